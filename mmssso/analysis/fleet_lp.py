"""The cheapest fleet that has room for all the cargo, were flights and modules divisible.

    min Σ cost_j y_j     Σ_j room_jk y_j ≥ demand_k     0 ≤ y_j ≤ count_j

Here j is a kind of flight and k a measure: a size, the count of modules, or any other amount of
which a flight holds only so much. The duals put a price on each measure.
"""

from typing import NamedTuple

import numpy as np

from mmssso.model.arrays import Arrays, Floats, Ints


class Kinds(NamedTuple):
    """The flights, in groups that can trade loads."""

    of_flight: Ints  # [flight]
    sample: Ints  # [kind] one flight of the kind
    available: Ints  # [kind] how many there are


class Measures(NamedTuple):
    """No valid load needs more of a measure than its flight has room for."""

    need: Floats  # [module, measure]
    room: Floats  # [kind, measure]; finite


class Duals(NamedTuple):
    """No flight's room is worth more than its cost and premium together."""

    price: Floats  # [measure] of one unit
    premium: Floats  # [kind] above 0 only for a kind that runs short
    bound: float  # price · demand − premium · count


def kinds_of(a: Arrays) -> Kinds:
    _, sample, of_flight, available = np.unique(
        a.flight_kinds(), return_index=True, return_inverse=True, return_counts=True
    )
    return Kinds(of_flight, sample, available)


def binding_measures(a: Arrays, flights: Ints) -> Measures:
    """The sizes, and the count of modules, that could overfill one of these flights."""
    need = np.column_stack([a.size, np.ones(a.modules)])
    room = np.column_stack([a.capacity[flights], a.slots[flights]])
    most = np.maximum(need, 0).sum(axis=0)
    binds = most > room.min(axis=0)
    # Twice the most, so that the order of a sum cannot matter to a flight with no limit.
    room = np.minimum(room, 2 * most)
    return Measures(*(np.ascontiguousarray(table[:, binds]) for table in (need, room)))


def fleet_duals(demand: Floats, room: Floats, cost: Floats, count: Ints) -> Duals:
    """Solve the dual. Its bound is worked out afresh, so it owes nothing to the LP's tolerances."""
    from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]  # slow to import

    price, wanted, unit = np.zeros(len(demand)), np.flatnonzero(demand > 0), cost.max() or 1.0
    lp = pywraplp.Solver.CreateSolver("GLOP")
    # The limit keeps the dual finite where the whole fleet is too small.
    worth = [lp.NumVar(0, 1e3 * float(count.sum()), "") for _ in wanted]
    premiums = [lp.NumVar(0, lp.infinity(), "") for _ in cost]
    shares = (room[:, wanted] / demand[wanted]).tolist()
    for held, premium, limit in zip(shares, premiums, (cost / unit).tolist(), strict=True):
        lp.Add(lp.Sum([x * share for x, share in zip(worth, held, strict=True)]) - premium <= limit)
    owed = [x * number for x, number in zip(premiums, count.tolist(), strict=True)]
    lp.Maximize(lp.Sum(worth) - lp.Sum(owed))
    if lp.Solve() == lp.OPTIMAL:
        price[wanted] = [max(x.solution_value(), 0) * unit for x in worth] / demand[wanted]
    premium = np.maximum(room @ price - cost, 0)
    return Duals(price, premium, float(price @ demand - premium @ count))
