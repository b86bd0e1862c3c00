"""Fewer and cheaper flights: take flights away, then mend the plan on those that are left."""

import math
from itertools import count

import numpy as np

from mmssso.arrays import UNPLACED, Arrays, Bools, Ints
from mmssso.pinning import pinned
from mmssso.search import sweep
from mmssso.search.chance import new_dice
from mmssso.search.loads import Loads, adopt
from mmssso.search.repack import Repack, repack
from mmssso.solver import Run

EXCHANGES_AT_ONCE = 500_000
# Weighing this many exchanges takes about as long as one trial move of the annealer.
EXCHANGES_AN_ITERATION = 20
PROPOSALS = 200


class Packer:
    def __init__(self, run: Run, a: Arrays, loads: Loads, rng: np.random.Generator) -> None:
        self.a, self.loads, self.rng = a, loads, rng
        self.kinds = a.flight_kinds()
        self.demand = a.size.sum(axis=0)
        self.dated = not a.soft_dates and a.opens.max() > a.closes.min()
        restricted = (
            np.isinf(a.prices).any() or np.isfinite([a.flight_opens, a.flight_closes]).any()
        )
        self.intricate = bool(self.dated or restricted or a.rule_never.any())
        self.first_effort = 1000 * (a.modules + 20)

    def mend(self, run: Run, in_use: Bools, effort: float) -> bool:
        """Repack `loads` on these flights until it breaks no rule, or the effort is spent."""
        a = self.a
        flights = np.flatnonzero(in_use | (self.loads.count > 0))
        state = Repack(
            dice=new_dice(self.rng),
            flights=flights,
            weight=np.ones((a.flights, a.size.shape[1] + 1)),
            excess=np.zeros((2, a.size.shape[1] + 16)),
            choice=np.zeros(16, dtype=np.int64),
            gain=np.zeros(16),
            intricate=self.intricate,
        )
        state = pinned(state)
        fewest, idle = math.inf, 0
        while idle < effort and not run.should_stop() and not run.solved:
            batch = min(effort, EXCHANGES_AT_ONCE, run.iterations_left * EXCHANGES_AN_ITERATION)
            spent, broken = repack(a, self.loads, state, int(batch))
            run.spend(1 + spent // EXCHANGES_AN_ITERATION)
            if not broken:
                return True
            # Effort is counted from the last sign of progress.
            fewest, idle = (broken, 0) if broken < fewest else (fewest, idle + spent)
        return False

    def shrink(self, run: Run, patience: float) -> None:
        """Try cheaper fleets, until `patience` exchanges in a row have been weighed in vain."""
        effort, wasted = float(self.first_effort), 0.0
        for attempt in count():
            plan = run.plan
            if run.should_stop() or run.solved or wasted > patience or plan is None:
                return
            in_use = self._cheaper_fleet(plan, run)
            if in_use is None:
                return
            self._reload(plan, in_use, afresh=self.dated and attempt % 2 == 0)
            value = run.value
            if self.mend(run, in_use, effort) and run.offer(self.loads.flight).value < value:
                wasted = 0
            else:
                wasted += effort
                effort *= 1.1 if self.kinds.any() else 1.5

    def _reload(self, plan: Ints, in_use: Bools, afresh: bool) -> None:
        # Big loads pin their dates, so only a new sweep can spread fewer flights over time.
        if afresh:
            sweep.squeezed(self.a, self.loads, in_use)
            return
        plan = plan.copy()
        flown = np.bincount(plan, minlength=self.a.flights) > 0
        dropped, added = np.flatnonzero(flown & ~in_use), np.flatnonzero(in_use & ~flown)
        for k, t in enumerate(dropped):
            plan[plan == t] = added[k] if k < len(added) else UNPLACED
        adopt(self.a, self.loads, plan)
        sweep.complete(self.a, self.loads, in_use)

    def _cheaper_fleet(self, plan: Ints, run: Run) -> Bools | None:
        """A random near neighbour of the plan's fleet that costs less and is big enough."""
        a, rng = self.a, self.rng
        aboard = np.bincount(plan, minlength=a.flights)
        bulk = np.bincount(plan, a.size @ self.loads.per_size + 1e-9, a.flights)
        flown, idle = np.flatnonzero(aboard), np.flatnonzero(aboard == 0)
        flown = flown[np.argsort(bulk[flown], kind="stable")]
        idle = idle[np.unique(self.kinds[idle], return_index=True)[1]]
        for tries in range(PROPOSALS if self.kinds.any() else 1):
            in_use = aboard > 0
            # The lightest loads are the likeliest to fit elsewhere.
            reach = 1 + tries // 8 if self.kinds.any() else 1
            drops = (len(flown) * rng.random(rng.integers(1, min(reach, 4) + 1)) ** 3).astype(int)
            in_use[flown[drops]] = False
            for _ in range(
                rng.integers(min(reach, 4) + 1) if self.kinds.any() and len(idle) else 0
            ):
                same = np.flatnonzero((self.kinds == self.kinds[rng.choice(idle)]) & ~in_use)
                in_use[same[-1:]] = True
            if a.cost[in_use].sum() < a.cost[flown].sum() * (1 - 1e-9) and self._could_carry(
                in_use
            ):
                return in_use
        return None

    def _could_carry(self, in_use: Bools) -> bool:
        a = self.a
        roomy = (a.capacity[in_use].sum(axis=0) >= self.demand).all()
        return bool(roomy and a.slots[in_use].sum() >= a.modules)
