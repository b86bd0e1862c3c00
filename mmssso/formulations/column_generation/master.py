"""The master problem: choose shares of loads so that each module flies once, within the fleet."""

from typing import NamedTuple

import numpy as np

from mmssso.analysis.rounding import EPSILON
from mmssso.core.run import Run
from mmssso.formulations.backends.highs import new_highs
from mmssso.formulations.backends.simplex import (
    DUAL_SIMPLEX,
    PRIMAL_SIMPLEX,
    reoptimise,
    simplex_steps,
)
from mmssso.formulations.column_generation.columns import Columns, joined
from mmssso.formulations.column_generation.counting_rows import CountingRow, charges, counted_in
from mmssso.model.arrays import Bools, Floats, Ints

COLUMNS_A_ROW = 12
TRIAL_STEPS = 100
# In units: a column must gain more than this to be added. HiGHS's own tolerance is a tenth of it.
PRICING_TOLERANCE = 1e-6


class MasterDuals(NamedTuple):
    modules: Floats
    kinds: Floats  # ≤ 0
    counting_rows: Floats  # ≤ 0 at an upper limit, ≥ 0 at a lower one


class Master:
    """Rows are modules, then kinds of flight, then counting rows. HiGHS sees costs in `unit`s.

    So that there is always a solution, artificial columns at a `penalty` stand for any module, and
    for the counting rows' lower limits. With `covering`, a module may fly more than once.
    """

    def __init__(
        self, run: Run, counts: Ints, unit: float, penalty: float, covering: bool = False
    ) -> None:
        modules = run.arrays.modules
        self.modules, self.counts, self.unit, self._penalty = modules, counts, unit, penalty
        self.columns = joined([])
        self.counting_rows: list[CountingRow] = []
        self.highs = new_highs(run)
        self.highs.setOptionValue("presolve", "off")
        self._artificials, self._first_counting_row = modules + 1, modules + len(counts)
        lower = np.concatenate([np.ones(modules), np.full(len(counts), -np.inf)])
        upper = np.concatenate([np.full(modules, np.inf if covering else 1), counts])
        self._add_rows(lower, upper, np.zeros((len(lower), 0), dtype=bool))
        self._add_columns(
            np.full(self._artificials, penalty), np.arange(modules), np.arange(modules)
        )

    def add(self, columns: Columns) -> None:
        column, counted = np.nonzero(counted_in(columns, self.counting_rows, self.modules))
        rows = [columns.modules, self.modules + columns.kind, self._first_counting_row + counted]
        owners = [columns.owner(), np.arange(len(columns)), column]
        # No solution flies a column that is dearer than this, and its cost would upset HiGHS.
        costs = np.minimum(columns.cost, 2 * (self.modules + 1) * self._penalty)
        self._add_columns(costs, np.concatenate(owners), np.concatenate(rows))
        self.columns = joined([self.columns, columns])

    def add_counting_rows(self, counting_rows: list[CountingRow]) -> None:
        lower, upper = (
            np.array([getattr(t, end) for t in counting_rows]) for end in ("lower", "upper")
        )
        entries = np.zeros((len(counting_rows), self._artificials + len(self.columns)), dtype=bool)
        entries[:, self.modules] = lower > 0
        entries[:, self._artificials :] = counted_in(self.columns, counting_rows, self.modules).T
        self._add_rows(lower, upper, entries)
        self.counting_rows += counting_rows

    def fly(self, column: int) -> None:
        """Take this column whole, and bar those that share a module with it."""
        taken = np.isin(self.columns.modules, self.columns.load(column))
        rivals = np.unique(self.columns.owner()[taken])
        share = (rivals == column).astype(float)
        self.highs.changeColsBounds(len(rivals), rivals + self._artificials, share, share)

    def prune(self, duals: MasterDuals) -> None:
        """Drop the least promising columns once they slow the simplex method."""
        if len(self.columns) > COLUMNS_A_ROW * self.modules + 1000:
            reduced = self.reduced_costs(self.columns, duals)
            kept = reduced <= max(np.quantile(reduced, 0.4), 1e-3 * self.unit)
            dropped = np.flatnonzero(~kept).astype(np.int32) + self._artificials
            self.highs.deleteCols(len(dropped), dropped)
            self.columns = self.columns[np.flatnonzero(kept)]

    def relax(self, run: Run, method: int = PRIMAL_SIMPLEX) -> MasterDuals | None:
        """Solve from the last basis: the primal method suits new columns, the dual new rows."""
        if not reoptimise(self.highs, run, method, run.should_stop):
            return None
        duals = np.array(self.highs.getSolution().row_dual) * self.unit
        modules, kinds, row_duals = np.split(duals, [self.modules, self._first_counting_row])
        at_least = [row.lower > 0 for row in self.counting_rows]
        row_duals = np.where(at_least, np.maximum(row_duals, 0), np.minimum(row_duals, 0))
        return MasterDuals(modules, np.minimum(kinds, 0), row_duals)

    def value_with(self, run: Run, row: CountingRow) -> float:
        """An estimate, from a few steps on these columns alone, of the value with the row."""
        basis = self.highs.getBasis()
        self.add_counting_rows([row])
        simplex_steps(self.highs, run, DUAL_SIMPLEX, TRIAL_STEPS)
        value = self.value
        self.counting_rows.pop()
        self.highs.deleteRows(
            1, np.array([self._first_counting_row + len(self.counting_rows)], dtype=np.int32)
        )
        self.highs.setBasis(basis)
        return value

    @property
    def value(self) -> float:
        return float(self.highs.getObjectiveValue() * self.unit)

    def flown(self) -> Floats:
        """[column] The share of each that the last solution flies."""
        return np.array(self.highs.getSolution().col_value[self._artificials :])

    def tolerance(self, duals: MasterDuals) -> float:
        """The least gain that the duals can be trusted with. Below it, pricing would find the
        columns that are here already, again and again."""
        least = self.reduced_costs(self.columns, duals).min(initial=0)
        noise = 16 * EPSILON * np.abs(duals.modules).sum()
        return float(max(PRICING_TOLERANCE * self.unit, noise - 2 * least))

    def reduced_costs(self, columns: Columns, duals: MasterDuals) -> Floats:
        if not len(columns):
            return np.zeros(0)
        paid = np.add.reduceat(duals.modules[columns.modules], columns.start[:-1])
        row_duals = charges(columns, self.counting_rows, duals.counting_rows, self.modules)
        return np.asarray(columns.cost - paid - duals.kinds[columns.kind] - row_duals)

    def _add_rows(self, lower: Floats, upper: Floats, entries: Bools) -> None:
        row, column = np.nonzero(entries)
        starts = np.searchsorted(row, np.arange(len(lower)))
        self.highs.addRows(len(lower), lower, upper, len(row), starts, column, np.ones(len(row)))

    def _add_columns(self, costs: Floats, column: Ints, row: Ints) -> None:
        count, order = len(costs), np.argsort(column, kind="stable")
        starts = np.searchsorted(column[order], np.arange(count))
        lower, upper, ones = np.zeros(count), np.full(count, np.inf), np.ones(len(row))
        self.highs.addCols(
            count, costs / self.unit, lower, upper, len(row), starts, row[order], ones
        )
