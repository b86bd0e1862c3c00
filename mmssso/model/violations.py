"""The rules that a plan breaks, in words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Literal

import numpy as np

from mmssso.model.arrays import FIRST, NO_COUNTER, SECOND, Arrays, Bools, Ints, members, spans
from mmssso.model.entities import Flight, Module
from mmssso.model.evaluator import Score, matching_sets, timetable_of
from mmssso.model.launches import Timetable, conflicting_flights, launch_dates
from mmssso.model.manifest import Load, amount_text, label, moment_of, window_text
from mmssso.model.problem import Problem
from mmssso.wording import counted, figure, listed, named, spelled

NEVER_PAIRS_LISTED = 10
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
]


@dataclass(frozen=True)
class Violation:
    """One reason why a plan cannot be flown."""

    kind: Kind
    flight: str | None
    modules: tuple[str, ...]
    text: str


@dataclass(frozen=True)
class ScoredPlan:
    """A plan for `modules`, which `arrays` holds in the same order, with its score and loads."""

    problem: Problem
    arrays: Arrays
    modules: Sequence[Module]
    plan: Ints
    score: Score
    loads: Mapping[int, Load]

    def violations(self) -> Iterator[Violation]:
        """Those of each flight in turn, then those between flights."""
        score = self.score
        if score.valid:
            return
        entries = [flight for flight in self.problem.flights for _ in flight.ids]
        aboard = members(self.plan, self.arrays.flights)
        for t, load in self.loads.items():
            if score.dateless[t]:
                yield self._date_conflict(entries[t], aboard[t], load)
            if score.off_date[t]:
                text = f"Flight {load.flight} launches on {self._launch(t)}, outside its load's"
                yield Violation("dates", load.flight, (), f"{text} window ({window_text(load)}).")
            yield from self._over_limits(entries[t], load, t)
            if barred := self._ids(aboard[t][score.barred[aboard[t]]]):
                text = f"Flight {load.flight} is not allowed to carry {self._named(barred)}."
                yield Violation("not-allowed", load.flight, barred, text)
            if score.never_pairs[t]:
                yield from self._never_pairs(aboard[t], load, int(score.never_pairs[t]))
            if score.never_sets[t]:
                yield self._never_sets(t, load)
        if stuck := self._ids(np.flatnonzero(score.barred & self.arrays.dummy[self.plan])):
            text = f"It leaves {self._named(stuck)} behind, which must fly."
            yield Violation("unplaced", None, stuck, text)
        yield from map(self._split_group, score.split)
        yield from map(self._stranded, score.stranded)
        if not score.can_launch:
            yield from self._launch_conflicts()

    def _launch(self, t: int) -> float | date | None:
        """The one that came with the plan."""
        launches = self.score.launches
        return None if launches is None else moment_of(self.problem, launches[t])

    def _ids(self, modules: Ints) -> tuple[str, ...]:
        return tuple(self.modules[i].id for i in modules.tolist())

    @cached_property
    def _labels(self) -> dict[str, str]:
        return {module.id: label(module) for module in self.modules}

    @cached_property
    def _groups(self) -> list[Ints]:
        return members(self.arrays.group, int(self.arrays.group.max()) + 1)

    @cached_property
    def _sides(self) -> list[Ints]:
        """[2 · rule + side] Its entries in `precedence`."""
        _, rule, side = self.arrays.precedence.T
        return members(2 * rule + side, 2 * len(self.problem.before))

    @cached_property
    def _counted_aboard(self) -> list[Ints]:
        """[flight] Its entries in `counted`."""
        return members(self.plan[self.arrays.counted[:, 0]], self.arrays.flights)

    @cached_property
    def _broken_terms(self) -> list[Ints]:
        """[flight] The "never" terms that its load meets."""
        flight, term, _ = matching_sets(self.arrays, self.plan)
        flight = np.where(self.arrays.term_never[term], flight, -1)
        return [term[entries] for entries in members(flight, self.arrays.flights)]

    def _named(self, ids: Sequence[str]) -> str:
        return named("module", [self._labels[name] for name in ids])

    def _date_conflict(self, flight: Flight, aboard: Ints, load: Load) -> Violation:
        a, cargo = self.arrays, [self.modules[i] for i in aboard.tolist()]
        gap = f"the gap of {figure(self.problem.gap)}"
        misses = f"overlap by less than {gap}" if self.problem.gap else "do not overlap"

        def told(part: Module | Flight) -> str:
            if isinstance(part, Module):
                return f"module {label(part, window_text(part))}"
            return f"the flight's own window ({window_text(part)})"

        parts: list[Module | Flight] = [*cargo, flight]
        late = next(part for part in parts if part.earliest == load.earliest)
        early = next(part for part in parts if part.latest == load.latest)
        cause = f"{told(early)} and {told(late)} {misses}"
        if late is early:
            cause = f"{told(late)} is shorter than {gap}"
        ids = [part.id for part in (early, late) if isinstance(part, Module)]
        t = self.plan[aboard[0]]
        mistimed = aboard[self.score.mistimed[aboard]]
        if len(mistimed) > 1 and a.flight_opens[t] <= a.flight_closes[t]:
            ids = list(self._ids(mistimed))
            each = [label(self.modules[i], window_text(self.modules[i])) for i in mistimed]
            cause = f"{told(flight)} does not suit modules {listed(each)}"
        text = f"Flight {load.flight} has no date: {cause}."
        return Violation("dates", load.flight, tuple(dict.fromkeys(ids)), text)

    def _over_limits(self, flight: Flight, load: Load, t: int) -> Iterator[Violation]:
        for k in np.flatnonzero(self.score.overloaded[t]):
            name = self.problem.size_names[k]
            total, limit = load.size[name], flight.capacity[name]
            amounts = total - limit, total, limit
            over, carried, most = (amount_text(self.problem, name, x) for x in amounts)
            text = f"Flight {load.flight} is {over} over its {name} capacity: {carried} of {most}."
            yield Violation("capacity", load.flight, load.modules, text)
        if self.score.crowded[t]:
            carried, most = counted(len(load.modules), "module"), str(flight.max_modules)
            room = f"takes at most {most}" if flight.max_modules else "can take none"
            text = f"Flight {load.flight} carries {carried}, but {room}."
            yield Violation("count", load.flight, load.modules, text)

    def _never_pairs(self, aboard: Ints, load: Load, total: int) -> Iterator[Violation]:
        a = self.arrays
        tags = np.unique(a.tag[aboard])
        rule, owner = spans(a.rule_start, tags)
        is_broken = a.rule_never[rule] & np.isin(a.rule_tag[rule], tags)
        ruled = aboard[np.isin(a.tag[aboard], tags[owner[is_broken]])]
        pairs = (
            self._ids(np.array([i, j]))
            for k, i in enumerate(ruled)
            for j in ruled[k:][a.rule_table(ruled[k : k + 1], ruled[k:])[1][0]]
        )
        for shown, pair in zip(range(1, NEVER_PAIRS_LISTED + 1), pairs, strict=False):
            one, other = (self._labels[name] for name in pair)
            text = f"carries {one} and {other}, which must never fly together"
            if shown == NEVER_PAIRS_LISTED < total:
                text += f", and {counted(total - shown, 'more such pair')}"
            yield Violation("never", load.flight, pair, f"Flight {load.flight} {text}.")

    def _never_sets(self, t: int, load: Load) -> Violation:
        a = self.arrays
        terms = a.term_counters[self._broken_terms[t]]
        module, counter = a.counted[self._counted_aboard[t]].T
        ids = self._ids(np.unique(module[np.isin(counter, terms)]))
        names = spelled(int((terms != NO_COUNTER).sum(axis=1).min()))
        cargo = listed([self._labels[name] for name in ids])
        text = f'carries {cargo}, which breaks a "never" rule between {names} names'
        return Violation("never", load.flight, ids, f"Flight {load.flight} {text}.")

    def _split_group(self, group: int) -> Violation:
        modules = self._groups[group]
        places = listed([self._placed(i) for i in modules.tolist()])
        text = f"Modules that must fly together are split: {places}."
        return Violation("together", None, self._ids(modules), text)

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
            if opens.get(self.plan[i], -np.inf) > closes.get(self.plan[j], np.inf):
                one, other = (
                    f"{self._placed(k)} ({window_text(dated[self.plan[k]])})" for k in (i, j)
                )
                text, found = f"{self._rule(rule)}, but {one} and {other}.", True
                yield Violation("before", None, self._ids(np.array([i, j])), text)
        if not found:
            yield self._joint_conflict(timetable, list(dated.values()))

    def _dated(self, t: int) -> Load:
        """The load, with its window cut down to any launch that came with the plan."""
        if (launch := self._launch(t)) is None or self.score.off_date[t]:
            return self.loads[t]
        return replace(self.loads[t], earliest=launch, latest=launch)

    def _joint_conflict(self, timetable: Timetable, loads: Sequence[Load]) -> Violation:
        conflict = conflicting_flights(timetable)
        part = timetable.subset(conflict)
        windows = listed([f"{loads[k].flight} ({window_text(loads[k])})" for k in conflict])
        unit = " days" if self.problem.has_calendar else ""
        apart = f" {figure(timetable.spacing)}{unit} apart" if timetable.spacing else ""
        text = f"Flights {windows} cannot launch{apart}"
        if launch_dates(part._replace(precedence=part.precedence[:0])) is None:
            return Violation("spacing", None, (), f"{text}, as the spacing asks.")
        _, rule, side = part.precedence.T
        rules = np.intersect1d(rule[side == FIRST], rule[side == SECOND])
        order = listed([" before ".join(self.problem.before[r]) for r in rules])
        aboard = {module for k in conflict for module in loads[k].modules}
        ruled = self.arrays.precedence[np.isin(self.arrays.precedence[:, 1], rules), 0]
        ids = tuple(name for name in self._ids(np.unique(ruled)) if name in aboard)
        return Violation("before", None, ids, f"{text} and keep {order}.")

    def _rule(self, rule: int) -> str:
        first, second = self.problem.before[rule]
        return f"The rule is {first} before {second}"

    def _side(self, rule: int, side: int) -> Ints:
        return np.asarray(self.arrays.precedence[self._sides[2 * rule + side], 0])

    def _is_left(self, modules: Ints) -> Bools:
        return self.arrays.dummy[self.plan[modules]]

    def _placed(self, i: int) -> str:
        load = self.loads.get(self.plan[i])
        place = f"on flight {load.flight}" if load else "left behind"
        return f"{label(self.modules[i])} is {place}"
