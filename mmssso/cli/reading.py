"""The flags that say how to read a problem, defined once for every command that reads one."""

import functools
import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mmssso.cli import streams
from mmssso.cli.flags import Encoding, flag, pairs
from mmssso.errors import InputError
from mmssso.formats.catalogue import READERS

if TYPE_CHECKING:
    from mmssso.model.problem import Problem

_OF_CONFIG = ("config", "config_keys")


@dataclass(frozen=True)
class Reading:
    """The flags, of which all but `config` are arguments of `mmssso.read` too."""

    config: Annotated[
        Path | None,
        flag(
            "--config",
            "FILE.toml",
            "How to read; for solve, also the solver, limits and options. Flags win.",
        ),
    ] = None
    format: Annotated[
        str | None, flag("--format", "F", f"Read the problem as one of: {', '.join(READERS)}.")
    ] = None
    objective: Annotated[
        str | None, flag("--objective", "O", "What to minimise: interference or flights.")
    ] = None
    flights: Annotated[
        int | None, flag("--flights", "N", "Level the cargo over this many flights.")
    ] = None
    capacity: Annotated[
        list[str] | None,
        flag("--capacity", "SIZE=LIMIT", "What each flight can carry, as weight=6t. Repeatable."),
    ] = None
    carry_most: Annotated[
        str | None,
        flag(
            "--carry-most",
            "NAME",
            "If not everything fits, fly the most of a size, a column, count or priority.",
        ),
    ] = None
    late_cost: Annotated[
        float | None,
        flag("--late-cost", "C", "Let modules be late at this cost a day, unless they have one."),
    ] = None
    margin: Annotated[
        str | None, flag("--margin", "SHARE", "Lower every capacity by this share, as 10%.")
    ] = None
    slack: Annotated[
        float | None, flag("--slack", "DAYS", "Make every module due this much sooner.")
    ] = None
    sheet: Annotated[str | None, flag("--sheet", "NAME", "The sheet that holds the cargo.")] = None
    columns: Annotated[
        list[str] | None,
        flag(
            "--column",
            "HEADER=ROLE",
            "What a column holds: quantity, latest, size:NAME, note and so on. Repeatable.",
        ),
    ] = None
    sizes: Annotated[
        str | None, flag("--sizes", "BASIS", "per-piece or per-row: what a row's sizes are for.")
    ] = None
    skip_bad_rows: Annotated[
        bool,
        typer.Option("--skip-bad-rows", help="Leave out cargo that cannot be read, and list it."),
    ] = False
    encoding: Encoding = None
    decimal: Annotated[
        str | None, flag("--decimal", "MARK", "point or comma: settles a number such as 1,234.")
    ] = None
    dates: Annotated[
        str | None, flag("--dates", "ORDER", "day-first or month-first: settles 03/04/2031.")
    ] = None
    # Not a flag: what the config file holds. It is read once, since it may be a pipe.
    config_keys: Mapping[str, Any] = field(default_factory=dict)

    def arguments(self) -> dict[str, Any]:
        """The arguments for `mmssso.read`: the flags, laid over the config file's."""
        from mmssso.formats.flags import laid_over

        given = {key: value for key, value in vars(self).items() if key not in _OF_CONFIG}
        given["capacity"], given["columns"] = _capacities(self.capacity), _roles(self.columns)
        given["skip_bad_rows"] = self.skip_bad_rows or None
        return laid_over(given, self._stored())

    def problem(self, file: Path) -> "Problem":
        """Read the problem, and say what was read before anything else."""
        from mmssso.formats.dispatch import read
        from mmssso.report.cargo import cargo_summary

        with streams.notices_held():
            problem = read(file, **self.arguments())
            streams.tell(f"Read {file}: {cargo_summary(problem)}.")
        return problem

    def plan(self, file: Path, problem: "Problem") -> dict[str, str | None]:
        from mmssso.formats.dispatch import read_plan

        stored = self._stored()
        dates, decimal = self.dates or stored.get("dates"), self.decimal or stored.get("decimal")
        return read_plan(
            file, encoding=self.encoding, problem=problem, dates=dates, decimal=decimal
        )

    def _stored(self) -> dict[str, Any]:
        from mmssso.formats.flags import read_table

        if self.config is None:
            return {}
        try:
            return read_table(self.config_keys.get("read", {}))
        except InputError as error:
            raise InputError(error.faults, self.config) from None

    def _settled(self) -> "Reading":
        """With the config file's keys. Plans and decks are read by its format and encoding too."""
        from mmssso.formats.documents import load_toml

        if self.config is None:
            return self
        loaded = replace(self, config_keys=load_toml(self.config, self.encoding))
        stored = loaded._stored()
        return replace(
            loaded,
            format=self.format or stored.get("format"),
            encoding=self.encoding or stored.get("encoding"),
        )


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the reading flags, in place of its keyword parameter `reading`."""
    keyword = inspect.Parameter.KEYWORD_ONLY
    added = [
        inspect.Parameter(key.name, keyword, default=key.default, annotation=key.type)
        for key in fields(Reading)
        if key.name != "config_keys"
    ]
    own = inspect.signature(command).parameters.values()
    parameters = [new for old in own for new in (added if old.name == "reading" else [old])]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        reading = Reading(**{parameter.name: given.pop(parameter.name) for parameter in added})
        command(**given, reading=reading._settled())

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _roles(given: Iterable[str] | None) -> dict[str, str] | None:
    roles = {}
    for text in given or ():
        header, _, role = (part.strip() for part in text.rpartition("="))
        if not header or not role:
            advice = "give a header and a role, as in --column 'Order qty=quantity'"
            raise InputError(f"--column {text!r}: {advice}")
        roles[header] = role
    return roles or None


def _capacities(given: Iterable[str] | None) -> dict[str, float] | None:
    from mmssso.formats.flags import units_in_names

    limits = {}
    for size, text in units_in_names(pairs("--capacity", "weight=6000", given)).items():
        try:
            limits[size] = float(text)
        except ValueError:
            limits[size] = math.nan
        if not 0 <= limits[size] < math.inf:
            raise InputError(
                f"--capacity {size}: {text!r} will not do; give a plain number of 0 or more, "
                "and one size to each flag, as in --capacity weight=6t --capacity volume=60.5"
            )
    return limits or None
