"""`mmssso solve`."""

import gc
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mmssso.cli import flags, streams
from mmssso.cli.flags import flag
from mmssso.cli.interrupts import ctrl_c
from mmssso.cli.reading import Reading, with_reading_flags
from mmssso.errors import Declined, Error, InputError, SolverError

if TYPE_CHECKING:
    from mmssso.cli.settings import Settings
    from mmssso.core.run import Progress
    from mmssso.engine.result import Result


@with_reading_flags
def solve(
    file: flags.ProblemFile,
    solver: flags.SolverName = None,
    option: flags.Options = None,
    time_limit: flags.TimeLimit = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = None,
    workers: flags.Workers = None,
    start: Annotated[
        Path | None, flag("--start", "PLAN", "An earlier plan. The result is never worse.")
    ] = None,
    *,
    reading: Reading,
    show_methods: Annotated[
        bool,
        typer.Option("--show-methods", help="Say which methods ran, and why the others did not."),
    ] = False,
    as_json: flags.Json = False,
    output: flags.Outputs = None,
) -> None:
    """Plan the flights, and show the manifest.

    Exits with 0 for a valid plan, 1 for none, 2 for bad input and 3 if the solver fails.
    Ctrl-C stops early and keeps the best plan.
    """
    from mmssso.cli.outputs import REPORTS, check_outputs, deliver
    from mmssso.cli.settings import Settings, blaming, limit_flags, settle, with_deck_options
    from mmssso.engine import solving

    out = streams.reserve_stdout()
    check_outputs(output or (), REPORTS, file, reading.config)
    limits = limit_flags(time_limit=time_limit, iterations=iterations, seed=seed, workers=workers)
    options = flags.pairs("--option", "levels_all=2", option)
    settings = settle(Settings(solver or "", options, limits), reading)
    problem = reading.problem(file)
    chosen = with_deck_options(settings.solver, settings.options, file, reading)
    settings = replace(settings, options=chosen)
    plan = reading.plan(start, problem) if start else None
    with blaming(file):
        result = run_in_view(solving.solve, settings, problem=problem, start=plan)
    deliver(result, out, as_json, output or (), show_methods)


def run_in_view(
    planner: Callable[..., "Result"], settings: "Settings", **arguments: Any
) -> "Result":
    """Call `solve` or `replan` under the settings, with a live line of progress."""
    from mmssso.cli.progress import live_line, standing
    from mmssso.core.budget import Limits
    from mmssso.engine.strategy import strategy_of

    gc.freeze()  # the problem is here to stay, and combing through it would delay a Ctrl-C
    name, time_limit = settings.label, Limits(**settings.limits).time_limit
    with live_line(name) as show:

        def watch(now: "Progress") -> None:
            ctrl_c.heed()
            show(standing(name, now, time_limit))

        try:
            return planner(
                **arguments,
                solver=replace(strategy_of(settings.solver, settings.options), alias=name),
                progress=watch,
                **settings.limits,
            )
        except Declined as declined:
            raise InputError(str(declined)) from None
        except (Exception, SystemExit) as error:
            if isinstance(error, Error) and not isinstance(error, SolverError):
                raise
            from mmssso.engine.isolation import failure

            crash = failure(error)
            if trace := getattr(crash, "traceback", None):
                streams.tell(trace)
            if isinstance(error, SolverError):
                raise
            raise SolverError(f"{name} {crash}") from error
