"""A plan's risks as one self-contained page, and in a notebook."""

import math
from typing import Any, NamedTuple

from mmssso.core.risks import FlightRisk, Risks
from mmssso.model.encoding import time_number
from mmssso.report.cargo import cargo_summary
from mmssso.report.chances import chance_text, days_word, interval_text
from mmssso.report.html import FLIGHTS_SHOWN, TROUBLES_SHOWN
from mmssso.report.notebook import FLIGHTS_SHOWN as FLIGHTS_IN_A_CELL
from mmssso.report.pages import render
from mmssso.report.risk import RiskWords
from mmssso.report.stock import stock_plots
from mmssso.report.timeline import Bar, Timeline


class _Row(NamedTuple):
    flight: FlightRisk
    slack: str
    bar: Bar | None  # from the launch to the last day on which nothing is late


def risk_page(risks: Risks) -> str:
    words, shown = RiskWords(risks), risks.flights[:FLIGHTS_SHOWN]
    ends = [
        time_number(x.launch, 0) + days
        for x in shown
        if x.launch is not None
        for days in (0, x.slack or 0)
    ]
    timeline = Timeline(min(ends), max(ends), words.problem.has_calendar) if ends else None
    in_turn = sorted(shown, key=lambda x: time_number(x.launch, math.inf))
    bands = {band.supply: band for band in risks.bands} if risks.hazards else None
    lasts = {name: f"lasts in {interval_text(x)} of runs" for name, x in risks.supplies.items()}
    plots = stock_plots(risks.result, bands)
    return render(
        "risk.html.j2",
        **_shared(words),
        cargo=cargo_summary(words.problem),
        timeline=timeline,
        rows=[_row(flight, timeline) for flight in in_turn],
        stocks=[plot._replace(remark=lasts[plot.title] if bands else "") for plot in plots],
    )


def risk_html(risks: Risks) -> str:
    rows = [_row(flight, None) for flight in risks.flights[:FLIGHTS_IN_A_CELL]]
    return render("risk_cell.html.j2", **_shared(RiskWords(risks)), rows=rows, timeline=None)


def _shared(words: RiskWords) -> dict[str, Any]:
    return {
        "risks": words.risks,
        "words": words,
        "troubles_shown": TROUBLES_SHOWN,
        "chance_text": chance_text,
    }


def _row(flight: FlightRisk, timeline: Timeline | None) -> _Row:
    bar = None
    if timeline and flight.launch is not None:
        launch = time_number(flight.launch, 0)
        bar = timeline.between(launch, None if flight.slack is None else launch + flight.slack)
    return _Row(flight, "no limit" if flight.slack is None else days_word(flight.slack), bar)
