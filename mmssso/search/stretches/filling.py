"""Fills one flight from a pool of waiting modules: a randomised greedy knapsack, then swaps."""

from typing import NamedTuple

import numpy as np

from mmssso.jit.kernel import helper, inline
from mmssso.model.arrays import Bools, Floats, Ints
from mmssso.search.moves.curves import Curves, date_cost
from mmssso.search.moves.rng import RngState, below, uniform
from mmssso.search.stretches.never import NeverTables, admits, count_in


class BeamCargo(NamedTuple):
    """Modules in a topological order of their deadlines, and the kinds of flight on offer."""

    need: Floats  # [module, measure]
    opens: Floats  # [module]
    closes: Floats  # [module]
    worth: Floats  # [module] its need at the fleet's prices
    leave_cost: Floats  # [module] infinite if it must fly
    is_bulky: Bools  # [module]
    price: Floats  # [module, kind] infinite where it cannot go
    never: NeverTables
    earlier_start: Ints  # module i waits for earlier[earlier_start[i] : earlier_start[i + 1]]
    earlier: Ints
    earlier_lag: Floats
    later_start: Ints
    later: Ints
    later_lag: Floats
    curves: Curves
    spacing: float
    vehicle: Ints  # [kind]
    turnaround: Floats  # [kind]
    least: Floats  # [kind, measure], or with no measures if no kind has a least load
    lightness: float  # the fine on a load below that
    room: Floats  # [kind, measure]
    cost: Floats  # [kind]
    premium: Floats  # [kind] on one that will run short
    full_waste: Floats  # [kind] its cost less the worth of a full load
    available: Ints  # [kind]
    kind_opens: Floats  # [kind]
    kind_closes: Floats  # [kind]


class Candidates(NamedTuple):
    """The modules that could take the next flight, the most urgent first. The first must."""

    rng: RngState
    most_urgent: int
    module: Ints  # [place]
    gain: Floats  # [place] what flying it now is worth
    need: Floats  # [measure, place]
    own: Floats  # [place] its gain on this flight; −∞ if it cannot go
    offer: Floats  # [place] the same, but −∞ once it is aboard
    fitting: Floats  # [place] scratch
    load: Ints  # the places of those aboard
    left: Floats  # [measure] room
    opens: Floats  # [module] its first date, with the lags after those that have flown
    waits_for: Ints  # [module] how many of the pool must board ahead of it
    holds: Ints  # [module] how many aboard wait for it


URGENT, BULKY, ANY = range(3)


@helper
def fill(
    cargo: BeamCargo, pool: Candidates, waiting: int, kind: int, date: float, ready: float
) -> int:
    """Choose `pool.load` from the first `waiting` places, and return its length. Those that wait
    for others can go only once the date has reached `ready`.

    Some of the most urgent board first and stay, then bulky modules, then any. Those that are
    cheap to leave wait for that last turn, and only the bulky are passed over at random.
    """
    for k in range(len(pool.left)):
        pool.left[k] = cargo.room[kind, k]
    for x in range(waiting):
        i = pool.module[x]
        is_due = pool.opens[i] <= date and (ready <= date or not has_earlier(cargo, i))
        gain = pool.gain[x] - cargo.price[i, kind] if is_due else -np.inf
        if cargo.curves.is_priced:  # were it to wait, it would fly about halfway to its deadline
            later = (date + cargo.closes[i]) / 2
            gain += date_cost(cargo.curves, i, later) - date_cost(cargo.curves, i, date)
        pool.own[x] = pool.offer[x] = gain
    _move(cargo, pool, 0, 1)
    pool.load[0], aboard = 0, 1
    kept, urgent, eagerness = 1, below(pool.rng, pool.most_urgent), 0.6 + 0.4 * uniform(pool.rng)
    choosiness = 1 + uniform(pool.rng)
    for turn in range(ANY + 1):
        for x in range(1, min(urgent, waiting) if turn == URGENT else waiting):
            is_bulky = cargo.is_bulky[pool.module[x]]
            if pool.offer[x] < 0 or (turn == BULKY and not is_bulky) or not _fits(cargo, pool, x):
                continue
            if (
                turn < ANY
                and cargo.leave_cost[pool.module[x]] < choosiness * cargo.worth[pool.module[x]]
            ):
                continue
            if is_bulky and uniform(pool.rng) > eagerness:
                pool.offer[x] = -np.inf
            else:
                _move(cargo, pool, x, 1)
                pool.load[aboard] = x
                aboard += 1
        kept = aboard if turn == URGENT else kept
    aboard = _improve(cargo, pool, waiting, kept, aboard)
    for seat in range(aboard):
        _move(cargo, pool, pool.load[seat], -1)
    return aboard


@inline
def has_earlier(cargo: BeamCargo, i: int) -> bool:
    return bool(cargo.earlier_start[i] < cargo.earlier_start[i + 1])


@helper
def _improve(cargo: BeamCargo, pool: Candidates, waiting: int, kept: int, aboard: int) -> int:
    """Swap each module from seat `kept` on for the best that fits, then top the load up."""
    seat, swappable = kept, aboard
    while True:
        while seat < swappable and pool.holds[pool.module[pool.load[seat]]]:
            seat += 1
        out, gain = -1, -1e-300
        if seat < swappable:
            out = pool.load[seat]
            gain = pool.own[out]
            _move(cargo, pool, out, -1)
        best, least, fitting = out, gain, pool.fitting
        for x in range(waiting):
            fitting[x] = pool.offer[x]
        for k in range(len(pool.left)):
            left, need = pool.left[k], pool.need[k]
            for x in range(waiting):
                fitting[x] = fitting[x] if need[x] <= left else -np.inf
        for x in range(waiting):
            if fitting[x] > least and _may_join(cargo, pool, pool.module[x]):
                best, least = x, fitting[x]
        if best < 0:
            return aboard
        if out >= 0:
            pool.offer[out] = gain
        _move(cargo, pool, best, 1)
        pool.load[seat] = best
        seat += 1
        aboard = max(aboard, seat)


@inline
def _fits(cargo: BeamCargo, pool: Candidates, x: int) -> bool:
    fits = True
    for k in range(len(pool.left)):
        fits &= pool.need[k, x] <= pool.left[k]
    return fits and _may_join(cargo, pool, pool.module[x])


@inline
def _may_join(cargo: BeamCargo, pool: Candidates, i: int) -> bool:
    return not pool.waits_for[i] and admits(cargo.never, 0, i)


@helper
def _move(cargo: BeamCargo, pool: Candidates, x: int, sign: int) -> None:
    """Put a module aboard (1), or take it off (−1)."""
    pool.offer[x], i = -np.inf, pool.module[x]
    for k in range(len(pool.left)):
        pool.left[k] -= sign * pool.need[k, x]
    count_in(cargo.never, 0, i, sign)
    if len(cargo.later):
        for entry in range(cargo.later_start[i], cargo.later_start[i + 1]):
            pool.waits_for[cargo.later[entry]] -= sign
        for entry in range(cargo.earlier_start[i], cargo.earlier_start[i + 1]):
            pool.holds[cargo.earlier[entry]] += sign
