"""Tests of a problem's structure that several special methods share."""

import numpy as np

from mmssso.model.arrays import Arrays


def is_plain_packing(a: Arrays) -> bool:
    """Whether the flights' costs are the whole value, and only limits on a load and "never" rules
    between pairs keep a module off a flight."""
    return bool(
        a.fewest_flights
        and not (a.has_sites or a.optional_rules or a.dummy.any())
        and a.size.min(initial=0) >= 0
        and has_common_date(a)
        and not a.prices[np.ix_(np.unique(a.row), np.unique(a.column))].any()
    )


def has_common_date(a: Arrays) -> bool:
    """Whether one date suits every module and every flight."""
    opens, closes = np.append(a.opens, a.flight_opens), np.append(a.closes, a.flight_closes)
    return bool(opens.max() <= closes.min())


def has_one_kind(a: Arrays) -> bool:
    """Whether all the flights are alike."""
    return not a.flight_kinds().any()
