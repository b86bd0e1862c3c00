"""The whole strategy for campaigns."""

import pytest

from mmssso.methods.scheduler import Scheduler
from tests.campaigns import campaign, run_of, solved_campaign


@pytest.mark.parametrize("workers", [1, 2])
def test_small_campaigns_are_proved(workers):
    for problem, optimum in map(solved_campaign, range(3)):
        run = run_of(problem, workers=workers)
        Scheduler(run).search_and_prove(run)
        assert run.value == run.bound == optimum


def test_a_work_budget_repeats_and_leaves_a_small_gap():
    first, second = (run_of(campaign(500), 2 * 10**6, workers=2) for _ in range(2))
    for run in (first, second):
        Scheduler(run).search_and_prove(run)
    assert (first.plan.tolist(), first.bound) == (second.plan.tolist(), second.bound)
    assert first.bound <= first.value < 1.05 * first.bound


def test_a_fleet_that_is_too_small_is_proved_so():
    run = run_of(campaign(60, vehicles=1, per_flight=30), workers=2)
    Scheduler(run).search_and_prove(run)
    assert run.solved and run.bound == float("inf")
