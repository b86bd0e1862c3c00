"""How an explanation names the parts of a problem."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from mmssso.model.arrays import Ints
from mmssso.model.bulk import bulk_of
from mmssso.model.entities import Flight, Module, Order, Rule
from mmssso.model.manifest import label, order_text, window_text
from mmssso.model.problem import Problem
from mmssso.wording import counted, flights_named, listed

Written = TypeVar("Written", Rule, Order)


def modules_text(problem: Problem, modules: Ints) -> str:
    return f"module{'s' * (len(modules) > 1)} {listed(module_labels(problem, modules))}"


def module_labels(problem: Problem, modules: Ints) -> list[str]:
    """Several parts of a bulk are told as one: `water (40 parts)`."""
    alike = defaultdict(list)
    for module in (problem.modules[i] for i in modules.tolist()):
        alike[bulk_of(module) or module.id].append(module)
    return [
        written_label(own[0], counted(len(own), "part")) if len(own) > 1 else label(own[0])
        for own in alike.values()
    ]


def written_label(module: Module, aside: str = "") -> str:
    """A part goes by its bulk, which is what a planner can change."""
    return label(replace(module, id=bulk_of(module) or module.id), aside)


def written_rows(problem: Problem, i: int) -> tuple[int, ...]:
    """The module or, for a part, all those of its bulk."""
    if (bulk := bulk_of(problem.modules[i])) is None:
        return (i,)
    return tuple(k for k, module in enumerate(problem.modules) if bulk_of(module) == bulk)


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


def entries_text(entries: Sequence[Flight]) -> str:
    """Copies are changed together, since one entry of the fleet stands for them all."""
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
