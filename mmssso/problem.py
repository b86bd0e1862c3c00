"""The problem: modules, flights and the rules between them."""

from collections.abc import Mapping, Sized
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Annotated, Literal

from pydantic import Field

from mmssso import ceilings
from mmssso.consistency import check_consistency
from mmssso.errors import Fault, InputError
from mmssso.fields import Amount, Amounts, FrozenDict, Texts, check_fields
from mmssso.parts import AssignmentCost, Flight, Module, Rule, Sites

FORMAT = 1


@dataclass(frozen=True, kw_only=True, repr=False)
class Problem:
    """A checked, immutable problem. The keys of a problem file are its arguments.

    Parts may be given as dicts, and lists become tuples. Bad input raises `InputError`.
    """

    modules: tuple[Module, ...]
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

    def __post_init__(self) -> None:
        for key, most in (("modules", ceilings.MODULES), ("flights", ceilings.FLIGHTS)):
            rows = getattr(self, key)
            if isinstance(rows, Sized) and len(rows) > most:
                text = f"{len(rows):,} are past the limit of {most:,}; split the problem"
                raise InputError([Fault(key, text, (key,))])
        check_fields(self)
        check_consistency(self)

    def __repr__(self) -> str:
        title = f" {self.name!r}" if self.name else ""
        return f"<Problem{title}: {len(self.modules)} modules, {len(self.flight_ids)} flights>"

    @cached_property
    def flight_ids(self) -> tuple[str, ...]:
        """The name of every flight, with `count` expanded."""
        return tuple(name for flight in self.flights for name in flight.ids)

    @cached_property
    def fleet(self) -> tuple[Flight, ...]:
        """Every flight by itself, in the order of `flight_ids`."""
        return tuple(
            replace(flight, id=name, count=None) for flight in self.flights for name in flight.ids
        )

    @cached_property
    def size_names(self) -> tuple[str, ...]:
        """The sizes that modules have, in order of first appearance."""
        return tuple({name: None for module in self.modules for name in module.size})

    @cached_property
    def effective_emphasis(self) -> Mapping[str, float]:
        """`emphasis`, or its default: weight, else the first size."""
        if self.emphasis is not None:
            return self.emphasis
        names = ("weight",) if "weight" in self.size_names else self.size_names[:1]
        return FrozenDict(dict.fromkeys(names, 1.0))

    @cached_property
    def has_calendar(self) -> bool:
        """Whether times are calendar dates rather than numbers."""
        parts: tuple[Module | Flight, ...] = (*self.modules, *self.flights)
        return any(isinstance(end, date) for p in parts for end in (p.earliest, p.latest))
