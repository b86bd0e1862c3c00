"""Checked field types, and pydantic's findings put into a planner's words."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Annotated, Any, NoReturn, TypeVar, get_args, get_type_hints

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    TypeAdapter,
    ValidationError,
)
from pydantic_core import ErrorDetails

from mmssso.errors import Fault, InputError
from mmssso.model import limits
from mmssso.model.scalars import scalar
from mmssso.wording import figure, suggest

T = TypeVar("T")
Path = tuple[str | int, ...]


class FrozenDict(dict[str, T]):
    """A read-only dict. Unlike a mapping proxy, it pickles, hashes and turns into JSON."""

    __slots__ = ()

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("a problem cannot be changed; make another with dataclasses.replace")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def _no_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number; give one")
    return value


def as_moment(value: Any) -> float | date:
    value = value if isinstance(value, float) else scalar(value)
    if isinstance(value, str):
        value = _parse_moment(value.strip())
    if isinstance(value, datetime):
        if value.time() != time():
            raise ValueError(f"{value} has a time of day; give the date alone, or use numbers")
        return value.date()
    if isinstance(value, date):
        return value
    if isinstance(value, bool) or not hasattr(value, "__float__"):
        raise ValueError(f"{_shown(value)} is neither a number nor a date such as 2031-03-04")
    if not abs(value) <= limits.NUMBER:
        raise ValueError(f"{value} is not a usable time; leave it out for an open-ended window")
    return int(value) if value == math.floor(value) else float(value)


def day_number(moment: float | date) -> int:
    """A whole day, as a number."""
    return moment.toordinal() if isinstance(moment, date) else int(moment)


def days_after(moment: float | date, days: float) -> float | date:
    if isinstance(moment, date):
        return moment + timedelta(days)
    return as_moment(round(moment + days, 10))


def _parse_moment(text: str) -> float | datetime | str:
    for parse in (float, datetime.fromisoformat):
        try:
            return parse(text)
        except ValueError:
            continue
    return text


def _text(value: str) -> str:
    if not value.strip():
        raise ValueError("is blank; give a name")
    return value


Number = Annotated[
    float,
    Field(allow_inf_nan=False, ge=-limits.NUMBER, le=limits.NUMBER),
    BeforeValidator(_no_truth_value),
]
Amount = Annotated[
    float, Field(allow_inf_nan=False, ge=0, le=limits.NUMBER), BeforeValidator(_no_truth_value)
]
Count = Annotated[int, Field(ge=0, le=int(limits.NUMBER)), BeforeValidator(_no_truth_value)]
Name = Annotated[str, AfterValidator(_text)]
Moment = Annotated[float | date, PlainValidator(as_moment)]
Numbers = Annotated[Mapping[Name, Number], AfterValidator(FrozenDict)]
Amounts = Annotated[Mapping[Name, Amount], AfterValidator(FrozenDict)]
Texts = Annotated[Mapping[str, str], AfterValidator(FrozenDict)]

STRICT_KEYS = ConfigDict(extra="forbid", revalidate_instances="always", coerce_numbers_to_str=True)


def added(default: T) -> T:
    """A dataclass field that the first release lacked. At its default it must change nothing."""
    return dataclasses.field(default=default, metadata={"added": True})


def is_added(field: dataclasses.Field[Any]) -> bool:
    return "added" in field.metadata


def check_fields(record: Any) -> None:
    """Check and convert each field of a frozen dataclass in place, or raise `InputError`."""
    given = {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
    for name, value in converted(type(record), given).items():
        object.__setattr__(record, name, value)


def converted(kind: type, given: Mapping[str, Any]) -> dict[str, Any]:
    """`given` as values for the fields of the dataclass `kind`, or raise `InputError`."""
    values, faults = {}, []
    adapters = _adapters(kind)
    for name, value in given.items():
        if name not in adapters:
            faults.append(Fault(name, f"is not known; {suggest(name, adapters)}", (name,)))
            continue
        try:
            values[name] = adapters[name].validate_python(value)
        except ValidationError as error:
            for found in error.errors(include_url=False):
                path = (name, *found["loc"])
                faults.append(Fault(place(path, given), _in_words(found, kind, path), path))
    if faults:
        raise InputError(faults)
    return values


def place(path: Path, root: Mapping[str, Any]) -> str:
    """`modules[3] (id 'm4').size.weight`, from the keys that lead there."""
    text = str(path[0])
    for depth, key in enumerate(path[1:]):
        text += f"[{key}]" if isinstance(key, int) else f".{key}"
        rows = root.get(str(path[0]))
        if depth == 0 and isinstance(key, int) and isinstance(rows, Sequence):
            row = rows[key]
            name = row.get("id") if isinstance(row, Mapping) else getattr(row, "id", None)
            text += "" if name is None else f" (id {_shown(name)})"
    return text


@cache
def _adapters(kind: type) -> dict[str, TypeAdapter[Any]]:
    hints = get_type_hints(kind, include_extras=True)
    return {
        field.name: TypeAdapter(hints[field.name], config=STRICT_KEYS)
        for field in dataclasses.fields(kind)
    }


def _shown(value: Any) -> str:
    text = "null" if value is None else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


_EXPECTED = {
    "bool": "true or false",
    "dataclass": "a table of keys and values",
    "dict": "a table of keys and values",
    "float": "a number",
    "int": "a whole number",
    "mapping": "a table of keys and values",
    "string": "text",
    "tuple": "a list",
}


def _in_words(found: ErrorDetails, kind: type, path: Path) -> str:
    fault, value, context = found["type"], _shown(found["input"]), found.get("ctx", {})
    match fault:
        case "value_error":
            return str(context["error"])
        case "missing":
            return "is missing; add it"
        case "unexpected_keyword_argument":
            return f"is not a known key; {suggest(str(path[-1]), _keys_under(kind, path[0]))}"
        case "finite_number":
            return f"{value} is not a finite number; give one, or leave the key out"
        case "greater_than_equal" if context["ge"] == 0:
            return f"{value} is negative; give 0 or more"
        case "greater_than_equal":
            return f"{value} is too small; give {figure(context['ge'])} or more"
        case "less_than_equal":
            return f"{value} is past the limit; give {figure(context['le'])} or less"
        case "literal_error":
            return f"{value} is not a choice; give {context['expected']}"
    if expected := _EXPECTED.get(fault.partition("_")[0]):
        return f"{value} is not {expected}; give {expected}"
    return f"{value} will not do: {found['msg'].lower()}"


def _keys_under(kind: type, name: str | int) -> list[str]:
    inner = get_args(get_type_hints(kind)[str(name)])[0]
    return [field.name for field in dataclasses.fields(inner)]
