"""A result or a comparison as one self-contained page."""

from typing import Any

from mmssso.core.outcome import Outcome
from mmssso.core.outcomes import Outcomes
from mmssso.model.manifest import own_name, window_text
from mmssso.report.cargo import cargo_summary
from mmssso.report.changes import change_lists
from mmssso.report.chart import progress_chart
from mmssso.report.costs import costs_text, late_lines
from mmssso.report.events import record_lists
from mmssso.report.left import carries_most, left_lines, left_totals
from mmssso.report.lines import labels_text
from mmssso.report.loads import flight_views, has_dates
from mmssso.report.pages import render
from mmssso.report.standings import explained, moved_text, overall, standings, warnings_of
from mmssso.report.stock import stock_plots, storage_text
from mmssso.report.text import column_spelling, number, percent
from mmssso.report.timeline import Timeline
from mmssso.report.verdict import ending, figures, is_check, verdict
from mmssso.report.worth import flight_cost, value_name

# What a browser takes in its stride. The page says so wherever it leaves something out.
FLIGHTS_SHOWN = 2_500
TROUBLES_SHOWN = 500
MODULES_UNFOLDED = 600
MODULES_TABULATED = 20_000
MODULES_NAMED = 200_000
GAUGES_SHOWN = 4
# A load sheet with more lines is printed in two columns, so as to stay on one page.
LINES_A_COLUMN = 52
MOVED_LISTED = 200


def result_page(result: Outcome) -> str:
    problem, shown = result.problem, figures(result)
    if result.valid and not (shown or flight_cost(problem) or carries_most(problem)):
        shown = [(value_name(problem), number(result.value))]
    if result.flights_used is not None:
        shown.insert(0, ("Flights", number(result.flights_used)))
    if result.left:
        shown.append(("Modules left", number(len(result.left))))
    if result.revision and result.valid:
        shown.append(("Moves", number(result.moves)))
    return render(
        "result.html.j2",
        result=result,
        plan=_plan(result),
        cargo=cargo_summary(result.problem),
        verdict=verdict(result),
        figures=shown,
        storage=storage_text(result),
        stocks=stock_plots(result),
        changes=record_lists(result) | change_lists(result),
        troubles_shown=TROUBLES_SHOWN,
        ending=None if is_check(result) else ending(result),
        chart=None if is_check(result) or result.revision else progress_chart([result]),
        value_name=value_name(result.problem),
    )


def comparison_page(comparison: Outcomes[Outcome]) -> str:
    best, name = comparison.best, value_name(comparison.problem)
    shown = [(name, number(best.value))] if best else []
    if best and comparison.best_bound is not None:
        shown += [("Bound", number(comparison.best_bound)), ("Gap", percent(comparison.gap(best)))]
    rows, cause = standings(comparison), explained(comparison)
    return render(
        "comparison.html.j2",
        comparison=comparison,
        plan=_plan(best) if best else None,
        cargo=cargo_summary(comparison.problem),
        verdict=overall(comparison),
        warnings=warnings_of(comparison),
        figures=shown,
        rows=rows,
        moved={row.result.solver: moved_text(row, MOVED_LISTED) for row in rows if row.moved},
        explanation=cause.explanation if cause else (),
        troubles_shown=TROUBLES_SHOWN,
        chart=progress_chart(comparison.results),
        value_name=name,
    )


def _plan(result: Outcome) -> dict[str, Any]:
    """What the templates need to draw a plan's flights and manifest."""
    problem, shown = result.problem, flight_views(result, FLIGHTS_SHOWN)
    limited = {size for flight in problem.flights for size in flight.capacity}
    sizes, left, late = problem.size_names, left_lines(result), late_lines(result)
    lines = [*(line for view in shown for line in view.cargo), *left]
    modules = [line.module for line in lines]
    return {
        "result": result,
        "problem": problem,
        "views": shown,
        "left": left[:MODULES_TABULATED],
        "left_count": len(left),
        "left_totals": left_totals(result),
        "late": late[:MODULES_TABULATED],
        "late_count": len(late),
        "late_by": {piece: one.by for one in late for piece in one.line.ids},
        "costs": costs_text(result),
        "has_costs": any(view.cost for view in shown),
        "is_dated": has_dates(problem),
        "timeline": Timeline.of(problem, result.loads or (), result.events),
        "gauged": sorted(sizes, key=lambda size: size not in limited)[:GAUGES_SHOWN],
        "has_capacities": bool(limited),
        "spelling": {s: column_spelling(m.size.get(s, 0) for m in modules) for s in sizes},
        "leave_spelling": column_spelling(line.module.leave_cost or 0 for line in left),
        "has_names": any(map(own_name, problem.modules)),
        "has_types": any(module.type for module in modules),
        "note_columns": list({column: None for module in modules for column in module.notes}),
        "is_unfolded": len(modules) <= MODULES_UNFOLDED,
        "is_tabulated": len(modules) <= MODULES_TABULATED,
        "most_named": MODULES_NAMED // max(1, len(shown))
        if len(modules) > MODULES_NAMED
        else MODULES_NAMED,
        "lines_a_column": LINES_A_COLUMN,
        "labels_text": labels_text,
        "window_text": window_text,
    }
