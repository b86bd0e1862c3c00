"""Three sides as a box, a destination that both lists have, and `--carry-most priority`."""

import itertools
import random

import pytest

import mmssso
from mmssso.report.cargo import cargo_summary
from mmssso.report.left import flown_and_left
from tests.cases import DATA
from tests.formats.offers import read, refusal, said, written

FAULTS = DATA / "sheets" / "faults"


def test_cargo_flies_where_it_is_bound():
    assert mmssso.solve(read(FAULTS / "dest.toml"), solver="enumerate").value == 22


def test_sides_give_a_volume_and_a_largest_piece():
    problem = read(FAULTS / "dims.toml")
    (box,) = problem.flights
    assert box.capacity == {"weight": 2500, "volume": 9.6}
    assert box.max_piece == {"length": 300, "width": 200, "height": 160}
    assert (problem.modules[0].size["volume"], problem.units["volume"]) == (0.12, "m³")
    assert "Geometry is not checked" in said(FAULTS / "dims.toml")
    assert cargo_summary(problem).startswith("12 pieces, 240 kg, 1.44 m³.")
    assert mmssso.solve(problem, iterations=100).flights_used == 1


@pytest.mark.parametrize(
    ("cargo", "fleet", "volumes"),
    [
        ("Length (mm),Width (cm),Height (m)\na,500,20,1", "(m)", (0.1, 8)),
        ("Length,Width,Height\na,1,1,2", "", (2, 8)),
        ("Length (m),Width (m),Height (m),Volume (l)\na,1,1,1,700", "(m)", (700, 8000)),
        ("Length (m),Width (m),Height (m),Volume (l)\na,1,1,1,\nb,1,1,1,5", "(m)", (1000, 8000)),
        ("Length,Width,Height,Volume (l)\na,1,1,1,700", "", (700, None)),
    ],
)
def test_the_volume_is_in_one_unit(tmp_path, cargo, fleet, volumes):
    sides = ",".join(f"Max {side} {fleet}" for side in ("length", "width", "height"))
    problem = read(written(tmp_path, f"id,{cargo}", f"Flight,{sides}\nA,2,2,2"))
    assert (problem.modules[0].size["volume"], problem.flights[0].capacity.get("volume")) == volumes


def test_sides_give_a_volume_that_a_capacity_asks_for(tmp_path):
    path = written(tmp_path, "id,Length (cm),Width (cm),Height (cm)\na,50,20,100")
    assert read(path, capacity={"volume": 1}).modules[0].size["volume"] == 0.1


def test_sums_stay_sums_where_they_were_asked_for(tmp_path):
    sums = {"length": 300, "width": 200, "height": 160}
    problem = read(FAULTS / "dims_cargo.csv", capacity=sums)
    assert "--capacity adds up each of length" in problem.reading_warnings[0]
    for own in (problem, read(FAULTS / "dims.toml")):
        mmssso.write(own, tmp_path / "p.xlsx")
        assert mmssso.read(tmp_path / "p.xlsx") == own


def left(path, **flags):
    problem = read(path, flights=1, capacity={"weight": 100}, **flags)
    return mmssso.solve(problem, solver="enumerate")


def test_the_first_class_flies_first():
    by_weight = left(FAULTS / "priority.csv", carry_most="weight")
    assert list(by_weight.left) == ["Insulin"]
    assert "--carry-most priority" in by_weight.warnings[0]
    by_class = left(FAULTS / "priority.csv", carry_most="Priority")
    assert (list(by_class.left), list(by_class.warnings)) == (["Chairs", "Posters"], [])
    assert flown_and_left(by_class).endswith("behind (100 kg): 2 of class 3.")


@pytest.mark.parametrize("words", ["High,low", "A,C", "P1,P2", "Critical,", "1 - now,2 - soon"])
def test_classes_in_words(tmp_path, words):
    first, later = words.split(",")
    text = f"Item,Mass,Priority\nb,50,{later}\na,60,{first}\nc,50,{later}"
    assert list(left(written(tmp_path, text), carry_most="priority").left) == ["b", "c"]


def test_classes_that_cannot_be_ranked(tmp_path):
    path = written(tmp_path, "Item,Mass,Priority\na,1,red\nb,1,green")
    assert "cannot rank 'green'" in refusal(path, carry_most="priority")
    path = written(tmp_path, "Mass,Priority\n" + "".join(f"1,{k}\n" for k in range(1, 61)))
    assert "60 classes" in refusal(path, carry_most="priority")


@pytest.mark.parametrize("solver", ["auto", "enumerate", "cpsat"])
def test_classes_against_brute_force(tmp_path, solver):
    for seed in range(12):
        rng = random.Random(seed)
        rows = [(rng.randint(10, 60), rng.randint(1, 4)) for _ in range(8)]
        text = "id,Mass,Priority\n" + "".join(f"m{k},{w},{c}\n" for k, (w, c) in enumerate(rows))

        def counts(chosen):
            return [sum(c == rank for _, c in chosen) for rank in (1, 2, 3, 4)]

        subsets = (s for n in range(9) for s in itertools.combinations(rows, n))
        best = max(counts(s) for s in subsets if sum(w for w, _ in s) <= 100)
        problem = read(
            written(tmp_path, text), flights=1, capacity={"weight": 100}, carry_most="priority"
        )
        result = mmssso.solve(problem, solver=solver, iterations=2000, workers=1)
        flown = [row for k, row in enumerate(rows) if f"m{k}" not in result.left]
        assert (counts(flown), result.status) == (best, "optimal")


@pytest.mark.parametrize(
    ("cargo", "fleet", "limited"),
    [
        ("Length,Width,Height", "Inner length,Inner width,Inner height", 3),
        ("Largo,Ancho,Alto", "Largo,Ancho,Alto", 3),
        ("L (cm),W (cm),H (cm)", "L (cm),W (cm),H (cm)", 3),
        ("Length,Breadth,Height", "Cost,Width,Height", 2),
    ],
)
def test_other_names_for_the_sides(tmp_path, cargo, fleet, limited):
    (flight,) = read(written(tmp_path, f"id,{cargo}\na,1,1,1", f"Flight,{fleet}\nA,2,2,2")).flights
    assert (len(flight.max_piece), list(flight.capacity)) == (limited, ["volume"] * (limited == 3))


def test_a_blank_among_numbered_classes_is_warned_of(tmp_path):
    path = written(tmp_path, "Item,Mass,Priority\na,1,2\nb,1,")
    assert "a blank priority is class 1, in row 3" in said(path, carry_most="priority")
