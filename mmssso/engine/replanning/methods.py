"""Solves one neighbourhood, by the lightest method that can prove its optimum."""

import math
import sys
from itertools import product

import numpy as np

from mmssso.analysis.bounds import cheap_bound
from mmssso.core.launching import offer_at_best
from mmssso.core.run import Run
from mmssso.methods.scheduler import Scheduler
from mmssso.methods.table import METHODS
from mmssso.methods.ties import levelling_after
from mmssso.model.arrays import Floats
from mmssso.model.problem import Problem

# So few plans are scored one by one in less time than a solver takes to load.
MOST_PLANS = 300
# The pairs of a module and a flight that it fits, in the largest model worth building.
MOST_PLACES = 40_000
MOST_MODELLED = 1500
LOADING_SECONDS = 0.35


def lower_value(problem: Problem, run: Run) -> None:
    """Find the best plan of the run's arrays, as far as its budget allows."""
    if _tried_every_plan(run):
        return
    run.prove(cheap_bound(run.arrays))
    with levelling_after(run) as for_value:
        if not _is_worth_modelling(run) or _is_too_brief(run):
            Scheduler(run).search(for_value)
        elif not for_value.solved:
            Scheduler(run).search_briefly(for_value)
            if not (for_value.solved or for_value.should_stop()):
                from mmssso.formulations.cpsat import CpSat  # CP-SAT is slow to import

                CpSat(warm_start=False).solve(problem, for_value)


def lower_value_within(problem: Problem, run: Run, moves: Floats, most: int) -> None:
    """The same among the plans of at most so many moves. `moves` is laid out as the prices are."""
    if not _tried_every_plan(run, moves, most) and _is_worth_modelling(run):
        from mmssso.engine.replanning.move_limit import CpSatWithMoveLimit

        CpSatWithMoveLimit(warm_start=False, moves=moves, most=most).solve(problem, run)


def _tried_every_plan(run: Run, moves: Floats | None = None, most: int = 0) -> bool:
    a = run.arrays
    modules = np.arange(a.modules)
    choices = [np.flatnonzero(fits).tolist() for fits in a.fits(modules, np.arange(a.flights))]
    if math.prod(map(len, choices)) > MOST_PLANS:
        return False
    is_settled = True
    for plan in map(np.array, product(*choices)):
        if run.should_stop():
            return True
        if moves is None or moves[a.row, a.column[plan]].sum() <= most:
            is_settled &= offer_at_best(run, plan)
            run.spend(1)
    run.prove(run.value if is_settled else run.bound)
    return True


def _is_too_brief(run: Run) -> bool:
    """Whether CP-SAT is still to be loaded, which would take all the time."""
    is_loaded = "mmssso.formulations.cpsat" in sys.modules
    return run.seconds_left < LOADING_SECONDS and not (is_loaded or run.is_repeatable)


def _is_worth_modelling(run: Run) -> bool:
    a = run.arrays
    if a.modules > MOST_MODELLED or METHODS["cpsat"].misfit(a, is_asked_for=True):
        return False
    fits = a.fits(np.arange(a.modules), np.arange(a.flights))
    if a.has_sites:
        return bool(fits.sum() ** 2 <= MOST_PLACES * 10)
    has_pairs = not a.fewest_flights and (a.dummy.any() or a.soft_dates or a.rule_value.any())
    pairs = (fits.sum(axis=0) ** 2).sum() / 2 if has_pairs else 0
    return bool(fits.sum() + pairs / 10 <= MOST_PLACES)
