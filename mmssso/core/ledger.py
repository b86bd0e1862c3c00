"""Which methods a solve may use, and what became of each."""

import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from mmssso.jit.clock import Clock

# What `found_by` and `proved_by` say where no method or solver is to thank.
START, CHEAP_BOUND = "start", "cheap-bound"

# Who is behind the plan or bound that this thread is handing from one run to another.
finder: ContextVar[str | None] = ContextVar("finder", default=None)


@contextmanager
def credited(name: str | None) -> Iterator[None]:
    token = finder.set(name)
    try:
        yield
    finally:
        finder.reset(token)


@dataclass(frozen=True)
class MethodUse:
    """How long a method ran, with its turns added up, or else why it did not run."""

    name: str
    seconds: float | None = None
    why_not: str | None = None


class Ledger:
    """One is shared by a run and all its parts."""

    def __init__(self) -> None:
        self.left_out: Collection[str] = ()
        self.asked_for: str | None = None
        self._seconds: dict[str, float] = {}
        self._reasons: dict[str, str] = {}
        self._lock = threading.Lock()

    def passed_over(self, name: str, reason: str) -> None:
        """The first reason is kept, as later ones may be about a subproblem."""
        self._reasons.setdefault(name, reason)

    @contextmanager
    def timing(self, name: str, clock: Clock) -> Iterator[None]:
        began = clock.now()
        self._seconds.setdefault(name, 0.0)
        try:
            yield
        finally:
            with self._lock:
                self._seconds[name] += clock.now() - began

    def uses(self) -> tuple[MethodUse, ...]:
        """Those that ran, in the order in which they began, and then the others."""
        seconds, reasons = self._seconds.copy(), self._reasons.copy()
        unused = (
            MethodUse(name, None, why) for name, why in reasons.items() if name not in seconds
        )
        return *(MethodUse(name, spent) for name, spent in seconds.items()), *unused
