"""Runs on a Dask cluster. Problems go out and rows come back over its connections, so workers
need the package installed, but no file of the experiment's."""

import logging
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from typing import Any

from mmssso.bench.attempt import attempt_packed
from mmssso.bench.runner import Pool, warn_if_crowded
from mmssso.bench.store import Row
from mmssso.core.budget import usable_cores
from mmssso.engine.shipping import packed
from mmssso.errors import InputError, SolverError

CONNECT_SECONDS = 10
# Runs handed to the scheduler for each thread of its workers: one at work and one ready.
RUNS_A_THREAD = 2

log = logging.getLogger("mmssso")


@contextmanager
def cluster_pool(address: str, at_once: int | None, workers: int) -> Iterator[Pool]:
    """The scheduler at `address`. It gives a lost worker's runs to the others by itself."""
    with _connect(address) as client:
        _survey(client, address, at_once, workers)
        executor = client.get_executor(pure=False)
        lost = SolverError(f"lost the scheduler at {address}; run again to resume")

        def room() -> int:
            try:
                if client.status != "running":
                    raise lost
                return at_once or RUNS_A_THREAD * max(1, sum(client.nthreads().values()))
            except OSError:
                raise lost from None

        def collect(future: Future[Row]) -> Row:
            try:
                return future.result()
            except CancelledError:
                raise lost from None
            except Exception as error:
                return Row(status="crashed", reason=f"failed on the cluster: {error!r}")

        try:
            yield Pool(lambda run: executor.submit(attempt_packed, packed(run)), collect, room)
        finally:
            if client.status == "running":
                executor.shutdown(wait=False)


def _connect(address: str) -> Any:
    try:
        import distributed
    except ModuleNotFoundError as error:
        if error.name not in ("dask", "distributed"):
            raise
        raise InputError(
            '--scheduler needs Dask; in the mmssso folder, run: pip install ".[dask]"'
        ) from None
    # It would log a traceback for a lost scheduler, which is reported here in plain words.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        advice = "start one with `dask scheduler`, and give its address, as in tcp://HOST:8786"
        raise InputError(f"--scheduler: cannot reach {address} ({error}); {advice}") from None


def _survey(client: Any, address: str, at_once: int | None, workers: int) -> None:
    machines = client.scheduler_info(n_workers=-1)["workers"]
    if not machines:
        log.warning("The scheduler has no workers yet; start some with: dask worker %s", address)
    threads: Counter[str] = Counter()
    cores = {}
    for worker, count in client.run(usable_cores, on_error="return").items():
        if isinstance(count, Exception):
            raise InputError(
                f"the worker at {worker} cannot load mmssso ({count}); install it there"
            )
        if about := machines.get(worker):
            threads[about["host"]] += about["nthreads"]
            cores[about["host"]] = count
    for host, count in threads.items():
        runs = min(count, at_once or count)
        warn_if_crowded(runs, workers, cores[host], host, "lower Dask's --nthreads")
