"""Ruin and recreate (Schrimpf et al., 2000), with the blinks of Christiaens and Vanden Berghe.

Each trial starts from a random arc. It may force a module on to that arc, which can open a flight
or move its launch; it may empty a flight; and it takes a few modules off some related flights.
"""

import numpy as np

from mmssso.jit.kernel import helper, inline, kernel
from mmssso.model.arrays import Ints
from mmssso.search.moves.curves import date_cost, due_date
from mmssso.search.moves.rng import below, uniform
from mmssso.search.stretches.never import admits, count_in
from mmssso.search.stretches.recreate import (
    AS_QUEUED,
    AT_RANDOM,
    BACKWARDS,
    FORWARDS,
    NO_FLIGHT,
    Greed,
    place,
    recreate,
    some_date,
)
from mmssso.search.stretches.rows import (
    EFFORT,
    NO_ARC,
    QUEUE,
    SHORTAGE,
    UNDERLOAD,
    VALUE,
    Rows,
    commit,
    dates_for,
    forget,
    free_date,
    ground,
    load_date_cost,
    move,
    relaunch,
    room_for,
    shift,
    undo,
)

MOST_RELATED, MOST_TAKEN, MOST_DRAGGED, MOST_INVITED = 4, 8, 40, 24


@kernel
def settle(s: Rows, counts: Ints, order: Ints, worth: float, per_day: float) -> None:
    """Take up these counts. Then place the rows in `order` as early as they fit, flying all that
    can fly. Where they wait for one another, that order must be topological."""
    for arc in range(len(counts)):
        if counts[arc]:
            shift(s, arc, counts[arc])
    greed = Greed(AS_QUEUED, 0.0, 1e200, NO_FLIGHT, 0.5, worth, per_day, 0)
    for r in order:
        place(s, r, greed)
        forget(s)


@kernel
def anneal(s: Rows, temperature: float, penalty: float, worth: float, effort: int) -> None:
    """Make trials until `lengths[EFFORT]` has reached `effort`. `worth` is that of a flight."""
    while s.lengths[EFFORT] < effort:
        # The Metropolis rule, drawn first, so that a hopeless trial can stop early.
        limit = s.sums[VALUE] + penalty * (s.sums[SHORTAGE] + s.sums[UNDERLOAD])
        limit -= temperature * np.log(uniform(s.rng))
        if _trial(s, penalty, worth, limit):
            commit(s)
        else:
            undo(s)
        s.lengths[EFFORT] += 300


@inline
def _trial(s: Rows, penalty: float, worth: float, limit: float) -> bool:
    r = below(s.rng, len(s.share))
    if s.sums[SHORTAGE] and below(s.rng, 2):
        r = s.row[_some_aboard(s, ground(s))]
    source, arc = s.flight[_arc_in_use(s, r)], _some_arc(s, r)
    target, order, closed = s.flight[arc], AT_RANDOM + below(s.rng, 3), NO_FLIGHT
    if len(s.later) > len(s.share) * uniform(s.rng):
        order = FORWARDS + below(s.rng, 2)
    most = 1 + below(s.rng, 1 + below(s.rng, MOST_TAKEN))
    if source != ground(s) and not below(s.rng, 12) and s.cost[source] > 0:
        closed = source
        _take(s, source, s.in_use[source], True)
    elif source != ground(s):
        _take(s, source, below(s.rng, most + 1), False)
    for _ in range(below(s.rng, MOST_RELATED)):
        other = s.queue[below(s.rng, s.lengths[QUEUE])] if s.lengths[QUEUE] else r
        t = s.flight[_some_arc(s, other)]
        if t != ground(s):
            _take(s, t, 1 + below(s.rng, most), False)
    was_idle = not s.in_use[target]
    if target != closed and target != source and below(s.rng, 3):
        forced = _force(s, arc)
        if forced < 0:
            return False
        order = forced or order
    for t in (source, target):
        if t != ground(s) and s.in_use[t]:
            _invite(s, t, (was_idle and t == target) or s.underload[t] > 0)
    tightness = worth * uniform(s.rng) ** 4 * 0.3
    greed = Greed(order, penalty, 0.0, closed, uniform(s.rng), tightness, 0.0, 20)
    if not recreate(s, greed, limit):
        return False
    for t in (source, target):
        if s.curves.is_priced and t != ground(s) and s.in_use[t]:
            _cheapen_launch(s, t)
    return True


