"""Large neighbourhood search (Shaw, 1998): flights that are near in time are planned again.

Each worker plans a stretch of its own, and one thread puts the results together. Under a work
budget it takes them in the order in which they were handed out, so that a run repeats.
"""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import partial
from typing import NamedTuple

import numpy as np

from mmssso.analysis.fleet_lp import binding_measures
from mmssso.analysis.presolve.merging import merged
from mmssso.analysis.structure import has_one_kind, is_plain_packing, why_no_simple_loads
from mmssso.core.launching import offer_near
from mmssso.core.run import Run
from mmssso.model.arrays import Arrays
from mmssso.model.evaluator import Score, launches_near
from mmssso.search.stretches.campaign import Campaign
from mmssso.search.stretches.choice import next_stretch
from mmssso.search.stretches.drafts import draft_of, plan_of, with_launches
from mmssso.search.stretches.first_plan import EFFORT_AN_ITERATION, first_draft
from mmssso.search.stretches.precedence import cycles_as_groups, pair_count, precedence_of
from mmssso.search.stretches.stretch import (
    Draft,
    Loads,
    Stretch,
    put_back,
)
from mmssso.search.stretches.ways import Ways, plan_again

MOST_MEASURES, MOST_PAIRS = 24, 5_000_000
PACKING_SHARE = 0.35
# A plan of more flights than this has its best launches worked out only now and then.
RETIMED_FLIGHTS = 100
# With no valid plan after this share of the budget, it gives way to the general search.
PATIENCE = 0.4
# Cutting a stretch out and putting it back is about this much effort, and some for each module.
OVERHEAD, OVERHEAD_A_MODULE = 1_000_000, 100


def why_not(a: Arrays) -> str | None:
    if reason := why_no_simple_loads(a):
        return reason
    if a.dummy.all() or (is_plain_packing(a) and has_one_kind(a)):
        return "the general search packs identical flights better, where there are no dates"
    if binding_measures(a, np.flatnonzero(~a.dummy)).need.shape[1] > MOST_MEASURES:
        return f"more than {MOST_MEASURES} sizes can bind"
    if pair_count(a) > MOST_PAIRS:
        return f"`before` ties more than {MOST_PAIRS:,} pairs of modules"
    return None


def partner(a: Arrays) -> tuple[str, float] | None:
    """Exchanges between identical flights may gain what filling them one by one cannot."""
    is_packing = has_one_kind(a) and not a.optional_rules
    return ("general", PACKING_SHARE) if is_packing else None


def search(run: Run) -> None:
    """Search until the value meets the bound, or stalls."""
    pairs, rank = precedence_of(run.arrays)
    if rank.min() >= 0:
        _Search(run).improve()
        return
    # Modules that wait for one another must launch at once, and are put on one flight.
    a, module_of = merged(run.arrays._replace(group=cycles_as_groups(pairs, rank)))
    part = run.part(
        arrays=a, on_plan=lambda plan, score: run.offer(plan[module_of], score.launches)
    )
    part.ends_with(run)
    if (plan := run.plan) is not None:
        offer_near(part, plan[np.unique(module_of, return_index=True)[1]], run.launches)
    _Search(part).improve()
    if part.has_run_out:
        run.give_up()


class _Task(NamedTuple):
    cut: Stretch
    source: Draft  # that was in hand when it was cut
    way: int
    rank: tuple[float, float]


