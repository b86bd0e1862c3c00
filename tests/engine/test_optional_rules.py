"""The rules of a real manifest, from the evaluator through presolve to the solvers."""

import random
from dataclasses import dataclass, replace
from datetime import date
from itertools import permutations

import pytest

import mmssso
from mmssso import Declined, InputError, Problem
from mmssso.analysis.presolve import presolve
from mmssso.model.encoding import encode
from mmssso.model.rules import RULES
from mmssso.search.switch.classes import largest_class
from mmssso.testing import brute_force, random_problem
from tests.cases import DATA, KNOWN
from tests.effort import sized
from tests.presolving import check_presolved_plans

RULED = [file for file in KNOWN if file.startswith(("rules", "terms"))]


def mixed(seed, **more):
    rules = random.Random(seed).sample(list(RULES), 1 + seed % 4)
    return random_problem(seed, **dict.fromkeys(rules, True), **more)


def cargo(*rows, **keys):
    modules = [{"id": row} if isinstance(row, str) else row for row in rows]
    return Problem(**{"modules": modules, "flights": [{"id": "f", "count": 3}], **keys})


PROVERS = ["auto", "cpsat", "enumerate"]


@pytest.mark.parametrize("solver", PROVERS)
@pytest.mark.usefixtures("unexplained")
def test_the_known_answers(solver):
    for file in sized(RULED[PROVERS.index(solver) :: 3], RULED):
        result = mmssso.solve(mmssso.read(DATA / file), solver, time_limit=120)
        if KNOWN[file] is None:
            assert result.status == "infeasible", file
        else:
            assert result.valid and result.value == pytest.approx(KNOWN[file], rel=1e-7), file
            assert result.status == "optimal", file


def test_search_finds_the_optimum_of_random_mixes():
    for seed in range(sized(20, 40)):
        problem = mixed(seed)
        if optimum := brute_force(problem):
            result = mmssso.solve(problem, "search", iterations=sized(100_000, 10**6), workers=1)
            assert result.value == pytest.approx(optimum.value) and result.status != "unknown", seed


def test_a_presolved_plan_scores_as_the_plan_that_it_stands_for():
    allowed = 0
    for seed in range(sized(120, 300)):
        arrays = encode(mixed(seed))
        reduced = presolve(arrays)
        allowed += check_presolved_plans(arrays, reduced, seed, 8)
    assert allowed > sized(80, 200)


def test_a_plan_is_valid_exactly_when_no_violation_is_told():
    for seed in range(sized(150, 300)):
        problem, rng = mixed(seed), random.Random(seed)
        places = [*problem.flight_ids, None]
        plan = {
            m.id: rng.choice(places[: len(places) - (not m.may_be_left)]) for m in problem.modules
        }
        result = mmssso.check(problem, plan)
        assert result.valid == (not result.violations), seed
        assert result.left == tuple(name for name in plan if plan[name] is None)


def test_copies_that_no_plan_could_use_are_dropped():
    fleet = [
        {"id": "small", "count": 9000, "capacity": {"weight": 5}},
        {"id": "big", "count": 9000},
    ]
    modules = [{"id": f"m{w}", "size": {"weight": w}} for w in (1, 2, 8, 9)]
    problem = Problem(modules=modules, flights=fleet, objective="flights")
    assert presolve(encode(problem)).flight_of.tolist() == [0, 1, 9000, 9001, 9002, 9003]
    start = dict.fromkeys(("m1", "m2", "m8", "m9"), "big-9000")
    assert mmssso.solve(problem, "enumerate", start=start).assignment == start


@dataclass(frozen=True)
class Released:
    def declines(self, problem):
        return None

    def solve(self, problem, run):
        run.offer([len(problem.fleet) * m.may_be_left for m in problem.modules])


class Declaring(Released):
    handles = ("leave_cost",)


def test_a_plugin_gets_only_the_rules_that_it_declares():
    problem = cargo("a", {"id": "b", "leave_cost": 2})
    with pytest.raises(Declined, match="does not handle leave_cost"):
        mmssso.solve(problem, Released())
    assert mmssso.solve(problem, Declaring()).assignment == {"a": "f-1", "b": None}
    with pytest.raises(Declined, match="does not handle together"):
        mmssso.solve(replace(problem, together=[["a", "b"]]), Declaring())


def test_our_other_solvers_take_what_presolve_gives_them():
    batteries = [{"id": name, "type": "battery"} for name in "abcd"]
    rule = {"between": ["battery"] * 3, "value": "never"}
    problem = cargo(
        *batteries, "e", together=[["a", "e"]], interference=[rule], objective="flights"
    )
    for solver in ("switch", "configuration-ip", "column-generation"):
        assert mmssso.solve(problem, solver, iterations=10_000).value == 2
        with pytest.raises(Declined, match="does not handle spacing"):
            mmssso.solve(replace(problem, spacing=3), solver)


def test_copies_are_numbered_in_launch_order_with_no_holes():
    days = {"c": date(2031, 9, 1), "a": date(2031, 1, 1), "b": date(2031, 1, 5)}
    modules = [
        {"id": name, "earliest": day, "latest": day.replace(day=20)} for name, day in days.items()
    ]
    problem = cargo(*modules, flights=[{"id": "f", "count": 9, "max_modules": 1}], spacing=16)
    result = mmssso.solve(problem, "cpsat")
    assert [(x.flight, x.modules, str(x.launch)) for x in result.loads] == [
        ("f-1", ("a",), "2031-01-01"),
        ("f-2", ("b",), "2031-01-17"),
        ("f-3", ("c",), "2031-09-01"),
    ]


