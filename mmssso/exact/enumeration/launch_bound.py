"""What the launches of a partial plan must cost, whatever joins it."""

import numpy as np

from mmssso.jit.kernel import helper, inline
from mmssso.model.arrays import FIRST, TOLERANCE, UNPLACED, Arrays, Floats
from mmssso.search.moves.curves import date_cost
from mmssso.search.moves.loads import CLOSES, OPENS, Loads, aboard
from mmssso.search.moves.side_constraints import SideConstraints, separation

ANY_VEHICLE = 0


@helper
def least_date_cost(a: Arrays, loads: Loads, side: SideConstraints) -> float:
    """Infinite where a quick proof shows that the rules between launches cannot be kept."""
    opens, closes, cost = side.scratch[0], side.scratch[1], 0.0
    if not _narrow(a, loads, side, opens, closes):
        return np.inf
    if a.spacing and _are_crowded(a, loads, opens, closes, ANY_VEHICLE, a.spacing):
        return np.inf
    tried = ANY_VEHICLE
    for t in range(len(opens)):
        if loads.carried[t] and a.turnaround[t] and a.vehicle[t] != tried:
            tried = a.vehicle[t]
            if _are_crowded(a, loads, opens, closes, tried, a.turnaround[t]):
                return np.inf
        if side.curves.is_priced and not a.dummy[t]:
            cost += _least_alone(loads, side, t, opens[t], closes[t])
    return cost


@inline
def _narrow(a: Arrays, loads: Loads, side: SideConstraints, opens: Floats, closes: Floats) -> bool:
    """Work out the windows that `before` leaves, and return whether there are any."""
    flights = len(loads.carried)
    for t in range(flights):
        opens[t] = max(loads.window[t, OPENS], a.flight_opens[t], side.first_date)
        closes[t] = min(loads.window[t, CLOSES], a.flight_closes[t]) + TOLERANCE
    for _ in range(flights + 1):
        is_moving = False
        for entry in range(len(a.precedence)):
            s, rule = loads.flight[a.precedence[entry, 0]], a.precedence[entry, 1]
            if s == UNPLACED or a.precedence[entry, 2] != FIRST:
                continue
            start = side.members_start[2 * rule + 1]
            for j in side.members[start : side.members_start[2 * rule + 2]]:
                t = loads.flight[j]
                if t == UNPLACED or a.dummy[t] or (t == s and not a.lag[rule]):
                    continue
                apart = max(a.lag[rule], separation(a, s, t))
                is_moving |= opens[s] + apart > opens[t]
                opens[t] = max(opens[t], opens[s] + apart)
                closes[s] = min(closes[s], closes[t] - apart)
                if a.dummy[s] or t == s or opens[t] > closes[t]:
                    return False
        if not is_moving:
            return True
    return False


@helper
def _are_crowded(
    a: Arrays, loads: Loads, opens: Floats, closes: Floats, vehicle: int, apart: float
) -> bool:
    """Whether some interval must hold more of a vehicle's launches than its length allows."""
    flights = range(len(opens))
    for s in flights:
        for t in flights:
            inside = 0
            for u in flights if loads.carried[s] and loads.carried[t] else range(0):
                is_inside = opens[s] <= opens[u] and closes[u] <= closes[t]
                is_counted = vehicle == ANY_VEHICLE or a.vehicle[u] == vehicle
                inside += is_inside and is_counted and loads.carried[u] > 0 and not a.dummy[u]
            if inside > 1 and opens[s] + (inside - 1) * apart > closes[t]:
                return True
    return False


@inline
def _least_alone(loads: Loads, side: SideConstraints, t: int, opens: float, closes: float) -> float:
    """Flight t's cheapest date is a due date, or the end of its window nearest to one."""
    least = np.inf
    for seat in range(loads.carried[t]):
        i = aboard(loads, t, seat)
        for due in side.curves.due[side.curves.first[i] : side.curves.end[i]]:
            cost, date = 0.0, max(opens, min(due, closes))
            for other in range(loads.carried[t]):
                cost += date_cost(side.curves, aboard(loads, t, other), date)
            least = min(least, cost)
    return least if least < np.inf else 0.0
