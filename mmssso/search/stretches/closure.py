"""Which cargo is worth flying first, where cargo that may be left holds up other cargo.

A closure is a set of modules with all that must go before them. The best one is a minimum cut
(Picard, 1976). Charging ever more for room gives nested closures, the most rewarding innermost:
Sidney's decomposition, which mining engineers know as nested pits.
"""

from typing import Any

import numpy as np

from mmssso.core.run import Run
from mmssso.model.arrays import TINY, Bools, Floats, Ints
from mmssso.search.stretches.campaign import Campaign
from mmssso.search.stretches.precedence import Precedence

UNITS = 2**50  # of flow, in all
SMALLEST_BLOCK = 0.1  # of a flight
PATIENCE = 0.3  # the share of the budget after which blocks are not split further


def worth_flying(run: Run, campaign: Campaign) -> Ints:
    """The modules that need not fly but pay their way, the best first and in topological order."""
    count = campaign.a.modules
    optional = np.flatnonzero(campaign.leave_cost < np.inf)
    gain = campaign.leave_cost - campaign.cheapest
    load = campaign.need @ (
        campaign.need.sum(axis=0) / np.maximum(campaign.room.sum(axis=0), TINY) ** 2
    )
    load = np.maximum(load * campaign.share.sum() / (load.sum() or 1), 1e-9)
    blocks = [optional[_best_closure(campaign.pairs.among(optional, count), gain[optional])]]
    in_order = [optional[:0]]
    while blocks:
        block = blocks.pop()
        pairs, weights = campaign.pairs.among(block, count), gain[block]
        is_inner = np.zeros(len(block), dtype=bool)
        if load[block].sum() > SMALLEST_BLOCK and run.used < PATIENCE:
            is_inner = _best_closure(
                pairs, weights - load[block] * weights.sum() / load[block].sum()
            )
            run.spend(10 * (len(block) + len(pairs.first)))
        if is_inner.any() and not is_inner.all():
            blocks += [block[~is_inner], block[is_inner]]
        else:
            in_order.append(block[_cones_first(pairs, weights, load[block], campaign.rank[block])])
    return np.concatenate(in_order)


def _best_closure(pairs: Precedence, weights: Floats) -> Bools:
    from ortools.graph.python.max_flow import SimpleMaxFlow  # slow to import

    count = len(weights)
    whole = (weights * (UNITS / (np.abs(weights).sum() or 1))).astype(np.int64)
    source, sink, modules = count, count + 1, np.arange(count)
    flow: Any = SimpleMaxFlow()
    flow.add_arcs_with_capacity(
        np.concatenate([pairs.second, np.where(whole > 0, source, modules), [source]]),
        np.concatenate([pairs.first, np.where(whole > 0, modules, sink), [sink]]),
        np.concatenate([np.full(len(pairs.first), 2 * UNITS), np.abs(whole), [0]]),
    )
    flow.solve(source, sink)
    return np.isin(modules, flow.get_source_side_min_cut())


def _cones_first(pairs: Precedence, gain: Floats, load: Floats, rank: Ints) -> Ints:
    """An order in which each module comes as early as the best one that waits for it. That is the
    one that gains most for its load, and for the longest chain ahead of it."""
    depth = pairs.handed_on(load, load)
    return np.lexsort((rank, -pairs.reversed().handed_on(gain / depth)))