@helper
def _cheapen_launch(s: Rows, t: int) -> None:
    """Try the date on which some module aboard is due, or the nearest to it."""
    first, last = _load_window(s, t)
    due = due_date(s.curves, s.row[_some_aboard(s, t)], last, uniform(s.rng))
    date = free_date(s, t, first, last, due)
    if not np.isnan(date) and load_date_cost(s, t, date) < load_date_cost(s, t, s.launch[t]):
        relaunch(s, t, date)


@helper
def _load_window(s: Rows, t: int) -> tuple[float, float]:
    first, last = s.flight_opens[t], s.flight_closes[t]
    for arc in s.seats[s.seats_start[t] : s.seats_start[t] + s.in_use[t]]:
        opens, closes, _ = dates_for(s, s.row[arc], t)
        first, last = max(first, opens), min(last, closes)
    return first, last


@inline
def _some_aboard(s: Rows, t: int) -> int:
    return s.seats[s.seats_start[t] + below(s.rng, s.in_use[t])]  # type: ignore[no-any-return]


@helper
def _arc_in_use(s: Rows, r: int) -> int:
    """One that carries some of the row, or `NO_ARC`."""
    first, arcs = s.arcs_start[r], s.arcs_start[r + 1] - s.arcs_start[r]
    if s.last_arc[r] != NO_ARC and below(s.rng, 4):
        return s.last_arc[r]  # type: ignore[no-any-return]
    start = below(s.rng, arcs)
    for step in range(start, start + arcs):
        arc = first + (step if step < arcs else step - arcs)
        if s.carried[arc]:
            return arc  # type: ignore[no-any-return]
    return NO_ARC


@helper
def _some_arc(s: Rows, r: int) -> int:
    """Any of a row's arcs, but mostly one to a flight that flies, and that its neighbours allow."""
    first, last, _ = dates_for(s, r, NO_FLIGHT)
    arc = NO_ARC
    for _ in range(1 + below(s.rng, 8)):
        arc = s.arcs_start[r] + below(s.rng, s.arcs_start[r + 1] - s.arcs_start[r])
        if s.in_use[s.flight[arc]] and first <= min(s.launch[s.flight[arc]], s.closes[r]) <= last:
            break
    return arc


@helper
def _take(s: Rows, t: int, arcs: int, is_whole: bool) -> None:
    """Take modules of so many rows off flight t, and give what is left another launch."""
    for _ in range(arcs):
        if not s.in_use[t]:
            return
        arc = _some_aboard(s, t)
        for _ in range(8 if len(s.later) and not is_whole else 0):  # prefer one that could move
            first, last, may_stay = dates_for(s, s.row[arc], NO_FLIGHT)
            if first < last or may_stay:
                break
            arc = _some_aboard(s, t)
        if is_whole or below(s.rng, 2):
            _take_family(s, arc)
        else:
            move(s, arc, -1 - below(s.rng, s.carried[arc]))
    if s.in_use[t] and s.flight_opens[t] < s.flight_closes[t] and below(s.rng, 2):
        first, last = _load_window(s, t)
        r = s.row[s.seats[s.seats_start[t]]]
        date = free_date(s, t, first, last, some_date(s, r, first, last))
        if not np.isnan(date):
            relaunch(s, t, date)


@helper
def _take_family(s: Rows, arc: int) -> None:
    """Take off all on this arc, and those of the same family on its flight."""
    t, r = s.flight[arc], s.row[arc]
    move(s, arc, -s.carried[arc])
    if s.never.counters_start[r] < s.never.counters_start[r + 1] and t != ground(s):
        for seat in range(s.seats_start[t] + s.in_use[t] - 1, s.seats_start[t] - 1, -1):
            if s.family[s.row[s.seats[seat]]] == s.family[r]:
                move(s, s.seats[seat], -s.carried[s.seats[seat]])


