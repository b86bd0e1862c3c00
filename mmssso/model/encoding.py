"""Turns a `Problem`, and plans that use its names, into arrays."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from mmssso.model.arrays import TOLERANCE, UNPLACED, Arrays, Floats, Ints, row_numbers
from mmssso.model.entities import Flight, Module
from mmssso.model.problem import Problem
from mmssso.model.rule_encoding import (
    groups,
    higher_order_rules,
    numbered,
    pair_rules,
    precedence,
    refuse_past_limit,
)


def encode(problem: Problem) -> Arrays:
    """The problem's arrays."""
    names, modules, entries = problem.size_names, problem.modules, problem.flights
    if has_dummy := "leave_cost" in problem.optional_rules:
        entries = (*entries, Flight("", cost=0))
    entry = np.repeat(np.arange(len(entries)), [len(flight.ids) for flight in entries])
    emphasis = np.array([problem.effective_emphasis.get(name, 0.0) for name in names])
    capacity = _by_name([flight.capacity for flight in entries], names, math.inf)[entry]
    most = len(modules)
    slots = [most if f.max_modules is None else min(most, f.max_modules) for f in entries]
    opens, closes = _windows(modules, problem.gap)
    flight_opens, flight_closes = _windows(entries, problem.gap)
    row, column, prices, barred_prices = _prices(problem)
    dummy = (entry == len(entries) - 1) & has_dummy
    if has_dummy:
        row, column, prices, barred_prices = _with_leave_costs(
            modules, row, column, prices, barred_prices
        )
    tag, rule_start, rule_tag, rule_value, rule_never = pair_rules(problem)
    counted, term_counters, term_value, term_never = higher_order_rules(problem)
    ballast = np.zeros_like(capacity)
    if problem.equalize == "spare":
        cells = np.ix_(~dummy, emphasis > 0)
        levelled = capacity[cells]
        ballast[cells] = (levelled.max(axis=0) - levelled) * emphasis[emphasis > 0]
    arrays = Arrays(
        size=_by_name([module.size for module in modules], names, 0.0),
        emphasis=emphasis,
        opens=opens,
        closes=closes,
        priority=np.array([module.priority for module in modules], dtype=np.int64),
        capacity=capacity * (1 + TOLERANCE),
        slots=np.array(slots, dtype=np.int64)[entry],
        flight_opens=flight_opens[entry],
        flight_closes=flight_closes[entry],
        cost=np.array([flight.cost for flight in entries], dtype=float)[entry],
        ballast=ballast,
        dummy=dummy,
        row=row,
        column=column,
        prices=prices,
        barred_prices=barred_prices,
        tag=tag,
        rule_start=rule_start,
        rule_tag=rule_tag,
        rule_value=rule_value,
        rule_never=rule_never,
        flows=np.zeros((0, 0)),
        multipliers=np.zeros((0, 0)),
        group=groups(problem),
        precedence=precedence(problem),
        spacing=float(problem.spacing),
        counted=counted,
        term_counters=term_counters,
        term_value=term_value,
        term_never=term_never,
        fewest_flights=problem.objective == "flights",
        soft_dates=problem.conflict_penalty is not None,
        conflict_penalty=float(problem.conflict_penalty or 0),
    )
    if problem.sites is None:
        return arrays
    # Each unordered pair's q becomes two directed flows of half its value.
    everyone = np.arange(len(modules))
    flows = arrays.pair_table(everyone, everyone)[0] / 2
    return arrays._replace(
        flows=flows + np.array(problem.sites.flows or 0.0),
        multipliers=np.array(problem.sites.multipliers, dtype=float),
        emphasis=np.zeros_like(emphasis),
        rule_value=np.zeros_like(rule_value),
    )


def entry_of(problem: Problem) -> Ints:
    """[real flight] Its row among the problem's flights."""
    counts = [1 if flight.count is None else flight.count for flight in problem.flights]
    return np.repeat(np.arange(len(counts)), counts)


def encode_plan(problem: Problem, assignment: Mapping[str, str | None]) -> Ints:
    """Each module's flight by number; `UNPLACED` where the assignment names no known flight.

    `None` leaves a module behind, if it may be left.
    """
    number: dict[str | None, int] = {name: t for t, name in enumerate(problem.flight_ids)}
    flights = [number.get(assignment.get(module.id), UNPLACED) for module in problem.modules]
    plan = np.array(flights, dtype=np.int64)
    for i in np.flatnonzero(plan == UNPLACED) if "leave_cost" in problem.optional_rules else ():
        module = problem.modules[i]
        if module.may_be_left and assignment.get(module.id, "") is None:
            plan[i] = len(number)
    return plan


