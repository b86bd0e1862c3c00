"""Plans as files."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from mmssso.core.outcome import FORMAT, Outcome
from mmssso.errors import Fault, InputError
from mmssso.formats.documents import load_json, refuse_newer
from mmssso.formats.files import File
from mmssso.formats.plan_record import record_in
from mmssso.model.assignment import Assignment
from mmssso.model.fields import as_moment
from mmssso.model.matching import with_swaps_followed
from mmssso.model.pieces import pieces_of
from mmssso.model.problem import Problem


def read(path: File, encoding: str | None, problem: Problem | None = None) -> Assignment:
    """The plan in a result, or in any JSON table that has an assignment."""
    keys = load_json(path, encoding)
    refuse_newer(keys.get("format"), FORMAT, path)
    plan = from_keys(keys, path, problem)
    return with_swaps_followed(problem, plan) if problem else plan


def assignment_of_result(result: Outcome) -> Assignment:
    """The plan as it would be read back from a file."""
    launches = {load.flight: load.launch for load in result.loads or () if load.launch is not None}
    return Assignment(
        result.assignment or {},
        launches,
        events=result.events,
        marks=result.marks,
        pieces=pieces_of(result.problem) if result.assignment else {},
    )


def from_keys(keys: Mapping[str, Any], path: File, problem: Problem | None = None) -> Assignment:
    assignment = keys.get("assignment")
    if assignment is None and "assignment" in keys:
        raise InputError("holds no plan, as its solver found none; name another file", path)
    if not isinstance(assignment, dict):
        raise InputError('holds no plan; write one as {"assignment": {"MODULE": "FLIGHT"}}', path)
    if faults := [
        Fault(f"assignment.{module}", f"{flight!r:.60} is not a flight's id; give one as text")
        for module, flight in assignment.items()
        if flight is not None and type(flight) not in (str, int)
    ]:
        raise InputError(faults, path)
    flights = {module: None if t is None else str(t) for module, t in assignment.items()}
    record = record_in(keys, path, problem.units if problem else {})
    return Assignment(flights, _launches(keys.get("loads"), path), **record)


def to_json(result: Outcome) -> str:
    return result.to_json() + "\n"


def _launches(loads: Any, path: File) -> dict[str, float | date]:
    launches = {}
    for k, load in enumerate(loads if isinstance(loads, list) else ()):
        if isinstance(load, dict) and load.get("launch") is not None:
            try:
                launches[str(load.get("flight"))] = as_moment(load["launch"])
            except ValueError as error:
                raise InputError([Fault(f"loads[{k}].launch", str(error))], path) from None
    return launches
