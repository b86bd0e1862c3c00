"""Solves the linear programme over all loads by pricing, with a true bound at every exact round."""

import math
from typing import NamedTuple

import numpy as np

from mmssso.core.run import Run
from mmssso.formulations.column_generation.columns import Columns
from mmssso.formulations.column_generation.master import PRICING_TOLERANCE, Master, MasterDuals
from mmssso.formulations.column_generation.pricing import EVERY_NODE, Pricer
from mmssso.model.arrays import Floats, Ints

# A plan's value is between these many units to HiGHS, whose tolerances are absolute.
FEWEST_UNITS, MOST_UNITS = 1e4, 1e8
FIRST_NODES = 200
# Pricing looks this far from the master's duals towards the last prices, which damps their swings.
SMOOTHING = 0.6


class Relaxed(NamedTuple):
    """Any plan's value is `bound` plus, for each of its loads, at least cost − prices − floor."""

    bound: float
    prices: Floats  # [module]
    floors: Floats  # [kind] ≤ 0


class Generation:
    def __init__(self, run: Run) -> None:
        self.run, self.pricer = run, Pricer(run.arrays)
        self.highest = self.pricer.highest_value()
        self._finest = self.pricer.finest_term()
        self.best: Relaxed | None = None
        self._centre: Floats | None = None
        self._nodes = FIRST_NODES
        # Flying a module twice is harmless here if it can always be dropped at no loss.
        self.may_cover = self.pricer.monotone and self.pricer.linear.min() >= 0
        self.master = self.new_master(self.may_cover)
        if run.plan is not None and run.value < math.inf:
            self.master.add(self.pricer.columns_of(run.plan))

    @property
    def cutoff(self) -> float:
        """A better plan has a value below this. With no plan yet, every plan has."""
        return min(self.run.cutoff, self.highest)

    @property
    def scale(self) -> float:
        """The size of a plan's terms. A value of 0 has no size of its own."""
        return abs(min(self.run.value, self.highest)) or self._finest

    @property
    def unit(self) -> float:
        """What HiGHS counts costs in: fine enough to see the least gain, if floats allow that."""
        run, value = self.run, self.run.value
        gain = value - run.precision.cutoff(value) if value < math.inf else math.inf
        needed = gain / (4 * PRICING_TOLERANCE * min(run.arrays.flights, run.arrays.modules))
        finest = (self.scale + run.precision.negative_mass) / MOST_UNITS
        return max(finest, min(needed, self.scale / FEWEST_UNITS))

    def new_master(self, covering: bool = False) -> Master:
        span = abs(self.run.bound) if self.run.bound > -math.inf else self.highest
        penalty = 10 * (self.scale + span + self.run.precision.negative_mass)
        return Master(self.run, self.pricer.counts, self.unit, penalty, covering)

    def prove(self, bound: float, cutoff: float) -> None:
        """Record a bound that holds for the plans below `cutoff`."""
        proved = min(bound, cutoff)
        self.run.prove(min(math.inf if proved >= self.highest else proved, self.run.value))

    def most_loads(self) -> Ints:
        """[kind] How many flights of each kind a better plan could fly."""
        pricer = self.pricer
        most = np.minimum(pricer.counts, self.run.arrays.modules)
        spare = self.cutoff - np.minimum(pricer.linear.min(axis=0), 0).sum()
        paid = pricer.fixed > 0
        most[paid] = np.clip(
            (spare + self.run.precision.error(spare)) // pricer.fixed[paid], 0, most[paid]
        )
        return np.asarray(most)

    def relax(self) -> None:
        """Add columns until none would help. `best` then holds the bound, unless time ran out."""
        while not self.run.solved and (duals := self.master.relax(self.run)):
            self.offer_if_whole(self.master)
            self.master.prune(duals)
            columns = self._helpful_columns(duals)
            if columns is None:
                return
            self.master.add(columns)

    def offer_if_whole(self, master: Master) -> None:
        flown = master.flown()
        if master.value >= self.cutoff or flown.max(initial=0) < 0.1:
            return
        # The same load may stand in the master twice.
        columns = master.columns[np.flatnonzero(flown > 1e-6)]
        leaders = np.minimum.reduceat(columns.modules, columns.start[:-1])
        distinct = np.unique(leaders, return_index=True)[1]
        if len(distinct) <= flown.sum() + 1e-4:
            self.offer(columns[distinct])

    def offer(self, columns: Columns) -> bool:
        """Whether these columns make a plan."""
        plan = self.pricer.plan_of(columns)
        if plan is not None:
            self.run.offer(plan)
        return plan is not None

    def _helpful_columns(self, duals: MasterDuals) -> Columns | None:
        """Price with smoothed duals, then the true ones, on more nodes until it is exact."""
        run, tolerance = self.run, self.master.tolerance(duals)
        centre = self._centre
        while not (run.should_stop() or run.solved):
            prices, limits = duals.modules, duals.kinds - tolerance
            if centre is not None:
                prices, limits = prices + SMOOTHING * (centre - prices), np.zeros_like(limits)
            columns, least = self.pricer.best(run, prices, limits, self._nodes)
            if least is not None:
                self._note_bound(prices, least)
            helpful = np.flatnonzero(self.master.reduced_costs(columns, duals) < -tolerance)
            if len(helpful):
                self._centre = prices
                return columns[helpful]
            if centre is None and least is not None:
                break
            if centre is None:
                self._nodes = min(8 * self._nodes, EVERY_NODE)
            centre = None
        return None

    def _note_bound(self, prices: Floats, least: Floats) -> None:
        """The Lagrangian bound: every module pays its price, and every flight does its best."""
        floors = np.minimum(least, 0)
        bound = math.fsum([*prices, *(self.most_loads() * floors)])
        bound -= self.run.precision.error(np.abs(prices).sum() + abs(bound))
        if self.best is None or bound > self.best.bound:
            self.best = Relaxed(bound, prices, floors)
        # Read last, so that it is no higher than the cutoff that `most_loads` went by.
        self.prove(bound, self.cutoff)
