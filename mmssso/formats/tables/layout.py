"""Laying modules and flights out as columns, under headers that read back as they were meant."""

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

from mmssso.formats.names import split_basis, split_unit, squeezed
from mmssso.formats.tables import headers
from mmssso.formats.tables.headers import Header
from mmssso.formats.tables.keywords import (
    hints_at_rule,
    is_plainly_label,
    names_leave_cost,
    names_type,
)
from mmssso.formats.tables.numerals import is_number
from mmssso.formats.tables.sheet import Sheet
from mmssso.formats.tables.sizes import size_name
from mmssso.formats.tables.term_headers import term_named
from mmssso.formats.tables.times import is_dated
from mmssso.model.entities import Module
from mmssso.model.problem import Problem

Columns = Mapping[str, Sequence[Any]]


def sheet_of(name: str, columns: Columns, kept: Sequence[str] = ()) -> Sheet:
    """A sheet of the columns that hold anything, and those to be `kept` even if blank."""
    used = {
        title: ["" if value is None else value for value in values]
        for title, values in columns.items()
        if title in kept or any(value is not None for value in values)
    }
    return Sheet([tuple(used), *zip(*used.values(), strict=True)], name)


def attributes(parts: Sequence[Any], *keys: str) -> Columns:
    return {key: [getattr(part, key) for part in parts] for key in keys}


def size_columns(problem: Problem, rows: Sequence[Mapping[str, float]]) -> Columns:
    """A column for each size, headed `weight (kg)`, or `size: crew` where that might be missed."""
    columns = {}
    for size in problem.size_names:
        title = f"{size} ({problem.units[size]})" if size in problem.units else size
        header = Header.of(title)
        taken = header.role(headers.CARGO) or header.role(headers.FLEET) or term_named(header)
        if taken or not header.is_size or size_name(header) != size or split_basis(size)[1]:
            # Empty brackets keep a name such as `mass_kg` from being parted into a name and a unit.
            title = f"size: {title}" + (" ()" if header.unit and title == size else "")
        columns[title] = [row.get(size) for row in rows]
    return columns


def term_columns(problem: Problem, key: str) -> Columns:
    """A column for each size of a flight's key, headed as `rate: weight (per kg)`."""
    columns = {}
    for size in problem.size_names:
        unit = problem.units.get(size, "")
        unit = f"per {unit}" if unit and key == "rate" else unit
        title = f"{size} ({unit})" if unit or split_unit(size)[1] else size
        columns[f"{key}: {title}"] = [getattr(flight, key).get(size) for flight in problem.flights]
    return columns


def note_columns(
    modules: Sequence[Module], has_destinations: bool = False, reserved: Sequence[str] = ()
) -> Columns:
    """A column for each note, headed `note: weight` where it might be taken for something else."""
    columns = {}
    for title in {title: None for module in modules for title in module.notes}:
        texts = [module.notes.get(title) for module in modules]
        header = Header.of(title)
        numeric = any((text and text[0].isdigit()) or is_number(text or "") for text in set(texts))
        dated = any(map(is_dated, islice(filter(None, texts), 300)))
        suggested = hints_at_rule(title) or names_leave_cost(title) or names_type(title)
        suggested = suggested or bool(numeric and term_named(header))
        # Beside the rule, another column of destinations must not be taken for it.
        suggested = suggested or (squeezed(title) == "destination" and has_destinations)
        taken = any(header.role(words) for words in (headers.CARGO, headers.PLAN))
        marked = (
            taken
            or title in headers.EXACT
            or squeezed(title) in reserved
            or dated
            or suggested
            or header.mark
            or header.is_size
            or (numeric and not (header.is_label and is_plainly_label(title)))
        )
        columns[f"note: {title}" if marked else title] = texts
    return columns
