"""Experiments: problems × solvers × seeds, as `mmssso bench` runs them.

Data runs one way: `experiment` (the file) → `cases` and `entrants` → `grid` (jobs and their keys)
→ `runner` or `cluster` → `store` (rows) → `measures` → `report`. A cluster's workers import this
package, so its public names are imported on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mmssso.bench.conduct import figures, run
    from mmssso.bench.generators import generate

__all__ = ["figures", "generate", "run"]

_HOMES = {"figures": "conduct", "generate": "generators", "run": "conduct"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
