"""A fleet list: one flight, or one kind of flight, a row."""

import re
from typing import Any

from mmssso.errors import Fault
from mmssso.formats.dimensions import limit_by_box, sides_among
from mmssso.formats.flags import BY_SIZE
from mmssso.formats.names import measure_of, plain, size_finder, sizes_in, split_unit, squeezed
from mmssso.formats.tables import headers
from mmssso.formats.tables.destinations import read_destinations
from mmssso.formats.tables.headers import Header
from mmssso.formats.tables.ids import identify
from mmssso.formats.tables.keywords import names_quantity
from mmssso.formats.tables.numerals import is_amount, is_number, read_numbers, unit_in_cells, whole
from mmssso.formats.tables.roles import assign_fleet, name_rows, whole_numbers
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
    size_meant,
)
from mmssso.formats.tables.times import read_times
from mmssso.formats.tables.totals import find_totals
from mmssso.formats.tables.unused import warn_of_unused_dates
from mmssso.model import limits
from mmssso.wording import figure, listed

_PAYLOAD = r"payload|charge utile|nutzlast|zuladung|carga útil"
_LIMIT = re.compile(
    rf"\b(?:capacity|cap|max|maximum|limit|{_PAYLOAD}|capacité|kapazität|capacidad|maximale?s?|máxim[ao])\b"
)
_OF_ANY_SIZE = (
    "cargo",
    "freight",
    "load",
    "carrying",
    "lift",
    "usable",
    "inner",
    "internal",
    "inside",
    "interior",
    "hold",
    "bay",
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
        and not names_quantity(column.header.word)
        and (limits_something(column.header) or any(map(is_number, column.cells)))
    ]


def _size_limited(header: Header) -> str:
    """`mass` for `Max mass (kg)`; nothing for a bare `Capacity`, or a `Cargo capacity`."""
    words = _LIMIT.sub("", plain(header.word)).split()
    return header.word if header.mark else " ".join(w for w in words if w not in _OF_ANY_SIZE)


def read_flights(table: Table, cargo: Table | None) -> None:
    """Fill the draft's flights. Its modules must be there already, to say what the sizes are."""
    sizes = table.draft.size_names()
    find_terms(table, _TERMS, sizes, wanted=sizes)
    assign_fleet(table)
    find_vehicle(table)
    capacities = _find_capacities(table)
    claim_by_size(table, sizes)
    sums = Sums(table, list(capacities.values()), table.roles.get("count"))
    table.drop(find_totals(sums, {}, by_label=True).skipped)
    _name_flights(table)
    warn_of_struck_rows(table)
    warn_of_unused_dates(table, ("date",))
    table.tell_roles(size="the capacity in")
    for column in capacities.values():
        if blank := column.blanks():
            tell = table.warn if any(column.cells[k] for k in blank) else table.note  # a dash
            tell(f"{column} is blank in {table.rows_named(blank)}, which means no limit")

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
    if cargo and (sides := sides_among(sizes)):
        _read_as_box(table, {side: capacities[side] for side in sides if side in capacities})
    keys = table.draft.keys
    if "cost" in table.roles and not (keys.get("objective") or table.flags.objective):
        table.note("the flights' costs count only with --objective flights")


def _read_as_box(fleet: Table, sides: dict[str, Column]) -> None:
    """Unless a header or `--column` says `size:`, or we wrote the workbook from sums."""
    is_written = "format" in fleet.draft.keys and all(
        c.header.word in sides for c in sides.values()
    )
    if (
        len(sides) > 1
        and not is_written
        and not any(column.header.mark for column in sides.values())
    ):
        limit_by_box(fleet.draft, list(sides))
        flags = " ".join(fleet.flag(column, f"size:{side}") for side, column in sides.items())
        fleet.warn(
            f"{listed(list(sides))} limit each piece, which is not turned, and all three a volume. "
            f"Geometry is not checked, so a load may not pack. To add each up instead, add {flags}"
        )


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
    sizes = table.draft.size_names()
    find = size_finder(sizes)
    for column in table.spare():
        header = column.header
        if header.mark in ("note", *BY_SIZE) or not (header.title or header.mark):
            continue
        if squeezed(header.word) == "vol" and column.sample and not column.share(is_amount):
            continue  # French for a flight
        if not header.unit:
            header = column.header = header._replace(unit=unit_in_cells(column))
        name = header.word if find(header.word) in sizes else split_unit(_size_limited(header))[0]
        is_payload = not header.unit and re.search(_PAYLOAD, plain(header.word))
        size = size_meant(table, name or "weight" * bool(is_payload), column, sizes)
        if size in sizes:
            claim_size(table, "size", size, column)
        elif sizes and any(map(is_number, column.cells)):
            if not header.is_label:
                counts = ["count"] * bool(whole_numbers(column) and not header.unit)
                sides = [own for own in sizes_in(header.word) if own in sides_among(sizes)]
                roles = [*counts, *(f"size:{own}" for own in sizes[:4] * (not sides))]
                roles += [*(f"max_piece:{own}" for own in sides), "note"]
                table.refuse_column(column, "is no size of any module", *roles)
            elif measure_of(header.unit):
                table.warn(f"{column} is not used. {table.offer(column, 'rate', 'note')}")
    return {role[5:]: column for role, column in table.roles.items() if role.startswith("size:")}
