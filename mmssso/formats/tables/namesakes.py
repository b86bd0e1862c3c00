"""Matching a plan's rows to modules that share a name, whose numbers follow the list's order."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, product

from mmssso.formats.tables import numerals, times
from mmssso.formats.tables.sheet import Cell
from mmssso.formats.tables.sizes import size_name
from mmssso.formats.tables.table import Column, Table
from mmssso.model.entities import Module
from mmssso.model.problem import Problem
from mmssso.wording import listed

_NUMBERED = re.compile(r"(.*)-\d+", re.DOTALL)


def rematched(plan: dict[str, str | None], table: Table, problem: Problem) -> dict[str, str | None]:
    """The plan, with each row given to the namesake that has the sizes and dates that it shows."""
    facts = {
        name: column
        for column in table.spare()
        if (name := size_name(column.header)) in (*problem.size_names, "earliest", "latest")
    }
    row_of = {own: k for k, own in enumerate(table.texts("id"))}
    families: dict[str, list[Module]] = defaultdict(list)
    for module in problem.modules if facts else ():
        if (
            (parts := _NUMBERED.fullmatch(module.id))
            and module.name == parts[1]
            and module.id in row_of
        ):
            # A plan shows the real dates, whatever the slack.
            families[parts[1]].append(replace(module, latest=problem.real_latest(module)))
    renamed: dict[str, str] = {}
    for family in families.values():
        strays = [module for module in family if not _fits(module, facts, row_of[module.id])]
        renamed |= _paired(strays, facts, row_of)
    if renamed:
        swaps = listed([f"{old} is now {new}" for old, new in renamed.items()], 6)
        table.warn(f"namesakes have swapped places in the list, and are matched by size: {swaps}")
    return {renamed.get(module, module): flight for module, flight in plan.items()}


def _paired(
    strays: list[Module], facts: dict[str, Column], row_of: dict[str | None, int]
) -> dict[str, str]:
    """The module for each stray's row. If some row has none, sizes were edited and not swapped."""
    kinds: dict[object, list[Module]] = defaultdict(list)
    for module in reversed(strays):
        kinds[_key(_fact(module, name) for name in facts)].append(module)
    pairs = {}
    for stray in strays:
        k = row_of[stray.id]
        # Only a row that was rounded or retyped needs a search through every kind.
        likely = map(kinds.get, _keys_of_row([column.cells[k] for column in facts.values()]))
        kind = next(
            (same for same in chain(likely, kinds.values()) if same and _fits(same[-1], facts, k)),
            None,
        )
        if kind is None:
            return {}
        pairs[stray.id] = kind.pop().id
    return pairs


def _key(values: Iterable[object]) -> tuple[object, ...]:
    return tuple(f"{value:.9g}" if isinstance(value, int | float) else value for value in values)


def _keys_of_row(cells: list[Cell]) -> Iterator[tuple[object, ...]]:
    """A row's key under each decimal mark and each order of dates."""
    for mark, order in product((0, 1), repeat=2):
        yield _key(times.readings(cell)[order] or numerals.readings(cell)[mark] for cell in cells)


def _fact(module: Module, name: str) -> object:
    return module.size.get(name, getattr(module, name, None))


def _fits(module: Module, facts: dict[str, Column], k: int) -> bool:
    return all(_shows(column.cells[k], _fact(module, name)) for name, column in facts.items())


def _shows(cell: Cell, value: object) -> bool:
    if isinstance(value, int | float):
        shown = numerals.readings(cell)
        return any(n is not None and math.isclose(n, value, rel_tol=1e-6) for n in shown)
    return cell == "" if value is None else value in times.readings(cell)
