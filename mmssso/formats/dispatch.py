"""Picks the reader or writer for a file, by its extension or a format's name.

Each format is imported when it is first needed, so that the command starts quickly.
"""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module
from os import PathLike
from typing import TYPE_CHECKING, Any

from mmssso.errors import InputError
from mmssso.formats.catalogue import EXTENSIONS, PLAN_WRITERS, PROBLEM_WRITERS, READERS
from mmssso.formats.files import File, extension, read_bytes, write_atomically
from mmssso.model.collector import collector_paused
from mmssso.wording import listed, suggest

if TYPE_CHECKING:
    from mmssso.core.outcome import Outcome
    from mmssso.formats.draft import Draft
    from mmssso.formats.flags import Flags
    from mmssso.model.problem import Problem


def read(
    path: File,
    *,
    format: str | None = None,
    objective: str | None = None,
    flights: int | None = None,
    capacity: Mapping[str, float | str] | None = None,
    carry_most: str | None = None,
    late_cost: float | None = None,
    margin: float | str | None = None,
    slack: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    sizes: str | None = None,
    skip_bad_rows: bool | None = None,
) -> Problem:
    """Read a problem from a file.

    Notices go to the `mmssso` logger, and warnings also to the `warnings` of every result.

    Parameters
    ----------
    path
        The file.
    format
        What it holds, such as `"table"` or `"gset"`, if its extension does not say.
    objective
        `"interference"` or `"flights"`, in place of the file's own.
    flights, capacity
        How many flights there are, and each one's limit by size, as in `{"weight": "6t"}`. They
        make a fleet for a cargo list, or change the file's own.
    carry_most
        The size or column, `"count"` or `"priority"`, to fly the most of if not everything fits.
    late_cost
        The cost of a day's lateness, for each module that has a `latest` and no `late_cost`.
    margin
        The share to take off every capacity, as `0.1` or `"10%"`.
    slack
        How many days sooner every module is due.
    encoding
        The text encoding, if it is misread.
    decimal
        `"point"` or `"comma"`, which settles a number such as 1,234.
    dates
        `"day-first"` or `"month-first"`, which settles a date such as 03/04/2031.
    sheet
        The sheet that holds the cargo.
    columns
        A role for each header, as in `{"Due": "latest"}`.
    sizes
        Whether a row's sizes are `"per-piece"` or `"per-row"`.
    skip_bad_rows
        Leave out cargo that cannot be read, with a warning.

    Returns
    -------
    Problem

    Raises
    ------
    InputError
        With the file, each place that is wrong, and how to put it right.
    """
    from mmssso.formats.flags import Flags
    from mmssso.formats.fleet import finish
    from mmssso.model.scalars import plain

    _require_path(path)
    capacity = plain(capacity, "capacity")
    fleet: dict[str, Any] = {"objective": objective, "flights": flights, "capacity": capacity}
    spelling: dict[str, Any] = {"encoding": encoding, "decimal": decimal, "dates": dates}
    layout: dict[str, Any] = {"sheet": sheet, "columns": columns, "sizes": sizes}
    terms: dict[str, Any] = {"late_cost": late_cost, "margin": margin, "slack": slack}
    flags = Flags(
        **fleet, **spelling, **layout, **terms, carry_most=carry_most, skip_bad_rows=skip_bad_rows
    )
    with collector_paused():
        return finish(read_draft(path, format, flags), flags)


def read_draft(path: File, format: str | None, flags: Flags) -> Draft:
    """What a file holds, before the flags give it a fleet and it is checked."""
    from mmssso.formats.draft import Draft

    format = format or _format_of(path)
    if format not in READERS:
        raise InputError(f"--format {format!r} is not known; {suggest(format, READERS)}", path)
    reader = _function(READERS[format])
    return Draft.of(reader(path, flags.encoding), path) if format == "deck" else reader(path, flags)


