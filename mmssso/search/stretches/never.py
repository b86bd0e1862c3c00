"""The "never" rules, between two names or more, as counts that say what a load may still take."""

from typing import NamedTuple

import numpy as np

from mmssso.jit.kernel import helper, inline
from mmssso.jit.struct_ref import struct_ref
from mmssso.model.arrays import NO_COUNTER, Arrays, Ints
from mmssso.model.grouping import lists_by, spans


class NeverTables(NamedTuple):
    """List k of `x` is x[x_start[k] : x_start[k + 1]]."""

    rivals_start: Ints  # by tag, the tags that never fly with it
    rivals: Ints
    counters_start: Ints  # by module, the counters that it adds to
    counters: Ints
    terms_start: Ints  # by counter, the "never" terms that it is in
    terms: Ints
    term_counters: Ints
    most: Ints  # [counter] the most of it that any term takes
    tag: Ints  # [module]
    # The state of some loads.
    barred_tags: Ints  # [load, tag] how many aboard never fly with it
    counts: Ints  # [load, counter]
    barred_counters: Ints  # [load, counter] the terms that one more of it would complete

    def of(self, modules: Ints, loads: int) -> "NeverTables":
        """Those of some modules, numbered afresh, with so many empty loads."""
        entries, owner = spans(self.counters_start, modules)
        counts = np.zeros((loads, len(self.terms_start)), dtype=np.int64)
        return struct_ref(
            self._replace(
                counters_start=np.searchsorted(owner, np.arange(len(modules) + 1)),
                counters=self.counters[entries],
                tag=self.tag[modules],
                barred_tags=np.zeros((loads, len(self.rivals_start)), dtype=np.int64),
                counts=counts,
                barred_counters=counts.copy(),
            )
        )

    def effort(self) -> Ints:
        """[module] About how many rules its boarding has to look at."""
        terms = np.append(0, np.cumsum(np.diff(self.terms_start)[self.counters]))
        return np.asarray(
            np.diff(self.rivals_start)[self.tag] + 4 * np.diff(terms[self.counters_start])
        )


def never_tables(a: Arrays) -> NeverTables:
    terms = a.term_counters[a.term_never]
    counted = a.counted[np.isin(a.counted[:, 1], terms)]
    is_first = (terms != NO_COUNTER) & (np.diff(terms, axis=1, prepend=NO_COUNTER) != 0)
    most = np.zeros(terms.max(initial=0) + 2, dtype=np.int64)
    np.maximum.at(most, terms, (terms[:, :, None] == terms[:, None]).sum(axis=2))
    no_loads = np.zeros((0, 0), dtype=np.int64)
    return NeverTables(
        np.append(0, np.cumsum(a.rule_never))[a.rule_start],
        a.rule_tag[a.rule_never],
        *lists_by(counted[:, 0], counted[:, 1], a.modules),
        *lists_by(terms[is_first], np.nonzero(is_first)[0], terms.max(initial=0) + 1),
        terms,
        most,
        a.tag,
        *[no_loads] * 3,
    )


@inline
def admits(never: NeverTables, load: int, i: int) -> bool:
    """Whether module i may join the load."""
    first, end = never.counters_start[i], never.counters_start[i + 1]
    if never.barred_tags[load, never.tag[i]]:
        return False
    if end - first > 1:  # between them, its own counters may complete a term
        is_barred = _count(never, load, i, 1)
        _count(never, load, i, -1)
        return not is_barred
    return first == end or not never.barred_counters[load, never.counters[first]]


@inline
def count_in(never: NeverTables, load: int, i: int, copies: int) -> None:
    """Add copies of module i to a load, or take them off. One with counters comes singly."""
    tag = never.tag[i]
    for rule in range(never.rivals_start[tag], never.rivals_start[tag + 1]):
        never.barred_tags[load, never.rivals[rule]] += copies
    if never.counters_start[i] < never.counters_start[i + 1]:
        _count(never, load, i, copies)


@helper
def _count(never: NeverTables, load: int, i: int, sign: int) -> bool:
    """Returns whether a counter was barred when its turn came."""
    counts, barred, was_barred = never.counts[load], never.barred_counters[load], False
    for counter in never.counters[never.counters_start[i] : never.counters_start[i + 1]]:
        was_barred |= barred[counter] > 0
        fewer = counts[counter] + min(sign, 0)  # the lower of the counts before and after
        if fewer < never.most[counter]:
            for term in never.terms[never.terms_start[counter] : never.terms_start[counter + 1]]:
                counts[counter] = fewer + 1
                missing, last = _missing(never.term_counters[term], counts)
                if missing == 1:
                    barred[last] += sign
                if missing <= 1:  # else it lacks two or more either way
                    counts[counter] = fewer
                    missing, last = _missing(never.term_counters[term], counts)
                    barred[last] -= sign * (missing == 1)
        counts[counter] = fewer + max(sign, 0)
    return was_barred


@inline
def _missing(term: Ints, counts: Ints) -> tuple[int, int]:
    """How many modules a term lacks, and the counter of the last of them."""
    missing = last = chosen = 0
    for place in range(len(term)):
        chosen = chosen + 1 if place and term[place] == term[place - 1] else 1
        if term[place] != NO_COUNTER and counts[term[place]] < chosen:
            missing, last = missing + 1, term[place]
    return missing, last
