"""The dates of the dynamic programme, and the bits that modules and flights hold between them."""

import math
from typing import NamedTuple

import numpy as np

from mmssso.formulations.building import date_spans
from mmssso.formulations.fleet_bound.relaxation import FleetRelaxation
from mmssso.model.arrays import Bools, Ints

# Dates are merged until most modules' windows span no more than this.
USUAL_SPAN = 48


class Windows(NamedTuple):
    first: Ints
    last: Ints

    def hold(self, date: int) -> Bools:
        return (self.first <= date) & (date <= self.last)

    def bits(self, chosen: Ints, most: int) -> Ints:
        """A bit below `most` for each of the chosen, or −1 if those before it have left none.
        Two that share a date have different bits."""
        first, last = self.first[chosen].tolist(), self.last[chosen].tolist()
        held, kept = np.zeros(self.last.max() + 1, dtype=np.int64), []
        for i in range(len(chosen)):
            window = held[first[i] : last[i] + 1]
            if window.max() < most:
                window += 1
                kept.append(i)
        bit, held_until = np.full(len(chosen), -1), [-1] * most
        for i in sorted(kept, key=first.__getitem__):
            bit[i] = next(k for k, date in enumerate(held_until) if date < first[i])
            held_until[bit[i]] = last[i]
        return bit


def windows(r: FleetRelaxation, backwards: bool) -> tuple[Windows, Windows]:
    """The modules' and the kinds'. A module's is cut down to the flights that it fits."""
    a, n = r.arrays, r.arrays.modules
    opens, closes = a.flight_opens[r.kinds.sample], a.flight_closes[r.kinds.sample]
    soonest = np.broadcast_to(opens, r.fits.shape).min(axis=1, where=r.fits, initial=np.inf)
    latest = np.broadcast_to(closes, r.fits.shape).max(axis=1, where=r.fits, initial=-np.inf)
    opens = np.append(np.maximum(a.opens, soonest), opens)
    closes = np.maximum(opens, np.append(np.minimum(a.closes, latest), closes))
    first, last = np.multiply(date_spans(opens, closes), not a.soft_dates)
    if backwards:
        first, last = last.max() - last, last.max() - first
    merged = math.ceil((np.quantile((last - first)[:n], 0.75) + 1) / USUAL_SPAN)
    first, last = first // merged, last // merged
    return Windows(first[:n], last[:n]), Windows(first[n:], last[n:])
