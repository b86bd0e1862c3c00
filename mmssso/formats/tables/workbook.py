"""XLSX workbooks to sheets."""

import re
import warnings
import zipfile
from typing import Any

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from mmssso.formats.tables.formulas import Style, record_formula
from mmssso.formats.tables.sheet import (
    Cell,
    Sheet,
    Tally,
    Unreadable,
    cell_of,
    error_cell,
    fill_merged,
)

_NOT_COMPUTED = Unreadable(
    "", "is a formula with no saved result; open the workbook in a spreadsheet and save it"
)
_TRUE = ("1", "true")
_WORKBOOK_PART = re.compile(r"(?:xl/)?[^/]*\.xml")


def parse(archive: zipfile.ZipFile, tally: Tally, unread: str) -> list[Sheet]:
    """The cells of every sheet but the one named `unread`."""
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(archive.fp, read_only=True, keep_links=False)
        # Some programs save 0 for every formula, and ask that it be worked out on opening.
        parts = filter(_WORKBOOK_PART.fullmatch, archive.namelist())
        stale = any(b'fullCalcOnLoad="1"' in archive.read(part) for part in parts)
        pages = [page for page in book.worksheets if page.title != unread]
        return [_Parser(page, stale, tally).sheet() for page in pages]


class _Parser(WorkSheetParser):  # type: ignore[misc]
    """openpyxl's streaming parser. Its public reader hides what matters here: formulas that have
    no result, merged cells and hidden rows."""

    def __init__(self, page: Any, stale: bool, tally: Tally) -> None:
        book = page.parent
        formats = book._date_formats, book._timedelta_formats
        super().__init__(page._get_source(), page._shared_strings, True, book.epoch, *formats)
        self.page, self.stale, self.tally = page, stale, tally
        self.styles = {0: Style()}
        self.found = Sheet([], page.title, page.sheet_state != "visible")

    def sheet(self) -> Sheet:
        sheet = self.found
        for number, found in self.parse():
            filled = {column: cell for column, cell in found if cell != ""}
            row = [filled.get(k, "") for k in range(1, max(filled, default=0) + 1)]
            sheet.put(number, row, self.tally)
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
        cell, row, index = self._value(found, element), found["row"], found["column"] - 1
        if cell == "":
            return index + 1, cell
        if element.find(FORMULA_TAG) is not None:
            formula = self.parse_formula(element)
            text = getattr(formula, "text", None) or str(formula)
            self.tally.add(self.found.where, characters=len(text))
            record_formula(self.found, text, row, index)
        return index + 1, self._style(found).shown(cell, self.found, row, index)

    def _value(self, found: dict[str, Any], element: Any) -> Cell:
        value, kind = found["value"], found["data_type"]
        if not value and element.find(FORMULA_TAG) is not None:
            lacking = self.stale if value is not None else kind != "str"
            if lacking:
                return _NOT_COMPUTED
        if kind == "e" and value:
            return error_cell(value)
        return "" if value is None else cell_of(unescape(value) if type(value) is str else value)

    def _style(self, found: dict[str, Any]) -> Style:
        if (number := found["style_id"] or 0) not in self.styles:
            cell = ReadOnlyCell(self.page, **found)
            font, indent = cell.font, int(cell.alignment.indent or 0)
            self.styles[number] = Style.of(cell.number_format, font.strike, font.b, indent)
        return self.styles[number]
