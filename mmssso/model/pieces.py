"""What a plan says of its pieces, by which they are known again when the cargo list changes."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Any

from mmssso.model.bulk import bulk_of
from mmssso.model.collector import collector_paused
from mmssso.model.entities import Module
from mmssso.model.manifest import Load
from mmssso.model.operations import is_made
from mmssso.model.problem import Problem

_FACTS = ("name", "type", "size", "earliest", "latest", "notes")


def pieces_of(problem: Problem) -> dict[str, Module]:
    """Each module as a plan shows it, which is with its real dates, whatever the slack."""
    if not problem.slack:
        return {m.id: m for m in problem.modules}
    return {m.id: replace(m, latest=problem.real_latest(m)) for m in problem.modules}


@collector_paused()
def keys_of_pieces(problem: Problem, loads: Iterable[Load]) -> dict[str, Any]:
    """The plain JSON keys that describe the pieces which an id alone would not identify."""
    flown = {piece for load in loads if load.flown for piece in load.modules}
    equal = defaultdict(list)
    for m in problem.modules:
        if (problem.rows and not is_made(m)) or m.id in flown or bulk_of(m):
            equal[m.name, m.type, m.size, m.earliest, problem.real_latest(m), m.notes].append(m.id)
    pieces = [
        {"ids": ids} | {key: _plain(x) for key, x in zip(_FACTS, facts, strict=True) if x or x == 0}
        for facts, ids in equal.items()
    ]
    return {"pieces": pieces, "units": dict(problem.units)} if pieces else {}


def _plain(fact: Any) -> Any:
    if isinstance(fact, date):
        return fact.isoformat()
    return dict(fact) if isinstance(fact, dict) else fact


def note_titles(problem: Problem) -> set[str]:
    return {title for module in problem.modules for title in module.notes}
