"""Experiments from Python, what a run's key covers, and the files for a paper."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from mmssso import bench
from mmssso.bench import latex, significance
from mmssso.bench.experiment import experiment_of
from mmssso.bench.grid import jobs_of
from mmssso.bench.known import Known
from mmssso.bench.tables import TextTable, in_blocks, without_constants
from tests.bench.test_bench_report import case, judge, run
from tests.cases import DATA, ROOT

SOLVER = """
import helper

class Mine:
    def declines(self, problem):
        return None

    def solve(self, problem, run):
        run.offer(helper.plan(len(problem.modules)))
"""
pytestmark = pytest.mark.usefixtures("folder")


def keys(*solvers):
    problems = {"a/b": [bench.generate("supply", modules=8, dates=False).problem]}
    return {"iterations": 9, "problems": problems, "solvers": list(solvers)}


@pytest.mark.slow
def test_a_changed_import_or_force_makes_a_run_again_and_a_crash_says_where(caplog):
    def file_of(frame):
        return Path("experiment.results", "runs", frame.key[0] + ".json")

    Path("mine.py").write_text(SOLVER)
    Path("helper.py").write_text("def plan(n):\n    return [0] * n\n")
    experiment = keys("mine.py:Mine as my_own")
    first = bench.run(experiment)
    assert first[["label", "status", "flights_used"]].values.tolist() == [["my_own", "feasible", 1]]
    assert bench.run(experiment, force=True).seconds[0] != first.seconds[0]
    figures = sorted(Path("experiment.results", "figures").glob("a_b-*-performance-profile.*"))
    assert figures[0].read_bytes().startswith(b"%PDF") and "my_own" in figures[1].read_text()
    assert r"my\_own & 1 & 100\%" in Path("experiment.results", "summary.tex").read_text()

    Path("helper.py").write_text("def plan(n):\n    return [1 / 0] * n\n")
    crashed = bench.run(experiment)
    assert 'helper.py", line 2, in plan' in crashed.traceback[0] and "failed 1 run" in caplog.text
    assert json.loads(file_of(crashed).read_text())["traceback"] == crashed.traceback[0]


@pytest.mark.parametrize("solver", ["mine.py:Mine", "deal"])
def test_the_key_covers_files_that_are_imported_from_elsewhere(solver, monkeypatch):
    shutil.copytree(DATA / "toys", "site")
    monkeypatch.syspath_prepend(Path("site").absolute())
    lazily = "\ndef later():\n    import far_away\n"
    Path("mine.py").write_text(SOLVER.replace("import helper", lazily))
    with Path("site/toy_solvers.py").open("a") as plugin:
        plugin.write(lazily)
    monkeypatch.delitem(sys.modules, "toy_solvers", raising=False)
    found = []
    for text in ("A = 1", "A = 1", "A = 2"):
        Path("site/far_away.py").write_text(text)
        found.append(jobs_of(experiment_of(keys(solver), Path("e")))[0].key)
    assert found[0] == found[1] != found[2]


@pytest.mark.parametrize(("count", "tied"), [(1, False), (12, False), (9, True), (300, True)])
def test_the_signed_rank_test_agrees_with_scipy(count, tied):
    stats = pytest.importorskip("scipy.stats")
    differences = np.random.default_rng(count).normal(0.3, 2, count).round(0 if tied else 9)
    expected = stats.wilcoxon(differences).pvalue
    assert significance.signed_rank(differences)[1] == pytest.approx(expected)


def test_solvers_are_paired_by_problem_and_corrected_for_their_number():
    runs = []
    for k in range(8):
        p = case(Known(100, "known"), f"p{k}", modules=4 + k)
        runs += [run(p, "poor", (1, 101 + k), seed=seed) for seed in range(3)]
        runs += [run(p, "good", (1, 100)), run(p, "picky", status="unknown" if k else "declined")]
    tests = significance.paired_tests(judge(*runs))
    assert tests[0] == ("gap", "good", "poor", 8, 8, 0, 2 / 2**8, 3 * 2 / 2**8)
    assert tests[1][1:6] == ("poor", "picky", 7, 7, 0)
    assert (tests[4].measure, tests[4].p) == ("seconds_to_solve", 1)
    assert significance.findings(tests)[0] == (
        "good has a lower gap than poor on 8 of 8 problems (p = 0.023)."
    )


def test_tables_shrink_to_fit_and_labels_stay_text_in_latex():
    table = TextTable(["Solver", "Runs", "Gap"], [[r"[\input{x}", "6", "1%"], ["b", "6", "2%"]])
    narrow, words = without_constants(table, 1)
    assert (narrow.header, words) == (["Solver", "Gap"], "On every line: Runs 6.")
    assert [block.rows[1] for block in in_blocks(table, 1, 1)] == [["b", "6"], ["b", "2%"]]
    assert r"{[}\textbackslash{}input\{x\} & 6 & 1\% \\" in latex.tabulars({"set": table})


@pytest.mark.slow
def test_the_notebook_runs():
    cells = json.loads((ROOT / "docs" / "experiment.ipynb").read_text(encoding="utf-8"))["cells"]
    namespace = {"__name__": "__main__"}
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), namespace)
    assert len(namespace["runs"]) == 4 and namespace["runs"].valid.all()
