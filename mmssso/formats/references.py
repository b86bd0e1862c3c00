"""What a cell names: other rows of the cargo, their types, or flights."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from mmssso.formats.fleet import FLIGHT
from mmssso.formats.names import DASHES
from mmssso.model.entities import Flight

Aliases = Mapping[str, list[str]]

_BETWEEN_NAMES = re.compile(r"\s*(?:[,;|/&+\n]|\b(?:or|and)\b)\s*")
_BETWEEN_LISTED = re.compile(r"\s*[;,]\s*")
_RANGE = re.compile(r"(\d{1,7})\s*(?:-|–|\.\.|to)\s*(\d{1,7})")


def ids_by_text(columns: Iterable[Sequence[str]], ids: Sequence[Sequence[str]]) -> Aliases:
    """For each text in these columns, the ids of the rows that hold it."""
    found: dict[str, list[str]] = defaultdict(list)
    for column in columns:
        for text, own in zip(column, ids, strict=False):
            for part in {text, *_BETWEEN_LISTED.split(text)}:
                found[part] += own
    return {text: own for text, own in found.items() if text and text not in DASHES}


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


class Names:
    """The modules that a cell names: by id, by their row's name or by type, in any case."""

    def __init__(self, modules: Iterable[Any], aliases: Aliases) -> None:
        self.types: dict[str, list[str]] = defaultdict(list)
        ids = {}
        for module in (module for module in modules if isinstance(module, dict)):
            own = str(module.get("id"))
            ids[own] = [own]
            if isinstance(module.get("type"), str):
                self.types[module["type"]].append(own)
        self.known = {**self.types, **aliases, **ids}
        self.folded = {_folded(name): name for name in self.known}

    def split(self, text: str) -> list[str]:
        """The names in a cell, spelled as the list has them."""
        if text.casefold() in ("", "none", "any", "n/a", *DASHES) and text not in self.known:
            return []
        for parts in ([text], text.split(";"), _BETWEEN_NAMES.split(text), text.split()):
            if all(name in self.known for name in self._spelled(parts)):
                return self._spelled(parts)
        return self._spelled(text.split(";" if ";" in text else ","))

    def ids(self, name: str) -> list[str]:
        return self.known.get(name, [name])

    def labels(self, name: str) -> list[str]:
        """As `ids`, but a type stays a type."""
        return [name] if name in self.types else self.ids(name)

    def _spelled(self, parts: list[str]) -> list[str]:
        names = filter(None, map(str.strip, parts))
        return [n if n in self.known else self.folded.get(_folded(n), n) for n in names]


class Fleet:
    """The flights that a cell names: `heavy; light`, `2-5`, `any`, `Herc` for `Herc-Nov` and
    `Herc-Dec`, or a text in one of the fleet's `columns`. An unknown name is left as it is."""

    def __init__(self, flights: Sequence[Flight], columns: Iterable[Sequence[str]]) -> None:
        self.flights, self.columns = flights, columns
        self.singles = [name for flight in flights for name in flight.ids]
        self.position = {name: k for k, name in enumerate(self.singles)}
        self.groups = {flight.id: flight for flight in flights}
        self.folded = {name.casefold(): name for name in (*self.singles, *self.groups)}
        # Numbers can only be positions if no flight is called by one.
        self.by_number = not any(map(str.isdecimal, self.singles))

    @cached_property
    def aliases(self) -> Aliases:
        found: dict[str, list[str]] = defaultdict(list)
        for name in self.groups:
            found[re.split(r"[-_ ]", name)[0].casefold()].append(name)
        for text, names in ids_by_text(self.columns, [[name] for name in self.groups]).items():
            found[text.casefold()] += names
        return dict(found)

    def knows(self, name: str) -> bool:
        return name in self.position or name in self.groups

    def copies(self, names: Iterable[str]) -> list[str]:
        return [own for n in names for own in (self.groups[n].ids if n in self.groups else [n])]

    def named(self, text: str) -> str:
        if self.knows(text):
            return text
        if self.by_number and text.isdecimal() and 0 < int(text[:9]) <= len(self.singles):
            return self.singles[int(text) - 1]
        folded = text.casefold()
        hyphenated = folded.replace(" ", "-")
        shortened = hyphenated.replace("flight-", f"{FLIGHT.casefold()}-")  # "Flight 2" is F-2
        spellings = (hyphenated, folded, shortened)
        return next((self.folded[s] for s in spellings if s in self.folded), text)

    def single(self, text: str) -> str:
        name = self.named(text)
        return f"{name}-1" if name in self.groups and self.groups[name].count == 1 else name

    def span(self, first: str | None, last: str | None) -> tuple[str, ...]:
        """The flights from one to another, in the fleet's order. Unknown ends come back as such."""
        ends = self.single(first or self.singles[0]), self.single(last or self.singles[-1])
        if unknown := tuple(end for end in ends if end not in self.position):
            return unknown
        return tuple(self.singles[self.position[ends[0]] : self.position[ends[1]] + 1])

    def listed(self, text: str) -> tuple[str, ...] | None:
        if self.knows(name := self.named(text)):
            return (name,)
        if text.casefold() in ("", "any", "all", "*", "none", *DASHES):
            return () if text.casefold() == "none" else None
        if text.casefold() in self.aliases:
            return tuple(dict.fromkeys(self.aliases[text.casefold()]))
        if ends := _RANGE.fullmatch(text):
            return self.span(ends[1], ends[2]) or (text,)
        parts = list(filter(None, _BETWEEN_NAMES.split(text)))
        if parts == [text]:
            parts = text.split()
            if len(parts) == 1 or not all(self.knows(self.named(part)) for part in parts):
                return (text,)
        return tuple(name for part in parts for name in self.listed(part) or (part,)) or (text,)
