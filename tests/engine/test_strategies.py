"""One way to name a strategy, files of the user's, and what a plugin may report."""

import json
import math
import shutil
from dataclasses import fields, is_dataclass
from pathlib import Path

import pytest

import mmssso
from mmssso import Declined, InputError, Problem, SolverError, cli
from mmssso.bench import generate
from mmssso.cli.solvers import option_help
from mmssso.engine import registry, strategy
from mmssso.methods.table import METHODS
from mmssso.testing import brute_force, random_problem
from tests.cases import DATA

PROBLEM = Problem(
    modules=[{"id": f"m{i}", "size": {"weight": i}} for i in (1, 2, 3, 4)],
    flights=[{"id": "f", "count": 2}],
)
SOLVER = """
class Mine:
    def declines(self, problem):
        return None

    def solve(self, problem, run):
        from parts.plans import plan
        run.offer(plan())
"""


@pytest.fixture
def toys_file(folder):
    Path("my solvers").mkdir()
    shutil.copy(DATA / "toys" / "toy_solvers.py", "my solvers/toys.py")
    mmssso.write(PROBLEM, "p.json")
    return "my solvers/toys.py"


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        (" cpsat ", ("cpsat", {}, None)),
        (
            "switch levels-all=2  steps=0 as no steps",
            ("switch", {"levels_all": "2", "steps": "0"}, "no steps"),
        ),
        (r"C:\my files\a.py:B as as", (r"C:\my files\a.py:B", {}, "as")),
        (
            "a x=[1, [2]] y='b as c, d' z=e.py:F",
            ("a", {"x": [1, [2]], "y": "b as c, d", "z": "e.py:F"}, None),
        ),
    ],
)
def test_the_grammar(text, parts):
    assert strategy.parse(text) == parts
    assert strategy.split(f"auto search,{text}, qap") == ["auto", "search", text.strip(), "qap"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "names no solver"),
        ("steps=3", "names no solver"),
        ("switch steps", "'steps' is neither"),
        ("switch steps=1 steps=2", "twice"),
        ("switch as", "neither"),
        ("switch stepz=1", "did you mean 'steps'"),
        ("mine.py", "mine.py:MySolver"),
        ("absent.py:Mine", "absent.py"),
        ("auto prove=false method=general", "prove off"),
    ],
)
def test_a_bad_strategy_says_what_is_wrong(text, words):
    with pytest.raises(InputError, match=words):
        mmssso.solve(PROBLEM, text)


def test_compare_keeps_options_labels_and_tracebacks(toys_file, toys):
    guess = f"{toys_file}:Guess"
    with pytest.raises(InputError, match="levels_al"):
        mmssso.compare(PROBLEM, {"auto": None, "switch": {"levels_al": 3}}, on_start=pytest.fail)
    solvers = {guess: {"tries": 3}, "local": toys.Guess(5), "bad": f"{toys_file}:Raises"}
    table = mmssso.compare(PROBLEM, solvers)
    assert [(r.solver, r.iterations) for r in table.results] == [(guess, 3), ("local", 5)]
    assert 'raise ZeroDivisionError("oops")' in json.loads(table.to_json())["tracebacks"]["bad"]


def test_the_command_and_its_config_file(toys_file, capfd):
    def run(*words):
        assert cli.run([*words, "--json"]) == 0
        return json.loads(capfd.readouterr().out)

    both = f"{toys_file}:Guess tries=2 as few, {toys_file}:Guess tries=3"
    results = run("compare", "p.json", "--solvers", both)["results"]
    assert [(r["solver"], r["iterations"]) for r in results] == [
        ("few", 2),
        (f"{toys_file}:Guess tries=3", 3),
    ]
    config = Path("my solvers/c.toml")
    config.write_text('solver = "toys.py:Guess tries=2"')
    for flags, label, tries in (
        ([], "toys.py:Guess tries=2", 2),
        (["--option", "tries=3"], "toys.py:Guess tries=3", 3),
        (["--solver", f"{toys_file}:Guess as mine"], "mine", 2),
    ):
        result = run("solve", "p.json", "--config", str(config), *flags)
        assert (result["solver"], result["iterations"]) == (label, tries)


