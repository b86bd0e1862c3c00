"""The other places that one module of a plan could go, and their JSON form."""

import json
from dataclasses import dataclass, field
from typing import Any

from mmssso.core.outcome import FORMAT, plain
from mmssso.model.problem import Problem
from mmssso.model.violation import Kind


@dataclass(frozen=True)
class Option:
    """One move. A `flight` of `None` leaves the module behind."""

    flight: str | None
    change: float | None  # `None` if a rule forbids it
    text: str
    rule: Kind | None = None  # the kind of that rule
    proved: bool = True  # no other launches would give a better answer


@dataclass(frozen=True, kw_only=True)
class Alternatives:
    """The data of a `Why`, which is all that reports need of it."""

    module: str
    flight: str | None
    text: str
    options: tuple[Option, ...] = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)
    problem: Problem = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The answer as plain JSON values."""
        keys = {key: value for key, value in vars(self).items() if key != "problem"}
        return {"format": FORMAT, **plain(keys)}

    def to_json(self) -> str:
        """`to_dict`, as strict JSON."""
        return json.dumps(self.to_dict(), allow_nan=False)
