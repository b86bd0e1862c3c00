"""`mmssso risk`."""

import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from mmssso.cli import flags, streams
from mmssso.cli.interrupts import ctrl_c
from mmssso.cli.reading import Reading, with_reading_flags
from mmssso.errors import InputError

if TYPE_CHECKING:
    from mmssso.core.chances import Hazards
    from mmssso.engine.questions.hazards import ByFlight
    from mmssso.model.problem import Problem

# Where there is no terminal to rewrite a line on, a new one is told this often.
SECONDS_A_LINE = 3


@with_reading_flags
def risk(
    file: flags.ProblemFile,
    plan: flags.PlanFile,
    slip: flags.Slip = None,
    loss: flags.Loss = None,
    reflight: flags.Reflight = None,
    runs: flags.Runs = None,
    time_limit: flags.TimeLimit = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = None,
    workers: flags.Workers = None,
    *,
    reading: Reading,
    as_json: flags.Json = False,
    output: flags.Outputs = None,
) -> None:
    """Say what happens if a flight slips or is lost.

    It gives each flight's slack, and replans the loss of each within the time limit. With --slip or
    --loss it also simulates the chances that all is on time and that nothing runs out. Exits with
    0, or with 2 for bad input or a plan that is not valid.
    """
    from mmssso.cli.outputs import REPORTS, check_outputs, deliver_risk
    from mmssso.cli.progress import live_line
    from mmssso.cli.settings import blaming, limit_flags
    from mmssso.engine.questions import risk as question

    out = streams.reserve_stdout()
    check_outputs(output or (), REPORTS, file, plan, reading.config)
    limits = limit_flags(time_limit=time_limit, iterations=iterations, seed=seed, workers=workers)
    problem = reading.problem(file)
    hazards = vars(hazards_given(problem, slip, loss, reflight, runs, limits.get("seed", 0)))
    with blaming(plan), live_line("risk") as show:
        given = reading.plan(plan, problem)
        answer = question.risk(problem, given, **hazards | limits, progress=_telling(show))
    deliver_risk(answer, out, as_json, output or ())


def hazards_given(
    problem: "Problem",
    slip: list[str] | None,
    loss: list[str] | None,
    reflight: float | None,
    runs: int | None,
    seed: int,
) -> "Hazards":
    """What the four flags say, checked."""
    from mmssso.engine.questions.hazards import REFLIGHT, RUNS, hazards_of

    slips, losses = _by_flight("--slip", slip), _by_flight("--loss", loss)
    reflight, runs = REFLIGHT if reflight is None else reflight, RUNS if runs is None else runs
    return hazards_of(problem, slips, losses, reflight, runs, seed)


def _by_flight(flag: str, given: list[str] | None) -> "ByFlight":
    values: dict[str | None, float | str] = {}
    for text in given or ():
        name, sign, value = (part.strip() for part in text.rpartition("="))
        if sign and not name:
            raise InputError(f"{flag} {text!r}: give a number, or a kind of flight and a number")
        values[name or None] = value
    return values or None


def _telling(show: Callable[[str], None]) -> Callable[[str], None]:
    told = time.monotonic()

    def tell(line: str) -> None:
        nonlocal told
        ctrl_c.heed()
        show(line)
        if time.monotonic() - told > SECONDS_A_LINE and not sys.stderr.isatty():
            told = time.monotonic()
            streams.tell(f"{line}.")

    return tell
