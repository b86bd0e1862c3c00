"""`why`, `risk` and the price of safety at the command line."""

import csv
import json
from pathlib import Path

import openpyxl
import pytest

from mmssso import cli
from mmssso.cli import risk

ODD = "=1+1 \x1b[31m<b>[red]"
PROBLEM = {
    "objective": "flights",
    "spacing": 10,
    "modules": [
        {"id": "a", "name": "Crane", "size": {"weight": 5}, "latest": "2033-02-20"},
        {"id": ODD, "size": {"weight": 6}, "latest": "2033-01-19"},
        {"id": "d", "size": {"weight": 9}, "leave_cost": 0.5},
    ],
    "flights": [{"id": "f", "count": 3, "capacity": {"weight": 9}, "earliest": "2033-01-01"}],
}
PLAN = {
    "assignment": {"a": "f-1", ODD: "f-2", "d": None},
    "loads": [{"flight": "f-1", "launch": "2033-01-02"}, {"flight": "f-2", "launch": "2033-01-15"}],
}


@pytest.fixture
def run(folder, capsys):
    """Runs a command line, and gives its status and all that it said."""
    Path("p.json").write_text(json.dumps(PROBLEM))
    Path("plan.json").write_text(json.dumps(PLAN))
    Path("bad.json").write_text(json.dumps({"assignment": dict.fromkeys(("a", ODD, "d"), "f-1")}))

    def run(line):
        status = cli.run(line.split())
        out, err = capsys.readouterr()
        return (status, json.loads(out) if "--json" in line else " ".join((out + err).split()))

    return run


def test_why_answers_in_sentences_and_as_json(run):
    status, said = run("why p.json plan.json crane")
    assert status == 0 and "is on flight f-1, which launches on 2033-01-02" in said
    assert "Not on f-2: that flight would be over its weight capacity by 2." in said
    options = run("why p.json plan.json a --json")[1]["options"]
    assert {x["flight"]: x["change"] for x in options} == {"f-3": 0, "f-2": None, None: None}


def test_risk_gives_the_keys_of_the_contract(run):
    status, keys = run("risk p.json plan.json --slip 1 --slip f-1=3 --loss f=1% --runs 500 --json")
    assert status == 0 and 0.7 < keys["on_time"] < 1 == keys["supplied"]
    flights = {x["flight"]: x for x in keys["flights"]}
    assert (flights["f-1"]["slack"], flights["f-1"]["limited_by"]) == (7, ODD)
    lost = flights["f-2"]["if_lost"]
    assert (lost["cost"], lost["late"], lost["shortages"], lost["proved"]) == (1, [ODD], [], True)


def test_users_text_stays_text(run):
    status, said = run("risk p.json plan.json --slip 2 -o r.html -o r.xlsx -o r.csv")
    assert status == 0 and "\x1b" not in said and r"\x1b[31m<b>[red]" in said
    assert "<b>[red]" not in (page := Path("r.html").read_text()) and "&lt;b&gt;[red]" in page
    cells = [cell for row in openpyxl.load_workbook("r.xlsx").active for cell in row]
    assert all(cell.data_type != "f" for cell in cells)
    with Path("r.csv").open(encoding="utf-8-sig") as file:
        assert not any(cell.startswith("=") for row in csv.reader(file) for cell in row)


def test_a_long_run_says_how_far_it_is(run, monkeypatch):
    monkeypatch.setattr(risk, "SECONDS_A_LINE", -1)
    said = run("risk p.json plan.json --slip 2")[1]
    assert "Simulated 10,000 of 10,000 runs." in said and "Losing flight 2 of 2, f-1." in said


def test_a_loss_that_there_was_no_time_for_is_marked(run):
    assert "No loss was replanned" in run("risk p.json plan.json --time-limit 0")[1]


def test_tradeoff_shows_the_chances_beside_the_cost(run):
    status, said = run("tradeoff p.json --vary slack=0,7 --slip 5 --loss 1% -o t.csv")
    assert status == 0 and "Cost Gap On time" in said and "Going from slack 0 to 7 would" in said
    assert "on_time,on_time_low,on_time_high" in Path("t.csv").read_text()


@pytest.mark.parametrize(
    ("line", "said"),
    [
        (
            "why p.json plan.json Crame",
            "p.json: module 'Crame': is not in the problem; did you mean 'Crane'?",
        ),
        ("why p.json bad.json a", "bad.json: the plan is not valid. Flight f-1 is 11 over"),
        ("risk p.json bad.json", "`mmssso check` lists what it breaks"),
        ("risk p.json plan.json --loss 1.5", "Error: --loss: '1.5' will not do"),
        ("risk p.json plan.json --slip g=2", "--slip g: there is no such flight"),
        ("risk p.json plan.json --slip =2", "--slip '=2': give a number"),
        ("risk p.json plan.json -o plan.json", "is an input, and would be lost"),
        ("tradeoff p.json --vary slack=0 --loss 2", "Error: --loss: '2' will not do"),
    ],
)
def test_bad_input_exits_2_and_names_the_place(run, line, said):
    status, told = run(line)
    assert status == 2 and said in told
