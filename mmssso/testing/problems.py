"""Tiny seeded problems that between them use every rule."""

import math
import random
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from mmssso.model.entities import Flight, Module
from mmssso.model.problem import Problem
from mmssso.model.rules import RULES
from mmssso.model.scalars import scalar

# The share of problems that have each feature.
FEATURES = {
    "windows": 0.6,
    "gap": 0.3,
    "flight_windows": 0.25,
    "capacity": 0.55,
    "max_modules": 0.25,
    "count": 0.5,
    "costs": 0.6,
    "allowed": 0.3,
    "locks": 0.2,
    "hints": 0.25,
    "priorities": 0.2,
    "rules": 0.4,
    "never": 0.3,
    "assignment_costs": 0.3,
    "spare": 0.15,
    "conflict_penalty": 0.25,
    "sites": 0.12,
    "scales": 0.25,
    "nine_decimals": 0.15,
    "negative_sizes": 0.06,
}
SIZES = ("weight", "volume", "length")
TYPES = ("fuel", "oxygen", "spares")
Record = dict[str, Any]


def random_problem(
    seed: int,
    *,
    modules: int | None = None,
    flights: int | None = None,
    objective: Literal["interference", "flights"] | None = None,
    **features: bool,
) -> Problem:
    """A small problem, the same for the same arguments. Some have no plan.

    Parameters
    ----------
    seed
        The random seed.
    modules, flights
        How many. By default up to 7 modules and 4 flights.
    objective
        By default, either.
    features
        Each comes at random; `name=False` leaves it out and `name=True` asks for it. They are
        `windows`, `gap`, `flight_windows`, `capacity`, `max_modules`, `count`, `costs`, `allowed`,
        `locks`, `hints`, `priorities`, `rules`, `never`, `assignment_costs`, `spare`,
        `conflict_penalty`, `sites`, `scales`, `nine_decimals` and `negative_sizes`. The optional
        rules come only when asked for: `leave_cost`, `together`, `before`, `spacing`,
        `higher_order`, `late_cost`, `early_cost`, `destination`, `rate`, `max_piece`, `min_load`,
        `turnaround`, `lag` and `load_costs`.

    Returns
    -------
    Problem

    Raises
    ------
    TypeError
        If a feature is not known.
    """
    if unknown := features.keys() - {*FEATURES, *RULES}:
        choices = ", ".join([*FEATURES, *RULES])
        raise TypeError(f"no feature {min(unknown)!r}; the choices are: {choices}")
    rng = random.Random(scalar(seed))
    has = {name: rng.random() < share for name, share in FEATURES.items()}
    # Rules come only when asked for, so that a seed keeps naming the same problem.
    has |= dict.fromkeys(RULES, False) | features
    has["sites"] &= not any(has[rule] for rule in RULES)
    has["conflict_penalty"] &= not any(
        has[name] for name, rule in RULES.items() if rule.needs_hard_dates
    )
    if has["sites"] and has["conflict_penalty"]:  # a problem cannot have both
        has["sites" if features.get("conflict_penalty") else "conflict_penalty"] = False
    has["spare"] &= features.get("capacity", True)
    maker = _Maker(rng, has)
    return maker.problem(
        modules or rng.choice((1, 2, 3, 4, 5, 5, 6, 6, 6, 7, 7, 7)),
        flights or rng.choice((1, 2, 2, 3, 3, 3, 3, 4)),
        objective or rng.choice(("interference", "flights")),
    )


@dataclass(frozen=True)
class _RandomLoadCost:
    """Each load on each flight has a price of its own, so nothing is monotone or symmetric."""

    seed: float
    share_forbidden: float

    def __call__(self, flight: Flight, modules: tuple[Module, ...]) -> float:
        key = f"{self.seed} {flight.id} {[module.id for module in modules]}"
        chance, price = divmod(zlib.crc32(key.encode()) * 2654435761 % 2**32 / 2**22, 1)
        return math.inf if chance < 1024 * self.share_forbidden else max(0, round(5 * price - 1, 2))


