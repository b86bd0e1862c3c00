"""Chooses the changes that let an infeasible subset fly.

The subset less one module has a plan. That module is added where it breaks least, and the repair
is whatever would make that plan valid. Failing that, one of the subset's constraints goes.
"""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from mmssso.core.run import Run
from mmssso.explain.changes import Change
from mmssso.explain.conflicts import never_rules
from mmssso.explain.iis import InfeasibleSubset
from mmssso.explain.limits import DELAYS, Limit, rounded_up
from mmssso.explain.marks import unmarking
from mmssso.explain.naming import (
    before_text,
    entries_text,
    entry_rows,
    flights_left,
    never_text,
    written_entry,
    written_rows,
    written_with,
)
from mmssso.explain.shortages import reachable
from mmssso.explain.sources import destinations
from mmssso.model.arrays import NO_GROUP, TOLERANCE, Arrays, Floats, Ints
from mmssso.model.encoding import entry_of, time_number
from mmssso.model.entities import Module, Rule, Supply
from mmssso.model.evaluator import evaluate, load_windows
from mmssso.model.fields import days_after
from mmssso.model.launches import Timetable, narrowed_windows
from mmssso.model.manifest import amount_text, moment_of, written_label
from mmssso.model.operations import is_made
from mmssso.model.problem import Problem

MOST_MODULES_TRIED, MOST_FLIGHTS_TRIED = 8, 24
# How loath a planner is taken to be to change each key. A safety rule is the last thing to go.
RELUCTANCE = {
    "keep": 0.5,
    "earliest": 1.0,
    "latest": 1.0,
    "hold": 1.0,
    "reserve": 1.01,
    "priority": 1.02,
    "flights": 1.05,
    "max_modules": 1.1,
    "capacity": 1.2,
    "max_piece": 1.2,
    "together": 1.5,
    "before": 1.8,
    "count": 2.5,
    "destination": 3.0,
    "interference": 4.0,
}
Step = Change | Limit


class Repair(NamedTuple):
    steps: list[Step]
    extent: float = 0.0  # how far dates move and loads are over, which breaks ties
    module: int | None = None  # the one that was added

    @property
    def rank(self) -> tuple[float, float]:
        launches = sum(isinstance(s, Change) and s.table == "flights" for s in self.steps)
        return sum(RELUCTANCE[step.key] for step in self.steps) + launches, self.extent


def repair(problem: Problem, a: Arrays, subset: InfeasibleSubset, budget: Run) -> Repair | None:
    modules, needed = subset.modules, subset.constraints
    flights = reachable(a, modules)
    entries = entry_rows(problem, np.unique(entry_of(problem)[flights]).tolist())
    if delay := _delay(problem, a, subset, entries):
        return Repair([delay])
    limits = [Limit("capacity", entries, k) for k in sorted(needed.get("capacity", ()))]
    limits += [Limit("max_modules", entries)] * ("max_modules" in needed)
    # A want of room is seldom of one module only, so all the flights in reach are eased at once.
    if limits and entries and len(modules) > 1 and not subset.has_optional_rules:
        return Repair([limits[0]])
    if len(modules) == 1 or subset.has_optional_rules:
        # A flight that takes no module has been closed on purpose.
        is_open = ~a.dummy & ((a.slots > 0) | (a.slots[~a.dummy].max() == 0))
        others = np.intersect1d(np.flatnonzero(is_open), flights_left(problem, a))
        flights = np.append(flights, np.setdiff1d(others, flights))
    options = list(
        _completions(problem, a.for_feasibility().without(DELAYS), subset, flights, budget)
    )
    for r in needed.get("before", ())[-1:]:
        words = f"drop {before_text(problem, problem.before[r])}"
        options.append(Repair([Change(words, "before", written_with(problem, problem.before[r]))]))
    if needed.keys() & {"never-pair", "never-set", "destination"}:
        options += _more_copies(problem, a, subset)
    if needed.keys() & {"never-pair", "never-set"}:
        options += [Repair([_dropped(problem, rule)]) for rule in never_rules(problem, modules)[:1]]
    if not options and "together" in needed:
        options += [Repair([_apart(problem, i)]) for i in modules[a.group[modules] != NO_GROUP][:1]]
    if not options and "destination" in needed:
        options += [
            Repair([_anywhere(problem, i)])
            for i in modules[[bool(problem.modules[i].destination) for i in modules]][:1]
        ]
    if not options:
        fleet = entry_rows(problem, range(len(problem.flights)))
        options += [Repair([limit._replace(entries=fleet)]) for limit in limits]
    return min(options, key=lambda option: option.rank, default=None)


