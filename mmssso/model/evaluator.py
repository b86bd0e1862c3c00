"""The one evaluator. Every figure reported for a plan comes from `evaluate`.

A plan is its loads and its launches. Rules come in three kinds, and each kind is scored by itself:
those on a module, on a flight, on a date; those on one load; and those between launches.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mmssso.model.arrays import (
    FIRST,
    NO_COUNTER,
    NO_GROUP,
    SECOND,
    TOLERANCE,
    Arrays,
    Bools,
    Floats,
    Ints,
)
from mmssso.model.grouping import lists_by, members, spans
from mmssso.model.launch_terms import LaunchTerms
from mmssso.model.launches import Timetable, can_launch, spread
from mmssso.model.scheduling import Schedule, cheapest_launches

PAIRS_AT_ONCE = 2**21
_NONE = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True)
class _Placements:
    barred: Bools  # [module] on a flight that it is not allowed on
    mistimed: Bools  # [module] on a flight whose own window it misses


@dataclass(frozen=True)
class _Loads:
    interference: float
    fares: float
    scatter: int  # the flights that each batch is on, added up
    count: Ints  # [flight] modules aboard
    totals: Floats  # [flight, size]
    overloaded: Bools  # [flight, size]
    underloaded: Bools  # [flight, size]
    crowded: Bools  # [flight]
    dateless: Bools  # [flight] the load and the flight share no date
    never_pairs: Floats  # [flight]
    never_sets: Floats  # [flight] sets of three or four
    load_costs: Floats  # [flight] infinite where its load is forbidden
    split: Ints  # the `together` groups that are not together


@dataclass(frozen=True)
class _Launches:
    # [flight] Those that came with the plan, and NaN for any that did not. Where the value or a
    # rule needs the rest, they are the best that were found.
    launches: Floats | None
    off_date: Bools  # [flight] its launch is outside the window of its load
    stranded: Ints  # the `before` rules whose second flies while some first is left behind
    can_launch: bool  # the flights that have a date can keep the rules between launches
    conflict: Ints  # if not, and the plan needs its launches: the flights that were found to fail
    is_settled: bool  # no other choice of the launches that the plan lacks would do better


class _Toll(NamedTuple):
    """What one kind of rule adds to a score."""

    costs: list[float]
    violation: float


@dataclass(frozen=True)
class Score(_Placements, _Loads, _Launches):
    """What a plan costs, and where it breaks the rules."""

    value: float
    # 0 when no hard rule is broken; else each violation counts 1, and an overload up to 1 more.
    violation: float

    @property
    def allowed(self) -> bool:
        """No hard rule is broken, though a date conflict may be paid for."""
        return self.violation == 0

    @property
    def valid(self) -> bool:
        """The plan can be flown."""
        return self.allowed and not self.dateless.any()

    @property
    def rank(self) -> tuple[float, ...]:
        """Lower is better."""
        ties = self.fares, self.scatter, self.interference
        return self.violation, *map(without_noise, (self.value, *ties))


def without_noise(value: float) -> float:
    """The short decimal that a value is but for its last bit, so that 0.1 + 0.2 ties with 0.3."""
    short = float(f"{value:.12e}")
    return short if abs(short - value) <= math.ulp(value) < 1e-3 else value


def tidy_sum(values: Sequence[float]) -> float:
    """Without the digits that are only the rounding of its largest term."""
    largest = max(map(abs, values))
    return round(math.fsum(values), 13 - math.ceil(math.log10(largest or 1))) + 0.0


def evaluate(arrays: Arrays, plan: Ints, launches: Floats | None = None) -> Score:
    """Score a plan that gives every module a flight. Launches that it lacks are searched for.

    Terms are added by `fsum`, so that large rules and costs that cancel lose no small ones.
    """
    kinds = _placements(arrays, plan), _loads(arrays, plan), _launches(arrays, plan, launches)
    violation = float(sum(toll.violation for _, toll in kinds))
    # A plan that cannot be flown has no dates to pay for.
    paid = kinds[:2] if violation else kinds
    return Score(
        value=math.fsum([cost for _, toll in paid for cost in toll.costs]),
        violation=violation,
        **{name: field for found, _ in kinds for name, field in vars(found).items()},
    )


def _placements(a: Arrays, plan: Ints) -> tuple[_Placements, _Toll]:
    cell = a.row, a.column[plan]
    prices = a.prices[cell]
    barred = np.isinf(prices)
    prices[barred] = a.barred_prices[cell][barred] if a.barred_prices.size else 0
    latest_open = np.maximum(a.opens, a.flight_opens[plan])
    mistimed = (latest_open > np.minimum(a.closes, a.flight_closes[plan])) & ~a.dummy[plan]
    return _Placements(barred, mistimed), _Toll(exact_parts(prices), (barred | mistimed).sum())


def _loads(a: Arrays, plan: Ints) -> tuple[_Loads, _Toll]:
    count, real = np.bincount(plan, minlength=a.flights), ~a.dummy
    totals = np.zeros_like(a.capacity)
    for k, sizes in enumerate(a.size.T):
        totals[:, k] = np.bincount(plan, sizes, a.flights)
    opens, closes = load_windows(a, plan)
    dateless = (opens > closes) & (count > 0) & real

    flight, terms, never_pairs = pair_terms(a, plan, a.flights)
    counts = real[flight] & ~(a.soft_dates & dateless[flight])
    interference = [*terms[counts].tolist(), float((a.ballast * totals).sum())]
    if a.soft_dates and dateless.any():
        loads = members(plan, a.flights)
        interference += [_pair_by_pair(a, loads[t]) for t in np.flatnonzero(dateless)]
    if a.has_sites:
        interference += exact_parts(a.flows * a.multipliers[np.ix_(plan, plan)])
    never_sets = np.zeros(a.flights)
    if len(a.term_value):
        flight, term, sets = matching_sets(a, plan)
        interference += exact_parts(sets * real[flight] * a.term_value[term])
        never_sets += np.bincount(flight, sets * a.term_never[term], a.flights) * real

    found = _Loads(
        interference=math.fsum(interference),
        fares=math.fsum(exact_parts(a.fare * (count > 0))),
        scatter=len(np.unique((a.batch * a.flights + plan)[a.batch != NO_GROUP])),
        count=count,
        totals=totals,
        overloaded=totals > a.capacity,
        underloaded=(totals < a.min_load) & (a.min_load > 0) & (count > 0)[:, None],
        crowded=count > a.slots,
        dateless=dateless,
        never_pairs=never_pairs * real,
        never_sets=never_sets,
        load_costs=load_costs(a, plan),
        split=_split_groups(a, plan),
    )
    is_forbidden = np.isinf(found.load_costs)
    violation = (
        (2 - a.capacity[found.overloaded] / totals[found.overloaded]).sum()
        + (2 - totals[found.underloaded].clip(0) / a.min_load[found.underloaded]).sum()
        + np.maximum(count - a.slots, 0).sum()
        + (found.never_pairs + never_sets).sum()
        + (0 if a.soft_dates else dateless.sum())
        + len(found.split)
        + is_forbidden.sum()
    )
    costs = a.cost[count > 0].tolist() if a.fewest_flights else interference
    return found, _Toll(costs + exact_parts(found.load_costs[~is_forbidden]), violation)


def load_costs(a: Arrays, plan: Ints) -> Floats:
    """[flight] What the user's own functions charge for its load."""
    costs, (module, place) = np.zeros(a.flights), a.members.T
    if a.load_costs and len(module):
        start, places = lists_by(plan[module], place, a.flights)
        for t in np.flatnonzero(np.diff(start) * a.fleet_place).tolist():
            load = places[start[t] : start[t + 1]].tolist()
            costs[t] = a.load_costs.of(int(a.fleet_place[t]) - 1, load)
    return costs


