"""Where else a module could go, in the terminal and in a notebook."""

from collections import defaultdict
from typing import TextIO

from mmssso.core.alternatives import Alternatives, Option
from mmssso.report.screen import Screen
from mmssso.report.terminal import show_warnings
from mmssso.wording import flights_named

ALLOWED_SHOWN = 12
# Past so many options, each rule shows only a few of the flights that it forbids.
WHOLE_OPTIONS, SHOWN_A_RULE = 10, 3
_RULES = {
    "dates": "dates",
    "capacity": "capacity",
    "count": "max_modules",
    "not-allowed": "the flights that it is allowed",
    "never": '"never" rules',
}


def why_text(answer: Alternatives, stream: TextIO) -> str:
    """The text to print on `stream`."""
    screen = Screen(stream)
    screen.say((answer.text, "bold"))
    show_warnings(screen, answer.warnings)
    for title, lines in _lists(answer).items():
        screen.heading(title)
        for line in lines:
            screen.bullet(line)
    return screen.text()


def why_html(answer: Alternatives) -> str:
    from mmssso.report.pages import render

    return render("why_cell.html.j2", answer=answer, lists=_lists(answer))


def _lists(answer: Alternatives) -> dict[str, list[str]]:
    by_rule = defaultdict(list)
    for option in answer.options:
        by_rule[option.rule].append(option)
    allowed = by_rule.pop(None, [])
    lines = [option.text for option in allowed[:ALLOWED_SHOWN]]
    if rest := allowed[ALLOWED_SHOWN:]:
        lines.append(f"No cheaper than those: {_places(rest)}.")
    forbidden = []
    most = WHOLE_OPTIONS if len(answer.options) <= WHOLE_OPTIONS else SHOWN_A_RULE
    # The rule that forbids the fewest flights says the most about this module.
    for rule, options in sorted(by_rule.items(), key=lambda item: len(item[1])):
        forbidden += [option.text for option in options[:most]]
        if rest := options[most:]:
            forbidden.append(f"Also ruled out by {_RULES.get(rule or '', rule)}: {_places(rest)}.")
    lists = {"Where else it could go": lines, "Where it cannot go": forbidden}
    return {title: own for title, own in lists.items() if own}


def _places(options: list[Option]) -> str:
    flights = [option.flight for option in options if option.flight is not None]
    places = [flights_named(flights)] * bool(flights)
    return ", and ".join(places + ["leaving it behind"] * (len(flights) < len(options)))
