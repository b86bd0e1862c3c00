"""XLSX workbooks to sheets and back."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from datetime import date
from typing import Any, NamedTuple

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from mmssso.errors import InputError
from mmssso.formats.files import File, refuse_past_limit
from mmssso.formats.tables.formulas import record_formula, unit_in_format
from mmssso.formats.tables.sheet import (
    Cell,
    Measure,
    Sheet,
    Tally,
    Unreadable,
    cleaned,
    fill_merged,
    place_of,
)
from mmssso.formats.tables.workbook_out import Workbook

_NOT_COMPUTED = Unreadable(
    "", "is a formula with no saved result; open the workbook in a spreadsheet and save it"
)
_TRUE = ("1", "true")
_WORKBOOK_PART = re.compile(r"(?:xl/)?[^/]*\.xml")


class _Style(NamedTuple):
    digits: int = 0  # 3 for the format 000, which shows 7 as 007
    unit: str = ""
    is_struck: bool = False
    is_bold: bool = False
    indent: int = 0


def parse(content: bytes, path: File, unread: str = "") -> list[Sheet]:
    """The cells of every sheet but the one named `unread`."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        refuse_past_limit(sum(member.file_size for member in archive.infolist()), path)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, keep_links=False)
            # Some programs save 0 for every formula, and ask that it be worked out on opening.
            parts = filter(_WORKBOOK_PART.fullmatch, archive.namelist())
            stale = any(b'fullCalcOnLoad="1"' in archive.read(part) for part in parts)
            tally = Tally(path)
            pages = [page for page in book.worksheets if page.title != unread]
            return [_Parser(page, stale, tally).sheet() for page in pages]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged archive fails in a dozen ways, in zip, XML or openpyxl.
        text = f"cannot be read as a workbook ({error!s:.80}); save it again as .xlsx or .csv"
        raise InputError(text, path) from error


def to_bytes(sheets: Iterable[Sheet]) -> bytes:
    """A workbook of tables. The first row of each sheet is its header."""
    book = Workbook()
    for sheet in sheets:
        book.add(sheet)
    return book.to_bytes()


class _Parser(WorkSheetParser):  # type: ignore[misc]
    """openpyxl's streaming parser. Its public reader hides what matters here: formulas that have
    no result, merged cells and hidden rows."""

    def __init__(self, page: Any, stale: bool, tally: Tally) -> None:
        book = page.parent
        formats = book._date_formats, book._timedelta_formats
        super().__init__(page._get_source(), page._shared_strings, True, book.epoch, *formats)
        self.page, self.stale, self.tally = page, stale, tally
        self.where = place_of(page.title)
        self.styles = {0: _Style()}
        self.found = Sheet([], page.title, page.sheet_state != "visible")

    def sheet(self) -> Sheet:
        sheet, rows = self.found, self.found.rows
        for number, found in self.parse():
            if not (filled := {column: cell for column, cell in found if cell != ""}):
                continue
            blank_rows = max(number - 1 - len(rows), 0)
            self.tally.add(self.where, number, max(filled), max(filled) + blank_rows)
            rows += [()] * (number - len(rows))
            rows[number - 1] = [filled.get(k, "") for k in range(1, max(filled) + 1)]
        areas = self.merged_cells.mergeCell if self.merged_cells else ()
        merges = ((area.min_row - 1, area.max_row - 1, area.min_col - 1) for area in areas)
        fill_merged(sheet, merges, self.tally)
        for key, row in self.row_dimensions.items():
            sheet.hidden_rows += [int(key)] * (row.get("hidden") in _TRUE)
            if level := int(row.get("outlineLevel", 0)):
                sheet.indents.setdefault(int(key), level)
        return sheet

    def parse_cell(self, element: Any) -> tuple[int, Cell]:
        try:
            found = super().parse_cell(element)
        except ValueError:  # Some programs save NaN or INF as a number.
            text = element.findtext(VALUE_TAG, "")
            return self.col_counter, Unreadable(text, f"holds {text!r:.20}; give a number")
        if isinstance(found["value"], str):  # Any number of cells may share one long text.
            self.tally.add(self.where, characters=len(found["value"]))
        style = self._style(found)
        cell = self._value(found, element, style)
        if cell != "":
            self._mark(found["row"], found["column"] - 1, element, style)
        return found["column"], cell

    def _value(self, found: dict[str, Any], element: Any, style: _Style) -> Cell:
        value, kind = found["value"], found["data_type"]
        if not value and element.find(FORMULA_TAG) is not None:
            lacking = self.stale if value is not None else kind != "str"
            if lacking:
                return _NOT_COMPUTED
        if value is None:
            return ""
        if kind == "e":
            return Unreadable(value, f"holds the error {value}; fix its formula")
        if kind == "n":
            if isinstance(value, int) and style.digits > len(str(value)):
                return str(value).zfill(style.digits)
            return Measure(value, style.unit) if style.unit else value
        if isinstance(value, date):
            return value
        return str(value).upper() if kind == "b" else cleaned(unescape(str(value)))

    def _mark(self, row: int, index: int, element: Any, style: _Style) -> None:
        sheet = self.found
        if style.is_struck:
            sheet.struck.add((row, index))
        if style.is_bold:
            sheet.bold_rows.add(row)
        if style.indent:
            sheet.indents.setdefault(row, style.indent)
        if element.find(FORMULA_TAG) is not None:
            formula = self.parse_formula(element)
            text = getattr(formula, "text", None) or str(formula)
            self.tally.add(self.where, characters=len(text))
            record_formula(sheet, text, row, index)

    def _style(self, found: dict[str, Any]) -> _Style:
        if (number := found["style_id"] or 0) not in self.styles:
            cell = ReadOnlyCell(self.page, **found)
            shown, font = cell.number_format, cell.font
            digits = 0 if shown.strip("0") else len(shown)
            indent = int(cell.alignment.indent or 0)
            self.styles[number] = _Style(digits, unit_in_format(shown), font.strike, font.b, indent)
        return self.styles[number]
