"""Runs a prover on each independent group of flights, and adds up what it finds."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from mmssso.arrays import UNPLACED, Ints
from mmssso.bounds import cheap_bound
from mmssso.groups import Group, independent_groups
from mmssso.plan import Score
from mmssso.solver import Run


def prove_apart(run: Run, prover: Callable[[Run], None]) -> None:
    """The smallest group goes first, and time that it leaves passes to the rest."""
    groups = independent_groups(run.arrays)
    if len(groups) == 1:
        prover(run)
        return
    plan = np.full(run.arrays.modules, UNPLACED) if run.plan is None else run.plan.copy()
    pieces = [run.arrays.subset(*group) for group in groups]
    bounds = [cheap_bound(piece) for piece in pieces]

    def merge(group: Group, local: Ints, score: Score) -> None:
        plan[group.modules] = group.flights[local]
        if (plan != UNPLACED).all():
            run.offer(plan)

    for k, (group, piece) in enumerate(zip(groups, pieces, strict=True)):
        if run.solved or run.should_stop():
            return
        share = piece.modules / sum(later.modules for later in pieces[k:])
        part = run.part(math.sqrt(share), arrays=piece, on_plan=partial(merge, group))
        part.prove(bounds[k])
        if np.isin(plan[group.modules], group.flights).all():
            part.offer(np.searchsorted(group.flights, plan[group.modules]))
        prover(part)
        bounds[k] = part.bound
        run.prove(math.fsum(bounds))