def test_each_file_has_its_own_siblings_and_an_edit_is_seen(folder):
    for name, plan in (("a", [0, 0, 1, 1]), ("b", [0, 1, 0, 1]), ("a", [0, 1, 1, 0])):
        Path(name, "parts").mkdir(parents=True, exist_ok=True)
        Path(name, "mine.py").write_text(SOLVER)
        Path(name, "parts/plans.py").write_text("from . import data\nplan = lambda: data.PLAN")
        Path(name, "parts/data.py").write_text("import numbers_\nPLAN = numbers_.PLAN")
        Path(name, "numbers_.py").write_text(f"PLAN = {plan}")
        result = mmssso.solve(PROBLEM, f"{name}/mine.py:Mine")
        assert list(result.assignment.values()) == [f"f-{t + 1}" for t in plan]


def reporting(report):
    class Reports:
        def declines(self, problem):
            return None

        def solve(self, problem, run):
            report(run)

    return mmssso.solve(PROBLEM, Reports())


def test_nearly_whole_positions_are_rounded():
    result = reporting(lambda run: run.offer([-1e-9, 0.9999999, 1.0000001, 0]))
    assert list(result.assignment.values()) == ["f-1", "f-2", "f-2", "f-1"]


@pytest.mark.parametrize("last", [0.5, math.nan, math.inf, 2, -1, None, "f-1", [0], 10**400])
def test_any_other_position_is_an_error(last):
    with pytest.raises(SolverError, match="position of a flight"):
        reporting(lambda run: run.offer([0, 0, 1, last]))


def test_a_bound_of_nan_is_an_error():
    with pytest.raises(SolverError, match="NaN"):
        reporting(lambda run: run.prove(math.nan))


@pytest.mark.parametrize("name", registry.BUILT_IN)
def test_every_option_has_help(name):
    kind = registry.solver_class(name)
    assert is_dataclass(kind) and all(option_help(kind, option.name) for option in fields(kind))


@pytest.mark.parametrize("text", ["search presolve=false", "auto presolve=no level_ties=no"])
def test_without_presolve_the_answers_are_true(text):
    for seed in range(6):
        problem = random_problem(seed, leave_cost=True, before=True, higher_order=True)
        optimum, result = brute_force(problem), mmssso.solve(problem, text, iterations=20_000)
        assert (result.status in ("optimal", "feasible")) == bool(optimum), seed
        assert not optimum or result.value == pytest.approx(optimum.value), seed
    with pytest.raises(Declined, match="together"):
        mmssso.solve(random_problem(0, together=True), text)


@pytest.mark.parametrize(
    ("text", "generator", "owner", "part"),
    [
        ("search method=general", "qap", "qap", "search"),
        ("search level_ties=false", "packing", "general", "level_ties"),
        ("auto level_ties=false", "packing", "general", "level_ties"),
        ("auto prove=false", "supply", "enumerate", "prove"),
    ],
)
def test_an_ablation_leaves_its_part_out(text, generator, owner, part, monkeypatch):
    calls, problem = [], generate(generator, modules=6).problem
    monkeypatch.setattr(METHODS[owner].code, part, lambda *arguments: calls.append(part))
    result = mmssso.solve(problem, text, iterations=5000, workers=1)
    assert result.valid and not calls and len(result.options) == 1
    assert mmssso.solve(problem, text.split()[0], iterations=5000, workers=1).options == {}
    assert calls


@pytest.mark.parametrize("text", ["search method=max-cut", "auto method=cutting-stock"])
def test_a_method_declines_what_it_does_not_suit(text):
    with pytest.raises(Declined, match="does not suit"):
        mmssso.solve(PROBLEM, text)
