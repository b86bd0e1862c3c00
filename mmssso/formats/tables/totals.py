"""Finding rows of totals, without mistaking a "Total station" for one, and what they show."""

import re
from collections import deque
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from mmssso.formats.names import folded
from mmssso.formats.tables.sheet import quoted
from mmssso.formats.tables.sums import PLAIN, WEIGHTED, Sums
from mmssso.formats.tables.table import Column
from mmssso.formats.tables.total_labels import (
    AFTERWORD,
    MENTION,
    SUBTOTAL,
    TOTAL,
    is_margin,
    possible_totals,
)
from mmssso.model.arrays import Floats
from mmssso.wording import figure

# A total may gather so many subtotals, and still be known by its sum.
_SECTIONS = 50
_TOLD = 10


@dataclass
class Totals:
    """What a table's totals come to. Rows go by their positions."""

    skipped: dict[int, str] = field(default_factory=dict)
    # Whether an amount is "per-piece" or "per-row", and the number of the row that shows it.
    bases: dict[Column, tuple[str, int]] = field(default_factory=dict)
    last: int | None = None
    # Whether the last total ends the list.
    is_final: bool = False


def find_totals(sums: Sums, parents: dict[int, str]) -> Totals:
    """The totals, subtotals and margins among the rows that are not `parents`, each told of.

    A row is a total if its formula adds up others, or if it is labelled so, or is last and has no
    label, and its amounts are the sums of those above. One that is plainly called a total, and is
    large enough to be one, need not add up.
    """
    labels = {k: label for k, label in possible_totals(sums).items() if k not in parents}
    if not labels or not sums.amounts:
        return Totals()
    return _Ledger(sums, parents).run(labels)


