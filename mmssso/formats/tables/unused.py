"""Warnings of columns that have no role, and yet look as if they should."""

import re
from collections.abc import Collection, Sequence

from mmssso.formats.tables import keywords
from mmssso.formats.tables.numerals import is_number
from mmssso.formats.tables.roles import counts_rows, unclaimed, whole_numbers
from mmssso.formats.tables.sheet import Cell, text_of
from mmssso.formats.tables.table import Column, Table
from mmssso.formats.tables.times import is_date

# A month, a quarter or a week: meant as a time, and yet no date.
_ROUGH_DATE = re.compile(
    r"(?:(?:jan|ene|f[eé][bv]|m[aä][ryi]|a[pvb]r|ju[nli]|a[uog]|sep|o[ck]t|nov|d[eéi][cz])\w*\.?"
    r"|[QTH][1-4]|(?:[CK]?W|week) ?\d\d?|\d\d?)[ /-]20[2-9]\d|20[2-9]\d[ /-](?:Q[1-4]|[01]\d)|asap",
    re.IGNORECASE,
)


def warn_of_unused_dates(table: Table, roles: Sequence[str]) -> None:
    """Offer the `roles` for each column that holds dates, or is headed as if it did."""
    for column in unclaimed(table):
        word = column.header.word
        end = keywords.window_end_named(word)
        dated = column.share(is_dated)
        if dated >= 0.5 or (end and column.sample and (dated or keywords.names_period(word))):
            uses = " or ".join(table.flag(column, role) for role in ([end] if end else roles))
            what = "holds dates" if dated else "is headed like a date"
            table.warn(f"{column} {what}, but is not used; {_offer(table, column, uses)}")


def warn_of_unused_cargo(table: Table, guessed: Collection[Column]) -> None:
    """Offer a role for each column that might have one. `guessed` are sizes for want of one."""
    warn_of_unused_dates(table, ("latest", "earliest"))
    quantity, guessed = table.roles.get("quantity"), dict.fromkeys(guessed)
    for column in [*unclaimed(table), *guessed]:
        word = column.header.word
        if (role := keywords.rule_named(word)) and column.sample and not column.share(is_date):
            text = f"looks like a rule, but is not used; {_offer(table, column, role=role)}"
        elif (
            column in guessed and (end := keywords.window_end_named(word)) and whole_numbers(column)
        ):
            text = f"could be a time, but is read as a size; {_offer(table, column, role=end)}"
            text += f"; if it is the quantity, {table.flag(column, 'quantity')}" * (not quantity)
        elif quantity and keywords.names_quantity(word) and column.share(is_number):
            if column.cells == quantity.cells:
                continue
            text = f"could be the quantity, but {quantity} is used"
            text += f"; {_offer(table, column, role='quantity')}"
        elif not quantity and could_be_quantity(column):
            text = "could be a quantity, but each row is read as one piece"
            text += f"; {_offer(table, column, role='quantity')}"
            if column in guessed:
                text += f"; to keep it a size, {table.flag(column, f'size:{word.lower()}')}"
        else:
            continue
        table.warn(f"{column} {text}")


def could_be_quantity(column: Column) -> bool:
    word = column.header.word
    if keywords.names_quantity(word) and column.share(_is_open_count):
        return not (len(column.sample) > 2 and counts_rows(column))
    numbers = whole_numbers(column)
    if not numbers or keywords.is_plainly_label(column.header.title) or column.share(is_date):
        return False
    return max(numbers) > 1 and not counts_rows(column)


def _is_open_count(cell: Cell) -> bool:
    """A number, or what stands in for one: `TBD`, `2-3`, `~40`, `2 boxes`."""
    return is_number(cell) or bool(
        re.fullmatch(r"tb[cd]|\?+|[~<>]? ?\d{1,4}(?:[ +-].*)?", text_of(cell).lower())
    )


def _offer(table: Table, column: Column, uses: str = "", role: str = "") -> str:
    uses = uses or table.flag(column, role)
    return f"to use it add {uses}; to leave it, {table.flag(column, 'note')}"


def is_dated(cell: Cell) -> bool:
    """`1.2.10` is more often a place in an outline than a date."""
    text = text_of(cell)
    if re.fullmatch(r"\d\.\d\d?\.\d\d", text):
        return False
    return is_date(cell) or bool(_ROUGH_DATE.fullmatch(text))
