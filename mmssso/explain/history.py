"""Tells the part that a plan's events and keep marks have in a cause."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from mmssso.explain.naming import flights_text, modules_text
from mmssso.model.arrays import TOLERANCE, Arrays, Bools, Ints
from mmssso.model.manifest import label, moment_of
from mmssso.model.problem import Problem
from mmssso.wording import listed


def history_texts(problem: Problem, modules: Ints) -> Iterator[str]:
    """What holds these modules back, or holds them in place, that the problem does not say."""
    origin, alike = problem.origin, defaultdict(list)
    for i in modules.tolist():
        name = (module := problem.modules[i]).id
        if name in origin.lost_with:
            alike[f"Flight {origin.lost_with[name]} had ", " aboard."].append(i)
        if origin.written.get(name, module).earliest != module.earliest:
            alike[
                f"After {origin.waits[name].reason}, ", f" cannot fly before {module.earliest}."
            ].append(i)
        if name in origin.kept:
            place = f"flight {origin.kept[name]}" if origin.kept[name] else "the ground"
            alike["The keep column holds ", f" on {place}."].append(i)
    for (opening, ending), some in alike.items():
        yield f"{opening}{modules_text(problem, np.array(some))}{ending}"


def why_no_flight_is_left(problem: Problem, i: int) -> str | None:
    """For a module that is allowed on none, unless it was written so."""
    origin, name = problem.origin, problem.modules[i].id
    own = origin.written.get(name, problem.modules[i])
    if own.priority == 0 and own.start and own.start in origin.gone:
        return f"priority 0 locks it to flight {own.start}, which {origin.gone[own.start]}"
    if name in origin.kept and origin.unmarked[name].flights != ():
        return f"it is not allowed on flight {origin.kept[name]}"
    if not own.flights:
        return None
    gone = [t for t in origin.gone if t in own.flights or t.rpartition("-")[0] in own.flights]
    each = listed([f"{t} {origin.gone[t]}" for t in gone], 6)
    return f"none is left of the flights that it may use ({each})" if gone else None


def missed_date_text(problem: Problem, a: Arrays, i: int, allowed: Ints) -> str | None:
    """For a module that is due before events let it fly."""
    origin, module = problem.origin, problem.modules[i]
    opening = f"Module {label(module)} misses its date: it is due by {module.latest}"
    own = origin.written.get(module.id, module)
    if a.opens[i] > a.closes[i]:
        is_moved = own.earliest != module.earliest
        return f"{opening}." if is_moved else None
    if not (problem.is_derived and len(allowed) and a.flight_opens[allowed].min() > a.closes[i]):
        return None
    first = moment_of(problem, a.flight_opens[allowed].min())
    if len(allowed) == 1:
        return f"{opening}, and {flights_text(problem, allowed)} cannot launch before {first}."
    return f"{opening}, and no flight that it may use can launch before {first}."


def is_overdue(problem: Problem, a: Arrays, modules: Ints) -> Bools:
    """[module] Whether not even a new flight could take it in time."""
    origin = problem.origin
    waits = [origin.bounds_of(problem.modules[i])[0] for i in modules.tolist()]
    return np.asarray(a.closes[modules] < np.maximum(waits, origin.soonest) - TOLERANCE / 2)
