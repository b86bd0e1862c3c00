"""Several solvers' outcomes on one problem, set side by side."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from mmssso.analysis.numbering import renumbered_like
from mmssso.analysis.precision import Precision
from mmssso.core.outcome import Outcome, has_plan
from mmssso.core.proofs import relative_gap
from mmssso.errors import InputError
from mmssso.model.arrays import Ints
from mmssso.model.encoding import encode, encode_plan
from mmssso.model.evaluator import without_noise
from mmssso.model.problem import Problem
from mmssso.wording import suggest

FORMAT = 1
Kind = TypeVar("Kind", bound=Outcome, covariant=True)


@dataclass(frozen=True, kw_only=True)
class Outcomes(Generic[Kind]):
    """The data of a `Comparison`, which is all that reports and files need of it."""

    problem: Problem
    results: tuple[Kind, ...]
    skipped: Mapping[str, str] = field(default_factory=dict)
    interrupted: bool = False

    def __getitem__(self, name: str) -> Kind:
        by_name = {result.solver: result for result in self.results}
        if name in self.skipped:
            raise KeyError(f"{name} was skipped: {self.skipped[name]}")
        if name not in by_name:
            raise KeyError(f"{name!r} was not compared; {suggest(name, by_name)}")
        return by_name[name]

    def __iter__(self) -> Iterator[Kind]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __bool__(self) -> bool:
        return True  # even with every solver skipped, it says why

    def __contains__(self, item: object) -> bool:
        return any(item in (result, result.solver) for result in self.results)

    @property
    def best(self) -> Kind | None:
        """The best plan that breaks no hard rule. Among equals, a proved one, then the first."""

        def rank(result: Outcome) -> tuple[float, float, bool]:
            value, interference = (
                without_noise(x or 0) for x in (result.value, result.interference)
            )
            return value, interference, result.status != "optimal"

        return min((r for r in self.results if has_plan(r.status)), key=rank, default=None)

    @property
    def best_bound(self) -> float | None:
        """The highest lower bound that any solver proved."""
        return max((r.bound for r in self.results if r.bound is not None), default=None)

    def gap(self, result: Outcome | str) -> float | None:
        """How far a result may be above the optimum, as a share, given every solver's proofs.

        Parameters
        ----------
        result
            One of the results, or its label.

        Returns
        -------
        float or None
            `None` without a bound, or without a plan that breaks no hard rule.

        Raises
        ------
        KeyError
            If no result has that label.
        """
        result, bound = self._result(result), self.best_bound
        if not has_plan(result.status) or result.value is None or bound is None:
            return None
        is_proved = self._precision.proves(bound, result.value)
        return 0.0 if is_proved else relative_gap(result.value, bound)

    def differences(self, a: Outcome | str, b: Outcome | str) -> tuple[str, ...]:
        """The fewest modules that must move to turn one plan into the other.

        Swapping the loads of identical flights is no difference.

        Parameters
        ----------
        a, b
            Two of the results, or their labels.

        Returns
        -------
        tuple of str
            The modules' ids.

        Raises
        ------
        InputError
            If either has no plan.
        """
        plans = []
        for result in map(self._result, (a, b)):
            if result.assignment is None:
                raise InputError(f"{result.solver} has no plan to compare")
            plans.append(encode_plan(self.problem, result.assignment))
        moved = renumbered_like(plans[0], plans[1], self._flight_kinds) != plans[1]
        return tuple(self.problem.modules[i].id for i in np.flatnonzero(moved))

    def to_dict(self) -> dict[str, Any]:
        """The comparison as plain JSON values. Each result gains its standing among the rest."""
        best = self.best
        return {
            "format": FORMAT,
            "results": [
                result.to_dict()
                | {
                    "gap": self.gap(result),
                    "seconds_to_best": result.seconds_to_best,
                    "differences": (
                        list(self.differences(result, best)) if best and result.assignment else None
                    ),
                }
                for result in self.results
            ],
            "skipped": dict(self.skipped),
            "best": best.solver if best else None,
            "best_bound": self.best_bound,
            "interrupted": self.interrupted,
        }

    def to_json(self) -> str:
        """`to_dict`, as strict JSON."""
        return json.dumps(self.to_dict(), allow_nan=False)

    @cached_property
    def _precision(self) -> Precision:
        return Precision(encode(self.problem))

    @cached_property
    def _flight_kinds(self) -> Ints:
        return self._precision.arrays.flight_kinds()

    def _result(self, result: Outcome | str) -> Outcome:
        return self[result] if isinstance(result, str) else result
