"""Giving columns their roles: as `--column` says, by a header, or by its words and contents."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from mmssso.formats.draft import Draft
from mmssso.formats.flags import BY_SIZE, CARGO_ROLES, FLEET_ROLES, Flags
from mmssso.formats.names import measure_of, size_finder, split_unit, squeezed
from mmssso.formats.tables import headers, keywords
from mmssso.formats.tables.numerals import is_figure, is_number, readings
from mmssso.formats.tables.sheet import letters, text_of
from mmssso.formats.tables.table import Column, Table
from mmssso.formats.tables.times import is_date, is_dated
from mmssso.wording import suggest

# Leading zeros, or more digits than any amount has, make a code.
CODE = re.compile(r"0\d+|\d{11,}")
_ENDS = ("earliest", "latest")


def apply_choices(table: Table, kind: str, others: Sequence[Column]) -> None:
    """Give the columns of the "cargo" or the "fleet" the roles that `--column` names.

    `others` are the other list's columns.
    """
    table.scope = kind
    table.rivals = {squeezed(text) for column in others for text in column.header[:2]}
    roles = CARGO_ROLES if kind == "cargo" else FLEET_ROLES
    chosen: dict[Column, str] = {}
    for given, role in (table.flags.columns or {}).items():
        scope, _, rest = given.partition(":")
        name = rest.strip() if scope == kind else given
        role = "count" if (kind, role) == ("fleet", "quantity") else role
        if role.partition(":")[0] in (*roles, "size", "note", "ignore"):
            for column in _headed(table, name, by_letter=kind in ("cargo", scope)):
                table.draft.matched.add(given)
                chosen[column] = role
    table.chosen = set(chosen)
    for column, role in chosen.items():
        header, (key, _, size) = column.header, role.partition(":")
        if role == "ignore":
            table.columns.remove(column)
            table.ignored.append(column)
        elif role == "note":
            column.header = header._replace(word=header.title, mark="note")
        elif key in ("size", *BY_SIZE):
            word, unit = split_unit(size)
            column.header = header._replace(word=word, unit=unit or header.unit, mark=key)
        else:
            table.claim(role, column)
    for column in table.spare():
        header = column.header
        if (found := header.role(headers.CARGO)) and found[0] in chosen.values():
            column.header = header._replace(word=header.title, mark="note")


def refuse_unmatched(draft: Draft, flags: Flags, tables: Sequence[Table]) -> None:
    """A `--column` that names no column is a slip, and must not pass for obeyed."""
    titles = [c.header.title for table in tables for c in table.columns if c.header.title]
    for given, role in (flags.columns or {}).items():
        if given not in draft.matched:
            text = f"no column that can be the {role} has this header; {suggest(given, titles)}"
            raise draft.error(f"--column {given!r}: {text}")


def assign_cargo(table: Table, wanted: Collection[str]) -> None:
    """Give a cargo list's columns every role but the sizes. `wanted` names some of those."""
    chosen = set(table.roles)
    for column in table.spare():
        if column.header.title in headers.EXACT and not column.header.mark:
            table.roles.setdefault(column.header.title, column)
    table.assign(headers.CARGO)
    roles = table.roles
    # `Start` is a time if it holds dates or has an `End`.
    if "start" in roles and "earliest" not in roles and "start" not in chosen:
        paired = "latest" in roles and roles["latest"].header.word.lower() == "end"
        if paired or roles["start"].share(is_date) == 1:
            roles["earliest"] = roles.pop("start")
    # `High` and `Low` are no priorities, and `Not before` may name a row.
    for role in {"priority", *_ENDS} & roles.keys() - chosen:
        column = roles[role]
        is_words = column.sample and not column.share(lambda c: is_number(c) or is_dated(c))
        if is_words and (role == "priority" or keywords.hints_at_rule(column.header.word)):
            del roles[role]
    names = [column.header.word.lower() for column in table.spare()]
    asked = set(map(size_finder(names), wanted))
    for column in unclaimed(table):
        word = column.header.word
        if word.lower() in asked:
            continue
        if keywords.names_quantity(word) and _holds_quantities(column):
            roles.setdefault("quantity", column)
        elif keywords.names_priority(word) and whole_numbers(column):
            roles.setdefault("priority", column)
        elif (end := keywords.window_end_named(word)) and _holds_times(table, column):
            roles.setdefault(end, column)


