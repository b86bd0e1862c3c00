"""The oracle's launches: every corner of the dates that some flights could take is tried.

The rules bound dates and their differences, and costs bend only at due dates. So in some best
choice each flight is on a date of its own, or is held by a rule to one that is settled before it.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

TOLERANCE = 1e-9


class Departure(NamedTuple):
    opens: float
    closes: float
    dues: tuple[tuple[float, float, float], ...]  # a date, and the costs of a day early and late
    vehicle: str
    turnaround: float

    def cost(self, launch: float) -> float:
        return sum(
            early * max(due - launch, 0) + late * max(launch - due, 0)
            for due, early, late in self.dues
        )

    def own_dates(self) -> set[float]:
        dates = {self.opens, self.closes, *(due for due, _, _ in self.dues)}
        return set(filter(math.isfinite, dates)) or {0}


def least_date_cost(
    flights: Sequence[Departure], lags: Mapping[tuple[int, int], float], spacing: float
) -> float:
    """Infinite if no launches keep the rules. Flight t goes `lags[s, t]` or more after s."""

    def apart(s: int, t: int) -> float:
        return max(spacing, flights[s].turnaround * (flights[s].vehicle == flights[t].vehicle))

    def choices(t: int, settled: Mapping[int, float]) -> Iterator[float]:
        yield from flights[t].own_dates()
        for s, x in settled.items():
            yield from (x + apart(s, t), x - apart(s, t))
            yield from (x + lags.get((s, t), math.nan), x - lags.get((t, s), math.nan))

    def fits(t: int, date: float, settled: Mapping[int, float]) -> bool:
        return flights[t].opens - TOLERANCE <= date <= flights[t].closes + TOLERANCE and all(
            abs(date - x) >= apart(s, t) - TOLERANCE
            and date - x >= lags.get((s, t), -math.inf) - TOLERANCE
            and x - date >= lags.get((t, s), -math.inf) - TOLERANCE
            for s, x in settled.items()
        )

    least, seen = math.inf, set[frozenset[tuple[int, float]]]()

    def extend(settled: dict[int, float], cost: float) -> None:
        nonlocal least
        if cost >= least or (state := frozenset(settled.items())) in seen:
            return
        seen.add(state)
        if len(settled) == len(flights):
            least = cost
        for t in set(range(len(flights))) - settled.keys():
            for date in set(choices(t, settled)):
                if fits(t, date, settled):
                    extend({**settled, t: date}, cost + flights[t].cost(date))

    if not any(s == t and lag for (s, t), lag in lags.items()):
        extend({}, 0.0)
    return least
