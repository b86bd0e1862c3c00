"""Opening a file as sheets, and telling which sheet of a workbook holds what."""

import io
import shlex
import zipfile
from functools import partial

from mmssso.errors import InputError
from mmssso.formats.draft import Draft
from mmssso.formats.files import File, as_text, read_bytes, refuse_past_limit
from mmssso.formats.flags import Flags
from mmssso.formats.names import squeezed
from mmssso.formats.tables import delimited, headers, opendocument
from mmssso.formats.tables.flights import FLIGHT_WORDS, limits_something
from mmssso.formats.tables.heading import header_of
from mmssso.formats.tables.numerals import is_number
from mmssso.formats.tables.sheet import Sheet, Tally, text_of
from mmssso.wording import listed, named, suggest

_ZIP_MARK, _OLD_OFFICE_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# The first name is the one that we write, and that messages offer.
SHEET_NAMES = {
    "modules": ("cargo", "modules", "cargolist", "items"),
    "flights": ("fleet", "flights", "fleetlist", "vehicles"),
    "interference": ("rules", "interference"),
    "assignment_costs": ("costs", "assignmentcosts"),
    **{key: (key,) for key in ("settings", "multipliers", "flows", "together", "before")},
    **{key: (key,) for key in ("activities", "supplies")},
}
# A sheet called `Costs` or `Supplies` may be anything, so these must have our headers too.
_HEADERS = {
    "interference": (headers.RULES, {"value"}),
    "assignment_costs": (headers.COSTS, {"module", "flight", "cost"}),
    "settings": (headers.SETTINGS, {"setting", "value"}),
    "together": (headers.TOGETHER, {"group", "module"}),
    "before": (headers.BEFORE, {"first", "then"}),
    "activities": (headers.ACTIVITIES, {"start", "end"}),
    "supplies": (headers.SUPPLIES, {"amount"}),
}


def open_sheets(path: File, encoding: str | None, unread: str = "") -> list[Sheet]:
    """A file's sheets that hold anything. Its content says what it is, whatever its extension.

    The sheet named `unread` is not needed, and may be left out.
    """
    content = read_bytes(path)
    if not content.startswith((_ZIP_MARK, _OLD_OFFICE_MARK)):
        return [delimited.parse(as_text(content, encoding, path), path)]
    try:
        sheets = [sheet for sheet in _workbook(content, Tally(path), unread) if sheet.rows]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook fails in a dozen ways.
        text = f"cannot be read as a workbook ({error!s:.80}), or has a password"
        raise InputError(f"{text}; save it as plain .xlsx or .csv", path) from error
    if not sheets:
        raise InputError("is empty; check that it was saved", path)
    return sheets


def _workbook(content: bytes, tally: Tally, unread: str) -> list[Sheet]:
    if content.startswith(_OLD_OFFICE_MARK):
        from mmssso.formats.tables import xls

        return xls.parse(content, tally)
    archive = zipfile.ZipFile(io.BytesIO(content))
    refuse_past_limit(sum(member.file_size for member in archive.infolist()), tally.path)
    if "content.xml" in archive.namelist():
        return opendocument.parse(archive, tally)
    from mmssso.formats.tables import workbook

    return workbook.parse(archive, tally, unread)


def sort_sheets(sheets: list[Sheet], needed: str, draft: Draft, flags: Flags) -> dict[str, Sheet]:
    """The visible sheets by what they hold: as their names say, or else as their headers do."""
    chosen = _chosen(sheets, flags.sheet, draft) if flags.sheet and needed == "modules" else None
    visible = [sheet for sheet in sheets if not sheet.hidden and sheet is not chosen]
    held = _by_name(visible, draft) | ({"modules": chosen} if chosen else {})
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
            if alike and key == "modules":  # One that was taken for a fleet may be cargo too.
                alike = [sheet for guess, sheet in guesses if guess in ("modules", "flights")]
            name, found = SHEET_NAMES[key][0], listed([repr(s.name) for s in alike or sheets])
            text = f"cannot tell which of the sheets {found} is the {name}"
            advice = f"name it {name!r}, and see that it is not hidden"
            offer = f". To name the cargo's sheet, add {sheet_flags(alike or sheets)}"
            raise draft.error(f"{text}; {advice}" + offer * (key != "interference"))
    return held


def sheet_flags(sheets: list[Sheet]) -> str:
    """`--sheet Parts or --sheet 'Mass budget'`."""
    return " or ".join(f"--sheet {shlex.quote(sheet.name)}" for sheet in sheets[:12])


def _chosen(sheets: list[Sheet], name: str, draft: Draft) -> Sheet:
    if not sheets[0].name:
        raise draft.error("is a text file, which has no sheets; leave out --sheet")
    found = [sheet for sheet in sheets if sheet.name == name]
    found += [sheet for sheet in sheets if sheet.name.strip().casefold() == name.strip().casefold()]
    if not found:
        advice = suggest(name, [sheet.name for sheet in sheets])
        raise draft.error(f"--sheet {name!r}: no such sheet holds anything; {advice}")
    return found[0]


def _by_name(sheets: list[Sheet], draft: Draft) -> dict[str, Sheet]:
    held: dict[str, Sheet] = {}
    for key, names in SHEET_NAMES.items():
        for sheet in [s for name in names for s in sheets if squeezed(s.name) == name][:1]:
            vocabulary, needed = _HEADERS.get(key, ({}, set()))
            lacking = needed and needed - headers.roles_in(header_of(sheet), vocabulary)
            if key in ("multipliers", "flows") and not any(map(is_number, sheet.rows[0])):
                continue
            if not lacking:
                held[key] = sheet
            elif key != "supplies":
                columns = named("column", sorted(lacking))
                draft.warn(
                    f"sheet {sheet.name!r} is not read as {names[0]}: it lacks the {columns}."
                )
    if not {"activities", "supplies"} <= held.keys():  # Alone, `Supplies` is a cargo list.
        return {key: sheet for key, sheet in held.items() if key not in ("activities", "supplies")}
    return held


def _guess(sheet: Sheet) -> str | None:
    found = header_of(sheet)
    roles = partial(headers.roles_in, found)
    words, sized = {squeezed(header.word) for header in found}, any(h.is_size for h in found)
    has_never = any("never" in map(squeezed, map(text_of, row)) for row in sheet.rows[:20])
    is_paired = "between" in roles(headers.RULES) or (has_never and len(found) > 2)
    if is_paired and "value" in roles(headers.RULES) and not sized:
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