def _launches(a: Arrays, plan: Ints, launches: Floats | None) -> tuple[_Launches, _Toll]:
    off_date, is_possible = np.zeros(a.flights, dtype=bool), True
    conflict, is_settled, costs, needs_launches = _NONE, True, [], a.needs_launches
    if launches is not None or needs_launches or a.is_timetabled:
        flights, timetable = timetable_of(a, plan)
        if launches is not None:
            dates = launches[flights]
            off_date[flights] = (dates < timetable.opens - TOLERANCE) | (dates > timetable.closes)
            timetable = timetable.fixed_at(np.where(off_date[flights], np.nan, dates))
        if needs_launches:
            terms = launch_terms_of(a, plan, flights, timetable)
            found_dates, is_settled, failing = cheapest_launches(terms)
            is_possible, conflict = found_dates is not None, flights[failing]
            if found_dates is not None and not off_date.any():
                costs = exact_parts(terms.hinges.costs(found_dates))
                launches = spread(found_dates, flights, a.flights)
        else:
            is_possible = can_launch(timetable)
    stranded = _stranded_rules(a, plan)
    found = _Launches(launches, off_date, stranded, is_possible, conflict, is_settled)
    return found, _Toll(costs, off_date.sum() + len(stranded) + (not is_possible))


def exact_parts(terms: Floats) -> list[float]:
    """The terms that are not 0, for `fsum`."""
    parts: list[float] = terms[terms != 0].tolist()
    return parts


