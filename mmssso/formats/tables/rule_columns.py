"""The columns that state a rule by naming other rows or flights."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from itertools import product
from typing import Any

from mmssso.errors import Fault
from mmssso.formats.references import Fleet, Names, ids_by_text
from mmssso.formats.tables.ids import Identities
from mmssso.formats.tables.rules import refuse_past_limit
from mmssso.formats.tables.sheet import text_of
from mmssso.formats.tables.table import Column, Table
from mmssso.model import limits
from mmssso.model.entities import Rule
from mmssso.wording import suggest

_SUGGESTIONS = 20
# So many of a table's columns are searched for the names that a cell uses.
_SEARCHED = 50


class RuleColumns:
    """A cargo list and its fleet, once the flags have settled what the flights are."""

    def __init__(self, cargo: Table, identities: Identities, fleet: Table | None) -> None:
        self.cargo, self.identities, self.fleet_table = cargo, identities, fleet
        self.draft, self.modules = cargo.draft, cargo.draft.keys["modules"]
        self.suggestions, self.room = _SUGGESTIONS, limits.TABLE_CELLS
        self.texts_in = cache(lambda column: set(column.texts()))
        self.names_by = cache(self._names_by)

    def read(self) -> None:
        """Add the rules of the columns that have such a role."""
        self._allow_flights()
        for column in self.cargo.columns_as("together"):
            self._add("together", self._groups(column))
        for column in self.cargo.columns_as("after"):
            self._add("before", self._pairs(column))
        for column in self.cargo.columns_as("before"):
            self._add("before", (pair[::-1] for pair in self._pairs(column)))
        for column in self.cargo.columns_as("never"):
            pairs = {tuple(sorted(pair)): None for pair in self._pairs(column, or_flights=True)}
            self._add("interference", (Rule(pair, "never") for pair in pairs))
        if self.fleet_table and self.fleet:
            for role in ("never", "only"):
                for column in self.fleet_table.columns_as(role):
                    self._keep_cargo_off(self.fleet_table, column, is_only=role == "only")

    @cached_property
    def own(self) -> list[list[str]]:
        """Each row's modules."""
        found: list[list[str]] = [[] for _ in self.cargo.rows]
        for module, k in zip(self.identities.ids, self.identities.origins, strict=True):
            found[k].append(module)
        return found

    @cached_property
    def fleet(self) -> Fleet | None:
        flights, table = self.draft.checked("flights"), self.fleet_table
        if not 0 < sum(1 if f.count is None else f.count for f in flights) <= limits.FLIGHTS:
            return None  # The model refuses such a fleet.
        columns = table.columns[:_SEARCHED] if table else []
        return Fleet(flights, [column.texts() for column in columns if column.is_text])

    def may_name_rows(self, column: Column) -> bool:
        """A quick look, which spares most long lists the work of indexing their names."""
        words = {w for cell in column.sample[:20] for w in re.findall(r"\w+", text_of(cell))[:1]}
        texts = (text for own, text in self._texts.items() if own is not column)
        return any(word.casefold() in text for text in texts for word in words)

    @cached_property
    def _texts(self) -> dict[Column, str]:
        labels = [c for role in ("id", "name", "type") for c in self.cargo.columns_as(role)]
        return {column: "\n".join(column.texts()).casefold() for column in labels + self._carried}

    def names_in(self, column: Column, by_group: bool = True) -> Names:
        """A column may name rows by another that is carried along: a `Ref`, or if `by_group`
        a `Hazard class` too."""
        names = self.names_by(None)
        unknown = {n for cell in column.sample for n in names.split(text_of(cell))}
        unknown = {name for name in unknown if name not in names.known}
        keys = [c for c in self._carried if c is not column and unknown & self.texts_in(c)]
        keys = [c for c in keys if by_group or len(self.texts_in(c) - {""}) == len(c.cells)]
        return self.names_by(max(keys, key=lambda c: len(unknown & self.texts_in(c)), default=None))

    @cached_property
    def _carried(self) -> list[Column]:
        return self.cargo.spare()[:_SEARCHED]

    def _names_by(self, key: Column | None) -> Names:
        if key is None:
            return Names(self.modules, self.identities.aliases())
        return Names(
            self.modules, {**ids_by_text([key.texts()], self.own), **self.names_by(None).known}
        )

    def _cells(self, table: Table, column: Column, names: Names) -> Iterator[tuple[int, str]]:
        table.refuse_errors(column)
        return ((k, name) for k, text in enumerate(column.texts()) for name in names.split(text))

    def _groups(self, column: Column) -> list[list[str]]:
        """A word that is no module's name is a group's, unless it stands alone."""
        for names in (self.names_by(None), self.names_in(column, by_group=False)):
            cells = [(k, name) for k, name in self._cells(self.cargo, column, names) if self.own[k]]
            groups: dict[str, list[str]] = {}
            members = 0
            for k, name in cells:
                joining = [*(() if name in groups else names.known.get(name, ())), *self.own[k]]
                refuse_past_limit(self.draft, members := members + len(joining))
                groups.setdefault(name, []).extend(joining)
            strays = [(k, n) for k, n in cells if n not in names.known and len(groups[n]) < 2]
            if not strays:
                break
        for k, name in strays:
            self._refuse(self.cargo, k, column, name, names)
        distinct = (list(dict.fromkeys(group)) for group in groups.values())
        return [group for group in distinct if len(group) > 1]

    def _pairs(self, column: Column, or_flights: bool = False) -> list[tuple[str, str]]:
        """Each name in a cell, with each module of the cell's row."""
        names, pairs = self.names_in(column), list[tuple[str, str]]()
        for k, name in self._cells(self.cargo, column, names):
            if name in names.known:
                named = names.labels(name)
                refuse_past_limit(self.draft, len(pairs) + len(named) * len(self.own[k]))
                pairs += (p for p in product(named, self.own[k]) if p[0] != p[1])
            elif or_flights and names is self.names_by(None) and (flights := self.flights_in(name)):
                self._bar(self.own[k], flights)
            else:
                self._refuse(self.cargo, k, column, name, names)
        return pairs

    def is_named(self, k: int, ids: list[str]) -> bool:
        return all(own in ids for own in self.own[k][:1])

    def flights_in(self, text: str) -> Sequence[str]:
        """The flights that a text names, if it names nothing else."""
        names = (self.fleet and self.fleet.listed(text)) or ()
        return names if self.fleet and all(map(self.fleet.knows, names)) else ()

    def _keep_cargo_off(self, fleet: Table, column: Column, is_only: bool) -> None:
        assert self.fleet
        names, named = self.names_in(column), defaultdict[int, set[str]](set)
        for k, name in self._cells(fleet, column, names):
            named[k].update(names.known.get(name, ()))
            if name not in names.known:
                self._refuse(fleet, k, column, name, names)
        for k, ids in named.items():
            flights = [flight.id for flight in self.fleet.flights[k : k + 1]]
            self._bar(self._by_id.keys() - ids if is_only else ids, flights)

    def _allow_flights(self) -> None:
        table = self.cargo
        if table.roles.keys().isdisjoint(("flights", "first", "last", "start")) or not self.fleet:
            return
        fleet = self.fleet
        listed, span = cache(fleet.listed), cache(fleet.span)
        lists, firsts, lasts, starts = map(table.texts, ("flights", "first", "last", "start"))
        for module, k in zip(self.modules, self.identities.origins, strict=True):
            text, start = lists[k], starts[k]
            if firsts[k] or lasts[k]:
                self._allow(module, span(firsts[k], lasts[k]))
                if text:
                    table.fault(k, None, "has both a list and a range of flights; keep one")
                elif not module["flights"]:
                    table.fault(k, None, "its flights run backwards; swap the ends")
            elif text:
                self._allow(module, listed(text))
            # A deck's IY is 0 where a module has no start.
            if start and (start != "0" or fleet.knows(start)):
                module["start"] = fleet.single(start)
        for column in table.columns_as("flights")[1:]:
            for k, text in enumerate(column.texts()):
                if (names := listed(text)) is not None and (self.flights_in(text) or not names):
                    self._bar(self.own[k], set(fleet.singles).difference(fleet.copies(names)))
                elif names:
                    table.fault(k, column, f"{text!r} is no flight; {suggest(text, fleet.groups)}")

    def _bar(self, ids: Iterable[str], flights: Iterable[str]) -> None:
        assert self.fleet
        barred = set(self.fleet.copies(flights))
        for module in map(self._by_id.__getitem__, ids):
            names = module.get("flights")
            allowed = self.fleet.singles if names is None else self.fleet.copies(names)
            self._allow(module, tuple(name for name in allowed if name not in barred))

    @cached_property
    def _by_id(self) -> dict[str, dict[str, Any]]:
        return {module["id"]: module for module in self.modules}

    def _allow(self, module: dict[str, Any], flights: tuple[str, ...] | None) -> None:
        module["flights"] = flights
        self.room -= len(flights or ())
        if self.room < 0:
            text = f"allows flights past the limit of {limits.TABLE_CELLS:,} in all"
            raise self.draft.error(Fault(self.cargo.where, f"{text}; name flights by their group"))

    def _refuse(self, table: Table, k: int, column: Column, name: str, names: Names) -> None:
        self.suggestions -= 1
        advice = suggest(name, names.known) if self.suggestions >= 0 else "name one that exists"
        table.fault(k, column, f"there is no module {name!r}; {advice}")

    def _add(self, key: str, entries: Iterable[Any]) -> None:
        if added := list(entries):
            self.draft.keys[key] = [*self.draft.checked(key), *added]
