"""Puts into words constraints that contradict each other."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np

from mmssso.explain.iis import InfeasibleSubset, Kind
from mmssso.explain.naming import (
    before_text,
    entries_text,
    flights_text,
    hard_window,
    modules_text,
    never_text,
    written_entry,
)
from mmssso.explain.shortages import reachable
from mmssso.explain.sources import Source, bars, destinations
from mmssso.model.arrays import NO_GROUP, TOLERANCE, Arrays, Ints
from mmssso.model.bulk import bulk_of
from mmssso.model.encoding import entry_of
from mmssso.model.entities import Flight, Rule
from mmssso.model.manifest import amount_text, days_text, window_text, written_label
from mmssso.model.problem import Problem
from mmssso.wording import counted, flights_named, listed

MOST_LISTED = 6


def conflict_text(problem: Problem, a: Arrays, subset: InfeasibleSubset) -> str:
    facts = [
        fact
        for kind, numbers in subset.constraints.items()
        for fact in _shortened(_facts(problem, a, subset, kind, numbers))
    ]
    kept = "all of these: " * (len(facts) > 1) + "; ".join(facts)
    if "min_load" in subset.constraints:
        return f"No plan can carry the cargo and keep {kept}."
    text = f"No plan can carry {modules_text(problem, subset.modules)} and keep {kept}."
    optional = subset.modules[a.may_be_left()[subset.modules]]
    if 0 < len(optional) < len(subset.modules) <= 2 * MOST_LISTED:
        text += f" The rules do not let {modules_text(problem, optional)} stay behind."
    return text


def never_rules(problem: Problem, modules: Ints) -> list[Rule]:
    """The "never" rules that these modules would break if they shared a flight."""
    matching = defaultdict(list)
    for i in modules.tolist():
        for name in {problem.modules[i].id, problem.modules[i].type}:
            matching[name].append(i)

    def is_matched(names: tuple[str, ...]) -> bool:
        # Hall's condition: any k of the names match k modules between them.
        choices = (c for k in range(1, len(names) + 1) for c in combinations(names, k))
        return all(
            len({i for name in c for i in matching.get(name, [])[:4]}) >= len(c) for c in choices
        )

    rules = (r for r in problem.interference if r.value == "never" and r.between[0] in matching)
    return list(dict.fromkeys(rule for rule in rules if is_matched(rule.between)))


def _shortened(facts: Iterator[str]) -> list[str]:
    seen: dict[str, None] = {}
    for fact in islice(facts, 100 * MOST_LISTED):  # the parts of a bulk repeat a fact
        seen[fact] = None
        if len(seen) > MOST_LISTED:
            return [*islice(seen, MOST_LISTED), "more of that kind"]
    return list(seen)


def _facts(
    problem: Problem, a: Arrays, subset: InfeasibleSubset, kind: Kind, numbers: list[int]
) -> Iterator[str]:
    modules = subset.modules
    match kind:
        case "spacing":
            yield f"the spacing of {days_text(problem, a.spacing)} between launches"
        case "before":  # which tells of any lag too
            yield from (before_text(problem, problem.before[r]) for r in numbers)
        case "turnaround":
            for flight in (
                f for f in _entries(problem, _flights_in_question(a, modules)) if f.turnaround
            ):
                days = days_text(problem, flight.turnaround)
                yield f"the turnaround of {days} for {entries_text(problem, [flight])}"
        case "min_load":
            yield from _least_loads(problem, a)
        case "max_piece":
            yield from _pieces(problem, a, modules)
        case "destination":
            yield from _destinations(problem, modules)
        case "together":
            yield from _together(problem, a, modules)
        case "never-pair" | "never-set":
            rules = never_rules(problem, modules)
            is_pair = kind == "never-pair"
            yield from (never_text(problem, r) for r in rules if (len(r.between) == 2) == is_pair)
        case "allowed":
            yield from _permissions(problem, modules)
        case "flight-dates":
            yield _flight_dates(problem, _flights_in_question(a, modules))
        case "dates":
            cargo = (problem.modules[i] for i in modules.tolist())
            timed = (m for m in cargo if (m.earliest, m.deadline) != (None, None))
            each = {f"{bulk_of(m) or m.id}: {hard_window(m)}": None for m in timed}
            windows = listed(list(each), MOST_LISTED)
            gap = f", each to hold the gap of {days_text(problem, problem.gap)}" * bool(problem.gap)
            yield f"the modules' windows ({windows}){gap}"
        case "max_modules":
            most = int(a.slots[_flights_in_question(a, modules)].max(initial=0))
            is_limited = 0 < most < len(modules)
            yield "max_modules" + f" (at most {counted(most, 'module')} a flight)" * is_limited
        case "capacity":
            yield from (_capacity(problem, a, modules, k) for k in numbers)
        case "fleet":
            yield f"a fleet that offers them only {flights_text(problem, reachable(a, modules))}"


def _flights_in_question(a: Arrays, modules: Ints) -> Ints:
    flights = reachable(a, modules)
    return flights if len(flights) else np.flatnonzero(~a.dummy)


def _entries(problem: Problem, flights: Ints) -> list[Flight]:
    return [problem.flights[row] for row in np.unique(entry_of(problem)[flights])]


def _flight_dates(problem: Problem, flights: Ints) -> str:
    alike = defaultdict(list)
    for flight in _entries(problem, flights):
        if (flight.earliest, flight.latest) != (
            None,
            None,
        ) and flight.id not in problem.origin.gone:
            alike[written_entry(problem, flight).id, window_text(flight)].append(flight.id)
    each = [f"{flights_named(ids).partition(' ')[2]}: {at}" for (_, at), ids in alike.items()]
    whose = (
        "the dates left to the flights"
        if problem.origin.soonest > -np.inf or problem.origin.delayed
        else "the flights' own dates"
    )
    return f"{whose} ({listed(each, MOST_LISTED)})" if each else whose


def _least_loads(problem: Problem, a: Arrays) -> Iterator[str]:
    for name, total in zip(problem.size_names, a.size.sum(axis=0).tolist(), strict=True):
        left = (
            written_entry(problem, f) for f in problem.flights if f.id not in problem.origin.gone
        )
        flights = {f.id: f for f in left if f.min_load.get(name)}.values()
        if each := [f"{f.id}: {amount_text(problem, name, f.min_load[name])}" for f in flights]:
            cargo = f"all the cargo comes to {amount_text(problem, name, total)}"
            yield f"the {name} min_load ({listed(each, MOST_LISTED)}, and {cargo})"


def _barred(problem: Problem, modules: Ints, key: Source) -> Iterator[tuple[Flight, Ints]]:
    """Each entry of the fleet, with those that this key keeps off it."""
    rows, flights = np.unique(entry_of(problem), return_index=True)
    for row, t in zip(rows.tolist(), flights[:, None], strict=True):
        flight = problem.flights[row]
        if getattr(flight, key) and (is_barred := bars(problem, modules, t)[key][:, 0]).any():
            yield flight, modules[is_barred]


def _pieces(problem: Problem, a: Arrays, modules: Ints) -> Iterator[str]:
    for flight, large in _barred(problem, modules, "max_piece"):
        for name, most in flight.max_piece.items():
            sizes = a.size[large, problem.size_names.index(name)]
            if len(over := large[sizes > most * (1 + TOLERANCE)]):
                limit = f"a {name} of {amount_text(problem, name, most)}"
                who, whose = modules_text(problem, over), entries_text(problem, [flight])
                yield f"the max_piece of {whose} ({limit}, too little for {who})"


def _destinations(problem: Problem, modules: Ints) -> Iterator[str]:
    cargo = [problem.modules[i] for i in modules.tolist()]
    for name in destinations(cargo):
        bound = modules[[module.destination == name for module in cargo]]
        yield f"the destination {name} of {modules_text(problem, bound)}"
    for flight, _ in _barred(problem, modules, "destination"):
        yield f"the destination {flight.destination} of {entries_text(problem, [flight])}"


def _together(problem: Problem, a: Arrays, modules: Ints) -> Iterator[str]:
    groups, counts = np.unique(a.group[modules], return_counts=True)
    members = np.flatnonzero(np.isin(a.group, groups[(counts > 1) & (groups != NO_GROUP)]))
    labels = {problem.modules[i].id: written_label(problem.modules[i]) for i in members.tolist()}
    for names in {frozenset(names): names for names in problem.together}.values():
        if len(labels.keys() & names) > 1:
            yield f'the "together" rule for {listed(list({labels[name]: None for name in names}))}'


def _permissions(problem: Problem, modules: Ints) -> Iterator[str]:
    origin, alike = problem.origin, defaultdict(list)
    for i in modules.tolist():
        module = origin.written.get(problem.modules[i].id, problem.modules[i])
        if module.priority == 0:
            alike["priority 0, which locks ", f" to flight {module.start}"].append(i)
        elif module.flights is not None:
            alike["the flights allowed for ", f" ({listed(module.flights) or 'none'})"].append(i)
        if module.id in origin.kept:
            alike["the keep mark of ", ""].append(i)
    for (opening, ending), some in alike.items():
        yield f"{opening}{modules_text(problem, np.array(some))}{ending}"


def _capacity(problem: Problem, a: Arrays, modules: Ints, k: int) -> str:
    name, room = problem.size_names[k], a.capacity[_flights_in_question(a, modules), k]
    text = f"they come to {amount_text(problem, name, a.size[modules, k].sum())}"
    if np.isfinite(room).any():
        most = room[np.isfinite(room)].max() / (1 + TOLERANCE)
        text += f", against {amount_text(problem, name, most)} a flight"
        text += " at most" * bool(room.min() < room.max() < np.inf)
    return f"the {name} capacity ({text})"
