"""The arguments and flags that several commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from mmssso.errors import InputError


def flag(names: str, metavar: str, help: str) -> Any:
    return typer.Option(*names.split(), metavar=metavar, help=help, show_default=False)


def argument(metavar: str, help: str) -> Any:
    return typer.Argument(metavar=metavar, help=help, show_default=False)


ProblemFile = Annotated[
    Path,
    argument(
        "FILE",
        "The problem: .json, .toml, .csv, .tsv, .xlsx, .xls, .ods, .deck, .dat, .vbp or .col.",
    ),
]

PlanFile = Annotated[Path, argument("PLAN", "The plan: .json, .csv, .tsv or .xlsx.")]

SolverName = Annotated[
    str | None,
    flag("--solver", "NAME", "One of `mmssso solvers`, or file.py:Class. Default: auto."),
]
Options = Annotated[
    list[str] | None, flag("--option", "KEY=VALUE", "An option of the solver. Repeatable.")
]
TimeLimit = Annotated[
    float | None, flag("--time-limit", "S", "Seconds that a solver may take. Default: 10.")
]
Iterations = Annotated[
    int | None, flag("--iterations", "N", "A work budget instead of the clock, so runs repeat.")
]
Seed = Annotated[int | None, flag("--seed", "N", "The random seed. Default: 0.")]
Workers = Annotated[int | None, flag("--workers", "N", "Cores to use. Default: all.")]

Slip = Annotated[
    list[str] | None,
    flag("--slip", "DAYS", "The mean slip of a launch; for one kind, as heavy=20. Repeatable."),
]
Loss = Annotated[
    list[str] | None,
    flag("--loss", "P", "The chance of losing a flight; for one kind, as heavy=5%. Repeatable."),
]
Reflight = Annotated[
    float | None, flag("--reflight", "DAYS", "How much later a lost load comes. Default: 60.")
]
Runs = Annotated[int | None, flag("--runs", "N", "How many runs to simulate. Default: 10000.")]

Encoding = Annotated[
    str | None, flag("--encoding", "NAME", "The text encoding, such as cp1251, if it is misread.")
]

Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on stdout.")]
Outputs = Annotated[
    list[Path] | None,
    flag("-o --output", "FILE", "Write a .json, .csv, .tsv, .xlsx or .html file. Repeatable."),
]


def pairs(name: str, example: str, given: Iterable[str] | None) -> dict[str, str]:
    """The values of a repeated `KEY=VALUE` flag. As with any flag, the last word holds."""
    found = {}
    for text in given or ():
        key, _, value = (part.strip() for part in text.partition("="))
        if not key or not value:
            raise InputError(f"{name} {text!r}: give a name and a value, as in {name} {example}")
        found[key] = value
    return found
