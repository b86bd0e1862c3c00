"""The protocol that every solver follows, and how one is handed a problem."""

from collections.abc import Callable, Collection
from functools import partial
from typing import ClassVar, Protocol, runtime_checkable

import numpy as np

from mmssso.analysis.bounds import cheap_bound
from mmssso.analysis.presolve import presolve
from mmssso.core.ledger import CHEAP_BOUND, credited
from mmssso.core.run import Run
from mmssso.model.encoding import encode
from mmssso.model.launches import spread
from mmssso.model.problem import Problem
from mmssso.model.rules import RULES, undeclared


@runtime_checkable
class Solver(Protocol):
    """A way to plan. Write one as a frozen dataclass: its fields are its options, and the first
    line of its docstring is what `mmssso solvers` shows, with each option's entry under the
    docstring's `Parameters` heading.

    It is handed a problem with an optional rule only if its class lists that rule in `handles`.
    """

    def declines(self, problem: Problem) -> str | None:
        """Why this solver cannot take the problem, or `None` if it can.

        Parameters
        ----------
        problem
            The problem. Nothing has been spent on it yet.

        Returns
        -------
        str or None
            The reason, which `solve` raises as `Declined`.
        """

    def solve(self, problem: Problem, run: Run) -> None:
        """Offer plans and proofs to `run`, until done or until `run.should_stop()`.

        Parameters
        ----------
        problem
            A problem that the solver did not decline.
        run
            The budget, and where to report.
        """


class ArraySolver:
    """The base of our own solvers. They read `run.arrays`, so presolve can come before them, and
    they need declare only the rules that it leaves."""

    handles: ClassVar[Collection[str]] = ()

    @property
    def takes_presolve(self) -> bool:
        return True


def reason_to_decline(solver: Solver, problem: Problem) -> str | None:
    """A rule of the problem that the solver does not declare, or else the solver's own reason."""
    handles, rules = getattr(solver, "handles", ()), problem.optional_rules
    if undeclared(rules, handles) and _takes_presolve(solver):
        left = presolve(encode(problem)).arrays.optional_rules
        rules = left.union(name for name in rules if not RULES[name].is_presolved)
    if names := undeclared(rules, handles):
        others = " or enumerate" if "load_costs" in rules else ", enumerate or cpsat"
        return f"it does not handle {names}; use auto, search{others}"
    return solver.declines(problem)


def run_solver(solver: Solver, problem: Problem, run: Run) -> None:
    """With presolve, if the solver takes that."""
    if _takes_presolve(solver):
        on_presolved(run, partial(solver.solve, problem), bool(problem.optional_rules))
    else:
        solver.solve(problem, run)


def on_presolved(run: Run, solve: Callable[[Run], None], has_rules: bool) -> None:
    """Presolve, solve, and postsolve each plan as it comes."""
    known, score, _ = run.snapshot()
    reduced = presolve(run.arrays, run.start if known is None else np.append(run.start, known))
    if reduced.arrays is run.arrays:
        solve(run)
        return
    # Merging modules adds up their terms, which loses digits where large ones cancel.
    error = run.precision.error(0) if reduced.arrays.modules < run.arrays.modules else 0
    part = run.part(
        arrays=reduced.arrays,
        on_plan=lambda plan, score: run.offer(
            reduced.postsolve(plan), spread(score.launches, reduced.flight_of, run.arrays.flights)
        ),
        on_bound=lambda bound: run.prove(bound - error),
    )
    part.start, part.precision = reduced.carried_over(run.start), run.precision
    with credited(CHEAP_BOUND):
        part.prove(max(run.bound, cheap_bound(part.arrays)) if has_rules else run.bound)
    if known is not None and score is not None:
        launches = None if score.launches is None else score.launches[reduced.flight_of]
        part.offer(reduced.carried_over(known), launches)
    try:
        solve(part)
    finally:
        run.is_surrogate = part.is_surrogate
    if part.should_stop():
        run.give_up()


def _takes_presolve(solver: Solver) -> bool:
    return isinstance(solver, ArraySolver) and solver.takes_presolve
