"""The report's measures, against figures worked out by hand."""

import io
import math
from pathlib import Path

import numpy as np
import pytest

import mmssso
from mmssso import Limits, Problem
from mmssso.bench import measures, plots
from mmssso.bench.attempt import imbalance
from mmssso.bench.cases import Case
from mmssso.bench.entrants import Entrant
from mmssso.bench.experiment import Experiment, Terms
from mmssso.bench.generators import generate
from mmssso.bench.grid import Job
from mmssso.bench.known import Known
from mmssso.bench.report import Report
from mmssso.bench.store import Row
from mmssso.core.run import Progress


def case(known=None, name="p", modules=4):
    return Case("set", name, generate("supply", modules=modules).problem, known)


def run(case, label, *points, seed=0, status="feasible", bound=None):
    """A job with a limit of 7 s, and the row of one that found these (seconds, value) points."""
    job = Job(case, Entrant(label, label, label, {}, {}, {}), Limits(7, seed=seed), None)
    seconds, value = points[-1] if points else (None, None)
    history = tuple(Progress(*point, None) for point in points)
    return job, Row(status=status, value=value, bound=bound, seconds=seconds, history=history)


def judge(*runs):
    return measures.judge(dict(runs))


def test_a_summary():
    p = case(Known(100, "optimal"))
    summary = measures.summarise(
        judge(
            run(p, "a", (0.5, 150), (1, 100), status="optimal", bound=100),
            run(p, "a", (3, 110), seed=1),
            run(p, "a", seed=2, status="crashed"),
            run(p, "a", seed=3, status="declined"),
        )
    )
    assert (summary.share_planned, summary.share_solved, summary.share_proved) == (0.5, 0.25, 0.25)
    assert (summary.mean_gap, summary.worst_gap, summary.seed_spread) == (0.05, 0.1, 0.1)
    assert summary.seconds == pytest.approx(math.cbrt(2 * 4 * 8) - 1)
    assert summary.seconds_to_solve == pytest.approx(math.cbrt(2 * 8 * 8) - 1)


@pytest.mark.parametrize(
    ("known", "value", "gap"),
    [
        (Known(-530, "optimal", cut=564), -526, 4 / 564),
        (Known(10821, "known", published=1657), 10831, 10 / 1657),
        (Known(-10, "known"), -9, 0.1),
        (Known(0, "known"), 3, 1),
        (Known(10, "best-known"), 9, -0.1),
    ],
)
def test_gaps(known, value, gap):
    assert judge(run(case(known), "a", (1, value)))[0].gap == pytest.approx(gap)


@pytest.mark.parametrize(("bound", "source"), [(None, "best found"), (8, "proved here")])
def test_without_a_known_value_the_best_run_is_the_reference(bound, source):
    p = case()
    worse, _ = judge(run(p, "a", (1, 10), bound=bound), run(p, "b", (1, 8)))
    assert (worse.reference, worse.gap) == (Known(8, source), 0.25)


def test_proving_that_no_plan_exists_solves_a_problem_that_has_none():
    p = case(Known(None, "known"))
    runs = run(p, "a", (1, None), status="infeasible"), run(p, "b", (1, None), status="unknown")
    assert [outcome.solved for outcome in judge(*runs)] == [True, False]


@pytest.mark.parametrize(
    ("known", "bound", "count"),
    [
        (Known(10, "optimal"), None, 1),
        (Known(10, "best-known"), None, 0),
        (Known(None, "known"), None, 1),
        (Known(5, "best-known"), 6, 1),
    ],
)
def test_false_proofs_are_caught(known, bound, count):
    assert len(measures.contradictions(judge(run(case(known), "a", (1, 9), bound=bound)))) == count


def test_the_curves():
    p, q = case(Known(10, "known")), case(Known(10, "known"), "q")
    outcomes = judge(
        run(p, "a", (1, 15), (2, 10)),
        run(q, "a", (1, 11)),
        run(p, "b", (6, 10)),
        run(q, "b", (5, 10)),
    )
    ratios = {label: list(ratio) for label, ratio in plots.time_ratios(outcomes).items()}
    assert ratios == {"a": [1, math.inf], "b": [3, 1]}
    assert list(plots.gaps_at(outcomes[0], np.array([0.5, 1, 3]))) == [1, 0.5, 0]


def test_imbalance():
    modules = [{"id": "a", "size": {"weight": 9}}, {"id": "b", "size": {"weight": 11}}]
    problem = Problem(modules=modules, flights=[{"id": "f"}, {"id": "g"}])
    assert imbalance(mmssso.check(problem, {"a": "f", "b": "g"})) == pytest.approx(0.1)
    assert imbalance(mmssso.check(problem, {"a": "f", "b": "f"})) == pytest.approx(1)


def test_every_plot_is_drawn_and_users_text_stays_text(tmp_path):
    label = "=<script>$\\x$[bold]\x1b[2J"
    cases = case(Known(5, "known", extras={"heuristic": "6.5"})), case(name="q", modules=8)
    outcomes = judge(*(run(p, label, (1, 5 + s), seed=s) for p in cases for s in (0, 1)))
    shape = {"by_size": True, "show": (), "terms": Terms(), "sets": {}, "solvers": {}}
    experiment = Experiment(path=Path(), results_folder=Path(), title="T", description="", **shape)
    report = Report(experiment, outcomes, {outcome.job: "key" for outcome in outcomes}, [])
    report.write(tmp_path)
    runs, page = ((tmp_path / name).read_text() for name in ("runs.csv", "report.html"))
    assert page.count("<img") == 5
    assert "<script>" not in page and "=&lt;script&gt;" in page
    assert ",'=<script>" in runs and runs.splitlines()[1].endswith(",6.5")
    assert "[bold]\\x1b[2J" in report.text(io.StringIO())
