"""Times as people write them: plain numbers, date cells, and dates in most spellings."""

import re
from datetime import date, datetime, timedelta

from mmssso.formats.names import narrowed
from mmssso.formats.tables.ambiguity import Ambiguity, Readings
from mmssso.formats.tables.numerals import is_number, read_numbers
from mmssso.formats.tables.sheet import Cell, text_of
from mmssso.formats.tables.table import BLANKS, Column, Table

_MONTHS = (
    "january januar janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_MONTH = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_CLOCK = re.compile(
    r"(?:t|,?\s+)(\d{1,2})(:\d\d(?::\d\d(?:\.\d+)?)?)\s?([ap]m)?\s?(?:z|utc|gmt|[-+]\d\d:?\d\d)?$"
)
_FILLER = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|de)\b"
)
_PARTS = re.compile(r"(\w+?)[\s.,/年-]+(\w+?)[\s.,/月-]+(\d+)[.日]?")
# A month, a quarter or a week: meant as a time, and yet no date.
_ROUGH_DATE = re.compile(
    r"(?:(?:jan|ene|f[eé][bv]|m[aä][ryi]|a[pvb]r|ju[nli]|a[uog]|sep|o[ck]t|nov|d[eéi][cz])\w*\.?"
    r"|[QTH][1-4]|(?:[CK]?W|week) ?\d\d?|\d\d?)[ /-]20[2-9]\d|20[2-9]\d[ /-](?:Q[1-4]|[01]\d)|asap",
    re.IGNORECASE,
)
# A spreadsheet's count of days, from 1954 to 2173, shows when a date cell loses its format.
_SERIALS = range(20_000, 100_000)
_DAY_ZERO = date(1899, 12, 30)


def readings(cell: Cell) -> Readings:
    """A cell's date if the day comes first, and if the month does."""
    if isinstance(cell, date):
        day = cell.date() if isinstance(cell, datetime) else cell
        return day, day
    text = narrowed(text_of(cell)[:80]).lower()
    if len(text) < 8 and text.isdecimal():  # Long lists are full of these.
        return None, None
    if re.fullmatch(r"(?:19|20|21)\d{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    text = re.sub(r"^(\d\d?)([a-z]{3})(\d+)$", r"\1 \2 \3", _CLOCK.sub("", text))
    if not (parts := _PARTS.fullmatch(_FILLER.sub("", text).strip(" .,"))):
        return None, None
    first, second, third = parts.groups()
    if len(first) == 4 and first.isdecimal():
        only = _date(first, second, third)
    elif first in _MONTH:
        only = _date(third, first, second)
    elif second in _MONTH:
        only = _date(third, second, first)
    else:
        return _date(third, second, first), _date(third, first, second)
    return only, only


def is_date(cell: Cell) -> bool:
    return readings(cell) != (None, None)


def is_dated(cell: Cell) -> bool:
    """Whether it is meant as a date. `1.2.10` is more often a place in an outline."""
    text = text_of(cell)
    if re.fullmatch(r"\d\d?\.\d\.\d\d|\d\.\d\d\.\d\d", text):
        return False
    return is_date(cell) or bool(_ROUGH_DATE.fullmatch(text))


def read_times(table: Table, roles: tuple[str, ...]) -> dict[str, list[float | date | None]]:
    """The times in those of the roles that the table has: dates if most are, else numbers."""
    columns = [table.roles[role] for role in roles if role in table.roles]
    cells = {cell for column in columns for cell in column.cells} - BLANKS
    dates = sum(map(is_date, cells))
    values: dict[Column, list[float | date | None]] = {}
    numbers = sum(is_number(c) and not is_date(c) and not (dates and serial_date(c)) for c in cells)
    if dates >= numbers:
        in_doubt = any(None not in (pair := readings(c)) and pair[0] != pair[1] for c in cells)
        others = [c for c in table.spare() if in_doubt and c.share(is_dated) >= 0.5]
        values.update(_ORDER.settle(table, columns, witnesses=others))
        if timed := min(map(text_of, filter(_timed, cells)), default=None):
            table.warn(f"times of day are left out, as in {timed!r}; only dates count")
    else:
        values.update(read_numbers(table, columns))  # type: ignore[arg-type]
        if cells and all(map(serial_date, cells)):
            table.warn("times were read as numbers; if they are dates, format the cells as dates")
    return {role: values[table.roles[role]] for role in roles if role in table.roles}


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4):
        return None
    try:
        return date(int(year) + 2000 * (len(year) == 2), _MONTH.get(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return None


def serial_date(cell: Cell) -> date | None:
    text = text_of(cell)
    if len(text) == 5 and text.isdecimal() and int(text) in _SERIALS:
        return _DAY_ZERO + timedelta(int(text))
    return None


def _timed(cell: Cell) -> bool:
    """Whether a date has a time of day other than midnight."""
    text = text_of(cell)
    if ":" not in text or not (clock := _CLOCK.search(text.lower())):
        return False
    return int(clock[1]) != (12 if clock[3] == "am" else 0) or bool(clock[2].strip("0:."))


def _among_dates(cell: Cell, column: Column) -> Readings:
    day = serial_date(cell)
    return (day, day) if day else readings(cell)


_ORDER = Ambiguity(
    "dates",
    ("day-first", "month-first"),
    _among_dates,
    "is not a date; write one as 2031-03-04, or leave the cell blank",
)
