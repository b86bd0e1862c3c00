"""The cheapest launches in a given order: a linear programme.

Every row bounds the difference of two dates, so its corners are in whole days where the input is.
"""

from collections.abc import Collection
from typing import Any

import numpy as np

from mmssso.model.arrays import FIRST, Floats
from mmssso.model.launch_terms import LaunchTerms

# Past this ratio between two costs of a day, rounding may hide the smaller.
WIDEST_COSTS = 1e10
PARAMETERS = (
    "use_preprocessing: false use_scaling: false use_dual_simplex: true"
    " dual_feasibility_tolerance: 1e-13 change_status_to_imprecise: false"
)

Pair = tuple[int, int]


class Timing:
    """It keeps the windows and `before`, and of the spacing and turnarounds those asked for."""

    def __init__(self, terms: LaunchTerms) -> None:
        from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]  # slow

        self.terms, self.windows = terms, terms.finite_windows()
        self.lp: Any = pywraplp.Solver.CreateSolver("GLOP")
        self.lp.SetSolverSpecificParametersAsString(PARAMETERS)
        opens, closes = ((ends - terms.origin).tolist() for ends in self.windows)
        self.launch = [self.lp.NumVar(*ends, "") for ends in zip(opens, closes, strict=True)]
        self.rows: dict[Pair, Any] = {}
        self.kept: set[Pair] = set()
        self.is_exact = True  # no answer so far may have been lost to rounding
        self._add_precedence()
        self._add_costs()

    def cheapest(self, order: Collection[Pair]) -> Floats | None:
        """With each of these pairs in that order, and far enough apart; `None` if none fit."""
        for pair in self.kept.difference(order):
            self.rows[pair].SetLb(-np.inf)
        for s, t in set(order) - self.kept:
            if (s, t) not in self.rows:
                self.rows[s, t] = self._after(self.launch[s], self.launch[t], 0)
            self.rows[s, t].SetLb(self.terms.separation(s, t))
        self.kept = set(order)
        if (status := self.lp.Solve()) != self.lp.OPTIMAL:
            self.is_exact &= status == self.lp.INFEASIBLE
            return None
        dates = np.array([x.solution_value() for x in self.launch]).round(10) + self.terms.origin
        return np.asarray(np.clip(dates, *self.windows))

    def _after(self, first: Any, second: Any, days: float) -> Any:
        row = self.lp.Constraint(days, np.inf)
        row.SetCoefficient(first, -1)
        row.SetCoefficient(second, 1)
        return row

    def _add_precedence(self) -> None:
        """Each rule has a date that parts its two sides."""
        entries = self.terms.timetable.precedence
        turns: dict[int, Any] = {}
        for flight, rule, side in sorted(set(map(tuple, entries.tolist()))):
            if rule not in turns:
                turns[rule] = self.lp.NumVar(-np.inf, np.inf, "")
            if side == FIRST:
                self._after(self.launch[flight], turns[rule], float(self.terms.lag[rule]))
            else:
                self._after(turns[rule], self.launch[flight], 0)

    def _add_costs(self) -> None:
        """But for a constant, a hinge is (early + late) · (x − due)⁺ − early · x. Only one that
        bends inside the window needs a variable."""
        owner, due, early, late = self.terms.hinges
        slopes = np.append(early, late)
        least, most = slopes[slopes > 0].min(initial=np.inf), slopes.max(initial=0)
        self.is_exact = most <= WIDEST_COSTS * least
        objective, unit = self.lp.Objective(), most or 1
        is_past, is_ahead = due <= self.windows[0][owner], due >= self.windows[1][owner]
        linear = np.bincount(owner, np.where(is_past, late, -early), self.terms.flights)
        for x, slope in zip(self.launch, linear.tolist(), strict=True):
            objective.SetCoefficient(x, slope / unit)
        bends: dict[tuple[int, float], float] = {}
        inside = (field[~is_past & ~is_ahead].tolist() for field in (owner, due, early + late))
        for flight, date, bend in zip(*inside, strict=True):
            bends[flight, date] = bends.get((flight, date), 0) + bend
        for (flight, date), bend in bends.items():
            lateness = self.lp.NumVar(0, np.inf, "")
            self._after(self.launch[flight], lateness, self.terms.origin - date)
            objective.SetCoefficient(lateness, bend / unit)
