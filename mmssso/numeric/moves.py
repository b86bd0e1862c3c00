"""A plan that a local search changes, and the scores of its neighbours."""

from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mmssso.errors import Declined, InputError
from mmssso.jit.struct_ref import struct_ref
from mmssso.model.arrays import Arrays, Ints
from mmssso.model.evaluator import evaluate, load_windows
from mmssso.model.rules import undeclared
from mmssso.numeric import kernels
from mmssso.numeric.view import NumericProblem, positions
from mmssso.search.moves.loads import empty_loads


class Scores(NamedTuple):
    """A plan's figures, or arrays of them. The first three are `run.offer`'s, but for rounding.

    Attributes
    ----------
    violation
        0 if no hard rule is broken. Each broken one counts 1, and an overload up to 1 more.
    value
        The objective.
    interference
        What breaks ties under the objective "flights".
    date_shortfall
        The time by which the windows of each load miss a common launch, added over the flights.
        Such a load counts 1 in `violation` however far it misses, so this is what shows a search
        the way. It is 0 under a `conflict_penalty`.
    """

    violation: Any
    value: Any
    interference: Any
    date_shortfall: Any


class MoveEvaluator:
    """Holds a plan, and scores moves from it in compiled code. Use one for each thread.

    Parameters
    ----------
    problem
        The problem's arrays.
    plan
        Each module's flight. It may break rules.

    Attributes
    ----------
    handles : tuple of str
        The optional rules that it can score. A solver may declare these as its own.

    Raises
    ------
    Declined
        If the problem has another optional rule, which it names.
    InputError
        If the plan does not give each module a flight.
    """

    handles: ClassVar[tuple[str, ...]] = ("leave_cost", "destination", "rate", "max_piece")

    def __init__(self, problem: NumericProblem, plan: ArrayLike) -> None:
        a = problem._arrays
        if names := undeclared(problem._rules, self.handles):
            raise Declined("MoveEvaluator", f"it does not handle {names}")
        flights = positions(plan, a.flights, "flight")
        if flights.shape != (a.modules,):
            raise InputError(f"a plan must list one flight for each of the {a.modules:,} modules")
        score = evaluate(a, flights)
        opens, closes = load_windows(a, flights)
        shortfall = 0 if a.soft_dates else (opens - closes)[score.dateless].sum()
        self._now = np.array([score.violation, score.value, score.interference, shortfall])
        self._a, self._loads = struct_ref(_with_plain_clashes(a)), struct_ref(empty_loads(a))
        self._modules, self._flights = a.modules, a.flights
        kernels.place(self._a, self._loads, np.arange(a.modules), flights)

    @property
    def plan(self) -> Ints:
        """A copy of the plan as it stands."""
        return self._loads.flight.copy()

    @property
    def score(self) -> Scores:
        """The plan's own figures. As a tuple, lower is better."""
        return Scores(*self._now.tolist())

    def score_moves(self, modules: ArrayLike, flights: ArrayLike) -> Scores:
        """Score putting each module on its flight, one at a time. The plan stays as it is.

        Parameters
        ----------
        modules, flights
            Integers, or arrays of them that broadcast together.

        Returns
        -------
        Scores
            Of the whole plan after each move, in arrays of the broadcast shape.

        Raises
        ------
        InputError
            If a module or a flight is out of range, or the shapes do not match.
        """
        return self._scores(modules, positions(flights, self._flights, "flight"), swaps=False)

    def score_swaps(self, modules: ArrayLike, others: ArrayLike) -> Scores:
        """Score each module trading flights with another. The plan stays as it is.

        Parameters
        ----------
        modules, others
            Integers, or arrays of them that broadcast together.

        Returns
        -------
        Scores
            Of the whole plan after each swap, in arrays of the broadcast shape.

        Raises
        ------
        InputError
            If a module is out of range, or the shapes do not match.
        """
        return self._scores(modules, positions(others, self._modules, "module"), swaps=True)

    def move(self, module: int, flight: int) -> None:
        """Put a module on a flight. A swap is two moves.

        Parameters
        ----------
        module, flight
            Their positions.

        Raises
        ------
        InputError
            If either is out of range, or is not one integer.
        """
        if np.ndim(module) or np.ndim(flight):
            raise InputError("move takes one module and one flight; call it once for each")
        self._now[:] = self.score_moves(module, flight)
        kernels.place(self._a, self._loads, *np.array([[module], [flight]], dtype=np.int64))

    def _scores(self, modules: ArrayLike, targets: Ints, *, swaps: bool) -> Scores:
        movers = positions(modules, self._modules, "module")
        try:
            shape = np.broadcast(movers, targets).shape
        except ValueError:
            raise InputError(f"shapes {movers.shape} and {targets.shape} do not match") from None
        batch, after = np.empty((2, *shape), dtype=np.int64), np.empty((4, *shape))
        batch[0], batch[1] = movers, targets
        movers, targets = batch.reshape(2, -1)
        kernels.score(self._a, self._loads, self._now, movers, targets, swaps, after.reshape(4, -1))
        return Scores(*after)


def _with_plain_clashes(a: Arrays) -> Arrays:
    """A module whose window is shorter than the gap clashes with every other. The searches never
    board one, and see a clash only where one window opens after the other closes."""
    if not a.soft_dates:
        return a
    is_short, far = a.opens > a.closes, np.finfo(float).max
    return a._replace(
        opens=np.where(is_short, np.inf, np.maximum(a.opens, -far)),
        closes=np.where(is_short, -np.inf, np.minimum(a.closes, far)),
    )
