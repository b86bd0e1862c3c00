"""A result from its JSON form. The plan is scored again; only its history is taken as told."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from mmssso.core.budget import Limits
from mmssso.core.ledger import MethodUse
from mmssso.core.outcome import FORMAT, Explanation, Outcome, Status
from mmssso.core.outcomes import Kind
from mmssso.core.proofs import refuted_claim
from mmssso.core.revision import FreshPlan, Move, Revision, Shift
from mmssso.core.run import Progress, Run, Stop
from mmssso.engine.earlier import assignment_of
from mmssso.engine.record.record import Record
from mmssso.engine.results import outcome_of
from mmssso.errors import InputError
from mmssso.formats import plans
from mmssso.formats.documents import parse_json, refuse_newer
from mmssso.model.encoding import encode
from mmssso.model.fields import Amount, Count, as_moment, converted
from mmssso.model.problem import Problem, misplaced, require_problem

SOURCE = "the result's JSON"
_DIFFERS = (
    "The stored result does not agree with this problem, so its status and bound are not kept."
    " Its plan was scored again."
)


@dataclass(frozen=True)
class _Stored:
    """The keys that are read beside the plan. Older results lack some."""

    solver: str = "check"
    status: Status = "unknown"
    stop: Stop = "finished"
    valid: bool | None = None
    value: float | None = None
    bound: float | None = None
    interference: float | None = None
    seconds: Amount = 0.0
    iterations: Count = 0
    explanation: tuple[Explanation, ...] = ()
    warnings: tuple[str, ...] = ()
    history: tuple[Progress, ...] = ()
    found_by: str | None = None
    proved_by: str | None = None
    methods: tuple[MethodUse, ...] = ()
    cargo: dict[str, Any] | None = None
    options: dict[str, Any] = field(default_factory=dict)
    limits: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)


def restored(kind: type[Kind], text: str | bytes, problem: Problem) -> Kind:
    """As `Result.from_json`."""
    require_problem(problem)
    if isinstance(text, bytes):
        text = text.decode(errors="replace")
    if not isinstance(text, str) or text.endswith(".json"):
        raise misplaced("text", text, "give the JSON itself, such as Path(name).read_text()")
    keys = parse_json(text.removeprefix("\ufeff"), SOURCE)
    refuse_newer(keys.get("format"), FORMAT, SOURCE)
    try:
        return _scored(kind, _flattened(keys), problem)
    except InputError as error:
        raise InputError(error.faults, SOURCE) from None


def _flattened(keys: dict[str, Any]) -> dict[str, Any]:
    """A run that `bench` stored keeps its solver and limits under `run`."""
    if not isinstance(run := keys.get("run"), dict):
        return keys
    limits = {key.name: run.get(key.name) for key in fields(Limits)}
    return keys | {"solver": run.get("label"), "options": run.get("options"), "limits": limits}


def _scored(kind: type[Kind], keys: Mapping[str, Any], problem: Problem) -> Kind:
    if "assignment" not in keys:
        raise InputError("has no assignment; give what `Result.to_json` wrote")
    given = {key.name: keys[key.name] for key in fields(_Stored) if keys.get(key.name) is not None}
    stored = _Stored(**converted(_Stored, given))
    limits = Limits(**converted(Limits, stored.limits))
    run = Run(encode(problem), limits)
    told: dict[str, Any] = {"solver": stored.solver, "options": stored.options}
    if keys["assignment"] is None:
        result = outcome_of(kind, problem, run, limits, stop=stored.stop, plan=None, **told)
    else:
        assignment = assignment_of(plans.from_keys(keys, SOURCE, problem), problem, run.warn)
        result = Record(problem, assignment, keeps=False).scored(kind, limits, **told)
        result = replace(result, stop=stored.stop)
    if _agrees(stored, result):
        status, bound = _proof(result, stored, run)
        result = replace(
            result,
            status=status,
            bound=bound,
            explanation=stored.explanation,
            history=stored.history,
            found_by=stored.found_by,
            proved_by=stored.proved_by,
            methods=stored.methods,
            revision=_revision(keys) if "changes" in keys else None,
        )
    elif "status" in keys:
        run.warn(_DIFFERS)
    return replace(
        result,
        seconds=stored.seconds,
        iterations=stored.iterations,
        versions=stored.versions,
        warnings=tuple(dict.fromkeys((*stored.warnings, *result.warnings, *run.warnings))),
    )


def _agrees(stored: _Stored, result: Outcome) -> bool:
    """Whether the stored figures are those that the evaluator gives now."""
    for was, now in ((stored.value, result.value), (stored.interference, result.interference)):
        if was != now and (was is None or now is None or not math.isclose(was, now)):
            return False
    allowed = result.value if result.status == "feasible" else None
    if allowed is not None and refuted_claim(stored.status, stored.bound, allowed):
        return False
    return stored.valid == result.valid and stored.cargo in (None, vars(result.cargo))


def _proof(result: Outcome, stored: _Stored, run: Run) -> tuple[Status, float | None]:
    bound = stored.bound if stored.bound is not None and math.isfinite(stored.bound) else None
    status: Status = "infeasible" if stored.status == "infeasible" else result.status
    if status == "feasible" and bound is not None and result.value is not None:
        if stored.status == "optimal" and run.precision.proves(bound, result.value):
            status = "optimal"
        bound = min(bound, result.value)
    return status, bound


def _revision(keys: Mapping[str, Any]) -> Revision:
    try:
        moves = ((c["module"], c["from"], c["to"]) for c in keys["changes"])
        shifts = ((s["flight"], as_moment(s["from"]), as_moment(s["to"])) for s in keys["shifts"])
        return Revision(
            moves=tuple(Move(*move, keys["reasons"][move[0]]) for move in moves),
            moves_bound=keys["moves_bound"],
            move_cost=keys["move_cost"],
            added=dict(keys["added"]),
            removed=tuple(keys["removed"]),
            shifts=tuple(Shift(*shift) for shift in shifts),
            fresh=FreshPlan(**keys["fresh"]) if keys["fresh"] else None,
        )
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"its changes are not as `replan` wrote them ({error!r})") from None
