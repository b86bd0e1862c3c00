"""A plan as a table: a row for each module, with a flight column to edit."""

from collections.abc import Sequence
from typing import Any

from mmssso.core.outcome import FORMAT, Outcome
from mmssso.core.revision import Revision
from mmssso.errors import InputError
from mmssso.formats.documents import refuse_newer
from mmssso.formats.draft import Draft
from mmssso.formats.files import File
from mmssso.formats.flags import Flags
from mmssso.formats.names import squeezed
from mmssso.formats.tables import delimited, headers
from mmssso.formats.tables.heading import header_of
from mmssso.formats.tables.layout import Columns, attributes, note_columns, sheet_of, size_columns
from mmssso.formats.tables.namesakes import rematched
from mmssso.formats.tables.plan_launches import read_launches
from mmssso.formats.tables.sheet import Sheet
from mmssso.formats.tables.sources import open_sheets
from mmssso.formats.tables.table import Table
from mmssso.model.assignment import Assignment
from mmssso.model.entities import Module
from mmssso.model.problem import Problem
from mmssso.wording import listed

LEFT_BEHIND = "left behind"
_AS_SOLVED = "as solved"
_SUMMARY = ("solver", "status", "valid", "value", "bound", "interference", "flights_used", "seed")


def read(path: File, flags: Flags, problem: Problem | None = None) -> Assignment:
    """Each module's flight, and each flight's launch. A row with a blank flight is passed over."""
    draft = Draft(path)
    sheets = open_sheets(path, flags.encoding)
    for row in (row for sheet in sheets if sheet.name == "summary" for row in sheet.rows):
        if len(row) > 1 and row[0] == "format":
            refuse_newer(row[1], FORMAT, path)
    table = Table(_plan_sheet(sheets, path), draft, flags)
    table.assign(headers.PLAN, required=["id", "flight"])
    plan: dict[str, str | None] = {}
    flights = table.texts("flight")
    known = set(problem.flight_ids if problem else ())
    first: dict[str, int] = {}
    for k, (module, flight) in enumerate(zip(table.texts("id"), flights, strict=True)):
        if flight is None:
            continue
        if module is None:
            table.fault(k, table.roles["id"], "is blank; name the module, or remove the row")
        elif first.setdefault(module, k) != k:
            text = f"{module!r} is repeated from row {table.rows[first[module]]}; keep one row"
            table.fault(k, table.roles["id"], text)
        else:
            is_left = squeezed(flight) == squeezed(LEFT_BEHIND) and flight not in known
            plan[module] = flights[k] = None if is_left else flight
    launches = read_launches(table, flights, bool(problem and not problem.has_calendar))
    if problem and not draft.faults:
        plan = rematched(plan, table, problem)
    draft.tell()
    if draft.faults:
        raise draft.error()
    if not plan:
        raise InputError("holds no plan; fill in its flight column", path)
    return Assignment(plan, launches, draft.warnings)


def is_solved_plan(sheets: list[Sheet]) -> bool:
    """Whether these are the sheets that `to_xlsx` writes, and no others."""
    names = [sheet.name for sheet in sheets]
    names = [name for name in names if name not in (LEFT_BEHIND, "changes")]
    return names == ["plan", "loads", "summary"] and _AS_SOLVED in sheets[-1].rows[0]


def to_csv(result: Outcome) -> str:
    return delimited.to_text(_manifest(result), ",")


def to_tsv(result: Outcome) -> str:
    return delimited.to_text(_manifest(result), "\t")


def to_xlsx(result: Outcome) -> bytes:
    from mmssso.formats.tables import workbook

    sheets = [_manifest(result), _loads(result)]
    sheets += [_left(result)] if result.left else []
    sheets += [_changes(result.revision)] if result.revision else []
    return workbook.to_bytes([*sheets, _summary(result)])


def _plan_sheet(sheets: list[Sheet], path: File) -> Sheet:
    def has_both_columns(sheet: Sheet) -> bool:
        return {"id", "flight"} <= headers.roles_in(header_of(sheet), headers.PLAN)

    visible = [sheet for sheet in sheets if not sheet.hidden]
    named = [sheet for sheet in visible if squeezed(sheet.name) == "plan"]
    found = named or (visible if len(visible) == 1 else list(filter(has_both_columns, visible)))
    if len(found) != 1:
        names = listed([repr(sheet.name) for sheet in sheets])
        raise InputError(
            f"cannot tell which of the sheets {names} is the plan; name it 'plan'", path
        )
    return found[0]


def _manifest(result: Outcome) -> Sheet:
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
    columns = {
        **attributes(modules, "id"),
        "flight": flights,
        **attributes(modules, "name", "type"),
        **size_columns(problem, [module.size for module in modules]),
        **_windows(problem, modules),
        **attributes(modules, "destination"),
        "launch": [load and load.launch for load in aboard],
        "launch from": [load and load.earliest for load in aboard],
        "launch by": [load and load.latest for load in aboard],
        **note_columns(modules, "destination" in problem.optional_rules),
    }
    return sheet_of("plan", columns, kept=["flight"])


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
    return sheet_of("summary", {_AS_SOLVED: [key for key, _ in facts], "value": values})
