"""A plan's file keeps its events, the planner's marks and columns, and sheets for the crew."""

import csv
import json
import signal
import subprocess
import sys
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest

import mmssso
from mmssso import InputError
from mmssso.formats.tables import load_pages
from mmssso.model.assignment import Marks
from mmssso.model.events import Events
from mmssso.model.load_sheet import load_sheets

DAY = date(2031, 3, 4)
NAMES = ["Twin Otter", 'a; "b" to 5', "two\nlines", "=B", "007", "lost", "月", "\\"]
PROBLEM = mmssso.Problem(
    modules=[
        *({"id": f"Drum-{k}", "type": "fuel", "size": {"weight": 200}} for k in (1, 2, 3)),
        {"id": "G", "name": "Generator", "latest": DAY, "notes": {"Ref": "A1", "Keep": "dry"}},
        {"id": "Water", "size": {"weight": 1250}, "split": {"weight": 700}},
    ],
    flights=[{"id": name, "capacity": {"weight": 2000}} for name in ("Nov", "Dec", *NAMES)],
    interference=[{"between": ["fuel", "Water"], "value": 1}],
    units={"weight": "kg"},
)
PLAN = {m.id: "Dec" if m.type == "Water" else "Nov" for m in PROBLEM.modules}
EVENTS = Events(
    DAY, tuple(NAMES[:4]), {NAMES[4]: DAY, NAMES[5]: None}, dict.fromkeys(NAMES[1:], DAY)
)
COLUMNS = {
    "Pallet": {"Drum-1": 12, "Drum-2": 0.125, "Drum-3": 0, "G": "007", "Water-1": "1.10"},
    "Type": {"G": "=SUM(A1)", "Drum-1": "2031-03-04", "Water-2": "#N/A"},
    "Packed": {"G": DAY, "Drum-2": datetime(2031, 3, 4, 14, 30)},
    "Unused": {},
}
MARKS = Marks(frozenset({"G", "Water-2"}), COLUMNS)
CHECKED = mmssso.check(PROBLEM, PLAN)
LOADS = tuple(replace(load, flown=load.flight == "Nov") for load in CHECKED.loads)
RESULT = replace(CHECKED, events=EVENTS, marks=MARKS, loads=LOADS)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text, problem=PROBLEM, **flags):
    Path("p.csv").write_text(text, encoding="utf-8")
    return mmssso.read_plan("p.csv", problem=problem, **flags)


def book(result=RESULT):
    mmssso.write_plan(result, "p.xlsx")
    return openpyxl.load_workbook("p.xlsx")


def with_events(*rows):
    workbook = book(CHECKED)
    for number, row in enumerate(rows, start=3):
        for column, value in enumerate(row, start=1):
            workbook["events"].cell(number, column, value)
    workbook.save("p.xlsx")
    return mmssso.read_plan("p.xlsx", problem=PROBLEM).events


def test_the_record_goes_from_format_to_format():
    result = RESULT
    for name in ("p.csv", "p.json", "p.xlsx", "p.tsv", "p.xlsx", "p.csv"):
        mmssso.write_plan(result, name)
        plan = mmssso.read_plan(name, problem=PROBLEM)
        assert (plan, plan.events, plan.marks, plan.warnings) == (PLAN, EVENTS, MARKS, ()), name
        assert list(plan.marks.columns) == list(COLUMNS)
        assert (plan.pieces["G"].latest, plan.pieces["G"].notes["Keep"]) == (DAY, "dry")
        assert plan.pieces["Water-2"].size == {"weight": 625}
        assert mmssso.read_plan(name).events == EVENTS
        result = replace(RESULT, events=plan.events, marks=plan.marks)


@pytest.mark.parametrize("name", ["p.csv", "p.tsv", "p.xlsx", "p.json"])
@pytest.mark.parametrize("time", [0, 1.234, -3, 20310325, 45000])
def test_times_that_are_numbers_stay_numbers(name, time):
    events = Events(time, lost={"1": time}, delayed={"2": time})
    problem = mmssso.Problem(modules=[{"id": "a"}], flights=[{"id": n} for n in "123"])
    mmssso.write_plan(replace(mmssso.check(problem, {"a": "3"}), events=events), name)
    assert mmssso.read_plan(name, problem=problem).events == mmssso.read_plan(name).events == events


