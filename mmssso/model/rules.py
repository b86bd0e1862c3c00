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
    # Whether it is a term of a contract, under which `check` holds a plan to its own launches.
    is_term: bool = False
    # Whether the loads do not settle it, so that a solver should offer launches with them.
    needs_launches: bool = False

    @property
    def needs_hard_dates(self) -> bool:
        """Whether it cannot be combined with `conflict_penalty`."""
        return self.is_term or self.kind == "launches"


def _leaving_binds(a: Any) -> bool:
    """Where pairs do not matter, the dummy flight is a flight like any other."""
    pairs_cost = a.emphasis.any() or a.rule_value.any() or a.soft_dates
    pairs_matter = (pairs_cost and not a.fewest_flights) or a.rule_never.any()
    return bool(a.dummy.any() and (pairs_matter or a.opens.max() > a.closes.min()))


def _encoded(key: str, kind: Literal["placement", "load"], *parts: str) -> OptionalRule:
    """A term that the encoder writes into the prices or the "never" rules."""
    return OptionalRule(
        key,
        kind,
        in_problem=lambda problem: any(
            getattr(part, key) for name in parts for part in getattr(problem, name)
        ),
        in_arrays=lambda _: False,
        fields={},
        is_monotone=True,
        is_presolved=True,
        is_term=True,
    )


def _date_cost(key: str) -> OptionalRule:
    return OptionalRule(
        key,
        "placement",
        in_problem=lambda problem: any(getattr(m, key) is not None for m in problem.modules),
        in_arrays=lambda a: getattr(a, key).any() and a.curve_has(getattr(a, key))[a.curve].any(),
        fields={"curve": 0},
        is_monotone=True,
        is_presolved=True,
        is_term=True,
        needs_launches=True,
    )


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
    "late_cost": _date_cost("late_cost"),
    "early_cost": _date_cost("early_cost"),
    "destination": _encoded("destination", "load", "modules", "flights"),
    "rate": _encoded("rate", "placement", "flights"),
    "max_piece": _encoded("max_piece", "placement", "flights"),
    "min_load": OptionalRule(
        "min_load",
        "load",
        in_problem=lambda problem: any(any(f.min_load.values()) for f in problem.flights),
        in_arrays=lambda a: a.min_load.any(),
        fields={"min_load": 0},
        is_monotone=False,
        is_term=True,
    ),
    "turnaround": OptionalRule(
        "turnaround",
        "launches",
        in_problem=lambda problem: any(flight.turnaround for flight in problem.flights),
        in_arrays=lambda a: a.turnaround.any(),
        fields={"turnaround": 0, "vehicle": 0},
        is_monotone=True,
        is_presolved=True,
        is_term=True,
        needs_launches=True,
    ),
    "lag": OptionalRule(
        "a lag in before",
        "launches",
        in_problem=lambda problem: any(len(order) > 2 for order in problem.before),
        in_arrays=lambda a: a.lag.any() and a.lag[a.precedence[:, 1]].any(),
        fields={"lag": 0},
        is_monotone=True,
        is_presolved=True,
        is_term=True,
        needs_launches=True,
    ),
    "load_costs": OptionalRule(
        "load_costs",
        "load",
        in_problem=lambda problem: problem.load_costs,
        in_arrays=lambda a: len(a.members),
        fields={"members": 0, "fleet_place": 0},
        is_monotone=False,
    ),
}
# For solvers to declare. They are spelt out, so that none comes to claim a new rule unawares.
MANIFEST_RULES = ("leave_cost", "together", "before", "spacing", "higher_order")
CONTRACT_TERMS = (
    *("late_cost", "early_cost", "destination", "rate", "max_piece", "min_load"),
    *("turnaround", "lag"),
)


def undeclared(rules: Collection[str], handles: Collection[str]) -> str:
    """Those of the rules that are not handled, in words; empty if all are."""
    return " or ".join(RULES[name].words for name in RULES if name in rules and name not in handles)
