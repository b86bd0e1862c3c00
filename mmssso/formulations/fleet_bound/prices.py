"""The linear programme's prices, once tariffs have been moved into the costs of the flights."""

import math
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from mmssso.analysis.fleet_lp import Measures, fleet_duals
from mmssso.model.arrays import TINY, Floats, Ints

# The bound gives away this share of its terms, which covers its own rounding.
SAFETY = 1e-10
# Base prices are tried until about this many pairs of a module and a kind have been sorted.
MOST_PAIRS = 2_000_000
MOST_REFERENCES = 3  # vehicles, and measures


class Market(NamedTuple):
    """What each module needs, and what it costs to fly it or to leave it."""

    measures: Measures
    plain: Measures  # those that the problem itself names
    cost: Floats  # [kind]
    tariff: Floats  # [module, kind] assignment costs; infinite where it does not fit
    leave: Floats  # [module] infinite if it must fly
    vehicle: Ints  # [kind]


class Prices(NamedTuple):
    """A relaxation with no assignment costs. A plan's value is `bound` plus its waste, or more."""

    bound: float
    margin: float  # that the bound has given away
    price: Floats  # [measure]
    cost: Floats  # [kind]
    premium: Floats  # [kind]
    leave: Floats  # [module]


def best_prices(market: Market, count: Ints) -> Prices:
    """Those with the highest bound, for so many flights of each kind."""
    tries = 1 + MOST_PAIRS // (np.isfinite(market.tariff).sum() + market.tariff.size // 8 + 1)
    bases = islice(_base_prices(market), tries)
    return max((_prices(market, count, base) for base in bases), key=lambda prices: prices.bound)


def _base_prices(market: Market) -> Iterator[Floats]:
    """[module] What each might be charged in advance: its least, or about its price on the dearest
    kinds, or on one vehicle."""
    tariff, leave, fits = market.tariff, market.leave, market.tariff < np.inf
    least = np.minimum(tariff.min(axis=1), leave)
    yield least
    most = tariff.max(axis=1, where=fits, initial=-np.inf)
    if not (most > least).any() or least.max() == np.inf:
        return
    most = np.maximum(most, least)
    vehicles = (tariff[:, market.vehicle == v].min(axis=1) for v in np.unique(market.vehicle))
    for reference in chain([most], islice(vehicles, MOST_REFERENCES)):
        reference = np.minimum(reference, most)
        savings = np.maximum(reference[:, None] - tariff, 0).sum(axis=0)
        # A rebate assumes a load of the modules that save the most for their size, so none should
        # save more than the kind's mean rate.
        for need in market.plain.need.T[:MOST_REFERENCES]:
            rate = savings / np.maximum(need @ fits, TINY)
            yield np.minimum((tariff + np.outer(need, rate)).min(axis=1), leave)
        yield np.minimum(reference, leave)


def _prices(market: Market, count: Ints, base: Floats) -> Prices:
    """Each module pays its base price, and each flight gets back the most that a load could save.

    To the linear programme, leaving a module is one more flight, with room for just that module.
    """
    need, room = market.measures
    if base.max() == np.inf:
        return Prices(math.inf, 0, 0 * need[0], market.cost, 0 * market.cost, market.leave)
    net, leave = market.cost - _rebates(market, base), market.leave - base
    cost, is_optional = np.maximum(net, 0), leave < np.inf
    costs = np.append(cost, leave[is_optional])
    counts = np.append(count, np.ones(is_optional.sum(), dtype=np.int64))
    duals = fleet_duals(need.sum(axis=0), np.vstack([room, need[is_optional]]), costs, counts)
    terms = duals.bound + 2 * duals.premium @ counts + market.cost.max() + np.abs(base).sum()
    margin = SAFETY * float(terms + (cost - net) @ count)
    bound = duals.bound + math.fsum(base) - float((cost - net) @ count) - margin
    if duals.bound - margin > costs @ counts * (1 + SAFETY):
        bound = math.inf
    return Prices(bound, margin, duals.price, cost, duals.premium[: len(cost)], leave)


def _rebates(market: Market, base: Floats) -> Floats:
    """[kind] Dantzig's bound on a knapsack of savings, in whichever measure gives the least."""
    kind, module = np.nonzero(base > market.tariff.T)
    saving, kinds = base[module] - market.tariff[module, kind], len(market.cost)
    rebate = np.bincount(kind, saving, kinds).astype(float)
    for needs, room in zip(market.plain.need.T, market.plain.room.T, strict=True):
        need = needs[module]
        rate = saving / np.maximum(need, TINY)
        order = np.lexsort((-rate, kind))
        total = np.append(0, need[order].cumsum())
        is_over = total[1:] - total[np.searchsorted(kind, kind)] > room[kind]
        # The bound is true for any critical rate, so rounding in those totals does no harm.
        critical = np.zeros(kinds)
        np.maximum.at(critical, kind[is_over], rate[order][is_over])
        beyond = np.bincount(kind, np.maximum(saving - critical[kind] * need, 0), kinds)
        rebate = np.minimum(rebate, critical * room + beyond)
    return rebate
