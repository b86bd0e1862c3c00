"""The example plugin is found through a real entry point, and passes the conformance suite."""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest

import mmssso
from tests.cases import DATA, ROOT

DOCS = ROOT / "docs"
EXAMPLE = DOCS / "plugin_example"


@pytest.fixture
def site(tmp_path):
    """A folder laid out as an installer would leave it, which needs no build tools."""
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]
    info = tmp_path / f"{project['name'].replace('-', '_')}-{project['version']}.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Name: {project['name']}\nVersion: {project['version']}\n")
    lines = []
    for group, points in project["entry-points"].items():
        lines += [f"[{group}]", *(f"{name} = {target}" for name, target in points.items())]
    (info / "entry_points.txt").write_text("\n".join(lines))
    for source in EXAMPLE.glob("*.py"):
        shutil.copy(source, tmp_path)
    return tmp_path


def test_it_is_chosen_by_name_with_checked_options(site, monkeypatch):
    monkeypatch.syspath_prepend(site)
    problem = mmssso.read(DATA / "tiny-03.json")
    assert "descent" in mmssso.solvers()
    result = mmssso.solve(problem, "descent", options={"restarts": "3"})
    assert (result.solver, result.options, result.valid) == ("descent", {"restarts": 3}, True)
    with pytest.raises(mmssso.InputError, match="restarts"):
        mmssso.solve(problem, "descent", options={"restart": 3})


@pytest.mark.slow
def test_its_own_tests_pass(site):
    path = os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "test_descent.py"],
        cwd=site,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    assert "skipped" not in done.stdout


def test_the_page_shows_the_example_as_it_is():
    page = (DOCS / "plugins.md").read_text(encoding="utf-8")
    for source in EXAMPLE.glob("*.py"):
        assert source.read_text() in page
