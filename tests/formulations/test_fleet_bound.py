"""The bound for campaigns is true, and sees what the cheap bound does not."""

import math

import pytest

from mmssso import Problem
from mmssso.analysis.bounds import cheap_bound
from mmssso.formulations.fleet_bound import dates, programme, timetable
from mmssso.formulations.fleet_bound.relaxation import FleetRelaxation
from mmssso.testing import brute_force, random_problem
from tests.campaigns import campaign, run_of, solved_campaign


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
