"""A problem on its way in: the keys that a reader found, and how to name their places."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, NamedTuple

from mmssso.errors import Fault, InputError
from mmssso.formats.faults import condensed, in_reading_order
from mmssso.formats.files import File
from mmssso.formats.flags import BY_SIZE, Flags
from mmssso.formats.names import size_finder
from mmssso.model.fields import Path, converted
from mmssso.model.problem import Problem
from mmssso.model.schema import Row
from mmssso.wording import suggest

log = logging.getLogger("mmssso")

KEYS = tuple(key.name for key in fields(Problem) if key.compare and key.name != "load_costs")
# The keys that a table can fill.
LISTS = (
    "modules",
    "flights",
    "interference",
    "assignment_costs",
    "together",
    "before",
    "activities",
    "supplies",
)


class Layout(NamedTuple):
    """How one table was read."""

    where: str
    columns: list[tuple[str, str, str]]  # each one's letter, header and role
    rows: dict[int, str]  # what each was taken for, by its number on the sheet


@dataclass
class Draft:
    """The keys of a problem, not yet checked.

    A reader adds to `faults` and carries on, so that one message can list everything to fix.
    """

    file: File
    keys: dict[str, Any] = field(default_factory=dict)
    # Each turns the path of a fault under its key into the file's own terms, a cell say.
    places: dict[str, Callable[[Path], str]] = field(default_factory=dict)
    # Steps that look names up, and so wait until the flags have settled the fleet.
    links: list[Callable[[], None]] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    notices: list[tuple[int, str]] = field(default_factory=list)
    layouts: list[Callable[[], Layout]] = field(default_factory=list)
    # The flags in force, where the file adds some of its own.
    flags: Flags | None = None
    # The headers in `--column` that some table has.
    matched: set[str] = field(default_factory=set)
    # Takes out the rows that have these faults, and tells whether there were any.
    skip_rows: Callable[[Sequence[Fault]], bool] | None = None
    # The rows of the cargo list, once bulk is in its parts.
    rows: Callable[[Problem], tuple[Row, ...]] | None = None
    # Each gives a last word for a refusal with these faults, or nothing.
    advisers: list[Callable[[Sequence[Fault]], str]] = field(default_factory=list)
    _checked_units: dict[str, str] = field(default_factory=dict, init=False)

    @property
    def has_tables(self) -> bool:
        return bool(self.layouts)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple({text: None for level, text in self.notices if level == logging.WARNING})

    @classmethod
    def of(cls, problem: Problem, file: File) -> "Draft":
        return cls(file, {key: getattr(problem, key) for key in KEYS})

    def note(self, text: str) -> None:
        """Say what was read as what."""
        self.notices.append((logging.INFO, text))

    def warn(self, text: str) -> None:
        """Say something that the user should heed."""
        self.notices.append((logging.WARNING, text))

    def tell(self) -> None:
        """Log the notices."""
        for level, text in dict.fromkeys(self.notices):
            log.log(level, "%s: %s", self.file, text)

    def checked(self, key: str) -> Any:
        """One key as the problem will hold it, for a step that cannot wait for the whole."""
        try:
            return converted(Problem, {key: self.keys[key]})[key] if key in self.keys else ()
        except InputError as error:
            raise self.error(*error.faults) from None

    def size_names(self) -> list[str]:
        """The sizes of modules and supplies. Anything odd is left for the model to report."""
        sizes = (
            part.get("size") if isinstance(part, dict) else getattr(part, "size", None)
            for parts in map(self.keys.get, ("modules", "supplies"))
            for part in (parts if isinstance(parts, list | tuple) else ())
        )
        return list({name: None for size in sizes if isinstance(size, dict) for name in size})

    def keys_by_size(self) -> list[dict[str, Any]]:
        """The emphasis, and each flight's capacity and terms, as far as they are there yet."""
        flights = self.keys.get("flights")
        rows = flights if isinstance(flights, list) else []
        uses = [f.get(key) for f in rows if isinstance(f, dict) for key in ("capacity", *BY_SIZE)]
        return [sizes for sizes in (self.keys.get("emphasis"), *uses) if isinstance(sizes, dict)]

    def adopt_size_names(self) -> None:
        """A column `Mass` is read as weight, so a capacity or emphasis in `mass` must follow it."""
        uses = self.keys_by_size()
        find = cache(size_finder(self.size_names() if uses else []))
        for use in uses:
            for word in list(use):
                if find(word) not in use:
                    use[find(word)] = use.pop(word)

    def unit_of(self, size: str) -> str:
        return self._units().get(size, "")

    def set_unit(self, size: str, unit: str) -> None:
        self._units()[size] = unit

    def _units(self) -> dict[str, str]:
        """The units, checked again only if a reader has replaced them."""
        if self.keys.get("units") is not self._checked_units:
            self.keys["units"] = self._checked_units = dict(self.checked("units"))
        return self._checked_units

    def problem(self) -> Problem:
        """The checked problem, or an `InputError` with everything that is wrong."""
        for link in self.links:
            link()
        for key in [key for key in self.keys if key not in KEYS]:
            self.faults.append(Fault(key, f"is not a known key; {suggest(key, KEYS)}"))
            del self.keys[key]
        while True:
            try:
                keys: dict[str, Any] = {"flights": (), **self.keys}
                problem = Problem(**keys, reading_warnings=self.warnings, from_file=True)
            except InputError as error:
                faults = error.faults
            else:
                if not self.faults:
                    if self.rows:  # Set in place, as a copy would be checked all over again.
                        object.__setattr__(problem, "rows", self.rows(problem))
                    return problem
                faults = ()
            if not (self.skip_rows and self.skip_rows(self._all(faults))):
                raise self.error(*faults)

    def error(self, *faults: Fault | str) -> InputError:
        """An error with these faults and the earlier ones, in the file's own terms and order."""
        found = self._all(faults)
        advice = [text for adviser in self.advisers if (text := adviser(found))]
        found = condensed(found) if self.has_tables else found
        found[-1] = found[-1]._replace(text=". ".join([found[-1].text, *advice]))
        return InputError(found, self.file)

    def _all(self, faults: Sequence[Fault | str]) -> list[Fault]:
        found = [Fault("", f) if isinstance(f, str) else self._placed(f) for f in faults]
        return in_reading_order(self.faults + found) if self.has_tables else self.faults + found

    def _placed(self, fault: Fault) -> Fault:
        place = self.places.get(str(fault.path[0])) if fault.path else None
        return fault if place is None else fault._replace(place=place(fault.path) or fault.place)
