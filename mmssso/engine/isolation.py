"""Solves in a fresh process with a hard deadline, so that a crash or a hang costs one run.

The request goes down the child's stdin, which then stays open: its closing tells the child that
the parent is gone. Replies come up the child's stdout. Both are pickles between our own processes.
"""

import contextlib
import faulthandler
import gc
import logging
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import IO, Any, NamedTuple, NoReturn

from mmssso.core.budget import Limits
from mmssso.core.run import Progress
from mmssso.core.solver import Solver
from mmssso.engine import registry, solving, supervision
from mmssso.engine.result import Result
from mmssso.engine.shipping import packed
from mmssso.errors import Contradiction, Declined, SolverError
from mmssso.jit import clock
from mmssso.model.problem import Problem

START_UP_SECONDS = 300.0
# The engine stops a solver by itself. This much more is for one that blocks the whole process.
GRACE_SECONDS = 5.0
# Encoding a problem and describing its plan are off the solver's clock, and grow with its size.
SECONDS_A_MODULE = 1e-4
WIND_UP_SECONDS = 0.9

# Imports make no garbage, so collecting it waits until they are done.
_CHILD = """
import gc, sys
gc.disable()
sys.path[:] = sys.argv[1:]
from mmssso.engine.isolation import serve
serve()
"""
# Whatever Python's start-up prints comes before this line.
_GREETING = b"\0mmssso replies\n"
# Solvers share out their own work, and linear algebra on every core would exceed `workers`.
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_LAST_WORDS_BYTES = 20_000

log = logging.getLogger("mmssso")


class Request(NamedTuple):
    """One solve. `solver` is a name, a solver object, or a function that makes one."""

    problem: Problem
    solver: str | Solver | Callable[..., Solver]
    options: Mapping[str, Any]
    limits: Limits


class Reply(NamedTuple):
    result: Result
    peak_bytes: int | None


class Overrun(SolverError):
    """The process was killed at its deadline."""


def solve_isolated(
    request: Request,
    *,
    deadline: float | None = None,
    on_notice: Callable[[int, str], object] = log.log,
    cancel: threading.Event | None = None,
) -> Reply:
    """Solve in a new process, or raise `Declined` or `SolverError`.

    `deadline` is in seconds on the solver's clock, so start-up and compilation are left out.
    Ctrl-C returns the best plan so far, as `solve` does. It raises `KeyboardInterrupt` if the
    child cannot answer, and so does setting `cancel`, which is how another thread stops a run.
    """
    slack = SECONDS_A_MODULE * len(request.problem.modules)
    if deadline is None:
        seconds = request.limits.time_limit
        deadline = math.inf if seconds is None else 1.1 * seconds + GRACE_SECONDS + slack
    message = packed(request)
    with tempfile.TemporaryFile() as chatter, _process(request.limits, chatter) as process:
        child = _Child(process, chatter, message, on_notice, cancel or threading.Event())
        try:
            result, peak_bytes = child.answer(deadline)
        except KeyboardInterrupt:
            result, peak_bytes = child.answer_now(WIND_UP_SECONDS + slack)
            result = replace(result, stop="interrupted")
    options = {**result.options, **{k: v for k, v in request.options.items() if callable(v)}}
    return Reply(replace(result, problem=request.problem, options=options), peak_bytes)


