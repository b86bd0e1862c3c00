"""Starting plans. The manual's program has only the one on its cards."""

import numpy as np

from mmssso.core.run import Run
from mmssso.jit.kernel import kernel
from mmssso.jit.struct_ref import struct_ref
from mmssso.model.arrays import UNPLACED, Arrays, Ints
from mmssso.model.grouping import members
from mmssso.search.switch.classes import bulk, choices
from mmssso.search.switch.cycle import BURST
from mmssso.search.switch.interference import Stage, flight_terms
from mmssso.search.switch.linked_loads import BOARDS, LinkedLoads, board, loads_of, violation_change
from mmssso.search.switch.sums import module_sums


def given(run: Run) -> Ints:
    """The run's start, less the modules that it puts where they are not allowed."""
    a = run.arrays
    return np.where(np.isfinite(a.prices[a.row, a.column[run.start]]), run.start, UNPLACED)


def at_random(run: Run) -> Ints:
    """Each module on any flight that it is allowed on."""
    a, draw = run.arrays, np.random.default_rng(run.seed)
    plan = np.full(a.modules, UNPLACED)
    for prices, modules in zip(a.prices, members(a.row, len(a.prices)), strict=True):
        allowed = np.flatnonzero(np.isfinite(prices)[a.column])
        if len(allowed):
            plan[modules] = allowed[draw.integers(len(allowed), size=len(modules))]
    return plan


def hardest_first(arrays: Arrays) -> Ints:
    """The modules with the fewest flights to choose from, and of those the bulkiest, first."""
    return np.lexsort((-bulk(arrays), choices(arrays)))


def completed(run: Run, stage: Stage, plan: Ints) -> Ints | None:
    """The plan with each unplaced module where it adds least; `None` if the run stops first."""
    if (plan != UNPLACED).all():
        return plan
    a, stage = struct_ref(run.arrays), struct_ref(stage)
    loads, order = loads_of(a, plan), hardest_first(a)
    waiting = order[plan[order] == UNPLACED]
    while len(waiting := waiting[_place(a, stage, loads, waiting, 10 * BURST) :]):
        if run.should_stop():
            return None
    return loads.flight


@kernel
def _place(a: Arrays, stage: Stage, loads: LinkedLoads, waiting: Ints, work: int) -> int:
    """Place modules until the work is spent, and return how many."""
    placed = 0
    while placed < len(waiting) and work > 0:
        i = waiting[placed]
        best, least = 0, (True, np.inf, np.inf, np.inf)
        for t in range(len(loads.head)):
            violations, phi, price = flight_terms(a, stage, i, t)
            if a.tag[i]:
                violations, phi, conflicts, _ = module_sums(a, stage, loads, i, t)
                work -= loads.aboard[t]
            else:  # with no rules to heed, the load's totals and window stand in for its modules
                for k in range(len(a.emphasis)):
                    phi += a.emphasis[k] * a.size[i, k] * loads.totals[t, k]
                opens = max(a.opens[i], loads.opens[t, 0])
                conflicts = 1.0 * (opens > min(a.closes[i], loads.closes[t, 0]))
                violations += conflicts * (not a.soft_dates)
            phi += a.conflict_penalty * conflicts
            barred = a.prices[a.row[i], a.column[t]] == np.inf
            value = price + (a.cost[t] * (loads.aboard[t] == 0) if a.fewest_flights else phi)
            if (barred, violations, value, phi) < least:  # the limits are dear, so they come last
                violations += violation_change(a, stage, loads, i, t, BOARDS)
                if (barred, violations, value, phi) < least:
                    best, least = t, (barred, violations, value, phi)
        board(a, loads, i, best)
        work -= len(loads.head)
        placed += 1
    return placed
