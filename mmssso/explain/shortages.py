"""Finds modules that plainly cannot all be flown, by counting what they need against what they have."""

import numpy as np

from mmssso.arrays import Arrays, Bools, Ints
from mmssso.bounds import SAFETY, date_witnesses

MOST_SHORTAGES = 10
MOST_FLEETS = 200
CELLS_AT_ONCE = 4_000_000
MOST_CELLS = 40_000_000


def shortages(a: Arrays) -> list[Ints]:
    """Disjoint sets of modules, each of which rules out every plan."""
    reach, pattern = _reach(a)
    waiting = reach.any(axis=1)[pattern]
    found = [np.array([i]) for i in np.flatnonzero(~waiting)[:MOST_SHORTAGES]]
    kind = _kinds(a)
    narrowest = reach[np.argsort(reach.sum(axis=1), kind="stable")[:MOST_FLEETS]]
    for kinds in (*narrowest, reach.any(axis=0)):
        # The modules that have no flight but these.
        confined = np.flatnonzero(waiting & ~reach[:, ~kinds].any(axis=1)[pattern])
        if len(confined) and len(found) < MOST_SHORTAGES:
            short = _shortage(a.subset(confined, np.flatnonzero(kinds[kind])))
            if len(short):
                found.append(confined[short])
                waiting[confined] = False
    return found


def reachable(a: Arrays, modules: Ints) -> Ints:
    """The flights that could carry at least one of these modules."""
    part = a.subset(modules, np.arange(a.flights))
    return np.flatnonzero(_reach(part)[0].any(axis=0)[_kinds(part)])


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
    everything = np.arange(a.modules)
    if not a.soft_dates and len(witnesses := date_witnesses(a)) > a.flights:
        return np.sort(witnesses[: a.flights + 1])
    tag = np.repeat(np.arange(len(a.rule_start) - 1), np.diff(a.rule_start))
    loners = tag[a.rule_never & (tag == a.rule_tag)]
    for crowd in loners[np.bincount(a.tag, minlength=len(a.rule_start))[loners] > a.flights]:
        return everything[a.tag == crowd]
    too_much = a.size.sum(axis=0) * (1 - SAFETY) > a.capacity.sum(axis=0)
    return everything if a.modules > a.slots.sum() or too_much.any() else everything[:0]
