"""Opening a file as sheets, and telling which sheet of a workbook holds what."""

from mmssso.errors import InputError
from mmssso.formats.draft import Draft
from mmssso.formats.files import File, as_text, extension, read_bytes
from mmssso.formats.names import squeezed
from mmssso.formats.tables import delimited, headers
from mmssso.formats.tables.flights import limits_something
from mmssso.formats.tables.sheet import Sheet
from mmssso.formats.tables.table import header_of
from mmssso.wording import listed

_ZIP_MARK, _OLD_OFFICE_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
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


def open_sheets(path: File, encoding: str | None) -> list[Sheet]:
    """A file's sheets that hold anything. Its content says what it is, whatever its extension."""
    content = read_bytes(path)
    if content.startswith(_OLD_OFFICE_MARK) or extension(path) == ".ods":
        text = "is an .xls or .ods workbook, or has a password; save it as plain .xlsx or .csv"
        raise InputError(text, path)
    if not content.startswith(_ZIP_MARK):
        return [delimited.parse(as_text(content, encoding, path), path)]
    from mmssso.formats.tables import workbook

    if sheets := [sheet for sheet in workbook.parse(content, path) if sheet.rows]:
        return sheets
    raise InputError("is empty; check that it was saved", path)


def sort_sheets(sheets: list[Sheet], needed: str, draft: Draft) -> dict[str, Sheet]:
    """The visible sheets by what they hold: as their names say, or else as their headers do."""
    visible = [sheet for sheet in sheets if not sheet.hidden]
    held: dict[str, Sheet] = {}
    for key, names in SHEET_NAMES.items():
        if named := [s for name in names for s in visible if squeezed(s.name) == name]:
            held[key] = named[0]
    rest = [sheet for sheet in visible if not any(sheet is known for known in held.values())]
    if len(visible) == 1 and rest:
        return {needed: rest[0]}
    guesses = [(_guess(sheet), sheet) for sheet in rest]
    for key in ("modules", "flights", "interference"):
        alike = [sheet for guess, sheet in guesses if guess == key and key not in held]
        if len(alike) == 1:
            held[key] = alike[0]
        elif alike or (key == needed and key not in held):
            name, found = SHEET_NAMES[key][0], listed([repr(s.name) for s in alike or sheets])
            text = f"cannot tell which of the sheets {found} is the {name}"
            raise draft.error(f"{text}; name it {name!r}, and see that it is not hidden")
    return held


def _guess(sheet: Sheet) -> str | None:
    found = header_of(sheet)

    def roles(vocabulary: headers.Vocabulary) -> set[str]:
        return {role[0] for header in found if (role := header.role(vocabulary))}

    words, sized = {squeezed(header.word) for header in found}, any(h.is_size for h in found)
    if {"between", "value"} <= roles(headers.RULES) and not sized:
        return "interference"
    if roles(headers.FLEET) & {"id", "name"} and len(found) > 1:
        names_cargo = roles(headers.CARGO) & {"id", "name"}
        flown = words & {"vehicle", "flight", "lander"} and not names_cargo
        if any(map(limits_something, found)) or (flown and sized):
            return "flights"
    return "modules" if sized and len(found) > 1 else None
