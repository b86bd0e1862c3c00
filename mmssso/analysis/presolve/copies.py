"""Drops the copies of a flight that no plan could use."""

import numpy as np

from mmssso.model.arrays import UNPLACED, Arrays, Ints
from mmssso.model.grouping import place_among_equals

MOST_CELLS = 4_000_000


def usable_flights(a: Arrays, start: Ints | None) -> Ints:
    """Of identical flights, as many as there are modules that could ride one; and at least one."""
    kinds = a.flight_kinds()
    samples = np.unique(kinds, return_index=True)[1]
    if len(samples) == a.flights:
        return np.arange(a.flights)
    riders = np.full(len(samples), a.modules)
    if a.modules * len(samples) <= MOST_CELLS:
        riders = np.maximum(a.fits(np.arange(a.modules), samples).sum(axis=0), 1)
    is_spare = np.ones(a.flights, dtype=bool)
    if start is not None:
        is_spare[start[start != UNPLACED]] = False
    order = np.argsort(is_spare, kind="stable")
    is_needed = place_among_equals(kinds[order]) < riders[kinds[order]]
    return np.sort(order[is_needed | ~is_spare[order]])
