"""Finds an irreducible infeasible subset (IIS), by Chinneck's deletion filter: first among the
modules, and then among the constraints on those that remain."""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from mmssso.core.run import Run
from mmssso.explain.feasibility import MOST_ENUMERATED, Answer, by_counting, by_enumeration
from mmssso.explain.naming import flights_left
from mmssso.explain.propagation import linked
from mmssso.explain.shortages import reachable
from mmssso.explain.sources import Source, Sources
from mmssso.model.arrays import FIRST, NO_GROUP, SECOND, TINY, Arrays, Ints
from mmssso.model.problem import Problem

# The share of the budget that goes to dropping modules.
SHARE = 0.4
# More modules than this are first cut down by counting alone.
FEW = 8
# More `before` rules than this are kept or dropped as one.
MOST_BEFORE_RULES = 12
Kind = Literal[
    "min_load",
    "spacing",
    "turnaround",
    "lag",
    "destination",
    "max_piece",
    "before",
    "together",
    "never-set",
    "never-pair",
    "allowed",
    "flight-dates",
    "dates",
    "max_modules",
    "capacity",
    "fleet",
]
# Those that every problem may have. A cause made of them alone is told as a want of flights.
PLAIN = {"never-pair", "allowed", "flight-dates", "dates", "max_modules", "capacity", "fleet"}
# Those that share their fields of the arrays.
FOLDED: tuple[Source, ...] = ("destination", "max_piece", "never-pair", "allowed")


class InfeasibleSubset(NamedTuple):
    modules: Ints
    # The constraints that they cannot all keep, with the numbers of `before` rules and of sizes.
    constraints: dict[Kind, list[int]]
    # For each module that is proved to matter: a plan for the others, as flights by module.
    plans_without: dict[int, dict[int, int]]

    @property
    def has_optional_rules(self) -> bool:
        return not self.constraints.keys() <= PLAIN

    @property
    def lacks_room(self) -> bool:
        return "capacity" in self.constraints or "max_modules" in self.constraints


def infeasible_subset(problem: Problem, a: Arrays, suspects: Ints, budget: Run) -> InfeasibleSubset:
    """It must be proved that the suspects, with the modules linked to them, cannot all fly.

    The arrays must have no `min_load`, under which the other modules might help.
    """
    modules, plans = linked(a, suspects), dict[int, dict[int, int]]()
    if len(modules) > len(suspects) and by_counting(_only(a, suspects), budget).is_impossible:
        modules = suspects
    share = budget.part(SHARE)
    # Without such rules, counting has already given as few modules as it can.
    if (a.optional_rules or a.rule_never.any()) and len(modules) > FEW:
        modules, _ = _fewer_modules(a, modules, by_counting, share)
    if len(modules) <= MOST_ENUMERATED or len(modules) == a.modules:
        modules, plans = _fewer_modules(a, modules, by_enumeration, share)
    if len(modules) == 1:
        plans = {int(modules[0]): {}}
    part, sources = a.subset(modules, flights_left(problem, a)), Sources.of(problem, a, modules)
    if len(modules) == 1 or part.optional_rules or problem.has_terms:
        subset = InfeasibleSubset(modules, _fewer_constraints(part, sources, budget), plans)
        if len(modules) == 1 or subset.has_optional_rules or part.may_be_left().any():
            return subset
    # A plain cause is told of the flights in reach, so what rules out the others is no part of it.
    flights = reachable(a, modules)
    part = a.subset(modules, flights) if len(flights) else part
    sources = sources._replace(
        cells={k: x & np.isin(np.arange(x.shape[1]), part.column) for k, x in sources.cells.items()}
    )
    return InfeasibleSubset(modules, _fewer_constraints(part, sources, budget), plans)


def whole_problem(problem: Problem, a: Arrays, budget: Run) -> InfeasibleSubset:
    """All the modules, for a problem that is proved to have no plan and has a `min_load`."""
    modules = np.arange(a.modules)
    left = a.subset(modules, flights_left(problem, a)) if problem.is_derived else a
    needed = _fewer_constraints(left, Sources.of(problem, a, modules), budget.part(SHARE))
    if a.modules > MOST_ENUMERATED:  # more flights were not tried, and seldom help
        needed.pop("fleet", None)
    return InfeasibleSubset(modules, {"min_load": [], **needed}, {})


def _only(a: Arrays, modules: Ints) -> Arrays:
    return a.subset(modules, np.arange(a.flights))


