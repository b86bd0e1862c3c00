"""Files that release 1.0.0 wrote keep their meaning. Never rewrite them."""

import csv
import json
import shutil

import pytest

import mmssso

from .common import DATA, holds, plain

RUNS = sorted((DATA / "results" / "runs").glob("*.json"))


def rows(file):
    with file.open(encoding="utf-8-sig") as lines:
        return list(csv.DictReader(lines))


def task(key):
    return key.partition("-")[0]


@pytest.mark.parametrize("name", ["rich", "sites"])
@pytest.mark.parametrize("extension", ["json", "toml", "xlsx"])
def test_a_stored_problem_keeps_every_key(name, extension, tmp_path):
    keys = json.loads((DATA / f"{name}.json").read_text())
    keys.pop("format", None)
    problem = mmssso.read(DATA / f"{name}.{extension}")
    assert holds(plain(problem), keys)
    mmssso.write(problem, tmp_path / f"again.{extension}")
    assert mmssso.read(tmp_path / f"again.{extension}") == problem


@pytest.mark.parametrize("name", ["rich", "sites"])
@pytest.mark.parametrize("extension", ["json", "csv", "xlsx"])
def test_a_stored_plan_keeps_its_score(name, extension, tmp_path):
    stored = json.loads((DATA / f"{name}-plan.json").read_text("utf-8"))
    plan = mmssso.read_plan(DATA / f"{name}-plan.{extension}")
    result = mmssso.check(mmssso.read(DATA / f"{name}.json"), plan)
    assert result.valid and result.value == pytest.approx(stored["value"])
    assert holds(result.to_dict()["loads"], stored["loads"])
    mmssso.write_plan(result, tmp_path / f"again.{extension}")
    assert mmssso.read_plan(tmp_path / f"again.{extension}") == plan == stored["assignment"]


@pytest.mark.slow
def test_the_report_finds_every_stored_run(command, here):
    shutil.copytree(DATA / "results", here / "experiment.results")
    command("bench experiment.toml --report")
    found = rows(here / "experiment.results" / "runs.csv")
    assert len(RUNS) == 15
    assert {row["key"]: float(row["value"]) for row in found} == pytest.approx(
        {file.stem: json.loads(file.read_text())["value"] for file in RUNS}
    )
    assert found[0].keys() >= rows(DATA / "results" / "runs.csv")[0].keys()
    summary = rows(here / "experiment.results" / "summary.csv")
    assert summary[0].keys() >= rows(DATA / "results" / "summary.csv")[0].keys()
    assert (here / "experiment.results" / "report.html").exists()


def test_sets_and_solvers_narrow_the_report(command, here):
    shutil.copytree(DATA / "results", here / "out")
    (here / "data").mkdir()
    (here / "cargo.csv").rename(here / "data" / "cargo.csv")
    command(
        "bench experiment.toml --report --out out --data data --sets cargo,supply --solvers switch"
    )
    assert len(rows(here / "out" / "runs.csv")) == 6


@pytest.mark.slow
def test_stored_runs_are_not_made_again_while_the_code_is_the_same(command, here):
    # A run is stored as TASK-CODE.json, and is rightly made again once the source changes CODE.
    # So one new run tells today's CODE, and only TASK and the contents come from the release.
    command("bench experiment.toml --quick")
    (probe,) = (here / "experiment.quick.results" / "runs").iterdir()
    fresh = json.loads(probe.read_text())
    assert holds(fresh["run"], {"set": "probe", "iterations": 10, "seed": 5})
    assert fresh.keys() >= json.loads(RUNS[0].read_text()).keys()
    runs = here / "out" / "runs"
    runs.mkdir(parents=True)
    code = probe.name.partition("-")[2]
    stored = {runs / f"{task(file.name)}-{code}": file.read_bytes() for file in RUNS}
    for file, content in stored.items():
        file.write_bytes(content)
    command("bench experiment.toml --out out --jobs 2")
    assert {file: file.read_bytes() for file in runs.iterdir()} == stored
    assert len(rows(here / "out" / "runs.csv")) == len(RUNS)


def test_a_stored_run_is_a_plan():
    runs = {json.loads(file.read_text())["run"]["problem"]: file for file in RUNS}
    result = mmssso.check(mmssso.read(DATA / "rich.json"), mmssso.read_plan(runs["rich.json"]))
    assert result.value == pytest.approx(json.loads(runs["rich.json"].read_text())["value"])


def test_an_experiment_takes_a_solver_from_a_file(command, here):
    shutil.copy(DATA / "plugin" / "released_plugin.py", here / "mine.py")
    (here / "e.toml").write_text(
        '[problems.p]\nfiles = "plain.json"\n[solvers.mine]\nname = "mine.py:Exact"\n'
    )
    command("bench e.toml")
    (row,) = rows(here / "e.results" / "runs.csv")
    assert (row["status"], float(row["value"])) == ("optimal", 14)
