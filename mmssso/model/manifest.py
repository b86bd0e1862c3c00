"""A scored plan in the problem's own names: its cargo and its loads."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from mmssso.model.arrays import TOLERANCE, Arrays, Floats, Ints, members
from mmssso.model.entities import Flight, Module
from mmssso.model.evaluator import Score, timetable_of
from mmssso.model.launches import Timetable, launch_dates
from mmssso.model.problem import Problem
from mmssso.wording import figure


@dataclass(frozen=True)
class Load:
    """What one flight carries, and when it may leave. An open end is `None`.

    `launch` is a date in that window which keeps every rule, or `None` where no date bounds it.
    """

    flight: str
    earliest: float | date | None
    latest: float | date | None
    size: Mapping[str, float]
    modules: tuple[str, ...]
    launch: float | date | None = None


@dataclass(frozen=True)
class Cargo:
    """What a problem holds: how many modules, and their total in each size."""

    modules: int
    size: Mapping[str, float]


def cargo_of(problem: Problem, arrays: Arrays) -> Cargo:
    return Cargo(arrays.modules, _by_size(problem, arrays.size.sum(axis=0).tolist()))


def _by_size(problem: Problem, totals: Sequence[float]) -> dict[str, float]:
    """Totals under their sizes' names, without the noise that adding decimals leaves."""
    return {name: float(f"{x:.14g}") for name, x in zip(problem.size_names, totals, strict=True)}


def own_name(module: Module) -> str:
    """The module's name, unless its id already says it."""
    return module.name if module.name and not module.id.startswith(module.name) else ""


def label(module: Module, aside: str = "") -> str:
    """`HAB-02 (Airlock)`, or `HAB-02 (Airlock, until 12)`: how a sentence names a module."""
    told = ", ".join(filter(None, (own_name(module), aside)))
    return f"{module.id} ({told})" if told else module.id


def window_text(part: Module | Flight | Load) -> str:
    """`0 to 12`, `from 2031-03-04`, `until 12` or `any time`."""
    if part.earliest is None:
        return "any time" if part.latest is None else f"until {part.latest}"
    return f"from {part.earliest}" if part.latest is None else f"{part.earliest} to {part.latest}"


def amount_text(problem: Problem, size: str, amount: float) -> str:
    """`6,000 kg`, or `6,000` where the size has no unit."""
    return f"{figure(amount)} {problem.units.get(size, '')}".strip()


def moment_of(problem: Problem, time: float) -> float | date | None:
    """A time of the arrays as the problem gives times."""
    if not math.isfinite(time):
        return None
    if problem.has_calendar:
        return date.fromordinal(min(max(1, math.floor(time + 1e-6)), date.max.toordinal()))
    time = float(f"{round(time, 10):.15g}")
    return int(time) if time.is_integer() else time


def launches_of(arrays: Arrays, plan: Ints, preferred: Floats | None = None) -> Floats:
    """[flight] Each launch, as near its `preferred` date as can be; NaN where there is none.

    If the plan cannot keep `before` and `spacing`, each flight goes by its own window alone.
    """
    launches = np.full(arrays.flights, np.nan)
    # A flight whose load has no date in common still has its own.
    is_dated = np.isfinite(arrays.flight_opens)
    launches[is_dated] = arrays.flight_opens[is_dated]
    flights, timetable = timetable_of(arrays, plan)
    wanted = None if preferred is None else preferred[flights]
    dates = launch_dates(timetable, wanted)
    if dates is None:
        alone = timetable._replace(precedence=timetable.precedence[:0], spacing=0)
        dates = launch_dates(alone, wanted)
    elif wanted is not None and arrays.is_timetabled and (np.abs(dates - wanted) > TOLERANCE).any():
        dates = launch_dates(_holding(timetable, wanted), wanted)
    launches[flights] = dates
    return launches


def _holding(timetable: Timetable, wanted: Floats) -> Timetable:
    """The timetable with launches fixed where they are wanted, until no more can be."""
    waiting = [np.flatnonzero((timetable.opens <= wanted) & (wanted <= timetable.closes))]
    while waiting:
        flights = waiting.pop()
        trial = timetable.fixed_at(
            np.where(np.isin(np.arange(len(wanted)), flights), wanted, np.nan)
        )
        if launch_dates(trial) is not None:
            timetable = trial
        elif len(flights) > 1:
            waiting += np.array_split(flights, 2)[::-1]
    return timetable


def loads_of(
    problem: Problem, modules: Sequence[Module], plan: Ints, score: Score, launches: Floats
) -> dict[int, Load]:
    """The load of each flight that flies, in a plan for these `modules`."""
    entries = [flight for flight in problem.flights for _ in flight.ids]
    totals, dates, loads = score.totals.tolist(), launches.tolist(), {}
    for t, aboard in enumerate(members(plan, len(entries))):
        if len(aboard):
            cargo = [modules[i] for i in aboard.tolist()]
            parts: list[Any] = [entries[t], *cargo]
            loads[t] = Load(
                flight=problem.flight_ids[t],
                earliest=max((p.earliest for p in parts if p.earliest is not None), default=None),
                latest=min((p.latest for p in parts if p.latest is not None), default=None),
                size=_by_size(problem, totals[t]),
                modules=tuple(module.id for module in cargo),
                launch=moment_of(problem, dates[t]),
            )
    return loads
