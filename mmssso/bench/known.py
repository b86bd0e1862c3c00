"""A table of known values: `file` and `value`, and at will `status`, `flights`, `cut` and more."""

import csv
import io
import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from mmssso.errors import Fault, InputError
from mmssso.formats.files import read_text

_COLUMNS = ("file", "value", "status", "flights", "cut")
_PROOFS = ("optimal", "proved", "infeasible")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Known:
    """A problem's best value; `None` says that no plan exists. `status` says how it is known."""

    value: float | None
    status: str
    flights: int | None = None
    # Max-cut results are published as the weight cut, so gaps are quoted as a share of that.
    cut: float | None = None
    extras: Mapping[str, str] = field(default_factory=dict)


def read_known(path: Path) -> dict[str, list[Known]]:
    """Each file's rows: one, or one for each number of flights."""
    delimiter, header, lines = _table(path)
    table: dict[str, list[Known]] = defaultdict(list)
    faults = []
    for line, cells in lines:
        try:
            if any(cells[len(header) :]):
                raise InputError("has more cells than the header; quote any that hold a comma")
            row = {name: cell for name, cell in zip(header, cells, strict=False) if name}
            if not row.get("file"):
                raise InputError("names no file; add its name, or remove the row")
            known, rows = _known(row, delimiter), table[row["file"].replace("\\", "/")]
            if any(other.flights == known.flights for other in rows):
                raise InputError(f"repeats {row['file']}; keep one row")
            rows.append(known)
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
            lines = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise InputError(
                f"line {reader.line_num} is not CSV ({error}); mend it", path
            ) from None
        for at, (_, cells) in enumerate(lines):
            header = [cell.casefold() if cell.casefold() in _COLUMNS else cell for cell in cells]
            if "file" in header and "value" in header:
                if twice := [name for name in header if name and header.count(name) > 1]:
                    raise InputError(f"has two columns named {twice[0]}; keep one", path)
                return delimiter, header, [line for line in lines[at + 1 :] if any(line[1])]
    raise InputError("has no header with the columns file and value; add one", path)


def _known(row: Mapping[str, str], delimiter: str) -> Known:
    value, flights, cut = (_number(row, name, delimiter) for name in ("value", "flights", "cut"))
    if flights is not None and (flights < 1 or flights % 1):
        raise InputError(f"flights: {row['flights']!r} is not a count; give a whole number")
    status = row.get("status", "").casefold() or "known"
    return Known(
        value=value,
        status="optimal" if status in _PROOFS else status,
        flights=None if flights is None else int(flights),
        cut=cut,
        extras={name: cell for name, cell in row.items() if name not in _COLUMNS},
    )


def _number(row: Mapping[str, str], column: str, delimiter: str) -> float | None:
    if not (cell := row.get(column, "")):
        return None
    text = cell.replace("−", "-")
    # Where semicolons part the cells, a comma is the decimal mark and a point may part thousands.
    in_doubt = re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", text) and (
        delimiter == ";" or "," in text
    )
    if in_doubt and not (delimiter == ";" and "," in text):
        mend = "write thousands without a mark, or decimals with a further 0"
        raise InputError(f"{column}: {cell!r} could be read two ways; {mend}")
    text = text.replace(",", ".")
    if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        raise InputError(f"{column}: {cell!r} is not a plain number; write one such as 1234.5")
    return float(text)
