"""The Lagrangian bound of a network, and what it says of each arc and each flight."""

import math

import numpy as np

from mmssso.core.run import Run
from mmssso.exact.assignment import lagrangian
from mmssso.exact.assignment.knapsack import Knapsack, empty_knapsack, items_for
from mmssso.exact.assignment.lagrangian import BOUND, STEP, Ascent
from mmssso.exact.assignment.multipliers import Multipliers
from mmssso.exact.assignment.network import ROUNDING, Groups, Network
from mmssso.jit.struct_ref import struct_ref
from mmssso.model.arrays import TINY, Bools, Floats
from mmssso.model.grouping import place_among_equals

FIRST_STEP = 0.1
# An iteration takes about as long as a trial move of the general search.
WORK_AN_ITERATION = 10


class Relaxation:
    """`bound` holds for every plan of the network. It is infinite if there is none."""

    def __init__(self, net: Network, start: Multipliers, knapsack: Knapsack | None = None) -> None:
        self.net = net
        first = np.searchsorted(net.flight, np.arange(net.flights + 1))
        bulk = net.bulk * net.demand
        room = np.minimum(net.room, np.bincount(net.flight, bulk[net.module], net.flights))
        spare = float(room @ net.copies * (1 + ROUNDING) - bulk.sum())
        best = np.concatenate([start.of_module, start.of_limit.ravel()])
        self.state = Ascent(
            first=first,
            room=room,
            spare=spare,
            scalars=np.zeros(8),
            best=best,
            trial=best.copy(),
            scale=_scales(net),
            slope=np.zeros(len(best)),
            direction=np.zeros(len(best)),
            load=np.zeros(net.arcs),
            flown=np.zeros(net.flights),
            reduced=np.zeros(net.flights),
            slack=np.zeros(net.flights),
            rate=np.zeros(net.flights),
            mean_load=np.zeros(net.arcs),
            mean_flown=np.zeros(net.flights),
        )
        self.state.scalars[[BOUND, STEP]] = -math.inf if spare >= 0 else math.inf, FIRST_STEP
        if knapsack is None:
            knapsack = struct_ref(empty_knapsack(max(items_for(net.demand), items_for(net.copies))))
        self._records = struct_ref(net), struct_ref(self.state), knapsack
        self._rates: Floats | None = None

    def of_part(self, part: Network, start: Multipliers | None = None) -> "Relaxation":
        """That of a restriction of this network, for the same thread. `start` is for the whole."""
        of_module, of_limit = start or self.multipliers
        inside = np.searchsorted(self.net.ids, part.ids)
        return Relaxation(part, Multipliers(of_module[inside], of_limit), self._records[2])

    def of_members(self, run: Run, net: Network, groups: Groups) -> "Relaxation":
        """The same point on `net`, which is this network with its groups spelled out."""
        own, (of_module, of_limit) = self.net, self.multipliers
        start = Multipliers(of_module[groups.of_module], of_limit[groups.of_flight])
        other = Relaxation(net, start)
        other.ascend(run, 1, math.inf)
        # The copies that fly come first, and a module is as drawn to each as to its group.
        flown = self.state.mean_flown[groups.of_flight] - place_among_equals(groups.of_flight)
        other.state.mean_flown[:] = np.clip(flown, 0, 1)
        load = np.zeros((own.modules, own.flights))
        load[own.module, own.flight] = self.state.mean_load
        load /= own.demand[:, None]
        other.state.mean_load[:] = load[groups.of_module[net.module], groups.of_flight[net.flight]]
        other.state.mean_load[:] *= other.state.mean_flown[net.flight]
        return other

    @property
    def bound(self) -> float:
        return float(self.state.scalars[BOUND])

    @property
    def step(self) -> float:
        return float(self.state.scalars[STEP])

    @property
    def multipliers(self) -> Multipliers:
        best, net = self.state.best, self.net
        return Multipliers(best[: net.modules], best[net.modules :].reshape(net.flights, -1))

    def ascend(self, run: Run, rounds: int, cutoff: float, memory: float = 10) -> None:
        """Raise the bound for so many rounds, or until it reaches `cutoff`. Only the first round
        can do without a finite one."""
        while rounds > 0 and self.bound < cutoff and not run.should_stop():
            batch, reach = 1, 0.0
            if self.bound > -math.inf:
                # A poor plan, or none, says little about how far the bound can rise.
                gap = cutoff - self.bound
                gap = min(gap, max(0.05 * abs(self.bound), 1e-3 * gap))
                batch, reach = rounds, 1.2 * gap + 1e-6 * abs(cutoff)
            rounds -= lagrangian.ascend(*self._records, batch, reach, cutoff, float(memory))
            run.spend(int(self._records[2].work[0]) // WORK_AN_ITERATION + 100)
            self._rates = None

    def rates(self) -> Floats:
        """[flight, limit] The price of capacity."""
        if self._rates is None:
            lagrangian.ascend(*self._records, 0, 0.0, 0.0, 1.0)
            self._rates = np.column_stack([self.state.rate, self.multipliers.of_limit])
        return self._rates

    def reduced_costs(self) -> Floats:
        """[arc] Its price, plus that of the capacity that it takes, less its module's worth."""
        net = self.net
        charge = np.einsum("ak,ak->a", self.rates()[net.flight], net.weight)
        return np.asarray(net.price + charge - self.multipliers.of_module[net.module])

    def regrets(self) -> Floats:
        """[arc] How much dearer it is than its module's best, with a share of its flight's loss."""
        net, regrets = self.net, self.reduced_costs()
        capacity = net.capacity[net.flight, 0]
        share = np.divide(net.weight[:, 0], capacity, out=np.ones(net.arcs), where=capacity > 0)
        regrets += share * np.maximum(self._flight_regrets(), 0)[net.flight]
        return np.asarray(regrets - net.least(regrets)[net.module])

    def bounds_if(self) -> tuple[Floats, Floats]:
        """[arc] A bound on the plans that use it; [flight] one on the plans that do without it."""
        net, s, reduced_costs = self.net, self.state, self.reduced_costs()
        linear, regret = s.scalars[lagrangian.FLEET_LINEAR], self._flight_regrets()
        # A loss adds only to the evaluation that measured it. `bound` is from an earlier one, in
        # which a knapsack may have been exact that now is not, and so holds part of the loss.
        value = s.scalars[lagrangian.VALUE]
        if_flown, if_not = (np.maximum(value, linear + x) for x in (regret, -regret))
        loss = reduced_costs - s.rate[net.flight] * net.weight[:, 0]
        loss = np.maximum(np.maximum(loss, reduced_costs - s.slack[net.flight]), 0)
        if_used = if_flown[net.flight] + loss * (1 - 1e-9)
        return np.maximum(self.bound, if_used), np.maximum(self.bound, if_not)

    def fixings(self, cutoff: float) -> tuple[Bools, Bools]:
        """[arc] Whether a plan below `cutoff` could use it; [flight] whether it must fly."""
        if_used, if_not_flown = self.bounds_if()
        return if_used < cutoff, if_not_flown >= cutoff

    def _flight_regrets(self) -> Floats:
        s = self.state
        return np.asarray(s.reduced - s.scalars[lagrangian.FLEET_RATE] * s.room)


def _scales(net: Network) -> Floats:
    """Steps are scaled so that a module and a limit weigh about the same."""
    scales = 1 / net.demand
    if net.weight.shape[1] == 1:
        return scales
    heaviest = np.zeros_like(net.capacity)
    np.maximum.at(heaviest, net.flight, net.weight)
    spread = (heaviest * net.capacity * net.copies[:, None])[:, 1:].ravel()
    return np.concatenate([scales, np.divide(1, spread, out=spread * 0, where=spread > TINY)])
