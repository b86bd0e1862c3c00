"""Runs a solver under its limits, and turns what it reported into a `Result`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mmssso import explain
from mmssso.analysis.bounds import cheap_bound
from mmssso.analysis.numbering import in_launch_order, renumbered_like
from mmssso.core.budget import Limits, core_count_warnings
from mmssso.core.ledger import CHEAP_BOUND, START, credited
from mmssso.core.outcome import Explanation
from mmssso.core.run import Progress, Run, Stop
from mmssso.core.solver import ArraySolver, Solver, reason_to_decline, run_solver
from mmssso.engine import registry
from mmssso.engine.earlier import Plan, assignment_of, launch_times, launches_not_kept
from mmssso.engine.record.record import Record, tell
from mmssso.engine.result import Result
from mmssso.engine.results import outcome_of
from mmssso.engine.strategy import Strategy, strategy_of
from mmssso.engine.supervision import supervise
from mmssso.errors import Declined, InputError
from mmssso.jit.clock import Clock
from mmssso.model.arrays import UNPLACED, Arrays, Floats, Ints
from mmssso.model.assignment import Assignment
from mmssso.model.encoding import encode, encode_plan, entry_of
from mmssso.model.evaluator import evaluate, launches_near, load_costs
from mmssso.model.grouping import row_numbers
from mmssso.model.late_launches import shown_launches
from mmssso.model.launches import spread
from mmssso.model.problem import Problem, misplaced, require_problem
from mmssso.model.scheduling import USUAL
from mmssso.model.validation import likely_slips
from mmssso.wording import named


def solve(
    problem: Problem,
    solver: str | Solver = "auto",
    *,
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    start: Plan | None = None,
    progress: Callable[[Progress], None] | None = None,
    raise_on_interrupt: bool = False,
) -> Result:
    """Plan the flights.

    Parameters
    ----------
    problem
        The problem.
    solver
        A solver object, or a strategy: a name or `file.py:Class`, and then any options and a label,
        as in `"cpsat formulation=pairs as pairs"`.
    options
        More options for a strategy. `mmssso solvers` lists them.
    time_limit
        Seconds. It is 10 unless `iterations` is given.
    iterations
        A work budget. The same seed and workers then give the same plan.
    seed
        The random seed.
    workers
        How many cores to use. By default, all.
    start
        An earlier plan, as for `check`. The result is never worse, and a tie goes to it. What has
        happened to it stays so, and its keep marks hold.
    progress
        Called some twenty times a second with the `seconds`, `value` and `bound` so far.
    raise_on_interrupt
        Let Ctrl-C raise `KeyboardInterrupt`, so that it ends a loop of solves. Otherwise it returns
        the best plan, with `stop == "interrupted"`.

    Returns
    -------
    Result
        The best plan, and what is proved. Its `valid` says whether it keeps every rule.

    Raises
    ------
    InputError
        If a name, an option or a limit will not do.
    Declined
        If the solver cannot take the problem.
    SolverError
        If the solver breaks the protocol.
    """
    require_problem(problem)
    limits = Limits(time_limit, iterations, seed, workers)
    name, solver = chosen_solver(solver, options)
    told = core_count_warnings(limits, workers)
    if start is None:
        result = _solved(
            problem, name, solver, limits, None, [*likely_slips(problem), *told], progress
        )
    else:
        record = Record(problem, assignment_of(start, problem, told.append), keeps=True)
        record.warnings += told
        tell(record.warnings)
        if record.remaining is None:
            return record.settled(Result, limits, solver=name, options=registry.options_of(solver))
        result = _solved(record.remaining, name, solver, limits, record.placeable, [], progress)
        result = record.joined(result)
    if raise_on_interrupt and result.stop == "interrupted":
        raise KeyboardInterrupt
    return result


def _solved(
    problem: Problem,
    name: str,
    solver: Solver,
    limits: Limits,
    start: Assignment | None,
    warnings: Iterable[str],
    progress: Callable[[Progress], None] | None,
) -> Result:
    if reason := reason_to_decline(solver, problem):
        raise Declined(name, reason)
    run = new_run(problem, limits)
    for text in warnings:
        run.warn(text)
    run.start = start_plan(problem, start, run.warn)
    if start is not None and (run.start != UNPLACED).all():
        with credited(START):
            run.offer(run.start, _start_launches(problem, run, start))
    run.method = registry.name_of(solver)
    explanation: list[Explanation] = []

    def work() -> Stop:
        with credited(CHEAP_BOUND):
            run.prove(cheap_bound(run.arrays))
            explanation.extend(explain.obvious(problem, run))
        run_solver(solver, problem, run)
        stop = run.stop
        if not explanation:
            explanation.extend(explain.after_proof(problem, run))
        return stop

    stop = supervise(work, run, limits, progress)
    plan, offered, preferred = _numbered(problem, run, start, isinstance(solver, ArraySolver))
    return outcome_of(
        Result,
        problem,
        run,
        limits,
        solver=name,
        options=registry.options_of(solver),
        stop=stop,
        explanation=explanation,
        plan=plan,
        launches=offered,
        preferred_launches=preferred,
    )


def check(problem: Problem, plan: Plan) -> Result:
    """Score a plan that was made elsewhere. Its launches are kept where they are valid.

    Under the terms of a contract they are scored as they are, and any that it lacks are chosen.
    A rule that a flown flight broke is only a warning.

    Parameters
    ----------
    problem
        The problem.
    plan
        A result, what `read_plan` gives, or a dict or Series of each module's flight. A module
        without one is left behind, which is a violation unless it has a `leave_cost`.

    Returns
    -------
    Result
        With `valid`, `value` and `violations`, and no bound.

    Raises
    ------
    InputError
        If the plan names a module or a flight that the problem lacks.
    """
    return checked(problem, plan)[1]


def checked(problem: Problem, plan: Plan) -> tuple[Record, Result]:
    """As `check`, with the plan parted into its past and what is to come."""
    require_problem(problem)
    told: list[str] = []
    record = Record(problem, assignment_of(plan, problem, told.append), keeps=False)
    record.warnings += told
    tell(record.warnings)
    result = record.scored(Result, Limits(), solver="check", options={})
    tell(moved := list(launches_not_kept(result, record.plan)))
    return record, replace(result, warnings=(*result.warnings, *moved))


def chosen_solver(
    solver: str | Strategy | Solver, options: Mapping[str, Any] | None
) -> tuple[str, Solver]:
    """A solver's label, and the solver."""
    if isinstance(solver, str):
        solver = strategy_of(solver, options)
    if isinstance(solver, Strategy):
        return solver.label, solver.make()
    if isinstance(solver, type) or not isinstance(solver, Solver):
        raise misplaced("solver", solver, "give a name or a solver object; compare takes a list")
    if options:
        raise InputError("options go with a solver's name; a solver object holds its own")
    return registry.name_of(solver), solver


