"""The part of a problem's arrays that is promised to plugins."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mmssso.errors import InputError
from mmssso.model import limits
from mmssso.model.arrays import Bools, Floats, Ints
from mmssso.model.encoding import encode
from mmssso.model.problem import Problem


class NumericProblem:
    """A problem as read-only numpy arrays.

    Modules and flights are numbered from 0, as in `problem.modules` and `problem.fleet`. If some
    module has a `leave_cost`, one more flight stands for being left behind. It has no limits or
    dates, and its modules do not interfere. `rate`, `max_piece` and `destination` are in
    `assignment_costs` and `pair_costs`. The other optional rules are not in the arrays: a solver
    that declares them reads the problem.

    Parameters
    ----------
    problem
        The problem to encode.

    Attributes
    ----------
    modules, flights : int
        How many there are.
    size_names : tuple of str
        The columns of `size`.
    size : [module, size]
    emphasis : [size]
        Zeros with sites, where `flows` holds every pair term.
    opens, closes : [module]
        The first and last launch that suit it, in days if times are dates. `gap` is taken off
        already, and an open end is infinite. A module with a `late_cost` never closes.
    capacity : [flight, size]
        With the tolerance added. No limit is infinite.
    max_modules, cost, flight_opens, flight_closes : [flight]
    ballast : [flight, size]
        What each unit of load adds to the interference under `equalize="spare"`.
    flows : [module, module]
    multipliers : [flight, flight]
        Sites add `flows[i, j] * multipliers[plan[i], plan[j]]` for all i and j. Both are empty
        without sites.

    Raises
    ------
    InputError
        If the problem is past a limit on size.
    """

    def __init__(self, problem: Problem) -> None:
        self._arrays = a = encode(problem)
        self._rules = problem.optional_rules
        self.modules, self.flights = a.modules, a.flights
        self.size_names = tuple(problem.size_names)
        self.size, self.emphasis, self.opens, self.closes = map(
            read_only, (a.size, a.emphasis, a.opens, a.closes)
        )
        self.capacity, self.max_modules, self.cost, self.ballast = map(
            read_only, (a.capacity, a.slots, a.cost, a.ballast)
        )
        self.flight_opens, self.flight_closes, self.flows, self.multipliers = map(
            read_only, (a.flight_opens, a.flight_closes, a.flows, a.multipliers)
        )

    def assignment_costs(self, modules: ArrayLike | None = None) -> Floats:
        """What each module adds to the value on each flight, but for interference and its date.

        Parameters
        ----------
        modules
            The rows wanted. Default: all.

        Returns
        -------
        [module, flight]
            Infinite where the module is not allowed, or misses the flight's own window.

        Raises
        ------
        InputError
            If a module is out of range, or the table would have over 25 million cells.
        """
        a, rows = self._arrays, self._rows(modules, self.flights)
        opens = np.maximum.outer(a.opens[rows], a.flight_opens)
        in_time = (opens <= np.minimum.outer(a.closes[rows], a.flight_closes)) | a.dummy
        return np.where(in_time, a.price_table(rows, np.arange(a.flights)), np.inf)

    def pair_costs(self, modules: ArrayLike | None = None) -> tuple[Floats, Bools]:
        """The interference of two modules that share a flight, and whether they may not.

        Parameters
        ----------
        modules
            The rows wanted. Default: all.

        Returns
        -------
        q : [module, module]
            From the sizes, the rules and any `conflict_penalty`.
        barred : [module, module]
            True where a "never" rule or the dates keep the two apart.

        Raises
        ------
        InputError
            If a module is out of range, or the table would have over 25 million cells.
        """
        return self._arrays.pair_table(self._rows(modules, self.modules), np.arange(self.modules))

    def _rows(self, modules: ArrayLike | None, columns: int) -> Ints:
        wanted = np.arange(self.modules) if modules is None else modules
        rows = positions(wanted, self.modules, "module").ravel()
        if (cells := len(rows) * columns) > limits.TABLE_CELLS:
            past = f"{cells:,} cells are past the limit of {limits.TABLE_CELLS:,}"
            raise InputError(f"{past}; ask for fewer modules at a time")
        return rows


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view


def positions(given: ArrayLike, count: int, noun: str) -> Ints:
    """Checked, since kernels would read past the end of an array without a word."""
    array = np.asarray(given)
    if array.size and not (array.dtype.kind in "iu" and array.min() >= 0 and array.max() < count):
        raise InputError(f"each {noun} must be an integer from 0 to {count - 1}")
    return array.astype(np.int64)
