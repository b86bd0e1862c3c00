"""`why`, against the oracle and in a planner's words."""

import json
from dataclasses import replace

import pytest

import mmssso
from mmssso import InputError, Problem
from mmssso.examples import EXAMPLES
from mmssso.model.assignment import Assignment
from tests.effort import sized
from tests.engine.questions.plans import ids, mixed_case

OUTPOST = mmssso.read(EXAMPLES["outpost"].path)


@pytest.fixture(scope="module")
def plan():
    return mmssso.solve(OUTPOST)


def group_of(problem, module):
    group = {module}
    for _ in problem.together:
        group = group.union(*(names for names in problem.together if group.intersection(names)))
    return group


def agrees_with_the_oracle(seed):
    """Returns how many options were compared."""
    if not (case := mixed_case(seed)):
        return 0
    (problem, values, result), count = case, 0
    flown = {load.flight for load in result.loads}
    for module in ids(problem):
        answer, group = mmssso.why(problem, result, module), group_of(problem, module)
        places = [option.flight for option in answer.options]
        assert sorted(set(places) & {*flown, None}, key=str) == sorted(
            {*flown, None} - {answer.flight}, key=str
        )
        for flight in problem.flights:
            idle = set(flight.ids) - flown
            assert sum(place in idle for place in places) == bool(idle)
        for option in answer.options:
            moved = (option.flight if m in group else result.assignment[m] for m in ids(problem))
            value = values.get(tuple(moved))
            assert option.proved and (option.change is None) == (value is None), option
            assert (option.rule is None) == (value is not None)
            if value is not None:
                noise = 1e-9 * max(1, abs(value), abs(result.value))
                assert option.change == pytest.approx(value - result.value, abs=noise)
        count += len(places)
    return count


def test_every_option_agrees_with_the_oracle():
    assert sum(map(agrees_with_the_oracle, range(sized(30, 60)))) > sized(150, 300)


def test_the_json_has_the_keys_of_the_contract(plan):
    keys = json.loads(mmssso.why(OUTPOST, plan, "GYM").to_json())
    assert (keys["module"], keys["flight"]) == ("GYM", None)
    assert {"flight", "change", "text"} <= keys["options"][0].keys()
    assert (keys["options"][0]["flight"], keys["options"][0]["change"]) == ("light-3", 165)
    assert "Not worth its cost" in keys["text"]


@pytest.mark.parametrize(
    ("keys", "extra", "said"),
    [
        ({}, {"size": {"weight": 8}}, "that flight would be over its weight capacity by 3"),
        ({}, {"earliest": 20, "latest": 30}, "it shares no date with b (0 to 10)"),
        ({}, {"flights": ["f"]}, "it is not allowed on that flight"),
        ({}, {"destination": "north"}, "that flight would have cargo for north and south"),
        (
            {"interference": [{"between": ["fuel", "a"], "value": "never"}]},
            {},
            '"never" rule between fuel and a on that flight, which carries b',
        ),
        ({"before": [("a", "b", 2)]}, {}, "no launches keep the rule a before b with a lag of 2"),
    ],
)
def test_the_rule_that_forbids_a_move_is_named(keys, extra, said):
    b = {"id": "b", "type": "fuel", "size": {"weight": 5}, "earliest": 0, "latest": 10}
    modules = [{"id": "a", "size": {"weight": 1}} | extra, b | {"destination": "south"}]
    flights = [{"id": name, "capacity": {"weight": 10}} for name in "fg"]
    problem = Problem(modules=modules, flights=flights, **keys)
    options = mmssso.why(problem, {"a": "f", "b": "g"}, "a").options
    assert said in next(option.text for option in options if option.flight == "g")


def test_the_idle_copy_is_one_that_the_module_may_take():
    modules = [{"id": "a", "flights": ["f-1", "f-3"]}]
    problem = Problem(modules=modules, flights=[{"id": "f", "count": 4}], objective="flights")
    best = mmssso.why(problem, {"a": "f-1"}, "a").options[0]
    assert (best.flight, best.change) == ("f-3", 0) and "f-1 would no longer fly" in best.text


