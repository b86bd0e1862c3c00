"""The problems that ship with the package."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from mmssso.errors import InputError
from mmssso.wording import suggest


class Example(NamedTuple):
    file: str
    summary: str
    capacity: Mapping[str, float] | None = None  # for a cargo list, which has no fleet

    @property
    def path(self) -> Path:
        return Path(__file__).with_name(self.file)


EXAMPLES = {
    "lunar": Example(
        "lunar.json",
        "A lunar outpost's first two years: calendar dates, two kinds of lander and a hazard "
        "rule. The data is invented. JSON.",
    ),
    "outpost": Example(
        "outpost.json",
        "One spring at that outpost, with the rules of a real manifest: cargo that flies "
        "together, in order or not at all, and launches two weeks apart. Invented. JSON.",
    ),
    "base": Example(
        "base.toml",
        "Three years of crews, water recovery and spares, from which the cargo follows. A "
        "person's daily use is NASA's, and the rest is invented. TOML.",
    ),
    "clps": Example(
        "clps.toml",
        "Ten commercial lunar payloads on six landers, each with a turnaround between its "
        "flights. The data is Nicholas Gollins's. TOML.",
    ),
    "template": Example(
        "template.csv",
        "A short cargo list to overwrite with your own. CSV.",
        {"weight": 2000, "volume": 12},
    ),
    "five": Example("five.deck", "The 1971 manual's worked example: 5 modules. A card deck."),
    "station": Example(
        "station.deck",
        "The manual's space station: 67 modules on 32 flights, with a date conflict that no "
        "plan avoids. A card deck.",
    ),
}


def find(name: str) -> Example:
    """An example, by its name or by its file's."""
    for known, example in EXAMPLES.items():
        if name.lower() in (known, example.file):
            return example
    raise InputError(f"there is no example {name!r}; {suggest(name, EXAMPLES)}")
