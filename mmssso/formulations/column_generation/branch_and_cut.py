"""Closes the gap that the linear programme leaves.

A load whose reduced cost exceeds the gap is in no better plan, so the rest are enumerated
(Baldacci, Christofides and Mingozzi, 2008). Branch and cut then works on that pool, and each rise
of the bound thins it further.
"""

import heapq
import math
import threading
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from mmssso.core.run import Run
from mmssso.core.workers import side_by_side
from mmssso.formulations.backends.simplex import DUAL_SIMPLEX, PRIMAL_SIMPLEX
from mmssso.formulations.column_generation.columns import Columns, joined
from mmssso.formulations.column_generation.counting_rows import CountingRow
from mmssso.formulations.column_generation.cuts import Fractions
from mmssso.formulations.column_generation.exact_cover import offer_every_plan
from mmssso.formulations.column_generation.generation import Generation
from mmssso.formulations.column_generation.master import MasterDuals
from mmssso.methods.table import METHODS
from mmssso.model.arrays import TINY, Bools, Floats, Ints
from mmssso.search.recombination.load_pool import LoadPool

MOST_ENUMERATED = 2_000_000
COLUMNS_A_ROUND = 300
COLUMNS_HANDED_ON = 400
BRANCHES_TRIED = 9
# Cutting ends once a round closes less than this share of what is left of the gap.
LEAST_PROGRESS = 0.02
BEAM_COLUMNS, BEAM_WIDTH = 40, 40  # for each module
# A load counts for less by a factor of e, for each such share of the gap in its reduced cost.
GOOD_LOAD = 1 / 8
# A branch whose first side rises by less than this share of the best's mean is not tried further.
WEAK_RISE = 0.4
SECONDS_BETWEEN_LOOKS = 0.05
# Enumerating a node's plans may take about as long as a few nodes do.
FIRST_LISTED_POOL, LISTING_WORK = 8, 200_000  # for each module


def close_gap(generation: Generation) -> None:
    """Where the whole gap holds too many loads, a part of it is closed instead."""
    run, relaxed = generation.run, generation.best
    share = 1.0
    while relaxed and not (run.solved or run.should_stop()) and share > 1e-3:
        # In this order, so that a plan found in between counts as a gain and earns another try.
        value, limit = run.value, generation.cutoff
        if share < 1:
            limit = relaxed.bound + share * (limit - relaxed.bound)
        reach = (limit - relaxed.bound) * (1 + 1e-9) + 1e-7 * generation.unit
        pool = generation.pricer.enumerate_columns(
            run, relaxed.prices, relaxed.floors + reach, MOST_ENUMERATED
        )
        if pool is None:
            share /= 3
            continue
        _BranchAndCut(generation, pool, limit).search(relaxed.bound)
        if run.value >= value:
            return


@dataclass(order=True)
class _Branch:
    bound: float
    counting_rows: list[CountingRow] = field(compare=False)
    alive: NDArray[np.uint8] = field(compare=False)  # a bit for each column of the pool
    starters: Columns = field(compare=False)


