"""The `Run` through which a solver spends its budget and reports."""

import logging
import math
import threading
from collections.abc import Callable, Sequence
from datetime import date
from typing import Literal, NamedTuple
from weakref import WeakSet

import numpy as np

from mmssso.analysis.precision import Precision
from mmssso.core.budget import Limits
from mmssso.core.ledger import Ledger, credited, finder
from mmssso.errors import SolverError
from mmssso.jit.clock import Clock
from mmssso.model.arrays import UNPLACED, Arrays, Floats, Ints
from mmssso.model.encoding import time_number
from mmssso.model.evaluator import Score, evaluate

# MIP solvers call a variable whole within 1e-6 or 1e-5.
INTEGRALITY = 1e-5

Stop = Literal["finished", "time", "iterations", "interrupted"]
Launches = Sequence[float | date | None] | Floats


class Progress(NamedTuple):
    """Where a run stood: its best plan that breaks no hard rule, and its bound, if any."""

    seconds: float
    value: float | None
    bound: float | None


class Run:
    """One solve in progress: its budget, its best plan and what has been proved.

    A plan is a sequence that gives each module's flight as a position in `problem.fleet`; the
    position after the last leaves a module behind. Every method may be called from any thread.

    Parameters
    ----------
    arrays, limits, start, clock
        The encoded problem, the budget, a start plan and the clock. The engine makes the run, and
        hands it to the solver.
    """

    def __init__(
        self, arrays: Arrays, limits: Limits, start: Ints | None = None, clock: Clock | None = None
    ) -> None:
        self.arrays = arrays
        self.precision = Precision(arrays)
        self.seed = limits.seed
        self.start = np.full(arrays.modules, UNPLACED) if start is None else start
        self.plan: Ints | None = None
        self.score: Score | None = None
        self.bound = -math.inf
        self.history: list[Progress] = []
        self.spent = 0
        self.warnings: list[str] = []
        self.is_surrogate = False
        self.clock = clock or Clock()
        self.ledger = Ledger()
        self.method: str | None = None  # that is at work here
        self.found_by: str | None = None
        self.proved_by: str | None = None
        self._workers = limits.workers
        self._began = 0.0
        self._seconds = math.inf if limits.time_limit is None else limits.time_limit
        self._iterations = math.inf if limits.iterations is None else limits.iterations
        self._given_up = False
        self._interrupted = threading.Event()
        self._lock = threading.RLock()
        self._parent: Run | None = None
        self._endings: list[Callable[[], bool]] = []
        self._parts: WeakSet[Run] = WeakSet()
        self._on_plan: Callable[[Ints, Score], object] | None = None
        self._on_bound: Callable[[float], None] | None = None

    # What a solver reports

    def offer(self, plan: Sequence[int] | Ints, launches: Launches | None = None) -> Score:
        """Have the evaluator score a plan, and keep it if it is the best so far.

        Positions within 1e-5 of a whole number, as a MIP solver gives them, are rounded.

        Parameters
        ----------
        plan
            Each module's flight, as a position in `problem.fleet`.
        launches
            Each flight's launch, in the order of `problem.fleet`. They are checked as part of the
            plan. The evaluator finds any that is `None` or NaN, and all if none are given.

        Returns
        -------
        Score
            With `value`, `allowed` (no hard rule is broken), `valid` and `rank` (lower is better).

        Raises
        ------
        SolverError
            If the plan does not give each module a position, or each flight a launch.
        """
        flights = _positions(plan, self.arrays)
        times = None if launches is None else _times(launches, self.arrays)
        score = evaluate(self.arrays, flights, times)
        with credited(finder.get() or self.method):
            self._keep(flights, score)
        return score

    def prove(self, bound: float) -> None:
        """Record that no plan within the hard rules has a value below `bound`.

        Parameters
        ----------
        bound
            A proved bound on the problem's own value, and never on a surrogate.

        Raises
        ------
        SolverError
            If it is NaN.
        """
        if math.isnan(bound):
            raise SolverError("a bound must be a number, and this one is NaN")
        # Rounding may pass the best value by its last bit.
        bound = min(self.precision.rounded_up(float(bound)), max(float(bound), self.value))
        method = finder.get() or self.method
        with self._lock:
            if bound <= self.bound:
                return
            self.bound, self.proved_by = bound, method
            self._record()
        with credited(method):
            for other in self._listeners():
                other.prove(bound)
            if self._on_bound:
                self._on_bound(bound)

    def prove_infeasible(self) -> None:
        """Record that every plan breaks a hard rule."""
        self.prove(math.inf)

    def spend(self, iterations: int) -> None:
        """Count work against the `iterations` budget.

        Parameters
        ----------
        iterations
            How much, in a unit of the solver's choice.
        """
        with self._lock:
            self.spent += int(iterations)
        if self._parent:
            self._parent.spend(iterations)

    def warn(self, text: str) -> None:
        """Tell the user something to heed, now and in the result."""
        self.warnings.append(text)
        logging.getLogger("mmssso").warning("%s", text)

    def give_up(self) -> None:
        """Record that the budget ran out inside a library that keeps its own count."""
        self._given_up = True

    # What a solver asks

    def should_stop(self) -> bool:
        """Whether the budget is spent, or the user has interrupted."""
        return self.stop != "finished"

    @property
    def workers(self) -> int:
        """How many cores to use. A part follows its parent, unless it is given its own number."""
        return self._workers or (self._parent.workers if self._parent else 1)

    @workers.setter
    def workers(self, count: int) -> None:
        self._workers = count

    @property
    def seconds(self) -> float:
        return self.clock.now() - self._began

    @property
    def seconds_left(self) -> float:
        """Infinite without a time limit."""
        return max(0.0, self._seconds - self.seconds)

    @property
    def iterations_left(self) -> float:
        """Infinite without a work budget."""
        return max(0, self._iterations - self.spent)

    @property
    def value(self) -> float:
        """The value of the best plan that breaks no hard rule; infinite while there is none."""
        score = self.score
        return score.value if score and score.allowed else math.inf

    @property
    def cutoff(self) -> float:
        """A better plan has a value below this. Once it is proved as a bound, the run is solved."""
        value = self.value
        return self.precision.cutoff(value) if value < math.inf else value

    @property
    def solved(self) -> bool:
        """Whether the best plan is proved optimal, or the problem infeasible."""
        value, bound = self.value, self.bound
        return bound == math.inf or (value < math.inf and self.precision.proves(bound, value))

    # For the engine, and for solvers built from other solvers

    @property
    def stop(self) -> Stop:
        """What has ended the run, were it to end now."""
        if self.is_interrupted:
            return "interrupted"
        if not self.seconds_left:
            return "time"
        if not self.iterations_left or (self._given_up and self.is_repeatable):
            return "iterations"
        return "time" if self._given_up else "finished"

    @property
    def has_run_out(self) -> bool:
        """Whether the budget ended before the problem was solved."""
        return self.stop in ("time", "iterations") and not self.solved

    @property
    def is_over(self) -> bool:
        """Even with no time, or no valid plan to find, the user is owed a best attempt."""
        return self.plan is not None and (self.solved or self.should_stop())

    @property
    def is_repeatable(self) -> bool:
        """Whether there is a work budget, so that no choice may depend on timing."""
        return self._iterations < math.inf

    @property
    def used(self) -> float:
        """The share of the budget that is spent, from 0 to 1."""
        spent, whole = (
            (self.spent, self._iterations) if self.is_repeatable else (self.seconds, self._seconds)
        )
        return min(1.0, spent / whole) if whole else 1.0

    @property
    def is_interrupted(self) -> bool:
        if self._interrupted.is_set() or any(has_come() for has_come in self._endings):
            return True
        return bool(self._parent and self._parent.is_interrupted)

    def interrupt(self) -> None:
        """Stop this run and its parts."""
        self._interrupted.set()

    def part(
        self,
        share: float = 1.0,
        *,
        work_share: float | None = None,
        arrays: Arrays | None = None,
        on_plan: Callable[[Ints, Score], object] | None = None,
        on_bound: Callable[[float], None] | None = None,
    ) -> "Run":
        """A run with a share of the budget that is left.

        On the same problem it starts from what is known here, and reports back. With `arrays`
        it solves another problem, and tells `on_plan` and `on_bound` of each gain.
        """
        child = self._from_now(arrays or self.arrays, None, None)
        # Under a work budget the clock is only a backstop, so it is not shared out.
        child._seconds = self.seconds_left * (1 if self.is_repeatable else share)
        work = self.iterations_left * (share if work_share is None else work_share)
        child._iterations = math.ceil(work) if self.is_repeatable else math.inf
        child._parent, child._on_plan, child._on_bound = self, on_plan, on_bound
        child._workers = None
        if arrays is None:
            with self._lock:
                child.plan, child.score, child.bound = self.snapshot()
                child.found_by, child.proved_by = self.found_by, self.proved_by
                self._parts.add(child)
            child.start = self.start
        return child

    def ends_when(self, condition: Callable[[], bool]) -> None:
        """Interrupt this run for as long as a condition holds."""
        self._endings.append(condition)

    def ends_with(self, other: "Run") -> None:
        """Stop this run once another is solved, unless its workers must repeat themselves."""
        self.ends_when(lambda: other.solved and not (self.is_repeatable and self.workers > 1))

    def aside(self, seconds: float | None, iterations: int | None) -> "Run":
        """A run with a budget of its own, which only an interrupt shares with this one."""
        other = self._from_now(self.arrays, seconds, iterations)
        other._interrupted = self._interrupted
        other.ends_when(lambda: self.is_interrupted)
        return other

    def snapshot(self) -> tuple[Ints | None, Score | None, float]:
        """The best plan, its score and the bound, all from one moment."""
        with self._lock:
            return self.plan, self.score, self.bound

    def incumbent(self) -> tuple[Ints | None, float]:
        """The best plan and its `value`, from one moment."""
        with self._lock:
            return self.plan, self.value

    @property
    def launches(self) -> Floats | None:
        """Those of the best plan, as its score has them."""
        return self.score.launches if self.score else None

    def progress(self) -> Progress:
        value, bound = (x if math.isfinite(x) else None for x in (self.value, self.bound))
        return Progress(self.seconds, value, bound)

    def _from_now(self, arrays: Arrays, seconds: float | None, iterations: int | None) -> "Run":
        run = Run(arrays, Limits(seconds, iterations, self.seed, self.workers), clock=self.clock)
        run._began, run.warnings = self.clock.now(), self.warnings
        run.ledger, run.method = self.ledger, self.method
        if arrays is self.arrays:
            run.precision = self.precision
        return run

    def _keep(self, plan: Ints, score: Score) -> None:
        with self._lock:
            if self.plan is not None and self.score is not None:
                # Ties go by content, so that it does not matter which thread came first.
                tied = score.rank == self.score.rank and plan.tobytes() >= self.plan.tobytes()
                if tied or score.rank > self.score.rank:
                    return
            # Levelling a plan's loads takes no credit from the method that reached its value.
            if self.score is None or score.rank[:2] < self.score.rank[:2]:
                self.found_by = finder.get()
            self.plan, self.score = plan, score
            self._record()
        for other in self._listeners():
            other._keep(plan, score)
        if self._on_plan:
            self._on_plan(plan, score)

    def _listeners(self) -> list["Run"]:
        """The runs of the same problem that hear of finds here. News travels down to parts only
        when the run need not repeat exactly, since it arrives at no fixed moment."""
        with self._lock:
            listeners = [] if self.is_repeatable else list(self._parts)
        if self._parent and self._parent.arrays is self.arrays:
            listeners.append(self._parent)
        return listeners

    def _record(self) -> None:
        now = self.progress()
        if now[1:] != (self.history[-1][1:] if self.history else (None, None)):
            self.history.append(now)


