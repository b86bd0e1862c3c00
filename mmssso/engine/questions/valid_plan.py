"""The plan that a question is asked of."""

from mmssso.engine.earlier import Plan
from mmssso.engine.record.record import Record
from mmssso.engine.result import Result
from mmssso.engine.solving import checked
from mmssso.errors import InputError
from mmssso.model.problem import Problem

_ADVICE = "`mmssso check` lists what it breaks, and `mmssso replan` mends it"


def valid_plan(problem: Problem, plan: Plan) -> tuple[Record, Result]:
    """As `checked`, or else raise `InputError`."""
    invalid = "the plan is not valid"
    try:
        record, result = checked(problem, plan)
    except InputError as error:
        if not all(fault.place.startswith("module ") for fault in error.faults):
            raise
        raise InputError(f"{invalid}: {error.faults[0]}. {_ADVICE}") from None
    if not result.valid:
        raise InputError(f"{invalid}. {result.violations[0].text} {_ADVICE}")
    return record, result.as_listed()
