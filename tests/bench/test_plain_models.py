"""The plain models that experiments race against."""

from dataclasses import replace

import pytest

from mmssso import Problem, solve
from mmssso.core.budget import Limits
from mmssso.core.run import Run
from mmssso.engine.scripts import Script
from mmssso.model.encoding import encode
from mmssso.model.rules import MANIFEST_RULES
from mmssso.testing import brute_force, random_problem
from mmssso.testing.conformance import Conformance
from tests.cases import ROOT
from tests.effort import sized

FILE = ROOT / "experiments" / "plain_models.py"


@pytest.mark.usefixtures("unexplained")
class TestPlainHighs(Conformance):
    solver = f"{FILE}:PlainHighs"
    cases = sized(12, 25)


class TestPlainSat(TestPlainHighs):
    solver = f"{FILE}:PlainSat"


@pytest.fixture(params=["PlainHighs", "PlainSat"])
def solver(request):
    return Script.read(FILE, request.param)()


@pytest.mark.usefixtures("unexplained")
def test_a_plain_model_finds_the_optimum(solver):
    for seed in range(sized(12, 25)):
        problem = random_problem(seed, objective="flights", sites=False, nine_decimals=False)
        result, optimum = solve(problem, solver, workers=1), brute_force(problem)
        assert result.status == ("optimal" if optimum else "infeasible"), seed
        assert not optimum or result.value == pytest.approx(optimum.value), seed


def check_proof(solver, problem, case=None):
    """On a bare run, so that the engine's own bounds hide nothing."""
    run, optimum = Run(encode(problem), Limits(time_limit=60)), brute_force(problem)
    assert not solver.declines(problem), case
    solver.solve(problem, run)
    assert run.solved, case
    assert run.value == pytest.approx(optimum.value if optimum else float("inf")), case


def ruled(seed, rules):
    features = dict.fromkeys(rules, True) | {"nine_decimals": False}
    return random_problem(seed, objective="flights", **features)


@pytest.mark.parametrize(
    "rules", [*([rule] for rule in MANIFEST_RULES), MANIFEST_RULES], ids="+".join
)
def test_a_plain_model_is_exact_under_the_optional_rules(solver, rules):
    for seed in range(sized(10, 30)):
        check_proof(solver, ruled(seed, rules), seed)


@pytest.mark.parametrize("free", [0, 1])
@pytest.mark.parametrize("rules", [["before", "leave_cost"], ["before", "spacing"]], ids="+".join)
def test_a_plain_model_is_exact_on_fixed_dates(solver, rules, free):
    for seed in range(sized(10, 30)):
        problem = ruled(seed, rules)
        days = [4 + (seed + 3 * k) % 7 for k in range(len(problem.flights))]
        fleet = [
            replace(flight, earliest=day, latest=day + problem.gap) if k >= free else flight
            for k, (flight, day) in enumerate(zip(problem.flights, days, strict=True))
        ]
        check_proof(solver, replace(problem, flights=fleet), seed)


@pytest.mark.parametrize(
    "between", [["a", "fuel", "fuel"], ["a", "b", "fuel"], ["fuel", "fuel", "air", "air"]]
)
def test_a_module_answers_to_one_name_of_a_rule_at_a_time(solver, between):
    types = {"a": "fuel", "b": "fuel", "d": "air", "e": "air", "c": "fuel"}
    for count in (4, 5):
        modules = [{"id": name, "type": kind} for name, kind in list(types.items())[:count]]
        rules = [{"between": between, "value": "never"}]
        fleet = [{"id": "f", "count": 2}]
        problem = Problem(modules=modules, flights=fleet, interference=rules, objective="flights")
        check_proof(solver, problem, count)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"spacing": 0.123456}, "whole steps"),
        ({"spacing": 10**6}, "whole steps"),
        ({"before": [["box", "box"]]}, "rows for the rules"),
    ],
)
def test_a_plain_model_declines_what_it_cannot_write(solver, keys, words):
    modules = [{"id": str(i), "type": "box"} for i in range(200)]
    fleet = [{"id": "f", "count": 100}]
    problem = Problem(modules=modules, flights=fleet, objective="flights", **keys)
    assert words in solver.declines(problem)
