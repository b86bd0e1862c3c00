"""Takes an experiment from its keys to its report, for the command and for Python."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mmssso.bench.cluster import cluster_pool
from mmssso.bench.experiment import Experiment, experiment_of, read_experiment
from mmssso.bench.grid import Job, jobs_of
from mmssso.bench.runner import local_pool, outstanding, run_jobs
from mmssso.bench.store import Row, Store
from mmssso.errors import InputError
from mmssso.wording import counted, figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mmssso.bench.report import Report

log = logging.getLogger("mmssso")


def run(
    experiment: str | PathLike[str] | Mapping[str, Any],
    *,
    data: str | PathLike[str] | None = None,
    out: str | PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    sets: Sequence[str] | None = None,
    solvers: Sequence[str] | None = None,
    quick: bool = False,
    force: bool = False,
    report_only: bool = False,
) -> Any:
    """Make an experiment's missing runs, and write its report, as `mmssso bench` does.

    Progress is logged at level INFO, and failed runs and contradictions at WARNING.

    Parameters
    ----------
    experiment
        An experiment file, or a dict of its keys. In a dict, a set may be a list of `Problem`s,
        and a solver an object, as in `{"solvers": {"mine": Mine()}}`. Each run gets a copy of it.
    data
        Where to look first for problem files.
    out
        The folder of results. Default: `NAME.results` beside the file, or `experiment.results`.
    jobs
        Runs at once. Default: 1, or all that a cluster has room for.
    scheduler
        The address of a Dask scheduler.
    sets, solvers
        Only the sets, and the solvers, with these labels.
    quick
        Apply the `quick` table.
    force
        Make the stored runs again too.
    report_only
        Report what is stored, and run nothing.

    Returns
    -------
    pandas.DataFrame
        A row for each run, with the columns of `runs.csv`.

    Raises
    ------
    InputError
        Before anything runs, if the experiment or one of its files will not do.
    SolverError
        If the scheduler is lost. What was finished is stored.
    """
    import pandas as pd

    chosen = _chosen(experiment, sets, solvers, quick)
    folder = Path(out or chosen.results_folder)
    report = conduct(
        chosen,
        data=Path(data) if data else None,
        out=folder,
        jobs=jobs,
        scheduler=scheduler,
        force=force,
        report_only=report_only,
        tell=log.info,
    )
    report.write(folder)
    for text in report.warnings():
        log.warning(text)
    return pd.DataFrame(report.run_records())


def figures(
    experiment: str | PathLike[str] | Mapping[str, Any],
    *,
    data: str | PathLike[str] | None = None,
    out: str | PathLike[str] | None = None,
    sets: Sequence[str] | None = None,
    solvers: Sequence[str] | None = None,
    quick: bool = False,
) -> dict[str, dict[str, "Figure"]]:
    """Draw an experiment's stored runs, to restyle or to save. Nothing is run or written.

    Parameters
    ----------
    experiment, data, out, sets, solvers, quick
        As for `run`.

    Returns
    -------
    dict
        For each set, its matplotlib figures by name, such as `"performance-profile"`.

    Raises
    ------
    InputError
        If the experiment will not do, or none of its runs is stored.
    """
    from mmssso.bench.report import Report

    chosen = _chosen(experiment, sets, solvers, quick)
    grid = jobs_of(chosen, Path(data) if data else None)
    report = Report.of(chosen, grid, Store(Path(out or chosen.results_folder)))
    for text in report.warnings():
        log.warning(text)
    return {name: {plot.name: plot.figure for plot in its} for name, its in report.figures.items()}


def _chosen(
    experiment: object, sets: Sequence[str] | None, solvers: Sequence[str] | None, quick: bool
) -> Experiment:
    if isinstance(experiment, Mapping):
        whole = experiment_of(experiment, Path("experiment"), quick=quick)
    elif isinstance(experiment, str | PathLike):
        whole = read_experiment(Path(experiment), quick=quick)
    else:
        raise InputError("an experiment is a file's name, or a dict of its keys")
    return whole.only(*([names] if isinstance(names, str) else names for names in (sets, solvers)))


def conduct(
    experiment: Experiment,
    *,
    data: Path | None,
    out: Path,
    jobs: int | None,
    scheduler: str | None,
    force: bool,
    report_only: bool,
    tell: Callable[[str], None],
) -> "Report":
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs {jobs} is too few; give 1 or more")
    if data and not data.is_dir():
        raise InputError("is not a folder; check the name given to --data", data)
    if force and report_only:
        raise InputError("--force makes every run, and --report makes none; give one of them")
    grid, store = jobs_of(experiment, data), Store(out)
    if not report_only:
        store.prepare()
        missing = outstanding(grid, store, force)
        tell(f"{counted(len(grid), 'run')} in the experiment, {len(missing):,} to make.")
        if missing:
            _make(missing, store, jobs, scheduler, tell)

    from mmssso.bench.report import Report  # matplotlib is slow to import

    return Report.of(experiment, grid, store)


def _make(
    jobs: Sequence[Job],
    store: Store,
    at_once: int | None,
    scheduler: str | None,
    tell: Callable[[str], None],
) -> None:
    workers = max(job.limits.workers or 1 for job in jobs)
    began, done = time.monotonic(), 0

    def on_row(job: Job, row: Row) -> None:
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


def _ending(row: Row) -> str:
    if row.reason:
        return row.reason if row.failed else f"declined: {row.reason}"
    value = f" {figure(row.value)}" if row.has_plan and row.value is not None else ""
    return f"{row.status}{value} in {row.seconds:.2f} s"
