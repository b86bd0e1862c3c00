"""Seeded problems for experiments. Each generator's fields are its parameters."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Annotated, Any, NamedTuple, Protocol

import numpy as np
from numpy.random import Generator as Random
from pydantic import Field

from mmssso.bench import campaigns, mixes
from mmssso.errors import InputError
from mmssso.model import limits
from mmssso.model.arrays import Floats, Ints
from mmssso.model.entities import Flight, Module, Rule, Sites
from mmssso.model.fields import Count, added, converted
from mmssso.model.problem import Problem
from mmssso.wording import suggest

EMPHASIS = {"weight": 0.5, "diameter": 0.3, "length": 0.2}
MEAN_SIZE = (2.0, 3.0, 1.2)
CAPACITY = {"weight": 6000, "volume": 60}
DAYS_BETWEEN_FLIGHTS = 20
# A window reaches up to this many days to either side of the date it was drawn around.
REACH = 60
SPACING = 14

Modules = Annotated[Count, Field(ge=2, le=limits.MODULES)]
PerFlight = Annotated[Count, Field(ge=1)]


class Generated(NamedTuple):
    """A problem, and its optimal value where the generator planted one."""

    problem: Problem
    optimum: float | None = None


class Generator(Protocol):
    @property
    def seed(self) -> int: ...

    def make(self, random: Random) -> Generated: ...


@dataclass(frozen=True)
class RandomSupply:
    """Random sizes to level. Windows are drawn around a hidden plan, so a valid plan exists."""

    modules: Modules = 30
    per_flight: PerFlight = 4
    sizes: Annotated[Count, Field(ge=1, le=len(EMPHASIS))] = 3
    dates: bool = True
    seed: Count = 0

    def make(self, random: Random) -> Generated:
        flights, hidden = _hidden_plan(self.modules, self.per_flight)
        emphasis = dict(list(EMPHASIS.items())[: self.sizes])
        shape = self.modules, self.sizes
        size = np.round(random.uniform(0.1, 1.9, shape) * MEAN_SIZE[: self.sizes], 2)
        modules = _modules(random, list(emphasis), size, hidden if self.dates else None)
        fleet = (Flight("f", count=flights),)
        return Generated(Problem(modules=modules, flights=fleet, emphasis=emphasis))


@dataclass(frozen=True)
class Level:
    """Equal loads cut into modules. No plan beats equal loads, so the optimum is known."""

    modules: Modules = 1000
    per_flight: PerFlight = 20
    seed: Count = 0

    def make(self, random: Random) -> Generated:
        flights, hidden = _hidden_plan(self.modules, self.per_flight)
        load = np.round(100 * np.array(MEAN_SIZE) * self.modules / flights)
        size = _cut(random, load, hidden) / 100
        pairs = (flights * (load / 100) ** 2 - (size**2).sum(axis=0)) / 2
        modules = _modules(random, list(EMPHASIS), size, hidden)
        problem = Problem(modules=modules, flights=(Flight("f", count=flights),), emphasis=EMPHASIS)
        return Generated(problem, math.fsum(pairs * list(EMPHASIS.values())))


@dataclass(frozen=True)
class Full:
    """Loads that fill `fill` of each capacity, cut into modules. Twice the flights are on offer.

    The slack of all the loads together is less than one flight, so none can be saved.
    """

    modules: Modules = 300
    per_flight: Annotated[Count, Field(ge=1, le=1000)] = 10
    fill: Annotated[float, Field(ge=0.5, le=1)] = 0.98
    dates: bool = True
    seed: Count = 0

    def make(self, random: Random) -> Generated:
        flights, hidden = _hidden_plan(self.modules, self.per_flight)
        fill = max(self.fill, 1 - 0.9 / flights)
        size = _cut(random, np.ceil(100 * fill * np.array([*CAPACITY.values()])), hidden) / 100
        modules = _modules(random, list(CAPACITY), size, hidden if self.dates else None)
        fleet = (Flight("f", CAPACITY, count=min(2 * flights, limits.FLIGHTS)),)
        return Generated(Problem(modules=modules, flights=fleet, objective="flights"), flights)


@dataclass(frozen=True)
class Ruled:
    """Loads as in `Full`, under rules that their hidden plan keeps, so the optimum is known.

    Launches keep a spacing. Each load holds two batteries, and three never share a flight. Every
    third load holds a kit, and each has a module that precedes one of the next load.
    """

    modules: Modules = 150
    per_flight: Annotated[Count, Field(ge=3, le=1000)] = 15
    seed: Count = 0

    def make(self, random: Random) -> Generated:
        flights, hidden = _hidden_plan(self.modules, self.per_flight)
        fill = max(Full.fill, 1 - 0.9 / flights)
        size = _cut(random, np.ceil(100 * fill * np.array([*CAPACITY.values()])), hidden) / 100
        order = random.permutation(self.modules)
        modules = _timetabled(random, size[order], hidden[order])
        ends = np.bincount(hidden).cumsum()[:-1]
        loads = [load.tolist() for load in np.split(np.argsort(order), ends)]
        for i in (i for load in loads for i in load[:2]):
            modules[i] = replace(modules[i], type="battery")
        names = [[modules[i].id for i in load] for load in loads]
        problem = Problem(
            modules=tuple(modules),
            flights=(Flight("f", CAPACITY, count=min(2 * flights, limits.FLIGHTS)),),
            interference=(Rule(("battery",) * 3, "never"),),
            together=tuple(tuple(load[-2:]) for load in names[::3]),
            before=tuple((first[-1], then[0]) for first, then in pairwise(names)),
            spacing=SPACING,
            objective="flights",
        )
        return Generated(problem, flights)


@dataclass(frozen=True)
class Overfull:
    """Free flights on fixed dates, with half as much cargo again as they hold.

    Two modules in three may be left, at a cost of their weight. A hidden plan fills every flight
    to its weight, so no plan leaves less.
    """

    modules: Modules = 300
    per_flight: Annotated[Count, Field(ge=1, le=1000)] = 20
    seed: Count = 0

    def make(self, random: Random) -> Generated:
        extra = self.modules // 3
        flights, hidden = _hidden_plan(self.modules - extra, self.per_flight)
        load = 100 * np.array([CAPACITY["weight"], 0.9 * CAPACITY["volume"]])
        size = _cut(random, load, hidden) / 100
        surplus = size[random.integers(len(size), size=extra)] * random.uniform(0.8, 1, (extra, 2))
        size = np.concatenate([size, surplus.round(2)])
        hidden = np.concatenate([hidden, random.integers(flights, size=extra)])
        order = random.permutation(self.modules)
        modules = _timetabled(random, size[order], hidden[order])
        for i in np.flatnonzero((order >= self.modules - extra) | (order % 2 == 1)).tolist():
            modules[i] = replace(modules[i], leave_cost=modules[i].size["weight"])
        days = range(REACH, REACH + DAYS_BETWEEN_FLIGHTS * flights, DAYS_BETWEEN_FLIGHTS)
        fleet = tuple(Flight(f"f{day}", CAPACITY, earliest=day, latest=day, cost=0) for day in days)
        problem = Problem(modules=tuple(modules), flights=fleet, objective="flights")
        return Generated(problem, math.fsum(size[self.modules - extra :, 0]))


@dataclass(frozen=True)
class Graph:
    """Max-k-cut on a random graph, with weights of 1, or of ±1 if `signed`."""

    modules: Annotated[Modules, Field(le=100_000)] = 100
    degree: Annotated[Count, Field(ge=1, le=100)] = 6
    flights: Annotated[Count, Field(ge=1, le=limits.FLIGHTS)] = 2
    signed: bool = False
    seed: Count = 0

    def make(self, random: Random) -> Generated:
        ends = random.integers(1, self.modules + 1, (self.modules * self.degree // 2, 2))
        edges = np.unique(np.sort(ends[ends[:, 0] != ends[:, 1]]), axis=0).tolist()
        weights = random.choice([-1, 1] if self.signed else [1], len(edges)).tolist()
        rules = (Rule((f"m{i}", f"m{j}"), w) for (i, j), w in zip(edges, weights, strict=True))
        modules = _modules(random, [], np.zeros((self.modules, 0)))
        fleet = (Flight("f", count=self.flights),)
        return Generated(Problem(modules=modules, flights=fleet, interference=tuple(rules)))


@dataclass(frozen=True)
class Qap:
    """A quadratic assignment, with symmetric flows and multipliers drawn evenly from 0 to 99."""

    modules: Annotated[Modules, Field(le=1000)] = 12
    seed: Count = 0

    def make(self, random: Random) -> Generated:
        upper = np.triu(random.integers(100, size=(2, self.modules, self.modules)), 1)
        sites = Sites(*(upper + upper.transpose(0, 2, 1)).tolist())
        modules = _modules(random, [], np.zeros((self.modules, 0)))
        fleet = (Flight("f", count=self.modules, max_modules=1),)
        return Generated(Problem(modules=modules, flights=fleet, sites=sites))


@dataclass(frozen=True)
class Packing:
    """Vector packing, with each size drawn evenly from a tenth to a half of the capacity."""

    modules: Modules = 60
    sizes: Annotated[Count, Field(ge=1, le=10)] = 3
    seed: Count = 0

    def make(self, random: Random) -> Generated:
        names = [f"size{k}" for k in range(1, self.sizes + 1)]
        size = random.integers(100, 501, (self.modules, self.sizes)).astype(float)
        fleet = (Flight("f", dict.fromkeys(names, 1000), count=self.modules),)
        modules = _modules(random, names, size)
        return Generated(Problem(modules=modules, flights=fleet, objective="flights"))


@dataclass(frozen=True)
class Campaign:
    """Vehicles at a price, weight and volume, and dates, with nothing planted.

    Deadlines spread over `days`, by default 60 · √modules. With `hazards`, fuel never flies with
    oxygen. Of each kind of vehicle, there is one flight for every `per_flight` modules. A `mix`
    adds to the campaign, and leaves its cargo's sizes and dates as they are.
    """

    modules: Modules = 150
    days: Annotated[Count, Field(ge=1, le=10**9)] | None = None
    vehicles: Annotated[Count, Field(ge=1, le=len(campaigns.VEHICLES))] = 3
    per_flight: PerFlight = 8
    hazards: bool = True
    seed: Count = 0
    mix: mixes.Mix | None = added(None)

    def make(self, random: Random) -> Generated:
        days = self.days or round(60 * self.modules**0.5)
        modules = campaigns.cargo(random, self.modules, days)
        count = min(math.ceil(self.modules / self.per_flight), limits.FLIGHTS // self.vehicles)
        fleet = campaigns.vehicles(self.vehicles, count)
        hazards = self.hazards and {"fuel", "oxygen"} <= {module.type for module in modules}
        rules = (Rule(("fuel", "oxygen"), "never"),) if hazards else ()
        plain = Problem(modules=modules, flights=fleet, interference=rules, objective="flights")
        return Generated(mixes.mixed(random, plain, self.mix, days) if self.mix else plain)


GENERATORS: dict[str, type[Generator]] = {
    "supply": RandomSupply,
    "level": Level,
    "full": Full,
    "graph": Graph,
    "qap": Qap,
    "packing": Packing,
    "campaign": Campaign,
    "ruled": Ruled,
    "overfull": Overfull,
}


def generate(name: str, **parameters: Any) -> Generated:
    """Make a seeded problem.

    Parameters
    ----------
    name
        `supply`, `level`, `full`, `graph`, `qap`, `packing`, `campaign`, `ruled` or `overfull`.
    **parameters
        `modules`, `seed` and the generator's own, as in an experiment file.

    Returns
    -------
    problem : Problem
    optimum : float or None
        Known for `level`, `full`, `ruled` and `overfull`.

    Raises
    ------
    InputError
        If the name or a parameter will not do. It lists the choices.
    """
    if name not in GENERATORS:
        raise InputError(f"there is no generator {name!r}; {suggest(name, GENERATORS)}")
    generator = GENERATORS[name](**converted(GENERATORS[name], parameters))
    return generator.make(np.random.default_rng(generator.seed))


def _hidden_plan(modules: int, per_flight: int) -> tuple[int, Ints]:
    """The number of flights, and each module's, in order of flight."""
    flights = max(1, round(modules / per_flight))
    return flights, np.arange(modules) * flights // modules


