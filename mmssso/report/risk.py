"""A plan's risks in words and as a table, from the flight that matters most."""

import math
from collections.abc import Iterable
from typing import Any, TextIO

from mmssso.core.risks import FlightRisk, IfLost, Risks
from mmssso.model.encoding import time_number
from mmssso.model.manifest import label, labels_of
from mmssso.report.chances import chance_text, days_word, hazards_text, interval_text
from mmssso.report.events import shortage_text
from mmssso.report.left import carries_most
from mmssso.report.screen import Screen
from mmssso.report.terminal import show_warnings
from mmssso.report.text import MISSING, number
from mmssso.report.verdict import Verdict, with_warnings
from mmssso.report.worth import change_text, value_name
from mmssso.wording import counted, listed

FLIGHTS_SHOWN = 40
NAMED, MOST_IN_A_CELL = 3, 100
_NO_HARM = "nothing worse"
_OF_A_LOSS = ("cost", "late", "days_late", "left", "shortages", "moves", "proved")


class RiskWords:
    def __init__(self, risks: Risks) -> None:
        self.risks, self.problem = risks, risks.result.problem
        self.modules = {module.id: module for module in self.problem.modules}
        to_come = {flight.flight for flight in risks.flights}
        self.late = dict.fromkeys(x.module for x in risks.result.late or () if x.flight in to_come)

    def verdict(self) -> Verdict:
        risks, found = self.risks, Verdict("good", "Every flight has flown", "")
        if risks.flights:
            first = risks.flights[0]
            detail = f"{self.slack_text(first)} {self.loss_text(first)}".strip()
            is_harmless = (
                first.slack is None and first.if_lost and self.harm(first.if_lost) == _NO_HARM
            )
            headline = f"Flight {first.flight} matters most"
            if ties := sum(x.importance() == first.importance() for x in risks.flights[1:]):
                headline = f"Flight {first.flight} and {counted(ties, 'other')} matter most"
            found = Verdict("good" if is_harmless else "doubtful", headline, detail)
        elif not risks.result.loads:
            found = found._replace(headline="The plan flies nothing")
        return with_warnings(found, self.warnings())

    def warnings(self) -> list[str]:
        stopped = ["It was interrupted, so answers may be missing."] * self.risks.interrupted
        return [*stopped, *self.risks.result.warnings]

    def figures(self) -> list[tuple[str, str]]:
        """The two chances, where they were asked for."""
        chances, shown = self.risks.chances, []
        if self.risks.hazards:
            shown.append(("Chance that all is on time", interval_text(chances.on_time)))
        if self.risks.hazards and self.problem.supplies:
            shown.append(("Chance that nothing runs out", interval_text(chances.supplied)))
        return shown

    def assumptions(self) -> str:
        """And any reason why a chance is 0 whatever they are."""
        risks, result = self.risks, self.risks.result
        if not risks.hazards:
            return "Add --slip or --loss for the chances that all goes well." * bool(risks.flights)
        parts = [hazards_text(risks.hazards)]
        if self.late:
            parts.append(f"Even as planned, some cargo is late: {self._some(self.late)}.")
        elif none := [x.flight for x in risks.flights if x.slack == 0 and x.late_chance == 1]:
            parts.append(
                f"Any slip at all makes cargo late on {counted(len(none), 'flight')};"
                " to plan with days in hand, solve with --slack."
            )
        now = time_number(result.events.flown_until, -math.inf)
        if ahead := [x for x in result.shortages if time_number(x["to"], 0) > now]:
            parts.append(f"Even as planned, {shortage_text(ahead[0])}.")
        return " ".join(parts)

    def slack_text(self, flight: FlightRisk) -> str:
        if flight.slack is None:
            return f"No due date limits how far {flight.flight} can slip."
        if not flight.slack:
            state = "is late already" if flight.limited_by in self.late else "has no time to spare"
            return f"Flight {flight.flight} cannot slip: {self.limit(flight)} {state}."
        days = days_word(flight.slack)
        return f"Flight {flight.flight} can slip {days} before {self.limit(flight)} is late."

    def limit(self, flight: FlightRisk) -> str:
        if flight.limited_by is None:
            return MISSING
        elsewhere = f" on {flight.limited_on}" * (flight.limited_on != flight.flight)
        return label(self.modules[flight.limited_by]) + elsewhere

    def loss_text(self, flight: FlightRisk) -> str:
        if (lost := flight.if_lost) is None:
            return ""
        if lost.cost is None:
            none = "no other flight can take" if lost.proved else "no way was found to fly"
            text = f"If it is lost, {none} all its cargo."
        else:
            text = f"Losing it would {change_text(self.problem, lost.cost)}."
            if lost.late:
                text += f" Then {self._some(lost.late)} would be late by {_how_late(lost)}."
            text += f" It would leave {self._some(lost.left)} behind." * bool(lost.left)
            text += " A better answer may exist." * (not lost.proved)
        short = listed(list(map(shortage_text, lost.shortages)), NAMED)
        return f"{text} Also, {short}." if short else text

    def harm(self, lost: IfLost) -> str:
        """What a loss does beside its cost, in a few words."""
        parts = []
        if lost.cost is None:
            parts.append("no flight for its cargo" if lost.proved else "no plan found")
        elif lost.late:
            parts.append(f"{len(lost.late):,} late, by {_how_late(lost)}")
        if lost.left and lost.cost is not None:
            parts.append(f"{len(lost.left):,} left")
        if supplies := list(dict.fromkeys(x["supply"] for x in lost.shortages)):
            parts.append(f"out of {listed(supplies, NAMED)}")
        return "; ".join(parts) or _NO_HARM

    def cost(self, flight: FlightRisk) -> str:
        if (lost := flight.if_lost) is None:
            return "?"
        told = MISSING if lost.cost is None else f"{'+' * (lost.cost > 0)}{number(lost.cost, 6)}"
        return told + "*" * (not lost.proved)

    def notes(self) -> list[str]:
        """What the marks in the table mean."""
        losses, more = [x.if_lost for x in self.risks.flights], "A longer --time-limit may"
        notes = []
        if count := sum(lost is not None and not lost.proved for lost in losses):
            notes.append(f"* Not proved for {counted(count, 'flight')}. {more} find better.")
        if losses and not any(losses):
            notes.append("No loss was replanned; that takes a longer --time-limit.")
        elif count := losses.count(None):
            notes.append(f"? No time was left for {counted(count, 'flight')}. {more} reach them.")
        return notes

    def cost_title(self) -> str:
        name = "Value" if carries_most(self.problem) else value_name(self.problem)
        return f"{name} if lost"

    def _some(self, ids: Iterable[str]) -> str:
        return listed(labels_of(self.modules[name] for name in ids), NAMED)


