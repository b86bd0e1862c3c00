"""`replan` against every plan that the oracle can list."""

import math
import random

import pytest

import mmssso
from mmssso.engine.replanning import methods, neighbourhood
from mmssso.model.assignment import Assignment
from mmssso.model.rules import RULES
from mmssso.testing import random_problem
from mmssso.testing.oracle import _Judge
from tests.effort import sized

SEEDS = range(sized(16, 60))


def case(seed):
    """A problem with some of the optional rules, and a plan that is near one of its own."""
    rng = random.Random(seed)
    rules = {rule: True for rule in RULES if rng.random() < 0.3}
    size = {"modules": rng.randint(3, 6), "flights": rng.randint(2, 4)}
    problem = random_problem(seed, **size, conflict_penalty=False, **rules)
    plans = list(every_plan(problem))
    old = dict(rng.choice(plans)[1]) if plans else {}
    for module in problem.modules:
        if rng.random() < 0.45 or not plans:
            old[module.id] = rng.choice([*problem.flight_ids * 3, None, "scrapped"])
        if rng.random() < 0.1:
            del old[module.id]
    return rng, problem, old | {"removed": problem.flight_ids[0]}, plans


def every_plan(problem):
    for value, _, loads in _Judge(problem).plans():
        flight_of = {i: t for t, load in zip(problem.flight_ids, loads, strict=True) for i in load}
        yield value, {module.id: flight_of.get(i) for i, module in enumerate(problem.modules)}


def moves(old, new):
    return sum(old.get(module) not in (None, flight) for module, flight in new.items())


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.usefixtures("unexplained")
def test_the_fewest_moves_and_then_the_lowest_value(seed, monkeypatch):
    rng, problem, old, plans = case(seed)
    if seed % 2:  # the way that large problems go
        monkeypatch.setattr(methods, "MOST_PLANS", 0)
        monkeypatch.setattr(neighbourhood, "WHOLE_AT_ONCE", 0)
        monkeypatch.setattr(neighbourhood, "GROWTH", 2)
    cancel = [problem.flight_ids[0]] if rng.random() < 0.3 else []
    move_cost = rng.choice((None, None, None, 0, 0.7, 4))
    plans = [(value, plan) for value, plan in plans if set(cancel).isdisjoint(plan.values())]
    result = mmssso.replan(
        problem, old, cancel=cancel, move_cost=move_cost, workers=1, time_limit=60
    )
    if not plans:
        assert (result.status, result.valid) == ("infeasible", False)
        return
    assert result.assignment in [plan for _, plan in plans]
    assert result.moves == moves(old, result.assignment) == len(result.changes)
    fewest, value = min((moves(old, plan), value) for value, plan in plans)
    if move_cost is None:
        assert (result.moves, result.revision.moves_bound) == (fewest, fewest)
        assert result.value == pytest.approx(value, rel=1e-6)
    else:
        total = min(value + move_cost * moves(old, plan) for value, plan in plans)
        assert result.value + move_cost * result.moves == pytest.approx(total, rel=1e-6)
        assert result.revision.moves_bound <= fewest
    best = min(value for value, _ in plans)
    assert result.bound <= best + 1e-7 * abs(best)
    assert result.status == "feasible" or result.value == pytest.approx(best, rel=1e-6)
    if fresh := result.revision.fresh:
        assert any(math.isclose(fresh.value, value, rel_tol=1e-9) for value, _ in plans)


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 3])
def test_flown_and_delayed_flights(seed):
    """Flights have dates of their own here, so the oracle's problem is easily written."""
    rng = random.Random(seed)
    days = {f"f{day}": day for day in (2, 4, 6, 8)}
    modules = [
        {"id": f"m{k}", "size": {"weight": rng.randint(1, 4)}, "latest": rng.randint(6, 12)}
        for k in range(5)
    ]

    def dated(days):
        fleet = [{"id": t, "earliest": x, "latest": x, "capacity": {"weight": 8}} for t, x in days]
        return mmssso.Problem(modules=modules, flights=fleet)

    old = rng.choice(list(every_plan(dated(days.items()))))[1]
    late, until = rng.choice(sorted(set(old.values()))), rng.randint(1, 5)
    now = days | {late: days[late] + 3}
    flown = {t for t, day in now.items() if day <= until}
    allowed = [
        (moves(old, plan), value)
        for value, plan in every_plan(dated(now.items()))
        if all(plan[m] == old[m] for m in plan if flown & {plan[m], old[m]})
    ]
    plan = Assignment(old, days)
    result = mmssso.replan(dated(days.items()), plan, delay={late: 3}, flown_until=until, workers=1)
    assert result.valid == bool(allowed)
    if allowed:
        assert (result.moves, result.value) == min(allowed)
        assert all(load.launch == now[load.flight] for load in result.loads)
