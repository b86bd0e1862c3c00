"""Simulated annealing over moves and swaps. It is right for every rule and both objectives."""

import numpy as np

from mmssso.jit.kernel import helper, inline, kernel
from mmssso.model.arrays import UNPLACED, Arrays
from mmssso.search.annealing.side_moves import (
    move_under,
    restore_launches,
    trade_launches,
    try_launch,
)
from mmssso.search.annealing.state import (
    BEST_INTERFERENCE,
    BEST_VALUE,
    COST_LIMIT,
    COSTS,
    FORCED,
    INTERFERENCE,
    PENALTY,
    VIOLATED,
    VIOLATION,
    Chain,
    energy,
)
from mmssso.search.moves.callback import load_cost
from mmssso.search.moves.deltas import exchange, site_change, window_without
from mmssso.search.moves.loads import CLOSES, NO_MODULE, OPENS, Loads, aboard, board, may_board
from mmssso.search.moves.rng import accepts, below
from mmssso.search.moves.side_constraints import SideConstraints, recount

SMALL_LOAD = 8
# Of 256 trials, those below each mark are: whole-load moves, plain moves, swaps with anybody. The
# rest swap with the best partner, which pays more the larger a load is.
LOAD_MOVES, SMALL_LOAD_MARKS, LARGE_LOAD_MARKS = 2, (32, 128), (12, 24)
PARTNERS = 64
PENALTY_STEP = 1.02  # the factor by which the penalty adapts
# A module's features are what the search for a swap partner reads, in one cache line.
LEADING_SIZES = 5
SQUARE, FEATURE_OPENS, FEATURE_CLOSES = range(LEADING_SIZES, LEADING_SIZES + 3)
# Above this many modules the best plan is copied once a call, not at every gain.
SAVE_AT_ONCE = 2000
# A move that costs so many temperatures at best is not worth a call to Python.
HOPELESS = 5
FORBIDDEN_A_MODULE = 0.1


@kernel
def anneal(
    a: Arrays,
    loads: Loads,
    side: SideConstraints | None,
    chain: Chain,
    temperature: float,
    trials: int,
) -> int:
    """Try moves at one temperature, and count those accepted uphill.

    The penalty rises while the plan breaks a rule and falls while it breaks none, so the chain
    keeps to the edge of what is allowed. An infinite penalty stays so.
    """
    rng, scalars, uphill = chain.rng, chain.scalars, 0
    at = below(rng, len(chain.order))
    for trial in range(trials):
        at = at + 1 if at + 1 < len(chain.order) else 0
        if trial % 256 == 0:
            penalty = scalars[PENALTY] * PENALTY_STEP ** (1 if scalars[VIOLATED] else -1)
            scalars[PENALTY] = (
                penalty if penalty == np.inf else min(max(penalty, temperature), 1e60)
            )
        i = chain.order[at]
        if side is not None:
            try_launch(a, loads, side, chain, loads.flight[i], temperature)
        t = _destination(a, loads, chain, at)
        if t == UNPLACED:
            continue
        kind = below(rng, 256)
        if chain.moves_loads and kind < LOAD_MOVES:
            change = _move_load(a, loads, side, chain, loads.flight[i], t, kind == 0, temperature)
        else:
            j = _partner(a, loads, chain, i, t, kind)
            change = _move(a, loads, side, chain, i, t, j, temperature)
        if change < np.inf:
            uphill += change > 0.1 * temperature
            if len(chain.best) <= SAVE_AT_ONCE:
                _save_if_best(a, loads, side, chain)
    _save_if_best(a, loads, side, chain)
    return uphill


@kernel
def count_violations(a: Arrays, loads: Loads, side: SideConstraints | None, chain: Chain) -> None:
    """Work out each flight's violation afresh."""
    chain.scalars[VIOLATED] = 0
    for t in range(len(chain.violation)):
        chain.violation[t] = exchange(a, loads, t, NO_MODULE, NO_MODULE)[2]
        if chain.line.address:
            chain.load_costs[t], forbidden = _priced(loads, chain, t, NO_MODULE, NO_MODULE)
            chain.violation[t] += forbidden
        chain.scalars[VIOLATED] += chain.violation[t] > 0
    if side is not None:
        recount(a, loads, side)
        chain.scalars[VIOLATED] += side.violation[0] > 0


