"""A problem's rules with their names resolved to modules, which are given by position."""

from collections import Counter, defaultdict
from itertools import combinations, product
from typing import NamedTuple

from mmssso import Problem

Group = frozenset[int]


class Quorum(NamedTuple):
    """So many of a group, or more, are on one flight."""

    group: Group
    count: int


def named(problem: Problem) -> dict[str, Group]:
    """The modules that each id or type stands for."""
    groups = defaultdict(set)
    for i, module in enumerate(problem.modules):
        for name in filter(None, (module.id, module.type)):
            groups[name].add(i)
    return {name: frozenset(group) for name, group in groups.items()}


def kit_pairs(problem: Problem) -> list[tuple[int, int]]:
    """Two modules that go on the same flight."""
    position = {module.id: i for i, module in enumerate(problem.modules)}
    pairs = {(position[kit[0]], position[name]) for kit in problem.together for name in kit[1:]}
    return sorted((i, j) for i, j in pairs if i != j)


def precedences(problem: Problem) -> list[tuple[int, int]]:
    """A module, and one that waits for it."""
    groups = named(problem)
    pairs = {pair for a, b in problem.before for pair in product(groups[a], groups[b])}
    return sorted((i, j) for i, j in pairs if i != j)


def bans(problem: Problem) -> list[list[Quorum]]:
    """For each "never" rule, the quorums that between them break it.

    A load can be matched to the names if each set of names has modules enough (Hall's theorem).
    Only where a module answers to two names does a set say more than its members do.
    """
    groups, found = named(problem), []
    rules = {tuple(sorted(rule.between)) for rule in problem.interference if rule.value == "never"}
    for times in map(Counter, sorted(rules)):
        quorums = []
        for names in (some for k in range(len(times)) for some in combinations(times, k + 1)):
            union = frozenset().union(*(groups[name] for name in names))
            if len(names) == 1 or len(union) < sum(len(groups[name]) for name in names):
                quorums.append(Quorum(union, sum(times[name] for name in names)))
        found.append(quorums)
    return found