@helper
def _force(s: Rows, arc: int) -> int:
    """Put some of a row on this arc, and take off whatever is in its way. Returns the order in
    which those must be placed again: 0 for any, and −1 if this cannot be done."""
    r, t = s.row[arc], s.flight[arc]
    if not s.waiting[r]:
        old = _arc_in_use(s, r)
        if below(s.rng, 2):
            _take_family(s, old)
        else:
            move(s, old, -1 - below(s.rng, s.carried[old]))
    if t != ground(s) and not (s.in_use[t] and s.opens[r] <= s.launch[t] <= s.closes[r]):
        wanted = s.launch[t] if s.in_use[t] else some_date(s, r, s.opens[r], s.closes[r])
        date = free_date(s, t, s.opens[r], s.closes[r], wanted)
        if np.isnan(date):
            return -1
        relaunch(s, t, date)
        for seat in range(s.seats_start[t] + s.in_use[t] - 1, s.seats_start[t] - 1, -1):
            first, last, _ = dates_for(s, s.row[s.seats[seat]], t)
            if not first <= date <= last:
                move(s, s.seats[seat], -s.carried[s.seats[seat]])
    order = _drag(s, r, s.launch[t]) if len(s.later) else 0
    if t == ground(s):
        move(s, arc, s.waiting[r])
        return order
    if s.never.barred_tags[t, s.never.tag[r]]:
        count_in(s.never, t, r, 1)
        for seat in range(s.seats_start[t] + s.in_use[t] - 1, s.seats_start[t] - 1, -1):
            if s.never.barred_tags[t, s.never.tag[s.row[s.seats[seat]]]]:
                move(s, s.seats[seat], -s.carried[s.seats[seat]])
        count_in(s.never, t, r, -1)
    while not (room_for(s, r, t, 1) and admits(s.never, t, r)):
        if not s.in_use[t]:
            return -1
        _take_family(s, _some_aboard(s, t))
    move(s, arc, room_for(s, r, t, s.waiting[r]))
    return order


@inline
def _drag(s: Rows, r: int, date: float) -> int:
    """Take off all that would be out of order, were row r to launch on this date."""
    order = 0
    for start, others, lags, sign in (
        (s.earlier_start, s.earlier, s.earlier_lag, 1.0),
        (s.later_start, s.later, s.later_lag, -1.0),
    ):
        first = at = s.lengths[QUEUE]
        row = r
        while row >= 0:
            for entry in range(start[row], start[row + 1]):
                arc = s.last_arc[others[entry]]
                if arc != NO_ARC and sign * s.launch[s.flight[arc]] + lags[entry] > sign * date:
                    move(s, arc, -1)
                    order = BACKWARDS if sign > 0 else FORWARDS
            if s.lengths[QUEUE] > first + MOST_DRAGGED:
                return -1
            row = s.queue[at] if at < s.lengths[QUEUE] else -1
            at += 1
    return order


@helper
def _invite(s: Rows, t: int, is_hungry: bool) -> None:
    """Take up some modules that fit on flight t and would pay less there; any, if it is hungry."""
    others = s.seats_start[t + 1] - s.seats_start[t] - s.in_use[t]
    seat, invited = below(s.rng, others), 0
    for _ in range(min(others, 32 << below(s.rng, 7))):
        seat = seat + 1 if seat + 1 < others else 0
        arc = s.seats[s.seats_start[t] + s.in_use[t] + seat]
        r = s.row[arc]
        s.lengths[EFFORT] += 6
        if s.never.barred_tags[t, s.never.tag[r]]:
            continue
        now = s.arcs_start[r + 1] - 1
        now = now if s.carried[now] else s.last_arc[r]
        if now == NO_ARC or not s.opens[r] <= s.launch[t] <= s.closes[r]:
            continue
        saving = s.price[now] - s.price[arc]
        if s.curves.is_priced:
            saving += date_cost(s.curves, r, s.launch[s.flight[now]])
            saving -= date_cost(s.curves, r, s.launch[t])
        is_dearer = saving > 0 or (s.flight[now] == ground(s) and s.shortage[r] > 0)
        if (is_dearer or is_hungry) and room_for(s, r, t, 1) and admits(s.never, t, r):
            first, last, _ = dates_for(s, r, NO_FLIGHT)
            if first <= s.launch[t] <= last:
                move(s, now, -room_for(s, r, t, s.carried[now]))
                invited += 1
                if invited == MOST_INVITED:
                    return
