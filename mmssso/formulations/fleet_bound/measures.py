"""The measures in which the dynamic programme owes cargo, and what it pays to leave some."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mmssso.formulations.fleet_bound.prices import SAFETY, Prices
from mmssso.formulations.fleet_bound.relaxation import FleetRelaxation
from mmssso.model.arrays import Bools, Floats, Ints

UNITS = 2**36  # in the largest room, and in the largest cost
MOST_UNPRICED_MEASURES = 3
# The ladder ends at this quantile of the rates above 1.
TOP_QUANTILE, MOST_RATE = 0.7, 1e6


class Debts(NamedTuple):
    """Measures in whole numbers. Each is filled by itself, earliest deadline first."""

    need: Ints  # [module, measure]
    room: Ints  # [kind, measure]
    price: Floats  # [measure]
    penalty: Floats  # [measure] what a unit that is left costs beyond its price


def tracked(r: FleetRelaxation, prices: Prices) -> Bools:
    """[measure] Whether the programme follows it."""
    is_plain = np.arange(len(prices.price)) < min(r.plain_measures, MOST_UNPRICED_MEASURES)
    return np.asarray((is_plain | (prices.price > 0)) & r.room.any(axis=0))


def debts(r: FleetRelaxation, prices: Prices, is_optional: Bools) -> Debts:
    """The cargo that must fly is owed at any price, and the rest on a ladder of rates.

    A module's rate is its leave cost over its worth at the prices. Each rung, from one rate to the
    next, owes as much of the module as its rate climbs, so that the rungs add up to its leave cost.
    The rung up to 1 has the measure's price, and the one above it a penalty.
    """
    kept = tracked(r, prices)
    need, room, price = r.need[:, kept], r.room[:, kept], prices.price[kept]
    worth = need @ price
    rate = np.divide(prices.leave, worth, out=np.full(len(need), np.inf), where=worth > 0)
    has_ladder = need[is_optional | (rate < 1)].any(axis=0) & (price > 0)
    hard = zip(need.T * ~is_optional, room.T, price * ~has_ladder, strict=True)
    columns = [(*column, np.inf) for column in hard]
    dear = rate[is_optional & (rate > 1 + SAFETY) & (worth > 0)]
    top = [min(np.quantile(dear, TOP_QUANTILE), MOST_RATE)] if len(dear) else []
    for low, high in pairwise([0, 1, *top]):
        share = np.clip(np.minimum(rate, high) - low, 0, None) / (high - low)
        share[~is_optional & (high > 1)] = 1
        for k in np.flatnonzero(has_ladder):
            rise = (high - low) * price[k]
            columns.append((need[:, k] * share, room[:, k], rise * (high <= 1), rise * (high > 1)))

    needs, rooms, values, penalties = (np.array([c[x] for c in columns]) for x in range(4))
    needs, rooms = needs.reshape(-1, len(need)).T, rooms.reshape(-1, len(room)).T
    unit = rooms.max(axis=0) / UNITS
    # Only a module that fits no flight can need more.
    needs = np.minimum(needs / unit * (1 - SAFETY), UNITS)
    return Debts(
        np.ascontiguousarray(needs, dtype=np.int64),
        np.ascontiguousarray(np.ceil(rooms / unit), dtype=np.int64),
        values * unit,
        penalties * unit,
    )
