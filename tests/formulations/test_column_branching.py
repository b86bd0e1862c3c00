"""Column generation's branching and diving, which its cuts leave nothing to do on tiny problems."""

import math
from functools import cache

import numpy as np
import pytest

from mmssso import Problem
from mmssso.formulations.column_generation import branch_and_cut, solver
from mmssso.formulations.column_generation.cuts import Fractions
from mmssso.formulations.column_generation.diving import dive
from mmssso.formulations.column_generation.generation import Generation
from tests.plans import listed, tight


@cache
def levelling(seed):
    """Two threes that would rather not mix must fly in pairs, so the relaxation flies halves."""
    rng = np.random.default_rng(seed)
    modules = [{"id": f"m{i}", "size": {"weight": int(rng.integers(8, 11))}} for i in range(6)]
    rules = [
        {"between": [f"m{i}", f"m{j}"], "value": int(rng.integers(1, 50)) + 200 * ((i + j) % 2)}
        for i in range(6)
        for j in range(i)
    ]
    flights = [{"id": "f", "count": 3, "capacity": {"weight": 20}}]
    return listed(Problem(modules=modules, flights=flights, interference=rules))


CASES = {"flights": lambda seed: tight(seed, dates=False, prices=True), "interference": levelling}


@pytest.mark.parametrize("objective", CASES)
def test_branching_alone_proves_the_optimum(objective, monkeypatch):
    split, splits = branch_and_cut._Node._split, []
    monkeypatch.setattr(branch_and_cut._Node, "_split", lambda *x: splits.append(1) or split(*x))
    monkeypatch.setattr(branch_and_cut, "FIRST_LISTED_POOL", 0)
    monkeypatch.setattr(Fractions, "cuts", lambda _: [])
    monkeypatch.setattr(solver, "dive", lambda *_: None)
    for seed in range(10 if objective == "flights" else 3):
        case = CASES[objective](seed)
        if len(case.plans):
            solver.prove(run := case.run(share=1))
            assert run.solved and run.value == pytest.approx(case.values[0]), seed
    assert splits


def test_diving_finds_plans_where_the_relaxation_has_none():
    found = 0
    for seed in range(10):
        case = CASES["flights"](seed)
        generation = Generation(run := case.run())
        generation.relax()
        if generation.best and run.value == math.inf:
            dive(generation, run)
            assert run.bound <= case.least(), seed
            found += bool(np.isclose(case.values, run.value).any())
    assert found
