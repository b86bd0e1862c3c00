import math
import random
from itertools import combinations, product

import numpy as np
import pytest

from mmssso.model.arrays import TOLERANCE
from mmssso.model.launches import Timetable, conflicting_flights, launch_dates
from tests.effort import sized

LAST_DAY = 9


def timetable(windows, order, spacing):
    opens, closes = np.array(windows, dtype=float).T
    entries = [(t, rule, side) for rule, pair in enumerate(order) for side, t in enumerate(pair)]
    entries = np.array(entries, dtype=np.int64).reshape(-1, 3)
    return Timetable(opens, closes + TOLERANCE, entries, spacing)


def keeps(dates, windows, order, spacing):
    return (
        all(first <= x <= last for x, (first, last) in zip(dates, windows, strict=True))
        and all(dates[s] <= dates[t] for s, t in order)
        and all(abs(x - y) >= spacing for x, y in combinations(dates, 2))
    )


def random_case(rng):
    flights = range(rng.randint(1, 5))
    windows = [sorted(rng.choices(range(LAST_DAY + 1), k=2)) for _ in flights]
    return windows, [rng.choices(flights, k=2) for _ in range(rng.randint(0, 3))], rng.randint(0, 3)


def test_launches_exist_exactly_when_some_choice_of_days_keeps_every_rule():
    feasible = 0
    for seed in range(sized(600, 1500)):
        case = windows, _, _ = random_case(random.Random(seed))
        days = product(*(range(first, last + 1) for first, last in windows))
        dates = launch_dates(timetable(*case))
        assert (dates is not None) == any(keeps(choice, *case) for choice in days), seed
        if dates is not None:
            assert dates == pytest.approx(dates.round()) and keeps(dates.round(), *case), seed
            feasible += 1
    assert sized(200, 500) < feasible < sized(520, 1300)


def test_a_planted_timetable_is_found_among_many_flights():
    for seed in range(60):
        rng = random.Random(seed)
        days = np.cumsum([rng.choice((5, 5, 5, 6, 8)) for _ in range(40)]).tolist()
        windows = [[day - rng.choice((0, 3, 20)), day + rng.choice((0, 4, 30))] for day in days]
        windows[rng.randrange(40)][0], windows[rng.randrange(40)][1] = -math.inf, math.inf
        order = [sorted(rng.sample(range(40), 2)) for _ in range(10)]
        assert keeps(launch_dates(timetable(windows, order, 5)).round(), windows, order, 5), seed


def test_a_launch_waits_for_a_more_urgent_one():
    assert launch_dates(timetable([[0, 10], [1, 1]], [], 3)).tolist() == [4, 1]


def test_preferred_dates_are_kept_where_they_can_be():
    case = timetable([[0, 30], [0, 30], [0, 30]], [], 5)
    assert launch_dates(case, np.array([20.0, 7, 8])).tolist() == [20, 7, 12]


def test_only_a_launch_that_nothing_bounds_is_unknown():
    anytime = [-math.inf, math.inf]
    dates = launch_dates(timetable([anytime, [-math.inf, 8], anytime, [3, 5]], [[3, 2]], 0))
    assert np.isnan(dates[0]) and dates[1:] == pytest.approx([8, 3, 3])


def test_a_conflict_is_cut_down_to_the_flights_that_cause_it():
    windows = [[0, 9], [20, 24], [21, 25], [40, 50], [22, 27]]
    assert conflicting_flights(timetable(windows, [], 4)).tolist() == [1, 2, 4]
