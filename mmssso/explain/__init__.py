"""Why no valid plan exists: minimal sets of modules, their causes, and changes that fix them."""

import math

import numpy as np

from mmssso.core.outcome import Explanation
from mmssso.core.run import Run
from mmssso.explain.advice import GENERAL_ADVICE, explanation, explanations
from mmssso.explain.diagnosis import Diagnosis
from mmssso.explain.feasibility import by_enumeration
from mmssso.explain.iis import infeasible_subset
from mmssso.explain.naming import modules_text
from mmssso.explain.shortages import Shortage, reachable, shortages
from mmssso.model.arrays import Arrays
from mmssso.model.problem import Problem

# An explanation has a budget of its own: a share of the clock, with a little grace when time is
# short, or else a fixed amount of work.
SHARE, GRACE_SECONDS, MOST_SECONDS = 0.2, 0.3, 5.0
ITERATIONS = 2_000_000


def obvious(problem: Problem, run: Run) -> list[Explanation]:
    """What plain counting shows before any solver starts. A hard shortage is proved to `run`."""
    a = _monotone(run.arrays)
    if found := shortages(a):
        run.prove_infeasible()
    elif a.soft_dates:
        found = shortages(a._replace(soft_dates=False))
    return _explained(problem, run, found, _budget(run)) if found else []


def after_proof(problem: Problem, run: Run) -> list[Explanation]:
    """The cause, once a solver has proved that there is no plan or that the best has a conflict."""
    if not run.solved or (run.bound < math.inf and run.score and run.score.valid):
        return []
    a, budget = _monotone(run.arrays), _budget(run, share=1.0)
    is_proved = run.bound == math.inf and a is run.arrays
    if not (is_proved or by_enumeration(a._replace(soft_dates=False), budget).is_impossible):
        return []
    everything = np.arange(a.modules)
    return _explained(problem, run, [Shortage(everything, everything[:0])], budget)


def _explained(problem: Problem, run: Run, found: list[Shortage], budget: Run) -> list[Explanation]:
    # A valid plan has no date conflict, whatever one would cost.
    a = _monotone(run.arrays)._replace(soft_dates=False)
    is_eased = run.arrays.overhang().any() and np.isfinite(a.capacity).any()
    if not is_eased and a.optional_rules == run.arrays.optional_rules:
        return list(explanations(Diagnosis(problem, a, found, budget)))
    # The rules are eased here, so that any figure would mislead.
    modules = infeasible_subset(a, found[0].modules, budget).modules
    text = f"No plan can carry {modules_text(problem, modules)}. {GENERAL_ADVICE}"
    return [explanation(problem, modules, reachable(a, modules), text)]


def _monotone(a: Arrays) -> Arrays:
    """A relaxation in which more cargo never makes a plan easier."""
    return a if a.is_monotone else a.for_partial_loads()._replace(size=np.maximum(a.size, 0))


def _budget(run: Run, share: float = SHARE) -> Run:
    seconds = max(GRACE_SECONDS, min(share * run.seconds_left, MOST_SECONDS))
    if run.is_repeatable:
        return run.aside(None if run.seconds_left == math.inf else seconds, ITERATIONS)
    return run.aside(seconds, None)
