"""Checks that the parts of a problem agree with each other."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import date

from mmssso.errors import Fault, InputError
from mmssso.model import limits
from mmssso.model.entities import lag_of
from mmssso.model.fields import Path, place
from mmssso.model.rules import RULES
from mmssso.model.schema import Schema
from mmssso.wording import counted, figure, listed, named, suggest

Findings = Iterator[tuple[Path, str]]
# Looking for a near name is slow, and one slip can repeat on every row.
SUGGESTIONS = 20
# The most modules for which a table can have a cell for every pair.
MOST_PAIRED = int(limits.TABLE_CELLS**0.5)


def check_consistency(problem: Schema) -> None:
    """Raise `InputError` with everything that is wrong. Scale comes first, as the rest expands."""
    refuse(problem, _scale)
    refuse(problem, _ids, _windows, _sizes, _references, _terms, _combinations, _sites)


def refuse(problem: Schema, *checks: Callable[[Schema], Findings]) -> None:
    """Raise `InputError` if any of these checks finds something."""
    faults = [
        Fault(place(path, vars(problem)), text, path)
        for check in checks
        for path, text in check(problem)
    ]
    if faults:
        raise InputError(faults)


def mixed_times(problem: Schema, at: Path, **times: float | date | None) -> Findings:
    """The times of one part that are numbers in a problem of dates."""
    for key, moment in times.items() if problem.has_calendar else ():
        if moment is not None and not isinstance(moment, date):
            yield (*at, key), f"{moment} is a number, but other times are dates; use one kind"


def likely_slips(problem: Schema) -> Iterator[str]:
    """Warnings about what is allowed, and yet is seldom meant."""
    names = {name: None for rule in problem.interference for name in rule.between}
    labels = {label for m in problem.modules for label in (m.id, m.type)} if names else set()
    if idle := [repr(name) for name in names if name not in labels]:
        yield f"No module has the id or type {listed(idle)}, so rules that name it do nothing."
    limited = {name: None for flight in problem.flights for name in flight.capacity}
    # A size that only ever stands in place of the limited ones is likely another name for one.
    strays = [m for m in problem.modules if limited and limited.keys().isdisjoint(m.size)]
    if others := {name for m in strays for name in m.size if m.size[name]}:
        beside = (m.size for m in problem.modules if not limited.keys().isdisjoint(m.size))
        if others := others.difference(*beside):
            ids = [m.id for m in strays if others.intersection(m.size)]
            yield (
                f"No capacity limits {named('module', ids)}: the flights limit"
                f" {listed(list(limited))}, but not {listed(sorted(others))}."
                " If those are one size, give it one name."
            )


def _scale(problem: Schema) -> Findings:
    flights = sum(1 if flight.count is None else flight.count for flight in problem.flights)
    sizes = len(problem.size_names)
    if not problem.modules:
        yield ("modules",), "there are none; list at least one"
    if not flights:
        yield ("flights",), "there are none; list at least one"
    if flights > limits.FLIGHTS:
        yield ("flights",), f"{flights:,} are past the limit of {limits.FLIGHTS:,}; lower a count"
    most = min(limits.SIZE_NAMES, limits.TABLE_CELLS // max(len(problem.modules), flights, 1))
    if sizes > most:
        yield ("modules",), f"{sizes:,} size names are past the limit of {most}; use fewer"


def _ids(problem: Schema) -> Findings:
    seen: set[str] = set()
    for row, module in enumerate(problem.modules):
        if module.id in seen:
            yield ("modules", row, "id"), f"{module.id!r} is repeated; give each module its own id"
        seen.add(module.id)
    seen = set()
    for row, flight in enumerate(problem.flights):
        names = {flight.id, *flight.ids}
        if repeated := names & seen:
            text = f"{min(repeated)!r} is repeated; give each flight its own id"
            yield ("flights", row, "id"), text
        seen |= names


def _windows(problem: Schema) -> Findings:
    calendar = problem.has_calendar
    for key in ("modules", "flights"):
        sound = set()  # Long lists repeat their windows.
        for row, part in enumerate(getattr(problem, key)):
            if (window := (part.earliest, part.latest)) in sound:
                continue
            first = part.earliest
            last = problem.real_latest(part) if key == "modules" else part.latest
            if calendar and (
                mixed := [*mixed_times(problem, (key, row), earliest=first, latest=last)]
            ):
                yield from mixed
            elif first is not None and last is not None and first > last:
                yield (key, row, "latest"), f"{last} is before earliest, {first}; swap or fix them"
            else:
                sound.add(window)


def _sizes(problem: Schema) -> Findings:
    known = problem.size_names
    for row, module in enumerate(() if problem.negative_sizes else problem.modules):
        for name, amount in module.size.items():
            if amount < 0:
                text = f"{figure(amount)} is negative; give 0 or more"
                yield ("modules", row, "size", name), text
    uses: list[tuple[Path, Iterable[str]]] = [(("emphasis",), problem.emphasis or ())]
    for key in ("capacity", "rate", "min_load", "max_piece"):
        uses += [(("flights", row, key), getattr(f, key)) for row, f in enumerate(problem.flights)]
    for path, names in uses:
        for name in names:
            if name not in known:
                yield (*path, name), f"no module has a size {name!r}; {suggest(name, known)}"
    if problem.equalize == "spare":
        for row, flight in enumerate(problem.flights):
            for name, weight in problem.effective_emphasis.items():
                if weight and name in known and name not in flight.capacity:
                    text = f'equalize "spare" needs a capacity in {name!r} on every flight; add one'
                    yield ("flights", row, "capacity"), text


def _references(problem: Schema) -> Findings:
    flights = dict.fromkeys(problem.flight_ids)
    groups = dict.fromkeys(flight.id for flight in problem.flights) | flights
    modules = dict.fromkeys(module.id for module in problem.modules)
    misses = 0

    def look_up(path: Path, name: str, known: Collection[str], what: str) -> Findings:
        nonlocal misses
        if name not in known:
            misses += 1
            advice = suggest(name, known) if misses <= SUGGESTIONS else "name one that exists"
            yield path, f"there is no {what} {name!r}; {advice}"

    for row, module in enumerate(problem.modules):
        for name in module.flights or ():
            yield from look_up(("modules", row, "flights"), name, groups, "flight")
        if module.start is not None:
            yield from look_up(("modules", row, "start"), module.start, flights, "single flight")
        elif module.priority == 0:
            yield ("modules", row, "priority"), "0 locks a module to its start; give a start"
    for row, group in enumerate(problem.together):
        for name in group:
            yield from look_up(("together", row), name, modules, "module")
    types = dict.fromkeys(module.type for module in problem.modules if module.type)
    types |= dict.fromkeys(supply.id for supply in problem.supplies)
    labels = modules | types if problem.before else modules
    for row, pair in enumerate(problem.before):
        for name in pair[:2]:
            yield from look_up(("before", row), name, labels, "module or type")
    priced = set()
    for row, cost in enumerate(problem.assignment_costs):
        yield from look_up(("assignment_costs", row, "module"), cost.module, modules, "module")
        yield from look_up(("assignment_costs", row, "flight"), cost.flight, groups, "flight")
        if (cost.module, cost.flight) in priced:
            text = f"{cost.module!r} on {cost.flight!r} is priced twice; keep one cost"
            yield ("assignment_costs", row), text
        priced.add((cost.module, cost.flight))


def _terms(problem: Schema) -> Findings:
    for row, module in enumerate(problem.modules):
        for key in ("late_cost", "early_cost") if module.latest is None else ():
            if getattr(module, key) is not None:
                yield ("modules", row, key), "counts days from latest; give one, or drop the cost"
    turnarounds: dict[str, float] = {}
    for row, flight in enumerate(problem.flights):
        for name, least in flight.min_load.items():
            if least > (most := problem.real_capacity(flight.capacity.get(name, math.inf))):
                text = f"{figure(least)} is above the capacity, {figure(most)}; lower it"
                yield ("flights", row, "min_load", name), text
        shared = turnarounds.setdefault(flight.vehicle or flight.id, flight.turnaround)
        if shared != flight.turnaround:
            text = f"another flight of this vehicle has {figure(shared)}; give them the same"
            yield ("flights", row, "turnaround"), text
    lagged = [(row, order) for row, order in enumerate(problem.before) if lag_of(order)]
    type_of = {module.id: module.type for module in problem.modules if lagged}
    types = set(type_of.values())
    for row, (first, second, _) in lagged:
        for name, other in ((first, second), (second, first)):
            if name != other and type_of.get(name) == other and name in types:
                yield ("before", row), f"{name!r} is both an id and a type; rename one of them"


def _whole_days(problem: Schema) -> Findings:
    spans: list[tuple[Path, float]] = [(("spacing",), problem.spacing)]
    spans += [(("flights", k, "turnaround"), f.turnaround) for k, f in enumerate(problem.flights)]
    spans += [(("before", row), lag_of(order)) for row, order in enumerate(problem.before)]
    if problem.optional_rules & {"late_cost", "early_cost"}:
        spans.append((("gap",), problem.gap))
    for path, days in spans:
        if days % 1:
            yield path, f"{figure(days)} is not a whole number of days; give one"


def _combinations(problem: Schema) -> Findings:
    if problem.sites is not None:
        for rule in sorted(problem.optional_rules):
            yield ("sites",), f"cannot be combined with {RULES[rule].words}; drop one of them"
    if problem.conflict_penalty is not None:
        for key in sorted(r for r in problem.optional_rules if RULES[r].needs_hard_dates):
            if hasattr(problem, key):
                yield (key,), "cannot be combined with conflict_penalty; drop one of them"
            else:
                text = f"cannot be combined with {RULES[key].words}; drop one of them"
                yield ("conflict_penalty",), text
    if (
        problem.together
        and problem.conflict_penalty is not None
        and len(problem.modules) > MOST_PAIRED
    ):
        yield ("together",), f"with conflict_penalty, it takes at most {MOST_PAIRED:,} modules"
    if problem.has_calendar:
        yield from _whole_days(problem)


def _sites(problem: Schema) -> Findings:
    if problem.sites is None:
        return
    if problem.conflict_penalty is not None:
        yield ("sites",), "cannot be combined with conflict_penalty; drop one of them"
    if len(problem.modules) > MOST_PAIRED:
        yield ("sites",), f"take at most {MOST_PAIRED:,} modules, as all pairs interfere; use fewer"
    for key, side, noun in (
        ("multipliers", len(problem.flight_ids), "flight"),
        ("flows", len(problem.modules), "module"),
    ):
        table = getattr(problem.sites, key)
        if table is not None and {len(table), *map(len, table)} != {side}:
            yield ("sites", key), f"give {side} rows of {side} numbers, for {counted(side, noun)}"
