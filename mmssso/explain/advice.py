"""Tells a diagnosis: each cause, what to change for it, and what else a planner could do."""

import shlex
from collections.abc import Iterator

import numpy as np

from mmssso.core.outcome import Explanation
from mmssso.explain.diagnosis import Cause, Diagnosis
from mmssso.explain.feasibility import by_enumeration
from mmssso.explain.limits import asking
from mmssso.explain.messages import cause_text, flights_open_to, split_text, total_text
from mmssso.explain.propagation import linked, required_by
from mmssso.model.arrays import Ints
from mmssso.model.evaluator import evaluate
from mmssso.model.manifest import label
from mmssso.model.problem import Problem

GENERAL_ADVICE = "More flights that can carry them, or fewer modules, may help."


def explanations(diagnosis: Diagnosis) -> Iterator[Explanation]:
    problem, a, causes = diagnosis.problem, diagnosis.arrays, diagnosis.causes
    short = next((cause for cause in causes if cause.subset.lacks_room), None)
    for cause in causes:
        modules = cause.subset.modules
        sentences = [
            cause_text(problem, a, cause.subset),
            total_text(problem, a, cause.subset, cause.confined),
            _repair_text(diagnosis, cause),
            _new_flight_text(diagnosis, cause),
            split_text(problem, a, int(modules[0])) if len(modules) == 1 else None,
            _carry_most_text(diagnosis, cause) if cause is short else None,
        ]
        if cause is causes[-1] and len(causes) > 1 and diagnosis.plan is not None:
            sentences.append("With the fixes for all these causes, a valid plan exists.")
        text = " ".join(filter(None, sentences))
        yield explanation(problem, modules, flights_open_to(a, modules), text)


def explanation(problem: Problem, modules: Ints, flights: Ints, text: str) -> Explanation:
    ids = tuple(problem.modules[i].id for i in modules.tolist())
    return Explanation(ids, tuple(problem.flight_ids[t] for t in flights.tolist()), text)


def _repair_text(diagnosis: Diagnosis, cause: Cause) -> str:
    """Only a witness plan earns the words "To fix this"."""
    words = list(dict.fromkeys(change.words for change in diagnosis.changes(cause)))
    if diagnosis.plan is not None:
        return f"To fix this, {'; and '.join(words)}." if words else "The other fixes cover this."
    words += [asking(diagnosis.problem, limit) for limit in cause.limits]
    if not words:
        return GENERAL_ADVICE
    return f"As a first step, {'; and '.join(words)}. That may not be enough."


def _new_flight_text(diagnosis: Diagnosis, cause: Cause) -> str | None:
    """The other way out, if the witness plan less one module is valid with nothing changed."""
    a, plan, i = diagnosis.arrays, diagnosis.plan, cause.module
    if plan is None or i is None or len(diagnosis.causes) > 1 or len(cause.subset.modules) == 1:
        return None
    module, others = diagnosis.problem.modules[i], np.delete(np.arange(a.modules), i)
    is_tied = a.spacing or a.has_sites or not module.priority or len(linked(a, np.array([i]))) > 1
    is_renumbered = any(change.key in ("count", "priority") for change in diagnosis.changes(cause))
    if is_tied or is_renumbered or a.opens[i] > a.closes[i]:
        return None
    if not evaluate(a.subset(others, np.arange(a.flights)), plan[others]).valid:
        return None
    return f"Or give module {label(module)} a new flight."


def _carry_most_text(diagnosis: Diagnosis, cause: Cause) -> str | None:
    """The flag lets every module stay behind, but for locked ones and those that they require."""
    a, sizes = diagnosis.arrays, cause.subset.constraints.get("capacity")
    name = diagnosis.problem.size_names[min(sizes)] if sizes else "count"
    if a.has_sites:
        return None
    if len(locked := required_by(a, a.priority == 0)):
        part = a.all_flying(locked)
        # The budget may be spent by now, and locked modules take a step each.
        if by_enumeration(part, diagnosis.budget.aside(None, 4000)).plan is None:
            return None
    return f"To fly what fits and leave the rest, add --carry-most {shlex.quote(name)}."
