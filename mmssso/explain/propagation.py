"""What the rules between modules imply, found without search."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

import numpy as np

from mmssso.analysis.presolve.merging import merged
from mmssso.model.arrays import FIRST, NO_GROUP, SECOND, TOLERANCE, Arrays, Bools, Floats, Ints
from mmssso.model.evaluator import matching_sets
from mmssso.model.launches import Timetable, narrowed_windows

MOST_CELLS = 4_000_000
MOST_ROUNDS = 200
MOST_CIRCLES = 10


def must_fly(a: Arrays) -> Ints:
    """The modules that cannot be left behind. But for `min_load`, the others can all stay."""
    return required_by(a, ~a.may_be_left()) if a.dummy.any() else np.arange(a.modules)


def required_by(a: Arrays, flown: Bools) -> Ints:
    """These modules, and all that `together` and `before` make fly when they do."""
    return _closure(a, flown, a.precedence[:, 2] == SECOND, a.precedence[:, 2] == FIRST)


def linked(a: Arrays, modules: Ints) -> Ints:
    """These modules, and all that `together` and `before` rules tie to them, however far."""
    either = np.ones(len(a.precedence), dtype=bool)
    return _closure(a, np.isin(np.arange(a.modules), modules), either, either)


def _closure(a: Arrays, marked: Bools, sends: Bools, receives: Bools) -> Ints:
    module, rule, _ = a.precedence.T
    marked, count = marked.copy(), 0
    while count < marked.sum() < a.modules:
        count = int(marked.sum())
        marked |= np.isin(a.group, a.group[marked & (a.group != NO_GROUP)])
        marked[module[receives & np.isin(rule, rule[sends & marked[module]])]] = True
    return np.flatnonzero(marked)


def propagated(a: Arrays) -> tuple[Arrays, Ints]:
    """For modules that all must fly: each group as one module, with the dates that the rules leave
    it; and [module] what each has become."""
    a, module_of = merged(a.for_feasibility())
    a = _narrowed(a) if a.is_timetabled else a
    return _without_barred_groups(a) if a.term_never.any() else a, module_of


def _narrowed(a: Arrays) -> Arrays:
    """By turns, pass dates along the `before` rules and cut windows to the flights in reach."""
    modules, flights = np.arange(a.modules), np.unique(a.flight_kinds(), return_index=True)[1]
    cells = a.modules * len(flights)
    for _ in range(min(MOST_ROUNDS, 1 + 5 * MOST_CELLS // (cells + 50 * len(a.precedence)))):
        opens, closes = narrowed_windows(Timetable(a.opens, a.closes, a.precedence, 0))
        a = a._replace(opens=opens, closes=closes)
        first, last = _after_lags(a)
        if cells <= MOST_CELLS:
            if not (fits := a.fits(modules, flights)).any(axis=1).all():
                break
            first = np.maximum(first, np.where(fits, a.flight_opens[flights], np.inf).min(axis=1))
            last = np.minimum(last, np.where(fits, a.flight_closes[flights], -np.inf).max(axis=1))
        if (first <= opens).all() and (last >= closes).all():
            break
        a = a._replace(opens=np.maximum(opens, first), closes=np.minimum(closes, last))
    return a


def _after_lags(a: Arrays) -> tuple[Floats, Floats]:
    """`opens` and `closes`, once each lag has pushed its two sides apart."""
    entries, opens, closes = (
        a.precedence[a.lag[a.precedence[:, 1]] > 0],
        a.opens.copy(),
        a.closes.copy(),
    )
    firsts, seconds = (entries[entries[:, 2] == side].T for side in (FIRST, SECOND))
    ready, due = np.full(len(a.lag), -np.inf), np.full(len(a.lag), np.inf)
    np.maximum.at(ready, firsts[1], a.opens[firsts[0]])
    np.minimum.at(due, seconds[1], a.closes[seconds[0]])
    # A little is given back, so that rounding proves nothing.
    lag = np.maximum(a.lag - TOLERANCE, 0)
    np.maximum.at(opens, seconds[0], (ready + lag)[seconds[1]])
    np.minimum.at(closes, firsts[0], (due - lag)[firsts[1]])
    return opens, closes


def circle_with_a_lag(a: Arrays) -> Ints:
    """Modules that would each have to launch before itself; or none."""
    waits_for = defaultdict(set)  # a rule is the node ~rule
    for i, rule, side in a.precedence.tolist() if a.lag.any() else ():
        waits_for[~rule if side == FIRST else i].add(i if side == FIRST else ~rule)
    for _ in range(MOST_CIRCLES):
        try:
            TopologicalSorter(waits_for).prepare()
            break
        except CycleError as error:
            circle = np.array(error.args[1])
        if (a.lag[~circle[circle < 0]] > TOLERANCE).any():
            return np.unique(circle[circle >= 0])
        waits_for[circle[1]].discard(circle[0])  # these may launch at once
    return np.zeros(0, dtype=np.int64)


def _without_barred_groups(a: Arrays) -> Arrays:
    """Leave no date to a group that by itself breaks a "never" rule of three or four names."""
    groups = np.flatnonzero(np.bincount(a.counted[:, 0]) > 2)[: MOST_CELLS // len(a.term_never)]
    apart = a.subset(groups, np.zeros_like(groups))
    group, term, _ = matching_sets(apart, np.arange(len(groups)))
    barred = groups[np.unique(group[a.term_never[term]])]
    opens, closes = a.opens.copy(), a.closes.copy()
    opens[barred], closes[barred] = np.inf, -np.inf
    return a._replace(opens=opens, closes=closes)
