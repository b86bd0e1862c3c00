"""Matches the pieces of an earlier plan to the rows of the cargo list as it is now."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import count
from typing import Any

from mmssso.model.arrays import TOLERANCE
from mmssso.model.assignment import Assignment, Marks
from mmssso.model.bulk import PART_OF, bulk_of
from mmssso.model.collector import collector_paused
from mmssso.model.encoding import time_number
from mmssso.model.entities import Module, Supply
from mmssso.model.fields import FrozenDict, days_after
from mmssso.model.load_sheet import stem_of
from mmssso.model.operations import NEEDED
from mmssso.model.pieces import note_titles, pieces_of
from mmssso.model.problem import Problem
from mmssso.model.renaming import with_successors
from mmssso.model.row_finding import Group, RowFinder, total_of
from mmssso.wording import listed

_COSTS = ("leave_cost", "late_cost", "early_cost")


@collector_paused()
def matched(
    problem: Problem, plan: Assignment, flown: Collection[str]
) -> tuple[Problem, Assignment]:
    """The two in the same ids, given the flights that have flown.

    Every piece that has flown is a module of the problem that is returned. A piece still to come
    that matches nothing stays in the plan, under an id that the problem does not have.
    """
    if plan.marks.columns:
        # A plan that was read without its problem cannot tell notes from the planner's columns.
        titles = note_titles(problem)
        columns = {title: own for title, own in plan.marks.columns.items() if title not in titles}
        plan = plan.changed(marks=replace(plan.marks, columns=columns))
    flights = frozenset(flown)
    gone = {piece for piece, flight in plan.items() if flight in flights} if flights else set()
    if not ((problem.rows and plan.pieces) or (gone and problem.supplies)):
        is_recut = (
            gone and plan.pieces and any(m.id in gone and bulk_of(m) for m in problem.modules)
        )
        if not is_recut and plan.keys() <= {m.id for m in problem.modules}:
            return problem, plan
    match = _Match(problem, plan, gone)
    problem = with_successors(problem, match.heirs, match.copies, match.added)
    plan = _rekeyed(plan, match.ids, [*_told(match.swaps), *match.warnings])
    return problem, _settled(problem, plan, [match.ids.get(own, own) for own in match.doubted])


def with_swaps_followed(problem: Problem, plan: Assignment) -> Assignment:
    """The plan with the same ids, but exchanged where rows have changed places in the list.

    Other changes of id must wait until it is known what has flown.
    """
    if all(row.has_id for row in problem.rows) or not plan.pieces:
        return plan
    moves = _Match(problem, plan, set()).swaps
    # A chain of moves that does not close into a ring would bring in a new id.
    for piece in moves.keys() - set(moves.values()):
        while piece in moves:
            piece = moves.pop(piece)
    return _rekeyed(plan, moves, _told(moves))


def _told(swaps: Mapping[str, str]) -> list[str]:
    told = listed([f"{old} is now {new}" for old, new in swaps.items()], 6)
    return [f"Namesakes are swapped or renumbered in the cargo list: {told}."] if swaps else []


def _rekeyed(plan: Assignment, ids: Mapping[str, str], warnings: Sequence[str]) -> Assignment:
    def moved(values: Mapping[str, Any]) -> dict[str, Any]:
        return {ids.get(piece, piece): value for piece, value in values.items()}

    plan = plan.changed(warnings=dict.fromkeys([*plan.warnings, *warnings]))
    if not ids:
        return plan
    kept = frozenset(ids.get(piece, piece) for piece in plan.marks.kept)
    marks = Marks(kept, {title: moved(own) for title, own in plan.marks.columns.items()})
    pieces = {own: p if p.id == own else _as(p, own) for own, p in moved(plan.pieces).items()}
    return plan.changed(moved(plan), marks=marks, pieces=pieces)


def _settled(problem: Problem, plan: Assignment, doubted: Sequence[str]) -> Assignment:
    """Pieces that were in doubt become like their modules, so that the doubt is told only once."""
    if not (doubted and plan.pieces):
        return plan
    modules, pieces = pieces_of(problem), dict(plan.pieces)
    for own in modules.keys() & pieces.keys() & set(doubted):
        old, new = pieces[own], modules[own]
        ends = {e: getattr(new, e) for e in ("earliest", "latest") if getattr(old, e) is not None}
        size = FrozenDict({key: new.size.get(key, 0) for key in old.size})
        pieces[own] = replace(old, name=new.name, size=size, **ends)
    return plan.changed(pieces=pieces)


def _as(module: Module, own: str, **changes: Any) -> Module:
    """The module under another id. A part is known by its id and a note, which must agree."""
    if bulk_of(module):
        changes["notes"] = FrozenDict({**module.notes, PART_OF: stem_of(own)})
    return replace(module, id=own, **changes)


def _agrees(shown: Mapping[str, float], size: Mapping[str, float]) -> bool:
    return all(math.isclose(x, size[key], rel_tol=1e-6) for key, x in shown.items() if key in size)


class _Match:
    """Gives the pieces of each row their modules."""

    def __init__(self, problem: Problem, plan: Assignment, flown: set[str]) -> None:
        self.problem, self.plan, self.flown = problem, plan, flown
        # A row of the plan with no flight may still hold the planner's remarks.
        self.pieces = {own: plan.pieces.get(own) or Module(own) for own in plan} | dict(plan.pieces)
        finder = RowFinder(problem, self.pieces, flown)
        self.home, self.warnings, self.doubted = finder.home, finder.warnings, finder.doubted
        self.ids: dict[str, str] = {}  # each piece's new id, if it has one
        self.swaps: dict[str, str] = {}  # those of them whose old id is now another row's
        self.heirs: dict[str, list[Module]] = {}
        self.copies: dict[str, list[Module]] = defaultdict(list)
        self.added: list[Module] = []
        self.numbers: dict[str, Iterator[int]] = defaultdict(lambda: count(1))
        self.dropped = [piece for piece in finder.strays if piece not in flown]
        for group in finder.groups:
            gone = [piece for piece in group.pieces if piece in flown] if flown else []
            if gone and group.supply:
                self._restock(group, group.supply, gone)
            elif gone and self._is_recut(group, gone):
                self._recut(group, gone)
            elif any(self.home.get(piece) is not group for piece in group.pieces):
                self._fill(group)
        self._add([piece for piece in finder.strays.values() if piece.id in flown])
        self._set_aside()

    def _ranked(self, group: Group, pieces: Sequence[str]) -> list[str]:
        """Pieces in the order in which they count towards their row's quantity."""
        kept, plan = self.plan.marks.kept, self.plan
        return sorted(
            pieces,
            key=lambda own: (
                own not in self.flown,
                own not in kept,
                plan.get(own) is None,
                self.home.get(own) is not group,
            ),
        )

    def _fill(self, group: Group) -> None:
        ranked, room = self._ranked(group, group.pieces), len(group.modules)
        # A supply's numbers stand for its windows, so no piece may take another's.
        placed = [p for p in ranked if p in self.home] if group.supply else ranked[:room]
        taken = set(placed)
        free = (m for m in group.modules if m.id not in taken)
        for piece in placed:
            if self.home.get(piece) is not group:
                module = next(free)
                if piece in self.flown and piece not in self.home:
                    self.heirs[module.id] = [self._like(group, module, piece)]
                else:
                    self._move(piece, module.id)
        for piece in (piece for piece in ranked if piece not in taken):
            if piece in self.flown:
                first = group.modules[0]
                own = self._flown_id(piece, bulk_of(first) or group.label)
                unlocked = replace(first, flights=None, start=None, priority=1)
                self.copies[first.id].append(self._like(group, unlocked, own))
            else:
                self.dropped.append(piece)

    def _restock(self, group: Group, supply: Supply, gone: list[str]) -> None:
        """What has flown is used first, whatever its numbers."""

        def in_order(pieces: Sequence[str]) -> list[str]:
            launches, plan = self.plan.launches, self.plan
            times = {p: time_number(launches.get(plan.get(p) or ""), math.inf) for p in pieces}
            return sorted(pieces, key=lambda piece: (times[piece], len(piece), piece))

        rest = in_order([piece for piece in group.pieces if piece not in self.flown])
        rest.sort(key=lambda piece: piece not in self.plan.marks.kept)
        room = max(len(group.modules) - len(gone), 0)
        self.dropped += rest[room:]
        ids = in_order(gone) + in_order(rest[:room])
        taken = set(ids)
        ids += [m.id for m in group.modules if m.id not in taken][: max(room - len(rest), 0)]
        for module, own in zip(group.modules, ids, strict=False):
            if module.id != own:
                self.heirs[module.id] = [replace(module, id=own)]
        spare = FrozenDict({NEEDED: "no day"})
        self.added += [
            Module(own, supply.size, supply.id, notes=spare) for own in ids[len(group.modules) :]
        ]
        if odd := [piece for piece in gone if not _agrees(self.pieces[piece].size, supply.size)]:
            self.warnings.append(
                f"The plan shows other sizes for {listed(odd, 6)}, which has flown, than the supply"
                f" {supply.id} has now. Each counts as a full module; if not, change the stock."
            )

    def _is_recut(self, group: Group, gone: list[str]) -> bool:
        """Whether parts of a bulk have flown in other sizes than its parts have now."""
        first, pieces = group.modules[0], [self.pieces[piece] for piece in gone]
        if not (any(map(bulk_of, group.modules)) or any(map(bulk_of, pieces))):
            return False
        modules = {m.id: m for m in group.modules}
        return not all(_agrees(p.size, modules.get(p.id, first).size) for p in pieces)

    def _recut(self, group: Group, gone: list[str]) -> None:
        """Parts that have flown keep their sizes, and those to come share what is left."""
        part, total = group.modules[0], total_of(group.modules)
        stem = bulk_of(part) or group.label
        most = {key: amount for key, amount in part.size.items() if amount > 0}

        def cut(own: str, shown: Mapping[str, float]) -> Module:
            share = next((max(shown[key], 0) / most[key] for key in most if key in shown), 1.0)
            size = {key: max(shown.get(key, x * share), 0) for key, x in part.size.items()}
            costs = {key: (cost := getattr(part, key)) and cost * share for key in _COSTS}
            notes = FrozenDict({**part.notes, PART_OF: stem_of(own)})
            return replace(self._like(group, part, own), size=size, notes=notes, **costs)

        parts = []
        for piece in gone:
            is_own = self.home.get(piece) is group
            parts.append(
                cut(piece if is_own else self._flown_id(piece, stem), self.pieces[piece].size)
            )
        sent = total_of(parts)
        left = {key: max(total[key] - sent[key], 0) for key in most}
        share = max((left[key] / most[key] for key in most), default=0)
        # A spreadsheet may have rounded the sizes that the plan shows.
        number = math.ceil(share * (1 - TOLERANCE) - 1e-6)
        ranked = self._ranked(group, [piece for piece in group.pieces if piece not in self.flown])
        coming = ranked[:number]
        self.dropped += ranked[number:]
        taken = {*gone, *coming}
        free = (m.id for m in group.modules if m.id not in taken)
        for k in range(number):
            own = coming[k] if k < len(coming) else None
            if own is None or self.home.get(own) is not group:
                own = next(free, None) or (own if own not in self.home else None)
                own = own or self._new_id(stem)
                if k < len(coming) and own != coming[k]:
                    self._move(coming[k], own)
            parts.append(cut(own, {key: x / number for key, x in left.items()}))
        # Every part is under the same rules, so the first can hand them on.
        self.heirs |= {m.id: [] for m in group.modules} | {part.id: parts}

    def _add(self, strays: Sequence[Module]) -> None:
        """Make modules of the pieces that have flown and have no row."""
        problem = self.problem
        titles = note_titles(problem) | {PART_OF, NEEDED} if strays else set()
        for piece in strays:
            first, last = (
                time if isinstance(time, date) == problem.has_calendar else None
                for time in (piece.earliest, piece.latest)
            )
            if time_number(first, -math.inf) > time_number(last, math.inf):
                first = None
            size = {
                key: amount
                for key, amount in piece.size.items()
                if key in problem.size_names and (amount >= 0 or problem.negative_sizes)
            }
            module = Module(
                *(piece.id, size, piece.type, first),
                latest=None if last is None else days_after(last, -problem.slack),
                name=piece.name,
                notes={title: text for title, text in piece.notes.items() if title in titles},
            )
            own = self._flown_id(piece.id, stem_of(piece.id))
            if own != piece.id:
                module = _as(module, own, name=piece.name or stem_of(piece.id))
            self.added.append(module)

    def _set_aside(self) -> None:
        """A piece that matches nothing must not pass for the module that now has its id."""
        used = {m.id for own in self.heirs.values() for m in own}
        for piece in self.dropped:
            if piece in used or (piece in self.home and piece not in self.heirs):
                labels = (f"{piece} (old{f' {k}' * (k > 1)})" for k in count(1))
                self.ids[piece] = next(filter(self._is_free, labels))

    def _like(self, group: Group, module: Module, own: str) -> Module:
        """A module of the row under this id, with the name that its own id may have stood for."""
        return _as(module, own, name=module.name or (None if group.has_id else group.label))

    def _move(self, piece: str, own: str) -> None:
        self.ids[piece] = own
        if piece in self.home:
            self.swaps[piece] = own

    def _flown_id(self, piece: str, stem: str) -> str:
        """A piece's own id, unless another row has it now."""
        if piece in self.home:
            self._move(piece, self._new_id(stem))
        return self.ids.get(piece, piece)

    def _new_id(self, stem: str) -> str:
        return next(filter(self._is_free, (f"{stem}-{k}" for k in self.numbers[stem])))

    def _is_free(self, own: str) -> bool:
        return own not in self.home and own not in self.pieces
