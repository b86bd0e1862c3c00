"""Replanning in lexicographic stages: the fewest moves, the lowest value, the fewest shifts.

Each stage starts in a small neighbourhood of the old plan, and widens it only while no proof says
that the best plan lies within.
"""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from mmssso.core.launching import offer_near
from mmssso.core.run import Progress, Run
from mmssso.engine.replanning import methods
from mmssso.engine.replanning.baseline import Baseline, damage_to
from mmssso.engine.replanning.neighbourhood import Neighbourhood, can_free, neighbourhood, widening
from mmssso.model.arrays import UNPLACED, Arrays, Bools, Floats, Ints
from mmssso.model.evaluator import Score, evaluate, launches_near, without_noise
from mmssso.model.launches import spread
from mmssso.model.problem import Problem
from mmssso.model.scheduling import BRIEF

# The share of a stage's budget that a neighbourhood may take, if a wider one could follow.
NARROW_SHARE = 0.4


class Replanner:
    """Holds the incumbent, and what is proved of the number of moves."""

    def __init__(
        self, problem: Problem, run: Run, arrays: Arrays, old: Baseline, move_cost: float | None
    ) -> None:
        self.problem, self.run, self.arrays, self.old = problem, run, arrays, old
        self.move_cost = move_cost
        self.damage = damage_to(old, arrays)
        self.least_moves: float = self.damage.least_moves  # infinite if there is no plan
        self.plan: Ints | None = None
        self.launches: Floats | None = None  # where the plan needs them
        self.moves = self.value = math.inf
        self._ties: tuple[float, ...] = ()  # the rest of its score's rank
        self.history: list[Progress] = []
        self.ran_out = False  # a stage was cut short by its budget
        self.is_lowest = False  # the last stage on the value ended in a proof
        self._lock = threading.Lock()
        if (old.plan != UNPLACED).all():
            self.offer(old.plan)

    def offer(self, plan: Ints, hint: Floats | None = None) -> None:
        """Keep a plan if it is the best so far. Any launches that it needs start from the hint."""
        old = self.old.launches
        hint = old if hint is None else np.where(np.isnan(hint), old, hint)
        score = evaluate(self.arrays, plan, launches_near(self.arrays, plan, hint, BRIEF))
        if not score.allowed:
            return
        self.run.offer(plan, score.launches)
        moves = int(self.old.moved(plan).sum())
        with self._lock:
            if self._is_better(plan, moves, score):
                self.plan, self.launches, self.moves = plan, score.launches, moves
                self.value, self._ties = score.value, score.rank[2:]
                self.history.append(self.run.progress()._replace(value=score.value))

    def fewest_moves_nearby(self, run: Run) -> None:
        """Look where a plan must lie if it is to meet the cheap bound."""
        a, old, suspects = self.arrays, self.old, self.damage.suspects
        if self.moves > self.least_moves and can_free(a, old, suspects, old.plan):
            bound = self._lower_moves(run, suspects) if suspects.any() else math.inf
            if bound > self.least_moves:
                self.least_moves = bound if self.damage.suspects.all() else self.least_moves + 1

    def fewest_moves(self, run: Run) -> None:
        everything = np.ones(self.arrays.modules, dtype=bool)
        if self.plan is None and not can_free(self.arrays, self.old, everything, self.old.plan):
            self._mend(run.part(1 - NARROW_SHARE))
        for free, part in self._widening(run):
            if self.moves <= self.least_moves:
                return
            bound = self._lower_moves(part, free)
            if free.all():
                self.least_moves = max(self.least_moves, bound)
        self.ran_out |= self.moves > self.least_moves and run.should_stop()

    def lowest_value(self, run: Run) -> None:
        """Among the plans with as many moves as the incumbent."""
        if self.plan is None:
            return
        # If only the evicted have moved, no plan of so few moves can move any other.
        has_choice = self.moves > self.damage.evicted.sum()
        is_placed = self._place_again(run.part(NARROW_SHARE if has_choice else 1), self.arrays)
        self.is_lowest = is_placed and not has_choice
        if has_choice and self.moves == self.damage.least_moves:
            self.is_lowest = self._lower_value_within_moves(run, self.damage.suspects)
        elif has_choice:
            for free, part in self._widening(run):
                self.is_lowest = self._lower_value_within_moves(part, free) and bool(free.all())
        self.is_lowest |= self.run.precision.proves(self.run.bound, self.value)

    def lowest_total(self, run: Run, move_cost: float) -> None:
        """Lower value + move_cost · moves."""
        self.is_lowest = False
        for free, part in self._widening(run):
            least = self.run.bound + move_cost * self.least_moves
            self.is_lowest = self.value + move_cost * self.moves <= least
            if self.plan is None or self.is_lowest:
                return
            if near := self._near(self.arrays, free):
                with self._solving(part, near.charging(move_cost)) as inner:
                    methods.lower_value(self.problem, inner)
                self.ran_out |= bool(free.all()) and not inner.solved and inner.should_stop()
                self.is_lowest = bool(free.all()) and near.is_complete and inner.solved

    def keep_launches(self, run: Run) -> None:
        """Try to undo the shifts at no cost: all at once, and then one by one."""
        if self.plan is None or not self._changeable().any():
            return
        shifted = np.flatnonzero(self._shifted(self.plan, self.launches))
        trials = [shifted] * (len(shifted) > 1) + list(shifted[:, None])
        for k, flights in enumerate(trials):
            if run.should_stop():
                return
            is_shifted = self._shifted(self.plan, self.launches)
            if is_shifted[flights].any():
                is_shifted[flights] = False
                held = self.arrays.launching_at(np.where(is_shifted, np.nan, self.old.launches))
                self._place_again(run.part(1 / min(3, len(trials) - k)), held)

    def _is_better(self, plan: Ints, moves: int, score: Score) -> bool:
        if self.plan is None:
            return True
        (fares, *ties), (old_fares, *old_ties) = score.rank[2:], self._ties
        ours = self._rank(moves, score.value), fares
        theirs = self._rank(self.moves, self.value), old_fares
        if ours != theirs:
            return ours < theirs
        shifts = self._shifted(plan, score.launches).sum()
        return (shifts, ties) < (self._shifted(self.plan, self.launches).sum(), old_ties)

    def _rank(self, moves: float, value: float) -> tuple[float, float]:
        if self.move_cost is None:
            return moves, without_noise(value)
        return without_noise(value + self.move_cost * moves), moves

    def _mend(self, run: Run) -> None:
        """Offer a greedy plan, or else repair it where it breaks the rules."""
        if run.should_stop():
            return
        from mmssso.engine.replanning.mending import mended  # numba is slow to import

        a = self.arrays
        self.offer(draft := mended(a, self.old, run))
        if self.plan is None:
            damage = damage_to(Baseline(draft, ~a.dummy[draft], self.old.launches), a)
            free = damage.evicted | damage.troubled[draft]
            if free.any() and can_free(a, self.old, free, draft):
                self._lower_moves(run, free, draft)

    def _lower_moves(self, run: Run, free: Bools, draft: Ints | None = None) -> float:
        """Returns a bound on the moves of any plan that changes only these modules."""
        a = self.arrays.for_feasibility()
        a = a._replace(emphasis=np.zeros_like(a.emphasis))
        near = self._near(a, free) if draft is None else neighbourhood(a, self.old, free, draft)
        if near is None:
            return 0
        with self._solving(run, near.charging(1)) as inner:
            inner.prove(self.least_moves - near.moves_elsewhere)
            methods.lower_value(self.problem, inner)
        self.ran_out |= bool(free.all()) and not inner.solved and inner.should_stop()
        if not near.is_complete:
            return 0
        return math.ceil(inner.bound - 1e-6) if math.isfinite(inner.bound) else inner.bound

    def _place_again(self, run: Run, a: Arrays) -> bool:
        """Find the best places for the modules that are new or have moved. Returns whether those
        are proved the best."""
        free = self._changeable()
        if not (free.any() and (near := self._near(a, free))):
            return not free.any()
        assert self.plan is not None
        with self._solving(run, near.moving_no_more_than(self.plan)) as inner:
            methods.lower_value(self.problem, inner)
        self.ran_out |= a is self.arrays and not inner.solved and inner.should_stop()
        return near.is_complete and inner.solved

    def _lower_value_within_moves(self, run: Run, free: Bools) -> bool:
        """Returns whether no plan that changes only these modules does better."""
        a = self.arrays
        if self.run.precision.proves(self.run.bound, self.value):
            return True
        # A size that no module has keeps the old plan's flights from being taken as alike.
        a = a.with_sizes(
            np.zeros((a.modules, 1)), self.old.labels(a.flights)[:, None].astype(float)
        )
        if not (near := self._near(a, free)):
            return False
        with self._solving(run, near) as inner:
            most = int(self.moves) - near.moves_elsewhere
            methods.lower_value_within(self.problem, inner, near.moves, most)
        self.ran_out |= not inner.solved and inner.should_stop()
        return near.is_complete and inner.solved

    def _changeable(self) -> Bools:
        assert self.plan is not None
        return ~self.old.flew | self.old.moved(self.plan)

    def _shifted(self, plan: Ints, launches: Floats | None) -> Bools:
        return self.old.shifted(self.arrays, plan, launches)

    def _near(self, a: Arrays, free: Bools) -> Neighbourhood | None:
        """The neighbourhood, widened to hold the incumbent."""
        plan = self.old.plan if self.plan is None else self.plan
        free = free | (plan != self.old.plan)
        return neighbourhood(a, self.old, free, plan) if free.any() else None

    def _widening(self, run: Run) -> Iterator[tuple[Bools, Run]]:
        for free in widening(self.arrays, self.old, self.damage):
            if run.should_stop():
                return
            yield free, run.part(1 if free.all() else NARROW_SHARE)

    @contextmanager
    def _solving(self, run: Run, near: Neighbourhood) -> Iterator[Run]:
        """A run on the neighbourhood, which starts from the incumbent and reports its plans."""
        flights = near.reduced.flight_of

        def report(plan: Ints, score: Score) -> None:
            if score.allowed:
                self.offer(
                    near.postsolve(plan), spread(score.launches, flights, self.arrays.flights)
                )

        inner = run.part(arrays=near.arrays, on_plan=report)
        inner.start = near.carried_over(near.old)
        if self.plan is not None:
            offer_near(inner, inner.start, self.old.launches[flights])
        yield inner
