"""`--carry-most`: for a fleet that cannot take everything, fly as much of something as can be."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from mmssso.errors import Fault, InputError
from mmssso.formats.flags import COUNT
from mmssso.formats.names import folded, size_meant, split_unit, squeezed
from mmssso.model import limits
from mmssso.model.bulk import bulk_of
from mmssso.model.problem import Problem
from mmssso.wording import suggest

PRIORITY = "priority"
PRIORITY_TITLES = (PRIORITY, "prio", "priority class", "priorite", "prioritat", "prioridad")
_RANKS = (
    "critical urgent essential highest critique kritisch critica",
    "a high haute hoch alta",
    "b medium normal moyenne mittel media",
    "c low basse niedrig baja",
    "d lowest optional",
)
# Past this, floats could not tell one module of the last class from none.
MOST_WEIGHT = 2**46


def carrying_most(problem: Problem, name: str) -> Problem:
    """The problem with free flights, where leaving a module behind costs its amount of `name`.

    What the flights would have cost still breaks ties.
    """
    name = _measure_meant(problem, name)
    by_class = name == PRIORITY and name not in _measures(problem)
    amounts = _class_weights(problem) if by_class else _amounts(problem, name)
    modules = [
        replace(module, leave_cost=amount) if by_class or module.leave_cost is None else module
        for module, amount in zip(problem.modules, amounts, strict=True)
    ]
    warnings = (*problem.reading_warnings, *_warnings(problem, name, by_class))
    flights = tuple(replace(flight, cost=0, rate={}) for flight in problem.flights)
    fares = problem.fares or {flight.id: flight.cost for flight in problem.flights}
    if not any(fares.values()):  # then the fewer flights, the better
        fares = dict.fromkeys(fares, 1.0)
    return replace(
        problem,
        objective="flights",
        modules=tuple(modules),
        flights=flights,
        fares=fares,
        reading_warnings=tuple(dict.fromkeys(warnings)),
    )


def measure_of_leaving(problem: Problem) -> str | None:
    """The size or column, `count` or `priority`, that gives every module its `leave_cost`."""
    costs = [module.leave_cost for module in problem.modules]
    for name in _measures(problem):
        amounts = _amounts_or_none(problem, name)
        if all(cost in (None, amount) for cost, amount in zip(costs, amounts, strict=True)):
            return name
    with suppress(InputError):
        if costs == _class_weights(problem):
            return PRIORITY
    return None


def classes_of(problem: Problem) -> list[int]:
    """Each module's priority class. A column of words, such as High and Low, gives classes too."""
    modules = problem.modules
    title = next((t for m in modules for t in m.notes if folded(t) in PRIORITY_TITLES), None)
    if title is None or any(module.priority != 1 for module in modules):
        return [module.priority for module in modules]
    ranks = {text: _rank(text) for text in {m.notes.get(title, "") for m in modules}}
    if unknown := sorted(text for text, rank in ranks.items() if rank is None):
        text = f"cannot rank {unknown[0]!r} in {title!r}; number the classes, with 1 the highest"
        raise InputError([Fault(f"--carry-most {PRIORITY}", text)])
    place = {rank: k for k, rank in enumerate(sorted(filter(None, set(ranks.values()))), 1)}
    return [place[ranks[m.notes.get(title, "")] or 0] for m in modules]


def _rank(text: str) -> int | None:
    """Of `High`, `B` or `P2`. A blank comes last."""
    word = folded(text)
    if numbered := re.match(r"(?:p|prio|priority|class)? ?(\d{1,4})\b", word):
        return int(numbered[1]) + 1
    ranks = (k for k, words in enumerate(_RANKS, 1) if word in words.split())
    return next(ranks, None) if word else limits.MODULES


def _class_weights(problem: Problem) -> list[float | None]:
    """Leaving one module costs more than leaving all those of the later classes."""
    classes = classes_of(problem)
    weights: dict[int, float] = {}
    total = 0
    for rank, count in sorted(Counter(filter(None, classes)).items(), reverse=True):
        weights[rank] = float(total + 1)
        total += count * (total + 1)
        if total > MOST_WEIGHT:
            text = f"{len(set(classes)):,} classes of these sizes are too many to rank exactly"
            raise InputError([Fault(f"--carry-most {PRIORITY}", f"{text}; merge the later ones")])
    return list(map(weights.get, classes))


def _warnings(problem: Problem, name: str, by_class: bool) -> Iterator[str]:
    if not by_class and name != PRIORITY:
        with suppress(InputError):
            if len(set(classes_of(problem)) - {0}) > 1:
                advice = f"to fly the first classes first, use --carry-most {PRIORITY}"
                yield f"--carry-most {name} does not use the priority classes; {advice}."
    elif by_class and len(set(classes_of(problem)) - {0}) == 1:
        yield f"--carry-most {PRIORITY} goes by count alone, as all the cargo is of one class."
    if by_class and any(module.leave_cost is not None for module in problem.modules):
        yield f"--carry-most {PRIORITY} goes by the classes, and not by the cargo's leave costs."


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


def _measure_meant(problem: Problem, given: str) -> str:
    known = [*_measures(problem), PRIORITY]
    name = size_meant(given if given in known else split_unit(given)[0], problem.size_names)
    name = next((own for own in known if own == name or squeezed(own) == squeezed(given)), "")
    if not name and folded(given) not in PRIORITY_TITLES:
        text = f"is neither a size nor a column of numbers; {suggest(given, known)}"
        raise InputError([Fault(f"--carry-most {given}", text)])
    return name or PRIORITY


def _amounts(problem: Problem, name: str) -> Sequence[float | None]:
    amounts = _amounts_or_none(problem, name)
    if faults := [
        Fault(f"module {module.id!r}", f"for --carry-most its {name} must be a number, 0 or more")
        for module, amount in zip(problem.modules, amounts, strict=True)
        if module.leave_cost is None and (amount is None or amount < 0)
    ]:
        raise InputError(faults)
    return amounts
