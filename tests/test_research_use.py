"""Frames, exported models, solvers in files, and what a release says of itself."""

import math
import sys
import tomllib
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import mmssso
from mmssso import InputError, Problem, bench
from mmssso.engine import isolation, sources
from mmssso.engine.scripts import Script
from tests.cases import DATA, ROOT

pytestmark = pytest.mark.usefixtures("folder")

CARGO = pd.DataFrame({"id": list("abcd"), "weight": [1, 2, 3, 4]})
STORED = ["release-1/rich.json", "release-2/manifest.json", "release-2/operations.json"]


@pytest.mark.parametrize("source", [*STORED, "qap"])
def test_a_problem_comes_back_from_its_frames(source, caplog):
    is_file = source in STORED
    problem = mmssso.read(DATA / source) if is_file else bench.generate(source, modules=4).problem
    assert Problem.from_dataframe(problem.to_dataframe(None)) == problem
    assert "frames" not in caplog.text


def test_one_sheet_is_one_frame():
    problem = Problem.from_dataframe(CARGO, flights=2)
    assert problem.to_dataframe().values.tolist() == CARGO.values.tolist()
    assert Problem.from_dataframe(problem.to_dataframe(), flights=problem.flights) == problem
    with pytest.raises(InputError, match="fleet"):
        problem.to_dataframe("flet")


def test_other_keys_join_what_the_frame_says(caplog):
    keys = {"gap": 2, "before": [("a", "b")], "load_costs": [lambda flight, modules: 0]}
    keys["interference"] = [mmssso.Rule(("a", "d"), 5)]
    plain = Problem.from_dataframe(CARGO, flights=2)
    assert Problem.from_dataframe(CARGO, flights=2, **keys) == replace(plain, **keys)
    replace(plain, **keys).to_dataframe(None)
    assert "do not hold the problem's load_costs" in caplog.text
    ruled = CARGO.assign(together=["b", None, None, None])
    both = Problem.from_dataframe(ruled, flights=2, together=[["c", "d"]])
    assert sorted(map(sorted, both.together)) == [["a", "b"], ["c", "d"]]


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"gapp": 1}, "gap"), ({"gap": -1}, "gap"), ({"together": [["a", "z"]]}, "together.*'z'")],
)
def test_a_bad_key_is_named(keys, words):
    with pytest.raises(InputError, match=words):
        Problem.from_dataframe(CARGO, flights=2, **keys)


def test_a_tradeoff_is_a_frame_of_numbers():
    problem = mmssso.read(DATA / "release-2/operations.json")
    curve = mmssso.tradeoff(problem, "hold", [None, 60], iterations=50, workers=1)
    frame = curve.to_dataframe()
    assert frame.hold.tolist() == [math.inf, 60]
    assert frame.value.tolist() == [point.result.value for point in curve.points]


def test_export_writes_the_model_and_returns_its_key():
    problem = Problem.from_dataframe(CARGO, capacity={"weight": 5})
    key = mmssso.export(problem, "model.lp", solver="assignment-lp")
    assert key["modules"] == [[name] for name in "abcd"] and "x_0_" in Path("model.lp").read_text()
    for path, solver, words in [("m.lp", "search", "no single model"), ("m.lp", "cpsat", ".pb")]:
        with pytest.raises(InputError, match=words):
            mmssso.export(problem, path, solver)


def test_a_library_outside_site_packages_is_not_parsed(monkeypatch):
    files = {
        "target/big/__init__.py": "import big.inside",
        "target/big-1.dist-info/RECORD": "big/__init__.py,,\n",
        "target/loose.py": "import big",
        "mine.py": "import loose, helper",
        "helper.py": "import big",
    }
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    monkeypatch.syspath_prepend(Path("target").absolute())
    parsed, parse = [], sources._imported
    monkeypatch.setattr(sources, "_imported", lambda *a: parsed.append(a[0]) or parse(*a))
    assert list(Script.read(Path("mine.py"), "Mine").siblings) == ["helper"] and len(parsed) == 2
    imports = sources.imports_of(files["mine.py"], Path.cwd())
    assert (set(imports.sources), imports.libraries) == ({"helper", "loose"}, {"big"})


def test_on_windows_the_child_never_blocks_on_stdin(monkeypatch):
    peeks = []

    def peek(handle):
        peeks.append(handle)
        if len(peeks) == 2:
            raise BrokenPipeError

    with monkeypatch.context() as windows:
        windows.setitem(sys.modules, "_winapi", SimpleNamespace(PeekNamedPipe=peek))
        windows.setitem(sys.modules, "msvcrt", SimpleNamespace(get_osfhandle=str))
        windows.setattr(isolation, "sys", SimpleNamespace(platform="win32"))
        windows.setattr(isolation, "os", None)
        isolation._wait_until_stdin_closes()
    assert peeks == ["0", "0"]


def test_the_conformance_suite_names_the_extra_that_it_needs(monkeypatch):
    monkeypatch.setitem(sys.modules, "pytest", None)
    monkeypatch.delitem(sys.modules, "mmssso.testing.conformance", raising=False)
    with pytest.raises(ModuleNotFoundError, match=r"\[test\]"):
        import mmssso.testing.conformance  # noqa: F401


def test_the_version_is_the_same_everywhere():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert project["version"] == mmssso.__version__
    assert f"\nversion: {mmssso.__version__}\n" in (ROOT / "CITATION.cff").read_text()
