"""The names that the second release added, as its docs give them."""

import inspect
import json
import math
from dataclasses import replace
from operator import attrgetter

import numpy as np
import pandas as pd
import pytest

import mmssso
import mmssso.bench
from mmssso import Activity, Flight, Module, Rule, Supply
from mmssso.numeric import MoveEvaluator, NumericProblem, Scores
from mmssso.testing import conformance, random_problem

from .common import RULES, SECOND, SECOND_KEYS, holds, words

QUICK = {"iterations": 2000, "workers": 1}
LIMITS = "time_limit=None iterations=None seed=0 workers=None raise_on_interrupt=False"
SOLVING = f"options=None progress=None {LIMITS}"
READING = "objective flights capacity carry_most decimal dates sheet columns sizes skip_bad_rows"
# Arguments in their order; then, after `*`, keywords. A default is given where the docs state it.
SIGNATURES = {
    "read": f"path * format encoding {READING}",
    "Problem.from_dataframe": f"frame * {READING}",
    "read_plan": "path * encoding decimal dates problem",
    "solve": f"problem solver='auto' * start=None {SOLVING}",
    "compare": f"problem solvers=None * on_start=None {LIMITS}",
    "replan": f"problem plan * cancel delay flown_until move_cost solver='auto' start {SOLVING}",
    "tradeoff": f"problem vary values * solver='auto' {SOLVING}",
    "Result.from_json": "text problem",
    "Problem": "* together before spacing activities supplies",
    "Module": " ".join(SECOND_KEYS["Module"]) + "=None",
    "Activity": "id start end level=1.0 uses",
    "Supply": "id amount size stock=0.0 reserve=0.0 hold=None",
    "bench.run": "experiment * data out jobs scheduler sets solvers quick force report_only",
    "bench.generate": "name",
    "numeric.NumericProblem": "problem",
    "numeric.MoveEvaluator.score_moves": "self modules flights",
    "numeric.MoveEvaluator.score_swaps": "self modules others",
    "numeric.MoveEvaluator.move": "self module flight",
    "numeric.NumericProblem.assignment_costs": "self modules=None",
    "numeric.NumericProblem.pair_costs": "self modules=None",
}
NATIVE = words("assignment-lp configuration-ip qap cpsat")
STRATEGIES = [
    *(f"search method={m}" for m in words("general qap max-cut colouring assignment campaign")),
    *(f"auto method={m}" for m in words("general cutting-stock assignment campaign")),
    *(f"{s} {o}=false" for s in ("auto", "search") for o in ("level_ties", "presolve")),
    "auto prove=false",
    "benders warm_start=false",
    *(
        f"{name} parameters='mip_rel_gap=0 presolve=on' backend=HiGHS log=false"
        for name in NATIVE[:2]
    ),
    *(f"{name} parameters=linearization_level=2 log=false" for name in NATIVE[2:]),
]


@pytest.fixture
def manifest():
    """Every optional rule. The optimum is 4.5, and leaves `gym` behind."""
    return mmssso.read(SECOND / "manifest.json")


@pytest.fixture
def operations():
    return mmssso.read(SECOND / "operations.json")


def suiting(strategy):
    """A small problem of the structure that a strategy's method is for."""
    if strategy.endswith(("=qap", "=max-cut")):
        return mmssso.bench.generate("qap" if "qap" in strategy else "graph", modules=6)[0]
    modules = [Module(f"m{i}", {"weight": 2 + i}) for i in range(4)]
    made = mmssso.Problem(
        modules=modules, flights=[Flight("f", {"weight": 9}, count=4)], objective="flights"
    )
    changes = {
        "colouring": {
            "flights": [Flight("f", count=4)],
            "interference": [Rule(("m0", "m1"), "never")],
        },
        "assignment": {"assignment_costs": [mmssso.AssignmentCost("m0", "f-1", 3)]},
        "campaign": {
            "modules": [replace(m, earliest=i, latest=i + 2) for i, m in enumerate(modules)]
        },
    }
    return replace(made, **changes.get(strategy.rpartition("=")[2], {}))


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments_keep_their_names_order_and_defaults(name):
    signature = inspect.signature(attrgetter(name)(mmssso))
    ordered, _, keywords = SIGNATURES[name].partition("*")
    defaults = dict(word.partition("=")[::2] for word in words(f"{ordered} {keywords}"))
    names, count = list(defaults), len(words(ordered))
    bound = signature.bind_partial(*names[:count], **{key: key for key in names[count:]})
    assert bound.arguments == {key: key for key in names}
    for key, default in defaults.items():
        assert default in ("", repr(signature.parameters[key].default))


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_each_option_is_taken(strategy):
    result = mmssso.solve(suiting(strategy), strategy, **QUICK)
    key = words(strategy)[1].partition("=")[0]
    assert result.assignment and key in result.options