def write(problem: Problem, path: File) -> None:
    """Write a problem to a file.

    Parameters
    ----------
    problem
        The problem.
    path
        Its extension picks the format: .json, .toml, .deck, .xlsx, .csv or .tsv.

    Raises
    ------
    InputError
        If the file cannot be written, or the format cannot hold the problem.
    """
    from mmssso.formats.adjusting import made_permanent
    from mmssso.model.problem import require_problem

    require_problem(problem)
    try:
        problem = made_permanent(problem)
    except InputError as error:
        raise InputError(error.faults, path) from None
    if problem.load_costs:
        advice = "write dataclasses.replace(problem, load_costs=()), and add them after reading"
        raise InputError(f"no file can hold load_costs; {advice}", path)
    _write(problem, path, PROBLEM_WRITERS, "a problem")


def read_plan(
    path: File,
    *,
    encoding: str | None = None,
    problem: Problem | None = None,
    decimal: str | None = None,
    dates: str | None = None,
) -> dict[str, str | None]:
    """Read a plan, from a result in JSON or from a table of modules and flights.

    Parameters
    ----------
    path
        The file.
    problem
        With it, namesakes are told apart by what the plan shows of them, as sorting a cargo list
        changes which of them is `Water-1`; and sizes are converted to its units.
    encoding, decimal, dates
        As for `read`.

    Returns
    -------
    dict
        Each module's flight, or `None` if it is left behind. The dict also carries the plan's
        launches, events and marks to `check`, `solve` and `replan`; a copy of it does not.

    Raises
    ------
    InputError
        If the file cannot be read, or holds no plan.
    """
    from mmssso.model.problem import require_problem

    _require_path(path)
    if problem is not None:
        require_problem(problem)
    if extension(path) == ".html":
        text = "is a report, which cannot be read back; write the plan as one of"
        raise InputError(f"{text}: {listed(list(PLAN_WRITERS))}", path)
    how: Flags | str | None
    if EXTENSIONS.get(extension(path)) == "table":
        from mmssso.formats.flags import Flags

        spelling: dict[str, Any] = {"encoding": encoding, "decimal": decimal, "dates": dates}
        reader, how = _function("tables.plan_in:read"), Flags(**spelling)
    else:
        reader, how = _function("plans:read"), encoding
    with collector_paused():
        plan: dict[str, str | None] = reader(path, how, problem)
    return plan


def write_plan(result: Outcome, path: File) -> None:
    """Write a plan to a file that `read_plan` reads back.

    Parameters
    ----------
    result
        The result that holds the plan.
    path
        Its extension picks the format: .json, .csv, .tsv or .xlsx.

    Raises
    ------
    InputError
        If the file cannot be written.
    """
    from mmssso.core.outcome import Outcome
    from mmssso.model.problem import misplaced

    if not isinstance(result, Outcome):
        raise misplaced("result", result, "give a Result, from solve or check")
    _write(result.as_listed(), path, PLAN_WRITERS, "a plan")


def _require_path(path: object) -> None:
    from mmssso.model.problem import misplaced
    from mmssso.model.scalars import is_pandas

    if not isinstance(path, str | PathLike):
        instead = ", or use Problem.from_dataframe" if is_pandas(path, "DataFrame") else ""
        raise misplaced("path", path, f"give a file's name{instead}")


def _format_of(path: File) -> str:
    if extension(path) not in EXTENSIONS:
        read_bytes(path)  # That the file is missing or empty is the better thing to say.
        text = "its extension does not say what it holds; add --format with one of"
        raise InputError(f"{text}: {listed(list(READERS))}", path)
    return EXTENSIONS[extension(path)]


def _write(subject: Problem | Outcome, path: File, writers: Mapping[str, str], what: str) -> None:
    _require_path(path)
    if extension(path) not in writers:
        text = f"{what} cannot be written under this extension; use one of"
        raise InputError(f"{text}: {listed(list(writers))}", path)
    try:
        content = _function(writers[extension(path)])(subject)
    except InputError as error:
        raise InputError(error.faults, path) from None
    write_atomically(path, content)


def _function(address: str) -> Any:
    module, name = address.split(":")
    return getattr(import_module(f"{__package__}.{module}"), name)
