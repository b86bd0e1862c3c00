"""Levelling two flights in one size, which is number partitioning, by a subset-sum table."""

import numpy as np

from mmssso.analysis.rounding import decimal_step
from mmssso.analysis.structure import has_common_date
from mmssso.core.run import Run
from mmssso.model.arrays import Arrays, Ints

MOST_BITS = 4 * 10**9


def why_not(a: Arrays) -> str | None:
    if a.flights != 2 or a.has_sites or np.count_nonzero(a.emphasis) != 1:
        return "it levels two flights in one size"
    is_plain = not (a.prices.any() or len(a.rule_tag) or a.ballast.any() or a.overhang().any())
    if not (is_plain and has_common_date(a)):
        return "more than the two loads' totals tells plans apart"
    whole = _whole_sizes(a)
    if whole is None or a.modules * float(whole.sum(dtype=float)) / 2 > MOST_BITS:
        return "the sizes have too many digits for its table"
    return None


def prove(run: Run) -> None:
    """Offer the most even split. Its value is a bound, even if it breaks a limit."""
    sizes = _whole_sizes(run.arrays)
    assert sizes is not None
    up_to_half = (2 << int(sizes.sum()) // 2) - 1
    sums = [1]  # bit s of sums[i] says whether some of the first i modules come to s
    for size in sizes.tolist():
        if run.should_stop():
            return
        run.spend(1)
        sums.append((sums[-1] | sums[-1] << size) & up_to_half)
    plan, load = np.zeros(len(sizes), dtype=np.int64), sums[-1].bit_length() - 1
    for i in reversed(range(len(sizes))):
        if not sums[i] >> load & 1:
            plan[i], load = 1, load - int(sizes[i])
    run.offer(1 - plan)
    run.prove(run.offer(plan).value)


def _whole_sizes(a: Arrays) -> Ints | None:
    size = a.size[:, np.argmax(a.emphasis)]
    step = decimal_step(size)
    return (
        np.rint(size / float(step)).astype(np.int64) if step and size.sum() < 1e15 * step else None
    )
