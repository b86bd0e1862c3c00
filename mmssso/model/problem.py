"""The problem: modules, flights and the rules between them."""

from collections.abc import Mapping, Sized
from dataclasses import InitVar, dataclass, fields
from os import PathLike
from typing import Any

from mmssso.errors import Fault, InputError
from mmssso.model import frame_reader, limits
from mmssso.model.bulk import split_bulk
from mmssso.model.entities import Module
from mmssso.model.fields import check_fields, place
from mmssso.model.operations import is_made, with_made_modules
from mmssso.model.scalars import is_pandas, plain
from mmssso.model.schema import Schema
from mmssso.model.validation import check_consistency


@dataclass(frozen=True, kw_only=True, repr=False)
class Problem(Schema):
    """A checked, immutable problem. The keys of a problem file are its arguments.

    Parts may be given as dicts, and lists become tuples. Values may be numpy's or pandas'. NaN
    and NaT are missing values, but a size or a capacity must be known.

    Parameters
    ----------
    modules
        The cargo, with any bulk in its parts. It ends with the modules that `activities` and
        `supplies` need.
    flights
        The fleet.
    name
        A title for reports.
    objective
        What to minimise: `"interference"`, which levels the loads, or the cost of the `"flights"`.
    emphasis
        The weight of each size in interference. By default `weight`, or else the first size.
    gap
        How long an interval the windows on a flight must share.
    equalize
        Whether to level the `"load"` or the `"spare"` capacity.
    conflict_penalty
        If given, two modules whose windows clash may share a flight at this price.
    interference
        Rules between modules or types.
    assignment_costs
        What it costs to put a module on a flight.
    sites
        Multipliers between flights, for a quadratic assignment problem.
    units
        The unit of each size, for reports.
    negative_sizes
        Whether a size may be below 0.
    format
        The version of the file format.
    together
        Lists of module ids. Each list shares one flight, or is left behind as a whole.
    before
        Pairs of ids or types. The second flies only if the first does, and no earlier. A third
        entry is a lag: the first launches at least that much sooner.
    spacing
        The least time between two launches.
    activities, supplies
        A plan of operations, from which modules are made.
    load_costs
        Functions `f(flight, modules)` that give what a load adds to the value: 0 or more, or
        `math.inf` to forbid it. No file can hold them.

    Raises
    ------
    InputError
        With each place that is wrong, and how to put it right.
    """

    # Not a key. A file can leave a key out, so a NaN there is a slip and not a missing value.
    from_file: InitVar[bool] = False

    def __post_init__(self, from_file: bool) -> None:
        if self.is_derived:
            return
        for key, most in (("modules", limits.MODULES), ("flights", limits.FLIGHTS)):
            rows = getattr(self, key)
            if isinstance(rows, Sized) and len(rows) > most:
                text = f"{len(rows):,} are past the limit of {most:,}; split the problem"
                raise InputError([Fault(key, text, (key,))])
        if not from_file:
            self._make_plain()
        check_fields(self)
        given = self.modules
        self._follow_operations()
        try:
            check_consistency(self)
        except InputError as error:
            if self.modules is given:
                raise
            rows = {module.id: row for row, module in enumerate(given)}
            raise InputError(
                _as_given(f, self.modules, given, rows) for f in error.faults
            ) from None
        for key, value in split_bulk(self).items():
            object.__setattr__(self, key, value)

    @classmethod
    def from_dataframe(
        cls,
        frame: Any,
        *,
        flights: Any = None,
        capacity: Mapping[str, float | str] | None = None,
        objective: str | None = None,
        carry_most: str | None = None,
        late_cost: float | None = None,
        margin: float | str | None = None,
        slack: float | None = None,
        decimal: str | None = None,
        dates: str | None = None,
        sheet: str | None = None,
        columns: Mapping[str, str] | None = None,
        sizes: str | None = None,
        skip_bad_rows: bool | None = None,
        **keys: Any,
    ) -> "Problem":
        """Read a pandas DataFrame as `read` reads a spreadsheet.

        Parameters
        ----------
        frame
            The cargo, one row a module; or a dict of frames, named as a workbook's sheets are. NaN
            and NaT are blank cells. An index counts as a column if it has a name or is text.
        flights
            How many flights there are, or the fleet as a DataFrame or a list.
        capacity, objective, carry_most, late_cost, margin, slack
            As for `read`.
        decimal, dates, sheet, columns, sizes, skip_bad_rows
            As for `read`.
        **keys
            Any other key of a `Problem`, such as `gap` or `together`. A list or a dict is added to
            what the frames say, and another value replaces it.

        Returns
        -------
        Problem

        Raises
        ------
        InputError
            It names cells as a spreadsheet would, with the header in row 1.
        """
        problem: Problem = frame_reader.read(
            frame,
            keys=keys,
            flights=flights,
            capacity=capacity,
            objective=objective,
            carry_most=carry_most,
            late_cost=late_cost,
            margin=margin,
            slack=slack,
            decimal=decimal,
            dates=dates,
            sheet=sheet,
            columns=columns,
            sizes=sizes,
            skip_bad_rows=skip_bad_rows,
        )
        return problem

    def to_dataframe(self, sheet: str | None = "cargo") -> Any:
        """The problem as pandas DataFrames, laid out as the sheets of its workbook.

        Parameters
        ----------
        sheet
            Which one: `"cargo"`, with one row a module, `"fleet"`, `"rules"` and so on. `None`
            gives a dict of them all, which `from_dataframe` reads back as this problem.

        Returns
        -------
        pandas.DataFrame or dict

        Raises
        ------
        InputError
            If the problem has no such sheet.
        """
        return frame_reader.write(self, sheet)

    def _make_plain(self) -> None:
        for key in (key for key in fields(self) if key.compare):
            given = getattr(self, key.name)
            if is_pandas(given, "DataFrame"):
                raise misplaced(key.name, given, "read it with Problem.from_dataframe")
            value = plain(given, key.name)
            if value is not None or key.default is None:
                object.__setattr__(self, key.name, value)

    def _follow_operations(self) -> None:
        """Make the supplies' modules, unless this is a copy that has them, perhaps with changes."""
        operations = (self.activities, self.supplies) if self.activities or self.supplies else ()
        if operations != self.made_from or (operations and not any(map(is_made, self.modules))):
            object.__setattr__(self, "modules", with_made_modules(self))
        object.__setattr__(self, "made_from", operations)

    def __repr__(self) -> str:
        title = f" {self.name!r}" if self.name else ""
        return f"<Problem{title}: {len(self.modules)} modules, {len(self.flight_ids)} flights>"


def misplaced(argument: str, given: object, advice: str) -> InputError:
    """The error for an argument of the wrong kind."""
    what = (
        repr(str(given)[:60])
        if isinstance(given, str | PathLike)
        else f"this {type(given).__name__}"
    )
    return InputError(
        [Fault(argument, f"{'None' if given is None else what} will not do; {advice}")]
    )


def require_problem(given: object) -> None:
    if not isinstance(given, Problem):
        advice = "give a Problem, from mmssso.read(path), Problem(...) or Problem.from_dataframe"
        raise misplaced("problem", given, advice)


def _as_given(
    fault: Fault, modules: tuple[Module, ...], given: tuple[Module, ...], rows: dict[str, int]
) -> Fault:
    """The fault with its module's row as it was given, before made modules were put last."""
    match fault.path:
        case ("modules", int(row), *rest) if modules[row].id in rows:
            path = ("modules", rows[modules[row].id], *rest)
            return Fault(place(path, {"modules": given}), fault.text, path)
    return fault
