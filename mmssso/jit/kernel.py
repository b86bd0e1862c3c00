"""The decorator that turns a function into a compiled, cached kernel.

Kernels run without the GIL and without numba's reference counting, which would cost more than a
move does. So they allocate nothing: Python makes every array that they use.
"""

import logging
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from mmssso.jit import clock
from mmssso.jit.fallback import private_calls
from mmssso.jit.fingerprint import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])
log = logging.getLogger("mmssso")

_OPTIONS: dict[str, Any] = {"error_model": "numpy"}
_HELPER_OPTIONS: dict[str, Any] = {}

with private_calls():
    from numba.core.registry import cpu_target

    # Numba finishes its own imports at a kernel's first call, which would be on a solver's clock.
    cpu_target.target_context.refresh()
    for option, setting in {"no_cfunc_wrapper": True, "_nrt": False}.items():
        getattr(cpu_target.options, option)  # or it would be refused only while compiling
        _OPTIONS[option] = setting
with private_calls():
    from mmssso.jit.linking import HelperCompiler

    _HELPER_OPTIONS["pipeline_class"] = HelperCompiler


def kernel(function: Function) -> Function:
    """A function that Python calls. It is compiled on first use, and kept between runs."""
    source_digest(function.__code__.co_filename)
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    if dispatcher is function:  # under NUMBA_DISABLE_JIT
        return function
    with private_calls():
        from mmssso.jit.cache import KernelCache

        del dispatcher._cache  # where `cache=True` would put numba's own; it raises if that moves
        dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """A function that kernels call."""
    return _callable_from_kernels(function)


def inline(function: Function) -> Function:
    """A helper that is compiled into each of its callers."""
    return _callable_from_kernels(function, forceinline=True)


def vectorised(function: Function) -> Function:
    """A helper whose sums may be reordered, so that they use vector instructions."""
    return _callable_from_kernels(function, fastmath={"reassoc", "contract", "nsz", "nnan"})


def _callable_from_kernels(function: Function, **options: Any) -> Function:
    # Unlike `njit`, this does not compile again for each constant that a caller passes.
    source_digest(function.__code__.co_filename)
    # Unless `forceinline` is given, a helper inherits it from its caller, and is compiled twice.
    options = {**_OPTIONS, **_HELPER_OPTIONS, "forceinline": False, **options}
    return cast(Function, register_jitable(**options)(function))


class _CompileWatch(event.Listener):  # type: ignore[misc]
    """Announces compilation once, and keeps it off the solvers' clock."""

    announced = False
    depth = 0

    def on_start(self, happening: Any) -> None:
        if self._is_ours(happening):
            clock.pause()
            self.depth += 1
            if not self.announced:
                self.announced = True
                log.warning("Compiling kernels. This happens once, and is left out of the time.")

    def on_end(self, happening: Any) -> None:
        if self._is_ours(happening):
            self.depth -= 1
            clock.resume()

    @staticmethod
    def _is_ours(happening: Any) -> bool:
        return str(happening.data["dispatcher"].py_func.__module__).startswith("mmssso.")


class _LockWatch(event.Listener):  # type: ignore[misc]
    """Numba loads one kernel at a time, so a solve may have to wait while another one compiles."""

    def __init__(self, compiling: _CompileWatch) -> None:
        self._compiling, self._thread = compiling, threading.local()

    def on_start(self, _: Any) -> None:
        must_wait = bool(self._compiling.depth)
        vars(self._thread).setdefault("waits", []).append(must_wait)
        if must_wait:
            clock.pause()

    def on_end(self, _: Any) -> None:
        if (vars(self._thread).get("waits") or [False]).pop():
            clock.resume()


_watch = _CompileWatch()
event.register("numba:compile", _watch)
event.register("numba:compiler_lock", _LockWatch(_watch))
