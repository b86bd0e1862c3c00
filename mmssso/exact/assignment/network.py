"""The "flights" objective without its rules between modules, as a sparse bipartite network.

    min Σ cost_t y_t + Σ price_a x_a
    Σ x_a = demand_i        over the arcs a of each module i
    Σ weight_ak x_a ≤ capacity_tk y_t        over the arcs of each flight t, for each limit k

An arc joins a module to a flight that could carry it.
"""

from typing import NamedTuple

import numpy as np

from mmssso.jit.kernel import kernel
from mmssso.model.arrays import TINY, UNPLACED, Arrays, Bools, Floats, Ints
from mmssso.model.grouping import row_numbers

# Covers the rounding in a sum of sizes, so that no load that the evaluator accepts is refused.
ROUNDING = 1e-12


class Network(NamedTuple):
    """A problem, or what is left of one when some modules have been placed."""

    flight: Ints  # [arc] in rising order
    module: Ints  # [arc]
    price: Floats  # [arc]
    weight: Floats  # [arc, limit]; each flight has its own limits, the tightest first

    capacity: Floats  # [flight, limit]
    cost: Floats  # [flight]; 0 once it is paid
    copies: Ints  # [flight]
    demand: Ints  # [module]
    # One size, in which the flights that fly must have room for all the cargo.
    bulk: Floats  # [module]
    room: Floats  # [flight]

    ids: Ints  # [module] its number in the arrays
    plan: Ints  # of the arrays' modules; `UNPLACED` for those that are still in the network
    paid: float  # no more than for the modules that are placed and the flights that must fly

    @property
    def arcs(self) -> int:
        return len(self.flight)

    @property
    def modules(self) -> int:
        return len(self.demand)

    @property
    def flights(self) -> int:
        return len(self.cost)

    def completed(self, flights: Ints) -> Ints:
        """The whole plan, given a flight for each module that is left."""
        plan = self.plan.copy()
        plan[self.ids] = flights
        return plan

    def least(self, values: Floats) -> Floats:
        """[module] The least of a value over each module's arcs."""
        least = np.full(self.modules, np.inf)
        np.minimum.at(least, self.module, values)
        return least

    def lowest_arcs(self, values: Floats, most: int, rng: np.random.Generator) -> Ints:
        """Up to `most` arcs of least value for each module in turn. Ties fall at random."""
        arcs = rng.permutation(self.arcs)
        arcs, places = arcs[np.argsort(values[arcs])], np.arange(self.arcs)
        module, place = np.divmod(np.sort(self.module[arcs] * self.arcs + places), self.arcs)
        first = np.searchsorted(module, np.arange(self.modules))
        return np.asarray(arcs[place[places - first[module] < most]])

    def dearest_plan(self) -> float:
        """A value that every plan is below."""
        dearest = -self.least(-self.price)
        fleet = self.paid + self.cost @ self.copies
        return float(
            fleet + self.demand @ dearest + 1e-6 * (fleet + self.demand @ abs(dearest)) + 1
        )


class Groups(NamedTuple):
    """A number for each module and each flight. Those that share one are interchangeable."""

    of_module: Ints
    of_flight: Ints

    @property
    def cells(self) -> int:
        return int((self.of_module.max() + 1) * (self.of_flight.max() + 1))


def equal_groups(a: Arrays) -> Groups:
    modules = [row_numbers(a.prices)[a.row], a.size[:, np.isfinite(a.capacity).any(axis=0)]]
    if np.isfinite([a.flight_opens, a.flight_closes]).any():
        modules += [a.opens, a.closes]
    flights = [row_numbers(a.prices.T)[a.column], a.capacity, a.slots, a.cost, a.dummy]
    flights += [a.flight_opens, a.flight_closes]
    return Groups(row_numbers(np.column_stack(modules)), row_numbers(np.column_stack(flights)))


def no_groups(a: Arrays) -> Groups:
    return Groups(np.arange(a.modules), np.arange(a.flights))


