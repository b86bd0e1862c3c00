"""Simulated annealing over moves and swaps. It is right for every rule and both objectives."""

from typing import NamedTuple

import numpy as np

from mmssso.arrays import Arrays, Floats, Ints
from mmssso.kernel import helper, inline, kernel
from mmssso.search.chance import Dice, accepts, below
from mmssso.search.changes import exchange, site_change, window_without
from mmssso.search.loads import CLOSES, NOBODY, OPENS, Loads, aboard, board, may_board

# Places in `Walk.tally`. BROKEN counts flights, FINE prices a unit of breach, CEILING caps costs.
INTERFERENCE, COSTS, BREACH, BROKEN, BEST_VALUE, BEST_INTERFERENCE, FINE, CEILING = range(8)
FINE_STEP = 1.02
SMALL_LOAD = 8
# Of 256 trials, those below each mark are: whole-load moves, plain moves, swaps with anybody. The
# rest swap with the best partner, which pays more the larger a load is.
RESHAPES, SMALL_LOAD_MARKS, LARGE_LOAD_MARKS = 2, (32, 128), (12, 24)
FORCED = np.inf  # the temperature at which a move is made whatever it costs
PARTNERS = 64
# A card is what the hunt for a partner reads of a module, in one cache line.
LEADING_SIZES = 5
SQUARE, CARD_OPENS, CARD_CLOSES = range(LEADING_SIZES, LEADING_SIZES + 3)
# Above this many modules the best plan is copied once a call, not at every gain.
SAVE_AT_ONCE = 2000


class Walk(NamedTuple):
    """One annealer's state, beside its `Loads`."""

    dice: Dice
    tally: Floats
    breach: Floats  # [flight]
    best: Ints  # [module] the best plan so far that breaks no hard rule
    order: Ints  # the modules, with those that could share a flight close together
    flights: Ints  # those worth trying at random
    leading: Ints  # the most emphasised sizes
    cards: Floats  # [module, 8] those sizes, their emphasised square, and the window
    pull: Floats  # scratch
    undo: Ints  # [step, 2] the module and former flight of each step of a compound move
    # The walk minimises  by_interference · interference + by_costs · costs + fine · breach.
    by_interference: float
    by_costs: float
    grain: float  # differences of value below this are float noise
    reshapes: bool  # flights differ or cost money, so whole loads are worth moving


@kernel
def anneal(a: Arrays, loads: Loads, walk: Walk, temperature: float, trials: int) -> int:
    """Try moves at one temperature, and count those accepted uphill.

    The fine rises while the plan breaks a rule and falls while it breaks none, so the walk keeps
    to the edge of what is allowed. An infinite fine stays so.
    """
    dice, tally, uphill = walk.dice, walk.tally, 0
    at = below(dice, len(walk.order))
    for trial in range(trials):
        at = at + 1 if at + 1 < len(walk.order) else 0
        if trial % 256 == 0:
            fine = tally[FINE] * (FINE_STEP if tally[BROKEN] else 1 / FINE_STEP)
            tally[FINE] = fine if fine == np.inf else min(max(fine, temperature), 1e60)
        i = walk.order[at]
        t = _destination(a, loads, walk, at)
        if t == NOBODY:
            continue
        kind = below(dice, 256)
        if walk.reshapes and kind < RESHAPES:
            change = _reshape(a, loads, walk, loads.flight[i], t, kind == 0, temperature)
        else:
            j = _partner(a, loads, walk, i, t, kind)
            change = _move(a, loads, walk, i, t, j, temperature)
        if change < np.inf:
            uphill += change > 0.1 * temperature
            if len(walk.best) <= SAVE_AT_ONCE:
                _save_if_best(a, loads, walk)
    _save_if_best(a, loads, walk)
    return uphill


@kernel
def take_stock(a: Arrays, loads: Loads, walk: Walk) -> None:
    """Work out each flight's breach afresh."""
    walk.tally[BROKEN] = 0
    for t in range(len(walk.breach)):
        walk.breach[t] = exchange(a, loads, t, NOBODY, NOBODY)[2]
        walk.tally[BROKEN] += walk.breach[t] > 0


