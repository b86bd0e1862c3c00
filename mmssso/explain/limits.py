"""Limits that a repair eases: capacities, numbers of modules and the spacing.

A limit is first lifted altogether. Once the problem has a plan, bisection draws it back in.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

import numpy as np

from mmssso.analysis.rounding import decimal_step
from mmssso.core.run import Run
from mmssso.explain.changes import Change
from mmssso.explain.feasibility import by_search, searched
from mmssso.explain.naming import entries_text, span_text
from mmssso.model.arrays import TOLERANCE, Arrays, Floats, Ints
from mmssso.model.encoding import entry_of
from mmssso.model.evaluator import timetable_of
from mmssso.model.launches import launch_dates
from mmssso.model.manifest import amount_text
from mmssso.model.problem import Problem

# Bisection stops this near, as a share of the limit.
PRECISION = 0.002
# With more modules than this, it starts from level loads.
MOST_UNLEVELLED = 30


class Limit(NamedTuple):
    key: Literal["capacity", "max_modules", "spacing"]
    entries: tuple[int, ...] = ()  # rows of the problem's flights
    size: int = 0


# A higher level is always looser, so that of the spacing is its negative.
Levels = Mapping[Limit, float]


def rounded_up(amount: float) -> float:
    """To six digits, so that it prints exactly."""
    short = float(f"{amount:.5e}")
    if short >= amount * (1 - TOLERANCE / 10):
        return short
    return float(f"{short + 10.0 ** (math.floor(math.log10(short)) - 5):.5e}")


def eased(problem: Problem, a: Arrays, levels: Levels) -> Arrays:
    """The problem's arrays with no limit tighter than its level."""
    capacity, slots, spacing, entry = (
        a.capacity.copy(),
        a.slots.copy(),
        a.spacing,
        entry_of(problem),
    )
    for limit, level in levels.items():
        flights = np.flatnonzero(np.isin(entry, limit.entries))
        if limit.key == "capacity":
            cells = flights, limit.size
            capacity[cells] = np.maximum(capacity[cells], level * (1 + TOLERANCE))
        elif limit.key == "max_modules":
            slots[flights] = np.maximum(slots[flights], int(min(level, a.modules)))
        else:
            spacing = max(0.0, -level)
    return a._replace(capacity=capacity, slots=slots, spacing=spacing)


def tightened(
    problem: Problem, a: Arrays, limits: list[Limit], plan: Ints, budget: Run
) -> tuple[Levels, Ints]:
    """Low levels for the limits and a plan within them, given a plan with the limits lifted."""
    levels = dict.fromkeys(limits, math.inf)
    sizes = [limit.size for limit in limits if limit.key == "capacity"]
    if sizes and a.modules > MOST_UNLEVELLED and not (a.spacing or budget.should_stop()):
        level_plan = searched(_for_levelling(eased(problem, a, levels), sizes), budget.part(0.3))
        plan = plan if level_plan is None else level_plan
    for done, limit in enumerate(limits):
        share, step = budget.part(1 / (len(limits) - done)), _step(problem, a, limit)
        low, high = _level_now(problem, a, limit), _level_needed(problem, a, limit, plan)
        # Where several things change, this one may not have to.
        probe = low if len(limits) > 1 else _between(low, high, step)
        while probe < high and not share.should_stop():
            found = by_search(eased(problem, a, levels | {limit: probe}), share.part(0.3)).plan
            if found is None:
                low = probe
            else:
                plan, high = found, min(probe, _level_needed(problem, a, limit, found))
            probe = _between(low, high, step)
        levels[limit] = high
    return levels, plan


def _for_levelling(a: Arrays, sizes: list[int]) -> Arrays:
    emphasis = np.zeros_like(a.emphasis)
    emphasis[sizes] = (a.flights / a.size[:, sizes].sum(axis=0)) ** 2
    return a.for_feasibility()._replace(
        emphasis=emphasis, ballast=np.zeros_like(a.ballast), fewest_flights=False
    )


