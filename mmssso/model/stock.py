"""The stock on hand over time, and the storage that it takes.

A module is on hand from its flight's launch. That is the start of the `gap`, so the storage is
enough wherever in the gap it really arrives. Each day's use is spread evenly over that day.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mmssso.model.arrays import Floats
from mmssso.model.consumption import periods_of
from mmssso.model.encoding import time_number
from mmssso.model.entities import Supply
from mmssso.model.manifest import Load
from mmssso.model.operations import is_made
from mmssso.model.problem import Problem


class Stock(NamedTuple):
    """One supply's stock. Times are as the arrays count them."""

    supply: Supply
    days: Floats  # those on which its rate of use changes
    used: Floats  # the net use before each of them
    deliveries: Floats  # the time of each, in order
    delivered: Floats  # the amount delivered before each, and last the total

    def used_by(self, times: Floats) -> Floats:
        return np.interp(times, self.days, self.used) if len(self.days) else np.zeros(len(times))

    def on_hand(self, times: Floats, *, before_delivery: bool = False) -> Floats:
        count = np.searchsorted(self.deliveries, times, "left" if before_delivery else "right")
        had, used = self.supply.stock + self.delivered[count], self.used_by(times)
        return np.where(np.isclose(had, used, rtol=1e-12, atol=0), 0.0, had - used)

    def corners(self) -> list[tuple[float, float]]:
        """Times and amounts, with straight lines between. A delivery has two, before and after."""
        times = np.union1d(self.days, self.deliveries)
        before, after = self.on_hand(times, before_delivery=True), self.on_hand(times)
        rows = zip(times.tolist(), before.tolist(), after.tolist(), strict=True)
        return [(time, amount) for time, *both in rows for amount in dict.fromkeys(both)]

    def shortages(self) -> Iterator[tuple[float, float, float]]:
        """The day on which it runs out, when it is made good, and the least on hand between. One
        that is never made good ends when the supply's use does."""
        start, lowest = None, 0.0
        corners = self.corners()
        for (time, amount), (later, then) in pairwise(corners):
            if (amount < 0) != (then < 0):
                crossing = round(time + (later - time) * amount / (amount - then), 9)
                if start is None:
                    start, lowest = max(math.floor(crossing), time), 0.0
                else:
                    yield start, min(math.ceil(crossing), later), lowest
                    start = None
            lowest = min(lowest, then)
        if start is not None:
            yield start, float(self.days[-1]), lowest


def stocks_of(problem: Problem, loads: Iterable[Load] = ()) -> list[Stock]:
    """Each supply's stock, if these loads fly."""
    supply_of = {module.id: module.type for module in problem.modules if is_made(module)}
    arrivals: dict[str | None, Counter[float]] = {s.id: Counter() for s in problem.supplies}
    for load in loads:
        for module in load.modules if load.launch is not None else ():
            if (name := supply_of.get(module)) in arrivals:
                arrivals[name][time_number(load.launch, math.nan)] += 1
    periods, stocks = periods_of(problem.activities), []
    for supply in problem.supplies:
        own, times = periods[supply.id], sorted(arrivals[supply.id])
        days = [*(period.start for period in own[:1]), *(period.end for period in own)]
        used = [0.0, *(float(period.used) for period in own)][: len(days)]
        delivered = supply.amount * np.cumsum([0.0, *(arrivals[supply.id][t] for t in times)])
        stocks.append(
            Stock(supply, np.array(days, float), np.array(used), np.array(times, float), delivered)
        )
    return stocks


def storage_sizes(problem: Problem) -> list[str]:
    """The sizes that supplies have. Volume leads, as it is what a store is built for."""
    names = {name: None for supply in problem.supplies for name in supply.size}
    return sorted(names, key=lambda name: name.casefold() != "volume")


def storage_at(stocks: Sequence[Stock], sizes: Sequence[str], times: Floats) -> Floats:
    """[time, size] The storage taken, where half a module takes half a module's size."""
    total = np.zeros((len(times), len(sizes)))
    for stock in stocks:
        total += np.outer(np.maximum(stock.on_hand(times), 0), unit_size(stock.supply, sizes))
    return total


def unit_size(supply: Supply, sizes: Sequence[str]) -> Floats:
    """[size] What one unit of a supply takes."""
    return np.array([supply.size.get(name, 0.0) / supply.amount for name in sizes])


def peak_storage(problem: Problem, stocks: Sequence[Stock]) -> Mapping[str, float]:
    """The most that is ever on hand, in each size."""
    times = [np.array([-math.inf]), *(part for s in stocks for part in (s.days, s.deliveries))]
    sizes = storage_sizes(problem)
    peaks = storage_at(stocks, sizes, np.unique(np.concatenate(times))).max(axis=0)
    return {name: float(f"{peak:.12g}") for name, peak in zip(sizes, peaks.tolist(), strict=True)}
