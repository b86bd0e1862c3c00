"""The 0-1 knapsack, by dynamic programming on the items that the linear programme leaves in doubt.

Small whole weights get Bellman's table. Any others get Pisinger's expanding core (1997), which
starts from the greedy load and lets one more item either side of the break item change at each
step. Where that is cut short, its bound is still true.
"""

from typing import NamedTuple

import numpy as np

from mmssso.jit.kernel import helper, inline, vectorised
from mmssso.model.arrays import Bools, Floats, Ints

CORE_ITEMS = 62  # a state records its changes in the bits of one word
MOST_STATES = 1024
# States to visit at most; and at most, once the bound is within a share CLOSE of the best load.
MOST_WORK, SOME_WORK, CLOSE = 6000, 300, 1e-4
TABLE_CELLS = 2**16


class Knapsack(NamedTuple):
    """Room to work in. An item stands for `amount` copies of `owner`."""

    owner: Ints  # [item]
    amount: Ints  # [item]
    profit: Floats  # [item]
    weight: Floats  # [item]
    rate: Floats  # [item] profit over weight
    taken: Bools  # [item]
    order: Ints  # the items by falling rate
    core: Ints  # the items that may change
    # Two lists of states by rising weight, one read while the other is written.
    state_weight: Floats
    state_profit: Floats
    state_changes: Ints
    work: Floats  # the first counts steps of about the length of one state's
    table: Floats  # a row for each item of the core, a column for each weight


def empty_knapsack(items: int) -> Knapsack:
    owner, amount, order, core = np.empty((4, items), dtype=np.int64)
    profit, weight, rate = np.empty((3, items))
    return Knapsack(
        *(owner, amount, profit, weight, rate),
        taken=np.empty(items, dtype=bool),
        order=order,
        core=core,
        state_weight=np.empty((2, MOST_STATES)),
        state_profit=np.empty((2, MOST_STATES)),
        state_changes=np.empty((2, MOST_STATES), dtype=np.int64),
        work=np.zeros(16),
        table=np.empty(TABLE_CELLS),
    )


def items_for(copies: Ints) -> int:
    """The most items that `add_items` makes of these."""
    return int(np.frexp(copies)[1].sum())


@inline
def add_items(
    k: Knapsack, items: int, owner: int, copies: int, profit: float, weight: float
) -> int:
    """Add lots of 1, 2, 4, … copies, from which any number can be made. Gives the new count."""
    lot, weight = 1, abs(weight)  # −0 would give the best of items the worst of rates
    while copies > 0:
        lot = min(lot, copies)
        k.owner[items], k.amount[items], k.rate[items] = owner, lot, profit / weight
        k.profit[items], k.weight[items] = lot * profit, lot * weight
        items, copies, lot = items + 1, copies - lot, 2 * lot
    return items


@helper
def pack(k: Knapsack, items: int, capacity: float, wanted: float) -> tuple[float, float, float]:
    """Mark the best load found as `taken`. Every profit must be above 0.

    Gives a bound on any load's profit, the linear programme's bound, and its price of capacity.
    If that bound is below `wanted`, the greedy load will do.
    """
    profit = weight = 0.0
    for j in range(items):
        profit, weight, k.taken[j] = profit + k.profit[j], weight + k.weight[j], True
    if weight <= capacity:
        return profit, profit, 0.0
    _sort(k, items)
    k.work[0] += 4 * items
    profit = weight = 0.0
    split = 0
    while split < items - 1 and weight + k.weight[k.order[split]] <= capacity:
        profit, weight = profit + k.profit[k.order[split]], weight + k.weight[k.order[split]]
        split += 1
    for place in range(split, items):
        k.taken[k.order[place]] = False
    rate = k.rate[k.order[split]]
    linear = profit + (capacity - weight) * rate
    if linear < wanted:
        return linear, linear, rate
    exact = _by_table(k, items, capacity, split, profit, weight)
    if exact >= 0:
        return exact, linear, rate
    k.state_weight[0, 0], k.state_profit[0, 0], k.state_changes[0, 0] = weight, profit, 0
    return _expand_core(k, items, capacity, split, linear), linear, rate


@inline
def _sort(k: Knapsack, items: int) -> None:
    """Shell's sort, as numba's own would allocate."""
    for j in range(items):
        k.order[j] = j
    gap = items
    while gap > 1:
        gap = gap * 3 // 10 | 1 if gap > 16 else 1
        for last in range(gap, items):
            j, place = k.order[last], last
            while place >= gap and k.rate[k.order[place - gap]] < k.rate[j]:
                k.order[place] = k.order[place - gap]
                place -= gap
            k.order[place] = j