def test_benders_keeps_its_default_and_its_proof():
    result = mmssso.solve(suiting("benders"), "benders", **QUICK)
    assert (result.status, result.value) == ("optimal", 2) and result.options["warm_start"]


def test_strategies_keep_their_labels(problem):
    class Mine:
        def declines(self, problem):
            return None

        def solve(self, problem, run):
            run.offer([0, 1, 1, 0])

    started = []
    solvers = {"switch": {"steps": 1}, "mine": Mine()}
    table = mmssso.compare(problem, solvers, on_start=started.append, **QUICK)
    assert started == [each.solver for each in table] == ["switch", "mine"]
    assert table["switch"].options["steps"] == 1 and not table.tracebacks
    result = mmssso.solve(problem, "switch steps=0 as bare", options={"steps": 2}, **QUICK)
    assert (result.solver, result.options["steps"]) == ("bare", 2)


@pytest.mark.parametrize("solver", words("auto search enumerate cpsat qap"))
def test_the_solvers_of_a_manifest_keep_every_rule(manifest, solver):
    start = mmssso.read_plan(SECOND / "manifest-plan.csv")
    result = mmssso.solve(manifest, solver, start=start, **QUICK)
    assert (result.valid, result.value, list(result.left)) == (True, 4.5, ["gym"])


def test_violations_keep_their_kinds(manifest):
    plan = mmssso.read_plan(SECOND / "manifest-plan.csv")
    broken = {
        "together": (manifest, pd.Series({**plan, "drill": "lander-2"})),
        "before": (replace(manifest, before=[("gym", "crane")]), plan),
        "spacing": (replace(manifest, spacing=200), plan),
    }
    for kind, arguments in broken.items():
        assert kind in {v.kind for v in mmssso.check(*arguments).violations}


def test_a_revision_keeps_its_members_and_json_keys(manifest):
    plan = mmssso.read_plan(SECOND / "manifest-plan.csv")
    result = mmssso.replan(manifest, plan, cancel=["lander-2"], delay={"lander-1": 3}, **QUICK)
    document, then = result.to_dict(), json.loads((SECOND / "revised-plan.json").read_text())
    assert document.keys() >= then.keys()
    assert holds(document, {"moves": 3, "moves_bound": 3, "move_cost": None, "left": ["gym"]})
    assert then["shifts"][0] in document["shifts"]
    assert result.moves == 3 and result.changes[0].keys() >= {"module", "from", "to"}
    assert (str(result.loads[0].launch), list(result.warnings)) == ("2033-03-04", [])
    assert {"launch", "left", "moved_from"} <= set(result.to_dataframe())
    unrevised = mmssso.check(manifest, plan)
    assert unrevised.moves is unrevised.changes is None and unrevised.cargo


def test_operations_keep_their_modules(operations):
    made = replace(
        operations,
        modules=(),
        activities=[Activity("crew", 0, 31, 4, {"food": 1.8})],
        supplies=[Supply("food", 120, {"weight": 135}, 100, 7, 90)],
    )
    found = [(m.id, m.type, m.earliest, m.latest) for m in made.modules]
    assert found == [("food-1", "food", -77, 6), ("food-2", "food", -60, 23)]


