"""How `check` tells of cargo that must never fly together."""

from itertools import combinations

import mmssso


def told(modules, pairs):
    rules = [{"between": pair, "value": "never"} for pair in pairs]
    problem = mmssso.Problem(modules=modules, flights=[{"id": "F"}], interference=rules)
    result = mmssso.check(problem, {module.id: "F" for module in problem.modules})
    assert not result.valid and {violation.kind for violation in result.violations} == {"never"}
    return [violation.text for violation in result.violations]


def test_ten_pairs_are_named_and_the_rest_are_counted():
    texts = told([{"id": name} for name in "abcdef"], combinations("abcdef", 2))
    assert len(set(texts)) == 10
    assert "and 5 more such pairs" in texts[-1] and "more such" not in "".join(texts[:-1])


def test_the_parts_of_one_bulk_are_told_of_once():
    fuel = {"id": "fuel", "type": "fluid", "size": {"weight": 6}, "split": {"weight": 1}}
    (text,) = told([fuel], [("fluid", "fluid")])
    assert "fuel" in text and "no two of which may fly together" in text
