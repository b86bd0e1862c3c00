"""The rules that a plan breaks, in words."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np

from mmssso.model.arrays import NO_COUNTER, TOLERANCE, Ints
from mmssso.model.bulk import bulk_of
from mmssso.model.entities import Flight, Module
from mmssso.model.evaluator import matching_sets
from mmssso.model.grouping import members, spans
from mmssso.model.launch_violations import LaunchViolations
from mmssso.model.manifest import (
    Load,
    amount_text,
    days_text,
    label,
    labels_of,
    written_label,
)
from mmssso.model.rule_encoding import numbered
from mmssso.model.violation import Kind, Violation
from mmssso.wording import counted, figure, listed, spelled

NEVER_PAIRS_LISTED = 10


class ScoredPlan(LaunchViolations):
    def violations(self) -> Iterator[Violation]:
        """Those of each flight in turn, then those between flights."""
        score = self.score
        if score.valid:
            return
        entries = [flight for flight in self.problem.flights for _ in flight.ids]
        aboard = members(self.plan, self.arrays.flights)
        for t, load in self.loads.items():
            if score.dateless[t]:
                yield self._with_slack(self._date_conflict(entries[t], aboard[t], load))
            if score.off_date[t]:
                text = f"Flight {load.flight} launches on {self._launch(t)}, outside its load's"
                text = f"{text} window ({self._window(load)})."
                yield self._with_slack(Violation("dates", load.flight, (), text))
            yield from self._over_limits(entries[t], load, t)
            yield from self._barred(entries[t], aboard[t][score.barred[aboard[t]]], load)
            if score.never_pairs[t]:
                yield from self._mixed_destinations(aboard[t], load)
                yield from self._never_pairs(aboard[t], load, int(score.never_pairs[t]))
            if score.never_sets[t]:
                yield self._never_sets(t, load)
            if np.isinf(score.load_costs[t]):
                text = f"carries {self._listed(load.modules)}, a load that load_costs forbids"
                yield Violation(
                    "load_costs", load.flight, load.modules, f"Flight {load.flight} {text}."
                )
        if stuck := self._ids(np.flatnonzero(score.barred & self.arrays.dummy[self.plan])):
            text = f"It leaves {self._named(stuck)} behind, which must fly."
            yield Violation("unplaced", None, stuck, text)
        yield from map(self._split_group, score.split)
        yield from map(self._with_slack, self.between_launches())

    def _with_slack(self, violation: Violation) -> Violation:
        """Says why the due dates that it gives are not those that were written."""
        if not self.problem.slack:
            return violation
        loads = (load for load in self.loads.values() if violation.flight in (None, load.flight))
        ids = violation.modules or (name for load in loads for name in load.modules)
        if all(self._by_id[name].deadline is None for name in ids):
            return violation
        slack = days_text(self.problem, self.problem.slack)
        return replace(
            violation,
            text=f"{violation.text} The slack of {slack} has made each module due sooner.",
        )

    def _barred(self, flight: Flight, modules: Ints, load: Load) -> Iterator[Violation]:
        """Those that are too large, those bound elsewhere, and those that name other flights."""
        cargo = [self.modules[i] for i in modules.tolist()]
        reasons: list[tuple[Kind, list[Module], str]] = [
            (
                "max_piece",
                [m for m in cargo if m.size.get(name, 0) > most * (1 + TOLERANCE)],
                f"takes no piece above {amount_text(self.problem, name, most)} in {name} (its"
                " max_piece), and so cannot carry",
            )
            for name, most in flight.max_piece.items()
        ]
        if flight.destination:
            astray = [m for m in cargo if m.destination not in (None, flight.destination)]
            text = f"has the destination {flight.destination}, and so cannot carry"
            reasons.append(("destination", astray, text))
        told = {module.id for _, some, _ in reasons for module in some}
        others = [module for module in cargo if module.id not in told]
        for kind, some, text in [*reasons, ("not-allowed", others, "is not allowed to carry")]:
            if ids := tuple(module.id for module in some):
                text = f"Flight {load.flight} {text} {self._named(ids)}."
                yield Violation(kind, load.flight, ids, text)

    def _mixed_destinations(self, aboard: Ints, load: Load) -> Iterator[Violation]:
        bound = [module for i in aboard.tolist() if (module := self.modules[i]).destination]
        examples = {module.destination: module for module in reversed(bound)}
        if len(examples) > 1:
            places = listed([f"{label(m)} for {name}" for name, m in reversed(examples.items())])
            text = f"Flight {load.flight} can have only one destination, but carries {places}."
            yield Violation("destination", load.flight, tuple(m.id for m in bound), text)

    @cached_property
    def _groups(self) -> list[Ints]:
        return members(self.arrays.group, int(self.arrays.group.max()) + 1)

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

    def _date_conflict(self, flight: Flight, aboard: Ints, load: Load) -> Violation:
        a, cargo = self.arrays, [self.modules[i] for i in aboard.tolist()]
        gap = f"the gap of {figure(self.problem.gap)}"
        misses = f"overlap by less than {gap}" if self.problem.gap else "do not overlap"

        origin = self.problem.origin

        def dates(module: Module) -> str:
            if origin.written.get(module.id, module).earliest == module.earliest:
                return self._window(module)
            due = "" if module.deadline is None else f"due by {module.deadline}, but "
            return f"{due}not before {module.earliest} after {origin.waits[module.id].reason}"

        def told(part: Module | Flight) -> str:
            if isinstance(part, Module):
                return f"module {written_label(part, dates(part))}"
            if part.id in origin.delayed:
                return f"its delayed launch (on {origin.delayed[part.id]})"
            own = origin.entries.get(part.id, part)
            is_own = (own.earliest, own.latest) == (part.earliest, part.latest)
            whose = "the flight's own window" if is_own else "the time left to the flight"
            return f"{whose} ({self._window(part)})"

        parts: list[Module | Flight] = [*cargo, flight]
        late = next(part for part in parts if part.earliest == load.earliest)
        early = next(part for part in parts if part.deadline == load.latest)
        cause = f"{told(early)} and {told(late)} {misses}"
        if late is early:
            cause = f"{told(late)} {f'is shorter than {gap}' if self.problem.gap else 'has none'}"
        ids = [part.id for part in (early, late) if isinstance(part, Module)]
        t = self.plan[aboard[0]]
        mistimed = aboard[self.score.mistimed[aboard]]
        if len(mistimed) > 1 and a.flight_opens[t] <= a.flight_closes[t]:
            ids = list(self._ids(mistimed))
            each = labels_of((self.modules[i] for i in mistimed), dates)
            cause = f"{told(flight)} does not suit modules {listed(each)}"
        text = f"Flight {load.flight} has no date: {cause}."
        return Violation("dates", load.flight, tuple(dict.fromkeys(ids)), text)

    def _over_limits(self, flight: Flight, load: Load, t: int) -> Iterator[Violation]:
        for k in np.flatnonzero(self.score.overloaded[t]):
            name = self.problem.size_names[k]
            total, limit = load.size[name], flight.capacity[name]
            amounts = total - limit, total, limit
            over, carried, most = (amount_text(self.problem, name, x) for x in amounts)
            text = f"Flight {load.flight} is {over} over its {name} capacity: {carried} of {most}"
            if margin := self.problem.margin:
                real = amount_text(self.problem, name, self.problem.real_capacity(limit))
                text += f", which is {real} less the margin of {figure(100 * margin)}%"
            yield Violation("capacity", load.flight, load.modules, f"{text}.")
        for k in np.flatnonzero(self.score.underloaded[t]):
            name = self.problem.size_names[k]
            total, least = load.size[name], flight.min_load[name]
            amounts = least - total, total, least
            short, carried, due = (amount_text(self.problem, name, x) for x in amounts)
            text = f"is {short} short of its min_load in {name}: {carried} of {due}"
            yield Violation("min_load", load.flight, load.modules, f"Flight {load.flight} {text}.")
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
        # Pairs that are bound for two destinations have been told of as that.
        bound_for = numbered((self.modules[i].destination for i in ruled.tolist()), None)[0]
        counts = np.bincount(bound_for, minlength=1)[1:]
        total -= int(counts.sum() ** 2 - counts @ counts) // 2

        def rivals(k: int) -> Ints:
            could_share = (bound_for[k:] == bound_for[k]) | (bound_for[k:] * bound_for[k] == 0)
            is_barred = a.rule_table(ruled[k : k + 1], ruled[k:])[1][0]
            return np.asarray(ruled[k:][is_barred & could_share])

        # One part of a bulk stands for the others that are bound by the same rules.
        alike = defaultdict(list)
        for k, i in enumerate(ruled.tolist()):
            alike[bulk_of(self.modules[i]) or i, a.tag[i]].append(k)
        parts = {ruled[own[0]]: ruled[own] for own in alike.values()}

        def pairs_of(k: int) -> Iterator[tuple[Ints, Ints]]:
            own, others = parts[ruled[k]], rivals(k)
            if np.isin(own[1:], others).any():
                yield own, own
            yield from ((own, parts[j]) for j in others if j in parts and j != ruled[k])

        firsts = (k for k in range(len(ruled)) if ruled[k] in parts)
        pairs = (pair for k in firsts for pair in pairs_of(k))
        for shown, (one, other) in enumerate(islice(pairs, NEVER_PAIRS_LISTED), 1):
            if one is other:
                total -= len(one) * (len(one) - 1) // 2
                text = f"carries {self._listed(self._ids(one))}, no two of which may fly together"
            else:
                total -= len(one) * len(other)
                both = " and ".join(self._listed(self._ids(side)) for side in (one, other))
                text = f"carries {both}, which must never fly together"
            if shown == NEVER_PAIRS_LISTED and total > 0:
                text += f", and {counted(total, 'more such pair')}"
            ids = self._ids(one if one is other else np.append(one, other))
            yield Violation("never", load.flight, ids, f"Flight {load.flight} {text}.")

    def _never_sets(self, t: int, load: Load) -> Violation:
        a = self.arrays
        terms = a.term_counters[self._broken_terms[t]]
        module, counter = a.counted[self._counted_aboard[t]].T
        ids = self._ids(np.unique(module[np.isin(counter, terms)]))
        names = spelled(int((terms != NO_COUNTER).sum(axis=1).min()))
        cargo = self._listed(ids)
        text = f'carries {cargo}, which breaks a "never" rule between {names} names'
        return Violation("never", load.flight, ids, f"Flight {load.flight} {text}.")

    def _split_group(self, group: int) -> Violation:
        modules = self._groups[group]
        places = listed(self._placed(modules.tolist()))
        text = f"Modules that must fly together are split: {places}."
        return Violation("together", None, self._ids(modules), text)
