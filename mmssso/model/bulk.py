"""Turns bulk, which is a module with a `split`, into equal parts."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from mmssso.model import limits
from mmssso.model.arrays import TOLERANCE
from mmssso.model.entities import Module
from mmssso.model.fields import FrozenDict
from mmssso.model.schema import Schema
from mmssso.model.validation import Findings, refuse
from mmssso.wording import suggest

# The note that a part carries. It goes through every file format, so reports can still put the
# parts together after the problem has been written and read again.
PART_OF = "part of"
MOST_RULES = 1_000_000


def bulk_of(module: Module) -> str | None:
    """The id of the bulk that a module is a part of."""
    bulk = module.notes.get(PART_OF)
    return bulk if module.id.rpartition("-")[0] == bulk else None


def split_bulk(problem: Schema) -> dict[str, Any]:
    """The keys that change once each bulk is in parts, or else raise `InputError`."""
    if not any(module.split for module in problem.modules):
        return {}
    refuse(problem, _splits)
    refuse(problem, _count)
    types = {module.type for module in problem.modules}
    parts = {m.id: list(_parts(m)) for m in problem.modules if m.split}
    ids = {bulk: [part.id for part in own] for bulk, own in parts.items()}
    # Where the parts have the bulk's id as their type, a rule finds them by that.
    names = {
        bulk: [bulk] * (bulk in types) + ids[bulk]
        for bulk, own in parts.items()
        if own[0].type != bulk
    }
    refuse(problem, lambda _: _clashes(problem, ids), lambda _: _rule_counts(problem, names))
    return {
        "modules": tuple(part for m in problem.modules for part in parts.get(m.id, [m])),
        "together": tuple(
            tuple(part for name in group for part in ids.get(name, [name]))
            for group in problem.together
        ),
        "before": tuple(
            (*pair, *order[2:])
            for order in problem.before
            for pair in product(*_choices(order[:2], names))
        ),
        "interference": tuple(
            replace(rule, between=between)
            for rule in problem.interference
            for between in {
                tuple(sorted(way)): way for way in product(*_choices(rule.between, names))
            }.values()
        ),
        "assignment_costs": tuple(
            replace(cost, module=part, cost=cost.cost / len(own))
            for cost in problem.assignment_costs
            for own in [ids.get(cost.module, [cost.module])]
            for part in own
        ),
    }


def _part_count(bulk: Module) -> float:
    shares = [bulk.size[name] / most * (1 - TOLERANCE) for name, most in bulk.split.items()]
    return math.ceil(min(max(1, *shares), limits.NUMBER))


def _parts(bulk: Module) -> Iterator[Module]:
    count = int(_part_count(bulk))
    costs = {key: getattr(bulk, key) for key in ("leave_cost", "late_cost", "early_cost")}
    part = replace(
        bulk,
        size=FrozenDict({name: amount / count for name, amount in bulk.size.items()}),
        type=bulk.type or bulk.id,
        notes=FrozenDict({**bulk.notes, PART_OF: bulk.id}),
        split=FrozenDict(),
        **{key: cost and cost / count for key, cost in costs.items()},
    )
    return (replace(part, id=f"{bulk.id}-{k}") for k in range(1, count + 1))


def _choices(between: Sequence[str], names: Mapping[str, list[str]]) -> list[list[str]]:
    return [names.get(name, [name]) for name in between]


def _splits(problem: Schema) -> Findings:
    for row, module in enumerate(problem.modules):
        for name, most in module.split.items():
            at = ("modules", row, "split", name)
            if name not in module.size:
                yield at, f"this module has no size {name!r}; {suggest(name, module.size)}"
            elif not most:
                yield at, "0 will not do; give the size of the largest part, above 0"
        if module.split and (problem.sites is not None or problem.conflict_penalty is not None):
            other = "conflict_penalty" if problem.sites is None else "sites"
            yield ("modules", row, "split"), f"cannot be combined with {other}; drop one of them"


def _count(problem: Schema) -> Findings:
    counts = [_part_count(module) if module.split else 1 for module in problem.modules]
    if (total := sum(counts)) > limits.MODULES:
        shown = f"{total:,}" if total < limits.NUMBER else "far too many"
        text = f"the problem comes to {shown} modules, past the limit of {limits.MODULES:,}"
        yield ("modules", counts.index(max(counts)), "split"), f"{text}; make the parts larger"


def _clashes(problem: Schema, ids: Mapping[str, list[str]]) -> Findings:
    owner = {part: bulk for bulk, parts in ids.items() for part in parts}
    for row, module in enumerate(problem.modules):
        if module.id in owner and not module.split:
            text = f"a part of {owner[module.id]!r} has this id; choose another"
            yield ("modules", row, "id"), text


def _rule_counts(problem: Schema, names: Mapping[str, list[str]]) -> Findings:
    rules = {
        "before": [order[:2] for order in problem.before],
        "interference": [rule.between for rule in problem.interference],
    }
    for key, betweens in rules.items():
        counts = [math.prod(map(len, _choices(between, names))) for between in betweens]
        if sum(counts) - len(counts) > MOST_RULES:
            text = f"names bulk whose parts come to over {MOST_RULES:,} rules; name its type"
            yield (key, counts.index(max(counts))), text