def _cut(random: Random, load: Floats, hidden: Ints) -> Floats:
    """[module, size] Whole numbers that add up to `load` on each flight of the hidden plan."""
    pieces = []
    for count in np.bincount(hidden):
        ends = random.uniform(0.1, 1.9, (count, len(load))).cumsum(axis=0)
        pieces.append(np.diff(np.round(ends / ends[-1] * load), axis=0, prepend=0))
    return np.concatenate(pieces)


def _timetabled(random: Random, size: Floats, hidden: Ints) -> list[Module]:
    """Each module's window holds the date of its hidden flight, and those leave at a beat."""
    dates = REACH + DAYS_BETWEEN_FLIGHTS * hidden[:, None]
    windows = dates + random.integers(REACH + 1, size=(len(size), 2)) * [-1, 1]
    return [
        Module(f"m{number}", dict(zip(CAPACITY, row, strict=True)), None, *window)
        for number, (row, window) in enumerate(zip(size.tolist(), windows.tolist(), strict=True), 1)
    ]


def _modules(
    random: Random, names: list[str], size: Floats, hidden: Ints | None = None
) -> tuple[Module, ...]:
    """Modules in random order. With a hidden plan, each window holds its flight's date."""
    windows: list[list[int | None]] = [[None, None]] * len(size)
    if hidden is not None:
        flights = hidden.max() + 1
        dates = REACH + random.integers(DAYS_BETWEEN_FLIGHTS * min(flights, 50), size=flights)
        reach = random.integers(REACH + 1, size=(len(size), 2)) * [-1, 1]
        windows = (dates[hidden, None] + reach).tolist()
    rows = size.tolist()
    return tuple(
        Module(f"m{number}", dict(zip(names, rows[i], strict=True)), None, *windows[i])
        for number, i in enumerate(random.permutation(len(size)).tolist(), start=1)
    )
