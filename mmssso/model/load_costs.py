"""A user's own functions that price or forbid a load, and their answers so far."""

import math
import threading
from collections.abc import Callable, Sequence
from copy import copy
from numbers import Real
from typing import Any

from mmssso.errors import Fault, InputError
from mmssso.model.entities import Flight, Module
from mmssso.wording import listed

LoadCost = Callable[[Flight, tuple[Module, ...]], float]
# The answers are forgotten once their loads come to so many modules.
MOST_REMEMBERED = 10_000_000


class LoadCosts:
    """Flights and modules go by their places in the problem. No two calls run at once."""

    def __init__(
        self, functions: Sequence[LoadCost], flights: Sequence[Flight], modules: Sequence[Module]
    ) -> None:
        self._functions, self._flights, self._modules = functions, flights, modules
        self._factor = 1.0
        self._answers: dict[tuple[int, ...], float] = {}
        self._most = MOST_REMEMBERED // (10 + len(modules) // max(len(flights), 1))
        self._lock = threading.Lock()

    def of(self, flight: int, modules: Sequence[int]) -> float:
        """What the load adds to the value; infinite if it is forbidden."""
        key = (flight, *sorted(modules))
        if (cost := self._answers.get(key)) is None:
            with self._lock:
                if len(self._answers) > self._most:
                    self._answers.clear()
                if (cost := self._answers.get(key)) is None:
                    load = tuple([self._modules[i] for i in key[1:]])
                    cost = self._answers[key] = self._ask(self._flights[flight], load)
        return cost if cost == math.inf else cost * self._factor

    def scaled(self, factor: float) -> "LoadCosts":
        """The same loads are forbidden, and the answers are shared."""
        other = copy(self)
        other._factor *= factor
        return other

    def _ask(self, flight: Flight, load: tuple[Module, ...]) -> float:
        total = 0.0
        for k, function in enumerate(self._functions):
            try:
                cost = function(flight, load)
            except Exception as error:
                error.add_note(f"load_costs[{k}] was asked about {_words(flight, load)}.")
                raise
            if not (isinstance(cost, float | int | Real) and cost >= 0):
                text = f"gave {cost!r:.40} for {_words(flight, load)}; give a number, 0 or more,"
                raise InputError([Fault(f"load_costs[{k}]", f"{text} or math.inf to forbid it")])
            if (total := total + float(cost)) == math.inf:
                break
        return total

    @property
    def _numba_type_(self) -> Any:
        """Kernels are handed the arrays that hold this, and see `None` in its place."""
        from numba import types

        return types.none


def _words(flight: Flight, load: Sequence[Module]) -> str:
    return f"flight {flight.id} with {listed([module.id for module in load])}"
