"""Tiny problems with valid plans, and the oracle's value for any plan of theirs."""

import math
import random
from dataclasses import replace

import mmssso
from mmssso.model.rules import RULES
from mmssso.testing import random_problem
from mmssso.testing.oracle import _Judge


def oracle_values(problem):
    """The value of every plan that breaks no hard rule, by each module's flight."""
    values = {}
    for value, _, loads in _Judge(problem).plans():
        at = {i: name for name, load in zip(problem.flight_ids, loads, strict=True) for i in load}
        values[tuple(at.get(i) for i in range(len(problem.modules)))] = value
    return values


def mixed_case(seed, **features):
    """A problem under a few rules, the oracle's values, and one valid plan as `check` gives it.

    `None` if it has no valid plan.
    """
    rng = random.Random(seed)
    rules = dict.fromkeys(rng.sample(list(RULES), rng.randrange(5)), True)
    problem = random_problem(seed, modules=5, flights=3, **rules | features)
    values = oracle_values(problem)
    ranked = sorted(values, key=values.get)
    for places in ranked[rng.choice((0, 0, len(ranked) // 2)) :][:5]:
        result = mmssso.check(problem, dict(zip(ids(problem), places, strict=True)))
        if result.valid:
            return problem, values, result
    return None


def ids(problem):
    return [module.id for module in problem.modules]


def timetabled(seed, modules=7, flights=3, **keys):
    """Whole days, with a spacing, turnarounds and `before` at random, and a plan for it."""
    rng = random.Random(seed)
    cargo = [
        {"id": f"m{i}", "type": rng.choice("xyz"), "size": {"weight": rng.randint(3, 7)}}
        | {"earliest": (day := rng.randrange(0, 30, 5))}
        | ({"latest": day + rng.randint(5, 30)} if rng.random() < 0.7 else {})
        for i in range(modules)
    ]
    fleet = [
        {"id": name, "count": flights, "capacity": {"weight": 11}, "cost": rng.randint(2, 5)}
        | {"turnaround": rng.choice((0, 6))}
        for name in "fg"
    ]
    names = [module["id"] for module in cargo] + sorted({module["type"] for module in cargo})
    before = [(*rng.sample(names, 2), rng.choice((0, 0, 4))) for _ in range(rng.randrange(4))]
    rules = {"spacing": rng.choice((0, 0, 3)), "before": before, "gap": rng.choice((0, 2))}
    problem = mmssso.Problem(objective="flights", modules=cargo, flights=fleet, **rules | keys)
    return problem, mmssso.solve(problem, "search", iterations=2_000, workers=1)


def pushed(problem, result, slips):
    """Each launch after these slips, found by pushing one pair at a time until all rules hold."""
    planned = {load.flight: load.launch for load in result.loads}
    fleet, at = {f.id: f for f in problem.fleet}, result.assignment
    pairs = [
        (s, t, max(problem.spacing, fleet[s].turnaround * (fleet[s].vehicle == fleet[t].vehicle)))
        for s in planned
        for t in planned
        if planned[s] < planned[t]
    ]
    pairs = [pair for pair in pairs if pair[2]] + [
        (at[m.id], at[n.id], sum(lag))
        for first, second, *lag in problem.before
        for m in problem.modules
        for n in problem.modules
        if m is not n and first in (m.id, m.type) and second in (n.id, n.type)
    ]
    dates = {name: launch + slips.get(name, 0) for name, launch in planned.items()}
    while broken := [(s, t, days) for s, t, days in pairs if dates[t] < dates[s] + days]:
        for s, t, days in broken:
            dates[t] = max(dates[t], dates[s] + days)
    return dates


def late_with(problem, result, dates):
    return {
        module.id
        for module in problem.modules
        if dates[result.assignment[module.id]] + problem.gap
        > (math.inf if module.latest is None else module.latest)
    }


def without_turnaround(problem):
    return replace(problem, flights=[replace(f, turnaround=0) for f in problem.flights])
