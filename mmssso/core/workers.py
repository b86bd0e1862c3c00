"""Runs the work of one solve on several threads."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from mmssso.core.run import Run

Worker = Callable[[Run, np.random.Generator], None]


def side_by_side(run: Run, tasks: Sequence[Callable[[Run], None]]) -> None:
    """Give each task a thread, all of the time that is left, and an equal share of the work."""
    parts = [run.part(work_share=1 / len(tasks)) for _ in tasks]

    def work(task: Callable[[Run], None], part: Run) -> None:
        run.clock.attach()
        try:
            task(part)
        except BaseException:
            for other in parts:
                other.interrupt()
            raise

    with ThreadPoolExecutor(len(tasks)) as pool:
        list(pool.map(work, tasks, parts))


def on_workers(work: Worker, run: Run) -> None:
    """Run independent copies of a method, each with its own seed."""
    rngs = np.random.default_rng([run.seed, run.spent]).spawn(run.workers)
    side_by_side(run, [partial(_seeded, work, rng) for rng in rngs])


def _seeded(work: Worker, rng: np.random.Generator, run: Run) -> None:
    work(run, rng)
