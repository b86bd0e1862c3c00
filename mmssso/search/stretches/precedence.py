"""The `before` rules as a graph of modules."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mmssso.jit.kernel import kernel
from mmssso.model.arrays import FIRST, NO_GROUP, SECOND, Arrays, Floats, Ints
from mmssso.model.grouping import lists_by, spans


class Precedence(NamedTuple):
    """Module first[k] launches lag[k] or more before second[k]. Pairs are in topological order."""

    first: Ints
    second: Ints
    lag: Floats

    def among(self, modules: Ints, count: int) -> "Precedence":
        """The pairs between these modules of `count`, which are numbered afresh."""
        if not len(self.first):
            return self
        number = np.full(count, -1)
        number[modules] = np.arange(len(modules))
        first, second = number[self.first], number[self.second]
        is_inside = (first >= 0) & (second >= 0)
        return Precedence(first[is_inside], second[is_inside], self.lag[is_inside])

    def reversed(self) -> "Precedence":
        return Precedence(self.second[::-1].copy(), self.first[::-1].copy(), self.lag[::-1].copy())

    def handed_on(self, amounts: ArrayLike, own: Floats | None = None) -> Floats:
        """Each module's amount, raised to that of any before it plus its `own`."""
        return self._raised(amounts, np.zeros(len(self.lag)) if own is None else own[self.second])

    def soonest(self, opens: Floats) -> Floats:
        """Each module's first date, as those before it have it."""
        return self._raised(opens, self.lag)

    def latest(self, closes: Floats) -> Floats:
        """Each module's last date, as those after it have it."""
        return -self.reversed().soonest(-closes)

    def lists(self, count: int) -> tuple[Ints, Ints, Floats, Ints, Ints, Floats]:
        """By module, those that go before it and their lags; and then those that go after it."""
        pairs = np.arange(len(self.lag))
        earlier_start, earlier = lists_by(self.second, pairs, count)
        later_start, later = lists_by(self.first, pairs, count)
        return (
            *(earlier_start, self.first[earlier], self.lag[earlier]),
            *(later_start, self.second[later], self.lag[later]),
        )

    def _raised(self, given: ArrayLike, steps: Floats) -> Floats:
        amounts = np.array(given, dtype=float)
        if len(self.first):
            _hand_on(self.first, self.second, amounts, steps)
        return amounts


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
    keys, pair = np.unique(
        module[is_first][owner] * a.modules + seconds[entries], return_inverse=True
    )
    (first, second), lag = np.divmod(keys, a.modules), np.zeros(len(keys))
    if a.lag.any():
        np.maximum.at(lag, pair, a.lag[rule[is_first][owner]])
    first, second, lag = (field[first != second] for field in (first, second, lag))
    rank = np.arange(a.modules)
    if len(first):
        waits_for = np.bincount(second, minlength=a.modules)
        _sort(*lists_by(first, second, a.modules), waits_for, np.empty_like(rank), rank)
    order = np.argsort(rank[first], kind="stable")
    return Precedence(first[order], second[order], lag[order]), rank


def lags_behind_itself(a: Arrays) -> Ints:
    """The modules that are on both sides of a rule with a lag, and so cannot fly."""
    entries = a.precedence[a.lag[a.precedence[:, 1]] > 0]
    keys = entries[:, 1] * a.modules + entries[:, 0]
    both = np.intersect1d(keys[entries[:, 2] == FIRST], keys[entries[:, 2] == SECOND])
    return np.asarray(both % a.modules)


def cycles_as_groups(pairs: Precedence, rank: Ints) -> Ints:
    """[module] A group for each set of modules that wait for one another (Kosaraju)."""
    is_stuck = rank[pairs.first] < 0
    stuck = Precedence(pairs.first[is_stuck], pairs.second[is_stuck], pairs.lag[is_stuck])
    earlier_start, earlier, _, later_start, later, _ = (x.tolist() for x in stuck.lists(len(rank)))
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
def _hand_on(first: Ints, second: Ints, amounts: Floats, steps: Floats) -> None:
    for k in range(len(first)):
        amounts[second[k]] = max(amounts[second[k]], amounts[first[k]] + steps[k])