def test_any_one_row_of_a_csv_holds_the_events(tmp_path):
    mmssso.write_plan(RESULT, "p.csv")
    with (tmp_path / "p.csv").open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert [row[header.index("flown")] for row in rows] == ["yes"] * 4 + [""] * 2
    with (tmp_path / "p.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=";").writerows([header, rows[-1]])
    assert mmssso.read_plan("p.csv").events == EVENTS


def test_a_plain_csv_has_no_new_columns(tmp_path):
    mmssso.write_plan(CHECKED, "p.csv")
    assert not {"keep", "flown", "events"} & set((tmp_path / "p.csv").read_text().split(","))


def test_the_texts_of_a_csv_are_taken_together():
    text = "id,flight,events\na,Nov,Canceled Twin Otter\nb,Nov,FLOWN: 4 Mar 2031;lost Dec\nc,Nov,\n"
    assert read(text).events == Events(DAY, ("Twin Otter",), {"Dec": None})


@pytest.mark.parametrize(
    ("second", "said"),
    [
        ("flown until 2031-03-05", "cell C3.*2031-03-05 here, but 2031-03-04 in row 2"),
        ("lost Dec", "cell C3.*Dec is lost here, but cancelled in row 2"),
        ("party", "cell C3.*'party' is no event"),
        ("delayed Nov to 03/04/2031", "cell C3.*--dates day-first for 2031-04-03"),
    ],
)
def test_texts_that_will_not_do(second, said):
    with pytest.raises(InputError, match=said):
        read(f"id,flight,events\na,Nov,flown until 2031-03-04; cancelled Dec\nb,Nov,{second}\n")


def test_events_are_typed_into_the_sheet():
    assert not with_events()
    rows = [("Flown Until", None, DAY), (" CANCELED", "Dec"), ("Delay", "Nov", "4 March 2031")]
    assert with_events(*rows, (), ("lost", 7)) == Events(DAY, ("Dec",), {"7": None}, {"Nov": DAY})


@pytest.mark.parametrize(
    ("row", "said"),
    [
        (("scrubbed", "Dec"), "cell A3.*not an event"),
        ((None, "Dec"), "cell A3.*is blank"),
        (("cancelled",), "cell B3.*name the flight"),
        (("flown until", DAY), "cell B3.*only a date"),
        (("delayed", "Dec"), "cell C3.*give the date"),
        (("delayed", "Dec", 4), "cell C3.*not a date"),
    ],
)
def test_nonsense_on_the_sheet_is_refused(row, said):
    with pytest.raises(InputError, match=f"sheet 'events'.*{said}"):
        with_events(row)


def test_a_flight_is_known_in_any_case_and_a_stranger_is_warned_of():
    plan = read("id,flight,events\nG,NOV,cancelled dec; lost Dez\n")
    assert (plan["G"], plan.events.cancelled) == ("Nov", ("Dec",))
    assert "(cell C2): there is no flight 'Dez' to be lost" in plan.warnings[0]


def test_launches_that_lost_their_format_are_still_dates():
    assert read("id,flight,launch\nG,Nov,47911\n").launches == {"Nov": DAY}


def test_any_mark_keeps_a_piece():
    marks = ["x", "Yes", "1", "TRUE", "keep", "✓", "", "No", "0", "FALSE", "-"]
    plan = read("id,flight,Keep\n" + "".join(f"m{k},Nov,{m}\n" for k, m in enumerate(marks)), None)
    assert plan.marks == Marks(frozenset(f"m{k}" for k in range(6)))


def test_a_note_in_an_older_plan_is_no_mark():
    assert read("id,flight,Keep\nG,Nov,dry\n").marks == Marks()


def test_no_column_of_the_planners_is_lost():
    plan = read("id,flight,Ref,By,,By,Events,\nG,Nov,old,a,b,c,d,e\nDrum-1,,,f,,,,\n")
    assert plan.marks.columns == {
        "By": {"G": "a", "Drum-1": "f"},
        "column E": {"G": "b"},
        "By (F)": {"G": "c"},
        "Events": {"G": "d"},
        "column H": {"G": "e"},
    }


def test_what_a_plan_shows_of_a_piece_never_stops_the_reading():
    piece = read("id,flight,weight (kg),latest\nG,Nov,TBD,03/04/2031\n").pieces["G"]
    assert (piece.size, piece.latest) == ({}, DAY)


def test_json_describes_only_the_pieces_that_need_it():
    assert [own["ids"] for own in CHECKED.to_dict()["pieces"]] == [["Water-1", "Water-2"]]
    assert len(RESULT.to_dict()["pieces"]) == 3
    assert not CHECKED.to_dict().keys() & {"keep", "columns"}


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"events": {"delayed": {"Dec": "soon"}}}, "events.delayed.Dec"),
        ({"events": {"canceled": []}}, "did you mean 'cancelled'"),
        ({"events": {"cancelled": "Dec"}}, "events.cancelled"),
        ({"events": 3}, "events"),
        ({"keep": "G"}, "keep"),
        ({"columns": {"a": {"G": []}}}, "columns.a.G"),
        ({"pieces": [{"name": "G"}]}, r"pieces\[0\].ids"),
    ],
)
def test_bad_keys_in_json(tmp_path, keys, said):
    (tmp_path / "p.json").write_text(json.dumps({"assignment": PLAN} | keys))
    with pytest.raises(InputError, match=said):
        mmssso.read_plan("p.json")


