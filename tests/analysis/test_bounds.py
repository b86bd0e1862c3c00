import math

import pytest

from mmssso import Problem
from mmssso.analysis.bounds import cheap_bound
from mmssso.analysis.decomposition import components
from mmssso.model.encoding import encode
from mmssso.testing import brute_force, random_problem
from tests.cases import STATION
from tests.effort import sized


def packing(sizes, flights=None, windows=None):
    modules = [{"id": f"m{k}", "size": {"weight": size}} for k, size in enumerate(sizes)]
    for module, (earliest, latest) in zip(modules, windows or (), strict=False):
        module |= {"earliest": earliest, "latest": latest}
    flights = flights or [{"id": "f", "count": 20, "capacity": {"weight": 10}}]
    return encode(Problem(modules=modules, flights=flights, objective="flights"))


@pytest.mark.parametrize("features", [{}, {"negative_sizes": True}, {"conflict_penalty": True}])
def test_no_bound_is_above_the_optimum(features):
    for seed in range(sized(80, 200)):
        problem = random_problem(seed, **features)
        if optimum := brute_force(problem):
            assert cheap_bound(encode(problem)) <= optimum.value + 1e-9 * abs(optimum.value), seed


def test_equal_loads_meet_the_bound():
    modules = [{"id": str(weight), "size": {"weight": weight}} for weight in (1, 2, 3, 4, 50)]
    problem = Problem(modules=modules, flights=[{"id": "f", "count": 3}])
    assert cheap_bound(encode(problem)) == pytest.approx(1 * 4 + 2 * 3)


def test_an_exact_fit_needs_no_further_flight():
    assert cheap_bound(packing([0.1] * 200)) == 2


def test_modules_too_large_to_share_are_counted():
    assert cheap_bound(packing([6] * 5)) == 5
    assert cheap_bound(packing([3.4] * 9)) == 5


def test_dates_and_capacity_count_together():
    assert cheap_bound(packing([4] * 6, windows=[(0, 1)] * 3 + [(5, 6)] * 3)) == 4


def test_a_mixed_fleet_is_bought_whole():
    fleet = [
        {"id": "heavy", "count": 2, "capacity": {"weight": 10}, "cost": 5},
        {"id": "light", "count": 4, "capacity": {"weight": 3}, "cost": 2},
    ]
    assert cheap_bound(packing([1] * 14, fleet)) == 9
    assert cheap_bound(packing([1] * 33, fleet)) == math.inf


def test_the_manuals_example_falls_into_six_groups():
    groups = components(encode(STATION))
    assert sorted(len(group.flights) for group in groups) == [1, 1, 3, 3, 11, 13]
