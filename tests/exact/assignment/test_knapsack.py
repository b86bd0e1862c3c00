"""The knapsack, against every subset and against the textbook table."""

import numpy as np
import pytest

from mmssso import Problem
from mmssso.core.budget import Limits
from mmssso.core.run import Run
from mmssso.exact.assignment.multipliers import Multipliers
from mmssso.exact.assignment.network import equal_groups, network_of
from mmssso.exact.assignment.relaxation import Relaxation
from mmssso.model.encoding import encode


def packed(profits, weights, capacity):
    """The bound, and the profit of the load, through a flight's relaxation."""
    arrays = encode(
        Problem(
            objective="flights",
            modules=[{"id": str(i), "size": {"weight": w}} for i, w in enumerate(weights.tolist())],
            flights=[{"id": "f", "capacity": {"weight": capacity}, "cost": 0}, {"id": "rest"}],
            assignment_costs=[
                {"module": str(i), "flight": "f", "cost": -p}
                for i, p in enumerate(profits.tolist())
            ],
        )
    )
    net = network_of(arrays, equal_groups(arrays))
    relaxed = Relaxation(net, Multipliers(np.zeros(net.modules), np.zeros((2, 0))))
    relaxed.ascend(Run(arrays, Limits()), 1, np.inf)
    load = relaxed.state.load * (net.price < 0)
    return -relaxed.state.reduced.min(), -load @ net.price


@pytest.mark.parametrize("decimals", [0, 3])
def test_small_knapsacks_are_exact(decimals):
    rng = np.random.default_rng(decimals)
    subsets = np.arange(2**11)[:, None] >> np.arange(11) & 1
    for trial in range(120):
        weights = rng.uniform(0, 4 if trial % 4 == 0 else 60, 11).round(decimals)
        profits = weights + rng.integers(1, 3, 11) if trial % 2 else rng.uniform(0.1, 9, 11)
        capacity = float(rng.uniform(0.1, 1) * weights.sum())
        bound, profit = packed(profits, weights, capacity)
        best = (subsets @ profits)[subsets @ weights <= capacity].max()
        assert (bound, profit) == pytest.approx((best, best), rel=2e-4)
        assert profit - 1e-9 <= best <= bound + 1e-9


def test_a_knapsack_that_is_cut_short_keeps_a_true_bound():
    rng = np.random.default_rng(0)
    for _ in range(10):
        weights, capacity = 2 * rng.integers(100, 3000, 150), 40_001
        profits = weights + rng.uniform(100, 101, 150)
        table = np.zeros(capacity + 1)
        for weight, profit in zip(weights, profits, strict=True):
            table[weight:] = np.maximum(table[weight:], table[:-weight] + profit)
        bound, profit = packed(profits, weights, capacity)
        assert 0.98 * bound < profit - 1e-6 <= table[-1] <= bound + 1e-6
