"""A stretch as rows of equal modules, each with a demand, and the changes that can be undone.

An arc joins a row to a flight that it fits, and carries some of its modules. The last flight is
the ground. A module that must fly may stay there for a while, as a shortage; and a load may be
below its least.
"""

from typing import NamedTuple

import numpy as np

from mmssso.jit.kernel import helper, inline
from mmssso.model.arrays import Bools, Floats, Ints
from mmssso.search.moves.curves import Curves, date_cost
from mmssso.search.moves.rng import RngState
from mmssso.search.stretches.never import NeverTables, count_in

NO_ARC = -1
# Places in `Rows.sums`. The last two are of the best state so far.
VALUE, SHORTAGE, UNDERLOAD, LEAST_VALUE, LEAST_SHORTAGE = range(5)
# Places in `Rows.lengths`, the last being the modules that are short and the loads that are light.
QUEUE, JOURNAL, RELAUNCHES, UNSAVED, EFFORT, SHORT, LIGHT_LOADS = range(7)


class Rows(NamedTuple):
    """List k of `x` is x[x_start[k] : x_start[k + 1]]."""

    rng: RngState
    need: Floats  # [row, measure]
    share: Floats  # [row] of a flight
    opens: Floats  # [row]
    closes: Floats  # [row]
    shortage: Floats  # [row] what one that must fly counts for on the ground; 0 for the others
    appeal: Floats  # [row] what it gains by flying, for its share
    rank: Floats  # [row] in a topological order
    rules: Ints  # [row] the effort of keeping its "never" rules
    family: Ints  # [row]
    is_single: Bools  # [row] two of it never share a flight
    never: NeverTables
    earlier_start: Ints  # by row, those that it waits for; such rows have one module
    earlier: Ints
    earlier_lag: Floats
    later_start: Ints
    later: Ints
    later_lag: Floats
    curves: Curves
    spacing: float
    vehicle: Ints  # [flight]
    turnaround: Floats  # [flight]
    # [flight, measure] The most room that it may leave, and what each unit more counts for. They
    # have no columns if no flight has a least load.
    most_room: Floats
    per_lack: Floats
    lightness: float  # what any light load counts for
    last_opening: float  # of any row
    cost: Floats  # [flight]
    flight_opens: Floats  # [flight]
    flight_closes: Floats  # [flight]
    per_room: Floats  # [flight, measure] 1 over its room
    arcs_start: Ints  # a row's arcs are numbered in turn, and the last is to the ground
    row: Ints  # [arc]
    flight: Ints  # [arc]
    price: Floats  # [arc] above the row's cheapest, so that placing a module never gains

    carried: Ints  # [arc] modules
    waiting: Ints  # [row] modules that are on no arc
    last_arc: Ints  # [row] one that carries some of it, if that is known
    room: Floats  # [flight, measure] that is left
    underload: Floats  # [flight] as a shortage
    launch: Floats  # [flight]; infinite for the ground
    seats_start: Ints  # by flight, its arcs; the first `in_use` of them carry something
    seats: Ints
    seat: Ints  # [arc]
    in_use: Ints  # [flight]
    sums: Floats
    lengths: Ints
    queue: Ints  # the rows with modules waiting
    keys: Floats  # scratch, by place in the queue
    journal: Ints  # [change, 2] an arc, and what it gained
    relaunched: Ints  # [change] a flight
    old_launch: Floats  # [change]
    # The best state is brought up to date only on the arcs that have changed since.
    best_carried: Ints
    best_launch: Floats
    unsaved: Ints
    is_unsaved: Bools  # [arc]


@inline
def ground(s: Rows) -> int:
    return len(s.cost) - 1


@helper
def shift(s: Rows, arc: int, copies: int) -> None:
    """Put waiting modules on an arc, or with a negative number take them off."""
    r, t, was = s.row[arc], s.flight[arc], s.carried[arc]
    s.carried[arc] += copies
    s.waiting[r] -= copies
    s.sums[VALUE] += copies * s.price[arc]
    s.last_arc[r] = arc if s.carried[arc] else NO_ARC
    if not (was and s.carried[arc]):
        change = 1 if copies > 0 else -1
        border = s.seats_start[t] + s.in_use[t] + min(change, 0)
        other = s.seats[border]
        s.seats[s.seat[arc]], s.seats[border] = other, arc
        s.seat[other], s.seat[arc] = s.seat[arc], border
        s.in_use[t] += change
        s.sums[VALUE] += change * s.cost[t] * (s.in_use[t] == max(change, 0))
    if t < ground(s):
        for k in range(s.need.shape[1]):
            s.room[t, k] -= copies * s.need[r, k]
        count_in(s.never, t, r, copies)
        s.lengths[EFFORT] += s.rules[r]
        if s.curves.is_priced:
            s.sums[VALUE] += copies * date_cost(s.curves, r, s.launch[t])
        if s.most_room.shape[1]:
            _weigh(s, t)
    elif s.shortage[r]:
        s.lengths[SHORT] += copies
        s.sums[SHORTAGE] = s.sums[SHORTAGE] + copies * s.shortage[r] if s.lengths[SHORT] else 0.0
    s.lengths[EFFORT] += 30


@helper
def _weigh(s: Rows, t: int) -> None:
    underload = 0.0
    for k in range(s.most_room.shape[1] if s.in_use[t] else 0):
        if s.room[t, k] > s.most_room[t, k]:
            underload += s.lightness + (s.room[t, k] - s.most_room[t, k]) * s.per_lack[t, k]
    s.lengths[LIGHT_LOADS] += int(underload > 0) - int(s.underload[t] > 0)
    s.sums[UNDERLOAD] += underload - s.underload[t]
    s.sums[UNDERLOAD] *= s.lengths[LIGHT_LOADS] > 0
    s.underload[t] = underload


