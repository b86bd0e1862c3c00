"""A grid of cells, whichever kind of file it is in, and the rules that keep text as text."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from typing import NamedTuple

from mmssso.errors import Fault, InputError
from mmssso.formats.files import File
from mmssso.model import limits


@dataclass(frozen=True)
class Unreadable:
    """A cell with no value to be had. `shown` will do for a column that is only carried along."""

    shown: str
    fault: str


def error_cell(code: str) -> Unreadable:
    return Unreadable(code, f"holds the error {code}; fix its formula")


@dataclass(frozen=True)
class Measure:
    """A number with a unit of its own, as a format such as `0.0 "kg"` gives it."""

    amount: float
    unit: str


class Formula(NamedTuple):
    """The rows that a formula draws on in its own column, and whether it only adds them up."""

    rows: tuple[range, ...]
    is_sum: bool
    multiplies: bool  # as SUMPRODUCT does, by a quantity


# A blank is "".
Cell = str | float | date | Measure | Unreadable


@dataclass
class Sheet:
    """Rows of any length. `rows[0]` is row 1. A text file is one sheet without a name."""

    rows: list[Sequence[Cell]]
    name: str = ""
    hidden: bool = False
    delimiter: str = ""
    hidden_rows: list[int] = field(default_factory=list)
    # What a workbook shows of its layout: by a row's number, and for a cell its column's index.
    formulas: dict[tuple[int, int], Formula] = field(default_factory=dict)
    # (a, b) where a formula in column a multiplies by column b in its own row.
    products: set[tuple[int, int]] = field(default_factory=set)
    struck: set[tuple[int, int]] = field(default_factory=set)
    bold_rows: set[int] = field(default_factory=set)
    indents: dict[int, int] = field(default_factory=dict)
    # What a text file guards, and so means as text: each with its column's index.
    literals: set[tuple[int, str]] = field(default_factory=set)

    @property
    def where(self) -> str:
        return self.name and f"sheet {self.name!r}"

    def put(self, number: int, cells: Sequence[Cell], tally: "Tally", times: int = 1) -> None:
        """Set a row, and its repeats, once they are counted. Blank ones cost nothing."""
        if cells.count("") < len(cells):
            end, blank = number - 1 + times, max(number - 1 - len(self.rows), 0)
            characters = times * sum(len(cell) for cell in cells if type(cell) is str)
            tally.add(self.where, end, len(cells), times * len(cells) + blank, characters)
            self.rows += [()] * blank
            self.rows[number - 1 : end] = [cells] * times


# What a spreadsheet would run as a formula, or turn into a number, date or truth value that it
# then spells differently. A plain number, which comes back as it went, is not among them.
_FRAGILE = re.compile(
    r"""(?! (?:0|-?[1-9]\d{0,10}) \Z )
    (?: [=+\-@'] .*
      | [$(.]? \d [\d\s.,:/e+%)-]* (?:[ap]m?)?
      | [\d\s/-]* (?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)
        (?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)? [\d\s,/-]* (?<!\A...)
      | true | false )""",
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)


@dataclass
class Tally:
    """What a file's sheets come to. A few bytes can stand for a billion cells, or repeat a long
    text in each, so a reader counts before it spells them out."""

    path: File
    cells: int = 0
    characters: int = 0

    def add(
        self, where: str, rows: int = 0, columns: int = 0, cells: int = 0, characters: int = 0
    ) -> None:
        """Count more cells and text, on a sheet that reaches to so many rows and columns."""
        self.cells += cells
        self.characters += characters
        for count, most, what in (
            (rows, limits.ROWS, "rows"),
            (columns, limits.COLUMNS, "columns"),
            (self.cells, limits.CELLS, "cells in all"),
            (self.characters, limits.CHARACTERS, "characters in all"),
        ):
            if count > most:
                text = f"is past the limit of {most:,} {what}; split the problem"
                raise InputError([Fault(where, text)], self.path)


def fill_merged(sheet: Sheet, merges: Iterable[tuple[int, int, int]], tally: Tally) -> None:
    """A label merged down a column holds for each row. A number might be each's, or all's.

    A merge is the indexes of its top row, its bottom row and its column.
    """
    rows = sheet.rows
    # Each row is copied once, however many merges cross it. A blank one is left blank.
    copies: dict[int, list[Cell]] = {}
    for top, bottom, k in merges:
        if top >= len(rows) or len(rows[top]) <= k:
            continue
        cell = rows[top][k]
        if isinstance(cell, int | float | Measure):
            advice = "unmerge them, and give each row its own number"
            cell = Unreadable(text_of(cell), f"is merged with the cell above; {advice}")
        for at in range(top + 1, min(bottom + 1, len(rows))):
            if at not in copies:
                rows[at] = copies[at] = list(rows[at]) * (rows[at].count("") < len(rows[at]))
            row = copies[at]
            added, text = (k + 1 - len(row), text_of(cell)) if row else (0, "")
            tally.add(sheet.where, cells=max(added, 1), characters=len(text))
            if row:
                row += [""] * added
                row[k] = cell


def cell_of(value: object) -> Cell:
    """A library's value as a spreadsheet would show it."""
    if isinstance(value, bool):
        return str(value).upper()
    return value if isinstance(value, int | float | date) else cleaned(str(value))


def guarded(text: str) -> str:
    """Text with an apostrophe before it, if a spreadsheet would not leave it as typed."""
    if text != text.strip():
        return f"'{text}'"
    return f"'{text}" if _FRAGILE.fullmatch(text) else text


def cleaned(text: str) -> str:
    """A cell's text without its padding, or the guard that `guarded` or another program gave it."""
    text = text.strip()
    if text[:1] not in "'=" or not text:
        return text
    if text[0] == "=":
        return text[2:-1] if re.fullmatch(r'="[^"]*"', text) else text
    return next((bare for bare in (text[1:], text[1:-1]) if guarded(bare) == text), text)


def text_of(cell: Cell) -> str:
    """A cell as a spreadsheet shows it."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Unreadable):
        return cell.shown
    if isinstance(cell, Measure):
        return f"{text_of(cell.amount)} {cell.unit}"
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return str(cell).removesuffix(".0")


def quoted(cell: Cell) -> str:
    """A cell as a message shows it."""
    text = text_of(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def letters(index: int) -> str:
    """`A` for column 0, `AA` for column 26."""
    return (letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