def test_what_has_happened_stays_so(plan):
    later = mmssso.replan(OUTPOST, plan, flown_until="2033-03-07", cancel=["light-2"])
    gone = next(load for load in later.loads if load.flown)
    past = mmssso.why(OUTPOST, later, gone.modules[0])
    assert "is a fact" in past.text and all(option.change is None for option in past.options)
    options = {option.flight: option for option in mmssso.why(OUTPOST, later, "GYM").options}
    assert "has flown" in options[gone.flight].text and "light-2" not in options


def test_launches_that_are_not_the_best_are_told_of():
    modules = [{"id": "a", "earliest": 0, "latest": 5, "late_cost": 2}]
    problem = Problem(modules=modules, flights=[{"id": "f"}, {"id": "g"}], objective="flights")
    answer = mmssso.why(problem, Assignment({"a": "f"}, {"f": 8}), "a")
    assert answer.options[0].change == -6 and "the 6 that other launches would save" in answer.text


def test_a_name_will_do_in_any_case(plan):
    assert mmssso.why(OUTPOST, plan, "rowing  MACHINE").module == "GYM"


def test_of_equal_pieces_the_one_that_is_left_is_meant():
    drums = [{"id": f"d{k}", "name": "Drum", "leave_cost": 1} for k in range(3)]
    problem = Problem(modules=drums, flights=[{"id": "f"}])
    answer = mmssso.why(problem, {"d0": "f", "d1": None, "d2": "f"}, "Drum")
    assert answer.module == "d1" and "Drum is 3 modules" in answer.warnings[0]
    unlike = replace(problem, modules=[*drums, {"id": "e", "name": "Drum", "type": "other"}])
    with pytest.raises(InputError, match=r"could be any of d0 \(Drum\), d1"):
        mmssso.why(unlike, dict.fromkeys(ids(unlike), "f"), "Drum")


@pytest.mark.parametrize(
    ("word", "near"), [("Rowing machin", "Rowing machine"), ("GYN", "GYM"), ("rowing", "Rowing")]
)
def test_an_unknown_module_is_refused_with_the_nearest(plan, word, near):
    with pytest.raises(InputError, match=f"module '{word}': is not in the problem.*'{near}"):
        mmssso.why(OUTPOST, plan, word)


@pytest.mark.parametrize("ask", [lambda *given: mmssso.why(*given, "GYM"), mmssso.risk])
@pytest.mark.parametrize("flight", ["heavy", "no such flight"])
def test_a_plan_that_is_not_valid_is_sent_to_check(ask, flight):
    with pytest.raises(InputError, match=r"the plan is not valid.*`mmssso check`"):
        ask(OUTPOST, dict.fromkeys(ids(OUTPOST), flight))


def test_a_move_that_makes_the_module_late_says_by_how_many_days():
    modules = [{"id": "a", "latest": "2033-01-05", "late_cost": 2}]
    flights = [{"id": "f"}, {"id": "g", "earliest": "2033-01-08"}]
    best = mmssso.why(Problem(modules=modules, flights=flights), {"a": "f"}, "a").options[0]
    assert best.change == 6 and "would be late by 3 days" in best.text


def test_the_slack_the_gap_and_a_lock_are_named_where_they_forbid(tmp_path):
    def said(module, slack=None, **keys):
        flights = [{"id": "f"}, {"id": "g", "earliest": 8}]
        problem = Problem(modules=[{"id": "a", "latest": 10} | module], flights=flights, **keys)
        mmssso.write(problem, path := tmp_path / "problem.json")
        return mmssso.why(mmssso.read(path, slack=slack), {"a": "f"}, "a").options[0].text

    assert "its window (until 10, less the slack of 5) does not suit" in said({}, slack=5)
    assert "given the gap of 3" in said({}, gap=3)
    assert "priority 0 locks it to f" in said({"priority": 0, "start": "f"})


def test_a_flight_is_not_taken_for_a_module(plan):
    with pytest.raises(InputError, match="'heavy': is a flight"):
        mmssso.why(OUTPOST, plan, "heavy")
