"""The subproblem: assigns cargo to a fleet in CP-SAT, or says what the fleet lacks."""

from bisect import bisect_left
from contextlib import suppress

import numpy as np

from mmssso.core.run import Run
from mmssso.formulations.backends import cp_sat
from mmssso.formulations.benders.master import Quota
from mmssso.formulations.benders.spans import Span, Spans
from mmssso.formulations.building import OutOfBudget, heed
from mmssso.formulations.fleet_bound.relaxation import FleetRelaxation
from mmssso.formulations.sat.model import Model
from mmssso.model.arrays import TOLERANCE, Arrays, Ints

# Shares of the budget left, for the solves that only make a cut stronger.
NARROWING_SHARE, FREE_DATES_SHARE = 0.02, 0.3


class CargoSubproblem:
    """A fleet is a count of flights for each configuration and date."""

    def __init__(self, run: Run, relaxation: FleetRelaxation, spans: Spans) -> None:
        self.run, self.relaxation, self.spans = run, relaxation, spans
        self._tried_freely: set[tuple[Span, bytes]] = set()

    def cuts(self, fleet: Ints) -> list[list[Quota]]:
        """Offer the fleet's best plan. Any better plan exceeds some quota of each list returned.

        Raises `OutOfBudget` if the run ends first.
        """
        whole = self.spans.whole
        part = self._assign(fleet, whole, 1.0, keep_dates=True)
        if self.run.solved:
            return []
        if not part.solved:
            self.run.give_up()
        heed(self.run)
        span = self._narrowed(fleet) if part.bound == np.inf else whole
        cuts = [self._dated_quotas(fleet, span)]
        for tried in dict.fromkeys([span, whole]):
            if self._fails_on_any_dates(fleet, tried):
                return [*cuts, self._quotas_by_kind(fleet, tried)]
        return cuts

    def _narrowed(self, fleet: Ints) -> Span:
        """A short span whose cargo alone is too much for the fleet, found by bisection."""
        flown, span = np.flatnonzero(fleet.any(axis=0)).tolist(), self.spans.whole

        def shortest(spans: list[Span]) -> Span:
            def fails(other: Span) -> bool:
                return self._assign(fleet, other, NARROWING_SHARE, True).bound == np.inf

            # Bisection ends on a span that was seen to fail, or past them all.
            return [*spans, span][bisect_left(spans, True, key=fails)]

        span = shortest([Span(0, date - 1) for date in flown[1:]])
        return shortest([Span(date + 1, span.last) for date in flown[::-1] if date < span.last])

    def _fails_on_any_dates(self, fleet: Ints, span: Span) -> bool:
        key = span, self._by_kind(fleet, span).tobytes()
        if key in self._tried_freely or self.run.solved:
            return False
        self._tried_freely.add(key)
        part = self._assign(fleet, span, FREE_DATES_SHARE, keep_dates=False)
        return part.solved if span == self.spans.whole else part.bound == np.inf

    def _dated_quotas(self, fleet: Ints, span: Span) -> list[Quota]:
        return [
            Quota(np.array([j]), Span(date, date), int(fleet[j, date]))
            for j in range(len(fleet))
            for date in range(span.first, span.last + 1)
        ]

    def _quotas_by_kind(self, fleet: Ints, span: Span) -> list[Quota]:
        counts, kind = self._by_kind(fleet, span).tolist(), self.relaxation.kind
        return [Quota(np.flatnonzero(kind == k), span, count) for k, count in enumerate(counts)]

    def _by_kind(self, fleet: Ints, span: Span) -> Ints:
        flights = fleet[:, span.first : span.last + 1].sum(axis=1)
        return np.bincount(self.relaxation.kind, flights).astype(np.int64)

    def _assign(self, fleet: Ints, span: Span, share: float, keep_dates: bool) -> Run:
        """Solve for the cargo and flights within a span: for the best plan if it is the whole
        campaign, and else for any. Returns the run of that problem."""
        run, r, spans = self.run, self.relaxation, self.spans
        j, date = np.nonzero(fleet[:, span.first : span.last + 1])
        j, date = (np.repeat(x, fleet[j, date + span.first]) for x in (j, date + span.first))
        modules, flights = spans.confined(span), np.zeros(len(j), dtype=np.int64)
        for k in np.unique(r.kind[j]):
            is_alike = r.kind[j] == k
            flights[is_alike] = np.flatnonzero(r.kinds.of_flight == k)[: is_alike.sum()]
        a = run.arrays.subset(modules, flights)
        # A module that is left out could still join any of these flights, and lighten it.
        relief = np.maximum(-run.arrays.size[spans.straddling(span)], 0).sum(axis=0)
        a = a._replace(capacity=a.capacity + relief * (1 + TOLERANCE))
        if keep_dates:
            on_date = (spans.first[modules, None] <= date) & (date <= spans.last[modules, None])
            prices = r.prices[np.ix_(modules, r.kind[j])]
            prices[~(r.admits[np.ix_(modules, j)] & on_date)] = np.inf
            row, column = np.arange(a.modules), np.arange(a.flights)
            a = a._replace(row=row, column=column, prices=prices, barred_prices=np.zeros((0, 0)))
        if span != spans.whole:
            return _solved(run.part(share, arrays=a.for_feasibility()))
        part = run.part(share, arrays=a, on_plan=lambda plan, _: self._offer(flights[plan]))
        part.prove(run.bound)
        return _solved(part)

    def _offer(self, plan: Ints) -> None:
        self.run.offer(plan)


def _solved(run: Run) -> Run:
    if run.arrays.modules and not _has_a_flight_for_each(run.arrays):
        run.prove_infeasible()
    elif run.arrays.modules:
        with suppress(OutOfBudget):
            model = Model(run)
            model.date_flights()
            model.break_symmetry()
            cp_sat.solve(model)
    return run


def _has_a_flight_for_each(a: Arrays) -> bool:
    return bool(a.fits(np.arange(a.modules), np.arange(a.flights)).any(axis=1).all())
