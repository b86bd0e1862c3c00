"""A problem seen as a graph: modules are vertices, "never" rules edges, and flights colours."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmssso.model.arrays import Arrays, Floats, Ints
from mmssso.model.grouping import spans


class ConflictGraph(NamedTuple):
    # The neighbours of vertex v are neighbour[start[v] : start[v + 1]].
    start: NDArray[np.uint64]
    neighbour: NDArray[np.uint32]
    # The sizes that could overload a flight, with the count of modules as one more. Often none.
    need: Floats  # [vertex, limit]
    room: Floats  # [limit]


def degrees(a: Arrays) -> Ints:
    """[module] How many modules it may never fly with, itself included if its tag says so."""
    aboard = np.bincount(a.tag, minlength=len(a.rule_start) - 1)
    by_tag = np.bincount(a.rule_owners(), aboard[a.rule_tag] * a.rule_never, len(aboard))
    return by_tag.astype(np.int64)[a.tag]


def limits_of(a: Arrays) -> tuple[Floats, Floats]:
    """`need` and `room`, for flights that are all like the first."""
    need, room = np.column_stack([a.size, np.ones(a.modules)]), np.append(a.capacity[0], a.slots[0])
    binds = need.sum(axis=0) > room
    return np.ascontiguousarray(need[:, binds]), room[binds]


def merged_twins(a: Arrays) -> tuple[Ints, Ints]:
    """The modules that are vertices, and each module's vertex. With no limits, the modules of a tag
    that does not conflict with itself may as well fly together."""
    stays_apart = np.full(len(a.rule_start) - 1, len(limits_of(a)[1]) > 0)
    stays_apart[a.rule_tag[a.rule_never & (a.rule_tag == a.rule_owners())]] = True
    label = np.where(stays_apart[a.tag], np.arange(a.modules), a.modules + a.tag)
    _, modules, vertex = np.unique(label, return_index=True, return_inverse=True)
    return modules, vertex


def graph_of(a: Arrays) -> ConflictGraph:
    aboard = np.bincount(a.tag, minlength=len(a.rule_start) - 1)
    rule, source = spans(a.rule_start, a.tag)
    source, tag = source[a.rule_never[rule]], a.rule_tag[rule[a.rule_never[rule]]]
    place, entry = spans(np.append(0, np.cumsum(aboard)), tag)
    source, target = source[entry], np.argsort(a.tag, kind="stable")[place]
    is_edge = source != target
    start = np.searchsorted(source[is_edge], np.arange(a.modules + 1))
    return ConflictGraph(start.astype(np.uint64), target[is_edge].astype(np.uint32), *limits_of(a))
