"""The optional rules: those that a solver must declare before it is handed a problem."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, Literal, NamedTuple


class OptionalRule(NamedTuple):
    words: str  # as a message calls it
    # What it is about: one module on a flight on a date, one load, or two flights' launches.
    kind: Literal["placement", "load", "launches"]
    in_problem: Callable[[Any], object]  # whether a `Schema` uses it
    in_arrays: Callable[[Any], object]  # whether it binds in some `Arrays`
    # The fields of `Arrays` that hold it alone, each with the value at which it says nothing.
    fields: Mapping[str, float]
    # Whether it still holds once modules are taken out of the problem. If not, as with a least
    # load, more cargo can repair a load, and so no part of a plan can be judged by itself.
    is_monotone: bool
    # Whether presolve may remove it, so that our own solvers need not declare it.
    is_presolved: bool = False


def _leaving_binds(a: Any) -> bool:
    """Where pairs do not matter, the dummy flight is a flight like any other."""
    pairs_cost = a.emphasis.any() or a.rule_value.any() or a.soft_dates
    pairs_matter = (pairs_cost and not a.fewest_flights) or a.rule_never.any()
    return bool(a.dummy.any() and (pairs_matter or a.opens.max() > a.closes.min()))


RULES = {
    "leave_cost": OptionalRule(
        "leave_cost",
        "placement",
        in_problem=lambda problem: any(module.may_be_left for module in problem.modules),
        in_arrays=_leaving_binds,
        fields={},
        is_monotone=True,
        is_presolved=True,
    ),
    "together": OptionalRule(
        "together",
        "load",
        in_problem=lambda problem: problem.together,
        in_arrays=lambda a: (a.group >= 0).any(),
        fields={"group": -1},
        is_monotone=True,
        is_presolved=True,
    ),
    "before": OptionalRule(
        "before",
        "launches",
        in_problem=lambda problem: problem.before,
        in_arrays=lambda a: len(a.precedence),
        fields={"precedence": 0},
        is_monotone=True,
        is_presolved=True,
    ),
    "spacing": OptionalRule(
        "spacing",
        "launches",
        in_problem=lambda problem: problem.spacing,
        in_arrays=lambda a: a.spacing,
        fields={"spacing": 0.0},
        is_monotone=True,
    ),
    "higher_order": OptionalRule(
        "interference between three or four names",
        "load",
        in_problem=lambda problem: any(len(rule.between) > 2 for rule in problem.interference),
        in_arrays=lambda a: len(a.term_value),
        fields=dict.fromkeys(("counted", "term_counters", "term_value", "term_never"), 0),
        is_monotone=True,
        is_presolved=True,
    ),
}


def undeclared(rules: Collection[str], handles: Collection[str]) -> str:
    """Those of the rules that are not handled, in words; empty if all are."""
    return " or ".join(RULES[name].words for name in RULES if name in rules and name not in handles)
