"""No guess makes the cargo smaller, unless the sheet's own arithmetic or a flag is behind it."""

import csv
import random
from datetime import date

import openpyxl
import pytest

import mmssso
from tests.cases import DATA
from tests.formats.offers import read, refusal, said, totals, written

FAULTS = DATA / "sheets" / "faults"
NAMES = [
    "Total",
    "TOTAL:",
    "Grand total",
    "Subtotal",
    "Sum",
    "=SUM(A1)",
    "Total station",
    "Summe",
    "Sous-total",
    "Dry mass",
    "Result",
    "Margin",
    "Contingency 10%",
    "Reserve",
    "Growth chamber",
    "Remaining",
    "Capacity",
    "Name",
    "Item",
    "Mass",
    "Weight (kg)",
    "Qty",
    "kg",
    "each",
    "id",
    "Type",
    "Module",
    "# spare",
    "-----",
    "-",
    "STRUCTURES",
    "Tools:",
    "[box]",
    "1",
    "1.1",
    "1.2",
    "007",
    "12 kg",
    "2031-03-04",
    "N/A",
    "#N/A",
    "none",
    "TBD",
    "Cancelled",
    "TRUE",
    "a;b",
    "x|y",
    '"quoted"',
    "it's",
    "sep=;",
    "酸素",
    "F-1",
    "0",
]
HEADERS = ["Name,Mass (kg)", "Item,Weight", "Nimi,kg", "Description,Mass (kg),Qty,Category"]


@pytest.mark.parametrize("batch", range(4))
def test_whatever_a_piece_is_named_the_cargo_read_is_the_cargo_written(tmp_path, batch):
    for seed in range(batch * 150, batch * 150 + 150):
        rng = random.Random(seed)
        header = rng.choice(HEADERS).split(",")
        # Each weighs far less than those above it and more than those below, so none is a sum.
        weights = [7 * 5**k + rng.randrange(3) for k in range(rng.randint(1, 7))]
        weights.sort(reverse=rng.random() < 0.5)
        rows = [[rng.choice(NAMES), kg, rng.randint(1, 2), rng.choice(NAMES)] for kg in weights]
        rows = [row[: len(header)] for row in rows]
        if seed % 10:
            with (path := tmp_path / "a.csv").open("w", encoding="utf-8", newline="") as file:
                csv.writer(file, delimiter=rng.choice(",;\t")).writerows([header, *rows])
        else:
            book = openpyxl.Workbook()
            for row in (header, *rows):
                book.active.append(row)
            for cell in (c for row in book.active for c in row if isinstance(c.value, str)):
                cell.data_type = "s"
            book.save(path := tmp_path / "a.xlsx")
        found = [module.size["weight"] for module in read(path).modules]
        assert found == [row[1] for row in rows for _ in range((row[2:] or [1])[0])], (seed, rows)


@pytest.mark.parametrize(
    ("name", "pieces", "weight", "warning"),
    [
        ("formula_name.csv", 5, 6000, "read row 4 ('=SUM(A1)') as cargo"),
        ("under_total.csv", 4, 3700, "read rows 5, 6, from 'Rope', as cargo"),
        ("filler_rows.csv", 4, 400, ""),
        ("coords.csv", 3, 2000, ""),
        ("total_in_unit.csv", 5, 102, ""),
        ("per_kg.csv", 2, 110, ""),
        ("cap.toml", 2, 1100, ""),
    ],
)
def test_lists(name, pieces, weight, warning):
    problem = read(FAULTS / name)
    assert (totals(problem), problem.size_names) == ((pieces, weight), ("weight",))
    assert warning in said(FAULTS / name) if warning else not problem.reading_warnings


@pytest.mark.parametrize(
    ("rest", "weight", "warning"),
    [
        ("Total,1500", 3500, "where the rows come to 2,000"),
        ("Total,2000\nMargin 10%,200\nTotal with margin,2200\nRemaining,800", 2000, "'Remaining'"),
        ("Total,2000\nTotal (lb),4409", 2000, "skipped row 5"),
        ("Total,2000\nGrowth chamber,200\nContingency water,50", 2250, "no total counts them"),
        ("Total,2000\nSigned by the loadmaster,", 2000, "as remarks"),
        ("Subtotal,1900\nRope,5\nTape,1\nSubtotal,6", 3906, "read row 4 ('Subtotal') as cargo"),
        ("Subtotal,2000\nEthanol 70%,400\nTent,30\nSubtotal,430", 2430, ""),
        ("Subtotal,2000\nTank high capacity,400\nTent,30\nTotal,2430", 2430, ""),
        ("Total station,2000\nTent,30\nTotal,4030", 4030, ""),
        ("Total,2000\nDate,2031-01-02\nSignature,\nMax payload,5000", 2000, "('Signature')"),
        ("Total station,2003", 4003, "read row 4"),
        ("Total station,2000", 2000, "skipped row 4"),
    ],
)
def test_what_follows_the_cargo(tmp_path, rest, weight, warning):
    path = written(tmp_path, f"Name,Mass\nTank,1200\nPump,800\n{rest}\n")
    assert (totals(read(path))[1], warning in said(path)) == (weight, True)


