"""Terms of a contract that contradict each other, and what is offered for them."""

import math
import random
import re
from dataclasses import replace

import pytest

import mmssso
from mmssso import Problem
from mmssso.explain.changes import Change, applied
from mmssso.model.rules import CONTRACT_TERMS, RULES
from mmssso.testing import brute_force, random_problem
from tests.cases import DATA
from tests.effort import sized
from tests.explain.reading import is_promised, repaired
from tests.explain.test_explain import explained, weights
from tests.explain.test_rules import obvious
from tests.operations import pantry
from tests.report.test_terms import with_slack

# The words that may be used only of a problem that has the rule.
WORDS = {
    "min_load": "min_load",
    "turnaround": "turnaround",
    "lag": " lag ",
    "destination": "destination",
    "max_piece": "max_piece",
    "spacing": "spacing",
    "together": '"together"',
}


def solved(problem):
    return mmssso.solve(problem, "enumerate", iterations=10**6, workers=1)


def told(result):
    return " ".join(cause.text for cause in result.explanation)


def with_terms(term, seed):
    rng = random.Random(seed)
    rules = {term: True} if term else {rule: rng.random() < 0.4 for rule in RULES}
    rules["load_costs"] = False  # a repair says that it leaves them out of account
    return random_problem(seed, conflict_penalty=False, **rules)


def with_lateness(problem):
    modules = [m if m.latest is None else replace(m, late_cost=1) for m in problem.modules]
    return replace(problem, modules=modules)


def assert_true_and_useful(problem, seed):
    """Whether the problem has no plan."""
    best, (causes, bound) = brute_force(problem), obvious(problem)
    if best is not None:
        assert (causes, bound == math.inf) == ([], False), seed
        return False
    result = solved(problem)
    text = told(result)
    assert result.status == "infeasible" and text, seed
    assert not [rule for rule in WORDS.keys() - problem.optional_rules if WORDS[rule] in text], seed
    assert '"never"' not in text or any(r.value == "never" for r in problem.interference), seed
    is_listed = any(m.flights is not None or not m.priority for m in problem.modules)
    assert is_listed or not re.search("allow|priority", text), seed
    if not problem.negative_sizes:
        assert is_promised(result), (seed, text)
        assert brute_force(repaired(problem, result)), (seed, text)
    if "--late-cost" in text:
        assert brute_force(with_lateness(problem)), (seed, text)
    return True


@pytest.mark.parametrize("term", [*CONTRACT_TERMS, None])
def test_the_claims_are_true_and_the_repairs_work_as_written(term):
    seeds = range(20 if term else sized(12, 40))
    assert sum(assert_true_and_useful(with_terms(term, seed), seed) for seed in seeds) > 1


@pytest.mark.parametrize(
    ("number", "words"),
    [
        ("08", "m3 before m6 with a lag of 4"),
        ("10", "m5 before m4 with a lag of 3"),
        ("11", "the turnaround of 6 for the small flights"),
        ("13", "m3 before m5 with a lag of 5"),
        ("20", "a weight of 44"),
        ("23", "the max_piece of the small flights"),
    ],
)
def test_a_contract_without_a_plan_is_explained(number, words):
    problem = mmssso.read(DATA / f"terms-{number}.json")
    result = solved(problem)
    assert words in told(result) and is_promised(result)
    assert solved(repaired(problem, result)).valid


def crowd(count, **keys):
    return [{"id": f"m{i}", "size": {"weight": 10}, **keys} for i in range(count)]


FLEET = {"id": "f", "count": 4, "capacity": {"weight": 1000}}
NORTH, SOUTH = ({"destination": name} for name in ("north", "south"))
LARGE = {
    "min_load": ([], {"capacity": {}, "min_load": {"weight": 5000}}, {}),
    "weight capacity": ([], {"capacity": {"weight": 1400}, "min_load": {"weight": 1200}}, {}),
    "turnaround of 8": ([], {"earliest": 0, "latest": 10, "turnaround": 8}, {}),
    "lag of 9": ([{"earliest": 5}, {"latest": 10}], {}, {"before": [["a", "b", 9]]}),
    "lag of 1": ([{}, {}], {}, {"before": [["a", "b", 1], ["b", "a"]]}),
    "destination north of the f flights": ([SOUTH], NORTH, {}),
    "destination south": ([NORTH, SOUTH], {"count": 1, "capacity": {}}, {}),
    "max_piece": (weights(50), {"max_piece": {"weight": 20}}, {}),
}


@pytest.mark.parametrize("words", LARGE)
def test_counting_proves_and_names_a_term_among_many_modules(words):
    guilty, flight, rules = LARGE[words]
    modules = crowd(300) + [{"id": name, **keys} for name, keys in zip("ab", guilty, strict=False)]
    (explanation,), bound = obvious(Problem(modules=modules, flights=[FLEET | flight], **rules))
    assert bound == math.inf
    assert words in explanation.text


