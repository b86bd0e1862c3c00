"""The annealing kernel: shifts and two-step ejection chains, with overloads at a price.

Each limit's penalty rises while it is broken and falls while it is kept, as in the tabu search of
Yagiura, Ibaraki and Glover (2004). That holds the search near the edge of the valid plans.
"""

from typing import NamedTuple

import numpy as np

from mmssso.jit.kernel import helper, inline, kernel
from mmssso.model.arrays import UNPLACED, Floats, Ints
from mmssso.search.moves.rng import RngState, below

DRAWS = 1024
# Places in `Chains.scalars`.
VALUE, BEST, BROKEN, MOVES = range(4)


class Chains(NamedTuple):
    rng: RngState
    draws: Floats  # of the exponential distribution, for the Metropolis rule
    scalars: Floats

    first: Ints  # [module + 1] where its arcs begin
    module: Ints  # [arc]
    flight: Ints  # [arc]
    price: Floats  # [arc]
    weight: Floats  # [arc, limit]
    cost: Floats  # [flight]

    excess: Floats  # [flight, limit] the load less the capacity
    penalty: Floats  # [flight, limit] for each unit of excess
    least_penalty: Floats  # [flight, limit]
    choice: Ints  # [module] its arc
    best: Ints  # [module]
    moved: Ints  # the modules that have moved since the best plan, while there is room
    # Flight t carries the arcs aboard[hold[t]:hold[t] + carried[t]].
    hold: Ints  # [flight]
    carried: Ints  # [flight]
    aboard: Ints
    place: Ints  # [module] in `aboard`


@kernel
def first_fit(c: Chains, order: Ints, rank: Floats) -> None:
    """Give each module in turn its arc of least rank, among those that fit if any does."""
    for i in order:
        chosen, least_overload = -1, np.inf
        for arc in range(c.first[i], c.first[i + 1]):
            overload = _penalty_change(c, c.flight[arc], arc, UNPLACED)
            if overload < least_overload or (
                overload == least_overload and rank[arc] < rank[chosen]
            ):
                chosen, least_overload = arc, overload
        _move(c, chosen)
    _keep_if_best(c)


@kernel
def anneal(c: Chains, sweeps: int, temperature: float, rise: float, fall: float) -> None:
    """A sweep makes as many trials as there are arcs, and then adjusts the penalties."""
    for _ in range(sweeps):
        for _ in range(len(c.price)):
            _try(c, below(c.rng, len(c.price)), temperature)
        for t in range(len(c.cost)):
            for k in range(c.excess.shape[1]):
                factor = rise if c.excess[t, k] > 0 else fall
                c.penalty[t, k] = min(max(c.penalty[t, k] * factor, c.least_penalty[t, k]), 1e100)


@inline
def _try(c: Chains, entering: int, temperature: float) -> None:
    """Move a module from flight s to t. If that costs too much, eject another from t as well."""
    leaving = c.choice[c.module[entering]]
    if leaving == entering:
        return
    s, t = c.flight[leaving], c.flight[entering]
    allowed = temperature * c.draws[below(c.rng, DRAWS)] - c.price[entering] + c.price[leaving]
    freed = _penalty_change(c, s, UNPLACED, leaving) - (c.cost[s] if c.carried[s] == 1 else 0.0)
    if freed + _entry(c, entering) < allowed:
        _move(c, entering)
        _keep_if_best(c)
    elif c.carried[t]:
        ejected = c.aboard[c.hold[t] + below(c.rng, c.carried[t])]
        allowed += c.price[ejected] - _penalty_change(c, t, entering, ejected)
        j, onward = c.module[ejected], UNPLACED
        for arc in range(c.first[j], c.first[j + 1]):
            if arc != ejected and c.price[arc] + freed < allowed:
                is_swap = c.flight[arc] == s
                change = _penalty_change(c, s, arc, leaving) if is_swap else freed + _entry(c, arc)
                if c.price[arc] + change < allowed:
                    allowed, onward = c.price[arc] + change, arc
        if onward != UNPLACED:
            _move(c, entering)
            _move(c, onward)
            _keep_if_best(c)


@inline
def _entry(c: Chains, arc: int) -> float:
    """What the arc adds to its flight's cost and penalties."""
    t = c.flight[arc]
    return _penalty_change(c, t, arc, UNPLACED) + (0.0 if c.carried[t] else c.cost[t])


@inline
def _penalty_change(c: Chains, t: int, entering: int, leaving: int) -> float:
    change = 0.0
    for k in range(c.excess.shape[1]):
        before = after = c.excess[t, k]
        if entering != UNPLACED:
            after += c.weight[entering, k]
        if leaving != UNPLACED:
            after -= c.weight[leaving, k]
        change += c.penalty[t, k] * (max(after, 0.0) - max(before, 0.0))
    return change


@helper
def _move(c: Chains, arc: int) -> None:
    i, t = c.module[arc], c.flight[arc]
    if c.choice[i] != UNPLACED:
        s = c.flight[c.choice[i]]
        _account(c, c.choice[i], -1)
        last = c.aboard[c.hold[s] + c.carried[s]]
        c.aboard[c.place[i]], c.place[c.module[last]] = last, c.place[i]
    c.choice[i], c.place[i] = arc, c.hold[t] + c.carried[t]
    c.aboard[c.place[i]] = arc
    _account(c, arc, 1)
    if c.scalars[MOVES] < len(c.moved):
        c.moved[int(c.scalars[MOVES])] = i
        c.scalars[MOVES] += 1


@inline
def _account(c: Chains, arc: int, sign: int) -> None:
    t = c.flight[arc]
    c.carried[t] += sign
    c.scalars[VALUE] += sign * (c.price[arc] + c.cost[t] * (c.carried[t] == (sign > 0)))
    for k in range(c.excess.shape[1]):
        c.scalars[BROKEN] -= c.excess[t, k] > 0
        c.excess[t, k] += sign * c.weight[arc, k]
        c.scalars[BROKEN] += c.excess[t, k] > 0


@helper
def _keep_if_best(c: Chains) -> None:
    if not c.scalars[BROKEN] and c.scalars[VALUE] < c.scalars[BEST]:
        c.scalars[BEST] = c.scalars[VALUE] - 1e-11 * abs(c.scalars[VALUE])
        moves, c.scalars[MOVES] = int(c.scalars[MOVES]), 0
        for move in range(moves):
            i = c.moved[move] if moves < len(c.moved) else move
            c.best[i] = c.choice[i]
