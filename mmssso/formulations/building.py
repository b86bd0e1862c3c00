"""What every formulation needs while it builds its model."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from mmssso.core.run import Run
from mmssso.methods.scheduler import Scheduler
from mmssso.methods.ties import levelling_after
from mmssso.model import limits
from mmssso.model.arrays import Arrays, Floats, Ints
from mmssso.model.evaluator import Score
from mmssso.model.grouping import members

WARM_START_SHARE = 0.1
# A model of fewer modules is solved before a search would settle.
FEWEST_MODULES_TO_SEARCH = 11


class OutOfBudget(Exception):
    """The run ended before the model was built. The solver returns with what it has."""


def heed(run: Run) -> None:
    if run.should_stop():
        raise OutOfBudget


def require_time(run: Run, seconds: float) -> None:
    """Give up before a step that cannot be stopped, if it may outlast the run."""
    if run.seconds_left < seconds:
        run.give_up()
    heed(run)


@contextmanager
def between_searches(run: Run, warm_start: bool) -> Iterator[Run]:
    """The model's part of a run. With `warm_start`, `search` hands it a plan, and under `flights`
    levels the loads afterwards, which the model does not see."""
    is_worth_starting = run.arrays.modules >= FEWEST_MODULES_TO_SEARCH
    if not (warm_start and (is_worth_starting or run.arrays.fewest_flights)):
        yield run
        return
    with levelling_after(run) as for_value:
        if is_worth_starting and not for_value.solved:
            Scheduler(run).search(for_value.part(WARM_START_SHARE))
        yield for_value


def too_large(needed_bytes: float) -> str | None:
    """The reason to decline a model that would not fit in memory."""
    if needed_bytes <= limits.SOLVER_BYTES:
        return None
    limit = limits.SOLVER_BYTES // 2**30
    return f"its model would need more than {limit} GB of memory; use auto or search"


def linear_costs(a: Arrays, modules: Ints, flights: Ints) -> Floats:
    """[module, flight] The part of the value that depends on one module's flight alone."""
    costs = a.price_table(modules, flights)
    if not a.fewest_flights:
        costs += a.size[modules] @ a.ballast[flights].T
        if a.has_sites:
            costs += np.outer(a.flows[modules, modules], a.multipliers[flights, flights])
    return costs


def alike_flights(a: Arrays) -> list[Ints]:
    """The flights, in groups that can trade loads."""
    kinds = a.flight_kinds()
    return members(kinds, int(kinds.max()) + 1)


def date_spans(opens: Floats, closes: Floats) -> tuple[Ints, Ints]:
    """[window] The first and last of the dates worth flying on that each window holds.

    A date is worth flying on when no other serves all its modules and more. Those are the
    closings that come straight after an opening. They are numbered from 0.
    """
    closings = np.unique(closes)
    dates = closings[np.unique(np.searchsorted(closings, opens))]
    return np.searchsorted(dates, opens), np.searchsorted(dates, closes, side="right") - 1


def never_tags(a: Arrays) -> list[tuple[int, int]]:
    """The pairs of tags that may not share a flight. A tag may be paired with itself."""
    owner = a.rule_owners()
    once = a.rule_never & (owner <= a.rule_tag)
    return list(zip(owner[once].tolist(), a.rule_tag[once].tolist(), strict=True))


def overloads(a: Arrays, plan: Ints, score: Score) -> list[tuple[int, Ints, Ints]]:
    """Each overloaded flight with its load, and the other modules that could lighten it."""
    return [
        (t, np.flatnonzero(plan == t), np.flatnonzero((plan != t) & (a.size[:, k] < 0)))
        for t, k in np.argwhere(score.overloaded).tolist()
    ]
