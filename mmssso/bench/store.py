"""Finished runs on disk: one JSON file each, named by its key and written whole or not at all."""

import logging
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from pydantic import TypeAdapter, ValidationError

from mmssso.bench.keys import Key
from mmssso.core.outcome import Status, has_plan
from mmssso.core.run import Progress, Stop
from mmssso.errors import InputError
from mmssso.formats.files import check_writable, write_atomically

FORMAT = 1

log = logging.getLogger("mmssso")


@dataclass(frozen=True, kw_only=True)
class Row:
    """What came of one run. `reason` says why one that has no result has none."""

    format: int = FORMAT
    # What was asked, for whoever opens the file. Reports take these from the experiment.
    run: Mapping[str, Any] = field(default_factory=dict)
    status: Status | Literal["declined", "crashed", "timeout"]
    reason: str | None = None
    traceback: str | None = None
    stop: Stop | None = None
    valid: bool = False
    value: float | None = None
    bound: float | None = None
    interference: float | None = None
    flights_used: int | None = None
    imbalance: float | None = None
    seconds: float | None = None
    seconds_to_first: float | None = None
    seconds_to_best: float | None = None
    iterations: int | None = None
    peak_bytes: int | None = None
    notices: tuple[str, ...] = ()
    hardware: Mapping[str, str | int] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
    history: tuple[Progress, ...] = ()
    assignment: Mapping[str, str | None] | None = None

    @property
    def failed(self) -> bool:
        """Whether it is to be tried again."""
        return self.status in ("crashed", "timeout")

    @property
    def has_plan(self) -> bool:
        """Whether it found a plan that breaks no hard rule."""
        return has_plan(self.status)


_ROW = TypeAdapter(Row)


def make_folder(folder: Path, blamed: Path | None = None) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        text = f"cannot hold results ({error.strerror}); name another folder with --out"
        raise InputError(text, blamed or folder) from None


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._runs = folder / "runs"

    def prepare(self) -> None:
        """Make the folder, or refuse before any time is spent."""
        make_folder(self._runs, blamed=self.folder)
        check_writable(self._runs / "a run")

    def put(self, key: Key, row: Row) -> None:
        write_atomically(self._runs / f"{key}.json", _ROW.dump_json(row, fallback=str))

    def get(self, key: Key, *, with_plan: bool = False) -> Row | None:
        """The stored row, if there is a sound one. Plans are large, so they come on request."""
        file = self._runs / f"{key}.json"
        try:
            row = _ROW.validate_json(file.read_bytes())
        except FileNotFoundError:
            return None
        except (OSError, ValidationError):
            log.warning("%s is damaged, so that run counts as not made.", file)
            return None
        return row if with_plan else replace(row, assignment=None)

    def latest(self, key: Key) -> Key:
        """`key` if it is stored, else that of the newest run of its task by any version."""
        files = self._files_by_task.get(key.task)
        if not files or any(file.stem == str(key) for file in files):
            return key
        newest = max(files, key=lambda file: file.stat().st_mtime)
        return Key(key.task, newest.stem.partition("-")[2])

    @cached_property
    def _files_by_task(self) -> dict[str, list[Path]]:
        files = defaultdict(list)
        for file in self._runs.glob("*-*.json"):
            files[file.stem.partition("-")[0]].append(file)
        return files