class _Search:
    def __init__(self, run: Run) -> None:
        self.run, self.campaign = run, Campaign(run.arrays)
        self.rng = np.random.default_rng([run.seed, run.spent])
        # The plan in hand. It moves on among plans of equal value, which the run's best does not.
        self.draft: Draft
        self.rank = (math.inf, math.inf)  # the shortage, and the value
        self.effort = self.effort_at_gain = 0
        self.ways = Ways(self.campaign.flight_worth)
        self.overhead = OVERHEAD + OVERHEAD_A_MODULE * run.arrays.modules

    def begin(self) -> None:
        self._catch_up()
        # A plan that leaves much behind is a poor start, however valid.
        if self.rank[0] or self.run.found_by != self.run.method:
            self._consider(first_draft(self.run, self.campaign, self.rng))

    def improve(self) -> None:
        run, under_way = self.run, dict[Future[tuple[Loads | None, int]], _Task]()
        self.begin()
        part = run.part()
        with ThreadPoolExecutor(run.workers, initializer=run.clock.attach) as pool:
            try:
                while not (run.should_stop() or run.solved or self._has_stalled()):
                    self._catch_up()
                    has_idle_worker = len(under_way) < run.workers
                    if has_idle_worker and (task := self._task(under_way.values())):
                        under_way[pool.submit(self._work(part, task))] = task
                    elif under_way:
                        awaited = list(under_way)[: 1 if run.is_repeatable else None]
                        done = wait(awaited, return_when=FIRST_COMPLETED).done.pop()
                        task, (loads, effort) = under_way.pop(done), done.result()
                        self._spend(effort)
                        gain = 0 if loads is None else self._take(task, loads)
                        self.ways.note(task.way, gain, effort + self.overhead, self.effort)
            finally:
                part.interrupt()

    def _has_stalled(self) -> bool:
        """The effort to waste is about 0.1 s at 20 modules, and 10 s at 100."""
        if self.rank[0] and self.run.used > PATIENCE:
            return True
        return self.effort - self.effort_at_gain > 5000 * (self.campaign.a.modules + 5) ** 3

    def _catch_up(self) -> None:
        """Take up a better plan that another method has found."""
        plan, score, _ = self.run.snapshot()
        if plan is None or score is None or not score.allowed or score.value >= self.rank[1]:
            return
        if draft := draft_of(self.campaign, self.run.arrays, plan, score.launches):
            self._keep(draft, (0, score.value))

    def _keep(self, draft: Draft, rank: tuple[float, float]) -> None:
        self.effort_at_gain = self.effort if rank < self.rank else self.effort_at_gain
        self.draft, self.rank = draft, rank

    def _consider(self, draft: Draft) -> bool:
        """Offer a draft, and keep it unless it is worse than the one in hand."""
        campaign, everyone = self.campaign, np.arange(len(draft.flight))
        rank = campaign.shortage(everyone, draft.flight, campaign.kinds.of_flight), math.inf
        if not rank[0] or self.run.plan is None:
            score = self._offer(draft)
            rank = rank[0] or score.violation, score.value if score.allowed else math.inf
        if is_kept := rank <= self.rank:
            self._keep(draft, rank)
        return is_kept

    def _offer(self, draft: Draft) -> Score:
        """If launches are bettered on the way, `_catch_up` brings them into the plan in hand."""
        plan = plan_of(self.campaign, draft)
        if not self.campaign.needs_launches:
            return self.run.offer(plan)
        score = self.run.offer(plan, draft.launch)
        is_due = self.rng.random() * np.count_nonzero(score.count) < RETIMED_FLIGHTS
        if not score.allowed:  # perhaps only as the draft's dates are rounded
            return offer_near(self.run, plan, draft.launch)
        if is_due and len(self.campaign.a.due):
            self.run.offer(plan, launches_near(self.run.arrays, plan, draft.launch, effort=0))
        return score

    def _task(self, others: Iterable[_Task]) -> _Task | None:
        self._spend(self.overhead)
        way, taken = self.ways.next(), [task.cut for task in others]
        cut = next_stretch(self.campaign, self.draft, way, taken, self.rng)
        return cut and _Task(cut, self.draft, way, cut.rank(self.campaign, cut.loads))

    def _work(self, run: Run, task: _Task) -> Callable[[], tuple[Loads | None, int]]:
        most, [rng] = self.run.iterations_left * EFFORT_AN_ITERATION, self.rng.spawn(1)
        return partial(plan_again, run, self.campaign, task.cut, task.way, self.effort, most, rng)

    def _spend(self, effort: int) -> None:
        self.effort += effort
        self.run.spend(effort // EFFORT_AN_ITERATION)

    def _take(self, task: _Task, loads: Loads) -> float:
        """Put new loads into the plan in hand, or else into the plan that they were cut from.
        Returns what they gained."""
        cut, (shortage, value) = task.cut, task.cut.rank(self.campaign, loads)
        relief, saving, rounding = task.rank[0] - shortage, task.rank[1] - value, 1e-12 * abs(value)
        is_gain = relief > 1e-12 or (not shortage and saving > rounding)
        if not is_gain and (relief < -1e-12 or saving < -rounding):
            return 0
        was = task.source.flight[cut.modules]
        is_intact = np.isin(self.draft.flight, cut.flights).sum() == (was >= 0).sum()
        is_intact &= (self.draft.flight[cut.modules] == was).all()
        draft = None
        if is_intact and self.draft is not task.source:
            draft = with_launches(self.campaign, put_back(self.campaign, self.draft, cut, loads))
        if draft is None and (is_gain or self.draft is task.source):
            draft = put_back(self.campaign, cut.draft, cut, loads)
        if draft is not None and not is_gain:
            self.draft = draft
        elif draft is not None and self._consider(draft):
            return relief * self.campaign.flight_worth if relief > 0 else saving
        return 0