def new_run(problem: Problem, limits: Limits) -> Run:
    clock = Clock()  # encoding is on the clock too
    return Run(encode(problem), limits, clock=clock)


def start_plan(problem: Problem, start: Assignment | None, warn: Callable[[str], None]) -> Ints:
    """The start plan, with the modules' own hints where it is silent."""
    hints = encode_plan(
        problem, {module.id: module.start for module in problem.modules if module.start}
    )
    if start is None:
        return hints
    modules, flights = {module.id for module in problem.modules}, set(problem.flight_ids)
    plan = encode_plan(problem, start)
    unplaced = (problem.modules[i].id for i in np.flatnonzero(plan == UNPLACED))
    if new := [name for name in unplaced if start.get(name) is None]:
        warn(f"The start plan lacks {named('module', new)}; the solver places them.")
    if gone := [module for module in start if module not in modules]:
        warn(f"The start plan lists {named('module', gone)}, no longer in the problem.")
    if gone := sorted({t for t in start.values() if t is not None} - flights):
        warn(f"The start plan uses {named('flight', gone)}, not in the problem.")
    return np.where(plan == UNPLACED, hints, plan)


def _start_launches(problem: Problem, run: Run, start: Assignment) -> Floats | None:
    return launches_near(run.arrays, run.start, launch_times(problem, start.launches), USUAL)


def _numbered(
    problem: Problem, run: Run, start: Assignment | None, is_ours: bool
) -> tuple[Ints | None, Floats | None, Floats | None]:
    """The best plan, the launches that came with it, and those to prefer. Identical flights are
    as a start plan names them, or else in launch order.

    A plugin chooses its flights by position, and so keeps its own numbers.
    """
    a, (found, score, _) = run.arrays, run.snapshot()
    if found is None or score is None:
        return None, None, None
    earlier = launch_times(problem, start.launches) if start else None
    is_placed = (run.start != UNPLACED) & (start is not None)
    offered = score.launches
    if start is not None and is_placed.all():
        own = _start_launches(problem, run, start)
        if evaluate(a, run.start, own).rank <= score.rank:
            if own is not None:
                own = shown_launches(problem, problem.modules, a, run.start, earlier, own)
            return run.start, own, earlier
    plan = found
    if is_ours and is_placed.any():
        plan = renumbered_like(found, run.start, a.flight_kinds())
        if a.needs_launches and offered is not None and score.can_launch:
            known = spread(offered[found], plan, a.flights)
            return plan, shown_launches(problem, problem.modules, a, plan, earlier, known), None
    elif is_ours:
        preferred = None if a.needs_launches else offered
        shown = shown_launches(problem, problem.modules, a, found, preferred, offered)
        for seen in (a.without(["load_costs"]), a):  # which seldom tell copies apart
            plan, earlier = in_launch_order(
                found, _interchangeable(problem, seen, run.start), shown
            )
            if np.array_equal(load_costs(a, plan)[plan], score.load_costs[found]):
                break
        if a.needs_launches:
            return plan, earlier if score.can_launch else None, None
    if offered is None:
        return plan, None, earlier
    offered = spread(offered[found], plan, a.flights)
    assert offered is not None
    return (
        plan,
        offered,
        offered if earlier is None else np.where(np.isnan(offered), earlier, offered),
    )


def _interchangeable(problem: Problem, a: Arrays, start: Ints) -> Ints:
    """[flight] A number shared by the copies of a flight that nothing tells apart."""
    entry = entry_of(problem)
    entry = np.append(entry, np.full(a.flights - len(entry), len(problem.flights)))
    # A flight that is some module's `start` has been named too.
    is_hinted = np.isin(np.arange(a.flights), start)
    traits = [entry, a.flight_kinds(), np.where(is_hinted, np.arange(a.flights), UNPLACED)]
    return row_numbers(np.column_stack(traits))
