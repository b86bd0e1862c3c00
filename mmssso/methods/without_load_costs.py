"""The method `without-load-costs`: every other method solves the problem without the user's
functions. That gives the bound, and a plan that is as good as any if they charge it nothing."""

import math

from mmssso.analysis.bounds import cheap_bound
from mmssso.core.launching import offer_near
from mmssso.core.ledger import CHEAP_BOUND, credited
from mmssso.core.run import Run
from mmssso.core.solver import on_presolved
from mmssso.methods.scheduler import Scheduler
from mmssso.methods.table import METHODS
from mmssso.model.arrays import Arrays
from mmssso.model.evaluator import evaluate

FIRST_SHARE, SECOND_SHARE = 0.3, 0.8
# Load costs may have no slope to follow, and so few plans are sooner tried than annealed.
FEW_PLANS, TRYING_SHARE = 400_000, 0.6


def why_not(a: Arrays) -> str | None:
    return None if "load_costs" in a.optional_rules else "there are no load_costs"


def search(run: Run) -> None:
    a = run.arrays
    if a.modules * math.log(a.flights) <= math.log(FEW_PLANS):
        METHODS["enumerate"].code.prove(run.part(TRYING_SHARE))
    if run.is_over:
        return
    first = _solved_without(run, FIRST_SHARE)
    charged = _charged(run, first)
    # The compiled searches go on while they have more to gain than mending has.
    if not run.is_over and (not charged or charged <= first.value - first.bound):
        _solved_without(run, SECOND_SHARE if charged else 1)
    Scheduler(run, after="without-load-costs").search(run)


def _solved_without(run: Run, share: float) -> Run:
    part = run.part(
        share,
        arrays=run.arrays.without(["load_costs"]),
        on_plan=lambda plan, score: run.offer(plan, score.launches),
        on_bound=run.prove,
    )
    part.start = run.start
    part.ends_with(run)
    with credited(CHEAP_BOUND):
        part.prove(cheap_bound(part.arrays))
    if run.plan is not None:
        offer_near(part, run.plan, run.launches)
    on_presolved(part, lambda reduced: Scheduler(reduced).search_and_prove(reduced), True)
    return part


def _charged(run: Run, part: Run) -> float:
    """What the functions add to the best plan that was found without them."""
    if part.plan is None or part.value == math.inf:
        return 0
    return float(evaluate(run.arrays, part.plan, part.launches).load_costs.sum())
