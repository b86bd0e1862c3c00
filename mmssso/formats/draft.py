"""A problem on its way in: the keys that a reader found, and how to name their places."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from mmssso.errors import Fault, InputError
from mmssso.fields import Path
from mmssso.formats.files import File
from mmssso.problem import Problem
from mmssso.wording import suggest

KEYS = tuple(key.name for key in fields(Problem))


@dataclass(frozen=True, kw_only=True)
class Flags:
    """What the user said about reading a problem. `None` is silence."""

    objective: str | None = None
    flights: int | None = None
    capacity: Mapping[str, float] | None = None
    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None


@dataclass
class Draft:
    """The keys of a problem, not yet checked.

    `places[key]` turns the path of a fault under that key into the file's own terms, a cell say.
    """

    file: File
    keys: dict[str, Any]
    places: dict[str, Callable[[Path], str]] = field(default_factory=dict)

    @classmethod
    def of(cls, problem: Problem, file: File) -> "Draft":
        return cls(file, {key: getattr(problem, key) for key in KEYS})

    def problem(self) -> Problem:
        """The checked problem, or an `InputError` with everything that is wrong."""
        faults = [
            Fault(key, f"is not a known key; {suggest(key, KEYS)}", (key,))
            for key in self.keys
            if key not in KEYS
        ]
        known = {key: value for key, value in self.keys.items() if key in KEYS}
        try:
            problem = Problem(**{"modules": (), "flights": (), **known})
        except InputError as error:
            raise self.error(*faults, *error.faults) from None
        if faults:
            raise self.error(*faults)
        return problem

    def error(self, *faults: Fault) -> InputError:
        """An error that gives the faults' places in the file's own terms."""
        return InputError(dict.fromkeys(map(self._placed, faults)), self.file)

    def _placed(self, fault: Fault) -> Fault:
        place = self.places.get(str(fault.path[0])) if fault.path else None
        return fault if place is None else fault._replace(place=place(fault.path) or fault.place)
