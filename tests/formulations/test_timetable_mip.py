"""The model of a timetable gives true bounds, and is exact where it leaves no rule out."""

import math

import pytest

from mmssso.formulations import timetable_mip
from mmssso.testing import brute_force
from tests.formulations.mixed import mixed, presolved_run

FIXED = {"timetable": True, "windows": False, "negative": False}


def test_it_is_true_on_tiny_mixes():
    for seed in range(30):
        problem = mixed(seed, modules=5, flights=4)
        timetable_mip.prove(run := presolved_run(problem))
        optimum = brute_force(problem)
        assert run.bound <= (optimum.value + 1e-9 if optimum else math.inf), seed


def test_it_solves_tiny_timetables():
    for seed in range(15):
        problem = mixed(seed, modules=5, flights=4, **FIXED, before=False, never=False)
        timetable_mip.prove(run := presolved_run(problem))
        optimum = brute_force(problem)
        assert run.value == pytest.approx(optimum.value if optimum else math.inf), seed


def test_it_is_for_many_flights_on_fixed_dates():
    def why_not(flights, **features):
        problem = mixed(0, modules=40, flights=flights, **FIXED | features)
        return timetable_mip.why_not(presolved_run(problem).arrays)

    assert why_not(40) is None
    assert "fixed date" in why_not(20)
    assert "fixed date" in why_not(40, windows=True)
