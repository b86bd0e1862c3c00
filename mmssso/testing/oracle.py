"""The true optimum of a tiny problem, by trying every plan.

It reads the `Problem` itself and shares no code with the evaluator, so that each checks the other.
"""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache, lru_cache
from itertools import combinations, permutations, product
from typing import NamedTuple

from mmssso.errors import InputError
from mmssso.model.entities import Flight, Module
from mmssso.model.problem import Problem, require_problem
from mmssso.testing.oracle_launches import TOLERANCE, Departure, least_date_cost

MOST_PLANS = 10**8
Load = tuple[int, ...]


class Optimum(NamedTuple):
    """The true answer to a problem.

    Attributes
    ----------
    value
        The least value.
    interference
        The least interference among plans of that value.
    assignment
        Such a plan.
    """

    value: float
    interference: float
    assignment: dict[str, str | None]


def brute_force(problem: Problem) -> Optimum | None:
    """Try every plan, with none of the code that solvers and the evaluator use.

    Parameters
    ----------
    problem
        A small problem.

    Returns
    -------
    Optimum or None
        `None` if every plan breaks a hard rule.

    Raises
    ------
    InputError
        If the problem has too many plans.
    """
    require_problem(problem)
    places = len(problem.flight_ids) + any(module.may_be_left for module in problem.modules)
    if places ** min(len(problem.modules), 64) > MOST_PLANS:
        raise InputError(f"brute force tries at most {MOST_PLANS:,} plans; use a smaller problem")
    best: tuple[float, float, tuple[Load, ...]] | None = None
    judge = _Judge(problem)
    for found in judge.plans():
        judge.ceiling = min(judge.ceiling, found[0] + 1e-9 * abs(found[0]))
        if best is None:
            best = found
            continue
        tied = math.isclose(found[0], best[0], rel_tol=1e-12)
        if found[1] < best[1] if tied else found[0] < best[0]:
            best = found
    if best is None:
        return None
    flight_of = {
        i: name for name, load in zip(problem.flight_ids, best[2], strict=True) for i in load
    }
    return Optimum(
        best[0], best[1], {m.id: flight_of.get(i) for i, m in enumerate(problem.modules)}
    )


