"""A greedy colouring, then one colour fewer at a time."""

import numpy as np

from mmssso.analysis.structure import is_plain_packing
from mmssso.core.run import Run
from mmssso.core.workers import on_workers
from mmssso.jit.struct_ref import struct_ref
from mmssso.model.arrays import TINY, UNPLACED, Arrays
from mmssso.model.limits import TABLE_CELLS
from mmssso.search.colouring.construction import dsatur
from mmssso.search.colouring.graph import degrees, graph_of, limits_of, merged_twins
from mmssso.search.colouring.head import Head
from mmssso.search.colouring.tabu import NO_MOVE

MOST_VERTICES, MOST_EDGE_ENDS = NO_MOVE // 2 - 1, 10_000_000
# Moves must find room, so the cargo may fill only this share of a greedy colouring's flights.
FULLEST = 0.75
PACKING_SHARE = 0.15


def why_not(a: Arrays) -> str | None:
    are_alike = (a.capacity == a.capacity[0]).all() and (a.slots == a.slots[0]).all()
    if not (a.rule_never.any() and are_alike and is_plain_packing(a)):
        return 'it needs "never" rules and identical flights, with no dates or assignment costs'
    merged = a.subset(merged_twins(a)[0], np.arange(a.flights))
    if (
        merged.modules > MOST_VERTICES
        or not 0 < degrees(merged).sum() <= MOST_EDGE_ENDS
        or merged.modules * _enough_colours(merged) > TABLE_CELLS
    ):
        return "the graph of the rules is empty, or too large"
    return None if _leaves_room(merged) else "capacities matter more than the rules do"


def partner(a: Arrays) -> tuple[str, float] | None:
    """Once the flights are nearly full only exchanges make room, and packing has those."""
    return ("general", PACKING_SHARE) if len(limits_of(a)[1]) else None


def search(run: Run) -> None:
    on_workers(_fewer_colours, run)


def _leaves_room(a: Arrays) -> bool:
    need, room = limits_of(a)
    if not len(room) or (need >= room / 2).any():
        return not len(room)
    unlimited = graph_of(a)._replace(need=np.zeros((a.modules, 0)), room=np.zeros(0))
    colours = dsatur(struct_ref(unlimited), _enough_colours(a)).max() + 1
    return bool((need.sum(axis=0) <= FULLEST * colours * room).all())


def _fewer_colours(run: Run, rng: np.random.Generator) -> None:
    a = run.arrays
    modules, vertex = merged_twins(a)
    merged = a.subset(modules, np.arange(a.flights))
    graph, flight_of = struct_ref(graph_of(merged)), np.argsort(a.cost, kind="stable")
    colours = _enough_colours(merged)
    partial = dsatur(graph, colours)
    run.offer(flight_of[np.maximum(partial, 0)][vertex])
    while not (run.solved or run.should_stop()):
        plan, value = run.incumbent()
        if plan is not None and value < np.inf:
            # The classes in order of size, so that the smallest are the ones to lose their colour.
            sizes = np.bincount(plan[modules], minlength=a.flights)
            partial = np.argsort(np.argsort(-sizes, kind="stable"))[plan[modules]]
            colours = int(
                np.searchsorted(np.cumsum(a.cost[flight_of]), run.precision.cutoff(value))
            )
            partial[partial >= colours] = UNPLACED
        if colours and (found := Head(run, graph, colours, rng).search(partial)):
            run.offer(flight_of[found.colour][vertex])
        if run.value >= value:
            return


def _enough_colours(a: Arrays) -> int:
    """A greedy colouring is barred only from its neighbours' flights, and those over half full."""
    need, room = limits_of(a)
    return int(min(a.flights, degrees(a).max() + 1 + 2 * (need / np.maximum(room, TINY)).sum()))
