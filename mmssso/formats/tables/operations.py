"""A plan of operations as two tables: one activity a row, and one supply a row."""

from collections.abc import Collection, Mapping
from typing import Any

from mmssso.formats.names import size_finder, split_unit, squeezed
from mmssso.formats.tables import headers
from mmssso.formats.tables.layout import attributes, sheet_of, size_columns
from mmssso.formats.tables.numerals import in_unit, is_number, read_numbers, unit_in_cells
from mmssso.formats.tables.rules import filled
from mmssso.formats.tables.sheet import Sheet
from mmssso.formats.tables.sizes import refuse_many_sizes, size_name
from mmssso.formats.tables.table import Column, Table
from mmssso.formats.tables.terms import amount_columns, amount_fields, find_terms
from mmssso.formats.tables.times import read_times
from mmssso.model.problem import Problem

_USES = "uses:"
_SUPPLY_NUMBERS = ("amount", "stock", "reserve", "hold")
_TERMS = ("late_cost", "early_cost")


def read_supplies(table: Table) -> None:
    """Any column of numbers that is no key of a supply is a size of its modules."""
    draft, find = table.draft, size_finder(table.draft.size_names())
    table.assign(headers.SUPPLIES, required=["id", "amount"])
    find_terms(table, _TERMS)
    sizes = {}
    for column in _of_numbers(table):
        column.header = column.header._replace(unit=column.header.unit or unit_in_cells(column))
        size = size_name(column.header)
        size = size if column.header.mark else find(size)
        table.claim(f"size:{size}", column)
        sizes[size] = column
        if column.header.unit and not draft.unit_of(size):
            draft.set_unit(size, column.header.unit)
    refuse_many_sizes(table, sizes.values())
    table.tell_roles()
    keys = amount_columns(table)
    numbers = read_numbers(table, [*keys.values(), *sizes.values()])
    amounts = {
        size: in_unit(table, c, numbers[c], draft.unit_of(size)) for size, c in sizes.items()
    }
    fields = amount_fields(table, keys, numbers)
    fields |= {"id": filled(table, "id"), "size": table.records(amounts)}
    table.fill("supplies", table.records(fields))


def read_activities(table: Table) -> None:
    """Any column of numbers that is no key of an activity is its use of the supply so named."""
    table.assign(headers.ACTIVITIES, required=["id", "start", "end"])
    supplies = table.draft.keys.get("supplies")
    rows = supplies if isinstance(supplies, list) else []
    known = {str(row.get("id")): None for row in rows if isinstance(row, dict)}
    spelled = {squeezed(supply): supply for supply in reversed(known)}
    uses = {}
    for column in _of_numbers(table):
        supply = _supply_meant(column.header.title, known, spelled)
        table.claim(f"use of {supply}", column)
        uses[supply] = column
    table.tell_roles()
    level = [table.roles["level"]] if "level" in table.roles else []
    numbers = read_numbers(table, [*level, *uses.values()])
    fields: dict[str, Any] = {"id": filled(table, "id"), **read_times(table, ("start", "end"))}
    fields["level"] = numbers[level[0]] if level else [None] * len(table.rows)
    fields["uses"] = table.records({supply: numbers[column] for supply, column in uses.items()})
    table.fill("activities", table.records(fields))


def operations_sheets(problem: Problem) -> list[Sheet]:
    """The two sheets, or none if the problem has no supplies."""
    activities, supplies = problem.activities, problem.supplies
    uses = {f"{_USES} {s.id}": [a.uses.get(s.id) for a in activities] for s in supplies}
    sizes = size_columns(problem, [supply.size for supply in supplies])
    sizes = {
        f"size: {title}" if headers.Header.of(title).role(headers.SUPPLIES) else title: cells
        for title, cells in sizes.items()
    }
    keys = ("id", "start", "end", "level")
    sheets = [
        sheet_of("activities", {**attributes(activities, *keys), **uses}, kept=keys),
        sheet_of(
            "supplies", {**attributes(supplies, "id", *_SUPPLY_NUMBERS, *_TERMS), **sizes}, ["hold"]
        ),
    ]
    return sheets if supplies else []


def _of_numbers(table: Table) -> list[Column]:
    return [
        column
        for column in table.spare()
        if column.header.title and column.header.mark != "note"
        if any(map(is_number, column.cells))
    ]


def _supply_meant(title: str, known: Collection[str], spelled: Mapping[str, str]) -> str:
    """`food` for `uses: food`, or for `Food (kg)`."""
    name = title[len(_USES) :].strip() if title.lower().startswith(_USES) else title
    spellings = (squeezed(name), squeezed(split_unit(name)[0]))
    alike = (spelled[spelling] for spelling in spellings if spelling in spelled)
    return name if name in known else next(alike, name)
