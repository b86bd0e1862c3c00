"""Why each module that a plan leaves behind stays there."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mmssso.explain.naming import joined
from mmssso.explain.sources import bars
from mmssso.explain.trials import Trials, window_left
from mmssso.model.arrays import (
    FIRST,
    NO_GROUP,
    SECOND,
    TOLERANCE,
    UNPLACED,
    Arrays,
    Bools,
    Floats,
    Ints,
)
from mmssso.model.encoding import entry_of
from mmssso.model.evaluator import Score, evaluate, load_windows
from mmssso.model.grouping import alike, members
from mmssso.model.manifest import amount_text, days_text, label, order_text
from mmssso.model.price_encoding import by_size
from mmssso.model.problem import Problem
from mmssso.wording import figure

# Of the table of left modules and flights: at one time, and in all.
CELLS_AT_ONCE, MOST_CELLS = 1_000_000, 40_000_000
_ASK = "`mmssso why` tries each flight"


def left_because(problem: Problem, a: Arrays, plan: Ints, score: Score | None) -> dict[str, str]:
    """A sentence for each module that is left. A plan that leaves some unplaced has no `score`."""
    left = np.flatnonzero(a.dummy[plan] & (plan != UNPLACED))
    if not len(left):
        return {}
    plan = np.where(plan == UNPLACED, a.flights - 1, plan)
    found = dict(_Reasons(problem, a, plan, score or evaluate(a, plan), left).sentences())
    return {problem.modules[i].id: found[i] for i in left.tolist()}


class _Units(NamedTuple):
    """Modules that are left, where those that must fly together count as one."""

    modules: list[Ints]
    pieces: Ints
    size: Floats
    largest: Floats  # [unit, size] of any one module
    opens: Floats
    closes: Floats
    prices: Floats  # [unit, column]


class _Reasons:
    """A table shows which flights could take each unit, and which have room. Only those are tried,
    for the units that cost most to leave first."""

    def __init__(self, problem: Problem, a: Arrays, plan: Ints, score: Score, left: Ints) -> None:
        self.problem, self.a, self.score, self.left = problem, a, score, left
        self.trials = Trials(problem, a, plan, score.launches)
        self.windows = (a.flight_opens, a.flight_closes) if a.soft_dates else load_windows(a, plan)
        self.room = a.capacity - score.totals
        real = np.flatnonzero(~a.dummy)
        if problem.origin.gone:
            real = real[[name not in problem.origin.gone for name in problem.flight_ids]]
        # One idle copy stands for all of its kind.
        own = np.where(score.count[real] > 0, real, -1)
        self.flights = np.sort(real[alike(a.flight_kinds()[real], own)[1]]) if len(real) else real
        limits = by_size([f.max_piece for f in problem.flights], problem.size_names, np.inf)
        self.max_piece = limits[entry_of(problem)[self.flights]] * (1 + TOLERANCE)
        self.any_flight = "flight that is left" if problem.origin.gone else "flight"

    def sentences(self) -> Iterator[tuple[int, str]]:
        a, left = self.a, self.left
        own = np.where(a.group[left] == NO_GROUP, a.group.max() + 1 + left, a.group[left])
        _, first, unit = np.unique(own, return_index=True, return_inverse=True)
        units = [left[places] for places in members(unit, len(first))]
        kind, samples = alike(a.subset(left, self.flights).module_kinds()[first])
        leave_costs = a.prices[a.row[left[first[samples]]], a.column[-1]]
        order = np.argsort(-leave_costs, kind="stable")
        waiting = self._waiting(unit)
        step, texts = 1 + CELLS_AT_ONCE // (1 + len(self.flights)), dict[int, str]()
        for at in range(0, min(len(order), MOST_CELLS // (1 + len(self.flights))), step):
            kinds = order[at : at + step]
            some = self._summed([units[k] for k in samples[kinds].tolist()])
            found = self._of(some, [waiting.get(k) for k in samples[kinds].tolist()])
            texts |= zip(kinds.tolist(), found, strict=True)
        for modules, k in zip(units, kind.tolist(), strict=True):
            text = texts.get(k, f"Too many modules are left to give each a reason; {_ASK}.")
            yield from ((i, text) for i in modules.tolist())

    def _summed(self, units: list[Ints]) -> _Units:
        a, count = self.a, np.array(list(map(len, units)))
        modules, starts = np.concatenate(units), np.cumsum(count) - count
        return _Units(
            units,
            count,
            np.add.reduceat(a.size[modules], starts),
            np.maximum.reduceat(a.size[modules], starts),
            np.maximum.reduceat(a.opens[modules], starts),
            np.minimum.reduceat(a.closes[modules], starts),
            np.add.reduceat(a.prices[a.row[modules]], starts),
        )

    def _waiting(self, unit: Ints) -> dict[int, tuple[int, int]]:
        """For each unit that waits for another that is left: the rule, and that other's module."""
        unit_of = dict(zip(self.left.tolist(), unit.tolist(), strict=True))
        entries = self.a.precedence[np.isin(self.a.precedence[:, 0], self.left)]
        firsts: dict[int, dict[int, int]] = {}
        for i, rule, _ in entries[entries[:, 2] == FIRST].tolist():
            firsts.setdefault(rule, {})[unit_of[i]] = i
        waiting = {}
        for i, rule, _ in entries[entries[:, 2] == SECOND].tolist():
            others = (j for k, j in firsts.get(rule, {}).items() if k != unit_of[i])
            if (other := next(others, None)) is not None:
                waiting[unit_of[i]] = rule, other
        return waiting

    def _of(self, units: _Units, waiting: list[tuple[int, int] | None]) -> Iterator[str]:
        a, flights, count = self.a, self.flights, units.pieces[:, None]
        is_large = _exceeds(units.size, a.capacity[flights] + a.overhang())
        is_large |= _exceeds(units.largest, self.max_piece)
        is_in_time = _overlap(units, a.flight_opens[flights], a.flight_closes[flights])
        prices = units.prices[:, a.column[flights]]
        suits = ~is_large & is_in_time & np.isfinite(prices) & (count <= a.slots[flights])
        shares_date = suits & _overlap(units, *(ends[flights] for ends in self.windows))
        has_room = shares_date & ~_exceeds(units.size, self.room[flights])
        has_room &= count + self.score.count[flights] <= a.slots[flights]
        can_fly, could_join, has_other_dates = (
            np.asarray(table.any(axis=1)) for table in (suits, has_room, suits & ~shares_date)
        )
        for k, held in enumerate(waiting):
            if not can_fly[k]:
                yield self._grounded(units, k, is_large[k], is_in_time[k])
            elif held:
                order = order_text(self.problem, self.problem.before[held[0]])
                first = label(self.problem.modules[held[1]])
                yield f"Held back by the rule {order}: {first} is left behind."
            elif could_join[k]:
                yield self._with_room(units, k, flights[has_room[k]])
            else:
                full = "is full" + ", or has cargo for other dates" * bool(has_other_dates[k])
                yield f"Crowded out: each flight that could take it {full}."

    def _grounded(self, units: _Units, k: int, is_large: Bools, is_in_time: Bools) -> str:
        """Why no flight could take it, even with nothing else aboard."""
        a, problem, modules = self.a, self.problem, units.modules[k]
        module, is_alone = problem.modules[modules[0]], len(modules) == 1
        if not len(self.flights):
            return "No flight in its window: none is left."
        if is_large.all():
            sizes = self._sizes(units, k, np.arange(len(self.flights)))
            return f"Too large for any {self.any_flight}: {sizes}."
        if not is_in_time.any():
            when = "all launch at other times"
            if units.opens[k] > units.closes[k]:
                when = "it has no date" + " with those that must fly with it" * (not is_alone)
            elif problem.gap:
                when = f"none shares the gap of {days_text(problem, problem.gap)} with it"
            elif units.closes[k] < a.flight_opens[self.flights].min():
                when = f"it is due before any {self.any_flight}"
            elif units.opens[k] > a.flight_closes[self.flights].max():
                when = "it is ready only after the last"
            own = f" ({window_left(problem, module)})" if is_alone else ", given its together rule"
            return f"No flight in its window{own}: {when}."
        if (is_large | ~is_in_time).all():
            sizes = self._sizes(units, k, np.flatnonzero(is_in_time))
            return f"Too large for any {self.any_flight} in its window: {sizes}."
        flights = self.flights[is_in_time & ~is_large]
        barred = {key: x.any(axis=0) for key, x in bars(problem, modules, flights).items()}
        rules = {
            "the flights that it is allowed": barred["allowed"],
            "its destination": barred["destination"],
            "max_modules": a.slots[flights] < len(modules),
        }
        named = joined([rule for rule, binds in rules.items() if binds.any()] or ["a rule"])
        return f"Held back by {named}: no flight of its size and dates may take it."

    def _sizes(self, units: _Units, k: int, places: Ints) -> str:
        """A size in which none of these flights would do, if there is one."""
        problem, is_alone = self.problem, units.pieces[k] == 1
        capacity, max_piece = self.a.capacity[self.flights[places]], self.max_piece[places]
        most = (np.minimum(capacity, max_piece) if is_alone else capacity).max(axis=0)
        mates = "" if is_alone else "with the modules that must fly with it, "
        for s in np.flatnonzero(units.size[k] > most + self.a.overhang()).tolist():
            name, limit = problem.size_names[s], most[s] / (1 + TOLERANCE)
            own, limit = (amount_text(problem, name, x) for x in (units.size[k, s], limit))
            margin = " after the margin" * bool(problem.margin)
            return f"{mates}its {name} is {own}, and none takes more than {limit}{margin}"
        return f"{mates}it passes the capacity or the max_piece of each in some size"

    def _with_room(self, units: _Units, k: int, flights: Ints) -> str:
        """Tries these flights, until none that is left could be cheaper."""
        modules, leave_cost = units.modules[k], float(units.prices[k, self.a.column[-1]])
        least_costs = self._least_costs(units, k, flights)
        its = "leaving it" if len(modules) == 1 else "leaving it with those that must fly with it"
        not_worth = f"Not worth its cost: {its} costs {figure(leave_cost)}, and flying"
        cost, place, rules = math.inf, "", []
        for least, t in sorted(zip(least_costs.tolist(), flights.tolist(), strict=True)):
            name = self.problem.flight_ids[t]
            if least >= cost or cost < leave_cost:
                break
            if self.trials.are_spent or not self.score.allowed:
                if least >= leave_cost:
                    return f"{not_worth} would cost at least {_rounded(least)}."
                return f"There is room for it on {name}, but a rule may hold it back; {_ASK}."
            change, _, reason, *_ = self.trials.move(modules, t)
            if change is None:
                rules.append(reason)
            elif leave_cost + change < cost:
                cost, place = leave_cost + change, name
        if cost < leave_cost:
            saving = _rounded(leave_cost - cost)
            return f"Nothing holds it back: flying on {place} would save {saving}."
        if place:
            return f"{not_worth} on {place} would cost {_rounded(cost)}."
        others = " Rules also keep it off the other flights with room." * (len(rules) > 1)
        return f"Held back by a rule: {rules[0]}.{others}"

    def _least_costs(self, units: _Units, k: int, flights: Ints) -> Floats:
        """[flight] What flying there would cost, but for dates and the rules between modules."""
        a, prices = self.a, units.prices[k, self.a.column[flights]]
        prices = prices - np.nan_to_num(self.score.load_costs[flights])  # more cargo may lower it
        if a.fewest_flights:
            return np.asarray(prices + a.cost[flights] * (self.score.count[flights] == 0))
        if self._has_rewards:
            return np.full(len(flights), -np.inf)
        totals = self.score.totals[flights] * a.emphasis + a.ballast[flights]
        return np.asarray(prices + totals @ units.size[k])

    @cached_property
    def _has_rewards(self) -> bool:
        """Whether sharing a flight can lower the interference."""
        a = self.a
        is_negative = (a.rule_value < 0).any() or (a.term_value < 0).any() or a.overhang().any()
        return bool(is_negative or a.soft_dates)


def _rounded(cost: float) -> str:
    return figure(float(f"{cost:.7g}") if cost < 1e7 else round(cost))


def _exceeds(size: Floats, limit: Floats) -> Bools:
    """[unit, flight] In any size."""
    over = np.zeros((len(size), len(limit)), dtype=bool)
    for amounts, limits in zip(size.T, limit.T, strict=True):
        over |= np.greater.outer(amounts, limits)
    return over


def _overlap(units: _Units, opens: Floats, closes: Floats) -> Bools:
    """[unit, flight] Whether they share a date."""
    return np.asarray(
        np.maximum.outer(units.opens, opens) <= np.minimum.outer(units.closes, closes)
    )
