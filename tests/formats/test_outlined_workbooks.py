"""A row that only gathers those under it is no cargo, however the outline is shown."""

import openpyxl
import pytest
from openpyxl.styles import Alignment

import mmssso
from tests.formats.offers import read, totals, written


@pytest.mark.parametrize("is_indented", [True, False])
def test_indents_and_grouped_rows_show_the_parents(tmp_path, is_indented):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["Item", "Weight (kg)"])
    for row in {"Lab": 12, "Pump": 5, "Hose": 7, "Galley": 9, "Oven": 6, "Sink": 3}.items():
        sheet.append(row)
    for child in (3, 4, 6, 7):
        if is_indented:
            sheet.cell(child, 1).alignment = Alignment(indent=1)
        else:
            sheet.row_dimensions[child].outlineLevel = 1
    book.save(tmp_path / "cargo.xlsx")
    problem = mmssso.read(tmp_path / "cargo.xlsx", flights=1)
    assert [module.id for module in problem.modules] == ["Pump", "Hose", "Oven", "Sink"]


def test_a_parents_own_quantity_is_warned_of(tmp_path):
    text = "WBS,Item,Qty,Weight (kg)\n1,Lab,2,12\n1.1,Pump,1,5\n1.2,Hose,1,7\n2,Oven,1,3\n"
    problem = read(written(tmp_path, text))
    assert totals(problem) == (3, 15)
    assert "the quantity in row 2 is not used" in problem.reading_warnings[0]
