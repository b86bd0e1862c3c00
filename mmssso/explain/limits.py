"""Limits that a repair eases: on loads, and on the times between launches.

A limit is first lifted altogether. Once the problem has a plan, bisection draws it back in.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from mmssso.analysis.rounding import decimal_step
from mmssso.core.run import Run
from mmssso.explain.changes import Change
from mmssso.explain.feasibility import by_search, searched
from mmssso.explain.naming import before_text, entries_text, entry_rows
from mmssso.model.arrays import TOLERANCE, Arrays, Floats, Ints
from mmssso.model.encoding import entry_of
from mmssso.model.entities import Order
from mmssso.model.evaluator import evaluate
from mmssso.model.manifest import amount_text, days_text
from mmssso.model.problem import Problem

# Bisection stops this near, as a share of the limit.
PRECISION = 0.002
# With more modules than this, it starts from level loads.
MOST_UNLEVELLED = 30
# With more least loads than this, those of a size are eased as one.
MOST_LEAST_LOADS = 8
DELAYS = ("spacing", "turnaround", "lag")


class Limit(NamedTuple):
    key: Literal["capacity", "max_modules", "min_load", "spacing", "turnaround", "lag"]
    entries: tuple[int, ...] = ()  # rows of the problem's flights
    size: int = 0
    rules: frozenset[Order] = frozenset()  # of `before`


# A higher level is always looser, so that of a delay or a least load is its negative.
Levels = Mapping[Limit, float]


def rounded_up(amount: float) -> float:
    """To six digits, so that it prints exactly."""
    short = float(f"{amount:.5e}")
    if short >= amount - abs(amount) * TOLERANCE / 10:
        return short
    return float(f"{short + 10.0 ** (math.floor(math.log10(abs(short))) - 5):.5e}")


def least_loads(problem: Problem) -> list[Limit]:
    """A limit for every `min_load`."""
    gone = problem.origin.gone
    rows = {
        k: [r for r, f in enumerate(problem.flights) if f.min_load.get(name) and f.id not in gone]
        for k, name in enumerate(problem.size_names)
    }
    if sum(map(len, rows.values())) > MOST_LEAST_LOADS:
        return [Limit("min_load", tuple(rows[k]), k) for k in rows if rows[k]]
    return list(
        {Limit("min_load", entry_rows(problem, [r]), k): None for k in rows for r in rows[k]}
    )


def eased(problem: Problem, a: Arrays, levels: Levels) -> Arrays:
    """The problem's arrays with no limit tighter than its level."""
    for limit, level in levels.items():
        field, cells = _cells(problem, limit)
        values = np.array(getattr(a, field))
        if limit.key == "capacity":
            values[cells] = np.maximum(values[cells], level * (1 + TOLERANCE))
        elif limit.key == "max_modules":
            values[cells] = np.maximum(values[cells], int(min(level, a.modules)))
        else:
            margin = TOLERANCE * (limit.key == "min_load")
            values[cells] = np.minimum(values[cells], max(0.0, -level) * (1 - margin))
        changed: dict[str, Any] = {field: values if values.ndim else float(values)}
        a = a._replace(**changed)
    return a._replace(vehicle=a.vehicle * (a.turnaround > 0))


def _cells(problem: Problem, limit: Limit) -> tuple[str, Any]:
    """The field of `Arrays` that holds a limit, and where."""
    flights = np.flatnonzero(np.isin(entry_of(problem), limit.entries))
    match limit.key:
        case "spacing":
            return limit.key, ()
        case "lag":
            return limit.key, [r for r, order in enumerate(problem.before) if order in limit.rules]
        case "capacity" | "min_load":
            return limit.key, (flights, limit.size)
    return "slots" if limit.key == "max_modules" else limit.key, flights


def tightened(
    problem: Problem, a: Arrays, limits: list[Limit], plan: Ints, budget: Run
) -> tuple[Levels, Ints]:
    """Low levels for the limits and a plan within them, given a plan with the limits lifted."""
    levels = dict.fromkeys(limits, math.inf)
    sizes = [limit.size for limit in limits if limit.key == "capacity"]
    if (
        sizes
        and a.modules > MOST_UNLEVELLED
        and not (a.spacing or a.turnaround.any() or a.lag.any() or budget.should_stop())
    ):
        level_plan = searched(_for_levelling(eased(problem, a, levels), sizes), budget.part(0.3))
        plan = plan if level_plan is None else level_plan
    for done, limit in enumerate(limits):
        share, step = budget.part(1 / (len(limits) - done)), _step(problem, a, limit)
        low, high = _level_now(problem, a, limit), _level_needed(problem, a, levels, limit, plan)
        # Where several things change, this one may not have to.
        probe = low if len(limits) > 1 else _between(low, high, step)
        while probe < high and not share.should_stop():
            found = by_search(eased(problem, a, levels | {limit: probe}), share.part(0.3)).plan
            if found is None:
                low = probe
            else:
                plan, high = found, min(probe, _level_needed(problem, a, levels, limit, found))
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
    if limit.key in ("capacity", "min_load"):
        return float(decimal_step(a.size[:, limit.size]) or 0)
    days = -_level_now(problem, a, limit)
    if limit.key == "max_modules" or problem.has_calendar or 2 <= days < 1000 or not days:
        return 1.0
    return float(10.0 ** (math.floor(math.log10(days)) - 1))