@contextlib.contextmanager
def _process(limits: Limits, chatter: IO[bytes]) -> Iterator[subprocess.Popen[bytes]]:
    """A child in a process group of its own, which ends with everything that it started."""
    process = subprocess.Popen(
        [sys.executable, "-c", _CHILD, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=chatter,
        env={**_ONE_THREAD, "OMP_NUM_THREADS": str(limits.workers), **os.environ},
        start_new_session=True,
    )
    try:
        yield process
    finally:
        if sys.platform != "win32":
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()


class _Child:
    """The parent's view of a solve in progress."""

    def __init__(
        self,
        process: subprocess.Popen[bytes],
        chatter: IO[bytes],
        request: bytes,
        on_notice: Callable[[int, str], object],
        cancel: threading.Event,
    ) -> None:
        self.process, self.chatter = process, chatter
        self.on_notice, self.cancel = on_notice, cancel
        self.messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self.launched = time.monotonic()
        # When the solver's clock would have read zero, had it never been paused.
        self.began: float | None = None
        threading.Thread(target=self._converse, args=[request], daemon=True).start()

    def answer(self, deadline: float, until: float = math.inf) -> Reply:
        # The time is read before listening, so that a parent that was suspended catches up first.
        while (now := time.monotonic()) < until and not self.cancel.is_set():
            try:
                kind, content = self.messages.get(timeout=supervision.POLL_SECONDS)
            except queue.Empty:
                kind, content = "silence", None
            match kind:
                case "reply":
                    return Reply(*content)
                case "error":
                    raise content
                case "gone":
                    raise self._death()
                case "notice":
                    self.on_notice(*content)
                case "clock":
                    self.began = time.monotonic() - content
            if self.messages.empty():
                self._enforce(deadline, now)
        raise KeyboardInterrupt

    def answer_now(self, patience: float) -> Reply:
        if self.began is None or self.cancel.is_set():
            raise KeyboardInterrupt
        if sys.platform != "win32":  # where the console has told the child already
            self.process.send_signal(signal.SIGINT)
        try:
            return self.answer(math.inf, until=time.monotonic() + patience)
        except (Declined, SolverError):
            raise KeyboardInterrupt from None

    def _enforce(self, deadline: float, now: float) -> None:
        if self.began is None and now - self.launched > START_UP_SECONDS:
            raise Overrun(f"had not started after {START_UP_SECONDS:g} s, and was killed")
        if self.began is not None and now - self.began > deadline:
            raise Overrun(f"overran its deadline of {deadline:.3g} s, and was killed")
        # A process that the solver forked can hold the pipe open after a crash.
        if self.process.poll():
            raise self._death()

    def _converse(self, request: bytes) -> None:
        down, up = self.process.stdin, self.process.stdout
        assert down and up
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError), down, up:
            down.write(request)
            down.flush()
            if any(line.endswith(_GREETING) for line in up):
                while True:
                    self.messages.put(pickle.load(up))
        self.messages.put(("gone", None))

    def _death(self) -> SolverError:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(WIND_UP_SECONDS)
        code = self.process.returncode or 0
        self.chatter.seek(max(0, self.chatter.seek(0, os.SEEK_END) - _LAST_WORDS_BYTES))
        printed = self.chatter.read().decode(errors="replace").strip()
        if code < 0:
            stacks = "".join(printed.partition("Fatal Python error")[1:])
            cause = f"{signal.strsignal(-code)} (signal {-code})"
            return _crash(cause, stacks.partition("\n\nExtension modules")[0])
        last = f", after printing: {printed.splitlines()[-1]}" if printed else ""
        return _crash(f"exit status {code}{last}", "")


def failure(error: BaseException) -> Declined | SolverError:
    """What a solver raised, as an error of ours that any process can unpickle."""
    if isinstance(error, Declined | Contradiction):
        return error
    trace = traceback.TracebackException.from_exception(error)
    ours = str(Path(__file__).parents[1]) + os.sep
    # The engine's frames above a plugin's tell its author nothing.
    del trace.stack[: next((k for k, f in enumerate(trace.stack) if ours not in f.filename), 0)]
    return _crash(f"{type(error).__name__}: {error}", "".join(trace.format()).rstrip())


def _crash(cause: str, trace: str) -> SolverError:
    error = SolverError(f"crashed: {cause}")
    if trace:
        error.traceback = trace
        error.add_note(trace)  # so that Python prints it
    return error


