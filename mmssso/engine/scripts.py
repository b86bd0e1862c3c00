"""Solvers in files of the user's, which need not be installed."""

import builtins
import hashlib
import linecache
import sys
import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, is_dataclass
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any

from mmssso.core.solver import Solver
from mmssso.engine.sources import Source, folder_of, imports_of
from mmssso.errors import Fault, InputError
from mmssso.formats.files import read_text
from mmssso.model.fields import converted
from mmssso.wording import suggest


@dataclass(frozen=True)
class Script:
    """A solver class in a file. Its text travels with each run, and so do the files beside it
    that it imports, so none of them need exist where the run is made."""

    path: Path
    text: str
    class_name: str
    siblings: Mapping[str, Source] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path, class_name: str) -> "Script":
        text, path = read_text(path), path.parent.resolve() / path.name
        siblings = imports_of(text, path.parent, only_siblings=True).sources
        return cls(path, text, class_name, dict(sorted(siblings.items())))

    def __call__(self, /, **options: Any) -> Solver:
        classes = {
            name: kind
            for name, kind in vars(self.module).items()
            if isinstance(kind, type) and issubclass(kind, Solver) and kind is not Solver
        }
        if self.class_name not in classes:
            advice = suggest(self.class_name, classes)
            raise InputError(f"{self.path.name} has no solver class {self.class_name!r}; {advice}")
        kind = classes[self.class_name]
        if is_dataclass(kind):
            options = converted(kind, options)
        elif options:
            raise InputError(f"{self.class_name} takes no options; make it a dataclass")
        try:
            return kind(**options)
        except (TypeError, ValueError) as error:
            raise InputError(f"{self.class_name} refuses its options: {error}") from None

    @property
    def module(self) -> ModuleType:
        """The file, run once for each version of its text and its siblings'."""
        loader = _Loader(self)
        if loader.package not in sys.modules:
            sys.meta_path.insert(0, loader)
        try:
            return import_module(loader.package)
        except (Exception, SystemExit) as error:
            files = {str(source.path) for source in loader.sources.values()}
            frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in files]
            file, line = (
                (frames[-1].filename, f"line {frames[-1].lineno}") if frames else (None, "")
            )
            fault = Fault(line, f"cannot be loaded: {type(error).__name__}: {error}")
            raise InputError([fault], file or self.path) from error


class _Loader:
    """Imports a script as a package of its own, with its siblings inside. So two solvers may each
    have a `helpers.py`, and an edited one is never served from `sys.modules`."""

    def __init__(self, script: Script) -> None:
        content = repr((script.path, script.text, script.siblings)).encode()
        self.package = f"mmssso_script_{hashlib.sha256(content).hexdigest()[:16]}"
        self.script = script
        self.sources = {f"{self.package}.{name}": s for name, s in script.siblings.items()}
        self.sources[self.package] = Source(script.path, b"", True, True)

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        source = self.sources.get(name)
        if source is None or not (source.is_package or source.path.suffix == ".py"):
            return None  # Python finds a compiled module by itself, in the package's folder
        spec = ModuleSpec(name, self, origin=str(source.path))  # type: ignore[arg-type]
        if source.is_package:
            folder = source.path.parent if name == self.package else folder_of(source)
            spec.submodule_search_locations = [str(folder)]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        source, is_script = self.sources[module.__name__], module.__name__ == self.package
        text = self.script.text if is_script else decode_source(source.content)
        module.__file__ = file = str(source.path)
        linecache.cache[file] = len(text), None, text.splitlines(True), file  # for tracebacks
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
        exec(compile(text, file, "exec"), vars(module))

    def _import(
        self,
        name: str,
        globals: Any = None,
        locals: Any = None,
        fromlist: Sequence[str] = (),
        level: int = 0,
    ) -> ModuleType:
        top = f"{self.package}.{name.partition('.')[0]}"
        if level or top not in self.sources:
            return __import__(name, globals, locals, fromlist, level)
        module = __import__(f"{self.package}.{name}", fromlist=fromlist)
        return module if fromlist else sys.modules[top]
