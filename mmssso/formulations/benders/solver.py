"""Logic-based Benders decomposition (Hooker and Ottosson, 2003) of Model II."""

from contextlib import suppress
from dataclasses import dataclass

from mmssso.analysis.bounds import fewest_flights
from mmssso.analysis.fleet_lp import kinds_of
from mmssso.analysis.structure import ENUMERATE_LAST, has_one_kind, has_small_loads, why_no_campaign
from mmssso.core.run import Run
from mmssso.core.solver import ArraySolver
from mmssso.formulations.benders.master import FleetMaster
from mmssso.formulations.benders.spans import MOST_DATES, Spans
from mmssso.formulations.benders.subproblem import CargoSubproblem
from mmssso.formulations.building import OutOfBudget, between_searches, too_large
from mmssso.formulations.fleet_bound.relaxation import FleetRelaxation
from mmssso.formulations.sat.model import BYTES_A_PLACE
from mmssso.model.arrays import Arrays
from mmssso.model.encoding import encode
from mmssso.model.problem import Problem


@dataclass(frozen=True)
class Benders(ArraySolver):
    """Model II split: a master chooses flights and dates, a subproblem assigns. Exact for flights.

    Parameters
    ----------
    warm_start
        Run `search` first, for a plan to beat.
    """

    warm_start: bool = True

    def declines(self, problem: Problem) -> str | None:
        if problem.objective != "flights":
            return 'its master prices flights, so it takes only the objective "flights"'
        if problem.sites:
            return "its subproblem has no site multipliers; use qap or cpsat"
        return too_large(_bytes(encode(problem)))

    def solve(self, problem: Problem, run: Run) -> None:
        with between_searches(run, self.warm_start) as for_model:
            prove(for_model)


def why_not(a: Arrays) -> str | None:
    if has_one_kind(a) and has_small_loads(a):
        return "column generation is stronger on small loads and identical flights"
    return why_no_campaign(a) or too_large(_bytes(a))


def proof_share(a: Arrays) -> float:
    return 0.4 if has_small_loads(a) or a.modules <= ENUMERATE_LAST else 1


def prove(run: Run) -> None:
    """Try the cheapest fleet that no cut rules out, until none is left that could do better."""
    # Where presolve leaves no rule, the dummy flight is a kind of flight like any other.
    relaxation = FleetRelaxation(run.arrays._replace(dummy=run.arrays.dummy & False))
    run.prove(relaxation.bound)
    if run.solved or run.should_stop():
        return
    spans = Spans(relaxation)
    master, subproblem = (
        FleetMaster(run, relaxation, spans),
        CargoSubproblem(run, relaxation, spans),
    )
    with suppress(OutOfBudget):
        while (fleet := master.cheapest_fleet()) is not None:
            cuts = subproblem.cuts(fleet)
            for quotas in cuts:
                master.require_more(quotas)


def _bytes(a: Arrays) -> float:
    """The master has a column for each kind and date, and the subproblem for each module and
    flight flown."""
    kinds, flown = len(kinds_of(a).sample), min(a.flights, fewest_flights(a))
    return BYTES_A_PLACE * (kinds * min(a.modules, MOST_DATES) + a.modules * max(kinds, flown))
