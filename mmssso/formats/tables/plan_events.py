"""A plan's events: as the rows of a sheet, or as one text that every row of the plan repeats."""

import json
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from mmssso.errors import Fault
from mmssso.formats.names import squeezed
from mmssso.formats.tables import numerals, times
from mmssso.formats.tables.heading import filled_rows
from mmssso.formats.tables.sheet import Cell, Sheet, letters, quoted, text_of
from mmssso.formats.tables.table import Column, Table
from mmssso.model.events import Events
from mmssso.model.fields import as_moment
from mmssso.model.problem import Problem
from mmssso.wording import suggest

EVENTS = "events"
KINDS = FLOWN, CANCELLED, DELAYED, LOST = ("flown until", "cancelled", "delayed", "lost")
_TITLES = ("event", "flight", "date")
_SPELLINGS = {
    FLOWN: r"flown(?:[ _-]*(?:until|till?|up to|to|by|through))?",
    CANCELLED: r"cancel(?:l?ed|l?ation)?",
    DELAYED: r"delay(?:ed)?|postponed",
    LOST: r"lost|loss",
}
_QUOTED = r'"(?:[^"\\]|\\.)*"'
_CLAUSE = re.compile(rf"(?:{_QUOTED}|[^;\n])+")
_FLIGHT_AND_DATE = re.compile(rf"({_QUOTED}|.+?)(?:\s(?:to|until|on)\s(.+))?", re.IGNORECASE)
_GUIDE = (
    "flown until: a date. Flights that launched by then have flown.",
    "cancelled: a flight that will not fly.",
    "delayed: a flight, and the date of its new launch.",
    "lost: a flight that never arrived, and its launch if you know it.",
    "Type each event in columns A to C of a free row. To take one back, clear it.",
)
_EXAMPLE = "flown until 2031-03-04; cancelled F-2; delayed F-3 to 2031-04-01; lost F-1"


class _Entry(NamedTuple):
    """An event as it was typed, and the place of each of its three parts."""

    cells: tuple[Cell, Cell, Cell]
    places: tuple[str, ...]


def _listed(events: Events) -> list[tuple[str, str, Any]]:
    rows: list[tuple[str, str, Any]] = [(FLOWN, "", events.flown_until)]
    rows += [(CANCELLED, flight, None) for flight in events.cancelled]
    rows += [(DELAYED, flight, launch) for flight, launch in events.delayed.items()]
    return rows + [(LOST, flight, launch) for flight, launch in events.lost.items()]


def events_sheet(events: Events) -> Sheet:
    """It starts with a row for `flown until`, filled in or not, and has a guide at its side."""
    rows = [(kind, flight, "" if day is None else day) for kind, flight, day in _listed(events)]
    rows += [("", "", "")] * (len(_GUIDE) - len(rows))
    guide = [*_GUIDE, *[""] * len(rows)]
    body = [(*row, "", help) for row, help in zip(rows, guide, strict=False)]
    return Sheet([(*_TITLES, "", "how to add an event"), *body], EVENTS)


def events_text(events: Events) -> str:
    """`flown until 40; cancelled f2; delayed "Twin Otter" to 55`."""
    clauses = []
    for kind, flight, day in _listed(events):
        if not re.fullmatch(r"[\w-]*", flight):
            flight = json.dumps(flight, ensure_ascii=False)
        word = {DELAYED: "to", LOST: "on"}.get(kind, "")
        when = () if day is None else (word, text_of(day))
        if flight or when:
            clauses.append(" ".join(filter(None, (kind, flight, *when))))
    return "; ".join(clauses)


def read_events(
    table: Table, column: Column | None, sheets: list[Sheet], problem: Problem | None
) -> Events:
    """The events in the plan's column and on its workbook's sheet, taken together."""
    entries = list(_in_column(table, column)) if column else []
    for sheet in sheets:
        if squeezed(sheet.name) == EVENTS and sheet is not table.sheet:
            entries += _on_sheet(table, sheet)
    found: dict[tuple[str, str], tuple[Any, str]] = {}
    has_calendar = problem.has_calendar if problem else None
    flights = as_in_fleet([text_of(entry.cells[1]) for entry in entries], problem)
    known = {"", *table.roles["flight"].texts(), *(problem.flight_ids if problem else flights)}
    for ((event, _, date_cell), places), named in zip(entries, flights, strict=True):
        kind, flight, at = _kind(text_of(event)), named or "", 0
        if problem and kind and flight not in known:
            advice = suggest(flight, problem.flight_ids)
            table.draft.warn(f"{places[1]}: there is no flight {flight!r} to be {kind}; {advice}.")
        try:
            if kind is None:
                shown = "is blank" if event == "" else f"{quoted(event)} is not an event"
                raise ValueError(f"{shown}; write one of: {', '.join(KINDS)}")
            at = 1
            if bool(flight) == (kind == FLOWN):
                advice = f"{FLOWN} takes only a date; clear this cell"
                raise ValueError(advice if flight else f"name the flight that is {kind}")
            at = 2
            day = None if kind == CANCELLED else _moment(table, date_cell, has_calendar)
            if kind == DELAYED and day is None:
                raise ValueError(f"give the date to which {flight} is delayed")
            if kind == FLOWN and day is None:
                continue
            rival = {CANCELLED: LOST, LOST: CANCELLED}.get(kind, "")
            earlier, where = found.get((kind, flight), (None, ""))
            if (rival, flight) in found:
                at, where = 0, found[rival, flight][1]
                raise ValueError(f"{flight} is {kind} here, but {rival} in {where}; keep one")
            if None not in (earlier, day) and earlier != day:
                told = f"{kind} {flight}".strip()
                raise ValueError(f"{told} has {day} here, but {earlier} in {where}; keep one date")
            if earlier is None:
                found[kind, flight] = day, places[0]
        except ValueError as error:
            table.draft.faults.append(Fault(places[at], str(error)))
    of = {kind: {f: day for (k, f), (day, _) in found.items() if k == kind} for kind in KINDS}
    return Events(of[FLOWN].get(""), tuple(of[CANCELLED]), of[LOST], of[DELAYED])