def _delay(
    problem: Problem, a: Arrays, subset: InfeasibleSubset, entries: tuple[int, ...]
) -> Limit | None:
    """A time between launches that is part of the cause."""
    needed = subset.constraints
    if "spacing" in needed:
        return Limit("spacing")
    if "lag" in needed:
        return Limit("lag", rules=written_with(problem, problem.before[needed["lag"][-1]]))
    vehicle = a.vehicle[np.searchsorted(entry_of(problem), np.arange(len(problem.flights)))]
    for row in (row for row in entries if vehicle[row] and "turnaround" in needed):
        return Limit("turnaround", tuple(np.flatnonzero(vehicle == vehicle[row]).tolist()))
    return None


def _completions(
    problem: Problem, a: Arrays, subset: InfeasibleSubset, flights: Ints, budget: Run
) -> Iterator[Repair]:
    kinds, modules, entry = a.flight_kinds(), subset.modules, entry_of(problem)
    for extra, others in list(subset.plans_without.items())[:MOST_MODULES_TRIED]:
        plan = np.array([others.get(i, 0) for i in modules.tolist()])
        used = np.isin(flights, plan[modules != extra])
        idle = flights[~used][np.sort(np.unique(kinds[flights[~used]], return_index=True)[1])]
        for t in (*flights[used][:MOST_FLIGHTS_TRIED], *idle[:MOST_FLIGHTS_TRIED]):
            plan[modules == extra] = t
            if option := _making_valid(problem, a, modules, plan, extra, entry):
                yield option
            if budget.should_stop() and len(modules) > 1:
                return


def _making_valid(
    problem: Problem, a: Arrays, modules: Ints, whole_plan: Ints, extra: int, entry: Ints
) -> Repair | None:
    """The repair for a plan that would be valid without the `extra` module."""
    flights, plan = np.unique(whole_plan, return_inverse=True)
    part, at = a.subset(modules, flights), int(np.searchsorted(modules, extra))
    score, t = evaluate(part, plan), plan[at]
    if len(score.stranded):
        return None
    row, extent = int(entry[flights[t]]), 0.0
    steps: list[Step] = list(_permissions(problem, extra, problem.flight_ids[flights[t]], row))
    launch = _launches(part, plan, at)
    for k, place in enumerate(modules.tolist()):
        # No supply can come later than the day on which it is needed, so its flight must give way.
        if supply := _supply_of(problem, problem.modules[place]):
            launch[plan[k]] = min(launch[plan[k]], part.closes[k] - TOLERANCE + supply.reserve)
    for s, i in zip(plan.tolist(), modules.tolist(), strict=True):
        if not (part.dummy[s] or _events_allow(problem, i, int(entry[flights[s]]), launch[s])):
            return None
    for s in np.flatnonzero(part.flight_opens > launch):
        steps.append(_moved(problem, "flights", int(entry[flights[s]]), "earliest", launch[s]))
    for i in np.flatnonzero(~part.dummy[plan]):
        date, place = launch[plan[i]], int(modules[i])
        if part.opens[i] > date:
            steps.append(_moved(problem, "modules", place, "earliest", date))
            extent += part.opens[i] - date
        if part.closes[i] < date:
            steps.append(_moved(problem, "modules", place, "latest", date))
            extent += date - part.closes[i]
    for s in np.flatnonzero(part.flight_closes < launch):
        steps.append(_moved(problem, "flights", int(entry[flights[s]]), "latest", launch[s]))
    for k in np.flatnonzero(score.overloaded[t]).tolist():
        steps.append(Limit("capacity", entry_rows(problem, [row]), k))
        extent += 1 - part.capacity[t, k] / score.totals[t, k]
    steps += [Limit("max_modules", entry_rows(problem, [row]))] * bool(score.crowded[t])
    steps += [_apart(problem, extra)] * bool(len(score.split))
    if score.never_pairs[t] or score.never_sets[t]:
        steps += [_dropped(problem, rule) for rule in never_rules(problem, modules[plan == t])]
    if len(destinations([problem.modules[i] for i in modules[plan == t]])) > 1:
        steps.append(_anywhere(problem, extra))
    return Repair(steps, round(extent, 6), extra) if steps else None


