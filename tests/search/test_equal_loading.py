"""The three results on equal loads in docs/manual-1971.md."""

import random
from itertools import combinations, product

import numpy as np
import pytest

import mmssso
from mmssso.model.encoding import encode
from mmssso.search.switch import Switch

seeds = pytest.mark.parametrize("seed", range(60))


def loads_after(weights, starts, flights, levels_pair):
    """Each flight's weights once `switch` has finished, from the lightest load to the heaviest."""
    problem = mmssso.Problem(
        modules=[
            {"id": i, "size": {"weight": weight}, "start": start}
            for i, (weight, start) in enumerate(zip(weights, starts, strict=True))
        ],
        flights=[{"id": t} for t in range(flights)],
    )
    run = mmssso.Run(encode(problem), mmssso.Limits(iterations=10**9), np.array(starts))
    Switch(levels_pair=levels_pair).solve(problem, run)
    loads = [[w for w, s in zip(weights, run.plan, strict=True) if s == t] for t in range(flights)]
    return sorted(loads, key=sum)


def random_loads(seed, levels_pair):
    rng = random.Random(seed)
    flights, least = rng.randint(2, 5), rng.choice((1, 30, 90))
    weights = [rng.randint(least, 100) for _ in range(rng.randint(2, 16))]
    return loads_after(weights, [rng.randrange(flights) for _ in weights], flights, levels_pair)


@seeds
def test_single_switches_leave_at_most_the_lightest_module_on_the_heaviest_flight(seed):
    lightest, *_, heaviest = random_loads(seed, levels_pair=0)
    assert sum(heaviest) - sum(lightest) <= min(heaviest)


@seeds
def test_double_switches_leave_at_most_the_least_difference(seed):
    for light, heavy in combinations(random_loads(seed, levels_pair=2), 2):
        differences = [i - j for i in heavy for j in (0, *light) if i > j]
        assert sum(heavy) - sum(light) <= min(differences, default=0)


@seeds
def test_double_switches_over_all_flights_add_nothing(seed):
    loads = random_loads(seed, levels_pair=2)
    totals = [sum(load) for load in loads]
    modules = [(weight, s) for s, load in enumerate(loads) for weight in load]
    for two, targets in product(combinations(modules, 2), product(range(len(loads)), repeat=2)):
        after = totals.copy()
        for (weight, s), t in zip(two, targets, strict=True):
            after[s] -= weight
            after[t] += weight
        assert sum(x * x for x in after) >= sum(x * x for x in totals)


def test_the_example_where_an_exchange_helps():
    example = [7, 4, 6, 2], [0, 0, 1, 1], 2
    assert [sum(load) for load in loads_after(*example, levels_pair=0)] == [8, 11]
    assert [sum(load) for load in loads_after(*example, levels_pair=2)] == [9, 10]
