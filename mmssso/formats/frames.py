"""A problem from and to pandas DataFrames, each a sheet with its header in row 1."""

import logging
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from mmssso.errors import Fault, InputError
from mmssso.formats.adjusting import made_permanent
from mmssso.formats.draft import KEYS, Draft
from mmssso.formats.flags import Flags
from mmssso.formats.fleet import finish
from mmssso.formats.tables.problem_in import from_sheets
from mmssso.formats.tables.problem_out import sheets_of
from mmssso.formats.tables.sheet import Cell, Sheet, Tally, cell_of, text_of
from mmssso.model.problem import Problem, misplaced
from mmssso.model.scalars import is_pandas, plain, scalar
from mmssso.wording import listed, suggest

SOURCE = "DataFrame"
_KEYS = tuple(key.name for key in fields(Problem) if key.compare)
# These sheets have no header.
_MATRICES = ("multipliers", "flows")

log = logging.getLogger("mmssso")


def read(
    frame: Any, *, keys: Mapping[str, Any], flights: Any, capacity: Any, **flags: Any
) -> Problem:
    """As `Problem.from_dataframe`."""
    frames = dict(frame) if isinstance(frame, Mapping) else {"cargo": frame}
    if is_pandas(flights, "DataFrame"):
        if "fleet" in frames:
            raise InputError("flights: the frames hold a fleet already; keep one", SOURCE)
        frames["fleet"], flights = flights, None
    elif isinstance(flights, list | tuple):
        keys, flights = {**keys, "flights": flights}, None
    if not frames or not all(is_pandas(each, "DataFrame") for each in frames.values()):
        raise misplaced("frame", frame, "give a pandas DataFrame, or a dict of them by sheet name")
    checked = Flags(flights=flights, capacity=plain(capacity, "capacity"), **flags)
    draft = _draft(frames, checked)
    # A draft is a file's, and so cannot hold functions.
    code = {key: keys[key] for key in keys if key in _KEYS and key not in KEYS}
    for key in (key for key in keys if key not in code):
        _add(draft, key, keys[key])
    problem = finish(draft, checked)
    return replace(problem, **code) if code else problem


def write(problem: Problem, sheet: str | None) -> Any:
    """As `Problem.to_dataframe`."""
    problem = made_permanent(problem)
    sheets = {each.name: each for each in sheets_of(problem)}
    if sheet is None:
        frames = {name: _frame(each) for name, each in sheets.items()}
        _warn_of_changes(problem, frames)
        return frames
    if sheet not in sheets:
        raise InputError(f"the problem has no sheet {sheet!r}; {suggest(str(sheet), sheets)}")
    return _frame(sheets[sheet])


def _draft(frames: Mapping[str, Any], flags: Flags) -> Draft:
    sheets = [_sheet(str(name), each) for name, each in frames.items() if len(each.columns)]
    if not sheets:
        raise InputError("has no columns; give one row a module", SOURCE)
    return from_sheets(sheets, SOURCE, flags)


def _add(draft: Draft, key: str, value: Any) -> None:
    """Give a key from Python. No rule that the frames state is lost to it."""
    if key not in _KEYS or key == "modules":
        advice = suggest(key, [name for name in _KEYS if name != "modules"])
        raise InputError([Fault(key, f"is not a key that goes beside a frame; {advice}")])
    if is_pandas(value, "DataFrame"):
        raise misplaced(key, value, "put it in a dict of frames, under its sheet's name")
    value, held = plain(value, key), draft.keys.get(key)
    if value is None:
        return
    if isinstance(value, list) and isinstance(held, list):
        value = [*held, *value]
    elif isinstance(value, dict) and isinstance(held, dict):
        value = held | value
    draft.keys[key] = value
    draft.places.pop(key, None)  # its faults need no longer lie in a cell


def _frame(sheet: Sheet) -> Any:
    import pandas as pd

    rows = [[None if cell == "" else cell for cell in row] for row in sheet.rows]
    if sheet.name in _MATRICES:
        return pd.DataFrame(rows)
    return pd.DataFrame(rows[1:], columns=rows[0])


def _warn_of_changes(problem: Problem, frames: Mapping[str, Any]) -> None:
    try:
        again = _draft(frames, Flags()).problem()
    except InputError as error:
        log.warning("The frames will not read back as they are (%s).", error.faults[0])
        return
    if changed := [key for key in _KEYS if getattr(again, key) != getattr(problem, key)]:
        log.warning("The frames do not hold the problem's %s exactly.", listed(changed))


def _sheet(name: str, frame: Any) -> Sheet:
    Tally(SOURCE).add(f"sheet {name!r}", len(frame), len(frame.columns), frame.size)
    # Where a square matrix is a row short, pandas took its first row for the header.
    if name in _MATRICES and len(frame) == len(frame.columns):
        return Sheet([list(map(_cell, row)) for row in frame.to_numpy()], name)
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
