"""A problem with some of its modules replaced, and every reference to them following."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from mmssso.model.entities import Module
from mmssso.model.problem import Problem

Successors = Mapping[str, Sequence[Module]]


def with_successors(
    problem: Problem, heirs: Successors, copies: Successors, added: Sequence[Module]
) -> Problem:
    """The problem with each module's `heirs` in its place, and under its rules.

    A module's `copies` join its row, and those `added` join none. No rule names either.
    """
    if not (heirs or copies or added):
        return problem
    ids = {old: [m.id for m in new] for old, new in heirs.items()}
    types = {m.type for m in problem.modules}
    # A name may be a type as well as an id, and the type is still meant.
    names = {
        old: [old] * (old in types) + [m.id for m in new if old not in types or m.type != old]
        for old, new in heirs.items()
    }

    def renamed(pieces: Sequence[str]) -> tuple[str, ...]:
        return tuple(new for old in pieces for new in ids.get(old, [old]))

    def ways(between: Sequence[str]) -> list[tuple[str, ...]]:
        choices = (dict.fromkeys(names.get(name, [name])) for name in between)
        return list({tuple(sorted(way)): way for way in product(*choices)}.values())

    more = [*(m for own in copies.values() for m in own), *added]
    modules = (*(new for m in problem.modules for new in heirs.get(m.id, [m])), *more)
    keys: dict[str, Any] = {
        "together": tuple(filter(None, map(renamed, problem.together))),
        "before": tuple((*way, *order[2:]) for order in problem.before for way in ways(order[:2])),
        "interference": tuple(
            replace(rule, between=way)
            for rule in problem.interference
            for way in ways(rule.between)
        ),
        "assignment_costs": tuple(
            replace(cost, module=new)
            for cost in problem.assignment_costs
            for new in renamed([cost.module])
        ),
        "rows": tuple(
            row._replace(modules=(*renamed(row.modules), *extra))
            for row in problem.rows
            for extra in [[m.id for old in row.modules for m in copies.get(old, ())]]
        ),
    }
    if problem.late_flag:
        cost, priced = problem.late_flag
        extra = [m.id for old in priced for m in copies.get(old, ())]
        keys["late_flag"] = (cost, frozenset((*renamed(priced), *extra)))
    if problem.sites and problem.sites.flows:
        flows = [(*row, *[0.0] * len(more)) for row in problem.sites.flows]
        flows += [(0.0,) * len(modules)] * len(more)
        keys["sites"] = replace(problem.sites, flows=tuple(flows))
    return replace(problem, modules=modules, **keys)
