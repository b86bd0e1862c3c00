"""Enumeration and column generation, past the sizes that brute force reaches."""

import pytest

import mmssso
from mmssso import Limits, Run
from mmssso.bench.generators import generate
from mmssso.formulations.column_generation import branch_and_cut
from mmssso.formulations.column_generation.solver import prove as generate_columns
from mmssso.model.encoding import encode
from mmssso.testing import random_problem
from tests.cases import DATA, KNOWN
from tests.effort import sized

COLD = {"warm_start": False}
AMPLE = 10**9


@pytest.mark.usefixtures("unexplained")
def test_two_unrelated_methods_prove_the_same_optimum():
    for seed in range(sized(16, 50)):
        problem = random_problem(seed, modules=12, flights=4, sites=False)
        walked = mmssso.solve(problem, "enumerate", iterations=AMPLE)
        priced = mmssso.solve(problem, "column-generation", options=COLD, iterations=AMPLE)
        assert walked.status == priced.status != "feasible", seed
        assert (walked.bound or 0) == pytest.approx(priced.bound or 0, rel=2e-7), seed


@pytest.mark.parametrize("file", ["medium-30x6-1.json", "medium-40x10-1.json"])
@pytest.mark.parametrize("solver", ["auto", "column-generation"])
def test_medium_optima_are_proved(file, solver):
    result = mmssso.solve(mmssso.read(DATA / file), solver, time_limit=120)
    assert (result.status, result.stop) == ("optimal", "finished")
    assert result.value == pytest.approx(KNOWN[file], rel=1e-7)


def test_the_bound_is_true_wherever_the_work_runs_out():
    file = "medium-40x10-1.json"
    bounds = set()
    for work in (10**3, 10**4, 3 * 10**4, 10**5, 2 * 10**5, 4 * 10**5):
        run = Run(encode(mmssso.read(DATA / file)), Limits(iterations=work))
        generate_columns(run)
        assert run.bound <= KNOWN[file] * (1 + 1e-9), work
        bounds.add(run.bound)
    assert len(bounds) > 1


def test_a_list_that_overflows_still_gives_a_true_bound(monkeypatch):
    monkeypatch.setattr(branch_and_cut, "MOST_ENUMERATED", 150)
    file = "medium-30x6-1.json"
    result = mmssso.solve(
        mmssso.read(DATA / file), "column-generation", options=COLD, iterations=AMPLE
    )
    assert result.bound <= KNOWN[file] * (1 + 1e-9)
    assert result.status != "optimal" or result.value == pytest.approx(KNOWN[file])


def test_a_packing_is_found_and_proved_from_nothing():
    problem, flights = generate("full", modules=45, per_flight=3, dates=False)
    result = mmssso.solve(problem, "column-generation", options=COLD, iterations=AMPLE)
    assert (result.status, result.value) == ("optimal", flights)


def test_a_value_of_zero_is_not_called_optimal_beside_a_huge_rule():
    rules = [(("a", "b"), 1e12), (("a", "c"), -0.001)]
    problem = mmssso.Problem(
        modules=[{"id": name} for name in "abc"],
        flights=[{"id": "f", "count": 3}],
        interference=[{"between": pair, "value": value} for pair, value in rules],
    )
    apart = {"a": "f-1", "b": "f-2", "c": "f-3"}
    result = mmssso.solve(problem, "column-generation", options=COLD, start=apart)
    assert (result.status, result.value) == ("optimal", -0.001)
