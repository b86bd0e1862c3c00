"""Plan supply flights: which cargo modules fly together, on how few flights, and when.

The names in `__all__`, and `mmssso.testing`, are the public interface. Each is imported on first
use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mmssso.errors import Contradiction, Declined, Error, InputError, SolverError

if TYPE_CHECKING:
    from mmssso.comparison import Comparison, compare
    from mmssso.engine import check, solve
    from mmssso.formats import read, read_plan, write, write_plan
    from mmssso.parts import AssignmentCost, Flight, Module, Rule, Sites
    from mmssso.problem import Problem
    from mmssso.registry import solvers
    from mmssso.result import Result
    from mmssso.solver import Limits, Run, Solver

__version__ = "1.0.0"
__all__ = [
    "AssignmentCost",
    "Comparison",
    "Contradiction",
    "Declined",
    "Error",
    "Flight",
    "InputError",
    "Limits",
    "Module",
    "Problem",
    "Result",
    "Rule",
    "Run",
    "Sites",
    "Solver",
    "SolverError",
    "check",
    "compare",
    "read",
    "read_plan",
    "solve",
    "solvers",
    "write",
    "write_plan",
]

_HOMES = {
    "comparison": ("Comparison", "compare"),
    "engine": ("check", "solve"),
    "formats": ("read", "read_plan", "write", "write_plan"),
    "parts": ("AssignmentCost", "Flight", "Module", "Rule", "Sites"),
    "problem": ("Problem",),
    "registry": ("solvers",),
    "result": ("Result",),
    "solver": ("Limits", "Run", "Solver"),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"mmssso.{home}"), name)
    raise AttributeError(f"module 'mmssso' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
