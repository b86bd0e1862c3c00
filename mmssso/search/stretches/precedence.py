"""The `before` rules as a graph of modules."""

from typing import NamedTuple

import numpy as np

from mmssso.jit.kernel import kernel
from mmssso.model.arrays import FIRST, NO_GROUP, SECOND, Arrays, Floats, Ints, lists_by, spans


class Precedence(NamedTuple):
    """Module first[k] launches no later than second[k]. Pairs are in topological order."""

    first: Ints
    second: Ints

    def among(self, modules: Ints, count: int) -> "Precedence":
        """The pairs between these modules of `count`, which are numbered afresh."""
        if not len(self.first):
            return self
        number = np.full(count, -1)
        number[modules] = np.arange(len(modules))
        first, second = number[self.first], number[self.second]
        is_inside = (first >= 0) & (second >= 0)
        return Precedence(first[is_inside], second[is_inside])

    def reversed(self) -> "Precedence":
        return Precedence(self.second[::-1].copy(), self.first[::-1].copy())

    def handed_on(self, amounts: Floats, own: Floats | None = None) -> Floats:
        """Each module's amount, raised to that of any before it plus its `own`."""
        amounts = np.array(amounts, dtype=float)
        if len(self.first):
            _hand_on(
                self.first, self.second, amounts, np.zeros_like(amounts) if own is None else own
            )
        return amounts

    def lists(self, count: int) -> tuple[Ints, Ints, Ints, Ints]:
        """By module, those that go before it; and then those that go after it."""
        return *lists_by(self.second, self.first, count), *lists_by(self.first, self.second, count)


def pair_count(a: Arrays) -> int:
    _, rule, side = a.precedence.T
    firsts, seconds = (np.bincount(rule, side == s) for s in (FIRST, SECOND))
    return int(firsts @ seconds)


def precedence_of(a: Arrays) -> tuple[Precedence, Ints]:
    """The pairs, and [module] its place in a topological order: −1 on or after a cycle."""
    module, rule, side = a.precedence.T
    is_first = side == FIRST
    start, seconds = lists_by(rule[~is_first], module[~is_first], rule.max(initial=0) + 1)
    entries, owner = spans(start, rule[is_first])
    first, second = np.divmod(
        np.unique(module[is_first][owner] * a.modules + seconds[entries]), a.modules
    )
    first, second = first[first != second], second[first != second]
    rank = np.arange(a.modules)
    if len(first):
        waits_for = np.bincount(second, minlength=a.modules)
        _sort(*lists_by(first, second, a.modules), waits_for, np.empty_like(rank), rank)
    order = np.argsort(rank[first], kind="stable")
    return Precedence(first[order], second[order]), rank


def cycles_as_groups(pairs: Precedence, rank: Ints) -> Ints:
    """[module] A group for each set of modules that wait for one another (Kosaraju)."""
    is_stuck = rank[pairs.first] < 0
    stuck = Precedence(pairs.first[is_stuck], pairs.second[is_stuck])
    earlier_start, earlier, later_start, later = (x.tolist() for x in stuck.lists(len(rank)))
    finished: list[int] = []
    seen, stack = set[int](), np.unique(stuck.first).tolist()
    while stack:  # ~i stands for the end of the visit to i
        if (i := stack.pop()) < 0:
            finished.append(~i)
        elif i not in seen:
            seen.add(i)
            stack += [~i, *later[later_start[i] : later_start[i + 1]]]
    label = np.arange(len(rank))
    for root in reversed(finished):
        stack = [root]
        while stack:
            if (i := stack.pop()) in seen:
                seen.remove(i)
                label[i] = root
                stack += earlier[earlier_start[i] : earlier_start[i + 1]]
    return np.where(np.bincount(label)[label] > 1, label, NO_GROUP)


@kernel
def _sort(start: Ints, later: Ints, waits_for: Ints, queue: Ints, rank: Ints) -> None:
    """Kahn's algorithm."""
    done = end = 0
    for i in range(len(rank)):
        rank[i], queue[end] = -1, i
        end += waits_for[i] == 0
    while done < end:
        rank[queue[done]] = done
        for j in later[start[queue[done]] : start[queue[done] + 1]]:
            waits_for[j] -= 1
            if not waits_for[j]:
                queue[end] = j
                end += 1
        done += 1


@kernel
def _hand_on(first: Ints, second: Ints, amounts: Floats, own: Floats) -> None:
    for k in range(len(first)):
        amounts[second[k]] = max(amounts[second[k]], amounts[first[k]] + own[second[k]])
