"""Rows that stand over others: the parents in an outline, and the headings of sections."""

import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from mmssso.formats.names import folded
from mmssso.formats.tables.sheet import quoted
from mmssso.formats.tables.sums import Sums, numbers_in
from mmssso.formats.tables.table import Column
from mmssso.model.arrays import Floats

_NUMBERED = re.compile(r"[A-Z]?\d+(?:\.\d+)*\.?|[A-Z](?:\.\d+)*")
_NUMBERING = re.compile(
    r"\b(?:wbs|pbs|psp|edt|outline|no|nr|n|id|item|pos|position|poste|code|ref)\b|#|^$"
)
_LEVEL = re.compile(r"\b(?:level|lvl|indenture|niveau|ebene|stufe|nivel)\b")
# A longer list is an export, which marks its sums or has none.
_TYPED_ROWS = 10_000
# Each parent, and the position after its last descendant.
Spans = dict[int, int]


def find_parents(sums: Sums) -> dict[int, str]:
    """The rows that only gather those under them, going by formulas, numbers or indents."""
    table = sums.table
    parents = {
        k: "the sum of the rows under it"
        for k, formula in sums.formulas.items()
        if formula.is_sum and all(span.start > table.rows[k] for span in formula.rows)
    }
    for spans, is_sure in _outlines(sums) if sums.amounts else ():
        found, doubtful = _gathering(sums, spans, parents)
        # Levels and indents may mean anything, so most of their parents must add up.
        has_groups = any(spans[k] > k + 2 for k in found)
        if not (is_sure or (has_groups and len(found) > 2 * len(doubtful))):
            continue
        parents |= dict.fromkeys(found, "the parent of the rows under it")
        if doubtful:
            table.warn(
                f"kept {table.rows_named(sorted(doubtful))} as cargo: placed as a parent, but "
                "not the sum of the rows under it. Remove it if it counts them twice"
            )
    if parents:
        table.note(f"skipped {table.rows_named(sorted(parents))}, which gather the rows under them")
    if several := [k for k in sorted(parents) if _has_copies(sums, k)]:
        advice = "give the rows under it their whole quantities"
        table.warn(f"the quantity in {table.rows_named(several)} is not used; {advice}")
    return parents


def _gathering(sums: Sums, spans: Spans, known: Collection[int]) -> tuple[list[int], list[int]]:
    """The parents whose first amount is blank or the sum of their children's, and the others."""
    terms = sums.terms.copy()
    terms[:, sorted(known)] = 0
    found, doubtful = [], []
    for k in sorted(set(spans).difference(known), reverse=True):
        filled = np.nan_to_num(sums.values[:, k]).any(axis=0)
        close = sums.matches(k, terms[:, k + 1 : spans[k]].sum(axis=1))
        if not filled.any() or close[:, filled.argmax()].any():
            found.append(k)
            terms[:, k] = 0
        else:
            doubtful.append(k)
    return found, doubtful


def find_headings(sums: Sums, skipped: Collection[int]) -> dict[int, str]:
    """The rows that only title a section. A module whose sizes are left blank looks much the same,
    so it takes capitals, bold type, a colon or a list that is in sections from its first row."""
    table = sums.table
    blank = (
        [k for k, cell in enumerate(sums.amounts[0].cells) if cell == ""] if sums.amounts else []
    )
    lone = {
        k: texts[0]
        for k in blank
        if k not in skipped and all(column.cells[k] == "" for column in sums.numeric)
        if len(set(texts := sums.texts(k))) == 1 and k + 1 < len(table.rows)
    }
    if not lone or len(blank) == len(table.rows):
        return {}
    cargo = next((k for k in range(len(table.rows)) if k not in lone and k not in skipped), 0)
    plain = sums.label(cargo)
    bold = table.sheet.bold_rows if table.rows[cargo] not in table.sheet.bold_rows else set()
    name = table.roles.get("id") or table.roles.get("name")
    sure = {
        k
        for k, text in lone.items()
        if (text.isupper() and len(text) > 4 and not plain.isupper())
        or text.endswith(":")
        or text[0] in "-=*[#"
        or table.rows[k] in bold
        or (name and name.cells[k] == "")
        or (skipped and (k == 0 or k - 1 in skipped))
    }
    likely = set(lone) - sure if 0 in lone and len(lone) > 1 else set()
    for found, tell in ((sure, table.note), (likely, table.warn)):
        if found:
            rows, first = table.rows_named(sorted(found)), quoted(lone[min(found)])
            tell(f"took {rows} for the headings of sections, starting {first}")
    return dict.fromkeys(sure | likely, "the heading of a section")


