"""Sheets to an XLSX workbook, in which no text is a formula."""

import io
import math
import re
from collections.abc import Sequence
from copy import copy
from datetime import date
from functools import lru_cache
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties

from mmssso.errors import InputError
from mmssso.formats.tables.load_pages import Page
from mmssso.formats.tables.sheet import Cell, Sheet, cleaned, guarded, letters, text_of

_NOT_FOR_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_LONGEST_TEXT = 32_767
_FONT = {"name": "Calibri", "size": 11}
_LOOKS: dict[str, dict[str, Any]] = {
    "title": {"font": Font(name="Calibri", size=16, bold=True)},
    "text": {},
    "header": {"font": Font(**_FONT, bold=True), "fill": PatternFill("solid", fgColor="E7E7E7")},
    "line": {"border": Border(bottom=Side("thin", color="C8C8C8"))},
    "total": {"font": Font(**_FONT, bold=True), "border": Border(top=Side("medium"))},
}


def to_bytes(sheets: Sequence[Sheet]) -> bytes:
    """A workbook of tables. The first row of each sheet is its header."""
    book = Workbook()
    for sheet in sheets:
        book.add(sheet)
    return book.to_bytes()


class Workbook:
    """A workbook that is written a sheet at a time."""

    def __init__(self) -> None:
        self.book = openpyxl.Workbook(write_only=True)

    def add(self, sheet: Sheet, filtered: bool = False, choices: Sequence[str] = ()) -> None:
        """A table under a header. Its first column offers the `choices`."""
        page = self.book.create_sheet(sheet.name)
        page.freeze_panes = "A2"
        for index, cells in enumerate(zip(*sheet.rows[:200], strict=False)):
            width = max(len(text_of(cell)) for cell in cells) + 3 + 2 * filtered
            least = 14 if choices else 10
            page.column_dimensions[letters(index)].width = min(max(width, least), 72)
        _fit_to_width(page)
        page.print_title_rows = "1:1"
        if filtered:
            page.auto_filter.ref = f"A1:{letters(len(sheet.rows[0]) - 1)}{len(sheet.rows)}"
        if choices:
            offer = DataValidation("list", formula1=f'"{",".join(choices)}"', allow_blank=True)
            offer.add(f"A2:A{len(sheet.rows) + 500}")
            page.data_validations.append(offer)
        header = [_cell(page, cell) for cell in sheet.rows[0]]
        for cell in header:
            cell.font = Font(**_FONT, bold=True)
        page.append(header)
        for row in sheet.rows[1:]:
            page.append([cell or None if _is_plain(cell) else _cell(page, cell) for cell in row])

    def add_pages(self, name: str, pages: Sequence[Page]) -> None:
        """A sheet on which each page starts a new piece of paper, and fits its width."""
        page = self.book.create_sheet(name)
        table = [row for own in pages for row in own if row.style not in ("title", "text")]
        columns = list(zip(*(row.cells for row in table), strict=True))
        widths = [min(max(max(map(len, map(_shown, own))) + 3, 11), 38) for own in columns] or [90]
        widths[0] += max(80 - sum(widths), 0)
        are_amounts = [any(isinstance(cell, int | float) for cell in own) for own in columns]
        formats = [_number_format(own) for own in columns]
        for index, width in enumerate(widths):
            page.column_dimensions[letters(index)].width = width
        page.sheet_view.showGridLines = False
        _fit_to_width(page)
        styles: dict[tuple[str, int], Any] = {}

        def styled(style: str, k: int, value: Cell) -> Any:
            cell = _cell(page, value)
            if (style, k) in styles:  # Far quicker than setting each part of it again.
                cell._style = copy(styles[style, k])
                return cell
            for key, look in _LOOKS[style].items():
                setattr(cell, key, look)
            side = "right" if k and are_amounts[k] else "left"
            cell.alignment = Alignment(side, "top", wrap_text=style != "title")
            cell.number_format = formats[k] if side == "right" else "General"
            styles[style, k] = cell._style
            return cell

        number = 0
        for own in pages:
            if number:
                page.row_breaks.append(Break(id=number))
            for style, cells in own:
                number += 1
                if style == "text":  # A merged cell does not grow to fit its text.
                    page.merged_cells.add(f"A{number}:{letters(len(widths) - 1)}{number}")
                    lines = math.ceil(len(text_of(cells[0])) / sum(widths))
                    page.row_dimensions[number].height = 15 * lines + 5
                page.append([styled(style, k, cell) for k, cell in enumerate(cells)])

    def to_bytes(self) -> bytes:
        self.book.save(content := io.BytesIO())
        return content.getvalue()


def _fit_to_width(page: Any) -> None:
    width = sum(column.width for column in page.column_dimensions.values())
    page.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    page.page_setup.fitToHeight = 0
    page.page_setup.orientation = "landscape" if width > 135 else "portrait"
    page.page_margins.left = page.page_margins.right = 0.5
    page.page_margins.top, page.page_margins.bottom = 0.6, 0.8
    page.oddFooter.center.text = "Page &P of &N"


def _shown(cell: Cell) -> str:
    return f"{cell:,.2f}" if isinstance(cell, int | float) else text_of(cell)


def _number_format(cells: Sequence[Cell]) -> str:
    """As many decimals as the column needs, but none past its fifth digit."""
    numbers = {abs(cell) for cell in cells if isinstance(cell, int | float)}
    most = max(5 - len(str(int(max(numbers, default=0)))), 1)
    places = next((n for n in range(most) if all(round(x, n) == x for x in numbers)), most)
    return f"#,##0.{'0' * places}".rstrip(".")


@lru_cache(2**14, typed=True)
def _is_plain(cell: Cell) -> bool:
    """Whether openpyxl writes it as it is, which is much quicker than through a cell of ours."""
    if isinstance(cell, str):
        return not cell.startswith(("=", "#")) and _text(cell) == cell[:_LONGEST_TEXT]
    if isinstance(cell, int | float):
        return cell != 0 and float(f"{cell:.15g}") == cell
    return isinstance(cell, date) and cell.year > 1900


def _cell(page: Any, cell: Cell) -> Any:
    if cell == "" or (isinstance(cell, date) and cell.year > 1900):
        return WriteOnlyCell(page, cell or None)
    # A number goes as its own digits, because openpyxl would round the seventeenth.
    is_number = isinstance(cell, int | float)
    text = text_of(cell) if is_number else _text(text_of(cell))
    if len(text) > _LONGEST_TEXT:
        for begun in page.parent.worksheets:
            begun.close()  # One that is left open prints a traceback when it is collected.
        raise InputError(f"{text[:30]!r}... is too long for a cell; shorten it, or write JSON")
    written = WriteOnlyCell(page, text)
    written.data_type = "n" if is_number else "s"
    return written


def _text(text: str) -> str:
    text = text if cleaned(text) == text else guarded(text)
    return _NOT_FOR_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
