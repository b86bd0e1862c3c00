"""The flights that have flown: their loads, and the rules that they broke."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from mmssso.formats.adjusting import adjusted, adjustments_of, unadjusted
from mmssso.model.arrays import TOLERANCE
from mmssso.model.assignment import Assignment
from mmssso.model.encoding import encode, encode_plan
from mmssso.model.evaluator import evaluate
from mmssso.model.manifest import label, loads_of, window_text
from mmssso.model.problem import Problem
from mmssso.model.violations import ScoredPlan
from mmssso.wording import listed


class Past:
    """It is held to the real capacities and dates, whatever the margin and the slack."""

    def __init__(self, problem: Problem, plan: Assignment, flown: Mapping[str, float]) -> None:
        if problem.margin or problem.slack:
            problem = adjusted(unadjusted(problem), adjustments_of(problem)["late_cost"], 0, 0)
        self.problem = problem
        a, flights = (
            encode(problem),
            encode_plan(problem, {m: t for m, t in plan.items() if t in flown}),
        )
        aboard = np.flatnonzero(flights >= 0)
        self.modules, self.plan = [problem.modules[i] for i in aboard], flights[aboard]
        a = a.subset(aboard, np.arange(a.flights))
        launches = np.full(a.flights, np.nan)
        launches[: len(problem.flight_ids)] = [flown.get(t, np.nan) for t in problem.flight_ids]
        self.is_mistimed = (launches[self.plan] < a.opens - TOLERANCE) | (
            launches[self.plan] > a.closes
        )
        # The launches are facts, so no window is left for the evaluator to question them by.
        self.arrays = a._replace(
            opens=np.full(a.modules, -np.inf),
            closes=np.full(a.modules, np.inf),
            flight_opens=np.full(a.flights, -np.inf),
            flight_closes=np.full(a.flights, np.inf),
        )
        self.score = evaluate(self.arrays, self.plan, launches)
        loads = loads_of(problem, self.modules, self.plan, self.score, launches).items()
        self.loads = {
            t: replace(x, earliest=x.launch, latest=x.launch, flown=True) for t, x in loads
        }

    def warnings(self) -> Iterator[str]:
        for t in np.unique(self.plan[self.is_mistimed]).tolist():
            missed = (self.modules[i] for i in np.flatnonzero(self.is_mistimed & (self.plan == t)))
            cargo, load = listed([label(m, window_text(m)) for m in missed]), self.loads[t]
            yield f"Flight {load.flight} flew on {load.launch}, outside the window of {cargo}."
        past = ScoredPlan(
            self.problem, self.arrays, self.modules, self.plan, self.score, self.loads
        )
        for violation in past.violations():
            yield f"{violation.text} That has flown, and stays as it is."
