"""The `Result` that users hold: an outcome that can also show itself."""

from dataclasses import dataclass
from typing import Any, Self

from mmssso.core.outcome import Outcome
from mmssso.engine.restoring import restored
from mmssso.model.problem import Problem


# Reports are imported on first use, since their libraries are slow to load.
@dataclass(frozen=True, kw_only=True)
class Result(Outcome):
    """A plan as the evaluator scored it, with what is proved about it.

    Without a plan, `assignment` and the figures drawn from it are `None`.

    Attributes
    ----------
    solver, options
        The solver's label, and its options.
    status
        `"optimal"` or `"infeasible"` if that is proved. Else `"feasible"` with a plan that breaks
        no hard rule, and `"unknown"` without.
    stop
        `"finished"`, `"time"`, `"iterations"` or `"interrupted"`.
    valid
        Whether the plan can be flown: it breaks no hard rule, and has no date conflict.
    value, bound
        The plan's value, and a proved lower bound on any plan's, or `None`.
    interference, flights_used
        Those of the plan, whatever the objective.
    assignment, left
        Each module's flight, or `None`; and the ids of those left behind.
    left_because
        For each module that is left behind, the reason as a sentence.
    loads
        Each flight that flies, with `flight`, `modules`, `size`, `earliest`, `latest`, `launch`
        and whether it has `flown`.
    violations
        Each rule that the plan breaks.
    explanation
        Why no valid plan exists, where that is known.
    cargo, warnings
        What was read, and what reading and solving warned of.
    seconds, iterations, history
        The time and work spent, and each gain in the value or the bound.
    found_by, proved_by
        The methods that gave the plan's value and the bound, or `None`.
    methods
        Each method that was considered, with its `name`, and its `seconds` or else `why_not`.
    seed, limits, versions, problem
        What it takes to repeat the run.
    storage, stock
        With supplies only: the peak on hand in each size, and each supply's amounts over time.
    shortages
        Each stretch in which a supply's stock is below zero.
    costs, late
        What the value is made of, and the modules that are late.
    events, marks
        What has happened to the flights, and what a planner wrote into the plan.
    revision
        From `replan` only: how the plan differs from the one before.
    """

    @classmethod
    def from_json(cls, text: str | bytes, problem: Problem) -> Self:
        """The result that `to_json` or `bench` wrote, with its plan scored again.

        A proof cannot be checked, so the stored status and bound are kept only if the stored
        figures are those that the evaluator gives now. Otherwise a warning says so.

        Parameters
        ----------
        text
            The JSON.
        problem
            The problem that was solved. For a problem that has changed, use `check`.

        Returns
        -------
        Result

        Raises
        ------
        InputError
            If the text is not a result, or its plan names a module or flight that is unknown.
        """
        return restored(cls, text, problem)

    def to_html(self) -> str:
        """The report as one self-contained page."""
        from mmssso.report.html import result_page

        return result_page(self.as_listed())

    def to_dataframe(self) -> Any:
        """The manifest as a pandas DataFrame, one row a module."""
        from mmssso.report.notebook import result_frame

        return result_frame(self.as_listed())

    def _repr_html_(self) -> str:
        from mmssso.report.notebook import result_html

        return result_html(self.as_listed())