class _Judge:
    """The rules, spelt out one module and one pair at a time."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.names = [(name, f.id) for f in problem.flights for name in f.ids]
        self.prices = {(c.module, c.flight): c.cost for c in problem.assignment_costs}
        pairs = list(combinations(range(len(problem.modules)), 2))
        self.q = {pair: self._interference(*(problem.modules[i] for i in pair)) for pair in pairs}
        self.barred = {p for p in pairs if self._bars(*(problem.modules[i] for i in p))}
        self.score_load = cache(self._score_load)
        self.ceiling = math.inf  # plans above this need not be timed

    def plans(self) -> Iterator[tuple[float, float, tuple[Load, ...]]]:
        """The value, interference and loads of every plan that breaks no hard rule."""
        modules = self.problem.modules
        optional = [i for i, module in enumerate(modules) if module.may_be_left]
        for left in (
            c for count in range(len(optional) + 1) for c in combinations(optional, count)
        ):
            leaving = sum(modules[i].leave_cost or 0 for i in left)
            flown = tuple(i for i in range(len(modules)) if i not in left)
            for loads, paid, interference in self._fill(0, flown):
                interference += self._between_sites(loads)
                counted = 0.0 if self.problem.objective == "flights" else interference
                value = leaving + paid + counted
                if value <= self.ceiling and (dates := self._date_cost(loads)) < math.inf:
                    yield value + dates, interference, loads

    def _date_cost(self, loads: Sequence[Load]) -> float:
        """That of the best launches. Infinite if the plan breaks `before`, or has no launches."""
        problem = self.problem
        if not (problem.before or problem.spacing or problem.has_terms):
            return 0.0
        flown = [t for t, load in enumerate(loads) if load]
        flight_of = {i: k for k, t in enumerate(flown) for i in loads[t]}
        lags: dict[tuple[int, int], float] = {}
        for first, second, *lag in problem.before:
            for i, j in product(range(len(problem.modules)), flight_of):
                names = _names(problem.modules[i]), _names(problem.modules[j])
                if i != j and first in names[0] and second in names[1]:
                    if i not in flight_of:
                        return math.inf
                    pair = flight_of[i], flight_of[j]
                    lags[pair] = max([lags.get(pair, 0), *lag])
        flights = tuple(self._departure(t, loads[t]) for t in flown)
        return _least_date_cost(flights, frozenset(lags.items()), problem.spacing)

    def _departure(self, t: int, load: Load) -> Departure:
        flight, gap = self.problem.fleet[t], self.problem.gap
        modules = [self.problem.modules[i] for i in load]
        opens, closes = self._window(flight, *modules)
        dues = tuple(
            (_day(m.latest, 0) - gap, m.early_cost or 0, m.late_cost or 0)
            for m in modules
            if m.early_cost or m.late_cost
        )
        vehicle = flight.vehicle or flight.id
        return Departure(opens, round(closes - TOLERANCE, 10), dues, vehicle, flight.turnaround)

    def _fill(self, t: int, left: Load) -> Iterator[tuple[tuple[Load, ...], float, float]]:
        """Every way to put the modules `left` on flights `t` and later."""
        if not left:
            yield ((),) * (len(self.names) - t), 0.0, 0.0
            return
        is_last = t == len(self.names) - 1
        for count in range(len(left) if is_last else 0, len(left) + 1):
            for load in combinations(left, count):
                if score := self.score_load(t, load):
                    rest = tuple(i for i in left if i not in load)
                    for loads, paid, interference in self._fill(t + 1, rest):
                        yield (load, *loads), paid + score[0], interference + score[1]

    def _score_load(self, t: int, load: Load) -> tuple[float, float] | None:
        """What is paid for a load and its interference, or `None` if it breaks a hard rule."""
        problem, flight, (name, group) = self.problem, self.problem.fleet[t], self.names[t]
        modules = [problem.modules[i] for i in load]
        if not load:
            return 0.0, 0.0
        if not self._carries(t, modules) or self.barred.intersection(combinations(load, 2)):
            return None
        ids = {module.id for module in modules}
        values = list(self._higher_order(modules))
        if "never" in values or any(
            ids & {*group} and {*group} - ids for group in problem.together
        ):
            return None
        paid = sum(
            self.prices.get((m.id, name), self.prices.get((m.id, group), 0)) for m in modules
        )
        paid += sum(function(flight, tuple(modules)) for function in problem.load_costs)
        if paid == math.inf:
            return None
        paid += sum(rate * _total(modules, size) for size, rate in flight.rate.items())
        if problem.objective == "flights":
            paid += flight.cost
        interference = 0.0 if problem.sites else sum(self.q[pair] for pair in combinations(load, 2))
        interference += sum(value for value in values if not isinstance(value, str))
        if problem.equalize == "spare":
            for size, weight in problem.effective_emphasis.items():
                if weight:
                    ballast = max(f.capacity[size] for f in problem.fleet) - flight.capacity[size]
                    interference += weight * ballast * _total(modules, size)
        return paid, interference

    def _carries(self, t: int, modules: Sequence[Module]) -> bool:
        flight = self.problem.fleet[t]
        return (
            (flight.max_modules is None or len(modules) <= flight.max_modules)
            and all(_total(modules, s) <= c * (1 + TOLERANCE) for s, c in flight.capacity.items())
            and all(
                _total(modules, s) >= least * (1 - TOLERANCE)
                for s, least in flight.min_load.items()
                if least
            )
            and all(
                m.size.get(s, 0) <= most * (1 + TOLERANCE)
                for s, most in flight.max_piece.items()
                for m in modules
            )
            and len({flight.destination, *(m.destination for m in modules)} - {None}) <= 1
            and all(self._share_a_date(m, flight) for m in modules)
            and all(m.flights is None or set(m.flights) & set(self.names[t]) for m in modules)
            and all(m.priority != 0 or m.start == flight.id for m in modules)
        )

    def _share_a_date(self, *parts: Module | Flight) -> bool:
        opens, closes = self._window(*parts)
        return opens <= closes

    def _window(self, *parts: Module | Flight) -> tuple[float, float]:
        """The first and the last launch that suit them all."""
        opens = max(_day(part.earliest, -math.inf) for part in parts)
        firm = [part for part in parts if getattr(part, "late_cost", None) is None]
        closes = min((_day(part.latest, math.inf) for part in firm), default=math.inf)
        return opens, closes - self.problem.gap + TOLERANCE

    def _rules(self, *modules: Module) -> Iterator[float | str]:
        """The value of each rule whose names these modules can be matched to, one to one."""
        for rule in self.problem.interference:
            if len(rule.between) == len(modules) and any(
                all(name in _names(module) for name, module in zip(way, modules, strict=True))
                for way in permutations(rule.between)
            ):
                yield rule.value

    def _higher_order(self, modules: Sequence[Module]) -> Iterator[float | str]:
        for count in {len(rule.between) for rule in self.problem.interference} - {2}:
            for chosen in combinations(modules, count):
                yield from self._rules(*chosen)

    def _bars(self, a: Module, b: Module) -> bool:
        # Windows that overlap two by two have a date in common, so pairs settle a whole load.
        conflict = self.problem.conflict_penalty is None and not self._share_a_date(a, b)
        return conflict or "never" in self._rules(a, b)

    def _interference(self, a: Module, b: Module) -> float:
        if self.problem.conflict_penalty is not None and not self._share_a_date(a, b):
            return self.problem.conflict_penalty
        emphasis = self.problem.effective_emphasis.items()
        product = sum(weight * a.size.get(s, 0) * b.size.get(s, 0) for s, weight in emphasis)
        return product + sum(value for value in self._rules(a, b) if not isinstance(value, str))

    def _between_sites(self, loads: Sequence[Load]) -> float:
        sites = self.problem.sites
        if sites is None:
            return 0.0
        c, at = sites.multipliers, {i: t for t, load in enumerate(loads) for i in load}
        total = sum(q * (c[at[i]][at[j]] + c[at[j]][at[i]]) / 2 for (i, j), q in self.q.items())
        for i, row in enumerate(sites.flows or ()):
            total += sum(flow * c[at[i]][at[j]] for j, flow in enumerate(row))
        return total


def _names(module: Module) -> tuple[str, str | None]:
    return module.id, module.type


@lru_cache(maxsize=100_000)
def _least_date_cost(
    flights: tuple[Departure, ...], lags: frozenset[tuple[tuple[int, int], float]], spacing: float
) -> float:
    return least_date_cost(flights, dict(lags), spacing)


def _total(modules: Sequence[Module], size: str) -> float:
    return sum(module.size.get(size, 0) for module in modules)


def _day(moment: float | date | None, open_end: float) -> float:
    if moment is None:
        return open_end
    return moment.toordinal() if isinstance(moment, date) else moment
