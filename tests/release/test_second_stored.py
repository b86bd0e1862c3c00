"""Files that the second release wrote keep their meaning. Never rewrite them."""

import json
import shutil

import pytest

import mmssso
from mmssso import bench
from mmssso.testing import random_problem

from .common import SECOND, SECOND_KEYS, fingerprint, holds, plain, words
from .test_stored import rows, task

PLANS = {"manifest": "manifest", "operations": "operations", "revised": "manifest"}
RUNS = sorted((SECOND / "results" / "runs").glob("*.json"))


def stored(name):
    return json.loads((SECOND / name).read_text("utf-8"))


def launches(document):
    return {load["flight"]: load["launch"] for load in document["loads"]}


@pytest.mark.parametrize("name", ["manifest", "operations"])
@pytest.mark.parametrize("extension", ["json", "toml", "xlsx"])
def test_a_stored_problem_keeps_every_key(name, extension, tmp_path):
    keys = stored(f"{name}.json")
    del keys["format"]
    problem = mmssso.read(SECOND / f"{name}.{extension}")
    assert holds(plain(problem, SECOND_KEYS), keys)
    mmssso.write(problem, tmp_path / f"again.{extension}")
    assert mmssso.read(tmp_path / f"again.{extension}") == problem


@pytest.mark.parametrize("name", PLANS)
@pytest.mark.parametrize("extension", ["json", "csv", "xlsx"])
def test_a_stored_plan_keeps_its_score_and_launches(name, extension):
    then, problem = stored(f"{name}-plan.json"), mmssso.read(SECOND / f"{PLANS[name]}.json")
    plan = mmssso.read_plan(SECOND / f"{name}-plan.{extension}", problem=problem)
    now = mmssso.check(problem, plan).to_dict()
    keys = words("valid value interference flights_used assignment left cargo storage stock")
    assert holds(now, {key: then[key] for key in keys if key in then})
    assert plan == then["assignment"] and launches(now) == launches(then)


@pytest.mark.parametrize("name", ["manifest", "operations"])
def test_a_stored_result_opens_whole(name):
    text, problem = (SECOND / f"{name}-plan.json").read_text(), mmssso.read(SECOND / f"{name}.json")
    assert holds(mmssso.Result.from_json(text, problem).to_dict(), json.loads(text))


def test_a_stored_revision_keeps_its_moves():
    then = stored("revised-plan.json")
    now = mmssso.Result.from_json(json.dumps(then), mmssso.read(SECOND / "manifest.json"))
    keys = words(
        "assignment moves moves_bound move_cost changes reasons added removed shifts fresh"
    )
    assert holds(now.to_dict(), {key: then[key] for key in keys})


def test_a_stored_run_is_a_result():
    runs = {json.loads(file.read_text())["run"]["problem"]: file for file in RUNS}
    text, problem = runs["operations.toml"].read_text(), mmssso.read(SECOND / "operations.toml")
    result = mmssso.Result.from_json(text, problem)
    assert (result.status, result.value) == ("optimal", 3)


def test_the_report_finds_every_stored_run(tmp_path):
    shutil.copytree(SECOND / "results" / "runs", tmp_path / "runs")
    found = bench.run(SECOND / "experiment.toml", out=tmp_path, report_only=True)
    values = {file.stem: json.loads(file.read_text())["value"] for file in RUNS}
    assert len(RUNS) == 8 and dict(zip(found.key, found.value, strict=True)) == values
    assert set(found.label) == {"search", "plain", "auto prove=false"}
    for name in words("runs.csv summary.csv significance.csv"):
        assert rows(tmp_path / name)[0].keys() >= rows(SECOND / "results" / name)[0].keys()
    assert all(any(tmp_path.glob(p)) for p in words("summary.tex figures/*.svg figures/*.pdf"))


@pytest.mark.slow
def test_stored_runs_are_not_made_again_while_the_code_is_the_same(tmp_path):
    # As for the first release, one new run tells today's CODE.
    problems = {"probe": [mmssso.read(SECOND / "manifest.json")]}
    probe = bench.run(
        {"iterations": 10, "problems": problems, "solvers": ["search"]}, out=tmp_path / "new"
    )
    code, runs = probe.key[0].partition("-")[2], tmp_path / "runs"
    runs.mkdir()
    kept = {runs / f"{task(file.name)}-{code}.json": file.read_bytes() for file in RUNS}
    for file, content in kept.items():
        file.write_bytes(content)
    assert len(bench.run(SECOND / "experiment.toml", out=tmp_path)) == len(RUNS)
    assert {file: file.read_bytes() for file in runs.iterdir()} == kept


@pytest.mark.parametrize(("rules", "released"), stored("random-problems.json").items())
def test_a_seed_and_its_rules_still_name_the_same_problem(rules, released):
    wanted = dict.fromkeys(words(rules), True)
    made = [random_problem(seed, **wanted) for seed in range(len(released))]
    assert [fingerprint(each, SECOND_KEYS) for each in made] == released
