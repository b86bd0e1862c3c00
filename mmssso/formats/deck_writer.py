"""Writes a problem as a card deck, or says what the cards cannot hold."""

import logging
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import cast

from fortranformat import FortranRecordWriter

from mmssso.errors import Fault, InputError
from mmssso.formats.deck_cards import FIRST_WHOLE, Fields, Line, read_card
from mmssso.formats.deck_parameters import OPENING, Parameters
from mmssso.model.entities import Module
from mmssso.model.problem import Problem
from mmssso.model.rules import CONTRACT_TERMS, RULES
from mmssso.wording import listed, named

SIZES = ("weight", "diameter", "length")
PENALTY = 1000.0
# The numbers come as text, since each takes as many decimals as it needs.
_CARD = FortranRecordWriter("(A4,5A6,4I2)")

log = logging.getLogger("mmssso")


def to_text(problem: Problem) -> str:
    """The problem as one case."""
    numbers = _flight_numbers(problem)
    faults = [
        Fault(key, f"a deck cannot hold {what}; remove that, or write JSON or TOML", (key,))
        for key, what in _unholdable(problem, numbers)
    ]
    if problem.conflict_penalty != PENALTY:
        text = f"a deck always allows date conflicts, at {PENALTY:.0f}; set that, or write JSON"
        faults.append(Fault("conflict_penalty", text, ("conflict_penalty",)))
    if faults:
        raise InputError(faults)
    for notice in _notices(problem):
        log.warning("A deck %s.", notice)
    p1, p2, p3 = (problem.effective_emphasis.get(name, 0.0) for name in SIZES)
    flights = len(problem.flight_ids)
    classes = max(1, *(module.priority for module in problem.modules))
    parameters = Parameters(len(problem.modules), flights, classes, gap=problem.gap)
    entries = ", ".join(parameters._replace(p1=p1, p2=p2, p3=p3).entries())
    lines = [f" {line}" for line in textwrap.wrap(f"&PARM {entries} &END", 70)]
    lines += [_card(_fields(module, numbers, flights)) for module in problem.modules]
    return "\n".join(lines) + "\n"


def _flight_numbers(problem: Problem) -> dict[str, Sequence[int]]:
    """The numbers of the flights that each name stands for."""
    single = {name: [t] for t, name in enumerate(problem.flight_ids, 1)}
    return {f.id: [single[name][0] for name in f.ids] for f in problem.flights} | {**single}


def _range(module: Module, numbers: Mapping[str, Sequence[int]]) -> tuple[int, int] | None:
    """LE and LF for a module that lists its flights, if those follow one another."""
    allowed = {t for name in module.flights or () for t in numbers[name]}
    if module.priority == 0 and numbers[str(module.start)][0] not in allowed:
        return None
    if not allowed or max(allowed) - min(allowed) >= len(allowed):
        return None
    return min(allowed), max(allowed)


def _unholdable(
    problem: Problem, numbers: Mapping[str, Sequence[int]]
) -> Iterator[tuple[str, str]]:
    modules, flights = problem.modules, problem.flights
    for key, present, what in (
        ("objective", problem.objective == "flights", 'the objective "flights"'),
        ("equalize", problem.equalize == "spare", "the levelling of spare capacity"),
        ("interference", problem.interference, "rules between modules"),
        ("together", problem.together, "modules that fly together"),
        ("before", problem.before, "an order between modules"),
        ("spacing", problem.spacing, "a spacing between launches"),
        ("assignment_costs", problem.assignment_costs, "assignment costs"),
        ("sites", problem.sites, "site multipliers"),
        ("modules", problem.has_calendar, "calendar dates"),
    ):
        if present:
            yield key, what
    for term in (term for term in CONTRACT_TERMS if term in problem.optional_rules):
        yield term, RULES[term].words
    if others := [repr(name) for name in problem.size_names if name not in SIZES]:
        yield "modules", f"the {named('size', others)}, only {listed(SIZES)}"
    for what, ids in {
        "a capacity": [f.id for f in flights if f.capacity],
        "max_modules": [f.id for f in flights if f.max_modules is not None],
        "a flight's window": [f.id for f in flights if (f.earliest, f.latest) != (None, None)],
    }.items():
        if ids:
            yield "flights", f"{what} ({named('flight', ids)})"
    for what, ids in {
        "an open-ended window": [m.id for m in modules if None in (m.earliest, m.latest)],
        "a leave_cost": [m.id for m in modules if m.leave_cost is not None],
        "a negative size": [m.id for m in modules if min(m.size.values(), default=0) < 0],
        "allowed flights that are not one unbroken run": [
            m.id for m in modules if m.flights is not None and not _range(m, numbers)
        ],
        "this type as a descriptor": [m.id for m in modules if not _is_descriptor(m.type or "")],
    }.items():
        if ids:
            yield "modules", f"{what} ({named('module', ids)})"


def _is_descriptor(text: str) -> bool:
    return text.isprintable() and text == text.strip() and not OPENING.match(text)


def _notices(problem: Problem) -> Iterator[str]:
    modules = problem.modules
    for noun, ids in (("modules", [m.id for m in modules]), ("flights", problem.flight_ids)):
        if any(name != str(number) for number, name in enumerate(ids, 1)):
            yield f"has no ids, so the {noun} are numbered from 1 in their order"
    if unplaced := [m.id for m in modules if m.start is None]:
        yield f"needs every start: the first flight allowed is given to {named('module', unplaced)}"
    labels = {
        "the problem's name": problem.name,
        "units": problem.units,
        "the modules' names and notes": any(m.name or m.notes for m in modules),
        "the flights' costs": any(flight.cost != 1 for flight in problem.flights),
    }
    if dropped := [what for what, present in labels.items() if present]:
        yield f"leaves out what changes no plan's value: {listed(dropped)}"


def _fields(module: Module, numbers: Mapping[str, Sequence[int]], flights: int) -> Fields:
    weight, diameter, length = (module.size.get(name, 0.0) for name in SIZES)
    te, tf = (float(cast(float, end)) for end in (module.earliest, module.latest))
    le, lf = _range(module, numbers) or (1, flights)
    iy = le if module.start is None else numbers[module.start][0]
    return Fields(module.type or "", weight, diameter, length, te, tf, le, lf, module.priority, iy)


def _card(fields: Fields) -> str:
    """A punched card where that reads back the same, else one typed with tabs."""
    reals = [repr(value) for value in fields[1:FIRST_WHOLE]]
    punched = str(_CARD.write([fields.descriptor.ljust(4), *reals, *fields[FIRST_WHOLE:]]))
    with suppress(InputError):
        if read_card(Line(0, punched)).fields == fields:
            return punched
    return "\t".join(map(str, fields))
