"""Bounds the waste of any fleet by a dynamic programme over the dates, with labels and dominance.

Only so many labels are kept. Those that are dropped on a date give way to one that owes nothing
and has the least of their wastes, as in a relaxed decision diagram.
"""

import math
from collections.abc import Iterator

import numpy as np

from mmssso.analysis.fleet_lp import kinds_of
from mmssso.analysis.lateness import Lateness
from mmssso.analysis.structure import has_small_loads, why_no_priced_fleet
from mmssso.core.run import Run
from mmssso.formulations.fleet_bound.labels import (
    WAIT,
    Day,
    Labels,
    Transitions,
    list_steps,
    take_steps,
)
from mmssso.formulations.fleet_bound.prices import best_prices
from mmssso.formulations.fleet_bound.relaxation import MOST_CONFIGURATIONS, FleetRelaxation
from mmssso.formulations.fleet_bound.timetable import FEW_COPIES, CargoByDate
from mmssso.methods.table import METHODS
from mmssso.model.arrays import TOLERANCE, Arrays, Ints

MOST_CELLS = 5_000_000
EARLY_SHARE, BRIEF_SHARE, LONG_SHARE = 0.1, 0.2, 0.8
PROVABLE_MODULES, BOUNDED_MODULES, WIDE_GAP = 200, 1000, 0.06
FIRST_LABELS, MOST_LABELS = 256, 16_384
FIRST_BULKY, MOST_BULKY = 2, 12
STEPS_A_LABEL = 128
# Steps between two looks at the clock. The first is room for every step of one label, at least.
LISTED_AT_ONCE, TAKEN_AT_ONCE = 2 * MOST_CONFIGURATIONS << MOST_BULKY, 1024
# This many comparisons take about as long as one trial move of the annealer.
EFFORT_AN_ITERATION = 50
# A rise of less than this share waits, or a long campaign would fill the run's history.
WORTH_REPORTING = 1e-3
# A module is very late once it pays this share of the linear programme's bound.
LATE_SHARE = 0.15


def why_not(a: Arrays) -> str | None:
    is_huge = a.modules * len(kinds_of(a).sample) > MOST_CELLS
    return why_no_priced_fleet(a) or (
        "it has too many modules and kinds of flight" if is_huge else None
    )


def proof_share(a: Arrays) -> float:
    """Where cargo may be left, the model of a small timetable is the stronger."""
    return EARLY_SHARE if a.dummy.any() and not METHODS["timetable"].why_not(a) else 1


def prove(run: Run) -> None:
    """Raise the bound for as long as that gains more than a search or an exact method would."""
    is_provable = run.arrays.modules <= PROVABLE_MODULES or has_small_loads(run.arrays)
    raise_bound(run.part(BRIEF_SHARE) if is_provable else _turn(run))


def _turn(run: Run) -> Run:
    """Past some size the search gains more, unless the gap is wide. Dates then force flights to
    leave half empty, which only this programme can see."""
    part = run.part(LONG_SHARE)
    if run.arrays.modules > BOUNDED_MODULES:
        run.prove(least := FleetRelaxation(run.arrays).bound)
        part.ends_when(lambda: run.used > BRIEF_SHARE and run.value < (1 + WIDE_GAP) * least)
    return part


def raise_bound(run: Run) -> None:
    """Prove the linear programme's bound at once, then what ever larger programmes can."""
    r = FleetRelaxation(run.arrays)
    run.prove(r.bound)
    most = math.inf
    if "late_cost" in run.arrays.optional_rules and r.bound < math.inf:
        r, most = _with_deadlines(run, r)
        run.prove(min(r.bound, most))
    if r.bound == math.inf:
        return
    pricings, is_plentiful = [r.priced], r.kinds.available > FEW_COPIES
    runs_short = is_plentiful & (r.priced.premium > r.priced.margin)
    if runs_short.any() and not (run.solved or run.should_stop()):
        # Premiums undercharge a fleet that leaves flights of a scarce kind idle.
        unlimited = np.maximum(r.kinds.available, run.arrays.modules * is_plentiful)
        pricings.append(best_prices(r.market, unlimited))
    labels, bulky, backwards = FIRST_LABELS, FIRST_BULKY, True
    while labels <= MOST_LABELS and bulky <= MOST_BULKY:
        is_cramped = False
        for prices in pricings:
            if run.solved or run.should_stop() or run.bound >= most:
                return
            timetable = CargoByDate(r, prices, bulky, backwards)
            if timetable.most_steps > LISTED_AT_ONCE:
                return
            programme = _DynamicProgramme(run, timetable, labels, most)
            programme.solve()
            is_cramped |= programme.is_cramped
        if is_cramped:
            labels, backwards = labels * (4 if run.used < EARLY_SHARE else 2), not backwards
        else:
            bulky += 2


