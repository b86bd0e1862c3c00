"""What has happened to a plan's flights."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any


@dataclass(frozen=True)
class Events:
    """A plan keeps these, and every command that takes the plan starts from them.

    Attributes
    ----------
    flown_until
        Flights launched by then have flown, and no other launches by then.
    cancelled
        The flights that will not fly.
    lost
        The flights that launched and never arrived, each with its launch if that is known.
    delayed
        The new launch of each flight that was delayed.
    """

    flown_until: float | date | None = None
    cancelled: tuple[str, ...] = ()
    lost: Mapping[str, float | date | None] = field(default_factory=dict)
    delayed: Mapping[str, float | date] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self.flown_until is not None or bool(self.cancelled or self.lost or self.delayed)

    def flown(self, launches: Mapping[str, float | date]) -> dict[str, float | date]:
        """The launch of each flight that has flown and arrived, given those that a plan has."""
        until: Any = self.flown_until
        return {
            name: launch
            for name, launch in {**launches, **self.delayed}.items()
            if until is not None and launch <= until
            if name not in self.cancelled and name not in self.lost
        }

    def keys_of_result(self) -> dict[str, Any]:
        keys: dict[str, Any] = {"events": vars(self) | {"lost": list(self.lost)}}
        return keys | {"lost_launches": self.lost} if self.lost else keys
