"""The keys of a problem, and what follows from them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import chain
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic import Field, SkipValidation

from mmssso.model.entities import (
    Activity,
    AssignmentCost,
    Flight,
    Module,
    Order,
    Rule,
    Sites,
    Supply,
)
from mmssso.model.fields import Amount, Amounts, FrozenDict, Name, Texts, added, days_after
from mmssso.model.load_costs import LoadCost
from mmssso.model.origin import Origin
from mmssso.model.rules import RULES

FORMAT = 1
_INTERNAL = {"internal": True}


class Row(NamedTuple):
    """A row of a cargo list. A copy of the problem may no longer have all its modules."""

    label: str  # its id, or else its name
    has_id: bool
    modules: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class Schema:
    """A problem before it is checked."""

    modules: tuple[Module, ...] = ()
    flights: tuple[Flight, ...]
    name: str | None = None
    objective: Literal["interference", "flights"] = "interference"
    emphasis: Amounts | None = None
    gap: Amount = 0.0
    equalize: Literal["load", "spare"] = "load"
    conflict_penalty: Amount | None = None
    interference: tuple[Rule, ...] = ()
    assignment_costs: tuple[AssignmentCost, ...] = ()
    sites: Sites | None = None
    units: Texts = field(default_factory=FrozenDict)
    # Some published packing files hold sizes below zero; anywhere else that is a slip.
    negative_sizes: bool = False
    format: Annotated[int, Field(ge=1, le=FORMAT)] = FORMAT
    together: tuple[tuple[Name, ...], ...] = added(())
    before: tuple[Order, ...] = added(())
    spacing: Amount = added(0.0)
    activities: tuple[Activity, ...] = added(())
    supplies: tuple[Supply, ...] = added(())
    load_costs: tuple[LoadCost, ...] = added(())
    # Not a key: the operations that `modules` already follow, by which a copy tells if it is stale.
    made_from: tuple[Any, ...] = field(default=(), compare=False, metadata=_INTERNAL)
    # Not a key: what the reader of its file warned of, which every result repeats.
    reading_warnings: tuple[str, ...] = field(default=(), compare=False, metadata=_INTERNAL)
    # Not keys: the share that has been taken off every capacity, and the days off every module's
    # `latest`. Reports put them back.
    margin: float = field(default=0.0, compare=False, metadata=_INTERNAL)
    slack: float = field(default=0.0, compare=False, metadata=_INTERNAL)
    # Not a key: the cost that `--late-cost` gave, and the ids that got it, for a tradeoff to vary.
    late_flag: tuple[Any, ...] = field(default=(), compare=False, metadata=_INTERNAL)
    # Not a key: the rows of the table that the cargo was read from, if it was.
    rows: SkipValidation[tuple[Row, ...]] = field(default=(), compare=False, metadata=_INTERNAL)
    # Not a key: by id, what the flights that `--carry-most` made free would have cost.
    fares: Amounts = field(default_factory=FrozenDict, compare=False, metadata=_INTERNAL)
    # Not a key: it is what is left of a checked problem, so a window may have closed altogether.
    is_derived: bool = field(default=False, compare=False, metadata=_INTERNAL)
    # Not a key: where `replan` has written events in, the problem as it was listed. Copies lack it.
    listed: ClassVar[Any] = None
    # Not a key: what events and keep marks have set in a derived problem.
    origin: Origin = field(default_factory=Origin, compare=False, metadata=_INTERNAL)

    def real_capacity(self, capacity: float) -> float:
        """A capacity as it was before the margin."""
        return float(f"{capacity / (1 - self.margin):.13g}") if self.margin else capacity

    def real_latest(self, module: Module) -> float | date | None:
        """A module's `latest` as it was before the slack."""
        if module.latest is None or not self.slack:
            return module.latest
        return days_after(module.latest, self.slack)

    @cached_property
    def flight_ids(self) -> tuple[str, ...]:
        """The name of every flight, with `count` expanded."""
        return tuple(name for flight in self.flights for name in flight.ids)

    @cached_property
    def fleet(self) -> tuple[Flight, ...]:
        """Every flight by itself, in the order of `flight_ids`."""
        return tuple(copy for flight in self.flights for copy in flight.copies)

    @cached_property
    def usable_flights(self) -> int:
        """The number of flights, counting no more copies of one than there are modules."""
        return sum(min(len(flight.ids), len(self.modules)) for flight in self.flights)

    @cached_property
    def size_names(self) -> tuple[str, ...]:
        """The sizes that modules and supplies have, in order of first appearance."""
        parts: tuple[Module | Supply, ...] = (*self.modules, *self.supplies)
        return tuple({name: None for part in parts for name in part.size})

    @cached_property
    def effective_emphasis(self) -> Mapping[str, float]:
        """`emphasis`, or its default: weight, else the first size."""
        if self.emphasis is not None:
            return self.emphasis
        names = ("weight",) if "weight" in self.size_names else self.size_names[:1]
        return FrozenDict(dict.fromkeys(names, 1.0))

    @cached_property
    def optional_rules(self) -> frozenset[str]:
        """The rules in use that a solver must declare before it is handed the problem."""
        return frozenset(name for name, rule in RULES.items() if rule.in_problem(self))

    @cached_property
    def has_terms(self) -> bool:
        """Whether it has terms of a contract, under which a plan is its loads and its launches."""
        return any(RULES[name].is_term for name in self.optional_rules)

    @cached_property
    def has_calendar(self) -> bool:
        """Whether times are calendar dates rather than numbers."""
        parts: tuple[Module | Flight, ...] = (*self.modules, *self.flights)
        ends = (end for part in parts for end in (part.earliest, part.latest))
        days = (day for activity in self.activities for day in (activity.start, activity.end))
        return any(isinstance(time, date) for time in chain(days, ends))
