"""Each load as the crew wants it listed: equal pieces on one line."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

from mmssso.model.bulk import bulk_of
from mmssso.model.entities import Module
from mmssso.model.manifest import Load, in_size
from mmssso.model.operations import is_made
from mmssso.model.problem import Problem
from mmssso.wording import runs

RUNS_NAMED = 12
_NUMBERED = re.compile(r"(.*\S.*)-\d+", re.DOTALL)


class Line(NamedTuple):
    """Equal pieces on one flight, or the parts of one bulk."""

    text: str  # `8 × Fuel drum`, `Generator` or `Water, 1,250 kg`
    modules: tuple[Module, ...]
    size: Mapping[str, float]  # of them all


class LoadSheet(NamedTuple):
    load: Load
    lines: list[Line]
    capacity: Mapping[str, float]  # as it was before any margin
    concerned: list[str]  # the types aboard that a rule concerns, or names where there is no type


def stem_of(piece: str) -> str:
    """`Crate` for `Crate-2`, and for `Crate`."""
    return parts[1] if (parts := _NUMBERED.fullmatch(piece)) else piece


def ids_text(ids: Sequence[str]) -> str:
    """`drum-1 to -8, -12`."""
    told, stem = [], None
    for run in runs(ids):
        own = stem_of(run[0])
        is_copy = own != run[0]
        first = run[0].removeprefix(own) if is_copy and own == stem else run[0]
        told.append(f"{first} to {run[-1].removeprefix(own * is_copy)}" if run[1:] else first)
        stem = own if is_copy else None
    return ", ".join(told[:RUNS_NAMED]) + " and others" * (len(told) > RUNS_NAMED)


def piece_names(problem: Problem) -> dict[str, str]:
    """What to call each module: its name, else its id without the number that a copy has."""
    labels = {piece: row.label for row in problem.rows for piece in row.modules}
    names, families = {}, defaultdict(list)
    for m in problem.modules:
        name = m.name or bulk_of(m) or (m.type if is_made(m) else labels.get(m.id))
        names[m.id] = name or m.id
        if not name:
            families[stem_of(m.id)].append(m)
    for stem, family in families.items():
        # `HAB-01` and `HAB-02` are no copies if they differ.
        if len(family) > 1 and len({(m.type, m.size) for m in family}) == 1:
            names |= {m.id: stem for m in family}
    return names


def load_sheets(problem: Problem, loads: Iterable[Load]) -> list[LoadSheet]:
    """A sheet for each load, with its lines in the order of the cargo list."""
    modules, names = {m.id: m for m in problem.modules}, piece_names(problem)
    ruled = {name for rule in problem.interference for name in rule.between}
    ruled |= {name for order in problem.before for name in order[:2]}
    capacities = {
        name: real
        for flight in problem.flights
        for real in [{size: problem.real_capacity(x) for size, x in flight.capacity.items()}]
        for name in flight.ids
    }
    sheets = []
    for load in loads:
        aboard = [modules[piece] for piece in load.modules]
        lines = lines_of(problem, aboard, names)
        concerned = {m.type or names[m.id] for m in aboard if m.type in ruled or m.id in ruled}
        sheets.append(LoadSheet(load, lines, capacities.get(load.flight, {}), sorted(concerned)))
    return sheets


def lines_of(
    problem: Problem,
    modules: Iterable[Module],
    names: Mapping[str, str],
    apart: Callable[[Module], Hashable] = lambda _: None,
) -> list[Line]:
    """In the order given. Pieces that differ in `apart` get lines of their own."""
    equal: dict[Hashable, list[Module]] = defaultdict(list)
    for m in modules:
        equal[bulk_of(m) or (names[m.id], m.type, m.size, m.destination), apart(m)].append(m)
    return [_line(problem, names[same[0].id], same) for same in equal.values()]


def _line(problem: Problem, name: str, modules: Sequence[Module]) -> Line:
    size = modules[0].size
    if len(modules) > 1:
        totals = {key: math.fsum(m.size.get(key, 0) for m in modules) for key in size}
        size = {key: float(f"{total:.14g}") for key, total in totals.items()}
    if size and bulk_of(modules[0]):
        lead = next((key for key in problem.effective_emphasis if key in size), next(iter(size)))
        text = f"{name}, {in_size(problem, lead, float(f'{size[lead]:.7g}'))}"
    else:
        text = name if len(modules) == 1 else f"{len(modules):,} × {name}"
    return Line(text, tuple(modules), size)
