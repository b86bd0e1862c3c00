"""Runs a prover on each component of a problem, and adds up what it finds."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from mmssso.analysis.bounds import cheap_bound
from mmssso.analysis.decomposition import Component, components
from mmssso.analysis.rounding import sum_down
from mmssso.core.ledger import CHEAP_BOUND, credited
from mmssso.core.run import Run
from mmssso.model.arrays import UNPLACED, Ints
from mmssso.model.evaluator import Score


def prove_components(run: Run, prover: Callable[[Run], None]) -> None:
    """The smallest component goes first, and time that it leaves passes to the rest."""
    found = components(run.arrays)
    if len(found) == 1:
        prover(run)
        return
    plan = np.full(run.arrays.modules, UNPLACED) if run.plan is None else run.plan.copy()
    pieces = [run.arrays.subset(*component) for component in found]
    bounds = [cheap_bound(piece) for piece in pieces]

    are_solved = True

    def merge(component: Component, local: Ints, score: Score) -> None:
        plan[component.modules] = component.flights[local]
        if (plan != UNPLACED).all():
            run.offer(plan)

    for k, (component, piece) in enumerate(zip(found, pieces, strict=True)):
        if run.solved or run.should_stop():
            return
        share = piece.modules / sum(later.modules for later in pieces[k:])
        part = run.part(math.sqrt(share), arrays=piece, on_plan=partial(merge, component))
        with credited(CHEAP_BOUND):
            part.prove(bounds[k])
        if np.isin(plan[component.modules], component.flights).all():
            part.offer(np.searchsorted(component.flights, plan[component.modules]))
        prover(part)
        # A component's value is rounded, which matters where the values of two nearly cancel.
        bounds[k] = part.bound - (math.ulp(part.bound) if math.isfinite(part.bound) else 0)
        are_solved &= part.solved
        with credited(part.proved_by):
            run.prove(sum_down(bounds))
    if are_solved and not run.solved:  # their tolerances add up to more than that of the whole
        prover(run)
