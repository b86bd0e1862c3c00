"""Which of the plans of equal value is chosen."""

import random
from collections import defaultdict

import pandas as pd
import pytest

import mmssso
from mmssso.formats.carrying import carrying_most
from mmssso.testing.oracle import _Judge
from tests.effort import sized


@pytest.mark.parametrize("solver", ["auto", "cpsat", "enumerate"])
@pytest.mark.parametrize("seed", range(sized(3, 6)))
def test_of_plans_that_leave_equally_much_the_cheapest_flies(seed, solver):
    rng = random.Random(seed)
    modules = [
        {"id": f"m{k}", "size": {"weight": rng.randint(1, 6)}, "earliest": x, "latest": x + 3}
        for k, x in enumerate(rng.choices(range(6), k=6))
    ]
    flights = [
        {"id": f"f{k}", "capacity": {"weight": rng.randint(3, 12)}, "cost": rng.randint(1, 9)}
        for k in range(4)
    ]
    problem = carrying_most(mmssso.Problem(modules=modules, flights=flights), "count")
    best = min(
        (value, sum(f["cost"] for f, load in zip(flights, loads, strict=True) if load))
        for value, _, loads in _Judge(problem).plans()
    )
    result = mmssso.solve(problem, solver, iterations=3_000_000, workers=1)
    assert (result.value, sum(flights[int(x.flight[1])]["cost"] for x in result.loads)) == best


def test_a_rows_pieces_keep_together_where_that_costs_nothing():
    rng = random.Random(0)
    rows = [[f"Item {k}", rng.randint(2, 6), rng.randint(20, 90)] for k in range(30)]
    cargo = pd.DataFrame(rows, columns=["Item", "Qty", "Mass (kg)"])
    room = sum(count * weight for _, count, weight in rows) / 5.7
    problem = mmssso.Problem.from_dataframe(cargo, capacity={"weight": room}, sizes="per-piece")
    result = mmssso.solve(problem, iterations=20_000_000, workers=1)
    flights = defaultdict(set)
    for module in problem.modules:
        flights[module.name].add(result.assignment[module.id])
    assert result.flights_used == 6 and sum(len(own) > 1 for own in flights.values()) <= 2
