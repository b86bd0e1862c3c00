"""The method `restriction`: with what is left behind held fixed, the searches that know nothing
of leaving can plan the rest. So letting cargo stay never costs a problem its best search."""

import math

import numpy as np

from mmssso.analysis.bounds import cheap_bound
from mmssso.core.launching import offer_near
from mmssso.core.run import Run
from mmssso.methods.scheduler import Scheduler
from mmssso.methods.table import GENERAL, METHODS
from mmssso.model.arrays import Arrays, Ints
from mmssso.model.evaluator import Score

# Its share of the budget where next to nothing may be left, and where everything may.
SHARES = (0.9, 0.2)
TRIAL_SHARE = 0.15


def why_not(a: Arrays) -> str | None:
    if not a.dummy.any() or a.dummy.all():
        return "no cargo may be left"
    whole = only_flying(a, np.arange(a.modules))
    if a.fewest_flights and _searches(whole) == _searches(a):
        return "the same searches would run if all the cargo had to fly"
    return "the fleet cannot take all the cargo" if cheap_bound(whole) == math.inf else None


def search(run: Run) -> None:
    a, (known, value) = run.arrays, run.incumbent()
    plan = np.zeros(a.modules, dtype=np.int64) if known is None or value == math.inf else known
    flown = np.flatnonzero(~a.dummy[plan])

    def report(flights: Ints, score: Score) -> None:
        whole = plan.copy()
        whole[flown] = flights
        run.offer(whole, score.launches)

    if len(flown):
        share = float(np.interp(a.may_be_left().mean(), (0, 1), SHARES))
        part = run.part(share, arrays=only_flying(a, flown), on_plan=report)
        part.ends_with(run)
        part.prove(cheap_bound(part.arrays))
        if plan is known:
            offer_near(part, plan[flown], run.launches)
        flying = Scheduler(part)
        if part.value == math.inf:
            flying.search(part.part(TRIAL_SHARE))
        if part.value < math.inf:  # or else some of it may have to be left
            flying.search(part)
    Scheduler(run, after="restriction").search(run)


def _searches(a: Arrays) -> tuple[str, object]:
    """The first search that suits, and its partner."""
    searches = (m for m in METHODS.values() if m.searches and m.name != "restriction")
    method = next((m for m in searches if not m.why_not(a)), GENERAL)
    return method.name, method.partner(a)


def only_flying(a: Arrays, modules: Ints) -> Arrays:
    """These modules on the real flights, with no trace of their leave costs."""
    a = a.all_flying(modules)
    used, column = np.unique(a.column, return_inverse=True)
    return a._replace(
        column=column, prices=a.prices[:, used].copy(), barred_prices=np.zeros((0, 0))
    )
