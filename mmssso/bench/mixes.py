"""What a planner adds to a campaign: rules, wishes, tariffs, a timetable and a contract's terms."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.random import Generator as Random

from mmssso.bench.campaigns import VEHICLES
from mmssso.errors import Fault, InputError
from mmssso.model import limits
from mmssso.model.arrays import Ints
from mmssso.model.entities import AssignmentCost, Flight, Module, Rule
from mmssso.model.problem import Problem

Mix = Literal["spacing", "before", "wishes", "tariffs", "timetable", "all", "booked", "terms"]
Pair = tuple[str, str]

# The parts of each mix that has more than one.
PARTS = {
    "all": ("spacing", "before", "wishes", "kits", "tanks"),
    "booked": ("timetable", "before", "wishes", "kits"),
}
# A flight carries some twenty modules. These leave room for two or three times the flights needed.
SPACING, MODULES_A_SPACING = 10, 7.5
BEAT, MODULES_A_BEAT = 10, 5
# In beats: when each vehicle first launches, after the timetable begins, and how often.
SERVICE = {"heavy": (0, 2), "medium": (1, 2), "light": (0, 3)}
FIRST_LAUNCH = 10
PRICE_SPREAD = 0.15
RATE_A_TONNE = {"heavy": 8, "medium": 5, "light": 2}
TURNAROUND = {"heavy": 21, "medium": 14, "light": 7}
LEAST_SHARE, LATE_SPARES, EARLY_FOOD = 0.4, 0.1, 0.02
WORTH_SPREAD = 3
FOLLOWERS, FOLLOWING_DAYS = 3, 90
KIT_SHARE, KIT_PIECE_WEIGHT, KIT_DAYS = 0.3, 500, 30


def mixed(random: Random, campaign: Problem, mix: Mix, days: int) -> Problem:
    """The campaign with a mix added. Its deadlines are spread over `days`."""
    parts = PARTS.get(mix, (mix,))
    # A stream for each part, so that one part's draws do not shift another's.
    wishes, kits, before, prices = map(np.random.default_rng, random.integers(2**62, size=4))
    modules, fleet = campaign.modules, campaign.flights
    days_a_module = days / len(modules)
    keys: dict[str, Any] = {}
    if "spacing" in parts:
        keys["spacing"] = _in_days(min(SPACING, MODULES_A_SPACING * days_a_module))
    if "wishes" in parts:
        modules = _with_leave_costs(wishes, modules)
    if "kits" in parts:
        keys["together"] = tuple(_kits(kits, modules))
    if "before" in parts:
        keys["before"] = tuple(_precedences(before, modules, keys.get("together", ())))
    if "tanks" in parts and any(module.type == "fuel" for module in modules):
        allowed = tuple(vehicle.id for vehicle in fleet if vehicle.id != "light")
        modules = tuple(replace(m, flights=allowed) if m.type == "fuel" else m for m in modules)
        keys["interference"] = (*campaign.interference, Rule(("fuel",) * 3, "never"))
    if "tariffs" in parts:
        keys["assignment_costs"] = tuple(_tariffs(modules, fleet))
    if "timetable" in parts:
        beat = _in_days(min(BEAT, MODULES_A_BEAT * days_a_module))
        fleet = tuple(_timetable(prices, fleet, days, beat))
    if "terms" in parts:
        modules = tuple(map(_priced_by_date, modules))
        pace = min(1, MODULES_A_SPACING * days_a_module / SPACING)
        fleet = tuple(_under_contract(vehicle, pace) for vehicle in fleet)
    return replace(campaign, modules=modules, flights=fleet, **keys)


def _in_days(interval: float) -> float:
    """Whole days, or else two figures."""
    return round(interval) if interval >= 1 else float(f"{interval:.2g}")


def _with_leave_costs(random: Random, modules: Sequence[Module]) -> tuple[Module, ...]:
    """Science is worth about its share of a heavy flight, in the size that it fills most."""
    weight, volume, cost = VEHICLES["heavy"]

    def wished(module: Module) -> Module:
        share = max(module.size["weight"] / weight, module.size["volume"] / volume)
        worth = cost * share * WORTH_SPREAD ** random.uniform(-1, 1)
        return replace(module, leave_cost=max(1, round(worth)))

    return tuple(wished(module) if module.type == "science" else module for module in modules)


def _kits(random: Random, modules: Sequence[Module]) -> Iterator[Pair]:
    """Small pieces of science, each with a small spare of its own whose window overlaps well."""
    small = [module for module in modules if module.size["weight"] <= KIT_PIECE_WEIGHT]
    spares = [module for module in small if module.type == "spares"]
    opens, closes = np.array([_window(spare) for spare in spares]).reshape(-1, 2).T
    is_free = np.ones(len(spares), dtype=bool)
    for module in small:
        if module.type == "science" and random.random() < KIT_SHARE:
            first, last = _window(module)
            overlap = np.minimum(closes, last) - np.maximum(opens, first)
            for k in _some(random, np.flatnonzero(is_free & (overlap >= KIT_DAYS)), 1):
                is_free[k] = False
                yield module.id, spares[k].id


def _precedences(random: Random, modules: Sequence[Module], kits: Sequence[Pair]) -> Iterator[Pair]:
    """Half the elements each precede some science and spares that are due soon after."""
    due = {module.id: _window(module)[1] for module in modules}
    # A kit is due when its first piece is. Else a piece might wait for an element in vain.
    for kit in kits:
        due |= dict.fromkeys(kit, min(due[name] for name in kit))
    names = sorted((m.id for m in modules if m.type in ("science", "spares")), key=due.__getitem__)
    dates = np.array([due[name] for name in names])
    for element in [module.id for module in modules if module.type == "element"][::2]:
        start, end = np.searchsorted(dates, [due[element], due[element] + FOLLOWING_DAYS], "right")
        yield from ((element, names[k]) for k in _some(random, np.arange(start, end), FOLLOWERS))


def _tariffs(modules: Sequence[Module], vehicles: Sequence[Flight]) -> Iterator[AssignmentCost]:
    for module in modules:
        tonnes = module.size["weight"] / 1000
        for vehicle in vehicles:
            yield AssignmentCost(module.id, vehicle.id, round(RATE_A_TONNE[vehicle.id] * tonnes, 1))


def _priced_by_date(module: Module) -> Module:
    """Spares may be late, and food is dear to store."""
    if module.type == "spares":
        return replace(module, late_cost=LATE_SPARES)
    return replace(module, early_cost=EARLY_FOOD) if module.type == "food" else module


def _under_contract(vehicle: Flight, pace: float) -> Flight:
    """A dense campaign has its turnarounds shortened by `pace`."""
    return replace(
        vehicle,
        rate={"weight": RATE_A_TONNE[vehicle.id] / 1000},
        min_load={"weight": LEAST_SHARE * vehicle.capacity["weight"]},
        turnaround=_in_days(TURNAROUND[vehicle.id] * pace),
    )


def _timetable(
    random: Random, vehicles: Sequence[Flight], days: int, beat: float
) -> Iterator[Flight]:
    """Each vehicle at regular dates, and at a price of its own on each."""
    if days / beat * sum(1 / SERVICE[vehicle.id][1] for vehicle in vehicles) > limits.FLIGHTS:
        text = f"the timetable would have over {limits.FLIGHTS:,} flights; give fewer days"
        raise InputError([Fault("days", f"{text} or modules")])
    begins = FIRST_LAUNCH if days > 2 * FIRST_LAUNCH else 0
    for vehicle in vehicles:
        offset, period = SERVICE[vehicle.id]
        launches = np.arange(begins + offset * beat, days + 1, period * beat)
        for day, count in Counter(map(math.floor, launches.tolist())).items():
            cost = round(vehicle.cost * random.uniform(1 - PRICE_SPREAD, 1 + PRICE_SPREAD), -1)
            copies = count if count > 1 else None
            yield Flight(f"{vehicle.id}{day}", vehicle.capacity, copies, None, day, day, cost)


def _window(module: Module) -> tuple[int, int]:
    assert isinstance(module.earliest, int) and isinstance(module.latest, int)
    return module.earliest, module.latest


def _some(random: Random, choices: Ints, most: int) -> list[int]:
    chosen: list[int] = random.choice(choices, min(most, len(choices)), replace=False).tolist()
    return chosen