def decode_plan(problem: Problem, plan: Ints) -> dict[str, str | None]:
    """Each module's flight by name, and `None` for one that is left behind."""
    ids, places = (*problem.flight_ids, None), zip(problem.modules, plan.tolist(), strict=True)
    return {module.id: ids[t] for module, t in places if t != UNPLACED}


def _by_name(rows: Sequence[Mapping[str, float]], names: Sequence[str], missing: float) -> Floats:
    table = np.empty((len(rows), len(names)))
    for k, name in enumerate(names):
        table[:, k] = [row.get(name, missing) for row in rows]
    return table + 0.0  # −0.0 would flip the sign of a ratio


def time_number(moment: float | date | None, open_end: float) -> float:
    """A time as the arrays hold it; a calendar date counts in days."""
    if moment is None:
        return open_end
    return moment.toordinal() if isinstance(moment, date) else moment


def _windows(parts: Sequence[Module] | Sequence[Flight], gap: float) -> tuple[Floats, Floats]:
    opens = np.array([time_number(part.earliest, -math.inf) for part in parts], dtype=float)
    latest = np.array([time_number(part.latest, math.inf) for part in parts], dtype=float)
    return opens, latest - gap + TOLERANCE


def _prices(problem: Problem) -> tuple[Ints, Ints, Floats, Floats]:
    """One row for modules with the same terms, one column for flights that no term tells apart."""
    costs = defaultdict(list)
    for cost in problem.assignment_costs:
        costs[cost.module].append((cost.flight, cost.cost))
    row, terms = numbered(
        (
            (m.flights, m.start if m.priority == 0 else None, tuple(costs.get(m.id, ())))
            for m in problem.modules
        ),
        (None, None, ()),
    )
    mentioned = {name for allowed, lock, _ in terms for name in (*(allowed or ()), lock)}
    mentioned |= {cost.flight for cost in problem.assignment_costs}
    column, labels = numbered(
        (
            tuple(name for name in (flight.id, copy) if name in mentioned)
            for flight in problem.flights
            for copy in flight.ids
        ),
        (),
    )
    refuse_past_limit(len(terms) * len(labels), "modules", "name flights by their group")
    columns: dict[str, list[int]] = defaultdict(list)
    for k, names in enumerate(labels):
        for name in names:
            columns[name].append(k)

    prices = np.zeros((len(terms), len(labels)))
    barred = np.zeros(prices.shape, dtype=bool)
    entries = {flight.id for flight in problem.flights}
    for line, bars, (allowed, lock, priced) in zip(prices, barred, terms, strict=True):
        # A single copy's cost overrides its group's, so it is written last.
        for name, amount in sorted(priced, key=lambda term: term[0] not in entries):
            line[columns[name]] = amount
        for only in (allowed, None if lock is None else (lock,)):
            if only is not None:
                others = np.ones(len(labels), dtype=bool)
                others[[k for name in only for k in columns[name]]] = False
                bars |= others
    barred_prices = prices * barred if prices[barred].any() else np.zeros((0, 0))
    prices[barred] = math.inf
    return row, column, prices, barred_prices


def _with_leave_costs(
    modules: Sequence[Module], row: Ints, column: Ints, prices: Floats, barred_prices: Floats
) -> tuple[Ints, Ints, Floats, Floats]:
    """The table of prices, with a column for the dummy flight."""
    costs = np.array([m.leave_cost if m.may_be_left else math.inf for m in modules], dtype=float)
    _, sample, new_row = np.unique(
        row_numbers(np.column_stack([row, costs])), return_index=True, return_inverse=True
    )
    refuse_past_limit(len(sample) * prices.shape[1], "modules", "name flights by their group")
    if barred_prices.size:
        barred_prices = np.pad(barred_prices[row[sample]], ((0, 0), (0, 1)))
    new_prices = np.column_stack([prices[row[sample]], costs[sample]])
    return new_row, np.append(column, prices.shape[1]), new_prices, barred_prices
