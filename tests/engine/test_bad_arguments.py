"""An argument that the engine cannot use is refused before anything is solved."""

import re

import pytest

import mmssso
from mmssso import InputError

PROBLEM = mmssso.Problem(
    modules=[{"id": name, "size": {"weight": 1}} for name in "ab"],
    flights=[{"id": "F", "count": 2}],
)


@pytest.mark.parametrize(
    ("key", "values", "words"),
    [
        ("gpa", [1], "--vary gpa: is not a key that can be varied; did you mean 'gap'?"),
        ("hold", [1], "--vary hold: is a key of supplies, and the problem has none"),
        ("gap", [], "--vary gap: give from 1 to 200 values"),
        ("gap", "12", "values: '12' is not a list"),
        ("gap", ["x"], "--vary gap: 'x' will not do"),
        ("gap", [-1], "--vary gap: -1 will not do"),
        ("flights", [1.5], "--vary flights: 1.5 will not do; give whole numbers"),
    ],
)
def test_a_tradeoff_needs_a_key_and_values_that_fit_it(key, values, words):
    with pytest.raises(InputError, match=re.escape(words)):
        mmssso.tradeoff(PROBLEM, key, values)


@pytest.mark.parametrize(
    ("solvers", "words"),
    [(3, "give a list of names or solver objects"), ([3], "3 is not a solver")],
)
def test_a_comparison_needs_solvers(solvers, words):
    with pytest.raises(InputError, match=words):
        mmssso.compare(PROBLEM, solvers)


def test_json_that_is_no_result():
    with pytest.raises(InputError, match="has no assignment"):
        mmssso.Result.from_json("{}", PROBLEM)


def test_why_needs_a_modules_name():
    with pytest.raises(InputError, match="give a module's id or name"):
        mmssso.why(PROBLEM, {"a": "F-1", "b": "F-2"}, ["a"])
