"""The relaxation date by date. Only the bulky modules stay whole, and only scarce flights count."""

import math

import numpy as np

from mmssso.formulations.fleet_bound.dates import windows
from mmssso.formulations.fleet_bound.labels import NOTHING_DUE, Day, Labels, move_on
from mmssso.formulations.fleet_bound.measures import UNITS, debts, tracked
from mmssso.formulations.fleet_bound.prices import SAFETY, Prices
from mmssso.formulations.fleet_bound.relaxation import FleetRelaxation, commonest_rows
from mmssso.model.arrays import Bools, Floats, Ints
from mmssso.model.grouping import members

MOST_GROUPS = 6
LONGEST_SPAN = 128  # a module with more dates has no deadline
# As shares of the largest room: the least that is bulky, and what it adds to be barred from some
# configuration.
SMALLEST_BULKY, RESTRICTED = 0.02, 0.2
# Flights are counted if their kind has no more than the first figure, and so many at a time.
FEW_COPIES, MOST_COUNTED = 4, 16


class CargoByDate:
    """Up to `most_bulky` bulky modules wait at a time. Each has a bit to itself while it waits,
    and so has each counted flight while it is on offer. Other kinds never run short, but cost
    their premium too."""

    def __init__(
        self, r: FleetRelaxation, prices: Prices, most_bulky: int, backwards: bool
    ) -> None:
        self.cargo, kinds = windows(r, backwards)
        first, last = self.cargo
        self.dates = int(max(last.max(), kinds.last.max())) + 1
        self.span = min(int((last - first).max()) + 1, LONGEST_SPAN)
        self.arrivals = members(first, self.dates)
        vehicle, admits = r.configurations(r.fits_vehicle)
        self.admitted = _as_bits(admits)
        self.bit = self._bulky_bits(r, prices, most_bulky)
        self.holder = np.full(most_bulky, -1)  # [bit] the module that has it

        self.kinds = kinds
        self.copies = self._flight_bits(r.kinds.available, most_bulky)
        self.day_over = 1 << most_bulky + MOST_COUNTED
        self.kind, self.configuration = np.nonzero(r.vehicle[:, None] == vehicle)  # [offer]
        opening, closed = (
            np.bincount(x[self.kind], minlength=self.dates + 1)
            for x in (kinds.first, kinds.last + 1)
        )
        self.most_steps = (int((opening - closed).cumsum().max()) << most_bulky) + 1
        self.premium = prices.premium * (self.copies > 0)
        cost = prices.cost + prices.premium - self.premium
        # With a power of two, sums of costs are exact, and equal labels are seen to be.
        self.unit = 2.0 ** math.frexp(cost.max() or 1)[1] / UNITS
        self.cost = cost // self.unit * self.unit

        # To leave a module is no better than a flight to itself, of a kind that never runs short.
        alone = np.where(r.fits[:, self.copies == 0], cost[self.copies == 0], np.inf)
        is_optional = prices.leave < alone.min(axis=1, initial=np.inf)
        self.need, self.room, self.price, self.penalty = debts(
            r, prices, is_optional & (self.bit < 0)
        )
        worth = self.need @ self.price
        self.forfeit = np.where(
            is_optional, np.maximum(prices.leave * (1 - SAFETY) - worth, 0), np.inf
        )
        self.is_grouped = (self.bit < 0) & ~is_optional
        self.groups = _as_bits(commonest_rows(admits[self.is_grouped], MOST_GROUPS))
        # What rounding took off the cargo's worth comes off the floor.
        rounding = float(np.minimum(r.need @ prices.price, prices.leave).sum() - worth.sum())
        self.floor, self.margin = prices.bound - max(rounding, 0), prices.margin

        change = np.zeros((self.dates + 1, len(self.price)), dtype=np.int64)
        np.add.at(change, first + 1, self.need)
        np.subtract.at(change, last + 1, self.need)
        self.on_hand = change.cumsum(axis=0)  # [date, measure] on its eve, if nothing flew early
        self.expired = np.bincount(last + 1, worth, self.dates + 1).cumsum()  # [date] its worth
        self.premiums = self.premium * r.kinds.available

    def start(self, date: int, waste: float) -> Labels:
        """The label on the eve of a date, when only the waste of the flights before is known.

        Any cargo that might be waiting may then fill flights, but need not fly. Any flight on offer
        may be unused, but its premium may have been paid.
        """
        owed = np.zeros((1, len(self.price), self.span + 1), dtype=np.int64)
        owed[0, :, -1] = self.on_hand[date] * (self.price > 0)
        flown = self.expired[date]
        spent = waste + flown - self.premiums[self.kinds.first < date].sum()
        spent = spent // self.unit * self.unit
        waste = spent - flown + self.premiums[self.kinds.last < date].sum()
        due = np.full((1, len(self.groups)), NOTHING_DUE)
        bits, backlog = np.zeros((2, 1), dtype=np.int64)
        return Labels(
            np.array([waste]), np.array([spent]), bits, np.array([date > 0]), due, backlog, owed
        )

    def advance(self, labels: Labels, date: int) -> Day:
        """Move the labels on to the next date, and add the cargo that is then ready."""
        arrivals, last = self.arrivals[date], self.cargo.last
        bulky, small = arrivals[self.bit[arrivals] >= 0], arrivals[self.bit[arrivals] < 0]
        self.holder[self.bit[bulky]] = bulky
        labels.bits[:] |= (1 << self.bit[bulky]).sum()
        arriving = np.zeros(labels.owed.shape[1:], dtype=np.int64)
        np.add.at(arriving.T, np.minimum(last[small] - date, self.span), self.need[small])
        move_on(labels.owed, arriving.cumsum(axis=1))
        in_group = (self.admitted[small, None] == self.groups) & self.is_grouped[small, None]
        deadlines = np.where(in_group, last[small, None], NOTHING_DUE)
        np.minimum(labels.due, deadlines.min(axis=0, initial=NOTHING_DUE), out=labels.due)
        return self._day(date)

    def _day(self, date: int) -> Day:
        need = np.zeros((1, len(self.price)), dtype=np.int64)
        admitted: Ints = np.full(1, -1)
        for module in self.holder[: np.flatnonzero(self.holder >= 0).max(initial=-1) + 1]:
            need = np.concatenate([need, need + self.need[module]])
            admitted = np.concatenate([admitted, admitted & self.admitted[module]])
        due = int(_as_bits((self.holder >= 0) & (self.cargo.last[self.holder] == date)))

        offers = np.flatnonzero(self.kinds.hold(date)[self.kind])
        kind = self.kind[offers]
        ending = np.flatnonzero(self.kinds.last == date)
        copies = self.copies[ending]
        closing = int(copies.sum()) | self.day_over * (not copies.all())
        forfeit: Floats = self.premium[ending] @ (
            copies[:, None] >> np.arange(len(self.holder) + MOST_COUNTED) & 1
        )
        forfeit[: len(self.holder)] = self.forfeit[self.holder]
        return Day(
            date,
            self.cost[kind],
            self.premium[kind],
            self.room[kind],
            self.configuration[offers],
            self.copies[kind],
            self.kinds.last[kind] == date,
            closing,
            forfeit,
            self.price,
            self.penalty,
            self.on_hand[date + 1],
            self.groups,
            due,
            need,
            admitted,
        )

    def _bulky_bits(self, r: FleetRelaxation, prices: Prices, most: int) -> Ints:
        """[module] Its bit, or −1. The largest modules are chosen first."""
        kept = tracked(r, prices)
        share = (r.need[:, kept] / r.room[:, kept].max(axis=0)).max(axis=1, initial=0)
        share += RESTRICTED * (self.admitted != np.bitwise_or.reduce(self.admitted))
        chosen = np.argsort(-share, kind="stable")[: (share > SMALLEST_BULKY).sum()]
        bit = np.full(len(share), -1)
        bit[chosen] = self.cargo.bits(chosen, most)
        return bit

    def _flight_bits(self, available: Ints, lowest: int) -> Ints:
        """[kind] A bit for each of its flights, or none. The shortest windows are chosen first."""
        order = np.argsort(self.kinds.last - self.kinds.first, kind="stable")
        kind = np.repeat(order, np.where(available <= FEW_COPIES, available, 0)[order])
        bit, copies = self.kinds.bits(kind, MOST_COUNTED), np.zeros_like(available)
        np.add.at(copies, kind, 1 << lowest << np.maximum(bit, 0))
        copies[kind[bit < 0]] = 0
        return copies


def _as_bits(flags: Bools | np.bool_) -> Ints:
    return np.asarray(flags @ (1 << np.arange(flags.shape[-1])))
