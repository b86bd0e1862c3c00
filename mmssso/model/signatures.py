"""Signatures as `help` should show them: plain types, without validators or module paths."""

import inspect
import re
from collections.abc import Callable
from dataclasses import InitVar
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

# Internal names, as users know them.
_KNOWN_AS = {"Outcome": "Result", "File": "str | PathLike"}


class _Text(str):
    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


@cache
def tidy(public: Any) -> None:
    """Give a function, or each method of a class, its plain signature."""
    fields = getattr(public, "__dataclass_fields__", {})
    internal = {name for name, field in fields.items() if "internal" in field.metadata}
    members = [public]
    if isinstance(public, type):
        members = [member for base in public.__mro__ for member in vars(base).values()]
    for member in members:
        function: Any = getattr(member, "__func__", member)
        if inspect.isfunction(function) and (function.__module__ or "").startswith("mmssso."):
            hidden = internal if function.__name__ == "__init__" else set()
            vars(function)["__signature__"] = _plain(function, hidden)


def _plain(function: Callable[..., Any], internal: set[str]) -> inspect.Signature:
    signature = inspect.signature(function)
    parameters = [
        parameter.replace(annotation=_shown(parameter.annotation))
        for parameter in signature.parameters.values()
        if parameter.name not in internal and not isinstance(parameter.annotation, InitVar)
    ]
    returns = _shown(signature.return_annotation)
    return signature.replace(parameters=parameters, return_annotation=returns)


def _shown(hint: Any) -> Any:
    return hint if hint is inspect.Signature.empty else _Text(_spelt(hint))


def _spelt(hint: Any) -> str:
    origin, parts = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return _spelt(parts[0])
    if origin in (Union, UnionType):
        return " | ".join(dict.fromkeys(map(_spelt, parts)))
    if isinstance(hint, list):
        return f"[{', '.join(map(_spelt, hint))}]"
    if origin is Literal:
        return f"Literal{list(parts)}"
    if origin:
        return (
            origin.__name__ if origin.__name__ == "ndarray" else _spelt(origin) + _spelt([*parts])
        )
    if hint is NoneType or hint is Ellipsis:
        return "None" if hint is NoneType else "..."
    name = re.sub(r"\w+\.(?=\w)", "", getattr(hint, "__name__", str(hint)))
    return _KNOWN_AS.get(name, name)
