"""Cargo lists as planners, forwarders and mass-budget engineers lay them out."""

from datetime import date

import pytest

import mmssso
from mmssso import InputError
from mmssso.formats.flags import Flags
from mmssso.formats.fleet import finish
from mmssso.formats.tables.formulas import record_formula
from mmssso.formats.tables.problem_in import from_sheets
from mmssso.formats.tables.sheet import Sheet
from tests.cases import DATA

SHEETS = DATA / "sheets"
MARCH, JUNE = date(2031, 3, 31), date(2031, 6, 30)


@pytest.fixture
def read(tmp_path):
    """Read one of the stored lists, or a text."""

    def read(source, **flags):
        path = SHEETS / source if "\n" not in source else tmp_path / "cargo.csv"
        if "\n" in source:
            path.write_text(source, encoding="utf-8")
        return mmssso.read(path, **({} if source.endswith(".toml") else {"flights": 2}) | flags)

    return read


def cargo(problem):
    """The pieces, and their total in the size that is levelled."""
    (size,) = problem.effective_emphasis
    return len(problem.modules), round(sum(m.size.get(size, 0) for m in problem.modules), 1)


def warned(problem):
    return "\n".join(problem.reading_warnings)


def refusal(read, source, **flags):
    with pytest.raises(InputError) as caught:
        read(source, **flags)
    return str(caught.value)


def assert_read(problem, pieces, weight, warning):
    assert cargo(problem) == (pieces, weight)
    assert warning in warned(problem) if warning else not problem.reading_warnings


@pytest.mark.parametrize(
    ("name", "pieces", "weight", "warning"),
    [
        ("line_weight.csv", 250, 510, "--sizes per-piece"),
        ("order_qty.csv", 4, 4200, ""),
        ("fr_hdr.csv", 11, 9749.5, ""),
        ("rollup.xlsx", 4, 7250, ""),
        ("margin.xlsx", 3, 6600, "'Lander capacity'"),
        ("mixed_fmt.xlsx", 3, 1648.1, ""),
        ("mixed_hdr.xlsx", 3, 1648.1, ""),
        ("filtered.xlsx", 11, 9749.5, "it has 1,550 in column 'Mass (kg)'"),
        ("strike.xlsx", 11, 9749.5, "struck-out text in row 3"),
        ("sections.xlsx", 4, 7250, ""),
        ("sections_lo.xlsx", 4, 7250, ""),
        ("tworow.xlsx", 11, 9749.5, ""),
        ("units_row.csv", 3, 2700, ""),
        ("nan_cell.xlsx", 2, 2400, ""),
        ("other_part_name.xlsx", 2, 3, ""),
        ("prio0.csv", 2, 900, ""),
        ("dep.csv", 3, 1500, "--column 'Ship with=together'"),
        *((f"libreoffice/budget.{kind}", 7, 7250, "") for kind in ("xlsx", "xls", "ods")),
        *((f"libreoffice/marked.{kind}", 3, 1648.1, "struck-out") for kind in ("xlsx", "ods")),
        # Only a formula shows that its first row is a sum.
        ("libreoffice/marked.xls", 4, 1961.6, "struck-out"),
    ],
)
def test_saved_lists(read, name, pieces, weight, warning):
    assert_read(read(name), pieces, weight, warning)