def _between(low: float, high: float, step: float) -> float:
    """The next level to try; `high` when the two are near enough."""
    middle = math.sqrt(low * high) if 0 < 2 * low < high else (low + high) / 2
    if step:
        middle = max(math.floor(middle / step), math.floor(low / step + 1e-6) + 1) * step
    middle = float(f"{middle:.6g}")
    is_near = high - low <= PRECISION * abs(high) or not low < middle <= high - step / 2
    return high if is_near else middle


def _step(problem: Problem, a: Arrays, limit: Limit) -> float:
    """Levels are tried in multiples of this, unless it is 0."""
    if limit.key == "capacity":
        return float(decimal_step(a.size[:, limit.size]) or 0)
    if limit.key == "max_modules" or problem.has_calendar:
        return 1.0
    fine = 10.0 ** (math.floor(math.log10(a.spacing)) - 1)
    return 1.0 if 2 <= a.spacing < 1000 else fine


def _loads_and_room(problem: Problem, a: Arrays, limit: Limit, plan: Ints) -> tuple[Floats, Floats]:
    """[real flight] Its load, and what it may carry now."""
    is_size, real = limit.key == "capacity", slice(len(problem.flight_ids))
    amounts = a.size[:, limit.size] if is_size else np.ones(a.modules)
    room = a.capacity[:, limit.size] if is_size else a.slots
    return np.bincount(plan, amounts, a.flights)[real].astype(float), room[real].astype(float)


def _level_now(problem: Problem, a: Arrays, limit: Limit) -> float:
    if limit.key == "spacing":
        return -a.spacing
    room = a.capacity[:, limit.size] / (1 + TOLERANCE) if limit.key == "capacity" else a.slots
    return float(room[np.flatnonzero(np.isin(entry_of(problem), limit.entries))].min())


def _level_needed(problem: Problem, a: Arrays, limit: Limit, plan: Ints) -> float:
    """The lowest level at which the plan keeps the limit."""
    low = _level_now(problem, a, limit)
    if limit.key != "spacing":
        loads, room = _loads_and_room(problem, a, limit, plan)
        over = loads[(loads > room) & np.isin(entry_of(problem), limit.entries)]
        return rounded_up(over.max()) if len(over) else low
    timetable, step = timetable_of(a, plan)[1], _step(problem, a, limit)
    probe, high = low, 0.0
    while probe < high:
        if launch_dates(timetable._replace(spacing=-probe)) is None:
            low = probe
        else:
            high = probe
        probe = _between(low, high, step)
    return high


def changes_for(
    problem: Problem, a: Arrays, limit: Limit, levels: Levels, plan: Ints
) -> Iterator[Change]:
    """What the plan needs of a limit. Limits that share a flight ask the same of it."""
    if limit.key == "spacing":
        if (spacing := abs(levels[limit])) < a.spacing:
            words = f"{asking(problem, limit)} to {span_text(problem, spacing)}"
            yield Change(words, "spacing", spacing)
        return
    loads, room = _loads_and_room(problem, a, limit, plan)
    alike = [other for other in levels if (other.key, other.size) == (limit.key, limit.size)]
    rows_at = defaultdict(list)
    for row in np.intersect1d(entry_of(problem)[loads > room], limit.entries).tolist():
        rows_at[max(levels[other] for other in alike if row in other.entries)].append(row)
    for level, rows in rows_at.items():
        words = asking(problem, limit._replace(entries=tuple(rows)))
        if limit.key == "capacity":
            name = problem.size_names[limit.size]
            words += f" to {amount_text(problem, name, level)}"
            yield Change(words, limit.key, {name: level}, "flights", tuple(rows))
        else:
            yield Change(f"{words} to {level:,.0f}", limit.key, int(level), "flights", tuple(rows))


def asking(problem: Problem, limit: Limit) -> str:
    """The words that ask for a limit to be eased, without a figure."""
    if limit.key == "spacing":
        return "lower the spacing"
    what = (
        f"the {problem.size_names[limit.size]} capacity" if limit.key == "capacity" else limit.key
    )
    return f"raise {what} of {entries_text([problem.flights[row] for row in limit.entries])}"
