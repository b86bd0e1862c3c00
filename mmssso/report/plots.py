"""Lines and dots against two axes, as `plots.html.j2` draws them. Positions are percentages."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from mmssso.report.text import number
from mmssso.report.timeline import MARGIN, Bar, Tick, round_numbers

HEADROOM = 0.12


class Dot(NamedTuple):
    x: float
    y: float
    tip: str
    label: str = ""
    is_hollow: bool = False


class Plot(NamedTuple):
    title: str
    across: str  # what the horizontal axis measures
    xs: Sequence[Tick]
    ys: Sequence[Tick]
    line: str
    dashed: str
    dots: Sequence[Dot]
    alarms: Sequence[tuple[Bar, str]] = ()  # stretches to shade, each with its words
    band: str = ""  # the outline of an area behind the line
    remark: str = ""  # after the title


class Scale(NamedTuple):
    """An axis from `low` to `high`."""

    low: float
    high: float

    @classmethod
    def from_zero(cls, values: Iterable[float]) -> "Scale":
        """An upright axis, with room above the highest value for its label."""
        known = [0.0, *values]
        low, high = min(known), max(known)
        return cls(low, high + (HEADROOM * (high - low) or 1))

    def x(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low) if self.high > self.low else 0.5
        return round(MARGIN + share * (100 - 2 * MARGIN), 2)

    def y(self, value: float) -> float:
        return round(100 - 100 * (value - self.low) / (self.high - self.low), 2)

    def ticks(
        self, *, upright: bool, whole: bool = False, spelt: Callable[[float], str] = number
    ) -> list[Tick]:
        place = self.y if upright else self.x
        values = (v for v in round_numbers(self.low, self.high) if not (whole and v % 1))
        return [Tick(place(value), spelt(value)) for value in values]


def path(points: Iterable[tuple[float, float]]) -> str:
    return "".join(f"{'L' if k else 'M'}{x} {y}" for k, (x, y) in enumerate(points))
