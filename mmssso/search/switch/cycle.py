"""SETUP: cycling through the classes, and the pairs of flights, until none gains."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from mmssso.arrays import Bools, Ints
from mmssso.pinning import pinned
from mmssso.search.switch.interference import Stage
from mmssso.search.switch.loads import loads_of
from mmssso.search.switch.subproblem import ALL_FLIGHTS, Pair, Subproblem, generate
from mmssso.search.switch.sums import total_interference
from mmssso.search.switch.trace import Listener, Summary, trial_of
from mmssso.search.switch.trials import try_switches
from mmssso.solver import Run

# A kernel returns after this many terms or trial switches: a millisecond or two.
BURST = 100_000
TRIALS_BETWEEN_OFFERS = 200 * BURST
NEVER = -1


@dataclass(frozen=True)
class Mode:
    """Movement over all flights (IX1 = 0) or between pairs of them (IX1 = 1)."""

    pairwise: bool
    level: int
    room: Subproblem


class Cycle:
    """One descent, at one stage. `loads.plan` holds the plan whenever it stops."""

    def __init__(self, run: Run, stage: Stage, plan: Ints, listener: Listener | None) -> None:
        self.run, self.listener = run, listener
        self.arrays, self.stage = pinned(run.arrays), pinned(stage)
        self.loads = loads_of(self.arrays, plan)
        # Time here is the number of subproblems that have gained. One whose flights have not
        # changed since it was last searched cannot gain, and is passed over.
        self.now = 0
        self.changed = np.zeros(run.arrays.flights, dtype=np.int64)
        self._class_began = 0
        self._offered = run.spent

    def descend(self, classes: Mapping[int, Ints], modes: list[Mode]) -> bool:
        """Switch until nothing gains. False if the run stops it first."""
        searched = {(mode.pairwise, number): NEVER for mode in modes for number in classes}
        while any(when < self.now for when in searched.values()):
            for mode in modes:
                while any(searched[mode.pairwise, number] < self.now for number in classes):
                    for number, group in classes.items():
                        if not self._scan(mode, group, searched[mode.pairwise, number]):
                            return False
                        searched[mode.pairwise, number] = self.now
        return True

    def _scan(self, mode: Mode, group: Ints, searched: int) -> bool:
        """Search one class until it gains no more."""
        self._class_began = self.now
        while searched < self.now:
            pairs = self._pairs(group, searched) if mode.pairwise else [ALL_FLIGHTS]
            searched = self.now
            if not all(self._search(mode, group, pair) for pair in pairs):
                return False
        if self.now > self._class_began:
            self._offer()
            if self.listener:
                weight, plan = self.stage.overlap_weight, self.loads.plan.copy()
                summary = Summary(self.run.arrays, plan, mode.pairwise, weight, self._total())
                self.listener.summary(summary)
        return True

    def _pairs(self, group: Ints, searched: int) -> Iterator[Pair]:
        """The pairs of flights that a module of the class can move between, if one has changed."""
        a, homes = self.run.arrays, self.loads.plan[group]
        reached: dict[int, Bools] = {}
        for s in np.unique(homes).tolist():
            reach = np.isfinite(a.prices[a.row[group[homes == s]]]).any(axis=0)[a.column]
            reach &= np.maximum(self.changed, self.changed[s]) > searched
            reached[s] = reach
            for t in np.flatnonzero(reach).tolist():
                if t not in reached or (t != s and not reached[t][s]):
                    yield min(s, t), max(s, t)

    def _search(self, mode: Mode, group: Ints, pair: Pair) -> bool:
        """Generate one subproblem and exhaust its switches."""
        run, sub = self.run, mode.room
        state = self.arrays, self.stage, self.loads, sub
        sub.cursor.fill(0)
        listed = done = False
        while not listed:
            if run.should_stop():
                return False
            listed = generate(*state, group, pair, BURST)
        tracing = self.listener is not None and self.listener.traces
        if tracing:
            self._trace(mode, group)
        while not done:
            if run.should_stop():
                return False
            depth = int(sub.cursor["depth"][0])
            work = 1 if tracing else int(min(BURST, run.iterations_left))
            done, weighed = try_switches(*state, mode.level, work)
            run.spend(weighed)
            if tracing and sub.cursor["depth"][0] > depth:
                self._trace(mode, group)
            if run.spent > self._offered + TRIALS_BETWEEN_OFFERS:
                self._offer()
        if sub.cursor["gains"][0]:
            self.now += 1
            self.changed[list(pair) if mode.pairwise else slice(None)] = self.now
        return True

    def _offer(self) -> None:
        self.run.offer(self.loads.plan)
        self._offered = self.run.spent

    def _total(self) -> float:
        """G of the plan, without the trial switches."""
        return total_interference(self.arrays, self.stage, loads_of(self.arrays, self.loads.plan))

    def _trace(self, mode: Mode, group: Ints) -> None:
        sub, penalty = mode.room, self.run.arrays.penalty
        gained = self.now > self._class_began or bool(sub.cursor["gains"][0])
        if self.listener and sub.cursor["movers"][0]:
            self.listener.trial(trial_of(sub, penalty, self._total(), group, mode.pairwise, gained))
