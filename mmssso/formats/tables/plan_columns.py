"""A plan's other columns: those that describe its pieces, and those that a planner added."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from datetime import date, datetime, time
from functools import cache
from typing import Any

from mmssso.formats.draft import Draft
from mmssso.formats.names import conversion, scaled, squeezed
from mmssso.formats.tables import numerals, times
from mmssso.formats.tables.plan_events import EVENTS
from mmssso.formats.tables.plan_launches import WINDOW_TITLES, read_plan_times
from mmssso.formats.tables.sheet import Cell, letters, text_of
from mmssso.formats.tables.sizes import size_name
from mmssso.formats.tables.table import Column, Table
from mmssso.model.assignment import Marks
from mmssso.model.bulk import PART_OF
from mmssso.model.entities import Module
from mmssso.model.fields import FrozenDict
from mmssso.model.operations import NEEDED
from mmssso.model.pieces import note_titles
from mmssso.model.problem import Problem

KEEP, FLOWN, REASON = "keep", "flown", "left because"
_ENDS = ("earliest", "latest")
_OURS = (KEEP, FLOWN, EVENTS, REASON, "name", "type", "destination", *_ENDS, *WINDOW_TITLES)
_NO_MARK = {"", "no", "n", "0", "false", "nein", "falsch", "non", "faux", "falso"}
_NUMBER = re.compile(r"-?(?:0|[1-9]\d{0,10})(?:[.,]\d{1,17})?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d(?: \d\d:\d\d:\d\d)?")


class PlanColumns:
    """The spare columns of a plan's table, by what they hold."""

    def __init__(self, table: Table, problem: Problem | None) -> None:
        self.table, self.problem = table, problem
        self.ours: dict[str, Column] = {}
        self.sizes: dict[str, Column] = {}
        self.notes: dict[str, Column] = {}
        self.own: dict[str, Column] = {}
        titles = {PART_OF, NEEDED} | (note_titles(problem) if problem else set())
        # Where the headers are still spelled as we write them, `Type` is not our `type`.
        is_exact = all(table.roles[role].header.title == role for role in ("id", "flight"))
        spell: Callable[[str], str] = str if is_exact else squeezed
        ours = {spell(title): title for title in _OURS}
        notes = {spell(title): title for title in titles}
        marked = {column.header.word for column in table.columns if column.header.mark == "note"}
        for column in table.spare():
            header = column.header
            title = header.word if header.mark == "note" else header.title
            word = ours.get(spell(header.title)) or (squeezed(header.title) == KEEP and KEEP)
            note = title if title in titles else notes.get(spell(title))
            note = note or (title if header.title.startswith("note: ") else None)
            # In an older plan, a note may have a header that has since become ours.
            is_older = word in (KEEP, FLOWN, EVENTS, REASON) and note and note not in marked
            if word and word not in self.ours and not is_older:
                self.ours[word] = column
            elif not note and (size := self._size(column)) and size not in self.sizes:
                self.sizes[size] = column
            elif note and note not in self.notes:
                self.notes[note] = column
            else:
                self._adopt(column)

    def _size(self, column: Column) -> str | None:
        header, size = column.header, size_name(column.header)
        if self.problem:
            return size if size in self.problem.size_names else None
        return size if header.is_size and header.word == size else None

    def _adopt(self, column: Column) -> None:
        letter = letters(column.index)
        title = column.header.title or f"column {letter}"
        others = (c.header.title for c in (*self.ours.values(), *self.sizes.values()))
        taken = {*self.own, *self.notes, *others}
        while title in taken:
            title += f" ({letter})"
        self.own[title] = column

    def marks(self, rows: Mapping[str, int], plan: Mapping[str, str | None]) -> Marks:
        """`rows` gives each piece's position in the table."""
        kept: frozenset[str] = frozenset()
        if KEEP in self.ours:
            texts = self.ours[KEEP].texts()
            marks = {t for t in set(texts) if t.lower().strip("-–—. ☐") not in _NO_MARK}
            kept = frozenset(own for own in plan if texts[rows[own]] in marks)
        value = cache(self._value)
        columns = {
            title: {own: value(c.index, c.cells[k]) for own, k in rows.items() if c.cells[k] != ""}
            for title, c in self.own.items()
        }
        return Marks(kept, columns)

    def _value(self, index: int, cell: Cell) -> Any:
        """A cell as a spreadsheet would hold it. In a text file, only plain spellings count."""
        sheet = self.table.sheet
        if isinstance(cell, str) and sheet.delimiter and (index, cell) not in sheet.literals:
            if _NUMBER.fullmatch(cell):
                # 1,250 may be a thousand and more, so it stays as it was typed.
                if "," not in cell or numerals.readings(cell)[0] is None:
                    return (
                        int(cell) if cell.lstrip("-").isdigit() else float(cell.replace(",", "."))
                    )
            elif _DATE.fullmatch(cell):
                with suppress(ValueError):
                    cell = datetime.fromisoformat(cell)
            elif re.fullmatch(r"\d\d?[./]\d\d?[./]\d{4}", cell):
                days = set(times.readings(cell)) - {None}
                cell = days.pop() if len(days) == 1 else cell
        if isinstance(cell, datetime) and cell.time() == time():
            return cell.date()
        return cell if isinstance(cell, int | float | date) else text_of(cell)

    def pieces(self, rows: Mapping[str, int]) -> dict[str, Module]:
        """What the plan shows of each piece. A cell that cannot be read shows nothing."""
        table = self.table
        # Without the problem, any column may be one of its notes.
        columns = self.notes if self.problem else self.own | self.notes
        notes = table.records({t: [x or None for x in c.texts()] for t, c in columns.items()})
        sizes = table.records(self._read("decimal", ("point", "comma"), self._sizes))
        ends = self._read("dates", ("day-first", "month-first"), self._ends)
        blank = [None] * len(table.rows)
        first, last = (ends.get(end, blank) for end in _ENDS)
        names, types = (
            self.ours[key].texts() if key in self.ours else blank for key in ("name", "type")
        )
        return {
            own: Module(
                *(own, FrozenDict(sizes[k]), types[k] or None, first[k], last[k]),
                name=names[k] or None,
                notes=FrozenDict(notes[k]),
            )
            for own, k in rows.items()
        }

    def _read(
        self,
        flag: str,
        choices: Sequence[str],
        read: Callable[[Table], Mapping[str, Sequence[Any]]],
    ) -> Mapping[str, Sequence[Any]]:
        """Read without complaint. Cells in doubt go the way that best agrees with the problem."""

        def quietly(**flags: Any) -> tuple[Mapping[str, Sequence[Any]], bool]:
            table = copy(self.table)
            table.draft, table.flags = Draft(table.draft.file), replace(table.flags, **flags)
            table.roles = table.roles | self.ours
            return read(table), bool(table.draft.faults)

        values, has_faults = quietly()
        if not (has_faults and self.problem):
            return values
        known: set[object] = {x for m in self.problem.modules for x in m.size.values()}
        known.update(
            x for m in self.problem.modules for x in (m.earliest, self.problem.real_latest(m))
        )
        ways = [values, *(quietly(**{flag: choice})[0] for choice in choices)]
        known.discard(None)
        return max(ways, key=lambda way: sum(x in known for own in way.values() for x in own))

    def _sizes(self, table: Table) -> dict[str, list[float | None]]:
        numbers = numerals.read_numbers(table, self.sizes.values())
        units = self.problem.units if self.problem else {}
        return {
            size: [x and scaled(x, factor) for x in numbers[column]]
            for size, column in self.sizes.items()
            if (factor := conversion(column.header.unit, units.get(size, "")))
        }

    def _ends(self, table: Table) -> Mapping[str, Sequence[Any]]:
        # The launches may show which way round the dates are.
        found = read_plan_times(
            table, (*_ENDS, "launch"), self.problem.has_calendar if self.problem else None
        )
        return {end: found[end] for end in _ENDS if end in found}
