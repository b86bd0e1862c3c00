"""The headers that plainly say a term of a contract, such as `Late cost` and `Rate per kg`."""

import re
from collections.abc import Callable, Collection

from mmssso.formats.names import measure_of, plain, split_unit, squeezed, usual_size
from mmssso.formats.tables.headers import Header

_A_DAY = r"(?: (?:per |a )?day)?"
_WORDS = {
    "late_cost": rf"late ?cost{_A_DAY}",
    "early_cost": rf"early ?cost{_A_DAY}",
    "turnaround": r"turn ?around(?: time)?(?: days)?",
    "split": r"split(?: by)?(?P<size> .+)?",
    "rate": r"(?:rate|tariff)(?: per)?(?P<size> .+)?",
    "min_load": r"min(?:imum)? ?(?:pay)?load(?P<size> .+)?",
    "max_piece": r"max(?:imum)? ?piece(?P<size> .+)?",
}
_PATTERNS = {key: re.compile(words) for key, words in _WORDS.items()}
_PRICE = re.compile(r"(?:cost|price)(?: per)?")
_MARKED = re.compile(r"(split|rate|min_load|max_piece)\s*:\s*(\S.*)", re.DOTALL)
_PER = re.compile(r".*(?:/|\bper\b)\s*", re.IGNORECASE)
_PERIODS = re.compile(r"\b(?:h|hrs?|hours?|min|minutes?|wks?|weeks?|mo|months?|yrs?|years?)\b")


def term_named(header: Header) -> tuple[str, str, str] | None:
    """The key, size and unit in a header: `rate`, `weight`, `kg` for `Rate weight ($/kg)`."""
    if header.mark:
        return None
    if marked := _MARKED.fullmatch(header.title):
        size, unit = split_unit(marked[2])
        return marked[1], size, unit_for(marked[1], unit)
    words = plain(header.word)
    if _PRICE.fullmatch(words) and measure_of(header.unit):
        return "rate", "", unit_for("rate", header.unit)
    for key, pattern in _PATTERNS.items():
        if found := pattern.fullmatch(words):
            size = (found.groupdict().get("size") or "").strip().removesuffix(" per")
            unit = unit_for(key, header.unit)
            return (key, "", size) if measure_of(size) and not unit else (key, size, unit)
    return None


def unit_for(key: str, unit: str) -> str:
    """`kg` for a rate in `$/kg` or `per kg`, and nothing for one in `USD`."""
    if key != "rate":
        return unit
    return _PER.sub("", unit) if _PER.match(unit) or measure_of(unit) else ""


def says_size(size: str, unit: str, sizes: Collection[str], find: Callable[[str], str]) -> bool:
    """Whether a header's further words make it a term: `Rate weight` is, and `Rate class` not."""
    if size:
        return find(size) in sizes or bool(usual_size(size))
    return bool(measure_of(unit))


def counts_days(key: str, unit: str) -> bool:
    """Whether a column in this unit holds days or, for a cost, money a day."""
    words = plain(unit)
    if key in ("late_cost", "early_cost"):
        return not (
            _PERIODS.search(words) or any(map(measure_of, [*words.split(), unit])) or "%" in unit
        )
    return squeezed(unit) in ("", "d", "day", "days")
