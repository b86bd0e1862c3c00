"""`mmssso replan`."""

from pathlib import Path
from typing import Annotated

import typer

from mmssso.cli import flags, streams
from mmssso.cli.flags import flag
from mmssso.cli.reading import Reading, with_reading_flags
from mmssso.errors import InputError


@with_reading_flags
def replan(
    file: flags.ProblemFile,
    plan: flags.PlanFile,
    cancel: Annotated[
        list[str] | None, flag("--cancel", "FLIGHT", "A flight that will not fly. Repeatable.")
    ] = None,
    delay: Annotated[
        list[str] | None,
        flag("--delay", "FLIGHT=DAYS", "Launch it that much later than PLAN does. Repeatable."),
    ] = None,
    lost: Annotated[
        list[str] | None,
        flag(
            "--lost", "FLIGHT", "It launched and never arrived; its cargo flies again. Repeatable."
        ),
    ] = None,
    flown_until: Annotated[
        str | None,
        flag("--flown-until", "DATE", "Flights launched by then have flown, and no others."),
    ] = None,
    restore: Annotated[
        list[str] | None,
        flag("--restore", "FLIGHT", "Take back its cancellation, loss or delay. Repeatable."),
    ] = None,
    forget: Annotated[
        bool, typer.Option("--forget", help="Ignore all that PLAN says has happened.")
    ] = False,
    move_cost: Annotated[
        float | None,
        flag("--move-cost", "C", "Move a module whenever that lowers the value by more than C."),
    ] = None,
    solver: flags.SolverName = None,
    option: flags.Options = None,
    time_limit: flags.TimeLimit = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = None,
    workers: flags.Workers = None,
    start: Annotated[
        Path | None, flag("--start", "PLAN", "Another plan, for the fresh plan to start from.")
    ] = None,
    *,
    reading: Reading,
    as_json: flags.Json = False,
    output: flags.Outputs = None,
) -> None:
    """Plan again when things change, moving the fewest modules.

    FILE is the problem as it is now, and PLAN the plan as it was, with what has happened to it. The
    solver makes a fresh plan to compare with. Exits as solve does.
    """
    from mmssso.cli.outputs import REPORTS, check_outputs, deliver
    from mmssso.cli.settings import Settings, blaming, limit_flags, settle
    from mmssso.cli.solve import run_in_view
    from mmssso.engine.replanning import entry

    out = streams.reserve_stdout()
    check_outputs(output or (), REPORTS, file, reading.config)
    limits = limit_flags(time_limit=time_limit, iterations=iterations, seed=seed, workers=workers)
    options = flags.pairs("--option", "levels_all=2", option)
    settings = settle(Settings(solver or "", options, limits), reading)
    delays = _delays(delay)
    problem = reading.problem(file)
    with blaming(plan):
        result = run_in_view(
            entry.replan,
            settings,
            problem=problem,
            plan=reading.plan(plan, problem),
            start=reading.plan(start, problem) if start else None,
            cancel=cancel or (),
            delay=delays,
            lost=lost or (),
            flown_until=flown_until,
            restore=restore or (),
            forget=forget,
            move_cost=move_cost,
        )
    deliver(result, out, as_json, output or ())


def _delays(given: list[str] | None) -> dict[str, float]:
    delays = {}
    for flight, days in flags.pairs("--delay", "heavy-2=14", given).items():
        try:
            delays[flight] = float(days)
        except ValueError:
            raise InputError(f"--delay {flight}: {days!r} is not a number; give one") from None
    return delays
