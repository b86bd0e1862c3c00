"""Anneals a network on its core: the few arcs of each module that have the least regret."""

import math

import numpy as np

from mmssso.core.run import Run
from mmssso.exact.assignment import chains
from mmssso.exact.assignment.chains import BEST, DRAWS, Chains
from mmssso.exact.assignment.network import Network
from mmssso.exact.assignment.relaxation import Relaxation
from mmssso.jit.struct_ref import struct_ref
from mmssso.model.arrays import UNPLACED, Floats, Ints
from mmssso.search.moves.rng import new_rng_state

CORE_ARCS = 4
# Temperatures, in units of the typical regret.
HOT, COLD = 0.2, 0.04
# The logarithm of a penalty rises by about this much in all, were its limit always broken.
RISE = 10.0
STEPS = 20
TRIALS_A_BATCH = 200_000
TRIALS_AN_ITERATION = 3
LIKELY = 0.02


def anneal(
    run: Run,
    relaxed: Relaxation,
    rng: np.random.Generator,
    sweeps: int,
    start: Ints | None = None,
    likely: float = LIKELY,
) -> None:
    """Offer the best valid plan that is met. It starts from the plan `start` as far as the network
    allows, then from the relaxation's mean loads that are above `likely`, then from its prices."""
    net, regrets, load = relaxed.net, relaxed.regrets(), relaxed.state.mean_load
    rank = np.where(load > likely, -load, regrets)
    if start is not None:
        rank[net.flight == start[net.ids][net.module]] = -2
    unit, cutoff = _typical_regret(relaxed, regrets), run.cutoff - net.paid
    order = np.lexsort((-net.bulk, net.least(rank)))

    by_module = np.argsort(net.module, kind="stable")
    c = _chains(relaxed, by_module, unit, rng)
    chains.first_fit(c, order, rank[by_module])
    if run.should_stop():
        run.offer(net.completed(c.flight[c.choice]))
        return
    # A flight that would have to be opened comes after those that fly.
    rank[((c.carried == 0) & (net.cost > 0))[net.flight] & (rank >= 0)] += regrets.max() + unit
    rank[by_module[c.choice]] = -np.inf
    arcs = _core(net, rank, rng)
    c = _chains(relaxed, arcs, unit, rng)
    c.scalars[BEST] = cutoff
    chains.first_fit(c, order, rank[arcs])
    run.spend(3 * net.arcs + 5000)

    rise = max(RISE / sweeps, 0.01)
    # About one flight should be overloaded at a time.
    fall = -rise * min(1 / np.count_nonzero(c.carried), 0.3)
    batch = max(1, min(sweeps // STEPS, TRIALS_A_BATCH // len(arcs)))
    for temperature in np.geomspace(HOT * unit, COLD * unit, sweeps // batch):
        if run.should_stop() or run.solved:
            break
        chains.anneal(c, batch, temperature, math.exp(rise), math.exp(fall))
        run.spend(batch * len(arcs) // TRIALS_AN_ITERATION + 10)
    if c.scalars[BEST] < cutoff:
        run.offer(net.completed(c.flight[c.best]))
    elif run.value == math.inf:
        run.offer(net.completed(c.flight[c.choice]))


def _core(net: Network, rank: Floats, rng: np.random.Generator) -> Ints:
    """The arcs of least rank, by module. An arc that needs no capacity is a way out of any
    overload, so the best of those is always among them."""
    weightless = np.where(net.weight.any(axis=1) | (net.cost > 0)[net.flight], np.inf, rank)
    is_way_out = (weightless < np.inf) & (weightless == net.least(weightless)[net.module])
    return net.lowest_arcs(np.where(is_way_out, np.minimum(rank, -1), rank), CORE_ARCS, rng)


def _typical_regret(relaxed: Relaxation, regrets: Floats) -> float:
    """What it costs to give a module its second choice. Ties leave the price of capacity."""
    net = relaxed.net
    second = net.least(np.where(regrets > 0, regrets, np.inf))
    second[np.bincount(net.module, regrets == 0) > 1] = 0
    second = second[second < np.inf] if (second < np.inf).any() else np.zeros(1)
    charge = np.einsum("ak,ak->", relaxed.rates()[net.flight], net.weight) / net.arcs
    typical = max(np.minimum(second, np.quantile(second, 0.75)).mean(), 0.01 * charge)
    return float(typical or regrets.max() or 1)


def _chains(relaxed: Relaxation, arcs: Ints, unit: float, rng: np.random.Generator) -> Chains:
    """With no module placed. The arcs are in order of module."""
    net = relaxed.net
    flight, module, weight = net.flight[arcs], net.module[arcs], net.weight[arcs]
    degree = np.bincount(flight, minlength=net.flights)
    heaviest = np.zeros_like(net.capacity)
    np.maximum.at(heaviest, flight, weight)
    unit_penalty = np.divide(unit, heaviest, out=np.ones_like(heaviest), where=heaviest > 0)
    choice, best, moved, place = np.full((4, net.modules), UNPLACED)
    return struct_ref(
        Chains(
            rng=new_rng_state(rng),
            draws=rng.exponential(size=DRAWS),
            scalars=np.zeros(16),
            first=np.searchsorted(module, np.arange(net.modules + 1)),
            module=module,
            flight=flight,
            price=net.price[arcs],
            weight=weight,
            cost=net.cost,
            excess=-net.capacity,
            penalty=1.2 * relaxed.rates() + 2 * unit_penalty,
            least_penalty=0.1 * unit_penalty,
            choice=choice,
            best=best,
            moved=moved,
            hold=np.cumsum(degree) - degree,
            carried=np.zeros(net.flights, dtype=np.int64),
            aboard=np.empty(len(arcs), dtype=np.int64),
            place=place,
        )
    )
