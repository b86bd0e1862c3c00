"""Tells a diagnosis: each cause, what to change for it, and what else a planner could do."""

from collections.abc import Iterator

import numpy as np

from mmssso.core.outcome import Explanation
from mmssso.core.run import Run
from mmssso.explain.diagnosis import Cause, Diagnosis
from mmssso.explain.history import history_texts, is_overdue
from mmssso.explain.limits import asking
from mmssso.explain.messages import cause_text, flights_open_to, total_text
from mmssso.explain.naming import joined, modules_text
from mmssso.explain.options import (
    carry_most_text,
    lateness_text,
    reserve_texts,
    split_text,
    undoing_texts,
)
from mmssso.explain.propagation import linked
from mmssso.model.arrays import Arrays, Ints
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
            *history_texts(problem, modules),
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
            sentences += [lateness_text(diagnosis), *undoing_texts(problem, diagnosis.budget)]
        text = " ".join(filter(None, sentences))
        yield explanation(problem, modules, flights_open_to(problem, a, modules), text)


def no_flight_left(problem: Problem, a: Arrays, modules: Ints, budget: Run) -> Explanation:
    """For a derived problem whose flights are all gone."""
    sentences = [f"No flight is left for {modules_text(problem, modules)}."]
    sentences.append("As a first step, add one to the fleet.")
    if len(overdue := modules[is_overdue(problem, a, modules)]):
        sentences.append(f"Even that comes too late for {modules_text(problem, overdue)}.")
    return explanation(
        problem, modules, modules[:0], " ".join([*sentences, *undoing_texts(problem, budget)])
    )


def explanation(problem: Problem, modules: Ints, flights: Ints, text: str) -> Explanation:
    ids = tuple(problem.modules[i].id for i in modules.tolist())
    return Explanation(ids, tuple(problem.flight_ids[t] for t in flights.tolist()), text)


def _repair_text(diagnosis: Diagnosis, cause: Cause) -> str:
    """Only a witness plan earns the words "To fix this"."""
    problem, changes = diagnosis.problem, diagnosis.changes(cause)
    words = list(dict.fromkeys(change.words for change in changes if change.key != "keep"))
    marks = [change for change in changes if change.key == "keep"]
    if marks[1:]:
        each = [label(problem.modules[i]) for i in sorted(change.rows[0] for change in marks)]
        words.insert(0, f"remove the keep marks of modules {joined(each)}")
    else:
        words[:0] = [change.words for change in marks]
    if diagnosis.plan is not None:
        return f"To fix this, {'; and '.join(words)}." if words else "The other fixes cover this."
    words += [asking(problem, limit) for limit in cause.limits]
    if not words:
        return (
            ""
            if is_overdue(problem, diagnosis.given, cause.subset.modules).any()
            else GENERAL_ADVICE
        )
    return f"As a first step, {'; and '.join(words)}. That may not be enough."


def _new_flight_text(diagnosis: Diagnosis, cause: Cause) -> str | None:
    """The other way out, if the witness plan less one module is valid with nothing changed."""
    a, plan, i = diagnosis.given, diagnosis.plan, cause.module
    if plan is None or i is None or len(diagnosis.causes) > 1 or len(cause.subset.modules) == 1:
        return None
    module, others = diagnosis.problem.modules[i], np.delete(np.arange(a.modules), i)
    origin = diagnosis.problem.origin
    is_tied = a.spacing or a.has_sites or len(linked(a, np.array([i]))) > 1
    is_renumbered = any(
        change.key in ("count", "priority", "keep") for change in diagnosis.changes(cause)
    )
    is_held = module.id in origin.kept or not origin.written.get(module.id, module).priority
    if (
        is_tied
        or is_held
        or is_renumbered
        or bulk_of(module)
        or max(a.opens[i], origin.soonest) > a.closes[i]
    ):
        return None
    if not evaluate(a.subset(others, np.arange(a.flights)).for_feasibility(), plan[others]).valid:
        return None
    return f"Or give module {label(module)} a new flight."
