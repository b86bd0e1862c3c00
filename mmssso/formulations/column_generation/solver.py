"""`column-generation`: a search for a good plan, then pricing, then branch and cut."""

from dataclasses import dataclass

from mmssso.analysis.structure import SMALL_LOAD, has_small_loads, is_plain_packing
from mmssso.core.components import prove_components
from mmssso.core.run import Run
from mmssso.core.solver import ArraySolver
from mmssso.formulations.column_generation.branch_and_cut import close_gap
from mmssso.formulations.column_generation.diving import dive
from mmssso.formulations.column_generation.generation import Generation
from mmssso.methods.scheduler import Scheduler
from mmssso.methods.ties import levelling_after
from mmssso.model.arrays import Arrays
from mmssso.model.problem import Problem

FEW_MODULES, MOST_MODULES, MOST_FLIGHTS = 60, 2000, 5000
MOST_CELLS = 10_000_000
DIVING_SHARE = 0.4
# Past this gap there would be too many columns to enumerate, so a better plan comes first.
WIDE_GAP = 0.05


@dataclass(frozen=True)
class ColumnGeneration(ArraySolver):
    """Model II with whole loads as configurations; exact, and best when loads are small.

    Parameters
    ----------
    warm_start
        Run `search` first, for a plan to beat.
    """

    warm_start: bool = True

    def declines(self, problem: Problem) -> str | None:
        modules, flights = len(problem.modules), problem.usable_flights
        if problem.sites is not None:
            return "with sites, a load's cost depends on the other loads; use qap or search"
        if modules > MOST_MODULES or modules * flights > MOST_CELLS:
            return f"{modules:,} modules on {flights:,} flights are too many to price; use auto"
        return None

    def solve(self, problem: Problem, run: Run) -> None:
        if not self.warm_start:
            prove_components(run, prove)
            return
        with levelling_after(run) as for_value:
            Scheduler(run).search_briefly(for_value)
            prove_components(for_value, prove)


def why_not(a: Arrays) -> str | None:
    if a.has_sites:
        return "with sites, a load's cost depends on the other loads"
    if a.flights > MOST_FLIGHTS or not (has_small_loads(a) or _is_small_packing(a)):
        return f"it is for at most {SMALL_LOAD} modules a flight, and {MOST_FLIGHTS:,} flights"
    return None


def _is_small_packing(a: Arrays) -> bool:
    return a.modules <= FEW_MODULES and is_plain_packing(a)


def prove(run: Run) -> None:
    """Find the best plan and prove it so, or prove that there is none."""
    while not (run.solved or run.should_stop()):
        generation = Generation(run)
        unit = generation.unit
        generation.relax()
        is_wide = run.value - run.bound > WIDE_GAP * abs(run.bound)
        if generation.best and (run.arrays.fewest_flights or is_wide):
            dive(generation, run.part(DIVING_SHARE))
        close_gap(generation)
        # HiGHS was told costs in units of the first plan. A far cheaper one needs finer units.
        if generation.unit >= unit / 10:
            return
