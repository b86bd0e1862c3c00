"""Slips in a file or a flag are refused or warned of, in words that say what to do."""

import gc
import json
import os
import sys
from pathlib import Path

import openpyxl
import pytest

import mmssso
from mmssso import InputError, Rule

pytestmark = pytest.mark.usefixtures("folder")

CARGO = "id,Weight (kg)\na,5\nb,6\n"
CARGO_ROWS = [["id", "Weight (kg)"], ["a", 5], ["b", 6]]
PLAN_ROWS = [["id", "flight"], ["a", "1"], ["b", "2"]]


def file(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")
    return "book.xlsx"


def refusal(path, **flags):
    with pytest.raises(InputError) as caught:
        mmssso.read(path, **flags)
    return str(caught.value)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"format": "cvs"}, "--format 'cvs' is not known; the choices are: json"),
        ({"capacity": {"wieght": 3}}, "add --column 'HEADER=size:wieght'"),
        ({"capacity": {"weight": 9, "weight (t)": 1}}, "--capacity limits weight twice"),
        ({"capacity": {"weight (m3)": 9}}, "--capacity weight (m3): give it in kg"),
        ({"flights": 2, "sheet": "cargo"}, "is a text file, which has no sheets"),
    ],
)
def test_a_flag_that_cannot_apply_is_refused(flags, words):
    assert words in refusal(file("cargo.csv", CARGO), **flags)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"flights": 2, "late_cost": 1}, "--late-cost changes nothing"),
        ({"flights": 2, "slack": 2}, "--slack changes nothing"),
        ({"capacity": {"weight": 9}, "carry_most": "count"}, "nothing limits them; add --flights"),
        ({"flights": 1, "carry_most": "priority"}, "all the cargo is of one class"),
    ],
)
def test_a_flag_that_does_less_than_it_seems_to_is_warned_of(flags, words):
    (warning,) = mmssso.read(file("cargo.csv", CARGO), **flags).reading_warnings
    assert words in warning


@pytest.mark.parametrize(
    ("rows", "flags", "words"),
    [
        ("a,5\n", {"capacity": {"weight (kg)": 9}}, "has no unit, and is taken to be in kg"),
        ("a,5 kg\nb,6\nc,7\n", {"flights": 1}, "in kg, which only some cells say"),
    ],
)
def test_a_unit_that_the_header_lacks_is_taken_with_a_warning(rows, flags, words):
    problem = mmssso.read(file("cargo.csv", f"id,Weight\n{rows}"), **flags)
    assert problem.units == {"weight": "kg"} and problem.modules[0].size == {"weight": 5}
    (warning,) = problem.reading_warnings
    assert words in warning


BAD_FILES = {
    "comment.json": ('{"modules": [] // none\n}', "column 16: is not JSON: it allows no comments"),
    "quotes.json": ("{'a': 1}", "it needs straight double quotes"),
    "digits.toml": (f"gap = {'9' * 5000}", "holds a number with thousands of digits"),
    "deep.toml": (f"a = {'[' * 40}{']' * 40}", "is nested past the limit of 32 levels"),
    "read.toml": ("read = 3", "read: is not a table; write [read]"),
    "flag.toml": ("[read]\nflihgts = 2", "read.flihgts: is not known; did you mean 'flights'?"),
    "bytes.csv": (b"id,Weight\na\x81,5\n", "line 2: is not UTF-8; name its encoding"),
    "cell.csv": (f'id,name\na,"{"x" * 140_000}"\n', "row 2: has a cell of over 131,072"),
    "range.csv": ("id,Weight,First flight,Last flight\na,5,2,1\n", "row 2: its flights run back"),
    "both.csv": (
        "id,Weight,Flights,First flight,Last flight\na,5,1,1,2\n",
        "row 2: has both a list and a range of flights",
    ),
}


@pytest.mark.parametrize("name", BAD_FILES)
def test_a_bad_file_is_named_with_its_fault(name):
    content, words = BAD_FILES[name]
    said = refusal(file(name, content), flights=2)
    assert said.startswith(f"{name}: ") and words in said


def test_a_name_that_no_file_can_have():
    assert "cannot be a file's name" in refusal("a\0.json")


def test_text_after_a_closing_quote_loses_no_row():
    problem = mmssso.read(file("cargo.csv", 'id,name,Weight\na,"6" pipe,5\nb,tap,6\n'), flights=1)
    assert [(m.name, m.size["weight"]) for m in problem.modules] == [("6 pipe", 5), ("tap", 6)]


