"""A heuristic for set partitioning: choose `count` loads that hold each module once, at least cost.

Prices of the modules make partial plans comparable, and a beam search keeps the cheapest of them.
"""

import math

import numpy as np
from numpy.typing import NDArray

from mmssso.core.run import Run
from mmssso.jit.kernel import kernel
from mmssso.model.arrays import Bools, Floats, Ints
from mmssso.model.grouping import spans

# The prices are smoothed less and less, down to this share of the spread of the costs.
LEAST_SMOOTHING = 1e-3
NEWTON_STEPS = 3
# So many array cells take about as long as one trial of the annealer.
CELLS_AN_ITERATION = 40


def reduced_costs(run: Run, holds: Bools, cost: Floats, count: int) -> Floats:
    """[load] Its cost less the prices of its modules and of a flight.

    The prices are the duals of the linear programme with an entropy term (Cominetti and San
    Martín, 1994), by Newton's method. They lie between the extremes that a simplex would choose.
    """
    load, row = np.nonzero(np.column_stack([holds, np.ones(len(holds), dtype=bool)]))
    wanted = np.append(np.ones(holds.shape[1]), count)
    rows = len(wanted)
    other, entry = spans(np.searchsorted(load, np.arange(len(holds) + 1)), load)
    cell, owner = row[entry] * rows + row[other], load[entry]
    reduced, smoothing = cost - cost.min(), float(np.ptp(cost)) or 1.0
    least = LEAST_SMOOTHING * (float(cost.std()) or 1.0)
    # A load far below 0 shows that the steps have fallen behind, and its share would overflow.
    while smoothing > least and reduced.min() > -10 * smoothing and not run.should_stop():
        smoothing /= 2
        for _ in range(NEWTON_STEPS):
            share = np.exp(-reduced / smoothing)
            step = wanted - np.bincount(row, share[load], rows)
            curvature = np.bincount(cell, share[owner], rows**2).reshape(rows, rows)
            _solve(curvature + 1e-6 * np.diag(1 + curvature.diagonal()), step)
            rise, gain = np.bincount(load, step[row]), float(wanted @ step)
            for length in 0.5 ** np.arange(30):
                after = np.exp(np.minimum(length * rise - reduced / smoothing, 50))
                if after.sum() - length * gain <= share.sum():
                    reduced = reduced - length * smoothing * rise
                    break
            run.spend(len(cell) // CELLS_AN_ITERATION)
    return np.asarray(reduced)


@kernel
def _solve(matrix: Floats, vector: Floats) -> None:
    """Solve a positive definite system in place. LAPACK would start threads beside the workers."""
    n = len(vector)
    for i in range(n):
        for j in range(i + 1, n):
            if matrix[i, j]:
                factor = matrix[i, j] / matrix[i, i]
                vector[j] -= factor * vector[i]
                for k in range(j, n):
                    matrix[j, k] -= factor * matrix[i, k]
    for i in range(n - 1, -1, -1):
        for k in range(i + 1, n):
            vector[i] -= matrix[i, k] * vector[k]
        vector[i] /= matrix[i, i]


def cheapest_partition(
    run: Run, holds: Bools, reduced: Floats, count: int, limit: float, width: int
) -> Ints | None:
    """The loads of a plan whose reduced costs come to less than `limit`, if one is found.

    Each step gives the first waiting module a load, so modules should be in order of date: then
    partial plans differ in few modules, and many turn out to carry the same ones.
    """
    bits, leader = _packed(holds), holds.argmax(axis=1)
    marks = holds @ np.random.default_rng(0).integers(2**63, size=holds.shape[1])
    carried, mark, total = np.zeros_like(bits[:1]), np.zeros(1, dtype=np.int64), np.zeros(1)
    steps: list[tuple[Ints, Ints]] = []
    for _ in range(count):
        if run.should_stop():
            return None
        waiting = np.unpackbits(carried.view(np.uint8), axis=1).argmin(axis=1)
        found = []
        for i in np.unique(waiting):
            plans, loads = np.flatnonzero(waiting == i), np.flatnonzero(leader == i)
            fits = total[plans, None] < limit - reduced[loads]
            for word in range(bits.shape[1]):
                fits &= (carried[plans, word, None] & bits[loads, word]) == 0
            p, c = np.nonzero(fits)
            found.append((plans[p], loads[c]))
            run.spend(math.ceil(fits.size / CELLS_AN_ITERATION) + len(p) // 4)
        parent, load = map(np.concatenate, zip(*found, strict=True))
        if not len(load):
            return None
        kept = _cheapest_distinct(total[parent] + reduced[load], mark[parent] + marks[load], width)
        parent, load = parent[kept], load[kept]
        carried, mark = carried[parent] | bits[load], mark[parent] + marks[load]
        total = total[parent] + reduced[load]
        steps.append((parent, load))
    whole = np.flatnonzero((carried == _packed(np.ones_like(holds[:1]))).all(axis=1))
    if not len(whole):
        return None
    at, chosen = whole[0], []
    for parent, load in reversed(steps):
        chosen.append(load[at])
        at = parent[at]
    return np.array(chosen)


def _packed(holds: Bools) -> NDArray[np.uint64]:
    """[load, word] A bit for each module, and at least one to spare."""
    padded = np.pad(holds, ((0, 0), (0, 64 - holds.shape[1] % 64)))
    return np.ascontiguousarray(np.packbits(padded, axis=1)).view(np.uint64)


def _cheapest_distinct(total: Floats, mark: Ints, width: int) -> Ints:
    """The cheapest entry with each mark, for up to `width` marks."""
    best = np.arange(len(total))
    if len(total) > 3 * width:
        best = np.argpartition(total, 3 * width)[: 3 * width]
    best = best[np.argsort(total[best])]
    return best[np.sort(np.unique(mark[best], return_index=True)[1])[:width]]
