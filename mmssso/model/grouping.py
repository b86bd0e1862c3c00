"""Groups the entries of an array: by equal rows, by owner, and as slices of one list."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Ints = NDArray[np.int64]

# Sorting whole rows is slow, so larger tables are hashed.
MOST_SORTED_CELLS = 10_000


def row_numbers(table: NDArray[Any]) -> _Ints:
    """[row] A number from 0 that equal rows share. Runs of copies, as in a fleet, cost little."""
    is_new = np.ones(len(table), dtype=bool)
    is_new[1:] = (table[1:] != table[:-1]).any(axis=1)
    rows = table[is_new]
    numbers = _by_hash(rows) if rows.size > MOST_SORTED_CELLS else None
    if numbers is None:
        numbers = np.unique(rows, axis=0, return_inverse=True)[1].ravel()
    return np.asarray(numbers[np.cumsum(is_new) - 1])


def alike(*traits: NDArray[Any]) -> tuple[_Ints, _Ints]:
    """A number shared by those with the same traits, and one of each number."""
    numbers = row_numbers(np.column_stack(traits))
    return numbers, np.unique(numbers, return_index=True)[1]


def _by_hash(rows: NDArray[Any]) -> _Ints | None:
    """`None` if two different rows have one hash."""
    words = np.ascontiguousarray(rows + 0.0, dtype=float).view(np.uint64)
    factors = np.random.default_rng(0).integers(2**64, size=rows.shape[1], dtype=np.uint64)
    hashes = (words ^ words >> np.uint64(32)) @ factors
    _, first, numbers = np.unique(hashes, return_index=True, return_inverse=True)
    return numbers if (rows == rows[first[numbers]]).all() else None


def place_among_equals(numbers: _Ints) -> _Ints:
    """How many earlier entries have the same number as each."""
    order = np.argsort(numbers, kind="stable")
    place = np.empty(len(numbers), dtype=np.int64)
    place[order] = np.arange(len(numbers)) - np.searchsorted(numbers[order], numbers[order])
    return place


def members(plan: _Ints, flights: int) -> list[_Ints]:
    """Each flight's modules, in the problem's order."""
    order = np.argsort(plan, kind="stable")
    ends = np.searchsorted(plan[order], np.arange(flights + 1)).tolist()
    return [order[first:last] for first, last in pairwise(ends)]


def lists_by(owners: _Ints, items: _Ints, count: int) -> tuple[_Ints, _Ints]:
    """`start` and the items, sorted so that those of owner k are at start[k]:start[k + 1]."""
    order = np.argsort(owners, kind="stable")
    return np.searchsorted(owners[order], np.arange(count + 1)), items[order]


def spans(start: _Ints, chosen: _Ints) -> tuple[_Ints, _Ints]:
    """The positions start[c]:start[c + 1] of each chosen c, and for each the place of its c."""
    lengths = np.diff(start)[chosen]
    owner = np.repeat(np.arange(len(chosen)), lengths)
    return np.arange(len(owner)) + (start[chosen] - (np.cumsum(lengths) - lengths))[owner], owner
