"""Makes one run, wherever that is, and turns what came of it into a row."""

import contextlib
import math
import os
import pickle
import platform
import threading
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from mmssso.bench.grid import Job
from mmssso.bench.keys import installation
from mmssso.bench.store import Row
from mmssso.core.budget import usable_cores
from mmssso.engine.isolation import Overrun, Reply, Request, solve_isolated
from mmssso.engine.result import Result
from mmssso.engine.results import versions
from mmssso.errors import Declined, SolverError


class Parcel(NamedTuple):
    """All that a run needs."""

    installation: str
    request: Request
    deadline: float | None


def parcel(job: Job) -> Parcel:
    request = Request(job.case.problem, job.entrant.solver, job.entrant.given, job.limits)
    return Parcel(installation(), request, job.deadline)


def attempt_packed(packed: bytes) -> Row:
    """For Dask, which passes bytes on without looking inside."""
    return attempt(pickle.loads(packed))


def attempt(run: Parcel, cancel: threading.Event | None = None) -> Row:
    """Run what is in a parcel. Whatever the solver does, the outcome is a row."""
    expected, request, deadline = run
    notices: list[str] = []
    try:
        if installation() != expected:
            text = "has another build of mmssso or its libraries; install the same everywhere"
            raise SolverError(f"the worker on {platform.node()} {text}")
        reply = solve_isolated(
            request,
            deadline=deadline,
            cancel=cancel,
            on_notice=lambda _, text: notices.append(text),
        )
        row = _row(reply)
    except Declined as declined:
        row = Row(status="declined", reason=declined.reason)
    except SolverError as error:
        status: Any = "timeout" if isinstance(error, Overrun) else "crashed"
        row = Row(status=status, reason=str(error), traceback=error.traceback)
    return replace(row, notices=tuple(notices), hardware=hardware(), versions=versions())


def signed(row: Row, job: Job) -> Row:
    """The row with what was asked written on it."""
    case, entrant = job.case, job.entrant
    names = {"set": case.set_name, "problem": case.name, "label": entrant.label}
    run = {**names, "solver": entrant.name, "options": entrant.options, **asdict(job.limits)}
    return replace(row, run=run, versions={**row.versions, **entrant.versions})


def imbalance(result: Result) -> float | None:
    """The root mean square distance of the flights' loads from equal, over the mean load."""
    flights, emphasis = len(result.problem.flight_ids), result.problem.effective_emphasis
    distance = scale = 0.0
    for name, weight in emphasis.items() if result.loads else ():
        totals = [load.size.get(name, 0.0) for load in result.loads or ()]
        if result.problem.objective == "interference":
            totals += [0.0] * (flights - len(totals))
        mean = math.fsum(totals) / len(totals)
        distance += weight * math.fsum((total - mean) ** 2 for total in totals)
        scale += weight * len(totals) * mean**2
    return math.sqrt(distance / scale) if scale else None


@cache
def hardware() -> dict[str, str | int]:
    processor = platform.machine()
    with contextlib.suppress(OSError, IndexError):
        processor = Path("/proc/cpuinfo").read_text().split("model name")[1].splitlines()[0]
    found: dict[str, str | int] = {
        "host": platform.node(),
        "system": f"{platform.system()} {platform.machine()}",
        "processor": processor.strip("\t :"),
        "cores": usable_cores(),
    }
    with contextlib.suppress(AttributeError, ValueError, OSError):
        found["memory_bytes"] = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return found


def _row(reply: Reply) -> Row:
    result = reply.result
    return Row(
        status=result.status,
        stop=result.stop,
        valid=result.valid,
        value=result.value,
        bound=result.bound,
        interference=result.interference,
        flights_used=result.flights_used,
        imbalance=imbalance(result),
        seconds=result.seconds,
        seconds_to_first=next((p.seconds for p in result.history if p.value is not None), None),
        seconds_to_best=result.seconds_to_best,
        iterations=result.iterations,
        peak_bytes=reply.peak_bytes,
        history=result.history,
        assignment=result.assignment,
    )
