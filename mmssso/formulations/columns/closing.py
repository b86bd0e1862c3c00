"""Closes the gap that the linear programme leaves.

A load whose reduced cost exceeds the gap is in no better plan, so the rest are listed. Cuts then
raise the bound, which thins the list again, until a MIP can settle what is left.
"""

import numpy as np

from mmssso.arrays import Floats, Ints
from mmssso.formulations.columns import cuts
from mmssso.formulations.columns.columns import Columns
from mmssso.formulations.columns.generation import Generation
from mmssso.formulations.columns.master import Master

MOST_LISTED = 3_000_000
SMALL_MIP = 1500
CUTS_A_ROUND = 60
COLUMNS_A_ROUND = 400
# Cutting ends once a round closes less than this share of what is left of the gap.
LEAST_PROGRESS = 0.015


def close_gap(generation: Generation) -> None:
    run, relaxed = generation.run, generation.best
    share = 1.0
    while relaxed and not (run.solved or run.should_stop()) and share > 1e-3:
        cutoff, value = generation.cutoff, run.value
        if share < 1:
            cutoff = relaxed.bound + share * (cutoff - relaxed.bound)
        reach = (cutoff - relaxed.bound) * (1 + 1e-9) + 1e-7 * generation.unit
        pool = generation.pricer.every(run, relaxed.prices, relaxed.floors + reach, MOST_LISTED)
        if pool is None:
            share /= 2
            continue
        _Pool(generation, pool, cutoff).settle()
        if run.value >= value:
            return


class _Pool:
    """Holds every load of every plan whose value is below `limit`."""

    def __init__(self, generation: Generation, columns: Columns, limit: float) -> None:
        self.generation, self.run = generation, generation.run
        self.columns, self.limit = columns, limit
        self.master = generation.new_master(fined=True)
        self.bound, self.reduced = -np.inf, np.zeros(len(columns))

    @property
    def cutoff(self) -> float:
        return min(self.limit, self.generation.cutoff)

    @property
    def is_open(self) -> bool:
        return self.bound < self.cutoff and not (self.run.solved or self.run.should_stop())

    def settle(self) -> None:
        size = SMALL_MIP
        self.master.add(self.generation.master.columns)
        self._relax()
        while self.is_open and len(self.columns) > SMALL_MIP / 5 and self._cut():
            pass
        while self.is_open and not self._solve_cheapest(size):
            size *= 4

    def _relax(self, dual: bool = False) -> None:
        """Solve the linear programme over the pool, and drop the loads that it rules out."""
        master = self.master
        while duals := master.relax(self.run, dual):
            self.generation.offer_if_whole(master)
            reduced = master.reduced_costs(self.columns, duals)
            helpful = _cheapest(reduced, COLUMNS_A_ROUND)
            helpful = helpful[reduced[helpful] < -1e-5 * master.unit]
            if not len(helpful):
                most = self.generation.most_loads()
                bound = duals.modules.sum() + duals.cuts.sum() + most @ duals.kinds
                self.bound = bound + min(most.sum(), master.modules) * reduced.min(initial=0)
                self.generation.prove(self.bound, self.cutoff)
                kept = np.flatnonzero(reduced <= self.cutoff - self.bound + 1e-5 * master.unit)
                self.columns, self.reduced, self.duals = self.columns[kept], reduced[kept], duals
                return
            self.generation.prune(master, duals)
            master.add(self.columns[helpful])
            dual = False

    def _cut(self) -> bool:
        """Add a round of cuts. Returns whether another is worth its time."""
        master, before = self.master, self.bound
        flown = master.flown()
        used = np.flatnonzero(flown > 1e-6)
        triples = cuts.violated(master.columns[used], flown[used], master.modules, CUTS_A_ROUND)
        if not len(triples) or before == -np.inf:
            return False
        reduced = master.reduced_costs(master.columns, self.duals)
        master.keep_columns(np.flatnonzero(reduced <= self.cutoff - before + 1e-5 * master.unit))
        master.keep_cuts(np.flatnonzero(self.duals.cuts < 0))
        master.add_cuts(triples)
        self._relax(dual=True)
        return bool(self.bound - before > LEAST_PROGRESS * (self.cutoff - before))

    def _solve_cheapest(self, size: int) -> bool:
        """Solve the MIP over the loads of least reduced cost. Returns whether that was all."""
        self.generation.prove(self.bound, self.cutoff)
        alive = np.flatnonzero(self.reduced <= self.cutoff - self.bound + 1e-5 * self.master.unit)
        whole = len(alive) <= 2 * size
        chosen = alive if whole else _cheapest(self.reduced, size)
        cutoff = self.cutoff
        mip: Master = self.generation.new_master(fined=False)
        mip.add(self.columns[chosen])
        mip.add_cuts(self.master.triples)
        loads, bound = mip.choose(self.run, cutoff)
        if loads is not None and (plan := self.generation.pricer.plan_of(loads)) is not None:
            self.run.offer(plan)
        # HiGHS is exact to about a millionth of a unit, and a plan with a dearer load may yet win.
        if bound < cutoff:
            bound -= 1e-5 * mip.unit
        if not whole:
            bound = min(bound, self.bound + self.reduced[chosen].max())
        self.generation.prove(bound, cutoff)
        return whole


def _cheapest(reduced: Floats, count: int) -> Ints:
    if len(reduced) <= count:
        return np.arange(len(reduced))
    return np.argpartition(reduced, count)[:count]
