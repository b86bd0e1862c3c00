"""Why no valid plan exists: minimal sets of modules, their causes, and changes that fix them."""

import math
from dataclasses import replace

import numpy as np

from mmssso.core.outcome import Explanation
from mmssso.core.run import Run
from mmssso.explain.advice import GENERAL_ADVICE, explanation, explanations, no_flight_left
from mmssso.explain.diagnosis import Diagnosis
from mmssso.explain.feasibility import by_enumeration
from mmssso.explain.iis import infeasible_subset
from mmssso.explain.naming import modules_text
from mmssso.explain.propagation import must_fly
from mmssso.explain.shortages import Shortage, lacks_cargo, reachable, shortages
from mmssso.model.arrays import Arrays
from mmssso.model.problem import Problem

# An explanation has a budget of its own: a share of the clock, with a little grace when time is
# short, or else a fixed amount of work.
SHARE, GRACE_SECONDS, MOST_SECONDS = 0.2, 0.3, 5.0
ITERATIONS = 2_000_000


def obvious(problem: Problem, run: Run) -> list[Explanation]:
    """What plain counting shows before any solver starts. A hard shortage is proved to `run`."""
    a = _relaxed(run.arrays)
    if (found := shortages(a)) or lacks_cargo(a):
        run.prove_infeasible()
    elif not (a.soft_dates and (found := shortages(a._replace(soft_dates=False)))):
        return []
    return _explained(problem, run, found, _budget(run))


def after_proof(problem: Problem, run: Run) -> list[Explanation]:
    """The cause, once a solver has proved that there is no plan or that the best has a conflict."""
    if not run.solved or (run.bound < math.inf and run.score and run.score.valid):
        return []
    a, budget = _relaxed(run.arrays), _budget(run, share=1.0)
    everything = np.arange(a.modules)
    found, is_proved = [Shortage(everything, everything[:0])], run.bound == math.inf
    if problem.load_costs and not by_enumeration(a, budget.part(0.3)).is_impossible:
        text = "Every plan breaks another rule, or has a load that load_costs forbids."
        return [explanation(problem, everything, reachable(a, everything), text)] * is_proved
    if is_proved and a.min_load.any():
        found *= by_enumeration(a.without(["min_load"]), budget.part(0.3)).is_impossible
    elif not (
        (is_proved and a is run.arrays)
        or by_enumeration(a._replace(soft_dates=False), budget).is_impossible
    ):
        return []
    return _explained(problem, run, found, budget)


def _explained(problem: Problem, run: Run, found: list[Shortage], budget: Run) -> list[Explanation]:
    """With no shortage found, it must be proved that there is no plan, and `min_load` is in use."""
    if problem.load_costs:
        causes = _explained(replace(problem, load_costs=()), run, found, budget)
        return [replace(x, text=f"{x.text} This leaves load_costs out of account.") for x in causes]
    # A valid plan has no date conflict, whatever one would cost.
    a = _relaxed(run.arrays)._replace(soft_dates=False)
    if problem.origin.gone.keys() >= set(problem.flight_ids):
        return [no_flight_left(problem, a, must_fly(a), budget)]
    if not (run.arrays.overhang().any() and (np.isfinite(a.capacity).any() or a.min_load.any())):
        return list(explanations(Diagnosis(problem, a, found, budget)))
    # The sizes are eased here, so that any figure would mislead.
    modules, text = np.arange(a.modules), "No plan can carry the cargo and keep every min_load."
    if found:
        a = a.without(["min_load"])
        modules = infeasible_subset(problem, a, found[0].modules, budget).modules
        text = f"No plan can carry {modules_text(problem, modules)}. {GENERAL_ADVICE}"
    return [explanation(problem, modules, reachable(a, modules), text)]


def _relaxed(a: Arrays) -> Arrays:
    """A relaxation without negative sizes or load costs."""
    a = a.without(["load_costs"]) if a.load_costs else a
    if not (overhang := a.overhang()).any():
        return a
    return a._replace(size=np.maximum(a.size, 0), capacity=a.capacity + overhang)


def _budget(run: Run, share: float = SHARE) -> Run:
    seconds = max(GRACE_SECONDS, min(share * run.seconds_left, MOST_SECONDS))
    if run.is_repeatable:
        return run.aside(None if run.seconds_left == math.inf else seconds, ITERATIONS)
    return run.aside(seconds, None)
