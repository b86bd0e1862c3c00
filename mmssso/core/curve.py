"""A problem's outcomes at several values of one setting."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic

from mmssso.core.chances import Chances, Hazards, chance_keys
from mmssso.core.outcomes import FORMAT, Kind
from mmssso.model.problem import Problem


@dataclass(frozen=True)
class Point(Generic[Kind]):
    """The result at one value. An unlimited `hold` is at `None`."""

    at: float | None
    result: Kind
    chances: Chances | None = None  # with a valid plan, where slips or losses were given

    @property
    def on_time(self) -> float | None:
        """The chance that no module passes its `latest`."""
        return self.chances.on_time.value if self.chances else None

    @property
    def supplied(self) -> float | None:
        """The chance that no supply runs out."""
        return self.chances.supplied.value if self.chances else None

    @property
    def storage(self) -> Mapping[str, float] | None:
        """The peak on hand in each size; `None` without a valid plan."""
        return self.result.storage


@dataclass(frozen=True, kw_only=True)
class Curve(Generic[Kind]):
    """The data of a `Tradeoff`, which is all that reports and files need of it."""

    problem: Problem
    vary: str
    points: tuple[Point[Kind], ...]
    interrupted: bool = False
    hazards: Hazards | None = None

    def to_dict(self) -> dict[str, Any]:
        """The points as plain JSON values."""
        points = [
            {"at": point.at, "result": point.result.to_dict(), "storage": point.storage}
            | (chance_keys(point.chances) if self.hazards else {})
            for point in self.points
        ]
        keys = {"vary": self.vary, "points": points, "interrupted": self.interrupted}
        keys |= self.hazards.keys_of_result() if self.hazards else {}
        return {"format": FORMAT, **keys}

    def to_json(self) -> str:
        """`to_dict`, as strict JSON."""
        return json.dumps(self.to_dict(), allow_nan=False)