LISTS = {
    "packing list": (
        "Packing list,PL-044\n\n"
        "Line,Description of goods,HS code,Quantity shipped,UOM,Gross weight (kg),CBM\n"
        "1,Blankets,630140,200,EA,300,2.4\n2,Tarpaulins,630612,50,EA,210,0.9\n,TOTAL,,250,,510,3.3\n",
        (250, 510, "for a whole row"),
    ),
    "no total to tell by": (
        "Item,Qty,Weight (kg)\nBlankets,200,300\n",
        (200, 60000, "--sizes per-row"),
    ),
    "cartons": (
        "Commodity,Cartons,Kg per carton,Total kg\nBlankets,20,15,300\nTarps,10,21,210\n",
        (30, 510, ""),
    ),
    "pieces in cartons": ("Item,Qty,Weight per carton\nCups,12,4\n", (12, 48, "only if")),
    "equipment list": (
        "WBS,Element,Qty,CBE Mass,\n,,,Unit (kg),Total (kg)\n1.0,Structures,,,5700\n"
        "1.1,Habitat,1,4200,4200\n1.2,Rover,2,750,1500\n,Total dry mass,,,5700\n"
        ",System margin (20%),,,1140\n,Vehicle capability,,,12000\n",
        (3, 5700, "('Vehicle capability'), under a total"),
    ),
    "levels": (
        "Level,Part name,Number,Mass (kg)\n0,Outpost,1,6600\n1,Structures,1,5700\n"
        "2,Habitat,1,4200\n2,Rover,2,750\n1,Water,3,300\n",
        (6, 6600, ""),
    ),
    "a parent that differs": ("WBS,Mass\n1,90\n1.1,40\n1.2,30\n", (3, 160, "placed as a parent")),
    "unmarked parents": ("Item,Mass\nA,57\nb,42\nc,15\nD,16\ne,9\nf,7\n", (6, 146, "rows 2, 5")),
    "unmarked subtotals": ("Item,Mass\nb,42\nc,15\nA,57\ne,9\nf,7\nD,16\n", (6, 146, "rows 4, 7")),
    "dry and wet": ("Item,Mass\nBus,42\nArm,15\nDry mass,57\nFuel,9\nWet mass,66\n", (3, 66, "")),
    "total on top": ("Item,Mass\nTotal payload,57\nBus,42\nArm,15\n", (2, 57, "")),
    "an open last section": ("Item,Mass\na,4\nb,1\nSubtotal,5\nc,9\n", (3, 14, "no total counts")),
    "a stale total": ("Item,Mass\na,4200\nb,1500\nc,9\nTotal,5701\n", (3, 5709, "come to 5,709")),
    "a wrong product": ("Item,Qty,Mass,Total mass\na,2,4,8\nb,3,5,5\n", (5, 23, "in row 3")),
    "a unit column": ("Item,Weight,Unit\na,12,kg\nb,1.5,t\n", (2, 1512, "")),
    "units in cells": ("Item,Qty,Mass each\na,3x,900 kg\nb,1 ea,1.5 t\n", (4, 4200, "")),
    "a second table": ("Item,Mass\na,9\n\nLander,Payload (kg)\nBig,50\n", (1, 9, "another table")),
    "cancelled": ("Item,Mass,Status\na,9,open\nb,1,Cancelled\n", (2, 10, "says 'Cancelled'")),
    "an unknown count": ("Item,Mass,Amount\na,9,3\nb,1,1\n", (2, 10, "--column Amount=quantity")),
    "a row's number": ("Number,Item,Mass\n1,a,9\n2,b,1\n3,c,5\n", (3, 15, "")),
    "two counts": ("Item,Mass,Qty,Qty shipped\na,9,3,2\n", (3, 27, "'Qty shipped=quantity'")),
    "an unknown date": ("Item,Mass,When\na,9,2031-03-31\n", (1, 9, "--column When=latest")),
    "a rough date": ("Item,Mass,Needed\na,9,Q1 2031\n", (1, 9, "--column Needed=latest")),
    "a bare total": ("Item,Qty,Mass,Total\na,2,4,8\nb,3,5,15\nTotal,5,9,23\n", (5, 23, "")),
    "a duration": ("Item,Mass,Time required\na,9,4\n", (1, 9, "is read as a size")),
    "levels that are no outline": ("Item,Mass,Level\na,3,1\nb,3,2\nc,9,1\nd,4,2\n", (4, 19, "")),
    "the quantity's units": ("Item,Mass,UoM,Qty\na,3,EA,2\nb,1,m,5\n", (7, 11, "")),
    "bare subtotals": ("Item,Mass\na,4\nb,1\n,5\nc,9\nd,2\n,11\n", (4, 16, "skipped row 4")),
    "a count to come": ("Item,Mass,Qty needed\na,4,TBD\n", (1, 4, "'Qty needed=quantity'")),
    "a week": ("Item,Mass,Due week\na,4,12\n", (1, 4, "'Due week=latest'")),
    "sides": ("Item,Size (cm),,,Mass\n,L,W,H,\nBox,10,20,30,5\n", (1, 5, "")),
    "units in the second row": (
        "Item,Qty,Mass,\n,,Unit (kg),Total (kg)\na,2,4,9\n",
        (2, 8, "row 3"),
    ),
    "German": (
        "Pos.;Benennung;Stückzahl;Einzelgewicht [kg];Gesamtgewicht [kg]\n"
        "10;Modul;1;4.200,0;4.200,0\n"
        "20;Wagen;2;750,0;1.500,0\n;Zwischensumme;;;5.700,0\n30;Wasser;3;300,0;900,0\n"
        ";Gesamtsumme;6;;6.600,0\n",
        (6, 6600, ""),
    ),
    "Spanish": (
        "Nº;Descripción;Cantidad;Peso total (kg)\n;ESTRUCTURAS;;\n1;Hábitat;1;4200\n"
        "2;Vehículo;2;1500\n;Total general;3;5700\n",
        (3, 5700, ""),
    ),
    "French": (
        "Libellé;Qté;Masse unitaire\n;u;kg\nHabitat;1;4 200\nRover;2;750\nSous-total;;5 700\n"
        "Marge 10 %;;570\nTotal avec marge;;6 270\n",
        (3, 5700, "'Marge 10 %'"),
    ),
}