def assign_fleet(table: Table) -> None:
    """Give a fleet list's columns every role but the capacities."""
    table.assign(headers.FLEET)
    for column in unclaimed(table):
        word = column.header.word
        role = keywords.window_end_named(word) or (keywords.names_launch(word) and "date")
        if role and _holds_times(table, column):
            table.roles.setdefault(role, column)
        elif keywords.names_quantity(word) and _holds_quantities(column):
            table.roles.setdefault("count", column)


def name_rows(table: Table) -> None:
    """Without an id or a name, the first column of text that every row fills will serve."""
    if "id" not in table.roles and "name" not in table.roles:
        spare = [c for c in table.spare() if not (c.header.mark or c.share(is_dated) > 0.5)]
        texts = [c for c in spare if c.share(is_number) <= 0.5]
        for column in [c for c in (*texts, *spare) if "" not in c.cells[:-1]][:1]:
            table.roles["name"] = column


def unclaimed(table: Table) -> list[Column]:
    """The columns that nothing has spoken for."""
    return [c for c in table.spare() if not (c.header.mark or measure_of(c.header.unit))]


def _headed(table: Table, name: str, by_letter: bool) -> list[Column]:
    columns, key = table.columns, squeezed(name)
    return (
        [c for c in columns if c.header.title == name]
        or [c for c in columns if key and squeezed(c.header.title) == key]
        or [c for c in columns if key and squeezed(c.header.word) == key]
        or [c for c in columns if by_letter and letters(c.index) == name]
    )


def whole_numbers(column: Column) -> list[float]:
    """The sample's numbers, if all its cells are counts."""
    numbers = []
    for cell in column.sample:
        whole = [n for n in readings(cell) if n is not None and n >= 0 and n % 1 == 0]
        if not whole or CODE.fullmatch(text_of(cell)):
            return []
        numbers.append(whole[0])
    return numbers


def counts_rows(column: Column) -> bool:
    """Whether its numbers only number the rows: 1, 2, 3 or 10, 20, 30."""
    steps = {later - earlier for earlier, later in pairwise(whole_numbers(column))}
    if len(column.sample) <= 2:
        return steps == {1} and column.header.is_label and 1 in whole_numbers(column)
    return steps in ({1}, {10})


def could_be_quantity(column: Column) -> bool:
    if keywords.names_quantity(column.header.word) and column.share(is_figure):
        return not (len(column.sample) > 2 and counts_rows(column))
    numbers = whole_numbers(column)
    if not numbers or keywords.is_plainly_label(column.header.title) or column.share(is_date):
        return False
    return max(numbers) > 1 and not counts_rows(column)


def _holds_quantities(column: Column) -> bool:
    if squeezed(column.header.word) not in ("number", "nombre", "nb", "nbr", "nbre"):
        amounts = [n for cell in column.sample if (n := readings(cell)) != (None, None)]
        whole = all(any(n is not None and n % 1 == 0 for n in pair) for pair in amounts)
        return whole and column.share(is_number) >= 0.5
    # A bare `Number` is as often a row's number, or a part's.
    numbers = whole_numbers(column)
    return bool(numbers) and min(numbers) < 100 and not counts_rows(column)


def _holds_times(table: Table, column: Column) -> bool:
    """Whether it holds dates or, under a word for a time, numbers; as the other times do."""
    word = column.header.word
    others = [table.roles[end] for end in _ENDS if end in table.roles and table.roles[end].sample]
    if keywords.is_other_date(word):
        return False
    if column.share(is_date) >= 0.5:
        return all(other.share(is_date) for other in others)
    numeric = keywords.names_time(word) and column.share(is_number) == 1
    return numeric and not any(other.share(is_date) for other in others)