def _how_late(lost: IfLost) -> str:
    return "up to " * (len(lost.late) > 1) + days_word(lost.days_late or 0)


def table(risks: Risks, stream: TextIO) -> str:
    """The text to print on `stream`."""
    screen, words = Screen(stream), RiskWords(risks)
    if words.problem.name:
        screen.say((words.problem.name, "bold"))
    screen.verdict(words.verdict())
    show_warnings(screen, words.warnings())
    screen.blank()
    for name, figure in words.figures():
        screen.say(f"{name}: ", (figure, "bold"))
    if risks.hazards and len(risks.supplies) > 1:
        weakest = sorted(risks.supplies.items(), key=lambda item: item[1].value)
        each = listed([f"{name} {chance_text(chance.value)}" for name, chance in weakest])
        screen.say(f"Chance that each lasts: {each}", hang=2)
    screen.say((words.assumptions(), "dim"))
    if risks.flights:
        _flights(screen, words)
    return screen.text()


def _flights(screen: Screen, words: RiskWords) -> None:
    flights = words.risks.flights
    rows = [["Flight", "Launch", "Slack", "Limited by", words.cost_title(), "And then"]]
    for x in flights[:FLIGHTS_SHOWN]:
        launch = MISSING if x.launch is None else str(x.launch)
        slack = "no limit" if x.slack is None else number(x.slack, 6)
        harm = words.harm(x.if_lost) if x.if_lost else ""
        rows.append([x.flight, launch, slack, words.limit(x), words.cost(x), harm])
    shown = 6 if any(x.if_lost for x in flights) else 4
    screen.wide_table([row[:shown] for row in rows], "<<><><"[:shown], cut=4)
    if (more := len(flights) - FLIGHTS_SHOWN) > 0:
        screen.say((f"and {more:,} more; -o risk.xlsx or --json lists them all.", "dim"))
    for note in words.notes():
        screen.say((note, "dim"), hang=2)


def records(risks: Risks) -> list[list[Any]]:
    """The table for a spreadsheet, with its headings first."""
    own = ["flight", "launch", "slack", "limited_by", "limited_on", "late_chance"]
    rows = [[*own, *(f"{key} if lost" for key in _OF_A_LOSS)]]
    for flight in risks.flights:
        loss: list[Any] = [None] * len(_OF_A_LOSS)
        if lost := flight.if_lost:
            short = listed(list(map(shortage_text, lost.shortages)), MOST_IN_A_CELL)
            late, left = (listed(ids, MOST_IN_A_CELL) for ids in (lost.late, lost.left))
            loss = [lost.cost, late, lost.days_late, left, short, lost.moves]
            loss.append("yes" if lost.proved else "no")
        rows.append([*(getattr(flight, key) for key in own), *loss])
    return rows
