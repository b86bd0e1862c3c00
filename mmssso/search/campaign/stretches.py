"""Large neighbourhood search (Shaw, 1998): flights that are near in time are planned again.

Each worker plans a neighbourhood of its own, and one thread puts the results together. Under a
work budget it takes them in the order in which they were handed out, so that a run repeats.
"""

import math
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from mmssso.analysis.fleet_lp import binding_measures, kinds_of
from mmssso.analysis.structure import why_no_campaign
from mmssso.core.run import Run
from mmssso.model import limits
from mmssso.model.arrays import UNPLACED, Arrays, Ints
from mmssso.search.campaign.planner import FURTHEST_REACH, BeamSettings, Flights, Planner

MOST_MEASURES = 12
# The most modules in a neighbourhood, and the fewest flights.
MOST_MODULES, FEWEST_FLIGHTS = 2048, 4
WIDEST_BEAM, MOST_NODES = 1024, 2**19
# Weighing this many places takes about as long as one trial move of the annealer.
EFFORT_AN_ITERATION = 100
# A neighbourhood gets about this share of the effort that has been spent so far.
EFFORT_SHARE = 0.25
GENERAL_SHARE = 0.35
LARGE_LOAD = 256


class Stretch(NamedTuple):
    plan: Ints  # that it was cut from
    flights: Ints
    modules: Ints  # all that those flights carry
    value: float  # of those flights, as `Flights.value` counts it


def why_not(a: Arrays) -> str | None:
    if reason := why_no_campaign(a):
        return reason
    need, room = binding_measures(a, kinds_of(a).sample)
    if need.shape[1] > MOST_MEASURES:
        return f"more than {MOST_MEASURES} sizes can bind"
    if not (room.max(axis=0) <= FURTHEST_REACH * need.mean(axis=0)).any():
        return f"a flight holds more than the {FURTHEST_REACH:,} modules that its beam looks at"
    return None


def general_share(a: Arrays) -> float:
    """Exchanges between flights may gain what filling them one by one cannot."""
    planner = Planner(a)
    prices = a.prices[:, a.column[planner.kinds.sample]]
    is_priced = (np.isfinite(prices) & (prices > prices.min(axis=1, keepdims=True))).any()
    return GENERAL_SHARE * (is_priced or len(planner.room) == 1 or planner.load > LARGE_LOAD)


def search(run: Run) -> None:
    """Search until the value meets the bound, or stalls."""
    first_plan(run)
    if run.value < math.inf and not run.is_over:
        _NeighbourhoodSearch(run, run.workers).improve()


def first_plan(run: Run) -> None:
    """Offer a greedy plan, unless there is a valid one already. A tight fleet may defeat it."""
    if run.value < math.inf:
        return
    planner, rng = Planner(run.arrays), np.random.default_rng([run.seed, run.spent])
    # However small the budget, the quickest attempt is seen through.
    unhurried = run.aside(None, int(limits.NUMBER))
    for part, settings in (
        (unhurried, BeamSettings(tries=1, stride=1)),
        (run, BeamSettings(width=8)),
    ):
        found, plan = _in_batches(part, planner, settings, rng), np.full_like(run.start, UNPLACED)
        if found is not None and planner.place(plan, found) and run.offer(plan).allowed:
            return