def test_launch_order_holds_where_the_launches_could_come_in_several():
    rows = [{"id": "a", "earliest": 0}, {"id": "b", "latest": 10}, {"id": "c"}, {"id": "d"}]
    fleet = [{"id": "f", "count": 4, "max_modules": 1}]
    for modules in permutations(rows):
        problem = cargo(*modules, flights=fleet, spacing=5, before=[["c", "d"]])
        launches = [load.launch for load in mmssso.solve(problem, "enumerate").loads]
        assert launches == sorted(launches)


def test_a_replan_numbers_new_flights_in_the_order_of_the_launches_shown():
    modules = ["old", {"id": "kit", "earliest": 20, "latest": 25}]
    problem = cargo(
        *modules,
        flights=[{"id": "f", "count": 3, "max_modules": 1}],
        activities=[{"id": "crew", "start": 50, "end": 51, "uses": {"food": 1}}],
        supplies=[{"id": "food", "amount": 1, "size": {"weight": 1}, "hold": 40}],
    )
    result = mmssso.replan(problem, {"old": "f-1"}, iterations=10_000)
    assert [(x.flight, x.launch) for x in result.loads[1:]] == [("f-2", 20), ("f-3", 50)]


def test_a_spacing_invents_no_calendar_date_when_all_dated_cargo_is_left():
    problem = cargo("a", "b", {"id": "c", "latest": date(2031, 1, 1), "leave_cost": 1}, spacing=14)
    result = mmssso.check(problem, {"a": "f-1", "b": "f-2", "c": None})
    assert result.valid
    assert [load.launch for load in result.loads] == [None, None]


def test_switch_has_room_for_leaving_each_module_behind():
    modules = [
        {"id": name, "leave_cost": cost} for name, cost in zip("abc", (0, 5, 5), strict=True)
    ]
    costs = [{"module": "a", "flight": "f", "cost": 2}]
    problem = cargo(*modules, flights=[{"id": "f"}], objective="flights", assignment_costs=costs)
    assert largest_class(encode(problem), None) == (3, 6)
    result = mmssso.solve(problem, "switch", iterations=10_000)
    assert (result.value, result.left) == (1, ("a",))


def test_benders_takes_a_group_that_has_no_date():
    modules = {"id": "a", "earliest": 1, "latest": 2}, {"id": "b", "earliest": 4, "latest": 6}
    problem = cargo(*modules, together=[["a", "b"]], objective="flights")
    assert mmssso.solve(problem, "benders", iterations=1000).status == "infeasible"


def test_a_tie_goes_to_the_start():
    modules = [{"id": name, "size": {"weight": 5}} for name in "abcd"]
    fleet = [{"id": "F", "count": 4, "capacity": {"weight": 12}}]
    start = {"a": "F-2", "b": "F-1", "c": "F-2", "d": "F-1"}
    problem = cargo(*modules, flights=fleet, objective="flights")
    assert mmssso.solve(problem, start=start).assignment == start


@pytest.mark.parametrize(
    ("keys", "plan", "kind", "words"),
    [
        ({"together": [["a", "b"]]}, "123", "together", "a is on flight f-1, b is on flight f-2"),
        (
            {"before": [["c", "a"]]},
            "112",
            "before",
            "The rule is c before a, but c is on flight f-2",
        ),
        ({"before": [["b", "a"]]}, "1-2", "before", "flies module a and leaves module b behind"),
        ({"spacing": 3}, "123", "spacing", "f-1 (0 to 2), f-2 (0 to 2) cannot launch 3 apart"),
        ({"spacing": 1, "before": ["ab", "ba"]}, "123", "before", "keep a before b, b before a"),
        (
            {"interference": [{"between": "abc", "value": "never"}], "gap": 0},
            "111",
            "never",
            "a, b, c",
        ),
    ],
)
def test_a_broken_rule_is_named(keys, plan, kind, words):
    keys = {**keys, "before": [list(pair) for pair in keys.get("before", ())]}
    keys["interference"] = [
        r | {"between": list(r["between"])} for r in keys.get("interference", ())
    ]
    early = {"earliest": 0, "latest": 2}
    modules = [
        {"id": "a", **early},
        {"id": "b", "leave_cost": 1, **early},
        {"id": "c", "earliest": 5},
    ]
    plan = {name: None if t == "-" else f"f-{t}" for name, t in zip("abc", plan, strict=True)}
    violation = mmssso.check(cargo(*modules, **keys), plan).violations[-1]
    assert violation.kind == kind and words in violation.text


def test_every_module_that_misses_its_flight_is_named():
    problem = mmssso.read(DATA / "claims" / "late.toml")
    result = mmssso.check(problem, mmssso.read_plan(DATA / "claims" / "late_plan.csv"))
    assert [v.modules for v in result.violations] == [("Water", "Food", "Medicine")]
    assert result.loads[0].launch == date(2031, 5, 1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"together": [["a", "x"]]}, r"together\[0\]: there is no module 'x'"),
        ({"before": [["a", "x"]]}, r"before\[0\]: there is no module or type 'x'"),
        ({"modules": [{"id": "a", "leave_cost": -1}]}, r"leave_cost: -1 is negative"),
        ({"interference": [{"between": ["a"] * 5, "value": 1}]}, "give two, three or four"),
        ({"spacing": 1, "conflict_penalty": 5}, "spacing: cannot be combined"),
        ({"spacing": 1, "sites": {"multipliers": [[0] * 3] * 3}}, "sites: cannot be combined"),
    ],
)
def test_bad_rules_are_refused_by_place(keys, message):
    with pytest.raises(InputError, match=message):
        cargo("a", **keys)
