"""`mmssso example`."""

import os
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mmssso.cli import flags, streams
from mmssso.errors import InputError
from mmssso.examples import EXAMPLES, Example, find

if TYPE_CHECKING:
    from mmssso.model.problem import Problem

# These hold the cargo but no fleet.
CARGO_ONLY = (".csv", ".tsv")


def example(
    name: Annotated[str | None, flags.argument("[NAME]", "Leave it out to list them.")] = None,
    output: Annotated[
        Path | None,
        flags.flag("-o --output", "FILE", "Write it as .json, .toml, .deck, .xlsx, .csv or .tsv."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
) -> None:
    """List the examples, or print or write one."""
    if name is None and output:
        raise InputError(f"say which example to write, as in: mmssso example lunar -o {output}")
    if name is None:
        _list()
    elif output is None:
        streams.emit(find(name).path.read_bytes())
    else:
        _write(find(name), output, force)


def _list() -> None:
    from mmssso.report.screen import Screen

    screen, widest = Screen(sys.stdout), max(map(len, EXAMPLES)) + 2
    for name, known in EXAMPLES.items():
        screen.say((name.ljust(widest), "bold cyan"), known.summary, hang=widest)
    screen.blank()
    screen.say("Write one out with: mmssso example lunar -o lunar.xlsx")
    streams.emit(screen.text())


def _write(chosen: Example, output: Path, force: bool) -> None:
    from mmssso.cli.outputs import check_outputs
    from mmssso.formats import catalogue, dispatch
    from mmssso.formats.files import extension, write_atomically

    check_outputs([output], catalogue.PROBLEM_WRITERS, chosen.path)
    if os.path.lexists(output) and not force:
        raise InputError("already exists; add --force to replace it, or name another file", output)
    with streams.notices_from("WARNING"):
        problem = dispatch.read(chosen.path, capacity=chosen.capacity)
    if extension(output) == chosen.path.suffix:
        write_atomically(output, chosen.path.read_bytes())
    else:
        dispatch.write(problem, output)
    fleet = _fleet_flags(problem) if extension(output) in CARGO_ONLY else []
    command = shlex.join(["mmssso", "solve", str(output), *fleet])
    streams.tell(f"Wrote {output}. Next:\n  {command}")


def _fleet_flags(problem: "Problem") -> list[str]:
    """Flags for a fleet like the problem's, of its largest kind of flight."""
    limits = max(problem.flights, key=lambda f: sum(f.capacity.values())).capacity.items()
    given = [word for size, most in limits for word in ("--capacity", f"{size}={most:g}")]
    return given or ["--flights", str(len(problem.flight_ids))]
