"""The measures in which the dynamic programme owes cargo, and what it pays to leave some."""

from typing import NamedTuple

import numpy as np

from mmssso.formulations.fleet_bound.prices import SAFETY, Prices
from mmssso.formulations.fleet_bound.relaxation import FleetRelaxation
from mmssso.model.arrays import Bools, Floats, Ints

UNITS = 2**36  # in the largest room, and in the largest cost
MOST_UNPRICED_MEASURES = 3
# The quantiles at which the rates of leave cost to worth are cut into levels.
LEVELS = (0.2, 0.6)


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
    """Small cargo that may be left is owed in nested sets, each dearer to leave than the last.

    All cargo is owed in the priced measures. At each level, the worth of the cargo with that rate
    or more is owed, for the rise in the rate. The cargo that must fly is owed at any price.
    """
    kept = tracked(r, prices)
    need, room, price = prices.need[:, kept], r.room[:, kept], prices.price[kept]
    is_pooled = need[is_optional].any(axis=0) & (price > 0)
    columns = [
        (need[:, k] * ~is_optional, room[:, k], 0 if is_pooled[k] else price[k], np.inf)
        for k in range(len(price))
    ]
    columns += [(need[:, k], room[:, k], price[k], 0) for k in np.flatnonzero(is_pooled)]
    worth = need @ price
    rate = np.divide(prices.leave, worth, out=np.full(len(need), np.inf), where=worth > 0)
    if len(rates := rate[is_optional & (rate > 1 + SAFETY) & (rate < np.inf)]):
        levels = np.unique(np.quantile(rates, LEVELS, method="lower"))
        for level, rise in zip(levels, np.diff(levels, prepend=1), strict=True):
            columns.append((worth * (~is_optional | (rate >= level)), room @ price, 0, rise))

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
