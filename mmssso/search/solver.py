"""`search`: picks a method by the problem's structure, and runs it on every worker."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from mmssso import ceilings
from mmssso.problem import Problem
from mmssso.search import cut, general, sites
from mmssso.solver import Run

Method = Callable[[Run, np.random.Generator], None]
LEVELLING_SHARE = 0.1
BRIEF_SHARE = 0.15


@dataclass(frozen=True)
class Search:
    """Our tuned heuristic, for every kind of problem."""

    def declines(self, problem: Problem) -> str | None:
        return too_many_rules(problem)

    def solve(self, problem: Problem, run: Run) -> None:
        lower_value(before_levelling(run))
        level_ties(run)


def too_many_rules(problem: Problem) -> str | None:
    """Searches keep a running sum for each flight and each name in a rule."""
    names = len({name for rule in problem.interference for name in rule.between})
    if 32 * names * len(problem.flight_ids) > ceilings.SOLVER_BYTES:
        return (
            f"rules on {names:,} names over {len(problem.flight_ids):,} flights need more than 4 GB;"
            " offer fewer flights, or write the rules between types"
        )
    return None


def before_levelling(run: Run) -> Run:
    """The part of a run that goes to the value. Under `flights` the rest levels the loads."""
    return run.part(1 - LEVELLING_SHARE) if run.arrays.fewest_flights else run


def search_briefly(run: Run) -> None:
    """A good plan to start a proof from, at a small share of the budget."""
    enough = 0.1 + (run.arrays.modules / 100) ** 2
    is_timed = 0 < run.seconds_left and not run.is_repeatable
    lower_value(run.part(min(BRIEF_SHARE, enough / run.seconds_left) if is_timed else BRIEF_SHARE))


def lower_value(run: Run, workers: int | None = None) -> None:
    """Search until the value meets the bound, or stalls."""
    special = [method for method in (sites, cut) if method.suits(run.arrays)]
    _on_workers((special or [general])[0].lower_value, run, workers or run.workers)


def level_ties(run: Run) -> None:
    """Under `flights`, level the loads of the best plan without raising its value."""
    if run.arrays.fewest_flights and not run.should_stop():
        _on_workers(general.level_ties, run, run.workers)


def _on_workers(method: Method, run: Run, workers: int) -> None:
    """Run independent copies of a method, each with its own dice and its share of the work."""
    parts = [run.part(work_share=1 / workers) for _ in range(workers)]
    rngs = np.random.default_rng([run.seed, run.spent]).spawn(workers)
    with ThreadPoolExecutor(workers) as pool:
        list(pool.map(method, parts, rngs))