def _events_allow(problem: Problem, i: int, row: int, launch: float) -> bool:
    """Whether the module could launch then on this flight, if the problem's dates were changed."""
    origin = problem.origin
    bounds = origin.bounds_of(problem.modules[i]), origin.bounds_of(problem.flights[row])
    return all(
        low <= launch + TOLERANCE and launch + problem.gap <= high + 2 * TOLERANCE
        for low, high in bounds
    )


def _launches(a: Arrays, plan: Ints, extra: int) -> Floats:
    """[flight] The earliest launches, where the extra module gives way to the others aboard."""
    t, others = plan[extra], np.delete(np.arange(a.modules), extra)
    opens, closes = load_windows(a.subset(others, np.arange(a.flights)), plan[others])
    wanted = a.opens[extra]
    opens[t] = max(opens[t], wanted if wanted <= closes[t] else closes[t] - TOLERANCE)
    entries = np.column_stack([plan[a.precedence[:, 0]], a.precedence[:, 1:]])
    return narrowed_windows(Timetable(opens, closes, entries[~a.dummy[entries[:, 0]]], 0))[0]


def _permissions(problem: Problem, i: int, flight: str, row: int) -> Iterator[Change]:
    module, entry = problem.modules[i], problem.flights[row]
    who, whose = written_label(module), entries_text(problem, [entry])
    origin, rows = problem.origin, entry_rows(problem, [row])
    if origin.kept.get(module.id, flight) != flight:
        yield unmarking(problem, i)
        module = origin.unmarked[module.id]
    unlock = f"change the priority of module {who} from 0 to 1"
    if module.priority == 0 and module.start != flight:
        yield Change(unlock, "priority", 1, "modules", written_rows(problem, i))
    if module.flights is not None and {flight, entry.id}.isdisjoint(module.flights):
        # A lock to a flight that is gone has become an empty list of flights.
        own, names = (
            origin.written.get(module.id, module),
            {flight, written_entry(problem, entry).id},
        )
        asked = [unlock] * (own.priority == 0 != module.priority)
        if not asked or (own.flights is not None and names.isdisjoint(own.flights)):
            asked.append(f"allow module {who} on flight {flight}")
        yield Change("; and ".join(asked), "flights", flight, "modules", written_rows(problem, i))
    if entry.destination and module.destination not in (None, entry.destination):
        yield Change(f"drop the destination of {whose}", "destination", None, "flights", rows)
    for name, most in entry.max_piece.items():
        if module.size.get(name, 0) > most * (1 + TOLERANCE):
            size = rounded_up(module.size[name])
            words = f"raise the {name} max_piece of {whose} to {amount_text(problem, name, size)}"
            yield Change(words, "max_piece", size, "flights", rows, name)


def _anywhere(problem: Problem, i: int) -> Change:
    words = f"drop the destination of module {written_label(problem.modules[i])}"
    return Change(words, "destination", None, "modules", written_rows(problem, i))


