"""Finds the row of the cargo list that each piece of an earlier plan belongs to."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeVar

from mmssso.model.bulk import PART_OF, bulk_of
from mmssso.model.entities import Module, Supply
from mmssso.model.load_sheet import stem_of
from mmssso.model.operations import is_made
from mmssso.model.pieces import pieces_of
from mmssso.model.problem import Problem
from mmssso.wording import listed

_T = TypeVar("_T")
_K = TypeVar("_K")
_REFERENCE = re.compile(r"\b(?:r[eé]f\w*|id|key|tag|serial|sku|\w*code|s/?n|p/?n)\b", re.IGNORECASE)
_CODE = re.compile(r"(?=\S*\d)(?=\S*[^\W\d])\S+")
# What a piece must share with a row that has no id, from the surest match to the least sure.
_LIKENESSES = (
    ("name", "size", "dates", "rest"),
    ("name", "size", "dates", "hint"),
    ("name", "size", "dates"),
    ("name", "hint"),
    ("name", "size"),
    ("name", "dates"),
    ("name",),
    ("hint",),
)


@dataclass(eq=False, slots=True)
class Group:
    """A row of a table, a bulk, a supply or a module by itself; and the plan's pieces of it.

    Rows that the plan cannot tell apart become one group.
    """

    label: str
    has_id: bool
    modules: list[Module]
    is_row: bool = False
    supply: Supply | None = None
    pieces: list[str] = field(default_factory=list)


class _Facts(NamedTuple):
    """A piece or a row, as far as the plan shows such things."""

    name: str
    size: tuple[str, ...]
    dates: tuple[object, ...]
    hint: str | None
    rest: tuple[str | None, ...]


def groups_of(problem: Problem) -> list[Group]:
    supplies = {s.id: Group(s.id, True, [], supply=s) for s in problem.supplies}
    rest = {}
    for m in problem.modules:
        if m.type in supplies and is_made(m):
            supplies[m.type].modules.append(m)
        else:
            rest[m.id] = m
    rows = [
        Group(label, has_id, modules, True)
        for label, has_id, ids in problem.rows
        if (modules := [rest.pop(piece) for piece in ids if piece in rest])
    ]
    others = defaultdict(list)
    for m in rest.values():
        others[bulk_of(m) or m.id].append(m)
    return [*rows, *(Group(label, True, own) for label, own in others.items()), *supplies.values()]


class RowFinder:
    """Fills in the `pieces` of `groups`. Those that belong to none are left in `strays`."""

    def __init__(self, problem: Problem, pieces: Mapping[str, Module], flown: Collection[str]):
        self.problem, self.pieces, self.flown = problem, pieces, flown
        self.groups = groups_of(problem)
        self.home = {m.id: group for group in self.groups for m in group.modules}
        self.warnings: list[str] = []
        self.doubted: list[str] = []
        self.strays = dict(pieces)
        self.rows = [group for group in self.groups if group.is_row]
        self.reference: str | None = None
        self.hint: str | None = None
        self.known: dict[str | Group, _Facts] = {}
        self._by_id()
        if self.strays and self.rows:
            self._by_reference()
            self._by_likeness()
            self._by_own_id()
            self._by_size_alone()
        lost = [piece for piece in self.strays if piece in flown]
        new = [g.label for g in self.groups if g.modules and not (g.pieces or g.supply)]
        if lost and new:
            self.warnings.append(
                f"The cargo list has no row for {listed(lost, 6)}, which has flown, and the plan"
                f" has no piece of {listed(new, 6)}, which is planned as new. If they are the same"
                f" cargo, give them the same {self.reference or 'id or name'} in both files."
            )

    def _give(self, group: Group, pieces: Iterable[str]) -> None:
        for piece in pieces:
            group.pieces.append(piece)
            del self.strays[piece]

    def _by_id(self) -> None:
        labelled = {g.label: g for g in self.groups if g.has_id and not g.supply}
        supplies = {g.label: g for g in self.groups if g.supply}
        for own, piece in self.pieces.items() if labelled or supplies else ():
            group = self.home.get(own)
            if group is None or not group.has_id:
                group = labelled.get(own) or (None if group else supplies.get(stem_of(own)))
                group = group or self._numbered_from(piece, labelled)
            if group:
                self._give(group, [own])

    def _numbered_from(self, piece: Module, labelled: Mapping[str, Group]) -> Group | None:
        """The row `A1` for a piece `A1-3`, or for `A1-3-2`, which is a part of that."""
        stem = stem_of(piece.id)
        for label in (stem, stem_of(stem)):
            if group := labelled.get(label):
                first = group.modules[0]
                if bulk_of(first) or bulk_of(piece):
                    return group if group.is_row or label == stem else None
                # The pieces of a row are alike, so one that differs had a row of its own.
                other = self.pieces.get(first.id) or self.pieces.get(label, piece)
                is_alike = (other.name, other.size) == (piece.name, piece.size)
                return group if group.is_row and label == stem and is_alike else None
        return None

    def _by_reference(self) -> None:
        """A column such as `Ref` settles it. One such as `Owner` may be unique by chance."""
        best = {True: -1, False: 0}
        for title in self._titles:
            values = [value for row in self.rows if (value := row.modules[0].notes.get(title))]
            if len(distinct := set(values)) == len(values):
                is_sure = bool(_REFERENCE.search(title)) or all(map(_CODE.fullmatch, values))
                common = len(
                    distinct.intersection(p.notes.get(title) for p in self.strays.values())
                )
                # Codes that have all changed, such as bays, were never references.
                if common > best[is_sure] and (common or _REFERENCE.search(title)):
                    best[is_sure] = common
                    setattr(self, "reference" if is_sure else "hint", title)
        if self.reference:
            rows = {value: row for row in self.rows if (value := self._reference(row.modules[0]))}
            for own, piece in list(self.strays.items()):
                if row := rows.get(self._reference(piece) or ""):
                    self._give(row, [own])

    def _reference(self, module: Module) -> str | None:
        return module.notes.get(self.reference) if self.reference else None

    def _by_likeness(self) -> None:
        families = _grouped(self.strays, self._name)
        for row in self.rows:
            own = families.get(row.label, ())
            is_only = self._labels[row.label] == 1 and len(own) == len(row.modules)
            is_same = is_only and all(self.home.get(piece) is row for piece in own)
            if is_same and not (row.pieces or self.reference):
                self._give(row, own)
        # Two ids that differ, or two references, are two rows however alike they are.
        self._pair(lambda p: not self._reference(p), lambda row: not row.has_id)
        self._pair(lambda p: True, lambda row: not (row.has_id or self._reference(row.modules[0])))
        # A list may have been given ids since the plan was made.
        self._pair(
            lambda p: not self._reference(p) and self._name(p.id) in (p.id, stem_of(p.id)),
            lambda row: row.has_id,
        )

    def _pair(self, may_go: Callable[[Module], bool], is_open: Callable[[Group], bool]) -> None:
        rows = [row for row in self.rows if row.modules and is_open(row)] if self.strays else []
        for likeness in _LIKENESSES:
            rows = [row for row in rows if row.modules and not row.pieces]
            strays = [own for own, piece in self.strays.items() if may_go(piece)] if rows else []
            if likeness == ("name",):  # too little to say that new cargo need not fly
                strays = [own for own in strays if own not in self.flown]
            if strays and (self.hint or "hint" not in likeness):
                for pieces, alike in self._alike(likeness, strays, rows):
                    self._join(pieces, alike, is_renamed="name" not in likeness)

    def _alike(
        self, likeness: Sequence[str], strays: Iterable[str], rows: Iterable[Group]
    ) -> list[tuple[list[str], list[Group]]]:
        places = [_Facts._fields.index(fact) for fact in likeness]

        def key(subject: str | Group) -> Hashable:
            facts = self._facts(subject)
            return tuple([facts[k] for k in places]) if facts.hint or "hint" not in likeness else ()

        found = _grouped(rows, key)
        return [(own, found[k]) for k, own in _grouped(strays, key).items() if k and k in found]

    def _join(self, pieces: list[str], rows: list[Group], is_renamed: bool) -> None:
        group = rows[0]
        sides: tuple[Sequence[str | Group], ...] = (pieces, rows)
        is_mixed = any(len({self._facts(each)[1:3] for each in side}) > 1 for side in sides)
        if not self._shown[0] and any(piece not in self.home for piece in pieces):
            is_mixed |= len({row.modules[0].size for row in rows}) > 1
        for row in rows[1:]:
            group.modules += row.modules
            self.home |= {m.id: group for m in row.modules}
            row.modules = []
        self._give(group, pieces)
        if is_renamed:
            self._doubt(pieces, group, "the name differs")
        elif is_mixed and any(p in self.flown or self.home.get(p) is not group for p in pieces):
            self._doubt(pieces, group, "sizes and dates do not tell these namesakes apart")

    def _by_own_id(self) -> None:
        """A piece with no place elsewhere keeps its id, as when one row of the plan was edited."""
        crowded = {p: g for g in self.rows if len(g.pieces) > len(g.modules) for p in g.pieces}
        if not (self.strays or crowded):
            return
        balance = Counter(map(self._name, self.pieces))
        balance.subtract(row.label for row in self.rows for _ in row.modules)
        room = {row: len(row.modules) - len(row.pieces) for row in self.rows}
        moved = {}
        for own in [*self.strays, *crowded]:
            row, old, piece = self.home.get(own), crowded.get(own), self.pieces[own]
            if row is None or room.get(row, 0) <= 0 or (old and (room[old] >= 0 or old.has_id)):
                continue
            if self._reference(piece) and self._reference(row.modules[0]):
                continue
            if own in self.flown and piece.size:
                if self._name(own) != row.label or balance[row.label]:
                    continue
                if self._facts(own).size != self._facts(row).size:
                    self._doubt([own], row, "the sizes differ")
            room[row] -= 1
            row.pieces.append(own)
            self.strays.pop(own, None)
            if old:
                room[old] += 1
                moved[own] = old
        for old in set(moved.values()):
            old.pieces = [piece for piece in old.pieces if piece not in moved]

    def _by_size_alone(self) -> None:
        """Cargo that has flown and was then renamed must not fly again."""
        strays = [own for own, p in self.strays.items() if p.size and not self._reference(p)]
        if any(own in self.flown for own in strays):
            rows = [row for row in self.rows if row.modules and not (row.pieces or row.has_id)]
            for pieces, alike in self._alike(("size", "dates"), strays, rows):
                is_single = len(alike) == len(set(map(self._name, pieces))) == 1
                if is_single and any(own in self.flown for own in pieces):
                    self._join(pieces, alike, is_renamed=True)

    def _doubt(self, pieces: Sequence[str], row: Group, reason: str) -> None:
        self.doubted += pieces
        self.warnings.append(
            f"The plan's {listed(pieces, 6)} is taken for the cargo list's"
            f" {listed([m.id for m in row.modules], 6)}, though {reason}."
            " To leave no doubt, give both files a column such as Ref."
        )

    def _name(self, own: str) -> str:
        stem, name = stem_of(own), self.pieces[own].name
        choices = (name or own, own, stem, stem_of(stem)) if name in (None, stem) else ()
        return next((choice for choice in choices if choice in self._labels), name or stem)

    def _facts(self, subject: str | Group) -> _Facts:
        if subject not in self.known:
            if isinstance(subject, str):
                module, name, wholes = self.pieces[subject], self._name(subject), self._wholes[0]
            else:
                module, wholes = self._listed[subject.modules[0].id], self._wholes[1]
                name = (module.name if subject.has_id else None) or subject.label
            size = wholes.get(bulk_of(module), module.size)
            sizes, ends, has_type = self._shown
            self.known[subject] = _Facts(
                name,
                tuple([f"{size.get(key, 0):.7g}" for key in sizes]),
                tuple([getattr(module, end) for end in ends]),
                module.notes.get(self.hint) if self.hint else None,
                (module.type if has_type else None, *map(module.notes.get, self._titles)),
            )
        return self.known[subject]

    @cached_property
    def _labels(self) -> Counter[str]:
        return Counter(row.label for row in self.rows)

    @cached_property
    def _listed(self) -> dict[str, Module]:
        return pieces_of(self.problem)

    @cached_property
    def _titles(self) -> list[str]:
        """The notes that both files have."""
        shown = {title for piece in self.pieces.values() for title in piece.notes} - {PART_OF}
        return list({t: None for row in self.rows for t in row.modules[0].notes if t in shown})

    @cached_property
    def _shown(self) -> tuple[list[str], list[str], bool]:
        """The sizes and the ends of windows that the plan shows, and whether it shows types."""
        pieces = self.pieces.values()
        sizes = {key for piece in pieces for key in piece.size}
        ends = [e for e in ("earliest", "latest") if any(getattr(p, e) is not None for p in pieces)]
        return [s for s in self.problem.size_names if s in sizes], ends, any(p.type for p in pieces)

    @cached_property
    def _wholes(self) -> list[dict[str | None, dict[str, float]]]:
        """The sizes of each bulk, in the plan and in the list. Its parts may have been recut."""
        found: list[dict[str | None, dict[str, float]]] = []
        for modules in (self.pieces.values(), self.problem.modules):
            parts = _grouped(filter(bulk_of, modules), bulk_of)
            found.append({bulk: total_of(own) for bulk, own in parts.items()})
        return found


def total_of(modules: Sequence[Module]) -> dict[str, float]:
    total: dict[str, float] = defaultdict(float)
    for module in modules:
        for key, amount in module.size.items():
            total[key] += amount
    return dict(total)


def _grouped(things: Iterable[_T], key: Callable[[_T], _K]) -> dict[_K, list[_T]]:
    found = defaultdict(list)
    for thing in things:
        found[key(thing)].append(thing)
    return found
