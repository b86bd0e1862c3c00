"""Cutting stock's cuts and its list of patterns, each by itself, against every valid plan."""

from functools import cache

import numpy as np

from mmssso.formulations.cutting_stock.integer import cheapest_fleet, close_gap
from mmssso.formulations.cutting_stock.master import PatternMaster
from mmssso.formulations.cutting_stock.pricing import PatternPricer
from mmssso.formulations.cutting_stock.stock import stock_of
from tests.plans import packing, tight, with_plans


@cache
def cases():
    """Each problem, as cutting stock, with [plan, flight, row] its loads and [flight] the kinds."""
    found = []
    for case in with_plans(map(packing, range(24))):
        stock = stock_of(case.arrays)
        row, kind = np.empty_like(stock.modules), np.empty_like(stock.flights)
        row[stock.modules] = np.repeat(range(len(stock.demand)), stock.demand)
        kind[stock.flights] = np.repeat(range(len(stock.fleet)), stock.fleet)
        aboard = case.plans[:, None, :] == np.arange(len(kind))[:, None]
        found.append((case, stock, aboard @ np.eye(len(stock.demand), dtype=int)[row], kind))
    return found


def cuts_of(case, stock, rng):
    """Those of arbitrary prices, and those that the master makes against arbitrary fleets."""
    run = case.run()
    master = PatternMaster(run, stock)
    for noise in (0, 0.2, 1):
        prices = stock.size / stock.room.max() * rng.uniform(1 - noise, 1 + noise, len(stock.size))
        yield master.pricer.best(run, stock.demand, prices, 0 * stock.cost).cut
    for fleet in (stock.fleet, *rng.integers(stock.fleet + 1, size=(2, len(stock.fleet)))):
        master.restrict(stock.demand, fleet)
        master.settle(run, 0, np.inf)
        yield master.cut


def test_negative_sizes_never_reach_it():
    assert all(stock_of(tight(seed, dates=False, prices=False).arrays) is None for seed in (1, 5))


def test_the_fleet_of_every_plan_meets_each_cut_and_costs_no_less_than_they_say():
    rng = np.random.default_rng(0)
    for number, (case, stock, takes, kind) in enumerate(cases()):
        fleets = takes.any(axis=2) @ np.eye(len(stock.fleet), dtype=int)[kind]
        cuts = list(cuts_of(case, stock, rng))
        for cut in cuts:
            assert (takes @ cut.prices <= cut.most[kind]).all(), number
            assert (fleets @ cut.most >= cut.worth).all(), number
            for fleet in np.unique(fleets, axis=0):
                least = case.least((fleets <= fleet).all(axis=1))
                assert cut.least_cost(stock.cost, fleet) <= least, number
        for share in (None, 0):
            cheapest_fleet(run := case.run(share), stock, cuts, 0)
            assert 0 < run.bound <= case.least(), number


def test_each_load_of_a_better_plan_is_within_a_listed_pattern(monkeypatch):
    rng, lists, every, dropped = np.random.default_rng(0), [], PatternPricer.every, 0
    # Returning nothing ends `close_gap` before it solves over the list.
    monkeypatch.setattr(PatternPricer, "every", lambda *given: lists.append(every(*given)))
    for number, (case, stock, takes, kind) in enumerate(cases()):
        for cut in cuts_of(case, stock, rng):
            run = case.run(rng.uniform(0, 0.7))
            close_gap(run, PatternPricer(stock), cut, 1000, rng)
            is_listed = ~takes.any(axis=2)
            for pattern in lists.pop():
                is_listed |= (takes <= pattern.take).all(axis=2) & (kind == pattern.kind)
            assert is_listed[case.values < run.cutoff].all(), number
            dropped += not is_listed.all()
    assert dropped > 10
