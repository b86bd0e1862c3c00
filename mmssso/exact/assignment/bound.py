"""A bound for assignment costs within capacities. It holds under every rule of "flights"."""

import math
from collections.abc import Iterator

import numpy as np

from mmssso.core.run import Run
from mmssso.exact.assignment.multipliers import first_multipliers
from mmssso.exact.assignment.network import Groups, network_of
from mmssso.exact.assignment.relaxation import Relaxation
from mmssso.model.arrays import Arrays

# The rounds between one look at the bound and the next. A network of many arcs gets fewer.
STAGES, MANY_ARCS = (30, 70, *[100] * 30), 200_000
# The ascent ends at the smaller step, or at the larger once a stage gains next to nothing.
LEAST_STEP, SMALL_STEP, SMALL_GAIN = 1e-4, 3e-3, 2e-5


def limits_a_flight(a: Arrays) -> int:
    return max(1, int((np.isfinite(a.capacity).sum(axis=1) + (a.slots < a.modules)).max()))


def ascent(run: Run, groups: Groups) -> Iterator[Relaxation]:
    """The relaxation after each stage that leaves the run unsolved."""
    net = network_of(run.arrays, groups)
    if net is None:
        run.prove_infeasible()
        return
    relaxed, dearest = Relaxation(net, first_multipliers(run, net)), net.dearest_plan()
    for rounds in STAGES:
        before = relaxed.bound
        relaxed.ascend(
            run, min(rounds, 1 + rounds * MANY_ARCS // net.arcs), min(run.cutoff, dearest)
        )
        run.prove(relaxed.bound if relaxed.bound < dearest else math.inf)
        if run.solved or run.should_stop():
            return
        yield relaxed
        is_flat = relaxed.bound - before <= SMALL_GAIN * abs(relaxed.bound)
        if relaxed.step < (SMALL_STEP if is_flat else LEAST_STEP):
            return
