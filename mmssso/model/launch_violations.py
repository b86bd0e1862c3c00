"""The rules between launches that a plan breaks, in words."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from mmssso.model.arrays import FIRST, SECOND, Ints
from mmssso.model.evaluator import launch_terms_of, timetable_of
from mmssso.model.grouping import members
from mmssso.model.launch_terms import LaunchTerms
from mmssso.model.launches import Timetable, conflicting_flights, launch_dates
from mmssso.model.manifest import (
    Load,
    days_text,
    order_text,
)
from mmssso.model.violation import NamedPlan, Violation
from mmssso.wording import listed


class LaunchViolations(NamedPlan):
    def between_launches(self) -> Iterator[Violation]:
        yield from map(self._stranded, self.score.stranded)
        if not self.score.can_launch:
            yield from self._launch_conflicts()

    def _stranded(self, rule: int) -> Violation:
        first, second = (self._side(rule, side) for side in (FIRST, SECOND))
        left, flown = first[self._is_left(first)], second[~self._is_left(second)]
        text = (
            f"{self._rule(rule)}, but the plan flies {self._named(self._ids(flown))}"
            f" and leaves {self._named(self._ids(left))} behind."
        )
        return Violation("before", None, self._ids(np.append(left, flown)), text)

    def _launch_conflicts(self) -> Iterator[Violation]:
        """Each `before` rule that fails by itself; if none does, flights that fail together."""
        flights, timetable = timetable_of(self.arrays, self.plan)
        if (given := self.score.launches) is not None:
            timetable = timetable.fixed_at(np.where(self.score.off_date, np.nan, given)[flights])
        dated, found = {t: self._dated(t) for t in flights.tolist()}, False
        opens = dict(zip(flights.tolist(), timetable.opens.tolist(), strict=True))
        closes = dict(zip(flights.tolist(), timetable.closes.tolist(), strict=True))
        for rule in np.unique(timetable.precedence[:, 1]).tolist():
            first, second = (self._side(rule, side).tolist() for side in (FIRST, SECOND))
            i = max(first, key=lambda i: opens.get(self.plan[i], -np.inf), default=None)
            j = min(second, key=lambda j: closes.get(self.plan[j], np.inf), default=None)
            if i is None or j is None:
                continue
            lag, s, t = self.arrays.lag[rule], self.plan[i], self.plan[j]
            if opens.get(s, -np.inf) + lag > closes.get(t, np.inf) or (
                lag and s == t and s in opens
            ):
                one, other = (
                    f"{self._placed([k])[0]} ({self._window(dated[self.plan[k]])})" for k in (i, j)
                )
                text, found = f"{self._rule(rule)}, but {one} and {other}.", True
                yield Violation("before", None, self._ids(np.array([i, j])), text)
        terms = launch_terms_of(self.arrays, self.plan, flights, timetable)
        loads = list(dated.values())
        for fleet in terms.fleets():
            turnaround = float(terms.turnaround[fleet[0]])
            own = timetable.subset(fleet)._replace(precedence=timetable.precedence[:0])
            if launch_dates(own := own._replace(spacing=turnaround)) is None:
                text = self._cannot_launch([loads[k] for k in fleet[conflicting_flights(own)]])
                text, found = (
                    f"{text} {self._days(turnaround)} apart, as their turnaround asks.",
                    True,
                )
                yield Violation("turnaround", None, (), text)
        if found:
            return
        if launch_dates(timetable) is None or not len(self.score.conflict):
            yield self._joint_conflict(timetable, loads)
        else:
            conflict = np.searchsorted(flights, self.score.conflict)
            yield self._conflict_of_terms(terms.subset(conflict), [loads[k] for k in conflict])

    def _conflict_of_terms(self, terms: LaunchTerms, loads: Sequence[Load]) -> Violation:
        """Of flights that fail only under several rules together."""
        rules = [
            order_text(self.problem, self.problem.before[r]) for r in _binding(terms.timetable)
        ]
        rules += ["their turnaround"] * bool(terms.fleets())
        rules += ["the spacing"] * bool(terms.timetable.spacing)
        text = f"{self._cannot_launch(loads)} and keep {listed(rules)}"
        if not self.score.is_settled:
            text = f"{text}, in any order that was tried; give them launches"
        return Violation("turnaround" if terms.fleets() else "before", None, (), f"{text}.")

    def _joint_conflict(self, timetable: Timetable, loads: Sequence[Load]) -> Violation:
        conflict = conflicting_flights(timetable)
        part = timetable.subset(conflict)
        apart = f" {self._days(timetable.spacing)} apart" if timetable.spacing else ""
        text = self._cannot_launch([loads[k] for k in conflict]) + apart
        if launch_dates(part._replace(precedence=part.precedence[:0])) is None:
            return Violation("spacing", None, (), f"{text}, as the spacing asks.")
        rules = _binding(part)
        order = listed([order_text(self.problem, self.problem.before[r]) for r in rules])
        aboard = {module for k in conflict for module in loads[k].modules}
        ruled = self.arrays.precedence[np.isin(self.arrays.precedence[:, 1], rules), 0]
        ids = tuple(name for name in self._ids(np.unique(ruled)) if name in aboard)
        return Violation("before", None, ids, f"{text} and keep {order}.")

    def _cannot_launch(self, loads: Sequence[Load]) -> str:
        return f"Flights {listed([f'{x.flight} ({self._window(x)})' for x in loads])} cannot launch"

    def _days(self, days: float) -> str:
        return days_text(self.problem, days)

    def _dated(self, t: int) -> Load:
        """The load, with its window cut down to any launch that came with the plan."""
        if (launch := self._launch(t)) is None or self.score.off_date[t]:
            return self.loads[t]
        return replace(self.loads[t], earliest=launch, latest=launch)

    def _rule(self, rule: int) -> str:
        return f"The rule is {order_text(self.problem, self.problem.before[rule])}"

    @cached_property
    def _sides(self) -> list[Ints]:
        """[2 · rule + side] Its entries in `precedence`."""
        _, rule, side = self.arrays.precedence.T
        return members(2 * rule + side, 2 * len(self.problem.before))

    def _side(self, rule: int, side: int) -> Ints:
        return np.asarray(self.arrays.precedence[self._sides[2 * rule + side], 0])


def _binding(timetable: Timetable) -> Ints:
    """The `before` rules that have a flight here on each side."""
    _, rule, side = timetable.precedence.T
    return np.intersect1d(rule[side == FIRST], rule[side == SECOND])
