"""A broken rule, and the plan that it is told of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal

from mmssso.model.arrays import (
    Arrays,
    Bools,
    Ints,
)
from mmssso.model.entities import Module
from mmssso.model.evaluator import Score
from mmssso.model.manifest import (
    Load,
    label,
    moment_of,
)
from mmssso.model.problem import Problem
from mmssso.wording import named

Kind = Literal[
    "dates",
    "capacity",
    "count",
    "not-allowed",
    "never",
    "unplaced",
    "together",
    "before",
    "spacing",
    "destination",
    "max_piece",
    "min_load",
    "turnaround",
]


@dataclass(frozen=True)
class Violation:
    """One reason why a plan cannot be flown."""

    kind: Kind
    flight: str | None
    modules: tuple[str, ...]
    text: str


@dataclass(frozen=True)
class NamedPlan:
    """A plan for `modules`, which `arrays` holds in the same order, with its score and loads."""

    problem: Problem
    arrays: Arrays
    modules: Sequence[Module]
    plan: Ints
    score: Score
    loads: Mapping[int, Load]

    def _launch(self, t: int) -> float | date | None:
        """The one that came with the plan."""
        launches = self.score.launches
        return None if launches is None else moment_of(self.problem, launches[t])

    def _ids(self, modules: Ints) -> tuple[str, ...]:
        return tuple(self.modules[i].id for i in modules.tolist())

    @cached_property
    def _labels(self) -> dict[str, str]:
        return {module.id: label(module) for module in self.modules}

    def _named(self, ids: Sequence[str]) -> str:
        return named("module", [self._labels[name] for name in ids])

    def _is_left(self, modules: Ints) -> Bools:
        return self.arrays.dummy[self.plan[modules]]

    def _placed(self, i: int) -> str:
        load = self.loads.get(self.plan[i])
        place = f"on flight {load.flight}" if load else "left behind"
        return f"{label(self.modules[i])} is {place}"
