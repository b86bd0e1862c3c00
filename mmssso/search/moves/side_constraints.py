"""Running state for the rules that totals and windows cannot hold: those between launches, the
cost of dates, least loads, and interference between three or four names.

Each flight holds a launch date within its load's window, and the order and the spacing of those
dates may be violated. Kernels take `None` in place of this state where there are no such rules,
and numba then compiles none of it.
"""

from typing import NamedTuple

import numpy as np

from mmssso.jit.kernel import helper, inline, kernel
from mmssso.model.arrays import FIRST, NO_COUNTER, TOLERANCE, Arrays, Floats, Ints
from mmssso.model.grouping import lists_by
from mmssso.search.moves.curves import Curves, curves_of, date_cost
from mmssso.search.moves.deltas import LEAST_VIOLATION
from mmssso.search.moves.loads import CLOSES, OPENS, Loads, aboard, board

# Violations count in whole grains, so that they add up exactly and 0 is 0.
GRAIN = 2.0**-20
# A day out of order counts this much more than a day by which windows miss each other.
STEEPNESS = 5


class SideConstraints(NamedTuple):
    """List k of `x` is x[x_start[k] : x_start[k + 1]]."""

    launch: Floats  # [flight]; infinite for the dummy flight, which so comes after all others
    violation: Floats  # [1] of all these rules
    cost: Floats  # [1] of the days late and early
    best_launch: Floats  # [flight] of the best plan that a search has saved
    curves: Curves
    has_min_load: bool
    per_day: float  # the violation of a launch that is a day out
    sides_start: Ints  # by module, the sides of `before` rules that it is on, as 2 · rule + side
    sides: Ints
    members_start: Ints  # by side, its modules
    members: Ints
    counters_start: Ints  # by module, the counters that it adds to
    counters: Ints
    terms_start: Ints  # by counter, the terms that it is in
    terms: Ints
    counts: Ints  # [flight, counter]
    scratch: Floats  # [2, flight]
    first_date: float  # early enough to stand for an open end


def side_constraints(a: Arrays, per_day: float) -> SideConstraints | None:
    """The state with no module placed, if the problem has such rules."""
    if not (a.is_timetabled or len(a.term_value) or a.curve.any() or a.min_load.any()):
        return None
    module, side = a.precedence[:, 0], 2 * a.precedence[:, 1] + a.precedence[:, 2]
    counters = max(a.counted[:, 1].max(initial=0), a.term_counters.max(initial=0)) + 1
    term = np.repeat(np.arange(len(a.term_value)), a.term_counters.shape[1])
    uses = np.unique(np.column_stack([a.term_counters.ravel(), term]), axis=0)
    dates = np.concatenate([a.opens, a.closes, a.flight_opens, a.flight_closes, a.due])
    apart = max(a.spacing, a.turnaround.max())
    reach = max(apart, a.lag.max(initial=0)) * (a.flights + 1)
    return SideConstraints(
        np.where(a.dummy, np.inf, 0),
        np.zeros(1),
        np.zeros(1),
        np.zeros(a.flights),
        curves_of(a, np.arange(a.modules)),
        bool(a.min_load.any()),
        float(1 / apart if apart else STEEPNESS * per_day),
        *lists_by(module, side, a.modules),
        *lists_by(side, module, side.max(initial=0) + 2),
        *lists_by(a.counted[:, 0], a.counted[:, 1], a.modules),
        *lists_by(uses[:, 0], uses[:, 1], counters),
        counts=np.zeros((a.flights, counters), dtype=np.int64),
        scratch=np.zeros((2, a.flights)),
        first_date=float(dates[np.isfinite(dates)].min(initial=0) - reach),
    )


@kernel
def recount(a: Arrays, loads: Loads, side: SideConstraints) -> None:
    """Work the state out afresh from the loads and the launches."""
    side.counts[:] = 0
    side.violation[0] = side.cost[0] = 0.0
    for t in range(len(loads.carried)):
        side.violation[0] += _spacing_violation(a, loads, side, t) / 2 if loads.carried[t] else 0.0
        side.violation[0] += _underload(a, loads, side, t)
        for seat in range(loads.carried[t]):
            i = aboard(loads, t, seat)
            side.cost[0] += date_cost(side.curves, i, side.launch[t])
            side.violation[0] += (
                count_in(a, side, i, t, 1)[1] + _precedence_violation(a, loads, side, i) / 2
            )


@inline
def is_constrained(side: SideConstraints, i: int) -> bool:
    """Whether module i is under a `before` rule or a higher-order one."""
    is_ordered = side.sides_start[i] < side.sides_start[i + 1]
    return bool(is_ordered or side.counters_start[i] < side.counters_start[i + 1])


