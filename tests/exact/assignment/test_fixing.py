"""What the relaxation and the tree say of each arc and flight, against every valid plan."""

import math
from dataclasses import replace

import numpy as np
import pytest

from mmssso.exact.assignment import tree as branching
from mmssso.exact.assignment.multipliers import first_multipliers
from mmssso.exact.assignment.network import equal_groups, network_of, no_groups, restricted
from mmssso.exact.assignment.relaxation import Relaxation
from tests.exact.assignment.cases import priced
from tests.plans import listed, tight, varied, with_plans


def cases():
    return with_plans(
        (tight(seed, dates=False, prices=True) for seed in range(20)),
        (varied(seed, assignment_costs=True) for seed in range(30)),
    )


def uses(case, net, groups):
    """[plan, arc] Whether the plan uses the arc; [plan, flight] whether it flies the flight."""
    flights, modules = groups.of_flight[case.plans], groups.of_module
    if len(net.ids) < modules.max() + 1:  # a restriction, which numbers its modules afresh
        modules = np.where(np.isin(modules, net.ids), np.searchsorted(net.ids, modules), -1)
    on_arc = (flights[:, :, None] == net.flight) & (modules[:, None] == net.module)
    return on_arc.any(axis=1), (flights[:, :, None] == np.arange(net.flights)).any(axis=1)


def root_of(case, groups):
    net = network_of(case.arrays, groups)
    return Relaxation(net, first_multipliers(case.run(), net))


def assert_true_bounds(case, relaxed, groups, values=None):
    values = (case.values if values is None else values)[:, None] + 1e-9
    values += 1e-9 * abs(values)
    used, flies = uses(case, relaxed.net, groups)
    if_used, if_not_flown = relaxed.bounds_if()
    assert (if_used <= np.where(used, values, np.inf)).all()
    assert (if_not_flown <= np.where(flies, np.inf, values)).all()
    cutoff = np.median(values[np.isfinite(values)])
    usable, must_fly = relaxed.fixings(cutoff)
    is_better = values[:, 0] < cutoff
    assert not used[is_better][:, ~usable].any()
    assert flies[is_better][:, must_fly].all()


@pytest.mark.parametrize("grouping", [no_groups, equal_groups])
def test_no_plan_beats_the_bound_of_its_arcs_and_flights(grouping):
    for case in cases():
        groups = grouping(case.arrays)
        relaxed, run = root_of(case, groups), case.run()
        for rounds in (1, 4, 25, 100):
            relaxed.ascend(run, rounds, relaxed.net.dearest_plan())
            assert_true_bounds(case, relaxed, groups)
        alone = no_groups(case.arrays)
        members = relaxed.of_members(run, network_of(case.arrays, alone), groups)
        assert_true_bounds(case, members, alone)


@pytest.mark.parametrize("seed", [72, 103, 145, 163, 186, 190])
def test_they_hold_when_a_knapsack_that_was_exact_is_skipped(seed):
    """With these seeds, part of an arc's loss is in the bound of the exact knapsacks already."""
    case = listed(priced(seed, 5, 4, cost=300, room=3))
    groups = no_groups(case.arrays)
    relaxed = root_of(case, groups)
    relaxed.state.mean_flown[:] = 1
    relaxed.ascend(case.run(), 200, relaxed.net.dearest_plan())
    relaxed.state.mean_flown[:] = 0
    assert_true_bounds(case, relaxed, groups)


@pytest.mark.parametrize("seed", range(5))
def test_a_size_of_minus_zero_weighs_nothing(seed):
    problem = priced(seed, 6, 3, cost=20, room=1.5)
    weightless = [replace(module, size={"size0": -0.0}) for module in problem.modules[:2]]
    case = listed(replace(problem, modules=[*weightless, *problem.modules[2:]]))
    groups = no_groups(case.arrays)
    relaxed = root_of(case, groups)
    relaxed.ascend(case.run(), 100, relaxed.net.dearest_plan())
    assert_true_bounds(case, relaxed, groups)


def test_a_restriction_keeps_every_plan_on_its_arcs():
    rng, relaxations = np.random.default_rng(0), 0
    for case in cases():
        groups = no_groups(case.arrays)
        root = root_of(case, groups)
        used, flies = uses(case, root.net, groups)
        for plan in rng.integers(len(case.plans), size=4):
            keep = used[plan] | (rng.random(root.net.arcs) < 0.5)
            opened = flies[plan] & (rng.random(root.net.flights) < 0.3)
            inside = ~used[:, ~keep].any(axis=1) & flies[:, opened].all(axis=1)
            net, arcs = restricted(root.net, keep, opened)
            placed = net.plan >= 0
            assert (case.plans[inside][:, placed] == net.plan[placed]).all()
            assert (used[inside][:, arcs].sum(axis=1) == net.modules).all()
            if net.modules:
                part = root.of_part(net)
                part.ascend(case.run(), 30, net.dearest_plan())
                assert_true_bounds(case, part, groups, np.where(inside, case.values, np.inf))
                relaxations += 1
    assert relaxations > 100


def test_a_node_hands_its_best_plan_to_a_child_whose_bound_allows_it(monkeypatch):
    """Orbital branching may hand on a copy of the plan instead, which has the same value."""
    monkeypatch.setattr(branching, "anneal", lambda *arguments: None)
    monkeypatch.setattr(branching, "ROUNDS", 3)
    nodes = 0
    # The tree is for problems in which capacities are the only rule between modules.
    for case in with_plans(tight(seed, dates=False, prices=True) for seed in range(2, 60, 6)):
        groups, run = no_groups(case.arrays), case.run(0.5)
        root = root_of(case, groups)
        used, flies = uses(case, root.net, groups)
        kinds = equal_groups(case.arrays).of_flight
        tree = branching.Tree(root, np.random.default_rng(0), kinds)

        def least(node, case=case, used=used, flies=flies):
            keep = np.unpackbits(node.keep, count=used.shape[1]).view(bool)
            return case.least(~used[:, ~keep].any(axis=1) & flies[:, node.opened].all(axis=1))

        waiting = [tree._next]
        while waiting:
            children = tree._settle(run, node := waiting.pop())
            best = min(map(least, children), default=math.inf)
            assert least(node) >= min(best, run.cutoff)
            assert all(min(child.bound, run.cutoff) <= least(child) for child in children)
            waiting += children
            nodes += 1
        assert run.value == case.values[0]
    assert nodes > 50