class _BranchAndCut:
    """The pool holds every load of every plan whose value is below `limit`."""

    def __init__(self, generation: Generation, pool: Columns, limit: float) -> None:
        self.generation, self.run, self.pool, self.limit = generation, generation.run, pool, limit
        self.levels_loads = not METHODS["recombination"].why_not(self.run.arrays)
        self.waiting: list[_Branch] = []
        self.diving: dict[Run, float] = {}  # the bound of each worker's branch
        self.unsettled, self.nodes = math.inf, 0
        # The largest pool whose plans are worth enumerating.
        self.listed_pool = FIRST_LISTED_POOL * self.run.arrays.modules if self.levels_loads else 0
        self.changed = threading.Condition()

    @property
    def cutoff(self) -> float:
        return min(self.limit, self.generation.cutoff)

    def search(self, bound: float) -> None:
        """Dive from the branch of least bound, again and again."""
        run, everything = self.run, np.packbits(np.ones(len(self.pool), dtype=bool))
        self.waiting = [_Branch(bound, [], everything, self.generation.master.columns)]
        while self._dive(run):
            # A search beside the proof may have handed over its workers by now.
            if self.levels_loads and 1 < run.workers <= len(self.waiting) and not run.is_repeatable:
                side_by_side(run, [self._keep_diving] * run.workers)

    def _keep_diving(self, run: Run) -> None:
        while self._dive(run):
            pass

    def _dive(self, run: Run) -> bool:
        """Follow the branch of least bound to a leaf. Returns whether there may be more to do."""
        with self.changed:
            while not (self.waiting and self.waiting[0].bound < self.cutoff):
                if not self.diving or run.solved or run.should_stop():
                    self._prove()
                    return False
                self.changed.wait(SECONDS_BETWEEN_LOOKS)
            branches = [heapq.heappop(self.waiting)]
            self.diving[run] = branches[0].bound
        while branches:
            node = _Node(self, branches[0])
            branches = node.settle()
            if run.solved or run.should_stop():
                return False
            with self.changed:
                if not branches and node.bound < self.cutoff:
                    self.unsettled = min(self.unsettled, node.bound)
                for other in branches[1:]:
                    heapq.heappush(self.waiting, other)
                self.diving[run] = node.bound
                if not branches:
                    del self.diving[run]
                self.nodes += 1
                number = self.nodes
                self._prove()
                self.changed.notify_all()
            if branches and self.levels_loads and number.bit_count() == 1:
                node.look_for_plan(number)
        return True

    def _prove(self) -> None:
        """Every better plan is in a branch that waits, is in hand, or was left unsettled."""
        bounds = [self.unsettled, *self.diving.values(), *(b.bound for b in self.waiting[:1])]
        self.generation.prove(min(bounds), self.cutoff)