@pytest.mark.parametrize(
    ("vary", "at"),
    [
        *zip(
            words("hold reserve spacing gap flights capacity.weight level.crew"),
            (90, 1, 1, 1, 4, 800, 3),
            strict=True,
        )
    ],
)
def test_a_tradeoff_keeps_its_settings_members_and_json_keys(operations, vary, at):
    heard = []
    curve = mmssso.tradeoff(operations, vary, [at], solver="search", progress=heard.append, **QUICK)
    (point,) = curve.points
    assert isinstance(curve, mmssso.Tradeoff) and (curve.vary, curve.interrupted) == (vary, False)
    assert heard[0].at == point.at == at and point.storage == point.result.storage
    expected = {"vary": vary, "points": [{"at": at, "result": {"valid": True}, "storage": {}}]}
    assert holds(curve.to_dict(), expected) and json.loads(curve.to_json()) == curve.to_dict()
    assert point.result.stock["food"] and "<html" in curve.to_html()


def test_frames_are_read_as_sheets():
    cargo = pd.DataFrame({"Item": ["Air", "Rover"], "Qty": [3, 1], "Mass (kg)": [400, 900]})
    fleet = pd.DataFrame({"id": ["f"], "weight": [1300]})
    by_flag = mmssso.Problem.from_dataframe(cargo, capacity={"weight": "1.3t"}, sizes="per-piece")
    assert [m.id for m in by_flag.modules] == words("Air-1 Air-2 Air-3 Rover")
    for made in (
        by_flag,
        mmssso.Problem.from_dataframe(cargo, flights=fleet),
        mmssso.Problem.from_dataframe({"cargo": cargo, "fleet": fleet}),
    ):
        assert made.fleet[0].capacity == {"weight": 1300}


@pytest.mark.parametrize("rule", RULES)
def test_a_plugin_is_handed_only_the_rules_that_it_handles(rule):
    class Plain:
        def declines(self, problem):
            return None

        def solve(self, problem, run):
            run.offer([len(problem.fleet) * (m.leave_cost is not None) for m in problem.modules])

    class Careful(Plain):
        handles = (rule,)

    made = random_problem(1, modules=6, flights=3, **{rule: True})
    with pytest.raises(mmssso.Declined):
        mmssso.solve(made, Plain())
    assert mmssso.solve(made, Careful(), **QUICK).assignment


def test_the_documented_fast_solver_runs_from_its_file(problem, monkeypatch):
    monkeypatch.chdir(SECOND)
    result = mmssso.solve(problem, "tabu.py:Tabu sample=50", **QUICK)
    assert result.valid and holds(result.options, {"sample": 50, "tenure": 10})
    assert conformance.Conformance.patience == 2


def test_the_arrays_keep_their_shapes(problem):
    numeric = NumericProblem(problem)
    shapes = {
        "size": (4, 1),
        "emphasis": (1,),
        "opens closes": (4,),
        "capacity ballast": (2, 1),
        "max_modules cost flight_opens flight_closes": (2,),
    }
    for names, shape in shapes.items():
        assert {getattr(numeric, name).shape for name in words(names)} == {shape}
    assert (numeric.modules, numeric.flights, list(numeric.size_names)) == (4, 2, ["weight"])
    assert (numeric.flows.size, numeric.multipliers.size, numeric.closes[0]) == (0, 0, math.inf)
    q, apart = numeric.pair_costs()
    assert (q[1, 3], apart[1, 3], numeric.assignment_costs([0]).shape) == (12, False, (1, 2))
    optional = replace(problem, modules=[replace(m, leave_cost=3) for m in problem.modules])
    assert NumericProblem(optional).assignment_costs()[0].tolist() == [0, 0, 3]


def test_moves_keep_their_scores(problem, manifest):
    search = MoveEvaluator(NumericProblem(problem), [0, 1, 1, 0])
    assert Scores._fields == ("violation", "value", "interference", "date_shortfall")
    assert search.score == (0, 14, 14, 0) and "leave_cost" in MoveEvaluator.handles
    assert search.score_moves(np.array([[0], [1]]), [0, 1]).value.tolist() == [[14, 14], [20, 14]]
    assert search.score_swaps([0], [1]).value.tolist() == [16]
    search.move(1, 0)
    assert (search.plan.tolist(), search.score.value) == ([0, 0, 1, 0], 20)
    with pytest.raises(mmssso.Declined):
        MoveEvaluator(NumericProblem(manifest), [0] * 7)


def test_a_generator_gives_the_optimum_that_it_knows():
    assert mmssso.bench.generate("full", modules=6, per_flight=3, seed=1)[1] == 2
    assert mmssso.bench.generate("campaign", modules=6)[1] is None
