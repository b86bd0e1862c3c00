"""Where a result goes: stdout, and the files that `-o` names, which are checked beforehand."""

import os
import tempfile
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn, TextIO

import typer

from mmssso.cli.interrupts import ctrl_c
from mmssso.cli.status import ExitStatus
from mmssso.cli.streams import emit, tell
from mmssso.errors import Fault, InputError
from mmssso.formats import catalogue, dispatch
from mmssso.formats.documents import load_json, load_toml
from mmssso.formats.files import check_writable, extension, write_atomically
from mmssso.wording import listed

if TYPE_CHECKING:
    from mmssso.engine.comparison import Comparison
    from mmssso.engine.questions.risk import Risk
    from mmssso.engine.result import Result
    from mmssso.engine.tradeoffs import Tradeoff

REPORTS = (*catalogue.PLAN_WRITERS, ".html")


class Saved(NamedTuple):
    written: list[str]
    faults: list[Fault]


def check_outputs(
    outputs: Iterable[Path], extensions: Collection[str], problem: Path, *others: Path | None
) -> None:
    """Refuse a file that could not be written, or that is one of the inputs."""
    for path in outputs:
        if extension(path) not in extensions:
            advice = f"end its name with one of: {listed(list(extensions))}"
            raise InputError(f"its extension does not say what to write; {advice}", path)
        check_writable(path)
        inputs = [problem, *filter(None, others)]
        if os.access(path, os.F_OK) and catalogue.EXTENSIONS.get(extension(path)) == "table":
            inputs += _files_named_in(problem)
        if any(_is_same(path, source) for source in inputs):
            raise InputError("is an input, and would be lost; write to another file", path)


def deliver(
    result: "Result",
    out: TextIO,
    as_json: bool,
    outputs: Sequence[Path],
    show_methods: bool = False,
) -> NoReturn:
    """Write the files, print the result, and exit as it deserves."""
    ctrl_c.hold()
    from mmssso.report.terminal import manifest, methods_used

    result = result.as_listed()
    has_plan = result.valid if result.revision else result.assignment is not None
    if result.stop == "interrupted" and not has_plan:
        outputs = _new_only(outputs)
    saved = _save(result, outputs, lambda path: dispatch.write_plan(result, path))
    plans = [path for path in saved.written if extension(path) != ".html"]
    emit(result.to_json() + "\n" if as_json else manifest(result, out, plans), out)
    if show_methods and not as_json:  # the JSON has them anyway
        emit("\n" + methods_used(result, out), out)
    _leave(saved, ExitStatus.of(valid=result.valid, interrupted=result.stop == "interrupted"))


def deliver_comparison(
    comparison: "Comparison", out: TextIO, as_json: bool, outputs: Sequence[Path]
) -> NoReturn:
    """The same for a comparison. A spreadsheet gets a row for each solver."""
    ctrl_c.hold()
    from mmssso.report.standings import records, table

    if comparison.interrupted and not any(result.assignment for result in comparison.results):
        outputs = _new_only(outputs)
    rows = records(comparison)
    saved = _save(comparison, outputs, lambda path: _write_table(comparison, rows, "solvers", path))
    emit(comparison.to_json() + "\n" if as_json else table(comparison, out), out)
    valid = any(result.valid for result in comparison.results)
    _leave(saved, ExitStatus.of(valid=valid, interrupted=comparison.interrupted))


def deliver_tradeoff(
    tradeoff: "Tradeoff", out: TextIO, as_json: bool, outputs: Sequence[Path]
) -> NoReturn:
    """The same for a tradeoff. A spreadsheet gets a row for each value."""
    ctrl_c.hold()
    from mmssso.report.tradeoff import records, table

    valid = any(point.result.valid for point in tradeoff.points)
    if tradeoff.interrupted and not valid:
        outputs = _new_only(outputs)
    rows = records(tradeoff)
    saved = _save(tradeoff, outputs, lambda path: _write_table(tradeoff, rows, "tradeoff", path))
    emit(tradeoff.to_json() + "\n" if as_json else table(tradeoff, out), out)
    _leave(saved, ExitStatus.of(valid=valid, interrupted=tradeoff.interrupted))


def deliver_risk(risk: "Risk", out: TextIO, as_json: bool, outputs: Sequence[Path]) -> NoReturn:
    """The same for a plan's risks. A spreadsheet gets a row for each flight."""
    ctrl_c.hold()
    from mmssso.report.risk import records, table

    saved = _save(risk, outputs, lambda path: _write_table(risk, records(risk), "risk", path))
    emit(risk.to_json() + "\n" if as_json else table(risk, out), out)
    _leave(saved, ExitStatus.of(valid=True, interrupted=risk.interrupted))


def _new_only(outputs: Sequence[Path]) -> list[Path]:
    """Those that do not exist yet: a run that was called off must not wipe an earlier plan."""
    if kept := [path for path in outputs if path.exists()]:
        tell(f"Stopped before there was a plan, so kept the old {listed(list(map(str, kept)))}.")
    return [path for path in outputs if path not in kept]


def _save(
    subject: "Result | Comparison | Tradeoff | Risk",
    outputs: Sequence[Path],
    write_data: Callable[[Path], None],
) -> Saved:
    """Try every file. If one fails, keep the result elsewhere, since it took time to find."""
    written, faults = [], []
    for path in dict.fromkeys(outputs):
        try:
            if extension(path) == ".html":
                write_atomically(path, subject.to_html())
            else:
                write_data(path)
        except InputError as error:
            faults += [Fault(str(path), str(fault)) for fault in error.faults]
        else:
            written.append(str(path))
    if faults and (spare := _keep_elsewhere(subject.to_json())):
        faults[-1] = faults[-1]._replace(text=f"{faults[-1].text}. The result is kept in {spare}")
    return Saved(written, faults)


def _leave(saved: Saved, status: ExitStatus) -> NoReturn:
    if saved.written:
        tell(f"Wrote {listed(saved.written)}.")
    raise InputError(saved.faults) if saved.faults else typer.Exit(status)


def _write_table(
    subject: "Comparison | Tradeoff | Risk", rows: Iterable[Sequence[Any]], name: str, path: Path
) -> None:
    from mmssso.formats.tables import delimited, workbook_out
    from mmssso.formats.tables.sheet import Sheet

    if extension(path) == ".json":
        write_atomically(path, subject.to_json() + "\n")
        return
    sheet = Sheet([list(map(_cell, row)) for row in rows], name)
    if extension(path) == ".xlsx":
        write_atomically(path, workbook_out.to_bytes([sheet]))
    else:
        write_atomically(path, delimited.to_text(sheet, "," if extension(path) == ".csv" else "\t"))


def _cell(value: Any) -> Any:
    return "" if value is None else str(value).lower() if isinstance(value, bool) else value


def _keep_elsewhere(content: str) -> str | None:
    try:
        with tempfile.NamedTemporaryFile("w", prefix="mmssso-", suffix=".json", delete=False) as f:
            f.write(content)
    except OSError:
        return None
    return f.name


def _files_named_in(problem: Path) -> list[Path]:
    """The spreadsheets that a JSON or TOML problem draws on. Its own faults are told later."""
    if load := {".json": load_json, ".toml": load_toml}.get(extension(problem)):
        with suppress(InputError):
            keys = load(problem)
            return [problem.parent / name for name in keys.values() if isinstance(name, str)]
    return []


def _is_same(path: Path, other: Path) -> bool:
    with suppress(OSError, ValueError):
        return path.samefile(other)
    return False
