"""The terms of a contract in every format."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import mmssso
from mmssso import InputError, Problem
from mmssso.examples import EXAMPLES
from mmssso.model.assignment import Assignment
from mmssso.model.rules import CONTRACT_TERMS
from mmssso.testing import random_problem

PROBLEM = Problem(
    units={"weight": "kg"},
    modules=[
        {"id": "crane", "size": {"weight": 6, "late cost": 1}, "latest": 9, "late_cost": 2.5},
        {"id": "hab", "size": {"mass_kg": 1}, "latest": 20, "early_cost": 0, "destination": "=N"},
        {"id": "water", "size": {"weight": 100}, "split": {"weight": 40}, "leave_cost": 9},
        {"id": "box", "notes": {"Destination": "Bay 2", "Early cost": "3", "Split (kg)": "4"}},
    ],
    flights=[
        {"id": "F", "count": 2, "rate": {"weight": 0.8, "mass_kg": 2}, "turnaround": 3},
        {"id": "G", "min_load": {"weight": 5}, "max_piece": {"late cost": 2}, "destination": "S"},
        {"id": "H", "vehicle": "F", "turnaround": 3},
    ],
    before=[["crane", "hab", 4], ["crane", "water"]],
    activities=[{"id": "crew", "start": 0, "end": 10, "uses": {"food": 1}}],
    supplies=[{"id": "food", "amount": 5, "late_cost": 1, "early_cost": 0.5}],
)
CARGO = "Item,Weight (kg),Length (m),Due\nDrums,800,1,5\nFood,300,2,9\n"
FLEET = "Flight,Payload (kg)\nN1,1500\nS1,1500\n"


def beside(table, *columns):
    """A table with further columns, each given as its header and its cells, parted by bars."""
    rows = zip(table.splitlines(), *(column.split("|") for column in columns), strict=True)
    return "\n".join(map(",".join, rows))


@pytest.fixture
def read(folder):
    def read(cargo=CARGO, fleet=FLEET, **flags):
        Path("cargo.csv").write_text(cargo, encoding="utf-8")
        Path("fleet.csv").write_text(fleet, encoding="utf-8")
        Path("p.toml").write_text('modules = "cargo.csv"\nflights = "fleet.csv"\n')
        return mmssso.read("p.toml", **flags)

    return read


@pytest.mark.parametrize("name", ["p.json", "p.toml", "p.xlsx"])
def test_every_term_comes_back(folder, caplog, name):
    drawn = [
        random_problem(seed, **{term: (seed + k) % 3 > 0 for k, term in enumerate(CONTRACT_TERMS)})
        for seed in range(12)
    ]
    for problem in (PROBLEM, mmssso.read(EXAMPLES["clps"].path), *drawn):
        mmssso.write(problem, name)
        assert mmssso.read(name) == problem
    assert "read back" not in caplog.text


def test_a_problem_without_terms_is_written_without_their_keys(folder):
    mmssso.write(Problem(modules=[{"id": "a"}], flights=[{"id": "f"}]), "p.json")
    written = json.loads(Path("p.json").read_text())
    assert written == {"format": 1, "modules": [{"id": "a"}], "flights": [{"id": "f"}]}


@pytest.mark.parametrize("key", ["modules", "flights"])
def test_a_workbook_keeps_destinations_that_only_one_list_has(folder, key):
    keys = {"modules": [{"id": "a", "size": {"weight": 1}}], "flights": [{"id": "f"}]}
    keys[key][0]["destination"] = "North"
    mmssso.write(Problem(**keys), "p.xlsx")
    again = mmssso.read("p.xlsx")
    assert (again, again.reading_warnings) == (Problem(**keys), ())


def test_a_cargo_list_and_a_deck_name_what_they_cannot_hold(folder, caplog):
    mmssso.write(PROBLEM, "p.csv")
    for words in ("rate", "min_load", "max_piece", "turnaround", "a lag", "=destination"):
        assert words in caplog.text
    again = mmssso.read("p.csv", flights=2, columns={"destination": "destination"})
    assert again.modules[:6] == PROBLEM.modules[:6]
    with pytest.raises(InputError) as caught:
        mmssso.write(PROBLEM, "p.deck")
    assert set(CONTRACT_TERMS) <= {fault.place for fault in caught.value.faults}


@pytest.mark.parametrize(
    ("column", "key", "value"),
    [
        ("Rate weight|0.8|", "rate", {"weight": 0.8}),
        ("Rate per kg|$0.80|", "rate", {"weight": 0.8}),
        ("Rate (USD/t)|800|", "rate", {"weight": 0.8}),
        ("Rate per t|800|", "rate", {"weight": 0.8}),
        ("Cost per kg|0.8|", "rate", {"weight": 0.8}),
        ("Rate mass|800/t|", "rate", {"weight": 0.8}),
        ("Min load weight|200|", "min_load", {"weight": 200}),
        ("Minimum load (t)|0.2|", "min_load", {"weight": 200}),
        ("Max piece length|150 cm|", "max_piece", {"length": 1.5}),
        ("max_piece: length|3|", "max_piece", {"length": 3}),
        ("Turnaround|12 days|", "turnaround", 12),
        ("Turn-around (days)|12|", "turnaround", 12),
    ],
)
def test_a_fleets_headers(read, column, key, value):
    plain, problem = read(), read(fleet=beside(FLEET, column))
    assert problem.flights == (replace(plain.flights[0], **{key: value}), plain.flights[1])
    assert (problem.modules, problem.reading_warnings) == (plain.modules, ())


def test_a_cargo_lists_headers(read):
    cargo = beside(CARGO, "Late cost ($/day)|6|", "Early cost per day||1", "Split weight (t)|0.3|")
    problem = read(beside(cargo, "Qty|2|1"))
    assert [m.id for m in problem.modules] == [
        *(f"Drums-{piece}-{part}" for piece in "12" for part in "123"),
        "Food",
    ]
    first, last = problem.modules[0], problem.modules[-1]
    assert (first.size["weight"], first.late_cost, last.early_cost) == (800 / 3, 2, 1)
    assert (problem.size_names, problem.reading_warnings) == (("weight", "length"), ())


def test_bulk_gets_enough_flights_from_a_capacity(folder):
    Path("c.csv").write_text("Item,Weight (kg),Split (kg)\nWater,1000,100\n")
    result = mmssso.solve(mmssso.read("c.csv", capacity={"weight": 300}), workers=1)
    assert (result.status, result.flights_used) == ("optimal", 4)


def test_old_columns_keep_their_meaning(read):
    cargo = beside(CARGO, "Split|yes|no", "Late cost|high|low", "Early cost (per week)|1|2")
    fleet = beside(FLEET, "Rate|spot|fixed", "Vehicle|Van|Van", "Rate class|1|2", "Destination|N|S")
    problem = read(cargo, fleet)
    assert (problem.flights, problem.has_terms) == (read().flights, False)
    assert list(problem.modules[0].notes) == ["Split", "Late cost", "Early cost (per week)"]
    doubted = [text.split("'")[1] for text in problem.reading_warnings]
    assert doubted == ["Late cost", "Early cost (per week)"]


def test_a_vehicle_counts_beside_a_turnaround(read):
    fleet = beside(FLEET, "Vehicle|Van|Van", "Turnaround|2|2")
    assert [(f.id, f.vehicle) for f in read(fleet=fleet).flights] == [("N1", "Van"), ("S1", "Van")]
    named = read(fleet="Vehicle,Launch,Turnaround\nVan,1,2\nVan,2,2\n").flights
    assert [(f.id, f.vehicle) for f in named] == [("Van-1", "Van"), ("Van-2", "Van")]


def test_roles(read):
    cargo = beside(CARGO, "Fine|5|", "Sack (kg)|400|", "Site|a|b")
    fleet = beside(FLEET, "Rate|2|", "Door|3|", "Rest|4|4", "Tail|X|X")
    roles = {"Fine": "late-cost", "Sack (kg)": "split", "Site": "destination"}
    roles |= {"Rate": "rate:mass", "Door": "max_piece:length", "Rest": "turnaround"}
    problem = read(cargo, fleet, columns=roles | {"Tail": "vehicle"})
    part, flight = problem.modules[0], problem.flights[0]
    assert (part.id, part.late_cost, part.destination) == ("Drums-1", 2.5, "a")
    assert (flight.rate, flight.max_piece) == ({"weight": 2}, {"length": 3})
    assert (flight.turnaround, flight.vehicle) == (4, "X")
    with pytest.raises(
        InputError, match=r"cell C1.*which size.*Rate=rate:weight.*Rate=rate:length"
    ):
        read(fleet=beside(FLEET, "Rate|2|"), columns={"Rate": "rate"})
    only = read("Item,Weight\nA,1\n", beside(FLEET, "Rate|2|"), columns={"Rate": "rate"})
    assert only.flights[0].rate == {"weight": 2}


def test_a_destination_is_a_rule_only_in_both_lists(read):
    cargo = beside(CARGO, "Destination|north CAMP |South camp")
    fleet = beside(FLEET, "Destination|North camp|South camp", "Cost|10|12")
    assert mmssso.solve(read(cargo, fleet, objective="flights"), workers=1).value == 22
    alone = read(cargo)
    assert (alone.has_terms, alone.modules[1].notes) == (False, {"Destination": "South camp"})
    assert "--column Destination=destination" in alone.reading_warnings[0]
    assert read(cargo, columns={"Destination": "destination"}).has_terms
    assert not read(cargo, columns={"Destination": "note"}).reading_warnings


def test_a_problem_files_own_flights_meet_a_cargo_list(read):
    read("Item,Mass (kg),Destination\nA,5,north\n")
    flight = '{id = "f", destination = "North", rate = {mass = 2}}'
    Path("p.toml").write_text(f'modules = "cargo.csv"\nflights = [{flight}]')
    problem = mmssso.read("p.toml")
    assert (problem.modules[0].destination, problem.flights[0].rate) == ("North", {"weight": 2})


def test_frames():
    frames = {
        "cargo": pd.DataFrame({"id": ["a", "b"], "weight": 1, "latest": 9, "late_cost": [2, None]}),
        "fleet": pd.DataFrame({"id": ["f"], "count": 2, "weight": 10, "rate_weight": 0.5}),
        "before": pd.DataFrame({"first": ["a"], "then": "b", "Lag": 3}),
    }
    problem = Problem.from_dataframe(frames, late_cost=7, margin="10%", slack=1)
    assert [(m.late_cost, m.latest) for m in problem.modules] == [(2, 8), (7, 8)]
    assert (problem.flights[0].rate, problem.before) == ({"weight": 0.5}, (("a", "b", 3),))
    assert problem.flights[0].capacity == {"weight": 9}


@pytest.mark.parametrize(
    ("cargo", "fleet", "message"),
    [
        (beside(CARGO, "Late cost|1|-2"), FLEET, r"cargo.csv.*cell E3.*negative"),
        ("Item,Weight,Late cost\nA,1,2\n", FLEET, r"cargo.csv.*cell C2.*latest"),
        (beside(CARGO, "Split weight||1e-9"), FLEET, r"cargo.csv.*cell E3.*past the limit"),
        (beside(CARGO, "Split weight|0|"), FLEET, r"cargo.csv.*cell E2.*above 0"),
        (beside(CARGO, "Split volume|2|"), FLEET, r"cargo.csv.*cell E1.*no module has"),
        (CARGO, beside(FLEET, "Min load weight||2000"), r"fleet.csv.*cell C3.*above the capacity"),
        (CARGO, beside(FLEET, "Rate per kg|1|800/t"), r"fleet.csv.*cell C3.*another unit"),
    ],
)
def test_bad_input_names_its_cell(read, cargo, fleet, message):
    with pytest.raises(InputError, match=message):
        read(cargo, fleet)


@pytest.mark.parametrize("name", ["p.json", "p.csv", "p.tsv", "p.xlsx"])
@pytest.mark.parametrize("launches", [(0, 0, 7), (1.125, 0.1, 1 / 3), (-2.5, 25000, 20310325)])
def test_a_plans_launches_come_back_exactly(folder, name, launches):
    problem = Problem(
        modules=[{"id": own, "latest": 5, "late_cost": 1, "early_cost": 2} for own in "abc"],
        flights=[{"id": own} for own in "ABC"],
    )
    plan = dict(zip("abc", "ABC", strict=True))
    result = mmssso.check(problem, Assignment(plan, dict(zip("ABC", launches, strict=True))))
    mmssso.write_plan(result, name)
    again = mmssso.check(problem, mmssso.read_plan(name, problem=problem))
    assert [load.launch for load in again.loads] == pytest.approx(launches, abs=1e-10)
    assert (again.loads, again.value) == (result.loads, pytest.approx(result.value))


def test_a_blank_launch_is_chosen(folder):
    modules = [{"id": own, "latest": 5, "late_cost": 1, "early_cost": 2} for own in "ab"]
    problem = Problem(modules=modules, flights=[{"id": "A"}, {"id": "B"}])
    Path("p.csv").write_text("id,flight,launch\na,A,8\nb,B,\n")
    result = mmssso.check(problem, mmssso.read_plan("p.csv"))
    assert ([load.launch for load in result.loads], result.value) == ([8, 5], 3)
