"""A piece keeps its row when the plan alone was edited, and parts follow a bulk that is recut."""

from datetime import date

import pytest

import mmssso
from mmssso.model.assignment import Assignment
from mmssso.model.entities import Module
from mmssso.model.matching import matched

GONE = {"F-1"}


@pytest.fixture
def match(tmp_path):
    def match(cargo, plan):
        (tmp_path / "cargo.csv").write_text(cargo)
        (tmp_path / "plan.csv").write_text(plan)
        problem = mmssso.read(tmp_path / "cargo.csv", flights=3)
        return matched(problem, mmssso.read_plan(tmp_path / "plan.csv", problem=problem), GONE)

    return match


def weights(problem):
    return {module.id: module.size["weight"] for module in problem.modules}


CRATES = "Item,Qty,weight\nCrate,2,300\nCrate,1,500\n"


def test_a_flown_piece_that_was_reweighed_keeps_its_row_with_a_warning(match):
    rows = "Crate-1,F-1,320\nCrate-2,F-2,300\nCrate-3,F-3,500\n"
    problem, plan = match(CRATES, "id,flight,weight\n" + rows)
    assert weights(problem) == {"Crate-1": 300, "Crate-2": 300, "Crate-3": 500}
    assert plan == {"Crate-1": "F-1", "Crate-2": "F-2", "Crate-3": "F-3"}
    [warning] = plan.warnings
    assert "Crate-1" in warning and "the sizes differ" in warning


def test_a_flown_piece_of_another_size_is_extra_if_the_count_has_changed_too(match):
    rows = "Crate-1,F-1,320\nCrate-2,F-2,300\n"
    problem, plan = match("Item,Qty,weight\nCrate,3,300\n", "id,flight,weight\n" + rows)
    [flown] = [own for own, flight in plan.items() if flight in GONE]
    assert weights(problem)[flown] == 320
    assert sorted(weights(problem).values()) == [300, 300, 300, 320]


def test_a_piece_goes_back_to_its_own_row_if_the_one_it_resembles_is_full(match):
    rows = "Crate-1,F-2,500\nCrate-2,F-2,300\nCrate-3,F-3,500\n"
    _, plan = match(CRATES, "id,flight,weight\n" + rows)
    assert (plan, plan.warnings) == ({"Crate-1": "F-2", "Crate-2": "F-2", "Crate-3": "F-3"}, ())


def test_a_part_to_come_takes_a_free_id_of_its_recut_bulk(match):
    plan = "id,flight,weight,part of\nW-1,F-1,120,W\nW-7,F-3,120,W\n"
    problem, plan = match("id,weight,split: weight\nW,200,100\n", plan)
    assert weights(problem) == {"W-1": 120, "W-2": 80}
    assert plan == {"W-1": "F-1", "W-2": "F-3"}


def test_a_flown_piece_with_no_row_loses_an_earliest_that_is_past_its_latest():
    flights = [{"id": "F", "count": 2, "earliest": date(2031, 1, 1)}]
    problem = mmssso.Problem(modules=[{"id": "Food"}], flights=flights)
    pump = Module("Pump", earliest=date(2031, 3, 1), latest=date(2031, 2, 1))
    problem, _ = matched(problem, Assignment({"Pump": "F-1"}, pieces={"Pump": pump}), GONE)
    assert problem.modules[1] == Module("Pump", latest=date(2031, 2, 1))
