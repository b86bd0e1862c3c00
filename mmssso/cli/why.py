"""`mmssso why`."""

from typing import Annotated

from mmssso.cli import flags, streams
from mmssso.cli.reading import Reading, with_reading_flags


@with_reading_flags
def why(
    file: flags.ProblemFile,
    plan: flags.PlanFile,
    module: Annotated[str, flags.argument("MODULE", "A module's id or name.")],
    *,
    reading: Reading,
    as_json: flags.Json = False,
) -> None:
    """Say why a module is where it is.

    It is tried on each other flight, and left behind. Each answer is what that would cost, or the
    rule that forbids it. Exits with 0, or with 2 for bad input or a plan that is not valid.
    """
    from mmssso.cli.settings import blaming
    from mmssso.engine.questions.valid_plan import valid_plan
    from mmssso.engine.questions.why import why_in
    from mmssso.report.why import why_text

    out = streams.reserve_stdout()
    problem = reading.problem(file)
    with blaming(plan):
        checked = valid_plan(problem, reading.plan(plan, problem))
    with blaming(file):
        answer = why_in(*checked, module)
    streams.emit(answer.to_json() + "\n" if as_json else why_text(answer, out), out)
