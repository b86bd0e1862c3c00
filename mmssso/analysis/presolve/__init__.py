"""Presolve rewrites a problem's arrays into equivalent ones that more solvers can take.

Each plan of the rewritten problem stands for one of the original with the same value, and the two
have the same optimum.
"""

from typing import NamedTuple

import numpy as np

from mmssso.analysis.presolve.copies import usable_flights
from mmssso.analysis.presolve.counters import counters_as_sizes
from mmssso.analysis.presolve.merging import merged
from mmssso.analysis.presolve.windows import (
    dates_priced_if_fixed,
    narrowed_by_precedence,
    windows_folded_if_fixed,
)
from mmssso.model.arrays import UNPLACED, Arrays, Ints


class Presolved(NamedTuple):
    arrays: Arrays
    module_of: Ints  # [original module] the module here that it is part of
    flight_of: Ints  # [flight here] the original

    def postsolve(self, plan: Ints) -> Ints:
        """The original problem's plan that this one stands for."""
        return self.flight_of[plan[self.module_of]]

    def carried_over(self, plan: Ints) -> Ints:
        """An original plan as one of the rewritten problem. It may leave modules unplaced."""
        number = np.full(max(self.flight_of.max(), plan.max()) + 2, UNPLACED)
        number[self.flight_of] = np.arange(len(self.flight_of))
        here = np.full(self.arrays.modules, UNPLACED)
        np.maximum.at(here, self.module_of, number[plan])
        return here


def presolve(a: Arrays, start: Ints | None = None) -> Presolved:
    """The flights of a `start` plan are all kept. If nothing changes, `arrays` is `a` itself."""
    a, module_of = merged(a)
    for rewrite in (
        counters_as_sizes,
        narrowed_by_precedence,
        dates_priced_if_fixed,
        windows_folded_if_fixed,
    ):
        a = rewrite(a)
    flights = usable_flights(a, start)
    if len(flights) < a.flights:
        a = a.subset(np.arange(a.modules), flights)
    return Presolved(a, module_of, flights)