def test_too_little_cargo_for_a_least_load():
    text = explained(weights(3, 4), [{"id": "f", "min_load": {"weight": 10}}]).text
    assert "the weight min_load (f: 10, and all the cargo comes to 7)" in text
    assert "To fix this, lower the weight min_load of flight f to 7." in text


def test_cargo_that_could_be_left_fills_a_flight():
    modules = [
        {"id": "a", "size": {"weight": 3}},
        {"id": "b", "size": {"weight": 8}, "leave_cost": 1},
    ]
    problem = Problem(modules=modules, flights=[{"id": "f", "min_load": {"weight": 10}}])
    assert obvious(problem)[0] == [] and solved(problem).valid


def test_lateness_is_offered_only_where_it_helps():
    flights = [{"id": "f", "earliest": 10, "latest": 12}]
    assert "add --late-cost" in explained([{"latest": 5}], flights).text
    assert "late-cost" not in explained([{"earliest": 20, "latest": 30}], flights).text
    assert "late-cost" not in explained([{"latest": 5}], flights, conflict_penalty=1).text


def test_a_window_that_a_late_cost_opens_is_told_as_open():
    text = explained(
        [{"earliest": 20, "latest": 30, "late_cost": 1}], [{"id": "f", "latest": 9}]
    ).text
    assert "its window (from 20)" in text


@pytest.mark.parametrize("limit", ["capacity", "max_piece"])
def test_the_split_that_is_offered_works(limit):
    flights = [{"id": "f", "count": 3, limit: {"weight": 40}}]
    most = re.search(r'"split": {"weight": ([\d.]+)}', explained(weights(100), flights).text)[1]
    bulk = {"id": "a", "size": {"weight": 100}, "split": {"weight": float(most)}}
    assert solved(Problem(modules=[bulk], flights=flights)).valid


def test_advice_names_a_bulk_and_not_its_parts():
    bulk = {"size": {"weight": 500}, "split": {"weight": 10}, "latest": 5}
    text = explained([bulk], [{"id": "f", "earliest": 8}]).text
    assert "To fix this, move the latest date of module a to 8." in text
    assert "(11 parts)" in explained([bulk], [{"id": "f", "capacity": {"weight": 100}}]).text


def test_a_bulk_whose_parts_fit_nowhere_is_one_cause():
    bulk = {"id": "water", "size": {"weight": 500}, "split": {"weight": 10}}
    problem = Problem(modules=[bulk], flights=[{"id": "f", "max_piece": {"weight": 5}}])
    (explanation,) = solved(problem).explanation
    assert 'cut water into smaller parts, with "split": {"weight": 5}' in explanation.text


def test_a_changed_supply_keeps_the_slack():
    problem = with_slack(pantry(), 2)
    supply = problem.supplies[0]
    changed = applied(problem, [Change("", "hold", 400, "supplies", (0,))])
    assert changed.supplies[0] != supply
    assert [m.latest for m in changed.modules] == [m.latest for m in problem.modules]


def test_a_margin_is_named_and_the_repair_is_a_real_capacity():
    text = explained(weights(99), [{"id": "f", "capacity": {"weight": 90}}], margin=0.1).text
    assert "margin of 10% has been taken off each capacity; without it, a valid plan exists" in text
    assert "raise the weight capacity of flight f to 110." in text


def test_a_slack_is_named_and_the_repair_is_a_real_date():
    text = explained([{"earliest": 8, "latest": 6}], [{"id": "f"}], slack=4).text
    assert "The slack of 4 has made each module due sooner; without it, a valid plan" in text
    assert (
        "move the latest date of module a to 12." in text
        or "earliest date of module a to 6" in text
    )
    assert "gap" not in text
    assert (
        "slack" not in explained(weights(9), [{"id": "f", "capacity": {"weight": 5}}], slack=4).text
    )


@pytest.mark.parametrize(
    ("modules", "flight", "rules", "reason"),
    [
        ([{}, {}], {"max_piece": {"weight": 4}}, {}, "it is larger than the max_piece of f"),
        ([SOUTH, {}], NORTH, {}, "the destination of f is north"),
        ([SOUTH, NORTH], {}, {}, "f would have cargo for north and south"),
        (
            [{}, {}],
            {"min_load": {"weight": 9}},
            {},
            "f would be short of its min_load in weight by 4",
        ),
        (
            [{}, {}],
            {},
            {"before": [["a", "b", 3]]},
            "no launches keep the rule a before b with a lag of 3",
        ),
    ],
)
def test_a_replan_names_the_term_behind_a_move(modules, flight, rules, reason):
    cargo = [{"id": n, **w, **m} for n, w, m in zip("ab", weights(5, 1), modules, strict=True)]
    problem = Problem(modules=cargo, flights=[{"id": "f", **flight}, {"id": "g"}], **rules)
    result = mmssso.replan(problem, {"a": "f", "b": "f"}, iterations=10**4, workers=1)
    assert result.valid and result.revision.moves[0].reason.endswith(reason)
