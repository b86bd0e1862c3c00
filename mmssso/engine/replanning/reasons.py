"""Why each module had to move: what would go wrong if it alone went back."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from mmssso.engine.record.record import Record
from mmssso.engine.replanning.baseline import Baseline
from mmssso.explain.naming import hard_window
from mmssso.explain.sources import bars, destinations
from mmssso.model.arrays import NO_GROUP, UNPLACED, Arrays, Ints, members
from mmssso.model.bulk import bulk_of
from mmssso.model.evaluator import evaluate
from mmssso.model.manifest import label
from mmssso.model.problem import Problem
from mmssso.model.rules import RULES
from mmssso.wording import figure

# Each trial scores the whole plan. Past so many modules and flights in all, reasons are general.
MOST_SCORED = 2_000_000
MOST_TRIALS = 500
# Fewer may search for launches, which takes up to a fifth of a second each.
MOST_TIMED_TRIALS = 20
GENERAL = "it makes way for other changes"


class Reasons:
    def __init__(
        self, problem: Problem, a: Arrays, old: Baseline, record: Record, plan: Ints
    ) -> None:
        self.problem, self.a, self.old, self.record, self.plan = problem, a, old, record, plan
        self.value = evaluate(a, plan).value
        self.trials = min(MOST_TRIALS, MOST_SCORED // (a.modules + a.flights))
        self.timed_trials = MOST_TIMED_TRIALS
        self._untimed = a.without(name for name, rule in RULES.items() if rule.needs_launches)
        self._overhang = a.overhang()
        self._groups = members(a.group, int(a.group.max()) + 1)
        self._reasons: dict[Hashable, str] = {}  # by group, or by way
        # The parts of a bulk that go the same way go back as one.
        self._parts = defaultdict(list)
        for i in np.flatnonzero(old.moved(plan)).tolist():
            self._parts[self._way(i)].append(i)

    def of(self, i: int, flight: str) -> str:
        """Why module i is no longer on its old flight."""
        if flight in self.record.gone:
            return f"{flight} {self.record.gone[flight]}"
        t = int(self.old.plan[i])
        if t == UNPLACED:
            return f"{flight} is no longer in the problem"
        if (way := self._way(i)) not in self._reasons:
            self._reasons[way] = self._of_parts(self._parts[way], t)
        return self._reasons[way]

    def _way(self, i: int) -> Hashable:
        return bulk_of(self.problem.modules[i]) or i, self.old.plan[i], self.plan[i]

    def _of_parts(self, parts: list[int], t: int) -> str:
        if reason := self._unfit(i := parts[0], t):
            return reason
        group = int(self.a.group[i])
        if group == NO_GROUP:
            return self._tried(np.array(parts), t)
        if (group, t) not in self._reasons:
            self._reasons[group, t] = self._of_group(self._groups[group], t)
        return self._reasons[group, t]

    def _of_group(self, mates: Ints, t: int) -> str:
        is_apart = self.old.flew[mates] & (self.old.plan[mates] != t)
        is_apart |= ~self.a.fit_in_pairs(mates, np.array([t]), self._overhang)
        if is_apart.any():
            return f"it flies together with {label(self.problem.modules[mates[is_apart][0]])}"
        return self._tried(mates, t)

    def _tried(self, modules: Ints, t: int) -> str:
        self.trials -= 1
        return self._if_back(modules, t) if self.trials >= 0 else GENERAL

    def _unfit(self, i: int, t: int) -> str | None:
        a, name = self.a, self.problem.flight_ids[t]
        if not a.slots[t]:
            return f"{name} takes no cargo now"
        if np.isinf(a.prices[a.row[i], a.column[t]]):
            return self._barred(i, t)
        if max(a.opens[i], a.flight_opens[t]) > min(a.closes[i], a.flight_closes[t]):
            window = f"its window ({hard_window(self.problem.modules[i])})"
            if (launch := self.record.plan.events.delayed.get(name)) is not None:
                return f"{name} is delayed to {launch}, which {window} does not allow"
            return f"{window} does not suit {name}"
        if len(over := np.flatnonzero(a.size[i] > a.capacity[t] + self._overhang)):
            return f"its {self.problem.size_names[over[0]]} is more than {name} can carry"
        return None

    def _barred(self, i: int, t: int) -> str:
        barred, flight = bars(self.problem, np.array([i]), np.array([t])), self.problem.fleet[t]
        if barred["max_piece"].any():
            return f"it is larger than the max_piece of {flight.id}"
        if barred["destination"].any():
            return f"the destination of {flight.id} is {flight.destination}"
        return f"it is not allowed on {flight.id}"

    def _if_back(self, modules: Ints, t: int) -> str:
        trial, name = self.plan.copy(), self.problem.flight_ids[t]
        trial[modules] = t
        score = evaluate(self._untimed, trial)
        if self.a.needs_launches and score.allowed:
            self.timed_trials -= 1
            if self.timed_trials < 0:
                return GENERAL
            score = evaluate(self.a, trial)
        if score.overloaded[t].any():
            size = self.problem.size_names[np.argmax(score.overloaded[t])]
            return f"{name} would be over its {size} capacity"
        if score.crowded[t]:
            return f"{name} would carry too many modules"
        if score.dateless[t]:
            return f"it shares no date with the rest of {name}'s cargo"
        if (
            score.never_pairs[t]
            and len(destinations([self.problem.modules[i] for i in np.flatnonzero(trial == t)])) > 1
        ):
            return f"{name} has cargo for another destination"
        if score.never_pairs[t] or score.never_sets[t]:
            return f'it would break a "never" rule on {name}'
        for s in np.flatnonzero(score.underloaded.any(axis=1)):
            return f"{self.problem.flight_ids[s]} would be short of its min_load"
        if len(score.stranded):
            first, second = self.problem.before[score.stranded[0]][:2]
            return f"the rule is {first} before {second}, and some of {first} is left behind"
        if not score.can_launch:
            return f"with it on {name}, no launch dates keep {self._launch_rules(trial)}"
        if score.allowed and score.value > self.value:
            return f"moving it saves {figure(score.value - self.value)}"
        return GENERAL

    def _launch_rules(self, trial: Ints) -> str:
        """Those of the rules between launches that suffice to rule the trial out."""
        a, needed = self.a.for_feasibility(), list[str]()
        rules = [r for r in ("turnaround", "lag", "spacing", "before") if r in a.optional_rules]
        for rule in rules:
            if len(rules) == 1 or evaluate(rest := a.without([rule]), trial).can_launch:
                needed.insert(0, f'"{rule}"')
            else:
                a = rest
        return " and ".join(needed).replace('"before" and "lag"', 'the lag in "before"')
