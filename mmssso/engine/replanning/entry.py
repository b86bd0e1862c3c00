"""`replan`: how the budget is shared between the stages and a fresh plan."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from mmssso import explain
from mmssso.analysis.bounds import cheap_bound
from mmssso.analysis.presolve.merging import merged
from mmssso.core.budget import Limits, core_count_warnings
from mmssso.core.launching import offer_near
from mmssso.core.ledger import CHEAP_BOUND, credited
from mmssso.core.outcome import Explanation
from mmssso.core.revision import Revision
from mmssso.core.run import Progress, Run, Stop
from mmssso.core.solver import Solver, reason_to_decline, run_solver
from mmssso.engine import registry
from mmssso.engine.earlier import Plan, assignment_of, launch_times
from mmssso.engine.record.news import News, taken_back, with_news
from mmssso.engine.record.record import Record, tell
from mmssso.engine.record.written_in import written_in
from mmssso.engine.replanning.baseline import Baseline
from mmssso.engine.replanning.revising import like_the_old, numbered, revision_of
from mmssso.engine.replanning.spares import with_spares
from mmssso.engine.replanning.stages import Replanner
from mmssso.engine.result import Result
from mmssso.engine.results import outcome_of
from mmssso.engine.solving import chosen_solver, new_run, start_plan
from mmssso.engine.supervision import supervise
from mmssso.errors import Declined, Fault, InputError
from mmssso.model.arrays import UNPLACED, Floats, Ints
from mmssso.model.assignment import Assignment
from mmssso.model.encoding import encode, encode_plan, time_number
from mmssso.model.events import Events
from mmssso.model.late_launches import shown_launches
from mmssso.model.launches import spread
from mmssso.model.limits import NUMBER
from mmssso.model.manifest import moment_of
from mmssso.model.problem import Problem, misplaced, require_problem
from mmssso.model.scalars import is_pandas, scalar

# A planner is waiting, so the fresh plan that is only there to compare with gets little time.
BRIEF_SHARE, BRIEF_SECONDS = 0.03, 0.3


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
    problem, earlier = record.remaining, record.to_come
    assert problem
    if reason := reason_to_decline(solver, problem):
        raise Declined(name, reason)
    run = new_run(problem, limits)
    merged(run.arrays)  # groups that are past a limit are refused now, not by the fresh plan
    flew = np.array([earlier.get(module.id) is not None for module in problem.modules])
    launches = launch_times(problem, earlier.launches)
    old = Baseline(encode_plan(problem, record.placeable), flew, launches)
    run.start = old.plan
    if hint is not None:
        ids = {module.id for module in problem.modules}
        hint = hint.changed({m: t for m, t in hint.items() if m in ids and t not in record.gone})
        run.start = start_plan(problem, hint, run.warn)
    run.method = name
    work = _Work(problem, run, solver, old, move_cost)
    if spared := with_spares(record):
        work.try_spares(encode_plan(problem, spared), launch_times(problem, spared.launches))
    stop = supervise(work, run, limits, progress)

    replanner, new = work.replanner, None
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
    revision = revision_of(result, new, record, replanner)
    history = (*replanner.history, Progress(result.seconds, result.value, result.bound))
    if new is None:
        return replace(result, revision=revision, history=(), found_by=None)
    return replace(result, revision=revision, history=history, found_by="replan")


class _Work:
    """What runs under supervision. `run` holds the best plan by value alone, and its bound."""

    def __init__(
        self, problem: Problem, run: Run, solver: Solver, old: Baseline, move_cost: float | None
    ) -> None:
        self.problem, self.run, self.solver = problem, run, solver
        self.explanation: list[Explanation] = []
        self.is_like_for_like = False
        # A date conflict that may be paid for still makes a plan invalid, so it is a last resort.
        self.replanner = Replanner(
            problem, run, run.arrays._replace(soft_dates=False), old, move_cost
        )

    def try_spares(self, plan: Ints, launches: Floats) -> None:
        replanner = self.replanner
        if UNPLACED not in plan:
            replanner.offer(plan, launches)
            self.is_like_for_like = replanner.moves == replanner.least_moves

    def __call__(self) -> Stop:
        run = self.run
        with credited(CHEAP_BOUND):
            run.prove(cheap_bound(run.arrays))
        self._fewest_moves(run.part(0.5 if run.arrays.soft_dates else 1))
        if self.replanner.plan is None and run.arrays.soft_dates:
            old, move_cost = self.replanner.old, self.replanner.move_cost
            self.replanner = Replanner(self.problem, run, run.arrays, old, move_cost)
            self._fewest_moves(run)
        if self.replanner.plan is None:
            if self.replanner.least_moves == math.inf:
                run.prove_infeasible()
            stop = run.stop
            self.explanation = self.explanation or explain.after_proof(self.problem, run)
            return stop
        self._lowest_value()
        if self.replanner.ran_out:
            run.give_up()
        return run.stop if self.replanner.ran_out else "finished"

    def _fewest_moves(self, run: Run) -> None:
        replanner = self.replanner
        if run.bound < math.inf:
            replanner.fewest_moves_nearby(run.part(0.3))
        if replanner.plan is None:
            self.explanation = explain.obvious(self.problem, self.run)
        if self.run.bound < math.inf and replanner.least_moves < math.inf:
            replanner.fewest_moves(run.part(0.6 if replanner.move_cost is None else 0.2))
            if replanner.plan is None and replanner.least_moves < math.inf:
                self._plan_afresh(run.part(0.6))
                replanner.fewest_moves(run.part(0.5))

    def _lowest_value(self) -> None:
        run, replanner = self.run, self.replanner
        if replanner.move_cost is None and self.is_like_for_like:
            # Whatever could be saved now could have been saved before, so none should wait for it.
            brief = _briefly(run)
            replanner.lowest_value(brief.part(0.5))
            replanner.keep_launches(_briefly(run))
            replanner.ran_out = False
            self._plan_afresh(brief)
        elif replanner.move_cost is None:
            replanner.lowest_value(run.part(0.85))
            replanner.keep_launches(run.part(min(0.5, 0.1 / max(1 - run.used, 1e-9))))
            self._plan_afresh(_briefly(run))
        else:
            replanner.lowest_value(run.part(0.1))
            self._plan_afresh(run.part(0.3))
            replanner.lowest_total(run.part(0.9), replanner.move_cost)
            replanner.keep_launches(run)

    def _plan_afresh(self, run: Run) -> None:
        if (run.start != UNPLACED).all():
            offer_near(run, run.start, self.replanner.old.launches)
        if not (run.solved or run.should_stop()):
            run_solver(self.solver, self.problem, run)
        found, score, _ = run.snapshot()
        if found is not None and score is not None and score.allowed:
            plan, own = like_the_old(run.arrays, self.replanner.old, found), score.launches
            self.replanner.offer(plan, None if own is None else spread(own[found], plan, len(own)))


def _briefly(run: Run) -> Run:
    seconds = 0 if run.is_repeatable else BRIEF_SECONDS / max(run.seconds_left, 1e-9)
    return run.part(min(1, max(BRIEF_SHARE, seconds)))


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