def _in_batches(
    run: Run, planner: Planner, settings: BeamSettings, rng: np.random.Generator
) -> Flights | None:
    """Plan every module, a batch of deadlines at a time."""
    a, available = planner.a, planner.kinds.available
    order = np.lexsort((rng.random(a.modules), a.closes))
    flight, kinds, held = np.empty_like(order), list[int](), order[:0]
    for batch in np.array_split(order, math.ceil(a.modules / MOST_MODULES)):
        # The last load of a batch is seldom full, so it is planned again with the next.
        del kinds[-1:]
        idle = available - np.bincount(np.array(kinds, dtype=np.int64), minlength=len(available))
        found, effort = planner.plan(run, np.append(held, batch), idle, settings, rng)
        run.spend(effort // EFFORT_AN_ITERATION)
        if found is None:
            return None
        flight[found.modules] = len(kinds) + found.flight
        kinds += found.kind.tolist()
        held = found.modules[found.flight == len(found.kind) - 1]
    return Flights(np.arange(a.modules), flight, np.array(kinds), math.nan)


class _NeighbourhoodSearch:
    def __init__(self, run: Run, workers: int) -> None:
        self.run, self.a, self.workers = run, run.arrays, workers
        self.rng = np.random.default_rng([run.seed, run.spent])
        self.planner = Planner(self.a)
        # The plan in hand. It moves on among plans of equal value, which the run's best does not.
        self.plan, self.value = np.full(self.a.modules, UNPLACED), math.inf
        self.effort = self.effort_at_gain = 0

    def improve(self) -> None:
        run, under_way = self.run, dict[Future[tuple[Flights | None, int]], Stretch]()
        part = run.part()
        self._catch_up()
        with ThreadPoolExecutor(self.workers, initializer=run.clock.attach) as pool:
            try:
                while not (run.should_stop() or run.solved or self._has_stalled()):
                    self._catch_up()
                    while len(under_way) < self.workers:
                        cut = self._neighbourhood(list(under_way.values()))
                        under_way[self._hand_out(pool, part, cut)] = cut
                    awaited = list(under_way)[: 1 if run.is_repeatable else None]
                    done = wait(awaited, return_when=FIRST_COMPLETED).done.pop()
                    (found, effort), cut = done.result(), under_way.pop(done)
                    self._spend(effort)
                    if found is not None:
                        self._take(cut, found)
            finally:
                part.interrupt()

    def _has_stalled(self) -> bool:
        """The effort to waste is about 0.1 s at 20 modules, and 10 s at 100."""
        return self.effort - self.effort_at_gain > 5000 * (self.a.modules + 5) ** 3

    def _spend(self, effort: int) -> None:
        effort += 200_000 + 10 * self.a.modules  # setting up is work too
        self.effort += effort
        self.run.spend(effort // EFFORT_AN_ITERATION)

    def _catch_up(self) -> None:
        """Take up a better plan that another method has found."""
        plan, score, _ = self.run.snapshot()
        if plan is not None and score and score.value < self.value:
            self.plan, self.value, self.effort_at_gain = plan, score.value, self.effort

    def _neighbourhood(self, taken: list[Stretch]) -> Stretch:
        """A stretch of flights by date, clear of those `taken` if there is room for that."""
        a, rng, plan = self.a, self.rng, self.plan
        flown = rng.permutation(np.flatnonzero(np.bincount(plan)))
        date = np.full(a.flights, np.inf)
        np.minimum.at(date, plan, a.closes if rng.random() < 0.5 else -a.opens)
        flown = flown[np.argsort(date[flown], kind="stable")]
        most = min(1.5 * len(flown), max(2, MOST_MODULES * len(flown) / a.modules))
        length = min(
            len(flown), math.ceil(most * min(1, FEWEST_FLIGHTS / most) ** rng.random() ** 2)
        )
        # Stretches that hang over an end are pushed in, so that the ends get their turns too.
        starts = np.arange(-length // 4, len(flown) - length * 3 // 4).clip(0, len(flown) - length)
        is_taken = np.isin(flown, [t for other in taken for t in other.flights.tolist()])
        before = np.append(0, np.cumsum(is_taken))
        clear = starts[before[starts] == before[starts + length]]
        start = rng.choice(clear if len(clear) else starts)
        flights = flown[start : start + length]
        modules = np.flatnonzero(np.isin(plan, flights))
        prices = a.prices[a.row[modules], a.column[plan[modules]]] - self.planner.cheapest[modules]
        return Stretch(plan, flights, modules, float(a.cost[flights].sum() + prices.sum()))

    def _hand_out(
        self, pool: ThreadPoolExecutor, part: Run, cut: Stretch
    ) -> Future[tuple[Flights | None, int]]:
        available = self.planner.idle(cut.plan) + self.planner.by_kind(cut.flights)
        settings, [rng] = self._settings(len(cut.modules)), self.rng.spawn(1)
        allowed = self.run.iterations_left * EFFORT_AN_ITERATION
        return pool.submit(
            self.planner.plan, part, cut.modules, available, settings, rng, cut.value, allowed
        )

    def _settings(self, modules: int) -> BeamSettings:
        """Random settings, with a beam that widens as the search goes on."""
        rng = self.rng
        tries = int(rng.choice([2, 4, 8]))
        share = EFFORT_SHARE * min(1, MOST_MODULES / self.a.modules) * 2 ** rng.uniform(-2, 1)
        width = share * self.effort / (modules * tries * 600)
        urgency = rng.uniform(0.05, 0.4)
        return BeamSettings(
            width=int(np.clip(width, 4, max(4, min(WIDEST_BEAM, MOST_NODES // modules)))),
            tries=tries,
            stride=rng.uniform(0.15, 1),
            backwards=bool(rng.random() < 0.5),
            urgent=rng.uniform(0.6, 1.8),
            marks_hazards=bool(rng.random() < 0.5),
            urgency=urgency,
            hazard=rng.uniform(0, 0.07),
            offset=urgency * rng.uniform(0.6, 1.4),
            horizon=rng.uniform(1.5, 4),
            bulky=rng.uniform(0.12, 0.35),
        )

    def _take(self, cut: Stretch, found: Flights) -> None:
        """Put new flights into the plan in hand, or else into the plan that they were cut from."""
        change = found.value - cut.value
        rounding = 1e-12 * cut.value
        if change > rounding:
            return
        was = cut.plan[cut.modules]
        is_intact = np.isin(self.plan, cut.flights).sum() == len(was)
        is_intact &= (self.plan[cut.modules] == was).all()
        plan = (self.plan if is_intact else cut.plan).copy()
        if not self.planner.place(plan, found):
            return
        if change < -rounding:
            score = self.run.offer(plan)
            if score.allowed and score.value < self.value:
                self.plan, self.value, self.effort_at_gain = plan, score.value, self.effort
        elif is_intact:
            self.plan = plan