@inline
def _by_table(
    k: Knapsack, items: int, capacity: float, split: int, profit: float, weight: float
) -> float:
    """The best profit, given that of the items before the break item; −1 if no table will do."""
    rate, greedy, left = k.rate[k.order[split]], profit, capacity - weight
    for j in k.order[split:items]:
        if k.weight[j] <= left:
            greedy, left = greedy + k.profit[j], left - k.weight[j]
    doubt = (profit + (capacity - weight) * rate - greedy) + 1e-12 * greedy
    rows, total = 0, 0.0
    for j in k.order[:items]:
        if abs(k.profit[j] - rate * k.weight[j]) <= doubt:
            if k.weight[j] != np.floor(k.weight[j]):
                return -1.0
            k.core[rows], rows, total = j, rows + 1, total + k.weight[j]
            profit, weight = profit - k.profit[j] * k.taken[j], weight - k.weight[j] * k.taken[j]
    if weight > capacity or (rows + 1) * (capacity - weight + 1) > TABLE_CELLS:
        return -1.0
    width = int(capacity - weight) + 1
    for cell in range(width):
        k.table[cell] = 0
    for row in range(rows):
        j, at = k.core[row], row * width
        total -= k.weight[j]
        # The items to come cannot reach back further than they weigh.
        first, step = int(max(width - 1 - total, 0)), int(min(k.weight[j], width))
        _add_row(k.table[at:], k.table[at + width :], first, width, step, k.profit[j])
    cell = rows * width + width - 1
    k.work[0] += cell / 40
    profit += k.table[cell]
    for row in range(rows - 1, -1, -1):
        j = k.core[row]
        k.taken[j] = k.table[cell] != k.table[cell - width]
        cell -= width + int(k.weight[j]) * k.taken[j]
    return float(profit)


@vectorised
def _add_row(old: Floats, new: Floats, first: int, width: int, weight: int, profit: float) -> None:
    middle = max(first, weight)
    source, target = old[first:middle], new[first:middle]
    for cell in range(len(target)):
        target[cell] = source[cell]
    source, lighter, target = old[middle:width], old[middle - weight :], new[middle:width]
    for cell in range(len(target)):
        target[cell] = max(source[cell], lighter[cell] + profit)


@inline
def _expand_core(k: Knapsack, items: int, capacity: float, split: int, linear: float) -> float:
    weights, profits, changes = k.state_weight, k.state_profit, k.state_changes
    rate, best, best_changes, bound = k.rate[k.order[split]], profits[0, 0], 0, linear
    left, right, states, bits, work = split - 1, split, 1, 0, 0
    while states and (left >= 0 or right < items):
        if bits == CORE_ITEMS or 2 * states > MOST_STATES or work > MOST_WORK:
            break
        if work > SOME_WORK and bound - best < CLOSE * best:
            break
        if left < 0 or (right < items and right - split < split - left):
            j, sign, right = k.order[right], 1.0, right + 1
        else:
            j, sign, left = k.order[left], -1.0, left - 1
        if linear - abs(k.profit[j] - rate * k.weight[j]) <= best:
            continue
        gained = k.rate[k.order[right]] if right < items else 0.0
        lost = k.rate[k.order[left]] if left >= 0 else np.inf
        more_weight, more_profit = sign * k.weight[j], sign * k.profit[j]
        # Merge the states that leave item j alone with those that change it.
        old, new = bits & 1, 1 - (bits & 1)
        same = changed = kept = 0
        highest = bound = -np.inf
        while same < states or changed < states:
            if changed == states or (
                same < states and weights[old, same] <= weights[old, changed] + more_weight
            ):
                weight, profit, mask = weights[old, same], profits[old, same], changes[old, same]
                same += 1
            else:
                weight = weights[old, changed] + more_weight
                profit = profits[old, changed] + more_profit
                mask = changes[old, changed] | 1 << bits
                changed += 1
            if profit <= highest:
                continue
            highest = profit
            if weight <= capacity and profit > best:
                best, best_changes = profit, mask
            reach = profit + (capacity - weight) * (gained if weight <= capacity else lost)
            if reach > best:
                weights[new, kept], profits[new, kept], changes[new, kept] = weight, profit, mask
                kept, bound = kept + 1, max(bound, reach)
        k.core[bits] = j
        states, bits, work = kept, bits + 1, work + states
    k.work[0] += work
    for bit in range(bits):
        if best_changes >> bit & 1:
            k.taken[k.core[bit]] = not k.taken[k.core[bit]]
    return float(best if left < 0 and right == items else max(best, bound))
