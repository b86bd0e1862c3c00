"""Annealing for a sparse rule table and nothing else, which is max-k-cut."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmssso.arrays import Arrays, Floats, Ints
from mmssso.ceilings import TABLE_CELLS
from mmssso.kernel import inline, kernel
from mmssso.pinning import pinned
from mmssso.search.chance import Dice, below, new_dice
from mmssso.search.cooling import Cooling
from mmssso.solver import Run

MOST_FLIGHTS = 64
PATIENCE = 5
# Quantiles of −log(uniform), looked up in place of a call to exp() at each move.
LEEWAYS = 4096


class Cut(NamedTuple):
    dice: Dice
    start: Ints  # module i's edges are start[i]:start[i + 1]
    neighbour: NDArray[np.int32]
    weight: Floats
    phi: Floats  # [module, flight] what the module would cost there
    flight: Ints
    best: Ints
    tally: Floats  # the value now, and that of `best`, both from an arbitrary zero
    leeway: Floats


def suits(a: Arrays) -> bool:
    """Whether only rules between single modules, and assignment costs, tell plans apart."""
    tags = a.tag[a.tag > 0]
    windows = np.concatenate([a.opens, a.flight_opens]), np.concatenate([a.closes, a.flight_closes])
    return bool(
        not (a.fewest_flights or a.has_sites or a.emphasis.any() or a.rule_never.any())
        and 1 < a.flights <= min(MOST_FLIGHTS, TABLE_CELLS // a.modules)
        and a.rule_value.any()
        and len(np.unique(tags)) == len(tags)
        and windows[0].max() <= windows[1].min()
        and np.isinf(a.capacity).all()
        and (a.slots >= a.modules).all()
        and np.isfinite(a.prices).any(axis=1)[a.row].all()
    )


def lower_value(run: Run, rng: np.random.Generator) -> None:
    annealer = CutAnnealer(run.arrays, rng)
    cut, n = annealer.cut, run.arrays.modules
    # The typical pull on a module, shared among the flights, sets where the plan starts to freeze.
    pull = math.sqrt((cut.weight**2).sum() / n / (run.arrays.flights - 1))
    finest = np.quantile(np.abs(cut.weight), 0.1) if len(cut.weight) else 1.0
    hot = max(0.45 * pull / (run.arrays.flights - 1) ** 0.25, finest / 4)
    Cooling(annealer, hot, finest / 16, length=200 * (n + 100), linear=True).until_stalled(
        run, PATIENCE, negligible=1e-9, to_bound=True
    )


class CutAnnealer:
    """Each round starts from a random plan."""

    def __init__(self, a: Arrays, rng: np.random.Generator) -> None:
        self.a, self.rng, self.batch = a, rng, 500_000
        owner = np.full(len(a.rule_start) - 1, -1)
        owner[a.tag] = np.arange(a.modules)
        source, target = np.repeat(owner, np.diff(a.rule_start)), owner[a.rule_tag]
        edges = np.flatnonzero((source != target) & (source >= 0) & (target >= 0))
        edges = edges[(a.rule_value[edges] != 0)]
        edges = edges[np.argsort(source[edges], kind="stable")]
        self.source = source[edges]
        self.prices = a.price_table(np.arange(a.modules), np.arange(a.flights))
        self.cut = pinned(
            Cut(
                dice=new_dice(rng),
                start=np.searchsorted(self.source, np.arange(a.modules + 1)),
                neighbour=target[edges].astype(np.int32),
                weight=a.rule_value[edges],
                phi=np.zeros((a.modules, a.flights)),
                flight=np.zeros(a.modules, dtype=np.int64),
                best=np.zeros(a.modules, dtype=np.int64),
                tally=np.zeros(16),
                leeway=-np.log((np.arange(LEEWAYS) + 0.5) / LEEWAYS),
            )
        )

    def begin(self, number: int) -> None:
        cut = self.cut
        luck = self.rng.random(self.prices.shape) + np.isinf(self.prices)
        cut.flight[:] = cut.best[:] = luck.argmin(axis=1)
        cut.phi[:], cut.tally[:] = self.prices, 0
        np.add.at(cut.phi, (self.source, cut.flight[cut.neighbour]), cut.weight)

    def step(self, temperature: float, trials: int) -> int:
        return _anneal(self.cut, temperature, trials)

    def best(self) -> Ints:
        return self.cut.best


@kernel
def _anneal(cut: Cut, temperature: float, trials: int) -> int:
    """Visit the modules in turn. Moving i from s to t changes the value by φ[i, t] − φ[i, s]."""
    n, flights = cut.phi.shape
    uphill, i, value = 0, below(cut.dice, n), cut.tally[0]
    while trials > 0:
        turn = 1 + below(cut.dice, flights - 1)
        run_length = min(trials, n - i)
        for j in range(i, i + run_length):
            s = cut.flight[j]
            t = s + turn - (flights if s + turn >= flights else 0)
            change = cut.phi[j, t] - cut.phi[j, s]
            if (
                change < 9 * temperature
                and change < temperature * cut.leeway[below(cut.dice, LEEWAYS)]
            ):
                _move(cut, j, s, t)
                value += change
                uphill += change > 0
        trials, i = trials - run_length, 0
        if value < cut.tally[1]:
            cut.tally[1] = value
            for j in range(n):
                cut.best[j] = cut.flight[j]
    cut.tally[0] = value
    return uphill


@inline
def _move(cut: Cut, i: int, s: int, t: int) -> None:
    cut.flight[i] = t
    for edge in range(cut.start[i], cut.start[i + 1]):
        j, weight = np.uint32(cut.neighbour[edge]), cut.weight[edge]
        cut.phi[j, s] -= weight
        cut.phi[j, t] += weight
