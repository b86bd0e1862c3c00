"""The master problem: choose loads so that each module flies once, within the fleet."""

from typing import NamedTuple

import highspy
import numpy as np

from mmssso.arrays import Floats, Ints
from mmssso.formulations.columns import cuts
from mmssso.formulations.columns.columns import Columns, joined
from mmssso.formulations.highs import run_highs
from mmssso.solver import Run

INFINITY = highspy.kHighsInf
Status = highspy.HighsModelStatus


class Duals(NamedTuple):
    modules: Floats
    kinds: Floats  # ≤ 0
    cuts: Floats  # ≤ 0


class Master:
    """Rows are modules, then kinds of flight, then cuts. HiGHS sees costs in multiples of `unit`.

    With a `fine`, any module may be left behind at that price, so that there is always a solution.
    """

    def __init__(
        self, modules: int, counts: Ints, unit: float, fine: float | None, covering: bool = False
    ) -> None:
        self.modules, self.counts, self.unit = modules, counts, unit
        self.columns, self.triples = joined([]), np.zeros((0, 3), dtype=np.int64)
        self.highs = highspy.Highs()
        self.highs.silent()
        lower = np.concatenate([np.ones(modules), np.full(len(counts), -INFINITY)])
        upper = np.concatenate([np.full(modules, INFINITY if covering else 1), counts])
        nothing = np.zeros(0, dtype=np.int32)
        self.highs.addRows(
            len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), nothing, np.zeros(0)
        )
        self._fines = 0 if fine is None else modules
        if fine is not None:
            self._add_entries(np.full(modules, fine), np.arange(modules), np.arange(modules))

    def add(self, columns: Columns) -> None:
        column, cut = cuts.incidence(columns, self.triples, self.modules)
        rows = [columns.modules, self.modules + columns.kind, self.modules + len(self.counts) + cut]
        owners = [columns.owner(), np.arange(len(columns)), column]
        self._add_entries(columns.cost, np.concatenate(owners), np.concatenate(rows))
        self.columns = joined([self.columns, columns])

    def keep_columns(self, kept: Ints) -> None:
        dropped = np.setdiff1d(np.arange(len(self.columns)), kept) + self._fines
        self.highs.deleteCols(len(dropped), dropped.astype(np.int32))
        self.columns = self.columns[kept]

    def add_cuts(self, triples: Ints) -> None:
        column, cut = cuts.incidence(self.columns, triples, self.modules)
        count = len(triples)
        entries = _grouped(cut, column + self._fines, count)
        self.highs.addRows(count, np.full(count, -INFINITY), np.ones(count), len(cut), *entries)
        self.triples = np.concatenate([self.triples, triples])

    def keep_cuts(self, kept: Ints) -> None:
        dropped = np.setdiff1d(np.arange(len(self.triples)), kept) + self.modules + len(self.counts)
        self.highs.deleteRows(len(dropped), dropped.astype(np.int32))
        self.triples = self.triples[kept]

    def fix(self, column: int) -> None:
        """Fly this column whole."""
        self.highs.changeColBounds(self._fines + column, 1, INFINITY)

    def relax(self, run: Run, dual: bool = False) -> Duals | None:
        """Solve the linear programme from the last basis: `dual` after new rows, else primal."""
        self.highs.setOptionValue("simplex_strategy", 1 if dual else 4)
        if run_highs(self.highs, run) != Status.kOptimal:
            return None
        row_duals = np.array(self.highs.getSolution().row_dual) * self.unit
        modules, kinds, tolls = np.split(row_duals, [self.modules, self.modules + len(self.counts)])
        return Duals(modules, np.minimum(kinds, 0), np.minimum(tolls, 0))

    def choose(self, run: Run, cutoff: float) -> tuple[Columns | None, float]:
        """Solve in whole numbers: the columns of a solution, and a bound of at most `cutoff`."""
        count = len(self.columns)
        whole = np.full(count, highspy.HighsVarType.kInteger.value, dtype=np.uint8)
        self.highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), whole)
        self.highs.setOptionValue("objective_bound", cutoff / self.unit)
        status = run_highs(self.highs, run) if count else Status.kInfeasible
        info = self.highs.getInfo()
        found = count and info.primal_solution_status == highspy.kSolutionStatusFeasible
        chosen = self.columns[np.flatnonzero(self.flown() > 0.5)] if found else None
        if status in (Status.kInfeasible, Status.kObjectiveBound):
            return chosen, cutoff
        stopped = (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit)
        trusted = status in stopped and info.mip_node_count >= 0
        return chosen, min(cutoff, info.mip_dual_bound * self.unit) if trusted else -np.inf

    @property
    def value(self) -> float:
        return float(self.highs.getInfo().objective_function_value * self.unit)

    def flown(self) -> Floats:
        """[column] The share of each that the last solution flies."""
        return np.array(self.highs.getSolution().col_value[self._fines :])

    def reduced_costs(self, columns: Columns, duals: Duals) -> Floats:
        if not len(columns):
            return np.zeros(0)
        paid = np.add.reduceat(duals.modules[columns.modules], columns.start[:-1])
        reduced = columns.cost - paid - duals.kinds[columns.kind]
        if duals.cuts.any():
            reduced -= cuts.charges(columns, self.triples, duals.cuts, self.modules)
        return np.asarray(reduced)

    def _add_entries(self, costs: Floats, column: Ints, row: Ints) -> None:
        count = len(costs)
        bounds = np.zeros(count), np.full(count, INFINITY)
        self.highs.addCols(
            count, costs / self.unit, *bounds, len(row), *_grouped(column, row, count)
        )


def _grouped(line: Ints, index: Ints, lines: int) -> tuple[Ints, Ints, Floats]:
    """A matrix of ones as HiGHS takes it: where each line starts, the indices, and the values."""
    order = np.argsort(line, kind="stable")
    starts = np.searchsorted(line[order], np.arange(lines))
    return starts.astype(np.int32), index[order].astype(np.int32), np.ones(len(index))  # type: ignore[return-value]
