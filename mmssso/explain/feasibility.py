"""Asks whether a plan exists: by counting, by enumeration and by search.

The searches are imported late, as kernels are slow to load and most problems need no explanation.
"""

import math
from typing import NamedTuple

import numpy as np

from mmssso.analysis.bounds import cheap_bound
from mmssso.analysis.presolve import presolve
from mmssso.core.ledger import Ledger
from mmssso.core.run import Run
from mmssso.explain.propagation import must_fly
from mmssso.explain.shortages import lacks_cargo, shortages
from mmssso.methods.scheduler import Scheduler
from mmssso.model import limits
from mmssso.model.arrays import Arrays, Ints

# Larger sets are not enumerated.
MOST_ENUMERATED = 200
# Enumeration weighs this many placements on one question before it gives up.
CELLS_A_QUESTION = 20_000_000
# What it costs, in iterations, to set a question up.
WORK_A_QUESTION = 500
# The iterations for a question that must be asked even if the budget is spent.
BRIEF = 4000


class Answer(NamedTuple):
    """A valid plan, or a proof that there is none, or neither."""

    plan: Ints | None = None
    is_impossible: bool = False


def by_counting(a: Arrays, budget: Run) -> Answer:
    budget.spend(WORK_A_QUESTION + 10 * a.modules)
    is_short = bool(shortages(a, 1)) or lacks_cargo(a)
    return Answer(None, is_short or cheap_bound(a.for_feasibility()) == math.inf)


def by_enumeration(a: Arrays, budget: Run) -> Answer:
    """Count, and if that proves nothing, enumerate."""
    if (answer := by_counting(a, budget)).is_impossible:
        return answer
    firm, part = _firm(a)
    if not len(firm):
        return Answer(_with_the_rest_left(a, firm, firm))
    if len(firm) > MOST_ENUMERATED:
        return Answer()
    from mmssso.exact.enumeration.solver import any_plan

    seconds = budget.seconds_left
    nodes = max(100, CELLS_A_QUESTION // (len(firm) * part.flights))
    nodes = int(min(nodes, len(firm) + budget.iterations_left / 4))
    question = budget.aside(seconds if seconds < math.inf else None, nodes)
    plan, is_settled = any_plan(part, question)
    budget.spend(WORK_A_QUESTION + question.spent)
    return Answer(None, is_settled) if plan is None else Answer(_with_the_rest_left(a, firm, plan))


def by_search(a: Arrays, budget: Run) -> Answer:
    """Enumerate with a part of the budget, and search with the rest."""
    answer = by_enumeration(a, budget.part(0.3))
    if answer.plan is not None or answer.is_impossible or budget.should_stop():
        return answer
    return Answer(searched(a.for_feasibility(), budget))


def searched(a: Arrays, budget: Run) -> Ints | None:
    """The valid plan of least value that search finds. No value may be below 0."""
    firm, part = _firm(a)
    reduced = presolve(part)
    # The search keeps a running sum for each flight and tag.
    if 32 * len(part.rule_start) * reduced.arrays.flights > limits.SOLVER_BYTES:
        return None
    run = budget.part(arrays=reduced.arrays)
    run.prove(cheap_bound(reduced.arrays))
    run.workers, run.ledger = 1, Ledger()  # it is no part of the solver's record
    Scheduler(run).search(run)
    if run.plan is None or run.value == math.inf:
        return None
    return _with_the_rest_left(a, firm, reduced.postsolve(run.plan))


def _firm(a: Arrays) -> tuple[Ints, Arrays]:
    """The modules that a search must place, and their problem."""
    if a.min_load.any():  # cargo that could be left may have to fill a flight
        return np.arange(a.modules), a
    firm = must_fly(a)
    return firm, a.all_flying(firm)


def _with_the_rest_left(a: Arrays, firm: Ints, flights: Ints) -> Ints:
    plan = np.full(a.modules, a.flights - 1)
    plan[firm] = flights
    return plan
