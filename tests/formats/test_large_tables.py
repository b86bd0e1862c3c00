"""Small files that stand for large tables, and tables whose reading must stay linear."""

import struct
import sys
import zipfile
from contextlib import suppress

import openpyxl
import pytest

import mmssso
from mmssso import InputError
from mmssso.formats.tables.sources import open_sheets
from mmssso.model import limits
from tests.cases import DATA

pytestmark = pytest.mark.usefixtures("folder")

END = 0xFFFFFFFE


def refusal(path):
    with pytest.raises(InputError) as caught:
        mmssso.read(path, flights=2)
    return str(caught.value)


def ods(*tables):
    """A workbook of tables, each a list of (repeats, cells)."""
    row = '<table:table-row table:number-rows-repeated="{}">{}</table:table-row>'
    body = "".join(
        f'<table:table table:name="s{k}">{"".join(row.format(*r) for r in rows)}</table:table>'
        for k, rows in enumerate(tables)
    )
    space = 'xmlns:{0}="urn:oasis:names:tc:opendocument:xmlns:{0}:1.0"'
    spaces = " ".join(map(space.format, ("office", "table", "text")))
    with zipfile.ZipFile("a.ods", "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", "<manifest/>")
        file.writestr("content.xml", f"<office:document {spaces}>{body}</office:document>")
    return "a.ods"


def cell(text, repeats=1, more='office:value-type="string"'):
    tag = f'table:table-cell table:number-columns-repeated="{repeats}" {more}'
    return f"<{tag}><text:p>{text}</text:p></table:table-cell>"


@pytest.mark.parametrize(
    ("tables", "limit"),
    [
        ([[(2_000_000, cell("a"))]], "1,048,576 rows"),
        ([[(1, cell("a", 20_000))]], "16,384 columns"),
        ([[(1, cell("a", 10**30))]], "16,384 columns"),
        ([[(10**6, cell("a", 30))]] * 2, "50,000,000 cells"),
        ([[(10**6, cell("x" * 5000))]], "characters"),
        ([[(1000, cell("x" * 5000, 1000))]], "characters"),
        ([[(1, cell('<text:s text:c="4000000000"/>'))]], "characters"),
        ([[(10**6, cell("", more=f'office:string-value="{"x" * 5000}"'))]], "characters"),
    ],
)
def test_an_ods_file_is_counted_before_it_is_unfolded(tables, limit):
    said = refusal(ods(*tables))
    assert "is past the limit" in said and limit in said


def test_repeated_cells_keep_their_units_and_blank_ones_cost_nothing():
    weights = cell("5 kg", 2, 'office:value-type="float" office:value="5"')
    blank = '<table:table-cell table:number-columns-repeated="16384"/>'
    (sheet,) = open_sheets(ods([(2, cell("box") + weights + blank), (10**6, blank)]), None)
    assert [[c.unit for c in row[1:]] for row in sheet.rows] == [["kg", "kg"]] * 2


def record(kind, data=b""):
    return struct.pack("<HH", kind, len(data)) + data