def test_a_graph_loses_its_loops_and_needs_a_whole_count(caplog):
    problem = mmssso.read(file("g.txt", "3 2\n1 1 5\n1 2 1\n"), format="gset", flights=2)
    assert problem.interference == (Rule(("1", "2"), 1),) and "leaves out 1 loop" in caplog.text
    said = refusal(file("g.txt", "2.5 1\n1 2 1\n"), format="gset", flights=2)
    assert "line 1: '2.5' is not a number of vertices" in said


def test_a_row_that_is_skipped_leaves_the_rules_that_name_it():
    file("cargo.csv", "id,Weight (kg)\na,5\nb,heavy\nc,4\nd,4\n")
    keys = 'together = [["a", "b"], ["b", "c", "d"]]\nbefore = [["a", "b"], ["a", "c", 2]]'
    path = file("p.toml", f'modules = "cargo.csv"\n{keys}')
    problem = mmssso.read(path, flights=2, skip_bad_rows=True)
    assert (problem.together, problem.before) == ((("c", "d"),), (("a", "c", 2),))


def test_a_rule_needs_two_names_which_may_share_a_cell():
    file("cargo.csv", CARGO)
    path = file("p.toml", 'modules = "cargo.csv"\ninterference = "rules.csv"')
    file("rules.csv", "between,value\na+b,3\n")
    assert mmssso.read(path, flights=2).interference == (Rule(("a", "b"), 3),)
    file("rules.csv", "between,value\na,3\n")
    assert "rules.csv, row 1: needs two columns of names" in refusal(path, flights=2)


def test_a_setting_that_is_repeated_or_misspelt_is_named_by_its_cell():
    settings = [["setting", "value"], ["gap", 1], ["gap", 2], ["spacng", 1]]
    said = refusal(workbook(cargo=CARGO_ROWS, settings=settings), flights=2)
    assert "(cell A3): is repeated" in said
    assert "(cell A4): is not a known setting; did you mean 'spacing'?" in said


def test_a_workbook_that_lacks_what_is_asked_of_it():
    assert "is empty; check that it was saved" in refusal(workbook(cargo=[]), flights=2)
    workbook(cargo=CARGO_ROWS, notes=[["none"]])
    path = file("p.toml", 'modules = "book.xlsx"\nassignment_costs = "book.xlsx"')
    assert "assignment_costs: book.xlsx has no sheet for them" in refusal(path, flights=2)


def test_a_plans_sheet_is_found_by_its_columns_unless_two_have_them():
    assert mmssso.read_plan(workbook(one=CARGO_ROWS, two=PLAN_ROWS)) == {"a": "1", "b": "2"}
    with pytest.raises(InputError, match="cannot tell which of the sheets 'one', 'two' is the"):
        mmssso.read_plan(workbook(one=PLAN_ROWS, two=PLAN_ROWS))


def test_an_events_sheet_without_its_headers_is_not_passed_over_in_silence(caplog):
    plan = mmssso.read_plan(workbook(plan=PLAN_ROWS, events=[["what", "which"], ["lost", "1"]]))
    assert not plan.events and "sheet 'events' was not read" in caplog.text


def test_a_launch_that_is_no_time():
    plan = {"assignment": {"a": "1"}, "loads": [{"flight": "1", "launch": "soon"}]}
    with pytest.raises(InputError, match=r"loads\[0\].launch: 'soon' is neither a number nor"):
        mmssso.read_plan(file("plan.json", json.dumps(plan)))


def test_text_too_long_for_a_cell_is_refused_and_nothing_else_is_said(monkeypatch):
    unraisable = []
    monkeypatch.setattr(sys, "unraisablehook", unraisable.append)
    problem = mmssso.Problem(modules=[{"id": "a"}], flights=[{"id": "F"}], name="x" * 32_768)
    with pytest.raises(InputError, match="is too long for a cell; shorten it, or write JSON"):
        mmssso.write(problem, "p.xlsx")
    gc.collect()
    assert not unraisable and not Path("p.xlsx").exists()


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_written_to_and_not_replaced():
    os.mkfifo("p.json")
    with os.fdopen(os.open("p.json", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        mmssso.write(mmssso.Problem(modules=[{"id": "a"}], flights=[{"id": "F"}]), "p.json")
        assert json.load(pipe)["modules"][0]["id"] == "a"
    assert Path("p.json").is_fifo()
