"""Sets a new plan beside the old one."""

import math

import numpy as np

from mmssso.analysis.numbering import in_launch_order, renumbered_like
from mmssso.core.revision import FreshPlan, Move, Revision, Shift
from mmssso.core.run import Run
from mmssso.engine.record.record import Record
from mmssso.engine.replanning.baseline import Baseline
from mmssso.engine.replanning.reasons import Reasons
from mmssso.engine.replanning.stages import Replanner
from mmssso.engine.result import Result
from mmssso.explain.trials import Trials
from mmssso.model.arrays import UNPLACED, Arrays, Floats, Ints
from mmssso.model.grouping import row_numbers
from mmssso.model.late_launches import shown_launches
from mmssso.model.problem import Problem


def numbered(
    problem: Problem, a: Arrays, old: Baseline, plan: Ints, known: Floats | None
) -> tuple[Ints, Floats]:
    """The plan and its launches, with the flights that are new to it numbered in that order."""
    dated = np.where(np.isnan(old.launches), UNPLACED, np.arange(a.flights))
    kinds = row_numbers(np.column_stack([a.flight_kinds(), old.labels(a.flights), dated]))
    launches = shown_launches(problem, problem.modules, a, plan, old.launches, known)
    return in_launch_order(plan, kinds, launches)


def like_the_old(a: Arrays, old: Baseline, plan: Ints) -> Ints:
    """A fresh plan, on the flights that spare it the most moves."""
    return renumbered_like(plan, old.plan, a.flight_kinds())


def revision_of(
    result: Result, plan: Ints | None, launches: Floats, record: Record, replanner: Replanner
) -> Revision:
    """Without a new plan, nothing has moved."""
    problem, now, earlier = result.problem, result.assignment or {}, record.to_come
    known = {module.id for module in problem.modules}
    removed = tuple(module for module in earlier if module not in known)
    if plan is None:
        return Revision((), None, replanner.move_cost, {}, removed, (), None)
    trials = Trials(problem, replanner.arrays, plan, launches)
    reasons, moves = Reasons(trials, replanner.old, record), []
    for i in np.flatnonzero(replanner.old.moved(plan)).tolist():
        module = problem.modules[i].id
        flight = earlier[module] or ""
        moves.append(Move(module, flight, now[module], reasons.of(i, flight)))
    added = {m: t for m, t in now.items() if m not in earlier or (t and earlier[m] is None)}
    shifts = tuple(
        Shift(load.flight, was, load.launch)
        for load in result.loads or ()
        if load.launch is not None
        and (was := earlier.launches.get(load.flight, load.launch)) != load.launch
    )
    least = int(min(replanner.least_moves, len(moves)))
    fresh = _fresh(replanner.run, replanner.old, result.value or 0)
    return Revision(tuple(moves), least, replanner.move_cost, added, removed, shifts, fresh)


def _fresh(run: Run, old: Baseline, value: float) -> FreshPlan | None:
    plan, score, _ = run.snapshot()
    if plan is None or score is None or not score.valid:
        return None
    if score.value >= value or math.isclose(score.value, value, rel_tol=1e-12):
        return None
    moves = int(old.moved(like_the_old(run.arrays, old, plan)).sum())
    return FreshPlan(score.value, value - score.value, moves)
