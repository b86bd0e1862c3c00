"""Merged groups keep every plan's value, in tables that follow the size of the input."""

import random
from dataclasses import replace
from itertools import combinations, combinations_with_replacement

import pytest

import mmssso
from mmssso.analysis.presolve import presolve, summed_rules
from mmssso.model import limits
from mmssso.model.encoding import encode
from mmssso.model.rules import RULES
from mmssso.testing import brute_force, random_problem
from tests.effort import sized
from tests.presolving import check_presolved_plans

TYPES = "ABCDEFGHIJKL"


def kits(count, value=1):
    rng = random.Random(1)
    return mmssso.Problem(
        modules=[{"id": f"m{i}", "type": rng.choice(TYPES)} for i in range(8 * count)],
        flights=[{"id": "f", "count": count // 2}],
        interference=[{"between": pair, "value": value} for pair in combinations(TYPES, 2)],
        together=[[f"m{8 * k + i}" for i in range(8)] for k in range(count)],
    )


def typed(seed):
    """Groups, rules between types that reward, cost or forbid, and some of the other rules."""
    rng = random.Random(seed)
    others = {rule: True for rule in RULES if rng.random() < 0.1 and rule != "load_costs"}
    problem = random_problem(seed, modules=7, flights=2 + seed % 2, **others)
    if problem.sites:
        problem = replace(problem, sites=None)
    modules = [replace(m, type=m.type or rng.choice("ABC")) for m in problem.modules]
    pairs = combinations_with_replacement(sorted({m.type for m in modules}), 2)
    values = [-3, 0.5, 2, 7, 11, 13, "never"]
    rules = [{"between": pair, "value": rng.choice(values)} for pair in pairs]
    ids = rng.sample([m.id for m in modules], 5)
    return replace(
        problem,
        modules=modules,
        interference=[*problem.interference, *rules],
        together=[ids[:2], ids[2:]],
    )


@pytest.fixture
def as_terms(monkeypatch):
    """Small problems go the way of large ones."""
    monkeypatch.setattr(summed_rules, "MOST_PAIR_CELLS", 0)


@pytest.mark.parametrize("value", [1, "never"])
def test_rules_between_types_are_not_spelled_out_between_groups(value):
    a = presolve(encode(kits(1000, value))).arrays
    assert (a.modules, len(a.rule_tag), len(a.term_value)) == (1000, 0, 66)


def test_groups_that_are_alike_keep_their_rules_as_pairs():
    problem = replace(kits(1000), interference=[{"between": ["A", "B"], "value": "never"}])
    a = presolve(encode(problem)).arrays
    assert (len(a.rule_start), a.optional_rules) == (5, frozenset())


@pytest.mark.parametrize("most", [0, summed_rules.MOST_PAIR_CELLS])
def test_every_plan_keeps_its_value(most, monkeypatch):
    monkeypatch.setattr(summed_rules, "MOST_PAIR_CELLS", most)
    allowed = rewritten = 0
    for seed in range(sized(60, 120)):
        arrays = encode(typed(seed))
        reduced = presolve(arrays)
        rewritten += len(reduced.arrays.term_value) > len(arrays.term_value)
        allowed += check_presolved_plans(arrays, reduced, seed, 10)
    assert allowed > sized(15, 30) and (rewritten > sized(15, 30)) == (not most)


@pytest.mark.parametrize("solver", ["auto", "cpsat"])
@pytest.mark.usefixtures("unexplained")
def test_the_optimum_is_kept(solver, as_terms):
    for seed in range(25):
        problem = typed(seed)
        best, result = brute_force(problem), mmssso.solve(problem, solver, workers=1, time_limit=60)
        assert result.status == ("optimal" if best else "infeasible"), seed
        assert not best or result.value == pytest.approx(best.value), seed


def test_groups_past_the_limit_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "TABLE_CELLS", 10_000)
    problem = kits(400)
    with pytest.raises(mmssso.InputError, match="past the limit of 10,000"):
        mmssso.solve(problem)
    with pytest.raises(mmssso.InputError, match="past the limit of 10,000"):
        mmssso.replan(problem, {module.id: "f-1" for module in problem.modules})
