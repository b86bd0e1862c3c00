"""What may go wrong with a launch, and the chances that a simulation finds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, NamedTuple

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Hazards:
    """`slip` and `loss` go by flight, by kind, or under `None` for every other."""

    slip: Mapping[str | None, float]
    loss: Mapping[str | None, float]
    reflight: float
    runs: int
    seed: int

    def __bool__(self) -> bool:
        """Whether any was given, even as 0."""
        return bool(self.slip or self.loss)

    def keys_of_result(self) -> dict[str, Any]:
        def told(values: Mapping[str | None, float]) -> dict[str, Any]:
            own = {name: value for name, value in values.items() if name is not None}
            return {"default": values.get(None, 0), "flights": own}

        return {"hazards": vars(self) | {"slip": told(self.slip), "loss": told(self.loss)}}


class Chance(NamedTuple):
    """A share of the runs, with its confidence interval."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, successes: int, runs: int) -> "Chance":
        """Wilson's score interval, which stays sound near 0 and 1."""
        z, share = NormalDist().inv_cdf((1 + CONFIDENCE) / 2), successes / runs
        middle = (successes + z**2 / 2) / (runs + z**2)
        half = z * math.sqrt(runs * share * (1 - share) + z**2 / 4) / (runs + z**2)
        low, high = max(0, round(middle - half, 12)), min(1, round(middle + half, 12))
        return cls(share, low + 0.0, high + 0.0)


class Chances(NamedTuple):
    on_time: Chance  # no module passes its `latest`
    supplied: Chance  # no supply runs out


def chance_keys(chances: Chances | None) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for name in Chances._fields:
        chance = getattr(chances, name, None)
        keys[name] = chance and chance.value
        keys[f"{name}_interval"] = chance and [chance.low, chance.high]
    return keys
