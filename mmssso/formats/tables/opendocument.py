"""What an ODS file shows beyond its values: formulas, units, merges, struck and hidden rows."""

import io
import re
import zipfile
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, iterparse

from mmssso.formats.files import refuse_past_limit
from mmssso.formats.tables.formulas import record_formula
from mmssso.formats.tables.numerals import readings, unit_of
from mmssso.formats.tables.sheet import (
    Cell,
    Measure,
    Sheet,
    Tally,
    Unreadable,
    fill_merged,
    place_of,
)

_OASIS = "{urn:oasis:names:tc:opendocument:xmlns:"
_TABLE, _STYLE, _OFFICE, _TEXT = (
    f"{_OASIS}{n}:1.0}}" for n in ("table", "style", "office", "text")
)
_WEIGHT = f"{_OASIS}xsl-fo-compatible:1.0}}font-weight"
_CONTENTS = (
    f"{_OFFICE}value-type",
    f"{_OFFICE}value",
    f"{_OFFICE}string-value",
    f"{_TABLE}formula",
)
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")


@dataclass
class Marks:
    """One sheet's marks. Cells go by their row's number and their column's index."""

    layout: Sheet = field(default_factory=lambda: Sheet([]))
    shown: list[tuple[range, range, str]] = field(default_factory=list)
    merges: list[tuple[int, int, int]] = field(default_factory=list)
    row: int = 0
    width: int = 0
    cells: int = 0

    def apply(self, sheet: Sheet, tally: Tally) -> None:
        for key in ("hidden_rows", "formulas", "products", "struck", "bold_rows"):
            setattr(sheet, key, getattr(self.layout, key))
        for numbers, indexes, text in self.shown:
            for row in sheet.rows[numbers.start - 1 : numbers.stop - 1]:
                assert isinstance(row, list)
                if cells := row[indexes.start : indexes.stop]:
                    row[indexes.start : indexes.stop] = [_as_shown(cells[0], text)] * len(cells)
        fill_merged(sheet, self.merges, tally)


def marks(content: bytes, tally: Tally) -> dict[str, Marks]:
    """Each sheet's marks. Its cells and text are counted, with their repeats."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    refuse_past_limit(sum(member.file_size for member in archive.infolist()), tally.path)
    found: dict[str, Marks] = {}
    styles: dict[str | None, Element] = {}
    current, name = Marks(), ""
    defaults: list[str | None] = []
    for event, element in iterparse(archive.open("content.xml"), ("start", "end")):
        if event == "start":
            if element.tag == f"{_TABLE}table":
                name, defaults = element.get(f"{_TABLE}name", ""), []
                current = found[name] = Marks()
        elif element.tag == f"{_STYLE}style":
            if (font := element.find(f"{_STYLE}text-properties")) is not None:
                styles[element.get(f"{_STYLE}name")] = font
        elif element.tag == f"{_TABLE}table-column" and len(defaults) < 1000:
            style = element.get(f"{_TABLE}default-cell-style-name")
            defaults += [style] * min(_repeats(element, "columns"), 1000)
        elif element.tag == f"{_TABLE}table-row":
            _read_row(element, current, styles, defaults, name, tally)
            element.clear()
    return found


def _read_row(
    row: Element,
    marks: Marks,
    styles: dict[str | None, Element],
    defaults: list[str | None],
    name: str,
    tally: Tally,
) -> None:
    numbers = range(marks.row + 1, marks.row + 1 + _repeats(row, "rows"))
    marks.row, end, filled = numbers.stop - 1, 0, []
    for cell in row:
        indexes = range(end, end := end + _repeats(cell, "columns"))
        if len(cell) or any(map(cell.get, _CONTENTS)):
            filled.append((indexes, cell))
            marks.width = max(marks.width, end)
    if not filled:
        return
    added = marks.row * marks.width - marks.cells
    characters = (numbers.stop - numbers.start) * sum(
        (k.stop - k.start) * _length(cell) for k, cell in filled
    )
    tally.add(place_of(name), marks.row, marks.width, added, characters)
    marks.cells += added
    layout, first = marks.layout, numbers.start
    if row.get(f"{_TABLE}visibility", "visible") != "visible":
        layout.hidden_rows += numbers
    for indexes, cell in filled:
        index, text = (
            indexes.start,
            "".join(t for p in cell.findall(f"{_TEXT}p") for t in p.itertext()),
        )
        formula = cell.get(f"{_TABLE}formula", "")
        if (formula and _ERROR.fullmatch(text)) or (cell.get(f"{_OFFICE}value") and unit_of(text)):
            marks.shown.append((numbers, indexes, text))
        if formula:
            plain = re.sub(r"\[\.|(?<=:)\.|\]", "", formula.partition("=")[2])
            record_formula(layout, plain, first, index)
        if (spanned := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
            marks.merges.append((first - 1, first + spanned - 2, index))
        style = cell.get(f"{_TABLE}style-name") or next(iter(defaults[index : index + 1]), None)
        if style and (font := styles.get(style)) is not None:
            if font.get(f"{_STYLE}text-line-through-style", "none") != "none":
                layout.struck.add((first, index))
            if font.get(_WEIGHT) == "bold":
                layout.bold_rows.add(first)


def _length(cell: Element) -> int:
    """The characters that a cell holds. A run of spaces is stored as its length."""
    spaces = sum(max(int(run.get(f"{_TEXT}c", 1)), 0) for run in cell.iter(f"{_TEXT}s"))
    return spaces + sum(map(len, (*cell.itertext(), *(cell.get(key, "") for key in _CONTENTS[1:]))))


def _repeats(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}-repeated", 1)))


def _as_shown(cell: Cell, text: str) -> Cell:
    if _ERROR.fullmatch(text):
        return Unreadable(text, f"holds the error {text}; fix its formula")
    if not isinstance(cell, int | float):
        return cell
    # A format may show kilograms as tonnes, and then the unit is not the value's.
    unit = unit_of(text)
    shown = [abs(number) for number in readings(text, unit) if number is not None]
    return Measure(cell, unit) if any(abs(abs(cell) - n) <= 0.5 for n in shown) else cell