def xls(texts, *sheets):
    """A workbook of shared texts, in the parts given, and of sheets of (row, column, text)."""
    begin = lambda kind: record(0x809, struct.pack("<HH12x", 0x600, kind))  # noqa: E731
    shared = record(0xFC, struct.pack("<II", 2, 2) + texts[0])
    shared += b"".join(record(0x3C, part) for part in texts[1:]) + record(0x0A)
    head, body = begin(5), b""
    for k, cells in enumerate(sheets):
        at = 20 + 13 * len(sheets) + len(shared) + len(body)
        head += record(0x85, struct.pack("<IHBBB", at, 0, 1, 0, ord("a") + k))
        labels = (record(0xFD, struct.pack("<HH2xI", *label)) for label in cells)
        body += begin(0x10) + b"".join(labels) + record(0x0A)
    stream = head + shared + body
    sectors = max(8, -(-len(stream) // 512))
    tables = -(-(sectors + 1) // 127)
    # The stream's sectors come first, then the directory's, then the allocation table's.
    table = [*range(1, sectors), END, END, *[END - 1] * tables]
    listed = [*range(sectors + 1, len(table))]
    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H10x8I", 62, 3, 0xFFFE, 9, 6, tables, sectors, 0, 4096, END, 0, END, 0
    )
    entries = b"".join(
        struct.pack(
            "<64sHBB3i36xIQ", name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, -1, -1, *rest
        )
        for name, kind, *rest in (
            ("Root Entry", 5, 1, END, 0),
            ("Workbook", 2, -1, 0, 512 * sectors),
        )
    )
    with open("a.xls", "wb") as file:  # noqa: PTH123
        file.write((header + struct.pack(f"<{len(listed)}I", *listed)).ljust(512, b"\xff"))
        file.write(stream.ljust(512 * sectors, b"\0") + entries.ljust(512, b"\0"))
        file.write(struct.pack(f"<{len(table)}I", *table).ljust(512 * tables, b"\xff"))
    return "a.xls"


# 16,000 letters with a run of formatting, which go on in two-byte letters; and then `ok`.
TEXTS = [
    struct.pack("<HBH", 16_000, 8, 1) + b"x" * 8000,
    b"\1" + "щ".encode("utf-16-le") * 4000,
    b"\0" + b"y" * 4000 + bytes(4) + struct.pack("<HB", 2, 0) + b"ok",
]


@pytest.mark.parametrize(
    ("sheets", "limit"),
    [
        ([[(row, 255, 1) for row in range(4000)]] * 2, "2,000,000 cells"),
        ([[(row, 0, 0) for row in range(40_000)]], "characters"),
    ],
)
def test_an_xls_file_is_counted_as_it_is_unfolded(sheets, limit, monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 2_000_000)
    said = refusal(xls(TEXTS, *sheets))
    assert "is past the limit" in said and limit in said


def test_the_texts_of_an_xls_file():
    first, second = open_sheets(xls(TEXTS, [(0, 0, 0), (2, 1, 1)], [(0, 0, 1)]), None)
    assert first.rows == [["x" * 8000 + "щ" * 4000 + "y" * 4000], (), ["", "ok"]]
    assert second.rows == [["ok"]]


def test_a_damaged_xls_file_is_still_called_so(folder):
    content = (DATA / "sheets" / "libreoffice" / "budget.xls").read_bytes()
    for length in (8, 100, 600, 3000):
        (folder / "a.xls").write_bytes(content[:length])
        assert "cannot be read as a workbook" in refusal("a.xls")


@pytest.mark.parametrize(
    ("cells", "merged", "limit"),
    [
        ({f"A{row}": "x" * 100 for row in range(1, 7)}, None, "characters"),
        ({"A1": "x" * 100} | {f"B{row}": 1 for row in range(1, 7)}, "A1:A6", "characters"),
        ({"WW1": 1}, None, "cells"),
        ({"A600": 1}, None, "cells"),
        ({"GG1": 1} | {f"A{row}": 1 for row in range(1, 4)}, "GG1:GG3", "cells"),
        ({"ZZZ1": 1}, None, "columns"),
    ],
)
def test_the_sheets_of_an_xlsx_file_are_counted_together(cells, merged, limit, monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 1000)
    monkeypatch.setattr(limits, "CHARACTERS", 1000)
    book = openpyxl.Workbook()
    for page in (book.active, book.create_sheet()):
        for place, value in cells.items():
            page[place] = value
        if merged:
            page.merge_cells(merged)
    book.save("a.xlsx")
    said = refusal("a.xlsx")
    assert "is past the limit" in said and limit in said


def wide(count, titles, *rows, lead="Item,Weight"):
    """A list with `count` more sets of columns. Each row is its first cells, and one set's."""
    lines = [lead + "".join(f",{titles.format(k)}" for k in range(count))]
    return "\n".join(lines + [first + f",{cells}" * count for first, cells in rows])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (wide(20_000, "c{}", ("box,5", "x")), "16,384 columns"),
        (wide(16_000, "c{}") + "\nbox,5" * 4000, "50,000,000 cells"),
        (wide(101, "c{}", ("box,5", "5")), "102 sizes are past the limit of 100"),
        (wide(60, "c{}", ("box,1000000", "x"), lead="Item,Qty"), "50,000,000 cells"),
        (f"Item,Qty\n{'x' * 5000},1000000", "characters"),
    ],
    ids=["columns", "padding", "sizes", "copied notes", "copied ids"],
)
def test_a_text_file_is_counted_before_it_is_unfolded(text, words, folder):
    (folder / "a.csv").write_text(text)
    assert words in refusal("a.csv")


def test_blank_columns_are_not_counted_as_sizes(folder):
    (folder / "a.csv").write_text(wide(150, "Week {} (kg)", ("box,5", ""), ("Total,5", "0")))
    assert list(mmssso.read("a.csv", flights=2).size_names) == ["weight"]


def calls(read):
    count = 0

    def note(*_):
        nonlocal count
        count += 1

    before = sys.getprofile()
    sys.setprofile(note)
    try:
        with suppress(InputError):
            read()
    finally:
        sys.setprofile(before)
    return count


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("c{}", "5"),
        ("c{}", "2031-01-01"),
        ("c{}", "cancelled"),
        ("id", "a"),
        ("c{} (kg)", ""),
        ("mass c{0},total mass c{0}", "x,x"),
        ("mass c{0},total mass c{0},c{0}", "5,5,5"),
        ("mass c{0},mass unit {0}", "x,kg"),
    ],
)
def test_the_work_is_linear_in_the_columns(titles, cells, folder):
    work = []
    for count in (40, 120):
        (folder / "a.csv").write_text(wide(count, titles, ("box,5", cells)))
        mmssso.read(DATA / "sheets" / "dep.csv", flights=2)  # The first reading imports.
        work.append(calls(lambda: mmssso.read("a.csv", flights=2)))
    assert work[1] < 3.5 * work[0]


def test_the_work_of_matching_namesakes_is_linear_in_the_rows(folder):
    work = []
    for count in (100, 300):
        weights = range(1, count + 1)
        (folder / "a.csv").write_text("Item,Weight" + "".join(f"\nbox,{w}" for w in weights))
        rows = (f"\nbox-{k},F-{w % 2 + 1},{w}" for k, w in enumerate(reversed(weights), 1))
        (folder / "plan.csv").write_text("id,flight,weight" + "".join(rows))
        problem = mmssso.read("a.csv", flights=2)
        assert mmssso.read_plan("plan.csv", problem=problem)["box-1"] == "F-2"
        work.append(calls(lambda problem=problem: mmssso.read_plan("plan.csv", problem=problem)))
    assert work[1] < 3.5 * work[0]
