"""Puts the cause of an impossible set of modules into a planner's words."""

import numpy as np

from mmssso.explain.conflicts import conflict_text
from mmssso.explain.history import missed_date_text, why_no_flight_is_left
from mmssso.explain.iis import InfeasibleSubset
from mmssso.explain.naming import flights_left, flights_text, hard_window, module_labels
from mmssso.explain.shortages import reachable
from mmssso.explain.sources import destinations
from mmssso.model.arrays import TOLERANCE, Arrays, Ints
from mmssso.model.manifest import amount_text, label
from mmssso.model.problem import Problem
from mmssso.wording import counted, figure, listed, spelled

MOST_PAIRED = 1000
_BROKEN = {
    "max_modules": "the limit on the number of modules",
    "dates": "their dates",
    "never-pair": 'a "never" rule',
    "allowed": "a list of allowed flights or a priority 0 lock",
}


def cause_text(problem: Problem, a: Arrays, subset: InfeasibleSubset) -> str:
    if subset.has_optional_rules or a.may_be_left()[subset.modules].any():
        return conflict_text(problem, a, subset)
    if len(subset.modules) == 1:
        return _fits_nowhere(problem, a, int(subset.modules[0]))
    return _too_few_flights(problem, a, subset)


def flights_open_to(problem: Problem, a: Arrays, modules: Ints) -> Ints:
    return _allowed(problem, a, int(modules[0])) if len(modules) == 1 else reachable(a, modules)


def total_text(problem: Problem, a: Arrays, subset: InfeasibleSubset, confined: Ints) -> str | None:
    """`confined` holds the subset and its rivals for the same flights, who may be further short."""
    if 1 < len(subset.modules) < len(confined) and (
        short := _shortfall(problem, a, subset, confined)
    ):
        return f"In all, {counted(len(confined), 'module')} {short}."
    return None


def _allowed(problem: Problem, a: Arrays, i: int) -> Ints:
    allowed = np.flatnonzero(np.isfinite(a.prices[a.row[i], a.column]) & ~a.dummy)
    return np.intersect1d(allowed, flights_left(problem, a))


def _fits_nowhere(problem: Problem, a: Arrays, i: int) -> str:
    module, allowed = problem.modules[i], _allowed(problem, a, i)
    if missed := missed_date_text(problem, a, i, allowed):
        return missed
    timely = np.maximum(a.opens[i], a.flight_opens) <= np.minimum(a.closes[i], a.flight_closes)
    timely = allowed[timely[allowed]]
    if a.opens[i] > a.closes[i]:
        why = f"is shorter than the gap of {figure(problem.gap)}" if problem.gap else "is empty"
        why = f"its window ({hard_window(module)}) {why}"
    elif not len(allowed):
        why = why_no_flight_is_left(problem, i) or "it is allowed on no flight"
    elif (a.flight_opens > a.flight_closes)[allowed].all():
        why = f"the window of {flights_text(problem, allowed)} is shorter than the gap"
    elif not len(timely):
        why = f"its window ({hard_window(module)}) misses that of {flights_text(problem, allowed)}"
    elif (too_large := a.size[i] > a.capacity[timely].max(axis=0)).any():
        k = int(np.argmax(too_large))
        name, most = problem.size_names[k], a.capacity[timely, k].max() / (1 + TOLERANCE)
        why = (
            f"its {name} is {amount_text(problem, name, a.size[i, k])}, and no flight that it may"
            f" use in its window takes more than {amount_text(problem, name, most)}"
        )
    elif not a.slots[timely].any():
        why = f"max_modules is 0 on {flights_text(problem, timely)}, and it can use no other"
    else:
        why = f"it is past some limit of {flights_text(problem, timely)}, and can use no other"
    if (
        module.priority == 0
        and a.opens[i] <= a.closes[i]
        and module.start not in problem.origin.gone
    ):
        but = "and" if len(allowed) else "but"
        why = why if len(allowed) else "it is not allowed on that flight"
        why = f"priority 0 locks it to flight {module.start}, {but} {why}"
    return f"Module {label(module)} fits nowhere: {why}."


def _too_few_flights(problem: Problem, a: Arrays, subset: InfeasibleSubset) -> str:
    modules, flights = subset.modules, reachable(a, subset.modules)
    who = f"Modules {listed(module_labels(problem, modules))}"
    have = flights_text(problem, flights)
    some = modules[:MOST_PAIRED]
    itself = np.eye(len(some), dtype=bool)
    clash, never = a.clashes(some, some), a.rule_table(some, some)[1]
    is_clique = len(flights) < len(modules) <= MOST_PAIRED and (clash | never | itself).all()
    # Where the dates alone keep them apart, nothing else need be told.
    is_ruled = not (clash | itself).all()
    is_mixed = is_ruled and len(destinations([problem.modules[i] for i in some])) > 1
    if is_clique and not (subset.lacks_room or is_mixed):
        if is_ruled:
            also = " or share no date" if not (never | itself).all() else ""
            need = f"need {spelled(len(modules))} flights and have {have}"
            return f'{who} {need}: any two of them fall under a "never" rule{also}.'
        windows = listed([hard_window(problem.modules[i]) for i in modules])
        overlap = f"overlap by the gap of {figure(problem.gap)}" if problem.gap else "overlap"
        need = f"need {spelled(len(modules))} dates and have {have}"
        return f"{who} {need}: no two of their windows ({windows}) {overlap}."
    if short := _shortfall(problem, a, subset, modules):
        return f"{who} {short}."
    needed = subset.constraints
    rules = [f"the {problem.size_names[k]} capacity" for k in sorted(needed.get("capacity", ()))]
    broken = dict(_BROKEN)
    if any(problem.modules[i].id in problem.origin.kept for i in modules.tolist()):
        broken["allowed"] = "a keep mark or a list of allowed flights"
    rules += [words for kind, words in broken.items() if kind in needed]
    return (
        f"{who} can use only {have}, and every way to share them out breaks {' or '.join(rules)}."
    )


def _shortfall(problem: Problem, a: Arrays, subset: InfeasibleSubset, modules: Ints) -> str | None:
    """How far these modules are short, in the kind of room that the subset lacks."""
    if not len(flights := reachable(a, modules)):
        return None
    have = f"can use only {flights_text(problem, flights)}"
    places = int(a.slots[flights].sum())
    if len(modules) > places and "max_modules" in subset.constraints:
        return f"{have}, with places for {places:,} of the {len(modules):,}"
    cargo, room = a.size[modules].sum(axis=0), a.capacity[flights].sum(axis=0)
    for k in np.intersect1d(
        np.flatnonzero(cargo > room), subset.constraints.get("capacity", [])
    ).astype(int):
        name, held = problem.size_names[k], room[k] / (1 + TOLERANCE)
        total, most, short = (
            amount_text(problem, name, x) for x in (cargo[k], held, cargo[k] - held)
        )
        return f"come to a {name} of {total} and {have}, with a capacity of {most}: {short} short"
    return None
