"""The terms of a contract in the model: bad input, bulk, and the launches of a plan."""

import math
import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import mmssso
from mmssso import InputError, Problem
from mmssso.model import scheduling
from mmssso.model.assignment import Assignment
from mmssso.model.encoding import encode
from mmssso.model.evaluator import evaluate, schedule_of
from mmssso.model.rules import CONTRACT_TERMS, RULES
from mmssso.testing import random_problem
from mmssso.testing.oracle import _Judge
from mmssso.testing.oracle_launches import Departure, least_date_cost
from tests.effort import sized


def problem(module=(), flight=(), **keys):
    modules = [{"id": "a", "size": {"weight": 5}, **dict(module)}, {"id": "b", "type": "t"}]
    return Problem(modules=modules, flights=[{"id": "f", "count": 2, **dict(flight)}], **keys)


@pytest.mark.parametrize(
    ("keys", "place", "words"),
    [
        ({"module": {"latest": 3, "late_cost": -1}}, "late_cost", "negative"),
        ({"module": {"late_cost": 1}}, "(id 'a').late_cost", "counts days from latest"),
        ({"module": {"early_cost": 0}}, "(id 'a').early_cost", "counts days from latest"),
        ({"flight": {"rate": {"weight": -1}}}, "rate.weight", "negative"),
        ({"flight": {"rate": {"wieght": 1}}}, "rate.wieght", "weight"),
        ({"flight": {"min_load": {"weight": 9}, "capacity": {"weight": 8}}}, "min_load", "above"),
        ({"module": {"split": {"weight": 1e-6}}}, "(id 'a').split", "limit of 1,000,000"),
        ({"module": {"split": {"weight": 1e-320}}}, "(id 'a').split", "far too many"),
        ({"module": {"split": {"weight": 0}}}, "split.weight", "above 0"),
        ({"module": {"split": {"volume": 1}}}, "split.volume", "no size"),
        ({"before": [["a", "b", -1]]}, "before[0]", "not a lag"),
        ({"before": [["a", "b", 1, 2]]}, "before[0]", "two names"),
        ({"flight": {"turnaround": 0.5, "latest": "2031-01-01"}}, "turnaround", "whole number"),
        ({"flight": {"rate": {"weight": 1}}, "conflict_penalty": 9}, "conflict_penalty", "rate"),
        ({"module": {"split": {"weight": 1}}, "conflict_penalty": 9}, "split", "combined"),
    ],
)
def test_bad_input_names_its_place(keys, place, words):
    with pytest.raises(InputError) as caught:
        problem(**keys)
    [fault] = caught.value.faults
    assert place in fault.place and words in fault.text


def test_bulk_becomes_the_fewest_equal_parts_that_share_its_costs():
    bulk = {"size": {"weight": 0.3, "volume": 6}, "split": {"weight": 0.1, "volume": 5}}
    costs = {"latest": 9, "leave_cost": 6, "late_cost": 3, "early_cost": 0}
    priced = [{"module": "a", "flight": "f", "cost": 12}]
    whole = problem(bulk | costs, assignment_costs=priced)
    assert [module.id for module in whole.modules] == ["a-1", "a-2", "a-3", "b"]
    for part in whole.modules[:3]:
        assert part.size == pytest.approx({"weight": 0.1, "volume": 2})
        assert (part.latest, part.leave_cost, part.late_cost, part.early_cost) == (9, 2, 1, 0)
    assert [cost.cost for cost in whole.assignment_costs] == [4, 4, 4]
    assert replace(whole, name="again").modules == whole.modules


@pytest.mark.parametrize("kind", [None, "water"])
def test_each_part_keeps_the_rules_that_name_its_bulk(kind):
    bulk = {"type": kind, "split": {"weight": 0.25}}
    apart = problem(bulk, interference=[{"between": ["a", "b"], "value": "never"}])
    ordered = problem(bulk | {"earliest": 0}, before=[["b", "a", 2]])
    assert encode(apart).tag.max() == 2  # its twenty parts are as one to the searches
    for part in apart.modules[:-1]:
        plan = {module.id: "f-1" for module in apart.modules} | {"b": "f-2"}
        assert mmssso.check(apart, plan).valid and mmssso.check(ordered, plan).valid
        plan[part.id] = "f-2"
        assert not mmssso.check(apart, plan).valid and not mmssso.check(ordered, plan).valid


