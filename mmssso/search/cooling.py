"""The schedule that annealers share: rounds of cooling, each longer than the last."""

import math
from dataclasses import dataclass
from typing import Protocol

from mmssso.arrays import Ints
from mmssso.solver import Run

GROWTH = 2.0
STEPS = 100
# A call into a kernel this long takes a few milliseconds, so limits and Ctrl-C are heeded.
MOST_AT_ONCE = 50_000
SECONDS_BETWEEN_OFFERS = 0.5
# Below this share of moves accepted uphill, the plan has frozen.
FROZEN = 2e-5


class Annealer(Protocol):
    batch: int  # the most trials that one call to `step` should be given

    def begin(self, number: int) -> None:
        """Get ready for a round."""

    def step(self, temperature: float, trials: int) -> int:
        """Try that many moves, and count those accepted uphill."""

    def best(self) -> Ints:
        """The best plan of this round so far."""


@dataclass
class Cooling:
    annealer: Annealer
    hot: float
    cold: float
    length: float  # trials in the next round
    linear: bool = False  # else the temperature falls geometrically
    rounds: int = 0

    def until_stalled(self, run: Run, patience: int, negligible: float, to_bound: bool) -> None:
        """Cool again and again, until `patience` rounds in a row end where the best one did.

        That is the sign of a plain stall: a round that ends worse shows that luck still matters.
        """
        best, repeats = (math.inf, math.inf, math.inf), 0
        while repeats < patience and not run.should_stop() and not (to_bound and run.solved):
            began = run.used
            rank = self.once(run, to_bound)
            alike = all(
                math.isclose(x, y, rel_tol=negligible) for x, y in zip(rank, best, strict=True)
            )
            repeats = repeats + 1 if alike else 0 if rank < best else repeats
            best = min(best, rank)
            # Rather than cut a later round short, give the next one all that is left.
            if (run.used - began) * (GROWTH + GROWTH**2) > 1 - run.used:
                self.length = math.inf

    def once(self, run: Run, to_bound: bool = False) -> tuple[float, float, float]:
        """One round, from hot to cold over its length or over the budget left, whichever is less."""
        self.annealer.begin(self.rounds)
        began, offered = run.used, run.seconds
        done, progress, lively = 0, 0.0, self.hot
        while progress < 1 and not run.should_stop() and not (to_bound and run.solved):
            temperature = self.hot * (self.cold / self.hot) ** progress
            if self.linear:
                temperature = self.hot + (self.cold - self.hot) * progress
            share = min(self.length, run.iterations_left + done) / STEPS
            trials = math.ceil(min(share, self.annealer.batch, run.iterations_left))
            if self.annealer.step(temperature, trials) > FROZEN * trials:
                lively = temperature
            run.spend(trials)
            done += trials
            progress = max(done / self.length, (run.used - began) / max(1 - began, 1e-9))
            if not run.is_repeatable and run.seconds > offered + SECONDS_BETWEEN_OFFERS:
                run.offer(self.annealer.best())
                offered = run.seconds
        self.cold = min(lively / (1.2 if self.linear else 2), self.hot / 3)
        self.length *= GROWTH
        self.rounds += 1
        return run.offer(self.annealer.best()).rank
