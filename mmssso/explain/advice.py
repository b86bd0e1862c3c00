"""Tells a diagnosis: each cause, what to change for it, and what else a planner could do."""

from collections.abc import Iterator

import numpy as np

from mmssso.core.outcome import Explanation
from mmssso.explain.diagnosis import Cause, Diagnosis
from mmssso.explain.limits import asking
from mmssso.explain.messages import cause_text, flights_open_to, total_text
from mmssso.explain.options import carry_most_text, lateness_text, reserve_texts, split_text
from mmssso.explain.propagation import linked
from mmssso.model.arrays import Ints
from mmssso.model.bulk import bulk_of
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
            *reserve_texts(diagnosis, cause),
            _repair_text(diagnosis, cause),
            _new_flight_text(diagnosis, cause),
            split_text(problem, a, int(modules[0])) if len(modules) == 1 else None,
            carry_most_text(diagnosis, cause) if cause is short else None,
        ]
        if cause is causes[-1] and len(causes) > 1 and diagnosis.plan is not None:
            sentences.append("With the fixes for all these causes, a valid plan exists.")
        if cause is causes[-1]:
            sentences.append(lateness_text(diagnosis))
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
    a, plan, i = diagnosis.given, diagnosis.plan, cause.module
    if plan is None or i is None or len(diagnosis.causes) > 1 or len(cause.subset.modules) == 1:
        return None
    module, others = diagnosis.problem.modules[i], np.delete(np.arange(a.modules), i)
    is_tied = a.spacing or a.has_sites or not module.priority or len(linked(a, np.array([i]))) > 1
    is_renumbered = any(change.key in ("count", "priority") for change in diagnosis.changes(cause))
    if is_tied or is_renumbered or bulk_of(module) or a.opens[i] > a.closes[i]:
        return None
    if not evaluate(a.subset(others, np.arange(a.flights)).for_feasibility(), plan[others]).valid:
        return None
    return f"Or give module {label(module)} a new flight."