def load_windows(a: Arrays, plan: Ints) -> tuple[Floats, Floats]:
    """[flight] The dates that the flight and all its modules share."""
    opens, closes = a.flight_opens.copy(), a.flight_closes.copy()
    np.maximum.at(opens, plan, a.opens)
    np.minimum.at(closes, plan, a.closes)
    return opens, closes


def timetable_of(a: Arrays, plan: Ints) -> tuple[Ints, Timetable]:
    """The flights that fly and have a date, and the constraints on their launches."""
    opens, closes = load_windows(a, plan)
    is_flown = np.bincount(plan, minlength=a.flights) > 0
    flights = np.flatnonzero(is_flown & ~a.dummy & (opens <= closes))
    entries = np.column_stack([plan[a.precedence[:, 0]], a.precedence[:, 1:]])
    return flights, Timetable(opens, closes, entries, a.spacing).subset(flights)


def launch_terms_of(a: Arrays, plan: Ints, flights: Ints, timetable: Timetable) -> LaunchTerms:
    """For what `timetable_of` gives."""
    number = np.full(a.flights, -1)
    number[flights] = np.arange(len(flights))
    priced = np.flatnonzero(a.curve)
    hinges = a.hinges_of(priced).renumbered(number[plan[priced]])
    dates = np.concatenate([a.opens, a.flight_opens, a.closes, a.flight_closes, a.due])
    origin = np.floor(dates[np.isfinite(dates)].min()) if np.isfinite(dates).any() else 0.0
    vehicle, turnaround = a.vehicle[flights], a.turnaround[flights]
    return LaunchTerms(timetable, a.lag, vehicle, turnaround, hinges, float(origin))


def launches_near(a: Arrays, plan: Ints, hint: Floats | None, effort: float) -> Floats | None:
    """[flight] Launches to offer with a plan, no worse than the hint. `None` if it needs none, or
    none are found."""
    return schedule_of(a, plan, hint, effort).dates if a.needs_launches else None


def schedule_of(
    a: Arrays,
    plan: Ints,
    hint: Floats | None,
    effort: float,
    should_stop: Callable[[], bool] = lambda: False,
) -> Schedule:
    """As `cheapest_launches`, for the whole fleet."""
    flights, timetable = timetable_of(a, plan)
    terms = launch_terms_of(a, plan, flights, timetable)
    found = cheapest_launches(terms, None if hint is None else hint[flights], effort, should_stop)
    return Schedule(
        spread(found.dates, flights, a.flights), found.is_proved, flights[found.conflict]
    )


def pair_terms(a: Arrays, plan: Ints, loads: int) -> tuple[Ints, Floats, Floats]:
    """The terms that the pairs' `q` add up to, each with its load; and [load] the "never" pairs."""
    load, ruled, never_pairs = _rule_terms(a, plan, loads)
    products = _product_sums(a, plan, loads)
    return np.append(np.arange(loads), load), np.append(products, ruled), never_pairs


