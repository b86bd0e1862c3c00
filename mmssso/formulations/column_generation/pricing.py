"""Finds the loads whose cost, less the prices of their modules, is low."""

import math
from typing import NamedTuple

import numpy as np

from mmssso.core.run import Run
from mmssso.formulations.column_generation import pricing_tree
from mmssso.formulations.column_generation.columns import Columns, joined
from mmssso.jit.struct_ref import struct_ref
from mmssso.model.arrays import Arrays, Bools, Floats, Ints
from mmssso.model.grouping import members

WORK_AT_ONCE = 2_000_000
WORK_AN_ITERATION = 50
ENTRIES_A_COLUMN = 8
EVERY_NODE = 2**62


class Priced(NamedTuple):
    columns: Columns
    # [kind] No load's cost less its prices is below this; `None` if the search was cut short.
    least: Floats | None


class Pricer:
    """The problem as column generation sees it: kinds of flight, and the cost of any load."""

    def __init__(self, a: Arrays) -> None:
        self.a, everyone = a, np.arange(a.modules)
        self.kind_of = a.flight_kinds()
        self.fleet = members(self.kind_of, self.kind_of.max() + 1)
        self.counts = np.array([len(flights) for flights in self.fleet])
        self.sample = np.array([flights[0] for flights in self.fleet])
        self.q, self.barred = a.pair_table(everyone, everyone)
        self.fits = a.fits(everyone, self.sample).T
        self.linear = np.where(self.fits, a.price_table(everyone, self.sample).T, 0)
        self.fixed = a.cost[self.sample] * a.fewest_flights
        self.q[self.barred | a.fewest_flights] = 0
        if not a.fewest_flights:
            self.linear += a.ballast[self.sample] @ a.size.T
        self.relief = np.minimum(self.q, 0).sum(axis=1) / 2
        # Taking a module off a load never breaks a rule, nor raises another module's cost.
        self.monotone = not self.relief.any() and a.is_monotone
        self._candidate = np.zeros((a.modules + 1, a.modules + 1), dtype=np.int64)
        self._margin = np.zeros(self._candidate.shape)

    def highest_value(self) -> float:
        """No plan costs as much as this."""
        most = np.maximum(self.q, 0).sum() / 2 + np.abs(self.linear).max(axis=0).sum()
        return float(most + self.fixed @ np.minimum(self.counts, self.a.modules)) * 1.01 or 1.0

    def finest_term(self) -> float:
        """The smallest cost, price or pair term that is not 0."""
        terms = np.abs(np.concatenate([self.q.ravel(), self.linear.ravel(), self.fixed]))
        return float(terms[terms > 0].min(initial=1e100)) if terms.any() else 1.0

    def columns_of(self, plan: Ints) -> Columns:
        parts = []
        for t, load in enumerate(members(plan, self.a.flights)):
            if len(load):
                k = self.kind_of[t]
                cost = (
                    self.fixed[k]
                    + self.linear[k, load].sum()
                    + self.q[np.ix_(load, load)].sum() / 2
                )
                parts.append(
                    Columns(np.array([k]), np.array([cost]), np.array([0, len(load)]), load)
                )
        return joined(parts)

    def plan_of(self, columns: Columns) -> Ints | None:
        """The plan that flies these columns, if they carry everything and the fleet suffices."""
        plan, used = np.full(self.a.modules, -1), np.zeros_like(self.counts)
        for c, k in enumerate(columns.kind):
            if used[k] == self.counts[k]:
                return None
            plan[columns.load(c)] = self.fleet[k][used[k]]
            used[k] += 1
        return plan if plan.min() >= 0 else None

    def best(
        self, run: Run, prices: Floats, limits: Floats, nodes: int, among: Bools | None = None
    ) -> Priced:
        """For each kind of flight and leading module, the best load below that kind's limit."""
        parts, least, complete = [], limits.copy(), True
        for k, limit in enumerate(limits):
            w = self._start(k, prices, limit, self.a.modules + 3, False, among)
            complete &= self._finish(run, w, nodes) and not w.cursor[pricing_tree.CUT_SHORT]
            parts.append(self._found(w, k))
            least[k] = w.found_reduced[: len(parts[-1])].min(initial=limit)
            if run.should_stop():
                return Priced(joined(parts), None)
        return Priced(joined(parts), least if complete else None)

    def enumerate_columns(
        self, run: Run, prices: Floats, limits: Floats, most: int
    ) -> Columns | None:
        """Every load below its kind's limit, unless there are more than `most`."""
        parts = []
        for k, limit in enumerate(limits):
            w = self._start(k, prices, limit, most + 3, True, None)
            if not self._finish(run, w, EVERY_NODE):
                return None
            parts.append(self._found(w, k))
            most -= len(parts[-1])
        return joined(parts)

    def _start(
        self,
        k: int,
        prices: Floats,
        limit: float,
        space: int,
        enumerates: bool,
        among: Bools | None,
    ) -> pricing_tree.PricingTree:
        a, n, t = self.a, self.a.modules, self.sample[k]
        limited = a.capacity[t] < np.abs(a.size).sum(axis=0)
        size, capacity = np.ascontiguousarray(a.size[:, limited]), a.capacity[t, limited]
        loose_capacity = capacity + a.overhang()[limited]
        margin, only_gains = self.linear[k] - prices, self.monotone and not enumerates
        blend = _blend(size, -margin) if a.fewest_flights else np.zeros(len(capacity))
        bulk = np.maximum(size, 0) @ blend
        if blend.any():
            order = np.lexsort((-bulk, margin / np.maximum(bulk, 1e-100)))
        else:
            order = np.argsort(-(a.size**2) @ a.emphasis, kind="stable")
        order = order[(self.fits[k] if among is None else self.fits[k] & among)[order]]
        self._candidate[0, : len(order)], self._margin[0, : len(order)] = order, margin[order]
        entries = (n + 2) * (n + 4) + (ENTRIES_A_COLUMN * space if enumerates else 0)
        return struct_ref(
            pricing_tree.PricingTree(
                q=self.q,
                barred=self.barred,
                size=size,
                capacity=capacity,
                loose_capacity=loose_capacity,
                bulk=bulk,
                relief=self.relief,
                slots=int(a.slots[t]),
                enumerates=enumerates,
                only_gains=only_gains,
                cursor=np.zeros(5, dtype=np.int64),
                limit=np.full(2, limit),
                candidate=self._candidate,
                margin=self._margin,
                width=np.full(n + 2, len(order)),
                taken=np.zeros(n + 2, dtype=np.int64),
                reduced=np.full(n + 2, self.fixed[k]),
                totals=np.zeros((n + 2, len(capacity))),
                bulk_room=np.full(n + 2, loose_capacity @ blend),
                found_start=np.zeros(space + 1, dtype=np.int64),
                found_modules=np.empty(entries, dtype=np.int64),
                found_reduced=np.empty(space),
            )
        )

    @staticmethod
    def _finish(run: Run, w: pricing_tree.PricingTree, nodes: int) -> bool:
        while not (w.cursor[pricing_tree.FINISHED] or run.should_stop() or run.solved):
            done = pricing_tree.explore(w, WORK_AT_ONCE, nodes)
            run.spend(math.ceil(done / WORK_AN_ITERATION))
            if done < WORK_AT_ONCE:
                break
        return bool(w.cursor[pricing_tree.FINISHED])

    def _found(self, w: pricing_tree.PricingTree, k: int) -> Columns:
        count = w.cursor[pricing_tree.FOUND]
        start = w.found_start[: count + 1].copy()
        modules = w.found_modules[: start[-1]].copy()
        # Added up afresh: a reduced cost plus its prices would keep their rounding errors.
        cost = np.full(count, self.fixed[k])
        pricing_tree.add_costs(self.q, self.linear[k].copy(), start, modules, cost)
        return Columns(np.full(count, k), cost, start, modules)


def _blend(size: Floats, worth: Floats) -> Floats:
    """Weights of the sizes that best explain the modules' worth, which makes the knapsack tight."""
    if not size.shape[1]:
        return np.zeros(0)
    return np.asarray(np.maximum(np.linalg.lstsq(size, np.maximum(worth, 0))[0], 0))
