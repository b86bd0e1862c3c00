"""Gives each waiting module its cheapest place, one row after another."""

from typing import NamedTuple

import numpy as np

from mmssso.jit.kernel import helper, inline
from mmssso.search.moves.curves import date_cost, due_date
from mmssso.search.moves.rng import below, uniform
from mmssso.search.stretches.never import admits
from mmssso.search.stretches.rows import (
    EFFORT,
    NO_ARC,
    QUEUE,
    SHORTAGE,
    UNDERLOAD,
    VALUE,
    Rows,
    dates_for,
    free_date,
    move,
    relaunch,
    room_for,
)

NO_FLIGHT = -1
AS_QUEUED, AT_RANDOM, LARGEST_FIRST, BEST_FIRST, FORWARDS, BACKWARDS = range(6)


class Greed(NamedTuple):
    """How places are compared."""

    order: int
    penalty: float  # on a unit of shortage
    reluctance: float  # added to the price of the ground
    closed: int  # a flight that may not be opened
    loads_hoped: float  # the least share of a new flight that a module pays for
    tightness: float  # the price of a flight's whole room, if that is left unused
    per_day: float  # the price of a later launch
    blinks: int  # in 1024, the chance that a place is overlooked


@helper
def recreate(s: Rows, greed: Greed, limit: float) -> bool:
    """Whether every module of the queue found a place, at a penalised value within the limit."""
    _sort(s, greed.order)
    at, end = 0, s.lengths[QUEUE]
    while s.sums[VALUE] + greed.penalty * s.sums[SHORTAGE] <= limit:
        if at == end:  # until now, more cargo might have made up the light loads
            shortage = s.sums[SHORTAGE] + s.sums[UNDERLOAD]
            return bool(s.sums[VALUE] + greed.penalty * shortage <= limit)
        if not place(s, s.queue[at], greed):
            break
        at += 1
    return False


@helper
def place(s: Rows, r: int, greed: Greed) -> bool:
    first, last, may_stay = dates_for(s, r, NO_FLIGHT)
    grounded, full_window = s.arcs_start[r + 1] - 1, (np.nan, np.nan, 0)  # with no free date
    while s.waiting[r]:
        best, least, copies, launch = NO_ARC, np.inf, s.waiting[r], np.nan
        if may_stay:
            best, least = (
                grounded,
                s.price[grounded] + greed.penalty * s.shortage[r] + greed.reluctance,
            )
        for arc in range(s.arcs_start[r], grounded):
            t = s.flight[arc]
            is_open = s.in_use[t] > 0
            date = s.launch[t] if is_open else max(first, s.flight_opens[t])
            price = s.price[arc] + greed.per_day * (date - s.opens[r])
            if not (first <= date <= last and (is_open or t != greed.closed)):
                continue
            if is_open and s.curves.is_priced:
                price += date_cost(s.curves, r, date)
            if s.underload[t]:
                price -= greed.penalty * s.underload[t] * s.share[r]
            if price >= least:
                continue
            fitting = room_for(s, r, t, s.waiting[r])
            if not fitting:
                continue
            price += _spare_price(s, r, t, fitting, is_open, greed)
            if price >= least or below(s.rng, 1024) < greed.blinks or not admits(s.never, t, r):
                continue
            if not is_open:
                window = date, s.flight_closes[t], s.vehicle[t]
                if window == full_window:
                    continue
                date = free_date(s, t, first, last, _wanted_date(s, r, date, last, t, greed))
                full_window = window if np.isnan(date) else full_window
            if not np.isnan(date):
                best, least, copies, launch = arc, price, fitting, date
        s.lengths[EFFORT] += 6 * (grounded - s.arcs_start[r])
        if best == NO_ARC:
            return False
        if best != grounded and not s.in_use[s.flight[best]]:
            relaunch(s, s.flight[best], launch)
        move(s, best, copies)
    return True


@inline
def _spare_price(s: Rows, r: int, t: int, copies: int, is_open: bool, greed: Greed) -> float:
    """For one module: what it pays towards a new flight, or for not fitting an open one snugly."""
    taken, spare = 0.0, 1.0
    for k in range(s.need.shape[1]):
        taken = max(taken, s.need[r, k] * s.per_room[t, k])
        spare = min(spare, (s.room[t, k] - copies * s.need[r, k]) * s.per_room[t, k])
    if is_open:
        return float(greed.tightness * spare * s.share[r])
    return float(s.cost[t] * max(taken, greed.loads_hoped / copies) + greed.tightness * s.share[r])


@inline
def _wanted_date(s: Rows, r: int, first: float, last: float, t: int, greed: Greed) -> float:
    if greed.per_day > 0:  # as early as lets the most cargo join
        last = min(last, due_date(s.curves, r, last, 0.0))
        return max(first, min(last, s.last_opening))
    return some_date(s, r, first, min(last, s.flight_closes[t]))


@inline
def some_date(s: Rows, r: int, first: float, last: float) -> float:
    """Either end, since one of them always serves the same load; any date between; or when row r
    is due."""
    if s.curves.first[r] < s.curves.end[r] and below(s.rng, 2):
        return max(first, min(last, due_date(s.curves, r, last, uniform(s.rng))))
    choice = below(s.rng, 3)
    return (
        first if choice == 0 else last if choice == 1 else first + (last - first) * uniform(s.rng)
    )


@inline
def _sort(s: Rows, order: int) -> None:
    for at in range(s.lengths[QUEUE] if order != AS_QUEUED else 0):
        r, luck = s.queue[at], uniform(s.rng)
        if order >= FORWARDS:
            key = s.rank[r] if order == FORWARDS else -s.rank[r]
        elif s.shortage[r]:  # what must fly goes first
            key = -1e200 * (luck if order == AT_RANDOM else s.share[r] * (1 + 0.5 * luck))
        elif order == BEST_FIRST:
            key = -s.appeal[r] * (1 + 0.3 * luck)
        else:
            key = -s.appeal[r] * s.share[r] * (1 + 0.5 * luck) if order == LARGEST_FIRST else luck
        while at and s.keys[at - 1] > key:
            s.keys[at], s.queue[at] = s.keys[at - 1], s.queue[at - 1]
            at -= 1
        s.keys[at], s.queue[at] = key, r