@helper
def transfer(a: Arrays, loads: Loads, side: SideConstraints, i: int, t: int) -> float:
    """Move module i to flight t. Returns the change in higher-order interference."""
    s = loads.flight[i]
    change = -_precedence_violation(a, loads, side, i)
    change -= _spacing_violation(a, loads, side, s) if loads.carried[s] == 1 else 0.0
    change -= _underload(a, loads, side, s) + _underload(a, loads, side, t)
    board(a, loads, i, t)
    change += _underload(a, loads, side, s) + _underload(a, loads, side, t)
    if side.curves.is_priced:
        paid = date_cost(side.curves, i, side.launch[s])
        side.cost[0] += date_cost(side.curves, i, side.launch[t]) - paid
    change += _spacing_violation(a, loads, side, t) if loads.carried[t] == 1 else 0.0
    lost, freed = count_in(a, side, i, s, -1)
    gained, barred = count_in(a, side, i, t, 1)
    side.violation[0] += change + _precedence_violation(a, loads, side, i) + freed + barred
    return lost + gained


@helper
def relaunch(a: Arrays, loads: Loads, side: SideConstraints, t: int, date: float) -> None:
    """Give flight t another launch date."""
    if date == side.launch[t]:
        return
    for sign in (-1.0, 1.0):
        side.launch[t] = date if sign > 0 else side.launch[t]
        side.violation[0] += (
            sign * _spacing_violation(a, loads, side, t) if loads.carried[t] else 0.0
        )
        for seat in range(loads.carried[t]):
            i = aboard(loads, t, seat)
            side.violation[0] += sign * _precedence_violation(a, loads, side, i)
            side.cost[0] += sign * date_cost(side.curves, i, side.launch[t])


@inline
def nearest_launch(a: Arrays, loads: Loads, t: int, date: float) -> float:
    """The date nearest this one that suits flight t and its load, if any does."""
    if a.dummy[t]:
        return np.inf
    date = max(date, loads.window[t, OPENS], a.flight_opens[t])
    return float(min(date, loads.window[t, CLOSES], a.flight_closes[t]))


@helper
def count_in(a: Arrays, side: SideConstraints, i: int, t: int, sign: int) -> tuple[float, float]:
    """Add module i to flight t's counters, or take it off. Returns the change in interference,
    and in the number of "never" sets."""
    value = never = 0.0
    for counter in side.counters[side.counters_start[i] : side.counters_start[i + 1]]:
        for after in range(0 if a.dummy[t] else 2):
            side.counts[t, counter] += sign * after
            for term in side.terms[side.terms_start[counter] : side.terms_start[counter + 1]]:
                sets = _sets(a, side, t, term) * (2 * after - 1)
                value, never = value + sets * a.term_value[term], never + sets * a.term_never[term]
    return value, never


@inline
def _sets(a: Arrays, side: SideConstraints, t: int, term: int) -> float:
    sets, chosen = 1.0, 0
    for place in range(a.term_counters.shape[1]):
        counter = a.term_counters[term, place]
        chosen = chosen + 1 if place and counter == a.term_counters[term, place - 1] else 0
        if counter != NO_COUNTER:
            sets = sets * max(side.counts[t, counter] - chosen, 0) / (chosen + 1)
    return sets


@inline
def _in_grains(violation: float) -> float:
    return float(np.rint((LEAST_VIOLATION + violation) / GRAIN) * GRAIN)


@inline
def _lateness(side: SideConstraints, days: float) -> float:
    return _in_grains(min(days * side.per_day, 4.0)) if days > TOLERANCE / 2 else 0.0


@helper
def _underload(a: Arrays, loads: Loads, side: SideConstraints, t: int) -> float:
    """How far flight t is below its least load. A light one is nearer to not flying at all."""
    short = 0.0
    for k in range(a.size.shape[1] if side.has_min_load and loads.carried[t] else 0):
        if a.min_load[t, k]:
            lacking = a.min_load[t, k] - loads.totals[t, k]
            nearest = min(lacking, abs(loads.totals[t, k]) + a.min_load[t, k] / 4)
            short += max(0.0, nearest) * loads.per_size[k]
    return _in_grains(short) if short else 0.0


@helper
def _precedence_violation(a: Arrays, loads: Loads, side: SideConstraints, i: int) -> float:
    """How far module i's launch is out of order with those that its rules tie it to."""
    total, date = 0.0, side.launch[loads.flight[i]]
    for own in side.sides[side.sides_start[i] : side.sides_start[i + 1]]:
        sign = 1.0 if own & 1 == FIRST else -1.0
        for j in side.members[side.members_start[own ^ 1] : side.members_start[(own ^ 1) + 1]]:
            days = sign * (date - side.launch[loads.flight[j]]) + a.lag[own >> 1]
            total += _lateness(side, days) * (0.5 if j == i else 1.0)  # it meets itself twice
    return total


@helper
def _spacing_violation(a: Arrays, loads: Loads, side: SideConstraints, t: int) -> float:
    """How far flight t's launch is within the spacing or the turnaround of others that fly."""
    total = 0.0
    for u in range(len(side.launch) if a.spacing or a.turnaround[t] else 0):
        if u != t and loads.carried[u]:
            total += _lateness(side, separation(a, t, u) - abs(side.launch[u] - side.launch[t]))
    return total


@inline
def separation(a: Arrays, t: int, u: int) -> float:
    """How far apart two flights launch, whichever goes first."""
    return float(max(a.spacing, a.turnaround[t] if a.vehicle[t] == a.vehicle[u] else 0.0))
