"""The linear programme: fly patterns so often that every demand is met, within the fleet."""

import math
from itertools import compress

import highspy
import numpy as np

from mmssso.core.run import Run
from mmssso.formulations.backends.highs import new_highs
from mmssso.formulations.backends.simplex import DUAL_SIMPLEX, PRIMAL_SIMPLEX, reoptimise
from mmssso.formulations.cutting_stock.pricing import Cut, PatternPricer
from mmssso.formulations.cutting_stock.stock import CuttingProblem, Pattern
from mmssso.model.arrays import Floats, Ints

# What a module left behind costs, in dearest flights.
PENALTY = 1000.0
COLUMNS_A_ROW = 3
SMOOTHING = 0.7
# A pattern must gain more than HiGHS's own tolerance, or it would be found again and again.
TOLERANCE = 2e-7


def covering_model(run: Run, stock: CuttingProblem) -> highspy.Highs:
    """A row for each demand, then one for each kind of flight. It has no columns yet."""
    highs = new_highs(run)
    lower = np.append(stock.demand, np.full(len(stock.fleet), -np.inf))
    upper = np.append(np.full(len(stock.demand), np.inf), stock.fleet)
    highs.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), dtype=int), [], [])
    return highs


def add_patterns(highs: highspy.Highs, patterns: list[Pattern], cost: Floats) -> None:
    kinds = np.array([pattern.kind for pattern in patterns])
    takes = np.array([pattern.take for pattern in patterns])
    _add_columns(highs, cost[kinds], np.hstack([takes, np.equal.outer(kinds, range(len(cost)))]))


def _add_columns(highs: highspy.Highs, cost: Floats, entries: Ints) -> None:
    column, row = np.divmod(np.flatnonzero(entries != 0), entries.shape[1])
    starts, count = np.searchsorted(column, np.arange(len(cost))), len(cost)
    lower, upper = np.zeros(count), np.full(count, np.inf)
    values = entries[column, row].astype(float)
    highs.addCols(count, cost, lower, upper, len(row), starts, row, values)


class PatternMaster:
    """Free columns let a module take the place of the next larger one. They keep the prices in
    order of size, which saves most rounds (Ben Amor, Desrosiers and Valério de Carvalho, 2006).
    """

    def __init__(self, run: Run, stock: CuttingProblem) -> None:
        self.stock, self.pricer = stock, PatternPricer(stock)
        self.unit = float(stock.cost.max()) or 1.0
        self.patterns: list[Pattern] = []
        self._solved_patterns: list[Pattern] = []
        self._solution = highspy.HighsSolution()
        self.value = math.inf
        self._rows = rows = len(stock.size)
        self._highs = covering_model(run, stock)
        self._highs.setOptionValue("presolve", "off")
        # The first of these has no larger module to displace, and pays the penalty.
        exchanges = np.eye(rows, dtype=np.int64) - np.eye(rows, k=-1, dtype=np.int64)
        _add_columns(self._highs, PENALTY * (np.arange(rows) == 0), exchanges)
        self.restrict(stock.demand, stock.fleet)

    def add(self, patterns: list[Pattern]) -> None:
        if patterns:
            add_patterns(self._highs, patterns, self.stock.cost / self.unit)
            self.patterns += patterns

    def restrict(self, demand: Ints, fleet: Ints) -> None:
        """Ask for this demand only, from this many flights of each kind."""
        self.demand, self.fleet = demand, fleet
        lower = np.append(demand, np.full(len(fleet), -np.inf))
        upper = np.append(np.full(len(demand), np.inf), fleet)
        rows = np.arange(len(lower))
        self._highs.changeRowsBounds(len(rows), rows, lower, upper)  # type: ignore[attr-defined]
        self.bound, self.cut = 0.0, Cut(np.zeros(len(demand)), 0.0, np.zeros(len(fleet)))
        self._method = DUAL_SIMPLEX

    def solve(self, run: Run) -> bool:
        """Find `value` over the patterns at hand. Returns whether that could be done."""
        highs, method, self._method = self._highs, self._method, PRIMAL_SIMPLEX
        if not reoptimise(highs, run, method, lambda: run.should_stop() or run.solved):
            return False
        self.value, self._solution = highs.getObjectiveValue() * self.unit, highs.getSolution()
        self._solved_patterns = self.patterns.copy()
        return True

    def flown(self) -> list[tuple[Pattern, float]]:
        """The patterns of the last solution, and how often it flies each."""
        times = np.array(self._solution.col_value[self._rows :])
        return [(self._solved_patterns[c], times[c]) for c in np.flatnonzero(times > 1e-6)]

    def settle(self, run: Run, enough: float, hopeless: float) -> bool:
        """Add patterns until `value` is down to `enough`, or as low as it goes. Returns `False` if
        `bound` passes `hopeless` first, or the budget runs out."""
        while self.bound <= hopeless and self.solve(run):
            if self.value <= enough or not self.price(run):
                return self.value <= hopeless
        return False

    def price(self, run: Run) -> bool:
        """Raise `bound` and add patterns that improve on the last solution, if there are any."""
        duals = np.array(self._solution.row_dual)
        prices = np.maximum(duals[: self._rows], 0)
        limits = self.stock.cost / self.unit - np.minimum(duals[self._rows :], 0) + TOLERANCE
        # Prices part of the way to the best so far swing less (Wentges, 1997).
        smoothing = SMOOTHING if self.cut.worth else 0
        while not run.should_stop():
            smoothed = prices + smoothing * (self.cut.prices - prices)
            patterns, cut, is_exact = self.pricer.best(run, self.demand, smoothed, limits)
            self.note(cut)
            if helpful := [p for p in patterns if p.take @ prices > limits[p.kind]]:
                self._prune()
                self.add(helpful)
                return True
            if not smoothing and (is_exact or not self.pricer.sharpen()):
                break
            smoothing = 0
        return False

    def note(self, cut: Cut) -> None:
        """Keep a cut for the present demand, if it gives the best bound."""
        bound = cut.least_cost(self.stock.cost, self.fleet)
        if bound > self.bound:
            self.bound, self.cut = bound, cut

    def _prune(self) -> None:
        """Drop the least promising patterns once they slow the simplex method."""
        if len(self.patterns) > COLUMNS_A_ROW * self._rows + 200:
            reduced = np.array(self._solution.col_dual[self._rows :])
            status = self._highs.getBasis().col_status[self._rows :]
            reduced[[s == highspy.HighsBasisStatus.kBasic for s in status]] = -np.inf
            kept = np.zeros(len(reduced), dtype=bool)
            kept[np.argsort(reduced, kind="stable")[: len(reduced) // 2]] = True
            dropped = np.flatnonzero(~kept) + self._rows
            self._highs.deleteCols(len(dropped), dropped)
            self.patterns = list(compress(self.patterns, kept))
