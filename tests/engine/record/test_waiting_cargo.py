"""A module that must wait for something that has happened is told so where it has no date."""

import pytest

import mmssso
from mmssso.model.assignment import Assignment
from mmssso.model.events import Events


@pytest.mark.parametrize(("window", "due"), [({}, ""), ({"latest": 30}, "due by 30, but ")])
def test_a_flight_too_soon_for_a_lag_names_the_launch_that_is_waited_for(window, due):
    problem = mmssso.Problem(
        modules=[{"id": "a"}, {"id": "b", **window}],
        flights=[{"id": f"F{day}", "earliest": day, "latest": day} for day in (1, 5, 20)],
        before=[["a", "b", 10]],
    )
    plan = Assignment({"a": "F1", "b": "F5"}, {"F1": 1}, events=Events(flown_until=2))
    result = mmssso.check(problem, plan)
    [text] = [violation.text for violation in result.violations]
    assert f"({due}not before 11 after the launch of a and a lag of 10" in text
