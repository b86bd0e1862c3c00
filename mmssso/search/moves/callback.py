"""Lets a kernel ask what `load_costs` make of a load."""

import ctypes
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import intrinsic, overload

from mmssso.jit.kernel import helper
from mmssso.model.arrays import Arrays, Bools, Ints
from mmssso.model.grouping import members
from mmssso.search.moves.loads import NO_MODULE, Loads, aboard

_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64, ctypes.c_int64)


class Line(NamedTuple):
    """What a kernel needs to make the call."""

    address: int  # of a C function of a flight and a count; 0 if there is nothing to ask
    is_asked: Bools  # [flight]
    load: Ints  # scratch: so many of its first entries are the modules


class Callback:
    """The Python end. No exception can pass through a kernel, so one waits for `check`."""

    def __init__(self, a: Arrays, should_stop: Callable[[], bool]) -> None:
        self._costs, self._should_stop = a.load_costs, should_stop
        self._failure: BaseException | None = None
        self._calls = 0
        self.was_cut_short = False  # from then on, every load is said to be forbidden
        self._load = np.zeros(a.modules, dtype=np.int64)
        address = 0
        if len(a.members):
            self._parts = [
                a.members[own, 1].tolist() for own in members(a.members[:, 0], a.modules)
            ]
            self._flights = (a.fleet_place - 1).tolist()
            self._function = _SIGNATURE(self._answer)
            address = ctypes.cast(self._function, ctypes.c_void_p).value or 0
        self.line = Line(address, a.fleet_place > 0, self._load)

    def check(self) -> None:
        if self._failure:
            raise self._failure

    def _answer(self, t: int, count: int) -> float:
        try:
            self._calls += 1
            self.was_cut_short |= self._calls % 32 == 0 and self._should_stop()
            if self._costs and not (self._failure or self.was_cut_short):
                load = [part for i in self._load[:count].tolist() for part in self._parts[i]]
                return self._costs.of(self._flights[t], load)
        except BaseException as failure:
            self._failure = failure
        return math.inf


@helper
def load_cost(loads: Loads, line: Line, t: int, out: int, new: int) -> float:
    """That of flight t once module `out` has left and `new` has joined."""
    count = 0
    for seat in range(loads.carried[t] + 1 if line.is_asked[t] else 0):
        i = aboard(loads, t, seat) if seat < loads.carried[t] else new
        if i != out and i != NO_MODULE:
            line.load[count] = i
            count += 1
    return _call(line.address, t, count) if count else 0.0


def _call(address: int, t: int, count: int) -> float:
    """Kernels that are interpreted use this; compiled ones, `_jump`."""
    return float(_SIGNATURE(address)(t, count))


@intrinsic  # type: ignore[untyped-decorator]
def _jump(typing_context: Any, address: Any, t: Any, count: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.IntType(64)] * 2)
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), values[1:])

    return types.float64(types.int64, types.int64, types.int64), lower


@overload(_call, strict=False)  # type: ignore[untyped-decorator]
def _compiled_call(address: Any, t: Any, count: Any) -> Any:
    return lambda address, t, count: _jump(address, t, count)
