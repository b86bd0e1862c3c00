"""`mmssso tradeoff`."""

from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from mmssso.cli import flags, streams
from mmssso.cli.interrupts import ctrl_c
from mmssso.cli.reading import Reading, with_reading_flags
from mmssso.cli.risk import hazards_given
from mmssso.cli.solve import run_in_view
from mmssso.errors import Declined, InputError

if TYPE_CHECKING:
    from mmssso.cli.settings import Settings
    from mmssso.core.chances import Hazards
    from mmssso.core.curve import Point
    from mmssso.engine.earlier import Plan
    from mmssso.engine.result import Result
    from mmssso.engine.tradeoffs import Tradeoff
    from mmssso.model.problem import Problem

_EXAMPLE = "--vary hold=30,60,90"


@with_reading_flags
def tradeoff(
    file: flags.ProblemFile,
    vary: Annotated[
        list[str] | None,
        flags.flag(
            "--vary",
            "KEY=V1,V2,...",
            "The values of hold, reserve, spacing, gap, flights, capacity.SIZE, level.ACTIVITY, "
            "late_cost, margin or slack.",
        ),
    ] = None,
    slip: flags.Slip = None,
    loss: flags.Loss = None,
    reflight: flags.Reflight = None,
    runs: flags.Runs = None,
    solver: flags.SolverName = None,
    option: flags.Options = None,
    time_limit: flags.TimeLimit = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = None,
    workers: flags.Workers = None,
    *,
    reading: Reading,
    as_json: flags.Json = False,
    output: flags.Outputs = None,
) -> None:
    """Solve once for each value of a setting, and show flights against storage.

    With --slip or --loss it also shows the chances that all is on time and that nothing runs out.
    Each value has the whole time limit. Exits with 0 if any has a valid plan, 1 if none does, 2 for
    bad input and 3 if the solver fails. Ctrl-C keeps the points that are finished.
    """
    from mmssso.cli.outputs import REPORTS, check_outputs, deliver_tradeoff
    from mmssso.cli.settings import Settings, blaming, limit_flags, settle, with_deck_options

    out = streams.reserve_stdout()
    check_outputs(output or (), REPORTS, file, reading.config)
    key, values = _key_and_values(vary or [])
    limits = limit_flags(time_limit=time_limit, iterations=iterations, seed=seed, workers=workers)
    options = flags.pairs("--option", "levels_all=2", option)
    settings = settle(Settings(solver or "", options, limits), reading)
    problem = _with_a_fleet(reading, file, key, values).problem(file)
    chosen = with_deck_options(settings.solver, settings.options, file, reading)
    settings = replace(settings, options=chosen)
    hazards = hazards_given(problem, slip, loss, reflight, runs, settings.limits.get("seed", 0))
    with blaming(file):
        curve = _trace_curve_in_view(problem, key, values, hazards, settings)
    deliver_tradeoff(curve, out, as_json, output or ())


def _key_and_values(given: list[str]) -> tuple[str, list[float]]:
    from mmssso.engine.variation import values_meant

    if len(given) != 1:
        raise InputError(f"give --vary once, with one key and its values, as in {_EXAMPLE}")
    key, _, values = (part.strip() for part in given[0].rpartition("="))
    if not key or not values:
        raise InputError(f"--vary {given[0]!r}: give a key and its values, as in {_EXAMPLE}")
    return key, values_meant(key, values.strip(",").split(","))


def _with_a_fleet(reading: Reading, file: Path, key: str, values: list[float]) -> Reading:
    """A bare cargo list gets its fleet from the key, as it would from the flag of that name."""
    from mmssso.formats.dispatch import read_draft
    from mmssso.formats.flags import Flags

    kind, _, size = key.partition(".")
    arguments = reading.arguments()
    if kind not in ("flights", "capacity") or arguments.get(kind) or key == "capacity":
        return reading
    format = arguments.pop("format", None)
    if "flights" in read_draft(file, format, Flags(**arguments)).keys:
        return reading
    if kind == "capacity":
        return replace(reading, capacity=[f"{size}={max(values)}"])
    return reading if arguments.get("capacity") else replace(reading, flights=int(max(values)))


def _trace_curve_in_view(
    problem: "Problem", key: str, values: list[float], hazards: "Hazards", settings: "Settings"
) -> "Tradeoff":
    from mmssso.core.budget import Limits, core_count_warnings
    from mmssso.engine import solving, tradeoffs
    from mmssso.report.tradeoff import point_line

    done, limits = count(1), Limits(**settings.limits)
    for text in core_count_warnings(limits, settings.limits.get("workers")):
        streams.log.warning("%s", text)  # once, and not for each point
    settings = replace(settings, limits=settings.limits | {"workers": limits.workers})

    def plan(problem: "Problem", start: "Plan | None") -> "Result":
        ctrl_c.heed()
        return run_in_view(solving.solve, settings, problem=problem, start=start)

    def tell(point: "Point[Result]") -> None:
        streams.tell(f"Point {next(done)} of {len(values)}, {point_line(key, point)}")

    solver = solving.chosen_solver(settings.solver, settings.options)
    try:
        return tradeoffs.trace_curve(problem, key, values, hazards, solver, plan, tell, ctrl_c.heed)
    except Declined as declined:
        raise InputError(str(declined)) from None
