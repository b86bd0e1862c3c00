"""Finding rows of totals. A label only makes a row a candidate: the sheet's arithmetic decides."""

from bisect import bisect
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from mmssso.formats.names import narrowed
from mmssso.formats.tables.labels import STEMS, follows_from_total, mentions_total, says_total
from mmssso.formats.tables.sheet import quoted
from mmssso.formats.tables.sums import PLAIN, WEIGHTED, Sums
from mmssso.formats.tables.table import Column
from mmssso.model.arrays import Floats
from mmssso.wording import figure

# A total may gather so many subtotals, and still be known by its sum.
_SECTIONS = 50
_LONG_LIST = 50
_TOLD = 10


@dataclass
class Totals:
    """What a table's totals come to. Rows go by their positions."""

    skipped: dict[int, str] = field(default_factory=dict)
    # Whether an amount is "per-piece" or "per-row", and the number of the row that shows it.
    bases: dict[Column, tuple[str, int]] = field(default_factory=dict)
    last: int | None = None


def find_totals(sums: Sums, parents: dict[int, str], by_label: bool = False) -> Totals:
    """The totals, and what follows from them, among the rows that are not `parents`.

    With `by_label`, a row that is plainly called a total need not add up.
    """
    labels = {k: label for k, label in _candidates(sums).items() if k not in parents}
    return _Ledger(sums, parents, labels, by_label).run() if labels and sums.amounts else Totals()


def _candidates(sums: Sums) -> dict[int, str]:
    """The label of each row that might be a total."""
    table, mentions = sums.table, set[int]()
    for texts in map(Column.texts, sums.others):
        if STEMS.search(narrowed("".join(texts)).lower()):
            found = {t for t in set(texts) if STEMS.search(narrowed(t).lower())}
            found = set(filter(mentions_total, found))
            rows = [k for k, text in enumerate(texts) if text in found]
            # A word that a long list has in most of its rows is no label.
            mentions.update(rows if len(rows) < max(_LONG_LIST, len(texts) * 0.6) else rows[-1:])
    named = [table.roles[role] for role in ("id", "name") if role in table.roles]
    nameless = [k for column in named[:1] for k, cell in enumerate(column.cells) if cell == ""]
    labels = {}
    for k in sorted({*mentions, *sums.summed, *nameless, *range(len(table.rows))[-1:]}):
        texts = sums.texts(k)
        label = next(filter(mentions_total, texts), "")
        is_unnamed = all(column.cells[k] in ("", label) for column in named)
        leads = texts[:1] == [label] or (is_unnamed and (says_total(label) or not texts))
        if leads or k in sums.summed:
            labels[k] = label or sums.label(k)
    return labels