@helper
def load_date_cost(s: Rows, t: int, date: float) -> float:
    """What flight t's load would pay for launching then."""
    cost = 0.0
    for arc in s.seats[s.seats_start[t] : s.seats_start[t] + s.in_use[t]]:
        cost += s.carried[arc] * date_cost(s.curves, s.row[arc], date)
    s.lengths[EFFORT] += 3 * s.in_use[t]
    return cost


@inline
def _set_launch(s: Rows, t: int, date: float) -> None:
    if s.curves.is_priced:
        s.sums[VALUE] += load_date_cost(s, t, date) - load_date_cost(s, t, s.launch[t])
    s.launch[t] = date


@helper
def move(s: Rows, arc: int, copies: int) -> None:
    """A `shift` that can be undone. Modules that come off join the queue."""
    if not s.waiting[s.row[arc]]:
        s.queue[s.lengths[QUEUE]] = s.row[arc]
        s.lengths[QUEUE] += 1
    s.journal[s.lengths[JOURNAL], 0], s.journal[s.lengths[JOURNAL], 1] = arc, copies
    s.lengths[JOURNAL] += 1
    shift(s, arc, copies)


@helper
def relaunch(s: Rows, t: int, date: float) -> None:
    s.relaunched[s.lengths[RELAUNCHES]], s.old_launch[s.lengths[RELAUNCHES]] = t, s.launch[t]
    s.lengths[RELAUNCHES] += 1
    _set_launch(s, t, date)


@inline
def forget(s: Rows) -> None:
    """Start a new journal, and a new queue."""
    s.lengths[QUEUE] = s.lengths[JOURNAL] = s.lengths[RELAUNCHES] = 0


@helper
def undo(s: Rows) -> None:
    for change in range(s.lengths[JOURNAL] - 1, -1, -1):
        shift(s, s.journal[change, 0], -s.journal[change, 1])
    for change in range(s.lengths[RELAUNCHES] - 1, -1, -1):
        _set_launch(s, s.relaunched[change], s.old_launch[change])
    forget(s)


@helper
def commit(s: Rows) -> None:
    """Keep the changes, and save the state if it is as good as any so far."""
    for arc in s.journal[: s.lengths[JOURNAL], 0]:
        if not s.is_unsaved[arc]:
            s.is_unsaved[arc], s.unsaved[s.lengths[UNSAVED]] = True, arc
            s.lengths[UNSAVED] += 1
    forget(s)
    sums, rounding = s.sums, 1e-11 * abs(s.sums[VALUE])
    shortage = sums[SHORTAGE] + sums[UNDERLOAD]
    is_as_good = shortage == sums[LEAST_SHORTAGE] and sums[VALUE] <= sums[LEAST_VALUE] + rounding
    if shortage < sums[LEAST_SHORTAGE] or is_as_good:
        sums[LEAST_SHORTAGE], sums[LEAST_VALUE] = shortage, sums[VALUE]
        for arc in s.unsaved[: s.lengths[UNSAVED]]:
            s.best_carried[arc], s.is_unsaved[arc] = s.carried[arc], False
        s.lengths[UNSAVED] = 0
        for t in range(len(s.cost)):
            s.best_launch[t] = s.launch[t]


@helper
def dates_for(s: Rows, r: int, but_for: int) -> tuple[float, float, bool]:
    """The first and the last launch that suit a row, and whether it may stay on the ground, as
    the placed modules have it. Those on flight `but_for` do not count."""
    first, last, may_stay = s.opens[r], s.closes[r], True
    for entry in range(s.earlier_start[r], s.earlier_start[r + 1]):
        arc = s.last_arc[s.earlier[entry]]
        if arc != NO_ARC and s.flight[arc] != but_for:
            first = max(first, s.launch[s.flight[arc]] + s.earlier_lag[entry])
    for entry in range(s.later_start[r], s.later_start[r + 1]):
        arc = s.last_arc[s.later[entry]]
        if arc != NO_ARC and s.flight[arc] != but_for:
            last = min(last, s.launch[s.flight[arc]] - s.later_lag[entry])
            may_stay = may_stay and s.flight[arc] == ground(s)
    s.lengths[EFFORT] += 10 + 4 * (
        s.earlier_start[r + 1] - s.earlier_start[r] + s.later_start[r + 1] - s.later_start[r]
    )
    return first, last, may_stay


@helper
def free_date(s: Rows, t: int, first: float, last: float, wanted: float) -> float:
    """A launch for flight t within these dates, near the one wanted and clear of the others that
    fly; NaN if there is none."""
    first, last = max(first, s.flight_opens[t]), min(last, s.flight_closes[t])
    others = ground(s) if s.spacing or s.turnaround[t] else 0
    for sign in (-1.0, 1.0):
        date = max(first, min(wanted, last))
        for _ in range(len(s.cost)):
            if not first <= date <= last:
                break
            tried = date
            for u in range(others):
                apart = max(s.spacing, s.turnaround[t] if s.vehicle[u] == s.vehicle[t] else 0.0)
                if s.in_use[u] and u != t and abs(s.launch[u] - date) < apart - 2e-10:
                    date = s.launch[u] + sign * apart
            s.lengths[EFFORT] += others
            if date == tried:
                return date
    return np.nan


@inline
def room_for(s: Rows, r: int, t: int, most: int) -> int:
    """How many of a row flight t could take, up to `most`. "Never" rules are not asked."""
    copies = 1 if s.is_single[r] else most
    for k in range(s.need.shape[1]):
        if copies * s.need[r, k] > s.room[t, k]:
            if s.need[r, k] > s.room[t, k]:
                if s.need[r, k]:
                    return 0
            else:
                copies = int(s.room[t, k] / s.need[r, k])
    return copies
