"""`load_costs`: a user's own functions that price or forbid a load."""

import math
import random
import traceback
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import mmssso
from mmssso import Declined, InputError, Problem
from mmssso.bench.generators import generate
from mmssso.model.rules import RULES
from mmssso.testing import brute_force, random_problem
from tests.effort import sized

TAKERS = ("auto", "search", "enumerate")
QUICK = {"iterations": 20_000, "workers": 1}


def crates(*functions, weights=(700, 400, 300, 600, 550), **keys):
    modules = [{"id": f"c{k}", "size": {"weight": w}} for k, w in enumerate(weights)]
    flights = [{"id": "otter", "count": 3, "capacity": {"weight": 1500}}]
    keys = {"objective": "flights", "modules": modules, "flights": flights} | keys
    return Problem(**keys, load_costs=functions)


def no_pairs(flight, modules):
    return math.inf if len(modules) == 2 else 0


@pytest.mark.parametrize("solver", TAKERS)
def test_against_brute_force(solver):
    for seed in range(sized(10, 200)):
        rng = random.Random(seed)
        rules = {rule: rng.random() < 0.15 * (seed % 2) for rule in RULES} | {"load_costs": True}
        problem = random_problem(seed, **rules)
        best = brute_force(problem)
        work = 1_000_000 if solver == "enumerate" else 150_000
        result = mmssso.solve(problem, solver, iterations=work, workers=1)
        if best:
            assert result.value == pytest.approx(best.value, rel=1e-6), seed
            assert result.status == "optimal" or solver == "search", seed
            assert result.bound <= best.value + 1e-9 * abs(best.value), seed
        else:
            assert result.status == "infeasible" or (solver, result.valid) == ("search", False)


def test_annealing_alone_finds_the_optimum_of_most():
    problems = [random_problem(seed, load_costs=True) for seed in range(sized(8, 60))]
    cases = [(problem, best.value) for problem in problems if (best := brute_force(problem))]
    found = [
        mmssso.solve(problem, "search method=general", **QUICK).value == pytest.approx(value)
        for problem, value in cases
    ]
    assert sum(found) > 0.7 * len(cases) > 2


def test_the_other_solvers_decline_by_name():
    others = [name for name in mmssso.solvers() if name not in TAKERS]
    assert len(others) >= 7
    for name in others:
        with pytest.raises(Declined, match="does not handle load_costs; use auto, search or enum"):
            mmssso.solve(crates(no_pairs), name)


def test_it_is_asked_once_about_each_load_and_never_about_none():
    asked = Counter()

    def counting(flight, modules):
        asked[flight, modules] += 1
        return len(modules) ** 2

    problem = crates(counting, together=[["c1", "c2"]])
    result = mmssso.solve(problem, **QUICK)
    assert set(asked.values()) == {1}
    assert all(flight in problem.fleet and modules for flight, modules in asked)
    assert (result.value, result.costs.parts) == (12, {"flights": 3, "load_costs": 9})


def test_copies_of_a_flight_are_told_apart():
    result = mmssso.solve(crates(lambda flight, _: 5 * (flight.id == "otter-1")), **QUICK)
    assert (result.status, set(result.assignment.values())) == ("optimal", {"otter-2", "otter-3"})


@pytest.mark.parametrize("solver", TAKERS)
@pytest.mark.parametrize("after", [0, 12])
def test_an_exception_reaches_the_user_with_its_traceback(solver, after):
    calls = []

    def faulty(flight, modules):
        calls.append(flight)
        return len(modules) ** 2 if len(calls) <= after else modules[0].size["colour"]

    with pytest.raises(KeyError, match="colour") as caught:
        mmssso.solve(crates(faulty), solver, **QUICK)
    assert traceback.extract_tb(caught.value.__traceback__)[-1].name == "faulty"
    assert "load_costs[0] was asked about flight otter-" in caught.value.__notes__[0]


@pytest.mark.parametrize("answer", [-1, math.nan, -math.inf, None, "3"])
def test_a_bad_answer_is_an_error(answer):
    with pytest.raises(InputError, match=r"load_costs\[1\]: gave .* for flight otter-\d with c"):
        mmssso.solve(crates(lambda *_: np.float32(0.5), lambda *_: answer), **QUICK)


def test_bad_input_and_files(tmp_path):
    with pytest.raises(InputError, match=r"load_costs\[0\]"):
        crates(3)
    with pytest.raises(InputError, match="no file can hold load_costs"):
        mmssso.write(crates(no_pairs), tmp_path / "p.json")
    (tmp_path / "p.toml").write_text('modules=[{id="a"}]\nflights=[{id="f"}]\nload_costs=["f"]')
    with pytest.raises(InputError, match="load_costs: is not a known key"):
        mmssso.read(tmp_path / "p.toml")


def test_check_why_and_replan_heed_it():
    problem = crates(no_pairs, weights=(700, 400, 300, 600))
    plan = {"c0": "otter-1", "c1": "otter-1", "c2": "otter-1", "c3": "otter-2"}
    broken = plan | {"c2": "otter-2"}
    assert [v.kind for v in mmssso.check(problem, broken).violations] == ["load_costs"] * 2
    options = {x.flight: x for x in mmssso.why(problem, plan, "c2").options}
    assert options["otter-2"].change is None and "load_costs forbids" in options["otter-2"].text
    mended = mmssso.replan(problem, broken, **QUICK)
    assert (mended.valid, mended.moves) == (True, 1)


def test_it_sees_modules_and_flights_as_they_were_written():
    seen = set()
    modules = [{"id": n, "earliest": k, "latest": 9} for k, n in enumerate("abc")]
    modules[2]["size"] = {"weight": 1}
    flights = [{"id": "f", "count": 3, "max_modules": 1}]
    problem = Problem(modules=modules, flights=flights, spacing=1)
    plan = mmssso.solve(problem, **QUICK)
    problem = replace(problem, load_costs=[lambda f, load: seen.update((f, *load)) or 0])
    assert mmssso.replan(problem, plan, flown_until=0, **QUICK).valid
    assert seen == {*problem.fleet, *problem.modules}


def test_the_reason_when_no_plan_exists():
    (cause,) = mmssso.solve(crates(lambda *_: math.inf), **QUICK).explanation
    assert "a load that load_costs forbids" in cause.text
    (cause,) = mmssso.solve(crates(no_pairs, weights=(9000, 1)), **QUICK).explanation
    assert cause.modules == ("c0",) and "leaves load_costs out of account" in cause.text


def test_a_campaign_is_mended_and_keeps_the_bound_that_it_had():
    plain, budget = generate("campaign", modules=60).problem, {"iterations": 300_000, "workers": 1}
    free = mmssso.solve(replace(plain, load_costs=[lambda *_: 0]), **budget)
    most = max(len(load.modules) for load in free.loads) - 2
    limited = replace(plain, load_costs=[lambda _, load: math.inf if len(load) > most else 0])
    result = mmssso.solve(limited, **budget)
    assert result.valid and all(len(load.modules) <= most for load in result.loads)
    assert 0 < result.bound <= free.value


def test_a_plan_on_a_copy_that_is_spare_without_them():
    problem = crates(lambda flight, _: flight.id != "otter-3", weights=(1,))
    start = {"c0": "otter-2"}
    assert mmssso.solve(problem, "search", start=start, **QUICK).assignment == {"c0": "otter-3"}
