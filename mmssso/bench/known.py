"""A table of known values: `file` and `value`, and at will `status`, `flights`, `cut` and more."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from mmssso.errors import Fault, InputError
from mmssso.formats.files import read_text
from mmssso.formats.tables.numerals import is_number, readings
from mmssso.formats.tables.sheet import cleaned

_COLUMNS = ("file", "value", "status", "flights", "cut")
_PROOFS = ("optimal", "proved", "infeasible")


@dataclass(frozen=True)
class Known:
    """A problem's best value; `None` says that no plan exists. `status` says how it is known."""

    value: float | None
    status: str
    flights: int | None = None
    # Max-cut results are published as the weight cut, so gaps are quoted as a share of that.
    cut: float | None = None
    extras: Mapping[str, str] = field(default_factory=dict)
    # The figure in a set's own terms, where `value` holds a constant that would shrink the gaps.
    published: float | None = None


def read_known(path: Path) -> dict[str, list[Known]]:
    """Each file's rows: one, or one for each number of flights."""
    delimiter, header, lines = _table(path)
    table: dict[str, list[Known]] = defaultdict(list)
    rows = [dict(zip(header, cells, strict=False)) for _, cells in lines]
    marks, faults = _decimal_marks(rows, delimiter), []
    for (line, cells), row in zip(lines, rows, strict=True):
        try:
            if any(cells[len(header) :]):
                raise InputError("has more cells than the header; quote any that hold a comma")
            if not row.get("file"):
                raise InputError("names no file; add its name, or remove the row")
            if len(cells) <= header.index("value"):
                raise InputError("stops short of the value; add it, or remove the row")
            known, others = _known(row, marks), table[row["file"].replace("\\", "/")]
            if any(other.flights == known.flights for other in others):
                raise InputError(f"repeats {row['file']}; keep one row")
            others.append(known)
        except InputError as error:
            faults.append(Fault(f"line {line}", str(error)))
    if faults:
        raise InputError(faults, path)
    return dict(table)


def _table(path: Path) -> tuple[str, list[str], list[tuple[int, list[str]]]]:
    """The delimiter that reveals a header, that header, and the numbered rows below it."""
    text = read_text(path)
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            lines = [(reader.line_num, list(map(cleaned, cells))) for cells in reader]
        except csv.Error as error:
            raise InputError(f"line {reader.line_num} is not CSV ({error}); fix it", path) from None
        for at, (_, cells) in enumerate(lines):
            header = [cell.casefold() if cell.casefold() in _COLUMNS else cell for cell in cells]
            if "file" in header and "value" in header:
                if twice := [name for name in header if name and header.count(name) > 1]:
                    raise InputError(f"has two columns named {twice[0]}; keep one", path)
                return delimiter, header, [line for line in lines[at + 1 :] if any(line[1])]
    raise InputError("has no header with the columns file and value; add one", path)


def _decimal_marks(rows: Iterable[Mapping[str, str]], delimiter: str) -> set[int]:
    """Which of point (0) and comma (1) a file may be using. One clear number settles them all."""
    cells = [row.get(column, "") for row in rows for column in ("value", "cut", "published")]
    clear = {1 - pair.index(None) for pair in map(readings, cells) if pair.count(None) == 1}
    if len(clear) == 1:
        return clear
    return {0} if delimiter == "," and not any("," in cell for cell in cells) else {0, 1}


def _known(row: Mapping[str, str], marks: set[int]) -> Known:
    value, flights, cut = (_number(row, name, marks) for name in ("value", "flights", "cut"))
    if flights is not None and (flights < 1 or flights % 1):
        raise InputError(f"flights: {row['flights']!r} is not a count; give a whole number")
    status = row.get("status", "").casefold() or "known"
    if value is None and status not in ("known", "infeasible"):
        raise InputError(f"has a status of {status} but no value; add one, or remove the row")
    return Known(
        value=value,
        status="optimal" if status in _PROOFS else status,
        flights=None if flights is None else int(flights),
        cut=cut,
        extras={name: cell for name, cell in row.items() if name and name not in _COLUMNS},
        published=_published(row, marks),
    )


def _published(row: Mapping[str, str], marks: set[int]) -> float | None:
    """Text in this column, such as a citation, is only carried along."""
    return _number(row, "published", marks) if is_number(row.get("published", "")) else None


def _number(row: Mapping[str, str], column: str, marks: set[int]) -> float | None:
    if not (cell := row.get(column, "")):
        return None
    meanings: set[float] = {readings(cell)[mark] for mark in marks} - {None}
    if not meanings:
        raise InputError(f"{column}: {cell!r} is not a number; write one such as 1234.5")
    if len(meanings) > 1:
        advice = "write thousands without a mark, or add a 0 to the decimals"
        raise InputError(f"{column}: {cell!r} can be read in two ways; {advice}")
    return meanings.pop()
