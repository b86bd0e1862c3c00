"""A problem from tables: a cargo list, a whole workbook, or the lists that a problem file names."""

from collections.abc import Mapping
from pathlib import Path

from mmssso.errors import Fault, InputError
from mmssso.formats.carrying import PRIORITY_TITLES
from mmssso.formats.dimensions import VOLUME, add_volumes
from mmssso.formats.draft import LISTS, Draft
from mmssso.formats.files import File
from mmssso.formats.flags import COUNT, Flags
from mmssso.formats.names import folded, split_unit, squeezed, usual_size
from mmssso.formats.references import Names
from mmssso.formats.tables.cargo import read_cargo
from mmssso.formats.tables.destinations import find_destinations, spell_alike
from mmssso.formats.tables.flights import read_flights, sizes_limited
from mmssso.formats.tables.operations import read_activities, read_supplies
from mmssso.formats.tables.plan_in import is_solved_plan
from mmssso.formats.tables.relations import read_before, read_together
from mmssso.formats.tables.roles import apply_choices, refuse_unmatched
from mmssso.formats.tables.rules import read_costs, read_rules, spell_out
from mmssso.formats.tables.settings import read_settings
from mmssso.formats.tables.sheet import Sheet
from mmssso.formats.tables.sources import SHEET_NAMES, open_sheets, sheet_flags, sort_sheets
from mmssso.formats.tables.table import Table
from mmssso.wording import named


def read(path: File, flags: Flags) -> Draft:
    """The problem in a text file or a workbook."""
    sheets = open_sheets(path, flags.encoding)
    if is_solved_plan(sheets):
        text = "is a plan, not a problem; name the cargo list first, and the plan after it"
        raise InputError(f"{text} for check, or after --start for solve", path)
    return from_sheets(sheets, path, flags)


def from_sheets(sheets: list[Sheet], path: File, flags: Flags) -> Draft:
    """The problem on these sheets, wherever they come from. `path` names them in messages."""
    draft = Draft(path)
    held = sort_sheets(sheets, "modules", draft, flags)
    cargo = held.get("modules") or held["supplies"]
    others = [sheet for sheet in sheets if sheet is not cargo]
    is_named = squeezed(cargo.name) in SHEET_NAMES["modules"] or "modules" not in held
    if others and not flags.sheet and not is_named:
        advice = (
            f"Sheet {cargo.name!r} was taken for the cargo; if it is not, add {sheet_flags(others)}"
        )
        draft.advisers.append(lambda faults: advice)
    for hidden in (False, True):
        unread = [
            s for s in sheets if s.hidden == hidden and all(s is not h for h in held.values())
        ]
        if unread:
            names = named("hidden sheet" if hidden else "sheet", [repr(s.name) for s in unread])
            tell = draft.note if flags.sheet else draft.warn
            tell(f"did not read {names}; --sheet names the cargo's sheet, now {cargo.name!r}.")
    if "settings" in held:
        read_settings(Table(held["settings"], draft, flags))
    if matrices := {key: held[key].rows for key in ("multipliers", "flows") if key in held}:
        draft.keys["sites"] = matrices
    tables = {key: Table(held[key], draft, flags) for key in LISTS if key in held}
    needed = held.get("supplies", cargo)
    # A form's sheets may be left with only their headers.
    tables = {key: table for key, table in tables.items() if table.rows or held[key] is needed}
    _read_lists(draft, tables, flags)
    return draft


def read_linked(draft: Draft, flags: Flags) -> None:
    """Replace each list that a problem file gives as a file's name by the rows of that file."""
    tables: dict[str, Table] = {}
    opened: dict[str, list[Sheet]] = {}
    for key in LISTS:
        if isinstance(name := draft.keys.get(key), str):
            try:
                if name not in opened:
                    opened[name] = open_sheets(Path(draft.file).parent / name, flags.encoding)
                sheet = sort_sheets(opened[name], key, Draft(name), flags).get(key)
            except InputError as error:
                places = [f"{key}: {name}, {fault.place}".rstrip(", ") for fault in error.faults]
                raise draft.error(*map(Fault, places, (f.text for f in error.faults))) from None
            if sheet is None:
                raise draft.error(Fault(key, f"{name} has no sheet for them; add one"))
            tables[key] = Table(sheet, draft, flags, name)
    _read_lists(draft, tables, flags)


def _read_lists(draft: Draft, tables: Mapping[str, Table], flags: Flags) -> None:
    identities = None
    listing = {
        kind: tables[key]
        for key, kind in (("modules", "cargo"), ("flights", "fleet"))
        if key in tables
    }
    for kind, table in listing.items():
        apply_choices(
            table, kind, [c for t in listing.values() if t is not table for c in t.columns]
        )
    refuse_unmatched(draft, flags, list(listing.values()))
    find_destinations(draft, tables)
    if "modules" in tables:
        wanted = [
            *(flags.capacity or ()),
            *(size for uses in draft.keys_by_size() for size in uses),
        ]
        if flags.carry_most and folded(flags.carry_most) not in (COUNT, *PRIORITY_TITLES):
            wanted.append(flags.carry_most)
        if "flights" in tables:
            wanted += sizes_limited(tables["flights"])
        identities = read_cargo(tables["modules"], wanted, tables.get("flights"))
        if VOLUME in (usual_size(split_unit(word)[0]) for word in wanted):
            add_volumes(draft)
    if "supplies" in tables:
        read_supplies(tables["supplies"])
    if "activities" in tables:
        read_activities(tables["activities"])
    if tables.keys() & {"modules", "supplies"}:
        draft.adopt_size_names()
    if "flights" in tables:
        read_flights(tables["flights"], tables.get("modules"))
    spell_alike(draft, tables)
    if "interference" in tables:
        read_rules(tables["interference"])
    if "assignment_costs" in tables:
        read_costs(tables["assignment_costs"])
    for key, read_relation in (("together", read_together), ("before", read_before)):
        if key in tables:
            modules = draft.keys["modules"] if identities else ()
            read_relation(tables[key], Names(modules, identities.aliases() if identities else {}))
    if identities and (draft.keys.get("interference") or draft.keys.get("assignment_costs")):
        spell_out(draft, identities.aliases())
