"""Under the objective `flights`, the last of the budget chooses among plans of equal value:
first by their fares, then by keeping each batch together, and then by levelling the loads."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from mmssso.analysis.bounds import cheap_bound
from mmssso.analysis.structure import ENUMERATE_LAST
from mmssso.core.launching import offer_near
from mmssso.core.run import Run
from mmssso.core.workers import on_workers
from mmssso.methods.restriction import only_flying
from mmssso.methods.scheduler import Scheduler
from mmssso.methods.table import GENERAL
from mmssso.model.arrays import NO_GROUP, TINY, Arrays, Ints
from mmssso.model.evaluator import Score
from mmssso.model.grouping import alike, lists_by, spans

LEVELLING_SHARE, FARES_SHARE = 0.1, 0.2
# With no step known, a change in the value of this share still outweighs all the fares.
FINEST_SHARE = 1e-6
# Beside gathering one batch, levelling all the loads is worth this much.
LEVELLING_WORTH = 0.5
MOST_CELLS = 2_000_000


@contextmanager
def levelling_after(run: Run) -> Iterator[Run]:
    """The part of a run that goes to the value."""
    a = run.arrays
    if not a.fewest_flights:
        yield run
        return
    for_value = run.part(1 - LEVELLING_SHARE - FARES_SHARE * a.fare.any())
    yield for_value
    ran_out = for_value.should_stop() and not run.solved
    if a.fare.any() and run.value < np.inf and not run.should_stop():
        _lower_fares(_share_of(run, FARES_SHARE, FARES_SHARE + LEVELLING_SHARE))
    if not (run.should_stop() or Scheduler(run).why_not(GENERAL)):
        _level(_share_of(run, LEVELLING_SHARE, LEVELLING_SHARE))
    if ran_out:
        run.give_up()


def _share_of(run: Run, share: float, kept_back: float) -> Run:
    """Once the value is proved, a user is waiting for no more than a tie-break."""
    left = max(1 - run.used, 1e-9) if run.solved else kept_back
    return run.part(min(1.0, share / left))


def _lower_fares(run: Run) -> None:
    """A small problem may choose other cargo too. A large one flies the same."""
    a, plan = _with_fares(run), run.plan
    assert plan is not None
    is_small = a.modules <= ENUMERATE_LAST
    modules = np.arange(a.modules) if is_small else np.flatnonzero(~a.dummy[plan])

    def report(flights: Ints, score: Score) -> None:
        whole = plan.copy()
        whole[modules] = flights
        run.offer(whole, score.launches)

    if len(modules):
        part = run.part(arrays=a if is_small else only_flying(a, modules), on_plan=report)
        offer_near(part, plan[modules], run.launches)
        part.prove(cheap_bound(part.arrays))
        Scheduler(part).search_and_prove(part)


def _with_fares(run: Run) -> Arrays:
    """With the fares as costs, and all else so dear that none of it is traded for them."""
    a, step = run.arrays, run.precision.step or FINEST_SHARE * max(abs(run.value), 1)
    assert run.score
    scale = (run.score.fares + a.fare.max()) / step
    return a._replace(
        cost=a.cost * scale + a.fare,
        fare=np.zeros_like(a.fare),
        prices=a.prices * scale,
        barred_prices=np.zeros((0, 0)),
        early_cost=a.early_cost * scale,
        late_cost=a.late_cost * scale,
        load_costs=a.load_costs and a.load_costs.scaled(scale),
    )


def _level(run: Run) -> None:
    part, plan, score = run, run.plan, run.score
    if plan is not None and score is not None and score.allowed and (score.fares or score.scatter):
        a = _with_fares(run) if score.fares else run.arrays
        part = run.part(
            arrays=_gathering(a, score.interference),
            on_plan=lambda plan, score: run.offer(plan, score.launches),
        )
        part.offer(plan, score.launches)
    part.method = GENERAL.name
    on_workers(GENERAL.code.level_ties, part)


def _gathering(a: Arrays, interference: float) -> Arrays:
    """With a reward for each pair of a batch that flies together: 1 for a whole batch."""
    tag, sample = alike(a.tag, a.batch)
    start, children = lists_by(a.tag[sample], np.arange(len(sample)), len(a.rule_start) - 1)
    cells = np.diff(start)[a.rule_owners()] @ np.diff(start)[a.rule_tag] + len(sample) * a.flights
    if (a.batch == NO_GROUP).all() or cells > MOST_CELLS:
        return a
    rule, owner = spans(a.rule_start, a.tag[sample])
    other, entry = spans(start, a.rule_tag[rule])
    rule, count, batched = rule[entry], np.bincount(tag), np.flatnonzero(a.batch[sample] >= 0)
    pairs = np.append(owner[entry] * len(sample) + children[other], batched * (len(sample) + 1))
    keys, pair = np.unique(pairs, return_inverse=True)
    scale = LEVELLING_WORTH / max(abs(interference), TINY) * bool(interference)
    rewards = 2 / np.maximum(count[batched] * (count[batched] - 1), 1)
    return a._replace(
        batch=np.full_like(a.batch, NO_GROUP),
        emphasis=a.emphasis * scale,
        ballast=a.ballast * scale,
        term_value=a.term_value * scale,
        tag=tag,
        rule_start=np.searchsorted(keys, np.arange(len(sample) + 1) * len(sample)),
        rule_tag=keys % len(sample),
        rule_value=np.bincount(pair, np.append(a.rule_value[rule] * scale, -rewards)).astype(float),
        rule_never=np.bincount(pair[: len(rule)], a.rule_never[rule], len(keys)) > 0,
    )
