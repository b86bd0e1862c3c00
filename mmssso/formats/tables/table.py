"""The table on a sheet: its header found, its blank rows dropped, and its cells given names."""

import re
import shlex
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

from mmssso.errors import Fault
from mmssso.formats.draft import Draft, Layout
from mmssso.formats.flags import BY_SIZE, REPEATABLE, Flags, meaning_of
from mmssso.formats.names import DASHES, squeezed
from mmssso.formats.tables.headers import Header, Vocabulary, likeness, meanings
from mmssso.formats.tables.heading import Row, filled_rows, find_heading, is_header
from mmssso.formats.tables.sheet import Cell, Sheet, Tally, Unreadable, letters, quoted, text_of
from mmssso.model.fields import Path
from mmssso.wording import listed, named

# So many cells are enough to tell what a column holds.
SAMPLE = 300
# Where a number or a date belongs, a dash is a blank.
BLANKS: frozenset[Cell] = frozenset(("", *DASHES))
_LETTER = re.compile(r"[^\W\d]")
_ASIDE = re.compile(r"# |[-=_*~`]{3,}$")


@dataclass(eq=False)
class Column:
    index: int
    header: Header
    cells: Sequence[Cell]

    def texts(self) -> list[str]:
        return [cell if type(cell) is str else text_of(cell) for cell in self.cells]

    @property
    def sample(self) -> list[Cell]:
        """The first of its filled cells."""
        return list(islice((cell for cell in self.cells if cell not in BLANKS), SAMPLE))

    @property
    def is_text(self) -> bool:
        """Whether most of its cells have a letter."""
        return self.share(lambda cell: isinstance(cell, str) and _LETTER.search(cell)) >= 0.5

    def blanks(self) -> list[int]:
        return [k for k, cell in enumerate(self.cells) if cell in BLANKS]

    def share(self, test: Callable[[Cell], object]) -> float:
        """How much of the sample passes a test."""
        sample = self.sample
        return sum(bool(test(cell)) for cell in sample) / max(len(sample), 1)

    def __str__(self) -> str:
        return f"column {quoted(self.header.title) if self.header.title else letters(self.index)}"


