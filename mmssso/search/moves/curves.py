"""What modules pay for the date of their launch, for kernels."""

from typing import NamedTuple

import numpy as np

from mmssso.jit.kernel import inline
from mmssso.jit.struct_ref import struct_ref
from mmssso.model.arrays import TOLERANCE, Arrays, Floats, Ints


class Curves(NamedTuple):
    """Module i has the hinges first[i]:end[i]."""

    first: Ints
    end: Ints
    due: Floats
    early_cost: Floats
    late_cost: Floats
    is_priced: bool  # some module has a hinge


def curves_of(a: Arrays, modules: Ints, backwards: bool = False) -> Curves:
    """Those of some modules, numbered afresh. `backwards` is for dates that are negated."""
    curve = a.curve[modules]
    hinges = (
        (-a.due, a.late_cost, a.early_cost) if backwards else (a.due, a.early_cost, a.late_cost)
    )
    ends = a.curve_start[curve], a.curve_start[curve + 1]
    return struct_ref(Curves(*ends, *hinges, bool(curve.any())))


@inline
def date_cost(curves: Curves, i: int, launch: float) -> float:
    """Nothing where the launch is infinite, as it is for what is left behind."""
    cost = 0.0
    for hinge in range(curves.first[i], curves.end[i]):
        days = launch - curves.due[hinge]
        if 2 * TOLERANCE < abs(days) < np.inf:
            cost += days * (curves.late_cost[hinge] if days > 0 else -curves.early_cost[hinge])
    return cost


@inline
def due_date(curves: Curves, i: int, otherwise: float, luck: float) -> float:
    """One of module i's, if it has any. `luck` is below 1."""
    hinges = curves.end[i] - curves.first[i]
    return float(curves.due[curves.first[i] + int(luck * hinges)] if hinges else otherwise)
