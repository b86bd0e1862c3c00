"""The peers and the configs in `experiments/`. CI runs their quick modes in full."""

import csv
import re

import numpy as np
import pytest

from mmssso import Problem, Sites, solve
from mmssso.bench.experiment import read_experiment
from mmssso.bench.generators import generate
from mmssso.bench.grid import jobs_of
from mmssso.engine.scripts import Script
from mmssso.errors import InputError
from mmssso.testing import brute_force
from tests.cases import ROOT

pytest.importorskip("scipy")
FOLDER = ROOT / "experiments"
PAGE = ROOT / "docs" / "benchmarks.md"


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


def test_each_public_file_has_a_source_and_its_published_value():
    with (FOLDER / "published.csv").open(encoding="utf-8") as file:
        published = {row["file"]: row["github"] for row in csv.DictReader(file)}
    used = set()
    for file in FOLDER.glob("*.toml"):
        for entry in read_experiment(file).sets.values():
            assert entry.generator or entry.source
            if entry.known:
                assert all(published[name] in entry.source for name in entry.files)
                used.update(entry.files)
    assert used == published.keys()


@pytest.mark.parametrize("name", ["public", "packing", "methods"])
def test_a_run_without_its_files_says_which_to_fetch_and_where(name):
    with pytest.raises(InputError, match=r"fetch \S+/\S+.* from https://github\.com/"):
        jobs_of(read_experiment(FOLDER / f"{name}.toml"))


def test_the_page_names_every_experiment_and_all_are_run():
    page, steps = (file.read_text(encoding="utf-8") for file in (PAGE, FOLDER / "all.sh"))
    for file in FOLDER.glob("*.toml"):
        assert file.name in page and re.search(rf" {file.stem}\b", steps)


def test_the_page_has_a_place_for_each_table():
    tables = script("tables.py").module
    places = {name for _, name, _ in tables.MARKED.findall(PAGE.read_text(encoding="utf-8"))}
    stored = {"machine", "load_costs", "timings", "equal_loads"}
    assert places == {table.__name__ for table in tables.TABLES} | stored


def test_a_table_is_made_from_the_stored_runs(tmp_path):
    (tmp_path / "campaigns").mkdir()
    (tmp_path / "campaigns" / "runs.csv").write_text(
        "set,problem,modules,status,reason,proved,value,bound\n"
        "plain,campaign seed=1,150,optimal,,True,90,90\n"
        "plain,campaign seed=2,150,feasible,,False,200,195\n"
        "mixed,campaign mix=all,2000,unknown,,False,,80\n"
    )
    assert script("tables.py").module.texts(tmp_path)["campaigns"].splitlines() == [
        "| Mix | 150 | 2,000 |",
        "|---|--:|--:|",
        "| none | proved, 2.5% |  |",
        "| all |  | none |",
    ]
