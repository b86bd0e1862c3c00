"""Turns what a run holds into a `Result`."""

import math
import platform
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from mmssso.core.budget import Limits
from mmssso.core.outcome import Explanation, Status
from mmssso.core.outcomes import Kind
from mmssso.core.proofs import refutes
from mmssso.core.run import Run, Stop
from mmssso.core.version import VERSION
from mmssso.errors import Contradiction
from mmssso.explain.left_behind import left_because
from mmssso.model.arrays import UNPLACED, Arrays, Floats, Ints
from mmssso.model.encoding import decode_plan
from mmssso.model.evaluator import Score, evaluate
from mmssso.model.late_launches import shown_launches
from mmssso.model.manifest import Load, cargo_of, labels_of, loads_of
from mmssso.model.problem import Problem
from mmssso.model.violation import Violation
from mmssso.model.violations import ScoredPlan
from mmssso.wording import counted, figure, listed


def outcome_of(
    kind: type[Kind],
    problem: Problem,
    run: Run,
    limits: Limits,
    *,
    solver: str,
    options: Mapping[str, Any],
    stop: Stop,
    explanation: Sequence[Explanation] = (),
    plan: Ints | None,
    launches: Floats | None = None,
    preferred_launches: Floats | None = None,
) -> Kind:
    """The result that shows `plan`, which may leave modules unplaced, beside the run's bound.

    Its own `launches` are scored with it. The preferred ones are kept where they are valid.
    """
    bound, a = run.bound, run.arrays
    score = None
    if plan is not None and UNPLACED not in plan:
        score = _scored(problem, run, plan, launches, preferred_launches)
    status: Status = "infeasible" if bound == math.inf else "unknown"
    if score and score.allowed:
        if refutes(score.value, bound):
            claim = "no plan exists" if bound == math.inf else f"none is below {figure(bound)}"
            text = f"has a plan of value {figure(score.value)}, yet says {claim}"
            raise Contradiction(f"{solver} {text}")
        is_proved = run.precision.proves(bound, score.value) and not run.is_surrogate
        status, bound = "optimal" if is_proved else "feasible", min(bound, score.value)
    assignment, loads = None, None
    violations: tuple[Violation, ...] = ()
    if plan is not None:
        assignment = decode_plan(problem, plan)
        loads, violations = _described(problem, a, plan, score, preferred_launches)
    return kind(
        solver=solver,
        status=status,
        stop=stop,
        valid=bool(score and score.valid),
        value=score.value if score else None,
        bound=bound if math.isfinite(bound) else None,
        interference=score.interference if score else None,
        flights_used=None if loads is None else len(loads),
        seconds=run.seconds,
        seed=limits.seed,
        assignment=assignment,
        left=tuple(name for name, flight in (assignment or {}).items() if flight is None),
        left_because={} if plan is None else left_because(problem, a, plan, score),
        loads=loads,
        violations=violations,
        explanation=tuple(explanation),
        found_by=run.found_by if score else None,
        proved_by=run.proved_by if bound > -math.inf else None,
        methods=run.ledger.uses(),
        cargo=cargo_of(problem, a),
        warnings=(*problem.reading_warnings, *run.warnings),
        options=options,
        limits=limits,
        iterations=run.spent,
        history=tuple(run.history),
        versions=versions(),
        problem=problem,
    )


def _scored(
    problem: Problem, run: Run, plan: Ints, own: Floats | None, preferred: Floats | None
) -> Score:
    """Where the value needs launches that the plan lacks, it is that of the ones to be shown."""
    a = run.arrays
    if not a.needs_launches or (own is not None and not np.isnan(own[plan[~a.dummy[plan]]]).any()):
        return evaluate(a, plan, own)
    score, held = evaluate(a, plan, own), a if own is None else a.launching_at(own)
    if score.off_date.any():
        return score
    known = score.launches if score.is_settled else None
    shown = shown_launches(problem, problem.modules, held, plan, preferred, known)
    other = evaluate(a, plan, shown if own is None else np.where(np.isnan(own), shown, own))
    if not score.is_settled:
        run.warn("The plan lacks launches, and there are too many to try; better ones may exist.")
    return other if other.can_launch and not other.off_date.any() else score


def _described(
    problem: Problem, a: Arrays, plan: Ints, score: Score | None, preferred: Floats | None
) -> tuple[tuple[Load, ...], tuple[Violation, ...]]:
    modules, violations = problem.modules, []
    if score is None:
        placed = np.flatnonzero(plan != UNPLACED)
        missing = tuple(modules[i].id for i in np.flatnonzero(plan == UNPLACED))
        labels = listed(labels_of(modules[i] for i in np.flatnonzero(plan == UNPLACED)))
        text = f"No flight is given for {counted(len(missing), 'module')}: {labels}."
        violations.append(Violation("unplaced", None, missing, text))
        modules, plan = tuple(modules[i] for i in placed), plan[placed]
        a = a.subset(placed, np.arange(a.flights))
        score = evaluate(a, plan)
    launches = score.launches if problem.has_terms else None
    if launches is None or np.isnan(launches[plan[~a.dummy[plan]]]).any():
        shown = shown_launches(problem, modules, a, plan, preferred)
        launches = shown if launches is None else np.where(np.isnan(launches), shown, launches)
    loads = loads_of(problem, modules, plan, score, launches)
    violations += ScoredPlan(problem, a, modules, plan, score, loads).violations()
    return tuple(loads.values()), tuple(violations)


@cache
def versions() -> dict[str, str]:
    """The versions that a result depends on."""
    libraries = {name: version(name) for name in ("numpy", "numba", "highspy", "ortools", "pulp")}
    return {"mmssso": VERSION, "python": platform.python_version(), **libraries}
