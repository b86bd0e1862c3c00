"""The mixes of the campaign generator."""

from collections import Counter
from dataclasses import replace
from typing import get_args

import pytest

from mmssso import InputError, solve
from mmssso.bench.generators import generate
from mmssso.bench.keys import content_of, digest
from mmssso.bench.mixes import Mix

MIXES = get_args(Mix)


def campaign(mix=None, modules=500, **parameters):
    return generate("campaign", mix=mix, modules=modules, **parameters).problem


def test_a_campaign_without_a_mix_keeps_the_key_of_its_stored_runs():
    assert digest(content_of(campaign(modules=60, seed=1), without="name")) == "28ef9bcd96c4fc85"


@pytest.mark.parametrize(
    ("mix", "rules"),
    [
        ("spacing", {"spacing"}),
        ("before", {"before"}),
        ("wishes", {"leave_cost"}),
        ("tariffs", set()),
        ("timetable", set()),
        ("all", {"spacing", "before", "leave_cost", "together", "higher_order"}),
        ("booked", {"before", "leave_cost", "together"}),
    ],
)
def test_a_mix_adds_its_rules_to_the_same_cargo(mix, rules):
    problem = campaign(mix)
    assert problem == campaign(mix)
    assert set(problem.optional_rules) == rules
    cargo = tuple(replace(module, leave_cost=None, flights=None) for module in problem.modules)
    assert cargo == campaign().modules


def test_a_contract_adds_its_terms_to_the_same_cargo():
    problem = campaign("terms")
    assert problem.optional_rules == {"late_cost", "early_cost", "rate", "min_load", "turnaround"}
    cargo = tuple(replace(module, late_cost=None, early_cost=None) for module in problem.modules)
    assert cargo == campaign().modules


def test_mixes_agree_on_the_parts_that_they_share():
    every, booked = campaign("all"), campaign("booked")
    assert (every.together, every.before) == (booked.together, booked.before)
    assert booked.modules == campaign("wishes").modules
    assert booked.flights == campaign("timetable").flights


def test_half_the_elements_precede_modules_that_are_due_soon_after():
    problem = campaign("before")
    due = {module.id: module.latest for module in problem.modules}
    elements = [module.id for module in problem.modules if module.type == "element"]
    followers = Counter(first for first, _ in problem.before)
    assert set(followers) <= set(elements) and max(followers.values()) == 3
    assert len(followers) == pytest.approx(len(elements) / 2, abs=2)
    assert all(0 < due[second] - due[first] <= 90 for first, second in problem.before)


def test_science_is_worth_about_its_share_of_a_heavy_flight():
    for module in campaign("wishes").modules:
        share = 450 * max(module.size["weight"] / 12000, module.size["volume"] / 62)
        assert module.may_be_left == (module.type == "science")
        assert not module.may_be_left or share / 3 - 1 < module.leave_cost < 3 * share + 1


def test_tariffs_go_by_the_tonne():
    problem = campaign("tariffs")
    tonnes = {module.id: module.size["weight"] / 1000 for module in problem.modules}
    rates = {"heavy": 8, "medium": 5, "light": 2}
    assert len(problem.assignment_costs) == 3 * 500
    for price in problem.assignment_costs:
        assert price.cost == pytest.approx(rates[price.flight] * tonnes[price.module], abs=0.051)


def test_a_kit_has_time_to_fly_and_to_wait_for_its_element():
    problem = campaign("all", 2000)
    modules = {module.id: module for module in problem.modules}
    kits = {name: [modules[piece] for piece in kit] for kit in problem.together for name in kit}
    assert len(kits) == 2 * len(problem.together) > 150
    for kit in kits.values():
        assert min(m.latest for m in kit) - max(m.earliest for m in kit) >= 30
    for first, second in problem.before:
        assert all(modules[first].latest < piece.latest for piece in kits.get(second, ()))


def test_fuel_keeps_off_the_light_vehicle():
    allowed = {(m.type == "fuel", m.flights) for m in campaign("all").modules}
    assert allowed == {(True, ("heavy", "medium")), (False, None)}


@pytest.mark.parametrize(("modules", "days"), [(2000, None), (2000, 600), (2000, 100)])
def test_a_dense_campaign_has_room_for_its_flights(modules, days):
    spaced, booked = (campaign(mix, modules, days=days) for mix in ("spacing", "timetable"))
    needed = sum(module.size["volume"] for module in spaced.modules) / 62
    assert max(module.latest for module in spaced.modules) / spaced.spacing > 2 * needed
    assert all(flight.earliest == flight.latest for flight in booked.flights)
    assert sum(flight.capacity["volume"] for flight in booked.fleet) / 62 > 2 * needed


@pytest.mark.parametrize("mix", MIXES)
def test_a_mix_has_a_valid_plan(mix):
    assert solve(campaign(mix, 60), "search", iterations=2000, workers=1).valid


@pytest.mark.parametrize("mix", MIXES)
def test_a_mix_suits_the_smallest_campaigns(mix):
    for seed in range(10):
        assert campaign(mix, 2, seed=seed, days=1 + 9 * seed, vehicles=1 + seed % 3).flight_ids


@pytest.mark.parametrize(
    ("parameters", "words"),
    [({"mix": "tides"}, "'booked'"), ({"mix": "timetable", "days": 10**9}, "fewer days")],
)
def test_bad_parameters_are_refused(parameters, words):
    with pytest.raises(InputError, match=words):
        campaign(**parameters)
