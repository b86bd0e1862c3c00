"""A tabu search built on `mmssso.numeric`. Run it with `--solver docs/tabu.py:Tabu`."""

import itertools
from dataclasses import dataclass

import numpy as np

from mmssso import Problem, Run
from mmssso.numeric import MoveEvaluator, NumericProblem


@dataclass(frozen=True)
class Tabu:
    """Tabu search over sampled moves and swaps.

    Parameters
    ----------
    sample
        The moves, and as many swaps, that each step scores.
    tenure
        A module that has moved stays put for up to this many steps.
    """

    sample: int = 500
    tenure: int = 10

    handles = MoveEvaluator.handles

    def declines(self, problem: Problem) -> str | None:
        return None

    def solve(self, problem: Problem, run: Run) -> None:
        numeric, rng = NumericProblem(problem), np.random.default_rng(run.seed)
        anywhere = rng.integers(numeric.flights, size=numeric.modules)
        search = MoveEvaluator(numeric, np.where(run.start >= 0, run.start, anywhere))
        run.offer(search.plan)
        best, free_at = search.score, np.zeros(numeric.modules)
        for step in itertools.count():
            if run.should_stop() or run.solved:
                return
            plan = search.plan
            modules, others = rng.integers(numeric.modules, size=(2, self.sample))
            flights = rng.integers(numeric.flights, size=self.sample)
            scores = search.score_moves(modules, flights), search.score_swaps(modules, others)
            violation, value, _, shortfall = np.hstack(scores)
            run.spend(2 * self.sample)

            # Candidate k sends first[k] to target[k]. In a swap, second[k] takes its place.
            first, second = np.tile(modules, 2), np.concatenate([modules, others])
            target = np.concatenate([flights, plan[others]])
            is_record = (violation <= best.violation) & (value < best.value)
            is_tabu = (np.maximum(free_at[first], free_at[second]) > step) & ~is_record
            k = np.lexsort((value, violation + shortfall, is_tabu, plan[first] == target))[0]

            search.move(second[k], plan[first[k]])
            search.move(first[k], target[k])
            free_at[[first[k], second[k]]] = step + 1 + rng.integers(self.tenure + 1)
            if search.score < best:
                best = search.score
                run.offer(search.plan)
