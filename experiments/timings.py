"""The seconds taken by whole commands, by reading a long list, and by questions about a plan."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

from tables import markdown

import mmssso
from mmssso import bench

Timing = tuple[str, float]


def timed(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def commands(folder: Path, quick: bool) -> Iterator[Timing]:
    # An empty cache, so that the first solve compiles its kernels.
    cache = {} if quick else {"NUMBA_CACHE_DIR": str(folder / "kernels")}

    def command(*words: str) -> float:
        line, env = [sys.executable, "-m", "mmssso", *words], os.environ | cache
        return timed(lambda: subprocess.run(line, env=env, check=True, stdout=subprocess.DEVNULL))

    lunar = str(folder / "lunar.json")
    command("example", "lunar", "-o", lunar)
    yield "`mmssso solve lunar.json`, compiling", command("solve", lunar)
    yield "The same again", command("solve", lunar)


def reading(folder: Path, rows: int) -> Iterator[Timing]:
    modules = bench.generate("campaign", modules=rows, seed=101).problem.modules
    lines = ["id,type,weight,volume,earliest,latest"] + [
        f"{m.id},{m.type},{m.size['weight']},{m.size['volume']},{m.earliest},{m.latest}"
        for m in modules
    ]
    file = folder / "cargo.csv"
    file.write_text("\n".join(lines), encoding="utf-8")
    read = partial(mmssso.read, file, capacity={"weight": 12000, "volume": 62})
    seconds = median(timed(read) for _ in range(5))
    yield f"Reading {rows:,} CSV rows of six columns, the median of five", seconds


def questions(modules: int, seconds: float) -> Iterator[Timing]:
    problem = bench.generate("campaign", modules=modules, seed=101).problem
    plan = mmssso.solve(problem, time_limit=seconds, workers=2)
    for _ in range(2):  # the first round loads the kernels
        why = timed(lambda: mmssso.why(problem, plan, "m1"))
        began = time.perf_counter()
        risk = mmssso.risk(problem, plan, slip=3, loss=0.02, time_limit=2.5 * seconds, workers=2)
        spent = time.perf_counter() - began
    proved = sum(bool(flight.if_lost and flight.if_lost.proved) for flight in risk.flights)
    yield f"`why`, on a campaign of {modules}", why
    yield f"`risk` there, proving {proved}/{len(risk.flights)} losses", spent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    quick = parser.parse_args().quick
    with tempfile.TemporaryDirectory() as folder:
        timings = [
            *commands(Path(folder), quick),
            *reading(Path(folder), 1000 if quick else 100_000),
            *questions(12 if quick else 500, 4),
        ]
    print(markdown([["What", "Seconds"], *([what, f"{seconds:.2f}"] for what, seconds in timings)]))


if __name__ == "__main__":
    main()
