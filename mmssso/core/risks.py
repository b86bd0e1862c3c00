"""What could go wrong with a plan, and its JSON form."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from mmssso.core.chances import Chance, Chances, Hazards, chance_keys
from mmssso.core.outcome import FORMAT, Outcome, plain
from mmssso.model.arrays import Floats
from mmssso.model.encoding import time_number


@dataclass(frozen=True)
class IfLost:
    """What losing one flight would do, once the plan is mended. Without a new plan, `cost` and
    `days_late` are `None`, and the rest is what would follow if the load never came."""

    cost: float | None
    late: tuple[str, ...]  # the modules that it makes late, or later
    shortages: list[dict[str, Any]]
    days_late: float | None  # of the latest of those
    left: tuple[str, ...]  # the modules that would no longer fly
    moves: int | None
    proved: bool  # no new plan does better; without one, none exists


@dataclass(frozen=True)
class FlightRisk:
    flight: str
    launch: float | date | None
    slack: float | None = None
    limited_by: str | None = None  # the module that would be late first
    limited_on: str | None = None  # that module's flight
    late_chance: float = 0.0  # that its own slip or loss makes a module late
    if_lost: IfLost | None = None  # `None` if the time ran out

    def importance(self) -> tuple[float, ...]:
        """The likeliest to make cargo late; then the worst to lose; then the least slack."""
        harm: tuple[float, ...] = (0, 0, 0, 0)
        if lost := self.if_lost:
            short = sum(time_number(x["to"], 0) - time_number(x["from"], 0) for x in lost.shortages)
            days = math.inf if lost.days_late is None else lost.days_late
            harm = short, days, len(lost.late), lost.cost or 0
        return self.late_chance, *harm, -math.inf if self.slack is None else -self.slack


class Band(NamedTuple):
    """Where a supply's stock lay in most runs. Times are as the arrays count them."""

    supply: str
    times: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, kw_only=True)
class Risks:
    """The data of a `Risk`, which is all that reports and files need of it."""

    flights: tuple[FlightRisk, ...] = field(repr=False)
    chances: Chances
    supplies: Mapping[str, Chance] = field(repr=False)
    hazards: Hazards = field(repr=False)
    interrupted: bool = field(repr=False)
    result: Outcome = field(repr=False, compare=False)
    bands: tuple[Band, ...] = field(repr=False, compare=False)

    @property
    def on_time(self) -> float:
        """The chance that no module passes its `latest`."""
        return self.chances.on_time.value

    @property
    def supplied(self) -> float:
        """The chance that no supply runs out."""
        return self.chances.supplied.value

    def to_dict(self) -> dict[str, Any]:
        """The answer as plain JSON values."""
        supplies = [
            {"supply": name, "supplied": x.value, "supplied_interval": [x.low, x.high]}
            for name, x in self.supplies.items()
        ]
        keys = {"flights": self.flights, **chance_keys(self.chances), "supplies": supplies}
        keys |= self.hazards.keys_of_result()
        keys |= {"interrupted": self.interrupted, "warnings": self.result.warnings}
        return {"format": FORMAT, **plain(keys)}

    def to_json(self) -> str:
        """`to_dict`, as strict JSON."""
        return json.dumps(self.to_dict(), allow_nan=False)
