"""The peers and the configs in `experiments/`. CI runs their quick modes in full."""

import re

import numpy as np
import pytest

from mmssso import Problem, Sites, solve
from mmssso.bench.experiment import read_experiment
from mmssso.bench.generators import generate
from mmssso.bench.grid import jobs_of
from mmssso.engine.scripts import Script
from mmssso.testing import brute_force
from tests.cases import ROOT

pytest.importorskip("scipy")
FOLDER = ROOT / "experiments"


def script(file, name=""):
    return Script.read(FOLDER / file, name)


@pytest.mark.parametrize("file", sorted(FOLDER.glob("*.toml")), ids=lambda file: file.stem)
def test_each_quick_mode_is_small_and_needs_no_data(file):
    assert 0 < len(jobs_of(read_experiment(file, quick=True))) < 12


@pytest.mark.parametrize(
    "file",
    [
        "peers.py",
        "packingsolver_peer.py",
        "sat_limits.py",
        *sorted(file.name for file in FOLDER.glob("plain_*.py")),
    ],
)
def test_the_peers_use_only_public_names(file):
    text = (FOLDER / file).read_text(encoding="utf-8")
    assert set(re.findall(r"(?:from|import) (mmssso\S*)", text)) <= {"mmssso", "mmssso.numeric"}
    page = (ROOT / "docs" / "plugins.md").read_text(encoding="utf-8")
    assert [name for name in re.findall(r"\brun\.\w+", text) if f"`{name}" not in page] == []


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_scipy_minimises_our_objective_on_asymmetric_matrices():
    problem = Problem(
        modules=[{"id": str(i)} for i in range(5)],
        flights=[{"id": "site", "count": 5, "max_modules": 1}],
        sites=Sites(*np.random.default_rng(0).integers(20, size=(2, 5, 5)).tolist()),
    )
    result = solve(problem, script("peers.py", "ScipyQap")(), iterations=60, workers=2)
    assert result.value == brute_force(problem).value


def test_first_fit_falls_into_the_textbook_trap_and_cp_sat_does_not():
    problem = Problem(
        modules=[{"id": str(i), "size": {"weight": w}} for i, w in enumerate([3, 4, 3, 3, 4, 3])],
        flights=[{"id": "bin", "count": 6, "capacity": {"weight": 10}}],
        objective="flights",
    )
    greedy, exact = (
        solve(problem, script("peers.py", name)()) for name in ("FirstFitDecreasing", "PlainCpSat")
    )
    assert (greedy.value, exact.value, exact.status) == (3, 2, "optimal")


def test_first_fit_keeps_to_dates():
    assert solve(generate("full").problem, script("peers.py", "FirstFitDecreasing")()).valid


def test_the_spread_of_loads_and_its_bounds():
    modules = [{"id": str(w), "size": {"weight": w}} for w in (5, 7, 6, 2)]
    problem = Problem(modules=modules, flights=[{"id": "a"}, {"id": "b"}])
    plan = {"5": "a", "7": "a", "6": "b", "2": "b"}
    assert script("equal_loads.py").module.spread(problem, plan) == (0.4, 0.5, 0.1)
