"""The searches over orders of launch, against every order."""

import math
import random
from itertools import pairwise, permutations

import numpy as np
import pytest

from mmssso import Problem
from mmssso.model.arrays import TOLERANCE
from mmssso.model.encoding import encode
from mmssso.model.evaluator import schedule_of
from mmssso.model.late_launches import _in_best_order, _Storage
from mmssso.model.launches import Timetable, launch_dates

FLIGHTS, SPACING = 5, 4


@pytest.mark.parametrize("seed", range(3))
def test_no_order_of_launch_needs_less_storage(seed):
    rng = random.Random(seed)
    problem = Problem(
        activities=[{"id": "crew", "start": 0, "end": 40, "uses": {"water": 1}}],
        supplies=[{"id": "water", "amount": 10, "size": {"weight": 10}}],
        flights=[{"id": "F"}],
    )
    store, improved = _Storage(problem, ["weight"]), 0
    for _ in range(8):
        opens = np.array([rng.choice([0.0, 0.0, 10.0, 18.0]) for _ in range(FLIGHTS)])
        closes = np.array([float(rng.randint(24, 30)) for _ in range(FLIGHTS)])
        brought = np.array([[float(rng.randint(0, 20))] for _ in range(FLIGHTS)])

        def peak(dates, brought=brought):
            after = [store.most_from(x)[0] + brought[dates <= x].sum() for x in dates]
            return max(store.most_from(-math.inf)[0], *after)

        least = math.inf
        for order in permutations(range(FLIGHTS)):
            dates = closes.copy()
            for later, sooner in pairwise(order):
                dates[sooner] = min(dates[sooner], dates[later] - SPACING)
            if (dates >= opens).all():
                least = min(least, peak(dates))
        timetable = Timetable(opens, closes + TOLERANCE, np.zeros((0, 3), int), SPACING)
        if (first := launch_dates(timetable, closes)) is None:
            assert least == math.inf
            continue
        dates = _in_best_order(timetable, store, brought, first)
        assert peak(dates) == pytest.approx(least)
        assert (opens <= dates + 1e-6).all() and (dates <= closes + 1e-6).all()
        assert np.diff(np.sort(dates)).min() >= SPACING - 1e-6
        improved += peak(first) > least + 1e-6
    assert improved


@pytest.mark.parametrize("rule", ["spacing", "turnaround"])
@pytest.mark.parametrize(("days", "fits"), [(5, True), (6, False)])
def test_launches_that_cannot_be_kept_apart_are_disproved_with_no_effort(rule, days, fits):
    flight, keys = {"id": "F", "count": 3, "earliest": 0, "latest": 10}, {}
    (keys if rule == "spacing" else flight)[rule] = days
    modules = [{"id": name, "latest": 0, "late_cost": 1} for name in "abc"]
    a = encode(Problem(modules=modules, flights=[flight], **keys))
    schedule = schedule_of(a, np.arange(3), hint=None, effort=0)
    if fits:
        assert sorted(schedule.dates) == pytest.approx([0, 5, 10])
    else:
        assert schedule.dates is None and schedule.is_proved
        assert schedule.conflict.tolist() == [0, 1, 2]
