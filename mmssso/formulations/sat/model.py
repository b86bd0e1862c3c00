"""A CP-SAT model of the hard rules, and of the costs that need no pairs."""

from itertools import pairwise

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from mmssso.core.run import Run
from mmssso.formulations.building import (
    alike_flights,
    date_spans,
    heed,
    linear_costs,
    never_tags,
)
from mmssso.formulations.scaling import whole_room
from mmssso.model.arrays import TINY, UNPLACED, Ints

# Peak memory for each module and flight, with its share of the rows. Measured on two workers.
BYTES_A_PLACE = 10_000
# Ordering alike flights shortens proofs. Past this many modules it only slows the search.
MOST_MODULES_TO_ORDER = 128


class Model:
    """`on[i][t]` and `aboard[t][i]` are both I_it, and exist only where module i fits flight t.

    The objective is kept in real numbers, over variables that are never negative.
    """

    def __init__(self, run: Run) -> None:
        self.run, self.arrays, self.cp = run, run.arrays, CpModel()
        self.began = run.seconds
        self.on: list[dict[int, IntVar]] = []
        self.aboard: list[dict[int, IntVar]] = [{} for _ in range(self.arrays.flights)]
        self.terms: list[tuple[IntVar, float, int]] = []  # a variable, its cost, its upper limit
        self.launches: dict[int, IntVar] = {}  # by flight, in whole units, if rules need them
        self.constant = 0.0
        self.alike = alike_flights(self.arrays)
        self._order: Ints | None = None
        # Those of the real flights, to which the rules between modules apply.
        self.flown_loads = {t: self.aboard[t] for t in np.flatnonzero(~self.arrays.dummy).tolist()}
        self._place_modules()
        self._limit_loads()
        self._part_never_pairs()

    @property
    def leaves_symmetry(self) -> bool:
        """Whether CP-SAT should look for symmetry itself."""
        return self._order is None and self.arrays.modules <= MOST_MODULES_TO_ORDER

    def flag(self) -> IntVar:
        return self.cp.new_bool_var("")

    def charge(self, variable: IntVar, cost: float, most: int = 1) -> None:
        if cost:
            self.terms.append((variable, cost, most))

    def total(self, t: int, amounts: Ints) -> LinearExpr:
        """The sum of the modules' `amounts` over flight t."""
        load = self.aboard[t]
        return LinearExpr.weighted_sum(list(load.values()), amounts[list(load)].tolist())

    def date_flights(self) -> None:
        """Give each flight a date that all its modules hold, in one row a module and flight."""
        a = self.arrays
        for load in () if a.soft_dates else filter(None, self.flown_loads.values()):
            heed(self.run)
            first, last = date_spans(a.opens[list(load)], a.closes[list(load)])
            is_after = [self.flag() for _ in range(last.max())]
            for earlier, later in pairwise(is_after):
                self.cp.add_implication(later, earlier)
            for x, opens, closes in zip(load.values(), first.tolist(), last.tolist(), strict=True):
                too_early = [~is_after[opens - 1]] if opens else []
                if misses := [*too_early, *is_after[closes : closes + 1]]:
                    self.cp.add_at_most_one([x, *misses])

    def break_symmetry(self) -> None:
        """Make alike flights take their loads in the order of each load's largest module."""
        a = self.arrays
        if a.modules > MOST_MODULES_TO_ORDER:
            return
        bulk = (np.abs(a.size) / np.maximum(np.abs(a.size).sum(axis=0), TINY)).sum(axis=1)
        self._order = np.argsort(-bulk, kind="stable")
        for s, t in (pair for group in self.alike for pair in pairwise(group.tolist())):
            heed(self.run)
            begun: list[IntVar] = []  # whether flight s holds a module so far in the order
            for i in self._order.tolist():
                if i in self.aboard[s]:
                    self.cp.add_bool_or([~self.aboard[t][i], *begun])
                    now = self.flag()
                    self.cp.add_max_equality(now, [self.aboard[s][i], *begun])
                    begun = [now]

    def hint(self, plan: Ints) -> None:
        """Start the search from a plan, which may leave modules out."""
        self.cp.clear_hints()  # type: ignore[no-untyped-call]
        for places, flight in zip(self.on, self._in_order(plan).tolist(), strict=True):
            heed(self.run)
            for t, x in places.items() if flight in places else ():
                self.cp.add_hint(x, t == flight)

    def forbid_load(self, flight: int, load: Ints, unless: Ints) -> None:
        """Keep a load off a flight and its like, unless one of some other modules joins it."""
        for t in next(group for group in self.alike if flight in group):
            here = self.aboard[t]
            self.cp.add_bool_or(
                [*(~here[i] for i in load), *(here[i] for i in unless if i in here)]
            )

    def forbid_plan(self, plan: Ints) -> None:
        self.cp.add_bool_or([~self.on[i][t] for i, t in enumerate(plan.tolist())])

    def _in_order(self, plan: Ints) -> Ints:
        """The same loads, on the flights that `break_symmetry` leaves them."""
        if self._order is None:
            return plan
        placed = np.flatnonzero(plan[self._order] != UNPLACED)
        first = np.full(self.arrays.flights, self.arrays.modules)
        np.minimum.at(first, plan[self._order[placed]], placed)
        moved = np.empty(self.arrays.flights, dtype=np.int64)
        for group in self.alike:
            moved[group[np.argsort(first[group], kind="stable")]] = group
        return np.where(plan == UNPLACED, UNPLACED, moved[plan])

    def _place_modules(self) -> None:
        modules, flights = np.arange(self.arrays.modules), np.arange(self.arrays.flights)
        costs = linear_costs(self.arrays, modules, flights)
        for i, fits in enumerate(self.arrays.fits(modules, flights)):
            heed(self.run)
            self.on.append({t: self.flag() for t in np.flatnonzero(fits).tolist()})
            self.cp.add_exactly_one(self.on[i].values())
            for t, x in self.on[i].items():
                self.aboard[t][i] = x
                self.charge(x, costs[i, t])

    def _limit_loads(self) -> None:
        a = self.arrays
        need, room = whole_room(a)
        for t, load in enumerate(self.aboard):
            heed(self.run)
            flown: IntVar | int = 1
            if a.fewest_flights and load:
                flown = self.flag()
                self.cp.add_max_equality(flown, load.values())
                self.charge(flown, a.cost[t])
            for k in np.flatnonzero(np.maximum(need[list(load)], 0).sum(axis=0) > room[t]):
                self.cp.add(self.total(t, need[:, k]) <= int(room[t, k]) * flown)

    def _part_never_pairs(self) -> None:
        """One flag for each tag aboard, so that a rule between types does not grow by pairs."""
        rules, tag = never_tags(self.arrays), self.arrays.tag.tolist()
        for load in self.flown_loads.values() if rules else ():
            heed(self.run)
            tagged: dict[int, list[IntVar]] = {}
            for i, x in load.items():
                tagged.setdefault(tag[i], []).append(x)
            present = [(g, h) for g, h in rules if g in tagged and h in tagged]
            carries = {g: self.any_of(tagged[g]) for g in {g for pair in present for g in pair}}
            for g, h in present:
                self.cp.add_at_most_one(tagged[g] if g == h else [carries[g], carries[h]])

    def any_of(self, flags: list[IntVar]) -> IntVar:
        if len(flags) == 1:
            return flags[0]
        some = self.flag()
        self.cp.add_max_equality(some, flags)
        return some
