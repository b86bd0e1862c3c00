"""Solves a CP-SAT model within a run's budget, and reports only what is true of the problem.

The model is a relaxation wherever numbers were rounded. So each plan goes to the evaluator, and
what the rounding let through is cut off before the model is solved again.
"""

import json
import math
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
from ortools.sat.python import cp_model

from mmssso.core.launching import offer_at_best, offer_near
from mmssso.core.run import Run
from mmssso.errors import SolverError
from mmssso.formulations.backends.model_files import PROTO, Exported, proto_file
from mmssso.formulations.backends.native import Native, refused, show
from mmssso.formulations.building import heed, overloads, require_time
from mmssso.formulations.sat.model import Model
from mmssso.formulations.scaling import Scaled, scaled
from mmssso.model.arrays import Ints

# CP-SAT has proved false optima with coefficients far above these.
LARGEST_COST = 2**32
LARGEST_OBJECTIVE = 2**52
ITERATIONS_A_SECOND = 100_000  # of CP-SAT's deterministic time
POLL_SECONDS = 0.02
# These change how CP-SAT searches, or when it stops, and leave its bounds true.
HARMLESS = frozenset(
    {
        *("relative_gap_limit", "absolute_gap_limit", "stop_after_first_solution"),
        *("max_time_in_seconds", "max_deterministic_time", "max_number_of_conflicts"),
        *("cp_model_presolve", "cp_model_probing_level", "max_presolve_iterations"),
        *("linearization_level", "cut_level", "symmetry_level", "optimize_with_core", "use_lns"),
        *("search_branching", "subsolvers", "extra_subsolvers", "ignore_subsolvers"),
        *("num_workers", "interleave_search", "random_seed", "log_search_progress"),
    }
)
_DEFAULTS = Native()


@dataclass(frozen=True)
class CpSatBased(Native):
    """The base of solvers whose model is in CP-SAT."""

    extensions: ClassVar[tuple[str, ...]] = PROTO

    def __post_init__(self) -> None:
        if self.parameters:
            set_parameters(cp_model.CpSolver(), self.parameters)


def solve(
    model: Model, *, linear: bool = False, to_the_end: bool = True, native: Native = _DEFAULTS
) -> bool:
    """Prove what the budget allows. `linear` says that the model's LP is worth solving.

    With `to_the_end`, a gap that only rounding leaves is closed by ruling out each plan scored.
    Returns whether it is worth going on, which it is not if the user's parameters ended it.
    """
    run = model.run
    building = run.seconds - model.began
    while not run.solved:
        attempt = _CpSatCall(model, linear, building, native)
        is_optimal = attempt.solve()
        if attempt.overloads:
            for overload in attempt.overloads:
                model.forbid_load(*overload)
        elif is_optimal and to_the_end and attempt.plan is not None:
            if not offer_at_best(run, attempt.plan):
                return False
            model.forbid_plan(attempt.plan)
        else:
            return is_optimal or not native.parameters
    return True


def exported(model: Model) -> Exported:
    """The model with names for I_it, and an objective that CP-SAT reports as the plan's value."""
    unit = _set_objective(model)
    objective = model.cp.proto.objective
    objective.scaling_factor, objective.offset = unit, model.constant / unit
    for i, on in enumerate(model.on):
        for t, x in on.items():
            x.name = f"x_{i}_{t}"
    return Exported(partial(proto_file, model.cp), list(np.arange(model.arrays.flights)[:, None]))


def set_parameters(solver: cp_model.CpSolver, parameters: Mapping[str, Any] | None) -> None:
    """Set the user's parameters of CP-SAT, or raise `InputError`. Its log stays off stdout."""
    for name, value in (parameters or {}).items():
        # In the protos' text format an enum's value is bare, and any other text is quoted.
        is_enum = isinstance(value, str) and value.isupper() and value.isidentifier()
        text = f"{name}: {value if is_enum else json.dumps(value, default=str)}"
        if not (hasattr(solver.parameters, name) and solver.parameters.merge_text_format(text)):
            raise refused("parameters", f"CP-SAT does not take {name}={value}; see SatParameters")
    solver.parameters.log_to_stdout = False


