"""XLS workbooks to sheets."""

import io
from contextlib import suppress
from functools import cache, partial
from typing import Any

import xlrd

from mmssso.formats.tables.formulas import Style
from mmssso.formats.tables.sheet import Cell, Sheet, Tally, cell_of, error_cell, fill_merged


def parse(content: bytes, tally: Tally) -> list[Sheet]:
    """The cells of every sheet. Of a formula, only the result can be had."""
    options = {"formatting_info": True, "on_demand": True, "ragged_rows": True}
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), **options)
    return [_sheet(book, number, tally) for number in range(book.nsheets)]


def _sheet(book: Any, number: int, tally: Tally) -> Sheet:
    page, style_of = book.sheet_by_index(number), cache(partial(_style, book))
    sheet = Sheet([], page.name, page.visibility != 0)
    for k in range(page.nrows):
        row: list[Cell] = [""] * page.row_len(k)
        for index, value in enumerate(page.row_values(k)):
            if value != "":
                cell = page.cell(k, index)
                row[index] = style_of(cell.xf_index).shown(_value(book, cell), sheet, k + 1, index)
        sheet.put(k + 1, row, tally)
    merges = ((top, end - 1, left) for top, end, left, _ in page.merged_cells)
    fill_merged(sheet, merges, tally)
    sheet.hidden_rows = [k + 1 for k, row in page.rowinfo_map.items() if row.hidden]
    book.unload_sheet(number)
    return sheet


def _value(book: Any, cell: Any) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    if cell.ctype == xlrd.XL_CELL_DATE:
        with suppress(OverflowError):
            return cell_of(xlrd.xldate_as_datetime(cell.value, book.datemode))
    return cell_of(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)


def _style(book: Any, number: int) -> Style:
    try:
        own = book.xf_list[number]
        font, code = book.font_list[own.font_index], book.format_map[own.format_key].format_str
    except LookupError:  # Some programs write no styles.
        return Style()
    return Style.of(code or "", font.struck_out, font.weight > 500, own.alignment.indent_level)
