"""News that does not fit the plan, its record or the problem as it is now."""

from dataclasses import replace
from datetime import date

import pytest

import mmssso
from mmssso import InputError

PLAN = {"a": "F", "b": "G"}
BRIEF = {"iterations": 100, "workers": 1}


def problem(days=(1, 5, 9), **keys):
    flights = [
        {"id": name, "earliest": day, "latest": day} for name, day in zip("FGH", days, strict=True)
    ]
    return mmssso.Problem(modules=[{"id": "a"}, {"id": "b"}], flights=flights, **keys)


def after(**news):
    return mmssso.replan(problem(), PLAN, **news, **BRIEF)


def said(result):
    return "\n".join(result.warnings)


def test_what_has_flown_stays_flown():
    result = mmssso.replan(problem(), after(flown_until=3), flown_until=0, **BRIEF)
    assert result.events.flown_until == 3 and "has flown until 3" in said(result)


def test_a_cancellation_may_be_told_twice():
    result = mmssso.replan(problem(), once := after(cancel=["G"]), cancel=["G"], **BRIEF)
    assert (result.events.cancelled, result.assignment) == (("G",), once.assignment)


def test_a_lost_flight_cannot_be_cancelled():
    with pytest.raises(InputError, match="to take that back, add --restore F"):
        mmssso.replan(problem(), after(lost=["F"]), cancel=["F"])


def test_a_flight_that_left_the_problem_cannot_be_delayed():
    now = replace(problem(), flights=problem().flights[1:])
    with pytest.raises(InputError, match="--delay F: that flight is no longer in the problem"):
        mmssso.replan(now, mmssso.check(problem(), PLAN), delay={"F": 1})


@pytest.mark.parametrize(
    ("days", "news", "words"),
    [
        ([None] * 3, {"delay": {"F": 1}}, "--delay F: that flight has no launch to delay"),
        ([None] * 3, {"flown_until": 3}, "--flown-until: the plan has no launches"),
        ([1, 5, 9], {"flown_until": "2031-03-04"}, "is a date, but times here are numbers"),
    ],
)
def test_news_of_times_needs_times_of_that_kind(days, news, words):
    with pytest.raises(InputError, match=words):
        mmssso.replan(problem(days), PLAN, **news)


def test_a_problem_that_has_gone_over_to_dates_drops_launches_and_refuses_events():
    dated = problem([date(2031, 3, day) for day in (1, 5, 9)])
    result = mmssso.check(dated, mmssso.check(problem(), PLAN))
    assert result.valid and "launches are not used, since they are numbers" in said(result)
    with pytest.raises(InputError, match=r"events: 3.* is not a date"):
        mmssso.check(dated, after(flown_until=3))


def test_an_event_of_a_flight_that_left_the_problem_is_warned_of():
    now = replace(problem(), flights=problem().flights[::2])
    result = mmssso.check(now, after(cancel=["G"]))
    assert result.valid and "event of flight 'G', which is not in the problem" in said(result)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"together": [["a", "b"]]}, "It is too late for module b to fly with module a."),
        ({"before": [["b", "a"]]}, "some of a has flown ahead of module b."),
    ],
)
def test_a_new_rule_that_the_past_has_broken_is_warned_of(rule, words):
    result = mmssso.replan(problem(**rule), after(flown_until=3), **BRIEF)
    assert result.assignment == PLAN and words in said(result)


def test_a_keep_mark_goes_with_a_cancelled_flight(tmp_path):
    (tmp_path / "plan.csv").write_text("id,flight,keep\na,F,x\nb,G,\n")
    plan = mmssso.read_plan(tmp_path / "plan.csv", problem=problem())
    result = mmssso.replan(problem(), plan, cancel=["F"], **BRIEF)
    assert result.valid and result.assignment["a"] != "F" and not result.marks.kept
    assert "The keep mark of module a went with F." in result.warnings


def test_flown_cargo_that_the_problem_lacks_has_no_flows(tmp_path):
    (tmp_path / "plan.csv").write_text("id,flight,launch\na,F,1\nstowaway,F,1\nb,G,5\n")
    sites = {"multipliers": [[1, 2, 2], [2, 1, 2], [2, 2, 1]], "flows": [[0, 3], [3, 0]]}
    now = problem(sites=sites)
    plan = mmssso.read_plan(tmp_path / "plan.csv", problem=now)
    result = mmssso.replan(now, plan, flown_until=2, **BRIEF)
    assert result.assignment == PLAN | {"stowaway": "F"}
    assert result.value == mmssso.check(now, PLAN).value > 0