def _fewer_modules(
    a: Arrays, modules: Ints, ask: Callable[[Arrays, Run], Answer], budget: Run
) -> tuple[Ints, dict[int, dict[int, int]]]:
    """Drop ever smaller blocks for as long as the rest still cannot be flown."""
    plans = {}
    bulk = (a.size / np.maximum(a.capacity[~a.dummy].max(axis=0), TINY)).sum(axis=1)
    # Blocks in time order isolate a busy season, and small modules are tried first.
    for key in (a.closes, bulk) if len(modules) >= 16 else (bulk,):
        modules = modules[np.lexsort((a.closes[modules], key[modules]))]
        block = len(modules) // 2
        while block > (0 if key is bulk else len(modules) // 16):
            at = 0
            while at < len(modules) and block < len(modules) and not budget.should_stop():
                rest = np.delete(modules, slice(at, at + block))
                plan, is_impossible = ask(_only(a, rest), budget)
                if is_impossible:
                    modules = rest
                    continue
                if block == 1 and plan is not None:
                    plans[int(modules[at])] = dict(zip(rest.tolist(), plan.tolist(), strict=True))
                at += block
            block = block // 2 if len(modules) <= 8 * MOST_ENUMERATED or at < 64 * block else 0
    return np.sort(modules), plans


def _fewer_constraints(a: Arrays, sources: Sources, budget: Run) -> dict[Kind, list[int]]:
    needed: dict[Kind, list[int]] = {}
    held = set[str](FOLDED)
    for kind, numbers in list(_constraints(a, sources)):
        if not budget.should_stop() and (kind != "fleet" or a.modules <= MOST_ENUMERATED):
            rest = sources.keeping(a, held - {kind}) if kind in held else _without(a, kind, numbers)
            if by_enumeration(rest, budget.part(0.1)).is_impossible:
                a, held = rest, held - {kind}
                continue
        needed.setdefault(kind, []).extend(numbers)
    return needed


def _constraints(a: Arrays, sources: Sources) -> Iterator[tuple[Kind, list[int]]]:
    """Those that could bind. The optional rules come first, so that a plain cause is preferred."""
    if a.turnaround.any():
        yield "turnaround", []
    if a.spacing:
        yield "spacing", []
    _, rule, side = a.precedence.T
    rules = np.intersect1d(rule[side == FIRST], rule[side == SECOND]).tolist()
    lagged = [r for r in rules if a.lag[r]]
    ordered: dict[Kind, list[int]] = {"lag": lagged, "before": rules}
    for kind, some in ordered.items():
        yield from (
            (kind, x) for x in ([some] if len(some) > MOST_BEFORE_RULES else [[r] for r in some])
        )
    groups = a.group[a.group != NO_GROUP]
    is_used: dict[Kind, object] = {
        "together": len(np.unique(groups)) < len(groups),
        "never-set": a.term_never.any() and len(a.counted) > 2,
        **{key: sources.has(key) for key in FOLDED},
        "flight-dates": np.isfinite([a.flight_opens, a.flight_closes]).any(),
        "dates": np.isfinite([a.opens, a.closes]).any(),
        "max_modules": a.slots.min() < a.modules,
    }
    yield from ((kind, []) for kind in is_used if is_used[kind])
    for k in np.flatnonzero(a.size.sum(axis=0) > a.capacity.min(axis=0))[::-1].tolist():
        yield "capacity", [k]
    if a.optional_rules and 0 < len(reachable(a, np.arange(a.modules))) < a.modules:
        yield "fleet", []


def _without(a: Arrays, kind: Kind, numbers: list[int]) -> Arrays:
    match kind:
        case "lag":
            return a._replace(lag=np.where(np.isin(np.arange(len(a.lag)), numbers), 0, a.lag))
        case "before":
            return a._replace(precedence=a.precedence[~np.isin(a.precedence[:, 1], numbers)])
        case "never-set":
            return a._replace(term_never=np.zeros_like(a.term_never))
        case "flight-dates":
            ends = np.full(a.flights, np.inf)
            return a._replace(flight_opens=-ends, flight_closes=ends)
        case "dates":
            ends = np.full(a.modules, np.inf)
            return a._replace(opens=-ends, closes=ends)
        case "max_modules":
            return a._replace(slots=np.full(a.flights, a.modules))
        case "capacity":
            capacity = a.capacity.copy()
            capacity[:, numbers] = np.inf
            return a._replace(capacity=capacity)
        case "fleet":  # as many copies of each flight as could be used
            kinds = np.sort(np.unique(a.flight_kinds(), return_index=True)[1])
            copies = np.where(a.dummy[kinds], 1, a.modules)
            return a.subset(np.arange(a.modules), np.repeat(kinds, copies))
        case _:
            return a.without([kind])
