"""CP-SAT as every peer sets it up, so that they all race on the same terms."""

import math

from ortools.sat.python import cp_model

from mmssso import Run


def solver_within(run: Run) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.catch_sigint_signal = False  # or it would unset Python's handler
    solver.parameters.num_workers = run.workers
    solver.parameters.random_seed = run.seed
    solver.parameters.max_time_in_seconds = run.seconds_left
    if run.iterations_left < math.inf:
        solver.parameters.max_number_of_conflicts = int(run.iterations_left)
    return solver
