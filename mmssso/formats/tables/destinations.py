"""A `Destination` column, which is a rule only where the cargo and the fleet both have one."""

from collections.abc import Iterator, Mapping
from typing import Any

from mmssso.formats.draft import Draft
from mmssso.formats.names import DASHES, squeezed
from mmssso.formats.tables.table import Column, Table

ROLE = "destination"
_LISTS = ("modules", "flights")
_ANYWHERE = ("any", *DASHES)


def find_destinations(draft: Draft, tables: Mapping[str, Table]) -> None:
    """Give the columns their role. A list that is no table counts if any entry has the key."""
    columns = {key: _column(tables[key]) for key in _LISTS if key in tables}
    if all(columns.get(key) or any(_bound(draft, key)) for key in _LISTS):
        for key, column in columns.items():
            tables[key].roles |= {ROLE: column} if column else {}


def read_destinations(table: Table) -> list[str | None]:
    return [
        None if not text or text.casefold() in _ANYWHERE else text for text in table.texts(ROLE)
    ]


def spell_alike(draft: Draft, tables: Mapping[str, Table]) -> None:
    """`north camp` is `North Camp`. The fleet's spelling is kept."""
    if any(ROLE in table.roles for table in tables.values()):
        spellings: dict[str, str] = {}
        for part in (part for key in reversed(_LISTS) for part in _bound(draft, key)):
            name = part[ROLE].strip()
            part[ROLE] = spellings.setdefault(" ".join(name.casefold().split()), name)


def _column(table: Table) -> Column | None:
    spare = (column for column in table.spare() if not column.header.mark)
    return table.roles.get(ROLE) or next(
        (c for c in spare if squeezed(c.header.title) == ROLE), None
    )


def _bound(draft: Draft, key: str) -> Iterator[dict[str, Any]]:
    parts = draft.keys.get(key)
    for part in parts if isinstance(parts, list) else ():
        if isinstance(part, dict) and isinstance(part.get(ROLE), str):
            yield part
