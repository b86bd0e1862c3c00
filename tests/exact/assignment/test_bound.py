"""The Lagrangian bound: true under every rule, and no weaker than the linear programme."""

import math

import pytest

from mmssso import Problem
from mmssso.core.budget import Limits
from mmssso.core.run import Run
from mmssso.exact.assignment import bound
from mmssso.exact.assignment.network import equal_groups
from mmssso.model.encoding import encode
from mmssso.testing import brute_force, random_problem
from tests.exact.assignment.cases import optimum, priced


def bound_of(problem):
    run = Run(encode(problem), Limits(iterations=10**7))
    list(bound.ascent(run, equal_groups(run.arrays)))
    return run.bound


def test_it_never_passes_the_optimum_and_mostly_meets_it():
    met = 0
    for seed in range(100):
        problem = random_problem(seed, objective="flights", assignment_costs=seed % 4 > 0)
        best, found = brute_force(problem), bound_of(problem)
        value = best.value if best else math.inf
        assert found <= value + 1e-12 * abs(value), seed
        met += found == pytest.approx(value)
    assert met > 60


@pytest.mark.parametrize(
    "traits", [{}, {"cost": 300, "room": 2}, {"sizes": 3, "decimals": 2}, {"count": 4, "cost": 90}]
)
def test_it_is_as_strong_as_the_linear_programme(traits):
    problem = priced(1, 80, 6, **traits)
    assert bound_of(problem) >= 0.995 * optimum(problem, whole=False)


def test_equal_modules_and_copies_of_a_flight_cost_nothing():
    problem = Problem(
        objective="flights",
        modules=[{"id": str(i), "size": {"weight": 3}} for i in range(6000)],
        flights=[
            {"id": "hired", "cost": 0},
            {"id": "own", "count": 1500, "capacity": {"weight": 10}, "cost": 25},
        ],
        assignment_costs=[{"module": str(i), "flight": "hired", "cost": 10} for i in range(6000)],
    )
    assert bound_of(problem) == 1500 * 25 + 1500 * 10


def test_it_shows_that_cargo_with_room_in_all_fits_no_flights():
    problem = Problem(
        objective="flights",
        modules=[{"id": str(i), "size": {"weight": 6 + i / 10}} for i in range(4)],
        flights=[{"id": str(t), "capacity": {"weight": 10 + t / 2}} for t in range(3)],
    )
    assert bound_of(problem) == math.inf
