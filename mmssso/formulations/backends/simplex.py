"""Solves a linear programme again and again, each time from its last basis."""

from collections.abc import Callable

import highspy
from highspy import HighsModelStatus as Status

from mmssso.core.run import Run

DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
# Thousands of small solves cannot afford a callback, so limits are heeded between these.
STEPS_AT_ONCE = 500


def reoptimise(highs: highspy.Highs, run: Run, method: int, is_over: Callable[[], bool]) -> bool:
    """Whether the optimum was reached before `is_over`."""
    failures, steps = 0, STEPS_AT_ONCE
    while failures < 2 and not is_over():
        status = simplex_steps(highs, run, method, steps)
        # With equal costs, as in packing, the dual method can tread water for ever.
        method, steps = PRIMAL_SIMPLEX, steps + STEPS_AT_ONCE // 2
        if status == Status.kOptimal:
            return True
        if status != Status.kIterationLimit:
            failures += 1  # numerical trouble, which a fresh start mostly cures
            highs.clearSolver()
    return False


def simplex_steps(highs: highspy.Highs, run: Run, method: int, steps: int) -> Status:
    highs.setOptionValue("simplex_strategy", method)
    highs.setOptionValue("simplex_iteration_limit", steps)
    highs.run()
    run.spend(1 + max(0, highs.getInfo().simplex_iteration_count))
    return highs.getModelStatus()
