"""How an explanation names the parts of a problem."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from mmssso.model.arrays import Arrays, Ints
from mmssso.model.bulk import bulk_of
from mmssso.model.entities import Flight, Module, Order, Rule
from mmssso.model.manifest import labels_of, order_text, window_text, written_label
from mmssso.model.problem import Problem
from mmssso.wording import flights_named, listed

Written = TypeVar("Written", Rule, Order)


def modules_text(problem: Problem, modules: Ints) -> str:
    return f"module{'s' * (len(modules) > 1)} {listed(module_labels(problem, modules))}"


def module_labels(problem: Problem, modules: Ints) -> list[str]:
    return labels_of(problem.modules[i] for i in modules.tolist())


def written_rows(problem: Problem, i: int) -> tuple[int, ...]:
    """The module or, for a part, all those of its bulk."""
    if (bulk := bulk_of(problem.modules[i])) is None:
        return (i,)
    return tuple(k for k, module in enumerate(problem.modules) if bulk_of(module) == bulk)


def written_entry(problem: Problem, flight: Flight) -> Flight:
    """In a derived problem, a flight may be one copy of what was written."""
    return problem.origin.entries.get(flight.id, flight)


def entry_rows(problem: Problem, rows: Iterable[int]) -> tuple[int, ...]:
    """These flights, and those that were written as one with them; but none that is gone."""
    if not problem.is_derived:
        return tuple(rows)
    ids = [written_entry(problem, flight).id for flight in problem.flights]
    wanted, gone = {ids[row] for row in rows}, problem.origin.gone
    return tuple(k for k, f in enumerate(problem.flights) if ids[k] in wanted and f.id not in gone)


def flights_left(problem: Problem, a: Arrays) -> Ints:
    """All but those that are gone, which a derived problem may keep with no places."""
    gone = [t for t, name in enumerate(problem.flight_ids) if name in problem.origin.gone]
    return np.delete(np.arange(a.flights), gone)


def written_with(problem: Problem, rule: Written) -> frozenset[Written]:
    """A rule that names a bulk has become one for each part. These are all of them."""
    bulks = {module.id: bulk for module in problem.modules if (bulk := bulk_of(module))}

    def written(one: Any) -> Hashable:
        names, rest = (one.between, one.value) if isinstance(one, Rule) else (one[:2], one[2:])
        return tuple(bulks.get(name, name) for name in names), rest

    rules: Sequence[Any] = problem.interference if isinstance(rule, Rule) else problem.before
    wanted = written(rule)
    return frozenset(other for other in rules if written(other) == wanted)


def hard_window(module: Module) -> str:
    """Its window, with no end if it may be late."""
    return window_text(replace(module, latest=module.deadline))


def flights_text(problem: Problem, flights: Ints) -> str:
    ids = [problem.flight_ids[t] for t in flights.tolist()]
    return flights_named(ids) if ids else "no flight"


def entries_text(problem: Problem, flights: Iterable[Flight]) -> str:
    """Copies are changed together, since one entry of the fleet stands for them all."""
    entries = {x.id: x for x in (written_entry(problem, flight) for flight in flights)}.values()
    singles = [flight.id for flight in entries if flight.count is None]
    parts = [f"the {flight.id} flights" for flight in entries if flight.count is not None]
    # A change lists every flight that it touches, or it could not be applied as written.
    if singles:
        parts.append(f"flight{'s' * (len(singles) > 1)} {', '.join(singles)}")
    return joined(parts)


def rule_names(problem: Problem, names: Iterable[str]) -> list[str]:
    """The ids and types in a rule, with the names of those that are modules."""
    names = list(names)
    wanted = set(names)
    labels = {module.id: written_label(module) for module in problem.modules if module.id in wanted}
    return [labels.get(name, name) for name in names]


def never_text(problem: Problem, rule: Rule) -> str:
    return f'the "never" rule between {joined(rule_names(problem, rule.between))}'


def before_text(problem: Problem, order: Order) -> str:
    return f"the rule {order_text(problem, (*rule_names(problem, order[:2]), *order[2:]))}"


def joined(words: Sequence[str]) -> str:
    """`a`, `a and b`, `a, b and c`."""
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"
