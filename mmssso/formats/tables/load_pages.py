"""The crew's load sheets as rows of cells: a page for each flight."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from mmssso.formats.tables.sheet import Cell, text_of
from mmssso.model.load_sheet import Line, LoadSheet, ids_text, load_sheets
from mmssso.model.manifest import Load
from mmssso.model.problem import Problem
from mmssso.wording import counted

LOAD_SHEETS = "load sheets"
# Excel takes 1,026 page breaks on a sheet, and nobody prints more lines than these.
MOST_PAGES, MOST_LINES = 1_000, 20_000


class PrintedRow(NamedTuple):
    style: Literal["title", "text", "header", "line", "total"]
    cells: Sequence[Cell]


Page = list[PrintedRow]


def load_pages(problem: Problem, loads: Sequence[Load]) -> list[Page]:
    sheets = load_sheets(problem, loads[:MOST_PAGES])
    if len(loads) > MOST_PAGES or sum(len(sheet.lines) for sheet in sheets) > MOST_LINES:
        text = f"There are over {MOST_PAGES:,} flights or {MOST_LINES:,} lines, too many to print."
        return [[PrintedRow("text", [f"{text} Filter the sheet 'plan' by flight."])]]
    has_types = any(module.type for module in problem.modules)
    pages = [_page(problem, sheet, has_types) for sheet in sheets]
    return pages or [[PrintedRow("text", ["Nothing flies."])]]


def _page(problem: Problem, sheet: LoadSheet, has_types: bool) -> Page:
    load, sizes, units = sheet.load, problem.size_names, problem.units

    def row(label: str, kind: str, ids: str, amounts: Sequence[Cell]) -> list[Cell]:
        return [label, *[kind] * has_types, ids, *amounts]

    launch = "No launch date" if load.launch is None else f"Launch {text_of(load.launch)}"
    facts = (
        launch,
        "has flown" if load.flown else "has not flown",
        counted(len(load.modules), "piece"),
    )
    titles = [f"{size} ({units[size]})" if size in units else size for size in sizes]
    page = [PrintedRow("title", [f"Flight {load.flight}"]), PrintedRow("text", [" · ".join(facts)])]
    if sheet.concerned:
        page.append(PrintedRow("text", [f"Rules concern: {', '.join(sheet.concerned)}"[:2000]]))
    page.append(PrintedRow("header", row("cargo", "type", "ids", titles)))
    for line in sheet.lines:
        amounts = [line.size.get(size, "") for size in sizes]
        page.append(
            PrintedRow("line", row(line.text, line.modules[0].type or "", _ids(line), amounts))
        )
    page.append(PrintedRow("total", row("Total", "", "", [load.size.get(s, 0) for s in sizes])))
    if most := sheet.capacity:
        spare = {size: float(f"{most[size] - load.size.get(size, 0):.10g}") for size in most}
        for label, own in (("Capacity", most), ("Spare", spare)):
            page.append(PrintedRow("line", row(label, "", "", [own.get(s, "") for s in sizes])))
    return page


def _ids(line: Line) -> str:
    """Nothing, where that would only repeat the line."""
    text = ids_text([module.id for module in line.modules])
    return "" if text == line.text else text
