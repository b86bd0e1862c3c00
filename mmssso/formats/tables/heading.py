"""Finding a table's header, which may be spread over several rows."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, zip_longest
from typing import NamedTuple

from mmssso.formats.names import folded, measure_of, split_unit, squeezed
from mmssso.formats.tables.headers import SEARCHED_ROWS, Header, likeness
from mmssso.formats.tables.sheet import Cell, Sheet, text_of

Row = tuple[int, Sequence[Cell]]

_UNIT_OF_NO_SIZE = re.compile(
    r"pcs?|pieces?|ea|each|units?|no|nos|stk|stuck|st|uds?|u|date|days?|text|eur|usd|gbp|[%#]|"
    r"(?:[dmyjta]{2,4} ?){3}"
)
# These mean nothing without the header above them.
_QUALIFIER = re.compile(
    r"each|unit|per \w+|total|from|to|min|max|start|end|gross|net|unitaire|du|au|debut|fin|brut"
    r"|einzeln?|(?:je|pro|par|por) \w+|gesamt|von|bis|brutto|netto|unitario|desde|hasta|bruto|neto"
)


class Heading(NamedTuple):
    """The columns' titles, and which of the filled rows they come from. There may be none."""

    titles: list[str]
    first: int
    end: int


def filled_rows(sheet: Sheet) -> Iterator[Row]:
    return ((n, row) for n, row in enumerate(sheet.rows, start=1) if row.count("") < len(row))


def header_of(sheet: Sheet) -> list[Header]:
    """A sheet's headers, without the work of reading its table."""
    rows = list(islice(filled_rows(sheet), SEARCHED_ROWS))
    return [Header.of(title) for title in (find_heading(rows).titles if rows else ()) if title]


def find_heading(rows: list[Row]) -> Heading:
    """The row that is most like a header, joined with any rows that continue it."""
    at = max(_possible_headers(rows), key=lambda k: likeness(rows[k][1]))
    if likeness(rows[at][1])[0] < 0:
        return Heading([], 0, 0)
    titles, first, end = _texts(rows[at]), at, at + 1
    while first and at - first < 2 and rows[first - 1][0] == rows[first][0] - 1:
        if not (_is_words(rows[first - 1]) and _groups(_texts(rows[first - 1]), titles)):
            break
        first -= 1
        titles = _joined(_texts(rows[first]), titles)
    while end < min(len(rows), at + 3) and _is_words(rows[end]):
        if not _continues(titles, _texts(rows[end])):
            break
        titles = _joined(titles, _texts(rows[end]))
        end += 1
    return Heading(titles, first, end)


def _possible_headers(rows: list[Row]) -> Iterator[int]:
    """A row with numbers, under one of as many words, is cargo whatever its pieces are called."""
    widest = 0
    for k, row in enumerate(rows[:SEARCHED_ROWS]):
        filled = len(row[1]) - row[1].count("")
        if _is_words(row) or filled > widest:
            yield k
        widest = max(widest, filled * _is_words(row))


def is_header(row: Row) -> bool:
    """Whether a row is nothing but words, most of which headers use."""
    known, filled = likeness(row[1]) if _is_words(row) else (0, 0)
    return known >= 2 and 2 * known > filled


def _texts(row: Row) -> list[str]:
    return [text_of(cell) for cell in row[1]]


def _is_words(row: Row) -> bool:
    return all(isinstance(cell, str) and not cell[:1].isdigit() for cell in row[1])


def _unit(text: str) -> str:
    """`kg` for `[kg]`; nothing for a text that is no unit."""
    bare = text.strip("()[] ").removeprefix("in ").removeprefix("en ")
    return bare if measure_of(bare) else ""


def _is_filler(text: str) -> bool:
    """Whether a row of units has this under a column that is no size: `pcs`, `-`, `dd/mm/yy`."""
    return bool(_UNIT_OF_NO_SIZE.fullmatch(folded(text))) and not _qualifies(text)


def _qualifies(text: str) -> bool:
    return bool(_QUALIFIER.fullmatch(folded(split_unit(text)[0])))


def _groups(upper: list[str], titles: list[str]) -> bool:
    """Whether the row above the titles completes them, and is no mere caption."""
    pairs = list(zip_longest(upper, titles, fillvalue=""))
    if any(top.endswith(":") for top in upper) or not any(upper[1:]):
        return False
    lacking = any(top and not own and Header.of(top).is_known for top, own in pairs)
    return lacking or any(
        top and (_qualifies(own) or _unit(own)) for top, own in pairs if own != top
    )


def _continues(titles: list[str], lower: list[str]) -> bool:
    """Whether the row under the titles is more of the header, and no cargo."""
    pairs = list(zip_longest(titles, lower, fillvalue=""))
    own = [text for title, text in pairs if squeezed(text) and text != title]
    if not any(_unit(text) or _qualifies(text) or Header.of(text).is_known for text in own):
        return False
    if len(own) > 1 and all(_unit(text) or _qualifies(text) or _is_filler(text) for text in own):
        return True
    title, label = next(pair for pair in pairs if pair[0])
    is_unlabelled = not squeezed(label) or label == title or _is_filler(label)
    return is_unlabelled and (len(own) > 1 or bool(_unit(own[0])) or _qualifies(own[0]))


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """`Mass each (kg)` for `Mass (kg)` over `each`. A title spans the blanks to its right."""
    titles, spanning = [], ""
    # Beside an `H`, `L` and `W` are a length and a width, and not litres and watts.
    sides = ("L", "W") if "H" in lower else ()
    for top, text in zip_longest(upper, lower, fillvalue=""):
        text = text if squeezed(text) and text != top else ""
        spanning = (top or spanning) if text else ""
        word, unit = split_unit(spanning)
        own = Header.of(text)
        if not text or (top and _is_filler(text) and text != "%"):
            titles.append(top)
        elif spanning and (_unit(text) or text == "%") and text not in sides:
            titles.append(spanning if unit and top else f"{word} ({_unit(text) or text})")
        elif own.is_known and not _qualifies(text) and not Header.of(spanning).is_size:
            titles.append(f"{text} ({unit})" if unit and own.is_size and not own.unit else text)
        else:
            own_word, own_unit = split_unit(text)
            unit = own_unit or unit
            titles.append(f"{word} {own_word}".strip() + (f" ({unit})" if unit else ""))
    return titles
