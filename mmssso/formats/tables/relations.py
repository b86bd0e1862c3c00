"""`together` and `before`, from a cargo list's columns or from tables of their own."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

from mmssso.formats.draft import Draft
from mmssso.formats.tables import headers
from mmssso.formats.tables.ids import Identities
from mmssso.formats.tables.layout import Columns, sheet_of
from mmssso.formats.tables.numerals import read_numbers
from mmssso.formats.tables.rules import filled, refuse_past_limit
from mmssso.formats.tables.sheet import Sheet
from mmssso.formats.tables.table import Table
from mmssso.formats.tables.terms import amount_columns, amount_fields
from mmssso.model.entities import lag_of
from mmssso.model.problem import Problem
from mmssso.wording import suggest

_SUGGESTIONS = 20


class Names:
    """The modules that a cell names: by id, by their row's name or by type, in any case."""

    def __init__(self, modules: Iterable[Any], aliases: Mapping[str, list[str]]) -> None:
        self.types: dict[str, list[str]] = defaultdict(list)
        ids = {}
        for module in (module for module in modules if isinstance(module, dict)):
            own = str(module.get("id"))
            ids[own] = [own]
            if isinstance(module.get("type"), str):
                self.types[module["type"]].append(own)
        self.known = {**self.types, **aliases, **ids}
        self.folded = {name.casefold(): name for name in self.known}

    def split(self, text: str | None) -> list[str]:
        """The names in a cell, spelled as the list has them."""
        if not text or (text.casefold() in ("-", "–", "none", "n/a") and text not in self.known):
            return []
        parts = [text] if text in self.known else text.split(";" if ";" in text else ",")
        names = filter(None, map(str.strip, parts))
        return [n if n in self.known else self.folded.get(n.casefold(), n) for n in names]

    def ids(self, name: str) -> list[str]:
        return self.known.get(name, [name])

    def labels(self, name: str) -> list[str]:
        """As `ids`, but a type stays a type."""
        return [name] if name in self.types else self.ids(name)


def read_columns(table: Table, identities: Identities) -> None:
    """A cargo list's `together` names other rows, or a group; its `after` names other rows."""
    if table.roles.keys().isdisjoint(("together", "after")):
        return
    draft = table.draft
    names = Names(draft.keys["modules"], identities.aliases())
    own: dict[int, list[str]] = defaultdict(list)
    for module, k in zip(identities.ids, identities.origins, strict=True):
        own[k].append(module)
    groups: dict[str, list[str]] = {}
    pairs: list[Sequence[str]] = []
    unknown: list[tuple[int, str, str]] = []
    members = 0
    for k, (together, after) in enumerate(
        zip(*map(table.texts, ("together", "after")), strict=True)
    ):
        for name in names.split(together) if own[k] else ():
            joining = [*(() if name in groups else names.known.get(name, ())), *own[k]]
            refuse_past_limit(draft, members := members + len(joining))
            groups.setdefault(name, []).extend(joining)
            unknown += [(k, "together", name)] * (name not in names.known)
        for name in names.split(after):
            if name not in names.known:
                unknown.append((k, "after", name))
                continue
            refuse_past_limit(draft, len(pairs) + len(names.labels(name)) * len(own[k]))
            pairs += product(names.labels(name), own[k])
    # A word that is no module's name is a group's, unless it stands alone.
    strays = [(k, role, n) for k, role, n in unknown if role == "after" or len(groups[n]) < 2]
    for count, (k, role, name) in enumerate(strays):
        advice = suggest(name, names.known) if count < _SUGGESTIONS else "name one that exists"
        table.fault(k, table.roles[role], f"there is no module {name!r}; {advice}")
    distinct = (list(dict.fromkeys(group)) for group in groups.values())
    _extend(draft, "together", [group for group in distinct if len(group) > 1])
    _extend(draft, "before", pairs)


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


def _extend(draft: Draft, key: str, entries: Sequence[Sequence[str]]) -> None:
    if entries:
        # They wait for any table of the same key, whose rows keep their places.
        draft.links.append(lambda: draft.keys.update({key: [*draft.checked(key), *entries]}))
