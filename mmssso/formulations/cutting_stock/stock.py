"""A problem seen as cutting stock: rows of equal modules, and kinds of flight."""

from typing import NamedTuple

import numpy as np

from mmssso.analysis.structure import is_plain_packing
from mmssso.formulations.scaling import scaled
from mmssso.model.arrays import TINY, Arrays, Floats, Ints
from mmssso.model.grouping import row_numbers

# The sizes of a million modules still add up within 64 bits.
LARGEST_SIZE = 2**40
MOST_ROWS = 1200
MOST_KINDS = 100
SIZES_TRIED = 3


class Pattern(NamedTuple):
    """A load, as a number of modules from each row."""

    kind: int
    take: Ints  # [row]


class CuttingProblem(NamedTuple):
    """Sizes are whole numbers, rounded so that every load that fits in the problem fits here."""

    size: Ints  # [row] largest first
    demand: Ints  # [row]
    room: Ints  # [kind]
    cost: Floats  # [kind]
    fleet: Ints  # [kind] how many flights are on offer
    modules: Ints  # those of the first row, then those of the second, and so on
    flights: Ints  # likewise, by kind

    def plan_of(self, flown: list[tuple[Pattern, int]]) -> Ints:
        """The plan that flies each pattern so many times. They must meet the demand exactly."""
        next_module, next_flight = (np.cumsum(n) - n for n in (self.demand, self.fleet))
        plan = np.empty_like(self.modules)
        for (kind, take), times in flown:
            flights = self.flights[next_flight[kind] :][:times]
            next_flight[kind] += times
            for row in np.flatnonzero(take):
                modules = self.modules[next_module[row] :][: take[row] * times]
                next_module[row] += len(modules)
                plan[modules] = np.repeat(flights, take[row])
        return plan


def stock_of(a: Arrays) -> CuttingProblem | None:
    """`None` unless the flights' costs and one size are all that tell plans apart."""
    if a.rule_never.any() or not is_plain_packing(a):
        return None
    binding = _binding_size(a)
    return _grouped(*binding, a.cost) if binding else None


def _binding_size(a: Arrays) -> tuple[Floats, Floats] | None:
    """The size and capacity that imply all the others. The count of modules is one more size."""
    sizes = np.column_stack([a.size, np.ones(a.modules)])
    limits = np.column_stack([a.capacity, a.slots])
    totals = sizes.sum(axis=0)
    binding = np.flatnonzero(totals > limits.min(axis=0))
    by_tightness = np.argsort(-totals / np.maximum(limits.min(axis=0), TINY), kind="stable")
    for k in by_tightness[:SIZES_TRIED]:
        size, capacity = sizes[:, k], np.minimum(limits[:, k], 2 * totals[k])
        if size.min() > 0 and all(
            (_most_held(sizes[:, other], size, capacity) <= limits[:, other]).all()
            for other in binding[binding != k]
        ):
            return size, capacity
    return None


def _most_held(amount: Floats, size: Floats, capacity: Floats) -> Floats:
    """[flight] No load within the capacity has more of this amount, by Dantzig's bound."""
    order = np.argsort(-amount / size)
    sizes, amounts = (np.append(0, np.cumsum(x[order])) for x in (size, amount))
    most: Floats = np.interp(capacity, sizes, amounts)
    return most if (amount % 1).any() else np.floor(most * (1 + 1e-10))


def _grouped(sizes: Floats, capacity: Floats, cost: Floats) -> CuttingProblem | None:
    distinct, demand = np.unique(sizes, return_counts=True)
    if len(distinct) > MOST_ROWS:
        return None
    size, unit, _ = scaled(distinct, LARGEST_SIZE)
    # The margin covers the rounding of the evaluator's sums.
    margin = 1e-13 + 2e-16 * np.minimum(capacity / distinct[0], len(sizes))
    room = np.minimum(np.floor(capacity / unit * (1 + margin)).astype(np.int64), size @ demand)
    kind = row_numbers(np.column_stack([capacity, cost]))
    _, sample, fleet = np.unique(kind, return_index=True, return_counts=True)
    if len(fleet) > MOST_KINDS or not size.all():
        return None
    return CuttingProblem(
        size=size[::-1].copy(),
        demand=demand[::-1].copy(),
        room=room[sample],
        cost=cost[sample],
        fleet=fleet,
        modules=np.argsort(-sizes, kind="stable"),
        flights=np.argsort(kind, kind="stable"),
    )
