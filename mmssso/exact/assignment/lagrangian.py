"""The kernels of the Lagrangian relaxation.

With a multiplier u_i on each module's demand, the network falls apart into a knapsack for each
flight, and one more that chooses a fleet with room for all the cargo:

    L = Σ demand_i u_i + min { Σ reduced_t y_t : Σ room_t y_t ≥ Σ demand_i bulk_i }
    reduced_t = cost_t − max { Σ (u_i − price_a) x_a : the load x is within the capacity }

A knapsack keeps the flight's tightest limit. Its other limits have multipliers too, which follow
the modules' in the same vector. L is raised by the volume algorithm (Barahona and Anbil, 2000),
whose running mean of the knapsacks' loads comes near to a solution of the linear programme.
"""

from typing import NamedTuple

import numpy as np

from mmssso.analysis.rounding import EPSILON
from mmssso.exact.assignment.knapsack import Knapsack, add_items, pack
from mmssso.exact.assignment.network import Network
from mmssso.jit.kernel import helper, kernel
from mmssso.model.arrays import Floats, Ints

WORK_A_BATCH = 1e6
# Places in `Ascent.scalars`. The last three are of the last point.
BOUND, STEP, FAILURES, ROUNDS, VALUE, FLEET_LINEAR, FLEET_RATE = range(7)


class Ascent(NamedTuple):
    first: Ints  # [flight + 1] where its arcs begin
    room: Floats  # [flight] no more than its arcs could fill
    spare: float  # the room that a fleet can do without
    scalars: Floats

    best: Floats  # [multiplier]
    trial: Floats  # [multiplier]
    scale: Floats  # [multiplier] of its steps
    slope: Floats  # [multiplier] the subgradient at the last point
    direction: Floats  # [multiplier] the mean of the subgradients

    # At the last point:
    load: Floats  # [arc] copies of the module in the flight's knapsack
    flown: Floats  # [flight] copies that fly
    reduced: Floats  # [flight]
    slack: Floats  # [flight] how far the knapsack's linear programme is above the knapsack
    rate: Floats  # [flight] that programme's price of capacity

    mean_load: Floats  # [arc]
    mean_flown: Floats  # [flight]


@kernel
def ascend(
    net: Network, s: Ascent, k: Knapsack, rounds: int, reach: float, cutoff: float, memory: float
) -> int:
    """Take steps that aim `reach` higher, and count them. It stops early at `cutoff`, or after a
    batch of work. The means forget at most `1 / memory` a round.

    With no rounds, it only evaluates the best point again.
    """
    modules, scalars, done = len(net.demand), s.scalars, 0
    k.work[0] = 0
    while done < max(rounds, 1) and k.work[0] < WORK_A_BATCH:
        norm = 1e-9
        for j in range(len(s.best)):
            if j < modules or s.best[j] > 0 or s.direction[j] > 0:
                norm += s.scale[j] * s.direction[j] ** 2
        is_moving = rounds > 0 and scalars[ROUNDS] > 0
        step = scalars[STEP] * reach / max(norm, 0.05) if is_moving else 0.0
        for j in range(len(s.best)):
            moved = s.best[j] + step * s.scale[j] * s.direction[j]
            s.trial[j] = moved if j < modules else max(moved, 0.0)
        value = _evaluate(net, s, k)
        k.work[0] += len(s.load) / 6 + len(s.best) + 3 * len(net.cost)
        done += 1
        if not rounds:
            break
        agreement = _blend(net, s, memory)
        if value > scalars[BOUND]:
            scalars[BOUND], scalars[FAILURES] = value, 0
            scalars[STEP] = min(2.0, scalars[STEP] * (1.3 if agreement >= 0 else 1.05))
            for j in range(len(s.best)):
                s.best[j] = s.trial[j]
        else:
            scalars[FAILURES] += 1
            if scalars[FAILURES] >= memory / 2:
                scalars[STEP], scalars[FAILURES] = scalars[STEP] * 0.66, 0
        if scalars[BOUND] >= cutoff:
            break
    return done


