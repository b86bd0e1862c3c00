"""The pieces of an earlier plan are found again in a cargo list that has changed."""

import random
from collections import Counter
from dataclasses import replace
from datetime import date

import pytest

import mmssso
from mmssso.formats.plans import assignment_of_result
from mmssso.model.assignment import Assignment, Marks
from mmssso.model.bulk import bulk_of
from mmssso.model.entities import Module
from mmssso.model.matching import matched
from mmssso.model.operations import is_made
from mmssso.model.schema import Row
from tests.effort import sized

GONE = {"F-1"}
HEAD = "Ref,Item,Qty,Mass (kg)\n"
BASE = HEAD + "A1,Generator,1,600\nA2,Drum,4,200\n"
BARE = "id,flight\nGenerator,F-1\nDrum-3,F-1\nDrum-4,F-1\nDrum-1,F-2\nDrum-2,F-2\n"
FLIGHTS = [{"id": "F", "count": 3}]


@pytest.fixture
def cargo(tmp_path):
    def cargo(text, **flags):
        (tmp_path / "cargo.csv").write_text(text)
        return mmssso.read(tmp_path / "cargo.csv", flights=3, **flags)

    return cargo


@pytest.fixture
def match(tmp_path):
    def match(problem, plan, flown=GONE):
        if isinstance(plan, str):
            (tmp_path / "plan.csv").write_text(plan)
            plan = mmssso.read_plan(tmp_path / "plan.csv", problem=problem)
        return settled(problem, plan, flown)

    return match


def settled(problem, plan, flown):
    """The match, once it is known that matching it again changes nothing."""
    problem, plan = matched(problem, plan, flown)
    again, same = matched(problem, plan, flown)
    assert (again, again.rows, same, vars(same)) == (problem, problem.rows, plan, vars(plan))
    assert {own for own, flight in plan.items() if flight in flown} <= set(ids(problem))
    return problem, plan


def ids(problem):
    return [module.id for module in problem.modules]


def test_the_reader_tells_each_rows_modules(cargo):
    text = "id,name,qty,weight,split: weight\nA,,2,5,\n,Water,1,100,50\nB,,1,TBD,\nC,,0,1,\n"
    assert cargo(text, skip_bad_rows=True, margin=0.1).rows == (
        Row("A", True, ("A-1", "A-2")),
        Row("Water", False, ("Water-1", "Water-2")),
    )


@pytest.mark.parametrize("head", ["Item", "id"])
def test_a_flown_piece_counts_towards_a_quantity_that_rose(cargo, match, head):
    problem, plan = match(cargo(BASE.replace(",1,", ",2,").replace("Item", head)), BARE)
    assert ids(problem)[:2] == ["Generator", "Generator-2"]
    assert (plan["Generator"], "Generator-2" in plan, plan.warnings) == ("F-1", False, ())


@pytest.mark.parametrize("wanted", [1, 2])
def test_no_more_fly_than_a_quantity_that_fell(cargo, match, wanted):
    problem, plan = match(cargo(BASE.replace(",4,", f",{wanted},")), BARE)
    assert ids(problem) == ["Generator", "Drum-3", "Drum-4"]
    assert {m.size["weight"] for m in problem.modules[1:]} == {200}
    assert len(plan) == 5


def test_kept_pieces_count_before_the_rest(cargo, match):
    plan = "id,flight,keep\nDrum-1,F-2,\nDrum-2,F-2,\nDrum-3,F-3,x\nDrum-4,F-1,\n"
    problem, plan = match(cargo(HEAD + "A2,Drum,2,200\n"), plan)
    assert sorted(plan[own] for own in ids(problem)) == ["F-1", "F-3"]
    assert [plan[own] for own in plan.marks.kept] == ["F-3"]


@pytest.mark.parametrize(
    ("plan", "is_matched", "is_warned"),
    [
        ("id,flight\nGenerator,F-1", False, True),
        ("id,flight,weight (t)\nGenerator,F-1,0.6", True, True),
        ("id,flight,weight (kg)\nGenerator,F-1,601", False, True),
        ("id,flight,Ref\nGenerator,F-1,A1", True, False),
        ("id,flight,weight (kg),Ref\nGenerator,F-1,600,Z9", False, True),
    ],
)
def test_a_flown_piece_whose_row_is_renamed(cargo, match, plan, is_matched, is_warned):
    problem, plan = match(cargo(HEAD + "A1,Genset 80kW,1,600\nA2,Food,1,5\n"), plan)
    assert ("Genset 80kW" not in ids(problem)) == is_matched
    told = " ".join(plan.warnings)
    assert ("Generator" in told and "Genset 80kW" in told) == is_warned


