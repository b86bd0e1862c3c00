"""Splits a problem into groups of flights that no module links, which can be solved apart."""

from typing import NamedTuple

import numpy as np

from mmssso.arrays import Arrays, Ints

# Past this many, the pieces are not worth handling one by one.
MOST_GROUPS = 500
# Up to this many cells, windows and capacities are used to split, besides the allowed flights.
FIT_CELLS = 1_000_000


class Group(NamedTuple):
    modules: Ints
    flights: Ints


def independent_groups(a: Arrays) -> list[Group]:
    """The groups, smallest first. Flights that no module can use are in none, unless all is one."""
    modules, flights = np.arange(a.modules), np.arange(a.flights)
    whole = [Group(modules, flights)]
    if a.modules * a.flights <= FIT_CELLS:
        reach, row, column = a.fits(modules, flights), modules, flights
    else:
        rows, row = np.unique(a.row, return_inverse=True)
        columns, column = np.unique(a.column, return_inverse=True)
        reach = np.isfinite(a.prices[np.ix_(rows, columns)])
    if a.has_sites or not reach.any(axis=1).all():
        return whole
    groups: list[Group] = []
    unseen = np.ones(len(reach), dtype=bool)
    while unseen.any() and len(groups) < MOST_GROUPS:
        inside = np.zeros(len(reach), dtype=bool)
        reached = np.zeros(reach.shape[1], dtype=bool)
        fresh = np.arange(len(reach)) == np.argmax(unseen)
        while fresh.any():
            inside |= fresh
            added = reach[fresh].any(axis=0) & ~reached
            reached |= added
            fresh = reach[:, added].any(axis=1) & ~inside
        unseen &= ~inside
        groups.append(Group(modules[inside[row]], flights[reached[column]]))
    if unseen.any() or len(groups) == 1:
        return whole
    return sorted(groups, key=lambda group: len(group.modules))
