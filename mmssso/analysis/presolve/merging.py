"""Makes one module of each group that flies together."""

from itertools import pairwise

import numpy as np

from mmssso.analysis.presolve.summed_rules import rules_with_conflicts, summed_rules
from mmssso.analysis.presolve.windows import windows_folded
from mmssso.model.arrays import NO_GROUP, Arrays, Floats, Ints
from mmssso.model.grouping import row_numbers
from mmssso.model.rule_encoding import numbered, refuse_past_limit

CELLS_AT_ONCE = 2**21


def merged(a: Arrays) -> tuple[Arrays, Ints]:
    """The merged problem, and [module] what each has become.

    Raises `InputError` if its tables would be past the limit.
    """
    everyone = np.arange(a.modules)
    if (a.group == NO_GROUP).all():
        return a, everyone
    label = np.where(a.group == NO_GROUP, a.group.max() + 1 + everyone, a.group)
    _, leader, module_of = np.unique(label, return_index=True, return_inverse=True)
    if a.soft_dates and a.opens.max() > a.closes.min():
        kinds = int(a.flight_kinds().max()) + 1
        refuse_past_limit(a.modules * max(a.modules, kinds), "together", "drop conflict_penalty")
        a, inside = rules_with_conflicts(a, module_of)
        a = windows_folded(a)
    else:
        a, inside = summed_rules(a._replace(soft_dates=False), module_of)
    if (a.slots < a.modules).any():  # a group takes as many places as it has modules
        places = np.where(a.dummy, np.inf, a.slots)
        a = a.with_sizes(np.ones((a.modules, 1)), places[:, None])
    result = a.subset(leader, np.arange(a.flights))
    result.size[:] = 0
    np.add.at(result.size, module_of, a.size)
    np.maximum.at(result.opens, module_of, a.opens)
    np.minimum.at(result.closes, module_of, a.closes)
    np.minimum.at(result.priority, module_of, a.priority)
    row, column, prices = _summed_prices(a, module_of, inside)
    result = _with_summed_curves(result, a, module_of)._replace(
        row=row,
        column=column,
        prices=prices,
        barred_prices=np.zeros((0, 0)),
        slots=np.minimum(a.slots, len(leader)),
        group=np.full(len(leader), NO_GROUP),
        precedence=np.column_stack([module_of[a.precedence[:, 0]], a.precedence[:, 1:]]),
        counted=np.column_stack([module_of[a.counted[:, 0]], a.counted[:, 1]]),
        members=np.column_stack([module_of[a.members[:, 0]], a.members[:, 1]]),
    )
    return result, module_of


def _with_summed_curves(result: Arrays, a: Arrays, module_of: Ints) -> Arrays:
    """Each group has a hinge for each due date among its parts."""
    if not a.curve.any():
        return result
    owner, due, early, late = a.hinges_of(np.arange(a.modules)).renumbered(module_of)
    keys, hinge = np.unique(np.column_stack([owner, due]), axis=0, return_inverse=True)
    slopes = (np.bincount(hinge.ravel(), slope) for slope in (early, late))
    hinges = list(map(tuple, np.column_stack([keys[:, 1], *slopes]).tolist()))
    ends = np.searchsorted(keys[:, 0], np.arange(result.modules + 1)).tolist()
    curve, curves = numbered((tuple(hinges[first:last]) for first, last in pairwise(ends)), ())
    due, early, late = np.array([hinge for own in curves for hinge in own]).T.copy()
    start = np.cumsum([0, *map(len, curves)])
    return result._replace(
        curve=curve, curve_start=start, due=due, early_cost=early, late_cost=late
    )


def _summed_prices(a: Arrays, module_of: Ints, inside: Floats) -> tuple[Ints, Ints, Floats]:
    """`row`, `column` and `prices`: the parts' prices and, wherever they fly, what is `inside`."""
    rows, old_row = np.unique(a.row, return_inverse=True)
    columns, old_column = np.unique(a.column, return_inverse=True)
    # Flights that are named apart may still be priced alike.
    table = a.prices[np.ix_(rows, columns)]
    alike = row_numbers(table.T)[old_column] * 2 + a.dummy
    _, sample, column = np.unique(alike, return_index=True, return_inverse=True)
    table = table[:, old_column[sample]]
    order = np.lexsort((old_row, module_of))
    parts, ends = old_row[order].tolist(), np.cumsum(np.bincount(module_of)).tolist()
    mixes = (tuple(parts[first:last]) for first, last in pairwise([0, *ends]))
    row, terms = numbered(zip(mixes, inside.tolist(), strict=True), ((), 0.0))
    refuse_past_limit(len(terms) * len(sample), "together", "name flights by their group")
    row -= 1
    prices = np.zeros((len(terms) - 1, len(sample)))
    samples = np.unique(row, return_index=True)[1]
    summed = np.flatnonzero(np.isin(module_of, samples))
    for block in np.array_split(summed, 1 + len(summed) * len(sample) // CELLS_AT_ONCE):
        np.add.at(prices, row[module_of[block]], table[old_row[block]])
    prices[:, ~a.dummy[sample]] += inside[samples, None]
    return row, column, prices