def _breaches(problem: Problem, a: Arrays, limit: Limit, plan: Ints) -> tuple[Ints, Floats]:
    """The entry of each flight whose load is past the limit as it is now, and that load's level."""
    score, entry = evaluate(a.for_feasibility().without(DELAYS), plan), entry_of(problem)
    is_past, level = score.crowded, score.count.astype(float)
    if limit.key == "capacity":
        is_past, level = score.overloaded[:, limit.size], score.totals[:, limit.size]
    elif limit.key == "min_load":
        is_past, level = score.underloaded[:, limit.size], -score.totals[:, limit.size]
    flights = np.flatnonzero(is_past[: len(entry)] & np.isin(entry, limit.entries))
    return entry[flights], level[flights]


def _level_now(problem: Problem, a: Arrays, limit: Limit) -> float:
    field, cells = _cells(problem, limit)
    values = np.asarray(getattr(a, field))[cells]
    if limit.key in ("capacity", "max_modules"):
        return float(values.min() / (1 + TOLERANCE * (limit.key == "capacity")))
    return -float(values.max(initial=0) / (1 - TOLERANCE * (limit.key == "min_load")))


def _level_needed(problem: Problem, a: Arrays, levels: Levels, limit: Limit, plan: Ints) -> float:
    """The lowest level at which the plan keeps the limit, with the others at theirs."""
    low = _level_now(problem, a, limit)
    if limit.key not in DELAYS:
        past = _breaches(problem, a, limit, plan)[1]
        return rounded_up(past.max()) if len(past) else low
    probe, high, step = low, 0.0, _step(problem, a, limit)
    while probe < high:
        if evaluate(eased(problem, a.for_feasibility(), {**levels, limit: probe}), plan).can_launch:
            high = probe
        else:
            low = probe
        probe = _between(low, high, step)
    return high


def changes_for(
    problem: Problem, a: Arrays, limit: Limit, levels: Levels, plan: Ints
) -> Iterator[Change]:
    """What the plan needs of a limit. Limits that share a flight ask the same of it."""
    if limit.key in DELAYS:
        if (days := abs(levels[limit])) < -_level_now(problem, a, limit):
            words = f"{asking(problem, limit)} to {days_text(problem, days)}"
            table: Literal["flights"] | None = "flights" if limit.entries else None
            yield Change(words, limit.key, days, table, limit.entries, rules=limit.rules)
        return
    alike = [other for other in levels if (other.key, other.size) == (limit.key, limit.size)]
    rows_at = defaultdict(list)
    for row in np.unique(_breaches(problem, a, limit, plan)[0]).tolist():
        rows_at[max(levels[other] for other in alike if row in other.entries)].append(row)
    for level, rows in rows_at.items():
        words = asking(problem, limit._replace(entries=tuple(rows)))
        if limit.key == "max_modules":
            yield Change(f"{words} to {level:,.0f}", limit.key, int(level), "flights", tuple(rows))
            continue
        name, amount = problem.size_names[limit.size], abs(level)
        # A planner writes the real capacity, and the margin is taken off that.
        written = (
            rounded_up(problem.real_capacity(amount))
            if limit.key == "capacity" and problem.margin
            else amount
        )
        words += f" to {amount_text(problem, name, written)}"
        yield Change(words, limit.key, amount, "flights", tuple(rows), name)


def asking(problem: Problem, limit: Limit) -> str:
    """The words that ask for a limit to be eased, without a figure."""
    if limit.key == "spacing":
        return "lower the spacing"
    if limit.key == "lag":
        return f"lower the lag of {before_text(problem, min(limit.rules)[:2])}"
    whose = entries_text(problem, [problem.flights[row] for row in limit.entries])
    if limit.key in ("capacity", "min_load"):
        verb = "raise" if limit.key == "capacity" else "lower"
        return f"{verb} the {problem.size_names[limit.size]} {limit.key} of {whose}"
    return f"{'lower the' if limit.key == 'turnaround' else 'raise'} {limit.key} of {whose}"
