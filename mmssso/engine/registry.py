"""Solvers by name. None is imported until it is asked for."""

import dataclasses
import logging
from collections.abc import Mapping
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from mmssso.core.solver import Solver
from mmssso.errors import Fault, InputError, SolverError
from mmssso.model.fields import converted, is_added
from mmssso.wording import suggest

GROUP = "mmssso.solvers"
BUILT_IN = {
    "auto": "mmssso.methods.solvers:Auto",
    "search": "mmssso.methods.solvers:Search",
    "switch": "mmssso.search.switch:Switch",
    "enumerate": "mmssso.exact.enumeration.solver:Enumerate",
    "assignment-lp": "mmssso.formulations.assignment_lp:AssignmentLp",
    "configuration-ip": "mmssso.formulations.configuration_ip:ConfigurationIp",
    "column-generation": "mmssso.formulations.column_generation.solver:ColumnGeneration",
    "benders": "mmssso.formulations.benders.solver:Benders",
    "qap": "mmssso.formulations.qap:QapModel",
    "cpsat": "mmssso.formulations.cpsat:CpSat",
}
ALIASES = {
    "model1": "assignment-lp",
    "model2": "configuration-ip",
    "model3": "qap",
    "model4": "cpsat",
    "model5": "switch",
}

log = logging.getLogger("mmssso")


def solvers() -> list[str]:
    """The name of every solver.

    Returns
    -------
    list of str
        Ours, then those that other packages add.
    """
    return [*BUILT_IN, *sorted(_plugins())]


def canonical(name: str) -> str:
    """The solver's own name for a name or alias. An unknown one raises `InputError`."""
    name = ALIASES.get(name, name)
    if name not in BUILT_IN and name not in _plugins():
        raise InputError(f"there is no solver {name!r}; {suggest(name, [*solvers(), *ALIASES])}")
    return name


def solver_class(name: str) -> type:
    name = canonical(name)
    if name in BUILT_IN:
        return EntryPoint(name, BUILT_IN[name], GROUP).load()  # type: ignore[no-any-return]
    point = _plugins()[name]
    try:
        kind = point.load()
    except Exception as error:
        raise SolverError(
            f"solver {name!r} failed to load from {point.value}: {error!r}"
        ) from error
    if not (isinstance(kind, type) and issubclass(kind, Solver)):
        raise SolverError(f"solver {name!r}: {point.value} is not a class with declines and solve")
    return kind


def make_solver(name: str, options: Mapping[str, Any] | None = None) -> Solver:
    """The named solver with its options checked. Text such as "3" is converted."""
    kind = solver_class(name)
    try:
        values = converted(kind if dataclasses.is_dataclass(kind) else _NoOptions, options or {})
    except InputError as error:
        faults = [Fault(f"{name} option {f.place}", f.text, f.path) for f in error.faults]
        raise InputError(faults) from None
    solver: Solver = kind(**values)
    return solver


def name_of(solver: Solver) -> str:
    """The registered name of a solver object, else its class's name."""
    kind = type(solver)
    targets = BUILT_IN | {name: point.value for name, point in _plugins().items()}
    target = f"{kind.__module__}:{kind.__qualname__}"
    return next((name for name, value in targets.items() if value == target), kind.__name__)


def options_of(solver: Solver) -> dict[str, Any]:
    """An option made by `added` is left out at its default, so that stored runs keep their keys."""
    if not dataclasses.is_dataclass(solver):
        return {}
    values = {field: getattr(solver, field.name) for field in dataclasses.fields(solver)}
    return {f.name: value for f, value in values.items() if not is_added(f) or value != f.default}


@dataclasses.dataclass
class _NoOptions:
    pass


def _plugins() -> dict[str, EntryPoint]:
    found = {point.name: point for point in entry_points(group=GROUP)}
    for name in found.keys() & {*BUILT_IN, *ALIASES}:
        log.warning("Plugin %s is ignored: the name %r is taken.", found.pop(name).value, name)
    return found
