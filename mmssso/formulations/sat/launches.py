"""The launches, in CP-SAT: the rules between them, and what their dates cost."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import IntervalVar, IntVar

from mmssso.formulations.building import heed
from mmssso.formulations.sat.model import Model
from mmssso.formulations.scaling import scaled
from mmssso.model.arrays import FIRST, TOLERANCE, Arrays

LARGEST_TIME = 2**30


class WholeTimes(NamedTuple):
    """Dates count from 0 to `end`. All is rounded down, and what closes is given some grace."""

    opens: list[int]  # the modules', and then the flights'
    closes: list[int]
    due: list[int]
    lag: list[int]
    turnaround: list[int]
    spacing: int
    end: int
    unit: float
    grace: int  # 0 if nothing was rounded


def time_launches(model: Model) -> None:
    """A launch x_t within the windows aboard; intervals of the spacing, and of each vehicle's
    turnaround, that do not overlap; and for each `before` rule a date that parts its two sides."""
    a, cp, times = model.arrays, model.cp, _whole_times(model.arrays)
    opens, closes, launch = times.opens, times.closes, model.launches
    slots: dict[int | None, list[IntervalVar]] = defaultdict(list)
    for t, load in model.flown_loads.items():
        heed(model.run)
        launch[t] = cp.new_int_var(0, times.end, "")
        for i, x in load.items():
            first, last = max(opens[i], opens[a.modules + t]), min(closes[i], closes[a.modules + t])
            cp.add_linear_constraint(launch[t], first, last).only_enforce_if(x)
        for key, days in ((None, times.spacing), (int(a.vehicle[t]), times.turnaround[t])):
            if days and load:
                flown = model.any_of(list(load.values()))
                slots[key].append(
                    cp.new_optional_fixed_size_interval_var(launch[t], days, flown, "")
                )
    for intervals in slots.values():
        cp.add_no_overlap(intervals)
    _order(model, times)
    _charge_dates(model, times)


def _order(model: Model, times: WholeTimes) -> None:
    """What is left behind comes after every launch, and keeps no lag."""
    a, cp, never = model.arrays, model.cp, times.end + 1 + max(times.lag, default=0)
    turns = {rule: cp.new_int_var(0, never, "") for rule in np.unique(a.precedence[:, 1]).tolist()}
    dates: dict[tuple[int, int], IntVar] = {}
    for i, rule, side in a.precedence.tolist():
        lag = times.lag[rule] * (side == FIRST)
        if (i, lag) not in dates:
            heed(model.run)
            dates[i, lag] = cp.new_int_var(0, never, "")
            for t, x in model.on[i].items():
                date = model.launches[t] + lag if t in model.launches else never
                cp.add(dates[i, lag] == date).only_enforce_if(x)
        cp.add(dates[i, lag] <= turns[rule] if side == FIRST else dates[i, lag] >= turns[rule])


def _charge_dates(model: Model, times: WholeTimes) -> None:
    a, cp = model.arrays, model.cp
    for i in np.flatnonzero(a.curve).tolist():
        heed(model.run)
        for hinge in range(a.curve_start[a.curve[i]], a.curve_start[a.curve[i] + 1]):
            for sign, cost in ((1, a.late_cost[hinge]), (-1, a.early_cost[hinge])):
                if cost:
                    days = cp.new_int_var(0, times.end, "")
                    model.charge(days, cost * times.unit, times.end)
                    for t in model.on[i].keys() & model.launches.keys():
                        missed = sign * (model.launches[t] - times.due[hinge]) - times.grace
                        cp.add(days >= missed).only_enforce_if(model.on[i][t])


def _whole_times(a: Arrays) -> WholeTimes:
    closes = np.append(a.closes, a.flight_closes) - TOLERANCE
    times = np.concatenate([a.opens, a.flight_opens, closes, a.due])
    lengths = np.concatenate([a.lag, a.turnaround, [a.spacing]])
    is_finite = np.isfinite(times)
    origin = times[is_finite].min() if is_finite.any() else 0
    amounts = np.append(times[is_finite] - origin, lengths)
    whole, unit, is_exact = scaled(amounts.round(9), LARGEST_TIME)
    spans = whole[-len(lengths) :]
    # Open ends leave room for every flight.
    margin = int(spans.max()) * a.flights
    end = int(whole.max()) + 2 * margin + 2
    dates = np.where(times < 0, 0, end)
    dates[is_finite] = whole[: -len(lengths)] + margin
    is_rounded = not is_exact or (np.abs(amounts - amounts.round(9)) > TOLERANCE / 4).any()
    grace = int(is_rounded) * (1 + math.ceil(TOLERANCE * a.flights / unit))
    opens, last, due = np.split(dates, [len(closes), 2 * len(closes)])
    return WholeTimes(
        opens=opens.tolist(),
        closes=np.minimum(last + grace, end).tolist(),
        due=due.tolist(),
        lag=spans[: len(a.lag)].tolist(),
        turnaround=spans[len(a.lag) : -1].tolist(),
        spacing=int(spans[-1]),
        end=end,
        unit=unit,
        grace=grace,
    )
