"""Settling which of two conventions a table follows: `1,234`, or `03/04/2031`.

A cell that makes sense under one convention only is a witness for it. Witnesses in a column settle
that column; a column without any follows the rest of the table, if the rest agrees.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from mmssso.formats.tables.sheet import Cell, Unreadable, letters, quoted
from mmssso.formats.tables.table import BLANKS, Column, Table

# A cell's value under each convention; `None` where it has none.
Readings = tuple[Any, Any]
TWO_WAYS = "can be read in two ways"


@dataclass(frozen=True)
class Ambiguity:
    """Two ways to read a cell, and the flag that chooses."""

    flag: str
    choices: tuple[str, str]
    readings: Callable[[Cell, Column], Readings]
    # What is wrong with a cell that has neither reading.
    unreadable: str

    def settle(
        self,
        table: Table,
        columns: Collection[Column],
        presumed: int | None = None,
        witnesses: Iterable[Column] = (),
    ) -> dict[Column, list[Any]]:
        """Each column's values, with `None` for a blank cell or one reported as a fault.

        `witnesses` are further columns to go by, and `presumed` is the convention if none does.
        """
        found = {
            c: {x: self.readings(x, c) for x in dict.fromkeys(c.cells) if x not in BLANKS}
            for c in (*columns, *witnesses)
        }
        leanings = {column: _leaning(column, found[column]) for column in found}
        witnessed = {leaning[0]: leaning for leaning in reversed(leanings.values()) if leaning}
        shared = next(iter(witnessed.values())) if len(witnessed) == 1 else None
        given = getattr(table.flags, self.flag)
        values = {}
        for column in columns:
            readings = found[column]
            choice, cause = (None if witnessed else presumed), ""
            if given is not None:
                choice, cause = self.choices.index(given), f"--{self.flag} {given}"
            elif leaning := leanings[column] or shared:
                choice, witness, cell = leaning
                row = table.rows[witness.cells.index(cell)]
                cause = f"{quoted(cell)} in cell {letters(witness.index)}{row}"
            if choice is None:
                meant = {cell: a if a == b else None for cell, (a, b) in readings.items()}
            else:
                meant = {cell: pair[choice] for cell, pair in readings.items()}
            lost = [cell for cell, value in meant.items() if value is None]
            table.refuse(column, {cell: self._fault(cell, readings[cell], cause) for cell in lost})
            inferred = cause and not given and choice != presumed
            if inferred and any(map(_in_doubt, readings.values())):
                how = f"--{self.flag} {self.choices[choice or 0]}"
                table.note(f"read {column} as with {how}, going by {cause}")
            values[column] = list(map(meant.get, column.cells))
        return values

    def _fault(self, cell: Cell, pair: Readings, cause: str) -> str:
        if isinstance(cell, Unreadable):
            return cell.fault
        if pair == (None, None):
            return f"{quoted(cell)} {self.unreadable}"
        if not _in_doubt(pair):
            return f"{quoted(cell)} does not agree with {cause}; write them all one way"
        first, second = (
            f"--{self.flag} {choice} for {str(value).removesuffix('.0')}"
            for choice, value in zip(self.choices, pair, strict=True)
        )
        return f"{quoted(cell)} {TWO_WAYS}; add {first}, or {second}"


def _in_doubt(pair: Readings) -> bool:
    return bool(pair[0] != pair[1]) and None not in pair


def _leaning(column: Column, found: Mapping[Cell, Readings]) -> tuple[int, Column, Cell] | None:
    """The convention that most of a column's witnesses follow, and the first of them."""
    sides = (
        [cell for cell, (first, second) in found.items() if second is None and first is not None],
        [cell for cell, (first, second) in found.items() if first is None and second is not None],
    )
    choice = int(len(sides[1]) > len(sides[0]))
    return (choice, column, sides[choice][0]) if sides[choice] else None
