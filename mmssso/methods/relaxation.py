"""The method `relaxation`: a bound from the problem without its optional rules. The best plan
there may well keep them too."""

import numpy as np

from mmssso.analysis.bounds import cheap_bound
from mmssso.analysis.presolve.windows import can_fold_windows, windows_folded
from mmssso.core.ledger import CHEAP_BOUND, credited
from mmssso.core.run import Run
from mmssso.methods.scheduler import Scheduler
from mmssso.model.arrays import Arrays

SHARE = 0.35


def why_not(a: Arrays) -> str | None:
    if not a.optional_rules:
        return "there is no optional rule to drop"
    return None if _relaxed(a) else "dropping the rules could raise a plan's value"


def prove(run: Run) -> None:
    part = run.part(
        SHARE,
        arrays=_relaxed(run.arrays),
        on_plan=lambda plan, _: run.offer(plan),
        on_bound=run.prove,
    )
    part.ends_when(lambda: run.solved)
    with credited(CHEAP_BOUND):
        part.prove(cheap_bound(part.arrays))
    if run.plan is not None:
        part.offer(run.plan)
    Scheduler(part).search_and_prove(part)


def _relaxed(a: Arrays) -> Arrays | None:
    """Each plan is allowed here too, at no higher a value."""
    if not a.fewest_flights and (a.term_value < 0).any():
        return None
    a = a.without(a.optional_rules - {"leave_cost"})
    if not a.optional_rules:
        return a
    if not (a.fewest_flights and can_fold_windows(a)):
        return None
    # Cargo may be left behind, and so no rule between modules can stay.
    return windows_folded(a)._replace(rule_never=np.zeros_like(a.rule_never))
