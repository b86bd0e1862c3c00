"""The colouring search, against brute force and published chromatic numbers."""

from itertools import combinations, product

import numpy as np
import pytest

from mmssso import Problem, solve
from mmssso.testing import brute_force, random_problem
from tests.effort import sized
from tests.methods.cases import suits

ALONE = "search method=colouring"


def queens(side, copies=1, flights=({"id": "f", "count": 30},)):
    """A type for each square. Two never fly together if a queen could move between them."""
    squares = list(product(range(side), repeat=2))
    return Problem(
        objective="flights",
        modules=[{"id": f"{s}{k}", "type": str(s)} for s in squares for k in range(copies)],
        flights=flights,
        interference=[
            {"between": [str(s), str(t)], "value": "never"}
            for s, t in combinations(squares, 2)
            if s[0] == t[0] or s[1] == t[1] or abs(s[0] - t[0]) == abs(s[1] - t[1])
        ],
    )


@pytest.mark.parametrize(("side", "copies", "colours"), [(6, 1, 7), (7, 40, 7), (8, 1, 9)])
def test_queen_graphs_get_their_chromatic_numbers(side, copies, colours):
    result = solve(queens(side, copies), ALONE, iterations=200_000, workers=1)
    assert (result.valid, result.value) == (True, colours)


@pytest.mark.parametrize(
    ("flights", "value"),
    [
        ([{"id": "f", "count": 7}], 7),  # fewer than a greedy colouring needs
        ([{"id": "dear", "count": 9, "cost": 5}, {"id": "cheap", "count": 4, "cost": 2}], 23),
        ([{"id": "f", "count": 30, "max_modules": 7}], 7),
    ],
)
def test_the_fleet_is_heeded(flights, value):
    result = solve(queens(7, flights=flights), "search", iterations=200_000, workers=1)
    assert (result.valid, result.value) == (True, value)


def test_too_few_flights_give_the_nearest_miss():
    result = solve(queens(5, flights=[{"id": "f", "count": 4}]), ALONE, iterations=5000)
    assert result.assignment and not result.valid


def test_tight_limits_are_left_to_packing():
    assert not suits("colouring", queens(7, flights=[{"id": "f", "count": 30, "max_modules": 4}]))


@pytest.mark.usefixtures("unexplained")
def test_it_suits_only_problems_whose_rules_it_keeps():
    problems = [
        random_problem(seed, objective="flights", rules=True, never=True)
        for seed in range(sized(350, 700))
    ]
    suited = [problem for problem in problems if suits("colouring", problem)]
    assert sized(5, 10) < len(suited) < sized(175, 350)
    for problem in suited:
        result, optimum = solve(problem, ALONE, iterations=2000, workers=1), brute_force(problem)
        assert result.valid == bool(optimum)
        assert not optimum or np.isclose(result.value, optimum.value)


def test_a_work_budget_repeats_exactly():
    first, second = (solve(queens(9), ALONE, iterations=50_000, workers=2) for _ in "12")
    assert (first.assignment, first.iterations) == (second.assignment, second.iterations)
