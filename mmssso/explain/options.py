"""What else a planner could do about a cause: split a module, or give a flag another value."""

import json
import math
import shlex
from collections.abc import Iterator

import numpy as np

from mmssso.core.run import Run
from mmssso.explain.diagnosis import Cause, Diagnosis
from mmssso.explain.feasibility import BRIEF, Answer, by_enumeration, by_search
from mmssso.explain.limits import rounded_up
from mmssso.explain.naming import joined
from mmssso.explain.propagation import required_by
from mmssso.explain.shortages import reachable
from mmssso.explain.sources import Sources
from mmssso.model.arrays import NO_GROUP, TINY, TOLERANCE, Arrays
from mmssso.model.bulk import bulk_of
from mmssso.model.encoding import encode, entry_of
from mmssso.model.manifest import amount_text, days_text, written_label
from mmssso.model.operations import is_made
from mmssso.model.price_encoding import by_size
from mmssso.model.problem import Problem
from mmssso.wording import figure

MOST_PIECES = 10_000
MOST_UNDOINGS = 4


def split_text(problem: Problem, a: Arrays, i: int) -> str | None:
    """How to cut up a module that is too large for every flight that it could otherwise take."""
    module, names, alone = problem.modules[i], problem.size_names, np.array([i])
    if a.group[i] != NO_GROUP:
        return None
    unsized = Sources.of(problem, a, alone).keeping(a, ("allowed", "destination"))
    flights = reachable(unsized._replace(capacity=np.full_like(a.capacity, np.inf)), alone)
    most = by_size([f.max_piece for f in problem.flights], names, math.inf) * (1 + TOLERANCE)
    room = np.minimum(a.capacity[flights], most[entry_of(problem)[flights]])
    shares = a.size[i] / np.maximum(room, TINY)
    worst = shares.max(axis=1, initial=0)
    if not 1 < worst.min(initial=math.inf) < MOST_PIECES:
        return None
    t, pieces = worst.argmin(), math.ceil(worst.min())
    while ((piece := [rounded_up(x / pieces) for x in a.size[i]]) > room[t]).any():
        pieces += 1
    k = int(shares[t].argmax())
    split = f'"split": {{{json.dumps(names[k], ensure_ascii=False)}: {piece[k]:.12g}}}'
    if bulk_of(module):
        return f"Or cut {written_label(module)} into smaller parts, with {split}."
    sizes = zip(names, piece, strict=True)
    each = joined([f"a {name} of {amount_text(problem, name, x)}" for name, x in sizes if x])
    as_bulk = f"it {split}, or " * (_takes_terms(problem) and not is_made(module))
    return (
        f"If it can be split, give {as_bulk}its row a quantity of {pieces:,} with {each} a piece,"
        " which is small enough for a flight."
    )


def reserve_texts(diagnosis: Diagnosis, cause: Cause) -> Iterator[str]:
    """Of a margin or a slack that the cause may turn on."""
    problem, a = diagnosis.problem, diagnosis.given
    reserves = {}
    if problem.margin:
        text = f"The margin of {figure(100 * problem.margin)}% has been taken off each capacity"
        reserves["capacity"] = text, a._replace(capacity=a.capacity / (1 - problem.margin))
    if problem.slack:
        text = f"The slack of {days_text(problem, problem.slack)} has made each module due sooner"
        reserves["dates"] = text, a._replace(closes=a.closes + problem.slack)
    for kind, (text, real) in reserves.items():
        may_help = _may_help(diagnosis, cause, real)
        if (
            may_help
            and len(diagnosis.causes) == 1
            and _whole(diagnosis.budget, real).plan is not None
        ):
            yield f"{text}; without it, a valid plan exists."
        elif may_help:
            yield f"{text}, which may be the cause."
        elif kind in cause.subset.constraints:
            yield f"{text}, but that is not the only cause."


def lateness_text(diagnosis: Diagnosis) -> str | None:
    """The flag opens the end of every module's window, so it has to mend every cause."""
    problem, a = diagnosis.problem, diagnosis.given
    if not (_takes_terms(problem) and np.isfinite(a.closes).any()):
        return None
    if problem.has_calendar and problem.gap % 1:  # a late_cost needs whole days
        return None
    late = a._replace(closes=np.full_like(a.closes, np.inf))
    if not all(_may_help(diagnosis, cause, late) for cause in diagnosis.causes):
        return None
    plan, is_impossible = _whole(diagnosis.budget, late)
    offer = "If modules may be late, {} --late-cost with the cost of a day"
    if plan is not None:
        return f"{offer.format('add')}: a valid plan then exists."
    is_timed = all("dates" in cause.subset.constraints for cause in diagnosis.causes)
    return f"{offer.format('try')}." if is_timed and not is_impossible else None


def undoing_texts(problem: Problem, budget: Run) -> Iterator[str]:
    """Each cancellation or delay without which a plan is found."""
    for flight, is_delay, is_new, left in problem.origin.undoings[-MOST_UNDOINGS:]:
        a = encode(left())._replace(soft_dates=False)
        if not a.overhang().any() and _whole(budget, a).plan is not None:
            flag = "--delay" if is_delay else "--cancel"
            how = (
                f"leave out its {flag}"
                if is_new
                else f"replan with --restore {shlex.quote(flight)}"
            )
            can = "need not be delayed" if is_delay else "can fly after all"
            yield f"If flight {flight} {can}, {how}: a valid plan then exists."


def carry_most_text(diagnosis: Diagnosis, cause: Cause) -> str | None:
    """The flag lets all stay behind but modules that are locked or kept, and what they require."""
    a, sizes = diagnosis.given, cause.subset.constraints.get("capacity")
    name = diagnosis.problem.size_names[min(sizes)] if sizes else "count"
    if a.has_sites:
        return None
    origin = diagnosis.problem.origin
    cargo = (origin.written.get(module.id, module) for module in diagnosis.problem.modules)
    locked = required_by(
        a, np.array([not m.priority or bool(origin.kept.get(m.id)) for m in cargo])
    )
    if len(locked) and _briefly(diagnosis.budget, a.all_flying(locked)).plan is None:
        return None
    return f"To fly what fits and leave the rest, add --carry-most {shlex.quote(name)}."


def _takes_terms(problem: Problem) -> bool:
    return problem.sites is None and problem.conflict_penalty is None


def _may_help(diagnosis: Diagnosis, cause: Cause, eased: Arrays) -> bool:
    """Whether the cause's modules are no longer proved to have no plan."""
    if "min_load" not in cause.subset.constraints:
        eased = eased.subset(cause.subset.modules, np.arange(eased.flights)).without(["min_load"])
    return not _briefly(diagnosis.budget, eased).is_impossible


def _whole(budget: Run, eased: Arrays) -> Answer:
    return _briefly(budget, eased) if budget.should_stop() else by_search(eased, budget.part(0.5))


def _briefly(budget: Run, a: Arrays) -> Answer:
    return by_enumeration(a, budget.aside(None, BRIEF))
