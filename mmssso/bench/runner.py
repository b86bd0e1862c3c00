"""Makes the runs that are not yet stored, and stores each as it finishes."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

from mmssso.bench.attempt import Parcel, attempt, parcel, signed
from mmssso.bench.grid import Job
from mmssso.bench.store import Row, Store
from mmssso.core.budget import usable_cores
from mmssso.wording import counted

POLL_SECONDS = 1.0

log = logging.getLogger("mmssso")


class Pool(NamedTuple):
    """Somewhere to make runs: how to start one, fetch its row, and how many to have under way."""

    submit: Callable[[Parcel], Future[Row]]
    collect: Callable[[Future[Row]], Row]
    room: Callable[[], int]


def outstanding(jobs: Sequence[Job], store: Store, force: bool = False) -> list[Job]:
    """One job for each key that has no row, or a row for a crash or a time-out; or for all."""
    distinct = {job.key: job for job in jobs}
    return [
        job for key, job in distinct.items() if force or not (row := store.get(key)) or row.failed
    ]


def run_jobs(
    jobs: Sequence[Job], store: Store, pool: Pool, on_row: Callable[[Job, Row], None]
) -> None:
    waiting = deque(jobs)
    running: dict[Future[Row], Job] = {}
    notice_once = cache(log.warning)
    while waiting or running:
        room = pool.room()
        while waiting and len(running) < room:
            job = waiting.popleft()
            running[pool.submit(parcel(job))] = job
        for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
            job = running.pop(future)
            row = signed(pool.collect(future), job)
            store.put(job.key, row)
            for notice in row.notices:
                notice_once(notice)
            on_row(job, row)


@contextmanager
def local_pool(at_once: int, workers: int) -> Iterator[Pool]:
    """Threads that each watch one solving process. Leaving early kills those processes."""
    warn_if_crowded(at_once, workers, usable_cores(), "this machine", "lower --jobs")
    cancel = threading.Event()
    with ThreadPoolExecutor(at_once) as threads:
        try:
            yield Pool(
                lambda run: threads.submit(attempt, run, cancel), Future.result, lambda: at_once
            )
        finally:
            cancel.set()


def warn_if_crowded(at_once: int, workers: int, cores: int, where: str, advice: str) -> None:
    if at_once * workers > cores:
        asked = f"{counted(at_once, 'run')} at once × {counted(workers, 'worker')}"
        told = "%s is more than the %s of %s, so times will be unfair; %s or workers."
        log.warning(told, asked, counted(cores, "core"), where, advice)
