"""The examples are what they say they are."""

import mmssso
from mmssso.examples import EXAMPLES


def test_the_lunar_campaign_needs_both_landers():
    problem = mmssso.read(EXAMPLES["lunar"].path)
    heavy, light = problem.flights
    masses = [module.size["mass"] for module in problem.modules]
    assert max(masses) > light.capacity["mass"]
    assert sum(masses) > heavy.count * heavy.capacity["mass"]
    assert "invented" in problem.name


def test_the_lunar_campaign_has_a_valid_plan():
    problem = mmssso.read(EXAMPLES["lunar"].path)
    result = mmssso.solve(problem, "search", iterations=3_000_000, workers=1)
    types = {module.id: module.type for module in problem.modules}
    assert result.valid
    assert 8 <= result.flights_used <= 12
    assert not any({"oxygen", "fuel"} <= {types[m] for m in load.modules} for load in result.loads)


def test_the_commercial_payloads_cost_334():
    path = EXAMPLES["clps"].path
    result = mmssso.solve(mmssso.read(path), workers=1)
    assert (result.status, result.value) == ("optimal", 334)
    assert "Nicholas Gollins" in path.read_text(encoding="utf-8")


def test_the_template_shows_each_kind_of_column():
    template = EXAMPLES["template"]
    problem = mmssso.read(template.path, capacity=template.capacity)
    assert len(problem.modules) == 10  # six rows, with quantities
    assert problem.size_names == ("weight", "volume")
    assert problem.has_calendar
    assert problem.modules[0].notes == {"Owner": "Engineering"}


def test_the_base_saves_flights_with_storage():
    problem = mmssso.read(EXAMPLES["base"].path)
    short, long = mmssso.tradeoff(problem, "hold", [90, 270], workers=1).points
    assert short.result.flights_used > long.result.flights_used
    assert short.storage["volume"] < long.storage["volume"]