def test_partial_keys_in_json(tmp_path):
    (tmp_path / "p.json").write_text(json.dumps({"assignment": PLAN, "events": {"lost": [2]}}))
    assert mmssso.read_plan("p.json").events == Events(lost={"2": None})


def test_equal_pieces_share_a_line():
    sheets = load_sheets(PROBLEM, LOADS)
    texts = [[line.text for line in sheet.lines] for sheet in sheets]
    assert texts == [["3 × Drum", "Generator"], ["Water, 1,250 kg"]]
    assert [sheet.concerned for sheet in sheets] == [["fuel"], ["Water"]]


def test_the_workbook_is_fit_for_the_crew():
    workbook = book()
    plan, pages = workbook["plan"], workbook["load sheets"]
    assert [cell.value for cell in plan[1][:4]] == ["id", "flight", "keep", "name"]
    assert [cell.value for cell in plan["D"][1:]] == [*["Drum"] * 3, "Generator", "Water", "Water"]
    assert (plan.auto_filter.ref, plan.freeze_panes) == (plan.dimensions, "A2")
    rows = list(pages.values)
    assert [rows[at.id][0] for at in pages.row_breaks.brk] == ["Flight Dec"]
    assert "has flown" in rows[1][0] and pages.sheet_properties.pageSetUpPr.fitToPage
    assert {("3 × Drum", "fuel", "Drum-1 to -3", 600), ("Spare", None, None, 1400)} <= set(rows)
    assert {cell.data_type for sheet in workbook for row in sheet for cell in row} == set("snd")
    with pytest.raises(InputError, match="is a plan, not a problem"):
        mmssso.read("p.xlsx", flights=2)


def test_too_many_lines_are_not_printed(monkeypatch):
    monkeypatch.setattr(load_pages, "MOST_LINES", 2)
    assert "too many to print" in book()["load sheets"]["A1"].value


# Kills itself at the n-th call that the writing of the file makes, for n = 1, 2, …
KILLED = """
import os, signal, sys
from pathlib import Path
import mmssso
from mmssso.formats import files

path = Path(sys.argv[1])
problem = mmssso.Problem(modules=[{"id": "a"}], flights=[{"id": "old"}, {"id": "new"}])
mmssso.write_plan(mmssso.check(problem, {"a": "old"}), path)
old, new = path.read_bytes(), mmssso.check(problem, {"a": "new"})

def watch(frame, event, _):
    global left
    if frame.f_code.co_filename == files.__file__:
        left -= 1
        if not left:
            os.kill(os.getpid(), signal.SIGKILL)

for left in range(1, 1000):
    path.write_bytes(old)
    if not (child := os.fork()):
        sys.setprofile(watch)
        mmssso.write_plan(new, path)
        os._exit(0)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    print(status, mmssso.read_plan(path)["a"], flush=True)
    if not status:
        break
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
@pytest.mark.parametrize("name", ["p.csv", "p.json", "p.xlsx"])
@pytest.mark.slow
def test_a_kill_leaves_the_old_plan_or_the_new(name):
    done = subprocess.run([sys.executable, "-c", KILLED, name], capture_output=True, check=True)
    killed = -signal.SIGKILL
    seen = list(dict.fromkeys(done.stdout.decode().splitlines()))
    assert seen == [f"{killed} old", f"{killed} new", "0 new"]
