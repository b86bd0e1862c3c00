"""Finds the cheapest launches for given loads. That is NP-hard, so the effort is limited.

Each flight starts on the date that suits it alone. Flights that are then in each other's way form a
cluster, which is solved by branch and bound on the order of two launches, and clusters are joined
until none is in another's way: the independence detection of Standley (2010).
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mmssso.model.arrays import Floats, Ints
from mmssso.model.grouping import members
from mmssso.model.launch_terms import LaunchTerms
from mmssso.model.launches import launch_dates
from mmssso.model.timing import Pair, Timing

# Effort counts the flights in each linear programme, which take some 20 microseconds each.
BRIEF, USUAL, THOROUGH = 500, 10_000, 150_000
OVERHEAD = 5
# Where clusters keep growing, all the flights are taken as one after this many rounds.
MOST_ROUNDS = 12


class Schedule(NamedTuple):
    dates: Floats | None
    is_proved: bool  # no launches are cheaper; without dates, none exist
    conflict: Ints  # without dates, the flights for which none were found


def cheapest_launches(
    terms: LaunchTerms,
    hint: Floats | None = None,
    effort: float = USUAL,
    should_stop: Callable[[], bool] = lambda: False,
) -> Schedule:
    """If the `hint` keeps every rule, the answer costs no more than it."""
    dates, search = terms.cheapest_dates(), _Search(effort, should_stop)
    cluster, is_proved = np.arange(terms.flights), np.ones(terms.flights, dtype=bool)
    rounds = 0
    while len(pairs := terms.conflicts(dates)):
        rounds += 1
        cluster = _joined(cluster, pairs) * (rounds < MOST_ROUNDS)
        clusters = members(cluster, terms.flights)
        for flights in (clusters[k] for k in np.unique(cluster[pairs]).tolist()):
            found, is_proved[flights] = search.solve(
                terms.subset(flights), None if hint is None else hint[flights]
            )
            if found is None:
                return Schedule(None, bool(is_proved[flights[0]]), flights)
            dates[flights] = found
    return Schedule(dates, bool(is_proved.all()), cluster[:0])


def _joined(cluster: Ints, pairs: Ints) -> Ints:
    leader = list(range(len(cluster)))

    def root(k: int) -> int:
        while leader[k] != k:
            leader[k] = leader[leader[k]]
            k = leader[k]
        return k

    for one, other in cluster[pairs].tolist():
        leader[root(one)] = root(other)
    return np.array([root(k) for k in cluster.tolist()])


class _Search:
    """The clusters share one budget. Even with none left, the likeliest orders are tried."""

    def __init__(self, effort: float, should_stop: Callable[[], bool]) -> None:
        self.effort, self.should_stop = effort, should_stop

    def solve(self, terms: LaunchTerms, hint: Floats | None) -> tuple[Floats | None, bool]:
        """The best launches found, and whether that is proved."""
        if np.array_equal(*terms.finite_windows()):
            return None, True
        timing, best, least = Timing(terms), None, math.inf
        for guess in _guesses(terms, hint):
            if guess is None:
                return None, True
            dates = timing.cheapest([(s, t) for s, t in terms.in_turn(guess).tolist()])
            if dates is not None and not len(terms.conflicts(dates)):
                best, least = dates, terms.cost(dates)
                break
        orders: list[tuple[Pair, ...]] = [()]
        # Later clusters may need some of the effort too.
        reserve = self.effort / 2 if best is not None and self.effort < math.inf else 0
        while orders and least > 0 and self.effort > reserve and not self.should_stop():
            self.effort -= terms.flights + OVERHEAD
            dates = timing.cheapest(order := orders.pop())
            if dates is None or (cost := terms.cost(dates)) >= least * (1 - 1e-12):
                continue
            if len(pairs := terms.too_close(dates)):
                s, t = pairs[np.argmin(dates[pairs[:, 0]])].tolist()
                if not {(s, t), (t, s)}.intersection(order):  # or it fits only by rounding
                    orders += [(*order, (t, s)), (*order, (s, t))]
            elif not len(terms.out_of_order(dates)):
                best, least = dates, cost
        return best, least == 0 or (timing.is_exact and not orders)


def _guesses(terms: LaunchTerms, hint: Floats | None) -> Iterator[Floats | None]:
    """Dates in a likely order. `None` where `before` with the spacing, or with one vehicle's
    turnaround, already leaves no launches."""
    wanted = terms.cheapest_dates()
    if hint is not None:
        yield (wanted := np.where(np.isfinite(hint), hint, wanted))
    opens, closes = terms.finite_windows()
    timetable = terms.timetable
    if (dates := launch_dates(timetable, wanted)) is None:
        yield None
        return
    yield (dates := np.where(np.isnan(dates), wanted, dates))
    for flights in terms.fleets():
        fleet = timetable.subset(flights)._replace(spacing=terms.separation(*flights[:2]))
        if (own := launch_dates(fleet, dates[flights])) is None:
            yield None
            return
        dates[flights] = own
    yield from (dates, closes, opens)
