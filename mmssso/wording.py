"""Small helpers for messages that people read."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from itertools import islice


def figure(value: float) -> str:
    """A number without float noise or needless zeros."""
    return f"{value + 0.0:,.10g}" if abs(value) < 1e10 else f"{value:,.0f}"


def counted(count: int, noun: str) -> str:
    """`1 flight`, `2 flights`."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def listed(names: Sequence[str], most: int = 12) -> str:
    """Names with commas between them, cut short after `most`."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def named(noun: str, names: Sequence[str]) -> str:
    """`module a`, or `modules a, b`."""
    if len(names) == 1:
        return f"{noun} {names[0]}"
    return f"{noun}s {listed(names)}"


def runs(names: Iterable[str]) -> list[list[str]]:
    """The names in order, with three or more that count up, as `a-1`, `a-2`, `a-3`, in one list."""
    found: list[list[str]] = []
    following = None
    for name in names:
        if name != following:
            found.append([])
        found[-1].append(name)
        stem = name.rstrip("0123456789")
        digits = name[len(stem) :]
        following = f"{stem}{int(digits) + 1:0{len(digits)}}" if 0 < len(digits) < 18 else None
    return [part for run in found for part in ([run] if run[2:] else [[name] for name in run])]


def flights_named(names: Sequence[str]) -> str:
    """As `named`, but runs are shortened: `flights 1–3`, `flights light-1 to light-40, heavy`."""
    told = [
        f"{run[0]}{'–' if run[0].isdigit() else ' to '}{run[-1]}" if run[1:] else run[0]
        for run in runs(names)
    ]
    return (
        f"flight{'s' * (len(names) > 1)} {listed(told)}"
        if len(told) <= 12
        else named("flight", names)
    )


def spelled(count: int) -> str:
    """A small count as a word."""
    words = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
    return words[count] if count < len(words) else f"{count:,}"


def suggest(word: str, choices: Iterable[str]) -> str:
    """The fix for an unknown word: the nearest choice if one is near, then the choices."""
    known = list(islice(choices, 5000))
    by_folded = {choice.casefold(): choice for choice in known}
    near = get_close_matches(word[:100].casefold(), by_folded, n=1)
    opening = f"did you mean {by_folded[near[0]]!r}? The" if near else "the"
    return f"{opening} choices are: {listed(known, 16) or 'none'}"
