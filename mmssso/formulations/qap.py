"""Model III: min Σ k_ip I_ip + Σ q_ij c_pq I_ip I_jq, with one module to a site.

A flight is as many sites as it takes modules. They share their multipliers, so the model gives
them one column, which that many modules may choose.
"""

from contextlib import suppress
from dataclasses import dataclass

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

MODELLED_SITES = 25


@dataclass(frozen=True)
class QapModel(cp_sat.CpSatBased):
    """Model III, the quadratic assignment problem, in CP-SAT. Exact.

    Parameters
    ----------
    warm_start
        Run `search` first, for a plan to beat.
    """

    warm_start: bool = True

    handles = (*MANIFEST_RULES, *CONTRACT_TERMS)

    def declines(self, problem: Problem) -> str | None:
        places = BYTES_A_PLACE * len(problem.modules) * problem.usable_flights
        if problem.objective == "flights" or too_large(places):
            return too_large(places)
        return too_large(places + interference.site_bytes(encode(problem)))

    def solve(self, problem: Problem, run: Run) -> None:
        with between_searches(run, self.warm_start) as for_model, suppress(OutOfBudget):
            self.prove(for_model)

    def prove(self, run: Run) -> None:
        """Build the model and solve it, with no search before."""
        if not run.solved:
            cp_sat.solve(_model(run), linear=True, native=self)

    def export(self, run: Run) -> Exported:
        return cp_sat.exported(_model(run))


def why_not(a: Arrays) -> str | None:
    if not (a.has_sites and a.modules <= a.flights <= MODELLED_SITES):
        return f"it needs a site for each module, and at most {MODELLED_SITES}"
    return None


def prove(run: Run) -> None:
    with suppress(OutOfBudget):
        QapModel().prove(run)


def _model(run: Run) -> Model:
    model = Model(run)
    add_side_constraints(model)
    model.date_flights()
    model.break_symmetry()
    if not run.arrays.fewest_flights:
        interference.charge_sites(model)
    return model
