"""A built model on its way to a file: MPS or LP through HiGHS, or CP-SAT's proto."""

import re
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Protocol, runtime_checkable

from mmssso.core.run import Run
from mmssso.errors import InputError
from mmssso.model.arrays import Ints

if TYPE_CHECKING:  # each is slow to import, and a solver needs only one
    from highspy import Highs
    from ortools.sat.python.cp_model import CpModel

LINEAR = (".mps", ".lp")
PROTO = (".pb", ".pbtxt")
NO_PLAN = "some module fits no flight, so there is no model to write; `mmssso solve` says which"
# HiGHS shortens the names of an LP file's sections, and CBC takes `bin` and `gen` for variables.
_SECTIONS = {
    b"min": b"minimize",
    b"max": b"maximize",
    b"st": b"subject to",
    b"bin": b"binaries",
    b"gen": b"generals",
    b"semi": b"semi-continuous",
}
# A section's name stands alone at the margin, and its entries are indented.
_SECTION = re.compile(rb"^(\w+)(?=\r?\n( ?))", re.MULTILINE)


class Exported(NamedTuple):
    """A model whose variable `x_I_T`, or `x_I_T_J`, is 1 when module I takes one of `flights[T]`.

    Its objective is in the problem's own unit, with any constant included.
    """

    content: Callable[[str, Sequence[str]], bytes]  # from an extension and lines of notes
    flights: Sequence[Ints]
    is_surrogate: bool = False
    has_loads: bool = False


@runtime_checkable
class Exporter(Protocol):
    """A solver that has one model."""

    extensions: ClassVar[tuple[str, ...]]

    def export(self, run: Run) -> Exported:
        """Build the model, without solving it."""


def linear_file(
    highs: "Highs", names: Mapping[int, str], extension: str, notes: Sequence[str]
) -> bytes:
    """The model as MPS or LP, with `names` for some columns and the notes as comments."""
    for j in range(highs.getNumCol()):
        highs.passColName(j, names.get(j, f"v{j}"))
    for k in range(highs.getNumRow()):
        highs.passRowName(k, f"r{k}")
    content = _written(extension, lambda to: highs.writeModel(to).name != "kError")
    if extension == ".mps":
        return _commented("*", notes) + content
    return _commented("\\", notes) + _SECTION.sub(_in_full, content)


def proto_file(cp: "CpModel", extension: str, notes: Sequence[str]) -> bytes:
    """The model as a proto. A binary one has no comments, so there the notes are its name."""
    if extension == ".pb":
        cp.name = "\n".join(notes)
        return _written(extension, cp.export_to_file)
    return _commented("#", notes) + _written(extension, cp.export_to_file)


def _in_full(section: re.Match[bytes]) -> bytes:
    """A section's name as all readers know it. An empty one is left out, as not all know `semi`."""
    name, has_entries = section.groups()
    is_needed = has_entries or name in (b"st", b"end")
    return _SECTIONS.get(name, name) if is_needed else b""


def _written(extension: str, write: Callable[[str], bool]) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model{extension}")
        if not write(str(path)):
            raise InputError(f"the model could not be written to {folder}; free some space")
        return path.read_bytes()


def _commented(mark: str, notes: Sequence[str]) -> bytes:
    return "".join(f"{mark} {line}\n" for line in notes).encode()
