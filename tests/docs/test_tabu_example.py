"""The tabu search in the docs conforms, and finds optima."""

import pytest

import mmssso
from mmssso.testing import brute_force, random_problem
from mmssso.testing.conformance import Conformance
from tests.cases import ROOT

TABU = f"{ROOT / 'docs' / 'tabu.py'}:Tabu sample=20"


class TestTabu(Conformance):
    solver = TABU
    cases = 4
    iterations = 400


def test_it_finds_the_optima_of_tiny_problems():
    for seed in range(12):
        problem = random_problem(seed, leave_cost=seed % 2 == 0)
        if optimum := brute_force(problem):
            result = mmssso.solve(problem, TABU, iterations=4000)
            assert result.value == pytest.approx(optimum.value), seed
