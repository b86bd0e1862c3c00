"""`replan` where the whole problem is too large for a neighbourhood."""

import random
from itertools import pairwise

import numpy as np
import pytest

import mmssso
from mmssso.engine.replanning import neighbourhood
from mmssso.engine.replanning.baseline import Baseline
from mmssso.model import limits
from mmssso.model.encoding import encode, encode_plan
from tests.effort import sized
from tests.engine.replanning.test_fewest_moves import case, moves

TYPES = "ABCDEFGHIJKL"
TYPED = [{"between": pair, "value": 1} for pair in pairwise(TYPES)]


def loaded(flights, each, capacity=400, spare=0, module=lambda i: {}, **keys):
    """A problem, and a plan with `each` modules on every flight but the spare ones."""
    rng = random.Random(1)
    modules = [
        {"id": f"m{i}", "type": rng.choice(TYPES), "size": {"weight": rng.randint(1, 19)}}
        | module(i)
        for i in range(flights * each)
    ]
    fleet = [{"id": "f", "count": flights + spare, "capacity": {"weight": capacity}}]
    plan = {m["id"]: f"f-{i // each + 1}" for i, m in enumerate(modules)}
    return mmssso.Problem(modules=modules, flights=fleet, **keys), plan


def replanned(problem, plan, **keys):
    return mmssso.replan(problem, plan, iterations=20_000, workers=1, **keys)


@pytest.fixture
def cramped(monkeypatch):
    """Some fifty flights fill a neighbourhood."""
    monkeypatch.setattr(neighbourhood, "MOST_CELLS", 3000)


@pytest.mark.parametrize(
    ("flights", "each", "keys"),
    [(5100, 2, {"objective": "flights"}), (2100, 5, {}), (500, 20, {"interference": TYPED})],
)
@pytest.mark.slow
def test_only_the_cargo_of_a_cancelled_flight_moves(flights, each, keys):
    result = replanned(*loaded(flights, each, **keys), cancel=["f-1"])
    assert (result.valid, result.moves, result.revision.moves_bound) == (True, each, each)


def test_a_neighbourhood_is_no_larger_in_a_larger_problem():
    sizes = set()
    for flights in (2100, 6000):
        problem, plan = loaded(flights, 2, interference=TYPED)
        a, start = encode(problem), encode_plan(problem, plan)
        old = Baseline(start, start >= 0, np.full(flights, np.nan))
        near = neighbourhood.neighbourhood(a, old, start == 0, start)
        assert not near.is_complete
        assert len(near.arrays.rule_tag) <= near.arrays.modules**2
        sizes.add(near.arrays.prices.size)
    assert len(sizes) == 1 and sizes.pop() < 10_000


def test_the_one_flight_with_room_is_found(cramped):
    problem, plan = loaded(300, 2, 20, module=lambda i: {"size": {"weight": 10 * (i // 2 != 250)}})
    result = replanned(problem, plan, cancel=["f-1"])
    assert [move.new for move in result.revision.moves] == ["f-251"] * 2


def test_the_flights_left_out_still_bind_the_order(cramped):
    def dated(i):
        return (
            {"earliest": i // 2, "latest": i // 2, "size": {"weight": 300 - i // 2}}
            if i > 1
            else {}
        )

    problem, plan = loaded(300, 2, 1000, module=dated, before=[["m0", "m5"], ["m500", "m1"]])
    result = replanned(problem, plan, cancel=["f-1"])
    assert (result.valid, result.moves) == (True, 2)


def test_mending_finds_the_room_that_a_neighbourhood_missed(cramped, monkeypatch):
    """The flights that it is offered here are the worst."""
    monkeypatch.setattr(neighbourhood, "within_reach", lambda a, *_: np.arange(a.flights))
    monkeypatch.setattr(neighbourhood, "best_first", lambda a, free, start, flights: flights)
    problem, plan = loaded(300, 2, 20, module=lambda i: {"size": {"weight": 10 * (i // 2 != 250)}})
    result = replanned(problem, plan, cancel=["f-1"])
    assert (result.moves, result.revision.moves_bound) == (2, 2)


@pytest.mark.parametrize("objective", ["interference", "flights"])
def test_damage_all_over_is_mended_in_place(objective, cramped):
    even = {"module": lambda i: {"size": {"weight": 10}}, "objective": objective}
    result = replanned(*loaded(200, 5, capacity=40, spare=60, **even))
    assert (result.valid, result.moves, result.revision.moves_bound) == (True, 200, 200)


def test_mending_heeds_rules_of_three_names(cramped):
    rule = {"between": ["A"] * 2 + ["B"], "value": "never"}
    keys = {"module": lambda i: {"type": "AAB"[i % 3]}, "interference": [rule]}
    result = replanned(*loaded(100, 3, spare=100, **keys))
    assert (result.valid, result.moves) == (True, 100)


@pytest.mark.parametrize("seed", range(sized(24, 60)))
@pytest.mark.usefixtures("unexplained")
def test_what_is_claimed_with_little_room_is_true(seed, monkeypatch):
    monkeypatch.setattr(neighbourhood, "MOST_CELLS", (6, 12, 20)[seed % 3])
    _, problem, old, plans = case(seed)
    result = replanned(problem, old)
    assert result.valid == bool(plans)
    if plans:
        assert result.revision.moves_bound <= min(moves(old, plan) for _, plan in plans)
        assert result.bound <= min(value for value, _ in plans) + 1e-6


def test_copies_spelled_out_past_the_limit_are_refused(monkeypatch):
    problem, plan = loaded(100, 2, module=lambda i: {"flights": ["f"]})
    monkeypatch.setattr(limits, "TABLE_CELLS", 10_000)
    with pytest.raises(mmssso.InputError, match="20,000 flights once copies are spelled out"):
        mmssso.replan(problem, plan, cancel=["f-1"])
