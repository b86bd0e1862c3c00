"""Tests of a problem's structure that several special methods share."""

import numpy as np

from mmssso.analysis.bounds import fewest_flights
from mmssso.analysis.fleet_lp import binding_measures, kinds_of
from mmssso.model.arrays import Arrays

FEW_KINDS = 32  # a fleet with more is a timetable
# Pricing has to branch over loads, so it wants no more modules a flight than this.
SMALL_LOAD = 9
# Enumeration settles this many modules at once; up to the second figure it is worth a try.
ENUMERATE_FIRST, ENUMERATE_LAST = 13, 30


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


def has_small_loads(a: Arrays) -> bool:
    return a.modules <= SMALL_LOAD * (fewest_flights(a) if a.fewest_flights else a.flights)


def why_no_simple_loads(a: Arrays) -> str | None:
    """Whether each load stands alone, has a date, and only fills up as cargo joins it."""
    if a.has_sites or a.soft_dates or a.overhang().any():
        return "it takes no sites, conflict_penalty or negative sizes"
    return None


def why_no_priced_fleet(a: Arrays) -> str | None:
    """Whether the question is which flights to pay for, given dates or several sizes."""
    if reason := why_no_simple_loads(a):
        return reason
    if not a.cost.any():
        return "it is for flights at a price"
    sample = kinds_of(a).sample
    sample = sample[~a.dummy[sample]]
    # Presolve may have turned the modules' windows into allowed flights.
    has_dates = a.dates_bind or a.curve.any() or (a.dummy.any() and not has_common_date(a))
    if not (has_dates or (len(sample) > 1 and binding_measures(a, sample).need.shape[1] > 1)):
        return "it needs dates, or a mixed fleet with several sizes"
    return None


def why_no_campaign(a: Arrays) -> str | None:
    """A campaign has only a few kinds of flight."""
    if len(kinds_of(a).sample) > FEW_KINDS:
        return f"it is for up to {FEW_KINDS} kinds of flight"
    return why_no_priced_fleet(a)
