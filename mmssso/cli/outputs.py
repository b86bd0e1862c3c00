"""The files that `-o` names: checked before the work, and written after it."""

import os
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from mmssso import formats
from mmssso.cli.streams import tell
from mmssso.errors import Fault, InputError
from mmssso.formats.documents import parse_json, parse_toml
from mmssso.formats.files import check_writable, extension, read_text, write_atomically
from mmssso.wording import listed

if TYPE_CHECKING:
    from mmssso.comparison import Comparison
    from mmssso.result import Result

REPORTS = (*formats.PLAN_WRITERS, ".html")


class Saved(NamedTuple):
    written: list[Path]
    failure: InputError | None

    def acknowledge(self) -> None:
        """Say what was written, and raise what was not."""
        if self.written:
            tell(f"Wrote {listed([str(path) for path in self.written])}.")
        if self.failure:
            raise self.failure


def check_outputs(
    outputs: Iterable[Path], extensions: Collection[str], problem: Path | None, *others: Path | None
) -> None:
    """Refuse a file that could not be written, or that is one of the inputs."""
    for path in outputs:
        if extension(path) not in extensions:
            mend = f"end its name with one of: {listed(list(extensions))}"
            raise InputError(f"its extension does not say what to write; {mend}", path)
        check_writable(path)
        if os.path.exists(path):  # noqa: PTH110 - unlike Path.exists, it never raises
            inputs = (problem, *others, *_tables_named_in(problem, path))
            if any(_is_same(path, source) for source in inputs if source):
                raise InputError("is an input, and would be lost; write to another file", path)


def save_result(result: "Result", outputs: Sequence[Path]) -> Saved:
    def write(path: Path) -> None:
        if extension(path) == ".html":
            write_atomically(path, result.to_html())
        else:
            formats.write_plan(result, path)

    return _save(outputs, write, result.to_json)


def save_comparison(comparison: "Comparison", outputs: Sequence[Path]) -> Saved:
    def write(path: Path) -> None:
        if extension(path) == ".html":
            write_atomically(path, comparison.to_html())
        else:
            write_atomically(path, comparison.to_json() + "\n")

    return _save(outputs, write, comparison.to_json)


def _save(
    outputs: Sequence[Path], write: Callable[[Path], None], as_json: Callable[[], str]
) -> Saved:
    """Try every file. If one fails, keep the result elsewhere, since it took time to find."""
    written, faults = [], []
    for path in dict.fromkeys(outputs):
        try:
            write(path)
        except InputError as error:
            faults += [Fault(str(path), str(fault)) for fault in error.faults]
        else:
            written.append(path)
    if faults and (spare := _keep_elsewhere(as_json())):
        faults[-1] = faults[-1]._replace(text=f"{faults[-1].text}. The result is kept in {spare}")
    return Saved(written, InputError(faults) if faults else None)


def _keep_elsewhere(content: str) -> str | None:
    try:
        with tempfile.NamedTemporaryFile("w", prefix="mmssso-", suffix=".json", delete=False) as f:
            f.write(content)
    except OSError:
        return None
    return f.name


def _tables_named_in(problem: Path | None, output: Path) -> Iterator[Path]:
    """The spreadsheets that a problem file draws on, if `output` could be one."""
    parse = problem and {".json": parse_json, ".toml": parse_toml}.get(extension(problem))
    if problem and parse and formats.EXTENSIONS.get(extension(output)) == "table":
        keys = parse(read_text(problem), problem)
        yield from (problem.parent / name for name in keys.values() if isinstance(name, str))


def _is_same(path: Path, other: Path) -> bool:
    with suppress(OSError, ValueError):
        return path.samefile(other)
    return False
