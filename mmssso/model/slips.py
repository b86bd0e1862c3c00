"""How a launch that slips pushes later ones, and how far each can slip before cargo is late.

Launches keep their order. A *link* joins two of them, and its *float* is the delay that the first
can take before it pushes the second. This is the critical path method, on a finished plan.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mmssso.model.arrays import TOLERANCE, Floats
from mmssso.model.encoding import time_number
from mmssso.model.entities import lag_of
from mmssso.model.manifest import Load
from mmssso.model.problem import Problem
from mmssso.model.rule_encoding import ordered_sides


class Link(NamedTuple):
    earlier: int
    later: int
    days: float  # its float
    awaits_load: bool = False  # a load that is lost holds it up too


class Slack(NamedTuple):
    days: float
    module: str  # that would pass its `latest` first
    carrier: int  # that module's flight


class Network:
    """Its first nodes are the `loads`: those that are still to come and have a launch. The others
    stand for `before` rules, so that many flights can wait for many with few links."""

    def __init__(self, problem: Problem, loads: Sequence[Load]) -> None:
        self.problem = problem
        to_come = (load for load in loads if load.launch is not None and not load.flown)
        self.loads = sorted(to_come, key=lambda load: time_number(load.launch, 0))
        self.times = [time_number(load.launch, 0) for load in self.loads]  # [node]
        self.planned = np.array(self.times, dtype=float)
        due = {m.id: time_number(problem.real_latest(m), math.inf) for m in problem.modules}
        self.first_due = [min(load.modules, key=due.__getitem__) for load in self.loads]
        dates = np.array([due[name] for name in self.first_due], dtype=float)
        # [load] The delay that its own cargo can take; below 0 if some is late as planned.
        self.margins = (dates - problem.gap - self.planned).round(9)
        self.links = [*self._in_turn(), *self._in_order()]
        self._from: dict[int, list[Link]] = defaultdict(list)
        for link in self.links:
            self._from[link.earlier].append(link)

    def slacks(self) -> list[Slack | None]:
        """[load] By shortest paths back from the due dates. Cargo that is late has none."""
        into = defaultdict(list)
        for link in self.links:
            into[link.later].append(link)
        # Where two modules set the same limit, a flight's own is named.
        waiting = [
            (max(days, 0), False, k, k)
            for k, days in enumerate(self.margins.tolist())
            if days < math.inf
        ]
        heapq.heapify(waiting)
        found: dict[int, Slack] = {}
        while waiting:
            days, _, node, carrier = heapq.heappop(waiting)
            if node not in found:
                found[node] = Slack(days, self.first_due[carrier], carrier)
                for link in into[node]:
                    further = round(days + link.days, 9)
                    heapq.heappush(waiting, (further, True, link.earlier, carrier))
        return [found.get(k) for k in range(len(self.loads))]

    def delays(self, slips: Floats, reflights: Floats) -> Floats:
        """[load, run] How late each load comes, given its own slip and the wait for a reflight."""
        rules = len(self.times) - len(self.loads)
        delays = np.vstack([slips, np.zeros((rules, slips.shape[1]))])
        # In order of time each node is settled at once, but those of one date may form a circle.
        waiting = sorted((self.times[node], node) for node in self._from)
        is_waiting = set(self._from)
        while waiting:
            time, node = heapq.heappop(waiting)
            is_waiting.remove(node)
            for _, later, days, awaits_load in self._from[node]:
                pushed = delays[node] - days + (reflights[node] if awaits_load else 0)
                is_settled = later in self._from and later not in is_waiting
                if is_settled and (pushed > delays[later]).any():
                    is_waiting.add(later)
                    heapq.heappush(waiting, (time, later))
                np.maximum(delays[later], pushed, out=delays[later])
        return np.asarray(delays[: len(self.loads)] + reflights)

    def _link(self, earlier: int, later: int, apart: float, awaits_load: bool = False) -> Link:
        days = round(self.times[later] - self.times[earlier] - apart, 9)
        return Link(earlier, later, max(days, 0), awaits_load)

    def _in_turn(self) -> Iterator[Link]:
        """The spacing and the turnarounds."""
        if spacing := self.problem.spacing:
            yield from (self._link(s, t, spacing) for s, t in pairwise(range(len(self.loads))))
        turning = {name: f for f in self.problem.flights if f.turnaround for name in f.ids}
        last: dict[str, int] = {}
        for t, load in enumerate(self.loads):
            if flight := turning.get(load.flight):
                if (vehicle := flight.vehicle or flight.id) in last:
                    yield self._link(last[vehicle], t, flight.turnaround)
                last[vehicle] = t

    def _in_order(self) -> Iterator[Link]:
        """`before`. A flight that launches with the last of those that it waits for has left by
        the time that one is known to be lost."""
        problem = self.problem
        carrier = {name: k for k, load in enumerate(self.loads) for name in load.modules}
        rules = set()
        for order, sides in zip(problem.before, ordered_sides(problem), strict=True):
            first, second = (
                frozenset(carrier[own] for i in side if (own := problem.modules[i].id) in carrier)
                for side in sides
            )
            rules.add((first, second, lag_of(order)))
        for first, second, lag in rules:
            turn = max((self.times[s] for s in first), default=math.inf)
            afterwards = {t for t in second if self.times[t] > turn + TOLERANCE}
            for flights, awaits_load in ((afterwards, True), (second - afterwards, False)):
                if first and flights and len(first | flights) > 1:
                    self.times.append(turn)
                    node = len(self.times) - 1
                    yield from (self._link(s, node, 0, awaits_load) for s in first)
                    yield from (self._link(node, t, lag) for t in flights)
