"""The annealer's moves under side constraints."""

import numpy as np

from mmssso.jit.kernel import helper, inline
from mmssso.model.arrays import Arrays
from mmssso.search.annealing.state import (
    COST_LIMIT,
    COSTS,
    FORCED,
    INTERFERENCE,
    VIOLATED,
    VIOLATION,
    Chain,
    energy,
)
from mmssso.search.moves.curves import due_date
from mmssso.search.moves.loads import NO_MODULE, Loads, aboard
from mmssso.search.moves.rng import accepts, below, uniform
from mmssso.search.moves.side_constraints import (
    SideConstraints,
    is_constrained,
    nearest_launch,
    relaunch,
    separation,
    transfer,
)


@helper
def move_under(
    a: Arrays,
    loads: Loads,
    side: SideConstraints,
    chain: Chain,
    i: int,
    t: int,
    j: int,
    costs: float,
    change: float,
    temperature: float,
) -> float:
    """Make a move that changes the rest by `change`, of which `costs` are a part. See what it
    does to the side constraints, and take it back if it is refused. The launches follow their
    flights' windows."""
    s, before, paid = loads.flight[i], side.violation[0], side.cost[0]
    # The Metropolis rule, drawn first, so that hopeless moves need not be made.
    allowance = np.inf if temperature == FORCED else -temperature * np.log(uniform(chain.rng))
    is_tied = is_constrained(side, i) or (j != NO_MODULE and is_constrained(side, j))
    may_gain = is_tied or (before > 0 and (loads.carried[s] == 1 or not loads.carried[t]))
    may_gain |= side.curves.is_priced or (before > 0 and side.has_min_load)
    if change > allowance and not (may_gain and change < np.inf):
        return np.inf
    here, there = side.launch[s], side.launch[t]
    if not loads.carried[t]:  # an idle flight has no date to keep
        relaunch(a, loads, side, t, _some_launch(a, loads, side, chain, t, i))
    interference = transfer(a, loads, side, i, t)
    interference += 0.0 if j == NO_MODULE else transfer(a, loads, side, j, s)
    for u in (s, t):
        relaunch(a, loads, side, u, nearest_launch(a, loads, u, side.launch[u]))
    change += energy(chain, interference, side.cost[0] - paid, side.violation[0] - before)
    is_affordable = chain.scalars[COSTS] + costs + side.cost[0] - paid <= chain.scalars[COST_LIMIT]
    if (change <= allowance and is_affordable) or temperature == FORCED:
        _note_side_change(side, chain, interference, before, paid)
        return 0.0 if temperature == FORCED else change
    transfer(a, loads, side, i, s)
    if j != NO_MODULE:
        transfer(a, loads, side, j, t)
    relaunch(a, loads, side, s, here)
    relaunch(a, loads, side, t, there)
    side.cost[0] = paid
    return np.inf


@helper
def try_launch(
    a: Arrays, loads: Loads, side: SideConstraints, chain: Chain, t: int, temperature: float
) -> None:
    """Try another launch for flight t, about once in each pass over its modules."""
    if below(chain.rng, loads.carried[t] + 1) == 0:
        before, paid, date = side.violation[0], side.cost[0], side.launch[t]
        i = aboard(loads, t, below(chain.rng, loads.carried[t]))
        relaunch(a, loads, side, t, _some_launch(a, loads, side, chain, t, i))
        change = energy(chain, 0.0, side.cost[0] - paid, side.violation[0] - before)
        is_affordable = chain.scalars[COSTS] + side.cost[0] - paid <= chain.scalars[COST_LIMIT]
        if is_affordable and accepts(chain.rng, change, temperature):
            _note_side_change(side, chain, 0.0, before, paid)
        else:
            relaunch(a, loads, side, t, date)
            side.cost[0] = paid


@helper
def _some_launch(
    a: Arrays, loads: Loads, side: SideConstraints, chain: Chain, t: int, i: int
) -> float:
    """A date for flight t: when module i is due, a step from its own date, or with or just clear of
    another launch."""
    if side.curves.is_priced and not below(chain.rng, 3):
        due = due_date(side.curves, i, side.launch[t], uniform(chain.rng))
        return nearest_launch(a, loads, t, due)
    u = loads.flight[below(chain.rng, len(loads.flight))]
    apart = separation(a, t, u)
    if len(a.lag):
        apart = max(apart, a.lag[below(chain.rng, len(a.lag))] * below(chain.rng, 2))
    if side.launch[u] < np.inf and below(chain.rng, 2):
        return nearest_launch(a, loads, t, side.launch[u] + apart * (below(chain.rng, 3) - 1))
    reach = max(2 * apart, 1 / loads.per_day) / (1 << below(chain.rng, 5))
    return nearest_launch(a, loads, t, side.launch[t] + reach * (2 * uniform(chain.rng) - 1))


@inline
def _note_side_change(
    side: SideConstraints, chain: Chain, interference: float, before: float, paid: float
) -> None:
    chain.scalars[INTERFERENCE] += interference
    chain.scalars[COSTS] += side.cost[0] - paid
    chain.scalars[VIOLATION] += side.violation[0] - before
    chain.scalars[VIOLATED] += int(side.violation[0] > 0) - int(before > 0)


@inline
def restore_launches(a: Arrays, loads: Loads, side: SideConstraints, chain: Chain) -> None:
    before, paid = side.violation[0], side.cost[0]
    for t in range(len(side.launch)):
        relaunch(a, loads, side, t, side.scratch[0, t])
    _note_side_change(side, chain, 0.0, before, paid)


@inline
def trade_launches(
    a: Arrays, loads: Loads, side: SideConstraints, chain: Chain, s: int, t: int
) -> None:
    """Two loads that have changed flights take their saved launches along, as far as they can."""
    before, paid = side.violation[0], side.cost[0]
    for u, other in ((s, t), (t, s)):
        if side.scratch[0, other] < np.inf:
            relaunch(a, loads, side, u, nearest_launch(a, loads, u, side.scratch[0, other]))
    _note_side_change(side, chain, 0.0, before, paid)