@inline
def _destination(a: Arrays, loads: Loads, chain: Chain, at: int) -> int:
    """Another flight that the module may board; most often one whose date suits it."""
    i, n, found = chain.order[at], len(chain.order), UNPLACED
    for attempt in range(6):
        if attempt & 1 == 0:
            t = chain.flights[below(chain.rng, len(chain.flights))]
        else:
            reach = max(4, n >> below(chain.rng, 10))
            near = at - reach // 2 + below(chain.rng, reach + 1)
            t = loads.flight[chain.order[min(abs(near), 2 * n - 2 - near) % n]]
        if t != loads.flight[i] and may_board(a, i, t):
            # In a small load, the partner may well be the one whose date is in the way.
            slack = int(loads.carried[t] < SMALL_LOAD)
            opens, closes = loads.window[t, OPENS + slack], loads.window[t, CLOSES + slack]
            if a.opens[i] <= closes and a.closes[i] >= opens:
                return t  # type: ignore[no-any-return]
            found = t
    return found if a.soft_dates or chain.scalars[PENALTY] < np.inf else UNPLACED


@inline
def _partner(a: Arrays, loads: Loads, chain: Chain, i: int, t: int, kind: int) -> int:
    """Who gives up a place on flight t: nobody, anybody, or the one who levels the loads best."""
    count = loads.carried[t]
    moves, swaps = SMALL_LOAD_MARKS if count < SMALL_LOAD else LARGE_LOAD_MARKS
    if not count or kind < moves:
        return NO_MODULE
    seat = below(chain.rng, count)
    if kind < swaps or not len(chain.leading) or a.dummy[t] or a.dummy[loads.flight[i]]:
        return aboard(loads, t, seat)
    return _best_partner(a, loads, chain, i, t, seat)


@inline
def _best_partner(a: Arrays, loads: Loads, chain: Chain, i: int, t: int, seat: int) -> int:
    """With x for emphasised sizes, swapping i and j costs |x_j|² − x_j · pull, plus a constant."""
    s, features, pull, constant = loads.flight[i], chain.features, chain.pull, 0.0
    for place in range(len(chain.leading)):
        k = chain.leading[place]
        tilt = a.emphasis[k] * (loads.totals[t, k] - loads.totals[s, k] + a.size[i, k])
        tilt += a.ballast[t, k] - a.ballast[s, k]
        pull[place] = tilt + a.emphasis[k] * a.size[i, k]
        constant += tilt * a.size[i, k]
    opens, closes = window_without(a, loads, s, i)
    best, least, nothing = aboard(loads, t, seat), np.inf, 1e-12 * features[i, SQUARE]
    seat = min(seat, max(0, loads.carried[t] - PARTNERS))
    for j in loads.seats[loads.first[t] + seat :][: min(loads.carried[t], PARTNERS)]:
        row = features[np.uint64(j)]
        change = constant + row[SQUARE]
        for place in range(LEADING_SIZES):
            change -= pull[place] * row[place]
        # A module's twin would always look best on a level plan, and change nothing.
        usable = (
            (row[FEATURE_OPENS] <= closes)
            & (row[FEATURE_CLOSES] >= opens)
            & (abs(change) > nothing)
        )
        change = change if usable else np.inf
        best, least = (j if change < least else best), min(least, change)
    return best


@helper
def _move(
    a: Arrays,
    loads: Loads,
    side: SideConstraints | None,
    chain: Chain,
    i: int,
    t: int,
    j: int,
    temperature: float,
) -> float:
    """Try module i on flight t, and j in its place. Returns the change, or infinity if refused."""
    s = loads.flight[i]
    if j != NO_MODULE and not may_board(a, j, s):
        return np.inf
    here, costs_here, violation_here = exchange(a, loads, s, i, j)
    there, costs_there, violation_there = exchange(a, loads, t, j, i)
    interference, costs = here + there, costs_here + costs_there
    if len(a.flows):
        interference += site_change(a, loads, i, t, j)
    violation = (violation_here - chain.violation[s]) + (violation_there - chain.violation[t])
    change = energy(chain, interference, costs, violation)
    is_forced = temperature == FORCED
    price_here = price_there = 0.0
    if chain.line.address:
        paid = chain.load_costs[s] + chain.load_costs[t]
        if not is_forced and change - _most_saved(side, chain, paid) > HOPELESS * temperature:
            return np.inf
        price_here, forbidden_here = _priced(loads, chain, s, i, j)
        price_there, forbidden_there = _priced(loads, chain, t, j, i)
        violation_here += forbidden_here
        violation_there += forbidden_there
        violation += forbidden_here + forbidden_there
        costs += price_here + price_there - paid
        change = energy(chain, interference, costs, violation)
    if not is_forced and chain.scalars[COSTS] + costs > chain.scalars[COST_LIMIT]:
        return np.inf
    if side is None:
        if not (is_forced or accepts(chain.rng, change, temperature)):
            return np.inf
        board(a, loads, i, t)
        if j != NO_MODULE:
            board(a, loads, j, s)
    else:
        change = move_under(a, loads, side, chain, i, t, j, costs, change, temperature)
        if change == np.inf:
            return change
    chain.scalars[INTERFERENCE] += interference
    chain.scalars[COSTS] += costs
    chain.scalars[VIOLATION] += violation
    if chain.line.address:
        chain.load_costs[s], chain.load_costs[t] = price_here, price_there
    for u, now in ((s, violation_here), (t, violation_there)):
        chain.scalars[VIOLATED] += int(now > 0) - int(chain.violation[u] > 0)
        chain.violation[u] = now
    return change


