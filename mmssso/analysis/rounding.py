"""Arithmetic that keeps a bound true: decimal steps, and sums that never round up."""

import math
import sys
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from mmssso.model.arrays import TOLERANCE, Arrays, Floats

EPSILON = sys.float_info.epsilon
# A decimal is short with this many places, not counting the zeros that lead a small one.
SHORT, MOST_PLACES = 4, 12


def sum_down(terms: Iterable[float]) -> float:
    """The greatest float that is not above the exact sum."""
    parts = list(terms)
    total = math.fsum(parts)
    is_above = math.isfinite(total) and math.fsum([*parts, -total]) < 0
    return math.nextafter(total, -math.inf) if is_above else total


def decimal_step(amounts: Floats) -> Fraction | None:
    """The largest number that divides them all, if each is whole or a short decimal."""
    amounts = np.abs(amounts[amounts != 0])
    is_whole = amounts % 1 == 0
    if amounts.max(initial=0) >= 2**63:
        return None
    step, rest = (
        Fraction(int(np.gcd.reduce(amounts[is_whole].astype(np.int64)))),
        amounts[~is_whole],
    )
    if not len(rest):
        return step
    for places in range(1, min(SHORT - min(0, math.ceil(math.log10(rest.min()))), MOST_PLACES) + 1):
        shifted = rest * 10.0**places
        nearest = np.rint(shifted)
        if nearest.max() < 1e13 and (np.abs(shifted - nearest) <= 4 * EPSILON * shifted).all():
            return _gcd(step, Fraction(int(np.gcd.reduce(nearest.astype(np.int64))), 10**places))
    return None


def value_step(a: Arrays) -> float:
    """A number that divides every plan's value at its best launches, or 0 if none is known."""
    if "load_costs" in a.optional_rules:
        return 0
    # Each kind of term is a product of one amount from each of some lists.
    kinds: list[list[Floats]] = [[a.prices[np.isfinite(a.prices)]]]
    if a.curve.any():
        kinds.append([np.append(a.early_cost, a.late_cost), _times(a)])
    if a.fewest_flights:
        kinds.append([a.cost])
    else:
        kinds += [[a.rule_value], [a.term_value], [np.array([a.conflict_penalty])]]
        kinds += [[a.flows.ravel(), a.multipliers.ravel()]] * a.has_sites
        for k in np.flatnonzero(a.emphasis):
            kinds += [[a.emphasis[k : k + 1], a.size[:, k], a.size[:, k]]]
            kinds += [[a.ballast[:, k], a.size[:, k]]] * bool(a.ballast[:, k].any())
    step = Fraction(0)
    for lists in kinds:
        factors = [decimal_step(amounts) for amounts in lists]
        if None in factors:
            return 0
        step = _gcd(step, math.prod((f for f in factors if f is not None), start=Fraction(1)))
    return float(step)


def time_step(a: Arrays) -> float:
    """A number that divides the best launches of every plan, or 0 if none is known."""
    return float(decimal_step(_times(a)) or 0)


def _times(a: Arrays) -> Floats:
    """The best launches are sums and differences of these."""
    closes = (np.append(a.closes, a.flight_closes) - TOLERANCE).round(9)
    times = np.concatenate([a.opens, a.flight_opens, closes, a.due, a.lag, a.turnaround])
    return np.append(times[np.isfinite(times)], a.spacing)


def round_up(bound: float, step: float) -> float:
    """The least multiple of `step` that a bound allows, give or take a library's tolerance."""
    if not step or not math.isfinite(bound):
        return bound
    steps = math.ceil((bound - rounding_margin(bound, step)) / step)
    return max(bound, float(steps * Fraction(repr(step))))


def rounding_margin(bound: float, step: float) -> float:
    """A bound this little above a multiple of the step is not rounded up to the next."""
    return min(1e-6 * (abs(bound) + step), step / 2)


def _gcd(x: Fraction, y: Fraction) -> Fraction:
    return Fraction(math.gcd(x.numerator, y.numerator), math.lcm(x.denominator, y.denominator))
