"""The method `first-plan`: under rules between launches, any valid plan is hard to reach by
annealing, and easy to make in order of date. The loads are levelled from there."""

import math

from mmssso.core.launching import offer_near
from mmssso.core.run import Run
from mmssso.methods.scheduler import Scheduler
from mmssso.methods.table import METHODS
from mmssso.model.arrays import Arrays

SHARE = 0.5


def why_not(a: Arrays) -> str | None:
    if not a.optional_rules - {"leave_cost"}:
        return "the construction keeps all its rules"
    return METHODS["stretches"].why_not(a.for_feasibility())


def search(run: Run) -> None:
    if run.value == math.inf:
        part = run.part(
            SHARE,
            arrays=run.arrays.for_feasibility(),
            on_plan=lambda plan, score: offer_near(run, plan, score.launches),
        )
        part.prove(0)
        METHODS["stretches"].code.search(part)
    Scheduler(run, after="first-plan").search(run)
