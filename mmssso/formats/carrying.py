"""`--carry-most`: for a fleet that cannot take everything, fly as much of something as can be."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from mmssso.errors import Fault, InputError
from mmssso.formats.flags import COUNT
from mmssso.formats.names import size_meant, split_unit, squeezed
from mmssso.model.bulk import bulk_of
from mmssso.model.problem import Problem
from mmssso.wording import suggest


def carrying_most(problem: Problem, name: str) -> Problem:
    """The problem with free flights, where leaving a module behind costs its amount of `name`.

    What the flights would have cost still breaks ties.
    """
    modules = [
        replace(module, leave_cost=amount) if module.leave_cost is None else module
        for module, amount in zip(problem.modules, _amounts(problem, name), strict=True)
    ]
    flights = tuple(replace(flight, cost=0, rate={}) for flight in problem.flights)
    fares = problem.fares or {flight.id: flight.cost for flight in problem.flights}
    if not any(fares.values()):  # then the fewer flights, the better
        fares = dict.fromkeys(fares, 1.0)
    return replace(
        problem, objective="flights", modules=tuple(modules), flights=flights, fares=fares
    )


def measure_of_leaving(problem: Problem) -> str | None:
    """The size or column, or `count`, that every `leave_cost` is the module's amount of."""
    costs = [module.leave_cost for module in problem.modules]
    for name in _measures(problem):
        amounts = _amounts_or_none(problem, name)
        if all(cost in (None, amount) for cost, amount in zip(costs, amounts, strict=True)):
            return name
    return None


def _measures(problem: Problem) -> list[str]:
    notes = {title: None for m in problem.modules for title, t in m.notes.items() if _number(t)}
    return list(dict.fromkeys([*problem.size_names, COUNT, *notes]))


def _amounts_or_none(problem: Problem, name: str) -> Sequence[float | None]:
    if name in problem.size_names:
        return [module.size.get(name, 0) for module in problem.modules]
    if name == COUNT:
        return [1] * len(problem.modules)
    # Each part of a bulk carries the note that was written for the whole.
    parts = Counter(filter(None, map(bulk_of, problem.modules)))
    return [
        (whole := _number(m.notes.get(name) or "0")) and whole / parts.get(bulk_of(m) or "", 1)
        for m in problem.modules
    ]


def _number(text: str) -> float | None:
    """Only plain numbers: a table's column is read as a size, in every spelling."""
    return float(text) if re.fullmatch(r"[-+]?\d{1,15}(\.\d*)?", text.strip()) else None


def _amounts(problem: Problem, given: str) -> Sequence[float | None]:
    known = _measures(problem)
    name = size_meant(given if given in known else split_unit(given)[0], problem.size_names)
    name = next((own for own in known if own == name or squeezed(own) == squeezed(given)), "")
    if not name:
        text = f"is neither a size nor a column of numbers; {suggest(given, known)}"
        raise InputError([Fault(f"--carry-most {given}", text)])
    amounts = _amounts_or_none(problem, name)
    if faults := [
        Fault(f"module {module.id!r}", f"for --carry-most its {name} must be a number, 0 or more")
        for module, amount in zip(problem.modules, amounts, strict=True)
        if module.leave_cost is None and (amount is None or amount < 0)
    ]:
        raise InputError(faults)
    return amounts
