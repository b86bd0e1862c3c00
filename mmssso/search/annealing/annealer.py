"""Sets up the kernel in `anneal` for a problem, and for each round of cooling."""

import math
from typing import Literal

import numpy as np

from mmssso.core.launching import offer_near
from mmssso.core.run import Run
from mmssso.jit.struct_ref import struct_ref
from mmssso.model.arrays import Arrays, Floats, Ints
from mmssso.model.evaluator import Score, evaluate, launches_near, load_windows
from mmssso.model.grouping import place_among_equals
from mmssso.model.manifest import launches_of
from mmssso.model.scheduling import BRIEF
from mmssso.search.annealing import chain as moves
from mmssso.search.annealing import state
from mmssso.search.annealing.cooling import Cooling
from mmssso.search.moves.callback import Callback
from mmssso.search.moves.construction import complete
from mmssso.search.moves.loads import Loads, adopt
from mmssso.search.moves.rng import new_rng_state
from mmssso.search.moves.side_constraints import SideConstraints, side_constraints

# Up to this many modules, rounds may pass through plans that break rules. A larger plan would
# nearly always be broken somewhere.
LENIENT_MODULES = 400
FIRST_TRIALS_A_MODULE = 50
MOST_AT_ONCE = 50_000
# A trial that asks about load costs takes as long as so many others.
CALL_TRIALS = 10
# Past so many modules those calls are too slow to rebuild a plan that has melted.
MELTED_MODULES, MENDING_HEAT = 30, 0.02

# What a chain lowers: the value, or the interference among plans of no higher value.
Aim = Literal["value", "ties"]