class _CpSatCall(cp_model.CpSolverSolutionCallback):
    """One call of CP-SAT."""

    def __init__(self, model: Model, linear: bool, building: float, native: Native) -> None:
        super().__init__()
        self.model, self.run = model, model.run
        self.has_parameters = bool(native.parameters)
        self.is_trusted = native.keeps_proofs(self.run, HARMLESS)
        self.plan: Ints | None = None
        self.overloads: list[tuple[int, Ints, Ints]] = []
        self.unit = _set_objective(model)
        known = self.run.plan if self.run.value < math.inf else None
        model.hint(self.run.start if known is None else known)
        places = [(i, t, x.index) for i, on in enumerate(model.on) for t, x in on.items()]
        self.places = np.array(places, dtype=np.int64).reshape(-1, 3).T
        # CP-SAT looks at the clock between steps, and a step can take as long as building did.
        require_time(self.run, 2 * building)
        self.solver = _configured(model, linear)
        self.seconds = max(0, self.run.seconds_left - building)
        self.solver.parameters.max_time_in_seconds = self.seconds
        self.solver.parameters.log_search_progress = native.log
        set_parameters(self.solver, native.parameters)
        if self.solver.parameters.log_search_progress:
            self.solver.log_callback = show
        self.solver.best_bound_callback = self._on_bound

    def solve(self) -> bool:
        """Whether the model was solved to its optimum."""
        with _watched(self.solver, self.run):
            status = self.solver.solve(self.model.cp, self)
        self.run.spend(math.ceil(self.solver.deterministic_time * ITERATIONS_A_SECOND))
        if status == cp_model.MODEL_INVALID:
            if self.has_parameters and not self.model.cp.validate():
                raise refused("parameters", f"CP-SAT refuses them: {self.solver.solution_info()}")
            raise SolverError(f"CP-SAT refused the model: {self.model.cp.validate()}")
        if status == cp_model.INFEASIBLE:
            self._on_bound(math.inf)
        elif status == cp_model.OPTIMAL:
            self._on_bound(self.solver.best_objective_bound)
        elif not (self.run.solved or self.overloads or self._has_stopped_early()):
            self.run.give_up()
        if status != cp_model.OPTIMAL or not self.is_trusted:
            return False
        # CP-SAT says OPTIMAL at a gap limit too.
        return bool(self.solver.objective_value - self.solver.best_objective_bound < 0.5)

    def _has_stopped_early(self) -> bool:
        """Whether the user's parameters ended the search, and not the budget."""
        return self.has_parameters and self.solver.wall_time < 0.9 * self.seconds

    def on_solution_callback(self) -> None:
        module, flight, index = self.places
        solution = np.fromiter(self.response_proto.solution, dtype=np.int64)
        chosen, launches = solution[index] > 0, np.zeros(self.run.arrays.flights)
        for t, launch in self.model.launches.items():  # only their order is used
            launches[t] = solution[launch.index]
        self.plan = np.empty(self.run.arrays.modules, dtype=np.int64)
        self.plan[module[chosen]] = flight[chosen]
        score = offer_near(self.run, self.plan, launches)
        self.overloads += overloads(self.run.arrays, self.plan, score)
        if self.overloads or self.run.solved:
            self.solver.stop_search()

    def _on_bound(self, whole: float) -> None:
        if not self.is_trusted:
            return
        constant, bound = self.model.constant, whole * self.unit
        if math.isfinite(bound):
            bound += constant - self.run.precision.error(abs(constant) + abs(bound))
        # The model lacks only plans that are no better than the best one, so that caps the bound.
        self.run.prove(min(bound, self.run.value))
        if self.run.solved:
            self.solver.stop_search()


def _set_objective(model: Model) -> float:
    """Minimise the costs in whole units, and return the unit.

    What costs more than the best plan is ruled out first, or a large penalty would set the scale.
    """
    heed(model.run)
    least = model.constant + sum(cost * most for _, cost, most in model.terms if cost < 0)
    affordable = model.run.value - least + 1e-9 * (abs(least) + abs(model.run.value))
    affordable += model.run.precision.error(0)
    for variable, cost, _ in model.terms:
        if cost > max(affordable, 0):
            model.cp.add(variable == 0)
    model.terms = [term for term in model.terms if term[1] <= max(affordable, 0)]
    whole, unit, _ = whole_costs(model)
    heed(model.run)
    variables = [variable for variable, _, _ in model.terms]
    model.cp.minimize(cp_model.LinearExpr.weighted_sum(variables, whole.tolist()))
    return unit


def whole_costs(model: Model) -> Scaled:
    """The cost of each term, in whole units."""
    costs, most = (np.array([term[k] for term in model.terms], dtype=float) for k in (1, 2))
    reach = np.abs(costs) @ most / np.abs(costs).max() if len(costs) else 1
    return scaled(costs, min(LARGEST_COST, LARGEST_OBJECTIVE / reach))


def _configured(model: Model, linear: bool) -> cp_model.CpSolver:
    run, solver = model.run, cp_model.CpSolver()
    settings = solver.parameters
    settings.catch_sigint_signal = False
    settings.random_seed = run.seed % 2**31
    settings.absolute_gap_limit = 0
    # With large coefficients this step of presolve has proved false optima (OR-Tools #5293).
    settings.presolve_inclusion_work_limit = 0
    settings.max_deterministic_time = run.iterations_left / ITERATIONS_A_SECOND
    # Workers that race one another do not repeat themselves.
    settings.num_workers = 1 if run.is_repeatable else run.workers
    # These steps of presolve cost more than they save here, and cannot be stopped midway.
    settings.cp_model_probing_level = 0
    settings.max_presolve_iterations = 1
    if not model.leaves_symmetry:
        settings.symmetry_level = 0
    if linear:
        settings.linearization_level = 2
        settings.extra_subsolvers.append("max_lp")
    return solver


@contextmanager
def _watched(solver: cp_model.CpSolver, run: Run) -> Iterator[None]:
    """Stop the solver from another thread once the run is over."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(POLL_SECONDS):
            if run.should_stop():
                solver.stop_search()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
