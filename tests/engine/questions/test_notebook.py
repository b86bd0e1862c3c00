"""What a notebook shows of an answer."""

import mmssso

PROBLEM = mmssso.Problem(
    modules=[{"id": "<b>pump</b>", "earliest": 0, "latest": 9}],
    flights=[{"id": "<i>ship</i>", "earliest": 2, "latest": 2}],
)
PLAN = {"<b>pump</b>": "<i>ship</i>"}


def test_names_are_shown_as_text():
    for answer in (
        mmssso.why(PROBLEM, PLAN, "<b>pump</b>"),
        mmssso.risk(PROBLEM, PLAN, runs=10, iterations=100, workers=1),
    ):
        shown = answer._repr_html_()
        assert "&lt;i&gt;ship&lt;/i&gt;" in shown
        assert "<i>ship" not in shown and "<b>pump" not in shown
