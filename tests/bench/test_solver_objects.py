"""Solver objects and functions that no other process could import, as a notebook's are."""

import os
import pickle
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import mmssso
from mmssso import bench
from mmssso.bench.experiment import experiment_of
from mmssso.bench.grid import jobs_of
from mmssso.engine.shipping import packed
from tests.cases import ROOT

pytestmark = pytest.mark.usefixtures("folder")

PROBLEM = mmssso.Problem(
    modules=[{"id": name, "size": {"weight": 1}} for name in "ab"],
    flights=[{"id": "f", "count": 2}],
)
NOTEBOOK = """
import abc, dataclasses, enum, functools
import numpy as np

STEP, WORDS, WEIGHTS = 1, {"a", "b", "c", "d"}, np.zeros(5000)
Mood = enum.Enum("Mood", "calm wild")

@functools.cache
def flight(module):
    import far_away
    return module * STEP if module < 2 else flight(module - 2)

class Base(abc.ABC):
    def declines(self, problem):
        return None if "a" in WORDS or WEIGHTS.any() else "no"

@dataclasses.dataclass(frozen=True)
class Mine(Base):
    mood: Mood = Mood.calm
    order: object = lambda modules: modules

    def solve(self, problem, run):
        run.offer([flight(module) for module in self.order(range(2))])

mine = Mine()
price = lambda flight, modules: 2 * STEP
"""


@pytest.fixture(autouse=True)
def far_away(folder, monkeypatch):
    (folder / "far_away.py").write_text("A = 1")
    monkeypatch.syspath_prepend(folder)
    yield folder / "far_away.py"
    sys.modules.pop("far_away", None)


def cells(text=NOTEBOOK):
    namespace = {"__name__": "__main__"}
    exec(text, namespace)
    return namespace


def experiment(solvers, problem=PROBLEM):
    return {"iterations": 9, "problems": {"two": [problem]}, "solvers": solvers}


def jobs(solvers, problem=PROBLEM):
    return jobs_of(experiment_of(experiment(solvers, problem), Path("e")))


def key(text=NOTEBOOK):
    return jobs([cells(text)["mine"]])[0].key


def test_a_notebook_s_solver_runs_once_and_is_drawn():
    notebook = cells()
    method, keys = notebook["Mine"].solve, experiment({"mine": notebook["mine"]})
    runs = bench.run(keys)
    assert runs[["label", "solver", "flights_used"]].values.tolist() == [["mine", "Mine", 2]]
    assert notebook["Mine"].solve is method
    figure = bench.figures(experiment({"mine": cells()["mine"]}))["two"]["performance-profile"]
    assert isinstance(figure, Figure) and figure.axes[0].lines
    changed = cells(NOTEBOOK.replace("range(2)", "[1, 0]"))["mine"]
    with pytest.raises(mmssso.InputError, match="holds no run"):
        bench.figures(experiment({"mine": changed}))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("= 1, {", "= 0, {"),
        ("module < 2", "module <= 2"),
        ('"no"', '"never"'),
        ('"d"}', '"e"}'),
        ("mine = Mine()", "mine = Mine(Mood.wild)"),
        ("mine = Mine()", "mine = Mine(); WEIGHTS[2500] = 1"),
        ("modules: modules", "modules: modules[::-1]"),
    ],
)
def test_whatever_the_object_uses_is_in_its_key(old, new):
    assert key(NOTEBOOK.replace(old, new)).task != key().task


def test_so_is_a_file_that_it_imports(far_away):
    before = key()
    far_away.write_text("A = 2")
    assert key() != before


def test_so_is_a_file_inside_a_package(folder):
    (folder / "far_package").mkdir()
    text = f"import far_package.inside\n{NOTEBOOK}".replace(
        "* STEP if", "* far_package.inside.A if"
    )
    found = set()
    for value in (1, 2):
        (folder / "far_package/inside.py").write_text(f"A = {value}")
        found.add(key(text))
    del sys.modules["far_package"], sys.modules["far_package.inside"]
    assert len(found) == 2


def test_the_key_is_the_same_in_another_process_and_after_use():
    used = cells(f"\n# A remark.\n{NOTEBOOK}")["mine"]
    mmssso.solve(PROBLEM, used, iterations=9)
    show = "from mmssso.bench.identity import identity_of; print(identity_of(mine).digest)"
    env = os.environ | {"PYTHONHASHSEED": "7", "PYTHONPATH": str(ROOT)}
    other = subprocess.check_output([sys.executable, "-c", NOTEBOOK + show], env=env, text=True)
    assert jobs([used])[0].entrant.identity == other.strip()


def test_load_costs_travel_and_are_in_the_key():
    texts = NOTEBOOK, NOTEBOOK, NOTEBOOK.replace("2 * STEP", "3 * STEP")
    problems = [replace(PROBLEM, load_costs=[cells(text)["price"]]) for text in texts]
    first, again, dearer = (jobs(["search"], problem)[0].key for problem in problems)
    assert first == again != dearer
    assert pickle.loads(packed(problems[2])).load_costs[0](None, ()) == 3


def test_objects_take_labels_and_limits():
    mine = cells()["mine"]
    labels = [job.entrant.label for job in jobs([mine, "search", mine])]
    assert labels == ["Mine", "search", "Mine #2"]
    assert [job.limits.seed for job in jobs({"a=b": {"name": mine, "seeds": [3, 4]}})] == [3, 4]


def test_bad_objects_are_refused_before_anything_runs():
    kind = cells()["Mine"]
    for solver, words in [
        (kind, r"give an object, as in Mine\(\)"),
        (kind(order=threading.Lock()), "cannot be sent to another process"),
        ({"name": kind(), "options": {"mood": 1}}, "holds its own"),
    ]:
        with pytest.raises(mmssso.InputError, match=f"solvers.mine.*{words}"):
            jobs({"mine": solver})
