"""The method for any problem: a first plan, repair, fewer flights, then annealing."""

import math
from itertools import count

import numpy as np

from mmssso.core.run import Run
from mmssso.core.workers import on_workers
from mmssso.jit.struct_ref import struct_ref
from mmssso.model.arrays import UNPLACED, Arrays, Ints
from mmssso.search.annealing.annealer import Aim, GeneralAnnealer
from mmssso.search.moves import construction
from mmssso.search.moves.loads import adopt, empty_loads
from mmssso.search.packing.packer import Packer

# Rounds that must end alike for a stall.
PATIENCE = 6
TIE_PATIENCE = 4


class General:
    """One worker."""

    def __init__(self, run: Run, rng: np.random.Generator) -> None:
        self.rng = rng
        self.a = struct_ref(run.arrays)
        self.loads = struct_ref(empty_loads(run.arrays))
        # Packing knows nothing of side constraints or of leaving, so those are left to annealing.
        self.may_pack = not (self.a.optional_rules or self.a.dummy.any())
        self.packer = Packer(self.a, self.loads, rng)

    def lower_value(self, run: Run) -> None:
        self.first_plan(run)
        if self.a.fewest_flights:
            self._fewest_flights(run)
        else:
            self._anneal(run, "value", PATIENCE)

    def level_ties(self, run: Run) -> None:
        """Lower the interference without raising the value."""
        a = self.a
        terms = a.emphasis, a.rule_value, a.term_value
        if (any(map(np.any, terms)) or a.has_sites or a.soft_dates) and run.value < np.inf:
            self._anneal(run, "ties", TIE_PATIENCE)

    def first_plan(self, run: Run) -> None:
        a, loads = self.a, self.loads
        (construction.packed if a.fewest_flights or a.spacing else construction.levelled)(a, loads)
        run.offer(loads.flight)
        if (run.start != UNPLACED).any():
            self._load(run.start)
            if not run.offer(loads.flight).allowed and self.may_pack:
                self._repair(run.part(0.1), self.packer.first_effort)
        if self.may_pack:
            self._until_valid(run.part(0.6))

    def _until_valid(self, run: Run) -> None:
        """Repair the best attempt and fresh constructions by turns, with growing effort."""
        effort, left = self.packer.first_effort / 4, self._packing_patience() / 4
        for attempt in count():
            if run.value < np.inf or run.solved or run.should_stop() or left < 0:
                return
            if attempt % 4 == 0 and run.plan is not None:
                self._load(run.plan)
            else:
                construction.squeezed(self.a, self.loads, self.rng.permutation(self.a.flights))
            self._repair(run, effort)
            effort, left = effort * 1.2, left - effort

    def _load(self, plan: Ints) -> None:
        adopt(self.a, self.loads, plan)
        construction.complete(self.a, self.loads)

    def _repair(self, run: Run, effort: float) -> None:
        self.packer.repair(run, np.ones(self.a.flights, dtype=bool), effort)
        run.offer(self.loads.flight)

    def _fewest_flights(self, run: Run) -> None:
        a = self.a
        priced = a.prices[np.isfinite(a.prices)].any()
        if run.value == np.inf:
            self._anneal(run.part(0.7), "value", PATIENCE)
        # Packing is blind to assignment costs, and annealing is the surer judge of mixed fleets.
        mixed = priced or self.packer.fleets.is_mixed or not self.may_pack
        if run.value < np.inf and self.may_pack:
            share = 0.4 if priced else 0.7 if mixed else 1.0
            self.packer.shrink(run.part(share), self._packing_patience())
        if mixed or a.modules <= 20:
            self._anneal(run, "value", PATIENCE)

    def _packing_patience(self) -> float:
        """The effort to waste before a packing counts as stalled: about 0.1 s at 20 modules."""
        return 100 * math.pow(self.a.modules + 5, 3.5)

    def _anneal(self, run: Run, aim: Aim, patience: int) -> None:
        if aim == "value" and run.bound == np.inf:
            run, patience = run.part(0.1), 1  # no plan exists, so one fair attempt will do
        cooling = GeneralAnnealer(run, self.a, self.loads, self.rng, aim).cooling()
        cooling.until_stalled(run, patience, for_ties=aim == "ties")


def why_not(a: Arrays) -> None:
    """It suits every problem."""


def search(run: Run) -> None:
    if "load_costs" in run.arrays.optional_rules:
        run.workers = 1  # more would only wait for one another's turn in Python
    on_workers(lower_value, run)


def find_a_plan(run: Run) -> None:
    on_workers(lambda part, rng: General(part, rng).first_plan(part), run)


def lower_value(run: Run, rng: np.random.Generator) -> None:
    General(run, rng).lower_value(run)


def level_ties(run: Run, rng: np.random.Generator) -> None:
    General(run, rng).level_ties(run)
