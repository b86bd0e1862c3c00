"""A plan in the problem's own names, as a file gives it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from mmssso.model.entities import Module
from mmssso.model.events import Events


@dataclass(frozen=True)
class Marks:
    """What a planner has written into a plan, which comes through to the next."""

    kept: frozenset[str] = frozenset()  # the modules to hold on their flights
    columns: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by title, then module

    def keys_of_result(self) -> dict[str, Any]:
        """A date is a table, `{"date": "2031-03-04"}`, so that no text is taken for one."""
        columns = {
            title: {own: {"date": x} if isinstance(x, date) else x for own, x in cells.items()}
            for title, cells in self.columns.items()
        }
        keys = {"keep": sorted(self.kept), "columns": columns}
        return {key: value for key, value in keys.items() if value}


class Assignment(dict[str, str | None]):
    """Each module's flight, or `None` for one that is left behind.

    It also holds what else its file says: the flights' launches, the events, the planner's marks
    and what each piece was like; and what its reader warned of.
    """

    def __init__(
        self,
        flights: Mapping[str, str | None],
        launches: Mapping[str, float | date] | None = None,
        warnings: Iterable[str] = (),
        *,
        events: Events | None = None,
        marks: Marks | None = None,
        pieces: Mapping[str, Module] | None = None,
    ) -> None:
        super().__init__(flights)
        self.launches = dict(launches or {})
        self.warnings = tuple(warnings)
        self.events = events or Events()
        self.marks = marks or Marks()
        self.pieces = pieces or {}

    def changed(self, flights: Mapping[str, str | None] | None = None, **more: Any) -> "Assignment":
        """A copy, with other flights or other attributes."""
        return Assignment(self if flights is None else flights, **vars(self) | more)