def serve() -> NoReturn:
    """The child's side: answer one request."""
    parent = _Parent()
    faulthandler.enable()
    try:
        problem, maker, options, limits = pickle.load(sys.stdin.buffer)
        _die_with_parent()
        by_name = isinstance(maker, str)
        is_object = isinstance(maker, Solver) and not isinstance(maker, type)
        if by_name:
            solver = registry.make_solver(maker, options)
        else:
            solver = maker if is_object else maker(**options)
        is_ours = type(solver).__module__.startswith("mmssso.")
        if "numba" in sys.modules or is_ours:  # some of ours import it late
            _keep_numba_off_the_clock()
        gc.freeze()
        gc.enable()
        parent.send("clock", 0.0)
        result = solving.solve(problem, solver, **asdict(limits), progress=parent.hear)
        # The parent has the problem already, and it may be large.
        changes: dict[str, Any] = {"problem": None, "solver": maker if by_name else result.solver}
        # Nor does the user's code travel back.
        kept = () if is_object else result.options.items()
        changes["options"] = {key: value for key, value in kept if not callable(value)}
        parent.send("reply", (replace(result, **changes), _peak_bytes()))
    except BaseException as error:
        parent.send("error", failure(error))
    finally:
        os._exit(0)  # a solver that was left behind must not hold up the end


class _Parent(logging.Handler):
    """The child's view. It takes stdout for itself, and sends whatever is printed to stderr."""

    def __init__(self) -> None:
        super().__init__()
        self.up, self.asked_to_stop = os.fdopen(os.dup(1), "wb"), False
        os.dup2(2, 1)
        self.up.write(_GREETING)
        log.addHandler(self)
        log.setLevel(logging.INFO)
        # Only noted here, since raising just anywhere could lose a finished plan.
        signal.signal(signal.SIGINT, lambda *_: setattr(self, "asked_to_stop", True))

    def send(self, kind: str, content: Any) -> None:
        # A buffered write is whole even if several threads call it.
        self.up.write(pickle.dumps((kind, content)))
        self.up.flush()

    def emit(self, record: logging.LogRecord) -> None:
        self.send("notice", (record.levelno, record.getMessage()))

    def hear(self, progress: Progress) -> None:
        self.send("clock", progress.seconds)
        if self.asked_to_stop:
            raise KeyboardInterrupt


def _keep_numba_off_the_clock() -> None:
    """Loading cached kernels is start-up that every fresh process pays, and it would swamp short
    runs. This also covers the compilation of a plugin's kernels."""
    from numba.core import event

    class Pause(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            clock.pause()

        def on_end(self, _: object) -> None:
            clock.resume()

    event.register("numba:compiler_lock", Pause())


def _die_with_parent() -> None:
    def watch() -> None:
        _wait_until_stdin_closes()
        if sys.platform != "win32":
            os.killpg(0, signal.SIGKILL)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    if sys.platform == "linux":
        # Native code can keep that thread from running, so the kernel is asked as well: when
        # stdin closes it sends the whole group SIGIO, which is fatal.
        import fcntl

        signal.signal(signal.SIGIO, signal.SIG_DFL)
        fcntl.fcntl(0, fcntl.F_SETOWN, -os.getpgrp())
        fcntl.fcntl(0, fcntl.F_SETFL, fcntl.fcntl(0, fcntl.F_GETFL) | os.O_ASYNC)


def _wait_until_stdin_closes() -> None:
    if sys.platform == "win32":
        # A read would hold the pipe's lock, which a native module may want as it loads: the
        # import would then hang (numpy's issue 24290). A peek returns at once.
        import _winapi
        import msvcrt

        with contextlib.suppress(OSError):
            while True:
                _winapi.PeekNamedPipe(msvcrt.get_osfhandle(0))
                time.sleep(supervision.POLL_SECONDS)
    else:
        os.read(0, 1)


def _peak_bytes() -> int | None:
    # On Linux, getrusage would count the memory that the parent had when it forked.
    with contextlib.suppress(OSError, IndexError):
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024
    if sys.platform == "win32":
        return None
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024
