"""Finds modules that plainly cannot all be flown, by counting what they need and have."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from mmssso.analysis.bounds import date_witnesses, lacks_launches
from mmssso.explain.propagation import circle_with_a_lag, must_fly, propagated
from mmssso.model.arrays import NO_COUNTER, TINY, TOLERANCE, Arrays, Bools, Floats, Ints
from mmssso.model.evaluator import evaluate
from mmssso.model.grouping import members

MOST_SHORTAGES = 10
MOST_FLEETS = 200
CELLS_AT_ONCE = 4_000_000
MOST_CELLS = 40_000_000


class Shortage(NamedTuple):
    modules: Ints  # these, with the modules that rules link to them, rule out every plan
    confined: Ints  # all the modules that have no flight but theirs


def shortages(a: Arrays, most: int = MOST_SHORTAGES) -> list[Shortage]:
    """Disjoint shortages, the narrowest first."""
    # No subset of the modules can be judged by a least load.
    a = a.without(["min_load"]) if a.min_load.any() else a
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


def lacks_cargo(a: Arrays) -> bool:
    """Whether the flights that all the cargo could bring up to their `min_load` are too few."""
    if not (a.min_load.any() and len(firm := must_fly(a))):
        return False
    (reach, pattern), size = _reach(a), a.size * (1 + 1e-10)
    offered = reach.T @ np.column_stack([np.bincount(pattern, sizes) for sizes in size.T])
    is_starved = (offered[_kinds(a)] < a.min_load).any(axis=1)
    if not len(flights := np.flatnonzero(~is_starved & ~a.dummy)):
        return True
    if is_starved.any() and shortages(a._replace(slots=a.slots * ~is_starved), 1):
        return True
    least = np.cumsum(np.sort(a.min_load[flights], axis=0), axis=0)
    most = int((least <= size.sum(axis=0)).all(axis=1).sum())
    return bool(len(_shortage(a.subset(firm, flights), most)))


def _shortages(a: Arrays) -> Iterator[Shortage]:
    reach, pattern = _reach(a)
    waiting = _any(reach)[pattern]
    for i in np.flatnonzero(~waiting):
        yield Shortage(np.array([i]), np.array([i]))
    if waiting.all() and len(circle := circle_with_a_lag(a)):
        yield Shortage(circle, circle[:0])
        waiting[circle] = False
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
        if len(pinned) and _must_break(a.subset(pinned, np.arange(a.flights)), plan):
            yield Shortage(pinned, pinned[:0])
            waiting[pinned] = False
    rest = np.flatnonzero(waiting)
    if a.spacing and lacks_launches(a.subset(rest, np.arange(a.flights))):
        yield Shortage(rest, rest[:0])


def _must_break(a: Arrays, plan: Ints) -> bool:
    """Launches that were not found may still exist."""
    score = evaluate(a.for_feasibility(), plan)
    return score.violation > (not (score.can_launch or score.is_settled))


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


def _shortage(a: Arrays, most_flown: float = math.inf) -> Ints:
    """Modules that need more dates, places, room or separate flights than there are; or none."""
    flights = int(min(_most_launches(a), most_flown))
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
    return _kept_apart(a, flights)


def _kept_apart(a: Arrays, flights: int) -> Ints:
    """Cargoes of which no two may share a flight, as for two destinations, and that need more
    flights between them than there are. They are chosen greedily, the largest first."""
    if not a.rule_never.any():
        return np.zeros(0, dtype=np.int64)
    tags, needs = len(a.rule_start) - 1, np.zeros(len(a.rule_start) - 1)
    for size, room in zip([*a.size.T, np.ones(a.modules)], [*a.capacity.T, a.slots], strict=True):
        loads = np.bincount(a.tag, size, tags) / max(room.max(), TINY)
        needs = np.maximum(needs, np.ceil(loads * (1 - 1e-10)))
    rivals, chosen = np.unique(a.rule_owners()[a.rule_never]), list[int]()
    while len(rivals := rivals[needs[rivals] > 0]) and needs[chosen].sum() <= flights:
        chosen.append(tag := int(rivals[np.argmax(needs[rivals])]))
        own = slice(*a.rule_start[tag : tag + 2])
        rivals = np.intersect1d(rivals[rivals != tag], a.rule_tag[own][a.rule_never[own]])
    return np.flatnonzero(np.isin(a.tag, chosen) & (needs[chosen].sum() > flights))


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
    """No more flights than this can carry these modules, for the spacing and the turnarounds."""
    opens = np.maximum(a.flight_opens, a.opens.min())
    closes = np.minimum(a.flight_closes, a.closes.max())
    fleets = members(a.vehicle, int(a.vehicle.max()) + 1) if a.turnaround.any() else []
    idle = sum(
        len(own) - _launches_apart(opens[own], closes[own], a.turnaround[own].min())
        for own in fleets
        if len(own)
    )
    return min(a.flights - idle, _launches_apart(opens, closes, a.spacing))


def _launches_apart(opens: Floats, closes: Floats, days: float) -> int:
    """Launch at every chance, early first."""
    if not (days and np.isfinite(opens).all() and np.isfinite(closes).all()):
        return len(opens)
    closes = closes + TOLERANCE * (1 + np.abs(closes))
    launches, free_from = 0, -math.inf
    for first, last in sorted(set(zip(opens.tolist(), closes.tolist(), strict=True))):
        if (date := max(first, free_from)) <= last:
            more = 1 + math.floor(min((last - date) / days, len(opens)))
            launches, free_from = launches + more, date + more * days
    return min(launches, len(opens))
