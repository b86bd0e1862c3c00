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
    """The sizes, and the count of modules, that one of these flights could have too much or
    too little of."""
    return Measures(*_binding(a, flights)[:2])


def least_loads(a: Arrays, flights: Ints) -> Floats:
    """[flight, measure] In those measures."""
    return _binding(a, flights)[2]


def _binding(a: Arrays, flights: Ints) -> list[Floats]:
    need = np.column_stack([a.size, np.ones(a.modules)])
    room = np.column_stack([a.capacity[flights], a.slots[flights]])
    least = np.column_stack([a.min_load[flights], np.zeros(len(flights))])
    most = np.maximum(need, 0).sum(axis=0)
    binds = (most > room.min(axis=0)) | least.any(axis=0)
    # Twice the most, so that the order of a sum cannot matter to a flight with no limit.
    room = np.minimum(room, 2 * most)
    return [np.ascontiguousarray(table[:, binds]) for table in (need, room, least)]


def fleet_duals(demand: Floats, room: Floats, cost: Floats, count: Ints) -> Duals:
    """The bound is worked out afresh from the prices, so it owes nothing to the LP's tolerances."""
    price, wanted, unit = np.zeros(len(demand)), np.flatnonzero(demand > 0), cost.max() or 1.0
    # A dear kind for each measure keeps the prices finite where the whole fleet is too small.
    shares = np.vstack([room[:, wanted] / demand[wanted], np.eye(len(wanted))])
    costs = np.append(cost / unit, np.full(len(wanted), 1e3 * float(count.sum())))
    most = np.append(count, np.full(len(wanted), np.inf))
    price[wanted] = _covering_duals(shares, costs, most) * unit / demand[wanted]
    premium = np.maximum(room @ price - cost, 0)
    return Duals(price, premium, float(price @ demand - premium @ count))


def _covering_duals(shares: Floats, cost: Floats, most: Floats) -> Floats:
    """[row] The duals of min cost · y, with y @ shares ≥ 1 and 0 ≤ y ≤ most; 0 on failure."""
    # Slow to import.
    from ortools.linear_solver import linear_solver_pb2, pywraplp  # type: ignore[import-untyped]

    request, response = linear_solver_pb2.MPModelRequest(), linear_solver_pb2.MPSolutionResponse()
    request.solver_type = request.GLOP_LINEAR_PROGRAMMING
    # The dual method moves any number of columns to their bounds in one step.
    request.solver_specific_parameters = "use_dual_simplex: true use_preprocessing: false"
    for coefficient, limit in zip(cost.tolist(), most.tolist(), strict=True):
        request.model.variable.add(
            lower_bound=0, upper_bound=limit, objective_coefficient=coefficient
        )
    for row in shares.T:
        columns = np.flatnonzero(row)
        request.model.constraint.add(
            lower_bound=1, var_index=columns.tolist(), coefficient=row[columns].tolist()
        )
    pywraplp.Solver.SolveWithProto(request, response)
    return np.maximum(list(response.dual_value) or np.zeros(shares.shape[1]), 0)