class GeneralAnnealer:
    """Each round starts from the run's best plan."""

    def __init__(
        self, run: Run, a: Arrays, loads: Loads, rng: np.random.Generator, aim: Aim
    ) -> None:
        self.run, self.a, self.loads, self.aim = run, a, loads, aim
        self.batch = max(100, MOST_AT_ONCE * 20 // (20 + len(a.flows) + a.size.shape[1]))
        self.callback = Callback(a, run.should_stop)
        side = side_constraints(a, loads.per_day)
        self.side = side and struct_ref(side)
        by_costs = aim == "value"
        by_interference = not (by_costs and a.fewest_flights)
        strength = a.emphasis * (a.size**2).sum(axis=0) * by_interference
        leading = np.argsort(-strength)[: min(np.count_nonzero(strength), moves.LEADING_SIZES)]
        self.chain = state.Chain(
            rng=new_rng_state(rng),
            scalars=np.zeros(16),
            violation=np.zeros(a.flights),
            load_costs=np.zeros(a.flights),
            line=self.callback.line,
            best=np.zeros(a.modules, dtype=np.int64),
            order=_by_date(a),
            flights=np.arange(a.flights),
            leading=leading,
            features=_features(a, leading),
            pull=np.zeros(16),
            undo=np.zeros((256, 2), dtype=np.int64),
            by_interference=float(by_interference),
            by_costs=float(by_costs),
            tolerance=0.0,
            moves_loads=bool(a.flight_kinds().any() or (a.fewest_flights and by_costs)),
        )
        self.hot, self.cold = _temperatures(a, self.chain)
        if len(a.members):
            self.batch //= CALL_TRIALS
            self.hot = _heat_for_load_costs(run, self.hot)
            self.cold = min(self.cold, self.hot * 1e-4)
        self.warmed_up = False

    def cooling(self) -> Cooling:
        length = FIRST_TRIALS_A_MODULE * (self.a.modules + 50)
        return Cooling(self, self.hot, self.cold, length)

    def begin(self, number: int) -> None:
        a, loads = self.a, self.loads
        assert self.run.plan is not None
        adopt(a, loads, self.run.plan)
        complete(a, loads)
        launches = launches_near(a, loads.flight, self.run.launches, BRIEF)
        score = evaluate(a, loads.flight, launches)
        costs = score.value - (0 if a.fewest_flights else score.interference)
        tolerance = min(
            1e-11 * (abs(costs) + abs(score.value)), self.run.precision.step / 2 or math.inf
        )
        flights = _worth_trying(a, score.count, spare=self.aim == "value")
        self.chain = chain = struct_ref(self.chain._replace(tolerance=tolerance, flights=flights))
        # Every fourth round keeps to the rules, in case the lenient ones never return to them.
        lenient = not score.allowed or (a.modules <= LENIENT_MODULES and number % 4 != 0)
        chain.scalars[state.INTERFERENCE], chain.scalars[state.COSTS] = score.interference, costs
        chain.scalars[state.PENALTY] = 10 * self.hot if lenient else math.inf
        chain.scalars[state.COST_LIMIT] = costs + tolerance if self.aim == "ties" else math.inf
        chain.scalars[state.BEST_VALUE] = chain.scalars[state.BEST_INTERFERENCE] = math.inf
        if self.side:
            _date_flights(a, loads.flight, launches, self.side)
        moves.count_violations(a, loads, self.side, chain)
        self.callback.check()
        if self.side and not score.allowed:  # such a plan's value has no dates in it
            chain.scalars[state.COSTS] += self.side.cost[0]
        self.warmed_up = False

    @property
    def has_found(self) -> bool:
        """Whether this round has met a plan that breaks no hard rule."""
        return bool(self.chain.scalars[state.BEST_VALUE] < math.inf)

    def step(self, temperature: float, trials: int) -> int:
        uphill = moves.anneal(self.a, self.loads, self.side, self.chain, temperature, trials)
        self.callback.check()
        if not self.warmed_up:
            # Forget the starting plan, since a stall shows in what rounds find by themselves.
            self.warmed_up = True
            self.offer(self.run)
            self.chain.scalars[state.BEST_VALUE] = math.inf
        return uphill

    def offer(self, run: Run) -> Score:
        plan = self.chain.best if self.has_found else self.loads.flight
        if not self.side:
            return run.offer(plan)
        return offer_near(run, plan, self.side.best_launch if self.has_found else self.side.launch)


def _heat_for_load_costs(run: Run, hot: float) -> float:
    """A small problem's covers what they charge. A large one's only mends the plan."""
    costs = run.score.load_costs if run.score else np.zeros(0)
    charged = costs[np.isfinite(costs) & (costs > 0)]
    typical = float(charged.mean()) if len(charged) else 0.0
    if run.arrays.modules <= MELTED_MODULES:
        return max(hot, typical)
    return min(hot, typical or hot) * MENDING_HEAT


def _date_flights(a: Arrays, plan: Ints, launches: Floats | None, side: SideConstraints) -> None:
    """Start from launches that keep every rule, if there are any."""
    if launches is None:
        launches = launches_of(a.without(("late_cost", "turnaround", "lag")), plan)
    opens, closes = load_windows(a, plan)
    known = launches[np.isfinite(launches)]
    launches = np.nan_to_num(launches, nan=known.min() if len(known) else 0)
    side.launch[:] = np.where(a.dummy, np.inf, np.minimum(np.maximum(launches, opens), closes))


def _features(a: Arrays, leading: Ints) -> Floats:
    features = np.zeros((a.modules, 8))
    features[:, : len(leading)] = a.size[:, leading]
    features[:, moves.SQUARE] = a.size[:, leading] ** 2 @ a.emphasis[leading]
    features[:, moves.FEATURE_OPENS], features[:, moves.FEATURE_CLOSES] = a.opens, a.closes
    return features


def _by_date(a: Arrays) -> Ints:
    """The modules, ordered so that neighbours can often share a flight."""
    first_allowed = np.argmax(np.isfinite(a.prices), axis=1)[a.row]
    middle = np.clip(a.opens, -1e18, 1e18) + np.clip(a.closes, -1e18, 1e18)
    return np.lexsort((middle, first_allowed))


def _worth_trying(a: Arrays, count: Ints, spare: bool) -> Ints:
    """All flights; but under `flights`, a vast idle fleet is cut down to a few of each kind."""
    if not a.fewest_flights:
        return np.arange(a.flights)
    idle = np.flatnonzero(count == 0)
    kept = 3 + np.count_nonzero(count) // 10 if spare else 1
    is_kept = place_among_equals(a.without(["load_costs"]).flight_kinds()[idle]) < kept
    return np.concatenate([np.flatnonzero(count), idle[is_kept]])


def _temperatures(a: Arrays, chain: state.Chain) -> tuple[float, float]:
    """Temperatures at which the coarsest and the finest terms of the objective begin to tell."""
    scales = []
    if chain.by_interference:
        scales.append(((a.size**2) @ a.emphasis).mean())
        scales.append(np.abs(a.rule_value[a.rule_value != 0]).mean() if a.rule_value.any() else 0)
        scales.append(np.abs(a.term_value).max(initial=0))
        if a.has_sites:
            scales.append(np.sqrt((a.flows**2).sum(axis=1).mean()) * a.multipliers.std() * 2)
    if chain.by_costs:
        prices = a.prices[np.isfinite(a.prices) & (a.prices != 0)]
        scales.append(np.abs(prices).mean() if len(prices) else 0)
        scales.append(a.cost.mean() * a.fewest_flights)
        scales.append((a.early_cost + a.late_cost).mean() if a.curve.any() else 0)
    scales = [float(scale) for scale in scales if scale > 0] or [a.conflict_penalty or 1.0]
    return max(scales) / 2, min(scales) * 1e-6
