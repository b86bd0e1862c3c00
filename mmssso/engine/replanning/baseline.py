"""The old plan as arrays: what counts as a move from it, and how many must be made."""

from typing import NamedTuple

import numpy as np

from mmssso.model.arrays import NO_GROUP, UNPLACED, Arrays, Bools, Floats, Ints
from mmssso.model.evaluator import Score, evaluate, launches_near, timetable_of
from mmssso.model.grouping import lists_by, members, spans
from mmssso.model.launches import conflicting_flights
from mmssso.model.manifest import launches_of

SAME_LAUNCH = 1e-7


class Baseline(NamedTuple):
    plan: Ints  # [module] UNPLACED if it is new, or its flight is no longer in the problem
    flew: Bools  # [module] the plan flew it, so that any change is a move
    launches: Floats  # [flight] NaN where there is none

    def moved(self, plan: Ints) -> Bools:
        """[module]"""
        return np.asarray(self.flew & ((plan != self.plan) | (plan == UNPLACED)))

    def shifted(self, a: Arrays, plan: Ints, known: Floats | None = None) -> Bools:
        """[flight] It flies in both plans, and cannot keep its launch."""
        is_flown = np.bincount(plan, minlength=a.flights) > 0
        change = np.abs(launches_of(a, plan, self.launches, known) - self.launches)
        return np.asarray(is_flown & (change > SAME_LAUNCH))

    def labels(self, flights: int) -> Ints:
        """[flight] Its own number from 1 if the plan flew it, and else 0."""
        numbers = np.arange(flights)
        return np.where(np.isin(numbers, self.plan[self.flew]), numbers + 1, 0)


class Damage(NamedTuple):
    """What the changes have done to the old plan."""

    evicted: Bools  # [module] it could not stay on its flight, were nothing else aboard
    least_moves: int  # no valid plan makes fewer
    suspects: Bools  # [module] a plan that makes only so many moves changes no others
    troubled: Bools  # [flight] it has a part in some violation, once the evicted are off


def damage_to(old: Baseline, a: Arrays) -> Damage:
    evicted = _evicted(old, a)
    staying = np.flatnonzero((old.plan != UNPLACED) & ~evicted)
    rest, plan = a.subset(staying, np.arange(a.flights)), old.plan[staying]
    score = evaluate(rest, plan, launches_near(rest, plan, old.launches, effort=0))
    excess = _excess(rest, plan, score, can_be_lightened=bool(a.overhang().any()))
    suspects = evicted | ~old.flew | (excess[old.plan] > 0)
    least = int(evicted.sum() + excess.sum())
    troubled = (excess > 0) | score.underloaded.any(axis=1) | _tangled(rest, plan, score)
    return Damage(evicted, least, suspects, troubled)


def _evicted(old: Baseline, a: Arrays) -> Bools:
    evicted: Bools = old.flew & (old.plan == UNPLACED)
    placed, overhang = np.flatnonzero(old.flew & ~evicted), a.overhang()
    evicted[placed] = ~a.fit_in_pairs(placed, old.plan[placed], overhang)
    # A module cannot stay where some other of its group does not fit.
    placed = placed[a.group[placed] != NO_GROUP]
    if len(placed):
        keys = a.group[placed] * a.flights + a.flight_kinds()[old.plan[placed]]
        _, first, place = np.unique(keys, return_index=True, return_inverse=True)
        start, by_group = lists_by(a.group, np.arange(a.modules), a.group.max() + 1)
        mate, at = spans(start, a.group[placed[first]])
        misfits = ~a.fit_in_pairs(by_group[mate], old.plan[placed[first]][at], overhang)
        evicted[placed] = np.bincount(at, misfits)[place] > 0
    return evicted


def _excess(a: Arrays, plan: Ints, score: Score, can_be_lightened: bool) -> Ints:
    """[flight] How many of its modules must go, whatever else changes."""
    clashes = (score.never_pairs + score.never_sets > 0) | (score.dateless & (not a.soft_dates))
    excess: Ints = np.maximum(score.count - a.slots, clashes)
    loads = members(plan, a.flights)
    for t, k in () if can_be_lightened else np.argwhere(score.overloaded):
        lightest_first = np.cumsum(np.sort(a.size[loads[t], k]))
        excess[t] = max(excess[t], np.count_nonzero(lightest_first > a.capacity[t, k]))
    return excess


def _tangled(a: Arrays, plan: Ints, score: Score) -> Bools:
    """[flight] It has a part in a violation between flights."""
    tangled = np.zeros(a.flights, dtype=bool)
    tangled[plan[np.isin(a.group, score.split)]] = True
    tangled[plan[a.precedence[np.isin(a.precedence[:, 1], score.stranded), 0]]] = True
    tangled[score.conflict] = True
    if not (score.can_launch or len(score.conflict)):
        flights, timetable = timetable_of(a, plan)
        tangled[flights[conflicting_flights(timetable)]] = True
    return tangled
