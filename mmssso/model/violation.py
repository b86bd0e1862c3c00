"""A broken rule, and the plan that it is told of."""

from collections import defaultdict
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
from mmssso.model.bulk import bulk_of
from mmssso.model.entities import Flight, Module
from mmssso.model.evaluator import Score
from mmssso.model.manifest import (
    Load,
    labels_of,
    moment_of,
    window_text,
)
from mmssso.model.problem import Problem
from mmssso.wording import listed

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
    "load_costs",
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
    def _by_id(self) -> dict[str, Module]:
        return {module.id: module for module in self.modules}

    def _named(self, ids: Sequence[str]) -> str:
        return f"module{'s' * (len(ids) > 1)} {self._listed(ids)}"

    def _listed(self, ids: Sequence[str]) -> str:
        return listed(labels_of(self._by_id[name] for name in ids))

    def _is_left(self, modules: Ints) -> Bools:
        return self.arrays.dummy[self.plan[modules]]

    def _placed(self, modules: Sequence[int]) -> list[str]:
        """Where each is, with a bulk's parts on one flight as one."""
        alike = defaultdict(list)
        for i in modules:
            alike[bulk_of(self.modules[i]) or self.modules[i].id, self.plan[i]].append(
                self.modules[i]
            )
        places = {t: f"on flight {self.loads[t].flight}" for _, t in alike if t in self.loads}
        return [
            f"{labels_of(own)[0]} is {places.get(t, 'left behind')}"
            for (_, t), own in alike.items()
        ]

    def _window(self, part: Module | Flight | Load) -> str:
        is_point = part.earliest is not None and part.earliest == part.latest
        return f"on {part.earliest}" if is_point else window_text(part)
