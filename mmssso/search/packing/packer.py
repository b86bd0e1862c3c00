"""Fewer and cheaper flights: take flights away, then repair the plan on those that are left."""

import math
from itertools import count

import numpy as np

from mmssso.core.run import Run
from mmssso.jit.struct_ref import struct_ref
from mmssso.model.arrays import UNPLACED, Arrays, Bools, Ints
from mmssso.model.evaluator import Score
from mmssso.search.annealing.annealer import GeneralAnnealer
from mmssso.search.moves import construction
from mmssso.search.moves.loads import Loads, adopt, empty_loads
from mmssso.search.moves.rng import new_rng_state
from mmssso.search.packing.fleets import Fleets
from mmssso.search.packing.repair import RepairState, pass_overloads

EXCHANGES_AT_ONCE = 500_000
# Weighing this many exchanges takes about as long as one trial move of the annealer.
EXCHANGES_AN_ITERATION = 20
# From this many modules a flight, levelling packs tighter than passing overloads on does.
LARGE_LOAD = 12


class Packer:
    """Works on `loads`. Effort is counted in exchanges weighed."""

    def __init__(self, a: Arrays, loads: Loads, rng: np.random.Generator) -> None:
        self.a, self.loads, self.rng = a, loads, rng
        self.fleets = Fleets(a, rng)
        self.dated = a.dates_bind
        restricted = (
            np.isinf(a.prices).any() or np.isfinite([a.flight_opens, a.flight_closes]).any()
        )
        self.has_side_constraints = bool(self.dated or restricted or a.rule_never.any())
        self.first_effort = 1000 * (a.modules + 20)

    def shrink(self, run: Run, patience: float) -> None:
        """Try cheaper fleets, until that much effort in a row has been in vain."""
        effort, wasted, step = float(self.first_effort), 0.0, 0.5
        for attempt in count():
            plan, value = run.incumbent()
            if run.should_stop() or run.solved or wasted > patience or plan is None:
                return
            in_use = self.fleets.cheaper(plan, saving=step * (value - max(run.bound, 0)))
            if in_use is None:
                return
            large = self.a.modules >= LARGE_LOAD * in_use.sum()
            # Large loads fix their dates, so only a fresh start spreads fewer flights over time.
            if self.dated and attempt % (4 if large else 2) != 1:
                construction.squeezed(self.a, self.loads, self.fleets.shuffled(in_use))
            else:
                self._move_over(plan, in_use)
            if self.repair(run, in_use, effort) and run.offer(self.loads.flight).value < value:
                wasted = 0
            else:
                wasted, step = wasted + effort, step / 2
                effort *= 1.1 if self.fleets.is_mixed else 1.5

    def repair(self, run: Run, in_use: Bools, effort: float) -> bool:
        """Rearrange the loads on these flights until no rule is broken, or the effort is spent."""
        a, flights = self.a, np.flatnonzero(in_use | (self.loads.carried > 0))
        large = a.modules >= LARGE_LOAD * len(flights)
        if large and (self.loads.totals > a.capacity).any():
            self._even_out(run, flights, effort)
        state = struct_ref(
            RepairState(
                rng=new_rng_state(self.rng),
                flights=flights,
                weight=np.ones((a.flights, a.size.shape[1] + 1)),
                excess=np.zeros((2, a.size.shape[1] + 16)),
                choice=np.zeros(16, dtype=np.int64),
                gain=np.zeros(16),
                has_side_constraints=self.has_side_constraints,
                rule_weight=100.0 if large else 1.0,
            )
        )
        fewest, idle, incumbent = math.inf, 0, run.value
        while idle < effort and not (run.should_stop() or run.solved or run.value < incumbent):
            batch = min(effort, EXCHANGES_AT_ONCE, run.iterations_left * EXCHANGES_AN_ITERATION)
            spent, broken = pass_overloads(a, self.loads, state, int(batch))
            run.spend(1 + spent // EXCHANGES_AN_ITERATION)
            if not broken:
                return True
            # Effort is counted from the last sign of progress.
            fewest, idle = (broken, 0) if broken < fewest else (fewest, idle + spent)
        return False

    def _move_over(self, plan: Ints, in_use: Bools) -> None:
        """Hand the loads of dropped flights to added ones, and scatter the rest."""
        flown = np.bincount(plan, minlength=self.a.flights) > 0
        dropped, added = np.flatnonzero(flown & ~in_use), np.flatnonzero(in_use & ~flown)
        heir = np.where(in_use, np.arange(self.a.flights), UNPLACED)
        heir[dropped[: len(added)]] = added[: len(dropped)]
        adopt(self.a, self.loads, heir[plan])
        construction.complete(self.a, self.loads, in_use)

    def _even_out(self, run: Run, flights: Ints, effort: float) -> None:
        """Anneal without capacities towards equal spare room, the scarcest size weighing most."""
        a = self.a.subset(np.arange(self.a.modules), flights)
        demand = np.abs(a.size).sum(axis=0)
        room = np.minimum(a.capacity, demand)
        slack = np.maximum(room.sum(axis=0) - demand, demand / 100)
        emphasis = (demand > room.min(axis=0)) / np.maximum(slack, 1e-100) ** 2
        level = a.for_feasibility()._replace(
            capacity=a.capacity + np.inf,
            emphasis=emphasis,
            ballast=(room.max(axis=0) - room) * emphasis,
            fewest_flights=False,
            soft_dates=False,
        )

        def stop_if_fitting(plan: Ints, score: Score) -> None:
            if score.allowed and (score.totals <= a.capacity).all():
                part.interrupt()

        part = run.part(arrays=level, on_plan=stop_if_fitting)
        part.offer(np.searchsorted(flights, self.loads.flight))
        cooling = GeneralAnnealer(
            part, struct_ref(level), struct_ref(empty_loads(level)), self.rng, "value"
        ).cooling()
        cooling.once(part)
        cooling.length = effort / EXCHANGES_AN_ITERATION
        cooling.once(part)
        adopt(self.a, self.loads, flights[part.plan])
        construction.complete(self.a, self.loads, np.isin(np.arange(self.a.flights), flights))
