"""The public arrays and the move evaluator, against the one evaluator."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from mmssso import Declined, InputError, Module, Problem
from mmssso.model.encoding import encode
from mmssso.model.evaluator import evaluate
from mmssso.numeric import MoveEvaluator, NumericProblem
from mmssso.testing import random_problem
from tests.effort import sized


def cases(count):
    for seed in range(count):
        terms = dict.fromkeys(("destination", "rate", "max_piece"), seed % 4 == 0)
        problem = random_problem(seed, leave_cost=seed % 3 == 0, **terms)
        yield seed, problem, NumericProblem(problem), np.random.default_rng(seed)


def walk(problem, rng, steps, note=""):
    a, view = encode(problem), NumericProblem(problem)
    moves = MoveEvaluator(view, rng.integers(view.flights, size=view.modules))
    noise = 1e-9 * max(1, np.abs(view.size).max(initial=0) ** 2)

    def check(scores, plan):
        true = evaluate(a, plan)
        assert (scores[0] == 0) == true.allowed, note
        assert scores[0] == pytest.approx(true.violation), note
        assert scores[1:3] == pytest.approx((true.value, true.interference), abs=noise), note
        loads = [(t, plan == t) for t in set(plan) if t < len(problem.fleet)]
        misses = [
            max(view.flight_opens[t], *view.opens[on])
            - min(view.flight_closes[t], *view.closes[on])
            for t, on in loads
        ]
        shortfall = sum(max(0, miss) for miss in misses if problem.conflict_penalty is None)
        assert scores[3] == pytest.approx(shortfall, abs=1e-9), note

    for _ in range(steps):
        (i, j), t = rng.integers(view.modules, size=2), rng.integers(view.flights)
        moved, swapped = moves.plan, moves.plan
        moved[i], swapped[[i, j]] = t, swapped[[j, i]]
        table = moves.score_moves(np.arange(view.modules)[:, None], np.arange(view.flights))
        check(tuple(figures[i, t] for figures in table), moved)
        check(tuple(moves.score_swaps(i, j)), swapped)
        moves.move(i, t)
        assert (moves.plan == moved).all() and moves.score == tuple(x[i, t] for x in table)


def test_moves_and_swaps_score_as_the_evaluator_does():
    for seed, problem, _, rng in cases(sized(60, 150)):
        walk(problem, rng, 10, seed)


def test_no_dust_is_taken_for_a_load():
    modules = [Module(f"m{k}", {"weight": w}) for k, w in enumerate((0.1, 0.2, 0, 7e5 + 0.1))]
    flights = [{"id": "none", "capacity": {"weight": 0}}, {"id": "any"}]
    walk(Problem(modules=modules, flights=flights), np.random.default_rng(0), 150)


def test_the_arrays_give_a_plans_value_and_whether_it_is_allowed():
    allowed = 0
    for seed, problem, view, rng in cases(200):
        plan = rng.integers(view.flights, size=view.modules)
        (q, barred), prices = view.pair_costs(), view.assignment_costs()[range(len(plan)), plan]
        flown = np.flatnonzero(plan < len(problem.fleet))
        pairs = [(i, j) for i, j in combinations(flown, 2) if plan[i] == plan[j]]
        aboard = np.equal.outer(range(view.flights), plan)
        score = evaluate(encode(problem), plan)
        assert score.allowed == (
            np.isfinite(prices).all()
            and not any(barred[pair] for pair in pairs)
            and (aboard @ view.size <= view.capacity).all()
            and (aboard.sum(axis=1) <= view.max_modules).all()
        ), seed
        if score.allowed:
            allowed += 1
            level = sum(q[pair] for pair in pairs) + (view.ballast[plan] * view.size).sum()
            if problem.sites:
                level += (view.flows * view.multipliers[np.ix_(plan, plan)]).sum()
            main = view.cost @ aboard.any(axis=1) if problem.objective == "flights" else level
            assert main + prices.sum() == pytest.approx(score.value), seed
    assert allowed > 40


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"together": [["a", "b"]]}, "together"),
        ({"before": [["a", "b"]]}, "before"),
        ({"spacing": 2}, "spacing"),
        ({"before": [["a", "b", 1]]}, "a lag"),
        ({"flights": [{"id": "f", "count": 2, "turnaround": 1}]}, "turnaround"),
        ({"flights": [{"id": "f", "min_load": {"weight": 1}}]}, "min_load"),
        ({"modules": [Module(name, latest=1, late_cost=0) for name in "abc"]}, "late_cost"),
        ({"modules": [Module(name, latest=1, early_cost=1) for name in "abc"]}, "early_cost"),
        ({"interference": [{"between": ["a", "b", "c"], "value": 1}]}, "three or four"),
    ],
)
def test_other_rules_are_refused_by_name(rule, words):
    modules = [Module(name, {"weight": 1}) for name in "abc"]
    plain = Problem(modules=modules, flights=[{"id": "f", "count": 2}])
    with pytest.raises(Declined, match=words):
        MoveEvaluator(NumericProblem(replace(plain, **rule)), [0, 0, 0])


def test_bad_positions_are_refused_and_the_arrays_are_read_only():
    view = NumericProblem(random_problem(1, modules=3, flights=2))
    moves = MoveEvaluator(view, [0, 1, 0])
    for wrong in (
        lambda: MoveEvaluator(view, [0, 1]),
        lambda: moves.score_moves([0, -1], 0),
        lambda: moves.score_moves(0, 2),
        lambda: moves.score_swaps([0, 1], [0, 1, 2]),
        lambda: moves.move(0.5, 1),
        lambda: moves.move([0, 1], 1),
        lambda: view.pair_costs([3]),
    ):
        with pytest.raises(InputError):
            wrong()
    assert moves.score_moves([], []).value.shape == (0,)
    with pytest.raises(ValueError, match="read-only"):
        view.size[0] = 1