def test_sizes_that_fit_two_rows_single_out_neither(cargo, match):
    problem = cargo("Item,weight\nPump,600\nWinch,600\n")
    problem, plan = match(problem, "id,flight,weight\nGenerator,F-1,600")
    assert ids(problem) == ["Pump", "Winch", "Generator"] and "Pump, Winch" in plan.warnings[0]


def test_sorted_namesakes_are_known_by_their_reference(cargo, match):
    problem = cargo(HEAD + "".join(f"B{k},Crate,1,500\n" for k in (4, 3, 2, 1)))
    rows = "".join(f"Crate-{k},F-{1 + (k > 2)},B{k},P{k}\n" for k in (1, 2, 3, 4))
    problem, plan = match(problem, "id,flight,Ref,Pallet\n" + rows)
    found = {
        m.notes["Ref"]: (plan[m.id], plan.marks.columns["Pallet"][m.id]) for m in problem.modules
    }
    assert found == {f"B{k}": (f"F-{1 + (k > 2)}", f"P{k}") for k in (1, 2, 3, 4)}


def test_line_numbers_are_no_reference(cargo, match):
    problem = cargo("No,Item,weight\n1,Food,5\n2,Pump,7\n")
    _, plan = match(problem, "id,flight,weight,No\nPump,F-1,7,1\nFood,F-2,5,2\n")
    assert (plan, plan.warnings) == ({"Pump": "F-1", "Food": "F-2"}, ())


def test_a_reweighed_namesake_is_matched_once_the_others_are(cargo, match):
    problem = cargo("Item,weight\nCrate,310\nCrate,500\n")
    _, plan = match(problem, "id,flight,weight\nCrate-1,F-2,500\nCrate-2,F-1,300\n")
    assert plan == {"Crate-1": "F-1", "Crate-2": "F-2"}


def test_namesakes_that_cannot_be_told_apart_are_warned_of(cargo, match):
    problem = cargo("Item,weight\nCrate,310\nCrate,510\n")
    _, plan = match(problem, "id,flight,weight\nCrate-1,F-2,500\nCrate-2,F-1,300\n")
    assert "do not tell these namesakes apart" in plan.warnings[0]


def test_a_row_of_its_own_is_no_copy_of_another(cargo, match):
    problem = cargo("id,weight\nHAB,900\n")
    problem, plan = match(problem, "id,flight,weight\nHAB,F-2,900\nHAB-02,F-1,40\n")
    assert (ids(problem), plan["HAB"]) == (["HAB", "HAB-02"], "F-2")


def test_a_flown_piece_with_no_row_is_as_the_plan_shows_it(cargo, match):
    problem = cargo("Item,Mass (kg),Due\nFood,5,2031-03-31\n", slack=3)
    problem, plan = match(
        problem,
        "id,flight,weight (t),volume (m3),latest,Pallet\nPump,F-1,0.5,2,2031-02-10,P1\nGone,F-2\n",
    )
    pump = problem.modules[1]
    assert pump == Module("Pump", {"weight": 500}, latest=date(2031, 2, 7))
    assert problem.real_latest(pump) == date(2031, 2, 10) and "Gone" in plan.keys() - ids(problem)


def test_rules_and_adjustments_follow_a_module_that_is_renamed(cargo, match):
    problem = cargo("Item,Qty,weight,Due\nPump,2,5,9\nHose,1,1,9\n", late_cost=2, margin=0.1)
    problem = replace(
        problem,
        together=[["Pump-1", "Hose"]],
        before=[["Pump-1", "Pump-2", 3]],
        interference=[{"between": ["Pump-1", "Pump-2"], "value": "never"}],
        assignment_costs=[{"module": "Pump-1", "flight": "F-1", "cost": 1}],
    )
    problem, _ = match(problem, "id,flight\nPump,F-1\n")
    assert (problem.together, problem.before) == ((("Pump", "Hose"),), (("Pump", "Pump-2", 3),))
    assert problem.interference[0].between == problem.rows[0].modules == ("Pump", "Pump-2")
    assert problem.assignment_costs[0].module == "Pump"
    assert (problem.margin, problem.late_flag) == (0.1, (2, {"Pump", "Pump-2", "Hose"}))


def test_ids_that_agree_change_nothing():
    problem = mmssso.Problem(modules=[{"id": "m-1"}, {"id": "m-2"}], flights=FLIGHTS)
    plan = Assignment({"m-1": "F-1", "m-2": "F-2"})
    assert all(a is b for a, b in zip(matched(problem, plan, GONE), (problem, plan), strict=True))
    assert ids(settled(problem, Assignment({"m-3": "F-1"}), GONE)[0]) == ["m-1", "m-2", "m-3"]


