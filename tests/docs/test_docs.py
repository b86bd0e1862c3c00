"""Runs the examples in the README and the docs.

Each page runs in order in an empty folder. A block after `<!-- file: NAME -->` is written to NAME,
Python blocks share one namespace, and shell lines that start with `mmssso` must exit 0 or 1. A
block after `<!-- output -->` must appear in what the last of them printed, but for its timings.
"""

import os
import re
import shlex
from pathlib import Path

import pytest

from mmssso import cli
from tests.cases import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOK = ROOT / "docs" / "experiment.ipynb"
BLOCK = re.compile(r"(?:<!-- (output|file: \S+) -->\s*)?```(\w*)\n(.*?)```", re.DOTALL)


def run_command(line, capfd):
    command, _, target = line.partition(" > ")
    status = cli.run(shlex.split(command, comments=True)[1:])
    printed = capfd.readouterr()
    assert status in (0, 1), f"{line}\n{printed.err}"
    if target:
        Path(target.split()[0]).write_text(printed.out, encoding="utf-8")
    return printed.out


def timeless(text):
    return [re.sub(r"[\d.]+ s\b", "", line).rstrip() for line in text.splitlines()]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    namespace, printed = {"__name__": "__main__"}, ""
    for marker, language, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        if marker == "output":
            missing = set(timeless(body)) - {*timeless(printed), "…"}
            assert not missing, printed
        elif marker:
            Path(marker.removeprefix("file: ")).write_text(body, encoding="utf-8")
        elif language == "python":
            exec(compile(body, page.name, "exec"), namespace)
            printed = capfd.readouterr().out
        elif language == "sh":
            for line in body.replace("\\\n", " ").splitlines():
                if line.startswith("mmssso "):
                    printed = run_command(line, capfd)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_to_headings_that_exist(page):
    for file, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#([^)]+)", page.read_text(encoding="utf-8")
    ):
        text = (page.parent / file if file else page).read_text(encoding="utf-8")
        headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("page", [*PAGES, NOTEBOOK], ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", text)
    assert [target for target in targets if not os.path.lexists(page.parent / target)] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name}) |" not in readme] == []
