"""A solver may offer launches with its loads, and the evaluator checks them."""

import math
import random
from dataclasses import dataclass
from datetime import date
from itertools import combinations

import numpy as np
import pytest

import mmssso
from mmssso import Problem, SolverError
from mmssso.core.solver import ArraySolver
from mmssso.model.encoding import encode
from mmssso.model.evaluator import evaluate

RULES = {"before": [["a", "b"]], "spacing": 3}


def problem_of(first=0, last=20, **rules):
    modules = [{"id": name, "earliest": first, "latest": last} for name in "abc"]
    return Problem(modules=modules, flights=[{"id": "f", "count": 5}], **rules)


@dataclass
class Offers:
    plan: list
    launches: list
    handles = ("before", "spacing")

    def declines(self, problem):
        return None

    def solve(self, problem, run):
        run.offer(self.plan, self.launches)


def launches(result):
    return {load.modules[0]: load.launch for load in result.loads}


def test_they_are_kept_and_the_missing_are_found():
    result = mmssso.solve(problem_of(**RULES), Offers([1, 0, 2], [17, 9, None, None, 99]))
    assert result.valid and launches(result) == {"a": 9, "b": 17, "c": 0}


def test_they_may_be_dates():
    days = [date(2031, 3, day) for day in (1, 9, 5, 28)]
    result = mmssso.solve(problem_of(days[0], days[3]), Offers([0, 1, 1], [*days[1:], None, None]))
    assert launches(result) == {"a": days[1], "b": days[2]}


def test_they_follow_their_loads_through_presolve_and_renumbering():
    class Ours(Offers, ArraySolver):
        def solve(self, problem, run):
            assert run.arrays.flights == 3
            super().solve(problem, run)

    result = mmssso.solve(problem_of(**RULES), Ours([2, 0, 1], [15, 19, 4]))
    assert [(x.flight, x.modules, x.launch) for x in result.loads] == [
        ("f-1", ("a",), 4),
        ("f-2", ("b",), 15),
        ("f-3", ("c",), 19),
    ]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ([0, 5, 21], "f-3 launches on 21, outside its load's window (0 to 20)"),
        ([9, 5, 15], "a before b, but a is on flight f-1 (on 9)"),
        ([0, 5, 7], "cannot launch 3 apart"),
    ],
)
def test_a_wrong_one_is_a_violation(given, words):
    result = mmssso.solve(problem_of(**RULES), Offers([0, 1, 2], [*given, None, None]))
    assert (result.status, result.valid) == ("unknown", False)
    assert [words in violation.text for violation in result.violations] == [True]


@pytest.mark.parametrize("given", [[1, 2], ["soon"] * 5, [math.inf] * 5, 7])
def test_anything_else_is_an_error(given):
    with pytest.raises(SolverError, match="launches must give"):
        mmssso.solve(problem_of(), Offers([0, 1, 2], given))


def test_the_check_agrees_with_the_rules_as_written():
    a, rng, valid = encode(problem_of(2, 9, **RULES)), random.Random(0), 0
    for _ in range(400):
        plan, dates = [rng.randrange(3) for _ in "abc"], [rng.randint(1, 10) for _ in range(5)]
        flown = [dates[t] for t in set(plan)]
        is_valid = all(2 <= x <= 9 for x in flown) and dates[plan[0]] <= dates[plan[1]]
        is_valid &= all(abs(x - y) >= 3 for x, y in combinations(flown, 2))
        assert evaluate(a, np.array(plan), np.array(dates, dtype=float)).valid == is_valid
        valid += is_valid
    assert 40 < valid < 360
