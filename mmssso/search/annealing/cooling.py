"""The schedule that annealers share: rounds of cooling, each longer than the last.

Each round notes where moves begin to be refused and where they stop altogether, and the next
spends most of its time between those two temperatures.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mmssso.core.run import Run
from mmssso.model.evaluator import Score

GROWTH = 2.0
STEPS = 100
SECONDS_BETWEEN_OFFERS = 0.5
# Rates of moves accepted uphill, as shares of the highest rate seen.
SETTING, FROZEN = 0.15, 0.002
# The shares of a round that are spent before the plan begins to set, and after it has frozen.
MOLTEN, QUENCH = 0.15, 0.04
NEGLIGIBLE_FOR_TIES = 1e-4

Rank = tuple[float, ...]


class Annealer(Protocol):
    batch: int  # trials that take a few milliseconds, so that limits and Ctrl-C are heeded

    def begin(self, number: int) -> None:
        """Get ready for a round."""

    def step(self, temperature: float, trials: int) -> int:
        """Try that many moves, and count those accepted uphill."""

    def offer(self, run: Run) -> Score:
        """Offer the best plan of this round so far."""


@dataclass
class Cooling:
    annealer: Annealer
    hot: float
    cold: float
    length: float  # trials in the next round
    # A straight fall from hot to cold suits one scale of values; else it is geometric.
    straight: bool = False
    setting: float | None = None
    rounds: int = 0
    after_step: Callable[[float], None] | None = None  # is told the temperature

    def until_stalled(self, run: Run, patience: int, for_ties: bool = False) -> None:
        """Cool again and again, until `patience` rounds have ended where the best one did.

        That is a plain stall: a round that ends worse shows that luck still matters. Ties are
        not worth such a wait, so for them any round without a real gain counts.
        """
        best: Rank = (math.inf,)
        repeats, to_bound = 0, not for_ties and run.bound < math.inf
        while repeats < patience and not run.should_stop() and not (to_bound and run.solved):
            began = run.used
            rank = self.once(run, to_bound)
            alike = np.isclose(rank, best, rtol=NEGLIGIBLE_FOR_TIES if for_ties else 1e-9, atol=0)
            if alike.all() or (for_ties and rank > best):
                repeats += 1
            elif rank < best:
                repeats = 0
            best = min(best, rank)
            # Rather than cut a later round short, give the next one all that is left.
            if (run.used - began) * (GROWTH + GROWTH**2) > 1 - run.used:
                self.length = math.inf

    def once(self, run: Run, to_bound: bool = False) -> Rank:
        """One round, over its length or over the budget left if that is less."""
        self.annealer.begin(self.rounds)
        began, offered = run.used, run.seconds
        done, progress, rates = 0, 0.0, []
        while progress < 1 and not run.should_stop() and not (to_bound and run.solved):
            temperature = self._temperature(progress)
            share = min(self.length, run.iterations_left + done) / STEPS
            trials = math.ceil(min(share, self.annealer.batch, run.iterations_left))
            rates.append((temperature, self.annealer.step(temperature, trials) / trials))
            run.spend(trials)
            if self.after_step:
                self.after_step(temperature)
            done += trials
            progress = max(done / self.length, (run.used - began) / max(1 - began, 1e-9))
            if not run.is_repeatable and run.seconds > offered + SECONDS_BETWEEN_OFFERS:
                self.annealer.offer(run)
                offered = run.seconds
        self._learn(rates)
        self.length *= GROWTH
        self.rounds += 1
        return self.annealer.offer(run).rank

    def _temperature(self, progress: float) -> float:
        if self.straight:
            return float(np.interp(progress, [0, 1 - QUENCH, 1], [self.hot, self.cold, 0]))
        if self.setting is None:
            return float(self.hot * (self.cold / self.hot) ** progress)
        marks = np.log([self.hot, self.setting, self.cold, self.cold / 30])
        return math.exp(np.interp(progress, [0, MOLTEN, 1 - QUENCH, 1], marks))

    def _learn(self, rates: list[tuple[float, float]]) -> None:
        peak = max((rate for _, rate in rates), default=0)
        if peak:
            self.setting = min(t for t, rate in rates if rate > SETTING * peak)
            lively = min(t for t, rate in rates if rate > FROZEN * peak)
            self.cold = min(lively / 1.3, self.setting / 3)