@pytest.mark.parametrize("seed", range(sized(16, 40)))
def test_every_plan_is_scored_as_the_oracle_has_it(seed):
    rng = random.Random(seed)
    rules = {rule: True for rule in RULES if rng.random() < 0.3}
    rules[CONTRACT_TERMS[seed % len(CONTRACT_TERMS)]] = True
    case = random_problem(seed, modules=4, flights=3, locks=False, allowed=False, **rules)
    truth = {
        tuple(next((t for t, load in enumerate(loads) if i in load), 3) for i in range(4)): value
        for value, _, loads in _Judge(case).plans()
    }
    a = encode(case)
    for plan in product(range(a.flights), repeat=4):
        score = evaluate(a, np.array(plan))
        assert score.allowed == (plan in truth)
        if score.allowed:
            assert score.value == pytest.approx(truth[plan], rel=1e-9, abs=1e-9)
            assert evaluate(a, np.array(plan), score.launches).rank == score.rank


def test_the_oracles_corners_are_as_good_as_every_day():
    rng = random.Random(0)
    for _ in range(150):
        flights = [
            Departure(
                *(first := rng.randint(0, 4), first + rng.randint(0, 5)),
                ((rng.randint(0, 9), rng.randint(0, 3), rng.randint(0, 3)),),
                *rng.choice((("x", 3), ("y", 0))),
            )
            for _ in range(3)
        ]
        lag, spacing = rng.randint(0, 3), rng.randint(0, 1)
        costs = (
            sum(flight.cost(day) for flight, day in zip(flights, days, strict=True))
            for days in product(*(range(f.opens, f.closes + 1) for f in flights))
            if days[0] + lag <= days[1]
            and all(
                abs(days[s] - days[t]) >= max(spacing, min(flights[s][4], flights[t][4]))
                for s, t in ((0, 1), (0, 2), (1, 2))
            )
        )
        assert least_date_cost(flights, {(0, 1): lag}, spacing) == min(costs, default=math.inf)


def queue(count, **keys):
    """Each module has a flight to itself, and all are due on day 0."""
    modules = [{"id": f"m{k}", "latest": 0, "late_cost": k + 1} for k in range(count)]
    flights = [{"id": "f", "count": count, "earliest": 0, "turnaround": 2}]
    plan = {f"m{k}": f"f-{k + 1}" for k in range(count)}
    return Problem(modules=modules, flights=flights, objective="flights", **keys), plan


def test_check_scores_a_plans_own_launches_and_chooses_those_that_it_lacks():
    case, plan = queue(3)
    best = mmssso.check(case, plan)
    assert [load.launch for load in best.loads] == [4, 2, 0] and best.value == 3 + 8
    own = mmssso.check(case, Assignment(plan, {"f-1": 0, "f-2": 2, "f-3": 5}))
    assert [load.launch for load in own.loads] == [0, 2, 5] and own.value == 3 + 19
    some = mmssso.check(case, Assignment(plan, {"f-1": 1}))
    assert [load.launch for load in some.loads] == [1, 5, 3] and some.value == 3 + 20
    for launches, kind in (({"f-1": 0, "f-2": 1}, "turnaround"), ({"f-1": -1}, "dates")):
        broken = mmssso.check(case, Assignment(plan, launches))
        assert [violation.kind for violation in broken.violations] == [kind]
        assert broken.loads[0].launch == launches["f-1"]


def test_launches_that_are_too_many_to_try_are_valid_and_not_called_the_best():
    case, _ = queue(30)
    a, plan = encode(case), np.arange(30)
    found = schedule_of(a, plan, None, scheduling.BRIEF)
    assert not found.is_proved and evaluate(a, plan, found.dates).valid
    best = 2.0 * plan[::-1]
    assert schedule_of(a, plan, best, effort=0).dates.tolist() == best.tolist()


def test_launches_are_whole_days_and_as_early_as_costs_nothing():
    module = {"earliest": "2031-01-05", "latest": "2031-02-01", "late_cost": 2}
    case = problem(module, {"turnaround": 10, "earliest": "2031-01-01"}, before=[["a", "b", 3]])
    loads = mmssso.check(case, {"a": "f-1", "b": "f-2"}).loads
    assert [str(load.launch) for load in loads] == ["2031-01-05", "2031-01-15"]