def as_in_fleet(flights: Sequence[str | None], problem: Problem | None) -> list[str | None]:
    """Flights as the fleet spells them, where only their case or the form of a letter differs."""

    def key(name: str) -> str:
        return unicodedata.normalize("NFKC", name).casefold()

    fleet = problem.flight_ids if problem else ()
    spellings = defaultdict(list)
    for name in fleet:
        spellings[key(name)].append(name)
    meant: dict[str | None, str] = {
        name: same[0] for name in set(flights) if name and len(same := spellings[key(name)]) == 1
    }
    return [meant.get(name, name) for name in flights]


def _kind(text: str) -> str | None:
    text = " ".join(text.lower().split()).strip(":. ")
    return next((kind for kind, words in _SPELLINGS.items() if re.fullmatch(words, text)), None)


def _in_column(table: Table, column: Column) -> Iterator[_Entry]:
    first: dict[str, int] = {}
    for row, text in zip(table.rows, column.texts(), strict=True):
        first.setdefault(text, row)
    for text, row in first.items():
        place = table.place(row, column)
        for clause in filter(None, map(str.strip, _CLAUSE.findall(text))):
            if cells := _parts(clause):
                yield _Entry(cells, (place,) * 3)
            else:
                advice = f"write events as in {_EXAMPLE!r}, or rename the column"
                table.draft.faults.append(Fault(place, f"{quoted(clause)} is no event; {advice}"))


def _parts(clause: str) -> tuple[str, str, str] | None:
    for kind, words in _SPELLINGS.items():
        if start := re.match(rf"(?:{words})[:\s]+", clause, re.IGNORECASE):
            rest = clause[start.end() :]
            if kind == FLOWN or not (parts := _FLIGHT_AND_DATE.fullmatch(rest)):
                return kind, "", rest
            flight, day = (rest, "") if kind == CANCELLED else parts.groups("")
            try:
                return kind, json.loads(flight) if flight[0] == '"' else flight.strip(), day.strip()
            except ValueError:
                return None
    return None


def _on_sheet(table: Table, sheet: Sheet) -> Iterator[_Entry]:
    rows, where = filled_rows(sheet), sheet.where
    for _, row in rows:
        titles = [squeezed(text_of(cell)) for cell in row]
        if set(_TITLES) <= set(titles):
            break
    else:
        table.draft.warn(f"{where} was not read, as it lacks the headers event, flight and date.")
        return
    at = [titles.index(title) for title in _TITLES]
    for number, row in rows:
        event, flight, day = (row[k] if k < len(row) else "" for k in at)
        if (event, flight, day) != ("", "", ""):
            places = [
                f"{where}, row {number}, column {title!r} (cell {letters(k)}{number})"
                for title, k in zip(_TITLES, at, strict=True)
            ]
            yield _Entry((event, flight, day), tuple(places))


def _moment(table: Table, cell: Cell, has_calendar: bool | None) -> float | date | None:
    """A time of the problem's kind, or of either kind if the problem is not known."""
    if cell == "":
        return None
    flags = table.flags
    chosen: str | None
    if has_calendar or (has_calendar is None and not numerals.is_number(cell)):
        if day := times.serial_date(cell):
            return day
        pair, flag, chosen = times.readings(cell), "--dates", flags.dates
        choices, advice = ("day-first", "month-first"), "a date; write one as 2031-03-04"
    else:
        pair, flag, chosen = numerals.readings(cell), "--decimal", flags.decimal
        choices, advice = ("point", "comma"), "a number, as the problem's times are; give one"
        # We write a point, whatever the spreadsheet that saves the text would.
        chosen = "point" if "," not in text_of(cell) else chosen
    values = set(pair) - {None}
    if not values:
        raise ValueError(f"{quoted(cell)} is not {advice}")
    if len(values) > 1 and chosen is None:
        ways = (f"{flag} {choice} for {x}" for choice, x in zip(choices, pair, strict=True))
        raise ValueError(f"{quoted(cell)} can be read in two ways; add {', or '.join(ways)}")
    return as_moment(pair[choices.index(chosen or "")] if len(values) > 1 else values.pop())
