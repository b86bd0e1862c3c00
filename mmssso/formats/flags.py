"""What the user says about how to read a problem."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

from mmssso.errors import Fault, InputError
from mmssso.formats.names import measure_of, split_unit
from mmssso.model import limits
from mmssso.model.fields import Amount, Amounts, Texts, check_fields, converted
from mmssso.wording import suggest

Decimal = Literal["point", "comma"]
DateOrder = Literal["day-first", "month-first"]
Basis = Literal["per-piece", "per-row"]

# What `--carry-most` takes for the number of modules.
COUNT = "count"
CARGO_ROLES = (
    *("id", "name", "type", "quantity", "earliest", "latest", "flights", "priority", "start"),
    *("leave_cost", "together", "after", "before", "never"),
    *("late_cost", "early_cost", "destination", "split"),
)
FLEET_ROLES = (
    *("id", "name", "count", "earliest", "latest", "date", "max_modules", "cost", "destination"),
    *("rate", "min_load", "max_piece", "turnaround", "vehicle", "never", "only"),
)
# The roles that are for one size, as `rate:weight` is.
BY_SIZE = ("split", "rate", "min_load", "max_piece")
# The roles that several columns may have.
REPEATABLE = ("flights", "together", "after", "before", "never")
_MEANINGS = {
    "together": "the row must share a flight with those",
    "never": "the row must never fly with those",
    "after": "those must launch no later than the row",
    "before": "the row must launch no later than those",
    "flights": "the row may fly only on those",
    "destination": "a flight may serve only one of them",
    "leave_cost": "it is the cost of leaving a piece behind",
    "quantity": "it counts the row's pieces",
    "count": "it counts the row's flights",
    "earliest": "the row cannot fly sooner",
    "latest": "the row cannot fly later",
    "date": "it is the launch",
    "note": "it has no bearing on the plan",
}
_ROLES = dict.fromkeys((*CARGO_ROLES, *FLEET_ROLES, "note", "ignore"))
_WITH_UNIT = re.compile(r"\s*([\d.]+(?:[eE][-+]?\d+)?)\s*([^\W\d].*?)\s*")


def meaning_of(role: str, scope: str) -> str:
    """When `--column` should give this role to a column of the "cargo" or the "fleet"."""
    key, _, size = role.partition(":")
    if scope == "fleet" and key in ("never", "only"):
        return f"the flight may {key} carry those"
    if key == "size":
        return f"it limits the {size}" if scope == "fleet" else "it adds up on a flight"
    return _MEANINGS.get(key, f"it is the {key}" + f" in {size}" * bool(size))


def units_in_names(capacity: Any) -> Any:
    """`{"weight (kg)": 23.0}` for `{"weight": "23kg"}`."""
    if not isinstance(capacity, Mapping):
        return capacity
    moved = {}
    for size, limit in capacity.items():
        parts = _WITH_UNIT.fullmatch(limit) if isinstance(limit, str) else None
        if parts and measure_of(parts[2]) and not split_unit(str(size))[1]:
            moved[f"{size} ({parts[2]})"] = float(parts[1]) if parts[1].count(".") < 2 else limit
        else:
            moved[size] = limit
    return moved


def share_of(given: Any) -> float:
    """0.1 for `10%` or `0.1`, or else raise `ValueError`."""
    text = str(given).strip()
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        number = math.nan
    share = float(f"{number / 100:.15g}") if text.endswith("%") else number
    if 1 <= share < 100 and not text.endswith("%"):
        raise ValueError(f"{text} is not a share below 1; for {text} per cent, give {text}%")
    if not 0 <= share < 1:
        raise ValueError(f"{text!r} will not do; give a share from 0 to below 100%, as 10% or 0.1")
    return share


def _known_roles(columns: Mapping[str, str]) -> Mapping[str, str]:
    roles = {}
    for header, given in columns.items():
        role, _, size = (part.strip() for part in given.partition(":"))
        role = role.lower().replace("-", "_")
        if role in ("size", "capacity") and size:
            role = f"size:{size}"
        elif role in BY_SIZE and size:
            role = f"{role}:{size}"
        elif size or role not in _ROLES:
            advice = suggest(given, ("size:NAME", *_ROLES))
            raise ValueError(f"{given!r} is not a role for {header!r}; {advice}")
        roles[header] = role
    return roles


@dataclass(frozen=True, kw_only=True)
class Flags:
    """`None` leaves the matter to the file."""

    objective: Literal["interference", "flights"] | None = None
    flights: Annotated[int, Field(ge=1, le=limits.FLIGHTS)] | None = None
    capacity: Annotated[Amounts | None, BeforeValidator(units_in_names)] = None
    carry_most: str | None = None
    late_cost: Amount | None = None
    margin: Annotated[float, PlainValidator(share_of)] | None = None
    slack: Amount | None = None
    encoding: str | None = None
    decimal: Decimal | None = None
    dates: DateOrder | None = None
    sheet: str | None = None
    columns: Annotated[Texts, AfterValidator(_known_roles)] | None = None
    sizes: Basis | None = None
    skip_bad_rows: bool | None = None

    def __post_init__(self) -> None:
        try:
            check_fields(self)
        except InputError as error:
            raise InputError(map(_as_flag, error.faults)) from None

    def over(self, stored: Mapping[str, Any]) -> "Flags":
        """These flags, with a `read` table's for those that are not given."""
        given = {key.name: getattr(self, key.name) for key in fields(Flags)}
        return Flags(**laid_over(given, stored))


@dataclass(frozen=True, kw_only=True)
class FileFlags(Flags):
    """The keys of a `read` table that is not in the problem's own file."""

    format: str | None = None


def read_table(table: Any, kind: type[Flags] = FileFlags) -> dict[str, Any]:
    """The checked keys of a `read` table."""
    if not isinstance(table, Mapping):
        raise InputError([Fault("read", "is not a table; write [read], then one key a line")])
    try:
        return converted(kind, {key.replace("-", "_"): value for key, value in table.items()})
    except InputError as error:
        raise InputError(Fault(f"read.{f.place}", f.text) for f in error.faults) from None


def laid_over(given: Mapping[str, Any], stored: Mapping[str, Any]) -> dict[str, Any]:
    """What is given wins, key by key, and within `capacity` and `columns` entry by entry."""
    merged = dict(stored)
    for key, value in given.items():
        if isinstance(value, Mapping):
            words = {split_unit(name)[0] for name in value} if key == "capacity" else ()
            older = (merged.get(key) or {}).items()
            merged[key] = {k: v for k, v in older if split_unit(k)[0] not in words} | dict(value)
        elif value is not None:
            merged[key] = value
    return merged


def flag_name(key: str) -> str:
    """`--column` for `columns`."""
    return "--column" if key == "columns" else f"--{key.replace('_', '-')}"


def _as_flag(fault: Fault) -> Fault:
    name, _, rest = fault.place.partition(".")
    return fault._replace(place=f"{flag_name(name)} {rest}".strip())
