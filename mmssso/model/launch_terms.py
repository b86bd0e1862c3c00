"""What constrains and prices the launches under a lag, a turnaround, or a cost on dates."""

from typing import NamedTuple

import numpy as np

from mmssso.model.arrays import FIRST, SECOND, TOLERANCE, Floats, Hinges, Ints
from mmssso.model.grouping import members
from mmssso.model.launches import Timetable

# Beside the least real cost of a day, all the preferences together weigh this much.
PREFERENCE = 1e-3


class LaunchTerms(NamedTuple):
    """Flights are numbered as the timetable has them."""

    timetable: Timetable
    lag: Floats  # [rule]
    vehicle: Ints
    turnaround: Floats
    hinges: Hinges
    origin: float  # where launches start that nothing bounds

    @property
    def flights(self) -> int:
        return len(self.vehicle)

    def subset(self, flights: Ints) -> "LaunchTerms":
        number = np.full(self.flights, -1)
        number[flights] = np.arange(len(flights))
        return self._replace(
            timetable=self.timetable.subset(flights),
            vehicle=self.vehicle[flights],
            turnaround=self.turnaround[flights],
            hinges=self.hinges.renumbered(number),
        )

    def cost(self, dates: Floats) -> float:
        return float(self.hinges.costs(dates).sum())

    def separation(self, s: int, t: int) -> float:
        """How far apart two flights launch, whichever goes first."""
        turnaround = self.turnaround[s] if self.vehicle[s] == self.vehicle[t] else 0
        return float(max(self.timetable.spacing, turnaround))

    def finite_windows(self) -> tuple[Floats, Floats]:
        """Without the tolerance. Open ends are distant enough to leave room for every flight."""
        opens, closes = self.timetable.opens, (self.timetable.closes - TOLERANCE).round(9)
        dates = np.concatenate([opens, closes, self.hinges.due, [self.origin]])
        dates = dates[np.isfinite(dates)]
        longest = np.concatenate([self.lag, self.turnaround, [self.timetable.spacing]]).max()
        reach = longest * self.flights
        opens = np.maximum(opens, dates.min() - reach)
        return opens, np.clip(closes, opens, dates.max() + reach)

    def last_free_dates(self) -> Floats:
        """[flight] The last launch at which nothing aboard is late."""
        last, is_priced = self.timetable.closes - TOLERANCE, self.hinges.late_cost > 0
        np.minimum.at(last, self.hinges.owner[is_priced], self.hinges.due[is_priced])
        return last.round(9)

    def preferring(self, wanted: Floats) -> "LaunchTerms":
        """With a slight cost on each day from the date wanted. Where that is NaN it is as early as
        can be, or as late where nothing sets an earliest, and counts for less."""
        opens, is_usual = self.timetable.opens, np.isnan(wanted)
        usual = np.where(np.isfinite(opens), opens, self.last_free_dates())
        wanted = np.where(is_usual, np.where(np.isfinite(usual), usual, self.origin), wanted)
        slopes = np.append(self.hinges.early_cost, self.hinges.late_cost)
        slope = PREFERENCE * slopes[slopes > 0].min(initial=1) / self.flights
        slopes = slope * np.where(is_usual & ~is_usual.all(), PREFERENCE, 1)
        more = Hinges(np.arange(self.flights), wanted, slopes, slopes)
        return self._replace(hinges=Hinges._make(map(np.append, self.hinges, more)))

    def cheapest_dates(self) -> Floats:
        """[flight] Its first cheapest launch, were no other to fly: a weighted median."""
        order = np.lexsort((self.hinges.due, self.hinges.owner))
        owner, due, early, late = Hinges._make(field[order] for field in self.hinges)
        risen = np.append(0, np.cumsum(early + late))
        falling = np.bincount(owner, early, self.flights)
        is_past = risen[1:] - risen[np.searchsorted(owner, owner)] >= falling[owner]
        # Its last hinge ends the fall, whatever rounding says.
        is_past |= np.append(owner[1:], -1)[: len(owner)] != owner
        dates = np.where(falling > 0, np.inf, -np.inf)
        np.minimum.at(dates, owner[is_past], due[is_past])
        return np.asarray(np.clip(dates, *self.finite_windows()))

    def in_turn(self, dates: Floats) -> Ints:
        """[pair, 2] The neighbours in time that must be kept apart, the earlier first."""
        order = np.lexsort((self.timetable.closes, dates))
        by_vehicle = order[np.argsort(self.vehicle[order], kind="stable")]
        pairs = np.column_stack([by_vehicle[:-1], by_vehicle[1:]])
        first, second = self.vehicle[pairs.T]
        pairs = pairs[(first == second) & (first > 0)]
        if not self.timetable.spacing:
            return np.asarray(pairs)
        return np.vstack([np.column_stack([order[:-1], order[1:]]), pairs])

    def too_close(self, dates: Floats) -> Ints:
        """[pair, 2] Neighbours that break the spacing or a turnaround."""
        first, second = (pairs := self.in_turn(dates)).T
        turnaround = self.turnaround[first] * (self.vehicle[first] == self.vehicle[second])
        least = np.maximum(turnaround, self.timetable.spacing)
        return np.asarray(pairs[dates[second] - dates[first] < least - TOLERANCE])

    def out_of_order(self, dates: Floats) -> Ints:
        """[pair, 3] A flight, one that launches too soon after it, and the `before` rule."""
        entries = self.timetable.precedence
        firsts, (flight, rule, _) = (
            entries[entries[:, 2] == FIRST],
            entries[entries[:, 2] == SECOND].T,
        )
        firsts = firsts[np.argsort(dates[firsts[:, 0]], kind="stable")]
        last = np.full(len(self.lag), -1)
        last[firsts[:, 1]] = firsts[:, 0]
        is_broken = dates[flight] < dates[last[rule]] + self.lag[rule] - TOLERANCE
        return np.asarray(
            np.column_stack([last[rule], flight, rule])[is_broken & (last[rule] >= 0)]
        )

    def conflicts(self, dates: Floats) -> Ints:
        """[pair, 2] None if these launches keep every rule between them."""
        return np.vstack([self.too_close(dates), self.out_of_order(dates)[:, :2]])

    def fleets(self) -> list[Ints]:
        """The flights of each vehicle that has several."""
        groups = members(self.vehicle, int(self.vehicle.max(initial=0)) + 1)[1:]
        return [flights for flights in groups if len(flights) > 1]
