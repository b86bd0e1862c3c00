"""Cargo as a report lists it: with its real dates, and the parts of a bulk as one line."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from mmssso.model.bulk import PART_OF, bulk_of
from mmssso.model.entities import Module
from mmssso.model.manifest import amount_text, label
from mmssso.model.problem import Problem
from mmssso.wording import counted


class Line(NamedTuple):
    module: Module  # for bulk, the sum of its parts here
    ids: Sequence[str]  # of the modules that it stands for
    bulk: str = ""  # `Water, 1,250 kg`

    @property
    def label(self) -> str:
        """As a sentence names it."""
        return self.bulk or label(self.module)


def lines_of(problem: Problem, modules: Iterable[Module]) -> list[Line]:
    """In the order given. Parts whose windows have been edited apart stay apart."""
    alike: dict[Hashable, list[Module]] = defaultdict(list)
    for module in modules:
        bulk = bulk_of(module)
        alike[(bulk, module.earliest, module.latest) if bulk else module.id].append(module)
    return [_line(problem, parts) for parts in alike.values()]


def line_count(problem: Problem) -> int:
    """How long the cargo list is, with each bulk counted once."""
    return len({bulk_of(module) or module.id for module in problem.modules})


def labels_text(lines: Sequence[Line], most: int, *, ids_only: bool = False) -> str:
    """As `listed`; but bulk has a comma of its own, so semicolons then part the lines."""
    names = [(x.bulk or x.module.id) if ids_only else x.label for x in lines[:most]]
    rest = f" and {len(lines) - most:,} more" if len(lines) > most else ""
    return ("; " if any(line.bulk for line in lines[:most]) else ", ").join(names) + rest


def in_size(problem: Problem, size: str, amount: float) -> str:
    """`800 kg`, or `value 800` where the size has no unit to tell it by."""
    text = amount_text(problem, size, float(f"{amount:.10g}"))
    return text if size in problem.units else f"{size} {text}"


def _line(problem: Problem, parts: Sequence[Module]) -> Line:
    first, ids = parts[0], [part.id for part in parts]
    if problem.slack:
        first = replace(first, latest=problem.real_latest(first))
    if not (bulk := bulk_of(first)):
        return Line(first, ids)
    size = {name: math.fsum(part.size.get(name, 0) for part in parts) for name in first.size}
    whole = replace(
        first,
        id=bulk,
        type=None if first.type == bulk else first.type,
        size={name: float(f"{total:.12g}") for name, total in size.items()},
        notes={column: text for column, text in first.notes.items() if column != PART_OF},
        leave_cost=float(f"{math.fsum(part.leave_cost or 0 for part in parts):.12g}"),
    )
    main = next((name for name in (*problem.effective_emphasis, *size) if size.get(name)), None)
    amount = in_size(problem, main, size[main]) if main else counted(len(parts), "part")
    return Line(whole, ids, f"{first.name or bulk}, {amount}")
