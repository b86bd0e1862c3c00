"""The outcome of a solve, and its JSON form."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any, Literal, Self

from mmssso.core.budget import Limits
from mmssso.core.ledger import MethodUse
from mmssso.core.proofs import relative_gap
from mmssso.core.revision import Revision
from mmssso.core.run import Progress, Stop
from mmssso.model.assignment import Marks
from mmssso.model.costs import Costs, Late, costs_of, late_modules
from mmssso.model.events import Events
from mmssso.model.manifest import Cargo, Load, moment_of
from mmssso.model.pieces import keys_of_pieces
from mmssso.model.problem import Problem
from mmssso.model.stock import peak_storage, stocks_of
from mmssso.model.violation import Violation

FORMAT = 1
Status = Literal["optimal", "feasible", "infeasible", "unknown"]


def has_plan(status: str) -> bool:
    """Whether a status comes with a plan that breaks no hard rule."""
    return status in ("optimal", "feasible")


@dataclass(frozen=True)
class Explanation:
    """Modules that cannot all be flown on the flights open to them: why not, and what to change."""

    modules: tuple[str, ...]
    flights: tuple[str, ...]
    text: str


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """The data of a `Result`, which is all that reports and files need of it."""

    solver: str
    status: Status
    stop: Stop
    valid: bool
    value: float | None
    bound: float | None
    interference: float | None
    flights_used: int | None
    seconds: float
    seed: int
    assignment: Mapping[str, str | None] | None = field(repr=False)
    left: tuple[str, ...] = field(repr=False)
    loads: tuple[Load, ...] | None = field(repr=False)
    violations: tuple[Violation, ...] = field(repr=False)
    explanation: tuple[Explanation, ...] = field(repr=False)
    cargo: Cargo = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)
    options: Mapping[str, Any] = field(repr=False)
    limits: Limits = field(repr=False)
    iterations: int = field(repr=False)
    history: tuple[Progress, ...] = field(repr=False)
    versions: Mapping[str, str] = field(repr=False)
    problem: Problem = field(repr=False, compare=False)
    revision: Revision | None = field(default=None, repr=False)
    found_by: str | None = field(default=None, repr=False)
    proved_by: str | None = field(default=None, repr=False)
    methods: tuple[MethodUse, ...] = field(default=(), repr=False)
    left_because: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)
    events: Events = field(default_factory=Events, repr=False)
    marks: Marks = field(default_factory=Marks, repr=False)

    def as_listed(self) -> Self:
        """With the problem as the user wrote it, which is the one that files and reports show."""
        return replace(self, problem=self.problem.listed) if self.problem.listed else self

    @property
    def moves(self) -> int | None:
        """How many modules `replan` moved; `None` for any other result."""
        return len(self.revision.moves) if self.revision else None

    @property
    def changes(self) -> list[dict[str, str | None]] | None:
        """Each move of `replan`, with the keys `module`, `from` and `to`."""
        return self.revision.changes if self.revision else None

    @property
    def gap(self) -> float | None:
        """How far the value may be above the optimum, as a share; `None` if nothing is proved."""
        if self.status == "optimal":
            return 0.0
        return relative_gap(self.value, self.bound) if self.status == "feasible" else None

    @property
    def seconds_to_best(self) -> float | None:
        """When the final value was first reached."""
        values = [point for point in self.history if point.value is not None]
        return next((point.seconds for point in values if point.value == values[-1].value), None)

    @cached_property
    def stock(self) -> Mapping[str, list[tuple[float | date | None, float]]] | None:
        """For each supply, times and the amounts on hand, with straight lines between them.

        A delivery has two, before and after. It is `None` without a valid plan.
        """
        if not self.valid:
            return None
        return {
            stock.supply.id: [
                (moment_of(self.problem, time), float(f"{amount:.12g}"))
                for time, amount in stock.corners()
            ]
            for stock in stocks_of(self.problem, self.loads or ())
        }

    @cached_property
    def storage(self) -> Mapping[str, float] | None:
        """The most of the supplies that is ever on hand, by size; `None` without a valid plan."""
        if not self.valid:
            return None
        return peak_storage(self.problem, stocks_of(self.problem, self.loads or ()))

    @cached_property
    def shortages(self) -> list[dict[str, Any]]:
        """Each stretch in which a supply's stock is below zero, in order of time, with the keys
        `supply`, `from`, `to` and `lowest`."""
        stocks = stocks_of(self.problem, self.loads) if self.loads is not None else []
        found = sorted((x, stock.supply.id) for stock in stocks for x in stock.shortages())
        return [
            {
                "supply": supply,
                "from": moment_of(self.problem, start),
                "to": moment_of(self.problem, end),
                "lowest": float(f"{lowest:.12g}"),
            }
            for (start, end, lowest), supply in found
        ]

    @cached_property
    def costs(self) -> Costs | None:
        """What `value` is made of, as `parts` and `by_flight`; `None` without a value."""
        if self.interference is None:
            return None
        return costs_of(
            self.as_listed().problem, self.loads or (), self.events, self.interference, self.valid
        )

    @cached_property
    def late(self) -> tuple[Late, ...] | None:
        """Each late `module`, with its `flight` and `days`; `None` without a valid plan."""
        return tuple(late_modules(self.problem, self.loads or ())) if self.valid else None

    def to_dict(self) -> dict[str, Any]:
        """The result as plain JSON values. The problem itself is left out."""
        kept = {f.name: getattr(self, f.name) for f in fields(self)}
        del kept["problem"], kept["revision"], kept["marks"]
        kept |= self.events.keys_of_result() | {"shortages": self.shortages}
        kept |= self.marks.keys_of_result()
        kept |= self.revision.keys_of_result() if self.revision else {}
        kept |= {"storage": self.storage, "stock": self.stock} if self.problem.supplies else {}
        kept |= {"costs": self.costs, "late": self.late} if self.problem.has_terms else {}
        pieces = keys_of_pieces(self.problem, self.loads) if self.loads else {}
        return {"format": FORMAT, **plain(kept), **pieces}

    def to_json(self) -> str:
        """`to_dict`, as strict JSON."""
        return json.dumps(self.to_dict(), allow_nan=False)


def plain(value: Any) -> Any:
    """As JSON holds it."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Progress):
        return value._asdict()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in fields(value)}
    return value.isoformat() if isinstance(value, date) else str(value)