class _Ledger:
    """Adds the rows up from the top. Each sum is [without and with margins, way, amount]."""

    def __init__(self, sums: Sums, parents: dict[int, str]) -> None:
        self.sums, self.table, self.found = sums, sums.table, Totals()
        self.terms = sums.terms.copy()
        self.terms[:, sorted(parents)] = 0
        self.sum = np.zeros((2, *self.terms[:, 0].shape))
        self.starts = deque([self.sum.copy()], _SECTIONS)
        self.largest = np.zeros_like(self.terms[:, 0])
        self.added = 0
        self.summed = {sums.table.rows[k] for k, f in sums.formulas.items() if f.is_sum}
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def run(self, labels: dict[int, str]) -> Totals:
        for k, label in labels.items():
            if k < self.added:
                continue
            above = self.terms[:, self.added : k]
            self.sum += above.sum(axis=1)
            self.largest = np.maximum(self.largest, above.max(axis=1, initial=0))
            self.added = k
            if self._is_total(k, label, labels):
                self.found.skipped[k] = "a total"
                self.added = k + 1
                self._skip_margins(labels)
                self.starts.append(self.sum.copy())
        for texts, tell in ((self.notes, self.table.note), (self.warnings, self.table.warn)):
            for text in texts[:_TOLD]:
                tell(text)
            if len(texts) > _TOLD:
                tell(f"and {len(texts) - _TOLD:,} more like that; mmssso inspect shows every row")
        return self.found

    def _is_total(self, k: int, label: str, labels: dict[int, str]) -> bool:
        sums, table, words = self.sums, self.table, folded(re.sub(r"\(.*\)", "", label))
        is_whole, is_part = bool(TOTAL.fullmatch(words)), bool(SUBTOTAL.search(words))
        plain = is_whole or is_part
        formula = k in sums.formulas and sums.formulas[k].is_sum
        row = f"row {table.rows[k]}" + (f" ({quoted(label)})" if label else "")
        if k == 0 and (plain or MENTION.search(words)):
            rest = np.delete(self.terms, list(labels), axis=1).sum(axis=1)
            if sums.matches(0, rest).any():
                self._learn(0, rest)
                self.notes.append(f"skipped {row} as the total of the rows under it")
                return True
        spans = [*self.sum, *(span for start in reversed(self.starts) for span in self.sum - start)]
        # One row above is a total's twin by chance too often, unless the label vouches for it.
        may = plain or formula or k > 1 or bool(label and len(labels) > 1)
        at = next((n for n, span in enumerate(spans) if may and self._agrees(k, span, label)), None)
        if at is not None:
            self._learn(k, spans[at])
            if difference := self._difference(k, spans[at], rounding=0.5):
                self.warnings.append(f"skipped {row} as a totals row, but {difference}")
            else:
                is_sure = plain or formula or len(sums.texts(k)) == 1
                tell = (self.notes if is_sure else self.warnings).append
                tell(f"skipped {row} as a totals row")
        elif sums.is_blank(k) and (plain or formula):
            self._learn_from_formulas(k)
            self.notes.append(f"skipped {row} as a totals row")
        elif formula or (is_part and k) or (is_whole and k and self._is_large(k)):
            span = spans[0 if is_whole else 2]
            cause = self._difference(k, span) or "it is not the sum of those above"
            hidden = "; it may leave out the hidden rows" * bool(table.sheet.hidden_rows)
            self.warnings.append(f"skipped {row} as a totals row, though {cause}{hidden}")
        else:
            if plain or (label and k > 1 and self._is_large(k)):
                self.warnings.append(f"kept {row} as cargo, as it is not the sum of the rows above")
            return False
        self.found.last = k
        is_grand = is_whole or (formula and not is_part and self._gathers_sums(k))
        self.found.is_final = is_grand and k > 0 and (at is None or at < 2)
        return True

    def _agrees(self, k: int, span: Floats, label: str) -> bool:
        """With a label, one amount will do: lengths are seldom added up as weights are."""
        close = self.sums.matches(k, span).any(axis=0)
        filled = np.nan_to_num(self.sums.values[:, k]).any(axis=0)
        most = 2 * close.sum() >= filled.sum() if label else (close | ~filled).all()
        return bool(close.any() and most)

    def _is_large(self, k: int) -> bool:
        return bool((self.sums.values[PLAIN, k] > self.largest[PLAIN]).any())

    def _learn(self, k: int, span: Floats) -> None:
        close = self.sums.matches(k, span)
        for n, column in enumerate(self.sums.amounts):
            plain, weighted = close[PLAIN, n].any(), close[WEIGHTED, n].any()
            if plain != weighted:
                self.found.bases[column] = "per-row" if plain else "per-piece", self.table.rows[k]

    def _learn_from_formulas(self, k: int) -> None:
        """A formula with no saved result still shows how the sheet adds up."""
        row = self.table.rows[k]
        for column in self.sums.amounts:
            formula = self.table.sheet.formulas.get((row, column.index))
            if formula and formula.is_sum:
                self.found.bases.setdefault(
                    column, ("per-piece" if formula.multiplies else "per-row", row)
                )

    def _gathers_sums(self, k: int) -> bool:
        """Whether its formula adds up nothing but other sums, one by one."""
        spans = self.sums.formulas[k].rows
        return all(len(span) == 1 and span.start in self.summed for span in spans)

    def _difference(self, k: int, span: Floats, rounding: float = 0) -> str:
        """How row k differs from the nearest way of adding up; nothing if it does not."""
        close = self.sums.matches(k, span)
        for n, column in enumerate(self.sums.amounts):
            shown = self.sums.values[:, k, n]
            if np.isnan(shown).all() or (rounding and not span[:, n].any()):
                continue
            way = int(np.nanargmin(abs(shown - span[:, n])))
            gap = abs(shown[way] - span[way, n])
            is_round = rounding and shown[way] % 10 == 0 and close[way, n]
            if gap > rounding + 1e-9 * abs(shown[way]) and not is_round:
                ours = figure(span[way if rounding else way % 2 + 2, n])
                return f"it has {figure(shown[way])} in {column}, where the rows come to {ours}"
        return ""

    def _skip_margins(self, labels: dict[int, str]) -> None:
        """Take out the rows right under a total that only work on from it."""
        table, formulas = self.table, self.sums.formulas
        while (k := self.added) < len(table.rows) and k not in labels:
            label = next(iter(self.sums.texts(k)), "")
            spans = formulas[k].rows if k in formulas else ()
            recent = [table.rows[j] for j in islice(reversed(self.found.skipped), _SECTIONS)]
            derived = any(row in span for row in recent for span in spans)
            if not (derived or is_margin(label) or AFTERWORD.search(folded(label))):
                return
            self.warnings.append(
                f"skipped row {table.rows[k]} ({quoted(label)}), under a total, as no cargo"
            )
            self.found.skipped[k] = "a margin or a remark on the total"
            self.sum[1] += self.terms[:, k]
            self.added += 1