@inline
def _destination(a: Arrays, loads: Loads, walk: Walk, at: int) -> int:
    """Another flight that the module may board; most often one whose date suits it."""
    i, n, found = walk.order[at], len(walk.order), NOBODY
    for attempt in range(6):
        if attempt & 1 == 0:
            t = walk.flights[below(walk.dice, len(walk.flights))]
        else:
            reach = max(4, n >> below(walk.dice, 10))
            near = at - reach // 2 + below(walk.dice, reach + 1)
            t = loads.flight[walk.order[min(abs(near), 2 * n - 2 - near) % n]]
        if t != loads.flight[i] and may_board(a, i, t):
            # In a small load, the partner may well be the one whose date is in the way.
            slack = int(loads.carried[t] < SMALL_LOAD)
            opens, closes = loads.window[t, OPENS + slack], loads.window[t, CLOSES + slack]
            if a.opens[i] <= closes and a.closes[i] >= opens:
                return t  # type: ignore[no-any-return]
            found = t
    return found if a.soft_dates or walk.tally[FINE] < np.inf else NOBODY


@inline
def _partner(a: Arrays, loads: Loads, walk: Walk, i: int, t: int, kind: int) -> int:
    """Who gives up a place on flight t: nobody, anybody, or the one who levels the loads best."""
    count = loads.carried[t]
    moves, swaps = SMALL_LOAD_MARKS if count < SMALL_LOAD else LARGE_LOAD_MARKS
    if not count or kind < moves:
        return NOBODY
    seat = below(walk.dice, count)
    if kind < swaps or not len(walk.leading):
        return aboard(loads, t, seat)
    return _best_partner(a, loads, walk, i, t, seat)


@inline
def _best_partner(a: Arrays, loads: Loads, walk: Walk, i: int, t: int, seat: int) -> int:
    """With x for emphasised sizes, swapping i and j costs |x_j|² − x_j · pull, plus a constant."""
    s, cards, pull, constant = loads.flight[i], walk.cards, walk.pull, 0.0
    for place in range(len(walk.leading)):
        k = walk.leading[place]
        tilt = a.emphasis[k] * (loads.totals[t, k] - loads.totals[s, k] + a.size[i, k])
        tilt += a.ballast[t, k] - a.ballast[s, k]
        pull[place] = tilt + a.emphasis[k] * a.size[i, k]
        constant += tilt * a.size[i, k]
    opens, closes = window_without(a, loads, s, i)
    best, least, nothing = aboard(loads, t, seat), np.inf, 1e-12 * cards[i, SQUARE]
    seat = min(seat, max(0, loads.carried[t] - PARTNERS))
    for j in loads.seats[loads.first[t] + seat :][: min(loads.carried[t], PARTNERS)]:
        card = cards[np.uint64(j)]
        change = constant + card[SQUARE]
        for place in range(LEADING_SIZES):
            change -= pull[place] * card[place]
        # A module's twin would always look best on a level plan, and change nothing.
        usable = (
            (card[CARD_OPENS] <= closes) & (card[CARD_CLOSES] >= opens) & (abs(change) > nothing)
        )
        change = change if usable else np.inf
        best, least = (j if change < least else best), min(least, change)
    return best


