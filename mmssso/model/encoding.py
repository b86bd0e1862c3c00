"""Turns a `Problem`, and plans that use its names, into arrays."""

import math
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from mmssso.model.arrays import NO_GROUP, TOLERANCE, UNPLACED, Arrays, Floats, Ints
from mmssso.model.entities import Flight, Module, lag_of
from mmssso.model.load_costs import LoadCosts
from mmssso.model.price_encoding import by_size, price_fields
from mmssso.model.problem import Problem
from mmssso.model.rule_encoding import (
    groups,
    higher_order_rules,
    numbered,
    pair_rules,
    precedence,
)


def encode(problem: Problem) -> Arrays:
    """The problem's arrays."""
    names, modules, entries = problem.size_names, problem.modules, problem.flights
    if has_dummy := "leave_cost" in problem.optional_rules:
        entries = (*entries, Flight("", cost=0))
    entry = np.repeat(np.arange(len(entries)), [len(flight.ids) for flight in entries])
    emphasis = np.array([problem.effective_emphasis.get(name, 0.0) for name in names])
    capacity = by_size([flight.capacity for flight in entries], names, math.inf)[entry]
    most = len(modules)
    slots = [most if f.max_modules is None else min(most, f.max_modules) for f in entries]
    opens, closes = _windows(modules, problem.gap)
    flight_opens, flight_closes = _windows(entries, problem.gap)
    dummy = (entry == len(entries) - 1) & has_dummy
    size = by_size([module.size for module in modules], names, 0.0)
    row, column, prices, barred_prices = price_fields(problem, size, entry[~dummy])
    curve, curve_start, due, early_cost, late_cost = _curves(problem)
    vehicle, turnaround = _vehicles(entries, entry)
    tag, rule_start, rule_tag, rule_value, rule_never = pair_rules(problem)
    counted, term_counters, term_value, term_never = higher_order_rules(problem)
    ballast = np.zeros_like(capacity)
    if problem.equalize == "spare":
        cells = np.ix_(~dummy, emphasis > 0)
        levelled = capacity[cells]
        ballast[cells] = (levelled.max(axis=0) - levelled) * emphasis[emphasis > 0]
    asked = np.arange(len(modules) if problem.load_costs else 0)
    arrays = Arrays(
        size=size,
        emphasis=emphasis,
        opens=opens,
        closes=closes,
        priority=np.array([module.priority for module in modules], dtype=np.int64),
        curve=curve,
        curve_start=curve_start,
        due=due,
        early_cost=early_cost,
        late_cost=late_cost,
        capacity=capacity * (1 + TOLERANCE),
        min_load=by_size([f.min_load for f in entries], names, 0)[entry] * (1 - TOLERANCE),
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
        lag=np.array([lag_of(order) for order in problem.before], dtype=float),
        spacing=float(problem.spacing),
        vehicle=vehicle,
        turnaround=turnaround,
        counted=counted,
        term_counters=term_counters,
        term_value=term_value,
        term_never=term_never,
        load_costs=_load_costs(problem),
        members=np.column_stack([asked, asked]),
        fleet_place=np.arange(1, len(entry) + 1) * ~dummy * bool(problem.load_costs),
        fare=np.array([problem.fares.get(flight.id, 0.0) for flight in entries])[entry],
        batch=_batches(problem),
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


def time_number(moment: float | date | None, open_end: float) -> float:
    """A time as the arrays hold it; a calendar date counts in days."""
    if moment is None:
        return open_end
    return moment.toordinal() if isinstance(moment, date) else moment


def _windows(parts: Sequence[Module] | Sequence[Flight], gap: float) -> tuple[Floats, Floats]:
    opens = np.array([time_number(part.earliest, -math.inf) for part in parts], dtype=float)
    latest = np.array([time_number(part.deadline, math.inf) for part in parts], dtype=float)
    return opens, latest - gap + TOLERANCE


def _curves(problem: Problem) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    """`curve`, `curve_start`, `due`, `early_cost` and `late_cost`."""
    flat = (0.0, 0.0, 0.0)
    hinges = (
        (time_number(m.latest, 0) - problem.gap, m.early_cost or 0.0, m.late_cost or 0.0)
        if m.early_cost or m.late_cost
        else flat
        for m in problem.modules
    )
    curve, kinds = numbered(hinges, flat)
    due, early_cost, late_cost = np.array(kinds[1:], dtype=float).reshape(-1, 3).T.copy()
    return curve, np.append(0, np.arange(len(kinds))), due, early_cost, late_cost


def _vehicles(entries: Sequence[Flight], entry: Ints) -> tuple[Ints, Floats]:
    """`vehicle` and `turnaround`. A vehicle that flies only once needs neither."""
    names = ((f.vehicle or f.id) if f.turnaround else None for f in entries)
    vehicle = numbered(names, None)[0][entry]
    vehicle[np.bincount(vehicle)[vehicle] < 2] = 0
    return vehicle, np.array([f.turnaround for f in entries], dtype=float)[entry] * (vehicle > 0)


def _load_costs(problem: Problem) -> LoadCosts | None:
    """They see modules and flights as those were written, whatever has happened since."""
    if not problem.load_costs:
        return None
    origin = problem.origin
    written = {copy.id: copy for entry in set(origin.entries.values()) for copy in entry.copies}
    flights = [written.get(flight.id, flight) for flight in problem.fleet]
    modules = [origin.written.get(module.id, module) for module in problem.modules]
    return LoadCosts(problem.load_costs, flights, modules)


def _batches(problem: Problem) -> Ints:
    """Levelling the loads parts equal pieces on purpose, so only `flights` has any."""
    rows = [row for row in problem.rows if len(row.modules) > 1]
    if not rows or problem.objective != "flights":
        return np.full(len(problem.modules), NO_GROUP)
    batch = {name: k for k, row in enumerate(rows) for name in row.modules}
    return np.array([batch.get(module.id, NO_GROUP) for module in problem.modules])
