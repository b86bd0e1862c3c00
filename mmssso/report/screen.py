"""Lines of styled text that fit a terminal. No markup is parsed, so users' text stays text."""

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING, TextIO

from rich.console import Console
from rich.text import Text

from mmssso.report.text import printable

if TYPE_CHECKING:
    from mmssso.report.verdict import Verdict

WIDEST = 100
NARROWEST = 40
UNKNOWN_WIDTH = 80
COLOURS = {"good": "green", "doubtful": "yellow", "bad": "red"}

Span = str | tuple[str, str]  # text, or text and its style


class Screen:
    """Gathers lines, coloured and fitted as suits the stream that they are meant for."""

    def __init__(self, stream: TextIO) -> None:
        self._console = Console(file=stream)
        width = self._console.width if stream.isatty() else UNKNOWN_WIDTH
        self.width = max(NARROWEST, min(WIDEST, width))
        self.is_ascii = self._console.options.ascii_only
        self.dot = " - " if self.is_ascii else " · "
        self.lines: list[Text] = []

    def say(self, *spans: Span, indent: int = 0, hang: int = 0) -> None:
        """Add a paragraph. Its lines after the first are indented by `hang` more."""
        lines = _text(spans).wrap(self._console, max(10, self.width - indent - hang))
        for row, line in enumerate(lines):
            line.rstrip()
            self.lines.append(Text(" " * (indent + hang * bool(row))) + line)

    def blank(self) -> None:
        self.lines.append(Text())

    def heading(self, title: str) -> None:
        self.blank()
        self.say((title, "bold"))

    def verdict(self, verdict: "Verdict") -> None:
        self.say((f"{verdict.headline}.", f"bold {COLOURS[verdict.tone]}"))
        if verdict.detail:
            self.say(verdict.detail)

    def bullet(self, text: str, style: str = "", indent: int = 2) -> None:
        self.say((f"- {text}", style), indent=indent, hang=2)

    def columns(self, cells: Sequence[Span], indent: int) -> None:
        """Add short items side by side, as many to a line as will fit."""
        texts = [_text([cell]) for cell in cells]
        widest = max(text.cell_len for text in texts)
        across = (self.width - indent + 2) // (widest + 2)
        if across < 2:
            for cell in cells:
                self.say(cell, indent=indent, hang=2)
            return
        for first in range(0, len(texts), across):
            self._row(texts[first : first + across], [widest] * across, "<" * across, indent)

    def table(self, rows: Sequence[Sequence[Span]], aligns: str, indent: int = 0) -> None:
        """Add rows in columns, each aligned `<` or `>`. If too wide, they wrap like prose."""
        widths, fits = _widths(rows), self.fits(rows, indent)
        for row in rows:
            if fits:
                self._row([_text([cell]) for cell in row], widths, aligns, indent)
            else:
                self.say(*(span for cell in row for span in (cell, " ")), indent=indent, hang=2)

    def wide_table(self, rows: Sequence[Sequence[str]], aligns: str, cut: int) -> None:
        """Add rows under their titles. If they are too wide, the columns from `cut` on make a
        second table, which repeats the first column."""
        parts = [list(range(len(aligns)))]
        if cut < len(aligns) and not self.fits(rows):
            parts = [parts[0][:cut], [0, *parts[0][cut:]]]
        for columns in parts:
            titles, *body = ([row[k] for k in columns] for row in rows)
            self.blank()
            self.table([[(t, "bold") for t in titles], *body], "".join(aligns[k] for k in columns))

    def fits(self, rows: Sequence[Sequence[Span]], indent: int = 0) -> bool:
        """Whether `table` can keep these rows in columns."""
        return indent + sum(width + 2 for width in _widths(rows)) - 2 <= self.width

    def text(self) -> str:
        """All the lines, with colour codes if the stream takes them."""
        buffer = io.StringIO()
        Console(
            file=buffer,
            force_jupyter=False,
            force_terminal=self._console.is_terminal,
            color_system="standard" if self._console.color_system else None,
        ).print(Text("\n").join(self.lines), soft_wrap=True)
        return buffer.getvalue()

    def _row(self, cells: Sequence[Text], widths: Sequence[int], aligns: str, indent: int) -> None:
        for cell, width, align in zip(cells, widths, aligns, strict=False):
            (cell.pad_left if align == ">" else cell.pad_right)(width - cell.cell_len)
        line = Text(" " * indent) + Text("  ").join(cell for cell in cells if cell)
        line.rstrip()
        self.lines.append(line)


def _text(spans: Sequence[Span]) -> Text:
    styled = [(span, "") if isinstance(span, str) else span for span in spans]
    return Text.assemble(*((printable(text), style) for text, style in styled))


def _widths(rows: Sequence[Sequence[Span]]) -> list[int]:
    return [max(_text([cell]).cell_len for cell in column) for column in zip(*rows, strict=True)]