class _Ledger:
    """Adds the rows up from the top. Each sum is [without and with margins, way, amount]."""

    def __init__(
        self, sums: Sums, parents: dict[int, str], labels: dict[int, str], by_label: bool
    ) -> None:
        self.sums, self.table, self.labels, self.by_label = sums, sums.table, labels, by_label
        self.found, self.plain = Totals(), [k for k in labels if says_total(labels[k])]
        self.terms = sums.terms.copy()
        self.terms[:, sorted(parents)] = 0
        self.sum = np.zeros((2, *self.terms[:, 0].shape))
        self.starts = deque([self.sum.copy()], _SECTIONS)  # the sum as each section began
        self.largest = np.zeros_like(self.terms[:, 0])
        self.added = 0
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def run(self) -> Totals:
        for k, label in self.labels.items():
            above = self.terms[:, self.added : k]
            self.sum += above.sum(axis=1)
            self.largest = np.maximum(self.largest, above.max(axis=1, initial=0))
            self.added = k
            if self._is_total(k, label):
                self.found.skipped[k], self.found.last, self.added = "a total", k, k + 1
                while self._is_afterword(self.added):
                    self.found.skipped[self.added] = "a margin or a remark on the total"
                    self.warnings.append(f"skipped {self._row(self.added)}, under a total")
                    self._set_aside()
            elif says_total(label):
                self._set_aside()  # If it is a stale total, the later ones leave it out.
            else:
                continue
            self.starts.append(self.sum.copy())
        for texts, tell in ((self.notes, self.table.note), (self.warnings, self.table.warn)):
            for text in texts[:_TOLD]:
                tell(text)
            if len(texts) > _TOLD:
                tell(f"and {len(texts) - _TOLD:,} more like that; mmssso inspect shows every row")
        return self.found

    def _is_total(self, k: int, label: str) -> bool:
        is_plain, has_formula = says_total(label), k in self.sums.summed
        # One row is the twin of the one above by chance too often, unless something vouches for it.
        is_vouched = is_plain or has_formula or (bool(label) and len(self.labels) > 1)
        spans = self._spans(k) if is_vouched or k != 1 else []
        if not (is_plain or has_formula) and self._is_counted_later(k):
            return False
        span = next((span for span in spans if self._agrees(k, span, label)), None)
        skipped = f"skipped {self._row(k)} as a totals row"
        if span is not None and not self._difference(k, span, rounding=0.5):
            is_sure = is_vouched or self.found.last is not None
            (self.notes if is_sure else self.warnings).append(skipped)
        elif span is not None and (is_plain or has_formula):
            self.warnings.append(f"{skipped}, but {self._difference(k, span, rounding=0.5)}")
        elif self.sums.is_blank(k) and (is_plain or has_formula):
            self.notes.append(skipped)
        else:
            nearest = min(self._spans(k), key=lambda x: np.nansum(abs(self.sums.values[:, k] - x)))
            cause = self._difference(k, nearest) or "it is no such sum"
            cause += "; it may leave out the hidden rows" * bool(self.table.sheet.hidden_rows)
            is_trusted = is_plain and (self.by_label or k - 1 in self.found.skipped)
            if has_formula or is_trusted or self._is_derived(k):
                self.warnings.append(f"{skipped}, though {cause}")
                return True
            if is_plain or (label and k > 1 and (self.sums.values[:, k] > self.largest).any()):
                advice = "if it is a total, correct it or delete it"
                self.warnings.append(f"read {self._row(k)} as cargo, since {cause}; {advice}")
            return False
        self._learn(k, span)
        return True

    def _spans(self, k: int) -> list[Floats]:
        """What row k might be the sum of: the last sections, or from the top the whole list."""
        if k == 0:
            return [np.delete(self.terms, list(self.labels), axis=1).sum(axis=1)]
        return [*self.sum, *(span for start in reversed(self.starts) for span in self.sum - start)]

    def _agrees(self, k: int, span: Floats, label: str) -> bool:
        """With a label, half the amounts will do: lengths are seldom added up as weights are."""
        close = self.sums.matches(k, span).any(axis=0)
        filled = np.nan_to_num(self.sums.values[:, k]).any(axis=0)
        most = 2 * close.sum() >= filled.sum() if label else (close | ~filled).all()
        return bool(close.any() and most)

    def _learn(self, k: int, span: Floats | None) -> None:
        """Whether row k counts the quantities. With no saved result, its formula still shows it."""
        row = self.table.rows[k]
        close = self.sums.matches(k, 0 * self.sum[0] if span is None else span)
        for n, column in enumerate(self.sums.amounts):
            plain, weighted = bool(close[PLAIN, n].any()), bool(close[WEIGHTED, n].any())
            if span is None and (formula := self.table.sheet.formulas.get((row, column.index))):
                plain, weighted = formula.is_sum and not formula.multiplies, formula.multiplies
            if plain != weighted:
                self.found.bases[column] = "per-row" if plain else "per-piece", row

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

    def _is_afterword(self, k: int) -> bool:
        """Whether row k, right under a total, only works on from it."""
        if k >= len(self.table.rows) or k in self.labels:
            return False
        is_said = follows_from_total(self.sums.label(k)) and not self._is_counted_later(k)
        return is_said or self._is_derived(k)

    def _is_counted_later(self, k: int) -> bool:
        """Whether the next plain total counts row k as cargo. One right under a margin does not."""
        if (at := bisect(self.plain, k)) == len(self.plain):
            return False
        j = self.plain[at]
        between = (self.sums.label(n) for n in range(k, j))
        spans = (span + self.terms[:, k:j].sum(axis=1) for span in self._spans(max(k, 1)))
        has_cargo = not all(map(follows_from_total, between))
        return has_cargo and any(self._agrees(j, span, self.labels[j]) for span in spans)

    def _is_derived(self, k: int) -> bool:
        """Whether its formula draws on a total, or on a row that does."""
        spans = self.sums.formulas[k].rows if k in self.sums.formulas else ()
        recent = [self.table.rows[j] for j in range(k - _SECTIONS, k) if j in self.found.skipped]
        return any(row in span for row in recent for span in spans)

    def _set_aside(self) -> None:
        """Add the next row to the sums with margins only."""
        self.sum[1] += self.terms[:, self.added]
        self.added += 1

    def _row(self, k: int) -> str:
        label = self.labels.get(k) or self.sums.label(k)
        return f"row {self.table.rows[k]}" + (f" ({quoted(label)})" if label else "")
