"""Results and comparisons in a notebook: a short display, and a DataFrame."""

from typing import Any

from mmssso.core.outcome import Outcome
from mmssso.core.outcomes import Outcomes
from mmssso.report.cargo import cargo_summary
from mmssso.report.changes import change_lists
from mmssso.report.costs import costs_text, late_lines
from mmssso.report.events import record_lists
from mmssso.report.left import left_by_reason, left_lines
from mmssso.report.lines import labels_text
from mmssso.report.loads import flight_views, has_dates
from mmssso.report.pages import render
from mmssso.report.standings import explained, overall, records, standings, warnings_of
from mmssso.report.verdict import figures, verdict

FLIGHTS_SHOWN = 40
TROUBLES_SHOWN = 10


def result_html(result: Outcome) -> str:
    return render(
        "result_cell.html.j2",
        result=result,
        cargo=cargo_summary(result.problem),
        verdict=verdict(result),
        figures=figures(result),
        changes=record_lists(result) | change_lists(result),
        costs=costs_text(result),
        late=late_lines(result),
        left=left_by_reason(result, left_lines(result)),
        views=flight_views(result, FLIGHTS_SHOWN),
        is_dated=has_dates(result.problem),
        troubles_shown=TROUBLES_SHOWN,
        labels_text=labels_text,
    )


def comparison_html(comparison: Outcomes[Outcome]) -> str:
    cause = explained(comparison)
    return render(
        "comparison_cell.html.j2",
        comparison=comparison,
        cargo=cargo_summary(comparison.problem),
        verdict=overall(comparison),
        warnings=warnings_of(comparison),
        rows=standings(comparison),
        explanation=cause.explanation if cause else (),
        troubles_shown=TROUBLES_SHOWN,
    )


def result_frame(result: Outcome) -> Any:
    """One row a module, in the problem's order. Without a plan, `flight` is missing."""
    import pandas as pd

    problem, assignment = result.problem, result.assignment or {}
    modules = problem.modules
    flights = [assignment.get(module.id) for module in modules]
    columns: dict[str, Any] = {"module": [module.id for module in modules], "flight": flights}
    if "leave_cost" in problem.optional_rules:
        left = set(result.left)
        columns["left"] = [module.id in left for module in modules]
        columns["leave_cost"] = pd.Series([module.leave_cost for module in modules], dtype=float)
    if result.events.flown_until is not None:
        flown = {name for load in result.loads or () if load.flown for name in load.modules}
        columns["flown"] = [module.id in flown for module in modules]
    if result.revision:
        moves = {move.module: move.old for move in result.revision.moves}
        columns["moved_from"] = [moves.get(module.id) for module in modules]
    for key in ("name", "type"):
        if any(values := [getattr(module, key) for module in modules]):
            columns[key] = values
    notes = {column: None for module in modules for column in module.notes}
    if has_dates(problem):
        loads = {load.flight: load for load in result.loads or ()}
        carriers = [loads.get(flight or "") for flight in flights]
        # Seconds, since nanoseconds do not reach past the year 2262.
        kind = "datetime64[s]" if problem.has_calendar else float
        for prefix, parts in (("", modules), ("flight_", carriers)):
            for end in ("earliest", "latest"):
                moments = [getattr(part, end, None) for part in parts]
                columns[prefix + end] = pd.Series(moments, dtype=kind)
        columns["latest"] = pd.Series(map(problem.real_latest, modules), dtype=kind)
        launches = pd.Series([load and load.launch for load in carriers], dtype=kind)
        columns[_unused("launch", notes | dict.fromkeys(problem.size_names))] = launches
    if "late_cost" in problem.optional_rules and result.late is not None:
        days = {late.module: late.days for late in result.late}
        columns["days_late"] = [days.get(module.id, 0.0) for module in modules]
    for size in problem.size_names:
        columns[_unused(size, columns)] = [module.size.get(size, 0.0) for module in modules]
    for note in notes:
        columns[_unused(note, columns)] = [module.notes.get(note) for module in modules]
    if "leave_cost" in problem.optional_rules:
        reasons = [result.left_because.get(module.id) for module in modules]
        columns[_unused("left_because", columns)] = reasons
    return pd.DataFrame(columns)


def comparison_frame(comparison: Outcomes[Outcome]) -> Any:
    """One row a solver. One that was skipped has the status `skipped`, and a `reason`."""
    import pandas as pd

    header, *rows = records(comparison)
    return pd.DataFrame(rows, columns=header)


def _unused(name: str, taken: dict[str, Any]) -> str:
    """A user's column must not replace one of ours."""
    return _unused(f"{name}_", taken) if name in taken else name
