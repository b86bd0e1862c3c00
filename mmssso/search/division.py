"""Divides a large problem between the workers, and anneals each piece as a problem of its own.

A piece is some flights with their loads. It is small enough to stay in a core's cache, and nothing
that is done to it changes the value of another. The flights are dealt afresh for each pass.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from mmssso.core.run import Run
from mmssso.core.workers import side_by_side
from mmssso.jit.struct_ref import struct_ref
from mmssso.model.arrays import Arrays, Ints
from mmssso.model.evaluator import load_windows
from mmssso.model.grouping import members
from mmssso.search import general
from mmssso.search.annealing.annealer import GeneralAnnealer
from mmssso.search.moves.loads import empty_loads

# A piece has at least about this many of each.
PIECE_MODULES, PIECE_FLIGHTS = 5000, 100
# For each pass of a round: how many of its piece's flights a typical module's window holds. With
# few, a piece spans a long time, and cargo can shift far. With many, more swaps are possible.
CHOICES = (100, 100, 6, 100, 100, 100, 6, 100)
FIRST_TRIALS_A_MODULE, GROWTH = 300, 3
# A round's ends, as multiples of the annealer's own. It has too few trials for the whole range.
HOT, COLD = 0.3, 15
STEPS_A_PIECE = 20


def why_not(a: Arrays) -> str | None:
    if a.flights < 2 * PIECE_FLIGHTS or not a.emphasis.any():
        return f"it levels the loads of {2 * PIECE_FLIGHTS} flights or more"
    if a.has_sites or a.dummy.any() or a.prices.any():
        return "the flight that a module needs would seldom be in its piece"
    return None


def search(run: Run) -> None:
    """Cool in ever longer rounds, each from the best plan."""
    rng = np.random.default_rng([run.seed, run.spent])
    if run.value == math.inf:
        general.General(run, rng).first_plan(run)
    length = float(FIRST_TRIALS_A_MODULE)
    while run.value < math.inf and not run.is_over:
        began = run.used
        _cool(run, run.workers, rng, length)
        # Rather than cut a later round short, give the next one all that is left.
        is_last = (run.used - began) * (GROWTH + GROWTH**2) > 1 - run.used
        length = math.inf if is_last else length * GROWTH


def _cool(run: Run, workers: int, rng: np.random.Generator, length: float) -> None:
    """One round, of `length` trials a module or of the budget left if that is less."""
    assert run.plan is not None
    a, plan = run.arrays, run.plan.copy()
    for number, choices in enumerate(CHOICES):
        if run.solved or run.should_stop():
            return
        pieces = deal(a, plan, workers, choices, rng)
        this = _Pass(plan, members(plan, a.flights), number, length / len(CHOICES))
        tasks = [
            partial(this.anneal, pieces[k::workers], own)
            for k, own in enumerate(rng.spawn(workers))
        ]
        side_by_side(run.part(1 / (len(CHOICES) - number)), tasks)
        run.offer(plan)


def deal(a: Arrays, plan: Ints, workers: int, choices: int, rng: np.random.Generator) -> list[Ints]:
    """Each piece's flights. They are dealt like cards, in order of date, and the hands are cut."""
    count = max(1, min(a.modules // PIECE_MODULES, a.flights // PIECE_FLIGHTS))
    count = min(workers * math.ceil(count / workers), a.flights // 2)
    opens, closes = load_windows(a, plan)
    date = np.where(np.isfinite(closes), closes, opens)
    is_free = ~np.isfinite(date)
    if not is_free.all():  # every piece should have its share of the flights with no date
        date[is_free] = rng.choice(date[~is_free], np.count_nonzero(is_free))
    in_turn = np.lexsort((rng.random(a.flights), date))
    dates, sample = date[in_turn], rng.integers(a.modules, size=1000)
    held = np.searchsorted(dates, a.closes[sample], "right") - np.searchsorted(
        dates, a.opens[sample]
    )
    hands = int(np.clip(held.mean() // choices, 1, count))
    in_turn = in_turn[np.lexsort((rng.random(a.flights), np.arange(a.flights) // hands))]
    dealt = np.concatenate([in_turn[hand::hands] for hand in range(hands)])
    return np.array_split(np.roll(dealt, rng.integers(a.flights)), count)


@dataclass(frozen=True)
class _Pass:
    plan: Ints  # each worker writes its own modules' entries
    loads: list[Ints]
    number: int
    length: float  # trials a module

    def anneal(self, pieces: list[Ints], rng: np.random.Generator, run: Run) -> None:
        for k, flights in enumerate(pieces):
            if run.should_stop():
                return
            loads = [self.loads[t] for t in flights]
            modules = np.concatenate(loads)
            if len(modules):
                part = run.part(1 / (len(pieces) - k), arrays=run.arrays.subset(modules, flights))
                part.offer(np.repeat(np.arange(len(flights)), [len(load) for load in loads]))
                self.plan[modules] = flights[self._annealed(part, rng)]

    def _annealed(self, run: Run, rng: np.random.Generator) -> Ints:
        """Where the chain stands after this pass's share of the cooling. It breaks no rule."""
        loads = struct_ref(empty_loads(run.arrays))
        annealer = GeneralAnnealer(run, struct_ref(run.arrays), loads, rng, "value")
        annealer.begin(0)
        hot, cold = HOT * annealer.hot, COLD * annealer.cold
        whole, progress = min(self.length * run.arrays.modules, run.iterations_left), 0.0
        while progress < 1 and not run.should_stop():
            trials = math.ceil(min(whole / STEPS_A_PIECE, annealer.batch / 10, run.iterations_left))
            annealer.step(hot * (cold / hot) ** ((self.number + progress) / len(CHOICES)), trials)
            run.spend(trials)
            progress = max(run.spent / whole, run.used)
        return loads.flight
