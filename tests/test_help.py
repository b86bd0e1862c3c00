"""What `help` shows of every public name."""

import inspect
import re
from importlib import import_module

import pytest

import mmssso
from mmssso.testing.conformance import Conformance

PACKAGES = [import_module(f"mmssso{name}") for name in ("", ".testing", ".numeric", ".bench")]
NAMES = {f"{p.__name__}.{name}": getattr(p, name) for p in PACKAGES for name in p.__all__}
METHODS = {
    mmssso.Problem: ["from_dataframe"],
    mmssso.Result: ["from_json"],
    mmssso.Comparison: ["gap", "differences"],
    mmssso.Run: ["offer", "prove", "spend"],
    mmssso.Solver: ["declines", "solve"],
}
NAMES |= {f"{k.__name__}.{name}": getattr(k, name) for k in METHODS for name in METHODS[k]}
RAISE_NOTHING = {"mmssso.solvers", "Run.spend", "Solver.declines", "Solver.solve"}
TAKE_NOTHING_OF_THEIR_OWN = {"mmssso.Error", "mmssso.SolverError", "mmssso.Solver"}


def sections(public):
    parts = re.split(r"^(\w+)\n-+\n", inspect.getdoc(public), flags=re.MULTILINE)
    return {
        heading: {name for line in re.findall(r"^\S.*", body, re.M) for name in _names(line)}
        for heading, body in zip(parts[1::2], parts[2::2], strict=True)
    }


def _names(line):
    return [name.strip(" *\\") for name in line.partition(":")[0].split(",")]


@pytest.mark.parametrize("name", sorted(NAMES.keys() - TAKE_NOTHING_OF_THEIR_OWN))
def test_help_tells_of_every_parameter_and_of_what_comes_back(name):
    public = NAMES[name]
    signature, told = inspect.signature(public), sections(public)
    parameters = set(signature.parameters) - {"self"}
    if inspect.isclass(public):
        assert parameters <= told.get("Parameters", set()) | told.get("Attributes", set())
    else:
        assert parameters == told.get("Parameters", set())
        assert ("Returns" in told) == (str(signature.return_annotation) != "None")
        assert ("Raises" in told) == (name not in RAISE_NOTHING)
    assert not re.search("Annotated|Validator|FieldInfo| at 0x", str(signature))


def test_every_public_name_and_method_has_help():
    for public in [*NAMES.values(), Conformance]:
        assert public.__doc__
    for kind in (
        mmssso.Problem,
        mmssso.Result,
        mmssso.Comparison,
        mmssso.Tradeoff,
        mmssso.Why,
        mmssso.Risk,
    ):
        methods = dict(inspect.getmembers(kind, inspect.isroutine))
        assert [name for name in methods if name[0] != "_" and not methods[name].__doc__] == []


def test_signatures_are_plain():
    text = str(inspect.signature(mmssso.Problem))
    assert "modules: tuple[Module, ...] = ()" in text and "emphasis: Mapping[str, float] |" in text
    assert not re.search("made_from|reading_warnings|from_file", text)
    assert str(inspect.signature(mmssso.solve)).startswith(
        "(problem: Problem, solver: str | Solver"
    )