def matching_sets(a: Arrays, plan: Ints) -> tuple[Ints, Ints, Floats]:
    """A flight, a term of a higher-order rule, and how many sets of modules aboard fit it."""
    counters = a.term_counters.max() + 1
    aboard = np.zeros((a.flights, counters + 1))
    module, counter = a.counted[a.counted[:, 1] < counters].T
    np.add.at(aboard, (plan[module], counter), 1)
    # Only the terms whose first counter is aboard need a look.
    flight, first = np.nonzero(aboard)
    start, terms = lists_by(a.term_counters[:, 0], np.arange(len(a.term_value)), counters)
    entries, owner = spans(start, first)
    flight, term, sets = flight[owner], terms[entries], np.ones(len(entries))
    for place in range(a.term_counters.shape[1]):
        # A counter that is chosen k times gives the binomial coefficient, a factor at a time.
        counter = a.term_counters[term, place]
        chosen = (a.term_counters[term, :place] == counter[:, None]).sum(axis=1)
        ways = sets * np.maximum(aboard[flight, counter] - chosen, 0) / (chosen + 1)
        sets = np.where(counter == NO_COUNTER, sets, ways)
        flight, term, sets = flight[sets > 0], term[sets > 0], sets[sets > 0]
    return flight, term, sets


def _split_groups(a: Arrays, plan: Ints) -> Ints:
    grouped = a.group != NO_GROUP
    if not grouped.any():
        return _NONE
    groups = np.unique(a.group[grouped] * a.flights + plan[grouped]) // a.flights
    return np.unique(groups[1:][groups[1:] == groups[:-1]])


def _stranded_rules(a: Arrays, plan: Ints) -> Ints:
    if not len(a.precedence):
        return _NONE
    module, rule, side = a.precedence.T
    is_left = a.dummy[plan[module]]
    left, flown = (
        np.bincount(rule, is_left & (side == FIRST)),
        np.bincount(rule, ~is_left & (side == SECOND)),
    )
    return np.flatnonzero(left * flown)


def _product_sums(a: Arrays, plan: Ints, loads: int) -> Floats:
    """[load] Σ emphasis · ½((Σ size)² − Σ size²).

    Each load's largest module is multiplied out apart, or its square would swamp small pairs.
    """
    sums = np.zeros(loads)
    for k in np.flatnonzero(a.emphasis):
        size = a.size[:, k]
        largest = np.zeros(loads)
        np.maximum.at(largest, plan, size)
        is_largest = size == largest[plan]
        ties = np.bincount(plan, is_largest, loads)
        small = np.where(is_largest, 0, size)
        rest, squares = np.bincount(plan, small, loads), np.bincount(plan, small**2, loads)
        with_largest = ties * largest * (rest + (ties - 1) * largest / 2)
        sums += a.emphasis[k] * (with_largest + (rest**2 - squares) / 2)
    return sums


def _rule_terms(a: Arrays, plan: Ints, loads: int) -> tuple[Ints, Floats, Floats]:
    if not len(a.rule_tag):
        return _NONE, np.zeros(0), np.zeros(loads)
    tags = len(a.rule_start) - 1
    present, aboard = np.unique(plan * tags + a.tag, return_counts=True)
    load, tag = np.divmod(present, tags)
    rule, owner = spans(a.rule_start, tag)
    wanted = load[owner] * tags + a.rule_tag[rule]
    partner = np.searchsorted(present[:-1], wanted)
    met = np.flatnonzero((present[partner] == wanted) & (partner >= owner))
    rule, owner, partner = rule[met], owner[met], partner[met]
    pairs = aboard[owner] * np.where(partner == owner, (aboard[owner] - 1) / 2, aboard[partner])
    never_pairs = np.bincount(load[owner], pairs * a.rule_never[rule], loads).astype(float)
    return load[owner], pairs * a.rule_value[rule], never_pairs


def _pair_by_pair(a: Arrays, load: Ints) -> float:
    blocks = np.array_split(load, 1 + len(load) ** 2 // PAIRS_AT_ONCE)
    return math.fsum(a.pair_table(block, load)[0].sum() for block in blocks) / 2
