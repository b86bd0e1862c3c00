"""Numbers as people write them: `1,234.5`, `1.234,5`, `1 234,5`, `1'234.5`, `12 kg`, `$5`."""

import re
from collections.abc import Iterable

from mmssso.formats.names import conversion, measure_of, narrowed, scaled
from mmssso.formats.tables.ambiguity import Ambiguity, Readings
from mmssso.formats.tables.sheet import Cell, Measure, quoted, text_of
from mmssso.formats.tables.table import BLANKS, Column, Table
from mmssso.model import limits

# Most cells: digits, with at most one point or comma among them.
_SIMPLE = re.compile(r"([0-9]{1,15})(?:([.,])([0-9]{1,20}))?")
_DRESSED = re.compile(r"([-+]?)[$€£]?\s?([-+]?[\d.,](?:[\d.,'’\s]*[\d.,])?)([eE][-+]?\d+)?\s*(.*)")
_OPEN_FIGURE = re.compile(r"tb[cd]|\?+|[~<>]? ?\d{1,4}(?:[ +-].*)?", re.IGNORECASE)
PIECES = re.compile(r"(?:x|×|ea|each|pcs?|pieces?|units?|off|stk|stück|st|uds?|pzas?|u)\.?", re.I)


def _spelling(point: str, group: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?P<mark>[{group}'’\s])(?:\d{{3}}(?P=mark))*\d{{3}}"
    lakhs = rf"[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"([-+]?)({thousands}|{lakhs}|\d*)(?:[{point}](?P<fraction>\d*))?")


_SPELLINGS = _spelling(".", ","), _spelling(",", ".")


def readings(cell: Cell, unit: str = "") -> Readings:
    """A cell's number with a decimal point, and with a decimal comma. A cell that has a unit
    of its own is converted to `unit`."""
    if isinstance(cell, Measure):
        return _converted(readings(cell.amount), conversion(cell.unit, unit))
    if not isinstance(cell, str):
        usable = isinstance(cell, int | float) and abs(cell) <= limits.NUMBER
        return (cell, cell) if usable else (None, None)
    if simple := _SIMPLE.fullmatch(cell):
        before, mark, after = simple.groups("")
        number = float(f"{before}.{after}")
        may_group = len(after) == 3 and len(before) <= 3 and before[0] != "0"
        other = float(before + after) if may_group or not mark else None
        return (other, number) if mark == "," else (number, other)
    parts = _DRESSED.fullmatch(narrowed(cell)) if len(cell) < 60 else None
    if not parts:
        return None, None
    sign, digits, exponent, suffix = parts.groups("")
    point, comma = (_number(spelling, sign + digits, exponent) for spelling in _SPELLINGS)
    if suffix in ("", "$", "€", "£") or (PIECES.fullmatch(suffix) and not measure_of(unit)):
        return point, comma
    return _converted((point, comma), conversion(suffix, unit) if unit else None)


def is_number(cell: Cell) -> bool:
    return readings(cell) != (None, None)


def is_amount(cell: Cell) -> bool:
    """Whether a cell is a number, with or without a unit."""
    return readings(cell, unit_of(cell)) != (None, None)


def is_figure(cell: Cell) -> bool:
    """Whether a cell is an amount, or stands in for one: `TBD`, `2-3`, `~40`, `2 boxes`."""
    return is_amount(cell) or bool(_OPEN_FIGURE.fullmatch(text_of(cell)))


def is_nought(cell: Cell) -> bool:
    return cell in BLANKS or 0 in readings(cell, unit_of(cell))


def unit_of(cell: Cell) -> str:
    """`kg` for `12 kg`."""
    if isinstance(cell, Measure):
        return cell.unit
    if not isinstance(cell, str) or len(cell) >= 60 or _SIMPLE.fullmatch(cell):
        return ""
    parts = _DRESSED.fullmatch(cell)
    return parts[4] if parts and parts[4] and measure_of(parts[4]) else ""


def unit_in_cells(column: Column) -> str:
    """`kg` for a column with cells such as `12 kg`. Of several, kilograms or else the first."""
    units = [unit for cell in column.sample if (unit := unit_of(cell))]
    return next((unit for unit in units if conversion(unit, "kg") == 1), units[0] if units else "")


def _converted(pair: Readings, factor: float | None) -> Readings:
    first, second = (None if None in (n, factor) else scaled(n, factor or 1) for n in pair)
    return first, second


def read_numbers(table: Table, columns: Iterable[Column]) -> dict[Column, list[float | None]]:
    """Each column's numbers. They are read together, as one column can settle another's commas."""
    # Where commas part the cells, the file was saved with decimal points: 1.234 is no thousand.
    # Its quoted "1,234" stays in doubt, because some programs save decimal commas just so.
    columns = list(columns)
    points = table.sheet.delimiter == "," and not any("," in "".join(c.texts()) for c in columns)
    return _DECIMAL.settle(table, columns, presumed=0 if points else None)


def whole(table: Table, role: str, numbers: list[float | None], most: float) -> list[int | None]:
    """A role's numbers as counts. Any that is not one is a fault, and becomes `None`."""
    counts: list[int | None] = []
    for k, number in enumerate(numbers):
        if number is not None and not (0 <= number <= most and number % 1 == 0):
            shown = quoted(table.roles[role].cells[k])
            text = f"is past the limit of {most:,.0f}; give fewer"
            if role == "quantity":
                text += f", or add {table.flag(table.roles[role], 'note')} for one module a row"
            if number <= most:
                text = "is not a count; give a whole number, 0 or more"
            table.fault(k, table.roles[role], f"{shown} {text}")
            number = None
        counts.append(None if number is None else int(number))
    return counts


def in_unit(
    table: Table, column: Column, numbers: list[float | None], unit: str, per: bool = False
) -> list[float | None]:
    """A column's numbers, converted from the unit in its header. Prices are `per` that unit."""
    own = column.header.unit
    factor = conversion(unit, own) if per else conversion(own, unit)
    if factor is None:
        text = f"is in {own}, but this size is in {unit} elsewhere; use one unit for both"
        table.refuse_column(column, text, "note")
    if factor is None or factor == 1:
        return numbers
    table.note(f"converted {column} from {'per ' * per}{own} to {'per ' * per}{unit}")
    return [None if number is None else scaled(number, factor) for number in numbers]


def _number(spelling: re.Pattern[str], text: str, exponent: str) -> float | None:
    parts = spelling.fullmatch(text)
    if not parts or not (parts[2] or parts["fraction"]):
        return None
    units = "".join(filter(str.isdecimal, parts[2]))
    if exponent and units != parts[2]:
        return None
    number = float(f"{parts[1]}{units}.{parts['fraction'] or 0}{exponent}")
    return number if abs(number) <= limits.NUMBER else None


_DECIMAL = Ambiguity(
    "decimal",
    ("point", "comma"),
    lambda cell, column: readings(cell, column.header.unit),
    "is not a usable number; give one, in the column's unit, or leave the cell blank",
)
