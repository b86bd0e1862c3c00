"""`before` and `spacing` in the plain model: a launch date for each flight that lacks one."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from plain_rows import Row, Variables

from mmssso.numeric import NumericProblem

# With more, a big M would let HiGHS's tolerance on a binary variable move a launch by a tick.
MOST_TICKS = 100_000
TICKS_A_DAY = (1, 2, 4, 10, 24, 100, 1000)
TICK_TOLERANCE = 1e-8  # in days


class Ticks(NamedTuple):
    """Times as whole numbers from 0 to `end`. If launches exist, then some do on these."""

    windows: np.ndarray  # [module, 2]
    flight_windows: np.ndarray  # [flight, 2]
    spacing: int
    end: int


def in_ticks(a: NumericProblem, spacing: float) -> Ticks | None:
    """`None` if the times are too fine for their span."""
    windows = np.column_stack([[*a.opens, *a.flight_opens], [*a.closes, *a.flight_closes]])
    is_finite = np.isfinite(windows)
    times = np.append(windows[is_finite], spacing)
    for scale in TICKS_A_DAY:
        if np.abs(np.rint(times * scale) / scale - times).max() < TICK_TOLERANCE:
            break
    else:
        return None
    windows, step = np.rint(windows * scale), round(spacing * scale)
    first, last = (windows[is_finite].min(), windows[is_finite].max()) if len(times) > 1 else (0, 0)
    # An open end leaves room for the whole fleet to launch beyond every date that is given.
    early, late = (~is_finite[: a.modules]).any(axis=0) * step * a.flights
    first, last = first - early * is_finite[:, 1].any(), last + late
    if last - first > MOST_TICKS:
        return None
    windows = (windows.clip(first, last) - first).astype(np.int64)
    return Ticks(windows[: a.modules], windows[a.modules :], step, int(last - first))


class Launches:
    """The flights' dates. Being left behind counts as a fixed date after all the others."""

    def __init__(self, variables: Variables, ticks: Ticks, kinds: Sequence[Hashable]) -> None:
        """Flights of one kind can swap loads. There is a kind for each flight of the fleet."""
        self.variables, self.ticks, self.kinds = variables, ticks, kinds
        self.windows: list[list[int]] = ticks.flight_windows[: len(kinds)].tolist()
        self.usable = [t for t in np.unique(variables.flight).tolist() if t < len(kinds)]
        self.date = {t: variables.new(*self.windows[t]) for t in self.usable if self._is_free(t)}
        self.windows.append([ticks.end + 1] * 2)

    def window_rows(self) -> Iterator[Row]:
        """A flight launches within the window of each module aboard."""
        windows = self.ticks.windows.tolist()
        for i, (opens, closes) in enumerate(windows):
            for t, x in self.variables.places_of(i).items():
                if t in self.date and opens > self.windows[t][0]:
                    yield Row([self.date[t]], [-1], -opens, when=x)
                if t in self.date and closes < self.windows[t][1]:
                    yield Row([self.date[t]], [1], closes, when=x)

    def before_rows(self, precedences: Sequence[tuple[int, int]]) -> Iterator[Row]:
        leaves: dict[int, int] = {}  # the variable for a module's own date
        for pair in precedences:
            first, second = map(self.variables.places_of, pair)
            if self.date.keys().isdisjoint([*first, *second]):
                yield from self._cumulative_rows(first, second)
                continue
            for i, places in zip(pair, (first, second), strict=True):
                if i not in leaves:
                    opens, closes = self.ticks.windows[i].tolist()
                    last = self.ticks.end + 1 if len(self.kinds) in places else closes
                    leaves[i] = self.variables.new(min(opens, last), last)
                    yield from self._leaving_rows(leaves[i], places)
            yield Row([leaves[i] for i in pair], [1, -1], 0)

    def symmetry_rows(self) -> Iterator[Row]:
        """Under a spacing, the flights of one kind are used in turn, and launch in turn."""
        copies, flown = defaultdict(list), self.variables.flown
        for t in self.date if self.ticks.spacing else ():
            copies[self.kinds[t]].append(t)
        for t, u in (pair for flights in copies.values() for pair in pairwise(flights)):
            yield Row([flown[u], flown[t]], [1, -1], 0)
            yield self._spaced(t, u, when=flown[u])

    def spacing_rows(self) -> Iterator[Row]:
        """Of two flights that fly, one goes a spacing ahead. Only HiGHS needs this spelt out."""
        step, flown = self.ticks.spacing, self.variables.flown
        if not step:
            return
        fixed = {t: self.windows[t][0] for t in self.usable if t not in self.date}
        for day in sorted(set(fixed.values())):
            near = [flown[t] for t, its_day in fixed.items() if day <= its_day < day + step]
            yield Row(near, [1] * len(near), 1)
        for t, u in combinations(self.usable, 2):
            (t_opens, t_closes), (u_opens, u_closes) = self.windows[t], self.windows[u]
            is_apart = t_closes + step <= u_opens or u_closes + step <= t_opens
            if is_apart or self.kinds[t] == self.kinds[u] or (t in fixed and u in fixed):
                continue
            t_leads, u_leads = self.variables.new(), self.variables.new()
            yield Row([flown[t], flown[u], t_leads, u_leads], [1, 1, -1, -1], 1)
            yield self._spaced(t, u, when=t_leads)
            yield self._spaced(u, t, when=u_leads)

    def _is_free(self, flight: int) -> bool:
        opens, closes = self.windows[flight]
        return opens < closes

    def _cumulative_rows(self, first: dict[int, int], second: dict[int, int]) -> Iterator[Row]:
        """On fixed dates: if the second has left by some day, so has the first."""
        ahead, behind = ({x: self.windows[t][0] for t, x in xs.items()} for xs in (first, second))
        last = max(ahead.values(), default=0)
        for day in sorted({day for day in behind.values() if day < last}):
            gone = [x for x, its_day in behind.items() if its_day <= day]
            needed = [x for x, its_day in ahead.items() if its_day <= day]
            yield Row(gone + needed, [1] * len(gone) + [-1] * len(needed), 0)

    def _leaving_rows(self, leaves: int, places: dict[int, int]) -> Iterator[Row]:
        """A module's date is that of its flight."""
        for t, x in places.items():
            for sign in (1, -1):
                yield self._dated(Row([leaves], [sign], 0, when=x), t, -sign)

    def _spaced(self, first: int, second: int, when: int) -> Row:
        row = Row([], [], -self.ticks.spacing, when)
        return self._dated(self._dated(row, first, 1), second, -1)

    def _dated(self, row: Row, flight: int, sign: int) -> Row:
        """The row with the flight's date added to its sum, or taken from it."""
        if flight not in self.date:
            return row._replace(limit=row.limit - sign * self.windows[flight][0])
        variables, coefficients = [*row.variables, self.date[flight]], [*row.coefficients, sign]
        return Row(variables, coefficients, row.limit, row.when)
