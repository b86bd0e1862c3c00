"""Turns a plan of operations, which is activities and supplies, into modules."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from mmssso.model import limits
from mmssso.model.consumption import Period, days_needed, modules_needed, periods_of
from mmssso.model.entities import Module, Supply
from mmssso.model.fields import FrozenDict, as_moment, day_number
from mmssso.model.schema import Schema
from mmssso.model.validation import SUGGESTIONS, Findings, mixed_times, refuse
from mmssso.wording import figure, suggest

# The note that a made module carries. It goes through every file format, so a problem that is
# written and read again can tell such modules from those that were listed.
NEEDED = "needed on"


def is_made(module: Module) -> bool:
    """Whether a module was made from a supply, which is then its type."""
    return NEEDED in module.notes and module.id.rpartition("-")[0] == module.type


def with_made_modules(problem: Schema) -> tuple[Module, ...]:
    """The listed modules, then those that the operations need, or else raise `InputError`.

    A module that was made before gets its size, its window and the supply's costs afresh, and
    keeps its other keys.
    """
    refuse(problem, _ids, _activities, _supplies)
    periods = periods_of(problem.activities)
    listed = [module for module in problem.modules if not is_made(module)]
    refuse(problem, lambda _: _counts(problem, periods, len(listed)))
    earlier = {module.id: module for module in problem.modules if is_made(module)}
    made = {
        new.id: _renewed(earlier[new.id], new) if new.id in earlier else new
        for supply in problem.supplies
        for new in _modules(supply, periods[supply.id], problem.has_calendar)
    }
    refuse(problem, lambda _: _clashes(problem, made))
    return (*listed, *made.values())


def _modules(supply: Supply, periods: Sequence[Period], is_calendar: bool) -> Iterator[Module]:
    def moment(day: float) -> float | date:
        return date.fromordinal(int(day)) if is_calendar else as_moment(round(day, 10))

    days: dict[int, tuple[float | date | None, float | date, FrozenDict[str]]] = {}
    for k, day in enumerate(days_needed(supply, periods), start=1):
        if day not in days:
            note = FrozenDict({NEEDED: str(moment(day)) if is_calendar else f"day {day}"})
            earliest = None if supply.hold is None else moment(day - supply.hold)
            days[day] = earliest, moment(day - supply.reserve), note
        earliest, latest, note = days[day]
        yield Module(
            *(f"{supply.id}-{k}", supply.size, supply.id, earliest, latest),
            notes=note,
            late_cost=supply.late_cost,
            early_cost=supply.early_cost,
        )


def _renewed(old: Module, new: Module) -> Module:
    notes = FrozenDict({**old.notes, **new.notes})
    costs: dict[str, Any] = {"late_cost": new.late_cost, "early_cost": new.early_cost}
    costs = {key: cost for key, cost in costs.items() if cost is not None}
    return replace(
        old, size=new.size, earliest=new.earliest, latest=new.latest, notes=notes, **costs
    )


def _ids(problem: Schema) -> Findings:
    for key, noun in (("activities", "activity"), ("supplies", "supply")):
        seen = set()
        for row, part in enumerate(getattr(problem, key)):
            if part.id in seen:
                yield (key, row, "id"), f"{part.id!r} is repeated; give each {noun} its own id"
            seen.add(part.id)


def _activities(problem: Schema) -> Findings:
    known, misses = dict.fromkeys(supply.id for supply in problem.supplies), 0
    for row, activity in enumerate(problem.activities):
        at, start, end = ("activities", row), activity.start, activity.end
        if mixed := list(mixed_times(problem, at, start=start, end=end)):
            yield from mixed
        elif day_number(end) < day_number(start):
            yield (*at, "end"), f"{end} is before start, {start}; swap or fix them"
        for key, day in (("start", start), ("end", end)):
            if not isinstance(day, date) and day % 1:
                yield (*at, key), f"{day} is not a whole number; give one, or a date"
        for name in activity.uses:
            if name not in known:
                misses += 1
                advice = suggest(name, known) if misses <= SUGGESTIONS else "name one that exists"
                yield (*at, "uses", name), f"there is no supply {name!r}; {advice}"


def _supplies(problem: Schema) -> Findings:
    first = min((a.start for a in problem.activities if isinstance(a.start, date)), default=None)
    for row, supply in enumerate(problem.supplies):
        at = ("supplies", row)
        if not supply.amount:
            yield (*at, "amount"), "0 will not do; give how much one module holds, above 0"
        if supply.hold is not None and supply.hold < supply.reserve:
            text = f"{figure(supply.hold)} is shorter than the reserve, {figure(supply.reserve)}"
            yield (*at, "hold"), f"{text}; lengthen the hold, or shorten the reserve"
        for key, days in (("reserve", supply.reserve), ("hold", supply.hold or 0)):
            if first and days % 1:
                yield (*at, key), f"{figure(days)} is not a whole number of days; give one"
            elif first and days >= first.toordinal():
                yield (*at, key), "reaches back before the calendar starts; give fewer days"


def _counts(problem: Schema, periods: Mapping[str, list[Period]], listed: int) -> Findings:
    counts = [modules_needed(supply, periods[supply.id]) for supply in problem.supplies]
    if (total := listed + sum(counts)) > limits.MODULES:
        shown = f"{total:,}" if total < limits.NUMBER else "far too many"
        text = f"the problem comes to {shown} modules, past the limit of {limits.MODULES:,}"
        yield ("supplies", counts.index(max(counts)), "amount"), f"{text}; put more in a module"
    elif not total and problem.supplies:
        yield ("supplies",), "none ever runs out, so nothing need fly; check the activities' uses"


def _clashes(problem: Schema, made: Mapping[str, Module]) -> Findings:
    for row, module in enumerate(problem.modules):
        if module.id in made and not is_made(module):
            text = f"supply {made[module.id].type!r} makes a module of this id; choose another"
            yield ("modules", row, "id"), text