@inline
def _priced(loads: Loads, chain: Chain, t: int, out: int, new: int) -> tuple[float, float]:
    """A load's cost, or its violation. That falls with each module that leaves, as a way out."""
    cost = load_cost(loads, chain.line, t, out, new)
    count = loads.carried[t] + (new != NO_MODULE) - (out != NO_MODULE)
    return (cost, 0.0) if cost < np.inf else (0.0, 1.0 + FORBIDDEN_A_MODULE * count)


@inline
def _most_saved(side: SideConstraints | None, chain: Chain, paid: float) -> float:
    if side is None:
        return energy(chain, 0.0, paid, 0.0)
    return energy(chain, 0.0, paid + side.cost[0], side.violation[0])


@helper
def _move_load(
    a: Arrays,
    loads: Loads,
    side: SideConstraints | None,
    chain: Chain,
    s: int,
    t: int,
    trade: bool,
    temperature: float,
) -> float:
    """Try to have flights s and t trade whole loads, or else to empty s onto the other flights.

    No run of single moves would do this, as only the last of them saves a flight's cost.
    """
    steps = loads.carried[s] + (loads.carried[t] if trade else 0)
    # Long moves are tried less often, so that each takes the same time on average.
    if steps > len(chain.undo) or below(chain.rng, steps) > SMALL_LOAD:
        return np.inf
    for step in range(steps):
        u, seat = (s, step) if step < loads.carried[s] else (t, step - loads.carried[s])
        chain.undo[step, 0], chain.undo[step, 1] = aboard(loads, u, seat), u
    scalars, done = chain.scalars, 0
    if side is not None:
        for u in range(len(side.launch)):
            side.scratch[0, u] = side.launch[u]
    interference, costs, scalars[VIOLATION] = scalars[INTERFERENCE], scalars[COSTS], 0.0
    while done < steps:
        i = chain.undo[done, 0]
        u = s + t - chain.undo[done, 1] if trade else _best_other_flight(a, loads, chain, i, t)
        if not may_board(a, i, u):
            break
        _move(a, loads, side, chain, i, u, NO_MODULE, FORCED)
        done += 1
    if side is not None and trade:
        trade_launches(a, loads, side, chain, s, t)
    change = energy(
        chain, scalars[INTERFERENCE] - interference, scalars[COSTS] - costs, scalars[VIOLATION]
    )
    affordable = scalars[COSTS] <= scalars[COST_LIMIT]
    if done == steps and affordable and accepts(chain.rng, change, temperature):
        return change
    for step in range(done):
        _move(a, loads, side, chain, chain.undo[step, 0], chain.undo[step, 1], NO_MODULE, FORCED)
    if side is not None:
        restore_launches(a, loads, side, chain)
    return np.inf


@inline
def _best_other_flight(a: Arrays, loads: Loads, chain: Chain, i: int, t: int) -> int:
    """The best for module i of flight t and a few others that fly anyway."""
    best, least, u = t, np.inf, t
    for _ in range(6):
        if u != loads.flight[i] and may_board(a, i, u):
            interference, costs, violation = exchange(a, loads, u, NO_MODULE, i)
            change = energy(chain, interference, costs, violation - chain.violation[u])
            if change < least:
                best, least = u, change
        u = loads.flight[below(chain.rng, len(loads.flight))]
    return best


@inline
def _save_if_best(a: Arrays, loads: Loads, side: SideConstraints | None, chain: Chain) -> None:
    scalars = chain.scalars
    value = scalars[COSTS] + (0.0 if a.fewest_flights else scalars[INTERFERENCE])
    if scalars[VIOLATED] or value > scalars[BEST_VALUE] + chain.tolerance:
        return
    smoother = a.fewest_flights and scalars[INTERFERENCE] < scalars[BEST_INTERFERENCE]
    if smoother or value < scalars[BEST_VALUE] - chain.tolerance:
        scalars[BEST_VALUE], scalars[BEST_INTERFERENCE] = value, scalars[INTERFERENCE]
        if not chain.by_costs:
            scalars[COST_LIMIT] = value + chain.tolerance
        for i in range(len(chain.best)):
            chain.best[i] = loads.flight[i]
        if side is not None:
            for t in range(len(side.launch)):
                side.best_launch[t] = side.launch[t]
