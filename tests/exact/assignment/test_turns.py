"""The search and its proofs, against brute force and a plain integer programme."""

import math
from dataclasses import replace

import numpy as np
import pytest

from mmssso import Problem, solve
from mmssso.core.budget import Limits
from mmssso.core.run import Run
from mmssso.exact.assignment import turns
from mmssso.model.encoding import encode
from mmssso.testing import brute_force, random_problem
from tests.effort import sized
from tests.exact.assignment.cases import optimum, priced
from tests.methods.cases import suits

ALONE = "auto method=assignment"
WORK = {"iterations": 10**8, "workers": 1}


@pytest.mark.usefixtures("unexplained")
def test_tiny_problems_that_it_suits_are_settled():
    settled = 0
    for seed in range(sized(60, 120)):
        problem = random_problem(seed, objective="flights", assignment_costs=True)
        if suits("assignment", problem):
            best, result = brute_force(problem), solve(problem, ALONE, **WORK)
            assert result.status == ("optimal" if best else "infeasible"), seed
            assert not best or (result.valid and result.value == pytest.approx(best.value)), seed
            settled += 1
    assert settled > sized(10, 20)


@pytest.mark.parametrize(
    ("modules", "flights", "traits"),
    [
        (60, 5, {"room": 1.02}),
        (45, 8, {"cost": 200, "room": 2}),
        (sized(18, 25), 4, {"sizes": 2, "decimals": 2, "room": 1.1, "max_modules": 7}),
        (12, 2, {"count": 4, "cost": 40, "room": 1.6}),
        (9, 4, {"sizes": 3, "room": 1.02}),
    ],
)
def test_it_proves_what_an_integer_programme_finds(modules, flights, traits):
    problem = priced(0, modules, flights, **traits)
    best, result = optimum(problem), solve(problem, ALONE, **WORK)
    assert result.status == ("optimal" if best < math.inf else "infeasible")
    assert best == math.inf or result.value == pytest.approx(best)


def test_the_tree_alone_settles_copies_of_a_flight():
    for seed in range(8):
        problem = priced(seed, 9, 2, count=3, cost=30, room=1.5)
        run = Run(encode(problem), Limits(**WORK))
        turns._lower_value(run, np.random.default_rng(seed), proof_weight=100)
        assert run.solved and run.value == pytest.approx(optimum(problem)), seed


def test_cargo_that_costs_least_is_left_behind():
    for seed in range(5):
        problem = priced(seed, 7, 2, room=0.6, earliest=1, latest=1)
        modules = [
            replace(module, leave_cost=60 + 7 * i, earliest=i // 6 * 2, latest=1 + i)
            for i, module in enumerate(problem.modules)
        ]
        problem = replace(problem, modules=modules)
        run = Run(encode(problem), Limits(**WORK))
        assert suits("assignment", problem)
        turns.prove(run)
        assert run.solved and run.value == brute_force(problem).value


def test_a_fleet_that_pays_only_when_full_is_filled():
    problem = Problem(
        objective="flights",
        modules=[{"id": str(i), "size": {"weight": 1}} for i in range(1000)],
        flights=[
            {"id": "hired", "cost": 0},
            {"id": "own", "count": 100, "capacity": {"weight": 10}, "cost": 95},
        ],
        assignment_costs=[{"module": str(i), "flight": "hired", "cost": 10} for i in range(1000)],
    )
    result = solve(problem, ALONE, **WORK)
    assert (result.value, result.status) == (9500, "optimal")


@pytest.mark.parametrize("workers", [1, 2])
def test_a_work_budget_repeats_exactly(workers):
    problem = priced(2, 160, 40, cost=300, room=3, sizes=2)
    first, again = (solve(problem, ALONE, iterations=1_500_000, workers=workers) for _ in "12")
    assert first.stop == "iterations" and first.valid
    assert (first.assignment, first.bound) == (again.assignment, again.bound)
    assert first.iterations == again.iterations


def test_it_suits_only_problems_whose_rules_it_keeps():
    problem = priced(0, 6, 3, room=3)
    first, second, *rest = problem.modules
    apart = [replace(first, latest=1), replace(second, earliest=2), *rest]
    dated = [replace(f, earliest=t, latest=t) for t, f in enumerate(problem.flights)]
    negative = [replace(first, size={"size0": -1}), second, *rest]
    for changes, is_suited in [
        ({}, True),
        ({"modules": apart, "flights": dated}, True),
        ({"modules": apart}, False),
        ({"modules": negative, "negative_sizes": True}, False),
        ({"interference": [{"between": ["0", "1"], "value": "never"}]}, False),
        ({"objective": "interference"}, False),
        ({"interference": [{"between": ["0", "1", "2"], "value": "never"}]}, False),
        ({"together": [["0", "1"]]}, False),
        ({"before": [["0", "1"]]}, False),
        ({"spacing": 1}, False),
        ({"assignment_costs": []}, False),
    ]:
        assert suits("assignment", replace(problem, **changes)) == is_suited, changes
