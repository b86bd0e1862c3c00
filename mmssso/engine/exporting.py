"""A solver's model as a file, with the key that leads from its variables back to the problem."""

import json
from collections.abc import Iterator, Mapping
from os import PathLike
from typing import Any, NamedTuple

from mmssso.analysis.presolve import presolve
from mmssso.core.budget import Limits
from mmssso.core.run import Run
from mmssso.core.solver import Solver, reason_to_decline
from mmssso.engine.solving import chosen_solver
from mmssso.errors import Declined, InputError
from mmssso.formats.files import File, extension, write_atomically
from mmssso.formulations.backends.model_files import Exporter
from mmssso.model.encoding import encode
from mmssso.model.grouping import members
from mmssso.model.limits import NUMBER
from mmssso.model.problem import Problem, misplaced, require_problem
from mmssso.wording import listed

# Some readers of MPS and LP refuse a long line, even a comment.
LONGEST_NOTE = 250


class VariableKey(NamedTuple):
    """What the indices of `variables` stand for. The flight `None` leaves a module behind."""

    solver: str
    variables: str
    is_surrogate: bool
    modules: list[list[str]]
    flights: list[list[str | None]]

    def summary(self) -> list[str]:
        if self.variables == "x_I_T":
            lines = ["x_I_T is 1 when module I is on flight T."]
        else:
            lines = [
                "x_I_T_J is 1 when module I is in load J.",
                "Each load takes a flight to itself, from those that are numbered T.",
            ]
        if self.is_surrogate:
            return [*lines, "The objective is a surrogate, so its optimum is not the problem's."]
        return [
            *lines,
            "The objective is the plan's value: its unit is 1, and its constant is included.",
            "Numbers with very many digits are rounded down, and the optimum is then a bound.",
        ]

    def notes(self) -> Iterator[str]:
        """Ids are in JSON, so that none can end its comment."""
        yield f"The model of {json.dumps(self.solver)}, from mmssso."
        yield from self.summary()
        yield "Modules that share a number fly together. The flight null leaves a module behind."
        numbered: dict[str, list[Any]] = {"module": self.modules, "flight": self.flights}
        for noun, groups in numbered.items():
            for number, group in enumerate(groups):
                yield from (f"{noun} {number}: {json.dumps(name)}" for name in group)

    def to_dict(self) -> dict[str, Any]:
        return {"format": 1, **self._asdict()}


def export(
    problem: Problem,
    path: File,
    solver: str | Solver,
    *,
    options: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Write a solver's model to a file, without solving it.

    Parameters
    ----------
    problem
        The problem.
    path
        Its extension picks the format: .mps or .lp, or for CP-SAT .pb or .pbtxt.
    solver, options
        As for `solve`: `"assignment-lp"`, `"configuration-ip"`, `"qap"` or `"cpsat"`.

    Returns
    -------
    dict
        What the variables stand for, as `mmssso export --json` prints it.

    Raises
    ------
    InputError
        If the solver has no single model, or the file cannot be written.
    Declined
        If the solver cannot take the problem.
    """
    require_problem(problem)
    if not isinstance(path, str | PathLike):
        raise misplaced("path", path, "give a file's name")
    name, made = chosen_solver(solver, options)
    check_format(name, made, path)
    content, key = model_of(problem, name, made, extension(path))
    write_atomically(path, content)
    return key.to_dict()


def check_format(name: str, solver: Solver, path: File) -> None:
    """Raise `InputError` unless the solver has one model, which such a file can hold."""
    if not isinstance(solver, Exporter):
        raise InputError(
            f"{name} has no single model to export; use --solver configuration-ip or"
            " assignment-lp for .mps and .lp, or cpsat or qap for .pb and .pbtxt"
        )
    if extension(path) not in solver.extensions:
        text = f"the model of {name} cannot be written under this extension; use one of"
        raise InputError(f"{text}: {listed(solver.extensions)}", path)


def model_of(problem: Problem, name: str, solver: Solver, suffix: str) -> tuple[bytes, VariableKey]:
    """The model that the solver would build, after presolve and with no warm start."""
    assert isinstance(solver, Exporter)
    if reason := reason_to_decline(solver, problem):
        raise Declined(name, reason)
    reduced = presolve(encode(problem))
    model = solver.export(Run(reduced.arrays, Limits(time_limit=NUMBER)))
    flight_ids = [*problem.flight_ids, None]
    key = VariableKey(
        solver=name,
        variables="x_I_T_J" if model.has_loads else "x_I_T",
        is_surrogate=model.is_surrogate,
        modules=[
            [problem.modules[i].id for i in group]
            for group in members(reduced.module_of, reduced.arrays.modules)
        ],
        flights=[[flight_ids[t] for t in reduced.flight_of[group]] for group in model.flights],
    )
    return model.content(suffix, [line[:LONGEST_NOTE] for line in key.notes()]), key