def operations(days):
    return mmssso.Problem(
        activities=[{"id": "crew", "start": 0, "end": days, "uses": {"water": 1}}],
        supplies=[{"id": "water", "amount": 10, "size": {"weight": 10}}],
        flights=FLIGHTS,
    )


WATER = Assignment(
    {"water-1": "F-3", "water-2": "F-2", "water-3": "F-1", "water-4": "F-1"},
    {"F-1": 0, "F-2": 5, "F-3": 9},
)


@pytest.mark.parametrize(
    ("days", "order"),
    [(50, [3, 4, 2, 1, 5]), (40, [3, 4, 2, 1]), (30, [3, 4, 2]), (10, [3, 4])],
)
def test_flown_supplies_are_the_first(days, order):
    before = operations(days)
    problem, _ = settled(before, WATER, GONE)
    assert ids(problem) == [f"water-{k}" for k in order] and all(map(is_made, problem.modules))
    assert [m.latest for m in problem.modules if m.latest is not None] == list(range(0, days, 10))


def test_supplies_go_by_id_until_some_have_flown():
    assert settled(operations(30), WATER, set()) == (operations(30), WATER)


def test_a_flown_supply_of_another_size_is_warned_of():
    plan = WATER.changed(pieces={"water-3": Module("water-3", {"weight": 8})})
    assert "water-3" in settled(operations(40), plan, GONE)[1].warnings[0]


def bulk(total):
    water = {"id": "W", "size": {"weight": total, "volume": total / 100}, "split": {"weight": 100}}
    modules = [water | {"leave_cost": total}, {"id": "tank"}]
    return mmssso.Problem(modules=modules, flights=FLIGHTS, before=[["tank", "W"]])


@pytest.mark.parametrize(
    ("total", "coming"), [(400, [100] * 2), (450, [250 / 3] * 3), (230, [30]), (150, [])]
)
def test_parts_to_come_share_what_is_left_of_a_bulk(total, coming):
    flights = {"W-1": "F-2", "W-2": "F-2", "W-3": "F-1", "W-4": "F-1", "tank": "F-1"}
    plan = assignment_of_result(mmssso.check(bulk(400), flights))
    problem, plan = settled(bulk(total), plan, GONE)
    parts = {m.id: m for m in problem.modules if bulk_of(m) == "W"}
    assert [parts.pop(own).size for own in ("W-3", "W-4")] == [{"weight": 100, "volume": 1}] * 2
    assert [m.size["weight"] for m in parts.values()] == pytest.approx(coming)
    assert [m.leave_cost for m in parts.values()] == pytest.approx(coming)


@pytest.mark.parametrize("extension", ["csv", "xlsx", "json"])
@pytest.mark.parametrize("key", ["Ref", "id", "name"])
@pytest.mark.parametrize("seed", range(sized(1, 3)))
def test_week_after_week(cargo, tmp_path, extension, key, seed):
    """Each piece is tagged with its row in a column of the planner's, which must stay true."""
    rng, path = random.Random(seed), tmp_path / f"plan.{extension}"
    rows = {
        f"R{k}": ["Crate" if k % 2 else f"Item {k}", rng.randint(1, 3), 10 + k] for k in range(6)
    }
    plan, sent = Assignment({}), Counter()
    for week in range(8):
        row = rows[rng.choice(sorted(rows))]
        row[1] = rng.randint(0, 4)
        if key != "name" and rng.random() < 0.5:
            row[0], row[2] = rng.choice(["Crate", "Drum", f"New {week}"]), rng.randint(20, 99)
        lines = [f"{ref}," * (key != "name") + "{},{},{}".format(*row) for ref, row in rows.items()]
        rng.shuffle(lines)
        problem = cargo(f"{key}," * (key != "name") + "Item,Qty,weight\n" + "\n".join(lines))
        plan = mmssso.read_plan(path, problem=problem) if week else plan
        listed, (problem, plan) = problem, settled(problem, plan, GONE)

        def tag(m):
            if key == "id":
                return m.id.partition("-")[0]
            return m.notes["Ref"] if key == "Ref" else f"R{m.size['weight'] - 10:.0f}"

        tags = {m.id: tag(m) for m in problem.modules}
        assert plan.marks.columns.get("Row", {}).items() >= {
            (own, tags[own]) for own in plan if own in tags
        }
        assert Counter(tags[own] for own in plan if plan[own] in GONE) == sent
        assert Counter(tags.values()) == Counter(map(tag, listed.modules)) | sent
        flights = {own: plan.get(own) or "F-2" for own in tags}
        flights |= dict.fromkeys(rng.sample(sorted(tags), 2), "F-1")
        sent = Counter(tags[own] for own in flights if flights[own] in GONE)
        result = replace(mmssso.check(problem, flights), marks=Marks(columns={"Row": tags}))
        mmssso.write_plan(result, path)