def _with_deadlines(run: Run, loose: FleetRelaxation) -> tuple[FleetRelaxation, float]:
    """That of the plans in which no module is very late, and a bound on all the others."""
    a, lateness = run.arrays, Lateness(run.arrays)
    allowance = max(0.0, min(LATE_SHARE * abs(loose.bound), run.value - loose.bound))
    # An allowance that pays for no step of lateness moves no deadline.
    allowance = max(allowance, 0.99 * lateness.step * lateness.cost[lateness.due < np.inf].min())
    deadlines = lateness.deadlines(np.arange(a.modules), allowance)
    closes = np.minimum(a.closes, deadlines + 4 * TOLERANCE)
    return FleetRelaxation(a._replace(closes=closes)), loose.bound + allowance


class _DynamicProgramme:
    def __init__(
        self, run: Run, timetable: CargoByDate, most_labels: int, most: float = math.inf
    ) -> None:
        self.run, self.timetable, self.most_labels = run, timetable, most_labels
        self.most = most  # the highest bound that holds for the plans that it does not see
        self.limit = math.inf  # no label is kept that wastes this much
        self.is_cramped = False  # more labels might have given a higher bound
        places = STEPS_A_LABEL * most_labels + LISTED_AT_ONCE
        self.steps = Transitions(
            np.empty(places), *(np.empty(places, dtype=np.int64) for _ in range(3))
        )

    def solve(self) -> None:
        bound = reported = self.timetable.floor
        for bound in self._bounds():
            if bound - reported > WORTH_REPORTING * abs(bound):
                self.run.prove(min(reported := bound, self.most))
            if self.run.solved or self.run.should_stop():
                break
        self.run.prove(min(bound, self.most))

    def _bounds(self) -> Iterator[float]:
        """What is proved after each round of flights."""
        run, timetable = self.run, self.timetable
        labels = timetable.start(0, 0)
        for date in range(timetable.dates):
            day = timetable.advance(labels, date)
            self.limit = ceiling = run.cutoff + timetable.margin - timetable.floor
            # Free flights could be added for ever, but no plan has more than this.
            for _ in range(min(run.arrays.modules, run.arrays.flights) + 2):
                labels, was_open = self._fly_once(labels, day)
                yield timetable.floor + labels.waste.min(initial=self.limit)
                if not was_open:
                    break
            else:
                self._drop_from(labels.waste.min(initial=self.limit))
                labels = Labels._make(field[:0] for field in labels)
            labels.bits[:] &= ~day.closing
            if self.limit < ceiling:
                pairs = zip(labels, timetable.start(date + 1, self.limit), strict=True)
                labels = Labels._make(map(np.concatenate, pairs))
            if not len(labels.waste):
                return
            self.is_cramped = bool(labels.is_relaxed[labels.waste.argmin()])

    def _fly_once(self, labels: Labels, day: Day) -> tuple[Labels, bool]:
        """Take one step from each label, and say whether the day was still open for any."""
        steps, order = self.steps, self._steps_by_waste(labels, day)
        count = len(order)
        if (steps.offer[:count] == WAIT).all():
            kept = steps.label[:count]
            is_all = count == len(labels.waste)
            return labels if is_all else Labels._make(field[kept] for field in labels), False

        places = min(count, self.most_labels)
        new = Labels._make(np.empty((places, *field.shape[1:]), field.dtype) for field in labels)
        done = made = 0
        while done < count and made < places and not self.run.should_stop():
            batch = order[done : done + TAKEN_AT_ONCE]
            taken, made, effort = take_steps(labels, day, steps, batch, new, made)
            self.run.spend(effort // EFFORT_AN_ITERATION)
            done += taken
        if done < count:
            self._drop_from(steps.waste[order[done]])
        return Labels._make(field[:made] for field in new), True

    def _steps_by_waste(self, labels: Labels, day: Day) -> Ints:
        steps, count, total = self.steps, 0, len(labels.waste)
        at_once = LISTED_AT_ONCE // (len(day.cost) * len(day.bulky_admitted) + 1)
        for first in range(0, total, at_once):
            if first and self.run.should_stop():
                self._drop_from(labels.waste[first:].min())
                break
            if count > len(steps.waste) - LISTED_AT_ONCE:
                order = np.argsort(steps.waste[:count], kind="stable")
                count = (len(steps.waste) - LISTED_AT_ONCE) // 2
                self._drop_from(steps.waste[order[count]])
                for field in steps:
                    field[:count] = field[order[:count]]
            end = min(first + at_once, total)
            count = list_steps(labels, first, end, day, self.limit, steps, count)
            self.run.spend(200 + 10 * (end - first))
        self.run.spend(count)
        return np.argsort(steps.waste[:count], kind="stable")

    def _drop_from(self, waste: float) -> None:
        self.limit = min(self.limit, waste)
