"""A rule that does not bind costs a problem neither its best search nor its proof."""

from dataclasses import replace

import pytest

from mmssso import solve
from mmssso.bench import generate
from tests.campaigns import campaign


def with_leave_cost(problem, cost):
    first, *others = problem.modules
    return replace(problem, modules=(replace(first, leave_cost=cost), *others))


def with_before(problem):
    by_date = sorted(problem.modules, key=lambda module: module.latest)
    pair = next(
        (a, b) for a in by_date for b in by_date if a.earliest < b.earliest < a.latest < b.latest
    )
    return replace(problem, before=[[module.id for module in pair]])


@pytest.mark.parametrize(
    "change", [lambda p: with_leave_cost(p, 1e9), with_before, lambda p: replace(p, spacing=1)]
)
def test_a_campaign_keeps_its_plan_and_its_bound(change):
    plain, ruled = (
        solve(p, iterations=3 * 10**6, workers=1) for p in (campaign(250), change(campaign(250)))
    )
    assert ruled.found_by == "stretches"
    assert ruled.value <= 1.01 * plain.value and ruled.bound >= 0.995 * plain.bound


@pytest.mark.parametrize("cost", [1e6, 2])
def test_level_loads_are_still_proved(cost):
    problem = generate("supply", modules=32).problem
    plain, loose = (solve(p, time_limit=120) for p in (problem, with_leave_cost(problem, cost)))
    assert plain.status == loose.status == "optimal"
    assert loose.value == pytest.approx(plain.value) if cost > 1e3 else loose.value < plain.value


@pytest.mark.parametrize(
    ("generator", "parameters", "method"),
    [
        ("graph", {"modules": 60}, "max-cut"),
        ("packing", {"modules": 80, "sizes": 1}, "cutting-stock"),
    ],
)
def test_a_special_search_still_runs(generator, parameters, method):
    problem = with_leave_cost(generate(generator, **parameters).problem, 1e6)
    result = solve(problem, "search without=general,stretches", iterations=10**5, workers=1)
    assert result.valid and not result.left and result.found_by == method


def test_the_cheap_bound_counts_cargo_that_is_too_dear_to_leave():
    problem = generate("level", modules=200).problem
    plain, loose = (
        solve(p, iterations=0, workers=1) for p in (problem, with_leave_cost(problem, 1e9))
    )
    assert loose.bound == pytest.approx(plain.bound)
