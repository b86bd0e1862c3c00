"""What a solver's file imports, found by reading it, so that imports inside functions count."""

import ast
import site
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import NamedTuple

_INSTALLED = {*map(Path, site.getsitepackages()), Path(site.getusersitepackages())}


class Source(NamedTuple):
    """A module of the user's. `path` is a folder, and `content` empty, for a namespace package."""

    path: Path
    content: bytes
    is_package: bool
    is_sibling: bool


class Imports(NamedTuple):
    sources: dict[str, Source]
    # The installed packages, which are known by their versions and not read.
    libraries: set[str]


def imports_of(
    text: str | bytes, folder: Path | None = None, own: str = "", *, only_siblings: bool = False
) -> Imports:
    """All that `text` imports, directly or through the user's other files.

    Those in `folder` come first, as they would for a script. The installed package `own` is
    read like the user's files. With `only_siblings`, what lies elsewhere is passed over.
    """
    found, waiting = Imports({}, set()), list(_imported(text, ""))
    seen = {"", "mmssso", *sys.stdlib_module_names}
    while waiting:
        name = waiting.pop()
        parent, _, last = name.rpartition(".")
        if name in seen:
            continue
        if parent not in seen:
            waiting += [name, parent]
            continue
        seen.add(name)
        source = None if parent else _top_level(name, folder)
        if (above := found.sources.get(parent)) and above.is_package:
            source = _inside(folder_of(above), last, above.is_sibling)
        if source is None or (only_siblings and not source.is_sibling):
            continue
        if name != own and _is_library(source):
            found.libraries.add(name)
        else:
            found.sources[name] = source
            waiting += _imported(source.content, name if source.is_package else parent)
    return found


def folder_of(package: Source) -> Path:
    return package.path.parent if package.path.stem == "__init__" else package.path


def _is_library(source: Source) -> bool:
    if not source.is_package:
        return False
    folder = folder_of(source)
    return folder.parent in _INSTALLED or (not source.is_sibling and _is_recorded(folder))


@cache
def _is_recorded(package: Path) -> bool:
    """Whether an installer put it there, as `pip install --target` does. An editable project's
    files are in no record, and may change under one version."""
    records = package.parent.glob("*.dist-info/RECORD")
    return any(f"\n{package.name}/".encode() in b"\n" + file.read_bytes() for file in records)


@lru_cache(maxsize=4096)
def _imported(text: str | bytes, package: str) -> tuple[str, ...]:
    """Each dotted name that may be a module."""
    return tuple(_parsed(text, package))


def _parsed(text: str | bytes, package: str) -> Iterator[str]:
    nodes: Sequence[ast.AST] = ()
    with suppress(SyntaxError, ValueError):  # a compiled module, or a fault that loading reports
        nodes = list(ast.walk(ast.parse(text)))
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            # Under a dummy root, so that a script's own relative imports resolve too.
            name, root = node.module or "", f"root.{package}".rstrip(".")
            with suppress(ImportError):
                base = resolve_name("." * node.level + name, root)[5:] if node.level else name
                yield from (f"{base}.{alias.name}".lstrip(".") for alias in node.names)


def _top_level(name: str, folder: Path | None) -> Source | None:
    sibling = folder and _inside(folder, name, is_sibling=True)
    if sibling and sibling.path.is_file():
        return sibling
    try:
        spec = find_spec(name)
    except (ImportError, ValueError):
        spec = None
    if spec and spec.has_location and spec.origin and (file := Path(spec.origin)).is_file():
        return Source(file, file.read_bytes(), spec.submodule_search_locations is not None, False)
    places = spec and spec.submodule_search_locations
    return sibling or (Source(Path(next(iter(places))), b"", True, False) if places else None)


def _inside(folder: Path, name: str, is_sibling: bool) -> Source | None:
    files = [folder / name / "__init__.py"]
    files += [folder / (name + suffix) for suffix in (*EXTENSION_SUFFIXES, ".py")]
    if file := next(filter(Path.is_file, files), None):
        return Source(file, file.read_bytes(), file == files[0], is_sibling)
    return Source(folder / name, b"", True, is_sibling) if (folder / name).is_dir() else None
