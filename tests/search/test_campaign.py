"""The search for campaigns."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from mmssso import solve
from mmssso.formulations.fleet_bound.relaxation import FleetRelaxation
from mmssso.search.campaign import stretches
from mmssso.search.campaign.planner import BeamSettings, Planner
from mmssso.testing import brute_force, random_problem
from tests.campaigns import campaign, run_of, solved_campaign
from tests.methods.cases import suits


def searched(problem, iterations, **limits):
    run = run_of(problem, iterations, **limits)
    stretches.search(run)
    return run


@pytest.mark.parametrize("backwards", [False, True])
def test_a_beam_keeps_every_rule_and_counts_its_value_truly(backwards):
    found = 0
    for seed in range(150):
        problem = random_problem(seed, objective="flights", capacity=True, windows=True)
        run = run_of(problem)
        if not suits("campaign", problem):
            continue
        planner, modules = Planner(run.arrays), np.arange(run.arrays.modules)
        settings, rng = BeamSettings(width=8, backwards=backwards), np.random.default_rng(seed)
        flights, _ = planner.plan(run, modules, planner.kinds.available, settings, rng)
        if flights is not None:
            plan, found = np.full(len(modules), -1), found + 1
            assert planner.place(plan, flights), seed
            score = run.offer(plan)
            assert score.valid, seed
            assert score.value == pytest.approx(flights.value + planner.cheapest.sum()), seed
    assert found > 20


def test_it_finds_the_optimum_of_small_campaigns():
    for problem, optimum in map(solved_campaign, range(4)):
        assert searched(problem, 200_000, workers=1).value == optimum


def test_a_tight_fleet_still_gets_a_plan():
    for seed in range(40):
        problem = random_problem(seed, objective="flights", capacity=True, allowed=True)
        if suits("campaign", problem) and brute_force(problem):
            assert solve(problem, "search", iterations=50_000, workers=1).status != "unknown", seed


def test_workers_divide_a_large_campaign_and_repeat_themselves(monkeypatch):
    monkeypatch.setattr(stretches, "MOST_MODULES", 300)
    problem = campaign(1500)
    greedy = run_of(problem)
    stretches.first_plan(greedy)
    first, second = (searched(problem, 10**6, workers=3) for _ in range(2))
    assert first.plan.tolist() == second.plan.tolist()
    assert first.value < min(greedy.value, 1.03 * FleetRelaxation(first.arrays).bound)


def test_an_interrupt_ends_the_search():
    run = run_of(campaign(500), 10**15, workers=2)
    stretches.first_plan(run)
    threading.Timer(0.1, run.interrupt).start()
    stretches.search(run)
    assert run.stop == "interrupted" and run.score.valid


def test_it_suits_only_campaigns():
    problem = campaign(50)
    others = replace(problem, objective="interference"), replace(problem, conflict_penalty=10)
    assert [suits("campaign", p) for p in (problem, *others)] == [True, False, False]