@pytest.mark.parametrize("name", LISTS)
def test_typed_lists(read, name):
    text, expected = LISTS[name]
    assert_read(read(text), *expected)


@pytest.mark.parametrize(
    "header",
    ["Line Item Quantity", "Qty required", "Quantity shipped", "Units", "Number", "Liefermenge"],
)
def test_words_for_a_quantity(read, header):
    assert cargo(read(f"Item,Mass (kg),{header}\nWater,900,3\nRover,1500,1")) == (4, 4200)


@pytest.mark.parametrize(
    ("end", "headers"),
    [
        ("latest", "Required date,Delivery date,Ship by,Latest arrival,RDD,NLT,Échéance"),
        ("latest", "Liefertermin,Fecha de entrega,Date de besoin,Benötigt bis"),
        ("earliest", "NET,Available_Time,Earliest delivery,Verfügbar ab,Disponible desde"),
    ],
)
def test_words_for_a_date(read, end, headers):
    for header in headers.split(","):
        problem = read(f"Item,Mass,{header}\nWater,9,2031-03-31")
        assert (getattr(problem.modules[0], end), warned(problem)) == (MARCH, ""), header


def test_dates_are_kept(read):
    assert [m.latest for m in read("required_date.csv").modules] == [MARCH, date(2031, 8, 31)]
    habitat = read("tworow.xlsx").modules[0]
    assert (habitat.earliest, habitat.latest) == (date(2031, 1, 1), JUNE)
    assert read("fr_hdr.csv").modules[0].latest == JUNE
    assert "'ASAP' is not a date" in refusal(read, "tbd.csv")


@pytest.mark.parametrize("header", ["Departure date", "Flight date", "ETD", "Abflug"])
def test_words_for_a_launch(read, tmp_path, header):
    (tmp_path / "fleet.csv").write_text(f"Flight,{header}\nA,2031-05-01", encoding="utf-8")
    (tmp_path / "p.toml").write_text('modules = [{id = "a"}]\nflights = "fleet.csv"')
    (flight,) = mmssso.read(tmp_path / "p.toml").flights
    assert flight.earliest == flight.latest == date(2031, 5, 1)


def test_a_fleets_dates(read):
    plan = dict.fromkeys(("Water", "Food", "Medicine"), "A")
    assert not mmssso.check(read("etd.toml"), plan).valid
    assert mmssso.check(read("etd.toml", columns={"Departure date": "note"}), plan).valid
    assert refusal(read, "gap.toml").count("a gap of 7") == 1
    assert read("gap.toml", columns={"fleet:B": "earliest"}).flights[0].latest is None


def test_headings_become_a_note(read):
    sections = [module.notes["Section"] for module in read("sections.xlsx").modules]
    assert sections == ["STRUCTURES"] * 2 + ["CONSUMABLES"] * 2


def test_priority_0_is_the_first_class_where_nothing_can_be_locked(read):
    assert [module.priority for module in read("prio0.csv").modules] == [1, 2]


def test_the_sheet_can_be_named(read):
    assert refusal(read, "sheets.xlsx").endswith("--sheet elements or --sheet parts")
    assert cargo(read("sheets.xlsx", sheet="Elements")) == (2, 10000)
    assert "did you mean 'elements'" in refusal(read, "sheets.xlsx", sheet="element")


def test_sizes_can_be_settled(read):
    assert_read(read("line_weight.csv", sizes="per-row"), 250, 510, "")
    assert_read(read("line_weight.csv", sizes="per-piece"), 250, 70500, "")
    (box, _) = read("Item,Qty,Mass,Length (m)\nBox,2,10,3", sizes="per-row").modules
    assert box.size == {"weight": 5, "length": 3}


