"""A problem that cannot be planned is refused, with the place and the remedy."""

from datetime import date

import pytest

from mmssso import InputError, Problem
from mmssso.model import limits

CREW = {"id": "crew", "start": date(2031, 1, 1), "end": date(2031, 1, 9), "uses": {"food": 1}}
FOOD = {"id": "food", "amount": 4}


def problem(**keys):
    return Problem(**{"modules": [{"id": "a"}, {"id": "b"}], "flights": [{"id": "F"}], **keys})


def bulk(name, parts):
    return {"id": name, "size": {"weight": parts}, "split": {"weight": 1}}


@pytest.mark.parametrize(
    ("keys", "place", "words"),
    [
        ({"flights": []}, "flights", "there are none"),
        (
            {"flights": [{"id": name, "count": 600_000} for name in "FG"]},
            "flights",
            "1,200,000 are past the limit",
        ),
        (
            {"modules": [{"id": "a", "size": {f"s{k}": 1 for k in range(101)}}]},
            "modules",
            "101 size names are past the limit of 100",
        ),
        ({"modules": [{"id": " "}]}, "modules[0] (id ' ').id", "is blank"),
        (
            {"modules": [{"id": "a", "latest": float("inf")}]},
            "modules[0] (id 'a').latest",
            "leave it out for an open-ended window",
        ),
        ({"before": [["a", ""]]}, "before[0]", "one of its names is blank"),
        (
            {"flights": [{"id": f"F{k}", "vehicle": "ship", "turnaround": k} for k in (2, 3)]},
            "flights[1] (id 'F3').turnaround",
            "another flight of this vehicle has 2",
        ),
        (
            {
                "modules": [{"id": "a", "type": "b"}, {"id": "c", "type": "a"}],
                "before": [["a", "b", 2]],
            },
            "before[0]",
            "'a' is both an id and a type",
        ),
        (
            {"sites": {"multipliers": [[1]]}, "conflict_penalty": 1},
            "sites",
            "cannot be combined with conflict_penalty",
        ),
        (
            {"modules": [bulk("a", 2), {"id": "a-1"}]},
            "modules[1] (id 'a-1').id",
            "a part of 'a' has this id",
        ),
        (
            {"activities": [CREW, CREW], "supplies": [FOOD]},
            "activities[1] (id 'crew').id",
            "'crew' is repeated",
        ),
        (
            {"activities": [CREW], "supplies": [FOOD | {"reserve": 1.5}]},
            "supplies[0] (id 'food').reserve",
            "1.5 is not a whole number of days",
        ),
        (
            {"activities": [CREW], "supplies": [FOOD | {"hold": 10**6}]},
            "supplies[0] (id 'food').hold",
            "reaches back before the calendar starts",
        ),
    ],
)
def test_the_one_fault_is_named(keys, place, words):
    with pytest.raises(InputError) as caught:
        problem(**keys)
    (fault,) = caught.value.faults
    assert fault.place == place and words in fault.text


def test_too_many_modules_are_refused_before_any_is_looked_at():
    with pytest.raises(InputError, match=r"^modules: 1,000,001 are past the limit"):
        problem(modules=[None] * (limits.MODULES + 1))


def test_a_rule_between_two_bulks_may_not_come_to_millions():
    modules = [bulk(name, 1100) | {"type": "fluid"} for name in "ab"]
    with pytest.raises(InputError, match=r"before\[0\]: names bulk whose parts come to over"):
        problem(modules=modules, before=[["a", "b"]])
