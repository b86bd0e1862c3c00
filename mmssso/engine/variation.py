"""The settings that a tradeoff can vary, and the problem at each of their values."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import count, islice
from typing import Any

from mmssso.errors import Fault, InputError
from mmssso.formats.adjusting import ADJUSTMENTS, adjusted, adjustments_of, unadjusted
from mmssso.formats.carrying import carrying_most, measure_of_leaving
from mmssso.formats.flags import share_of
from mmssso.formats.names import size_meant
from mmssso.model import limits
from mmssso.model.entities import Flight, Module
from mmssso.model.problem import Problem
from mmssso.report.left import carries_most
from mmssso.wording import figure, suggest

MOST_VALUES = 200
_PLAIN = ("hold", "reserve", "spacing", "gap", "flights", *ADJUSTMENTS)
_SPELLINGS = {"late-cost": "late_cost"}


def key_meant(problem: Problem, given: str) -> str:
    """The key as the problem spells it, or raise `InputError`."""
    kind, _, name = given.partition(".")
    key = f"{kind}.{size_meant(name, problem.size_names)}" if kind == "capacity" else given
    key = _SPELLINGS.get(key, key)
    known = [*_PLAIN, *(f"capacity.{size}" for size in problem.size_names)]
    known += [f"level.{activity.id}" for activity in problem.activities]
    if key not in known:
        raise _error(given, f"is not a key that can be varied; {suggest(given, known)}")
    if key in ("hold", "reserve") and not problem.supplies:
        raise _error(key, "is a key of supplies, and the problem has none; vary another")
    if key == "flights" and problem.sites:
        raise _error(key, "the problem's sites fix the number of flights; vary another key")
    return key


def values_meant(key: str, given: Iterable[Any]) -> list[float]:
    """The values as numbers, each once, or raise `InputError`. Unlimited is infinity."""
    key = _SPELLINGS.get(key, key)
    values = [_number(key, value) for value in islice(given, MOST_VALUES + 1)]
    if not 0 < len(values) <= MOST_VALUES:
        raise _error(key, f"give from 1 to {MOST_VALUES} values")
    return list(dict.fromkeys(values))


def tightest_first(problem: Problem, key: str, values: Iterable[float]) -> list[float]:
    """The values in the order in which a plan for one is a plan for the next.

    A level only tends that way: with less use, a limited `hold` opens later too.
    """
    kind, _, name = key.partition(".")
    more_is_tighter = kind in ("reserve", "spacing", "gap", *ADJUSTMENTS)
    if kind == "level":
        uses = next(activity.uses for activity in problem.activities if activity.id == name)
        more_is_tighter = any(use > 0 for use in uses.values())
    return sorted(values, reverse=more_is_tighter)


def varied(problem: Problem, key: str, value: float) -> Problem:
    """The problem with this value for the key, or raise `InputError`.

    The adjustments are made last, as on reading, so new modules and capacities get them too.
    """
    adjustments, bare = adjustments_of(problem), unadjusted(problem)
    try:
        if key in ADJUSTMENTS:
            return adjusted(bare, **adjustments | {key: None if value == math.inf else value})
        return adjusted(_varied(bare, key, value), **adjustments)
    except InputError as error:
        place = f"--vary {key}={figure(value)}"
        raise InputError(Fault(place, str(fault)) for fault in error.faults) from None


def _varied(problem: Problem, key: str, value: float) -> Problem:
    kind, _, name = key.partition(".")
    change: dict[str, Any] = {kind: None if value == math.inf else value}
    match kind:
        case "hold" | "reserve":
            return replace(problem, supplies=tuple(replace(s, **change) for s in problem.supplies))
        case "capacity":
            flights = (replace(f, capacity={**f.capacity, name: value}) for f in problem.flights)
            return replace(problem, flights=tuple(flights))
        case "level":
            activities = (replace(a, **change) if a.id == name else a for a in problem.activities)
            changed = replace(problem, activities=tuple(activities))
            is_free = carries_most(problem) and "rate" not in problem.optional_rules
            measure = measure_of_leaving(problem) if is_free else None
            return carrying_most(changed, measure) if measure else changed
        case "flights":
            return _with_flights(problem, int(value))
    return replace(problem, **change)


def _with_flights(problem: Problem, wanted: int) -> Problem:
    """The first so many flights, with more like the last if need be. They keep their ids, so
    that a plan for fewer is a plan for more."""
    flights, spare = [], wanted
    for flight in problem.flights:
        if kept := min(spare, len(flight.ids)):
            flights.append(flight if flight.count is None else replace(flight, count=kept))
            spare -= kept
    if spare and flights[-1].count:
        flights[-1] = replace(flights[-1], count=flights[-1].count + spare)
    elif spare:
        if (last := flights[-1]).turnaround:  # which its copies share with it
            flights[-1] = replace(last, vehicle=last.vehicle or last.id)
        flights += _more_like(flights[-1], spare, problem)
    names = {name for flight in flights for name in (flight.id, *flight.ids)}
    return replace(
        problem,
        flights=tuple(flights),
        modules=tuple(_limited_to(module, names) for module in problem.modules),
        assignment_costs=tuple(cost for cost in problem.assignment_costs if cost.flight in names),
    )


def _more_like(flight: Flight, more: int, problem: Problem) -> list[Flight]:
    """After flight `7` come `8` and `9`, and after `heavy` come `heavy-2` and `heavy-3`."""
    taken = {*problem.flight_ids, *(other.id for other in problem.flights)}
    is_numbered = flight.id == str(len(problem.flight_ids))
    names = (str(k) if is_numbered else f"{flight.id}-{k}" for k in count(2))
    return [replace(flight, id=x) for x in islice((x for x in names if x not in taken), more)]


def _limited_to(module: Module, flights: set[str]) -> Module:
    if module.start is not None and module.start not in flights:
        if module.priority == 0:  # it is locked to a flight that is gone, so nothing can take it
            return replace(module, start=None, priority=1, flights=(), leave_cost=None)
        module = replace(module, start=None)
    if module.flights:
        return replace(module, flights=tuple(name for name in module.flights if name in flights))
    return module


def _number(key: str, given: Any) -> float:
    is_unlimited = str(given).strip().casefold() in ("none", "unlimited", "inf")
    if is_unlimited and key in ("hold", "late_cost"):
        return math.inf
    if key == "margin":
        try:
            return share_of(given) or 0
        except ValueError as error:
            raise _error(key, str(error)) from None
    try:
        value = math.nan if isinstance(given, bool) else float(given)
    except (TypeError, ValueError):
        value = math.nan
    if key == "flights" and not (1 <= value <= limits.FLIGHTS and value.is_integer()):
        raise _error(key, f"{given!r} will not do; give whole numbers from 1 to {limits.FLIGHTS:,}")
    if not 0 <= value <= limits.NUMBER:
        raise _error(key, f"{given!r} will not do; give plain numbers of 0 or more")
    return int(value) if value.is_integer() else value


def _error(key: str, text: str) -> InputError:
    return InputError([Fault(f"--vary {key}", text)])