@helper
def _blend(net: Network, s: Ascent, memory: float) -> float:
    """Mix the last point into the means, by the share that makes the direction shortest."""
    old = new = both = 0.0
    for j in range(len(s.best)):
        if j < len(net.demand) or s.trial[j] > 0 or s.slope[j] > 0:
            old += s.scale[j] * s.direction[j] ** 2
            new += s.scale[j] * s.slope[j] ** 2
            both += s.scale[j] * s.direction[j] * s.slope[j]
    s.scalars[ROUNDS] += 1
    share = min(max((old - both) / (old + new - 2 * both + 1e-12), 0.1 / memory), 1 / memory)
    share = max(share, 1 / s.scalars[ROUNDS]) if s.scalars[ROUNDS] < memory else share
    for j in range(len(s.best)):
        s.direction[j] += share * (s.slope[j] - s.direction[j])
    for t in range(len(net.cost)):
        flown, loads = s.flown[t], s.load[s.first[t] : s.first[t + 1]]
        s.mean_flown[t] += share * (flown - s.mean_flown[t])
        if s.mean_flown[t] > 0:
            means = s.mean_load[s.first[t] : s.first[t + 1]]
            for j in range(len(loads)):
                means[j] += share * (flown * loads[j] - means[j])
    return both


@helper
def _evaluate(net: Network, s: Ascent, k: Knapsack) -> float:
    """L at the trial point, and its subgradient."""
    modules, others = len(net.demand), net.weight.shape[1] - 1
    value, terms = net.paid, abs(net.paid)
    for i in range(modules):
        value += net.demand[i] * s.trial[i]
        terms += net.demand[i] * abs(s.trial[i])
        s.slope[i] = net.demand[i]
    for t in range(len(net.cost)):
        terms += net.copies[t] * _price_flight(net, s, k, t)

    # The fleet is all flights, less those that are best done without.
    items, losses = 0, 0.0
    for t in range(len(net.cost)):
        s.flown[t] = net.copies[t]
        if s.reduced[t] > 0:
            items = add_items(k, items, t, net.copies[t], s.reduced[t], s.room[t])
            losses += net.copies[t] * s.reduced[t]
        else:
            value += net.copies[t] * s.reduced[t]
    saved, linear, s.scalars[FLEET_RATE] = pack(k, items, s.spare, 0.0)
    for j in range(items):
        s.flown[k.owner[j]] -= k.amount[j] * k.taken[j]

    for t in range(len(net.cost)):
        at = modules + t * others - 1
        for limit in range(1, others + 1):
            s.slope[at + limit] = -s.flown[t] * net.capacity[t, limit]
        if s.flown[t]:
            for arc in range(s.first[t], s.first[t + 1]):
                if s.load[arc]:
                    s.slope[net.module[arc]] -= s.flown[t] * s.load[arc]
                    for limit in range(1, others + 1):
                        s.slope[at + limit] += s.flown[t] * s.load[arc] * net.weight[arc, limit]
    # No term has been through more additions than this, so the margin covers their rounding.
    value -= EPSILON * (2 * modules + len(net.cost) + 16) * terms
    s.scalars[FLEET_LINEAR] = value + (losses - linear)
    s.scalars[VALUE] = value + (losses - saved)
    return float(s.scalars[VALUE])


@helper
def _price_flight(net: Network, s: Ascent, k: Knapsack, t: int) -> float:
    """Solve a flight's knapsack. Gives the size of the terms that were added up."""
    others = net.weight.shape[1] - 1
    at, items, rebate = len(net.demand) + t * others - 1, 0, 0.0
    for arc in range(np.uint64(s.first[t]), np.uint64(s.first[t + 1])):
        i = np.uint64(net.module[arc])
        profit, s.load[arc] = s.trial[i] - net.price[arc], 0
        if profit > 0:
            for limit in range(1, others + 1):
                profit -= s.trial[at + limit] * net.weight[arc, limit]
            if profit > 0:
                copies, weight = net.demand[i], net.weight[arc, 0]
                if copies * weight > net.capacity[t, 0]:
                    copies = int(net.capacity[t, 0] / weight)
                items = add_items(k, items, np.int64(arc), copies, profit, weight)  # type: ignore[arg-type]
    for limit in range(1, others + 1):
        rebate += s.trial[at + limit] * net.capacity[t, limit]
    # A flight that is far from paying its way is not worth an exact answer.
    break_even = net.cost[t] - rebate - s.scalars[FLEET_RATE] * s.room[t]
    wanted = break_even - 0.02 * net.cost[t] if s.mean_flown[t] < 0.01 else 0.0
    gain, linear, s.rate[t] = pack(k, items, net.capacity[t, 0], wanted)
    for j in range(items):
        s.load[k.owner[j]] += k.amount[j] * k.taken[j]
    s.reduced[t], s.slack[t] = net.cost[t] - gain - rebate, linear - gain
    return float(net.cost[t] + linear + rebate)
