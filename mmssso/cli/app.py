"""The commands, gathered under one name."""

from typing import Annotated

import typer

from mmssso.cli.bench import bench
from mmssso.cli.check import check
from mmssso.cli.compare import compare
from mmssso.cli.convert import convert
from mmssso.cli.deck import deck
from mmssso.cli.example import example
from mmssso.cli.export import export
from mmssso.cli.inspect import inspect
from mmssso.cli.replan import replan
from mmssso.cli.risk import risk
from mmssso.cli.solve import solve
from mmssso.cli.solvers import solvers
from mmssso.cli.tradeoff import tradeoff
from mmssso.cli.why import why
from mmssso.core.version import VERSION

# Help is plain text: it appears in half the time, and square brackets in it stay as they are.
app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    *(solve, compare, check, replan, why, risk, tradeoff),
    *(inspect, deck, bench, solvers, example, convert, export),
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"mmssso {VERSION}")
        raise typer.Exit


@app.callback()
def mmssso(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan supply flights: which cargo flies together, on how few flights, and when.

    \b
    To see it work:
      mmssso example lunar -o lunar.json
      mmssso solve lunar.json -o plan.html
    """