def warn_of_unmarked_sums(sums: Sums) -> None:
    """Where the whole list falls into groups that each start, or end, with their sum, say so."""
    table = sums.table
    if not sums.amounts or not 4 <= len(table.rows) <= _TYPED_ROWS:
        return
    values = np.fmax(*np.nan_to_num(numbers_in(sums.amounts[:1])[:, :, 0]))
    last = len(values) - 1
    for side, found in (
        ("under", _leaders(values)),
        ("above", [last - k for k in _leaders(values[::-1])]),
    ):
        if found:
            table.warn(
                f"read {table.rows_named(sorted(found))} as cargo, though each is the sum of the "
                f"rows {side} it. If it is their total, remove it"
            )
            return


def _leaders(values: Floats) -> list[int]:
    """Each group's first, if the values fall into groups whose first is the sum of the rest."""
    running, leaders, k = np.cumsum(values), [], 0
    while k < len(values):
        last = int(np.searchsorted(running, running[k] + values[k] * (1 - 1e-9)))
        if not k + 1 < last < len(values) or not np.isclose(running[last] - running[k], values[k]):
            return []
        leaders.append(k)
        k = last + 1
    return leaders


def _has_copies(sums: Sums, k: int) -> bool:
    """Whether a parent has a quantity of its own, and not the sum of its children's."""
    if not sums.quantity or sums.quantity.cells[k] in ("", "1", 1):
        return False
    return (sums.table.rows[k], sums.quantity.index) not in sums.table.sheet.formulas


def _outlines(sums: Sums) -> Iterator[tuple[Spans, bool]]:
    """Each outline that the table shows, and whether it can be nothing else."""
    table = sums.table
    for column in sums.others:
        words = folded(column.header.title)
        if _NUMBERING.search(words) and _is_numbered(column):
            yield _by_number(column.texts()), True
        elif _LEVEL.search(words) and column.sample:
            levels = [text.lstrip(".") for text in column.texts()]
            yield _by_depth([int(n) if n.isdecimal() and len(n) < 3 else 0 for n in levels]), False
    if indents := table.sheet.indents:
        yield _by_depth([indents.get(row, 0) for row in table.rows]), False


def _is_numbered(column: Column) -> bool:
    texts = Column(0, column.header, column.sample).texts()
    numbers = [text for text in texts if _NUMBERED.fullmatch(text)]
    return 2 * len(numbers) > len(texts) and any("." in text[:-1] for text in numbers)


def _by_number(numbers: Sequence[str]) -> Spans:
    """`1` and `1.0` are parents of the `1.1` and `1.2.3` that follow them."""
    stems = [re.sub(r"(?:\.0+)*\.?$", "", number) + "." for number in numbers]
    spans, open_rows = {}, list[int]()
    for k, stem in enumerate([*stems, "."]):
        while open_rows and not (
            stem.startswith(stems[open_rows[-1]]) and stem != stems[open_rows[-1]]
        ):
            spans[open_rows.pop()] = k
        open_rows += [k] * (stem != ".")
    return {k: end for k, end in spans.items() if end > k + 1}


def _by_depth(depths: Sequence[int]) -> Spans:
    spans, open_rows = {}, list[int]()
    for k, depth in enumerate([*depths, -1]):
        while open_rows and depth <= depths[open_rows[-1]]:
            spans[open_rows.pop()] = k
        open_rows.append(k)
    return {k: end for k, end in spans.items() if end > k + 1}
