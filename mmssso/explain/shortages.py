"""Finds modules that plainly cannot all be flown, by counting what they need and have."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from mmssso.analysis.bounds import date_witnesses, lacks_launches
from mmssso.explain.propagation import must_fly, propagated
from mmssso.model.arrays import NO_COUNTER, TOLERANCE, Arrays, Bools, Ints
from mmssso.model.evaluator import evaluate

MOST_SHORTAGES = 10
MOST_FLEETS = 200
CELLS_AT_ONCE = 4_000_000
MOST_CELLS = 40_000_000


class Shortage(NamedTuple):
    modules: Ints  # these, with the modules that rules link to them, rule out every plan
    confined: Ints  # all the modules that have no flight but theirs


def shortages(a: Arrays, most: int = MOST_SHORTAGES) -> list[Shortage]:
    """Disjoint shortages, the narrowest first."""
    firm = must_fly(a)
    if not len(firm):
        return []
    if a.dummy.any():
        a = a.all_flying(firm)
    a, module_of = propagated(a) if a.optional_rules else (a, np.arange(a.modules))
    return [
        Shortage(firm[np.isin(module_of, modules)], firm[np.isin(module_of, confined)])
        for modules, confined in islice(_shortages(a), most)
    ]


def _shortages(a: Arrays) -> Iterator[Shortage]:
    reach, pattern = _reach(a)
    waiting = _any(reach)[pattern]
    for i in np.flatnonzero(~waiting):
        yield Shortage(np.array([i]), np.array([i]))
    kind = _kinds(a)
    narrowest = reach[np.argsort(reach.sum(axis=1), kind="stable")[:MOST_FLEETS]]
    for kinds in (*narrowest, _any(reach.T)):
        # The modules that have no flight but these.
        confined = np.flatnonzero(waiting & ~_any(reach[:, ~kinds])[pattern])
        if len(confined):
            short = _shortage(a.subset(confined, np.flatnonzero(kinds[kind])))
            if len(short):
                yield Shortage(confined[short], confined)
                waiting[confined] = False
    if a.rule_never.any() or a.optional_rules:
        pinned = np.flatnonzero(waiting & (reach @ np.bincount(kind) == 1)[pattern])
        plan = np.unique(kind, return_index=True)[1][reach.argmax(axis=1)[pattern[pinned]]]
        if len(pinned) and not evaluate(a.subset(pinned, np.arange(a.flights)), plan).allowed:
            yield Shortage(pinned, pinned[:0])
            waiting[pinned] = False
    rest = np.flatnonzero(waiting)
    if a.spacing and lacks_launches(a.subset(rest, np.arange(a.flights))):
        yield Shortage(rest, rest[:0])


def reachable(a: Arrays, modules: Ints) -> Ints:
    """The real flights that could carry at least one of these modules."""
    part = a.subset(modules, np.arange(a.flights))
    return np.flatnonzero(_any(_reach(part)[0].T)[_kinds(part)] & ~a.dummy)


def _any(table: Bools) -> Bools:
    return np.asarray(table.any(axis=1))


def _kinds(a: Arrays) -> Ints:
    return a.for_feasibility().flight_kinds()


def _reach(a: Arrays) -> tuple[Bools, Ints]:
    """The distinct patterns of kinds of flight that modules fit, and each module's pattern."""
    samples = np.unique(_kinds(a), return_index=True)[1]
    cells = a.modules * len(samples)
    if cells > MOST_CELLS:
        return np.ones((1, len(samples)), dtype=bool), np.zeros(a.modules, dtype=np.int64)
    blocks = np.array_split(np.arange(a.modules), 1 + cells // CELLS_AT_ONCE)
    bits = np.concatenate([np.packbits(a.fits(block, samples), axis=1) for block in blocks])
    rows = np.ascontiguousarray(bits).view(f"V{bits.shape[1]}").ravel()
    _, first, pattern = np.unique(rows, return_index=True, return_inverse=True)
    return np.unpackbits(bits[first], axis=1, count=len(samples)).astype(bool), pattern


def _shortage(a: Arrays) -> Ints:
    """Modules that need more dates, places, room or separate flights than there are; or none."""
    flights = _most_launches(a)
    if not a.soft_dates and len(witnesses := date_witnesses(a)) > flights:
        return np.sort(witnesses[: flights + 1])
    tag = a.rule_owners()
    loners = tag[a.rule_never & (tag == a.rule_tag)]
    for crowd in loners[np.bincount(a.tag, minlength=len(a.rule_start))[loners] > flights]:
        return np.flatnonzero(a.tag == crowd)[: flights + 1]
    if a.term_never.any() and len(too_many := _over_a_counter(a, flights)):
        return too_many
    for size, room in zip([*a.size.T, np.ones(a.modules)], [*a.capacity.T, a.slots], strict=True):
        total = (room if flights == a.flights else np.sort(room)[::-1][:flights]).sum()
        largest_first = np.argsort(-size, kind="stable")
        fitting = np.count_nonzero(np.cumsum(size[largest_first]) * (1 - 1e-10) <= total)
        if fitting < a.modules:
            return np.sort(largest_first[: fitting + 1])
    return np.zeros(0, dtype=np.int64)


def _over_a_counter(a: Arrays, flights: int) -> Ints:
    """More modules than the flights can take under a rule such as "never three batteries"."""
    terms = a.term_counters[a.term_never]
    terms = terms[((terms == terms[:, :1]) | (terms == NO_COUNTER)).all(axis=1)]
    module, counter = a.counted.T
    most = ((terms != NO_COUNTER).sum(axis=1) - 1) * flights
    aboard = np.bincount(counter, minlength=a.term_counters.max() + 1)
    for k in np.flatnonzero(aboard[terms[:, 0]] > most):
        return np.unique(module[counter == terms[k, 0]][: most[k] + 1])
    return np.zeros(0, dtype=np.int64)


def _most_launches(a: Arrays) -> int:
    """No more flights than this can carry these modules: launch at every chance, early first."""
    opens = np.maximum(a.flight_opens, a.opens.min())
    closes = np.minimum(a.flight_closes, a.closes.max())
    if not (a.spacing and np.isfinite(opens).all() and np.isfinite(closes).all()):
        return a.flights
    closes += TOLERANCE * (1 + np.abs(closes))
    launches, free_from = 0, -math.inf
    for first, last in sorted(set(zip(opens.tolist(), closes.tolist(), strict=True))):
        if (date := max(first, free_from)) <= last:
            more = 1 + math.floor(min((last - date) / a.spacing, a.flights))
            launches, free_from = launches + more, date + more * a.spacing
    return min(launches, a.flights)
