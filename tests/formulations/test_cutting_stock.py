"""The cutting stock strategy, against independent answers."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import product

import pytest

import mmssso
from mmssso import Problem, solve
from mmssso.testing import brute_force, random_problem
from tests.cases import DATA
from tests.effort import sized
from tests.methods.cases import suits

ALONE = "auto method=cutting-stock"


def stock_problem(rows, kinds):
    """Rows are (size, demand), and kinds (capacity, count, cost)."""
    return Problem(
        objective="flights",
        modules=[
            {"id": f"m{row}-{copy}", "size": {"weight": size}}
            for row, (size, demand) in enumerate(rows)
            for copy in range(demand)
        ],
        flights=[
            {"id": f"k{kind}", "capacity": {"weight": capacity}, "count": count, "cost": cost}
            for kind, (capacity, count, cost) in enumerate(kinds)
        ],
    )


def random_stock(seed):
    """Sizes that are small, large, decimal or irrational, and fleets that may be short."""
    rng = random.Random(seed)
    scale = rng.choice([1, 1, 0.1, 10**7, math.pi])
    rows = [
        (rng.randint(8, 60) * scale + (rng.randint(0, 2) if scale > 9 else 0), rng.randint(1, 4))
        for _ in range(rng.randint(1, 4))
    ]
    kinds = [
        (rng.randint(40, 120) * scale, rng.randint(1, 6), rng.choice([0, 1, 2.5, 70, 99, 1000]))
        for _ in range(rng.randint(1, 3))
    ]
    return rows, kinds


def least_cost(rows, kinds):
    """By dynamic programming over the demand that is left, one flight at a time."""
    fleet = [(capacity, cost) for capacity, count, cost in kinds for _ in range(count)]

    @cache
    def rest(demand, flight):
        if not any(demand) or flight == len(fleet):
            return math.inf if any(demand) else 0
        capacity, cost = fleet[flight]
        return min(
            cost * any(take) + rest(tuple(map(int.__sub__, demand, take)), flight + 1)
            for take in product(*(range(left + 1) for left in demand))
            if sum(n * size for n, (size, _) in zip(take, rows, strict=True))
            <= capacity * (1 + 1e-9)
        )

    return rest(tuple(demand for _, demand in rows), 0)


@pytest.mark.parametrize("seed", range(sized(24, 60)))
@pytest.mark.usefixtures("unexplained")
def test_it_proves_the_optimum_or_that_there_is_no_plan(seed):
    rows, kinds = random_stock(seed)
    result = solve(stock_problem(rows, kinds), ALONE, workers=1 + seed % 2)
    optimum = least_cost(rows, kinds)
    assert result.status == ("optimal" if optimum < math.inf else "infeasible")
    assert optimum == math.inf or result.value == pytest.approx(optimum)


@pytest.mark.usefixtures("unexplained")
def test_it_suits_only_problems_whose_rules_it_keeps():
    problems = [random_problem(seed, objective="flights") for seed in range(sized(300, 600))]
    suited = [problem for problem in problems if suits("cutting-stock", problem)]
    assert sized(5, 10) < len(suited) < sized(150, 300)
    for problem in suited:
        result, optimum = solve(problem, ALONE, iterations=20_000), brute_force(problem)
        assert result.status == ("optimal" if optimum else "infeasible")
        assert not optimum or result.value == pytest.approx(optimum.value)


@pytest.mark.parametrize(("most", "is_suited"), [(2, True), (4, False), (6, True)])
def test_a_second_limit_must_follow_from_the_first(most, is_suited):
    problem = stock_problem([(50, 6), (15, 12)], [(100, 18, 1)])
    problem = replace(problem, flights=[replace(problem.flights[0], max_modules=most)])
    assert suits("cutting-stock", problem) == is_suited


@pytest.mark.parametrize(
    ("file", "value"), [("cutting230.json", 567_800), ("spare1001.toml", 57_800)]
)
def test_many_equal_modules_are_proved_with_little_work(file, value):
    result = solve(mmssso.read(DATA / file), ALONE, iterations=20_000)
    assert (result.status, result.value) == ("optimal", value)


def test_an_optimum_above_what_the_total_size_needs_is_proved():
    # The sizes add up to 59, so two flights of 30 have the room.
    rows, kinds = [(15, 1), (10, 2), (6, 4)], [(30, 7, 1)]
    result = solve(stock_problem(rows, kinds), ALONE, iterations=20_000)
    assert (result.status, result.value) == ("optimal", least_cost(rows, kinds))
    assert result.value == 3


def test_a_hidden_perfect_packing_is_found():
    rng, rows = random.Random(0), []
    for _ in range(15):
        first, second = rng.randint(250_000, 400_000), rng.randint(250_000, 400_000)
        rows += [(size, 20) for size in (first, second, 10**6 - first - second)]
    result = solve(stock_problem(rows, [(10**6, 900, 1)]), ALONE, iterations=100_000)
    assert (result.status, result.value) == ("optimal", 300)


@pytest.mark.parametrize("iterations", [0, 300, 3000])
def test_a_work_budget_repeats_exactly(iterations):
    rng = random.Random(1)
    rows = [(rng.randint(100, 7000), rng.randint(1, 9)) for _ in range(40)]
    problem = stock_problem(rows, [(10_000, 40, 1013), (8500, 50, 850), (7000, 50, 689)])
    first, second = (solve(problem, ALONE, iterations=iterations, workers=2) for _ in "12")
    assert first.valid
    assert first.assignment == second.assignment
    assert (first.bound, first.iterations) == (second.bound, second.iterations)
