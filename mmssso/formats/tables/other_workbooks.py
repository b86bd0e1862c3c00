"""XLS and ODS workbooks to sheets. calamine reads their values, but nothing of their layout."""

import io
import re
from collections.abc import Sequence
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from mmssso.errors import InputError
from mmssso.formats.files import File
from mmssso.formats.names import measure_of
from mmssso.formats.tables import biff, opendocument
from mmssso.formats.tables.sheet import Cell, Sheet, Tally, cell_of, fill_merged

# Records of an XLS file ([MS-XLS] 2.4.122, 2.4.221): a font that is struck out, a hidden row.
_STRUCK_FONT = re.compile(
    rb"\x31\x00.\x00..[\x08-\x0f\x18-\x1f]\x00..(?:\x90\x01|\xbc\x02)", re.DOTALL
)
_HIDDEN_ROW = re.compile(
    rb"\x08\x02\x10\x00.{12}[\x20-\x3f\x60-\x7f\xa0-\xbf\xe0-\xff]\x01", re.DOTALL
)
_FORMAT_TEXT = re.compile(r'[0#](?:\\? )?" ?([A-Za-z]{1,9}[23²³]?)"')


def parse(content: bytes, path: File, is_ods: bool) -> list[Sheet]:
    """The cells of every sheet."""
    tally = Tally(path)
    try:
        # Counting comes first: calamine unfolds every sheet on opening, and aborts if it cannot.
        marks = opendocument.marks(content, tally) if is_ods else {}
        if not is_ods:
            biff.count(content, tally)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        pages = [page for page in book.sheets_metadata if page.typ == SheetTypeEnum.WorkSheet]
        sheets = [_sheet(book, page, tally) for page in pages]
    except (InputError, MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in calamine is no Exception.
        text = f"cannot be read as a workbook ({error!s:.80}), or has a password"
        raise InputError(f"{text}; save it as plain .xlsx or .csv", path) from error
    unseen = [] if is_ods else _unseen(content)
    for sheet in sheets:
        sheet.warnings += unseen
        if sheet.name in marks:
            marks[sheet.name].apply(sheet, tally)
    return sheets


def _sheet(book: CalamineWorkbook, page: Any, tally: Tally) -> Sheet:
    found = book.get_sheet_by_name(page.name)
    values = found.to_python(skip_empty_area=False)
    rows: list[Sequence[Cell]] = [[cell_of(value) for value in row] for row in values]
    is_blank = all(row.count("") == len(row) for row in rows)
    sheet = Sheet([] if is_blank else rows, page.name, page.visible != SheetVisibleEnum.Visible)
    areas = found.merged_cell_ranges or ()
    fill_merged(sheet, ((top, bottom, left) for (top, left), (bottom, _) in areas), tally)
    return sheet


def _unseen(content: bytes) -> list[str]:
    """A warning for each thing in an XLS file that might change its reading."""
    units = _FORMAT_TEXT.findall(content.replace(b"\0", b"").decode("latin-1"))
    found = {
        "units in its number formats": any(map(measure_of, units)),
        "struck-out text": _STRUCK_FONT.search(content),
        "hidden rows": _HIDDEN_ROW.search(content),
    }
    advice = "which cannot be read from an .xls file; save it as .xlsx"
    return [f"the workbook has {what}, {advice}" for what, present in found.items() if present]
