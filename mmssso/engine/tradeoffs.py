"""`tradeoff`: one problem, solved at several values of one setting."""

import logging
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from mmssso.core.budget import Limits, core_count_warnings
from mmssso.core.chances import Chances, Hazards
from mmssso.core.curve import Curve, Point
from mmssso.core.outcome import has_plan
from mmssso.core.solver import Solver, reason_to_decline
from mmssso.engine.earlier import Plan
from mmssso.engine.questions.hazards import REFLIGHT, RUNS, ByFlight, hazards_of
from mmssso.engine.questions.simulation import Simulation
from mmssso.engine.result import Result
from mmssso.engine.solving import chosen_solver, solve
from mmssso.engine.variation import key_meant, tightest_first, values_meant, varied
from mmssso.errors import Declined, InputError
from mmssso.model.problem import Problem, require_problem


@dataclass(frozen=True, kw_only=True)
class Tradeoff(Curve[Result]):
    """What `tradeoff` returns.

    Parameters
    ----------
    problem
        The problem as it was given. Each point's `result.problem` has that point's value.
    vary
        The key that was varied.
    points
        In the order of the values given. Each has `at`, `result` and `storage`, and with slips or
        losses, `on_time`, `supplied` and their `chances` as a `Risk` has them.
    interrupted
        Whether Ctrl-C cut it short, so that points may be missing.
    hazards
        The slips and losses that were assumed, if any.
    """

    def to_html(self) -> str:
        """The table and its charts as one self-contained page."""
        from mmssso.report.tradeoff_page import tradeoff_page

        return tradeoff_page(self)

    def to_dataframe(self) -> Any:
        """A pandas DataFrame, one row a point. An unlimited value is infinite."""
        import pandas as pd

        from mmssso.report.tradeoff import records

        header, *rows = records(self)
        frame = pd.DataFrame(rows, columns=header)
        frame[header[0]] = [math.inf if point.at is None else point.at for point in self.points]
        return frame


def tradeoff(
    problem: Problem,
    vary: str,
    values: Iterable[float | str | None],
    *,
    slip: ByFlight = None,
    loss: ByFlight = None,
    reflight: float = REFLIGHT,
    runs: int = RUNS,
    solver: str | Solver = "auto",
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[Point[Result]], None] | None = None,
    raise_on_interrupt: bool = False,
) -> Tradeoff:
    """Solve once for each value of one setting.

    The tightest value is solved first, and each next one starts from the plan before it. So a
    looser setting never shows a worse value.

    Parameters
    ----------
    problem
        The problem to vary.
    vary
        `"hold"` or `"reserve"`, of every supply; `"spacing"`; `"gap"`; `"flights"`, their number;
        `"capacity.SIZE"`, of every flight; `"level.ACTIVITY"`; or `"late_cost"`, `"margin"` or
        `"slack"`, in place of that argument of `read`.
    values
        Numbers, in any order. For `"hold"` and `"late_cost"`, `None` is unlimited. A margin may
        be given as `"10%"`.
    slip, loss, reflight, runs
        As for `risk`. With `slip` or `loss`, each valid plan is simulated.
    solver, options, time_limit, iterations, seed, workers
        As for `solve`. Each point has the whole limit.
    progress
        Called with each point as it is finished.
    raise_on_interrupt
        Let Ctrl-C raise `KeyboardInterrupt`. Otherwise it returns the points so far.

    Returns
    -------
    Tradeoff
        With a point for each value. One that has no valid plan has the explanation in its result.

    Raises
    ------
    InputError
        If the key is not known, or a value makes the problem wrong. Nothing is solved by then.
    Declined
        If the solver cannot take the problem at some value.
    """
    require_problem(problem)
    limits = Limits(time_limit, iterations, seed, workers)
    for text in core_count_warnings(limits, workers):
        logging.getLogger("mmssso").warning("%s", text)

    def plan(problem: Problem, start: Plan | None) -> Result:
        return solve(
            problem,
            solver,
            options=options,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            workers=limits.workers,
            start=start,
        )

    hazards = hazards_of(problem, slip, loss, reflight, runs, limits.seed)
    chosen = chosen_solver(solver, options)
    curve = trace_curve(problem, vary, values, hazards, chosen, plan, progress)
    if raise_on_interrupt and curve.interrupted:
        raise KeyboardInterrupt
    return curve


def trace_curve(
    problem: Problem,
    vary: str,
    values: Iterable[Any],
    hazards: Hazards,
    solver: tuple[str, Solver],
    plan: Callable[[Problem, Plan | None], Result],
    progress: Callable[[Point[Result]], None] | None,
    heed: Callable[[], None] = lambda: None,
) -> Tradeoff:
    """As `tradeoff`, where `plan` runs the solver on a problem from a start, and `heed` may stop a
    simulation by raising `KeyboardInterrupt`."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"values: {values!r} is not a list; give one, such as [30, 60, 90]")
    key = key_meant(problem, vary)
    asked = values_meant(key, values)
    problems = {x: varied(problem, key, x) for x in tightest_first(problem, key, asked)}
    for each in problems.values():
        if reason := reason_to_decline(solver[1], each):
            raise Declined(solver[0], reason)
    points: dict[float, Point[Result]] = {}
    last, interrupted = None, False
    try:
        for value, each in problems.items():
            result = _without_remarks_on_start(plan(each, _carried_over(last, each)))
            interrupted = result.stop == "interrupted"
            last = result if has_plan(result.status) else last
            if result.valid or not interrupted:
                is_simulated = hazards and result.valid
                chances = _chances(result, hazards, heed) if is_simulated else None
                points[value] = Point(None if value == math.inf else value, result, chances)
                if progress:
                    progress(points[value])
            if interrupted:
                break
    except KeyboardInterrupt:
        interrupted = True
    found = tuple(points[value] for value in asked if value in points)
    return Tradeoff(
        problem=problem, vary=key, points=found, interrupted=interrupted, hazards=hazards or None
    )


def _chances(result: Result, hazards: Hazards, heed: Callable[[], None]) -> Chances:
    simulation = Simulation(result, hazards)
    simulation.run(lambda _: heed())
    return simulation.chances()


def _carried_over(last: Result | None, problem: Problem) -> Plan | None:
    """The plan without its launches, so that each point's are chosen for the least storage."""
    if last is None or last.assignment is None:
        return None
    return {m.id: last.assignment[m.id] for m in problem.modules if m.id in last.assignment}


def _without_remarks_on_start(result: Result) -> Result:
    """The user gave no start plan, and need not hear that it lacks a level's further modules."""
    kept = (text for text in result.warnings if not text.startswith("The start plan "))
    return replace(result, warnings=tuple(kept))
