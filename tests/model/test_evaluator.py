import json

import pytest

import mmssso
from mmssso import InputError, Problem
from mmssso.testing import brute_force, random_problem
from tests.cases import DATA
from tests.effort import sized


def together(modules, flight=None, **keys):
    """The result of putting every module on one flight."""
    modules = [{"id": name, **module} for name, module in zip("abcd", modules, strict=False)]
    problem = Problem(modules=modules, flights=[{"id": "f", **(flight or {})}], **keys)
    return mmssso.check(problem, {module["id"]: "f" for module in modules})


def weights(*amounts):
    return [{"size": {"weight": amount}} for amount in amounts]


def test_brute_force_and_the_evaluator_agree():
    for seed in range(sized(75, 150)):
        problem = random_problem(seed)
        if optimum := brute_force(problem):
            result = mmssso.check(problem, optimum.assignment)
            assert result.status == "feasible", seed
            assert result.value == pytest.approx(optimum.value, rel=1e-9, abs=1e-18), seed
            assert result.interference == pytest.approx(optimum.interference, rel=1e-9), seed


def test_the_manuals_plan_has_its_value_and_its_conflict():
    plan = json.loads((DATA / "station-1971-plan.json").read_text())["assignment"]
    result = mmssso.check(mmssso.read(DATA / "station.json"), plan)
    assert result.value == pytest.approx(1102.26625)
    assert (result.status, result.valid) == ("feasible", False)
    assert [(v.kind, v.flight, v.modules) for v in result.violations] == [
        ("dates", "3", ("60", "61"))
    ]


@pytest.mark.parametrize(("gap", "valid"), [(0, True), (0.5, False)])
def test_windows_include_their_ends(gap, valid):
    windows = [{"earliest": 0, "latest": 4}, {"earliest": 4, "latest": 6}]
    assert together(windows, gap=gap).valid is valid


def test_the_gap_is_in_days_between_dates():
    windows = [{"earliest": "2031-02-27"}, {"latest": "2031-03-02"}]
    assert together(windows, gap=3).valid
    assert not together(windows, gap=4).valid
    assert together(windows).to_dict()["loads"][0]["latest"] == "2031-03-02"


def test_capacity_has_a_relative_tolerance():
    assert together(weights(0.1, 0.2), {"capacity": {"weight": 0.3}}).valid
    assert not together(weights(0.1, 0.2000001), {"capacity": {"weight": 0.3}}).valid


def test_a_large_module_does_not_swamp_a_small_one():
    assert together(weights(1e9, 1e-9)).value == pytest.approx(1, rel=1e-12)


def test_a_rule_counts_once_when_it_matches_both_ways_round():
    modules = [{"type": "b"}, {"type": "a"}]
    assert together(modules, interference=[{"between": ["a", "b"], "value": 3}]).value == 3


def test_the_penalty_replaces_a_conflicting_pairs_interference():
    modules = weights(2, 3, 5)
    modules[0]["latest"], modules[1]["earliest"] = 1, 2
    result = together(modules, conflict_penalty=1000)
    assert (result.value, result.status, result.valid) == (1000 + 10 + 15, "feasible", False)


def test_a_copys_own_cost_overrides_its_groups():
    costs = [("f-2", 7), ("f", 3)]
    problem = Problem(
        modules=[{"id": "a"}],
        flights=[{"id": "f", "count": 2}],
        assignment_costs=[{"module": "a", "flight": f, "cost": cost} for f, cost in costs],
    )
    assert [mmssso.check(problem, {"a": flight}).value for flight in ("f-1", "f-2")] == [3, 7]


def test_each_broken_rule_is_put_in_words():
    modules = weights(4, 5)
    modules[0] |= {"flights": [], "latest": 1}
    result = together(
        modules,
        {"capacity": {"weight": 6}, "max_modules": 1, "earliest": 2},
        interference=[{"between": ["a", "b"], "value": "never"}],
        units={"weight": "kg"},
    )
    assert [violation.text for violation in result.violations] == [
        "Flight f has no date: module a (until 1) and the flight's own window (from 2)"
        " do not overlap.",
        "Flight f is 3 kg over its weight capacity: 9 kg of 6 kg.",
        "Flight f carries 2 modules, but takes at most 1.",
        "Flight f is not allowed to carry module a.",
        "Flight f carries a and b, which must never fly together.",
    ]


def test_a_module_without_a_flight_is_a_violation_and_an_unknown_name_is_an_error():
    problem = together(weights(1, 2)).problem
    result = mmssso.check(problem, {"a": "f"})
    assert (result.valid, result.value, result.violations[0].modules) == (False, None, ("b",))
    with pytest.raises(InputError, match="there is no flight 'g'"):
        mmssso.check(problem, {"a": "f", "b": "g"})
