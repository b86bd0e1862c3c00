"""What a result comes to, in a sentence or two. Every report opens with this."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from mmssso.core.outcome import Outcome, has_plan
from mmssso.report.changes import moves_made, moves_proof
from mmssso.report.costs import lateness_text
from mmssso.report.events import shortage_texts
from mmssso.report.left import carries_most, flown_and_left
from mmssso.report.text import MISSING, duration, number, percent
from mmssso.report.worth import balance, flight_cost, fresh_plan, proof, value_name
from mmssso.wording import counted

Tone = Literal["good", "doubtful", "bad"]

SHORTAGES_TOLD = 6
_STOPS = {
    "finished": "finished in {}",
    "time": "reached its time limit at {}",
    "iterations": "spent its iterations in {}",
    "interrupted": "was interrupted at {}",
}


class Verdict(NamedTuple):
    tone: Tone
    headline: str
    detail: str


def verdict(result: Outcome) -> Verdict:
    return with_warnings(on_plan(result), result.warnings)


def with_warnings(found: Verdict, warnings: Sequence[str]) -> Verdict:
    """A plan is only as good as the reading of its cargo, so no warning leaves a verdict green."""
    if not warnings:
        return found
    headline = f"{found.headline}, with {counted(len(warnings), 'warning')}"
    return Verdict("doubtful" if found.tone == "good" else found.tone, headline, found.detail)


def with_shortages(found: Verdict, result: Outcome, where: str = "") -> Verdict:
    """A supply that runs out matters more than any rule, so it comes first."""
    if not (texts := shortage_texts(result)):
        return found
    also = f"Also, {_shortages_text(texts[1:])}. " if texts[1:] else ""
    detail = f"{also}{found.headline}. {found.detail}".strip()
    return Verdict("bad", f"Shortage{where}: {texts[0]}", detail)


def on_plan(result: Outcome) -> Verdict:
    """The verdict, but for any warnings."""
    found = _on_rules(result)
    if is_check(result) or has_plan(result.status):
        return with_shortages(found, result)
    # What is shown is only an attempt, and not a plan to fly.
    if texts := shortage_texts(result):
        return found._replace(detail=f"{found.detail} In it, {_shortages_text(texts)}.")
    return found


def _shortages_text(texts: Sequence[str]) -> str:
    more = len(texts) - SHORTAGES_TOLD
    rest = [f"the JSON lists {counted(more, 'more shortage')}"] * (more > 0)
    return "; ".join([*texts[:SHORTAGES_TOLD], *rest])


def _on_rules(result: Outcome) -> Verdict:
    if is_check(result):
        return _on_checked_plan(result)
    if result.valid:
        return _on_valid_plan(result)
    if has_plan(result.status):
        return _on_priced_conflicts(result)
    shown = "The old plan now" if result.revision else "The best attempt"
    attempt = f" {shown} has {_violations(result)}." if result.violations else ""
    if result.status == "infeasible":
        return Verdict("bad", "No valid plan exists", f"Every plan breaks a rule.{attempt}")
    advice = "another solver" if result.stop == "finished" else "a longer run or another solver"
    return Verdict("doubtful", "No valid plan was found", f"One may exist: try {advice}.{attempt}")


def figures(result: Outcome) -> list[tuple[str, str]]:
    """The value, the bound and the gap, where they are known and add to the verdict."""
    problem = result.problem
    is_least_cost = problem.objective == "flights" and result.status == "optimal"
    if result.valid and (is_least_cost or flight_cost(problem) or carries_most(problem)):
        return []
    shown = [
        (value_name(problem), number(result.value)),
        ("Bound", number(result.bound)),
        ("Gap", percent(result.gap)),
    ]
    return [(name, text) for name, text in shown if text != MISSING]


def ending(result: Outcome) -> str:
    """`Solver auto finished in 0.41 s`."""
    who = "Replanning" if result.revision else f"Solver {result.solver}"
    return f"{who} {_STOPS[result.stop].format(duration(result.seconds))}"


def is_check(result: Outcome) -> bool:
    """Whether the plan was made elsewhere, and only scored here."""
    return result.solver == "check"


def _on_valid_plan(result: Outcome) -> Verdict:
    flights = counted(result.flights_used or 0, "flight")
    headline = (
        f"Valid plan on {flights}" if result.flights_used else "Valid plan that flies nothing"
    )
    moves, proved = "", proof(result)
    if result.revision:
        headline, moves = f"{headline}: {moves_made(result.revision)}", moves_proof(result.revision)
    elif result.status == "optimal" and flight_cost(result.problem):
        headline, proved = (
            f"Valid plan: {flights}, and no plan needs fewer",
            "It is proved optimal.",
        )
    elif result.status == "optimal":
        headline += ", proved optimal"
    detail = [moves, _carried(result), proved, balance(result), fresh_plan(result)]
    return Verdict("good", headline, " ".join(filter(None, detail)))


def _carried(result: Outcome) -> str:
    left = flown_and_left(result) if "leave_cost" in result.problem.optional_rules else ""
    return f"{left} {lateness_text(result)}".strip()


def _on_checked_plan(result: Outcome) -> Verdict:
    if result.valid:
        flights = counted(result.flights_used or 0, "flight")
        detail = [f"It uses {flights} and breaks no rule.", _carried(result), balance(result)]
        return Verdict("good", "This plan is valid", " ".join(filter(None, detail)))
    return Verdict("bad", "This plan breaks rules", f"It has {_violations(result)}.")


def _on_priced_conflicts(result: Outcome) -> Verdict:
    headline = "No valid plan exists" if result.explanation else "This plan cannot be flown"
    plan = "This one" if result.explanation else "It"
    plan += " is proved optimal, but has" if result.status == "optimal" else " has"
    conflicts = counted(len(result.violations), "date conflict")
    price = f"a penalty of {number(result.problem.conflict_penalty)} a pair"
    return Verdict("bad", headline, f"{plan} {conflicts}, which the problem allows at {price}.")


def _violations(result: Outcome) -> str:
    return counted(len(result.violations), "violation")
