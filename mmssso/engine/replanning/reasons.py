"""Why each module had to move: what would go wrong if it alone went back."""

import numpy as np

from mmssso.engine.replanning.baseline import Baseline
from mmssso.engine.replanning.events import Events
from mmssso.model.arrays import NO_GROUP, UNPLACED, Arrays, Ints, members
from mmssso.model.evaluator import evaluate
from mmssso.model.manifest import label, moment_of, window_text
from mmssso.model.problem import Problem
from mmssso.wording import figure

# Each trial scores the whole plan. Past so many modules and flights in all, reasons are general.
MOST_SCORED = 2_000_000
MOST_TRIALS = 500


class Reasons:
    def __init__(
        self, problem: Problem, a: Arrays, old: Baseline, events: Events, plan: Ints
    ) -> None:
        self.problem, self.a, self.old, self.events, self.plan = problem, a, old, events, plan
        self.value = evaluate(a, plan).value
        self.trials = min(MOST_TRIALS, MOST_SCORED // (a.modules + a.flights))
        self._overhang = a.overhang()
        self._groups = members(a.group, int(a.group.max()) + 1)
        self._reasons: dict[tuple[int, int], str] = {}  # by group and flight

    def of(self, i: int, flight: str) -> str:
        """Why module i is no longer on its old flight."""
        if flight in self.events.cancelled:
            return f"{flight} is cancelled"
        t = int(self.old.plan[i])
        if t == UNPLACED:
            return f"{flight} is no longer in the problem"
        if reason := self._unfit(i, t):
            return reason
        group = int(self.a.group[i])
        if group == NO_GROUP:
            return self._tried(np.array([i]), t)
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
        return self._if_back(modules, t) if self.trials >= 0 else "it makes way for other changes"

    def _unfit(self, i: int, t: int) -> str | None:
        a, name = self.a, self.problem.flight_ids[t]
        if not a.slots[t]:
            return f"{name} takes no cargo now"
        if np.isinf(a.prices[a.row[i], a.column[t]]):
            return f"it is not allowed on {name}"
        if max(a.opens[i], a.flight_opens[t]) > min(a.closes[i], a.flight_closes[t]):
            window = f"its window ({window_text(self.problem.modules[i])})"
            if name in self.events.delayed:
                launch = moment_of(self.problem, self.events.delayed[name])
                return f"{name} is delayed to {launch}, which {window} does not allow"
            return f"{window} does not suit {name}"
        if len(over := np.flatnonzero(a.size[i] > a.capacity[t] + self._overhang)):
            return f"its {self.problem.size_names[over[0]]} is more than {name} can carry"
        return None

    def _if_back(self, modules: Ints, t: int) -> str:
        trial, name = self.plan.copy(), self.problem.flight_ids[t]
        trial[modules] = t
        score = evaluate(self.a, trial)
        if score.overloaded[t].any():
            size = self.problem.size_names[np.argmax(score.overloaded[t])]
            return f"{name} would be over its {size} capacity"
        if score.crowded[t]:
            return f"{name} would carry too many modules"
        if score.dateless[t]:
            return f"it shares no date with the rest of {name}'s cargo"
        if score.never_pairs[t] or score.never_sets[t]:
            return f'it would break a "never" rule on {name}'
        if len(score.stranded):
            first, second = self.problem.before[score.stranded[0]]
            return f"the rule is {first} before {second}, and some of {first} is left behind"
        if not score.can_launch:
            rules = ("before", "spacing")
            kept = " and ".join(f'"{r}"' for r in rules if r in self.problem.optional_rules)
            return f"with it on {name}, no launch dates keep {kept}"
        if score.allowed and score.value > self.value:
            return f"moving it saves {figure(score.value - self.value)}"
        return "it makes way for other changes"
