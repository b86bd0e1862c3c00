"""Subset-row cuts (Jepsen, Petersen, Spoorendonk and Pisinger).

Of any three modules, at most one load of a plan can carry two or more. The linear programme
likes to fly three such loads half each.
"""

import numpy as np

from mmssso.arrays import Floats, Ints
from mmssso.formulations.columns.columns import Columns
from mmssso.kernel import kernel

LEAST_VIOLATION = 0.02
CUTS_A_MODULE = 4


def violated(columns: Columns, flown: Floats, modules: int, most: int) -> Ints:
    """[cut, 3] The triples that these shares of columns break most, spread over the modules."""
    carries = np.zeros((modules, len(columns)))
    carries[columns.modules, columns.owner()] = 1
    together = (carries * flown) @ carries.T
    np.fill_diagonal(together, 0)
    found: list[tuple[float, int, int, int]] = []
    for i in range(modules):
        # Some module of a broken triple shares loads with both of the others.
        near = np.flatnonzero(together[i] > 1e-6)
        mine = np.flatnonzero(carries[i])
        shared = carries[np.ix_(near, mine)]
        pairs = together[i, near, None] + together[i, near] + together[np.ix_(near, near)]
        excess = np.triu(pairs - 2 * (shared * flown[mine]) @ shared.T - 1, 1)
        for x, y in zip(*np.nonzero(excess > LEAST_VIOLATION), strict=True):
            found.append((-round(excess[x, y], 9), *sorted((i, int(near[x]), int(near[y])))))  # type: ignore[arg-type]
    chosen, uses = [], np.zeros(modules, dtype=np.int64)
    for _, *triple in sorted(set(found)):
        if len(chosen) < most and uses[triple].max() < CUTS_A_MODULE:
            chosen.append(triple)
            uses[triple] += 1
    return np.array(chosen, dtype=np.int64).reshape(-1, 3)


def incidence(columns: Columns, triples: Ints, modules: int) -> tuple[Ints, Ints]:
    """The column and the cut of each case where a column carries two or more of a cut's three."""
    carries = np.zeros((len(columns), modules), dtype=np.int8)
    carries[columns.owner(), columns.modules] = 1
    column, cut = np.nonzero(sum(carries[:, triples[:, k]] for k in range(3)) >= 2)
    return column, cut


def charges(columns: Columns, triples: Ints, tolls: Floats, modules: int) -> Floats:
    """[column] The sum of the tolls of the cuts that it counts in."""
    triples, tolls = triples[tolls != 0], tolls[tolls != 0]
    word, bit = np.divmod(np.arange(len(tolls)), 8)
    marks = np.zeros((modules, (len(tolls) + 7) // 8), dtype=np.uint8)
    np.bitwise_or.at(marks, (triples, word[:, None]), (1 << bit[:, None]).astype(np.uint8))
    # What every pattern of eight cuts comes to, so that a column needs one look-up for the eight.
    patterns = (np.arange(256)[:, None] >> np.arange(8)) & 1
    table = np.pad(tolls, (0, -len(tolls) % 8)).reshape(-1, 8) @ patterns.T
    total, scratch = np.zeros(len(columns)), np.zeros((2, marks.shape[1]), dtype=np.uint8)
    _charge(columns.start, columns.modules, marks, table, scratch, total)
    return total


@kernel
def _charge(
    start: Ints, modules: Ints, marks: Ints, table: Floats, seen: Ints, total: Floats
) -> None:
    once, twice = seen[0], seen[1]
    for c in range(len(total)):
        for entry in range(start[c], start[c + 1]):
            mark = marks[modules[entry]]
            for word in range(len(once)):
                twice[word] |= once[word] & mark[word]
                once[word] |= mark[word]
        charge = 0.0
        for word in range(len(once)):
            charge += table[word, twice[word]]
            once[word] = twice[word] = 0
        total[c] = charge
