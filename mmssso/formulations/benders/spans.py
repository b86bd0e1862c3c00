"""Spans of dates, and the room that the cargo confined to each one needs."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mmssso.formulations.building import date_spans
from mmssso.formulations.fleet_bound.relaxation import FleetRelaxation, commonest_rows
from mmssso.model.arrays import Bools, Floats, Ints

# Past this many, neighbouring dates count as one. The subproblem still keeps the true windows.
MOST_DATES = 200
MOST_GROUPS = 16
ROWS_A_MEASURE = 8
# In the largest room: more than HiGHS's tolerance, so that no row is too strict or comes twice.
SLACK = 1e-5


class Span(NamedTuple):
    first: int
    last: int


class Spans:
    def __init__(self, r: FleetRelaxation) -> None:
        a = r.arrays
        first = last = np.zeros(a.modules, dtype=np.int64)
        if a.dates_bind:
            # A module with no date fits no flight, which already makes the bound infinite.
            first, last = date_spans(a.opens, np.maximum(a.opens, a.closes))
        merged = math.ceil((last.max() + 1) / MOST_DATES)
        self.first, self.last = first // merged, last // merged
        self.dates = int(self.last.max()) + 1
        self.whole = Span(0, self.dates - 1)
        self.measures: list[tuple[Floats, Floats]] = []  # room by configuration, need by span
        for need, room in zip(r.need.T, r.room[r.kind].T, strict=True):
            if unit := room.max():
                rounded_up = np.where(room > 0, np.maximum(room / unit, SLACK), 0)
                self.measures.append((rounded_up, self._confined_need(need / unit) - SLACK))
        # Modules that the same configurations admit need one such flight, however small they are.
        for admitting in commonest_rows(r.admits, MOST_GROUPS):
            modules = self._confined_need(np.asarray(~r.admits[:, ~admitting].any(axis=1)))
            self.measures.append((admitting.astype(float), np.minimum(modules, 1)))
        self._known: set[tuple[int, Span]] = set()

    def confined(self, span: Span) -> Ints:
        """The modules whose windows lie within a span."""
        return np.flatnonzero((span.first <= self.first) & (self.last <= span.last))

    def straddling(self, span: Span) -> Ints:
        """The modules that may fly either within a span or outside it."""
        meets = (span.first <= self.last) & (self.first <= span.last)
        return np.setdiff1d(np.flatnonzero(meets), self.confined(span))

    def new_shortages(self, fleet: Floats) -> Iterator[tuple[Span, Floats, float]]:
        """The worst spans in which a fleet is short of a measure, with its room and their need."""
        for m, (room, need) in enumerate(self.measures):
            before = np.append(0, np.cumsum(room @ fleet))
            short = need - (before[None, 1:] - before[:-1, None])
            first, last = np.nonzero(np.triu(short > SLACK))
            for worst in np.argsort(-short[first, last] / need[first, last])[:ROWS_A_MEASURE]:
                span = Span(int(first[worst]), int(last[worst]))
                if (m, span) not in self._known:
                    self._known.add((m, span))
                    yield span, room, float(need[span])

    def _confined_need(self, need: Floats | Bools) -> Floats:
        """[first, last] The need within each span; 0 where a shorter span has all the same."""
        cells = np.bincount(self.first * self.dates + self.last, need, self.dates**2)
        cells = cells.reshape(self.dates, self.dates)
        from_first, to_last = cells.cumsum(axis=1), cells[::-1].cumsum(axis=0)[::-1]
        return np.where((from_first > 0) & (to_last > 0), to_last.cumsum(axis=1), 0)
