"""Offers a plan with launches, where the problem needs them."""

import math

from mmssso.core.run import Run
from mmssso.model.arrays import Floats, Ints
from mmssso.model.evaluator import Score, launches_near, schedule_of
from mmssso.model.scheduling import BRIEF


def offer_near(run: Run, plan: Ints, hint: Floats | None) -> Score:
    """With the best launches that a brief search finds. They are no worse than the hint."""
    return run.offer(plan, launches_near(run.arrays, plan, hint, BRIEF))


def offer_at_best(run: Run, plan: Ints) -> bool:
    """Returns whether these loads are settled: no other launches would make them better."""
    if not run.arrays.needs_launches:
        run.offer(plan)
        return True

    def should_stop() -> bool:
        run.spend(1)
        return run.should_stop()

    schedule = schedule_of(run.arrays, plan, None, math.inf, should_stop)
    if schedule.dates is not None or run.plan is None:
        run.offer(plan, schedule.dates)
    return schedule.is_proved
