"""Solves the linear programme over all loads by pricing, with a true bound at every exact round."""

import math
from typing import NamedTuple

import numpy as np

from mmssso.arrays import Floats, Ints
from mmssso.bounds import round_up, value_step
from mmssso.formulations.columns.master import Duals, Master
from mmssso.formulations.columns.pricing import EVERY_NODE, Pricer
from mmssso.solver import Run

# A plan's value is about this many units to HiGHS, whose tolerances are absolute.
UNITS_A_PLAN = 1e4
FIRST_NODES = 200
COLUMNS_A_MODULE = 12
# Pricing looks this far from the master's duals towards the best so far, which damps their swings.
SMOOTHING = 0.6


class Relaxed(NamedTuple):
    """Any plan's value is `bound` plus, for each of its loads, at least cost − prices − floor."""

    bound: float
    prices: Floats  # [module]
    floors: Floats  # [kind] ≤ 0


class Generation:
    def __init__(self, run: Run) -> None:
        self.run, self.pricer = run, Pricer(run.arrays)
        self.step = value_step(run.arrays)
        self.highest = self.pricer.highest_value()
        self.best: Relaxed | None = None
        # Flying a module twice is harmless here if it can always be dropped at no loss.
        covering = self.pricer.monotone and self.pricer.linear.min() >= 0
        self.master = self.new_master(fined=True, covering=covering)
        if run.plan is not None and run.value < math.inf:
            self.master.add(self.pricer.columns_of(run.plan))

    @property
    def ceiling(self) -> float:
        """The value to beat. With no plan yet, one that every plan beats."""
        return min(self.run.value, self.highest)

    @property
    def cutoff(self) -> float:
        """A better plan has a value below this."""
        known = self.run.value < math.inf
        return self.ceiling - known * max(self.step * (1 - 1e-4), 2e-8 * abs(self.ceiling))

    @property
    def unit(self) -> float:
        return (abs(self.ceiling) or self.highest) / UNITS_A_PLAN

    def new_master(self, fined: bool, covering: bool = False) -> Master:
        span = (
            abs(self.ceiling) + abs(self.run.bound) if self.run.bound > -math.inf else self.highest
        )
        fine = 10 * (span or self.highest) if fined else None
        return Master(self.run.arrays.modules, self.pricer.counts, self.unit, fine, covering)

    def prove(self, bound: float, cutoff: float) -> None:
        """Record a bound that holds for the plans below `cutoff`, which was once `self.cutoff`."""
        if min(bound, cutoff) >= self.cutoff:
            self.run.prove(self.run.value)
        else:
            self.run.prove(min(round_up(min(bound, cutoff), self.step), self.run.value))

    def most_loads(self) -> Ints:
        """[kind] How many flights of each kind a better plan could fly."""
        pricer = self.pricer
        most = np.minimum(pricer.counts, self.run.arrays.modules)
        spare = self.cutoff - np.minimum(pricer.linear.min(axis=0), 0).sum()
        paid = pricer.fixed > 0
        most[paid] = np.clip(spare // pricer.fixed[paid], 0, most[paid])
        return most

    def relax(self) -> None:
        """Add columns until none would help. `best` then holds the bound, unless time ran out."""
        run, master = self.run, self.master
        nodes, smoothing = FIRST_NODES, 0.0
        centre = None
        while not run.solved and (duals := master.relax(run)):
            self.offer_if_whole(master)
            self.prune(master, duals)
            smoothing = SMOOTHING if centre is not None else 0.0
            while not (run.should_stop() or run.solved):
                prices = (
                    duals.modules
                    if centre is None
                    else smoothing * centre + (1 - smoothing) * duals.modules
                )
                tolerance = 1e-6 * master.unit
                limits = np.zeros_like(duals.kinds) if smoothing else duals.kinds - tolerance
                columns, least = self.pricer.best(run, prices, limits, nodes)
                if least is not None:
                    self._note_bound(prices, least)
                helpful = np.flatnonzero(master.reduced_costs(columns, duals) < -tolerance)
                if len(helpful):
                    master.add(columns[helpful])
                    centre = prices
                    break
                if smoothing:
                    smoothing = 0.0
                elif least is not None:
                    return
                else:
                    nodes = min(8 * nodes, EVERY_NODE)

    def offer_if_whole(self, master: Master) -> None:
        flown = master.flown()
        if master.value < self.cutoff and np.allclose(flown, flown.round(), atol=1e-6):
            plan = self.pricer.plan_of(master.columns[np.flatnonzero(flown > 0.5)])
            if plan is not None:
                self.run.offer(plan)

    @staticmethod
    def prune(master: Master, duals: Duals) -> None:
        """Drop the least promising columns once they slow the simplex method."""
        rows = master.modules + len(master.triples)
        if len(master.columns) > COLUMNS_A_MODULE * rows + 1000:
            reduced = master.reduced_costs(master.columns, duals)
            threshold = max(np.quantile(reduced, 0.4), 1e-3 * master.unit)
            master.keep_columns(np.flatnonzero(reduced <= threshold))

    def _note_bound(self, prices: Floats, least: Floats) -> None:
        """The Lagrangian bound: every module pays its price, and every flight does its best."""
        floors, cutoff = np.minimum(least, 0), self.cutoff
        bound = float(prices.sum() + self.most_loads() @ floors) - 1e-13 * float(
            np.abs(prices).sum()
        )
        if self.best is None or bound > self.best.bound:
            self.best = Relaxed(bound, prices, floors)
        self.prove(bound, cutoff)
