"""Why each module had to move: what would go wrong if it alone went back."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from mmssso.engine.record.record import Record
from mmssso.engine.replanning.baseline import Baseline
from mmssso.explain.trials import Trials
from mmssso.model.arrays import NO_GROUP, UNPLACED, Ints
from mmssso.model.bulk import bulk_of
from mmssso.model.manifest import label
from mmssso.wording import figure

GENERAL = "it makes way for other changes"


class Reasons:
    def __init__(self, trials: Trials, old: Baseline, record: Record) -> None:
        self.trials, self.old, self.record = trials, old, record
        self._reasons: dict[Hashable, str] = {}
        # The parts of a bulk that go the same way go back as one.
        self._parts = defaultdict(list)
        for i in np.flatnonzero(old.moved(trials.plan)).tolist():
            self._parts[self._way(i)].append(i)

    def of(self, i: int, flight: str) -> str:
        """Why module i is no longer on its old flight."""
        if flight in self.record.gone:
            return f"{flight} {self.record.gone[flight]}"
        t = int(self.old.plan[i])
        if t == UNPLACED:
            return f"{flight} is no longer in the problem"
        if unfit := self.trials.unfit(np.array([i]), t):
            return unfit.reason
        if (way := self._way(i)) not in self._reasons:
            is_alone = self.trials.a.group[i] == NO_GROUP
            modules = np.array(self._parts[way]) if is_alone else self.trials.with_mates(i)
            self._reasons[way] = self._if_back(modules, t)
        return self._reasons[way]

    def _way(self, i: int) -> Hashable:
        group, module = int(self.trials.a.group[i]), self.trials.problem.modules[i]
        unit = (bulk_of(module) or i) if group == NO_GROUP else (group,)
        return unit, self.old.plan[i], self.trials.plan[i]

    def _if_back(self, modules: Ints, t: int) -> str:
        if len(apart := modules[self.old.flew[modules] & (self.old.plan[modules] != t)]):
            return f"it flies together with {label(self.trials.problem.modules[apart[0]])}"
        if self.trials.are_spent:
            return GENERAL
        change, _, reason, *_ = self.trials.move(modules, t)
        if change is None:
            return reason
        return f"moving it saves {figure(change)}" if change > 0 else GENERAL
