"""The check that presolve keeps every plan's score."""

import numpy as np
import pytest

from mmssso.model.evaluator import evaluate


def check_presolved_plans(arrays, reduced, seed, count):
    """Score so many random plans on both sides of presolve, and return how many were allowed."""
    rng, allowed = np.random.default_rng(seed), 0
    for _ in range(count):
        plan = rng.integers(reduced.arrays.flights, size=reduced.arrays.modules)
        here, there = evaluate(reduced.arrays, plan), evaluate(arrays, reduced.postsolve(plan))
        assert here.allowed == there.allowed, seed
        assert not here.allowed or here.value == pytest.approx(there.value), seed
        allowed += here.allowed
    return allowed
