"""Digests of content. A stored run is reused only while all that it depends on is the same."""

import dataclasses
import hashlib
import json
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from mmssso.bench.identity import identity_of
from mmssso.engine.results import versions
from mmssso.engine.sources import Imports
from mmssso.model.fields import is_added

# These cannot change what a solver finds.
_NOT_SOLVING = {"bench", "cli", "examples", "formats", "report", "testing"}


class Key(NamedTuple):
    """`task` covers the problem, the solver, its options and the limits; `code` what ran them."""

    task: str
    code: str

    def __str__(self) -> str:
        return f"{self.task}-{self.code}"


def digest(*content: Any) -> str:
    """A digest of plain values, dataclasses and functions that is the same in any process."""
    return hashlib.sha256(json.dumps(content, default=_plain).encode()).hexdigest()[:16]


@cache
def installation() -> str:
    """A digest of the versions of mmssso and its libraries, and of the source that solves."""
    root = Path(__file__).parents[1]
    files = sorted(file.relative_to(root).as_posix() for file in root.rglob("*.py"))
    solving = [name for name in files if name.partition("/")[0] not in _NOT_SOLVING]
    sources = [(root / name).read_text(encoding="utf-8") for name in solving]
    return digest(sources, {name: v for name, v in versions().items() if name != "python"})


def content_of(record: Any, without: str = "") -> list[Any]:
    """A dataclass's values. A field made by `added` counts only where it is used, so that a new
    key of a problem does not orphan the runs that are stored."""
    fields = [f for f in dataclasses.fields(record) if f.compare and f.name != without]
    first = [getattr(record, field.name) for field in fields if not is_added(field)]
    later = {
        field.name: value
        for field in fields
        if is_added(field) and (value := getattr(record, field.name)) != field.default
    }
    return [*first, later] if later else first


def versions_in(imports: Imports) -> dict[str, str]:
    """A digest of each of the user's files, and the version of each library."""
    files = {
        name.replace(".", "/") + ".py": digest(source.content)
        for name, source in sorted(imports.sources.items())
        if source.content
    }
    return files | {name: _library_version(name) for name in sorted(imports.libraries)}


@cache
def _library_version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:  # it is installed under another name
        names = metadata.packages_distributions().get(package, [])
        return " ".join(map(metadata.version, sorted(names))) or "unknown"


def _plain(value: Any) -> Any:
    if callable(value):
        identity = identity_of(value)
        return identity.digest, versions_in(identity.imports)
    if dataclasses.is_dataclass(value):
        return content_of(value)
    return sorted(map(str, value)) if isinstance(value, set | frozenset) else str(value)
