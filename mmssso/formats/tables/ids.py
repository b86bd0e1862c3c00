"""An id for every module or flight, where rows may have only names, and names may repeat."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, islice
from typing import Any, NamedTuple

from mmssso.formats.tables.table import Table
from mmssso.model.bulk import bulk_of
from mmssso.model.problem import Problem
from mmssso.model.schema import Row


class Identities(NamedTuple):
    """`ids` and `origins` have an entry for each copy of each row; the rest, for each row."""

    ids: list[str]
    origins: list[int]  # the position of the row that it came from
    stems: list[str]  # the id before any `-1`
    names: list[str | None]

    def aliases(self) -> dict[str, list[str]]:
        """The ids behind each name that the file uses, but that is no id."""
        found = defaultdict(list)
        ids = set(self.ids)
        for own, k in zip(self.ids, self.origins, strict=True):
            for label in {self.stems[k], self.names[k] or own}:
                if label not in ids:
                    found[label].append(own)
        return dict(found)


def identify(table: Table, copies: Sequence[int]) -> Identities:
    """A row's id, else its name, else its position. Copies and namesakes get `-1`, `-2`, …"""
    given, names = table.texts("id"), table.texts("name")
    stems = [own or name or "" for own, name in zip(given, names, strict=True)]
    if (column := table.roles.get("id") or table.roles.get("name")) is None:
        stems = [str(k + 1) for k in range(len(stems))]
    for k in [k for k, stem in enumerate(stems) if not stem]:
        table.fault(k, column, "is blank; give the row an id or a name, or remove it")
        stems[k] = f"row {table.rows[k]}"
    _refuse_repeats(table, given)

    if len(set(stems)) == len(stems) and set(copies) <= {1}:
        return Identities(stems, list(range(len(stems))), stems, names)
    uses, taken = Counter(stems), set(stems)
    suffixes: dict[str, Iterator[int]] = defaultdict(lambda: count(1))
    found = Identities([], [], stems, names)
    for k, (stem, number) in enumerate(zip(stems, copies, strict=True)):
        ids = [stem]
        if number != 1 or uses[stem] > 1:
            free = (new for n in suffixes[stem] if (new := f"{stem}-{n}") not in taken)
            ids = list(islice(free, number))
            taken.update(ids)
        found.ids.extend(ids)
        found.origins.extend([k] * number)
    return found


def rows_of(
    table: Table, identities: Identities, modules: Sequence[dict[str, Any]], problem: Problem
) -> tuple[Row, ...]:
    """Each row with its modules in the problem. `modules` are those read, less any skipped."""
    parts = defaultdict(list)
    bulks = {module["id"] for module in modules if module.get("split")}
    for part in problem.modules if bulks else ():
        if (bulk := bulk_of(part)) in bulks:
            parts[bulk].append(part.id)
    ids: dict[int, list[str]] = defaultdict(list)
    for module, k in zip(modules, identities.origins, strict=True):
        ids[k] += parts.get(module["id"]) or [module["id"]]
    given, stems = table.texts("id"), identities.stems
    return tuple([Row(stems[k], given[k] is not None, tuple(own)) for k, own in ids.items()])


def _refuse_repeats(table: Table, given: Sequence[str | None]) -> None:
    first: dict[str, int] = {}
    for k, own in enumerate(given if "id" in table.roles else ()):
        if own is not None and first.setdefault(own, k) != k:
            text = f"{own!r} is repeated from row {table.rows[first[own]]}"
            advice = f"give each row its own id, or add {table.flag(table.roles['id'], 'name')}"
            table.fault(k, table.roles["id"], f"{text}; {advice}")
