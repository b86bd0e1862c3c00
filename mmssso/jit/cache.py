"""Keeps compiled kernels between runs.

Numba's own cache numbers its files through an index that takes no lock, so two first runs at once
can leave one signature pointing at another's code. This one has no index. Each file is named by
its kernel's fingerprint and carries a checksum, and a file that fails the check is compiled again.
"""

import hashlib
import logging
import os
import pickle
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize

from mmssso.jit import clock, fallback
from mmssso.jit.fingerprint import fingerprint

# A write takes milliseconds, so a process that holds the lock for this long has been suspended.
LOCK_SECONDS = 5
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """Numba calls these methods before and after it compiles a kernel for some argument types."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        if not fallback.has_failed:
            with fallback.private_calls():
                return self._load(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not fallback.has_failed:
            with fallback.private_calls():
                self._save(signature, compiled)

    def _load(self, signature: Any, context: Any) -> Any:
        name = self._file_name(signature)
        for folder in _folders():
            if code := _read(folder / name):
                context.refresh()
                return compiler.CompileResult._rebuild(context, *pickle.loads(code))
        return None

    def _save(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that hold only in this process
            return
        clock.pause()
        try:
            name, code = self._file_name(signature), serialize.dumps(compiled._reduce())
            if not any(_write(folder / name, code) for folder in _folders()):
                _warn_once()
        except TimeoutError:
            pass  # a later run will keep it
        finally:
            clock.resume()

    def _file_name(self, signature: Any) -> str:
        return f"{self._function.__name__}-{fingerprint(self._function, signature)}.kernel"


def _folders() -> list[Path]:
    """The user's cache, and a second choice for a user who cannot write there."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return [Path(numba.config.CACHE_DIR or home) / "mmssso", Path(__file__).parent / "__pycache__"]


def _read(path: Path) -> bytes | None:
    """Needs no lock, since a file appears whole or not at all."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return code if checksum == _checksum(path, code) else None


def _write(path: Path, code: bytes) -> bool:
    """Whether the folder took the file. Raises `TimeoutError` if the lock stays taken."""
    from filelock import FileLock  # slow to import, and most runs write nothing

    unfinished = path.with_name("unfinished")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_name("lock"), timeout=LOCK_SECONDS):
            try:
                unfinished.write_bytes(_checksum(path, code) + code)
                unfinished.replace(path)
            finally:
                unfinished.unlink(missing_ok=True)
    except TimeoutError:
        raise
    except (OSError, NotImplementedError):  # read-only, full, or a file system without locks
        return False
    return True


def _checksum(path: Path, code: bytes) -> bytes:
    # With the name in it, one kernel's file cannot pass for another's.
    return hashlib.sha256(path.name.encode() + code).digest()


@cache
def _warn_once() -> None:
    logging.getLogger("mmssso").warning(
        "Kernels cannot be kept between runs: set NUMBA_CACHE_DIR to a writable folder with room."
    )
