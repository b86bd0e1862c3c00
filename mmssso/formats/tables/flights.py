"""A fleet list: one flight, or one kind of flight, a row."""

import re
from collections.abc import Callable
from typing import Any

from mmssso.errors import Fault
from mmssso.formats.flags import BY_SIZE
from mmssso.formats.names import measure_of, plain, size_finder, split_unit, squeezed
from mmssso.formats.tables import headers
from mmssso.formats.tables.destinations import read_destinations
from mmssso.formats.tables.headers import Header
from mmssso.formats.tables.ids import identify
from mmssso.formats.tables.numerals import is_amount, is_number, read_numbers, unit_in_cells, whole
from mmssso.formats.tables.roles import assign_fleet, name_rows
from mmssso.formats.tables.rows import warn_of_struck_rows
from mmssso.formats.tables.sums import Sums
from mmssso.formats.tables.table import Column, Table
from mmssso.formats.tables.terms import (
    amount_columns,
    amount_fields,
    claim_by_size,
    claim_size,
    find_terms,
    find_vehicle,
)
from mmssso.formats.tables.times import read_times
from mmssso.formats.tables.totals import find_totals
from mmssso.formats.tables.unused import warn_of_unused_dates
from mmssso.model import limits
from mmssso.wording import figure, suggest

_PAYLOAD = r"payload|charge utile|nutzlast|zuladung|carga útil"
_LIMIT = re.compile(
    rf"\b(?:capacity|cap|max|maximum|limit|{_PAYLOAD}|capacité|kapazität|capacidad|maximale?s?|máxim[ao])\b"
)
FLIGHT_WORDS = ("vol", "véhicule", "lanceur", "flug", "fahrzeug", "vuelo", "vehículo")
_COUNTS = {"count": limits.FLIGHTS, "max_modules": limits.NUMBER}
_TERMS = ("rate", "min_load", "max_piece", "turnaround")


def limits_something(header: Header) -> bool:
    """Whether a header says outright that it is a capacity."""
    return bool(_LIMIT.search(plain(header.word)))


def sizes_limited(table: Table) -> list[str]:
    """The sizes that a fleet list seems to limit. A `Destination` or a `Vehicle` limits none."""
    return [
        _size_limited(column.header)
        for column in table.spare()
        if not (column.header.is_label or column.header.role(headers.FLEET))
        and (limits_something(column.header) or any(map(is_number, column.cells)))
    ]


def _size_limited(header: Header) -> str:
    """`mass` for `Max mass (kg)`; nothing for a bare `Capacity`."""
    return header.word if header.mark else _LIMIT.sub("", plain(header.word)).strip()


def read_flights(table: Table) -> None:
    """Fill the draft's flights. Its modules must be there already, to say what the sizes are."""
    sizes = table.draft.size_names()
    find_terms(table, _TERMS, sizes, wanted=sizes)
    assign_fleet(table)
    find_vehicle(table)
    capacities = _find_capacities(table)
    claim_by_size(table, sizes)
    sums = Sums(table, list(capacities.values()), table.roles.get("count"))
    table.drop(find_totals(sums, {}).skipped)
    _name_flights(table)
    warn_of_struck_rows(table)
    warn_of_unused_dates(table, ("date",))
    table.tell_roles(size="the capacity in")
    for column in capacities.values():
        if blank := [k for k, cell in enumerate(column.cells) if cell == ""]:
            table.note(f"{column} is blank in {table.rows_named(blank)}, which means no limit")

    counts = {role: table.roles[role] for role in _COUNTS if role in table.roles}
    roles = {f"capacity:{size}": column for size, column in capacities.items()}
    roles |= counts | amount_columns(table)
    fields = amount_fields(table, roles, read_numbers(table, roles.values()))
    fields |= {role: whole(table, role, fields[role], _COUNTS[role]) for role in counts}
    fields["id"] = identify(table, [1] * len(table.rows)).ids
    fields |= {"destination": read_destinations(table), "vehicle": table.texts("vehicle")}
    times = read_times(table, ("earliest", "latest", "date"))
    for end in ("earliest", "latest") if "date" in times else ():
        ends = zip(times.get(end, times["date"]), times["date"], strict=True)
        times[end] = [day if own is None else own for own, day in ends]
    if times.pop("date", None):
        _mind_the_gap(table, times)
    table.fill("flights", table.records(fields | times))
    keys = table.draft.keys
    if "cost" in table.roles and not (keys.get("objective") or table.flags.objective):
        table.note("the flights' costs count only with --objective flights")


def _name_flights(table: Table) -> None:
    """`Vol`, `Flug` and `Vuelo` name a flight. Under any other header, flights are numbered."""
    if any(squeezed(column.header.word) in FLIGHT_WORDS for column in table.spare()):
        name_rows(table)


def _mind_the_gap(table: Table, times: dict[str, list[Any]]) -> None:
    """A launch date is a window of no length, which no gap fits in."""
    gap = table.draft.checked("gap")
    fixed = [
        k
        for k, (a, b) in enumerate(zip(times["earliest"], times["latest"], strict=True))
        if a is not None and a == b
    ]
    if gap and fixed:
        column = table.roles["date"]
        text = (
            f"a gap of {figure(gap)} needs a window that long, but {column} fixes the launch to "
            f"one day in {table.rows_named(fixed)}, so nothing can fly then; set gap to 0 (it is "
            f"spacing that keeps launches apart), or add {table.flag(column, 'earliest')}"
        )
        if len(fixed) == len(table.rows):
            table.draft.faults.append(Fault(table.where, text))
        else:
            table.warn(text)


def _find_capacities(table: Table) -> dict[str, Column]:
    draft, sizes = table.draft, table.draft.size_names()
    find = size_finder(sizes)
    for column in table.spare():
        header = column.header
        if header.mark in ("note", *BY_SIZE) or not (header.title or header.mark):
            continue
        if squeezed(header.word) == "vol" and column.sample and not column.share(is_amount):
            continue  # French for a flight
        if not header.unit:
            header = column.header = header._replace(unit=unit_in_cells(column))
        size = _size_of(header, sizes, find, table)
        if size in sizes:
            claim_size(table, "size", size, column)
        elif sizes and any(map(is_number, column.cells)) and not header.is_label:
            limit, note = table.flag(column, f"size:{sizes[0]}"), table.flag(column, "note")
            advice = f"{suggest(size, sizes)}. Add {limit} if it limits that, or {note}"
            text = f"is no size of any module; {advice}"
            draft.faults.append(Fault(table.place(table.header_row, column), text))
    return {role[5:]: column for role, column in table.roles.items() if role.startswith("size:")}


def _size_of(header: Header, sizes: list[str], find: Callable[[str], str], table: Table) -> str:
    """The size that a header limits: by its words, else by its unit, else the only one there is."""
    if (size := find(header.word)) in sizes:
        return size
    if word := _size_limited(header):
        return find(split_unit(word)[0])
    measure = measure_of(header.unit) or (
        "weight" if re.search(_PAYLOAD, plain(header.word)) else None
    )
    alike = [size for size in sizes if measure_of(table.draft.unit_of(size)) == measure]
    if measure and len(alike) != 1:
        return find(measure)
    choices = alike if measure else sizes
    return choices[0] if len(choices) == 1 else header.word
