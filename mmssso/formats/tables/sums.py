"""A table's amounts as arrays, for checking it against its own arithmetic."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mmssso.formats.tables.numerals import readings
from mmssso.formats.tables.sheet import Cell, Formula, text_of
from mmssso.formats.tables.table import Column, Table
from mmssso.model.arrays import Floats

# Totals are often shown rounded.
TOLERANCE = 2e-3
# The ways of adding up: under either decimal mark, as the cells are, or times their quantities.
PLAIN, WEIGHTED = slice(0, 2), slice(2, 4)


class Sums:
    """Nothing is worked out until it is asked for, as most lists have no totals."""

    def __init__(self, table: Table, amounts: Sequence[Column], quantity: Column | None) -> None:
        self.table, self.amounts, self.quantity = table, amounts, quantity
        self.numeric = [*amounts, *filter(None, [quantity])]
        numeric = set(self.numeric)
        self.others = [column for column in table.columns if column not in numeric]

    @cached_property
    def values(self) -> Floats:
        """[way, row, amount], and NaN where a cell is no number."""
        values = numbers_in(self.amounts)
        return np.concatenate([values, values])

    @cached_property
    def terms(self) -> Floats:
        """[way, row, amount]: what each row adds to a total."""
        terms: Floats = np.nan_to_num(self.values)
        if self.quantity:
            terms[WEIGHTED] *= np.nan_to_num(numbers_in([self.quantity]), nan=1.0)
        return terms

    @cached_property
    def formulas(self) -> dict[int, Formula]:
        """By position, the formulas that work an amount out from other rows."""
        indexes = {column.index for column in self.amounts}
        found = self.table.sheet.formulas
        position = {row: k for k, row in enumerate(self.table.rows)} if found else {}
        return {position[r]: f for (r, c), f in found.items() if c in indexes and r in position}

    @cached_property
    def summed(self) -> set[int]:
        """The rows whose formula only adds up others."""
        return {k for k, formula in self.formulas.items() if formula.is_sum}

    def matches(self, k: int, sums: Floats) -> NDArray[np.bool_]:
        """[way, amount]: whether row k shows these sums."""
        return np.asarray(np.isclose(self.values[:, k], sums, rtol=TOLERANCE) & (sums != 0))

    def is_blank(self, k: int) -> bool:
        """Whether row k has no number among its amounts."""
        return bool(np.isnan(self.values[:, k]).all())

    def texts(self, k: int) -> list[str]:
        """The cells of row k that might label it: those that are not numbers."""
        cells = [column.cells[k] for column in self.others]
        return [text_of(c) for c in cells if c != "" and readings(c) == (None, None) and text_of(c)]

    def label(self, k: int) -> str:
        return next(iter(self.texts(k)), "")


def numbers_in(columns: Sequence[Column]) -> Floats:
    """[decimal mark, row, column], and NaN where a cell is no number."""
    table = []
    for column in columns:
        found: dict[Cell, object] = {c: readings(c, column.header.unit) for c in set(column.cells)}
        table.append([found[cell] for cell in column.cells])
    return np.array(table, dtype=float).reshape(len(columns), -1, 2).T
