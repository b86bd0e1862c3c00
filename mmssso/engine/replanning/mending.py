"""A greedy plan near the old one, for damage that is too large for any neighbourhood."""

import numpy as np

from mmssso.analysis.presolve import presolve
from mmssso.core.run import Run
from mmssso.engine.replanning.baseline import Baseline
from mmssso.jit.kernel import kernel
from mmssso.jit.struct_ref import struct_ref
from mmssso.model.arrays import UNPLACED, Arrays, Ints
from mmssso.search.moves.construction import complete
from mmssso.search.moves.deltas import exchange
from mmssso.search.moves.loads import NO_MODULE, Loads, adopt, board, empty_loads, may_board
from mmssso.search.moves.side_constraints import SideConstraints, count_in, side_constraints

ROUNDS = 10


def mended(a: Arrays, old: Baseline, run: Run) -> Ints:
    """Each flight keeps what it can of its load, the smallest first, and the rest go where they do
    least harm. The plan may break rules."""
    reduced = presolve(a, old.plan)
    a, plan = struct_ref(reduced.arrays), reduced.carried_over(old.plan)
    loads = struct_ref(empty_loads(reduced.arrays))
    order, is_settled = np.argsort(a.size @ loads.per_size, kind="stable"), plan != UNPLACED
    has_refused = np.zeros(a.flights, dtype=bool)
    # `complete` tries only a sample of the flights, and heeds no terms. So there are rounds.
    for number in range(ROUNDS):
        adopt(a, loads, np.full(a.modules, UNPLACED))
        side = side_constraints(reduced.arrays, loads.per_day)
        modules = order[np.argsort(~is_settled[order], kind="stable")]
        _board_if_harmless(a, loads, side and struct_ref(side), modules, plan)
        is_settled = loads.flight != UNPLACED
        if is_settled.all() or (number and run.should_stop()):
            break
        has_refused[plan[~is_settled]] = number > 0
        least = a.size[~is_settled].min(axis=0)
        has_room = (loads.totals + least <= a.capacity).all(axis=1) & (loads.carried < a.slots)
        # Flights without cargo cost more to use, so they are held back at first.
        is_held = (loads.carried == 0) & (a.fewest_flights and not number)
        in_use = has_room & ~is_held & ~has_refused
        complete(a, loads, in_use if in_use.any() else None)
        plan = loads.flight.copy()
    return reduced.postsolve(plan)


@kernel
def _board_if_harmless(
    a: Arrays, loads: Loads, side: SideConstraints | None, modules: Ints, plan: Ints
) -> None:
    for i in modules:
        t = plan[i]
        if t == UNPLACED or not may_board(a, i, t) or exchange(a, loads, t, NO_MODULE, i)[2]:
            continue
        if side is not None and count_in(a, side, i, t, 1)[1]:
            count_in(a, side, i, t, -1)
        else:
            board(a, loads, i, t)
