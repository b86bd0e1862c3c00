"""Cargo lists as people save them. Each form must give the same modules as the clean list."""

import logging
import zipfile
from datetime import date, datetime

import openpyxl
import pytest

import mmssso
from mmssso import InputError, Module, Rule
from mmssso.model import limits

CLEAN = "id,weight,latest\nCafé,1200.5,2031-03-04\nb,30,2031-04-25\nc,0.25,\n"
MODULES = (
    Module("Café", {"weight": 1200.5}, latest=date(2031, 3, 4)),
    Module("b", {"weight": 30}, latest=date(2031, 4, 25)),
    Module("c", {"weight": 0.25}),
)
ROWS = [
    ["id", "weight", "latest"],
    ["Café", 1200.5, datetime(2031, 3, 4)],
    ["b", 30, date(2031, 4, 25)],
    ["c", 0.25],
]


@pytest.fixture
def read(tmp_path, caplog):
    """Read text, bytes or a workbook, on two flights unless it has a fleet or flags are given."""
    caplog.set_level(logging.INFO, "mmssso")

    def read(content, name="cargo.csv", **flags):
        path = tmp_path / name
        if isinstance(content, openpyxl.Workbook):
            content.save(path := tmp_path / "cargo.xlsx")
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return mmssso.read(path, **({} if "capacity" in flags else {"flights": 2}) | flags)

    return read


