"""Writes the rules on a module and a flight into one table of prices."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mmssso.model.arrays import TOLERANCE, Bools, Floats, Ints
from mmssso.model.entities import Flight, Module
from mmssso.model.grouping import alike
from mmssso.model.problem import Problem
from mmssso.model.rule_encoding import numbered, refuse_past_limit


class PriceTable(NamedTuple):
    row: Ints  # [module]
    column: Ints  # [flight]
    prices: Floats
    barred: Bools


def price_fields(problem: Problem, size: Floats, entry: Ints) -> tuple[Ints, Ints, Floats, Floats]:
    """`row`, `column`, `prices` and `barred_prices`. `entry` is each real flight's row."""
    table = _by_names(problem)
    if not problem.optional_rules.isdisjoint(("rate", "max_piece", "destination")):
        table = _with_terms(table, problem, size, entry)
    if "leave_cost" in problem.optional_rules:
        table = _with_leave_costs(table, problem)
    row, column, prices, barred = table
    barred_prices = np.where(barred, prices, 0) if prices[barred].any() else np.zeros((0, 0))
    prices[barred] = math.inf
    return row, column, prices, barred_prices


def by_size(rows: Sequence[Mapping[str, float]], names: Sequence[str], missing: float) -> Floats:
    table = np.empty((len(rows), len(names)))
    for k, name in enumerate(names):
        table[:, k] = [row.get(name, missing) for row in rows]
    return table + 0.0  # −0.0 would flip the sign of a ratio


def _by_names(problem: Problem) -> PriceTable:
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
    return PriceTable(row, column, prices, barred)


def _with_terms(table: PriceTable, problem: Problem, size: Floats, entry: Ints) -> PriceTable:
    """With each flight's `rate`, `max_piece` and `destination`."""
    flights, names = problem.flights, problem.size_names
    rate = by_size([flight.rate for flight in flights], names, 0)[entry]
    most = by_size([flight.max_piece for flight in flights], names, math.inf)[entry]
    most *= 1 + TOLERANCE
    parts: tuple[Module | Flight, ...] = (*problem.modules, *flights)
    bound_for = numbered((part.destination for part in parts), None)[0]
    wanted, served = bound_for[: len(size)], bound_for[len(size) :][entry]
    # Modules differ here only by the sizes that are priced, and the limits that they pass.
    passed = [
        np.searchsorted(np.unique(limits), x) for limits, x in zip(most.T, size.T, strict=True)
    ]
    row, modules = alike(table.row, wanted * served.any(), size[:, rate.any(axis=0)], *passed)
    column, sample = alike(table.column, served, rate, most)
    advice = "give fewer flights a rate, max_piece or destination of their own"
    refuse_past_limit(len(modules) * len(sample), "flights", advice)
    cells = np.ix_(table.row[modules], table.column[sample])
    wanted, served = wanted[modules, None], served[sample]
    barred = table.barred[cells] | ((wanted != served) & (wanted > 0) & (served > 0))
    for amounts, limits in zip(size[modules].T, most[sample].T, strict=True):
        barred |= np.greater.outer(amounts, limits)
    return PriceTable(row, column, table.prices[cells] + size[modules] @ rate[sample].T, barred)


def _with_leave_costs(table: PriceTable, problem: Problem) -> PriceTable:
    """With a column for the dummy flight."""
    modules, columns = problem.modules, table.prices.shape[1]
    costs = np.array([m.leave_cost if m.may_be_left else math.inf for m in modules], dtype=float)
    row, sample = alike(table.row, costs)
    refuse_past_limit(len(sample) * columns, "modules", "name flights by their group")
    prices = np.column_stack([table.prices[table.row[sample]], costs[sample]])
    barred = np.pad(table.barred[table.row[sample]], ((0, 0), (0, 1)))
    return PriceTable(row, np.append(table.column, columns), prices, barred)