def _positions(plan: Sequence[int] | Ints, a: Arrays) -> Ints:
    rule = "a plan must give each module the position of a flight in the fleet"
    try:
        given = np.asarray(plan, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise SolverError(f"{rule}, and this one is not a list of numbers: {error}") from None
    if given.shape != (a.modules,):
        raise SolverError(f"{rule}, and this one has shape {given.shape}, not ({a.modules},)")
    whole = np.rint(np.clip(given, 0, a.flights - 1))
    if not (is_near := np.abs(given - whole) <= INTEGRALITY).all():
        i = is_near.argmin()
        raise SolverError(f"{rule}, from 0 to {a.flights - 1}; module {i} has {given[i]:.10g}")
    return np.asarray(whole, dtype=np.int64)


def _times(launches: Launches, a: Arrays) -> Floats:
    """[flight] As the arrays count time. The dummy flight's may be left out."""
    rule = "launches must give each flight of the fleet a number, a date or None"
    try:
        if not isinstance(launches, np.ndarray) or launches.dtype == object:
            launches = [time_number(launch, math.nan) for launch in launches]
        times = np.array(launches, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise SolverError(f"{rule}: {error}") from None
    real = a.flights - int(a.dummy.sum())
    if times.shape not in ((real,), (a.flights,)) or np.isinf(times[:real]).any():
        raise SolverError(f"{rule}; there are {real}, and these have shape {times.shape}")
    return np.append(times[:real], [math.nan] * (a.flights - real))
