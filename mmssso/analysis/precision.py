"""How finely the values of a problem's plans can differ, and so what counts as a proof.

With whole numbers and short decimals every value is a multiple of one step, and a proof is exact.
Otherwise it may leave a tolerance, measured against what a plan can change.
"""

import math
from functools import cached_property

import numpy as np

from mmssso.analysis.bounds import cheap_bound, lowest_higher_order, rule_pairs
from mmssso.analysis.rounding import (
    EPSILON,
    round_up,
    rounding_margin,
    value_step,
)
from mmssso.model.arrays import Arrays, Floats

TOLERANCE = 1e-7
# A term this many times the sum of all smaller ones acts as a constant beside them.
OUTSIZED = 1000


class Precision:
    def __init__(self, arrays: Arrays) -> None:
        self.arrays = arrays

    @cached_property
    def step(self) -> float:
        """A number that divides every plan's value, or 0 if none is known."""
        return value_step(self.arrays)

    def proves(self, bound: float, value: float) -> bool:
        """Whether this bound shows a plan of this value to be optimal."""
        if value <= bound:
            return True
        is_near = value - bound <= TOLERANCE * abs(value)
        return is_near and value - bound < self._tolerance(value)

    def cutoff(self, value: float) -> float:
        """A plan is better only if it is below this. Proving it as a bound settles `value`."""
        if self._can_count_steps(value):
            if self.arrays.curve.any():  # launches that are not the best may lie between steps
                value = round_up(value, self.step)
            return value - self.step + 1.1 * rounding_margin(abs(value) + self.step, self.step)
        # A quarter, so that the slack of a problem's components can add up.
        return value - min(self._tolerance(value), TOLERANCE * abs(value)) / 4

    def rounded_up(self, bound: float) -> float:
        """The least value that a plan can have, of those that a bound allows."""
        return round_up(bound, self.step) if self._can_count_steps(bound) else bound

    def error(self, total: float, operations: int = 16) -> float:
        """The most that floats can lose in so many operations on terms that come to `total`."""
        return operations * EPSILON * (abs(total) + 2 * self.negative_mass)

    @cached_property
    def negative_mass(self) -> float:
        """The most that one plan's terms below zero can come to, and so cancel."""
        a = self.arrays
        mass = -np.minimum(a.prices.min(axis=1), 0)[a.row].sum()
        if a.fewest_flights:
            return float(mass)
        rules = rule_pairs(a) * a.rule_value
        mass -= rules[rules < 0].sum() + lowest_higher_order(a)
        if a.soft_dates:  # a penalty is charged by taking the pair's own terms off again
            mass += rules[rules > 0].sum() + self._product_mass
        elif a.overhang().any():
            mass += self._product_mass + a.overhang() @ a.ballast.max(axis=0)
        if a.has_sites and min(a.flows.min(), a.multipliers.min()) < 0:
            mass += np.abs(a.flows).sum() * np.abs(a.multipliers).max()
        return float(mass)

    def _can_count_steps(self, value: float) -> bool:
        return math.isfinite(value) and self.step > 16 * math.ulp(value)

    def _tolerance(self, value: float) -> float:
        products = min(abs(value), self._product_mass)
        if self.step:
            is_exact = self.step % 1 == 0 and abs(value) < 2**52
            return max(self.step / 2, math.ulp(value) + (0 if is_exact else 4 * EPSILON * products))
        noise = 8 * math.ulp(value) + 64 * EPSILON * products
        return max(noise, TOLERANCE * min(value - self._least, self._finest_mass))

    @cached_property
    def _least(self) -> float:
        return cheap_bound(self.arrays)

    @cached_property
    def _product_mass(self) -> float:
        a = self.arrays
        return 0 if a.fewest_flights else float(a.emphasis @ np.abs(a.size).sum(axis=0) ** 2) / 2

    @cached_property
    def _finest_mass(self) -> float:
        """The sum of the objective's terms, up to the first that is outsized."""
        a = self.arrays
        families: list[Floats] = [a.prices[np.isfinite(a.prices)], a.cost * a.fewest_flights]
        families += [a.early_cost, a.late_cost]
        if not a.fewest_flights:
            families += [a.size**2 @ a.emphasis, a.rule_value, a.term_value]
            families += [a.flows.ravel() * np.abs(a.multipliers).max(initial=0)]
            families += [np.array([a.conflict_penalty])]
        terms = np.sort(np.abs(np.concatenate(families)))
        sums = np.cumsum(terms[terms > 0])
        is_last = np.append(np.diff(sums) > OUTSIZED * sums[:-1], True)
        return float(sums[np.argmax(is_last)]) if len(sums) else math.inf
