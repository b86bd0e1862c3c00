"""Cancelled, delayed and flown flights, written into the problem as ordinary rules."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from mmssso.errors import Fault, InputError
from mmssso.model import limits
from mmssso.model.assignment import Assignment
from mmssso.model.encoding import time_number
from mmssso.model.entities import AssignmentCost, Flight, Module, lag_of
from mmssso.model.fields import as_moment
from mmssso.model.manifest import moment_of, window_text
from mmssso.model.problem import Problem
from mmssso.wording import suggest

# How soon after `--flown-until` a flight may launch, where times are not whole numbers.
INSTANT = 1e-6


@dataclass(frozen=True)
class Events:
    """What has happened to a plan's flights. Times are as the arrays count them."""

    cancelled: Collection[str]
    delayed: Mapping[str, float]  # each one's new launch
    flown: Mapping[str, float]
    resumes: float | None  # no other flight launches before this


def events_of(
    problem: Problem,
    plan: Assignment,
    cancel: Collection[str],
    delay: Mapping[str, float],
    flown_until: Any,
) -> Events:
    """The events, checked against the plan. Each fault's place is its flag."""
    if faults := list(_faults(problem, plan, cancel, delay)):
        raise InputError(faults)
    launches = {name: time_number(launch, 0) for name, launch in plan.launches.items()}
    delayed = {name: launches[name] + days for name, days in delay.items()}
    if flown_until is None:
        return Events(set(cancel), delayed, {}, None)
    until = _until(problem, plan, flown_until)
    flown = {name: x for name, x in (launches | delayed).items() if x <= until}
    flown = {name: x for name, x in flown.items() if name not in cancel}
    if gone := sorted(flown.keys() - set(problem.flight_ids)):
        text = f"flight {gone[0]} has flown, but is not in the problem; put it back, or cancel it"
        raise InputError([Fault("--flown-until", text)])
    resumes = math.floor(until) + 1 if _has_whole_times(problem) else until + INSTANT
    return Events(set(cancel), delayed, flown, resumes)


def amended(
    problem: Problem, plan: Assignment, events: Events, warn: Callable[[str], None]
) -> Problem:
    """The problem after the events. Its modules and flights keep their ids and their order."""
    singled_out = {*events.cancelled, *events.delayed, *events.flown}
    if not singled_out and events.resumes is None:
        return problem
    # Copies that are no longer alike are listed one by one, wherever their group is named.
    copies = {f.id: f.ids for f in problem.flights if f.count and singled_out.intersection(f.ids)}
    allowed = (name for module in problem.modules for name in module.flights or ())
    priced = (cost.flight for cost in problem.assignment_costs)
    for key, names, most in (
        ("modules", allowed, limits.TABLE_CELLS),
        ("assignment_costs", priced, limits.RULES),
    ):
        if (count := sum(len(copies.get(name, ())) for name in names)) > most:
            text = f"name {count:,} flights once copies are spelled out, past the limit of {most:,}"
            raise InputError([Fault(key, f"{text}; name large groups of flights less often")])
    aboard = Counter(plan.get(module.id) for module in problem.modules)
    flights = [
        _flight(problem, flight, events, aboard[flight.id], warn)
        for f in problem.flights
        for flight in (f.copies if f.id in copies else [f])
    ]
    modules = [_module(module, plan.get(module.id), events, copies) for module in problem.modules]
    group_first = sorted(problem.assignment_costs, key=lambda cost: cost.flight not in copies)
    costs = {(c.module, x): c.cost for c in group_first for x in copies.get(c.flight, [c.flight])}
    return replace(
        problem,
        modules=tuple(modules),
        flights=tuple(flights),
        assignment_costs=tuple(AssignmentCost(*pair, cost) for pair, cost in costs.items()),
        from_file=True,  # the values are plain already, and making them so is slow
    )


