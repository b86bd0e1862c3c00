"""What a JSON plan keeps beside its assignment: events, marks, and what its pieces were."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Annotated, Any

from pydantic import ConfigDict, PlainValidator, with_config

from mmssso.errors import InputError
from mmssso.formats.files import File
from mmssso.formats.names import conversion, scaled
from mmssso.model.assignment import Marks
from mmssso.model.entities import Module
from mmssso.model.events import Events
from mmssso.model.fields import STRICT_KEYS, FrozenDict, Moment, Name, Numbers, Texts, converted


def _cell(value: Any) -> Any:
    if isinstance(value, dict) and isinstance(text := value.get("date"), str):
        return datetime.fromisoformat(text) if "T" in text else date.fromisoformat(text)
    if isinstance(value, bool):
        return str(value).upper()
    if (
        value is None
        or isinstance(value, str)
        or (isinstance(value, int | float) and value * 0 == 0)
    ):
        return value
    raise ValueError('is not a cell; give text, a number or {"date": "2031-03-04"}')


@with_config(STRICT_KEYS)
@dataclass(frozen=True)
class _Events:
    flown_until: Moment | None = None
    cancelled: tuple[Name, ...] | None = None
    lost: tuple[Name, ...] | None = None
    delayed: Mapping[Name, Moment] | None = None


@with_config(ConfigDict(coerce_numbers_to_str=True))
@dataclass(frozen=True)
class _Pieces:
    ids: tuple[Name, ...]
    name: str | None = None
    type: str | None = None
    size: Numbers = field(default_factory=FrozenDict)
    earliest: Moment | None = None
    latest: Moment | None = None
    notes: Texts = field(default_factory=FrozenDict)


@dataclass(frozen=True)
class _Keys:
    events: _Events | None
    lost_launches: Mapping[Name, Moment | None]
    keep: tuple[Name, ...]
    columns: Mapping[str, Mapping[str, Annotated[Any, PlainValidator(_cell)]]]
    pieces: tuple[_Pieces, ...]
    units: Texts


def record_in(keys: Mapping[str, Any], path: File, units: Mapping[str, str]) -> dict[str, Any]:
    """The `events`, `marks` and `pieces` of an `Assignment`, with sizes in these units."""
    given = {key: keys[key] for key in _Keys.__annotations__ if keys.get(key) is not None}
    try:
        found = converted(_Keys, given)
    except InputError as error:
        raise InputError(error.faults, path) from None
    told = found.get("events", _Events())
    lost = {flight: found.get("lost_launches", {}).get(flight) for flight in told.lost or ()}
    cancelled = tuple(dict.fromkeys(told.cancelled or ()))
    columns = {
        title: {own: cell for own, cell in cells.items() if cell is not None}
        for title, cells in found.get("columns", {}).items()
    }
    factors = {
        size: factor
        for size, unit in found.get("units", {}).items()
        if (factor := conversion(unit, units.get(size, ""))) not in (1, None)
    }
    pieces = {}
    for p in found.get("pieces", ()):
        size = p.size
        if factors:
            size = FrozenDict({key: scaled(x, factors.get(key) or 1) for key, x in size.items()})
        for own in p.ids:
            pieces[own] = Module(
                own, size, p.type, p.earliest, p.latest, name=p.name, notes=p.notes
            )
    return {
        "events": Events(told.flown_until, cancelled, lost, dict(told.delayed or {})),
        "marks": Marks(frozenset(found.get("keep", ())), columns),
        "pieces": pieces,
    }
