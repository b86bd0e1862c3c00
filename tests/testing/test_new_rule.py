"""A rule is added to the table and the oracle alone. No solver may then make a false claim."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import mmssso
from mmssso import Declined
from mmssso.engine.registry import BUILT_IN, solver_class
from mmssso.methods.table import METHODS
from mmssso.model.encoding import encode
from mmssso.model.rules import RULES, OptionalRule
from mmssso.testing import conformance, oracle, random_problem
from tests.effort import sized

NAME = "no flight with one module"
# Kept apart from the suite's own cases, since the new rule changes their answers.
ruled_case = cache(conformance._case.__wrapped__)


@pytest.fixture
def least_load(monkeypatch):
    """No flight may carry just one module. Only a problem's name says so."""

    def drawn(seed, least_load=False, **features):
        problem = random_problem(seed, **features | ({"sites": False} if least_load else {}))
        return replace(problem, name=NAME) if least_load else problem

    def plans(judge, unaware=oracle._Judge.plans):
        is_free = judge.problem.name != NAME
        return (plan for plan in unaware(judge) if is_free or 1 not in map(len, plan[2]))

    rule = OptionalRule("least_load", "load", lambda p: p.name == NAME, lambda _: False, {}, False)
    monkeypatch.setitem(RULES, "least_load", rule)
    monkeypatch.setattr(conformance, "random_problem", drawn)
    monkeypatch.setattr(oracle._Judge, "plans", plans)
    monkeypatch.setattr(conformance, "_mixes", lambda count: [["least_load"]] * count)
    monkeypatch.setattr(conformance, "_case", conformance._case.__wrapped__)
    return drawn


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_solver_declines_it(name, least_load):
    with pytest.raises(Declined, match="does not handle least_load"):
        mmssso.solve(least_load(3, least_load=True, objective="flights"), name)


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.usefixtures("unexplained")
def test_a_solver_that_only_declares_it_fails_the_suite(name, least_load, monkeypatch):
    monkeypatch.setattr(conformance, "_case", ruled_case)
    kind = solver_class(name)
    boaster = type("Boaster", (kind,), {"handles": (*kind.handles, "least_load")})
    suite = type("Suite", (conformance.Conformance,), {"solver": boaster(), "cases": 25})()
    with pytest.raises(AssertionError, match=re.escape("least_load=True")):
        suite.test_the_optional_rules_are_kept_or_declined()


def test_the_suite_notices_a_rule_that_is_never_drawn(least_load, monkeypatch):
    monkeypatch.setattr(conformance, "random_problem", lambda seed, **_: random_problem(seed))
    with pytest.raises(AssertionError, match="never makes"):
        conformance.Conformance().test_the_optional_rules_are_kept_or_declined()


def test_no_method_takes_it(least_load, monkeypatch):
    monkeypatch.setitem(RULES, "least_load", RULES["least_load"]._replace(in_arrays=lambda _: True))
    a = encode(random_problem(0, objective="flights"))
    reasons = {
        method.why_not(a) for method in METHODS.values() if method.objective != "interference"
    }
    assert reasons == {"it does not handle least_load"}


def test_parts_of_a_load_are_not_judged_by_a_rule_that_more_cargo_can_repair(monkeypatch):
    """`spacing` stands in for such a rule, as the evaluator knows it."""
    problems = [
        random_problem(seed, spacing=True, negative_sizes=False) for seed in range(sized(25, 60))
    ]
    monkeypatch.setitem(RULES, "spacing", RULES["spacing"]._replace(is_monotone=False))
    for problem in problems:
        a = encode(problem)
        assert not a.is_monotone and a.for_partial_loads().spacing == 0
        best, result = conformance.brute_force(problem), mmssso.solve(problem, "enumerate")
        assert result.status == ("optimal" if best else "infeasible")
        assert not best or np.isclose(result.value, best.value)
        assert not any("apart" in cause.text for cause in result.explanation)


def test_the_suite_draws_it_alone_and_mixed(monkeypatch):
    monkeypatch.setitem(RULES, "sixth", RULES["spacing"])
    mixes = conformance._mixes(50)
    assert ["sixth"] in mixes and sum("sixth" in mix for mix in mixes) > 5