def _moved(
    problem: Problem, table: Literal["modules", "flights"], row: int, end: str, launch: float
) -> Change:
    """Move one end of a window so that it allows a launch."""
    time = launch + problem.gap * (end == "latest")
    if problem.has_calendar and end == "latest":
        time = math.ceil(time - TOLERANCE)
    moment = moment_of(problem, time)
    if table == "modules" and (supply := _supply_of(problem, problem.modules[row])):
        return _supply_change(
            problem, supply, end, time - time_number(getattr(problem.modules[row], end), 0)
        )
    rows: tuple[int, ...]
    if table == "flights":
        whose, rows, written = (
            entries_text(problem, [problem.flights[row]]),
            entry_rows(problem, [row]),
            moment,
        )
    else:
        whose, rows = f"module {written_label(problem.modules[row])}", written_rows(problem, row)
        # A planner writes the real date, and the slack is taken off that.
        is_sooner = problem.slack and end == "latest"
        written = days_after(moment, problem.slack) if is_sooner and moment is not None else moment
    return Change(f"move the {end} date of {whose} to {written}", end, moment, table, rows)


def _supply_change(problem: Problem, supply: Supply, end: str, days: float) -> Change:
    """A module that a supply makes has its window from the supply's `hold` and `reserve`."""
    rows = (problem.supplies.index(supply),)
    if end == "earliest":
        hold = math.ceil((supply.hold or 0) - days - TOLERANCE)
        return Change(f"raise the hold of {supply.id} to {hold:,}", "hold", hold, "supplies", rows)
    reserve = max(0, math.floor(supply.reserve - days + TOLERANCE))
    words = f"lower the reserve of {supply.id} to {reserve:,}"
    return Change(words, "reserve", reserve, "supplies", rows)


def _supply_of(problem: Problem, module: Module) -> Supply | None:
    """The supply that the module was made from, if any."""
    supplies = problem.supplies if is_made(module) else ()
    return next((supply for supply in supplies if supply.id == module.type), None)


def _apart(problem: Problem, i: int) -> Change:
    module = problem.modules[i]
    rules = "rule" + "s" * (sum(module.id in names for names in problem.together) > 1)
    ids = frozenset(problem.modules[k].id for k in written_rows(problem, i))
    return Change(
        f'take module {written_label(module)} out of its "together" {rules}', "together", ids
    )


def _dropped(problem: Problem, rule: Rule) -> Change:
    return Change(f"drop {never_text(problem, rule)}", "interference", written_with(problem, rule))


def _more_copies(problem: Problem, a: Arrays, subset: InfeasibleSubset) -> Iterator[Repair]:
    """More copies of a flight that every one of the modules may take, in place of a rule."""
    modules = [problem.modules[i] for i in subset.modules.tolist()]
    if problem.sites or not subset.constraints.keys().isdisjoint({"together", "before"}):
        return
    first = np.searchsorted(entry_of(problem), np.arange(len(problem.flights)))
    for row, flight in enumerate(problem.flights):
        is_open = flight.id not in problem.origin.gone and all(
            m.priority and flight.id in (m.flights or [flight.id]) for m in modules
        )
        if flight.count and is_open and a.fits(subset.modules, first[row : row + 1]).all():
            # Where the subset is a sample of one type, the rest of that type need flights too.
            kinds, more = {module.type for module in modules}, 1
            rules = [r for r in never_rules(problem, subset.modules) if set(r.between) == kinds]
            if len(kinds) == 1 and rules:
                firm = sum(m.type in kinds and not m.may_be_left for m in problem.modules)
                flights = math.ceil(firm / (min(len(rule.between) for rule in rules) - 1))
                more = max(1, flights - len(problem.flight_ids))
            words = (
                f"raise the count of {entries_text(problem, [flight])} to {flight.count + more:,}"
            )
            yield Repair([Change(words, "count", flight.count + more, "flights", (row,))])
            return
