"""Every method that `auto` and `search` can run, in the order in which they are tried.

A row says what can be told without the method's code, which is imported only if the row fits:
kernels and MIP solvers are slow to load. That module then has

    why_not(arrays)        the reason why it does not suit the problem, or None
    search(run)            if the row `searches`: lower the value on `run.workers` cores
    prove(run)             if the row `proves`: raise the bound

and it may have

    partner(arrays)        another search that should take turns with it, and that one's share
    proof_share(arrays)    the share of its first turn among the proofs
"""

import math
from importlib import import_module
from typing import Any, Literal, NamedTuple

from mmssso.model.arrays import Arrays
from mmssso.model.rules import CONTRACT_TERMS, undeclared


class Method(NamedTuple):
    name: str
    path: str
    objective: Literal["flights", "interference"] | None = None
    handles: tuple[str, ...] = ()  # of the optional rules that presolve leaves
    # It is worth its time from this many modules to that many, and can be asked for on any number.
    modules: tuple[int, float] = (1, math.inf)
    searches: bool = False
    # When its proof starts: before any search, beside it, or once there is a plan to beat.
    proves: Literal["first", "at once", "after a search"] | None = None
    gives_way: bool = False  # near the bound, the proof beside it finds the better plans

    @property
    def code(self) -> Any:
        return import_module(f"mmssso.{self.path}")

    def misfit(self, a: Arrays, is_asked_for: bool = False) -> str | None:
        """The reason, if this row alone shows that the method does not suit the problem."""
        fewest, most = self.modules
        if self.objective and a.fewest_flights != (self.objective == "flights"):
            return f'it is for the objective "{self.objective}"'
        if rules := undeclared(a.optional_rules, self.handles):
            return f"it does not handle {rules}"
        if not (is_asked_for or fewest <= a.modules <= most):
            limit = f"at least {fewest:,}" if a.modules < fewest else f"at most {most:,}"
            return f"it is for {limit} modules"
        return None

    def why_not(self, a: Arrays, is_asked_for: bool = False) -> str | None:
        return self.misfit(a, is_asked_for) or self.code.why_not(a)

    def partner(self, a: Arrays) -> tuple[str, float] | None:
        return self.code.partner(a) if hasattr(self.code, "partner") else None

    def proof_share(self, a: Arrays) -> float:
        return float(getattr(self.code, "proof_share", lambda _: 1)(a))


# Presolve always removes `together`.
_EVERY = ("leave_cost", "before", "spacing", "higher_order", *CONTRACT_TERMS)
_WITH_LOAD_COSTS = (*_EVERY, "load_costs")

# fmt: off
METHODS = {method.name: method for method in (
    Method("subset-sum", "exact.subset_sum", "interference", proves="first"),
    Method("without-load-costs", "methods.without_load_costs", None, _WITH_LOAD_COSTS,
           searches=True),
    Method("restriction", "methods.restriction", None, _EVERY,
           modules=(21, math.inf), searches=True),
    Method("first-plan", "methods.first_plan", "interference", _EVERY,
           modules=(21, math.inf), searches=True),
    Method("qap", "search.qap.memetic", "interference", searches=True),
    Method("max-cut", "search.max_cut.reheating", "interference", searches=True),
    Method("recombination", "search.recombination.load_pool", "interference",
           modules=(25, 200), searches=True, gives_way=True),
    Method("division", "search.division", "interference",
           modules=(30_000, math.inf), searches=True),
    Method("colouring", "search.colouring.fewer_colours", "flights",
           modules=(21, math.inf), searches=True),
    Method("cutting-stock", "formulations.cutting_stock.rounds", "flights",
           modules=(14, math.inf), searches=True, proves="at once"),
    Method("assignment", "exact.assignment.turns", "flights", ("leave_cost", "higher_order"),
           modules=(14, math.inf), searches=True, proves="at once"),
    Method("stretches", "search.stretches.search", "flights", _EVERY,
           modules=(21, math.inf), searches=True),
    Method("general", "search.general", None, _WITH_LOAD_COSTS, searches=True),
    Method("fleet-bound", "formulations.fleet_bound.programme", "flights", _EVERY,
           modules=(14, math.inf), proves="at once"),
    Method("timetable", "formulations.timetable_mip", "flights", _EVERY,
           modules=(14, math.inf), proves="at once"),
    Method("benders", "formulations.benders.solver", "flights",
           modules=(14, 200), proves="at once"),
    Method("relaxation", "methods.relaxation", None, _EVERY,
           modules=(14, math.inf), proves="after a search"),
    Method("components", "methods.by_component", None, ("leave_cost",), proves="after a search"),
    Method("column-generation", "formulations.column_generation.solver",
           modules=(14, 1000), proves="after a search"),
    Method("enumerate", "exact.enumeration.solver", None, _WITH_LOAD_COSTS,
           modules=(1, 30), proves="after a search"),
    Method("cpsat", "formulations.cpsat", None, _EVERY,
           modules=(14, 4000), proves="after a search"),
    Method("cpsat-sites", "formulations.qap", modules=(10, 25), proves="after a search"),
)}
# fmt: on

GENERAL = METHODS["general"]
