"""The terms of a contract in reports."""

import json
import math
import random
from dataclasses import replace

import pytest

import mmssso
from mmssso import Problem
from mmssso.model.fields import days_after
from mmssso.model.rules import RULES
from mmssso.report.cargo import cargo_summary
from mmssso.report.changes import change_lists
from mmssso.report.verdict import verdict
from mmssso.testing import random_problem
from tests.effort import sized
from tests.report.test_report import Page, dealt, everywhere, printed


def contract(**keys):
    modules = [
        {"id": "pump", "size": {"weight": 300}, "latest": 10, "late_cost": 2},
        {"id": "food", "size": {"weight": 200}, "latest": 30, "early_cost": 0.5},
        {"id": "rover", "size": {"weight": 900}, "destination": "Shackleton"},
        {"id": "piano", "size": {"weight": 400}, "leave_cost": 7},
        {"id": "water", "name": "Water", "size": {"weight": 2000}, "split": {"weight": 250}},
    ]
    heavy = {"id": "heavy", "capacity": {"weight": 1800}, "cost": 40, "rate": {"weight": 0.01}}
    flights = [
        heavy | {"earliest": 14, "latest": 14},
        {"id": "light", "capacity": {"weight": 1800}, "cost": 25, "earliest": 20, "latest": 20},
    ]
    keys = {"modules": modules, "flights": flights, "units": {"weight": "kg"}} | keys
    return Problem(objective="flights", **keys)


PLAN = {"pump": "heavy", "food": "heavy", "rover": "light", "piano": None} | {
    f"water-{k}": "heavy" if k <= 5 else "light" for k in range(1, 9)
}


def with_slack(problem, days):
    modules = [
        m if m.latest is None else replace(m, latest=days_after(m.latest, -days))
        for m in problem.modules
    ]
    return replace(problem, modules=modules, slack=days)


def test_the_parts_add_up_to_the_value():
    seen = set()
    for seed in range(sized(100, 300)):
        rng = random.Random(seed)
        problem = random_problem(seed, **{rule: rng.random() < 0.35 for rule in RULES})
        plan = {
            m.id: rng.choice([*problem.flight_ids, *[None] * m.may_be_left])
            for m in problem.modules
        }
        result = mmssso.check(problem, plan)
        parts, flights = result.costs.parts, result.costs.by_flight
        noise = 1e-9 * sum(map(abs, parts.values()))
        assert math.fsum(parts.values()) == pytest.approx(result.value, abs=noise), seed
        for part in parts.keys() - {"left", "interference"}:
            shares = math.fsum(own[part] for own in flights.values())
            assert shares == pytest.approx(parts[part], abs=noise), seed
        seen |= {part for part in parts if parts[part]}
        if seed % 5 == 0:
            assert all(everywhere(result))
    assert len(seen) == 8


def test_every_report_tells_the_costs_the_lateness_the_bulk_and_the_destination():
    result = mmssso.check(contract(), PLAN)
    for text in everywhere(result):
        assert "Cost 105.5: flights 65, tariffs 17.5, lateness 8, storage 8, cargo left 7." in text
        assert "Module pump is 4 days late." in text
        assert "Water, 1,250 kg" in text and "Water, 750 kg" in text
        assert "water-1" not in text and "part of" not in text
        assert "to Shackleton" in text
        assert "73.5" in text
    assert "cost 73.5: flight 40, tariffs 17.5, lateness 8, storage 8" in printed(result)
    assert "pump  4 days  due 10  on heavy" in printed(result)
    assert list(result.to_dataframe().days_late[:2]) == [4, 0]


def test_the_json_has_costs_and_late_only_under_terms():
    result = mmssso.check(contract(), PLAN)
    keys = json.loads(result.to_json())
    assert keys["late"] == [{"module": "pump", "flight": "heavy", "days": 4}]
    assert keys["costs"]["by_flight"]["light"]["flights"] == 25
    assert mmssso.Result.from_json(result.to_json(), result.problem).costs == result.costs
    plain = Problem(modules=[{"id": "a"}], flights=[{"id": "f"}], objective="flights")
    assert not {"costs", "late"} & dealt(plain).to_dict().keys()
    assert "cost" not in printed(dealt(plain)).lower()


def test_a_plan_that_breaks_a_rule_pays_for_no_dates():
    result = mmssso.check(contract(), PLAN | {"rover": "heavy"})
    assert (result.late, result.costs.parts["lateness"]) == (None, 0)
    assert "is not charged for its dates" in everywhere(result)[0]


def test_a_tariff_is_not_taken_for_a_count_of_flights():
    flights = [{"id": "f", "rate": {"weight": 2}}]
    problem = Problem(
        modules=[{"id": "a", "size": {"weight": 5}}], flights=flights, objective="flights"
    )
    assert "It costs 11" in verdict(mmssso.solve(problem, "enumerate", iterations=1000)).detail


def test_lateness_is_counted_from_the_real_date():
    result = mmssso.check(with_slack(contract(), 3), PLAN)
    assert (result.late[0].days, result.costs.parts["lateness"]) == (4, 14)
    for text in everywhere(result):
        assert "due 10 to 30" in text and "a slack of 3" in text
    assert "until 30" in everywhere(result)[1] and "until 27" not in everywhere(result)[1]
    problem = contract()
    modules = [replace(problem.modules[0], latest=15), *problem.modules[1:]]
    result = mmssso.check(with_slack(replace(problem, modules=modules), 3), PLAN)
    assert result.late == ()
    assert "Nothing is late, but some cargo pays for using its slack." in verdict(result).detail


def test_a_margin_is_said_and_the_real_capacity_shown():
    for text in everywhere(mmssso.check(contract(margin=0.1), PLAN)):
        assert "1,750 of 2,000 kg" in text and "a margin of 10%" in text


def test_the_summary_names_the_terms():
    terms = "Terms: late_cost, early_cost, destination, rate, split (water in 8 parts)"
    assert cargo_summary(contract()).endswith(terms)


def test_bulk_is_one_line_when_it_is_late_left_or_moved():
    water = {"id": "water", "name": "<b>Water", "size": {"weight": 100}, "split": {"weight": 10}}
    water |= {"latest": 3, "late_cost": 10, "leave_cost": 5000}
    flights = [{"id": name, "earliest": 5, "latest": 5} for name in "fg"]
    problem = Problem(modules=[water], flights=flights, units={"weight": "kg"}, objective="flights")
    result = mmssso.check(problem, {f"water-{k}": "f" if k < 8 else None for k in range(1, 11)})
    for text in everywhere(result):
        assert "<b>Water, 70 kg, is 2 days late." in text and "<b>Water, 30 kg" in text
        assert "water-" not in text
    assert "leave cost 1,500" in printed(result)
    assert all(tag != "b" for tag, _ in Page(result._repr_html_()).tags)
    revised = mmssso.replan(problem, result, cancel=["f"], iterations=1000, workers=1)
    assert change_lists(revised)["Moved"] == ["<b>Water, 70 kg: from f to g, since f is cancelled."]


def test_twenty_thousand_parts_make_a_short_report():
    water = {"id": "water", "size": {"weight": 200_000}, "split": {"weight": 10}}
    flights = [{"id": "f", "count": 10, "rate": {"weight": 1}}]
    result = dealt(Problem(modules=[water], flights=flights, units={"weight": "kg"}))
    texts = everywhere(result)
    assert all(text.count("water, 20,000 kg") == 10 and len(text) < 4000 for text in texts)
