"""Checks the slips and losses that are given. Each fault's place is its flag."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mmssso.core.chances import Hazards
from mmssso.errors import Fault, InputError
from mmssso.model import limits
from mmssso.model.arrays import Floats
from mmssso.model.problem import Problem
from mmssso.model.scalars import is_pandas, scalar
from mmssso.wording import suggest

ByFlight = float | str | Mapping[str | None, float | str] | None
REFLIGHT, RUNS = 60, 10_000


def hazards_of(
    problem: Problem, slip: ByFlight, loss: ByFlight, reflight: float, runs: int, seed: int
) -> Hazards:
    """Or else raise `InputError`."""
    count = _number(runs)
    if not (1 <= count <= limits.RUNS and count.is_integer()):
        raise _error("--runs", runs, f"give a whole number from 1 to {limits.RUNS:,}")
    return Hazards(
        _by_flight(problem, "--slip", slip, _days),
        _by_flight(problem, "--loss", loss, _chance),
        _days("--reflight", reflight),
        int(count),
        seed,
    )


def for_flights(problem: Problem, values: Mapping[str | None, float], names: list[str]) -> Floats:
    """[flight] Its own value, or else that of its kind, or else the default."""
    kinds = {name: flight for flight in problem.flights for name in flight.ids}
    keys = ((name, kinds[name].id, kinds[name].vehicle, None) for name in names)
    return np.array([next((values[k] for k in own if k in values), 0.0) for own in keys])


def _by_flight(
    problem: Problem, flag: str, given: Any, checked: Callable[[str, Any], float]
) -> dict[str | None, float]:
    if not (isinstance(given, Mapping) or is_pandas(given, "Series")):
        return {} if given is None else {None: checked(flag, given)}
    kinds = (name for flight in problem.flights for name in (flight.id, flight.vehicle) if name)
    known, values = dict.fromkeys([*kinds, *problem.flight_ids]), dict[str | None, float]()
    for key, value in given.items():
        name = None if key is None else str(key)
        place = flag if name is None else f"{flag} {name}"
        if name is not None and name not in known:
            raise InputError([Fault(place, f"there is no such flight; {suggest(name, known)}")])
        values[name] = checked(place, value)
    return values


def _days(place: str, given: Any) -> float:
    if not 0 <= (days := _number(given)) <= limits.NUMBER:
        raise _error(place, given, "give a plain number of days, 0 or more")
    return days


def _chance(place: str, given: Any) -> float:
    text = str(scalar(given)).strip()
    chance = _number(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if 1 < chance <= 100 and not text.endswith("%"):
        raise _error(place, given, f"a chance is at most 1, so for {text} per cent give {text}%")
    if not 0 <= chance <= 1:
        raise _error(place, given, "give a chance from 0 to 1, as 0.05 or 5%")
    return float(f"{chance:.15g}")


def _number(given: Any) -> float:
    try:
        return math.nan if isinstance(given, bool) else float(given)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _error(place: str, given: Any, advice: str) -> InputError:
    return InputError([Fault(place, f"{str(given)[:60]!r} will not do; {advice}")])
