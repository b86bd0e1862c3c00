"""Column generation's cuts and reduced-cost bounds, each by itself, against every valid plan."""

from dataclasses import replace
from functools import cache

import numpy as np

from mmssso.formulations.column_generation import branch_and_cut
from mmssso.formulations.column_generation.columns import Columns
from mmssso.formulations.column_generation.counting_rows import CountingRow, charges, counted_in
from mmssso.formulations.column_generation.cuts import Fractions
from mmssso.formulations.column_generation.generation import Generation
from mmssso.formulations.column_generation.pricing import EVERY_NODE, Pricer
from tests.plans import loads_of, tight, varied, with_plans


@cache
def cases():
    """Each problem, the loads of its plans, and [plan, load] whether the plan flies the load."""
    found = with_plans(
        (tight(seed, dates=False, prices=True) for seed in range(10)),
        (tight(seed) for seed in range(10)),
        (varied(seed) for seed in range(10)),
        (varied(seed, "interference") for seed in range(20)),
    )
    return [with_loads(case) for case in found]


def with_loads(case):
    kind, place = case.arrays.flight_kinds().tolist(), {}
    flown = [
        [place.setdefault((kind[t], load), len(place)) for t, load in loads_of(plan)]
        for plan in case.plans
    ]
    flies = np.zeros((len(flown), len(place)), dtype=int)
    for row, loads in zip(flies, flown, strict=True):
        row[loads] = 1
    kinds, loads = zip(*place, strict=True)
    start = np.cumsum([0, *map(len, loads)])
    return case, Columns(np.array(kinds), np.zeros(len(kinds)), start, np.concatenate(loads)), flies


def names(columns):
    return [(k, *sorted(columns.load(c))) for c, k in enumerate(columns.kind)]


def among(loads, pool):
    known = set(names(pool))
    return np.array([name in known for name in names(loads)])


def counted(loads, row, modules):
    """[load] By the definition of a counting row."""
    held = [row.members[[modules + kind, *load]].sum() for kind, *load in names(loads)]
    return np.array(held) >= row.needs


def keeps(row, loads, flies, modules):
    """[plan]"""
    count = flies @ counted(loads, row, modules)
    return (row.lower <= count) & (count <= row.upper)


def test_a_counting_row_counts_and_charges_the_loads_that_it_should():
    rng = np.random.default_rng(0)
    for case, loads, _ in cases():
        n, kinds = case.arrays.modules, case.arrays.flight_kinds().max() + 1
        rows = [CountingRow(rng.random(n + kinds) < 0.35, 1 + k % 2) for k in range(11)]
        expected = np.column_stack([counted(loads, row, n) for row in rows])
        duals = rng.normal(size=11) * (rng.random(11) < 0.9)
        assert (counted_in(loads, rows, n) == expected).all()
        assert np.allclose(charges(loads, rows, duals, n), expected @ duals)


def test_every_plan_keeps_a_cut_and_takes_one_side_of_a_branch():
    rng, cuts = np.random.default_rng(0), 0
    for case, loads, flies in cases():
        n, kinds = case.arrays.modules, case.arrays.flight_kinds().max() + 1
        for _ in range(3):
            flown = np.zeros(len(loads))
            flown[rng.integers(len(loads), size=6)] = rng.choice((1 / 3, 1 / 2), 6)
            fractions = Fractions(case.arrays, kinds, loads, flown)
            for cut in fractions.cuts():
                assert keeps(cut, loads, flies, n).all()
                assert flown @ counted(loads, cut, n) > cut.upper
                cuts += 1
            for row, value in fractions.branches(9):
                sides = replace(row, lower=np.ceil(value)), replace(row, upper=np.floor(value))
                assert (sum(keeps(side, loads, flies, n) for side in sides) == 1).all()
                assert np.isclose(flown @ counted(loads, row, n), value)
    assert cuts > 50


def test_any_prices_give_a_true_bound_and_a_pool_with_every_load_of_a_better_plan():
    rng, dropped = np.random.default_rng(0), 0
    for number, (case, loads, flies) in enumerate(cases()):
        settled = Generation(case.run())
        settled.relax()
        for share, noise in ((None, 0), (0.1, 0), (0.3, 0.05), (1, 1)):
            run = case.run(share)
            generation, cutoff = Generation(run), run.cutoff
            prices = settled.best.prices * rng.normal(1, noise, case.arrays.modules)
            limits = np.zeros(len(generation.pricer.counts))
            least = generation.pricer.best(run, prices, limits, EVERY_NODE).least
            generation._note_bound(prices, least)
            bound, _, floors = generation.best
            assert max(run.bound, min(bound, cutoff)) <= case.least(), number
            of_kind = flies @ np.equal.outer(loads.kind, range(len(limits)))
            assert (of_kind[case.values < cutoff] <= generation.most_loads()).all(), number
            for value in np.quantile(case.values, (0, 0.05, 0.3), method="lower"):
                reach = value - bound + 1e-7 * generation.unit
                pool = Pricer(case.arrays).enumerate_columns(
                    case.run(), prices, floors + reach, 10**4
                )
                is_lost = flies @ ~among(loads, pool) > 0
                assert not is_lost[(case.values <= value) & (case.values < cutoff)].any(), number
                dropped += is_lost.any()
    assert dropped > 100


def test_a_node_drops_no_load_of_a_better_plan_and_bounds_those_that_it_keeps(monkeypatch):
    # With no plans offered, the cutoff stays high and many plans have to survive.
    monkeypatch.setattr(Generation, "offer_if_whole", lambda *arguments: None)
    rng, nodes, dropped = np.random.default_rng(0), 0, 0
    for number, (case, loads, flies) in enumerate(cases()):
        run, n = case.run(0.3), case.arrays.modules
        generation = Generation(run)
        kinds = len(generation.pricer.counts)
        pool = generation.pricer.enumerate_columns(run, np.zeros(n), np.full(kinds, np.inf), 10**4)
        assert among(loads, pool).all(), number
        tree = branch_and_cut._BranchAndCut(generation, pool, generation.cutoff)
        everything = np.packbits(np.ones(len(pool), dtype=bool))
        for depth in range(4):
            plan, rows, inside = flies[rng.integers(1 + len(flies) // 3)], [], case.values < np.inf
            for _ in range(depth):
                row = CountingRow(rng.random(n + kinds) < 0.4, int(rng.integers(1, 3)))
                count = plan @ counted(loads, row, n)
                side = "lower" if count and rng.random() < 0.5 else "upper"
                rows.append(replace(row, **{side: count}))
                inside &= keeps(rows[-1], loads, flies, n)
            branch = branch_and_cut._Branch(-np.inf, rows, everything, generation.master.columns)
            node = branch_and_cut._Node(tree, branch)
            assert node._relax(branch_and_cut.PRIMAL_SIMPLEX)
            is_lost = inside & (flies @ ~among(loads, node.columns) > 0)
            assert min(node.bound, tree.cutoff) <= case.least(inside), number
            assert tree.cutoff <= case.least(is_lost), number
            nodes, dropped = nodes + 1, dropped + is_lost.any()
    assert dropped > nodes / 4
