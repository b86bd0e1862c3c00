"""Each way in which the dynamic programme drops labels, against a search that drops none."""

import math
from copy import copy
from functools import cache
from itertools import product

import numpy as np

from mmssso.formulations.fleet_bound import dates, programme, timetable
from mmssso.formulations.fleet_bound.labels import (
    WAIT,
    Labels,
    Transitions,
    list_steps,
    take_steps,
)
from mmssso.formulations.fleet_bound.relaxation import FleetRelaxation
from mmssso.formulations.fleet_bound.timetable import CargoByDate
from tests.formulations.mixed import mixed
from tests.plans import listed, tight, varied, with_plans

NOISE = 1e-6
STEPS = 4096


@cache
def cases():
    mixes = (listed(mixed(seed, modules=5, flights=4)) for seed in range(16))
    return with_plans(map(tight, range(16)), map(varied, range(8)), mixes)


def copied(labels, chosen=slice(None)):
    return Labels._make(field[chosen].copy() for field in labels)


def steps_of(labels, day, limit=math.inf):
    steps = Transitions(np.empty(STEPS), *np.empty((3, STEPS), dtype=np.int64))
    count = list_steps(labels, 0, len(labels.waste), day, limit, steps, 0)
    return Transitions._make(field[:count] for field in steps)


def taken(labels, day, steps, order):
    """The labels of these steps, less those that an earlier one dominates."""
    new = Labels._make(np.empty((len(order), *f.shape[1:]), f.dtype) for f in labels)
    return copied(new, slice(take_steps(labels, day, steps, np.array(order), new, 0)[1]))


class Exhaustive:
    """Every choice of flights, with no dominance and no limit."""

    def __init__(self, case, bulky, backwards):
        self.case, self.known = case, {}
        r = FleetRelaxation(case.arrays)
        self.cargo = CargoByDate(r, r.priced, bulky, backwards)
        self.first, self.eves, self.days = self.cargo.start(0, 0), [], []
        for date in range(self.cargo.dates):
            self.eves.append(self.cargo.holder.copy())
            self.days.append(self.cargo.advance(copied(self.first), date))

    def advanced(self, labels, date):
        cargo, labels = copy(self.cargo), copied(labels)
        cargo.holder = self.eves[date].copy()
        labels.bits[:] &= ~self.days[date - 1].closing if date else -1
        cargo.advance(labels, date)
        return labels

    def least(self, labels, date):
        """The least waste with which any of these labels can end."""
        ends = (
            waste + self._to_come(copied(labels, [k]), date) for k, waste in enumerate(labels.waste)
        )
        return min(ends, default=math.inf)

    def _to_come(self, label, date):
        key = date, label.bits.tobytes(), label.due.tobytes(), label.owed.tobytes()
        if key not in self.known:
            label.waste[:], day = 0, self.days[date]
            steps = steps_of(label, day)
            if WAIT not in steps.offer:
                after = (taken(label, day, steps, [k]) for k in range(len(steps.waste)))
                waste = min((self.least(new, date) for new in after), default=math.inf)
            elif date + 1 < len(self.days):
                waste = self.least(self.advanced(label, date + 1), date + 1)
            else:
                waste = 0
            self.known[key] = waste
        return self.known[key]

    def rounds(self, fly_once):
        """The date, and the labels before and after each round of flights."""
        labels = self.first
        for date, day in enumerate(self.days):
            labels, was_due = self.advanced(labels, date), True
            while was_due and len(labels.waste):
                before, (labels, was_due) = labels, fly_once(labels, day)
                yield date, before, labels

    def programme(self, labels, share=None):
        return programme._DynamicProgramme(self.case.run(share), self.cargo, labels)


@cache
def searches():
    return [Exhaustive(case, k % 3, bool(k % 4 // 2)) for k, case in enumerate(cases())]


def test_no_plan_wastes_less_than_the_best_choice_of_flights():
    for number, search in enumerate(searches()):
        waste = search.least(search.advanced(search.first, 0), 0)
        assert search.cargo.floor + waste <= search.case.least(), number


def test_a_dominated_label_ends_no_better_than_the_one_that_dominates_it():
    rng, dominated = np.random.default_rng(0), 0
    for number, search in enumerate(searches()):
        for date, labels, _ in search.rounds(search.programme(16)._fly_once):
            day = search.days[date]
            steps = steps_of(labels, day)
            chosen = rng.permutation(len(steps.waste))[:8].tolist()
            made = {k: taken(labels, day, steps, [k]) for k in chosen}
            ends = {k: search.least(made[k], date) for k in chosen}
            for one, other in product(chosen, chosen):
                if one != other and len(taken(labels, day, steps, [one, other]).waste) == 1:
                    assert ends[one] <= ends[other] + NOISE, number
                    # Other cargo to come could tell the two apart, if this cargo does not.
                    more = (made[one].owed > made[other].owed)[0, day.penalty == math.inf, :-1]
                    assert not more.any(), number
                    assert (made[one].due >= made[other].due).all(), number
                    assert not made[one].bits & ~made[other].bits, number
                    dominated += 1
    assert dominated > 300


def test_a_label_that_is_dropped_for_want_of_room_ends_no_lower_than_the_limit():
    dropped = 0
    for (number, search), most in product(enumerate(searches()), (1, 2, 4)):
        cramped = search.programme(most)
        for date, before, after in search.rounds(cramped._fly_once):
            least = search.least(before, date) + NOISE
            assert before.waste.min() <= least, number
            assert min(search.least(after, date), cramped.limit) <= least, number
        dropped += cramped.limit < math.inf
    assert dropped > 20


def test_the_bound_after_each_round_is_true(monkeypatch):
    bounds = 0
    for spans, (number, case) in product([(48, 128), (2, 1)], enumerate(cases())):
        monkeypatch.setattr(dates, "USUAL_SPAN", spans[0])
        monkeypatch.setattr(timetable, "LONGEST_SPAN", spans[1])
        r = FleetRelaxation(case.arrays)
        for few in (0, 4):
            monkeypatch.setattr(timetable, "FEW_COPIES", few)
            for bulky, labels, share in ((0, 1, None), (1, 1, 1), (2, 2, 0), (6, 64, None)):
                cargo = CargoByDate(r, r.priced, bulky, backwards=bool((number + bulky) % 2))
                for bound in programme._DynamicProgramme(case.run(share), cargo, labels)._bounds():
                    assert bound <= case.least(), number
                    bounds += 1
    assert bounds > 1000
