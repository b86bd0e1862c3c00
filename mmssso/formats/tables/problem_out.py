"""A problem as a workbook, or its cargo as a CSV or TSV list."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mmssso.errors import InputError
from mmssso.formats.draft import KEYS
from mmssso.formats.flags import Flags
from mmssso.formats.tables import delimited
from mmssso.formats.tables.layout import (
    Columns,
    attributes,
    note_columns,
    sheet_of,
    size_columns,
    term_columns,
)
from mmssso.formats.tables.operations import operations_sheets
from mmssso.formats.tables.problem_in import from_sheets
from mmssso.formats.tables.relations import relation_columns, relation_sheets
from mmssso.formats.tables.settings import settings_sheet
from mmssso.formats.tables.sheet import Sheet
from mmssso.model.problem import Problem
from mmssso.model.rules import RULES
from mmssso.wording import listed

log = logging.getLogger("mmssso")

_IN_A_CARGO_LIST = ("modules", "units", "format", "together", "before")
_BY_SIZE = ("rate", "min_load", "max_piece")


def to_xlsx(problem: Problem) -> bytes:
    from mmssso.formats.tables import workbook_out

    sheets = sheets_of(problem)
    _warn_of_changes(problem, sheets, KEYS)
    return workbook_out.to_bytes(sheets)


def to_csv(problem: Problem, delimiter: str = ",") -> str:
    text = delimited.to_text(_cargo(problem, relation_columns(problem)), delimiter)
    rest = [sheet for sheet in sheets_of(problem)[1:] if sheet.name not in _IN_A_CARGO_LIST]
    _warn_of_changes(problem, [delimited.parse(text.lstrip("\ufeff"), ""), *rest], ["modules"])
    bare = Problem(modules=[{"id": "a"}], flights=[{"id": "a"}])  # type: ignore[arg-type]
    lost = [
        k for k in KEYS if k not in _IN_A_CARGO_LIST and getattr(problem, k) != getattr(bare, k)
    ]
    rules = problem.optional_rules
    lost += [RULES[term].words for term in (*_BY_SIZE, "turnaround", "lag") if term in rules]
    lost += ["the flights' destinations"] * any(flight.destination for flight in problem.flights)
    told = "A cargo list holds only modules, so these are left out: %s. An .xlsx file keeps them."
    log.warning(told, listed(lost, len(lost)))
    if any(module.destination for module in problem.modules):
        flag = "--column destination=destination"
        log.warning("Read by itself, the list's destination is a rule only with %s.", flag)
    return text


def to_tsv(problem: Problem) -> str:
    return to_csv(problem, "\t")


def sheets_of(problem: Problem) -> list[Sheet]:
    costs = problem.assignment_costs
    priced = ("module", "flight", "cost")
    sheets = [
        _cargo(problem, {}),
        _fleet(problem),
        _rules(problem),
        sheet_of("costs", attributes(costs, *priced), kept=priced),
        settings_sheet(problem),
        *(sheet for sheet in relation_sheets(problem) if len(sheet.rows) > 1),
        *operations_sheets(problem),
    ]
    for key in ("multipliers", "flows"):
        if matrix := getattr(problem.sites, key, None):
            sheets.append(Sheet(list(matrix), key))
    return sheets


def _rules(problem: Problem) -> Sheet:
    rules = problem.interference
    columns: dict[str, list[Any]] = {
        title: [rule.between[k] if k < len(rule.between) else None for rule in rules]
        for k, title in enumerate(("between", "and", "third", "fourth"))
    }
    return sheet_of(
        "rules", columns | dict(attributes(rules, "value")), kept=("between", "and", "value")
    )


def _cargo(problem: Problem, relations: Columns) -> Sheet:
    modules = problem.modules
    allowed = [None if m.flights is None else "; ".join(m.flights) or "none" for m in modules]
    ranked = any(module.priority != 1 for module in modules)
    columns = {
        **attributes(modules, "id", "name", "type"),
        **size_columns(problem, [module.size for module in modules]),
        **attributes(modules, "earliest", "latest"),
        "flights": allowed,
        **attributes(modules, *["priority"] * ranked, "start", "leave_cost"),
        **attributes(modules, "late_cost", "early_cost", "destination"),
        **relations,
        **note_columns(modules, "destination" in problem.optional_rules),
    }
    # Without an `earliest` column, a start such as `2031-03-04` would be taken for a time.
    kept = ["earliest"] * any(module.start for module in modules)
    return sheet_of("cargo", columns, kept + _in_both(problem))


def _fleet(problem: Problem) -> Sheet:
    flights = problem.flights
    columns = {
        **attributes(flights, "id", "count"),
        **size_columns(problem, [flight.capacity for flight in flights]),
        **attributes(flights, "max_modules", "earliest", "latest", "cost", "destination"),
        **{t: cells for key in _BY_SIZE for t, cells in term_columns(problem, key).items()},
        "turnaround": [flight.turnaround or None for flight in flights],
        **attributes(flights, "vehicle"),
    }
    kept = ["turnaround"] * any(flight.vehicle for flight in flights)
    return sheet_of("fleet", columns, kept + _in_both(problem))


def _in_both(problem: Problem) -> list[str]:
    """Destinations are a rule only if the cargo and the fleet both have the column."""
    return ["destination"] * ("destination" in problem.optional_rules)


def _warn_of_changes(problem: Problem, sheets: list[Sheet], keys: Sequence[str]) -> None:
    """Read the sheets back, as a cell cannot hold everything: a `;` in a flight's id, say."""
    sheets[0].name = "cargo"
    try:
        again = from_sheets(sheets, Path(), Flags()).problem()
    except InputError as error:
        log.warning("The file will not read back as it is (%s). JSON would.", error.faults[0])
        return
    if changed := [key for key in keys if getattr(again, key) != getattr(problem, key)]:
        log.warning("The file's %s will not read back exactly. JSON's would.", listed(changed))
