"""Telling a list's own rows from its totals, parents, headings and what follows them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from mmssso.errors import Fault
from mmssso.formats.tables.labels import is_margin
from mmssso.formats.tables.numerals import is_figure, is_nought
from mmssso.formats.tables.outline import find_headings, find_parents, warn_of_unmarked_sums
from mmssso.formats.tables.sheet import quoted
from mmssso.formats.tables.sums import Sums
from mmssso.formats.tables.table import Column, Table
from mmssso.formats.tables.totals import Totals, find_totals

_MARGIN_STEMS = re.compile(r"marg|conting|zuschlag|imprevisto|%")
_CANCELLED = re.compile(
    r"cancell?ed|deleted|removed|descoped|withdrawn|annulée?|supprimée?|storniert|gestrichen"
    r"|entfällt|cancelad[oa]|anulad[oa]",
    re.IGNORECASE,
)


class Structure(NamedTuple):
    totals: Totals
    # The heading over each row that is left, if the list has any.
    sections: list[str | None]


def keep_cargo(table: Table, amounts: Sequence[Column], quantity: Column | None) -> Structure:
    """Take every row that is no cargo out of the table, and say so."""
    table.drop(_fillers(Sums(table, amounts, quantity)))
    sums = Sums(table, amounts, quantity)
    parents = find_parents(sums)
    totals = find_totals(sums, parents)
    over = parents | find_headings(sums, parents | totals.skipped)
    skipped = over | totals.skipped
    skipped |= _under_the_total(sums, totals.last, skipped)
    sections: list[str | None] = []
    heading = None
    for k in range(len(table.rows) if over else 0):
        if k in over:
            heading = next(reversed(sums.texts(k)[:2]), "").strip("-=*[]#: ") or None
        elif k not in skipped:
            sections.append(heading)
    table.drop(skipped)
    if not table.rows:
        text = "has only totals and headings; list some cargo under the header"
        raise table.draft.error(Fault(table.where, text))
    if not parents:
        warn_of_unmarked_sums(Sums(table, amounts, quantity))
    _warn_of_margins(table)
    _warn_of_cancelled(table)
    warn_of_struck_rows(table)
    return Structure(totals, sections)


def warn_of_struck_rows(table: Table) -> None:
    """A line through a row may mean cancelled, or packed already."""
    used = {column.index for column in table.roles.values()}
    struck = {row for row, index in table.sheet.struck if index in used}
    if found := struck and [k for k, row in enumerate(table.rows) if row in struck]:
        rows = table.rows_named(found)
        table.warn(f"struck-out text in {rows} was read like the rest; delete what is cancelled")


def _fillers(sums: Sums) -> dict[int, str]:
    """The rows that hold only a 0, as a formula that was copied down leaves them."""
    table, rows = sums.table, range(len(sums.table.rows) if sums.others else 0)
    found = [k for k in rows if sums.others[0].cells[k] == ""]
    found = [k for k in found if all(c.cells[k] == "" for c in sums.others)]
    found = [k for k in found if all(is_nought(c.cells[k]) for c in sums.numeric)]
    if found:
        table.note(f"skipped {table.rows_named(found)}, with nothing but 0")
    return dict.fromkeys(found, "nothing but 0")


def _under_the_total(sums: Sums, last: int | None, skipped: dict[int, str]) -> dict[int, str]:
    """What is typed under the last total is cargo, unless it is a phrase with no amounts."""
    table = sums.table
    under = [k for k in range(last, len(table.rows)) if k not in skipped] if last else []
    remarks = {
        k: "a remark under the total"
        for k in under
        if re.search(r"[ :]", sums.label(k))
        and not any(is_figure(column.cells[k]) for column in sums.numeric)
    }
    cargo = [k for k in under if k not in remarks]
    for rows, text in (
        (list(remarks), "skipped {}, as remarks under the total"),
        (cargo, "read {}, as cargo, though no total counts them"),
    ):
        if rows:
            table.warn(text.format(f"{table.rows_named(rows)}, from {quoted(sums.label(rows[0]))}"))
    return remarks


def _warn_of_cancelled(table: Table) -> None:
    for column in table.spare():
        texts = column.texts() if not column.header.mark else []
        if words := set(filter(_CANCELLED.fullmatch, set(texts))):
            rows = table.rows_named(k for k, text in enumerate(texts) if text in words)
            advice = f"delete what does not fly, or add {table.flag(column, 'note')}"
            table.warn(f"read {rows} as cargo, though {column} says {min(words)!r}; {advice}")


def _warn_of_margins(table: Table) -> None:
    column = table.roles.get("name") or table.roles.get("id") or table.columns[0]
    texts = column.texts()
    if _MARGIN_STEMS.search("".join(texts).lower()):
        margins = {text for text in set(texts) if len(text.split()) < 5 and is_margin(text)}
        if found := [k for k, text in enumerate(texts) if text in margins]:
            rows = f"{table.rows_named(found)} ({quoted(texts[found[0]])})"
            table.warn(f"read {rows} as cargo; remove it if it is only a margin")
