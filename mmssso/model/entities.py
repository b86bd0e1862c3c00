"""The parts of a problem. They are checked when a `Problem` is made of them."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, PlainValidator, TypeAdapter, with_config

from mmssso.model import limits
from mmssso.model.fields import (
    STRICT_KEYS,
    Amount,
    Amounts,
    Count,
    FrozenDict,
    Moment,
    Name,
    Number,
    Numbers,
    Texts,
    added,
)
from mmssso.wording import counted

_NOTHING: FrozenDict[Any] = FrozenDict()
_NUMBER: TypeAdapter[float] = TypeAdapter(Number)
_AMOUNT: TypeAdapter[float] = TypeAdapter(Amount)
_PAIR: TypeAdapter[tuple[str, str]] = TypeAdapter(tuple[Name, Name], config=STRICT_KEYS)


def _never_or_number(value: Any) -> float | str:
    if isinstance(value, str) and value.strip().casefold() == "never":
        return "never"
    try:
        return _NUMBER.validate_python(value)
    except ValueError:
        raise ValueError(f'{value!r} will not do; give a finite number or "never"') from None


def _order(given: Any) -> tuple[Any, ...]:
    """Two names, and a lag if it is above 0."""
    advice = 'give two names and perhaps a lag, as in ["crane", "habitat", 30]'
    if not isinstance(given, list | tuple) or len(given) not in (2, 3):
        raise ValueError(advice)
    try:
        names = _PAIR.validate_python(given[:2])
    except ValueError:
        raise ValueError(f"one of its names is blank, or is not text; {advice}") from None
    try:
        lag = _AMOUNT.validate_python(given[2]) if len(given) > 2 else 0
    except ValueError:
        raise ValueError(f"{given[2]!r} is not a lag; give a number of 0 or more") from None
    return (*names, lag) if lag else names


# A `before` rule.
Order = Annotated[tuple[Any, ...], PlainValidator(_order)]


def lag_of(order: Order) -> float:
    return order[2] if len(order) > 2 else 0.0


def _two_to_four(names: tuple[str, ...]) -> tuple[str, ...]:
    if not 2 <= len(names) <= 4:
        raise ValueError(f"has {counted(len(names), 'name')}; give two, three or four")
    return names


@with_config(STRICT_KEYS)
@dataclass(frozen=True, slots=True)
class Module:
    """A piece of cargo that travels on one flight or, with a `leave_cost`, may be left behind.

    Parameters
    ----------
    id
        Its name in plans and rules.
    size
        Its amount in each size, such as `{"weight": 900}`. A size that is left out is 0.
    type
        A name that rules can use for all modules like it.
    earliest, latest
        Its window, in numbers or dates. `None` is open-ended.
    flights
        The flights allowed. `None` allows all.
    priority
        The manual's class. 0 locks the module to `start`.
    start
        A flight to start the search from.
    name, notes
        Text that is only carried through to the manifest.
    leave_cost
        What it costs to leave it behind. With `None` it must fly.
    late_cost
        What it pays for each day past `latest`, which then no longer closes its window.
    early_cost
        What it pays for each day short of `latest`.
    destination
        All on one flight that have one, the flight included, have the same.
    split
        Makes it bulk, such as `{"weight": 50}`. A `Problem` puts in its place the fewest equal
        parts with none above that size, named `id-1`, `id-2`, … They share its sizes and costs.

    Raises
    ------
    InputError
        When a `Problem` is made of it, if a value will not do or a flight is unknown.
    """

    id: Name
    size: Numbers = _NOTHING
    type: str | None = None
    earliest: Moment | None = None
    latest: Moment | None = None
    flights: tuple[Name, ...] | None = None
    priority: Count = 1
    start: Name | None = None
    name: str | None = None
    notes: Texts = _NOTHING
    leave_cost: Amount | None = added(None)
    late_cost: Amount | None = added(None)
    early_cost: Amount | None = added(None)
    destination: Name | None = added(None)
    split: Amounts = added(_NOTHING)

    @property
    def deadline(self) -> float | date | None:
        """What closes its window: `latest`, unless it may be late."""
        return self.latest if self.late_cost is None else None

    @property
    def may_be_left(self) -> bool:
        """Whether a plan may leave it behind."""
        return self.leave_cost is not None and self.priority != 0


@with_config(STRICT_KEYS)
@dataclass(frozen=True, slots=True)
class Flight:
    """A flight, or with `count` that many copies named `id-1`, `id-2`, …

    Parameters
    ----------
    id
        Its name in plans.
    capacity
        The most that it carries in each size. A size that is left out is unlimited.
    count
        How many copies there are.
    max_modules
        The most modules that it carries.
    earliest, latest
        Its window, in numbers or dates. `None` is open-ended.
    cost
        Paid if it carries anything, under the objective `"flights"`.
    destination
        It carries no module that is bound for another.
    rate
        A price for each unit of a size aboard, under either objective.
    min_load
        If it flies, the least that it carries in each size.
    max_piece
        The most that any one module aboard measures in each size.
    turnaround
        The least time between the launches of any two of its copies.
    vehicle
        Flights that name the same one keep the turnaround between them, as copies do.

    Raises
    ------
    InputError
        When a `Problem` is made of it, if a value will not do or no module has a size that it
        limits.
    """

    id: Name
    capacity: Amounts = _NOTHING
    count: Annotated[Count, Field(le=limits.FLIGHTS)] | None = None
    max_modules: Count | None = None
    earliest: Moment | None = None
    latest: Moment | None = None
    cost: Amount = 1.0
    destination: Name | None = added(None)
    rate: Amounts = added(_NOTHING)
    min_load: Amounts = added(_NOTHING)
    max_piece: Amounts = added(_NOTHING)
    turnaround: Amount = added(0.0)
    vehicle: Name | None = added(None)

    @property
    def deadline(self) -> float | date | None:
        """What closes its window."""
        return self.latest

    @property
    def copies(self) -> list["Flight"]:
        """The flights that this entry stands for, each by itself."""
        vehicle = self.vehicle or (self.id if self.turnaround and self.count else None)
        return [replace(self, id=name, count=None, vehicle=vehicle) for name in self.ids]

    @property
    def ids(self) -> list[str]:
        """The names of the flights that this entry stands for."""
        if self.count is None:
            return [self.id]
        return [f"{self.id}-{copy}" for copy in range(1, self.count + 1)]


@with_config(STRICT_KEYS)
@dataclass(frozen=True, slots=True)
class Rule:
    """Extra interference between two to four names, each a module's id or type; or `"never"`.

    Parameters
    ----------
    between
        The names. The rule counts once for each set of modules on a flight that matches them.
    value
        What it adds, which may be below 0; or `"never"`, which forbids the set.

    Raises
    ------
    InputError
        When a `Problem` is made of it, if a name matches no module.
    """

    between: Annotated[tuple[Name, ...], AfterValidator(_two_to_four)]
    value: Annotated[float | Literal["never"], PlainValidator(_never_or_number)]


@with_config(STRICT_KEYS)
@dataclass(frozen=True, slots=True)
class AssignmentCost:
    """What it costs to put a module on a flight.

    Parameters
    ----------
    module, flight
        Their ids. A flight with a `count` stands for all its copies.
    cost
        What it adds to the value, under either objective.

    Raises
    ------
    InputError
        When a `Problem` is made of it, if an id is unknown.
    """

    module: Name
    flight: Name
    cost: Number


@with_config(STRICT_KEYS)
@dataclass(frozen=True, slots=True)
class Sites:
    """Model III: every pair of modules interferes, by a multiplier between their two flights.

    Parameters
    ----------
    multipliers
        `multipliers[p][q]` has a row and a column for each flight.
    flows
        `flows[i][j]` has one of each for each module. It adds the directed terms `flows[i][j] ·
        multipliers[p][q]`, the diagonal included.

    Raises
    ------
    InputError
        When a `Problem` is made of it, if a matrix has the wrong shape.
    """

    multipliers: tuple[tuple[Number, ...], ...]
    flows: tuple[tuple[Number, ...], ...] | None = None


@with_config(STRICT_KEYS)
@dataclass(frozen=True, slots=True)
class Activity:
    """Something that the base does, which uses or makes supplies every day.

    Parameters
    ----------
    id
        Its name.
    start, end
        Whole numbers or dates. The day `end` is not included.
    level
        How much of it there is, such as the number of crew.
    uses
        The amount of each supply used in a day, for each unit of level. Below 0, it is made.

    Raises
    ------
    InputError
        When a `Problem` is made of it, if a supply is unknown or `end` is before `start`.
    """

    id: Name
    start: Moment
    end: Moment
    level: Amount = 1.0
    uses: Numbers = _NOTHING


@with_config(STRICT_KEYS)
@dataclass(frozen=True, slots=True)
class Supply:
    """Something that activities use up. It flies in like modules, named `id-1`, `id-2`, …

    Parameters
    ----------
    id
        Its name, and the type of its modules.
    amount
        How much of it one module holds.
    size
        The sizes of one module.
    stock
        How much is on hand at first.
    reserve, hold
        How many days before it is needed a module must arrive, and may. `None` is unlimited.
    late_cost, early_cost
        Those of each of its modules.

    Raises
    ------
    InputError
        When a `Problem` is made of it, if `amount` is 0 or `hold` is shorter than `reserve`.
    """

    id: Name
    amount: Amount
    size: Amounts = _NOTHING
    stock: Amount = 0.0
    reserve: Amount = 0.0
    hold: Amount | None = None
    late_cost: Amount | None = added(None)
    early_cost: Amount | None = added(None)
