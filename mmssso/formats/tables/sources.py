"""Opening a file as sheets, and telling which sheet of a workbook holds what."""

import shlex
from functools import partial

from mmssso.errors import InputError
from mmssso.formats.draft import Draft
from mmssso.formats.files import File, as_text, extension, read_bytes
from mmssso.formats.flags import Flags
from mmssso.formats.names import squeezed
from mmssso.formats.tables import delimited, headers
from mmssso.formats.tables.flights import FLIGHT_WORDS, limits_something
from mmssso.formats.tables.heading import header_of
from mmssso.formats.tables.sheet import Sheet
from mmssso.wording import listed, suggest

_ZIP_MARK, _OLD_OFFICE_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ODS_MARK = b"application/vnd.oasis.opendocument.spreadsheet"
# The first name is the one that we write, and that messages offer.
SHEET_NAMES = {
    "modules": ("cargo", "modules", "cargolist", "items"),
    "flights": ("fleet", "flights", "fleetlist", "vehicles"),
    "interference": ("rules", "interference"),
    "assignment_costs": ("costs", "assignmentcosts"),
    "settings": ("settings",),
    "multipliers": ("multipliers",),
    "flows": ("flows",),
}
# A sheet called `Before` may be anything, so these must have our headers too.
_RELATIONS = {"together": headers.TOGETHER, "before": headers.BEFORE}
_OPERATIONS = {
    "activities": (headers.ACTIVITIES, {"start", "end"}),
    "supplies": (headers.SUPPLIES, {"amount"}),
}


def open_sheets(path: File, encoding: str | None, unread: str = "") -> list[Sheet]:
    """A file's sheets that hold anything. Its content says what it is, whatever its extension.

    The sheet named `unread` is not needed, and may be left out.
    """
    content = read_bytes(path)
    is_ods = content.startswith(_ZIP_MARK) and _ODS_MARK in content[:200]
    is_ods = is_ods or (
        content.startswith(_ZIP_MARK) and extension(path) == ".ods" and b"content.xml" in content
    )
    if is_ods or content.startswith(_OLD_OFFICE_MARK):
        from mmssso.formats.tables import other_workbooks

        sheets = other_workbooks.parse(content, path, is_ods)
    elif content.startswith(_ZIP_MARK):
        from mmssso.formats.tables import workbook

        sheets = workbook.parse(content, path, unread)
    else:
        return [delimited.parse(as_text(content, encoding, path), path)]
    if sheets := [sheet for sheet in sheets if sheet.rows]:
        return sheets
    raise InputError("is empty; check that it was saved", path)


def sort_sheets(sheets: list[Sheet], needed: str, draft: Draft, flags: Flags) -> dict[str, Sheet]:
    """The visible sheets by what they hold: as their names say, or else as their headers do."""
    chosen = _chosen(sheets, flags.sheet, draft) if flags.sheet and needed == "modules" else None
    visible = [sheet for sheet in sheets if not sheet.hidden and sheet is not chosen]
    held = _by_name(visible) | ({"modules": chosen} if chosen else {})
    rest = [sheet for sheet in visible if not any(sheet is known for known in held.values())]
    if "supplies" in held:
        needed = "" if needed == "modules" else needed
    if len(visible) == 1 and rest and not chosen:
        return {needed: rest[0]}
    guesses = [(_guess(sheet), sheet) for sheet in rest]
    for key in ("modules", "flights", "interference"):
        alike = [sheet for guess, sheet in guesses if guess == key and key not in held]
        if chosen and (len(alike) > 1 or (key == "flights" and (flags.flights or flags.capacity))):
            continue
        if len(alike) == 1:
            held[key] = alike[0]
            draft.note(f"took sheet {alike[0].name!r} for the {SHEET_NAMES[key][0]}.")
        elif alike or (key == needed and key not in held):
            name, found = SHEET_NAMES[key][0], listed([repr(s.name) for s in alike or sheets])
            text = f"cannot tell which of the sheets {found} is the {name}"
            advice = f"name it {name!r}, and see that it is not hidden"
            raise draft.error(
                f"{text}; {advice}. To name the cargo's sheet, add {sheet_flags(alike or sheets)}"
            )
    return held


def sheet_flags(sheets: list[Sheet]) -> str:
    """`--sheet Parts or --sheet 'Mass budget'`."""
    return " or ".join(f"--sheet {shlex.quote(sheet.name)}" for sheet in sheets[:6])


def _chosen(sheets: list[Sheet], name: str, draft: Draft) -> Sheet:
    if not sheets[0].name:
        raise draft.error("is a text file, which has no sheets; leave out --sheet")
    found = [sheet for sheet in sheets if sheet.name == name]
    found += [sheet for sheet in sheets if sheet.name.strip().casefold() == name.strip().casefold()]
    if not found:
        advice = suggest(name, [sheet.name for sheet in sheets])
        raise draft.error(f"--sheet {name!r}: no such sheet holds anything; {advice}")
    return found[0]


def _by_name(sheets: list[Sheet]) -> dict[str, Sheet]:
    held: dict[str, Sheet] = {}
    for key, names in SHEET_NAMES.items():
        if named := [s for name in names for s in sheets if squeezed(s.name) == name]:
            held[key] = named[0]
    for sheet in sheets:
        vocabulary = _RELATIONS.get(key := squeezed(sheet.name), {})
        found = header_of(sheet) if vocabulary else ()
        if len(headers.roles_in(found, vocabulary) - {"lag"}) == 2:
            held[key] = sheet
    return held | _operations(sheets)


def _operations(sheets: list[Sheet]) -> dict[str, Sheet]:
    """Both sheets or neither, and with our headers, since `Supplies` may well be a cargo list."""
    held = {}
    for sheet in sheets:
        if (key := squeezed(sheet.name)) in _OPERATIONS:
            vocabulary, needed = _OPERATIONS[key]
            if needed <= headers.roles_in(header_of(sheet), vocabulary):
                held[key] = sheet
    return held if len(held) == len(_OPERATIONS) else {}


def _guess(sheet: Sheet) -> str | None:
    found = header_of(sheet)
    roles = partial(headers.roles_in, found)
    words, sized = {squeezed(header.word) for header in found}, any(h.is_size for h in found)
    if {"between", "value"} <= roles(headers.RULES) and not sized:
        return "interference"
    if (
        words.intersection(FLIGHT_WORDS)
        and any(map(limits_something, found))
        and not roles(headers.CARGO) & {"id", "name"}
    ):
        return "flights"
    if roles(headers.FLEET) & {"id", "name"} and len(found) > 1:
        names_cargo = roles(headers.CARGO) & {"id", "name"}
        flown = words & {"vehicle", "flight", "lander"} and not names_cargo
        if any(map(limits_something, found)) or (flown and sized):
            return "flights"
    return "modules" if sized and len(found) > 1 else None
