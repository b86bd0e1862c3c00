"""The plain assignment model of a "flights" problem, as one would first write it, in two libraries.

    min Σ cost_t y_t + Σ price_it x_it    Σ_t x_it = 1    Σ_i size_ik x_it ≤ capacity_tk y_t

An experiment names one as `name = "plain_models.py:PlainHighs"`.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import highspy
import numpy as np
from numpy.typing import ArrayLike
from ortools.sat.python import cp_model
from sat_limits import solver_within

from mmssso import Problem, Run
from mmssso.numeric import NumericProblem

MOST_PLACES = 2_000_000
LARGEST_COST, LARGEST_SIZE = 2**30, 2**20
ITERATIONS_A_NODE = 100
# In units of cost: more than either library's tolerances can lift a bound.
BOUND_MARGIN = 1e-4

Row = tuple[list[int], list[int], int]  # Σ coefficient · variable ≤ limit
Group = tuple[int, ...]  # of modules


class _Model:
    """Binary variables by number: first each x_it where module i fits flight t, then each y_t."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self.run, self.a = run, NumericProblem(problem)
        self.has_hard_dates = problem.conflict_penalty is None
        self.rivals = _rival_groups(problem)
        prices = self.a.assignment_costs()
        fits = np.isfinite(prices) & (self.a.max_modules > 0)
        for size, capacity in zip(self.a.size.T, self.a.capacity.T, strict=True):
            fits &= np.less_equal.outer(size, capacity - np.minimum(size, 0).sum())
        self.module, self.flight = np.nonzero(fits)
        self.costs, self.unit = _whole(np.append(prices[fits], self.a.cost), LARGEST_COST)
        self.variables = len(self.costs)
        ends = np.searchsorted(self.module, np.arange(1, self.a.modules))
        self.choices = np.split(np.arange(len(self.module)), ends)

    def rows(self) -> Iterator[Row]:
        """Every row but those that place the modules. They stop when the run does."""
        need, room = self._limits()
        dates_bind = self.has_hard_dates and self.a.opens.max() > self.a.closes.min()
        for t in range(self.a.flights):
            if self.run.should_stop():
                return
            places, flown = np.flatnonzero(self.flight == t), len(self.module) + t
            modules = self.module[places]
            for amounts, limit in zip(need[modules].T.tolist(), room[t].tolist(), strict=True):
                yield [*places.tolist(), flown], [*amounts, -limit], 0
            yield from self._never_rows(places, modules)
            if dates_bind and len(modules):
                yield from self._date_rows(places, modules)

    def offer(self, values: ArrayLike) -> None:
        chosen = np.asarray(values)[: len(self.module)] > 0.5
        self.run.offer(self.flight[chosen])

    def prove(self, in_units: float) -> None:
        if math.isfinite(in_units):
            self.run.prove(self.unit * math.ceil(in_units - BOUND_MARGIN))

    def _new_variables(self, count: int) -> list[int]:
        self.variables += count
        return list(range(self.variables - count, self.variables))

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
        carries: dict[Group, int] = {}
        for first, second in self.rivals:
            aboard = {group: [place[i] for i in group if i in place] for group in (first, second)}
            if first == second:
                yield aboard[first], [1] * len(aboard[first]), 1
                continue
            for group, xs in aboard.items():
                if group not in carries:
                    [carries[group]] = xs if len(xs) == 1 else self._new_variables(1)
                    yield from (([x, carries[group]], [1, -1], 0) for x in xs if len(xs) > 1)
            yield [carries[first], carries[second]], [1, 1], 1

    def _date_rows(self, places: np.ndarray, modules: np.ndarray) -> Iterator[Row]:
        """A flight picks one date, and takes only modules whose windows hold it."""
        opens, closes = self.a.opens[modules], self.a.closes[modules]
        # Only a closing that comes straight after an opening is worth flying on.
        days = np.unique(np.sort(closes)[np.searchsorted(np.sort(closes), opens)])
        first, last = np.searchsorted(days, opens), np.searchsorted(days, closes, side="right")
        dates = self._new_variables(len(days))
        yield dates, [1] * len(dates), 1
        for x, start, end in zip(places.tolist(), first.tolist(), last.tolist(), strict=True):
            yield [x, *dates[start:end]], [1] + [-1] * (end - start), 0


def _whole(values: np.ndarray, largest: int) -> tuple[np.ndarray, float]:
    """Whole numbers and their unit: exact if the decimals allow, and else rounded down."""
    top = float(np.abs(values).max()) or 1.0
    power = 10.0 ** (math.floor(math.log10(top)) - 11)
    digits = np.rint(values / power).astype(np.int64)
    divisor = int(np.gcd.reduce(digits)) or 1
    if top <= largest * divisor * power:
        return digits // divisor, float(f"{divisor * power:.12g}")
    return np.floor(values * largest / top).astype(np.int64), top / largest


def _rival_groups(problem: Problem) -> list[tuple[Group, Group]]:
    """Pairs of groups that never share a flight. The rules cannot tell a group's modules apart."""
    pairs = [rule.between for rule in problem.interference if rule.value == "never"]
    names = {name for pair in pairs for name in pair}
    members, groups = defaultdict(list), defaultdict(list)
    for i, module in enumerate(problem.modules):
        members[frozenset(names & {module.id, module.type})].append(i)
    for its_names, modules in members.items():
        for name in its_names:
            groups[name].append(tuple(modules))
    return sorted({(min(two), max(two)) for a, b in pairs for two in product(groups[a], groups[b])})


class _Plain:
    def declines(self, problem: Problem) -> str | None:
        if problem.objective != "flights" or problem.sites:
            return 'it takes only the objective "flights", without sites'
        if len(problem.modules) * len(problem.flight_ids) > MOST_PLACES:
            return f"its model would have over {MOST_PLACES:,} variables"
        return None


@dataclass(frozen=True)
class PlainHighs(_Plain):
    """The plain assignment model in HiGHS."""

    def solve(self, problem: Problem, run: Run) -> None:
        model = _Model(problem, run)
        rows = [(x.tolist(), [1] * len(x), 1) for x in model.choices] + list(model.rows())
        if run.should_stop():
            return
        highs, count = highspy.Highs(), model.variables
        options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
        for name, value in (options | {"threads": run.workers, "random_seed": run.seed}).items():
            highs.setOptionValue(name, value)
        highs.addVars(count, np.zeros(count), np.ones(count))
        highs.changeColsIntegrality(count, np.arange(count), np.ones(count, dtype=np.uint8))
        highs.changeColsCost(len(model.costs), np.arange(len(model.costs)), model.costs)
        variables, coefficients, upper = zip(*rows, strict=True)
        lower = np.where(np.arange(len(rows)) < len(model.choices), 1, -np.inf)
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
        flags: list[cp_model.IntVar] = []

        def total(variables: list[int], coefficients: list[int]) -> cp_model.LinearExpr:
            flags.extend(cp.new_bool_var("") for _ in range(len(flags), model.variables))
            return cp_model.LinearExpr.weighted_sum([flags[x] for x in variables], coefficients)

        cp.minimize(total(list(range(len(model.costs))), model.costs.tolist()))
        for places in model.choices:
            cp.add_exactly_one(flags[x] for x in places)
        for variables, coefficients, limit in model.rows():
            cp.add(total(variables, coefficients) <= limit)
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
