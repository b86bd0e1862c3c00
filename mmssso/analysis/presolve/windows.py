"""Rewrites of the modules' windows."""

import numpy as np

from mmssso.model import limits
from mmssso.model.arrays import FIRST, SECOND, TOLERANCE, Arrays
from mmssso.model.grouping import alike, row_numbers
from mmssso.model.launches import Timetable, narrowed_windows


def narrowed_by_precedence(a: Arrays) -> Arrays:
    """No module opens before those that go ahead of it, or closes after one that must follow it.

    A `before` rule that the windows then keep by themselves is dropped.
    """
    if not len(a.precedence):
        return a
    module, rule, side = a.precedence.T
    is_optional = a.may_be_left()[module]
    firm = a.precedence[(side == FIRST) | ~is_optional]
    opens = narrowed_windows(Timetable(a.opens, a.closes, a.precedence, 0))[0]
    closes = narrowed_windows(Timetable(a.opens, a.closes, firm, 0))[1]
    last_first, first_second = np.full(rule.max() + 1, -np.inf), np.full(rule.max() + 1, np.inf)
    latest = np.where(is_optional, np.inf, closes[module] - TOLERANCE)
    np.maximum.at(last_first, rule[side == FIRST], latest[side == FIRST])
    np.minimum.at(first_second, rule[side == SECOND], opens[module][side == SECOND])
    binding = a.precedence[(last_first + a.lag[: len(last_first)] > first_second)[rule]]
    return a._replace(opens=opens, closes=closes, precedence=binding)


def dates_priced_if_fixed(a: Arrays) -> Arrays:
    """Where every flight has a fixed date, days late and early are assignment costs."""
    if not (a.curve.any() and a.has_fixed_dates):
        return a
    date = np.where(a.dummy, np.inf, a.flight_opens)
    row, modules = alike(a.row, a.curve)
    column, flights = alike(a.column, date)
    if len(modules) * len(flights) > limits.TABLE_CELLS:
        return a
    prices, hinges = a.price_table(modules, flights), a.hinges_of(modules)
    for k, t in enumerate(flights.tolist()):
        if not a.dummy[t]:
            costs = hinges.costs(np.full(len(modules), date[t]))
            prices[:, k] += np.bincount(hinges.owner, costs, len(modules))
    a = a._replace(row=row, column=column, prices=prices, barred_prices=np.zeros((0, 0)))
    return a.without(["late_cost", "early_cost"])


def windows_folded_if_fixed(a: Arrays) -> Arrays:
    """Where every flight has a fixed date, a window only says which flights a module may take.

    That matters for cargo that is left behind, whose windows would clash on the dummy flight.
    """
    is_worthwhile = a.dummy.any() and a.has_fixed_dates and not (a.is_timetabled or a.curve.any())
    return windows_folded(a) if is_worthwhile and can_fold_windows(a) else a


def can_fold_windows(a: Arrays) -> bool:
    return a.modules * int(a.flight_kinds().max() + 1) <= limits.TABLE_CELLS


def windows_folded(a: Arrays) -> Arrays:
    """Bar each module from the flights whose windows it misses, and then open its window."""
    modules, kinds = np.arange(a.modules), a.flight_kinds()
    samples = np.unique(kinds, return_index=True)[1]
    table = np.where(a.fits(modules, samples), a.price_table(modules, samples), np.inf)
    _, first, row = np.unique(row_numbers(table), return_index=True, return_inverse=True)
    return a._replace(
        opens=np.full(a.modules, -np.inf),
        closes=np.full(a.modules, np.inf),
        row=row,
        column=kinds,
        prices=table[first],
        barred_prices=np.zeros((0, 0)),
        soft_dates=False,
    )
