"""Names and numbers as every report shows them."""

import math
import re
from collections.abc import Callable, Iterable

MISSING = "-"
ALIGNED_PLACES = 4
# Control characters, lone surrogates, and the marks that break a line or reorder what follows.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Users' text with anything that could steer a terminal spelt out, as in `\\x1b`."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def number(value: float | None, digits: int = 10) -> str:
    """A figure to so many significant digits, but with all of its whole part."""
    if value is None:
        return MISSING
    return f"{value:,.0f}" if abs(value) >= 10**digits - 1 else f"{value + 0.0:,.{digits}g}"


def column_spelling(values: Iterable[float]) -> Callable[[float], str]:
    """A way to spell these numbers exactly and, if they allow it, with their points aligned."""
    distinct = set(values)
    for places in range(ALIGNED_PLACES + 1):
        if all(round(value, places) == value for value in distinct):
            return f"{{:,.{places}f}}".format
    return number


def percent(gap: float | None) -> str:
    """A gap, rounded up so that it never looks smaller than it is."""
    if gap is None:
        return MISSING
    if 0 < gap < 1e-4:
        return "<0.01%"
    return f"{math.ceil(round(gap * 1e4, 6)) / 100:g}%"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return MISSING
    return f"{seconds:.2f} s" if seconds < 10 else f"{seconds:,.1f} s"