def _flight(
    problem: Problem, flight: Flight, events: Events, aboard: int, warn: Callable[[str], None]
) -> Flight:
    name = flight.id
    if name in events.cancelled:
        return replace(flight, max_modules=0)
    opens, closes = time_number(flight.earliest, -math.inf), time_number(flight.latest, math.inf)
    if (launch := events.flown.get(name, events.delayed.get(name))) is not None:
        end = launch + (math.ceil(problem.gap) if problem.has_calendar else problem.gap)
        if launch < opens or launch + problem.gap > closes + INSTANT:
            own = f"its own window ({window_text(flight)})"
            warn(f"Flight {name} launches outside {own}; change that in the problem too.")
        flight = replace(
            flight, earliest=moment_of(problem, launch), latest=moment_of(problem, end)
        )
        if name in events.flown:  # its own modules are locked to it, and so fill it
            most = aboard if flight.max_modules is None else min(aboard, flight.max_modules)
            return replace(flight, max_modules=most)
        return flight
    if events.resumes is None or events.resumes <= opens:
        return flight
    if events.resumes > closes:
        return replace(flight, max_modules=0)
    return replace(flight, earliest=moment_of(problem, events.resumes))


def _module(
    module: Module, flight: str | None, events: Events, copies: Mapping[str, list[str]]
) -> Module:
    if module.flights and not copies.keys().isdisjoint(module.flights):
        allowed = (x for name in module.flights for x in copies.get(name, [name]))
        module = replace(module, flights=tuple(dict.fromkeys(allowed)))
    if flight is None or flight not in events.flown:
        return module
    if module.priority == 0:  # a lock to another flight still stands, and so is broken
        return module if module.start == flight else replace(module, flights=(flight,))
    return replace(module, priority=0, start=flight)


def _faults(
    problem: Problem, plan: Assignment, cancel: Collection[str], delay: Mapping[str, float]
) -> Iterator[Fault]:
    known = {name: None for name in plan.values() if name is not None}
    for flag, names in (("--cancel", cancel), ("--delay", delay)):
        for name in names:
            if name not in known:
                text = f"the plan has no such flight; {suggest(name, known)}"
                yield Fault(f"{flag} {name}", text)
    for name, days in delay.items():
        if name in known and (wrong := _delay_fault(problem, plan, name, days, name in cancel)):
            yield Fault(f"--delay {name}", wrong)


def _delay_fault(
    problem: Problem, plan: Assignment, name: str, days: Any, is_cancelled: bool
) -> str | None:
    if is_cancelled:
        return "that flight is cancelled too; keep one of the two"
    if name not in problem.flight_ids:
        return "that flight is no longer in the problem; put it back, or leave out the delay"
    if name not in plan.launches:
        return "that flight has no launch to delay, as no date bounds it; give it or its cargo one"
    if isinstance(days, bool) or not isinstance(days, int | float) or not 0 <= days < 1e15:
        return f"{days!r} will not do; give a number of 0 or more"
    if problem.has_calendar and days % 1:
        return f"{days} is not a whole number of days; give one"
    if problem.has_calendar and time_number(plan.launches[name], 0) + days > date.max.toordinal():
        return "that is past the end of the calendar; give fewer days"
    return None


def _until(problem: Problem, plan: Assignment, given: Any) -> float:
    try:
        moment = as_moment(given)
    except ValueError as error:
        raise InputError([Fault("--flown-until", str(error))]) from None
    if any(plan.values()) and not plan.launches:
        text = "the plan has no launches, as no date bounds them; give the flights or cargo dates"
    elif isinstance(moment, date) == problem.has_calendar:
        return time_number(moment, 0)
    elif problem.has_calendar:
        text = f"{moment} is a number, but times here are dates; give one, such as 2031-03-04"
    else:
        text = f"{moment} is a date, but times here are numbers; give one"
    raise InputError([Fault("--flown-until", text)])


def _has_whole_times(problem: Problem) -> bool:
    parts: tuple[Module | Flight, ...] = (*problem.modules, *problem.flights)
    times = [time_number(end, 0) for part in parts for end in (part.earliest, part.latest)]
    times += [*(flight.turnaround for flight in problem.flights), *map(lag_of, problem.before)]
    return problem.has_calendar or not any(x % 1 for x in (*times, problem.gap, problem.spacing))
