"""Which flights a neighbourhood offers to its free modules."""

import math

import numpy as np

from mmssso.explain.propagation import required_by
from mmssso.model import limits
from mmssso.model.arrays import NO_GROUP, TINY, UNPLACED, Arrays, Bools, Floats, Ints
from mmssso.model.evaluator import load_windows
from mmssso.model.grouping import members, place_among_equals, spans
from mmssso.model.launches import Timetable, narrowed_windows

MOST_CELLS = 4_000_000


def within_reach(a: Arrays, free: Bools, start: Ints, is_needed: Bools) -> Ints:
    """The flights that are needed, or that a free module could join. The rest cannot bear on the
    choice, unless launches or sites tie flights to one another."""
    flights, count = np.arange(a.flights), np.count_nonzero(free)
    is_open = np.ones(a.flights, dtype=bool)
    if not (a.is_timetabled or a.has_sites) and count * a.flights <= MOST_CELLS:
        is_open = np.asarray(_spare(a, free, start).fits(np.flatnonzero(free), flights).any(axis=0))
        is_open[0] = True  # a problem needs a flight, even if nothing fits it
    idle = np.flatnonzero(~is_needed & ~np.isin(flights, start))
    is_open[idle] &= place_among_equals(a.flight_kinds()[idle]) < count
    return np.flatnonzero(is_open | is_needed)


def best_first(a: Arrays, free: Bools, start: Ints, flights: Ints) -> Ints:
    """These flights: each free module's first choice, then each one's second, and so on.

    Flights with cargo and those without take turns, as the cheaper sort may lack the room.
    """
    fixed = np.flatnonzero(~free)
    spare = _spare(a, free, start)
    totals = np.zeros_like(a.capacity)
    np.add.at(totals, start[fixed], a.size[fixed])
    count = np.bincount(start[fixed], minlength=a.flights)
    fullness = np.column_stack([totals / np.maximum(a.capacity, TINY), count / a.slots.clip(1)])
    flights = flights[np.argsort(fullness.max(axis=1)[flights], kind="stable")]
    slope, is_idle = (totals * a.emphasis + a.ballast)[flights], count[flights] == 0
    rank = np.full(len(flights), math.inf)
    for unit in _sampled_units(a, free):
        size = a.size[unit].sum(axis=0)
        ruled, is_barred = _rules_met(a, unit, fixed, start)
        suits = (size <= spare.capacity[flights]).all(axis=1) & ~is_barred[flights]
        suits &= (count + len(unit) <= a.slots)[flights]
        suits &= spare.fits(_extremes(a, unit), flights).all(axis=0)
        interference = slope @ size + ruled[flights]
        value = a.cost[flights] * is_idle if a.fewest_flights else interference
        value = value + a.prices[a.row[unit]].sum(axis=0)[a.column[flights]]
        order = np.lexsort((interference, value))
        order = order[(suits & np.isfinite(value))[order]]
        rank[order] = np.minimum(rank[order], place_among_equals(is_idle[order].astype(np.int64)))
    return flights[np.argsort(rank, kind="stable")]


def with_order_implied(a: Arrays, free: Bools, start: Ints) -> Arrays:
    """Write what `before` asks of each module into its window and its leave cost, so that some of
    it holds where flights are left out."""
    node = np.where(free, a.flights + np.arange(a.modules), start)
    opens, closes = load_windows(
        a.subset(np.flatnonzero(~free), np.arange(a.flights)), start[~free]
    )
    is_flown = ~free & ~a.dummy[start]
    must_fly = np.isin(np.arange(a.modules), required_by(a, is_flown | (free & ~a.may_be_left())))
    entries = a.precedence[(is_flown | (free & must_fly))[a.precedence[:, 0]]]
    entries[:, 0] = node[entries[:, 0]]
    timetable = Timetable(np.append(opens, a.opens), np.append(closes, a.closes), entries, 0)
    opens, closes = narrowed_windows(timetable)
    grounded = a.prices.copy()
    grounded[:, a.column[a.dummy]] = np.inf
    return a._replace(
        opens=np.where(must_fly, opens[node], a.opens),
        closes=np.where(must_fly, closes[node], a.closes),
        row=a.row + len(a.prices) * must_fly,
        prices=np.vstack([a.prices, grounded]),
        barred_prices=np.zeros((0, 0)),
    )


def _spare(a: Arrays, free: Bools, start: Ints) -> Arrays:
    """With the room and the dates that the fixed modules leave."""
    fixed, room = np.flatnonzero(~free), a.capacity.copy()
    np.subtract.at(room, start[fixed], a.size[fixed])
    if a.soft_dates:
        return a._replace(capacity=room)
    opens, closes = load_windows(a.subset(fixed, np.arange(a.flights)), start[fixed])
    return a._replace(capacity=room, flight_opens=opens, flight_closes=closes)


def _sampled_units(a: Arrays, free: Bools) -> list[Ints]:
    """Free modules, each with its group. Each costs a pass over the whole problem."""
    label = np.where(a.group == NO_GROUP, -1 - np.arange(a.modules), a.group)
    labels, number = np.unique(label[free], return_inverse=True)
    unit = np.full(a.modules, UNPLACED)
    unit[free] = number
    step = 1 + len(labels) * (a.modules + a.flights) // limits.TABLE_CELLS
    return members(unit, len(labels))[::step]


def _extremes(a: Arrays, unit: Ints) -> Ints:
    """The module that opens last, and the one that closes first."""
    return np.unique(unit[[a.opens[unit].argmax(), a.closes[unit].argmin()]])


def _rules_met(a: Arrays, unit: Ints, fixed: Ints, start: Ints) -> tuple[Floats, Bools]:
    """[flight] The rules' value between these modules and its fixed ones, and if any says never."""
    tags = len(a.rule_start) - 1
    rule = spans(a.rule_start, a.tag[unit])[0]
    value, never = (
        np.bincount(
            start[fixed], np.bincount(a.rule_tag[rule], x[rule], tags)[a.tag[fixed]], a.flights
        )
        for x in (a.rule_value, a.rule_never)
    )
    return np.where(a.dummy, 0.0, value), (never > 0) & ~a.dummy
