"""The lines of a load sheet, with what a report adds to them: ids, real dates and notes."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from mmssso.model import load_sheet
from mmssso.model.bulk import PART_OF, bulk_of
from mmssso.model.entities import Module
from mmssso.model.manifest import label
from mmssso.model.operations import NEEDED, is_made
from mmssso.model.problem import Problem
from mmssso.wording import listed

NOTES_NAMED = 3


class Line(NamedTuple):
    module: Module  # the sum of its pieces, in the window that they share
    ids: Sequence[str]  # of the modules that it stands for
    text: str = ""  # `8 × Fuel drum` or `Water, 1,250 kg`; empty for a single piece
    is_bulk: bool = False

    @property
    def label(self) -> str:
        """As a sentence names it: `8 × Fuel drum (Fuel drum-1 to -8)`."""
        if not self.text:
            return label(self.module)
        return self.text if self.is_bulk else f"{self.text} ({self.module.id})"


class Lines:
    """Lists any cargo of one problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.names = problem, load_sheet.piece_names(problem)

    def of(
        self, modules: Iterable[Module], apart: Callable[[Module], Hashable] = lambda _: None
    ) -> list[Line]:
        """In the order given. Pieces that differ in `apart` get lines of their own, and so do those
        with other windows, unless a supply made them."""

        def key(m: Module) -> Hashable:
            return apart(m), is_made(m) or (m.earliest, m.latest)

        return list(map(self._line, load_sheet.lines_of(self.problem, modules, self.names, key)))

    def _line(self, line: load_sheet.Line) -> Line:
        pieces, problem = line.modules, self.problem
        first, ids, bulk = pieces[0], [piece.id for piece in pieces], bulk_of(pieces[0])
        if len(pieces) == 1 and not bulk:
            real = replace(first, latest=problem.real_latest(first)) if problem.slack else first
            return Line(real, ids)
        opens: list[Any] = [m.earliest for m in pieces if m.earliest is not None]
        closes: list[Any] = [problem.real_latest(m) for m in pieces if m.latest is not None]
        whole = replace(
            first,
            id=bulk or load_sheet.ids_text(ids),
            type=None if first.type == bulk else first.type,
            size={name: float(f"{total:.12g}") for name, total in line.size.items()},
            earliest=max(opens, default=None),
            latest=min(closes, default=None),
            notes=_notes(pieces),
            leave_cost=float(f"{math.fsum(m.leave_cost or 0 for m in pieces):.12g}"),
        )
        return Line(whole, ids, line.text, bool(bulk))


def labels_text(lines: Sequence[Line], most: int, *, ids_only: bool = False) -> str:
    """As `listed`; but where a line has commas of its own, semicolons part the lines."""
    names = [x.module.id if ids_only and not x.text else x.label for x in lines[:most]]
    rest = f" and {sum(len(x.ids) for x in lines[most:]):,} more" if len(lines) > most else ""
    has_commas = any(x.text and ", " in x.label for x in lines[:most])
    return ("; " if has_commas else ", ").join(names) + rest


def _notes(pieces: Sequence[Module]) -> dict[str, str]:
    found: dict[str, dict[str, None]] = defaultdict(dict)
    for piece in pieces:
        for column, text in piece.notes.items():
            found[column][text] = None
    notes = {column: listed(list(texts), NOTES_NAMED) for column, texts in found.items()}
    if len(days := list(found.get(NEEDED, ()))) > NOTES_NAMED - 1:
        notes[NEEDED] = f"{days[0]} to {days[-1]}"
    return {column: text for column, text in notes.items() if column != PART_OF}
