"""Model IV: min Σ_t Σ_{i<j} q_ij I_it I_jt, with every rule that a problem can have."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from mmssso.core.run import Run
from mmssso.formulations.backends import cp_sat
from mmssso.formulations.backends.model_files import Exported
from mmssso.formulations.building import OutOfBudget, between_searches, too_large
from mmssso.formulations.sat import interference
from mmssso.formulations.sat.model import BYTES_A_PLACE, Model
from mmssso.formulations.sat.side_constraints import add_side_constraints
from mmssso.model.arrays import Arrays
from mmssso.model.encoding import encode
from mmssso.model.problem import Problem
from mmssso.model.rules import CONTRACT_TERMS, MANIFEST_RULES

MOST_BYTES_OF_EXPORTED_PAIRS = 2**28
# The most modules × flights that `auto` tries to prove.
MODELLED_CELLS = 4000


@dataclass(frozen=True)
class CpSat(cp_sat.CpSatBased):
    """Model IV, the manual's supply model, in CP-SAT. Exact.

    Parameters
    ----------
    formulation
        `totals` squares each load's totals, dates each flight and orders alike flights. `pairs`
        is the model as the manual prints it.
    warm_start
        Run `search` first, for a plan to beat. Unset, it does so with `totals` alone.
    """

    formulation: Literal["totals", "pairs"] = "totals"
    warm_start: bool | None = None

    handles = (*MANIFEST_RULES, *CONTRACT_TERMS)

    def declines(self, problem: Problem) -> str | None:
        if reason := too_large(BYTES_A_PLACE * len(problem.modules) * problem.usable_flights):
            return reason
        a = encode(problem)
        return too_large(self._bytes(a, self._squares_totals(a)))

    def solve(self, problem: Problem, run: Run) -> None:
        warm_start = self.formulation == "totals" if self.warm_start is None else self.warm_start
        with between_searches(run, warm_start) as for_model, suppress(OutOfBudget):
            self.prove(for_model)

    def prove(self, run: Run) -> None:
        """Build the model and solve it, with no search before."""
        a = run.arrays
        if self._squares_totals(a) and not run.solved:
            go_on = cp_sat.solve(self.model(run, squares=True), to_the_end=False, native=self)
            if not go_on:
                return
        # Pairs are rounded far more finely than totals, so they close a gap left by rounding.
        if not (run.solved or run.should_stop() or too_large(self._bytes(a, squares=False))):
            cp_sat.solve(self.model(run, squares=False), linear=a.has_sites, native=self)

    def export(self, run: Run) -> Exported:
        squares = self._squares_totals(run.arrays)
        model = self.model(run, squares)
        # As in `prove`, pairs close the gap that rounding the totals would leave.
        is_small = self._bytes(run.arrays, squares=False) <= MOST_BYTES_OF_EXPORTED_PAIRS
        if squares and is_small and not cp_sat.whole_costs(model).is_exact:
            model = self.model(run, squares=False)
        return cp_sat.exported(model)

    def _squares_totals(self, a: Arrays) -> bool:
        emphasised = a.size[:, a.emphasis > 0]
        levels = bool(emphasised.size and (emphasised >= 0).all()) and not a.fewest_flights
        return levels and not a.dummy.any() and self.formulation == "totals"

    def _bytes(self, a: Arrays, squares: bool) -> float:
        needed: float = BYTES_A_PLACE * a.modules * a.flights
        if self.formulation == "pairs":
            needed += interference.clash_bytes(a)
        if a.fewest_flights:
            return needed
        if a.has_sites:
            return needed + interference.site_bytes(a)
        return needed + interference.pair_bytes(a, products=not squares)

    def model(self, run: Run, squares: bool) -> Model:
        """The model, with load totals squared or else with pairs. A subclass may add rows."""
        model = Model(run)
        add_side_constraints(model)
        if self.formulation == "pairs":
            interference.part_clashing_pairs(model)
        else:
            model.date_flights()
            model.break_symmetry()
        if run.arrays.fewest_flights:
            return model
        if run.arrays.has_sites:
            interference.charge_sites(model)
            return model
        if squares:
            interference.charge_totals(model)
        interference.charge_pairs(model, products=not squares)
        return model


def why_not(a: Arrays) -> str | None:
    if not a.optional_rules:
        return "without optional rules, the other proofs are stronger"
    cells = (a.modules + (len(a.rule_tag) + len(a.term_value)) // 10) * a.flights
    if cells > MODELLED_CELLS / (1 if a.fewest_flights else 10):
        return "the model would be too large to prove"
    return None


def prove(run: Run) -> None:
    with suppress(OutOfBudget):
        CpSat().prove(run)
