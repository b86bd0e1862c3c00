"""`left_because`: each reason, and that it is true."""

import io
import re

import openpyxl
import pytest

import mmssso
from mmssso import Problem
from mmssso.explain import left_behind, trials
from mmssso.report.terminal import manifest
from tests.cases import DATA
from tests.effort import sized
from tests.engine.questions.plans import ids, mixed_case
from tests.engine.questions.test_why import group_of

WHY = mmssso.read(DATA / "plans" / "why.toml")


def reason(module, flight=None, other=None, **keys):
    """For `a`, which is left while `b` flies on `f`."""
    a = {"id": "a", "size": {"weight": 4}, "leave_cost": 3} | module
    b = {"id": "b", "size": {"weight": 5}} | (other or {})
    fleet = [{"id": "f", "capacity": {"weight": 10}, "earliest": 10, "latest": 20} | (flight or {})]
    fleet += keys.pop("flights", [])
    problem = Problem(objective="flights", modules=[a, b], flights=fleet, **keys)
    flown = "f-1" if "count" in fleet[0] else "f"
    return mmssso.check(problem, {"a": None, "b": flown}).left_because["a"]


@pytest.mark.parametrize(
    ("found", "said"),
    [
        (lambda: reason({"size": {"weight": 11}}), "Too large for any flight: its weight is 11,"),
        (lambda: reason({"size": {"weight": 7}}, {"max_piece": {"weight": 6}}), "more than 6."),
        (lambda: reason({"latest": 5}), "No flight in its window (until 5): it is due before"),
        (lambda: reason({"latest": 11}, gap=2), "none shares the gap of 2 with it"),
        (lambda: reason({"earliest": 30}), "it is ready only after the last"),
        (
            lambda: reason(
                {"size": {"weight": 11}, "latest": 30}, flights=[{"id": "g", "earliest": 40}]
            ),
            "Too large for any flight in its window",
        ),
        (lambda: reason({"flights": []}), "Held back by the flights that it is allowed"),
        (
            lambda: reason({"destination": "x"}, {"destination": "y"}),
            "Held back by its destination",
        ),
        (
            lambda: reason({}, interference=[{"between": ["a", "b"], "value": "never"}]),
            'Held back by a rule: it would break the "never" rule between a and b on f.',
        ),
        (
            lambda: reason({"size": {"weight": 6}}, {"count": 2}, spacing=15),
            "Held back by a rule: with it on f-2, no launches keep the spacing of 15.",
        ),
        (
            lambda: reason({"size": {"weight": 6}}, {"count": 2, "cost": 7}),
            "Not worth its cost: leaving it costs 3, and flying on f-2 would cost 7.",
        ),
        (lambda: reason({}, {"rate": {"weight": 2}}), "flying on f would cost 8."),
        (lambda: reason({"size": {"weight": 6}}), "Crowded out: each flight that could take it is"),
        (lambda: reason({"latest": 12}, None, {"earliest": 15}), "has cargo for other dates"),
        (lambda: reason({}), "Nothing holds it back: flying on f would save 3."),
    ],
)
def test_each_reason(found, said):
    assert said in found()


def test_a_module_that_waits_for_one_that_is_left_names_the_rule():
    modules = [
        {"id": name, "size": {"weight": w}, "leave_cost": 9}
        for name, w in (("crane", 20), ("hut", 1))
    ]
    fleet = [{"id": "f", "capacity": {"weight": 9}}]
    reasons = mmssso.solve(
        Problem(modules=modules, flights=fleet, before=[("crane", "hut")])
    ).left_because
    assert reasons["hut"] == "Held back by the rule crane before hut: crane is left behind."
    assert reasons["crane"].startswith("Too large")


def reasons_are_true(seed):
    if not (case := mixed_case(seed, leave_cost=True)):
        return []
    problem, values, result = case
    assert list(result.left_because) == list(result.left)
    for module, text in result.left_because.items():
        group = group_of(problem, module)
        moves = (
            tuple(flight if m in group else result.assignment[m] for m in ids(problem))
            for flight in problem.flight_ids
        )
        changes = [values[plan] - result.value for plan in moves if plan in values]
        noise = 1e-9 * max(1, abs(result.value))
        if text.startswith("Nothing holds"):
            assert min(changes) < 0, text
        elif text.startswith("Not worth"):
            assert min(changes) >= -noise, text
        else:
            assert not changes, text
        if text.startswith(("Too large", "No flight")) and not problem.conflict_penalty:
            assert all(plan[ids(problem).index(module)] is None for plan in values), text
    return [text.split()[0] for text in result.left_because.values()]


def test_no_reason_is_false_on_random_plans():
    found = {word for seed in range(sized(60, 120)) for word in reasons_are_true(seed)}
    assert found >= {"Held", "Not", "Nothing", "Crowded"}


def test_every_result_and_report_gives_the_reasons(tmp_path):
    result = mmssso.solve(WHY)
    openings = [text.partition(":")[0] for text in result.to_dict()["left_because"].values()]
    assert openings == [
        "Too large for any flight",
        "No flight in its window (until 2031-01-01)",
        "Crowded out",
    ]
    mmssso.write_plan(result, path := tmp_path / "plan.xlsx")
    cells = str(list(openpyxl.load_workbook(path)["left behind"].values))
    again = mmssso.replan(WHY, mmssso.read_plan(path))
    shown = (result.to_html(), result._repr_html_(), manifest(result, io.StringIO()), cells)
    for text in (*shown, str(list(result.to_dataframe().left_because)), again.to_json()):
        assert all(opening in re.sub(r"\s+", " ", text) for opening in openings)
    assert mmssso.Result.from_json(result.to_json(), WHY).left_because == result.left_because


def test_flights_that_are_gone_do_not_count():
    fleet = [{"id": "big", "earliest": 0}, {"id": "small", "capacity": {"weight": 1}}]
    problem = Problem(modules=[{"id": "a", "size": {"weight": 5}, "leave_cost": 9}], flights=fleet)
    text = mmssso.replan(problem, {"a": "big"}, cancel=["big"]).left_because["a"]
    assert text.startswith("Too large for any flight that is left")


def test_past_its_budget_it_says_only_what_it_knows(monkeypatch):
    monkeypatch.setattr(trials, "MOST_WORK", -1)
    assert "flying would cost at least 8" in reason({}, {"rate": {"weight": 2}})
    assert "There is room for it on f" in reason({})
    monkeypatch.setattr(left_behind, "MOST_CELLS", 0)
    assert "`mmssso why`" in reason({})


def test_a_keep_mark_is_the_reason_and_a_csv_plan_has_it_once(tmp_path):
    problem = Problem(modules=[{"id": "a", "leave_cost": 5}], flights=[{"id": "f"}])
    (path := tmp_path / "plan.csv").write_text("id,flight,keep\na,left behind,x\n")
    for planner in (mmssso.check, mmssso.replan, mmssso.replan):
        result = planner(problem, mmssso.read_plan(path, problem=problem))
        mmssso.write_plan(result, path)
        assert path.read_text().count("Held back by a keep mark.") == 1
