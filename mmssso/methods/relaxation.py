"""The method `relaxation`: a bound from the problem without its optional rules. The best plan
there may well keep them too."""

import numpy as np

from mmssso.analysis.bounds import cheap_bound
from mmssso.analysis.presolve.windows import can_fold_windows, windows_folded
from mmssso.analysis.structure import SMALL_LOAD, has_small_loads
from mmssso.core.launching import offer_near
from mmssso.core.ledger import CHEAP_BOUND, credited
from mmssso.core.run import Run
from mmssso.methods.scheduler import Scheduler
from mmssso.methods.table import METHODS
from mmssso.model.arrays import Arrays
from mmssso.model.grouping import place_among_equals

SHARE = 0.35
PRICED_MODULES = 1000


def why_not(a: Arrays) -> str | None:
    if not a.optional_rules:
        return "there is no optional rule to drop"
    # What else bounds a campaign needs it small, and with all its cargo flying.
    is_small = a.modules <= METHODS["benders"].modules[1] and not a.dummy.any()
    if not (is_small or _has_small_loads(a) or METHODS["fleet-bound"].why_not(a)):
        return "fleet-bound drops these rules by itself"
    return None if _relaxed(a) else "dropping the rules could raise a plan's value"


def prove(run: Run) -> None:
    a, relaxed, last = run.arrays, _relaxed(run.arrays), run.arrays.flights - 1
    assert relaxed
    # With no rule dropped, this is the same problem in other words.
    is_same = relaxed.flights > a.flights and a.optional_rules == {"leave_cost"}
    part = run.part(
        1 if is_same else SHARE,
        arrays=relaxed,
        on_plan=lambda plan, _: offer_near(run, np.minimum(plan, last), None),
        on_bound=run.prove,
    )
    part.ends_with(run)
    with credited(CHEAP_BOUND):
        part.prove(max(run.bound, cheap_bound(relaxed)) if is_same else cheap_bound(relaxed))
    plan, value = run.incumbent()
    if plan is not None and value < np.inf:
        part.offer(plan + place_among_equals(plan) * a.dummy[plan] * (relaxed.flights > a.flights))
    scheduler = Scheduler(part)
    (scheduler.prove if is_same else scheduler.search_and_prove)(part)


def _relaxed(a: Arrays) -> Arrays | None:
    """Each plan is allowed here too, at no higher a value."""
    if not a.fewest_flights and (a.term_value < 0).any():
        return None
    a = a.without(a.optional_rules - {"leave_cost"})
    if not a.optional_rules:
        return a
    # A module with no date of its own could not ride an ordinary flight.
    if (a.opens <= a.closes).all() and _has_small_loads(a):
        return _left_singly(a)
    if not (a.fewest_flights and can_fold_windows(a)):
        return None
    # Cargo may be left behind, and so no rule between modules can stay.
    return windows_folded(a)._replace(rule_never=np.zeros_like(a.rule_never))


def _has_small_loads(a: Arrays) -> bool:
    """Whether column generation could take the real flights."""
    real = a.all_flying()
    if not real.flights or a.modules > min(PRICED_MODULES, SMALL_LOAD * real.flights):
        return False
    return has_small_loads(real)


def _left_singly(a: Arrays) -> Arrays:
    """Each module that is left has an ordinary flight to itself, and so meets no other."""
    flights = np.minimum(np.arange(a.flights + a.may_be_left().sum()), a.flights - 1)
    a = a.subset(np.arange(a.modules), flights)
    return a._replace(slots=np.where(a.dummy, 1, a.slots), dummy=np.zeros_like(a.dummy))