class Table:
    """Columns of equal length. `rows[k]` is the sheet's own number for the k-th row of data.

    What is wrong goes to the draft's faults, so that reading can go on and find the rest.
    """

    def __init__(
        self, sheet: Sheet, draft: Draft, flags: Flags, file: str = "", untitled: bool = False
    ) -> None:
        self.untitled = untitled  # whether a text file's last headers may be blank
        self.sheet, self.draft, self.flags = sheet, draft, flags
        self.where = ", ".join(filter(None, (file, sheet.where)))
        self.roles: dict[str, Column] = {}
        self.ignored: list[Column] = []
        # For `--column`: "cargo" or "fleet", the other list's headers, and the columns it names.
        self.scope, self.rivals, self.chosen = "", set[str](), set[Column]()
        # What a row was taken for, by its number: why it was skipped, or what it gave.
        self.skipped: dict[int, str] = {}
        self.meanings: Callable[[], dict[int, str]] = lambda: dict.fromkeys(self.rows, "read")
        self.rows: list[int] = []
        self.columns: list[Column] = []
        draft.layouts.append(self._layout)
        filled = list(filled_rows(sheet))
        if not filled:
            raise draft.error(Fault(self.where, "has no rows; fill it in"))
        titles, first, end = find_heading(filled)
        if not (titles or flags.columns):
            text = "has no header; add a first row that names the columns, such as id, weight, or"
            text += " name them by their letters, as in --column A=name --column B=size:weight"
            raise draft.error(Fault(self.where, text))
        self.header_row = filled[first][0]
        self.skipped = {number: "the header" for number, _ in filled[first:end]}
        body = filled[end:]
        self._pass_over(filled[:first], "above the header")
        heading = [cells for _, cells in filled[first:end]]
        if again := [row for row in body if row[1] in heading]:
            self._pass_over(again, "the header again")
            body = [row for row in body if row[1] not in heading]
        body = self._without_remarks(self._up_to_next_table(body, titles), titles)
        self.rows = [number for number, _ in body]
        self.columns = self._columns(titles, [cells for _, cells in body])
        if hidden := sorted(set(sheet.hidden_rows).intersection(self.rows)):
            self.warn(f"hidden rows were read like the rest: {listed(list(map(str, hidden)))}")

    def assign(self, vocabulary: Vocabulary, required: Iterable[str] = ()) -> None:
        """Fill `roles` with the column whose header best names each."""
        claims = [(*found, c) for c in self.spare() if (found := c.header.role(vocabulary))]
        ranks = dict.fromkeys(self.roles, -1)
        for role, rank, column in sorted(claims, key=lambda claim: claim[1]):
            if ranks.setdefault(role, rank) == rank:
                self.claim(role, column)
        for role in required:
            if role not in self.roles:
                titles = listed([quoted(column.header.title) for column in self.columns])
                text = f"has no {role!r} column, only {titles}; add one"
                raise self.draft.error(Fault(self.place(self.header_row), text))

    def claim(self, role: str, column: Column) -> None:
        """Give a column a role, unless another has it."""
        if role in REPEATABLE and column in self.chosen and role in self.roles:
            role += f" {len(self.columns_as(role)) + 1}"
        if (first := self.roles.setdefault(role, column)) is not column:
            what = role.removeprefix("size:")
            text = f"gives the {what}, and so does {first} ({letters(first.index)}); rename one"
            self.refuse_column(column, text, "note")

    def columns_as(self, role: str) -> list[Column]:
        return [column for own, column in self.roles.items() if own.split(" ")[0] == role]

    def spare(self) -> list[Column]:
        """The columns that have no role yet."""
        taken = set(self.roles.values())
        return [column for column in self.columns if column not in taken]

    def flag(self, column: Column, role: str) -> str:
        """`--column 'Order qty=quantity'`, with the column's letter if its header will not do."""
        title = " ".join(column.header.title.split())
        is_own = bool(title) and self._twins[squeezed(title)] == 1
        name = title if is_own else letters(column.index)
        is_shared = squeezed(name) in self.rivals and role != "destination"  # which binds both
        if is_shared or (self.scope == "fleet" and not is_own):
            name = f"{self.scope}:{name}"
        return f"--column {shlex.quote(f'{name}={role}')}"

    def offer(self, column: Column, *roles: str) -> str:
        """Each role's flag, and what it would mean. None is recommended."""
        ways = []
        for role in roles:
            # A column that is named for a role displaces one that has it by its header.
            kept = [c for c in self.columns_as(role) if role in REPEATABLE and c not in self.chosen]
            flags = " ".join(self.flag(own, role) for own in (*kept, column))
            ways.append(f"{meaning_of(role, self.scope)}, add {flags}")
        return f"If {'; if '.join(ways)}" if self.scope else "Rename it"

    def refuse_column(self, column: Column, text: str, *roles: str) -> None:
        """Report a fault in a column as a whole, with the roles that would mend it."""
        text += f". {self.offer(column, *roles)}" if roles and self.scope else ""
        self.draft.faults.append(Fault(self.place(self.header_row, column), text))

    def drop(self, positions: Mapping[int, str]) -> None:
        """Take rows out of the table, each for its reason."""
        if positions:
            self.skipped |= {self.rows[k]: why for k, why in positions.items()}
            self.rows = [row for k, row in enumerate(self.rows) if k not in positions]
            for column in self.columns:
                column.cells = [cell for k, cell in enumerate(column.cells) if k not in positions]

    def texts(self, role: str) -> list[str | None]:
        """Each row's text in a role's column; `None` for a blank, or if there is no such column."""
        if (column := self.roles.get(role)) is None:
            return [None] * len(self.rows)
        self.refuse_errors(column)
        return [text or None for text in column.texts()]

    def refuse_errors(self, column: Column) -> None:
        self.refuse(column, {c: c.fault for c in column.cells if type(c) is Unreadable})

    def refuse(self, column: Column, faults: dict[Any, str]) -> None:
        """Report every cell of a column that holds one of these values."""
        for k, cell in enumerate(column.cells if faults else ()):
            if cell in faults:
                self.fault(k, column, faults[cell])

    def fault(self, k: int, column: Column | None, text: str) -> None:
        self.draft.faults.append(Fault(self.place(self.rows[k], column), text))

    def place(self, row: int, column: Column | None = None) -> str:
        """`sheet 'Cargo', row 5, column 'Mass (kg)' (cell C5)`."""
        cell = f", {column} (cell {letters(column.index)}{row})" if column else ""
        return f"{self.where}{self.where and ', '}row {row}{cell}"

    def records(self, fields: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
        """A dict for each row, from a list for each key. `None` leaves the key out."""
        found: list[dict[str, Any]] = [{} for _ in self.rows]
        for key, values in fields.items():
            for record, value in zip(found, values, strict=True):
                if value is not None:
                    record[key] = value
        return found

    def fill(self, key: str, records: list[Any], origins: Sequence[int] | None = None) -> None:
        """Put records under a key of the draft. `origins` gives each one's position in `rows`."""

        def place(path: Path) -> str:
            if len(path) < 2 or not isinstance(path[1], int) or path[1] >= len(records):
                return self.where
            key, *size = [*map(str, path[2:4])] or [""]
            role = ":".join(["size" if key == "capacity" else key, *size])
            # A fault in `split` as a whole belongs to its first column.
            own = (c for r, c in self.roles.items() if key in BY_SIZE and r.startswith(f"{key}:"))
            column = self.roles.get(role) or self.roles.get(key) or next(own, None)
            return self.place(self.rows[origins[path[1]] if origins else path[1]], column)

        self.draft.keys[key], self.draft.places[key] = records, place

    def tell_roles(self, rest: str = "did not read", size: str = "the size") -> None:
        """Say which column was read as what, and what became of the rest."""
        readings = {
            column: role.replace("size:", f"{size} ") for role, column in self.roles.items()
        }
        read = [f"{quoted(c.header.title)} as {readings[c]}" for c in self.columns if c in readings]
        spare = [str(column).removeprefix("column ") for column in self.spare()]
        self.note(f"read {listed(read, 40)}" + (f"; {rest} {listed(spare, 40)}" if spare else ""))

    def note(self, text: str) -> None:
        self.draft.note(f"{self.where}{self.where and ': '}{text}.")

    def warn(self, text: str) -> None:
        self.draft.warn(f"{self.where}{self.where and ': '}{text}.")

    def rows_named(self, positions: Iterable[int]) -> str:
        return named("row", [str(self.rows[k]) for k in positions])

    @cached_property
    def _twins(self) -> Counter[str]:
        """How many columns `--column` would find by each header."""
        return Counter(squeezed(column.header.title) for column in self.columns + self.ignored)

    def _layout(self) -> Layout:
        roles = {column: role for role, column in self.roles.items()}
        roles |= dict.fromkeys(self.ignored, "ignore")
        columns = sorted(self.columns + self.ignored, key=lambda column: column.index)
        told = [(letters(c.index), c.header.title, roles.get(c, "note")) for c in columns]
        rows = self.meanings() | {row: f"skipped: {why}" for row, why in self.skipped.items()}
        return Layout(self.where, told, dict(sorted(rows.items())))

    def _pass_over(self, rows: list[Row], why: str) -> None:
        if rows:
            self.skipped |= {number: why for number, _ in rows}
            first = quoted(next(cell for cell in rows[0][1] if cell != ""))
            tell = self.warn if any(likeness(cells)[0] < 0 for _, cells in rows) else self.note
            tell(f"skipped {named('row', [str(n) for n, _ in rows])} ({why}), starting {first}")

    def _up_to_next_table(self, body: list[Row], titles: list[str]) -> list[Row]:
        """Another header, after a blank row, starts another table."""
        apart = (k for k in range(1, len(body)) if body[k][0] > body[k - 1][0] + 1)
        end = next((k for k in islice(apart, SAMPLE) if is_header(body[k])), len(body))
        if rest := body[end:]:
            advice = "give it a sheet or a file of its own, or the same header"
            if len(meanings(titles) & meanings(map(text_of, rest[0][1]))) > 1:
                text = f"starts a second list, under another header; {advice}"
                raise self.draft.error(Fault(self.place(rest[0][0]), text))
            self.skipped |= {number: "another table" for number, _ in rest}
            self.warn(f"skipped another table, in rows {rest[0][0]} to {rest[-1][0]}; {advice}")
        return body[:end]

    def _without_remarks(self, body: list[Row], titles: list[str]) -> list[Row]:
        """A remark is a lone cell: a ruled line, a `# comment`, or words set apart at the end."""
        if sum(map(bool, titles)) < 2:
            return body
        end = len(body)
        while end and " " in _lone_text(body[end - 1][1]):
            end -= 1
        apart = (k for k in range(max(end, 1), len(body)) if body[k][0] > body[k - 1][0] + 1)
        end = next(apart, len(body))
        lone = (row for row in body[:end] if row[1].count("") >= len(row[1]) - 1)
        remarks = [row for row in lone if _ASIDE.match(_lone_text(row[1]))] + body[end:]
        for number, cells in remarks[:20]:
            self.warn(f"skipped row {number} as a remark: {quoted(_lone_text(cells))}")
        self._pass_over(remarks[20:], "more remarks")
        skipped = {number: "a remark" for number, _ in remarks}
        self.skipped |= skipped
        return [row for row in body if row[0] not in skipped] if skipped else body

    def _columns(self, titles: list[str], rows: list[Sequence[Cell]]) -> list[Column]:
        width = max(len(titles), max(map(len, rows), default=0))
        # Short rows are about to be padded.
        Tally(self.draft.file).add(self.where, columns=width, cells=width * len(rows))
        if self.sheet.delimiter and any(titles):
            width = max(k + 1 for k, title in enumerate(titles) if title or self.untitled)
            self._refuse_spills(rows, width)
        padded = [row if len(row) >= width else (*row, *[""] * (width - len(row))) for row in rows]
        cells = list(islice(zip(*padded, strict=False), width)) or [()] * width
        titles = (titles + [""] * width)[:width]
        return [
            Column(k, Header.of(title), column)
            for k, (title, column) in enumerate(zip(titles, cells, strict=True))
            if title or column.count("") < len(column)
        ]

    def _refuse_spills(self, rows: list[Sequence[Cell]], width: int) -> None:
        """In a text file, a cell past the last header means that the row's cells have shifted."""
        for k, row in enumerate(rows):
            if len(row) > width and (extra := next(filter(None, row[width:]), None)):
                advice = f"put quotes round any cell that holds {self.sheet.delimiter!r}"
                self.fault(
                    k, None, f"has {quoted(extra)} past the last header; add one, or {advice}"
                )


def _lone_text(cells: Sequence[Cell]) -> str:
    if cells.count("") < len(cells) - 1:
        return ""
    return next((cell for cell in cells if cell and isinstance(cell, str)), "")
