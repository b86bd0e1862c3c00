"""ODS workbooks to sheets, with their formulas, units, merges, and struck and hidden rows."""

import re
import zipfile
from datetime import datetime
from xml.etree.ElementTree import Element, iterparse

from mmssso.formats.tables.formulas import Style, record_formula
from mmssso.formats.tables.numerals import readings, unit_of
from mmssso.formats.tables.sheet import (
    Cell,
    Measure,
    Sheet,
    Tally,
    cleaned,
    error_cell,
    fill_merged,
)

_OASIS = "{urn:oasis:names:tc:opendocument:xmlns:"
_TABLE, _STYLE, _OFFICE, _TEXT, _FO = (
    f"{_OASIS}{n}:1.0}}" for n in ("table", "style", "office", "text", "xsl-fo-compatible")
)
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}


def parse(archive: zipfile.ZipFile, tally: Tally) -> list[Sheet]:
    """The cells of every sheet. Repeats are counted before they are spelled out."""
    sheets: list[Sheet] = []
    # Each style's properties, all in one dict.
    styles: dict[str | None, dict[str, str]] = {}
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag == f"{_STYLE}style":
            properties = {key: value for part in element for key, value in part.items()}
            styles[element.get(f"{_STYLE}name")] = properties
        elif element.tag == f"{_TABLE}table":
            sheets.append(_sheet(element, styles, tally))
            element.clear()
    return sheets


def _sheet(table: Element, styles: dict[str | None, dict[str, str]], tally: Tally) -> Sheet:
    shown = styles.get(table.get(f"{_TABLE}style-name"), {}).get(f"{_TABLE}display")
    sheet, merges, number = Sheet([], table.get(f"{_TABLE}name", ""), shown == "false"), [], 1
    defaults: dict[int, str | None] = {}
    for column in table.iter(f"{_TABLE}table-column"):
        indexes = range(len(defaults), min(len(defaults) + _repeats(column, "columns"), 1000))
        defaults |= dict.fromkeys(indexes, column.get(f"{_TABLE}default-cell-style-name"))
    for row in table.iter(f"{_TABLE}table-row"):
        cells, index, times = list[Cell](), 0, _repeats(row, "rows")
        for element in row:
            across = _repeats(element, "columns")
            if (cell := _value(element, tally)) != "":
                tally.add(sheet.where, columns=index + across)
                look = styles.get(element.get(f"{_TABLE}style-name") or defaults.get(index), {})
                cell = _style(look).shown(cell, sheet, number, index)
                cells += [""] * (index - len(cells)) + [cell] * across
            if formula := element.get(f"{_TABLE}formula", "").partition("=")[2]:
                record_formula(sheet, re.sub(r"\[\.|(?<=:)\.|\]", "", formula), number, index)
            if (spanned := int(element.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                merges.append((number - 1, number + spanned - 2, index))
            index += across
        sheet.put(number, cells, tally, times)
        if cells and row.get(f"{_TABLE}visibility", "visible") != "visible":
            sheet.hidden_rows += range(number, number + times)
        number += times
    fill_merged(sheet, merges, tally)
    return sheet


def _value(cell: Element, tally: Tally) -> Cell:
    text = "\n".join(_text(paragraph, tally) for paragraph in cell.findall(f"{_TEXT}p"))
    if cell.get(f"{_TABLE}formula") and _ERROR.fullmatch(text):
        return error_cell(text)
    if day := cell.get(f"{_OFFICE}date-value"):
        return datetime.fromisoformat(day) if day[4:5] == "-" else day
    if truth := cell.get(f"{_OFFICE}boolean-value"):
        return truth.upper()
    if cell.get(f"{_OFFICE}value-type") not in ("float", "percentage", "currency"):
        return cleaned(cell.get(f"{_OFFICE}string-value", text))
    # A format may show kilograms as tonnes, and then the unit is not the value's.
    value, unit = float(cell.get(f"{_OFFICE}value", "nan")), unit_of(text)
    shown = [abs(number) for number in readings(text, unit) if unit and number is not None]
    return Measure(value, unit) if any(abs(abs(value) - n) <= 0.5 for n in shown) else value


def _text(element: Element, tally: Tally) -> str:
    """A run of spaces is stored as its length."""
    if space := _SPACES.get(element.tag):
        tally.add("", characters=(count := max(int(element.get(f"{_TEXT}c", 1)), 0)))
        return space * count
    return (element.text or "") + "".join(_text(e, tally) + (e.tail or "") for e in element)


def _style(look: dict[str, str]) -> Style:
    is_struck = look.get(f"{_STYLE}text-line-through-style", "none") != "none"
    return Style(is_struck=is_struck, is_bold=look.get(f"{_FO}font-weight") == "bold")


def _repeats(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}-repeated", 1)))
