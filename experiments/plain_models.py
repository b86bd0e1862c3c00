"""The plain assignment model of a "flights" problem, as one would first write it, in two libraries.

    min Σ cost_t y_t + Σ price_it x_it    Σ_t x_it = 1    Σ_i size_ik x_it ≤ capacity_tk y_t

A module that is left behind takes one more flight, which has no limits. `before` and `spacing` are
in `plain_launches.py`.

An experiment names one as `name = "plain_models.py:PlainHighs"`.
"""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import chain

import highspy
import numpy as np
from numpy.typing import ArrayLike
from ortools.sat.python import cp_model
from plain_launches import MOST_TICKS, Launches, in_ticks
from plain_rows import Row, Variables
from plain_rules import Quorum, bans, kit_pairs, named, precedences
from sat_limits import solver_within

from mmssso import Problem, Run
from mmssso.numeric import NumericProblem

MOST_PLACES = MOST_RULE_ROWS = 2_000_000
LARGEST_COST, LARGEST_SIZE = 2**30, 2**20
ITERATIONS_A_NODE = 100
ROWS_A_LOOK = 100  # at whether to stop
# In units of cost: more than either library's tolerances can lift a bound.
BOUND_MARGIN = 1e-4


class _Model:
    """The model, for either library. Only the spacing is left to each."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self.problem, self.run, self.a = problem, run, NumericProblem(problem)
        self.bans, self.kits = bans(problem), kit_pairs(problem)
        prices = self.a.assignment_costs()
        fits = np.isfinite(prices) & (self.a.max_modules > 0)
        for size, capacity in zip(self.a.size.T, self.a.capacity.T, strict=True):
            fits &= np.less_equal.outer(size, capacity - np.minimum(size, 0).sum())
        self.variables = Variables(fits)
        self.costs, self.unit = _whole(np.append(prices[fits], self.a.cost), LARGEST_COST)
        self.launches = None
        if problem.before or problem.spacing:
            ticks = in_ticks(self.a, problem.spacing)
            assert ticks, "such a problem is declined"
            self.launches = Launches(self.variables, ticks, self._kinds(prices))

    def rows(self, *more: Iterator[Row]) -> Iterator[Row]:
        """Every row but those that place the modules. They stop when the run does."""
        parts = [self._load_rows(), self._kit_rows()]
        if self.launches:
            parts += [self.launches.window_rows(), self.launches.symmetry_rows()]
            parts.append(self.launches.before_rows(precedences(self.problem)))
        for count, row in enumerate(chain(*parts, *more)):
            if count % ROWS_A_LOOK == 0 and self.run.should_stop():
                return
            yield row

    def offer(self, values: ArrayLike) -> None:
        chosen = np.asarray(values)[: len(self.variables.flight)] > 0.5
        self.run.offer(self.variables.flight[chosen])

    def prove(self, in_units: float) -> None:
        if math.isfinite(in_units):
            self.run.prove(self.unit * math.ceil(in_units - BOUND_MARGIN))

    def _kinds(self, prices: np.ndarray) -> list[Hashable]:
        """[flight] The same number for flights that nothing tells apart."""
        a, numbers = self.a, dict[bytes, int]()
        traits = [a.capacity, a.max_modules, a.cost, a.flight_opens, a.flight_closes, prices.T]
        fleet = np.column_stack(traits)[: len(self.problem.fleet)]
        return [numbers.setdefault(flight.tobytes(), len(numbers)) for flight in fleet]

    def _load_rows(self) -> Iterator[Row]:
        need, room = self._limits()
        picks_dates = self.problem.conflict_penalty is None and not self.launches
        for t in range(len(self.problem.fleet)):
            if self.run.should_stop():
                return
            places, flown = np.flatnonzero(self.variables.flight == t), self.variables.flown[t]
            modules = self.variables.module[places]
            for amounts, limit in zip(need[modules].T.tolist(), room[t].tolist(), strict=True):
                yield Row([*places.tolist(), flown], [*amounts, -limit], 0)
            yield from self._never_rows(places, modules)
            if picks_dates and len(modules):
                yield from self._date_rows(places, modules)

    def _kit_rows(self) -> Iterator[Row]:
        for pair in self.kits:
            first, second = map(self.variables.places_of, pair)
            for one, other in ((first, second), (second, first)):
                for t, x in one.items():
                    yield Row([x, other[t]], [1, -1], 0) if t in other else Row([x], [1], 0)

    def _limits(self) -> tuple[np.ndarray, np.ndarray]:
        """[module, limit] and [flight, limit] in whole numbers: each size, then the count."""
        needs, rooms = [], []
        for size, capacity in zip(self.a.size.T, self.a.capacity.T, strict=True):
            need, unit = _whole(size, LARGEST_SIZE)
            needs.append(need)
            rooms.append(np.floor(np.minimum(capacity / unit + 1e-3, need[need > 0].sum())))
        need = np.column_stack([*needs, np.ones(self.a.modules)]).astype(np.int64)
        return need, np.column_stack([*rooms, self.a.max_modules]).astype(np.int64)

    def _never_rows(self, places: np.ndarray, modules: np.ndarray) -> Iterator[Row]:
        place = dict(zip(modules.tolist(), places.tolist(), strict=True))
        is_met: dict[Quorum, int] = {}
        for quorums in self.bans:
            aboard = {q: sorted(place[i] for i in q.group if i in place) for q in quorums}
            if any(len(xs) < quorum.count for quorum, xs in aboard.items()):
                continue
            if len(aboard) == 1:
                [(quorum, xs)] = aboard.items()
                yield Row(xs, [1] * len(xs), quorum.count - 1)
                continue
            for quorum, xs in aboard.items():
                if quorum not in is_met:
                    is_met[quorum] = xs[0] if len(xs) == 1 else self.variables.new()
                    yield from _quorum_rows(xs, quorum.count, is_met[quorum])
            # Two names may stand for the same lone module.
            flags = sorted({is_met[quorum] for quorum in aboard})
            yield Row(flags, [1] * len(flags), len(flags) - 1)

    def _date_rows(self, places: np.ndarray, modules: np.ndarray) -> Iterator[Row]:
        """A flight picks one date, and takes only modules whose windows hold it."""
        opens, closes = self.a.opens[modules], self.a.closes[modules]
        if opens.max() <= closes.min():  # as on a flight whose date is fixed
            return
        # Only a closing that comes straight after an opening is worth flying on.
        days = np.unique(np.sort(closes)[np.searchsorted(np.sort(closes), opens)])
        first, last = np.searchsorted(days, opens), np.searchsorted(days, closes, side="right")
        dates = [self.variables.new() for _ in days]
        yield Row(dates, [1] * len(dates), 1)
        for x, start, end in zip(places.tolist(), first.tolist(), last.tolist(), strict=True):
            yield Row([x, *dates[start:end]], [1] + [-1] * (end - start), 0)


def _quorum_rows(places: list[int], count: int, is_met: int) -> Iterator[Row]:
    """`is_met` is 1 if so many of the places are taken."""
    if count == 1:
        yield from (Row([x, is_met], [1, -1], 0) for x in places if x != is_met)
    else:
        yield Row([*places, is_met], [1] * len(places) + [count - 1 - len(places)], count - 1)


def _whole(values: np.ndarray, largest: int) -> tuple[np.ndarray, float]:
    """Whole numbers and their unit: exact if the decimals allow, and else rounded down."""
    top = float(np.abs(values).max()) or 1.0
    power = 10.0 ** (math.floor(math.log10(top)) - 11)
    digits = np.rint(values / power).astype(np.int64)
    divisor = int(np.gcd.reduce(digits)) or 1
    if top <= largest * divisor * power:
        return digits // divisor, float(f"{divisor * power:.12g}")
    return np.floor(values * largest / top).astype(np.int64), top / largest


class _Plain:
    handles = ("leave_cost", "together", "before", "spacing", "higher_order")

    def declines(self, problem: Problem) -> str | None:
        if problem.objective != "flights" or problem.sites:
            return 'it takes only the objective "flights", without sites'
        if len(problem.modules) * len(problem.flight_ids) > MOST_PLACES:
            return f"its model would have over {MOST_PLACES:,} variables"
        groups = named(problem)
        rules = sum(len(groups[first]) * len(groups[second]) for first, second in problem.before)
        rules += sum(len(r.between) > 2 and r.value == "never" for r in problem.interference)
        if rules * len(problem.flight_ids) > MOST_RULE_ROWS:
            return f"its model would have over {MOST_RULE_ROWS:,} rows for the rules"
        is_timed = problem.before or problem.spacing
        if is_timed and not in_ticks(NumericProblem(problem), problem.spacing):
            return f"its launches go by whole steps, and these times need over {MOST_TICKS:,}"
        return None


@dataclass(frozen=True)
class PlainHighs(_Plain):
    """The plain assignment model in HiGHS."""

    def solve(self, problem: Problem, run: Run) -> None:
        model = _Model(problem, run)
        columns = model.variables
        spacing = [model.launches.spacing_rows()] if model.launches else []
        rows = [Row(x.tolist(), [1] * len(x), 1) for x in columns.choices]
        rows += map(columns.with_big_m, model.rows(*spacing))
        if run.should_stop():
            return
        highs, count = highspy.Highs(), len(columns.lower)
        options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
        for name, value in (options | {"threads": run.workers, "random_seed": run.seed}).items():
            highs.setOptionValue(name, value)
        highs.addVars(count, np.array(columns.lower, float), np.array(columns.upper, float))
        highs.changeColsIntegrality(count, np.arange(count), np.ones(count, dtype=np.uint8))
        highs.changeColsCost(len(model.costs), np.arange(len(model.costs)), model.costs)
        variables, coefficients, upper, _ = zip(*rows, strict=True)
        lower = np.where(np.arange(len(rows)) < len(columns.choices), 1, -np.inf)
        starts = np.cumsum([0, *map(len, variables)])
        entries = np.concatenate(variables).astype(np.int32), np.concatenate(coefficients)
        highs.addRows(len(rows), lower, np.array(upper), starts[-1], starts[:-1], *entries)
        highs.cbMipImprovingSolution.subscribe(lambda e: model.offer(e.data_out.mip_solution))

        def heed(event: highspy.highs.HighsCallbackEvent) -> None:
            model.prove(event.data_out.mip_dual_bound)
            run.spend(ITERATIONS_A_NODE)
            event.interrupt(run.should_stop())

        highs.cbMipInterrupt.subscribe(heed)
        highs.setOptionValue("time_limit", run.seconds_left)
        highs.resetGlobalScheduler(True)  # or it would refuse another number of threads than before
        highs.run()
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            run.prove_infeasible()
        elif status == highspy.HighsModelStatus.kOptimal:
            model.offer(highs.getSolution().col_value)
            model.prove(highs.getInfo().mip_dual_bound)


@dataclass(frozen=True)
class PlainSat(_Plain):
    """The plain assignment model in CP-SAT."""

    def solve(self, problem: Problem, run: Run) -> None:
        model, cp = _Model(problem, run), cp_model.CpModel()
        columns = model.variables
        made: list[cp_model.IntVar] = []

        def variable(number: int) -> cp_model.IntVar:
            for k in range(len(made), number + 1):
                made.append(cp.new_int_var(columns.lower[k], columns.upper[k], ""))
            return made[number]

        def total(variables: list[int], coefficients: list[int]) -> cp_model.LinearExpr:
            return cp_model.LinearExpr.weighted_sum(list(map(variable, variables)), coefficients)

        cp.minimize(total(list(range(len(model.costs))), model.costs.tolist()))
        for places in columns.choices:
            cp.add_exactly_one(made[x] for x in places)
        for row in model.rows():
            constraint = cp.add(total(row.variables, row.coefficients) <= row.limit)
            if row.when is not None:
                constraint.only_enforce_if(variable(row.when))
        if (launches := model.launches) and (step := launches.ticks.spacing):
            turns = []
            for t in launches.usable:
                date = variable(launches.date[t]) if t in launches.date else launches.windows[t][0]
                flown = variable(columns.flown[t])
                turns.append(cp.new_optional_fixed_size_interval_var(date, step, flown, ""))
            cp.add_no_overlap(turns)
        if run.should_stop():
            return

        class Offer(cp_model.CpSolverSolutionCallback):
            def on_solution_callback(self) -> None:
                model.offer(list(self.response_proto.solution))
                if run.solved:
                    self.stop_search()

        solver = solver_within(run)
        solver.best_bound_callback = model.prove
        status = solver.solve(cp, Offer())
        if status == cp_model.INFEASIBLE:
            run.prove_infeasible()
        elif status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            model.prove(solver.best_objective_bound)
