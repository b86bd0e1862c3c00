"""What losing each flight would do, by replanning with the least lateness."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mmssso.core.budget import Limits
from mmssso.core.risks import IfLost
from mmssso.core.run import Progress, Run
from mmssso.engine.earlier import launch_times
from mmssso.engine.record.record import Record, as_flown
from mmssso.engine.replanning.revising import numbered
from mmssso.engine.replanning.work import Pricing
from mmssso.engine.result import Result
from mmssso.engine.solving import chosen_solver
from mmssso.engine.supervision import supervise
from mmssso.jit.clock import Clock
from mmssso.model.arrays import NO_GROUP, TOLERANCE, Arrays, Floats, Ints
from mmssso.model.assignment import Assignment
from mmssso.model.encoding import decode_plan, encode, encode_plan, time_number
from mmssso.model.evaluator import tidy_sum
from mmssso.model.fields import days_after
from mmssso.model.grouping import members
from mmssso.model.manifest import Load, moment_of
from mmssso.model.problem import Problem

# Of a flight's time, the share for a plan with only the lateness that nothing can avoid.
PUNCTUAL_SHARE = 0.6
# Less than this is too little to find any plan, so with many flights the last get no answer.
LEAST_SECONDS = 0.15


class _Mended(NamedTuple):
    plan: Assignment | None  # of what was still to come
    moves: int | None
    is_proved: bool


class Losses:
    """`found` has the best answer so far for each flight. `progress` is told which flight is being
    replanned."""

    def __init__(
        self, result: Result, limits: Limits, clock: Clock, progress: Callable[[str], None]
    ) -> None:
        self.result, self.limits, self.clock, self.progress = result, limits, clock, progress
        self.problem = _without_slack(result.problem)
        loads = result.loads or ()
        launches = {load.flight: load.launch for load in loads if load.launch is not None}
        self.given = Assignment(
            result.assignment or {}, launches, events=result.events, marks=result.marks
        )
        self.a = a = encode(self.problem)
        self.plan, self.launches = self._encoded(self.given)
        self.value = as_flown(a, self.plan, self.launches)[0]
        ends = [time_number(module.latest, math.inf) for module in self.problem.modules]
        self.due = np.array(ends, dtype=float) - self.problem.gap
        # A move outweighs any saving, and a day of lateness outweighs moving everything.
        dearest = abs(self.value) + a.cost.max() + np.abs(a.prices[np.isfinite(a.prices)]).max()
        self.move_cost = _power_of_ten(2 * dearest)
        self.late_cost = self.move_cost * _power_of_ten(a.modules + 1)
        self.found: dict[str, IfLost] = {}
        self._ranks: dict[str, tuple[float, ...]] = {}

    def weigh(self, flights: Sequence[str]) -> None:
        """Each gets an equal share of the time. What is left goes to those that it may help."""
        limit = math.inf if self.limits.time_limit is None else self.limits.time_limit
        had = dict.fromkeys(flights, 0.0)  # the seconds of its last try
        while had:
            waiting, had = had, {}
            for k, (name, before) in enumerate(waiting.items()):
                left = limit - self.clock.now()
                seconds = min(left, max(left / (len(waiting) - k), LEAST_SECONDS, 2 * before))
                if seconds <= before:
                    continue
                if self.limits.iterations is not None:
                    self._weigh(name, left)
                elif not self._weigh(name, seconds):
                    had[name] = seconds

    def _weigh(self, name: str, seconds: float) -> bool:
        """Returns whether the answer is proved."""
        now, record = self.clock.now(), self._after_losing(name)
        assert record.remaining
        # A calendar has whole days, and a valid plan no date conflict to pay for.
        gap = math.ceil(self.problem.gap) if self.problem.has_calendar else self.problem.gap
        left = replace(record.remaining, conflict_penalty=None, gap=gap)
        can_be_late = not left.sites and any(m.deadline is not None for m in left.modules)
        share = PUNCTUAL_SHARE if can_be_late else 1
        punctual = _due_when_possible(left, {m for m, t in self.given.items() if t == name})
        mended = self._mended(name, punctual, record, None, now + share * seconds)
        if mended.plan is None and can_be_late:
            priced = _with_late_cost(left, self.late_cost)
            mended = self._mended(name, priced, record, self.move_cost, now + seconds)
        answer, rank = self._answer(name, mended)
        if answer.proved or rank < self._ranks.get(name, (math.inf, math.inf)):
            self.found[name], self._ranks[name] = answer, rank
        return answer.proved

    def _after_losing(self, name: str) -> Record:
        """Nobody knows of a loss beforehand, so the flights that launch sooner have flown."""
        plan, known = self.given, self.given.events
        events = replace(known, lost={**known.lost, name: plan.launches.get(name)})
        if name in plan.launches:
            launch: Any = plan.launches[name]
            sooner = [x for x in plan.launches.values() if x < launch]
            until = max(
                x for x in (*sooner, days_after(launch, -1), known.flown_until) if x is not None
            )
            delayed = {own: x for own, x in known.delayed.items() if own != name}
            events = replace(events, flown_until=until, delayed=delayed)
        return Record(self.problem, plan.changed(events=events), keeps=True, known=known)

    def _mended(
        self, name: str, problem: Problem, record: Record, move_cost: float | None, until: float
    ) -> _Mended:
        limits = replace(self.limits, time_limit=until if until < math.inf else None)
        run = Run(_without_ties(encode(problem)), limits, clock=self.clock)
        run.method, solver = chosen_solver("auto", None)
        work = Pricing(problem, run, solver, record, move_cost)

        def watch(_: Progress | None) -> None:
            self.progress(name)

        watch(None)
        if supervise(work, run, limits, watch) == "interrupted":
            raise KeyboardInterrupt
        found = work.replanner
        if found.plan is None:
            return _Mended(None, None, work.is_proved)
        plan, times = numbered(problem, run.arrays, found.old, found.plan, found.launches)
        flown = np.unique(plan[~run.arrays.dummy[plan]]).tolist()
        dates = {problem.flight_ids[t]: moment_of(problem, times[t]) for t in flown}
        launches = {own: x for own, x in dates.items() if x is not None}
        moves = int(found.old.moved(plan).sum())
        return _Mended(Assignment(decode_plan(problem, plan), launches), moves, work.is_proved)

    def _answer(self, name: str, mended: _Mended) -> tuple[IfLost, tuple[float, ...]]:
        """The answer, and a rank of which the lower is better."""
        a, given, lost = self.a, self.given, self.problem.flight_ids.index(name)
        new = Assignment({}) if mended.plan is None else mended.plan
        plan, launches = self._encoded(Assignment(given | new, given.launches | new.launches))
        launches[lost] = math.inf
        with np.errstate(invalid="ignore"):
            days = launches[plan] - self.due
            is_late = days > np.fmax(self.launches[self.plan] - self.due, 0) + 2 * TOLERANCE
        late, left = self._ids(is_late), self._ids(a.dummy[plan] & ~a.dummy[self.plan])
        shortages = self._shortages(plan, launches)
        if mended.plan is None:
            left = self._ids(plan == lost)
            return IfLost(None, late, shortages, None, left, None, mended.is_proved), (math.inf,)
        paid = a.cost[lost] * a.fewest_flights
        cost = tidy_sum([as_flown(a, plan, launches)[0], float(paid), -self.value])
        most = round(float(days[is_late].max(initial=0)), 9)
        answer = IfLost(cost, late, shortages, most, left, mended.moves, mended.is_proved)
        return answer, (days[is_late & np.isfinite(a.closes)].sum(), mended.moves or 0, cost)

    def _shortages(self, plan: Ints, launches: Floats) -> list[dict[str, Any]]:
        """Those that the plan does not have already."""
        problem = self.problem
        if not problem.supplies:
            return []
        loads = tuple(
            Load(flight, None, None, {}, tuple(problem.modules[i].id for i in aboard), launch)
            for t, aboard in enumerate(members(plan, len(problem.flight_ids)))
            for flight, launch in [(problem.flight_ids[t], moment_of(problem, launches[t]))]
        )
        shortages = replace(self.result, loads=loads).shortages
        return [shortage for shortage in shortages if shortage not in self.result.shortages]

    def _encoded(self, plan: Assignment) -> tuple[Ints, Floats]:
        return encode_plan(self.problem, plan), launch_times(self.problem, plan.launches)

    def _ids(self, is_chosen: Any) -> tuple[str, ...]:
        return tuple(self.problem.modules[i].id for i in np.flatnonzero(is_chosen).tolist())


def _without_slack(problem: Problem) -> Problem:
    """The slack is there to be used when something goes wrong."""
    if not problem.slack:
        return problem
    modules = tuple(replace(m, latest=problem.real_latest(m)) for m in problem.modules)
    return replace(problem, modules=modules, slack=0)


def _due_when_possible(problem: Problem, lost: set[str]) -> Problem:
    """Lost cargo that must fly, and that no flight can bring on time, is due with the first that
    can bring it at all. Any plan for that has the least lateness, with no price on it."""
    a, modules = encode(problem), list(problem.modules)
    bound = [i for i, m in enumerate(modules) if m.id in lost and not m.may_be_left]
    undated, flights = a._replace(closes=np.full(a.modules, np.inf)), np.flatnonzero(~a.dummy)
    overhang = a.overhang()
    for i in bound:
        suitable = flights[undated.fit_in_pairs(np.array([i]), flights, overhang)]
        first = max(a.opens[i], a.flight_opens[suitable].min(initial=np.inf))
        if a.closes[i] < first < math.inf:
            modules[i] = replace(modules[i], latest=moment_of(problem, first + problem.gap))
    return replace(problem, modules=tuple(modules))


def _with_late_cost(problem: Problem, cost: float) -> Problem:
    modules = (m if m.deadline is None else replace(m, late_cost=cost) for m in problem.modules)
    return replace(problem, modules=tuple(modules))


def _without_ties(a: Arrays) -> Arrays:
    """Nothing tells plans of equal value apart, so no time goes on that."""
    a = a._replace(fare=np.zeros_like(a.fare), batch=np.full_like(a.batch, NO_GROUP))
    if not a.fewest_flights:
        return a
    rules = {
        key: np.zeros_like(getattr(a, key)) for key in ("emphasis", "rule_value", "term_value")
    }
    return a._replace(**rules)


def _power_of_ten(least: float) -> float:
    return float(10 ** math.ceil(math.log10(max(least, 1))))
