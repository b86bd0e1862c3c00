"""Sets up the kernel in `anneal` for a problem, and for each round of cooling."""

import math
from typing import Literal

import numpy as np

from mmssso.arrays import Arrays, Floats, Ints
from mmssso.pinning import pinned
from mmssso.plan import evaluate
from mmssso.search import anneal as walking
from mmssso.search.chance import new_dice
from mmssso.search.cooling import Cooling
from mmssso.search.loads import Loads, adopt
from mmssso.search.sweep import complete
from mmssso.solver import Run

# Up to this many modules, rounds may pass through plans that break rules. A larger plan would
# nearly always be broken somewhere.
LENIENT_MODULES = 400
FIRST_TRIALS_A_MODULE = 50
MOST_AT_ONCE = 50_000

# What a walk lowers: the value, or the interference among plans of no higher value.
Aim = Literal["value", "ties"]


class GeneralAnnealer:
    """Each round starts from the run's best plan."""

    def __init__(
        self, run: Run, a: Arrays, loads: Loads, rng: np.random.Generator, aim: Aim
    ) -> None:
        self.run, self.a, self.loads, self.aim = run, a, loads, aim
        self.batch = max(100, MOST_AT_ONCE * 20 // (20 + len(a.flows) + a.size.shape[1]))
        by_costs = aim == "value"
        by_interference = not (by_costs and a.fewest_flights)
        strength = a.emphasis * (a.size**2).sum(axis=0) * by_interference
        leading = np.argsort(-strength)[: min(np.count_nonzero(strength), walking.LEADING_SIZES)]
        self.walk = walking.Walk(
            dice=new_dice(rng),
            tally=np.zeros(16),
            breach=np.zeros(a.flights),
            best=np.zeros(a.modules, dtype=np.int64),
            order=_by_company(a),
            flights=np.arange(a.flights),
            leading=leading,
            cards=_cards(a, leading),
            pull=np.zeros(16),
            undo=np.zeros((256, 2), dtype=np.int64),
            by_interference=float(by_interference),
            by_costs=float(by_costs),
            grain=0.0,
            reshapes=bool(a.flight_kinds().any() or (a.fewest_flights and by_costs)),
        )
        self.hot, self.cold = _temperatures(a, self.walk)
        self.warmed_up = False

    def cooling(self) -> Cooling:
        length = FIRST_TRIALS_A_MODULE * (self.a.modules + 50)
        return Cooling(self, self.hot, self.cold, length)

    def begin(self, number: int) -> None:
        a, loads = self.a, self.loads
        assert self.run.plan is not None
        adopt(a, loads, self.run.plan)
        complete(a, loads)
        score = evaluate(a, loads.flight)
        costs = score.value - (0 if a.fewest_flights else score.interference)
        grain = 1e-11 * (abs(costs) + abs(score.value))
        flights = _worth_trying(a, score.count, spare=self.aim == "value")
        self.walk = walk = pinned(self.walk._replace(grain=grain, flights=flights))
        # Every fourth round keeps to the rules, in case the lenient ones never return to them.
        lenient = not score.allowed or (a.modules <= LENIENT_MODULES and number % 4 != 0)
        walk.tally[walking.INTERFERENCE], walk.tally[walking.COSTS] = score.interference, costs
        walk.tally[walking.FINE] = 10 * self.hot if lenient else math.inf
        walk.tally[walking.CEILING] = costs + grain if self.aim == "ties" else math.inf
        walk.tally[walking.BEST_VALUE] = walk.tally[walking.BEST_INTERFERENCE] = math.inf
        walking.take_stock(a, loads, walk)
        self.warmed_up = False

    def step(self, temperature: float, trials: int) -> int:
        uphill = walking.anneal(self.a, self.loads, self.walk, temperature, trials)
        if not self.warmed_up:
            # Forget the starting plan, since a stall shows in what rounds find by themselves.
            self.warmed_up = True
            self.run.offer(self.best())
            self.walk.tally[walking.BEST_VALUE] = math.inf
        return uphill

    def best(self) -> Ints:
        found = self.walk.tally[walking.BEST_VALUE] < math.inf
        return self.walk.best if found else self.loads.flight


def _cards(a: Arrays, leading: Ints) -> Floats:
    cards = np.zeros((a.modules, 8))
    cards[:, : len(leading)] = a.size[:, leading]
    cards[:, walking.SQUARE] = a.size[:, leading] ** 2 @ a.emphasis[leading]
    cards[:, walking.CARD_OPENS], cards[:, walking.CARD_CLOSES] = a.opens, a.closes
    return cards


def _by_company(a: Arrays) -> Ints:
    """The modules, ordered so that neighbours can often share a flight."""
    first_allowed = np.argmax(np.isfinite(a.prices), axis=1)[a.row]
    middle = np.clip(a.opens, -1e18, 1e18) + np.clip(a.closes, -1e18, 1e18)
    return np.lexsort((middle, first_allowed))


def _worth_trying(a: Arrays, count: Ints, spare: bool) -> Ints:
    """All flights; but under `flights`, a vast idle fleet is cut down to a few of each kind."""
    if not a.fewest_flights:
        return np.arange(a.flights)
    idle = np.flatnonzero(count == 0)
    kinds = a.flight_kinds()[idle]
    order = np.argsort(kinds, kind="stable")
    place_in_kind = np.arange(len(idle)) - np.searchsorted(kinds[order], kinds[order])
    kept = 3 + np.count_nonzero(count) // 10 if spare else 1
    return np.concatenate([np.flatnonzero(count), idle[order][place_in_kind < kept]])


def _temperatures(a: Arrays, walk: walking.Walk) -> tuple[float, float]:
    """Temperatures at which the coarsest and the finest terms of the objective begin to tell."""
    scales = []
    if walk.by_interference:
        scales.append(((a.size**2) @ a.emphasis).mean())
        scales.append(np.abs(a.rule_value[a.rule_value != 0]).mean() if a.rule_value.any() else 0)
        if a.has_sites:
            scales.append(np.sqrt((a.flows**2).sum(axis=1).mean()) * a.multipliers.std() * 2)
    if walk.by_costs:
        prices = a.prices[np.isfinite(a.prices) & (a.prices != 0)]
        scales.append(np.abs(prices).mean() if len(prices) else 0)
        scales.append(a.cost.mean() * a.fewest_flights)
    scales = [float(scale) for scale in scales if scale > 0] or [a.penalty or 1.0]
    return max(scales) / 2, min(scales) * 1e-6
