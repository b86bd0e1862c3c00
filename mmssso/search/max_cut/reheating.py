"""The method for a sparse rule table and nothing else, which is max-k-cut.

Annealing from random plans comes first. Then the best plan is warmed and cooled again and again,
and keeps each cluster that came out better, which is where large sparse graphs gain most.
"""

import math

import numpy as np

from mmssso.analysis.structure import has_common_date
from mmssso.core.run import Run
from mmssso.core.workers import on_workers
from mmssso.jit.struct_ref import struct_ref
from mmssso.model.arrays import Arrays, Ints
from mmssso.model.evaluator import Score
from mmssso.model.limits import TABLE_CELLS
from mmssso.search.annealing.cooling import SECONDS_BETWEEN_OFFERS, Cooling
from mmssso.search.max_cut.flips import DRAWS, CutState, anneal, transcribe
from mmssso.search.moves.rng import new_rng_state

MOST_FLIGHTS = 64
PATIENCE = 5
# With at most this many neighbours a module, clusters stay small enough to be judged apart.
SPARSE = 8
# Temperatures, in units of the typical pull on a module.
HOT, WARM = 0.4, (0.18, 0.38)
STEPS_A_CYCLE, SWEEPS_A_STEP = 10, 4


def why_not(a: Arrays) -> str | None:
    tags = a.tag[a.tag > 0]
    has_other_terms = a.has_sites or a.emphasis.any() or a.rule_never.any()
    if has_other_terms or not a.rule_value.any() or len(np.unique(tags)) < len(tags):
        return "the value is not made of rules between single modules"
    if np.isfinite(a.capacity).any() or (a.slots < a.modules).any() or not has_common_date(a):
        return "it keeps no capacities or dates"
    if not 1 < a.flights <= min(MOST_FLIGHTS, TABLE_CELLS // a.modules):
        return f"it is for 2 to {MOST_FLIGHTS} flights"
    if np.isinf(a.prices[:, np.unique(a.column)].min(axis=1)[a.row]).any():
        return "some module is allowed on no flight"
    return None


def search(run: Run) -> None:
    on_workers(_anneal_and_reheat, run)


def _anneal_and_reheat(run: Run, rng: np.random.Generator) -> None:
    annealer = CutAnnealer(run.arrays, rng)
    weights, n = annealer.cut.weight, run.arrays.modules
    pull = math.sqrt(weights @ weights / n) / (run.arrays.flights - 1) ** 0.7
    cold = min(np.quantile(np.abs(weights), 0.1), pull) / 10 if len(weights) else 0.1
    cooling = Cooling(annealer, max(HOT * pull, cold), cold, 200 * (n + 100), straight=True)
    cooling.until_stalled(run.part(0.4 if len(weights) <= SPARSE * n else 0.9), PATIENCE)
    if run.plan is not None:
        annealer.cycle(run, run.plan, pull, cold)


class CutAnnealer:
    """Each round starts from a random plan."""

    def __init__(self, a: Arrays, rng: np.random.Generator) -> None:
        self.a, self.rng, self.batch = a, rng, 2_000_000
        owner = np.full(len(a.rule_start) - 1, -1)
        owner[a.tag] = np.arange(a.modules)
        source, target = owner[a.rule_owners()], owner[a.rule_tag]
        edges = np.flatnonzero((source != target) & (source >= 0) & (target >= 0))
        edges = edges[(a.rule_value[edges] != 0)]
        edges = edges[np.argsort(source[edges], kind="stable")]
        self.source = source[edges]
        self.prices = a.price_table(np.arange(a.modules), np.arange(a.flights))
        self.cut = struct_ref(
            CutState(
                rng=new_rng_state(rng),
                start=np.searchsorted(self.source, np.arange(a.modules + 1)).astype(np.uint64),
                neighbour=target[edges].astype(np.uint32),
                weight=a.rule_value[edges],
                phi=np.zeros((a.flights, a.modules)),
                flight=np.zeros(a.modules, dtype=np.uint8),
                best=np.zeros(a.modules, dtype=np.uint8),
                seen=np.zeros(a.modules, dtype=bool),
                queue=np.zeros(a.modules, dtype=np.int64),
                next_flight=np.arange(2 * a.flights) % a.flights,
                scalars=np.zeros(16),
                draws=np.zeros(DRAWS, dtype=np.float32),
            )
        )

    def begin(self, number: int) -> None:
        noise = self.rng.random(self.prices.shape) + np.isinf(self.prices)
        self._hold(noise.argmin(axis=1))

    def step(self, temperature: float, trials: int) -> int:
        return anneal(self.cut, temperature, trials)

    def offer(self, run: Run) -> Score:
        return run.offer(self.best())

    def best(self) -> Ints:
        return self.cut.best.astype(np.int64)

    def cycle(self, run: Run, plan: Ints, pull: float, cold: float) -> None:
        """Warm and cool `plan`, until it has been idle for twice as long as it gained."""
        if np.isinf(self.prices[np.arange(len(plan)), plan]).any():
            return
        self._hold(plan)
        kept, trials = self.cut.flight.copy(), SWEEPS_A_STEP * len(plan)
        cycles, last_gain, offered = 0, 0, run.seconds
        while cycles < 3 * last_gain + len(plan) and not (run.should_stop() or run.solved):
            warm = pull * self.rng.uniform(*WARM)
            for temperature in (*np.linspace(warm, cold, STEPS_A_CYCLE), 0.0):
                if not run.should_stop():
                    self.step(temperature, trials)
                    run.spend(trials)
            cycles += 1
            last_gain = cycles if transcribe(self.cut, kept) < -1e-9 * cold else last_gain
            if not run.is_repeatable and run.seconds > offered + SECONDS_BETWEEN_OFFERS:
                run.offer(kept.astype(np.int64))
                offered = run.seconds
        run.offer(kept.astype(np.int64))

    def _hold(self, plan: Ints) -> None:
        cut = self.cut
        cut.flight[:] = cut.best[:] = plan
        cut.phi[:], cut.scalars[:] = self.prices.T, 0
        cut.draws[:] = self.rng.exponential(size=DRAWS)
        np.add.at(cut.phi, (cut.flight[cut.neighbour], self.source), cut.weight)
