"""Warnings of columns that have no role, and yet look as if they should."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import islice

from mmssso.formats.names import squeezed
from mmssso.formats.tables import keywords
from mmssso.formats.tables.numerals import is_number
from mmssso.formats.tables.roles import could_be_quantity, unclaimed, whole_numbers
from mmssso.formats.tables.rule_columns import RuleColumns
from mmssso.formats.tables.sheet import Cell, text_of
from mmssso.formats.tables.table import SAMPLE, Column, Table
from mmssso.formats.tables.times import is_dated

_BETWEEN_ROWS = ("together", "never", "after", "before")
_MARK = re.compile(r".?|yes|no|true|false|oui|non|ja|nein|s[ií]|n/a|none|tb[cd]", re.IGNORECASE)


def warn_of_unused_dates(table: Table, roles: Sequence[str]) -> None:
    """Offer the `roles` for each column that holds dates, or is headed as if it did."""
    for column in unclaimed(table):
        word = column.header.word
        end = keywords.window_end_named(word)
        dated = column.share(is_dated)
        if dated >= 0.5 or (end and column.sample and (dated or keywords.names_period(word))):
            what = "holds dates" if dated else "is headed like a date"
            _warn(table, column, f"{what}, but is not used", [end] if end else roles)


def warn_of_unused_numbers(table: Table, guessed: Collection[Column]) -> None:
    """Offer a role for numbers that might have one. `guessed` are sizes for want of one."""
    quantity, guessed = table.roles.get("quantity"), dict.fromkeys(guessed)
    for column in [*unclaimed(table), *guessed]:
        word, is_size = column.header.word, column in guessed
        keep = f"size:{word.lower()}" if is_size else ""
        if keywords.hints_at_rule(word):
            continue
        if keywords.names_leave_cost(word) and column.sample:
            _warn(table, column, "looks like a rule, but is not used", ["leave_cost"], keep)
        elif is_size and (end := keywords.window_end_named(word)) and whole_numbers(column):
            roles = [end] if quantity else [end, "quantity"]
            _warn(table, column, "could be a time, but is read as a size", roles, keep)
        elif not quantity and could_be_quantity(column):
            text = "could be a quantity, but each row is read as one piece"
            _warn(table, column, text, ["quantity"], keep)
        elif quantity and column.cells != quantity.cells and _is_count(column):
            _warn(table, column, f"could be the quantity, but {quantity} is used", ["quantity"])


def warn_of_unused_rules(lists: RuleColumns, guessed: Collection[Column]) -> None:
    """A rule's column is known by its cells in any language. Its header may show which it is."""
    cargo, fleet = lists.cargo, lists.fleet_table
    shared = {squeezed(c.header.title) for c in (fleet.spare() if fleet else ())}
    shared |= {squeezed(c.header.title) for c in (fleet.columns if fleet else ()) if c.is_text}
    for column in [*unclaimed(cargo), *guessed]:
        word = column.header.word
        if not column.sample or column.share(is_dated) >= 0.5:
            continue
        said, is_remark = keywords.rule_named(word), keywords.names_remark(word)
        if column.share(_is_mark) == 1 and lists.flights_in(word.removesuffix(" only")):
            advice = "to use it, name each row's flights in one column, headed flights"
            cargo.warn(f"{column} is headed by a flight, but is not used; {advice}")
            continue
        if not is_remark and _names_flights(lists, column):
            seen, roles = "names flights", ["never"] if said == "never" else ["flights", "never"]
        elif said or keywords.hints_at_rule(word) or _names_rows(lists, column, cargo):
            seen, roles = "looks like a rule", [said] if said else list(_BETWEEN_ROWS)
        elif squeezed(word) == "destination" or (squeezed(word) in shared and not is_remark):
            seen, roles = "says where the cargo goes", ["destination"]
        elif not is_remark and _forms_groups(column):
            seen, roles = "puts rows in groups", ["together"]
        else:
            continue
        _warn(cargo, column, f"{seen}, but is not used", roles)
    for types in set(cargo.columns_as("type")) - cargo.chosen:
        if squeezed(types.header.title) in shared and _names_flights(lists, types):
            _warn(cargo, types, "names flights, but is read as the type", ["flights"], "type")
    for column in unclaimed(fleet) if fleet else ():
        is_own = fleet and squeezed(column.header.title) not in fleet.rivals
        if fleet and is_own and column.is_text and _names_rows(lists, column, fleet):
            _warn(fleet, column, "names cargo, but is not used", ["never", "only"])


def _is_count(column: Column) -> bool:
    return keywords.names_quantity(column.header.word) and column.share(is_number) > 0


def _names_flights(lists: RuleColumns, column: Column) -> bool:
    """Any small numbers would pass for the positions of flights, so those need a header too."""
    if not (column.is_text or keywords.names_flight(column.header.word)):
        return False
    found = [bool(lists.flights_in(text)) for text in set(map(text_of, column.sample))]
    return 2 * sum(found) >= len(found) > 0


def _names_rows(lists: RuleColumns, column: Column, table: Table) -> bool:
    """Numbers may be ids by chance, so all must be, and some rows must have none."""
    if not (column.is_text or "" in column.cells) or not lists.may_name_rows(column):
        return False
    # A sparse column may name a class too, but a tick names none.
    is_sparse = column.is_text and "" in column.cells and not column.share(_is_mark)
    names, is_cargo = lists.names_in(column, by_group=is_sparse), table is lists.cargo
    # Each text counts once, so that a word for "none" cannot outvote the names.
    cells = {cell: k for k, cell in enumerate(column.cells) if cell != ""}
    found = [
        any(n in names.known and not (is_cargo and lists.is_named(k, names.ids(n))) for n in named)
        for cell, k in islice(cells.items(), SAMPLE)
        if (named := names.split(text_of(cell)))
    ]
    least = 0.5 if column.is_text and names is lists.names_by(None) else 1
    return any(found) and sum(found) >= least * len(found)


def _forms_groups(column: Column) -> bool:
    """Headed like a kit, or a word for each group of rows and a blank for the rest."""
    if keywords.names_kit(column.header.word):
        return max(Counter(column.sample).values()) > 1 or not column.is_text
    if not (column.is_text and "" in column.cells):
        return False
    counts = Counter(filter(None, column.texts()))
    return min(counts.values(), default=0) > 1 and not any(map(_is_mark, counts))


def _is_mark(cell: Cell) -> bool:
    return bool(_MARK.fullmatch(text_of(cell)))


def _warn(table: Table, column: Column, seen: str, roles: Sequence[str], keep: str = "") -> None:
    table.warn(f"{column} {seen}. {table.offer(column, *roles, *filter(None, [keep]), 'note')}")
