"""The method for assignment costs. Dives, large neighbourhoods and branch and bound take turns,
and all of them follow the prices of one Lagrangian relaxation."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from mmssso.analysis.structure import ENUMERATE_LAST, SMALL_LOAD, has_common_date
from mmssso.core.run import Run
from mmssso.core.workers import on_workers
from mmssso.exact.assignment import bound
from mmssso.exact.assignment.annealing import anneal
from mmssso.exact.assignment.diving import core_of, dive
from mmssso.exact.assignment.neighbourhoods import SWEEPS, Neighbourhoods
from mmssso.exact.assignment.network import Groups, equal_groups, network_of, no_groups
from mmssso.exact.assignment.relaxation import Relaxation
from mmssso.exact.assignment.tree import SHALLOW, Tree
from mmssso.model.arrays import UNPLACED, Arrays, Ints

MOST_CELLS = 2_000_000
# Shares of the budget: the most for the first relaxation, and for any one turn.
ROOT_SHARE, TURN_SHARE = 0.4, 0.2
FIRST_SWEEPS, FIRST_TRIALS = 100, 3_000_000
NODES_A_TURN = 3
# The search has up to this many iterations of a head start on a proof of weight 1.
HEAD_START = 1_000_000
# With no valid plan after this share of the budget, it gives way to a method that can repair.
PATIENCE = 0.1
MANY_COPIES, COPIES_SHARE, DATED_SHARE = 3, 0.25, 0.45
# Each worker holds the interpreter's lock for a part of its time, so more would only queue.
MOST_WORKERS = 6
# Branch and bound's share of a worker's time, where each method of the search has about 1.
PROVER, SEARCHER = 6.0, 0.2
# Column generation is worth a try up to this many modules.
PRICED_MODULES, BRIEF_SHARE = 150, 0.2
# A method's weight is its share of the work. It doubles with each gain, and then fades.
LEAST_WEIGHT, MOST_WEIGHT, FADING = 0.5, 4.0, 0.9


def why_not(a: Arrays) -> str | None:
    if a.modules * a.flights * bound.limits_a_flight(a) > MOST_CELLS:
        return f"it is for at most {MOST_CELLS:,} modules × flights × limits on a flight"
    if a.rule_never.any() or a.term_never.any() or a.overhang().any():
        return 'it takes no "never" rules or negative sizes'
    modules, flights = np.arange(a.modules), np.arange(a.flights)
    fits = a.fits(modules, flights)
    prices = np.where(fits, a.price_table(modules, flights), np.inf)
    opens = np.where(fits, a.opens[:, None], -np.inf).max(axis=0)
    closes = np.where(fits, a.closes[:, None], np.inf).min(axis=0)
    if not (fits & (prices > prices.min(axis=1, keepdims=True))).any():
        return "no module's cost depends on its flight"
    return None if ((opens <= closes) | a.dummy).all() else "windows can clash on a flight"


def partner(a: Arrays) -> tuple[str, float] | None:
    """Dates, or many copies of each kind of flight, make the problem one of packing too."""
    if not has_common_date(a):
        return "stretches", DATED_SHARE
    return ("stretches", COPIES_SHARE) if _has_copies(a) or a.dummy.any() else None


def proof_share(a: Arrays) -> float:
    """A knapsack keeps one limit of one flight. Columns keep every limit, and count copies."""
    is_inexact = bound.limits_a_flight(a) > 1 or a.flight_kinds().max() + 1 < a.flights
    suits_columns = a.modules <= min(PRICED_MODULES, SMALL_LOAD * a.flights) and is_inexact
    is_campaign = a.cost.any() and not has_common_date(a)  # for which there are other bounds
    return BRIEF_SHARE if suits_columns or is_campaign or a.modules <= ENUMERATE_LAST else 1


def search(run: Run) -> None:
    part = run.part()
    part.workers = min(run.workers, MOST_WORKERS)
    on_workers(partial(_lower_value, proof_weight=SEARCHER), part)


def prove(run: Run) -> None:
    _lower_value(run, np.random.default_rng([run.seed, run.spent, 1]), PROVER)


def _has_copies(a: Arrays) -> bool:
    return bool(a.flights >= MANY_COPIES * (a.flight_kinds().max() + 1))


def _lower_value(run: Run, rng: np.random.Generator, proof_weight: float) -> None:
    """Search until the best plan is proved, or the budget is spent."""
    groups = equal_groups(run.arrays)
    if root := _root(run, groups, rng):
        _take_turns(run, root, groups.of_flight, rng, proof_weight)


def _root(run: Run, groups: Groups, rng: np.random.Generator) -> Relaxation | None:
    """Relax the whole problem, and anneal early and at the end. `None` if that ends the run."""
    a = run.arrays
    has_groups = groups.cells < a.modules * a.flights
    net = network_of(a, no_groups(a)) if has_groups else None
    start = run.start if (run.start != UNPLACED).any() else None
    sweeps = max(5, min(FIRST_SWEEPS, FIRST_TRIALS // (4 * a.modules)))

    def spelled_out(relaxed: Relaxation) -> Relaxation:
        return relaxed.of_members(run, net, groups) if net else relaxed

    for stage, relaxed in enumerate(bound.ascent(run, groups if has_groups else no_groups(a))):
        if not stage:  # the means say little as yet
            anneal(run, spelled_out(relaxed), rng, sweeps, start, likely=math.inf)
        if run.used > ROOT_SHARE:
            break
    if run.solved or run.should_stop():
        return None
    root = spelled_out(relaxed)
    anneal(run, root, rng, sweeps)
    return root


@dataclass
class _Step:
    take_turn: Callable[[Run], None]
    is_ready: Callable[[], bool] = lambda: True
    weight: float = 1.0
    share: float = TURN_SHARE
    adapts: bool = True
    due: float = 0.0


def _take_turns(
    run: Run, root: Relaxation, kinds: Ints, rng: np.random.Generator, proof_weight: float
) -> None:
    core = core_of(run, root, rng)
    tree, near = Tree(root, rng, kinds, plunge=SHALLOW), Neighbourhoods(root, core, kinds, rng)
    has_copies = _has_copies(run.arrays)

    def has_plan() -> bool:
        return run.value < math.inf

    def branch(turn: Run) -> None:
        tree.search(turn, NODES_A_TURN)
        turn.prove(tree.bound)

    # The relaxation cannot tell copies apart, so among them it is a poor guide.
    brief = TURN_SHARE / 4 if has_copies else 0
    head_start = min(HEAD_START, 30 * root.net.arcs)
    methods = [
        _Step(near.of_fleet, has_plan),
        _Step(near.of_flights, has_plan),
        _Step(partial(dive, relaxed=core, rng=rng), share=brief or 1),
        _Step(near.of_modules, has_plan),
        _Step(
            near.of_other_fleets,
            lambda: has_plan() and bool(root.net.cost.any()),
            share=brief or TURN_SHARE,
        ),
        _Step(
            branch,
            lambda: not tree.is_full,
            proof_weight,
            adapts=False,
            due=head_start / proof_weight,
        ),
        _Step(partial(anneal, relaxed=root, rng=rng, sweeps=SWEEPS), lambda: not has_plan()),
    ]
    now = 0.0
    while not (run.solved or run.should_stop() or tree.is_exhausted):
        if proof_weight < PROVER and run.used > PATIENCE and not has_plan():
            return
        method = min((m for m in methods if m.is_ready()), key=lambda m: m.due)
        now, value = max(now, method.due), run.value
        turn = run.part(method.share / max(1 - run.used, method.share))
        method.take_turn(turn)
        if method.adapts:
            weight = method.weight * (2 if run.value < value else FADING)
            method.weight = min(max(weight, LEAST_WEIGHT), MOST_WEIGHT)
        method.due = now + (turn.spent + 100) / method.weight
