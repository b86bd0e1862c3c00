"""CSV and TSV, with whichever delimiter the file turns out to have."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import islice

from mmssso.errors import Fault, InputError
from mmssso.formats.files import File, extension
from mmssso.formats.tables.headers import SEARCHED_ROWS, likeness
from mmssso.formats.tables.sheet import Cell, Sheet, Tally, cleaned, guarded, text_of

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)


def parse(text: str, path: File) -> Sheet:
    """The cells of a text file."""
    text = text.replace("\0", "")
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        choices = "\t,;|" if extension(path) == ".tsv" else ",;\t|"
        delimiter = max(choices, key=lambda choice: _fit(text[:200_000], choice))
    tally = Tally(path)
    tally.add("", rows=text.count("\n"), cells=text.count(delimiter))
    records = _records(text, delimiter, path)
    tally.add("", columns=max(map(len, records)))
    guards = "'" in text or '="' in text
    clean = cleaned if guards else str.strip
    rows: list[Sequence[Cell]] = [tuple(map(clean, row)) for row in records]
    cells = (each for row in records for each in enumerate(row)) if guards else ()
    literals = {(k, cleaned(cell)) for k, cell in cells if cell.startswith(("'", "="))}
    return Sheet(rows, delimiter=delimiter, literals=literals)


def to_text(sheet: Sheet, delimiter: str) -> str:
    """A sheet as text that a spreadsheet opens without running or changing any of it."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter)
    spelled = lru_cache(2**14, typed=True)(_spelled)  # Dates, types and flights repeat.
    writer.writerows([spelled(cell, delimiter) for cell in row] for row in sheet.rows)
    text = buffer.getvalue()
    # Excel takes UTF-8 for a code page unless it is marked, while the mark trips simple scripts.
    return text if text.isascii() else "\ufeff" + text


def _spelled(cell: Cell, delimiter: str) -> str:
    if isinstance(cell, str):
        return guarded(cell)
    text = text_of(cell)
    # Between tabs, 1.234 could be a thousand and more; 1.2340 could not.
    return text + "0" if delimiter != "," and text[-4:-3] == "." and "e" not in text else text


def _fit(sample: str, delimiter: str) -> tuple[int, int, int]:
    """How well a delimiter does: the headers it uncovers, then how evenly it splits the rows."""
    rows: list[list[str]] = []
    with suppress(csv.Error):
        reader = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
        rows += islice(reader, SEARCHED_ROWS)
    split = [row for row in rows if len(row) > 1]
    header = max(split, key=likeness, default=[])
    even = sum(len(row) == len(header) for row in split)
    return max(likeness(header)[0], 0), even, len(header)


def _records(text: str, delimiter: str, path: File) -> list[list[str]]:
    records: list[list[str]] = []
    try:
        records += _reader(text, delimiter, strict=True)
    except csv.Error as error:
        advice = "has a quotation mark that is not closed; close it, or double it if it is text"
        if "limit" in str(error):
            advice = (
                f"has a cell of over {csv.field_size_limit():,} characters, or an unclosed quote"
            )
        # Text after a closing quote does no harm, so long as no row swallows the next.
        with suppress(csv.Error):
            lenient = list(_reader(text, delimiter, strict=False))
            if not any("\n" in cell for row in lenient[len(records) :] for cell in row):
                return lenient
        raise InputError([Fault(f"row {len(records) + 1}", advice)], path) from None
    return records


def _reader(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text.removesuffix("\n") + "\n")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=strict)
