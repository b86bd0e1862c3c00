"""`mmssso export`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from mmssso.cli import flags, streams
from mmssso.cli.flags import flag
from mmssso.cli.reading import Reading, with_reading_flags


@with_reading_flags
def export(
    file: flags.ProblemFile,
    output: Annotated[
        Path, flag("-o --output", "MODEL", "The file: .mps or .lp, or for CP-SAT .pb or .pbtxt.")
    ],
    solver: Annotated[
        str | None, flag("--solver", "NAME", "assignment-lp, configuration-ip, qap or cpsat.")
    ] = None,
    option: flags.Options = None,
    *,
    reading: Reading,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print what the variables stand for, as JSON.")
    ] = False,
) -> None:
    """Write a solver's model to a file, without solving it.

    The file begins with a key from its variables to modules and flights.
    """
    from mmssso.cli.outputs import check_outputs
    from mmssso.cli.settings import Settings, blaming, settle
    from mmssso.engine import exporting, solving
    from mmssso.formats.files import extension, write_atomically

    out = streams.reserve_stdout()
    options = flags.pairs("--option", "formulation=pairs", option)
    settings = settle(Settings(solver or "", options), reading)
    name, made = settings.label, solving.chosen_solver(settings.solver, settings.options)[1]
    exporting.check_format(name, made, output)
    check_outputs([output], [extension(output)], file, reading.config)
    problem = reading.problem(file)
    with blaming(file):
        content, key = exporting.model_of(problem, name, made, extension(output))
    write_atomically(output, content)
    streams.tell("\n".join([f"Wrote {output}.", *key.summary()]))
    if as_json:
        streams.emit(json.dumps(key.to_dict()) + "\n", out)
