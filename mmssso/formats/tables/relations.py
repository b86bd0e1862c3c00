"""The tables `together` and `before`, and those rules as columns of a cargo list to write."""

from collections import defaultdict
from itertools import product
from typing import Any

from mmssso.formats.references import Names
from mmssso.formats.tables import headers
from mmssso.formats.tables.layout import Columns, sheet_of
from mmssso.formats.tables.numerals import read_numbers
from mmssso.formats.tables.rules import filled, refuse_past_limit
from mmssso.formats.tables.sheet import Sheet
from mmssso.formats.tables.table import Table
from mmssso.formats.tables.terms import amount_columns, amount_fields
from mmssso.model.entities import lag_of
from mmssso.model.problem import Problem


def read_together(table: Table, names: Names) -> None:
    """A group and one of its modules a row."""
    table.assign(headers.TOGETHER, required=["group", "module"])
    groups: dict[str, list[str]] = defaultdict(list)
    firsts: dict[str, int] = {}
    members = 0
    for k, (group, name) in enumerate(
        zip(filled(table, "group"), filled(table, "module"), strict=True)
    ):
        refuse_past_limit(table.draft, members := members + len(names.ids(name)))
        groups[group] += names.ids(name)
        firsts.setdefault(group, k)
    table.fill("together", list(groups.values()), list(firsts.values()))


def read_before(table: Table, names: Names) -> None:
    """The name that flies first, the one that waits for it, and perhaps a lag, a row."""
    table.assign(headers.BEFORE, required=["first", "then"])
    roles = amount_columns(table)
    lags = amount_fields(table, roles, read_numbers(table, roles.values())).get("lag")
    pairs: list[Any] = []
    origins: list[int] = []
    for k, row in enumerate(zip(filled(table, "first"), filled(table, "then"), strict=True)):
        first, then = map(names.labels, row)
        refuse_past_limit(table.draft, len(pairs) + len(first) * len(then))
        pairs += product(first, then, [(lags and lags[k]) or 0])
        origins += [k] * (len(pairs) - len(origins))
    table.fill("before", pairs, origins)


def relation_sheets(problem: Problem) -> list[Sheet]:
    """The sheets `together` and `before`, which hold any such rules exactly."""
    members = [(n, name) for n, group in enumerate(problem.together, 1) for name in group]
    before = {
        "first": [order[0] for order in problem.before],
        "then": [order[1] for order in problem.before],
        "lag": [lag_of(order) or None for order in problem.before],
    }
    return [
        Sheet([("group", "module"), *members], "together"),
        sheet_of("before", before, kept=("first", "then")),
    ]


def relation_columns(problem: Problem) -> Columns:
    """The same rules, less lags, as columns of the cargo. A type that waits is spelled out."""
    cells: dict[str, dict[str, list[str]]] = {
        "together": defaultdict(list),
        "after": defaultdict(list),
    }
    for group in problem.together:
        for name in group[1:]:
            cells["together"][name].append(group[0])
    for first, then, *_ in problem.before:
        cells["after"][then].append(first)
    together, after = cells.values()
    return {
        "together": ["; ".join(together[m.id]) or None for m in problem.modules],
        "after": [
            "; ".join(dict.fromkeys(after[m.id] + after[m.type or ""])) or None
            for m in problem.modules
        ],
    }
