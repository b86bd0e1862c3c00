"""An experiment's problems: read or generated, each with what is known of its optimum."""

import glob
import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from mmssso.bench.experiment import GivenSet, ProblemSet, combinations, placed
from mmssso.bench.generators import GENERATORS, generate
from mmssso.bench.keys import content_of, digest
from mmssso.bench.known import Known, read_known
from mmssso.errors import Fault, InputError
from mmssso.formats import dispatch
from mmssso.formats.flags import FileFlags
from mmssso.model.fields import converted
from mmssso.model.problem import Problem
from mmssso.wording import listed, suggest

log = logging.getLogger("mmssso")


@dataclass(frozen=True, eq=False)
class Case:
    set_name: str
    name: str
    problem: Problem
    known: Known | None

    @cached_property
    def digest(self) -> str:
        """Of the problem's content, so that moving or renaming its file changes nothing."""
        return digest(content_of(self.problem, without="name"))


def cases_of(set_name: str, entry: ProblemSet, folders: Sequence[Path]) -> list[Case]:
    """A set's cases. Its files are looked for in each of the folders in turn."""
    if isinstance(entry, GivenSet):
        names = [problem.name for problem in entry.problems]
        return [
            Case(set_name, p.name if p.name and names.count(p.name) == 1 else f"#{k}", p, None)
            for k, p in enumerate(entry.problems, start=1)
        ]
    if entry.generator is None:
        return list(_from_files(set_name, entry, folders))
    if entry.generator not in GENERATORS:
        text = f"{entry.generator!r} is not known; {suggest(entry.generator, GENERATORS)}"
        raise InputError([Fault("generator", text)])
    cases = []
    with placed("parameters"):
        for words, parameters in combinations(entry.parameters):
            problem, optimum = generate(entry.generator, **parameters)
            known = None if optimum is None else Known(optimum, "optimal")
            cases.append(Case(set_name, entry.generator + words, problem, known))
    return cases


def _from_files(set_name: str, entry: ProblemSet, folders: Sequence[Path]) -> Iterator[Case]:
    with placed("read"):
        flags = converted(FileFlags, entry.read)
    if entry.source and (absent := [name for name in entry.files if not _matches(name, folders)]):
        text = f"fetch {', '.join(absent)} from {entry.source}; name their folder with --data"
        raise InputError([Fault("files", text)])
    files = dict.fromkeys(file for name in entry.files for file in _find(name, folders, "files"))
    table: Mapping[str, Sequence[Known]]
    if isinstance(entry.known, str):
        source = _find(entry.known, folders, "known")[0]
        table = read_known(source)
        files.pop(source, None)
    else:
        table = {name: [Known(value, "known")] for name, value in (entry.known or {}).items()}
        _refuse_strays(table, list(files))
    if not files:
        raise InputError([Fault("files", "match only the known values; name the problems")])
    root = os.path.commonpath([file.absolute().parent for file in files])
    lacking = []
    for file in files:
        name = file.absolute().relative_to(root).as_posix()
        rows = next((table[ending] for ending in _endings(file) if ending in table), [])
        rows = [row for row in rows if row.flights in (None, flags.get("flights", row.flights))]
        if not rows:
            lacking.append(name)
            yield Case(set_name, name, dispatch.read(file, **flags), None)
        for known in rows:
            fleet: dict[str, Any] = {"flights": known.flights} if known.flights else {}
            words = f" flights={known.flights}" if fleet else ""
            yield Case(set_name, name + words, dispatch.read(file, **flags | fleet), known)
    if entry.known and lacking:
        log.warning("Set %s has no known value for %s.", set_name, listed(lacking))


def _matches(pattern: str, folders: Sequence[Path]) -> list[Path]:
    for folder in folders:
        names = [pattern]
        if not os.path.isfile(folder / pattern):  # noqa: PTH113 - it never raises
            names = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
        if files := [folder / name for name in sorted(names) if (folder / name).is_file()]:
            return files
    return []


def _find(pattern: str, folders: Sequence[Path], key: str) -> list[Path]:
    if files := _matches(pattern, folders):
        return files
    where = " or ".join(str(folder.absolute()) for folder in folders)
    text = f"nothing matches {pattern!r} in {where}; fix it, or name its folder with --data"
    raise InputError([Fault(key, text)])


def _endings(file: Path) -> list[str]:
    """`a/b/c.json`, `b/c.json`, `c.json`: the names by which a table of values may know it."""
    return ["/".join(file.parts[first:]) for first in range(len(file.parts))]


def _refuse_strays(table: Mapping[str, object], files: Sequence[Path]) -> None:
    endings = {ending for file in files for ending in _endings(file)}
    if faults := [
        Fault("known", f"{name!r} is not in the set; {suggest(name, (f.name for f in files))}")
        for name in table
        if name not in endings
    ]:
        raise InputError(faults)
