"""Values from numpy and pandas as Python's own. NaN, NaT and NA are missing values."""

import dataclasses
import math
import sys
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

import numpy as np

_OWN = frozenset({str, int, bool, date, type(None)})
# A size that is not known is not 0, nor is such a capacity unlimited: NaN stays, and is refused.
_AMOUNTS = frozenset(
    {"size", "capacity", "split", "rate", "min_load", "max_piece", "uses", "emphasis"}
)


def scalar(value: Any) -> Any:
    """Python's own number, text or date for one of numpy's; `None` for a missing value."""
    if type(value) in _OWN:
        return value
    if isinstance(value, np.datetime64 | np.timedelta64):
        return value.astype(f"{value.dtype.kind}8[us]").item()
    if isinstance(value, np.float16 | np.float32):
        value = float(str(value))  # 0.1, and not 0.10000000149
    elif isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return None if math.isnan(value) else value
    pandas = sys.modules.get("pandas")
    return None if pandas and (value is pandas.NaT or value is pandas.NA) else value


def is_pandas(value: Any, kind: str) -> bool:
    """Whether this is a `Series` or a `DataFrame`. Pandas is slow to import, so it is not."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, getattr(pandas, kind))


def plain(value: Any, key: Any = None, depth: int = 4) -> Any:
    """`scalar`, throughout lists, dicts and a problem's parts. A missing value's key is left out.

    `key` is the one that `value` is under. Nothing in a problem is nested deeper than `depth`.
    """
    if type(value) in _OWN or not depth or callable(value):
        return value
    if is_pandas(value, "DataFrame"):  # a matrix of `sites`
        value = value.to_numpy()
    elif is_pandas(value, "Series"):
        has_names = all(isinstance(label, str) for label in value.index)
        value = dict(zip(value.index, value.array, strict=True)) if has_names else value.array
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = {name: getattr(value, name) for name in value.__dataclass_fields__}
    if isinstance(value, Mapping):
        if key in _AMOUNTS:
            return {scalar(name): _amount(x) for name, x in value.items()}
        made = ((name, x, plain(x, name, depth - 1)) for name, x in value.items())
        return {scalar(name): new for name, old, new in made if new is not None or old is None}
    if isinstance(value, np.ndarray) and not value.ndim:
        return scalar(value[()])
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [plain(item, None, depth - 1) for item in value]
    return scalar(value)


def _amount(value: Any) -> Any:
    amount = scalar(value)
    return math.nan if amount is None and value is not None else amount
