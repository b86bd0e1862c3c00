"""The columns of a table that hold the terms of a contract, and other amounts of 0 or more."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from mmssso.formats.flags import BY_SIZE
from mmssso.formats.names import conversion, measure_of, size_finder, sizes_in, squeezed
from mmssso.formats.tables.numerals import in_unit, is_amount, readings, unit_in_cells, unit_of
from mmssso.formats.tables.sheet import Cell, Unreadable, quoted
from mmssso.formats.tables.table import Column, Table
from mmssso.formats.tables.term_headers import counts_days, says_size, term_named, unit_for

_SPANS = ("turnaround", "lag", "reserve", "hold")
_BY_THE_DAY = (*_SPANS, "late_cost", "early_cost")
_AMOUNTS = (*_BY_THE_DAY, *BY_SIZE, "leave_cost", "cost", "amount", "stock")
# These say nothing else when they stand alone, while `Rate` and `Split` may mean anything.
_PLAIN_ALONE = ("min_load", "max_piece")


def find_terms(
    table: Table, keys: Collection[str], sizes: Collection[str] = (), wanted: Collection[str] = ()
) -> None:
    """Take the columns that are headed as one of these keys. Those by size are only marked.

    A header that is `wanted` as a size stays one.
    """
    chosen, find, asked = set(table.roles), size_finder(sizes), set(map(squeezed, wanted))
    for column in table.spare():
        found = term_named(column.header)
        if not found or found[0] not in keys or found[0] in chosen:
            continue
        key, size, unit = found
        if squeezed(column.header.word) in asked:
            continue
        if key not in BY_SIZE:
            is_plain = counts_days(key, unit)
        elif size or unit:
            is_share = unit == "%" != table.draft.unit_of(size)
            is_plain = says_size(size, unit, sizes, find) and not is_share
        else:
            is_plain = key in _PLAIN_ALONE
        has_numbers = not column.sample or column.share(_may_be_number) > 0
        if is_plain and has_numbers and key in BY_SIZE:
            column.header = column.header._replace(word=size, unit=unit, mark=key)
        elif is_plain and has_numbers:
            table.claim(key, column)
        elif column.sample and (
            is_plain or (has_numbers and not (size and column.header.is_label))
        ):
            table.warn(f"{column} is not read as the {key}. {table.offer(column, key, 'note')}")


def claim_by_size(table: Table, sizes: Sequence[str]) -> None:
    """Give each column that is marked as a term by size its role, such as `rate:weight`."""
    for column in [column for column in table.spare() if column.header.mark in BY_SIZE]:
        header, key = column.header, column.header.mark
        column.header = header._replace(unit=unit_for(key, header.unit) or unit_in_cells(column))
        if (size := size_meant(table, column.header.word, column, sizes)) in sizes:
            claim_size(table, key, size, column)
            continue
        text = f"no module has a size {size!r}" if size else f"does not say which size its {key} is"
        table.refuse_column(column, text, *(f"{key}:{own}" for own in sizes[:4]), "note")


def claim_size(table: Table, key: str, size: str, column: Column) -> None:
    """Give a column its role for a size of the cargo, which takes its unit if it has none."""
    table.claim(f"{key}:{size}", column)
    if (unit := column.header.unit) and not table.draft.unit_of(size):
        table.warn(f"the cargo's {size} has no unit, and is taken to be in {unit}")
        table.draft.set_unit(size, unit)


def amount_columns(table: Table) -> dict[str, Column]:
    """By role, the columns that `amount_fields` needs the numbers of."""
    columns = {r: c for r, c in table.roles.items() if r.partition(":")[0] in _AMOUNTS}
    for role, column in columns.items():
        unit = column.header.unit
        if role in _BY_THE_DAY and not counts_days(role, unit):
            advice = "in days" if role in _SPANS else "for a day, and for a whole piece"
            table.refuse_column(column, f"is in {unit}; give it {advice}")
        elif role in _SPANS:
            column.header = column.header._replace(unit="days")  # so that `12 days` is a number
        elif role.startswith("rate:"):
            # An amount in another unit is multiplied, where a price would have to be divided.
            odd = {cell for cell in set(column.cells) if conversion(unit_of(cell), unit) != 1}
            advice = f"give every rate per {unit}"
            table.refuse(column, {c: f"{quoted(c)} has another unit; {advice}" for c in odd})
    return columns


def amount_fields(
    table: Table, roles: Mapping[str, Column], numbers: Mapping[Column, list[float | None]]
) -> dict[str, list[Any]]:
    """Each row's value under each role's key. Those by size are dicts, in the cargo's units."""
    fields: dict[str, Any] = {}
    by_size: dict[str, dict[str, list[float | None]]] = {}
    for role, column in roles.items():
        key, _, size = role.partition(":")
        for k, number in enumerate(numbers[column]):
            if number is not None and number < 0:
                table.fault(k, column, f"{number:g} is negative; give 0 or more")
        amounts = [number and abs(number) for number in numbers[column]]
        if size:
            unit = table.draft.unit_of(size)
            by_size.setdefault(key, {})[size] = in_unit(table, column, amounts, unit, key == "rate")
        else:
            fields[key] = amounts
    return fields | {key: [r or None for r in table.records(own)] for key, own in by_size.items()}


def find_vehicle(table: Table) -> None:
    """Only beside a turnaround does `Vehicle` make a rule. It may name the flights as well."""
    if "turnaround" in table.roles and "vehicle" not in table.roles:
        free = [*table.spare(), *filter(None, [table.roles.get("name")])]
        for column in (c for c in free if squeezed(c.header.title) == "vehicle"):
            is_name = column is table.roles.get("name") and "id" not in table.roles
            if not column.header.mark and not (is_name and _is_unique(column)):
                table.roles["vehicle"] = column


def _may_be_number(cell: Cell) -> bool:
    return isinstance(cell, Unreadable) or is_amount(cell) or readings(cell, "days") != (None, None)


def _is_unique(column: Column) -> bool:
    return len(set(column.cells)) == len(column.cells)


def size_meant(table: Table, name: str, column: Column, sizes: Sequence[str]) -> str:
    """By the `name` given, else by the header's words or its unit, else the only size."""
    header, find = column.header, size_finder(sizes)
    if name := name or next(iter(sizes_in(header.title)), ""):
        return find(name)
    if measure := measure_of(header.unit):
        alike = [size for size in sizes if measure_of(table.draft.unit_of(size)) == measure]
        return alike[0] if len(alike) == 1 else find(measure)
    return sizes[0] if len(sizes) == 1 else ""