def book(**sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return workbook


def faults(read, content, **flags):
    with pytest.raises(InputError) as caught:
        read(content, **flags)
    return [str(fault) for fault in caught.value.faults]


def sizes(problem, name="weight"):
    return [module.size.get(name) for module in problem.modules]


FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("1200.5", '"1200,5"').replace("0.25", '"0,25"'),
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "thousands commas": CLEAN.replace("1200.5", '"1,200.50"'),
    "thousands points": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "thousands spaces": CLEAN.replace("1200", "1\u202f200"),
    "thousands apostrophes": CLEAN.replace("1200", "1'200"),
    "exponent": CLEAN.replace("1200.5", "1.2005E+03"),
    "padding": CLEAN.replace(",", " , "),
    "header case": CLEAN.replace("id,weight,latest", " ID ,WEIGHT,  Latest"),
    "synonyms": CLEAN.replace("id,weight,latest", "Name,Mass,Need_By"),
    "manual's names": CLEAN.replace("latest", "TF"),
    "title": 'Cargo list, rev. B\n\n"Name:","J. Smith"\n' + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "blank columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "short row": CLEAN.replace("0.25,", "0.25"),
    "totals": CLEAN + "TOTAL:,1230.75,\n",
    "rounded totals": CLEAN + "Total mass,1231,\n",
    "unlabelled totals": CLEAN + ",1230.75,\n",
    "subtotals": CLEAN.replace("c,0", "Subtotal,1230.5\nc,0") + "Subtotal,0.25\nTotal,1230.75\n",
    "remark": CLEAN + "\nExported on 4 March\n",
    "ruled line": CLEAN.replace("latest\n", "latest\n------\n"),
    "nul padding": CLEAN.replace("b,", "b\0\0,"),
    "full-width digits": CLEAN.replace("30,", "\uff13\uff10,"),
    "header again": CLEAN.replace("b,30", "id,weight,latest\nb,30"),
    "row of units": CLEAN.replace("latest\n", "latest\n,kg,\n"),
    "units in cells": CLEAN.replace(".5,", ".5 kg,").replace("30,", "30kg,"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_as_the_clean_list(read, form):
    assert read(FORMS[form]).modules == MODULES


@pytest.mark.parametrize(
    "spelling",
    [
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%y",
        "%Y/%m/%d",
        "%Y%m%d",
        "%d-%b-%y",
        "%d%b%Y",
        "%d %B %Y",
        '"%A, %B %d, %Y"',
        "%b %dth %Y",
        "%Y-%m-%dT00:00:00Z",
        "%m/%d/%Y 12:00:00 AM",
    ],
)
def test_each_spelling_of_dates(read, caplog, spelling):
    text = CLEAN
    for day in (date(2031, 3, 4), date(2031, 4, 25)):
        text = text.replace(str(day), day.strftime(spelling))
    assert read(text).modules == MODULES
    assert "times of day" not in caplog.text


def test_workbook_cells(read):
    assert read(book(Sheet1=ROWS)).modules == MODULES
    dressed = [["Year one"], [], *ROWS[:2], ["b", "30", 47963], ROWS[3], ["Total", "=SUM(B4:B6)"]]
    assert read(book(Sheet1=dressed)).modules == MODULES


def test_skipped_rows_are_told(read, caplog):
    read("Year one\n" + CLEAN + "Total,1230.75\n")
    assert "skipped row 1" in caplog.text
    assert "skipped row 6 ('Total')" in caplog.text


def test_cargo_is_not_mistaken_for_totals(read):
    problem = read("name,weight\nRover,90\nTotal,4\nDrill,9\nTotal station,12\n")
    assert sizes(problem) == [90, 4, 9, 12]


@pytest.mark.parametrize(
    ("text", "flag", "values"),
    [
        ('id,weight\na,"1,234"\nb,5', {"decimal": "point"}, [1234, 5]),
        ("id;weight\na;1,234\nb;5", {"decimal": "comma"}, [1.234, 5]),
        ("id;weight\na;1.234\nb;5", {"decimal": "comma"}, [1234, 5]),
    ],
)
def test_a_doubtful_number_names_its_cell_and_the_flag(read, text, flag, values):
    (fault,) = faults(read, text)
    assert "cell B2" in fault
    assert "--decimal point" in fault
    assert sizes(read(text, **flag)) == values


def test_other_cells_settle_a_doubtful_number(read):
    assert sizes(read("id,weight\na,1.234")) == [1.234]
    assert sizes(read('id,weight\na,"1,234"\nb,2.5')) == [1234, 2.5]
    assert sizes(read("id;weight;volume\na;1.234;0,5")) == [1234]
    (fault,) = faults(read, "id;weight\na;1.5\nb;2,5\nc;3.5")
    assert "(cell B3): '2,5' does not agree with '1.5' in cell B2" in fault


def test_a_doubtful_date_names_its_cell_and_the_flag(read):
    text = "id,weight,due\na,1,03/04/2031\nb,1,05/05/2031"
    (fault,) = faults(read, text)
    assert "cell C2" in fault
    assert "--dates day-first for 2031-04-03" in fault
    assert read(text, dates="month-first").modules[0].latest == date(2031, 3, 4)


def test_all_bad_rows_come_at_once_and_in_order(read):
    text = (
        "id,Mass (kg),earliest,latest,flights,qty\n"
        "a,-1,0,5,,\n"
        "b,TBD,0,5,,\n"
        "a,1,0,5,,\n"
        "c,1,6,5,,\n"
        "d,1,0,5,moon,3\n"
        "e,NaN,0,5,,1.5\n"
        ",1,0,5,,\n"
        "f,1,5,0,5,,2\n"
    )
    found = faults(read, text)
    cells = ["B2", "B3", "A4", "D5", "E6", "B7", "F7", "A8"]
    assert [fault.partition("cell ")[2][:2] for fault in found[:8]] == cells
    assert found[8].startswith("row 9: has '2' past the last header")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('id,weight\n"a,1\nb,2\nc,3', "row 2: has a quotation mark that is not closed"),
        ('id,weight\n"a,1\n"b",2\nc,3', "row 2: has a quotation mark that is not closed"),
        ("a,1\nb,2", "has no header"),
        ("id,weight\n", "no cargo"),
        ("id,weight,Mass\na,1,2", "gives the weight, and so does"),
        ("id,weight,due,deadline\na,1,2,3", "gives the latest, and so does"),
        ("id,weight (kg)\na,1\nb,2 m", "cell B3"),
        ("id,unit,weight\na,kg,1\nb,lb,2", "cell B3"),
        ("id,pallets\na,1\nb,two\nc,3", "cell B3"),
        ("id,weight\na,heavy\nb,light", "cell B2"),
        ("id,weight,due\na,1,2031-02-30\nb,1,2031-02-03", "cell C2"),
        ("id,weight,qty\na,1,999999999999", "past the limit"),
        ("id,weight,qty\na,1,999999\nb,1,999999", "than the limit"),
        ("id,weight\n" + "a,1\n" * 1_100_000, "past the limit"),
        (b"\xd0\xcf\x11\xe0 and so on", "save it as plain .xlsx"),
        (b"PK\x03\x04 and so on", "cannot be read as a workbook"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_bad_lists(read, text, said):
    assert said in faults(read, text)[0]


def test_which_columns_are_sizes(read, caplog):
    problem = read(
        "Part No,Item,Pallets,Vol [m³],Unit cost,Stock,Priority,Weight class,note: Age,Supplier\n"
        "1001,Pump,2,0.5,900,0042,High,1,3,Acme\n"
    )
    (pump,) = problem.modules
    assert (pump.id, pump.size) == ("Pump", {"pallets": 2, "volume": 0.5})
    assert list(pump.notes.values()) == ["1001", "900", "0042", "High", "1", "3", "Acme"]
    assert (problem.units, problem.effective_emphasis) == ({"volume": "m³"}, {"volume": 1})
    assert "'Vol [m³]' as the size volume; carried along 'Part No'" in caplog.text


def test_a_capacity_makes_any_column_a_size(read):
    problem = read("id,Cost,mass_kg\na,5,1", capacity={"cost": 9, "Mass (t)": 6})
    assert problem.flights[0].capacity == {"cost": 9, "weight": 6000}


def test_flags_make_the_fleet(read):
    fewest = read(CLEAN, capacity={"mass": 2000})
    assert (fewest.objective, len(fewest.flight_ids)) == ("flights", 3)
    level = read(CLEAN, capacity={"mass": 2000}, flights=2)
    assert (level.objective, len(level.flight_ids)) == ("interference", 2)
    assert level.flights[0].capacity == {"weight": 2000}
    assert "add --capacity weight=LIMIT" in faults(read, CLEAN, flights=None)[0]


def test_repeated_names_and_quantities(read, caplog):
    problem = read(
        "name,unit mass,qty,total mass\nWater,1,2,2\nWater,2,,2\nWater-2,3,1,3\nIce,4,0,0\n"
    )
    assert [(m.id, m.name, m.size) for m in problem.modules] == [
        ("Water-1", "Water", {"weight": 1}),
        ("Water-3", "Water", {"weight": 1}),
        ("Water-4", "Water", {"weight": 2}),
        ("Water-2", None, {"weight": 3}),
    ]
    assert "left out row 5" in caplog.text


def test_the_manuals_columns(read):
    (module,) = read("Descriptor,Weight,TE,TF,LE,LF,NC,IY\nO2,1,0,9,2,3,0,3", flights=4).modules
    assert (module.type, module.earliest, module.latest, module.priority) == ("O2", 0, 9, 0)
    assert (module.flights, module.start) == (("F-2", "F-3"), "F-3")


@pytest.mark.parametrize("cell", ["1-2", "1; 2", '"1, 2"', "1 2", "Flight 1 or f-2"])
def test_lists_of_flights(read, cell):
    problem = read(f"id,weight,flights\na,1,{cell}\nb,1,any", flights=3)
    assert [module.flights for module in problem.modules] == [("F-1", "F-2"), None]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("id,weight\na,1\nb,", "is blank in row 3, which counts as 0"),
        ("id,weight,type\na,1,Gas\nb,1,gas", "count as different types"),
        ("id,weight,due\na,1,47963", "if they are dates"),
        ("id,weight,due\na,1,2031-03-04 17:00", "times of day are left out"),
    ],
)
def test_likely_slips_get_a_warning(read, caplog, text, said):
    read(text)
    assert any(said in r.message and r.levelname == "WARNING" for r in caplog.records)


def test_start_and_end_are_a_window(read):
    (module,) = read("id,weight,Start,End\na,1,2,9").modules
    assert (module.earliest, module.latest, module.start) == (2, 9, None)


CARGO = [["Name", "Type", "Mass (kg)", "Qty"], ["Tank", "gas", 5, 2], ["Fuel", "gas", 7, 1]]
FLEET = [["Vehicle", "Count", "Payload (t)", "Launch date"], ["Big", 2, 1.1, date(2031, 3, 4)]]
RULES = [["A", "B", "Value"], ["Tank", "Fuel", "Never"], ["Tank", "gas", 2]]


@pytest.mark.parametrize("names", [("Cargo", "Fleet", "Rules"), ("Sheet1", "Sheet2", "Sheet3")])
def test_a_workbook_of_cargo_fleet_and_rules(read, caplog, names):
    sheets = dict(zip(names, (CARGO, FLEET, RULES), strict=True))
    problem = read(book(Readme=[["Fill this in"]], **sheets), flights=None)
    day = date(2031, 3, 4)
    assert problem.flights == (mmssso.Flight("Big", {"weight": 1100}, 2, None, day, day),)
    assert Rule(("Tank-2", "Fuel"), "never") in problem.interference
    tanks_together = {"Tank-1": "Big-1", "Tank-2": "Big-1", "Fuel": "Big-2"}
    assert mmssso.check(problem, tanks_together).value == 5 * 5 + 2
    assert "from t to kg" in caplog.text
    assert "did not read sheet 'Readme'" in caplog.text


@pytest.mark.parametrize(
    ("header", "said"), [("Max mass (tons)", "use one unit"), ("Volume", "no size of any module")]
)
def test_a_capacity_that_does_not_match_the_cargo(read, header, said):
    (fault,) = faults(read, book(Cargo=CARGO, Fleet=[["id", header], ["a", 1]]), flights=None)
    assert fault.startswith("sheet 'Fleet', row 1")
    assert said in fault


def test_a_problem_file_can_name_its_lists(read, tmp_path):
    (tmp_path / "cargo.csv").write_text(CLEAN.replace("weight", "Mass"), encoding="utf-8")
    book(Cargo=CARGO, Fleet=FLEET).save(tmp_path / "book.xlsx")
    text = 'modules = "cargo.csv"\nflights = "book.xlsx"\nemphasis = {mass = 2}'
    problem = read(text, "p.toml", flights=None)
    assert (problem.modules, problem.flight_ids) == (MODULES, ("Big-1", "Big-2"))
    assert problem.emphasis == {"weight": 2}
    (tmp_path / "cargo.csv").write_text("id,mass\na,-1")
    assert faults(read, text, name="p.toml")[0].startswith("cargo.csv, row 2, column 'mass'")


def test_hidden_and_rival_sheets(read, caplog):
    workbook = book(Old=ROWS[:2], New=ROWS)
    assert "name it 'cargo'" in faults(read, workbook)[0]
    workbook.active, workbook["Old"].sheet_state = 1, "hidden"
    workbook["New"].row_dimensions[3].hidden = True
    assert read(workbook).modules == MODULES
    assert "did not read hidden sheet 'Old'" in caplog.text
    assert "hidden rows were read like the rest: 3" in caplog.text


def test_formulas_without_results_and_error_cells(read):
    rows = [["id", "weight", "notes"], ["a", "=1+1", "#N/A"], ["b", "#REF!"], ["c", True]]
    first, second, third = faults(read, book(Cargo=rows))
    assert "(cell B2): is a formula with no saved result" in first
    assert "(cell B3): holds the error #REF!" in second
    assert "(cell B4): 'TRUE' is not" in third


def test_a_formulas_saved_result_is_read(read, tmp_path):
    book(Cargo=[["id", "weight"], ["a", "=1+1"]]).save(tmp_path / "raw.xlsx")
    with zipfile.ZipFile(tmp_path / "raw.xlsx") as raw, zipfile.ZipFile(tmp_path / "a", "w") as new:
        for name in raw.namelist():
            new.writestr(name, raw.read(name).replace(b"</f><v />", b"</f><v>2</v>"))
    assert sizes(read((tmp_path / "a").read_bytes(), "saved.xlsx")) == [2]


def test_merged_and_padded_cells(read):
    workbook = book(Cargo=[["id", "type", "weight"], [7, "gas", 1], [8, None, 2]])
    workbook["Cargo"].merge_cells("B2:B3")
    workbook["Cargo"]["A2"].number_format = "000"
    assert [(m.id, m.type) for m in read(workbook).modules] == [("007", "gas"), ("8", "gas")]
    workbook["Cargo"].merge_cells("C2:C3")
    assert "(cell C3): is merged" in faults(read, workbook)[0]


def test_a_workbook_is_limited_by_its_unpacked_size(read, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 100_000)
    assert "unpacked" in faults(read, book(Cargo=[["id"], *[["a" * 30_000]] * 9]))[0]


@pytest.mark.parametrize("name", ["out.csv", "out.tsv"])
def test_a_cargo_list_reads_back_and_says_what_it_left_out(read, tmp_path, caplog, name):
    problem = read("id,Mass (kg),crew,Part no\n'007,1.234,2,5\n'=A1,2.345,,6")
    mmssso.write(problem, tmp_path / name)
    assert "these are left out: flights." in caplog.text
    assert mmssso.read(tmp_path / name, flights=2) == problem


def test_what_a_workbook_cannot_hold_is_told(tmp_path, caplog):
    problem = mmssso.Problem(modules=[{"id": "a", "type": ""}], flights=[{"id": "f"}])
    mmssso.write(problem, tmp_path / "p.xlsx")
    assert "modules will not read back exactly" in caplog.text
