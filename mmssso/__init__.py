"""Plan supply flights: which cargo modules fly together, on how few flights, and when.

The public interface is the names in `__all__`, and `mmssso.bench`, `mmssso.numeric` and
`mmssso.testing`. Each name is imported on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mmssso.core.version import VERSION
from mmssso.errors import Contradiction, Declined, Error, InputError, SolverError
from mmssso.model import frame_reader

if TYPE_CHECKING:
    from mmssso.core.budget import Limits
    from mmssso.core.run import Run
    from mmssso.core.solver import Solver
    from mmssso.engine.comparison import Comparison, compare
    from mmssso.engine.exporting import export
    from mmssso.engine.questions.risk import Risk, risk
    from mmssso.engine.questions.why import Why, why
    from mmssso.engine.registry import solvers
    from mmssso.engine.replanning.entry import replan
    from mmssso.engine.result import Result
    from mmssso.engine.solving import check, solve
    from mmssso.engine.tradeoffs import Tradeoff, tradeoff
    from mmssso.formats.dispatch import read, read_plan, write, write_plan
    from mmssso.model.entities import Activity, AssignmentCost, Flight, Module, Rule, Sites, Supply
    from mmssso.model.problem import Problem

__version__ = VERSION
__all__ = [
    "Activity",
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
    "Risk",
    "Rule",
    "Run",
    "Sites",
    "Solver",
    "SolverError",
    "Supply",
    "Tradeoff",
    "Why",
    "check",
    "compare",
    "export",
    "read",
    "read_plan",
    "replan",
    "risk",
    "solve",
    "solvers",
    "tradeoff",
    "why",
    "write",
    "write_plan",
]

_HOMES = {
    "core.budget": ("Limits",),
    "core.run": ("Run",),
    "core.solver": ("Solver",),
    "engine.comparison": ("Comparison", "compare"),
    "engine.exporting": ("export",),
    "engine.questions.risk": ("Risk", "risk"),
    "engine.questions.why": ("Why", "why"),
    "engine.registry": ("solvers",),
    "engine.replanning.entry": ("replan",),
    "engine.result": ("Result",),
    "engine.solving": ("check", "solve"),
    "engine.tradeoffs": ("Tradeoff", "tradeoff"),
    "formats.dispatch": ("read", "read_plan", "write", "write_plan"),
    "model.entities": ("Activity", "AssignmentCost", "Flight", "Module", "Rule", "Sites", "Supply"),
    "model.problem": ("Problem",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            public = getattr(import_module(f"mmssso.{home}"), name)
            import_module("mmssso.model.signatures").tidy(public)
            return public
    raise AttributeError(f"module 'mmssso' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _read_frames(frame: Any, **flags: Any) -> "Problem":
    from mmssso.formats import frames

    return frames.read(frame, **flags)


def _write_frames(problem: "Problem", sheet: str | None) -> Any:
    from mmssso.formats import frames

    return frames.write(problem, sheet)


frame_reader.read, frame_reader.write = _read_frames, _write_frames
