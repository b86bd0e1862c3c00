"""What a solver object or a function is, told alike in every process.

Its pickle will not do for that: it holds random ids, the file names of a notebook's cells, and sets
in any order. So this writes a pickle without those, which is only ever digested.
"""

import dis
import hashlib
import io
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

from mmssso.engine.shipping import Packer, is_importable, packed
from mmssso.engine.sources import Imports, imports_of

_CODE_PARTS = (
    *("code", "consts", "names", "varnames", "freevars", "cellvars", "exceptiontable"),
    *("argcount", "posonlyargcount", "kwonlyargcount", "flags"),
)
# These say nothing of what a class does, and some change as it is used.
_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__doc__", "__module__", "__firstlineno__"),
    *("__slotnames__", "_abc_impl"),
}
_MADE_AT_RUN_TIME = 1 << 9  # Python's flag for a class that is not built in


class Identity(NamedTuple):
    """A digest of the state and the code that travel, and what they import where they arrive."""

    digest: str
    imports: Imports


def identity_of(value: object) -> Identity:
    """Raises `InputError` if the value cannot be sent to another process."""
    packed(value)
    modules: set[str] = set()
    digest = _digest(value, modules, ())
    text = "\n".join(f"import {name}" for name in sorted(modules - {"__main__"}))
    return Identity(digest, imports_of(text))


def _digest(value: object, modules: set[str], within: tuple[int, ...]) -> str:
    file = io.BytesIO()
    _Describer(file, modules, within).dump(value)
    return hashlib.sha256(file.getvalue()).hexdigest()[:16]


class _Describer(Packer):
    """Adds the modules that it meets to `modules`. `within` has the ids of the sets around."""

    def __init__(self, file: io.BytesIO, modules: set[str], within: tuple[int, ...]) -> None:
        super().__init__(file, protocol=5)
        self.modules, self.within = modules, within
        self.texts: dict[str, str] = {}

    def persistent_id(self, value: Any) -> Any:
        """Pickle asks this even of the built-in types, which `reducer_override` never sees."""
        if type(value) is str:  # whether equal texts are one object is chance
            return self.texts.setdefault(value, value)
        if type(value) in (set, frozenset):
            if id(value) in self.within:
                return self.within.index(id(value))
            within = (*self.within, id(value))
            return sorted(_digest(member, self.modules, within) for member in value)
        return None

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
        elif isinstance(value, CodeType):
            self.modules.update(_operands(value, "IMPORT_NAME"), _imported_from(value))
            return _record("code", [getattr(value, f"co_{part}") for part in _CODE_PARTS])
        elif type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
            self.modules.add("numba")
            return _record("compiled", [value.py_func, value.targetoptions])
        elif _is_named(value):
            self.modules.add(str(getattr(value, "__module__", "builtins")))
        elif isinstance(value, FunctionType):
            self.modules.update(_submodules(value))
            return _record("function", _function_parts(value))
        elif isinstance(value, type) and value.__flags__ & _MADE_AT_RUN_TIME:
            members = {k: v for k, v in vars(value).items() if k not in _BOOKKEEPING}
            return _record(value.__name__, [type(value), value.__bases__, members])
        elif isinstance(value, Enum):
            return _record("member", [type(value), value.name, value.value])
        return super().reducer_override(value)


def _record(kind: str, parts: list[Any]) -> tuple[Any, ...]:
    """Pickle writes a state after its object, so the parts may refer back to the whole."""
    return str, (kind,), parts


def _is_named(value: Any) -> bool:
    is_definition = isinstance(value, type | FunctionType) or hasattr(type(value), "cache_info")
    return is_definition and is_importable(value)


def _function_parts(function: FunctionType) -> list[Any]:
    code, namespace, cells = function.__code__, function.__globals__, []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # it is empty
            cells.append(cell.cell_contents)
    names = _operands(code, "LOAD_GLOBAL", "LOAD_NAME")
    used = {name: namespace[name] for name in names if name in namespace}
    return [code, function.__defaults__, function.__kwdefaults__, cells, used, vars(function)]


def _submodules(function: FunctionType) -> Iterator[str]:
    """`a.b`, where the function says `a.b.c` and its global is only `a`."""
    code = function.__code__
    attributes = set(_operands(code, "LOAD_ATTR", "LOAD_METHOD"))
    waiting = [function.__globals__.get(name) for name in _operands(code, "LOAD_GLOBAL")]
    seen = set()
    while waiting:
        if isinstance(module := waiting.pop(), ModuleType) and module not in seen:
            seen.add(module)
            waiting += map(vars(module).get, attributes)
            yield module.__name__


def _operands(code: CodeType, *operations: str) -> Iterator[str]:
    """Of these operations, in the code and in the functions that it defines."""
    yield from (step.argval for step in dis.get_instructions(code) if step.opname in operations)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _operands(constant, *operations)


def _imported_from(code: CodeType) -> Iterator[str]:
    """`a.b` for `from a import b`, since that may be a module too."""
    package = ""
    for step in dis.get_instructions(code):
        if step.opname == "IMPORT_NAME":
            package = step.argval
        elif step.opname == "IMPORT_FROM":
            yield f"{package}.{step.argval}"
