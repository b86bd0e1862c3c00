"""The method `without-load-costs`: every other method solves the problem without the user's
functions. That gives the bound, and a plan that is as good as any if they charge it nothing."""

from mmssso.analysis.bounds import cheap_bound
from mmssso.core.launching import offer_near
from mmssso.core.ledger import CHEAP_BOUND, credited
from mmssso.core.run import Run
from mmssso.core.solver import on_presolved
from mmssso.methods.scheduler import Scheduler
from mmssso.model.arrays import Arrays
from mmssso.model.evaluator import evaluate

FIRST_SHARE = 0.3


def why_not(a: Arrays) -> str | None:
    return None if "load_costs" in a.optional_rules else "there are no load_costs"


def search(run: Run) -> None:
    for share in (FIRST_SHARE, 1):
        if run.is_over or not _is_free(run, _solved_without(run, share)):
            break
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


def _is_free(run: Run, part: Run) -> bool:
    """Whether the functions have no quarrel with the best plan that was found without them."""
    plan, _ = part.incumbent()
    return plan is None or not evaluate(run.arrays, plan, part.launches).load_costs.any()
