"""What one would use instead of mmssso, written as solvers so that they race on equal terms.

An experiment names one as `name = "peers.py:FirstFitDecreasing"`.
"""

import math
import multiprocessing
from collections import deque
from dataclasses import dataclass
from itertools import count

import numpy as np
import scipy.optimize
from ortools.sat.python import cp_model
from sat_limits import solver_within

from mmssso import Problem, Run
from mmssso.numeric import NumericProblem

RESTARTS_A_BATCH = 4


@dataclass(frozen=True)
class ScipyQap:
    """SciPy's `quadratic_assignment` (FAQ) from random starts, on every worker until time is up."""

    def declines(self, problem: Problem) -> str | None:
        one_each = all(flight.max_modules == 1 for flight in problem.flights)
        if problem.sites and one_each and len(problem.flight_ids) == len(problem.modules):
            return None
        return "it takes only quadratic assignments, with one site for each module"

    def solve(self, problem: Problem, run: Run) -> None:
        numeric = NumericProblem(problem)
        matrices = numeric.flows, numeric.multipliers
        # Processes, as SciPy holds the GIL; forked, so that they need no time to start.
        with multiprocessing.get_context("fork").Pool(run.workers) as pool:
            batches = (pool.apply_async(_restarts, (*matrices, [run.seed, k])) for k in count())
            under_way = deque(next(batches) for _ in range(2 * run.workers))
            while not run.should_stop():
                run.offer(under_way.popleft().get())
                run.spend(RESTARTS_A_BATCH)
                under_way.append(next(batches))


@dataclass(frozen=True)
class FirstFitDecreasing:
    """Largest first, each module onto the first flight that has room and a date for it."""

    def declines(self, problem: Problem) -> str | None:
        return _not_packing(problem)

    def solve(self, problem: Problem, run: Run) -> None:
        run.offer(_first_fit(NumericProblem(problem)))


@dataclass(frozen=True)
class PlainCpSat:
    """The textbook bin-packing model in CP-SAT, with as many bins as first fit needs."""

    def declines(self, problem: Problem) -> str | None:
        if any(m.earliest is not None or m.latest is not None for m in problem.modules):
            return "it knows no dates"
        if any(amount % 1 for module in problem.modules for amount in module.size.values()):
            return "it takes only whole sizes"
        return _not_packing(problem)

    def solve(self, problem: Problem, run: Run) -> None:
        numeric = NumericProblem(problem)
        size, room = numeric.size.astype(int), numeric.capacity[0]
        model = cp_model.CpModel()
        used = [model.new_bool_var("") for _ in range(_first_fit(numeric).max() + 1)]
        aboard = np.array([[model.new_bool_var("") for _ in used] for _ in size])
        for choices in aboard:
            model.add_exactly_one(choices.tolist())
        for load, is_used in zip(aboard.T, used, strict=True):
            for k in np.flatnonzero(np.isfinite(room)):
                total = cp_model.LinearExpr.weighted_sum(load.tolist(), size[:, k].tolist())
                model.add(total <= int(room[k]) * is_used)
        model.minimize(sum(used))
        variables = np.vectorize(lambda variable: variable.index)(aboard)

        class Offer(cp_model.CpSolverSolutionCallback):
            def on_solution_callback(self) -> None:
                run.offer(np.array(self.response_proto.solution)[variables].argmax(axis=1))
                if run.solved:
                    self.stop_search()

        solver = solver_within(run)
        if solver.solve(model, Offer()) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            run.prove(math.ceil(solver.best_objective_bound - 1e-6))


def _restarts(flows: np.ndarray, multipliers: np.ndarray, seed: list[int]) -> np.ndarray:
    options = {"P0": "randomized", "rng": np.random.default_rng(seed)}
    results = [
        scipy.optimize.quadratic_assignment(flows, multipliers, options=options)
        for _ in range(RESTARTS_A_BATCH)
    ]
    return min(results, key=lambda result: result.fun).col_ind


def _not_packing(problem: Problem) -> str | None:
    flight, *others = problem.flights
    plain = problem.objective == "flights" and not others and flight.cost == 1
    if plain and not (problem.interference or problem.assignment_costs or flight.max_modules):
        return None
    return "it takes only packing onto the fewest identical flights"


def _first_fit(a: NumericProblem) -> np.ndarray:
    """Modules go by the sum of their shares of each capacity. One that fits nowhere goes last."""
    room, opens, closes = a.capacity.T.copy(), a.flight_opens.copy(), a.flight_closes.copy()
    plan = np.empty(a.modules, dtype=np.int64)
    for i in np.argsort(-(a.size / a.capacity[0]).sum(axis=1), kind="stable"):
        fits = (room >= a.size[i, :, None]).all(axis=0)
        fits &= (opens <= a.closes[i]) & (a.opens[i] <= closes)
        t = plan[i] = fits.argmax() if fits.any() else a.flights - 1
        room[:, t] -= a.size[i]
        opens[t], closes[t] = max(opens[t], a.opens[i]), min(closes[t], a.closes[i])
    return plan
