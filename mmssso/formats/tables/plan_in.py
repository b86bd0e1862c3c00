"""A plan from a table: a row for each piece, with its flight."""

from mmssso.core.outcome import FORMAT
from mmssso.errors import InputError
from mmssso.formats.documents import refuse_newer
from mmssso.formats.draft import Draft
from mmssso.formats.files import File
from mmssso.formats.flags import Flags
from mmssso.formats.names import squeezed
from mmssso.formats.tables import headers
from mmssso.formats.tables.heading import header_of
from mmssso.formats.tables.load_pages import LOAD_SHEETS
from mmssso.formats.tables.plan_columns import PlanColumns
from mmssso.formats.tables.plan_events import EVENTS, as_in_fleet, read_events
from mmssso.formats.tables.plan_launches import read_launches
from mmssso.formats.tables.plan_out import AS_SOLVED, LEFT_BEHIND
from mmssso.formats.tables.sheet import Sheet
from mmssso.formats.tables.sources import open_sheets
from mmssso.formats.tables.table import Table
from mmssso.model.assignment import Assignment
from mmssso.model.matching import with_swaps_followed
from mmssso.model.problem import Problem
from mmssso.wording import listed


def read(path: File, flags: Flags, problem: Problem | None = None) -> Assignment:
    """The plan and all that it keeps. A row with a blank flight places no piece."""
    draft = Draft(path)
    sheets = open_sheets(path, flags.encoding, unread=LOAD_SHEETS)
    for row in (row for sheet in sheets if sheet.name == "summary" for row in sheet.rows):
        if len(row) > 1 and row[0] == "format":
            refuse_newer(row[1], FORMAT, path)
    table = Table(_plan_sheet(sheets, path), draft, flags, untitled=True)
    table.assign(headers.PLAN, required=["id", "flight"])
    plan: dict[str, str | None] = {}
    flights = as_in_fleet(table.texts("flight"), problem)
    left = {name for name in set(flights) if name and squeezed(name) == squeezed(LEFT_BEHIND)}
    left -= set(problem.flight_ids if problem else ())
    first: dict[str, int] = {}
    ids = table.texts("id")
    for k, (module, flight) in enumerate(zip(ids, flights, strict=True)):
        if flight is None:
            continue
        if module is None:
            table.fault(k, table.roles["id"], "is blank; name the module, or remove the row")
        elif first.setdefault(module, k) != k:
            text = f"{module!r} is repeated from row {table.rows[first[module]]}; keep one row"
            table.fault(k, table.roles["id"], text)
        else:
            plan[module] = flights[k] = None if flight in left else flight
    launches = read_launches(table, flights, problem.has_calendar if problem else None)
    if not launches and "launch" in table.roles and table.roles["launch"].header.title != "launch":
        del table.roles["launch"]  # It holds no times, so it is the planner's own.
    columns = PlanColumns(table, problem)
    events = read_events(table, columns.ours.get(EVENTS), sheets, problem)
    rows = {module: k for k, module in enumerate(ids) if module} | first
    marks, pieces = columns.marks(rows, plan), columns.pieces(rows)
    found = Assignment(
        plan, launches, dict.fromkeys(draft.warnings), events=events, marks=marks, pieces=pieces
    )
    if problem and not draft.faults:
        found = with_swaps_followed(problem, found)
        for warning in found.warnings[len(set(draft.warnings)) :]:
            draft.warn(warning)
    draft.tell()
    if draft.faults:
        raise draft.error()
    if not plan:
        raise InputError("holds no plan; fill in its flight column", path)
    return found


def is_solved_plan(sheets: list[Sheet]) -> bool:
    """Whether these are the sheets of a plan that we wrote, and no others."""
    optional = (LEFT_BEHIND, "changes", EVENTS, LOAD_SHEETS)
    main = [sheet for sheet in sheets if sheet.name not in optional]
    return [s.name for s in main] == ["plan", "loads", "summary"] and AS_SOLVED in main[-1].rows[0]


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
