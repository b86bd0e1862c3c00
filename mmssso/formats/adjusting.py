"""`--late-cost`, `--margin` and `--slack`, which change a problem and can be taken back."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

from mmssso.errors import Fault, InputError
from mmssso.formats.names import scaled
from mmssso.model.bulk import bulk_of
from mmssso.model.entities import Module, Supply
from mmssso.model.fields import days_after
from mmssso.model.operations import is_made
from mmssso.model.problem import Problem
from mmssso.wording import figure

ADJUSTMENTS = ("late_cost", "margin", "slack")


def adjustments_of(problem: Problem) -> dict[str, Any]:
    """The arguments by which `adjusted` made this problem."""
    late_cost = problem.late_flag[0] if problem.late_flag else None
    return {"late_cost": late_cost, "margin": problem.margin, "slack": problem.slack}


def adjusted(
    problem: Problem, late_cost: float | None, margin: float | None, slack: float | None
) -> Problem:
    """A problem that has had no adjustments, with these, or else raise `InputError`."""
    if late_cost is None and not margin and not slack:
        return problem
    modules, flights = problem.modules, problem.flights
    priced = [m.id for m in modules if m.deadline is not None] if late_cost is not None else []
    if late_cost is not None:
        modules = _with_late_cost(modules, late_cost)
    if slack:
        _check_slack(problem, slack)
        modules = tuple(
            m if m.latest is None else replace(m, latest=days_after(m.latest, -slack))
            for m in modules
        )
    if margin:
        flights = tuple(
            replace(f, capacity={size: scaled(x, 1 - margin) for size, x in f.capacity.items()})
            for f in flights
        )
    warnings = (*problem.reading_warnings, *_idle(problem, late_cost, margin, slack))
    try:
        return replace(
            problem,
            modules=modules,
            flights=flights,
            margin=margin or 0.0,
            slack=slack or 0.0,
            late_flag=() if late_cost is None else (late_cost, frozenset(priced)),
            reading_warnings=tuple(dict.fromkeys(warnings)),
        )
    except InputError as error:
        flag = "--slack" if late_cost is None else "--late-cost"
        raise InputError(Fault(f"with {flag}, {f.place}", f.text) for f in error.faults) from None


def unadjusted(problem: Problem) -> Problem:
    """The problem as its file has it."""
    if not (problem.late_flag or problem.margin or problem.slack):
        return problem
    priced = problem.late_flag[1] if problem.late_flag else ()
    modules = tuple(
        replace(m, latest=problem.real_latest(m), late_cost=None if m.id in priced else m.late_cost)
        for m in problem.modules
    )
    flights = tuple(
        replace(f, capacity={size: problem.real_capacity(x) for size, x in f.capacity.items()})
        for f in problem.flights
    )
    return replace(problem, modules=modules, flights=flights, margin=0, slack=0, late_flag=())


def made_permanent(problem: Problem) -> Problem:
    """The adjusted problem as a file must hold it, or `InputError` if none could be read back.

    Reading makes the supplies' modules afresh, so the supplies take the adjustments over.
    """
    if not (problem.late_flag or problem.margin or problem.slack):
        return problem
    supplies = tuple(_adjusted_supply(problem, supply) for supply in problem.supplies)
    try:
        return replace(problem, supplies=supplies, margin=0, slack=0, late_flag=())
    except InputError as error:
        text = "once {0} is applied, {1}, so the file could not be read; lower {0}, or leave it out"
        raise InputError(
            f._replace(text=text.format(_flag_at_fault(f), f.text.partition("; ")[0]))
            for f in error.faults
        ) from None


def _flag_at_fault(fault: Fault) -> str:
    return "--margin" if fault.path[:1] == ("flights",) else "--slack"


def _adjusted_supply(problem: Problem, supply: Supply) -> Supply:
    supply = replace(supply, reserve=round(supply.reserve + problem.slack, 10))
    if problem.late_flag:
        cost, priced = problem.late_flag
        # A supply's cost would overrule one that some module has of its own.
        if all(m.id in priced for m in problem.modules if m.type == supply.id and is_made(m)):
            return supply if supply.late_cost is not None else replace(supply, late_cost=cost)
    return supply


def _with_late_cost(modules: tuple[Module, ...], cost: float) -> tuple[Module, ...]:
    parts = Counter(filter(None, map(bulk_of, modules)))
    return tuple(
        m if m.deadline is None else replace(m, late_cost=cost / parts.get(bulk_of(m) or "", 1))
        for m in modules
    )


def _check_slack(problem: Problem, slack: float) -> None:
    first = min((m.latest for m in problem.modules if isinstance(m.latest, date)), default=None)
    if problem.has_calendar and slack % 1:
        text = f"{figure(slack)} is not a whole number of days; give one, as times are dates"
        raise InputError([Fault("--slack", text)])
    if first and slack >= first.toordinal():
        raise InputError([Fault("--slack", "reaches back before the calendar starts; give less")])


def _idle(
    problem: Problem, late_cost: float | None, margin: float | None, slack: float | None
) -> Iterator[str]:
    if late_cost is not None and all(module.deadline is None for module in problem.modules):
        yield "--late-cost changes nothing, as no module has a latest and no late_cost."
    if margin and not any(flight.capacity for flight in problem.flights):
        yield "--margin changes nothing, as no flight has a capacity."
    if slack and all(module.latest is None for module in problem.modules):
        yield "--slack changes nothing, as no module has a latest."
