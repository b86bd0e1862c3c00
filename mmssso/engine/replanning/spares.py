"""The plan in which a spare of the same kind takes over the load of each flight that is gone."""

from collections import defaultdict
from dataclasses import replace

from mmssso.engine.record.record import Record
from mmssso.model.assignment import Assignment
from mmssso.model.entities import Flight


def with_spares(record: Record) -> Assignment | None:
    """`None` if no load is without its flight, or if there are too few spares."""
    plan, left = record.to_come, record.remaining
    flights = dict.fromkeys(plan.values())
    if left is None or not (gone := flights.keys() & record.gone.keys()):
        return None
    kinds = {name: _kind(f) for f in record.problem.flights for name in f.ids if name in gone}
    wanted, spares = set(kinds.values()), defaultdict[Flight, list[str]](list)
    for flight in reversed(left.flights):
        if (kind := _kind(flight)) in wanted:
            spares[kind] += [name for name in reversed(flight.ids) if name not in flights]
    heirs = {name: spares[kinds[name]].pop() for name in kinds if spares[kinds[name]]}
    if len(heirs) < len(gone):
        return None
    return plan.changed(
        {module: heirs.get(flight or "", flight) for module, flight in plan.items()},
        launches={heirs.get(name, name): x for name, x in record.plan.launches.items()},
    )


def _kind(flight: Flight) -> Flight:
    return replace(flight, id="", count=None, earliest=None, latest=None, vehicle=None)
