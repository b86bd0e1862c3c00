"""The time axis that every window in a report is drawn on. Positions are percentages."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from mmssso.model.entities import Flight, Module
from mmssso.model.events import Events
from mmssso.model.manifest import Load
from mmssso.model.problem import Problem
from mmssso.report.text import number

MOST_TICKS = 6
# The room at each end, which only an open-ended window reaches into.
MARGIN = 3.0
THINNEST = 0.8
FIRST = 8.0


class Tick(NamedTuple):
    at: float
    label: str


class Bar(NamedTuple):
    left: float
    width: float


@dataclass(frozen=True)
class Timeline:
    first: float
    last: float
    is_calendar: bool

    @classmethod
    def of(cls, problem: Problem, loads: Sequence[Load], events: Events) -> "Timeline | None":
        """`None` if the problem has no dates. It reaches late, delayed and past launches."""
        times = {end for flight in problem.flights for end in (flight.earliest, flight.latest)}
        times |= {end for m in problem.modules for end in (m.earliest, problem.real_latest(m))}
        is_open = "late_cost" in problem.optional_rules
        times |= {*events.delayed.values()}
        times |= {x.launch for x in loads if x.flown or is_open}
        ends = [time for time in times if time is not None]
        if not ends:
            return None
        return cls(min(map(_as_number, ends)), max(map(_as_number, ends)), problem.has_calendar)

    def bar(self, part: Module | Flight | Load) -> Bar:
        """A window. For a load with no common date, the stretch that its modules miss by."""
        return self.between(part.earliest, part.latest)

    def between(self, first: float | date | None, last: float | date | None) -> Bar:
        opens = 0.0 if first is None else self._at(_as_number(first))
        closes = 100.0 if last is None else self._at(_as_number(last))
        width = max(THINNEST, abs(closes - opens))
        return Bar(round((opens + closes - width) / 2, 1), round(width, 1))

    def mark(self, moment: float | date) -> float:
        """A launch, which a spacing can push past every window's end."""
        return min(99.5, max(0.5, self._at(_as_number(moment))))

    @cached_property
    def ticks(self) -> list[Tick]:
        if self.is_calendar:
            days = _round_days(date.fromordinal(int(self.first)), date.fromordinal(int(self.last)))
            return [Tick(self._at(day.toordinal()), label) for day, label in days]
        return [Tick(self._at(x), number(x)) for x in round_numbers(self.first, self.last)]

    @cached_property
    def grid(self) -> str:
        """An SVG path with an upright line at each tick."""
        return "".join(f"M{tick.at:.1f} 0v100" for tick in self.ticks)

    def _at(self, moment: float) -> float:
        share = (moment - self.first) / (self.last - self.first) if self.last > self.first else 0.5
        return round(MARGIN + share * (100 - 2 * MARGIN), 2)


def thinned(ticks: Sequence[Tick]) -> Iterator[tuple[Tick, float]]:
    """Each tick, with the least width of axis at which it is labelled, in characters.

    As an axis narrows, every other label goes, and then every other one of the rest.
    """

    def room(shown: Sequence[Tick]) -> float:
        # A label at the very start may be set to the right of its tick.
        return max(
            100
            * (len(a.label) / (1 if a.at < FIRST else 2) + len(b.label) / 2 + 1)
            / max(b.at - a.at, 1)
            for a, b in pairwise(shown)
        )

    for k, tick in enumerate(ticks):
        # `k & -k` is the widest stride that still stops at this tick.
        yield tick, round(room(ticks[:: k & -k]), 1) if k else 0


def round_numbers(low: float, high: float) -> list[float]:
    """A few numbers between the two, a step of 1, 2 or 5 times a power of ten apart."""
    if math.isclose(low, high, rel_tol=1e-12, abs_tol=1e-300):
        return [low]
    least = (high - low) / (MOST_TICKS - 0.5)
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]


def _round_days(first: date, last: date) -> Iterator[tuple[date, str]]:
    days = (last - first).days
    if days < 75:
        step = max(1, math.ceil(days / (MOST_TICKS - 2)))
        for day in map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1, step)):
            yield day, f"{day.day} {day:%b}"
        return
    months = range(12 * first.year + first.month - (first.day == 1), 12 * last.year + last.month)
    steps = (1, 2, 3, 4, 6, *(12 * f * 10**power for power in range(4) for f in (1, 2, 5)))
    step = next(step for step in steps if len(months) <= step * MOST_TICKS)
    for count, month in enumerate(months[-months[0] % step :: step]):
        day = date(month // 12, month % 12 + 1, 1)
        # The year is also on the first label that a narrow axis keeps after it changes.
        is_new_year = not count or month % 12 < step * (2 - count % 2)
        spelling = "%Y" if step >= 12 else "%b %Y" if is_new_year else "%b"
        yield day, day.strftime(spelling)


def _as_number(moment: float | date) -> float:
    return moment.toordinal() if isinstance(moment, date) else moment
