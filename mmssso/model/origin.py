"""Which parts of a derived problem were set by a plan's events and marks, and not by its author."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from mmssso.model.entities import Flight, Module
from mmssso.model.fields import FrozenDict


class Wait(NamedTuple):
    """A time before which a module cannot fly, whatever its own window."""

    until: float
    reason: str  # `the loss of flight f1`


class Undoing(NamedTuple):
    """A cancellation or a delay that could still be taken back."""

    flight: str
    is_delay: bool
    is_new: bool  # it came from a flag, and is not yet in the plan
    problem: Callable[[], Any]  # what would then be left to plan


class Origin(NamedTuple):
    """It is empty for a problem as it was written. Times are as the arrays count them."""

    soonest: float = -math.inf  # no flight launches before this, not even a new one
    # By flight: why it can take nothing more, as `is cancelled`; and the widest window that it
    # could still be given.
    gone: Mapping[str, str] = FrozenDict()
    bounds: Mapping[str, tuple[float, float]] = FrozenDict()
    delayed: Mapping[str, Any] = FrozenDict()
    # For each flight that differs from how it was written, or is a copy: its entry in the fleet.
    entries: Mapping[str, Flight] = FrozenDict()
    # By module: as it was written, where that differs; and the flight with which it was lost.
    written: Mapping[str, Module] = FrozenDict()
    lost_with: Mapping[str, str] = FrozenDict()
    waits: Mapping[str, Wait] = FrozenDict()
    # For each module with a keep mark: where that holds it, and what it would be without.
    kept: Mapping[str, str | None] = FrozenDict()
    unmarked: Mapping[str, Module] = FrozenDict()
    undoings: tuple[Undoing, ...] = ()

    def bounds_of(self, part: Module | Flight) -> tuple[float, float]:
        """No change to its window can reach past these."""
        if isinstance(part, Flight):
            return self.bounds.get(part.id, (-math.inf, math.inf))
        return self.waits[part.id].until if part.id in self.waits else -math.inf, math.inf
