"""A plan that was made earlier, as `check`, `solve` and `replan` take it in."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date

import numpy as np

from mmssso.core.outcome import Outcome
from mmssso.errors import Fault, InputError
from mmssso.formats.plans import assignment_of_result
from mmssso.model.arrays import Floats, Ints
from mmssso.model.assignment import Assignment
from mmssso.model.encoding import encode_plan, time_number
from mmssso.model.problem import Problem, misplaced
from mmssso.model.scalars import is_pandas, scalar
from mmssso.wording import listed

Plan = Mapping[str, str | None] | Outcome


def assignment_of(plan: Plan, problem: Problem, warn: Callable[[str], None]) -> Assignment:
    """The plan, with those of its launches that are in the problem's kind of time."""
    if isinstance(plan, Outcome):
        plan = assignment_of_result(plan)
    if not (isinstance(plan, Mapping) or is_pandas(plan, "Series")):
        advice = "give a Result, or a dict of each module's flight, as mmssso.read_plan(path) does"
        raise misplaced("plan", plan, advice)
    known = frozenset(problem.flight_ids)
    flights = {str(module): _flight_id(t, known) for module, t in plan.items()}
    if not isinstance(plan, Assignment):
        return Assignment(flights)
    launches = plan.launches
    if any(isinstance(launch, date) != problem.has_calendar for launch in launches.values()):
        ours = "the problem's times are dates" if problem.has_calendar else "the problem has none"
        theirs = "numbers" if problem.has_calendar else "calendar dates"
        warn(f"The plan's launches are not used, since they are {theirs} and {ours}.")
        launches = {}
    events = plan.events
    for moment in (events.flown_until, *events.delayed.values(), *events.lost.values()):
        if moment is not None and isinstance(moment, date) != problem.has_calendar:
            kind = "a date" if problem.has_calendar else "a number"
            text = f"{moment} is not {kind}, as the problem's times are; mend it, or see --forget"
            raise InputError([Fault("events", text)])
    named = dict.fromkeys([*events.cancelled, *events.lost, *events.delayed])
    for name in named.keys() - known - set(flights.values()):
        if not any(f"no flight {name!r}" in text for text in plan.warnings):
            warn(f"The plan has an event of flight {name!r}, which is not in the problem.")
    return plan.changed(flights, launches=launches)


def _flight_id(given: object, known: frozenset[str]) -> str | None:
    """Pandas turns whole numbers into floats once one is missing, so 2.0 may mean flight 2."""
    flight = scalar(given)
    if isinstance(flight, float) and str(flight) not in known:
        return str(flight).removesuffix(".0")
    return None if flight is None else str(flight)


def positions_of(problem: Problem, assignment: Assignment) -> Ints:
    """The plan as the arrays hold one. A module or flight that is unknown raises `InputError`."""
    modules, flights = {module.id for module in problem.modules}, set(problem.flight_ids)
    faults = [
        Fault(f"module {module!r}", "is not in the problem; remove it or fix its id")
        for module, flight in assignment.items()
        if module not in modules and flight is not None
    ]
    choices = listed(problem.flight_ids)
    faults += [
        Fault(f"module {module!r}", f"there is no flight {flight!r}; the choices are: {choices}")
        for module, flight in assignment.items()
        if flight is not None and flight not in flights
    ]
    if faults:
        raise InputError(faults)
    return encode_plan(problem, dict.fromkeys(modules) | assignment)


def launch_times(problem: Problem, launches: Mapping[str, float | date]) -> Floats:
    """[flight] The launches as the arrays count time, the dummy flight included; else NaN."""
    times = [time_number(launches.get(name), np.nan) for name in problem.flight_ids]
    return np.array(times + [np.nan] * ("leave_cost" in problem.optional_rules), dtype=float)


def launches_not_kept(result: Outcome, plan: Assignment) -> Iterator[str]:
    for load in result.loads or () if result.valid else ():
        if (asked := plan.launches.get(load.flight, load.launch)) != load.launch:
            yield (
                f"Flight {load.flight} cannot launch on {asked}, as the plan has it, and keep"
                f" every rule; it is shown on {load.launch}."
            )
