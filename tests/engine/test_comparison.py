import json
import math
from importlib import import_module
from itertools import permutations

import numpy as np
import pytest

import mmssso
from mmssso import Comparison, Contradiction, InputError, Problem, compare
from mmssso.engine import isolation, registry

PROBLEM = Problem(
    modules=[{"id": f"m{i}", "size": {"weight": i}} for i in (1, 2, 3, 4)],
    flights=[{"id": "f", "count": 2}],
)
DEALT, OPTIMUM = 1 * 3 + 2 * 4, 1 * 4 + 2 * 3


pytestmark = pytest.mark.usefixtures("toys")


@pytest.mark.slow
def test_failures_lose_nothing_else(monkeypatch):
    monkeypatch.setattr(isolation, "GRACE_SECONDS", 1)
    names, started = ["segfault", "deal", "blocks", "picky", "raises"], []
    table = compare(PROBLEM, names, time_limit=0.3, on_start=started.append)
    assert started == names
    assert [(r.solver, r.value) for r in table.results] == [("deal", DEALT)]
    assert "Segmentation fault" in table.skipped["segfault"]
    assert "toy_solvers.py" in table.tracebacks["segfault"]
    assert "overran" in table.skipped["blocks"]
    assert table.skipped["picky"] == "it is Tuesday"
    assert table.skipped["raises"] == "crashed: ZeroDivisionError: oops"
    with pytest.raises(KeyError, match="Tuesday"):
        table["picky"]


def test_objects_run_in_process_and_share_their_proofs(toys):
    class Local(toys.Deal):  # does not pickle
        pass

    solvers = [Local(), toys.Guess(1), toys.Guess(99), toys.Boasts(OPTIMUM), toys.Raises()]
    table = compare(PROBLEM, solvers)
    assert [r.solver for r in table.results] == ["Local", "guess", "guess #2", "boasts"]
    assert (table.best.value, table.best_bound) == (OPTIMUM, OPTIMUM)
    assert table.gap("Local") == pytest.approx((DEALT - OPTIMUM) / DEALT)
    assert (table.gap("guess #2"), table.gap("boasts")) == (0, None)
    stored = json.loads(table.to_json())
    assert list(stored["skipped"]) == ["raises"]
    assert len(stored["results"][0]["differences"]) == 2


@pytest.mark.parametrize(("solvers", "words"), [(["deal", "cpstat"], "cpsat"), ([], "no solver")])
def test_bad_names_fail_before_anything_runs(solvers, words):
    with pytest.raises(InputError, match=words):
        compare(PROBLEM, solvers, on_start=pytest.fail)


def test_ctrl_c_keeps_earlier_results_and_the_default_is_every_solver(monkeypatch):
    def press_ctrl_c(name):
        if name == "noisy":
            raise KeyboardInterrupt

    monkeypatch.setattr(registry, "solvers", lambda: ["deal", "noisy", "guess"])
    table = compare(PROBLEM, on_start=press_ctrl_c)
    assert table.interrupted
    assert (table["deal"].value, list(table.skipped)) == (DEALT, ["noisy", "guess"])


@pytest.mark.parametrize(("bound", "claim"), [(99, "is below 99"), (math.inf, "exists")])
def test_a_plan_that_beats_a_proof_is_a_loud_error(toys, bound, claim):
    with pytest.raises(Contradiction, match=f"boasts says no plan {claim}, yet deal") as caught:
        compare(PROBLEM, [toys.Boasts(bound), toys.Deal()])
    assert len(caught.value.comparison.results) == 2


@pytest.mark.parametrize("seed", range(30))
def test_differences_are_the_fewest_over_all_swaps_of_identical_flights(seed):
    problem = Problem(
        modules=[{"id": f"m{i}", "size": {"weight": 1}} for i in range(12)],
        flights=[{"id": "big", "count": 3}, {"id": "small", "count": 2, "max_modules": 5}],
    )
    a, b = np.random.default_rng(seed).integers(5, size=(2, 12))
    results = tuple(
        mmssso.check(problem, {f"m{i}": problem.flight_ids[t] for i, t in enumerate(plan)})
        for plan in (a, b)
    )
    swaps = [big + small for big in permutations((0, 1, 2)) for small in permutations((3, 4))]
    choices = [tuple(f"m{i}" for i in np.flatnonzero(np.array(swap)[a] != b)) for swap in swaps]
    found = Comparison(problem=problem, results=results).differences(*results)
    assert found in choices
    assert len(found) == min(map(len, choices))


def test_the_function_keeps_its_name():
    assert mmssso.compare is import_module("mmssso.engine.comparison").compare
