"""Compiled kernels are kept between runs, and no state of the cache can fail one."""

import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import filelock
import numba
import pytest

from mmssso.jit import cache, clock

ROOT = Path(__file__).parents[2]
SOURCE = """
from mmssso.jit.kernel import kernel

@kernel
def double(x):
    return x + x
"""
# Each process waits until all have compiled, so that they write at the same moment.
FIRST_RUN = """
import json, sys
from mmssso.jit import cache
from tiny import double

def together(*arguments, write=cache._write):
    print("compiled", flush=True)
    input()
    return write(*arguments)

cache._write = together
print(double(json.loads(sys.argv[1])))
"""


@pytest.fixture
def kept(folder, monkeypatch):
    """The only cache folder, beside the source of a tiny kernel."""
    (folder / "tiny.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(cache, "_folders", lambda: [folder / "mmssso"])
    cache._warn_once.cache_clear()
    yield folder / "mmssso"
    sys.modules.pop("tiny", None)


def compilations(*values):
    """Import the kernel anew, as the next run would, and check its answers."""
    sys.modules.pop("tiny", None)
    double = import_module("tiny").double
    assert [repr(double(value)) for value in values] == [repr(2 * value) for value in values]
    return double.stats.cache_misses.total()


def test_a_kernel_is_compiled_once_for_each_signature(kept):
    assert [compilations(1), compilations(1, 0.25), compilations(0.25, 1)] == [1, 1, 0]


@pytest.mark.slow
def test_first_runs_at_once_leave_every_signature_whole(kept):
    values = (3, 0.25, 0.25)
    env = {**os.environ, "NUMBA_CACHE_DIR": str(kept.parent), "PYTHONPATH": str(ROOT)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    runs = [
        subprocess.Popen([sys.executable, "-c", FIRST_RUN, str(value)], env=env, **pipes)
        for value in values
    ]
    assert [run.stdout.readline() for run in runs] == ["compiled\n"] * len(runs)
    for run in runs:
        print(file=run.stdin, flush=True)
    assert [run.communicate(timeout=60)[0] for run in runs] == ["6\n", "0.5\n", "0.5\n"]
    assert compilations(*values) == 0


def flip_a_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


DAMAGE = {
    "empty": lambda own, other: b"",
    "truncated": lambda own, other: own[: len(own) // 2],
    "garbage": lambda own, other: b"garbage" * 100,
    "one bit": lambda own, other: flip_a_bit(own),
    "another signature's code": lambda own, other: other,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_replaced(kept, damage):
    compilations(1, 0.25)
    own, other = kept.glob("*.kernel")
    own.write_bytes(DAMAGE[damage](own.read_bytes(), other.read_bytes()))
    assert [compilations(1, 0.25), compilations(1, 0.25)] == [1, 0]


def test_a_damaged_index_of_numbas_own_is_never_read(kept, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(kept))
    numba.njit(cache=True)(import_module("tiny").double.py_func)(1)
    [index] = kept.rglob("*.nbi")
    index.write_bytes(b"garbage")
    assert [compilations(1), compilations(1)] == [1, 0]


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS, errno.EACCES])
def test_a_folder_that_takes_no_more_is_still_read_and_warns_once(kept, code, monkeypatch, caplog):
    def fail(path, content):
        path.touch()
        raise OSError(code, os.strerror(code))

    compilations(1)
    monkeypatch.setattr(Path, "write_bytes", fail)
    assert compilations(1, 0.25, 1j) == 2
    assert caplog.text.count("cannot be kept") == 1
    assert not (kept / "unfinished").exists()


def test_the_second_folder_serves_where_the_first_cannot_be_made(kept, monkeypatch):
    monkeypatch.setattr(cache, "_folders", lambda: [kept.parent / "tiny.py" / "cache", kept])
    assert [compilations(1), compilations(1)] == [1, 0]


def test_a_write_waits_for_the_lock_off_the_clock_and_not_for_ever(kept, monkeypatch):
    wall, acquire = [0.0], filelock.FileLock.acquire

    def wait_a_minute(lock, *arguments, **options):
        wall[0] += 60
        return acquire(lock, *arguments, **options)

    kept.mkdir()
    with filelock.FileLock(kept / "lock"), ThreadPoolExecutor(1) as pool:
        monkeypatch.setattr(cache, "LOCK_SECONDS", 0.01)
        monkeypatch.setattr(filelock.FileLock, "acquire", wait_a_minute)
        monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: wall[0]))
        solve = clock.Clock()
        pool.submit(solve.attach)
        assert pool.submit(compilations, 1).result() == 1
        assert (wall[0], solve.now()) == (60, 0)
    assert not list(kept.glob("*.kernel"))
