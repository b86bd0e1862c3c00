"""The flights that are left after a plan's events, with the dates that are left to them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property

from mmssso.model.assignment import Assignment
from mmssso.model.encoding import time_number
from mmssso.model.entities import Flight, Module, lag_of
from mmssso.model.manifest import moment_of, window_text
from mmssso.model.problem import Problem

# How soon after another date a flight may launch, where times are not whole numbers.
INSTANT = 1e-6


class FleetLeft:
    """Copies that are no longer alike are listed one by one."""

    def __init__(self, problem: Problem, plan: Assignment, warn: Callable[[str], None]) -> None:
        self.problem, self.plan, self.events, self.warn = problem, plan, plan.events, warn
        events = self.events
        flown, loaded = events.flown(plan.launches), set(plan.values())
        self.flown = {name: time_number(x, 0) for name, x in flown.items() if name in loaded}
        self.lost = {name: time_number(x, 0) for name, x in events.lost.items() if x is not None}
        # Why each of those that can take nothing more cannot.
        self.gone = dict.fromkeys(self.flown, "has flown")
        self.gone |= dict.fromkeys(events.cancelled, "is cancelled")
        self.gone |= dict.fromkeys(events.lost, "was lost")
        singled_out = {*self.gone, *events.delayed, *(plan.launches if self.lost else ())}
        self.copies = {f.id: f.ids for f in problem.flights if singled_out.intersection(f.ids)}
        entries = [x for f in problem.flights for x in (f.copies if f.id in self.copies else [f])]
        self._vehicle = {flight.id: flight.vehicle or flight.id for flight in entries}
        self._last_flown: dict[str | None, float] = {}  # of each vehicle, and of them all
        for name, launch in sorted(self.flown.items(), key=lambda item: item[1]):
            self._last_flown[self._vehicle.get(name)] = self._last_flown[None] = launch
        self.bounds: dict[str, tuple[float, float]] = {}
        self.every_flight = flights = [self._left_of(flight) for flight in entries]
        # A flight that is gone still has its site, and still counts in the levelling of spare room.
        is_needed = problem.sites is not None or problem.equalize == "spare"
        left = [flight for flight in flights if flight.id not in self.gone]
        self.is_empty = not left
        self.flights = tuple(flights if is_needed or not left else left)
        self.ids = {name for flight in self.flights for name in (flight.id, *flight.ids)}

    def after(self, time: float) -> float:
        """The first launch that is later than this."""
        return math.floor(time) + 1 if self._has_whole_times else time + INSTANT

    @cached_property
    def soonest(self) -> float:
        """The first launch that is still to be had."""
        if (until := self.events.flown_until) is None:
            return -math.inf
        last = self._last_flown.get(None, -math.inf)
        return max(self.after(time_number(until, 0)), last + self.problem.spacing)

    def named(self, name: str) -> list[str]:
        """The flights here that a name in the problem stands for."""
        return [own for own in self.copies.get(name, [name]) if own in self.ids]

    @property
    def fares(self) -> Mapping[str, float]:
        fares = self.problem.fares
        return {own: fares[name] for name in fares for own in self.named(name)}

    def _left_of(self, flight: Flight) -> Flight:
        if flight.id not in self.gone:
            own = self._delayed(flight) if flight.id in self.events.delayed else flight
            floor, ceiling = self._bounds(own)
            opens, closes = max(floor, _window(own)[0]), min(ceiling, _window(own)[1])
            self.bounds[flight.id] = (floor, ceiling) if own is flight else (opens, closes)
            if (opens, closes) == _window(own):
                return own
            if opens + self.problem.gap <= closes + INSTANT / 2:
                first, last = (moment_of(self.problem, end) for end in (opens, closes))
                return replace(own, earliest=first, latest=last)
            self.gone |= dict.fromkeys([flight.id, *flight.ids], "has no date left")
        return replace(flight, max_modules=0)

    def _delayed(self, flight: Flight) -> Flight:
        problem, launch = self.problem, time_number(self.events.delayed[flight.id], 0)
        opens, closes = _window(flight)
        if launch < opens or launch + problem.gap > closes + INSTANT:
            own = f"its own window ({window_text(flight)})"
            self.warn(f"Flight {flight.id} launches outside {own}; change that in the problem too.")
        end = launch + (math.ceil(problem.gap) if problem.has_calendar else problem.gap)
        return replace(flight, earliest=moment_of(problem, launch), latest=moment_of(problem, end))

    def _bounds(self, flight: Flight) -> tuple[float, float]:
        """It keeps clear of past launches, and on its own side of any that was lost."""
        (opens, closes), spacing = _window(flight), self.problem.spacing
        vehicle, ceiling = self._vehicle[flight.id], math.inf
        floor = max(self.soonest, self._last_flown.get(vehicle, -math.inf) + flight.turnaround)
        planned = self.events.delayed.get(flight.id, self.plan.launches.get(flight.id))
        for name, launch in self.lost.items():
            apart = max(spacing, flight.turnaround * (self._vehicle.get(name) == vehicle))
            if apart and max(opens, floor) <= time_number(planned, min(closes, ceiling)) < launch:
                ceiling = min(ceiling, launch - apart + self.problem.gap)
            elif apart:
                floor = max(floor, launch + apart)
        return floor, ceiling

    @cached_property
    def _has_whole_times(self) -> bool:
        problem = self.problem
        parts: tuple[Module | Flight, ...] = (*problem.modules, *problem.flights)
        times = [time_number(end, 0) for part in parts for end in (part.earliest, part.latest)]
        times += [*(flight.turnaround for flight in problem.flights), *map(lag_of, problem.before)]
        return problem.has_calendar or not any(
            x % 1 for x in (*times, problem.gap, problem.spacing)
        )


def _window(flight: Flight) -> tuple[float, float]:
    return time_number(flight.earliest, -math.inf), time_number(flight.latest, math.inf)