class _Maker:
    def __init__(self, rng: random.Random, has: Mapping[str, bool]) -> None:
        self.rng, self.has = rng, has
        self.sizes = SIZES[: rng.randint(1, len(SIZES))]
        self.scale = rng.choice((1e-4, 1e-2, 1e3, 1e5)) if has["scales"] else 1
        self.decimals = 9 if has["nine_decimals"] else rng.choice((0, 1, 1, 2))

    def problem(self, count: int, fleet: int, objective: Any) -> Problem:
        rng, has = self.rng, self.has
        modules = [self._module(f"m{i + 1}") for i in range(count)]
        flights = self._flights(fleet, modules)
        copies = [f"{f['id']}-{k + 1}" for f in flights for k in range(f.get("count", 0))]
        singles = copies + [f["id"] for f in flights if "count" not in f]
        names = copies + [f["id"] for f in flights]
        for module in modules:
            self._tie_down(module, names, singles)
        keys: Record = {
            "modules": modules,
            "flights": flights,
            "emphasis": self._emphasis(),
            "interference": self._rules(modules),
        }
        if has["assignment_costs"]:
            keys["assignment_costs"] = [
                {"module": module["id"], "flight": name, "cost": self._number(-1, 3)}
                for module in modules
                for name in names
                if self._odds(0.35)
            ]
        if has["sites"]:
            flows = self._table(count) if self._odds(0.6) else None
            keys["sites"] = {"multipliers": self._table(fleet), "flows": flows}
        self._add_optional_rules(keys)
        self._add_terms(keys)
        if has["load_costs"]:
            keys["load_costs"] = [_RandomLoadCost(rng.random(), rng.choice((0, 0.1, 0.4)))]
        return Problem(
            objective=objective,
            gap=rng.choice((0.5, 1, 2)) if has["gap"] else 0,
            equalize="spare" if has["spare"] else "load",
            conflict_penalty=rng.choice((1000, 1000, 3, 0)) if has["conflict_penalty"] else None,
            negative_sizes=has["negative_sizes"],
            **keys,
        )

    def _add_optional_rules(self, keys: Record) -> None:
        rng, has, modules = self.rng, self.has, keys["modules"]
        ids = [module["id"] for module in modules]
        names = ids + [module["type"] for module in modules if module["type"]]
        for module in modules if has["leave_cost"] else ():
            if self._odds(0.5):
                module["leave_cost"] = self._number(0, rng.choice((2, 30)))
        if has["together"]:
            keys["together"] = [rng.choices(ids, k=2) for _ in range(rng.randint(1, 2))]
        if has["before"]:
            keys["before"] = [rng.choices(names, k=2) for _ in range(rng.randint(1, 3))]
        if has["spacing"]:
            keys["spacing"] = rng.choice((0.5, 2, 3, 5))
        for _ in range(rng.randint(1, 3) if has["higher_order"] else 0):
            between = rng.choices(rng.choices(names, k=rng.randint(1, 4)), k=rng.choice((3, 3, 4)))
            value = "never" if self._odds(0.5) else self._number(-8, 10)
            keys["interference"].append({"between": between, "value": value})

    def _add_terms(self, keys: Record) -> None:
        rng, has, modules, flights = self.rng, self.has, keys["modules"], keys["flights"]
        for key in (key for key in ("late_cost", "early_cost") if has[key]):
            for module in self._some(modules):
                module.setdefault("latest", module.get("earliest", 0) + rng.randint(0, 6))
                module[key] = self._number(0, rng.choice((1, 1, 8)))
        for part in self._some(modules + flights) if has["destination"] else ():
            part["destination"] = rng.choice(("north", "north", "south", "east"))
        for key in (key for key in ("rate", "max_piece", "min_load") if has[key]):
            for flight in self._some(flights):
                size = rng.choice(self.sizes)
                flight[key] = {size: self._limit(key, size, flight, modules)}
        for flight in self._some(flights) if has["turnaround"] else ():
            flight["turnaround"] = rng.choice((0.5, 2, 3, 5, 8))
        if has["turnaround"] and self._odds(0.3):
            for flight in self._some(flights):
                flight |= {"vehicle": "shared", "turnaround": 4}
        for _ in range(rng.randint(1, 2) if has["lag"] else 0):
            pair = [rng.choice((m["id"], m["id"], m["type"] or m["id"])) for m in modules]
            keys.setdefault("before", []).append([*rng.choices(pair, k=2), rng.choice((0.5, 1, 4))])

    def _limit(self, key: str, size: str, flight: Record, modules: list[Record]) -> float:
        amounts = [max(module["size"].get(size, 0), 0) for module in modules]
        if key == "rate":
            return self._number(0, 2, 1 / self.scale)
        if key == "max_piece":
            return float(max(self.rng.choices(amounts, k=3)))
        # Some load just reaches it.
        least = float(f"{sum(self.rng.sample(amounts, min(2, len(amounts)))):.12g}")
        return float(min(least, flight.get("capacity", {}).get(size, least)))

    def _some(self, parts: list[Record]) -> list[Record]:
        """At least one."""
        return self.rng.sample(parts, self.rng.randint(1, len(parts)))

    def _odds(self, share: float) -> bool:
        return self.rng.random() < share

    def _number(self, low: float, high: float, scale: float = 1) -> float:
        return float(f"{round(self.rng.uniform(low, high), self.decimals) * scale:.12g}")

    def _window(self, shortest: int) -> Record:
        opens = self.rng.randint(0, 8)
        ends = {"earliest": opens, "latest": opens + self.rng.randint(shortest, 11)}
        return {end: moment for end, moment in ends.items() if self._odds(0.9)}

    def _module(self, name: str) -> Record:
        low = -3 if self.has["negative_sizes"] else 0
        size = {s: self._number(low, 6, self.scale) for s in self.sizes}
        if name != "m1" and self._odds(0.1):
            del size[self.rng.choice(self.sizes)]
        window = self._window(1) if self.has["windows"] else {}
        return {"id": name, "type": self.rng.choice((*TYPES, None)), "size": size, **window}

    def _flights(self, fleet: int, modules: list[Record]) -> list[Record]:
        rng, has, left = self.rng, self.has, fleet
        flights: list[Record] = []
        while left:
            flight: Record = {"id": f"f{len(flights) + 1}"}
            if has["count"] and self._odds(0.8):
                flight["count"] = rng.randint(min(2, left), left)
            left -= flight.get("count", 1)
            if has["capacity"] or has["spare"]:
                limited = [s for s in self.sizes if has["spare"] or self._odds(0.7)]
                flight["capacity"] = {s: self._capacity(s, modules, fleet) for s in limited}
            if has["max_modules"] and self._odds(0.7):
                share = -(-len(modules) // fleet)
                flight["max_modules"] = 0 if self._odds(0.05) else share + rng.randint(0, 2)
            if has["flight_windows"] and self._odds(0.5):
                flight |= self._window(4)
            if has["costs"]:
                flight["cost"] = rng.choice((0, 1, 2.5, self._number(0, 5)))
            flights.append(flight)
        return flights

    def _capacity(self, size: str, modules: list[Record], fleet: int) -> float:
        amounts = [module["size"].get(size, 0) for module in modules]
        if self._odds(0.04):
            return 0
        if self._odds(0.35):  # some load fits exactly
            count = min(len(amounts), len(amounts) // fleet + self.rng.randint(1, 2))
            return max(0, float(f"{sum(self.rng.sample(amounts, count)):.12g}"))
        share = max(sum(amounts) / fleet, *amounts, 0) / self.scale
        return self._number(share, 2 * share + 1, self.scale)

    def _tie_down(self, module: Record, names: list[str], singles: list[str]) -> None:
        rng, has = self.rng, self.has
        if has["allowed"] and self._odds(0.35):
            module["flights"] = rng.sample(names, rng.randint(1, len(names)))
        if has["hints"] and self._odds(0.8):
            module["start"] = rng.choice(singles)
        if has["priorities"]:
            module["priority"] = rng.randint(1, 3)
        if has["locks"] and self._odds(0.25):
            module |= {"priority": 0, "start": rng.choice(singles)}

    def _emphasis(self) -> Record | None:
        if self._odds(0.3):
            return None
        return {
            s: self.rng.choice((0, 0.2, 0.3, 0.5, 1, 2)) for s in self.sizes if self._odds(0.85)
        }

    def _rules(self, modules: list[Record]) -> list[Record]:
        rng = self.rng
        names = [m[key] for m in modules for key in ("id", "type") if m[key]]
        values: list[float | str] = []
        if self.has["rules"]:
            values += [self._number(-8, 10) for _ in range(rng.randint(1, 4))]
        if self.has["never"]:
            values += ["never"] * rng.randint(1, 2)
        return [{"between": rng.choices(names, k=2), "value": value} for value in values]

    def _table(self, side: int) -> list[list[float]]:
        low = self.rng.choice((0, 0, -2))
        return [[self._number(low, 5) * self._odds(0.75) for _ in range(side)] for _ in range(side)]
