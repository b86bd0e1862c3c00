"""A digest of everything that a kernel's machine code depends on.

Numba looks only at the kernel's own file. It would miss a change to a helper, a constant or a
named tuple in another.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from enum import Enum, EnumMeta
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

# Their versions stand for their contents.
_LIBRARIES = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}
_LITERALS = (int, float, complex, str, bytes, np.generic, np.dtype)


@cache
def source_digest(filename: str) -> str:
    """Asked first while the file is imported, so that a later edit is not taken for what runs."""
    return hashlib.sha256(Path(filename).read_bytes()).hexdigest()


_UNDER_EVERY_KERNEL = tuple(
    source_digest(str(Path(__file__).with_name(name)))
    for name in ("kernel.py", "linking.py", "struct_ref.py")
)


def fingerprint(function: Callable[..., Any], argument_types: Any) -> str:
    from numba.core.registry import cpu_target  # here, where the cache can survive its loss

    versions = (sys.implementation.cache_tag, numba.__version__, np.__version__)
    target = (cpu_target.target_context.codegen().magic_tuple(), numba.config.BOUNDSCHECK)
    facts = _facts((versions, target, _UNDER_EVERY_KERNEL, function, argument_types), (), set())
    return hashlib.sha256("\n".join(facts).encode()).hexdigest()[:32]


def _facts(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[str]:
    """Describe a value, alike in every process, as seen by code that uses these `names`."""
    yield type(value).__name__
    if value is None or isinstance(value, _LITERALS):
        yield repr(value)
        return
    for part in _parts(value):
        yield from _facts(part, names, seen)
    if isinstance(value, ModuleType):
        if not _is_library(value.__name__) and (value, names) not in seen:
            seen.add((value, names))
            yield from _facts(_named(vars(value), names), names, seen)
    elif callable(value):
        yield from _function_facts(inspect.unwrap(value), seen)


def _function_facts(function: Any, seen: set[Any]) -> Iterator[str]:
    if not isinstance(function, FunctionType) or _is_library(function.__module__):
        return
    if function not in seen:
        seen.add(function)
        code = function.__code__
        yield f"{source_digest(code.co_filename)}:{code.co_firstlineno}"
        names = tuple(_names_in(code))
        cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
        reached = (_named(function.__globals__, names), function.__defaults__, cells)
        yield from _facts(reached, names, seen)


def _parts(value: Any) -> tuple[Any, ...]:
    """What tells a value from others of its type."""
    if isinstance(value, tuple):
        return len(value), *getattr(value, "_fields", ()), *value
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, numba.types.Type):
        return value.name, value.key
    if isinstance(value, EnumMeta):
        members: Mapping[str, Enum] = value.__members__
        return tuple((name, member.value) for name, member in members.items())
    if isinstance(value, type) and hasattr(value, "_fields"):
        return value.__module__, value.__name__, value._fields, value.__new__.__defaults__
    return getattr(value, "__module__", ""), getattr(value, "__name__", "")


def _names_in(code: CodeType) -> Iterator[str]:
    """The globals and attributes that the code mentions."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _named(namespace: dict[str, Any], names: tuple[str, ...]) -> tuple[Any, ...]:
    return tuple((name, namespace[name]) for name in names if name in namespace)


def _is_library(module_name: str) -> bool:
    return module_name.partition(".")[0] in _LIBRARIES