def network_of(a: Arrays, groups: Groups) -> Network | None:
    """One module and one flight stand for each group. `None` if some module fits no flight.

    Limits on a size that is ever negative are left out.
    """
    _, modules, demand = np.unique(groups.of_module, return_index=True, return_counts=True)
    _, flights, copies = np.unique(groups.of_flight, return_index=True, return_counts=True)
    fits = a.fits(modules, flights)
    if not fits.any(axis=1).all():
        return None
    flight, module = (np.ascontiguousarray(ends) for ends in np.nonzero(fits.T))
    signless = a.size.min(axis=0, initial=0) >= 0
    size = np.column_stack([a.size[modules][:, signless], np.ones(len(modules))])
    limit = np.column_stack([a.capacity[flights][:, signless], a.slots[flights]]) * (1 + ROUNDING)

    offered = fits.T @ (size * demand[:, None]) * (1 + ROUNDING)
    pressure = np.where(offered > limit * (1 + ROUNDING), offered / np.maximum(limit, TINY), 0)
    limits = max(1, (pressure > 0).sum(axis=1).max())
    tightest = np.argsort(-pressure, axis=1, kind="stable")[:, :limits]
    binds = np.take_along_axis(pressure, tightest, axis=1) > 0

    room, total = np.minimum(limit, offered), demand @ size
    scarce = np.argmax((copies @ pressure > 0) * total / np.maximum(copies @ room, TINY))
    return Network(
        flight=flight,
        module=module,
        price=a.prices[a.row[modules][module], a.column[flights][flight]],
        weight=size[module[:, None], tightest[flight]] * binds[flight],
        capacity=np.where(binds, np.take_along_axis(limit, tightest, axis=1), 0.0),
        cost=a.cost[flights],
        copies=copies,
        demand=demand,
        bulk=size[:, scarce].copy(),
        room=room[:, scarce].copy(),
        ids=modules,
        plan=np.full(a.modules, UNPLACED),
        paid=0.0,
    )


def restricted(net: Network, keep: Bools, opened: Bools) -> tuple[Network, Ints] | None:
    """The network with only the arcs to `keep` and with the `opened` flights paid for, and which
    arcs it has. A module with one arc is placed. `None` if that leaves no plan.

    It must have no groups.
    """
    arcs, opened = np.flatnonzero(keep), opened.copy()
    capacity, room = net.capacity.copy(), net.room.copy()
    placed = np.full(net.modules, UNPLACED)
    degree = np.bincount(net.module[arcs], minlength=net.modules)
    left = _propagate(net.flight, net.module, net.weight, capacity, arcs, degree, placed)
    if not degree.all():
        return None
    arcs, free = arcs[:left], placed == UNPLACED
    fixed = placed[~free]
    opened[net.flight[fixed]] = True
    room -= np.bincount(net.flight[fixed], net.bulk[~free], net.flights)
    plan = net.plan.copy()
    plan[net.ids[~free]] = net.flight[fixed]
    payments = np.concatenate([[net.paid], net.cost[opened], net.price[fixed]])
    smaller = Network(
        flight=net.flight[arcs],
        module=(np.cumsum(free) - 1)[net.module[arcs]],
        price=net.price[arcs],
        weight=net.weight[arcs],
        capacity=capacity,
        cost=np.where(opened, 0.0, net.cost),
        copies=net.copies,
        demand=net.demand[free],
        bulk=net.bulk[free],
        room=np.maximum(room, 0),
        ids=net.ids[free],
        plan=plan,
        paid=float(payments.sum() - 1e-14 * np.abs(payments).sum()),
    )
    return smaller, arcs


@kernel
def _propagate(
    flight: Ints,
    module: Ints,
    weight: Floats,
    capacity: Floats,
    arcs: Ints,
    degree: Ints,
    placed: Ints,
) -> int:
    """Drop the arcs that no longer fit, and place the modules that have one, until neither is
    left to do. The arcs that remain move to the front, and their number is returned."""
    left, before = len(arcs), -1
    while left != before:
        left, before = 0, left
        for place in range(before):
            arc = arcs[place]
            i, t, fits = module[arc], flight[arc], True
            for k in range(weight.shape[1]):
                fits &= weight[arc, k] <= capacity[t, k]
            if not fits:
                degree[i] -= 1
            elif degree[i] == 1:
                placed[i] = arc
                for k in range(weight.shape[1]):
                    capacity[t, k] -= weight[arc, k]
            else:
                arcs[left] = arc
                left += 1
    return left
