"""The master: how many flights of each configuration fly on each date.

Its variables count the flights before each date, so that any span of dates takes two terms a
configuration, and a branch moves a flight across a date instead of barring it from one.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import highspy
import numpy as np
from highspy import HighsModelStatus as Status
from highspy.highs import HighsCallbackEvent

from mmssso.core.run import Run
from mmssso.formulations.backends.highs import new_highs, run_highs
from mmssso.formulations.benders.spans import Span, Spans
from mmssso.formulations.benders.transport import Transport
from mmssso.formulations.fleet_bound.relaxation import FleetRelaxation
from mmssso.model.arrays import Floats, Ints

LARGEST_COST = 2**20
# In units of cost: more than HiGHS's tolerances can lift a bound.
MARGIN = 1e-2

Row = tuple[Ints, Floats, float]  # Σ coefficient · column ≥ limit


class Quota(NamedTuple):
    """So many flights, of any of these configurations, within a span."""

    configurations: Ints
    span: Span
    flights: int


class FleetMaster:
    def __init__(self, run: Run, relaxation: FleetRelaxation, spans: Spans) -> None:
        self.run, self.relaxation, self.spans = run, relaxation, spans
        self.transport = Transport(run, relaxation, spans)
        r, self.rows = relaxation, list[Row]()
        self.upper, self.is_whole = np.zeros(0), np.zeros(0, dtype=bool)
        # [configuration, date] The column of the flights before that date.
        most = np.outer(r.kinds.available[r.kind], np.arange(spans.dates + 1) > 0)
        self.before = self._add_columns(most.ravel(), whole=True).reshape(most.shape)
        for pair in np.stack([self.before[:, 1:], self.before[:, :-1]], axis=2).reshape(-1, 2):
            self.rows.append((pair, np.array([1.0, -1.0]), 0))
        self.totals = [self.before[r.kind == k, -1] for k in range(len(r.cost))]
        for columns, available in zip(self.totals, r.kinds.available.tolist(), strict=True):
            self.rows.append((columns, -np.ones(len(columns)), -available))
        columns, costs = self._add_assignment_costs()
        costs = np.append(r.cost[r.kind], costs)
        self.constant, self.unit = math.fsum(r.cheapest), (costs.max() or 1) / LARGEST_COST
        self.objective = np.append(self.before[:, -1], columns), costs / self.unit

    def cheapest_fleet(self) -> Ints | None:
        """[configuration, date] The flights of an optimum, and its value is proved as a bound.

        `None` says that no fleet can beat the best plan, or that the budget is spent.
        """
        for whole in (False, True):
            while True:
                fleets = self._solve(whole)
                if not fleets:
                    return None
                is_short = self._require_room(fleets[-1])
                for other in fleets[:-1]:
                    self._require_room(other)
                if not is_short:
                    break
        return np.rint(fleets[-1]).astype(np.int64)

    def require_more(self, quotas: Iterable[Quota]) -> None:
        """Cut off every fleet that exceeds none of these quotas."""
        terms: dict[int, float] = {}
        for configurations, span, flights in quotas:
            columns, signs = self._flights(configurations, span, np.ones(len(configurations)))
            if flights:
                exceeds = self._add_columns(np.ones(1), whole=True)
                self.rows.append((np.append(columns, exceeds), np.append(signs, -flights - 1), 0))
                columns, signs = exceeds, np.ones(1)
            for column, sign in zip(columns.tolist(), signs.tolist(), strict=True):
                terms[column] = terms.get(column, 0) + sign
        self.rows.append((np.array([*terms], dtype=np.int64), np.array([*terms.values()]), 1))

    def _require_room(self, fleet: Floats) -> bool:
        """Cut off a fleet that could not hold even split cargo, and say whether this is one."""
        shortages = list(self.spans.new_shortages(fleet))
        for span, room, need in shortages:
            self.rows.append((*self._flights(np.arange(len(room)), span, room), need))
        if shortages or (cut := self.transport.cut(fleet)) is None:
            return bool(shortages)
        # A date's flights are those before the next date, less those before it.
        weights = -np.diff(cut[0], axis=1, append=0)
        self.rows.append((self.before[:, 1:][weights != 0], weights[weights != 0], cut[1]))
        return True

    def _flights(self, configurations: Ints, span: Span, weights: Floats) -> tuple[Ints, Floats]:
        ends = self.before[configurations, span.last + 1], self.before[configurations, span.first]
        return np.concatenate(ends), np.concatenate([weights, -weights])

    def _add_columns(self, upper: Floats | Ints, whole: bool) -> Ints:
        self.upper = np.append(self.upper, upper)
        self.is_whole = np.append(self.is_whole, np.full(len(upper), whole))
        return np.arange(len(self.upper) - len(upper), len(self.upper))

    def _add_assignment_costs(self) -> tuple[Ints, Floats]:
        """Split each module between the kinds that fly, dates aside, so that the master sees what
        a fleet does to the assignment costs. Returns the new columns and their costs."""
        r = self.relaxation
        extra = (r.prices - r.cheapest[:, None])[r.fits]
        if not extra.any():
            return np.zeros(0, dtype=np.int64), np.zeros(0)
        share = np.zeros(r.fits.shape, dtype=np.int64)
        share[r.fits] = self._add_columns(np.ones(len(extra)), whole=False)
        for columns, fits in zip(share, r.fits, strict=True):
            self.rows.append((columns[fits], np.ones(fits.sum()), 1))
        for k, flights in enumerate(self.totals):
            ones, columns = np.ones(len(flights)), share[r.fits[:, k], k]
            self.rows += [(np.append(flights, x), np.append(ones, -1), 0) for x in columns]
            for m in np.flatnonzero(r.room[k, : r.plain_measures]):
                need = r.need[r.fits[:, k], m] / r.room[k, m] * (1 - 1e-7)
                self.rows.append((np.append(flights, columns), np.append(ones, -need), 0))
        return share[r.fits], extra

    def _solve(self, whole: bool) -> list[Floats]:
        """The fleets that HiGHS met, the optimum last; none unless it got there."""
        run, part, fleets = self.run, self.run.part(), []
        if run.solved or run.should_stop():
            return []
        highs = self._model(whole)

        def prove(in_units: float) -> None:
            # The model lacks only fleets that cannot beat some plan known by now. An earlier value
            # would not do, as another thread may have lowered the cutoff while it was built.
            run.prove(min(run.value, self.constant + self.unit * (in_units - MARGIN)))
            if run.solved:
                part.interrupt()

        def keep(event: HighsCallbackEvent) -> None:
            fleets.append(np.diff(np.array(event.data_out.mip_solution)[self.before]))

        highs.cbMipImprovingSolution.subscribe(keep)
        highs.cbMipInterrupt.subscribe(lambda event: prove(event.data_out.mip_dual_bound))
        if whole:  # a fleet that costs no more than the bound needs no proof
            target = (run.bound - self.constant) / self.unit + MARGIN
            highs.setOptionValue("objective_target", target)
        status = run_highs(highs, part)
        has_fleet = status in (Status.kOptimal, Status.kObjectiveTarget)
        if status == Status.kInfeasible:
            prove(math.inf)
        elif has_fleet:
            info = highs.getInfo()
            prove(info.mip_dual_bound if whole else info.objective_function_value)
            fleets.append(np.diff(np.array(highs.getSolution().col_value)[self.before]))
        elif not run.solved:
            run.give_up()
        return fleets if has_fleet and not run.solved else []

    def _model(self, whole: bool) -> highspy.Highs:
        highs, count = new_highs(self.run), len(self.upper)
        highs.addVars(count, np.zeros(count), self.upper)
        highs.changeColsIntegrality(count, np.arange(count), (self.is_whole & whole).view(np.uint8))
        highs.changeColsCost(len(self.objective[0]), *self.objective)
        columns, coefficients, limits = zip(*self.rows, strict=True)
        starts = np.cumsum([0, *map(len, columns)])
        entries = starts[-1], starts[:-1], np.concatenate(columns), np.concatenate(coefficients)
        highs.addRows(len(limits), np.array(limits), np.full(len(limits), np.inf), *entries)
        most = (self.run.cutoff - self.constant) / self.unit + MARGIN
        highs.addRow(-np.inf, most, len(self.objective[0]), *self.objective)
        return highs
