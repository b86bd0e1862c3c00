"""What the reports say of flights, balance, launches and cargo left behind."""

from dataclasses import replace

import pytest

import mmssso
from mmssso.model.rules import RULES
from mmssso.report.loads import flight_views
from mmssso.testing import random_problem
from tests.report.test_report import Told, dealt, everywhere


def problem_of(modules, flights=2, **keys):
    modules = [{"id": f"m{k}", "size": {"weight": 4}} | m for k, m in enumerate(modules)]
    fleet = [{"id": "f", "count": flights, "capacity": {"weight": 8}}]
    return mmssso.Problem(**{"modules": modules, "flights": fleet} | keys)


def says(result, *phrases):
    return all(phrase in text for text in everywhere(result) for phrase in phrases)


def test_flights_are_counted_and_not_costed():
    problem = problem_of([{}] * 4, 3, objective="flights")
    least = mmssso.solve(problem, Told((0, 0, 1, 1)))
    assert says(least, "2 flights, and no plan needs fewer")
    assert not any("Bound" in text for text in everywhere(least))
    assert says(mmssso.solve(problem, Told((0, 0, 1, 2))), "Every plan needs at least 2 flights")


def test_balance_counts_the_empty_flights():
    assert says(dealt(problem_of([{}] * 3)), "33.34% above the mean weight of 6")
    assert says(dealt(problem_of([{}] * 2, 4)), "100% above", "lightest 100% below")


def test_one_day_windows_are_flagged_only_where_cargo_makes_them():
    modules = [{"earliest": "2033-01-01"}, {"latest": "2033-01-03"}]
    assert says(dealt(problem_of(modules, 1, gap=2)), "one-day window", "2033-01-01")
    assert not flight_views(dealt(problem_of(modules, 1, gap=1)), 1)[0].is_tight
    fixed = replace(problem_of([{}]), flights=[{"id": "f", "earliest": 3, "latest": 3}])
    assert not flight_views(dealt(fixed), 1)[0].is_tight


def test_a_dated_flight_stays_on_its_date_with_the_wrong_load():
    problem = problem_of([{"name": "Crane", "latest": 1}, {"earliest": 9}])
    result = dealt(replace(problem, flights=[{"id": "f", "earliest": 5, "latest": 5}]))
    view = flight_views(result, 1)[0]
    assert (view.window.earliest, view.window.latest, view.launch) == (5, 5, 5)
    assert says(result, "m0 (Crane, until 1)", "on 5, but no common date")


def test_a_plan_that_flies_nothing(tmp_path):
    problem = problem_of([{"leave_cost": 0.1}] * 2, objective="flights")
    comparison = mmssso.compare(problem, ["enumerate"])
    result = comparison.best
    assert says(result, "Valid plan that flies nothing", "Left behind", "m1")
    assert "Left behind" in comparison.to_html()
    assert result.to_dataframe()["left"].all()
    for name in ("p.csv", "p.xlsx", "p.json"):
        mmssso.write_plan(result, tmp_path / name)
        assert mmssso.read_plan(tmp_path / name) == {"m0": None, "m1": None}


@pytest.mark.parametrize("seed", range(15))
def test_the_optional_rules_violations_are_shown(seed):
    problem = random_problem(seed, **dict.fromkeys(RULES, True))
    result = dealt(problem)
    assert says(result, *(violation.text for violation in result.violations[:10]))
    assert len(result.to_dataframe()) == len(problem.modules)
