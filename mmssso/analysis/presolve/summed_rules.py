"""The rules between merged modules, which add up those between their parts.

Each function takes `module_of`, what each module is to be part of. It gives arrays in which every
part has the tag of its whole, and [whole] what it adds to the value on any real flight: the
interference among its parts, or infinity if they may never fly together.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mmssso.model.arrays import NO_COUNTER, Arrays, Bools, Floats, Ints
from mmssso.model.evaluator import PAIRS_AT_ONCE, pair_terms
from mmssso.model.grouping import spans
from mmssso.model.rule_encoding import numbered, refuse_past_limit

# More solvers take rules between pairs than terms, so up to this many cells all stay as pairs.
MOST_PAIR_CELLS = 2_000_000
ADVICE = "write fewer rules on the types in groups"


class _Mixes(NamedTuple):
    """A mix is so many modules of each of some tags. Mix 0 has none."""

    of: Ints  # [whole]
    start: Ints  # the entries of tag g are start[g]:start[g + 1]
    mix: Ints  # [entry]
    amount: Ints  # [entry]

    @property
    def number(self) -> int:
        return int(self.of.max()) + 1


def summed_rules(a: Arrays, module_of: Ints) -> tuple[Arrays, Floats]:
    """Wholes with the same mix of tags share a tag."""
    wholes = int(module_of.max()) + 1
    is_torn = pair_terms(a, module_of, wholes)[2] > 0 if a.rule_never.any() else False
    a = _with_rules(a, a.rule_value, a.rule_never)
    mixes = _mixes(a, module_of)
    # Constructions heed only the "never" rules between pairs, so those are the last to go.
    for as_never in (False, True):
        if (is_wide := _wide(a, mixes) & (a.rule_never if as_never else a.rule_value != 0)).any():
            a = _as_terms(a, is_wide, as_never)
            mixes = _mixes(a, module_of)
    refuse_past_limit(int(_pairs_of_mixes(a, mixes).sum()), "together", ADVICE)
    load, terms, _ = pair_terms(a, module_of, wholes)
    inside = np.bincount(load, terms, wholes) * (not a.fewest_flights)

    left, rule = spans(mixes.start, a.rule_owners())
    right, pair = spans(mixes.start, a.rule_tag[rule])
    left, rule, count = left[pair], rule[pair], mixes.number
    values = a.rule_value[rule] * mixes.amount[left] * mixes.amount[right]
    pair = mixes.mix[left] * count + mixes.mix[right]
    del left, right
    keys, at = np.unique(pair, return_inverse=True)
    return a._replace(
        tag=mixes.of[module_of],
        rule_start=np.searchsorted(keys, np.arange(count + 1) * count),
        rule_tag=keys % count,
        rule_value=np.bincount(at, values, len(keys)).astype(float),
        rule_never=np.bincount(at, a.rule_never[rule], len(keys)) > 0,
    ), np.where(is_torn, np.inf, inside)


def rules_with_conflicts(a: Arrays, module_of: Ints) -> tuple[Arrays, Floats]:
    """The penalties for date conflicts are rules too, since a whole has no one window for them."""
    wholes, order = int(module_of.max()) + 1, np.argsort(module_of, kind="stable")
    firsts = np.searchsorted(module_of[order], np.arange(wholes))
    value, never = np.zeros((wholes, wholes)), np.zeros((wholes, wholes), dtype=bool)
    for block in np.array_split(order, 1 + a.modules**2 // PAIRS_AT_ONCE):
        ruled, barred = a.rule_table(block, order)
        products = (a.size[block] * a.emphasis) @ a.size[order].T
        ruled = np.where(a.clashes(block, order), a.conflict_penalty - products, ruled)
        np.add.at(value, module_of[block], np.add.reduceat(ruled, firsts, axis=1))
        np.logical_or.at(never, module_of[block], np.logical_or.reduceat(barred, firsts, axis=1))
    load, products, _ = pair_terms(a._replace(rule_tag=a.rule_tag[:0]), module_of, wholes)
    inside = (np.bincount(load, products, wholes) + value.diagonal() / 2) * (not a.fewest_flights)
    is_ruled = never | (value != 0)
    np.fill_diagonal(is_ruled, False)
    return a._replace(
        tag=module_of + 1,
        rule_start=np.append([0, 0], np.cumsum(is_ruled.sum(axis=1))),
        rule_tag=np.flatnonzero(is_ruled) % wholes + 1,
        rule_value=value[is_ruled],
        rule_never=never[is_ruled],
    ), np.where(never.diagonal(), np.inf, inside)


def _with_rules(a: Arrays, value: Floats, never: Bools) -> Arrays:
    """These amounts for the rules, less the entries that then bear on no pair of modules."""
    owner, is_held = a.rule_owners(), np.bincount(a.tag, minlength=len(a.rule_start)) > 0
    kept = (never | (value != 0)) & is_held[owner] & is_held[a.rule_tag]
    return a._replace(
        rule_start=np.searchsorted(owner[kept], np.arange(len(a.rule_start))),
        rule_tag=a.rule_tag[kept],
        rule_value=value[kept],
        rule_never=never[kept],
    )


def _mixes(a: Arrays, module_of: Ints) -> _Mixes:
    tags, wholes = len(a.rule_start) - 1, int(module_of.max()) + 1
    is_ruled = np.diff(a.rule_start)[a.tag] > 0
    keys, amount = np.unique((module_of * tags + a.tag)[is_ruled], return_counts=True)
    whole, tag = np.divmod(keys, tags)
    # To a "never" rule, one module is as bad as several.
    amount[np.bincount(a.rule_owners(), a.rule_value != 0, tags)[tag] == 0] = 1
    parts = (amount * tags + tag).tolist()
    ends = np.searchsorted(whole, np.arange(wholes + 1)).tolist()
    of, _ = numbered((tuple(parts[first:last]) for first, last in pairwise(ends)), ())
    entries = np.flatnonzero(np.isin(whole, np.unique(of, return_index=True)[1]))
    entries = entries[np.argsort(tag[entries], kind="stable")]
    start = np.searchsorted(tag[entries], np.arange(tags + 1))
    return _Mixes(of, start, of[whole[entries]], amount[entries])


def _pairs_of_mixes(a: Arrays, mixes: _Mixes) -> Ints:
    """[rule entry] How many entries it would become."""
    spread = np.diff(mixes.start)
    return np.asarray(spread[a.rule_owners()] * spread[a.rule_tag])


def _wide(a: Arrays, mixes: _Mixes) -> Bools:
    """[rule entry] It takes less room as a term. Searches keep a cell on each flight for every
    term, and for every tag."""
    pairs, flights = _pairs_of_mixes(a, mixes), min(a.flights, len(mixes.of))
    is_large = pairs.sum() + flights * mixes.number > MOST_PAIR_CELLS
    more_tags = mixes.number - np.count_nonzero(np.diff(mixes.start))
    return np.asarray(((pairs > flights) | (len(pairs) < more_tags)) & is_large)


def _as_terms(a: Arrays, chosen: Bools, as_never: bool) -> Arrays:
    """Move the values of some rule entries, or else their "never", into terms of two counters.

    A counter counts the modules of one tag aboard, however they are merged.
    """
    owner = a.rule_owners()
    once = chosen & (owner <= a.rule_tag)
    count = int(once.sum())
    refuse_past_limit((len(a.term_value) + count) * a.flights, "together", ADVICE)
    tags = np.unique(owner[chosen])
    counter = np.full(len(a.rule_start), NO_COUNTER)
    first = max(a.counted[:, 1].max(initial=-1), a.term_counters.max(initial=-1)) + 1
    counter[tags] = first + np.arange(len(tags))
    modules = np.flatnonzero(counter[a.tag] != NO_COUNTER)
    terms = [counter[owner[once]], counter[a.rule_tag[once]], *np.full((2, count), NO_COUNTER)]
    a = a._replace(
        counted=np.vstack([a.counted, np.column_stack([modules, counter[a.tag[modules]]])]),
        term_counters=np.vstack([a.term_counters, np.column_stack(terms)]),
        term_value=np.append(a.term_value, a.rule_value[once] * (not as_never)),
        term_never=np.append(a.term_never, np.full(count, as_never)),
    )
    if as_never:
        return _with_rules(a, a.rule_value, a.rule_never & ~chosen)
    return _with_rules(a, np.where(chosen, 0, a.rule_value), a.rule_never)
