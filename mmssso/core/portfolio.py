"""Shares a run between methods, moving time to whichever is gaining."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from mmssso.core.run import Run


class Turn(NamedTuple):
    take: Callable[[Run], None]
    share: float = 1.0  # of the budget that is left when it starts


def take_turns(run: Run, turns: Iterable[Turn]) -> None:
    """Give each method its turn. The rest goes to those that were cut short, and first to the
    last of them that narrowed the gap.

    Each turn starts from the best that the others reached, so a later gain is a harder one.
    """
    unfinished: list[Turn] = []
    for turn in () if run.is_over else turns:
        before, part = (run.value, run.bound), run.part(turn.share) if turn.share < 1 else run
        turn.take(part)
        if run.is_over:
            return
        if part.has_run_out:
            unfinished.insert(len(unfinished) if (run.value, run.bound) == before else 0, turn)
    for turn in unfinished:
        if not run.is_over:
            turn.take(run)
