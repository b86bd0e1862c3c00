"""`benders` by itself. The conformance suite runs it with its warm start."""

import numpy as np
import pytest

from mmssso import Declined, Problem, solve
from mmssso.core.solver import reason_to_decline
from mmssso.formulations.benders import solver, spans, subproblem
from mmssso.formulations.benders.solver import Benders
from mmssso.formulations.benders.transport import Transport
from mmssso.formulations.fleet_bound.relaxation import FleetRelaxation
from mmssso.search.stretches import search
from mmssso.testing import brute_force, random_problem
from tests.campaigns import campaign, run_of, solved_campaign
from tests.effort import sized


def proved(problem, **limits):
    run = run_of(problem, workers=1, **limits)
    solver.prove(run)
    return run


@pytest.mark.parametrize("assignment_costs", [False, True])
@pytest.mark.usefixtures("unexplained")
def test_it_agrees_with_brute_force(assignment_costs):
    for seed in range(100, 125):
        problem = random_problem(
            seed, objective="flights", sites=False, assignment_costs=assignment_costs
        )
        run, optimum = proved(problem), brute_force(problem)
        assert run.solved, seed
        assert run.value == pytest.approx(optimum.value if optimum else float("inf")), seed


@pytest.mark.parametrize("most_dates", [200, 2])
def test_it_agrees_with_cp_sat_on_campaigns(most_dates, monkeypatch):
    monkeypatch.setattr(spans, "MOST_DATES", most_dates)
    for problem, optimum in map(solved_campaign, range(3)):
        run = proved(problem)
        assert run.value == run.bound == optimum


@pytest.mark.parametrize("free_dates_share", [0.3, 0])
def test_a_cut_rules_out_a_fleet_that_only_split_cargo_fits(free_dates_share, monkeypatch):
    monkeypatch.setattr(subproblem, "FREE_DATES_SHARE", free_dates_share)
    weights = [(7, 0), (7, 0), (4, 0), (2, 0), (1, 5), (1, 9)]
    problem = Problem(
        modules=[
            {"id": str(i), "size": {"weight": weight}, "earliest": day, "latest": day + 1}
            for i, (weight, day) in enumerate(weights)
        ],
        flights=[{"id": "f", "count": 6, "capacity": {"weight": 10}}],
        objective="flights",
    )
    run = proved(problem)
    assert run.value == run.bound == 5


def test_its_bound_is_true_at_any_stop():
    problem, optimum = solved_campaign(0)
    bounds = [proved(problem, iterations=work).bound for work in (1, 30, 300, 3000)]
    assert 0 < bounds[0] < max(bounds) <= optimum


@pytest.mark.parametrize(
    ("objective", "sites", "reason"),
    [("interference", False, "flights"), ("flights", True, "site")],
)
def test_it_says_what_it_cannot_take(objective, sites, reason):
    with pytest.raises(Declined, match=reason):
        solve(random_problem(0, objective=objective, sites=sites), "benders")


def test_the_classical_cut_removes_fleets_but_never_a_plan():
    run = run_of(campaign(100), 10**6, workers=1)
    search.search(run.part(0.2))
    relaxation = FleetRelaxation(run.arrays)
    dates = spans.Spans(relaxation)
    flown = np.zeros((len(relaxation.kind), dates.dates))
    for flight in np.unique(run.plan):
        load = run.plan == flight
        is_kind = relaxation.kind == relaxation.kinds.of_flight[flight]
        flown[np.argmax(is_kind & relaxation.admits[load].all(axis=0)), dates.last[load].min()] += 1
    transport = Transport(run, relaxation, dates)
    assert transport.cut(flown) is None
    for shift in (-9, -5, 5, 9):
        moved = np.roll(flown, shift, axis=1)
        most, wanted = transport.cut(moved)
        assert (most * moved).sum() < wanted <= (most * flown).sum()


@pytest.mark.usefixtures("unexplained")
def test_cargo_may_be_left_where_presolve_makes_that_a_flight():
    tried = 0
    for seed in range(sized(20, 40)):
        problem = random_problem(
            seed, objective="flights", leave_cost=True, never=False, windows=False
        )
        if not reason_to_decline(Benders(), problem):
            best, result = brute_force(problem), solve(problem, "benders warm_start=false")
            assert result.status == ("optimal" if best else "infeasible"), seed
            assert not best or result.value == pytest.approx(best.value), seed
            tried += 1
    assert tried > sized(10, 20)
