"""`mmssso bench`: problems × solvers × seeds."""

import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mmssso.cli.flags import argument, flag
from mmssso.cli.status import ExitStatus
from mmssso.cli.streams import emit, tell
from mmssso.errors import InputError
from mmssso.wording import counted, figure, listed

if TYPE_CHECKING:
    from mmssso.bench.grid import Job
    from mmssso.bench.store import Row, Store

Data = Annotated[Path | None, flag("--data", "FOLDER", "Where to look first for problem files.")]
Out = Annotated[Path | None, flag("--out", "FOLDER", "Default: NAME.results, beside the file.")]
Jobs = Annotated[int | None, flag("--jobs", "N", "Runs at once. Default: 1, or all on a cluster.")]
Scheduler = Annotated[str | None, flag("--scheduler", "ADDRESS", "Run on this Dask scheduler.")]
Sets = Annotated[str | None, flag("--sets", "A,B", "Only these sets of problems.")]
Solvers = Annotated[str | None, flag("--solvers", "A,B", "Only the solvers with these labels.")]
Quick = Annotated[bool, typer.Option("--quick", help="Apply the file's [quick] table.")]
ReportOnly = Annotated[bool, typer.Option("--report", help="Report what is stored; run nothing.")]


def bench(
    file: Annotated[Path, argument("EXPERIMENT.toml", "The problems, solvers, seeds and limits.")],
    data: Data = None,
    out: Out = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    sets: Sets = None,
    solvers: Solvers = None,
    quick: Quick = False,
    report_only: ReportOnly = False,
) -> None:
    """Run an experiment, and report on it.

    Each run is stored as it finishes, so the same command takes up where it left off.
    """
    from mmssso.bench.experiment import read_experiment
    from mmssso.bench.grid import jobs_of
    from mmssso.bench.store import Store

    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs {jobs} is too few; give 1 or more")
    if data and not data.is_dir():
        raise InputError("is not a folder; check the name given to --data", data)
    experiment = read_experiment(file, quick=quick).only(_names(sets), _names(solvers))
    grid = jobs_of(experiment, data)
    store = Store(out or experiment.results_folder)
    if not report_only:
        _run(grid, store, jobs, scheduler)

    from mmssso.bench.report import Report

    report = Report.of(experiment, grid, store)
    emit(report.text(sys.stdout))
    tell(f"Wrote {listed([str(path) for path in report.write(store.folder)])}")
    raise typer.Exit(ExitStatus.VALID if report.is_sound else ExitStatus.SOLVER_FAILED)


def _names(text: str | None) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",")]


def _run(grid: Sequence["Job"], store: "Store", at_once: int | None, scheduler: str | None) -> None:
    from mmssso.bench.cluster import cluster_pool
    from mmssso.bench.runner import local_pool, outstanding, run_jobs

    store.prepare()
    jobs = outstanding(grid, store)
    tell(f"{counted(len(grid), 'run')} in the experiment, {len(jobs):,} to make.")
    if not jobs:
        return
    workers = max(job.limits.workers or 1 for job in jobs)
    began, done = time.monotonic(), 0

    def on_row(job: "Job", row: "Row") -> None:
        nonlocal done
        done += 1
        left = round((time.monotonic() - began) * (len(jobs) - done) / done)
        tell(f"[{done}/{len(jobs)}, {left // 60}:{left % 60:02} left] {job}: {_ending(row)}")

    pool = (
        cluster_pool(scheduler, at_once, workers)
        if scheduler
        else local_pool(at_once or 1, workers)
    )
    try:
        with pool as opened:
            run_jobs(jobs, store, opened, on_row)
    except KeyboardInterrupt:
        tell(f"Stopped with {done:,} of {len(jobs):,} made. Run again to resume, or add --report.")
        raise


def _ending(row: "Row") -> str:
    if row.reason:
        return row.reason if row.failed else f"declined: {row.reason}"
    value = f" {figure(row.value)}" if row.has_plan and row.value is not None else ""
    return f"{row.status}{value} in {row.seconds:.2f} s"
