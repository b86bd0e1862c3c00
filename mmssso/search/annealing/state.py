"""The state of one Markov chain, and the energy that it minimises."""

from typing import NamedTuple

import numpy as np

from mmssso.jit.kernel import inline
from mmssso.model.arrays import Floats, Ints
from mmssso.search.moves.callback import Line
from mmssso.search.moves.rng import RngState

# Places in `Chain.scalars`. VIOLATED counts flights, and PENALTY prices a unit of violation.
INTERFERENCE, COSTS, VIOLATION, VIOLATED, BEST_VALUE, BEST_INTERFERENCE, PENALTY, COST_LIMIT = (
    range(8)
)
FORCED = np.inf  # the temperature at which a move is made whatever it costs


class Chain(NamedTuple):
    """One annealer's Markov chain, beside its `Loads`."""

    rng: RngState
    scalars: Floats
    violation: Floats  # [flight]
    load_costs: Floats  # [flight] a forbidden load counts as a violation, and not here
    line: Line
    best: Ints  # [module] the best plan so far that breaks no hard rule
    order: Ints  # the modules, with those that could share a flight close together
    flights: Ints  # those worth trying at random
    leading: Ints  # the most emphasised sizes
    features: Floats  # [module, 8] those sizes, their emphasised square, and the window
    pull: Floats  # scratch
    undo: Ints  # [step, 2] the module and former flight of each step of a compound move
    # The chain minimises  by_interference · interference + by_costs · costs + penalty · violation.
    by_interference: float
    by_costs: float
    tolerance: float  # differences of value below this are float noise
    moves_loads: bool  # flights differ or cost money, so whole loads are worth moving


@inline
def energy(chain: Chain, interference: float, costs: float, violation: float) -> float:
    penalised = chain.scalars[PENALTY] * violation if abs(violation) > 1e-12 else 0.0
    return chain.by_interference * interference + chain.by_costs * costs + penalised