@helper
def _move(a: Arrays, loads: Loads, walk: Walk, i: int, t: int, j: int, temperature: float) -> float:
    """Try module i on flight t, and j in its place. Returns the change, or infinity if refused."""
    s = loads.flight[i]
    if j != NOBODY and not may_board(a, j, s):
        return np.inf
    here, costs_here, breach_here = exchange(a, loads, s, i, j)
    there, costs_there, breach_there = exchange(a, loads, t, j, i)
    interference, costs = here + there, costs_here + costs_there
    if len(a.flows):
        interference += site_change(a, loads, i, t, j)
    breach = (breach_here - walk.breach[s]) + (breach_there - walk.breach[t])
    change = _energy(walk, interference, costs, breach)
    if temperature != FORCED:
        too_dear = walk.tally[COSTS] + costs > walk.tally[CEILING]
        if too_dear or not accepts(walk.dice, change, temperature):
            return np.inf
    board(a, loads, i, t)
    if j != NOBODY:
        board(a, loads, j, s)
    walk.tally[INTERFERENCE] += interference
    walk.tally[COSTS] += costs
    walk.tally[BREACH] += breach
    for u, now in ((s, breach_here), (t, breach_there)):
        walk.tally[BROKEN] += int(now > 0) - int(walk.breach[u] > 0)
        walk.breach[u] = now
    return change


@inline
def _energy(walk: Walk, interference: float, costs: float, breach: float) -> float:
    fined = walk.tally[FINE] * breach if abs(breach) > 1e-12 else 0.0
    return walk.by_interference * interference + walk.by_costs * costs + fined


@helper
def _reshape(
    a: Arrays, loads: Loads, walk: Walk, s: int, t: int, trade: bool, temperature: float
) -> float:
    """Try to have flights s and t trade whole loads, or else to empty s onto the other flights.

    No run of single moves would do this, as only the last of them saves a flight's cost.
    """
    steps = loads.carried[s] + (loads.carried[t] if trade else 0)
    # Long moves are tried less often, so that each takes the same time on average.
    if steps > len(walk.undo) or below(walk.dice, steps) > SMALL_LOAD:
        return np.inf
    for step in range(steps):
        u, seat = (s, step) if step < loads.carried[s] else (t, step - loads.carried[s])
        walk.undo[step, 0], walk.undo[step, 1] = aboard(loads, u, seat), u
    tally, done = walk.tally, 0
    interference, costs, tally[BREACH] = tally[INTERFERENCE], tally[COSTS], 0.0
    while done < steps:
        i = walk.undo[done, 0]
        u = s + t - walk.undo[done, 1] if trade else _refuge(a, loads, walk, i, t)
        if not may_board(a, i, u):
            break
        _move(a, loads, walk, i, u, NOBODY, FORCED)
        done += 1
    change = _energy(walk, tally[INTERFERENCE] - interference, tally[COSTS] - costs, tally[BREACH])
    affordable = tally[COSTS] <= tally[CEILING]
    if done == steps and affordable and accepts(walk.dice, change, temperature):
        return change
    for step in range(done):
        _move(a, loads, walk, walk.undo[step, 0], walk.undo[step, 1], NOBODY, FORCED)
    return np.inf


@inline
def _refuge(a: Arrays, loads: Loads, walk: Walk, i: int, t: int) -> int:
    """The best for module i of flight t and a few others that fly anyway."""
    best, least, u = t, np.inf, t
    for _ in range(6):
        if u != loads.flight[i] and may_board(a, i, u):
            interference, costs, breach = exchange(a, loads, u, NOBODY, i)
            change = _energy(walk, interference, costs, breach - walk.breach[u])
            if change < least:
                best, least = u, change
        u = loads.flight[below(walk.dice, len(loads.flight))]
    return best


@inline
def _save_if_best(a: Arrays, loads: Loads, walk: Walk) -> None:
    tally = walk.tally
    value = tally[COSTS] + (0.0 if a.fewest_flights else tally[INTERFERENCE])
    if tally[BROKEN] or value > tally[BEST_VALUE] + walk.grain:
        return
    smoother = a.fewest_flights and tally[INTERFERENCE] < tally[BEST_INTERFERENCE]
    if smoother or value < tally[BEST_VALUE] - walk.grain:
        tally[BEST_VALUE], tally[BEST_INTERFERENCE] = value, tally[INTERFERENCE]
        if not walk.by_costs:
            tally[CEILING] = value + walk.grain
        for i in range(len(walk.best)):
            walk.best[i] = loads.flight[i]
