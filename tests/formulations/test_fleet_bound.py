"""The bound for campaigns is true, and sees what the cheap bound does not."""

import math
from dataclasses import replace

import pytest

from mmssso import Problem, solve
from mmssso.analysis.bounds import cheap_bound
from mmssso.formulations.fleet_bound import dates, programme, timetable
from mmssso.formulations.fleet_bound.relaxation import FleetRelaxation
from mmssso.testing import brute_force, random_problem
from tests.campaigns import campaign, run_of, solved_campaign
from tests.formulations.mixed import mixed, presolved_run


def bound_of(problem, **limits):
    run = run_of(problem, **limits)
    programme.raise_bound(run)
    return run.bound


@pytest.fixture
def cramped(monkeypatch):
    """So few labels and dates that dropping, starting afresh and merging all come into play."""
    for name, value in {"FIRST_LABELS": 1, "MOST_LABELS": 4, "STEPS_A_LABEL": 1}.items():
        monkeypatch.setattr(programme, name, value)
    monkeypatch.setattr(programme, "MOST_BULKY", 4)
    monkeypatch.setattr(programme, "LISTED_AT_ONCE", 16 << 4)
    monkeypatch.setattr(dates, "USUAL_SPAN", 3)
    monkeypatch.setattr(timetable, "LONGEST_SPAN", 2)


def test_it_is_true_under_every_rule():
    for seed in range(60):
        problem = random_problem(seed, objective="flights")
        optimum = brute_force(problem)
        assert bound_of(problem) <= (optimum.value + 1e-9 if optimum else math.inf), seed


def test_it_meets_the_optimum_of_small_campaigns():
    for problem, optimum in map(solved_campaign, range(4)):
        assert bound_of(problem) == optimum > cheap_bound(run_of(problem).arrays)


def test_it_is_true_when_cramped_or_cut_short(cramped):
    for problem, optimum in map(solved_campaign, range(4)):
        assert 0 < bound_of(problem, iterations=900) <= bound_of(problem) <= optimum


def test_the_linear_programme_prices_two_sizes_together():
    problem = Problem(
        modules=[{"id": str(i), "size": {"weight": 1, "volume": 1}} for i in range(40)],
        flights=[
            {"id": "tanker", "count": 9, "capacity": {"weight": 15, "volume": 5}},
            {"id": "barge", "count": 9, "capacity": {"weight": 5, "volume": 15}},
        ],
        objective="flights",
    )
    assert FleetRelaxation(run_of(problem).arrays).bound == pytest.approx(4)


def test_the_waste_of_a_long_thin_campaign_adds_up():
    problem = campaign(400, days=6000, per_flight=2)
    assert bound_of(problem, iterations=10**6) > 1.3 * FleetRelaxation(run_of(problem).arrays).bound


def test_a_fleet_with_too_little_room_has_no_finite_bound():
    assert FleetRelaxation(run_of(campaign(500, per_flight=60)).arrays).bound == math.inf


def test_it_is_true_under_the_optional_rules():
    for seed in range(40):
        rules = dict.fromkeys(["leave_cost", ("before", "spacing", "higher_order")[seed % 3]], True)
        problem = random_problem(seed, objective="flights", modules=5, **rules)
        optimum = brute_force(problem)
        assert bound_of(problem) <= (optimum.value + 1e-9 if optimum else math.inf), seed


def test_it_is_true_and_mostly_exact_on_tiny_mixes():
    exact = 0
    for seed in range(40):
        problem = mixed(seed, modules=5, flights=4)
        programme.raise_bound(run := presolved_run(problem))
        optimum = brute_force(problem)
        assert run.bound <= (optimum.value + 1e-9 if optimum else math.inf), seed
        exact += bool(optimum) and run.bound > optimum.value - 1e-6
    assert exact > 20


def test_it_is_true_on_larger_mixes_when_cramped(cramped):
    for seed in range(6):
        problem = mixed(seed, modules=15, flights=12)
        result = solve(problem, "cpsat", options={"warm_start": False}, iterations=10**5, workers=1)
        programme.raise_bound(run := presolved_run(problem))
        assert result.value is None or run.bound <= result.value + 1e-9, seed


def test_a_flight_may_leave_for_filler_that_is_about_to_expire():
    problem = mixed(247, modules=6, flights=5)
    r = FleetRelaxation(run_of(problem).arrays)
    cargo = timetable.CargoByDate(r, r.priced, 2, backwards=False)
    bounds = programme._DynamicProgramme(run_of(problem), cargo, 1)._bounds()
    assert max(bounds) <= brute_force(problem).value


def test_a_rule_that_does_not_bind_costs_nothing():
    problem, optimum = solved_campaign(0)
    first, *others = problem.modules
    dear = replace(problem, modules=(replace(first, leave_cost=10**9), *others))
    assert bound_of(dear) == bound_of(replace(problem, spacing=0.001)) == optimum


def test_a_tariff_by_weight_is_charged_on_the_vehicle_that_flies():
    problem = Problem(
        modules=[{"id": f"m{i}", "size": {"weight": 1}} for i in range(40)],
        flights=[
            {"id": "heavy", "count": 9, "capacity": {"weight": 10}, "cost": 10},
            {"id": "light", "count": 40, "capacity": {"weight": 2}, "cost": 9},
        ],
        assignment_costs=[{"module": f"m{i}", "flight": "heavy", "cost": 2} for i in range(40)],
        objective="flights",
    )
    assert FleetRelaxation(run_of(problem).arrays).bound == pytest.approx(4 * 10 + 40 * 2)