class _Node:
    def __init__(self, tree: _BranchAndCut, branch: _Branch) -> None:
        self.tree, self.generation, self.run = tree, tree.generation, tree.run
        self.bound = branch.bound
        self.alive = np.flatnonzero(np.unpackbits(branch.alive))
        self.columns = tree.pool[self.alive]
        self.reduced = np.zeros(len(self.alive))
        self.budget = math.inf  # the most that a better plan's reduced costs come to
        self.master = self.generation.new_master()
        self.master.add(branch.starters)
        self.master.add_counting_rows(branch.counting_rows)

    def settle(self) -> list[_Branch]:
        """Raise the bound by cuts, and split the node if that does not close it."""
        before, method = -math.inf, PRIMAL_SIMPLEX
        while (duals := self._relax(method)) and self.bound < self.tree.cutoff:
            if self._list_plans():
                self.bound = self.tree.cutoff
                break
            kinds = len(self.master.counts)
            fractions = Fractions(self.run.arrays, kinds, self.master.columns, self.master.flown())
            is_rising = self.bound - before > LEAST_PROGRESS * (self.tree.cutoff - self.bound)
            if not (is_rising and (cuts := fractions.cuts())):
                return self._split(fractions, duals)
            self.master.add_counting_rows(cuts)
            before, method = self.bound, DUAL_SIMPLEX
        return []

    def look_for_plan(self, seed: int) -> None:
        """A beam search over the cheapest loads. A better plan thins the pool of every node."""
        run, n = self.run, self.run.arrays.modules
        if run.value == math.inf:
            return
        columns = self.columns[_cheapest(self.reduced, BEAM_COLUMNS * n)]
        loads = LoadPool(run.arrays, np.random.default_rng([run.seed, seed]))
        loads.holds = np.zeros((len(columns), n), dtype=bool)
        loads.holds[columns.owner(), columns.modules] = True
        loads.recombine(run, min(BEAM_WIDTH * n, len(self.columns) // 4 + 1))

    def _list_plans(self) -> bool:
        """Offer all the plans that are left, if the pool is as small as has sufficed elsewhere."""
        tree, size = self.tree, len(self.columns)
        if not 0 < size <= tree.listed_pool:
            return False
        work, offer = LISTING_WORK * self.master.modules, self.generation.offer
        is_done = offer_every_plan(self.run, self.columns, self.reduced, self.budget, work, offer)
        tree.listed_pool = max(tree.listed_pool, size * 5 // 4) if is_done else size * 9 // 10
        return is_done

    def _relax(self, method: int) -> MasterDuals | None:
        """Solve the linear programme over the pool, and drop the loads that it rules out."""
        master = self.master
        while duals := master.relax(self.run, method):
            self.generation.offer_if_whole(master)
            reduced, noise = master.reduced_costs(self.columns, duals), master.tolerance(duals)
            helpful = _cheapest(reduced, COLUMNS_A_ROUND)
            helpful = helpful[reduced[helpful] < -noise]
            if not len(helpful):
                bound = self._dual_bound(duals, reduced)
                self.budget = self.tree.cutoff - bound + noise
                kept = np.flatnonzero(reduced <= self.budget)
                self.alive, self.columns = self.alive[kept], self.columns[kept]
                self.bound, self.reduced = max(self.bound, bound), reduced[kept]
                return duals
            master.prune(duals)
            master.add(self.columns[helpful])
            method = PRIMAL_SIMPLEX
        return None

    def _dual_bound(self, duals: MasterDuals, reduced: Floats) -> float:
        """True for any duals of the right signs, so it does not rest on HiGHS's tolerances."""
        most = self.generation.most_loads()
        limits = [t.lower if t.lower > 0 else t.upper for t in self.master.counting_rows]
        paid = duals.modules.sum() + most @ duals.kinds + np.dot(limits, duals.counting_rows)
        bound = float(paid + min(most.sum(), self.master.modules) * reduced.min(initial=0))
        return bound - self.run.precision.error(np.abs(duals.modules).sum() + abs(bound))

    def _split(self, fractions: Fractions, duals: MasterDuals) -> list[_Branch]:
        """Try a few counting rows, and branch on the one that raises both sides most."""
        master, gap = self.master, self.tree.cutoff - self.bound
        kept = [
            t
            for t, dual in zip(master.counting_rows, duals.counting_rows, strict=True)
            if dual or not t.is_cut
        ]
        starters = self.columns[_cheapest(self.reduced, COLUMNS_HANDED_ON)]
        master.add(starters)
        best = -1.0
        sides: list[CountingRow] = []
        scarcity = self._scarcity(gap) if self.tree.levels_loads else None
        for row, value in fractions.branches(BRANCHES_TRIED, scarcity):
            tried = [
                replace(row, lower=math.ceil(value)),
                replace(row, upper=math.floor(value)),
            ]
            first = master.value_with(self.run, tried[0]) - self.bound
            if self.tree.levels_loads and sides and first < WEAK_RISE * math.sqrt(best):
                continue
            second = master.value_with(self.run, tried[1]) - self.bound
            rises = np.clip([first, second], 1e-4 * gap, gap).tolist()
            if rises[0] * rises[1] > best:
                best, sides = rises[0] * rises[1], tried[:: 1 if rises[0] <= rises[1] else -1]
        alive = np.zeros(len(self.tree.pool), dtype=bool)
        alive[self.alive] = True
        if not sides:
            return self._without_each(fractions.columns, kept, alive)
        starters = joined([fractions.columns, starters])
        return [_Branch(self.bound, [*kept, side], np.packbits(alive), starters) for side in sides]

    def _scarcity(self, gap: float) -> Floats:
        """[module] High where few loads of low reduced cost hold it."""
        worth = np.exp(-np.maximum(self.reduced, 0) / max(GOOD_LOAD * gap, TINY))
        good = np.bincount(self.columns.modules, worth[self.columns.owner()], self.master.modules)
        return 1 / (1 + good)

    def _without_each(self, plan: Columns, rows: list[CountingRow], alive: Bools) -> list[_Branch]:
        """Split a node whose solution is a plan, but whose bound falls short by rounding. Any
        other plan lacks one of its loads."""
        if not self.generation.offer(plan):
            return []
        branches = []
        for c in range(len(plan)):
            others = self.columns.differ_from(plan.kind[c], plan.load(c))
            rest = np.zeros_like(alive)
            rest[self.alive[others]] = True
            branches.append(_Branch(self.bound, rows, np.packbits(rest), joined([])))
            if others.all():  # the load is out of the pool already, so this branch is all the rest
                return branches[-1:]
        return branches


def _cheapest(reduced: Floats, count: int) -> Ints:
    if len(reduced) <= count:
        return np.arange(len(reduced))
    return np.argpartition(reduced, count)[:count]
