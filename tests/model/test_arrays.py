"""No field of `Arrays` is missed when a problem is cut down, widened or searched for copies."""

import numpy as np
import pytest

from mmssso.model.arrays import AXES, ENTRY, FLIGHT, MODULE, SIZE, Arrays
from mmssso.model.encoding import encode
from mmssso.model.evaluator import evaluate
from mmssso.model.rules import RULES
from mmssso.testing import random_problem

# So many of each that no other table has such a length by chance.
MODULES, FLIGHTS, SIZES = 97, 89, 83


def large(seed, **features):
    a = encode(random_problem(seed, modules=MODULES, flights=FLIGHTS, **features))
    more = SIZES - a.size.shape[1]
    return a.with_sizes(np.ones((a.modules, more)), np.ones((a.flights, more)))


def lengths(a):
    return {MODULE: a.modules, FLIGHT: a.flights, SIZE: len(a.emphasis)}


PLAIN = {"allowed": False, "locks": False, "assignment_costs": False}


@pytest.mark.parametrize("features", [{"sites": True}, dict.fromkeys(RULES, True)])
def test_each_field_declares_the_axes_that_it_has(features):
    whole = large(1, **PLAIN, **features)
    part = whole.subset(np.arange(79), np.arange(73))
    assert AXES.keys() == set(Arrays._fields)
    for a in (whole, part):
        for name, axes in AXES.items():
            for k, length in enumerate(np.shape(getattr(a, name))):
                axis = axes[k] if k < len(axes) else None
                if axis in lengths(a):
                    assert length in (lengths(a)[axis], 0), name
                elif axis is not ENTRY:
                    assert length not in lengths(whole).values(), f"{name} lacks an axis"


@pytest.mark.parametrize("seed", range(30))
def test_a_shuffled_problem_scores_a_shuffled_plan_alike(seed):
    rules = dict.fromkeys(RULES, seed % 3 > 0)
    a, rng = encode(random_problem(seed, **rules)), np.random.default_rng(seed)
    modules, flights = rng.permutation(a.modules), rng.permutation(a.flights)
    plan = rng.integers(a.flights, size=a.modules)
    shuffled = evaluate(a.subset(modules, flights), np.argsort(flights)[plan[modules]])
    assert shuffled.rank == pytest.approx(evaluate(a, plan).rank)


@pytest.mark.parametrize("name", [name for name, axes in AXES.items() if axes[0] is FLIGHT])
def test_each_field_of_a_flight_tells_it_from_its_copy(name):
    a = encode(random_problem(0, objective="flights", capacity=True, sites=name == "multipliers"))
    a = a.subset(np.arange(a.modules), np.zeros(2, dtype=int))
    a = a._replace(prices=np.tile([0.0, 1.0], (len(a.prices), 1)), column=np.zeros(2, dtype=int))
    assert a.has_sites or a.flight_kinds().tolist() == [0, 0]
    field = getattr(a, name).copy()
    field[0], field[1] = 0, 1
    assert len(set(a._replace(**{name: field}).flight_kinds())) == 2


@pytest.mark.parametrize("rule", [name for name, rule in RULES.items() if rule.fields])
def test_a_rule_can_be_dropped_by_itself(rule):
    drawn = (large(seed, **dict.fromkeys(RULES, True)) for seed in range(9))
    a = next(a for a in drawn if rule in a.optional_rules)
    # A lag is part of a `before` rule, and the two costs of a date are one curve.
    along = {"before": "lag", "late_cost": "early_cost", "early_cost": "late_cost"}.get(rule)
    assert a.without([rule]).optional_rules == a.optional_rules - {rule, along}
