"""A dive: settle what the relaxation is surest of, relax what is left, and repeat."""

import math

import numpy as np

from mmssso.core.run import Run
from mmssso.exact.assignment.annealing import LIKELY, anneal
from mmssso.exact.assignment.network import restricted
from mmssso.exact.assignment.relaxation import Relaxation
from mmssso.exact.assignment.tree import ITERATIONS_A_NODE, SHALLOW, WHOLE, Tree
from mmssso.model.arrays import Bools, Floats

ROUNDS, MEMORY = 80, 12
# Each step settles this share of what is in doubt, until so few modules are left that a tree
# takes over.
SHARE, FEW = 0.15, 40
NODES = 60
LAST_FLIGHTS, FLEET_NODES = 4, 25
# How far chance may sway the choice of an arc and of a flight, and the best plan that of an arc.
ARC_NOISE, FLIGHT_NOISE, GUIDE = 0.2, 0.5, 0.2
# The chance that the first step bans a likely flight, so that dives try other fleets.
BAN = 0.7
SWEEPS = 300
# For each module; twice as many where the fleet is still to be chosen.
CORE_ARCS = 10


def core_of(run: Run, root: Relaxation, rng: np.random.Generator) -> Relaxation:
    """The relaxation on each module's most promising arcs, in which a dive is quicker."""
    net, load = root.net, root.state.mean_load
    most = CORE_ARCS * (2 if net.cost.any() else 1)
    if net.arcs <= 1.5 * most * net.modules:
        return root
    keep = np.zeros(net.arcs, dtype=bool)
    keep[net.lowest_arcs(np.where(load > LIKELY, -load, root.regrets()), most, rng)] = True
    return narrowed(run, root, keep, np.zeros(net.flights, dtype=bool), 2 * ROUNDS) or root


def dive(run: Run, relaxed: Relaxation, rng: np.random.Generator) -> None:
    """The fleet comes first, then the modules."""
    if relaxed.net.cost.any():
        if not (chosen := _choose_fleet(run, relaxed, rng)):
            return
        relaxed = chosen
        anneal(run, relaxed, rng, SWEEPS)
    share = SHARE
    while (
        relaxed.net.modules > FEW and share > SHARE / 10 and not (run.solved or run.should_stop())
    ):
        keep, opened = relaxed.fixings(run.cutoff)
        keep &= _surest_arcs(run, relaxed, keep, share, rng)
        if deeper := narrowed(run, relaxed, keep, opened):
            relaxed, share = deeper, min(SHARE, 1.5 * share)
        else:
            share /= 3
    Tree(relaxed, rng).search(run, NODES * FEW // max(relaxed.net.modules, FEW))


def narrowed(
    run: Run, relaxed: Relaxation, keep: Bools, opened: Bools, rounds: int = ROUNDS
) -> Relaxation | None:
    """The relaxation of a restriction, raised. `None` if that leaves nothing more to try."""
    run.spend(ITERATIONS_A_NODE + relaxed.net.arcs // 5)
    if not (found := restricted(relaxed.net, keep, opened)):
        return None
    net = found[0]
    if not net.modules:
        run.offer(net.plan)
        return None
    part, cutoff = relaxed.of_part(net), min(run.cutoff, net.dearest_plan())
    part.ascend(run, rounds, cutoff, MEMORY)
    return part if part.bound < cutoff and not run.should_stop() else None


def _choose_fleet(run: Run, relaxed: Relaxation, rng: np.random.Generator) -> Relaxation | None:
    """The last few flights decide how much room goes to waste, so a tree tries those too."""
    ban, has_branched = BAN, False
    while True:
        net = relaxed.net
        keep, opened = relaxed.fixings(run.cutoff)
        flown = np.where((net.cost > 0) & ~opened, relaxed.state.mean_flown, 0)
        if flown.max() <= WHOLE:
            return narrowed(run, relaxed, keep & ((net.cost == 0) | opened)[net.flight], opened)
        if rng.random() < ban:
            keep &= net.flight != rng.choice(np.flatnonzero(flown > WHOLE))
        else:
            if flown.sum() < LAST_FLIGHTS and not has_branched:
                Tree(relaxed, rng, plunge=SHALLOW, fleets_only=True).search(run, FLEET_NODES)
                has_branched = True
            opened |= _surest_flights(flown, rng)
        if not (deeper := narrowed(run, relaxed, keep, opened)):
            return None
        relaxed, ban = deeper, ban / 2


def _surest_flights(flown: Floats, rng: np.random.Generator) -> Bools:
    """[flight] Those that are all but certain to fly, and the likeliest of the rest."""
    chosen = flown >= 1 - WHOLE
    doubtful = np.flatnonzero((flown > WHOLE) & ~chosen)
    order = np.argsort(-flown[doubtful] - FLIGHT_NOISE * rng.random(len(doubtful)))
    chosen[doubtful[order[: math.ceil(SHARE * flown[doubtful].sum())]]] = True
    return chosen


def _surest_arcs(
    run: Run, relaxed: Relaxation, usable: Bools, share: float, rng: np.random.Generator
) -> Bools:
    """[arc] What is left once the modules with the clearest choices have made them."""
    net = relaxed.net
    doubt = -(relaxed.state.mean_load + 1e-9) * (1 + ARC_NOISE * rng.random(net.arcs))
    doubt[~usable] = 0
    if run.plan is not None:
        doubt[net.flight == run.plan[net.ids][net.module]] *= 1 + GUIDE
    least = net.least(doubt)
    chosen = (doubt == least[net.module]) & (doubt <= np.quantile(least, share, method="lower"))
    # Of the choices that are only likely, a flight takes one, lest they overload it together.
    is_likely = chosen & (relaxed.state.mean_load < 1 - WHOLE)
    first = np.zeros(net.flights)
    np.minimum.at(first, net.flight[is_likely], doubt[is_likely])
    chosen &= ~is_likely | (doubt == first[net.flight])
    return np.asarray(chosen | (np.bincount(net.module, chosen) == 0)[net.module])
