"""A problem from pandas DataFrames, each read as a sheet with its header in row 1."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mmssso.errors import InputError
from mmssso.formats.flags import Flags
from mmssso.formats.fleet import finish
from mmssso.formats.tables.problem_in import from_sheets
from mmssso.formats.tables.sheet import Cell, Sheet, Tally, cell_of, text_of
from mmssso.model.problem import Problem, misplaced
from mmssso.model.scalars import is_pandas, plain, scalar

SOURCE = "DataFrame"


def read(frame: Any, *, flights: Any, capacity: Any, **flags: Any) -> Problem:
    """As `Problem.from_dataframe`."""
    frames = dict(frame) if isinstance(frame, Mapping) else {"cargo": frame}
    if is_pandas(flights, "DataFrame"):
        if "fleet" in frames:
            raise InputError("flights: the frames hold a fleet already; keep one", SOURCE)
        frames["fleet"], flights = flights, None
    if not frames or not all(is_pandas(each, "DataFrame") for each in frames.values()):
        raise misplaced("frame", frame, "give a pandas DataFrame, or a dict of them by sheet name")
    checked = Flags(flights=flights, capacity=plain(capacity, "capacity"), **flags)
    sheets = [_sheet(str(name), each) for name, each in frames.items() if len(each.columns)]
    if not sheets:
        raise InputError("has no columns; give one row a module", SOURCE)
    return finish(from_sheets(sheets, SOURCE, checked), checked)


def _sheet(name: str, frame: Any) -> Sheet:
    Tally(SOURCE).add(f"sheet {name!r}", len(frame), len(frame.columns), frame.size)
    headers = [_header(label) for label in frame.columns]
    columns = [frame.iloc[:, k] for k in range(len(headers))]
    # An index is a column if it has a name, and holds the ids if it is text.
    for level, label in reversed(list(enumerate(frame.index.names))):
        values = frame.index.get_level_values(level)
        header = "id" if label is None and values.inferred_type == "string" else _header(label)
        if header and header.casefold() not in map(str.casefold, headers):
            headers, columns = [header, *headers], [values, *columns]
    cells = [[_cell(value) for value in column.array] for column in columns]
    return Sheet([headers, *map(list, zip(*cells, strict=True))], name)


def _header(label: Any) -> str:
    levels = label if isinstance(label, tuple) else (label,)
    return " ".join(text_of(_cell(level)) for level in levels).strip()


def _cell(value: Any) -> Cell:
    value = scalar(value)
    if value is None:
        return ""
    if isinstance(value, list | tuple | np.ndarray):
        return "; ".join(text_of(_cell(item)) for item in value)
    return cell_of(value)
