"""Turns a problem's rules between modules into the tables of `Arrays`."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from itertools import combinations, product
from typing import Any, TypeVar

import numpy as np

from mmssso.errors import Fault, InputError
from mmssso.model import limits
from mmssso.model.arrays import NO_COUNTER, NO_GROUP, Bools, Floats, Ints
from mmssso.model.bulk import bulk_of
from mmssso.model.entities import lag_of
from mmssso.model.grouping import spans
from mmssso.model.problem import Problem

Key = TypeVar("Key", bound=Hashable)
FEW_TAGS = 8


def numbered(keys: Iterable[Key], first: Key) -> tuple[Ints, list[Key]]:
    """A number for each key, equal for equal keys, and the distinct keys. `first` is number 0."""
    numbers = {first: 0}
    found = [numbers.setdefault(key, len(numbers)) for key in keys]
    return np.array(found, dtype=np.int64), list(numbers)


def refuse_past_limit(cells: int, key: str, advice: str) -> None:
    if cells > limits.TABLE_CELLS:
        text = f"need {cells:,} table cells, past the limit of {limits.TABLE_CELLS:,}; {advice}"
        raise InputError([Fault(key, text, (key,))])


def pair_rules(problem: Problem) -> tuple[Ints, Ints, Ints, Floats, Bools]:
    """`tag`, `rule_start`, `rule_tag`, `rule_value` and `rule_never`."""
    rules: list[tuple[Any, Any, Any]] = [
        (rule.between[0], rule.between[1], rule.value)
        for rule in problem.interference
        if len(rule.between) == 2
    ]
    # Two destinations never share a flight. In brackets, they cannot be taken for a name.
    rules += [((one,), (other,), "never") for one, other in _rival_destinations(problem)]
    sides, names = numbered((name for rule in rules for name in rule[:2]), "")
    number: dict[Any, int] = {name: k for k, name in enumerate(names) if k}
    own = (
        (number.get(m.id, 0), number.get(m.type, 0), number.get((m.destination,), 0))
        for m in problem.modules
    )
    tag, labels = numbered(((x, y, z) if x else (y, x, z) for x, y, z in own), (0, 0, 0))
    count, named = len(labels), np.array(labels, dtype=np.int64)  # [tag, 3] its names, or 0
    name, member = np.divmod(np.unique(named * count + np.arange(count)[:, None]), count)
    start, (first, second) = (
        np.searchsorted(name, np.arange(len(names) + 1)),
        sides.reshape(-1, 2).T,
    )
    cells = 2 * int(np.diff(start)[first] @ np.diff(start)[second])
    refuse_past_limit(cells, "interference", "write more of the rules between types")

    left, rule = spans(start, first)
    right, pair = spans(start, second[rule])
    left, right, rule = member[left[pair]], member[right], rule[pair]
    # A rule counts once even where it matches a pair both ways round.
    is_repeat = (left > right) & (named[left] == second[rule, None]).any(axis=1)
    is_repeat &= (named[right] == first[rule, None]).any(axis=1)
    pair = (np.minimum(left, right) * count + np.maximum(left, right))[~is_repeat]
    pair, position = np.unique(pair, return_inverse=True)
    rule = rule[~is_repeat]
    values = np.array([0.0 if r[2] == "never" else r[2] for r in rules], dtype=float)
    value = np.bincount(position, values[rule], len(pair)).astype(float)
    never = np.bincount(position, np.array([r[2] == "never" for r in rules])[rule], len(pair))
    del left, right, rule, position
    keys, at = np.unique(np.append(pair, pair % count * count + pair // count), return_index=True)
    at %= max(len(pair), 1)
    rule_start = np.searchsorted(keys, np.arange(count + 1) * count)
    table = tag, rule_start, keys % count, value[at], never[at] > 0
    is_part = [bulk_of(module) is not None for module in problem.modules if count > FEW_TAGS]
    return _with_twins_joined(np.unique(tag[is_part]), *table) if any(is_part) else table


def _with_twins_joined(
    tags: Ints, tag: Ints, start: Ints, other: Ints, value: Floats, never: Bools
) -> tuple[Ints, Ints, Ints, Floats, Bools]:
    """A rule on a bulk names each of its parts. Those of these tags that have the same rules become
    one, so that searches can move the parts in heaps."""
    leader, seen = np.arange(len(start) - 1), dict[bytes, int]()
    for g in tags.tolist():
        rules = b"".join(x[start[g] : start[g + 1]].tobytes() for x in (other, value, never))
        leader[g] = seen.setdefault(rules, g)
    leaders, number = np.unique(leader, return_inverse=True)
    owner = np.repeat(np.arange(len(leader)), np.diff(start))
    kept = (leader[owner] == owner) & (leader[other] == other)
    start = np.searchsorted(number[owner[kept]], np.arange(len(leaders) + 1))
    return number[tag], start, number[other[kept]], value[kept], never[kept]


def _rival_destinations(problem: Problem) -> Iterable[tuple[str, str]]:
    """None where every flight has its own, as that already keeps them apart."""
    if all(flight.destination for flight in problem.flights):
        return ()
    names = dict.fromkeys(module.destination for module in problem.modules if module.destination)
    refuse_past_limit(10 * len(names) ** 2, "modules", "use fewer destinations")
    return combinations(names, 2)


def groups(problem: Problem) -> Ints:
    """[module] Its `together` group. Lists that share a module make one group."""
    group = np.full(len(problem.modules), NO_GROUP)
    if not problem.together:
        return group
    number = {module.id: i for i, module in enumerate(problem.modules)}
    lists_of = defaultdict(list)
    for k, names in enumerate(problem.together):
        for name in names:
            lists_of[name].append(k)
    unseen = {k: names for k, names in enumerate(problem.together) if len(set(names)) > 1}
    for label in list(unseen):
        waiting = [label]
        while waiting:
            for name in unseen.pop(waiting.pop(), ()):
                group[number[name]] = label
                waiting += lists_of.pop(name, ())
    return group


def precedence(problem: Problem) -> Ints:
    """`Arrays.precedence`."""
    entries = [
        (i, rule, side)
        for rule, sides in enumerate(ordered_sides(problem))
        for side, modules in enumerate(sides)
        for i in modules
    ]
    return np.array(entries, dtype=np.int64).reshape(-1, 3)


def ordered_sides(problem: Problem) -> list[tuple[list[int], list[int]]]:
    """[rule] The modules that go first, and those that wait for them."""
    named = modules_named(problem, {name for order in problem.before for name in order[:2]})
    cells = sum(len(named[name]) for order in problem.before for name in order[:2])
    refuse_past_limit(cells, "before", "write fewer rules on large types")
    return [_sides(named[order[0]], named[order[1]], lag_of(order)) for order in problem.before]


def _sides(first: list[int], second: list[int], lag: float) -> tuple[list[int], list[int]]:
    """No module waits for itself. Only a lag makes that matter."""
    if lag and len(first) == 1:
        return first, [i for i in second if i != first[0]]
    if lag and len(second) == 1:
        return [i for i in first if i != second[0]], second
    return first, second


def higher_order_rules(problem: Problem) -> tuple[Ints, Ints, Floats, Bools]:
    """`counted`, `term_counters`, `term_value` and `term_never`."""
    rules = [rule for rule in problem.interference if len(rule.between) > 2]
    named = modules_named(problem, {name for rule in rules for name in rule.between})
    cells = sum(len(named[name]) for rule in rules for name in set(rule.between))
    refuse_past_limit(cells, "interference", "write fewer rules on large types")
    counters: dict[tuple[int, ...], int] = {}  # by its modules, so that rules can share one
    terms, values = [], []
    for rule in rules:
        matched, alike = defaultdict(list), defaultdict(list)
        for name in dict.fromkeys(rule.between):
            for i in named[name]:
                matched[i].append(name)
        for i, names in matched.items():
            alike[tuple(names)].append(i)
        serving = defaultdict(set)
        for shared, modules in alike.items():
            for name in shared:
                serving[name].add(counters.setdefault(tuple(sorted(modules)), len(counters)))
        # A set, because modules count once however many ways they can be matched to the names.
        choices = {tuple(sorted(way)) for way in product(*(serving[n] for n in rule.between))}
        terms += [(*choice, NO_COUNTER)[:4] for choice in sorted(choices)]
        values += [rule.value] * len(choices)
    counted = [(i, counter) for modules, counter in counters.items() for i in modules]
    flights = len(problem.flight_ids)
    refuse_past_limit(len(terms) * flights, "interference", "offer fewer flights")
    return (
        np.array(counted, dtype=np.int64).reshape(-1, 2),
        np.array(terms, dtype=np.int64).reshape(-1, 4),
        np.array([0.0 if value == "never" else value for value in values], dtype=float),
        np.array([value == "never" for value in values], dtype=bool),
    )


def modules_named(problem: Problem, names: set[str]) -> dict[str, list[int]]:
    """For each name, the modules that have it as their id or their type."""
    named: dict[str, list[int]] = {name: [] for name in names}
    for i, module in enumerate(problem.modules if names else ()):
        for name in names.intersection((module.id, module.type)):
            named[name].append(i)
    return named