def test_a_fleets_total_is_no_flight_even_if_it_is_stale(tmp_path):
    path = written(tmp_path, "Name,Mass\na,1\n", "Flight,Payload\nA,5\nB,7\nTotal,10\n")
    assert read(path).flight_ids == ("A", "B")


def test_a_second_list_is_not_passed_over(tmp_path):
    path = written(tmp_path, "Item,Mass (kg)\na,9\n\nItem,Weight (lb)\nb,50\n")
    assert "row 4: starts a second list" in refusal(path)


def test_a_plain_sum_does_not_shrink_the_pieces():
    path = FAULTS / "total.csv"
    assert all(f"--sizes {basis}" in refusal(path) for basis in ("per-piece", "per-row"))
    assert totals(read(path, sizes="per-piece")) == (16, 4971.5)
    assert totals(read(path, sizes="per-row")) == (16, 3640.75)


@pytest.mark.parametrize(
    ("text", "is_offered"),
    [
        ("id,Mass\na,TBD\nb,1", True),
        ("id,Mass,Due\na,1,ASAP\nb,1,2031-03-31", False),
        ("id,Mass,Pallets\na,1,two\nb,1,1.5", False),
        ("id,Mass\na,1\na,2", False),
    ],
)
def test_rows_are_given_up_only_where_no_flag_would_save_them(tmp_path, text, is_offered):
    assert ("--skip-bad-rows" in refusal(written(tmp_path, text))) == is_offered


def test_numbers_below_0_make_no_size(tmp_path):
    assert read(written(tmp_path, "id,Mass,Offset\na,1,-2\nb,1,3.5")).size_names == ("weight",)


def test_an_error_cell_is_no_blank():
    assert "(cell D2): holds the error #N/A" in refusal(FAULTS / "na.xls")


def test_a_name_is_no_date_and_no_number():
    assert read(FAULTS / "date_as_name.csv").modules[0].id == "Seismometer"
    assert "'Date' holds dates" in said(FAULTS / "date_as_name.csv")
    assert read(FAULTS / "filler_rows.csv").modules[0].id == "Battery"


def test_a_dash_is_a_blank(tmp_path):
    problem = read(FAULTS / "dash.csv", columns={"Cost of delay": "leave_cost"})
    assert [module.leave_cost for module in problem.modules] == [170, None, 130]
    path = written(tmp_path, "id,Mass,Qty,Due,Flights\na,–,-,-,-\nb,2,2,2031-03-31,1\n")
    first = read(path).modules[0]
    assert (totals(read(path)), first.latest, first.flights) == ((3, 4), None, None)
    assert "blank in row 2" in said(path)
    assert "means no limit" in said(written(tmp_path, "id,Mass\na,1", "Flight,Payload\nA,-\nB,3"))


@pytest.mark.parametrize("name", ["Settings", "Costs"])
def test_a_sheet_that_only_has_our_name_is_skipped(name):
    path = FAULTS / f"own_{name.lower()}.xlsx"
    assert totals(read(path, sheet="Shipment")) == (2, 800)
    assert f"sheet {name!r} is not read" in said(path, sheet="Shipment")


def test_every_sheet_that_could_be_cargo_is_offered():
    path = FAULTS / "sheet_choice.xlsx"
    assert refusal(path).endswith("--sheet stock or --sheet elements or --sheet parts")
    assert totals(read(path, sheet="elements")) == (2, 8500)


@pytest.mark.parametrize("unit", ["total, g", "g, total", "g total", "Total g"])
def test_a_basis_beside_the_unit(tmp_path, unit):
    assert totals(read(written(tmp_path, f'id,Qty,"Mass ({unit})"\na,2,60'))) == (2, 60)


@pytest.mark.parametrize("header", ["handling_cost_per_kg", "Price/kg", "Value per m3"])
def test_a_price_is_no_size(tmp_path, header):
    (module,) = read(written(tmp_path, f"id,Mass,{header}\na,1,4.5")).modules
    assert (module.size, module.notes) == ({"weight": 1}, {header: "4.5"})


def test_a_warning_is_given_once(caplog):
    read(FAULTS / "twice.csv")
    assert caplog.text.count("could be a quantity") == 1


def test_any_dates_of_a_plan_show_which_way_round_its_launches_are():
    problem = read(FAULTS / "dayfirst_cargo.csv", flights=4)
    result = mmssso.check(problem, mmssso.read_plan(FAULTS / "plan_dayfirst.csv", problem=problem))
    assert result.valid
    assert result.loads[0].launch == date(2027, 11, 1)
