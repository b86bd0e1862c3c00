"""`mmssso compare`."""

from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING, Annotated, Any

from mmssso.cli import flags, streams
from mmssso.cli.reading import Reading, with_reading_flags
from mmssso.errors import Contradiction, InputError

if TYPE_CHECKING:
    from mmssso.engine.comparison import Comparison
    from mmssso.engine.strategy import Strategy
    from mmssso.model.problem import Problem


@with_reading_flags
def compare(
    file: flags.ProblemFile,
    solvers: Annotated[
        str | None,
        flags.flag("--solvers", "A,B,C", "Each is NAME [KEY=VALUE]... [as LABEL]. Default: all."),
    ] = None,
    time_limit: flags.TimeLimit = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = None,
    workers: flags.Workers = None,
    *,
    reading: Reading,
    as_json: flags.Json = False,
    output: flags.Outputs = None,
) -> None:
    """Run several solvers, and set them side by side.

    Each has the whole time limit. Exits with 0 if any finds a valid plan, 1 if none does, 2 for
    bad input and 3 if one's plan refutes another's proof.
    """
    from mmssso.cli.outputs import REPORTS, check_outputs, deliver_comparison
    from mmssso.cli.settings import blaming, limit_flags, with_deck_options

    out = streams.reserve_stdout()
    check_outputs(output or (), REPORTS, file, reading.config)
    limits = limit_flags(time_limit=time_limit, iterations=iterations, seed=seed, workers=workers)
    strategies = _strategies(solvers)
    problem = reading.problem(file)
    strategies = [
        replace(s, options=with_deck_options(s.name, s.options, file, reading)) for s in strategies
    ]
    contradiction = None
    try:
        with blaming(file):
            comparison = _compare_in_view(problem, strategies, limits)
    except Contradiction as error:
        comparison, contradiction = error.comparison, error
    for label, trace in comparison.tracebacks.items():
        streams.tell(f"{label} crashed:\n{trace}")
    try:
        deliver_comparison(comparison, out, as_json, output or ())
    finally:
        if contradiction:
            raise Contradiction(f"A SOLVER IS WRONG: {contradiction}. Please report this.")


def _strategies(given: str | None) -> list["Strategy"]:
    from mmssso.engine import registry
    from mmssso.engine.strategy import split, strategy_of

    if not (texts := registry.solvers() if given is None else split(given)):
        raise InputError("--solvers names no solver; give some, as in --solvers switch,cpsat")
    strategies = [strategy_of(text) for text in texts]
    for strategy in strategies:
        strategy.check()
    return [s for k, s in enumerate(strategies) if s not in strategies[:k]]


def _compare_in_view(
    problem: "Problem", strategies: list["Strategy"], limits: dict[str, Any]
) -> "Comparison":
    from mmssso.cli.progress import live_line
    from mmssso.engine import comparison

    turns = count(1)
    with live_line("starting") as show:
        return comparison.compare(
            problem,
            strategies,  # type: ignore[arg-type]
            on_start=lambda label: show(f"{label}, solver {next(turns)} of {len(strategies)}"),
            **limits,
        )
