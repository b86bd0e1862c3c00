"""A scored plan in the problem's own names: its cargo and its loads."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from mmssso.model.arrays import TOLERANCE, Arrays, Floats, Ints
from mmssso.model.bulk import bulk_of
from mmssso.model.entities import Flight, Module, Order, lag_of
from mmssso.model.evaluator import Score, launch_terms_of, timetable_of
from mmssso.model.grouping import members
from mmssso.model.launch_terms import LaunchTerms
from mmssso.model.launches import Timetable, launch_dates
from mmssso.model.problem import Problem
from mmssso.model.scheduling import BRIEF, THOROUGH, USUAL, cheapest_launches
from mmssso.wording import counted, figure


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
    flown: bool = False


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


def written_label(module: Module, aside: str = "") -> str:
    """A part goes by its bulk, which is what a planner can change."""
    return label(replace(module, id=bulk_of(module) or module.id), aside)


def labels_of(
    modules: Iterable[Module], aside: Callable[[Module], str] = lambda _: ""
) -> list[str]:
    """Several parts of a bulk are told as one: `water (40 parts)`."""
    alike = defaultdict(list)
    for module in modules:
        alike[bulk_of(module) or module.id, aside(module)].append(module)
    return [
        written_label(own[0], ", ".join(filter(None, (counted(len(own), "part"), told))))
        if len(own) > 1
        else label(own[0], told)
        for (_, told), own in alike.items()
    ]


def window_text(part: Module | Flight | Load) -> str:
    """`0 to 12`, `from 2031-03-04`, `until 12` or `any time`."""
    if part.earliest is None:
        return "any time" if part.latest is None else f"until {part.latest}"
    return f"from {part.earliest}" if part.latest is None else f"{part.earliest} to {part.latest}"


def amount_text(problem: Problem, size: str, amount: float) -> str:
    """`6,000 kg`, or `6,000` where the size has no unit."""
    return f"{figure(amount)} {problem.units.get(size, '')}".strip()


def in_size(problem: Problem, size: str, amount: float) -> str:
    """`800 kg`, or `value 800` where the size has no unit to tell it by."""
    text = amount_text(problem, size, float(f"{amount:.10g}"))
    return text if size in problem.units else f"{size} {text}"


def days_text(problem: Problem, days: float) -> str:
    """`14 days`, or `14` where times are numbers."""
    return figure(days) + (" day" if days == 1 else " days") * problem.has_calendar


def order_text(problem: Problem, order: Order) -> str:
    """`crane before habitat`, or `crane before habitat with a lag of 30 days`."""
    lag = f" with a lag of {days_text(problem, lag_of(order))}" if lag_of(order) else ""
    return f"{order[0]} before {order[1]}{lag}"


def moment_of(problem: Problem, time: float) -> float | date | None:
    """A time of the arrays as the problem gives times."""
    if not math.isfinite(time):
        return None
    if problem.has_calendar:
        return date.fromordinal(min(max(1, math.floor(time + 1e-6)), date.max.toordinal()))
    time = float(f"{round(time, 10):.15g}")
    return int(time) if time.is_integer() else time


def launches_of(
    arrays: Arrays, plan: Ints, preferred: Floats | None = None, known: Floats | None = None
) -> Floats:
    """[flight] Each launch, as near its `preferred` date as can be; NaN where there is none.

    Where dates have a price, that comes first, and is no more than for the `known` launches. If the
    plan cannot keep the rules between launches, each flight goes by its own window alone.
    """
    launches = np.full(arrays.flights, np.nan)
    # A flight whose load has no date in common still has its own.
    is_dated = np.isfinite(arrays.flight_opens)
    launches[is_dated] = arrays.flight_opens[is_dated]
    flights, timetable = timetable_of(arrays, plan)
    wanted = None if preferred is None else preferred[flights]
    if arrays.needs_launches:
        terms = launch_terms_of(arrays, plan, flights, timetable)
        dates = _cheapest_near(terms, wanted, None if known is None else known[flights])
        timetable = timetable._replace(closes=np.maximum(terms.last_free_dates(), timetable.opens))
        wanted = wanted if dates is None else None
    else:
        dates = launch_dates(timetable, wanted)
    if dates is None:
        alone = timetable._replace(precedence=timetable.precedence[:0], spacing=0)
        dates = launch_dates(alone, wanted)
    elif wanted is not None and arrays.is_timetabled and (np.abs(dates - wanted) > TOLERANCE).any():
        dates = launch_dates(_holding(timetable, wanted), wanted)
    launches[flights] = dates
    return launches


def _cheapest_near(
    terms: LaunchTerms, wanted: Floats | None, known: Floats | None
) -> Floats | None:
    hint = wanted if known is None else known
    dates = cheapest_launches(terms, hint, THOROUGH if hint is None else USUAL).dates
    if dates is None or not len(dates):
        return dates
    wanted = np.full(len(dates), np.nan) if wanted is None else wanted
    nearer = cheapest_launches(terms.preferring(wanted), dates, BRIEF).dates
    is_as_cheap = nearer is not None and terms.cost(nearer) <= terms.cost(dates) * (1 + 1e-13)
    return nearer if is_as_cheap else dates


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
                latest=min((p.deadline for p in parts if p.deadline is not None), default=None),
                size=_by_size(problem, totals[t]),
                modules=tuple(module.id for module in cargo),
                launch=moment_of(problem, dates[t]),
            )
    return loads
