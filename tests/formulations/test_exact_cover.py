from itertools import combinations

import numpy as np
import pytest

import mmssso
from mmssso import Limits, Run
from mmssso.bench.generators import generate
from mmssso.formulations.column_generation import branch_and_cut
from mmssso.formulations.column_generation.columns import Columns
from mmssso.formulations.column_generation.exact_cover import offer_every_plan
from mmssso.model.encoding import encode


@pytest.mark.parametrize("seed", range(10))
def test_every_plan_within_the_budget_is_listed_once(seed):
    rng, modules = np.random.default_rng(seed), 70
    holds = (rng.random((40, 5)) < 0.35)[:, np.arange(modules) % 5]
    holds = holds[holds.any(axis=1)]
    start, reduced = np.append(0, holds.sum(axis=1).cumsum()), rng.random(len(holds))
    names = np.arange(len(holds))
    columns = Columns(names, np.zeros(len(holds)), start, np.nonzero(holds)[1])
    choices = [list(c) for loads in (1, 2, 3) for c in combinations(names, loads)]
    wanted = [c for c in choices if (holds[c].sum(axis=0) == 1).all() and reduced[c].sum() < 1.5]
    a = encode(generate("supply", modules=modules, per_flight=23).problem)
    run, found = Run(a, Limits(iterations=10**9)), []
    assert offer_every_plan(run, columns, reduced, 1.5, 10**12, found.append)
    assert wanted
    assert sorted(sorted(plan.kind) for plan in found) == sorted(wanted)
    assert not offer_every_plan(run, columns, reduced, 1.5, 0, found.append)


@pytest.mark.slow
def test_listing_and_a_shared_tree_prove_what_branching_alone_does(monkeypatch):
    problem = generate("supply", modules=40, per_flight=4, dates=False, seed=1).problem
    listed = mmssso.solve(problem, "column-generation", iterations=10**8, workers=1)
    monkeypatch.setattr(branch_and_cut, "FIRST_LISTED_POOL", 0)
    monkeypatch.setattr(branch_and_cut, "LEAST_PROGRESS", np.inf)
    shared = mmssso.solve(problem, "column-generation", time_limit=600, workers=2)
    assert listed.status == shared.status == "optimal"
    assert listed.value == pytest.approx(shared.value, rel=1e-9)
