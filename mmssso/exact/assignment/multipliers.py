"""Multipliers to start from, found by pricing the capacities instead of the modules.

That relaxation is only as strong as the linear programme, but it has few multipliers, so it
settles quickly, and copies of a flight do not slow it.
"""

import math
from typing import NamedTuple

import numpy as np

from mmssso.core.run import Run
from mmssso.exact.assignment.network import Network
from mmssso.jit.kernel import kernel
from mmssso.jit.struct_ref import struct_ref
from mmssso.model.arrays import TINY, Floats

HOT, COLD = 0.5, 0.003
# A network with many arcs gets the fewer rounds.
LEAST_ROUNDS, MOST_ROUNDS, ARCS_IN_ALL = 25, 100, 10_000_000


class Multipliers(NamedTuple):
    of_module: Floats  # [module]
    of_limit: Floats  # [flight, limit] for all but the first limit


def first_multipliers(run: Run, net: Network) -> Multipliers:
    """Scale `worth`, the price of the whole of each limit, by how much of the limit is wanted.

    Modules spread themselves over their cheaper arcs, ever less widely, as in Sinkhorn's method
    for transport problems. A flight's limits are together worth no less than its cost.
    """
    binds, record = net.capacity > 0, struct_ref(net)
    per_unit = np.divide(1, net.capacity, out=np.zeros_like(net.capacity), where=binds)
    spread = net.demand @ (-net.least(-net.price) - net.least(net.price)) / net.copies.sum()
    each = np.where(net.cost > 0, net.cost, spread / 4) / np.maximum(binds.sum(axis=1), 1)
    worth: Floats = np.where(binds, each[:, None], 0.0)
    shares, (least, scale, total) = np.empty(net.arcs), np.empty((3, net.modules))
    best, found = -np.inf, Multipliers(net.least(net.price), np.zeros_like(worth[:, 1:]))
    rounds = min(max(ARCS_IN_ALL // net.arcs, LEAST_ROUNDS), MOST_ROUNDS)
    for temperature in np.geomspace(HOT, COLD, rounds):
        if run.should_stop():
            break
        rates, wanted = worth * per_unit, np.zeros_like(worth)
        _spread(record, rates, temperature, shares, least, scale, total, wanted)
        run.spend(net.arcs // 10 + 200)
        value = (net.demand * least).sum() - net.copies @ np.maximum(worth.sum(1) - net.cost, 0)
        if value > best:
            best, found = value, Multipliers(least.copy(), rates[:, 1:])
        worth *= ((wanted * per_unit + 0.05) / (net.copies[:, None] + 0.05)) ** temperature
        worth *= np.maximum(net.cost / np.maximum(worth.sum(axis=1), TINY), 1)[:, None]
    return found


@kernel
def _spread(
    net: Network,
    rates: Floats,
    temperature: float,
    shares: Floats,
    least: Floats,
    scale: Floats,
    total: Floats,
    wanted: Floats,
) -> None:
    """Find each module's `least` cost at these prices of capacity, and add up what is `wanted` if
    it takes each arc in proportion to exp(−cost / (temperature · its mean charge for capacity))."""
    for i in range(len(least)):
        least[i], scale[i], total[i] = np.inf, TINY, 0
    for arc in range(len(shares)):
        i, charge = net.module[arc], 0.0
        for k in range(rates.shape[1]):
            charge += rates[net.flight[arc], k] * net.weight[arc, k]
        shares[arc] = net.price[arc] + charge
        least[i], scale[i], total[i] = min(least[i], shares[arc]), scale[i] + charge, total[i] + 1
    for i in range(len(least)):
        scale[i], total[i] = total[i] / (temperature * scale[i]), 0
    for arc in range(len(shares)):
        i = net.module[arc]
        above = (shares[arc] - least[i]) * scale[i]
        shares[arc] = math.exp(-above) if above < 12 else 0.0
        total[i] += shares[arc]
    for arc in range(len(shares)):
        if shares[arc]:
            i = net.module[arc]
            for k in range(rates.shape[1]):
                amount = net.demand[i] * shares[arc] / total[i]
                wanted[net.flight[arc], k] += amount * net.weight[arc, k]
