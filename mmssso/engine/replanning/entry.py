"""`replan`: from a plan and the news to a result."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from mmssso.analysis.presolve.merging import merged
from mmssso.core.budget import Limits, core_count_warnings
from mmssso.core.revision import Revision
from mmssso.core.run import Progress
from mmssso.core.solver import Solver, reason_to_decline
from mmssso.engine import registry
from mmssso.engine.earlier import Plan, assignment_of, launch_times
from mmssso.engine.record.news import News, taken_back, with_news
from mmssso.engine.record.record import Record, tell
from mmssso.engine.record.written_in import written_in
from mmssso.engine.replanning.revising import numbered, revision_of
from mmssso.engine.replanning.work import Work
from mmssso.engine.result import Result
from mmssso.engine.results import outcome_of
from mmssso.engine.solving import chosen_solver, new_run, start_plan
from mmssso.engine.supervision import supervise
from mmssso.errors import Declined, Fault, InputError
from mmssso.model.arrays import UNPLACED
from mmssso.model.assignment import Assignment
from mmssso.model.encoding import encode, encode_plan, time_number
from mmssso.model.events import Events
from mmssso.model.late_launches import shown_launches
from mmssso.model.limits import NUMBER
from mmssso.model.manifest import moment_of
from mmssso.model.problem import Problem, misplaced, require_problem
from mmssso.model.scalars import is_pandas, scalar


def replan(
    problem: Problem,
    plan: Plan,
    *,
    cancel: Collection[str] = (),
    delay: Mapping[str, float] | None = None,
    lost: Collection[str] = (),
    flown_until: float | date | str | None = None,
    restore: Collection[str] = (),
    forget: bool = False,
    move_cost: float | None = None,
    solver: str | Solver = "auto",
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    start: Plan | None = None,
    progress: Callable[[Progress], None] | None = None,
    raise_on_interrupt: bool = False,
) -> Result:
    """Plan again, with the fewest moves from an earlier plan, and among those the lowest value.

    A move is a module that `plan` flies, that is still in the problem, and that is now on another
    flight or left behind. Flights keep their ids, and their launches where they can.

    It starts from the plan's own events, and the result keeps those and the new ones.

    Parameters
    ----------
    problem
        The problem as it is now.
    plan
        A result, or what `read_plan` gives. It may lack new modules and list removed ones.
    cancel
        Flights of the plan that will not fly.
    delay
        For flights of the plan, how long after its launch each now launches.
    lost
        Flights of the plan that launched and never arrived. Their cargo flies again, later.
    flown_until
        Flights launched by then keep exactly their loads, and no other launches by then. A rule
        that they broke is a warning.
    restore
        Flights whose cancellation, loss or delay is taken back.
    forget
        Whether to ignore all the plan's events.
    move_cost
        If given, the aim is the lowest value + `move_cost` · moves.
    solver, options, start
        As for `solve`. They make the fresh plan that the new one is compared with.
    time_limit, iterations, seed, workers, progress, raise_on_interrupt
        As for `solve`.

    Returns
    -------
    Result
        With `moves` and `changes`. Its `status` and `bound` speak of the value alone, among all
        plans that heed the keep marks and the events, which its `problem` has written in.
        Where no valid plan is found, it shows the old plan and what that breaks.

    Raises
    ------
    InputError
        If the plan does not have a flight that is named, or a date or a number will not do.
    Declined
        If `solver` cannot take the problem.
    """
    require_problem(problem)
    limits = Limits(time_limit, iterations, seed, workers)
    warnings = core_count_warnings(limits, workers)
    name, solver = chosen_solver(solver, options)
    if move_cost is not None and not 0 <= move_cost <= NUMBER:
        raise InputError([Fault("--move-cost", f"{move_cost} will not do; give 0 or more")])
    if not (isinstance(delay, Mapping | None) or is_pandas(delay, "Series")):
        raise misplaced("delay", delay, "give a dict of days by flight")
    delay = {} if delay is None else {name: _own(days) for name, days in delay.items()}
    news = News(_names(cancel), delay, _names(lost), _own(flown_until))
    if forget and isinstance(plan, Assignment):
        plan = plan.changed(events=Events())
    given = assignment_of(plan, problem, warnings.append)
    problem = (problem.listed or problem) if given.events or forget else problem
    events = Events() if forget else taken_back(given.events, _names(restore))
    given = _with_launches(problem, given.changed(events=events))
    given = given.changed(events=with_news(problem, given, news, warnings.append))
    record = Record(problem, given, keeps=True, known=events)
    record.warnings += warnings
    tell(record.warnings)
    if record.remaining is None:
        result = record.settled(Result, limits, solver=name, options=registry.options_of(solver))
        result = replace(
            result, revision=Revision((), 0, move_cost, {}, (*record.to_come,), (), None)
        )
    else:
        hint = None if start is None else assignment_of(start, problem, record.warnings.append)
        result = record.joined(_replanned(record, name, solver, limits, move_cost, hint, progress))
    if raise_on_interrupt and result.stop == "interrupted":
        raise KeyboardInterrupt
    return replace(result, problem=written_in(record.fleet)) if record.fleet else result


def _replanned(
    record: Record,
    name: str,
    solver: Solver,
    limits: Limits,
    move_cost: float | None,
    hint: Assignment | None,
    progress: Callable[[Progress], None] | None,
) -> Result:
    """For what is still to come."""
    problem = record.remaining
    assert problem
    if reason := reason_to_decline(solver, problem):
        raise Declined(name, reason)
    run = new_run(problem, limits)
    merged(run.arrays)  # groups that are past a limit are refused now, not by the fresh plan
    run.method = name
    work = Work(problem, run, solver, record, move_cost)
    old = work.replanner.old
    if hint is not None:
        ids = {module.id for module in problem.modules}
        hint = hint.changed({m: t for m, t in hint.items() if m in ids and t not in record.gone})
        run.start = start_plan(problem, hint, run.warn)
    stop = supervise(work, run, limits, progress)

    replanner, new, launches = work.replanner, None, old.launches
    if replanner.plan is not None:
        new, launches = numbered(problem, run.arrays, old, replanner.plan, replanner.launches)
    result = outcome_of(
        Result,
        problem,
        run,
        limits,
        solver=name,
        options=registry.options_of(solver),
        stop=stop,
        explanation=work.explanation,
        plan=old.plan if new is None else new,
        launches=launches if new is not None and run.arrays.needs_launches else None,
        preferred_launches=launches,
    )
    revision = revision_of(result, new, launches, record, replanner)
    history = (*replanner.history, Progress(result.seconds, result.value, result.bound))
    if new is None:
        return replace(result, revision=revision, history=(), found_by=None)
    return replace(result, revision=revision, history=history, found_by="replan")


def _names(given: Collection[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)


def _own(value: Any) -> Any:
    """As `scalar`, but a float's NaN stays, to be refused by name."""
    return float(value) if isinstance(value, float) else scalar(value)


def _with_launches(problem: Problem, plan: Assignment) -> Assignment:
    """The plan, with the launch that `check` would give each of its flights that has none."""
    flown = {name for name in plan.values() if name is not None}
    launches = {name: launch for name, launch in plan.launches.items() if name in flown}
    if flown - launches.keys():
        a, flights = encode(problem), encode_plan(problem, plan)
        placed = np.flatnonzero(flights != UNPLACED)
        a = a.subset(placed, np.arange(a.flights))
        modules, known = [problem.modules[i] for i in placed], launch_times(problem, launches)
        if (until := plan.events.flown_until) is not None:  # a flight added since has not flown
            soonest = np.where(np.isnan(known), math.floor(time_number(until, 0)) + 1, -np.inf)
            a = a._replace(flight_opens=np.maximum(a.flight_opens, soonest))
        times = shown_launches(problem, modules, a, flights[placed], known).tolist()
        for name, time in zip(problem.flight_ids, times, strict=False):
            if name in flown and (launch := moment_of(problem, time)) is not None:
                launches.setdefault(name, launch)
    return plan.changed(launches=launches)
