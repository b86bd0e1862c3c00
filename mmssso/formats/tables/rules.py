"""Tables of rules and of assignment costs, and the names of several modules that they may use."""

from dataclasses import replace
from itertools import product
from math import prod
from typing import Any

from mmssso.errors import Fault
from mmssso.formats.draft import Draft
from mmssso.formats.references import Aliases
from mmssso.formats.tables import headers
from mmssso.formats.tables.numerals import read_numbers
from mmssso.formats.tables.sheet import text_of
from mmssso.formats.tables.table import Table
from mmssso.model import limits
from mmssso.model.entities import Rule


def read_rules(table: Table) -> None:
    """Two to four names and a value a row. The names may share one cell, as `oxygen, fuel`."""
    table.assign(headers.RULES, required=["value"])
    shared = "between" in table.roles and all(
        2 <= len(_pair(text_of(cell))) <= (2 if "other" in table.roles else 4)
        for cell in table.roles["between"].cells
    )
    for role in ("between",) if shared else ("between", "other"):
        if role not in table.roles and (spare := table.spare()):
            table.roles[role] = spare[0]
    if "between" not in table.roles or not (shared or "other" in table.roles):
        text = "needs two columns of names; head them 'between' and 'and'"
        raise table.draft.error(Fault(table.place(table.header_row), text))
    table.tell_roles()
    pairs: list[Any] = [_pair(text or "") for text in table.texts("between")]
    if "other" in table.roles:
        pairs = list(zip(filled(table, "between"), filled(table, "other"), strict=True))
    more = zip(table.texts("third"), table.texts("fourth"), strict=True)
    pairs = [(*pair, *filter(None, rest)) for pair, rest in zip(pairs, more, strict=True)]
    column = table.roles["value"]
    filled(table, "value")
    never = [text_of(cell).casefold() == "never" for cell in column.cells]
    column.cells = ["" if barred else c for barred, c in zip(never, column.cells, strict=True)]
    numbers = read_numbers(table, [column])[column]
    values = ["never" if barred else n or 0 for barred, n in zip(never, numbers, strict=True)]
    table.fill("interference", table.records({"between": pairs, "value": values}))


def read_costs(table: Table) -> None:
    """A module, a flight and a cost a row."""
    table.assign(headers.COSTS, required=["module", "flight", "cost"])
    table.tell_roles()
    fields: dict[str, Any] = {role: filled(table, role) for role in ("module", "flight", "cost")}
    column = table.roles["cost"]
    fields["cost"] = [number or 0 for number in read_numbers(table, [column])[column]]
    table.fill("assignment_costs", table.records(fields))


def spell_out(draft: Draft, aliases: Aliases) -> None:
    """Where a rule or a cost names a row with several modules, give it to each of them."""
    if not aliases:
        return
    modules = draft.keys["modules"]
    labelled: dict[str, list[str]] = {module["id"]: [module["id"]] for module in modules}
    for module in modules:
        if "type" in module:
            labelled.setdefault(module["type"], []).append(module["id"])
    unlabelled = {name: ids for name, ids in aliases.items() if name not in labelled}
    rules: list[tuple[int, Any]] = []
    for k, rule in enumerate(draft.checked("interference")):
        sides = [unlabelled.get(name, [name]) for name in rule.between]
        apart = True
        if any(name in unlabelled for name in rule.between):
            members = [unlabelled.get(name) or labelled.get(name, []) for name in rule.between]
            # A set that matched in two orders would be counted twice.
            apart = sum(map(len, members)) == len(set().union(*members))
            sides = sides if apart else members
        refuse_past_limit(draft, len(rules) + prod(map(len, sides)))
        sets = {tuple(sorted(names)): names for names in product(*sides)}
        distinct = [names for names in sets.values() if apart or len(set(names)) == len(names)]
        rules += [(k, Rule(names, rule.value)) for names in distinct or sets.values()]
    _refill(draft, "interference", rules)
    costs: list[tuple[int, Any]] = []
    for k, cost in enumerate(draft.checked("assignment_costs")):
        costs += [(k, replace(cost, module=own)) for own in aliases.get(cost.module, [cost.module])]
        refuse_past_limit(draft, len(costs))
    _refill(draft, "assignment_costs", costs)


def _refill(draft: Draft, key: str, rows: list[tuple[int, Any]]) -> None:
    """Replace a list by one with more entries, each of which keeps the place of its origin."""
    if rows:
        place = draft.places.get(key, lambda path: f"{key}[{path[1]}]")
        draft.keys[key] = [row for _, row in rows]
        draft.places[key] = lambda path: place((key, rows[int(path[1])][0], *path[2:]))


def refuse_past_limit(draft: Draft, count: int) -> None:
    if count > limits.RULES:
        text = f"its rules or costs come to more than the limit of {limits.RULES:,}"
        raise draft.error(f"{text}; give the copies a type, and write rules for that")


def _pair(text: str) -> list[str]:
    for mark in ";,|&+/":
        if mark in text:
            return [name.strip() for name in text.split(mark)]
    return text.split(" and ")


def filled(table: Table, role: str) -> list[str]:
    texts = table.texts(role)
    table.refuse(table.roles[role], {"": "is blank; fill it in, or remove the row"})
    return [text or "(blank)" for text in texts]
