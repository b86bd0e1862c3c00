from dataclasses import replace

import numpy as np
import pytest

from mmssso import Limits, Run
from mmssso.bench.generators import generate
from mmssso.model.encoding import encode
from mmssso.search import division, general
from mmssso.testing import random_problem
from tests.methods.cases import suits


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(division, "PIECE_MODULES", 5)
    monkeypatch.setattr(division, "PIECE_FLIGHTS", 2)


def divided(a, iterations, workers=2):
    run = Run(a, Limits(iterations=iterations, workers=workers))
    division.search(run)
    return run


def test_pieces_come_near_the_planted_optimum_and_repeat_exactly(monkeypatch):
    monkeypatch.setattr(division, "PIECE_FLIGHTS", 25)
    problem, optimum = generate("level", modules=2000, per_flight=20)
    first, second = (divided(encode(problem), 400_000) for _ in range(2))
    assert optimum <= first.value < optimum * (1 + 1e-4)
    assert np.array_equal(first.plan, second.plan)
    assert first.spent < 401_000


@pytest.mark.parametrize("dates", [True, False])
@pytest.mark.parametrize("workers", [1, 3, 64])
def test_each_flight_is_dealt_once(dates, workers):
    a = encode(generate("supply", modules=200, dates=dates).problem)
    rng = np.random.default_rng(0)
    plan = rng.integers(a.flights - 5, size=a.modules)
    for choices in (1, 6, 100):
        pieces = division.deal(a, plan, workers, choices, rng)
        assert sorted(np.concatenate(pieces)) == list(range(a.flights))
        assert min(map(len, pieces)) >= 2


def test_no_pass_breaks_a_rule():
    tried = 0
    for seed in range(400):
        a = encode(random_problem(seed, modules=14, flights=6))
        if a.fewest_flights or division.why_not(a) or tried == 12:
            continue
        run = Run(a, Limits(iterations=6000, workers=2))
        general.General(run, np.random.default_rng(0)).first_plan(run)
        if run.value < np.inf:
            scores, offer = [], run.offer
            run.offer = lambda plan, scores=scores, offer=offer: scores.append(offer(plan))
            division.search(run)
            assert all(score.allowed for score in scores), seed
            tried += bool(scores)
    assert tried >= 5


def test_a_problem_whose_parts_are_tied_is_not_divided():
    problem = generate("supply", modules=40).problem
    optional = (replace(problem.modules[0], leave_cost=1), *problem.modules[1:])
    assert suits("division", problem)
    assert not suits("division", replace(problem, spacing=1))
    assert not suits("division", replace(problem, modules=optional))
