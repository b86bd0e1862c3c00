"""A problem with a plan's events written into it as ordinary keys, for whoever solves it again."""

import math
from dataclasses import replace

from mmssso.engine.record.fleet_left import FleetLeft
from mmssso.model.entities import AssignmentCost, Flight, Module
from mmssso.model.manifest import moment_of
from mmssso.model.problem import Problem


def written_in(fleet: FleetLeft) -> Problem:
    """A flown flight has its date, and its modules are locked to it. Any other that is gone takes
    none. The result's `listed` is the problem as the user wrote it, which reports speak of."""
    problem, plan, copies = fleet.problem, fleet.plan, fleet.copies
    aboard = dict.fromkeys(fleet.flown, 0)
    for flight in filter(aboard.__contains__, plan.values()):
        aboard[flight or ""] += 1
    gap = math.ceil(problem.gap) if problem.has_calendar else problem.gap

    def flown(flight: Flight) -> Flight:
        ends = (moment_of(problem, fleet.flown[flight.id] + days) for days in (0, gap))
        return replace(
            flight, earliest=next(ends), latest=next(ends), max_modules=aboard[flight.id]
        )

    def placed(module: Module) -> Module:
        if plan.get(module.id) in aboard:
            return replace(module, priority=0, start=plan[module.id], flights=None)
        if not module.flights or copies.keys().isdisjoint(module.flights):
            return module
        allowed = (own for name in module.flights for own in copies.get(name, [name]))
        return replace(module, flights=tuple(dict.fromkeys(allowed)))

    group_first = sorted(problem.assignment_costs, key=lambda cost: cost.flight not in copies)
    costs = {(c.module, t): c.cost for c in group_first for t in copies.get(c.flight, [c.flight])}
    result = replace(
        problem,
        modules=tuple(map(placed, problem.modules)),
        flights=tuple(flown(f) if f.id in aboard else f for f in fleet.every_flight),
        assignment_costs=tuple(AssignmentCost(*pair, cost) for pair, cost in costs.items()),
        is_derived=True,  # checking it again would be slow
    )
    vars(result).update(is_derived=False, listed=problem)
    return result