def test_columns_can_be_settled(read):
    text = "What,Mass,Load (t),Amount,When,Secret\nWater,1,9,2,2031-03-31,x"
    roles = {"load": "size:weight", "D": "quantity", "When": "latest", "Secret": "ignore"}
    problem = read(text, columns=roles)
    assert_read(problem, 2, 18, "")
    assert (problem.modules[0].latest, problem.modules[0].notes) == (MARCH, {"Mass": "1"})
    assert "did you mean 'Amount'" in refusal(read, text, columns={"Amont": "quantity"})
    assert "did you mean 'quantity'" in refusal(read, text, columns={"Amount": "quantty"})


def test_refusals_end_with_flags_that_work(read):
    assert refusal(read, "a,9\nb,5").endswith("--column A=name --column B=size:weight")
    assert cargo(read("a,9\nb,5", columns={"A": "name", "B": "size:weight"})) == (2, 14)
    assert "add --column Ready=note" in refusal(read, "id,mass,Ready\na,1,yes")
    assert refusal(read, "id,Mass,Mass\na,1,2").endswith("--column C=note")
    assert cargo(read("id,Mass,Mass\na,1,2", columns={"C": "note"})) == (1, 1)


@pytest.mark.parametrize(("limit", "kilograms"), [("23kg", 23), ("1.5 t", 1500)])
def test_a_capacity_with_a_unit(read, limit, kilograms):
    (flight,) = read("mixed_hdr.xlsx", capacity={"weight": limit}).flights
    assert flight.capacity == {"weight": kilograms}


def test_like_faults_are_grouped_and_can_be_skipped(read):
    text = "id,mass\ngood,1\nlow,-1\n" + "".join(f"m{k},TBD {k}\n" for k in range(3000))
    said = refusal(read, text)
    assert len(said.splitlines()) == 6
    assert "2,997 more like that, in rows 7 to 3003" in said
    assert said.endswith("--skip-bad-rows")
    problem = read(text, skip_bad_rows=True)
    assert_read(problem, 1, 1, "left out rows 4 to 3003")
    assert "left out row 3" in warned(problem)


def test_a_cell_in_doubt_is_not_skipped(read):
    assert "--decimal" in refusal(read, "id;mass\na;1,234\nb;5", skip_bad_rows=True)


def test_namesakes_are_matched_after_a_sort(read, caplog):
    problem = read("namesakes_sorted.csv", capacity={"weight": 1000})
    plan = mmssso.read_plan(SHEETS / "namesakes_plan.csv", problem=problem)
    assert mmssso.check(problem, plan).valid
    assert "Water-1 is now Water-2" in caplog.text


def test_a_formula_shows_that_a_size_is_for_a_row():
    sheet, flags = Sheet([("Item", "Qty", "Mass"), ("a", 4, 60)]), Flags(flights=1)
    record_formula(sheet, "=$B2*15", 2, 2)
    assert_read(finish(from_sheets([sheet], "book", flags), flags), 4, 60, "its formulas multiply")


def test_a_total_with_no_saved_result_still_shows_how_it_adds_up():
    sheet = Sheet([("Item", "Qty", "Mass"), ("a", 4, 60), ("b", 2, 10), ("Total", "", "")])
    flags = Flags(flights=1)
    record_formula(sheet, "=SUM(C2:C3)", 4, 2)
    with pytest.raises(InputError, match="the total in row 4 leaves the quantities out"):
        from_sheets([sheet], "book", flags)
    record_formula(sheet, "=SUMPRODUCT(B2:B3,C2:C3)", 4, 2)
    assert_read(finish(from_sheets([sheet], "book", flags), flags), 6, 260, "")


@pytest.mark.parametrize(
    "header",
    [
        ("Vol", "Date de départ", "Charge utile (t)"),
        ("Flug", "Abflugdatum", "Nutzlast (t)"),
        ("Vuelo", "Fecha de salida", "Capacidad (t)"),
    ],
)
def test_a_fleet_in_another_language(header):
    sheets = [
        Sheet([("Artikel", "Masse (kg)"), ("a", 9)], "1"),
        Sheet([header, ("V", JUNE, 2)], "2"),
    ]
    (flight,) = finish(from_sheets(sheets, "book", Flags()), Flags()).flights
    assert (flight.id, flight.capacity, flight.latest) == ("V", {"weight": 2000}, JUNE)


def test_a_sheet_in_memory():
    flags = Flags(flights=1)
    draft = from_sheets([Sheet([("Item", "Mass", "Units"), ("a", 2.5, 2)])], "frame", flags)
    assert cargo(finish(draft, flags)) == (2, 5)
