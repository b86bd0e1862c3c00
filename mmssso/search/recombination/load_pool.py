"""Short rounds of annealing, each of which gets some loads right, and a plan made of the best."""

import math

import numpy as np

from mmssso.analysis.structure import has_one_kind
from mmssso.core.run import Run
from mmssso.core.workers import on_workers
from mmssso.model.arrays import UNPLACED, Arrays, Bools, Ints
from mmssso.model.grouping import spans
from mmssso.search.annealing.annealer import GeneralAnnealer
from mmssso.search.general import General
from mmssso.search.recombination.partitioning import cheapest_partition, reduced_costs

# Larger loads seldom turn up twice, so those of two plans would not fit together.
MOST_A_FLIGHT = 6
ROUNDS_A_BATCH, FIRST_TRIALS_A_MODULE = 10, 200
ANNEALING_SHARE = 0.85
LOADS_A_MODULE, MOST_PLANS = 40, 2000
# The beam is as wide as takes a small part of a batch's time.
TRIALS_A_PLACE, WIDEST = 3, 50_000
# Rounds this long have stalled, if most of a batch end at the best value.
SURE_TRIALS_A_MODULE = 1500


def why_not(a: Arrays) -> str | None:
    if a.has_sites or not has_one_kind(a):
        return "a load's cost depends on its flight"
    if a.modules > MOST_A_FLIGHT * a.flights:
        return f"it is for at most {MOST_A_FLIGHT} modules a flight"
    return None


def search(run: Run) -> None:
    on_workers(_anneal_and_recombine, run)


def _anneal_and_recombine(run: Run, rng: np.random.Generator) -> None:
    """Anneal in batches of ever longer rounds, and recombine after each."""
    worker = General(run, rng)
    worker.first_plan(run)
    if run.value == math.inf:
        return
    annealer = GeneralAnnealer(run, worker.a, worker.loads, rng, "value")
    pool, cooling = LoadPool(run.arrays, rng), annealer.cooling()

    def note_loads(temperature: float) -> None:
        if cooling.setting and temperature < cooling.setting:
            plan = annealer.loads.flight
            pool.add(plan, annealer.chain.violation == 0)

    cooling.after_step = note_loads
    length = FIRST_TRIALS_A_MODULE
    while not (run.solved or run.should_stop()):
        part = run.part(ANNEALING_SHARE)
        values: list[float] = []
        while len(values) < ROUNDS_A_BATCH and not (part.solved or part.should_stop()):
            cooling.length = length * run.arrays.modules
            violation, value, *_ = cooling.once(part, to_bound=True)
            values.append(math.inf if violation else value)
        is_agreed = np.isclose(values, run.value, rtol=1e-9, atol=0).sum() > ROUNDS_A_BATCH / 2
        if not (run.solved or run.should_stop()):
            pool.recombine(run, min(WIDEST, length * ROUNDS_A_BATCH // TRIALS_A_PLACE))
        if is_agreed and length >= SURE_TRIALS_A_MODULE:
            return
        length *= 2


class LoadPool:
    """The loads met so far that break no rule."""

    def __init__(self, a: Arrays, rng: np.random.Generator) -> None:
        self.a, everyone = a, np.arange(a.modules)
        self.q = a.pair_table(everyone, everyone)[0]
        self.marks = rng.integers(2**63, size=a.modules)
        self.holds = np.zeros((0, a.modules), dtype=bool)  # [load, module]
        self.plans: list[Ints] = []
        self.is_backwards = bool(rng.integers(2))

    def add(self, plan: Ints, is_valid: Bools) -> None:
        self.plans.append(np.where(is_valid[plan], plan, UNPLACED))
        if len(self.plans) > MOST_PLANS:
            del self.plans[::2]

    def recombine(self, run: Run, width: int) -> None:
        """Look for a better plan on as many flights as the run's best."""
        a, (best, value) = self.a, run.incumbent()
        assert best is not None
        holds, count = self._distinct_loads(best), len(np.unique(best))
        # Costs that a module brings to any flight are the same in every plan.
        load, module = np.nonzero(holds)
        other, entry = spans(np.searchsorted(load, np.arange(len(holds) + 1)), load)
        cost = np.bincount(load[entry], self.q[module[entry], module[other]]) / 2
        reduced = reduced_costs(run, holds, cost, count)
        limit = reduced[:count].sum() - (value - run.precision.cutoff(value))
        kept = np.argsort(reduced)[: LOADS_A_MODULE * a.modules]
        self.holds, self.is_backwards = holds[kept], not self.is_backwards
        order = np.argsort(-a.opens if self.is_backwards else a.closes, kind="stable")
        chosen = cheapest_partition(run, self.holds[:, order], reduced[kept], count, limit, width)
        if chosen is not None:
            run.offer(self.holds[chosen].argmax(axis=0))

    def _distinct_loads(self, best: Ints) -> Bools:
        """[load, module] Those of the best plan come first."""
        plans, self.plans = np.array([best, *self.plans]), []
        marks = np.zeros((len(plans), self.a.flights + 1), dtype=np.int64)
        np.add.at(marks, (np.arange(len(plans))[:, None], plans), self.marks)
        marks[:, UNPLACED] = 0
        known, first = np.unique(marks, return_index=True)
        plan, flight = np.divmod(np.sort(first[known != 0]), marks.shape[1])
        earlier = self.holds[~np.isin(self.holds @ self.marks, known)]
        return np.vstack([plans[plan] == flight[:, None], earlier])
