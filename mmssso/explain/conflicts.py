"""Puts into words constraints that contradict each other."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np

from mmssso.explain.iis import InfeasibleSubset, Kind
from mmssso.explain.naming import (
    before_text,
    flights_text,
    modules_text,
    never_text,
    span_text,
)
from mmssso.explain.shortages import reachable
from mmssso.model.arrays import NO_GROUP, TOLERANCE, Arrays, Ints
from mmssso.model.encoding import entry_of
from mmssso.model.entities import Rule
from mmssso.model.manifest import amount_text, label, window_text
from mmssso.model.problem import Problem
from mmssso.wording import counted, listed

MOST_LISTED = 6


def conflict_text(problem: Problem, a: Arrays, subset: InfeasibleSubset) -> str:
    facts = [
        fact
        for kind, numbers in subset.constraints.items()
        for fact in _shortened(_facts(problem, a, subset, kind, numbers))
    ]
    text = f"No plan can carry {modules_text(problem, subset.modules)} and keep all of these: "
    text += "; ".join(facts) + "."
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
    shown = list(islice(facts, MOST_LISTED))
    return [*shown, "more of that kind"] if next(facts, None) else shown


def _facts(
    problem: Problem, a: Arrays, subset: InfeasibleSubset, kind: Kind, numbers: list[int]
) -> Iterator[str]:
    modules = subset.modules
    match kind:
        case "spacing":
            yield f"the spacing of {span_text(problem, a.spacing)} between launches"
        case "before":
            pairs = dict.fromkeys(problem.before[r] for r in numbers)
            yield from (before_text(problem, pair) for pair in pairs)
        case "together":
            yield from _together(problem, a, modules)
        case "never-pair" | "never-set":
            rules = never_rules(problem, modules)
            is_pair = kind == "never-pair"
            yield from (never_text(problem, r) for r in rules if (len(r.between) == 2) == is_pair)
        case "allowed":
            yield from _permissions(problem, a, modules)
        case "flight-dates":
            flights = _flights_in_question(a, modules)
            entries = (problem.flights[row] for row in np.unique(entry_of(problem)[flights]))
            dated = (f for f in entries if (f.earliest, f.latest) != (None, None))
            windows = listed([f"{f.id}: {window_text(f)}" for f in dated], MOST_LISTED)
            yield "the flights' own dates" + (f" ({windows})" if windows else "")
        case "dates":
            cargo = (problem.modules[i] for i in modules.tolist())
            timed = (m for m in cargo if (m.earliest, m.latest) != (None, None))
            windows = listed([f"{m.id}: {window_text(m)}" for m in timed], MOST_LISTED)
            gap = f", each to hold the gap of {span_text(problem, problem.gap)}" * bool(problem.gap)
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


def _together(problem: Problem, a: Arrays, modules: Ints) -> Iterator[str]:
    groups, counts = np.unique(a.group[modules], return_counts=True)
    members = np.flatnonzero(np.isin(a.group, groups[(counts > 1) & (groups != NO_GROUP)]))
    labels = {problem.modules[i].id: label(problem.modules[i]) for i in members.tolist()}
    for names in {frozenset(names): names for names in problem.together}.values():
        if len(labels.keys() & names) > 1:
            yield f'the "together" rule for {listed([labels[name] for name in names])}'


def _permissions(problem: Problem, a: Arrays, modules: Ints) -> Iterator[str]:
    for row in np.unique(a.row[modules])[: 4 * MOST_LISTED]:
        alike = modules[a.row[modules] == row]
        module, who = problem.modules[alike[0]], modules_text(problem, alike)
        if module.priority == 0:
            yield f"priority 0, which locks {who} to flight {module.start}"
        elif module.flights is not None:
            yield f"the flights allowed for {who} ({listed(module.flights) or 'none'})"


def _capacity(problem: Problem, a: Arrays, modules: Ints, k: int) -> str:
    name, room = problem.size_names[k], a.capacity[_flights_in_question(a, modules), k]
    text = f"they come to {amount_text(problem, name, a.size[modules, k].sum())}"
    if np.isfinite(room).any():
        most = room[np.isfinite(room)].max() / (1 + TOLERANCE)
        text += f", against {amount_text(problem, name, most)} a flight"
        text += " at most" * bool(room.min() < room.max() < np.inf)
    return f"the {name} capacity ({text})"
