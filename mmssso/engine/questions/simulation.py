"""Flies a plan many times over, with launches that slip and loads that are lost."""

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mmssso.core.chances import Chance, Chances, Hazards
from mmssso.core.outcome import Outcome
from mmssso.core.risks import Band
from mmssso.engine.questions.hazards import for_flights
from mmssso.model.arrays import TOLERANCE, Bools, Floats, Ints
from mmssso.model.encoding import time_number
from mmssso.model.operations import is_made
from mmssso.model.slips import Network
from mmssso.model.stock import Stock, stocks_of

CELLS_AT_ONCE = 2_000_000  # launches × runs
# A band is drawn from the first runs, and holds this share of them at each time.
BAND_RUNS, BAND_TIMES, BAND_SHARE = 2_000, 500, 0.9


class Simulation:
    def __init__(self, result: Outcome, hazards: Hazards) -> None:
        problem, loads = result.problem, result.loads or ()
        self.hazards, self.network = hazards, Network(problem, loads)
        names = [load.flight for load in self.network.loads]
        self.slip = for_flights(problem, hazards.slip, names)
        self.loss = for_flights(problem, hazards.loss, names)
        supply_of = {module.id: module.type for module in problem.modules if is_made(module)}
        aboard = {supply.id: Counter[int]() for supply in problem.supplies}
        for k, load in enumerate(self.network.loads):
            for name in filter(supply_of.__contains__, load.modules):
                aboard.get(supply_of[name] or "", Counter())[k] += 1
        now = time_number(result.events.flown_until, -math.inf)
        self.supplies = [
            _Deliveries.of(stock, aboard[stock.supply.id], now)
            for stock in stocks_of(problem, (load for load in loads if load.flown))
        ]
        self.runs = self.on_time = self.supplied = 0
        self.lasts = np.zeros(len(self.supplies), dtype=np.int64)  # [supply] in so many runs
        self._sample = self.network.planned[:, None]

    @property
    def is_random(self) -> bool:
        return bool(self.slip.any() or (self.hazards.reflight and (self.loss % 1).any()))

    def run(self, progress: Callable[[int], None] = lambda _: None) -> None:
        """`progress` is told how many runs are done."""
        hazards, network = self.hazards, self.network
        rng, total = np.random.default_rng(hazards.seed), hazards.runs if self.is_random else 1
        while runs := min(total - self.runs, 1 + CELLS_AT_ONCE // max(len(network.times), 10)):
            shape = len(network.loads), runs
            slips = rng.standard_exponential(shape) * self.slip[:, None]
            is_lost = rng.random(shape) < self.loss[:, None]
            delays = network.delays(slips, np.where(is_lost, hazards.reflight, 0.0))
            is_late = delays > network.margins[:, None] + 2 * TOLERANCE
            arrivals = network.planned[:, None] + delays
            is_short = np.array([x.run_out(arrivals) for x in self.supplies]).reshape(-1, runs)
            self._sample = self._sample if self.runs else arrivals[:, :BAND_RUNS]
            self.lasts += runs - is_short.sum(axis=1, dtype=np.int64)
            self.on_time += runs - int(is_late.any(axis=0).sum())
            self.supplied += runs - int(is_short.any(axis=0).sum())
            self.runs += runs
            progress(self.runs)

    def chance(self, runs: int) -> Chance:
        """Where nothing is left to chance, one run has told all."""
        return Chance.of(runs, self.runs) if self.is_random else Chance(*[float(runs)] * 3)

    def chances(self) -> Chances:
        supplied = self.chance(self.supplied) if self.supplies else Chance(1.0, 1.0, 1.0)
        return Chances(self.chance(self.on_time), supplied)

    def bands(self, most: int) -> list[Band]:
        """Those of the supplies that are likeliest to run out."""
        chosen = np.sort(np.argsort(self.lasts, kind="stable")[:most]).tolist()
        used = (self.supplies[k] for k in chosen if len(self.supplies[k].stock.days))
        return [supply.band(self._sample, self.network.planned) for supply in used]


class _Deliveries(NamedTuple):
    """Those of one supply that are still to come. A shortage that is over does not count."""

    stock: Stock  # with what has flown
    loads: Ints
    amounts: Floats
    days: Floats  # now, and then those on which the rate of use changes

    @classmethod
    def of(cls, stock: Stock, aboard: Counter[int], now: float) -> "_Deliveries":
        amounts = stock.supply.amount * np.array(list(aboard.values()), dtype=float)
        days = np.append(now, stock.days[stock.days > now])
        return cls(stock, np.array(list(aboard), dtype=np.int64), amounts, days)

    def run_out(self, arrivals: Floats) -> Bools:
        """[run] It does if the use before some delivery ever exceeds all that came sooner."""
        stock, own = self.stock, arrivals[self.loads]
        order = np.argsort(own, axis=0)
        times = np.vstack([np.take_along_axis(own, order, 0), np.full(own.shape[1], np.inf)])
        had = np.vstack([np.zeros(own.shape[1]), np.cumsum(self.amounts[order], axis=0)])
        had += stock.supply.stock + stock.delivered[-1]
        peaks = np.maximum.accumulate(stock.used_by(self.days))
        used = stock.used_by(times.ravel()).reshape(times.shape)
        used = np.maximum(used, peaks[np.searchsorted(self.days, times, "right") - 1])
        return np.asarray((used > had * (1 + 1e-12)).any(axis=0))

    def band(self, arrivals: Floats, planned: Floats) -> Band:
        stock, own = self.stock, arrivals[self.loads]
        corners = np.concatenate([stock.days, stock.deliveries, planned[self.loads]])
        times = np.linspace(corners.min(), corners.max(), BAND_TIMES)
        if len(corners) < BAND_TIMES:  # so that each step is upright, and no dip is missed
            times = np.union1d(times, [*corners, *np.nextafter(corners, -np.inf)])
        brought = np.zeros((len(times) + 1, own.shape[1]))
        cells = np.searchsorted(times, own), np.arange(own.shape[1])
        np.add.at(brought, cells, self.amounts[:, None])
        shares = (1 - BAND_SHARE) / 2, (1 + BAND_SHARE) / 2
        low, high = np.quantile(np.cumsum(brought[:-1], axis=0), shares, axis=1)
        return Band(stock.supply.id, times, low + stock.on_hand(times), high + stock.on_hand(times))
