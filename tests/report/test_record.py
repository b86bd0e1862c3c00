"""Reports of what has happened, of shortages, and of equal pieces."""

import io
import re
from dataclasses import replace

import pytest

import mmssso
from mmssso import Problem
from mmssso.model.assignment import Assignment, Marks
from mmssso.report import standings, tradeoff
from mmssso.report.terminal import manifest
from mmssso.report.verdict import verdict

QUICK = {"iterations": 3000, "workers": 1}


def in_terminal(result):
    return " ".join(manifest(result.as_listed(), io.StringIO()).split())


def as_text(page):
    return " ".join(re.sub(r"<style.*?</style>|<[^>]*>", "", page, flags=re.DOTALL).split())


everywhere = pytest.mark.parametrize(
    "shown",
    [in_terminal, lambda r: as_text(r.to_html()), lambda r: as_text(r._repr_html_())],
    ids=["terminal", "page", "notebook"],
)


@pytest.fixture(scope="module")
def week():
    flights = [{"id": f"f{k}", "cost": 7, "earliest": 0, "latest": 90} for k in range(1, 6)]
    problem = Problem(modules=[{"id": x} for x in "abcde"], flights=flights, objective="flights")
    plan = Assignment(
        {x: f"f{k}" for k, x in enumerate("abcde", 1)},
        {f"f{k}": 10 * k for k in range(1, 6)},
        marks=Marks(kept=frozenset("ae")),
    )
    news = {"lost": ["f2"], "cancel": ["f3"], "delay": {"f4": 3}, "flown_until": 25}
    return mmssso.replan(problem, plan, **news, **QUICK)


@everywhere
def test_a_report_says_what_has_happened(week, shown):
    text = shown(week)
    assert "Flown until 25: 1 flight, with 1 module." in text
    assert "Cancelled: flight f3." in text and "Delayed: flight f4, to 43." in text
    assert "Lost: flight f2, launched on 20. It is paid for (7), but never arrived." in text
    assert re.search(r"Keep marks (- )?On f5: e\.", text) and "On f1" not in text
    assert "one-day window" not in text


def test_settled_launches_are_marked_and_have_no_range(week):
    text = in_terminal(week)
    assert "Flight f1 · flown on 10 · 1 module" in text and "e [keep]" in text
    assert re.search(r"Flight f4 · delayed to 43 · \d module", text)
    assert week.to_html().count('<tr class="flown">') == 1
    assert week.to_dataframe()["flown"].tolist() == [True, False, False, False, False]


def thirsty():
    return Problem(
        activities=[{"id": "crew", "start": 0, "end": 60, "uses": {"water": 1}}],
        supplies=[{"id": "water", "amount": 40, "stock": 20, "late_cost": 1, "size": {"kg": 1}}],
        flights=[{"id": "van", "earliest": 25, "latest": 90}],
    )


@everywhere
@pytest.mark.parametrize("command", ["solve", "check", "replan"])
def test_a_shortage_leads_the_verdict(shown, command):
    plan = () if command == "solve" else ({"water-1": "van"},)
    result = getattr(mmssso, command)(thirsty(), *plan, **({} if command == "check" else QUICK))
    assert result.valid and verdict(result).tone == "bad"
    before = shown(result).partition("Shortage: water runs out from 20 to 25")
    assert before[1] and "valid" not in before[0].lower()
    assert result.to_html().count('<rect class="alarm"') == 1


def test_no_comparison_or_tradeoff_is_green_over_a_shortage():
    comparison = mmssso.compare(thirsty(), ["auto"], **QUICK)
    assert standings.overall(comparison)[:2] == ("bad", "Shortage: water runs out from 20 to 25")
    assert "yes, but short" in standings.table(comparison, io.StringIO())
    curve = mmssso.tradeoff(thirsty(), "hold", [30, None], **QUICK)
    assert tradeoff.overall(curve).headline.startswith("Shortage at hold 30: water runs out")
    assert 'class="tag good"' not in curve.to_html() + comparison.to_html()


def drums(name="Fuel drum"):
    drum = {"name": name, "type": "fuel", "size": {"weight": 10}}
    return Problem(
        modules=[*({"id": f"drum-{k}", **drum} for k in range(1, 10)), {"id": "air"}],
        flights=[{"id": "f", "count": 2, "capacity": {"weight": 100}}],
        interference=[{"between": ["fuel", "air"], "value": "never"}],
    )


def drums_checked(problem):
    plan = {module.id: "f-1" for module in problem.modules} | {"air": "f-2", "drum-7": "f-2"}
    return mmssso.check(problem, plan)


@everywhere
def test_equal_pieces_share_a_line_and_keep_their_ids(shown):
    text = shown(drums_checked(drums()))
    assert text.count("8 × Fuel drum") == 1 and "drum-1 to -6, -8, -9" in text


def test_a_load_sheet_has_totals_and_the_types_under_a_rule():
    page = drums_checked(drums("<b>Drum")).to_html()
    assert "weight 80 of 100 (80%) Under a rule: fuel" in as_text(page)
    assert "8 × &lt;b&gt;Drum" in page and "<b>Drum" not in page


def test_a_piece_at_fault_has_a_line_of_its_own():
    problem = drums()
    modules = [replace(m, flights=["f-2"]) if m.id == "drum-1" else m for m in problem.modules]
    text = in_terminal(drums_checked(replace(problem, modules=modules)))
    assert "drum-1 Fuel drum" in text and "7 × Fuel drum (drum-2 to -6, -8, -9; fuel)" in text


def test_a_tradeoff_gives_a_margin_as_a_percentage():
    curve = mmssso.tradeoff(drums(), "margin", [0, 0.1], **QUICK)
    assert [row[0] for row in tradeoff.rows(curve)] == ["margin", "0%", "10%"]
    assert ">10%</text>" in curve.to_html()
