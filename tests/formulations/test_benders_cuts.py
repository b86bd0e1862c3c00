"""Each of Benders' cuts by itself, against the fleets of every valid plan."""

from functools import cache
from itertools import product

import numpy as np
import pytest

import mmssso
from mmssso.formulations.benders import spans
from mmssso.formulations.benders.subproblem import CargoSubproblem
from mmssso.formulations.benders.transport import Transport
from mmssso.formulations.fleet_bound.relaxation import FleetRelaxation
from tests.cases import DATA
from tests.plans import loads_of, tight, varied, with_plans


@cache
def campaigns(most_dates):
    """Problems that have plans, each with every fleet that flies one, and its least value."""
    cases = [tight(seed, prices=seed % 5 == 0) for seed in range(24)]
    cases += [varied(seed) for seed in range(12)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(spans, "MOST_DATES", most_dates)
        return [with_fleets(case) for case in with_plans(cases)]


def with_fleets(case):
    r = FleetRelaxation(case.arrays)
    dates, least = spans.Spans(r), {}

    @cache
    def ways(t, load):
        load = list(load)
        admitting = (r.kind == r.kinds.of_flight[t]) & r.admits[load].all(axis=0)
        days = range(dates.first[load].max(), dates.last[load].min() + 1)
        found = [j * dates.dates + day for j in np.flatnonzero(admitting).tolist() for day in days]
        assert found, "the master has no column for a valid load"
        return found

    for plan, value in zip(case.plans, case.values, strict=True):
        for cells in product(*(ways(*flown) for flown in loads_of(plan))):
            least.setdefault(tuple(sorted(cells)), value)
    fleets = np.array([np.bincount(cells, minlength=len(r.kind) * dates.dates) for cells in least])
    fleets = fleets.reshape(len(least), len(r.kind), dates.dates)
    return case, r, dates, fleets, np.array([*least.values()])


def near(fleets, rng):
    """A small fleet that flies some plan, with one flight dropped or moved to another date."""
    size = fleets.sum(axis=(1, 2))
    fleet = rng.choice(fleets[size <= size.min() + rng.integers(2)]).copy()
    j, date = rng.choice(np.argwhere(fleet))
    fleet[j, date] -= 1
    fleet[j, rng.integers(fleet.shape[1])] += rng.random() < 0.7 or not fleet.any()
    return fleet


def within(fleets, span):
    return fleets[..., span.first : span.last + 1].sum(axis=-1)


def test_a_negative_size_may_join_a_span_from_outside():
    problem = mmssso.read(DATA / "claims" / "negative.json")
    for options in ({}, {"warm_start": False}):
        result = mmssso.solve(problem, "benders", options=options, time_limit=600, workers=1)
        assert (result.status, result.value) == ("optimal", 5)


@pytest.mark.parametrize("most_dates", [200, 2])
def test_every_better_plan_exceeds_a_quota_of_each_cut(most_dates):
    rng, narrowed = np.random.default_rng(0), 0
    for number, (case, r, dates, fleets, values) in enumerate(campaigns(most_dates)):
        for _ in range(4 if dates.dates > 2 else 1):
            run, fleet = case.run(), near(fleets, rng)
            for quotas in CargoSubproblem(run, r, dates).cuts(fleet):
                exceeds = np.zeros(len(fleets), dtype=bool)
                for configurations, span, flights in quotas:
                    assert within(fleet, span)[configurations].sum() <= flights
                    exceeds |= within(fleets, span)[:, configurations].sum(axis=1) > flights
                assert exceeds[values < run.cutoff].all(), number
                narrowed += quotas[-1].span.last - quotas[0].span.first < dates.dates - 1
    assert narrowed > 5


@pytest.mark.parametrize("most_dates", [200, 2])
def test_every_plan_has_the_room_that_a_span_needs(most_dates):
    rows = 0
    for number, (_, _, dates, fleets, _) in enumerate(campaigns(most_dates)):
        for room, need in dates.measures:
            for span in (spans.Span(*ends) for ends in np.argwhere(np.triu(need > 0))):
                assert (within(fleets, span) @ room >= need[span]).all(), number
                rows += 1
        assert not any(any(dates.new_shortages(fleet)) for fleet in fleets[:20]), number
    assert rows > 100


@pytest.mark.parametrize("most_dates", [200, 2])
def test_every_plan_keeps_a_transport_cut(most_dates):
    rng, cuts = np.random.default_rng(0), 0
    for number, (case, r, dates, fleets, _) in enumerate(campaigns(most_dates)):
        transport = Transport(case.run(), r, dates)
        for share in (1, 1, 1, 0.8, 0.5):
            fleet = near(fleets, rng) * rng.uniform(share, 1, fleets.shape[1:])
            if cut := transport.cut(fleet):
                most, wanted = cut
                assert (most * fleet).sum() < wanted <= (most * fleets).sum(axis=(1, 2)).min(), (
                    number
                )
                cuts += 1
    assert cuts > 50
