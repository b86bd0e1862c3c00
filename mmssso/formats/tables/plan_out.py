"""A plan as a table: a row for each module, with a flight column to edit."""

from collections.abc import Sequence
from typing import Any

from mmssso.core.outcome import FORMAT, Outcome
from mmssso.core.revision import Revision
from mmssso.formats.names import squeezed
from mmssso.formats.tables import delimited
from mmssso.formats.tables.layout import Columns, attributes, note_columns, sheet_of, size_columns
from mmssso.formats.tables.load_pages import LOAD_SHEETS, load_pages
from mmssso.formats.tables.plan_columns import FLOWN, KEEP, REASON
from mmssso.formats.tables.plan_events import EVENTS, KINDS, events_sheet, events_text
from mmssso.formats.tables.sheet import Sheet
from mmssso.model.entities import Module
from mmssso.model.load_sheet import piece_names
from mmssso.model.problem import Problem

LEFT_BEHIND = "left behind"
AS_SOLVED = "as solved"
_RESERVED = (KEEP, FLOWN, EVENTS, "leftbecause", "launchfrom", "launchby")
_SUMMARY = ("solver", "status", "valid", "value", "bound", "interference", "flights_used", "seed")


def to_csv(result: Outcome) -> str:
    return delimited.to_text(_manifest(result), ",")


def to_tsv(result: Outcome) -> str:
    return delimited.to_text(_manifest(result), "\t")


def to_xlsx(result: Outcome) -> bytes:
    from mmssso.formats.tables.workbook_out import Workbook

    book = Workbook()
    book.add(_manifest(result, is_workbook=True), filtered=True)
    sheets = [_loads(result)]
    sheets += [_left(result)] if result.left else []
    sheets += [_changes(result.revision)] if result.revision else []
    for sheet in sheets:
        book.add(sheet)
    book.add(events_sheet(result.events), choices=KINDS)
    book.add_pages(LOAD_SHEETS, load_pages(result.problem, result.loads or ()))
    book.add(_summary(result))
    return book.to_bytes()


def _manifest(result: Outcome, is_workbook: bool = False) -> Sheet:
    problem = result.problem
    assignment = result.assignment or {}
    loads = {load.flight: load for load in result.loads or ()}
    order = {flight: k for k, flight in enumerate(loads)}
    left = set(result.left)
    modules = sorted(
        problem.modules, key=lambda m: (m.id in left, order.get(assignment.get(m.id) or "", -1))
    )
    aboard = [loads.get(assignment.get(module.id) or "") for module in modules]
    is_taken = squeezed(LEFT_BEHIND) in map(squeezed, problem.flight_ids) if left else False
    no_flight = dict.fromkeys(left, None if is_taken else LEFT_BEHIND)
    flights = [assignment.get(module.id) or no_flight.get(module.id) for module in modules]
    marks, names = result.marks, piece_names(problem) if is_workbook else {}
    keep = {KEEP: ["x" if module.id in marks.kept else None for module in modules]}
    # In a text file the newer columns come last, as a script may count on the places of the rest.
    columns = {
        **attributes(modules, "id"),
        "flight": flights,
        **(keep if is_workbook else {}),
        "name": [names.get(module.id, module.name) for module in modules],
        **attributes(modules, "type"),
        **size_columns(problem, [module.size for module in modules]),
        **_windows(problem, modules),
        **attributes(modules, "destination"),
        "launch": [load and load.launch for load in aboard],
        "launch from": [load and load.earliest for load in aboard],
        "launch by": [load and load.latest for load in aboard],
        **note_columns(modules, "destination" in problem.optional_rules, _RESERVED),
        **keep,
        FLOWN: ["yes" if load and load.flown else None for load in aboard],
        EVENTS: [None if is_workbook else events_text(result.events) or None] * len(modules),
        REASON: [None if is_workbook else result.left_because.get(m.id) for m in modules],
    }
    kept = ["flight", *[KEEP] * is_workbook]
    for title, cells in marks.columns.items():
        while title in columns:
            title += " (own)"
        columns[title] = [cells.get(module.id) for module in modules]
        kept.append(title)
    return sheet_of("plan", columns, kept)


def _windows(problem: Problem, modules: Sequence[Module]) -> Columns:
    return {**attributes(modules, "earliest"), "latest": list(map(problem.real_latest, modules))}


def _loads(result: Outcome) -> Sheet:
    problem, loads = result.problem, result.loads or ()
    capacity = {
        name: real
        for flight in problem.flights
        for real in [{size: problem.real_capacity(x) for size, x in flight.capacity.items()}]
        for name in flight.ids
    }
    limits = size_columns(problem, [capacity[load.flight] for load in loads])
    columns: Columns = {
        "flight": [load.flight for load in loads],
        "launch": [load.launch for load in loads],
        "launch from": [load.earliest for load in loads],
        "launch by": [load.latest for load in loads],
        "modules": [len(load.modules) for load in loads],
        **size_columns(problem, [load.size for load in loads]),
        **{f"max {title.removeprefix('size: ')}": values for title, values in limits.items()},
    }
    return sheet_of("loads", columns, kept=["flight"])


def _left(result: Outcome) -> Sheet:
    left = set(result.left)
    modules = [module for module in result.problem.modules if module.id in left]
    columns = {
        **attributes(modules, "id", "name", "type"),
        **size_columns(result.problem, [module.size for module in modules]),
        **attributes(modules, "leave_cost"),
        **_windows(result.problem, modules),
        **note_columns(modules),
        REASON: [result.left_because.get(module.id) for module in modules],
    }
    return sheet_of(LEFT_BEHIND, columns)


def _changes(revision: Revision) -> Sheet:
    rows: list[Sequence[Any]] = [("change", "of", "from", "to", "why")]
    rows += [("move", m.module, m.old, m.new or LEFT_BEHIND, m.reason) for m in revision.moves]
    rows += [("added", name, "", t or LEFT_BEHIND, "") for name, t in revision.added.items()]
    rows += [("removed", name, "", "", "") for name in revision.removed]
    rows += [("launch", *shift, "") for shift in revision.shifts]
    return Sheet(rows, "changes")


def _summary(result: Outcome) -> Sheet:
    facts = [("format", FORMAT), *((key, getattr(result, key)) for key in _SUMMARY)]
    facts += [("violation", violation.text) for violation in result.violations]
    facts += [("explanation", reason.text) for reason in result.explanation]
    values = [str(value).lower() if isinstance(value, bool) else value for _, value in facts]
    return sheet_of("summary", {AS_SOLVED: [key for key, _ in facts], "value": values})
