"""A comparison as rows, one a solver, and as a table for the terminal."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TextIO

from mmssso.core.outcome import Outcome
from mmssso.core.outcomes import Outcomes
from mmssso.core.proofs import refuted_claim
from mmssso.report.cargo import cargo_summary
from mmssso.report.costs import lateness_text
from mmssso.report.left import flown_and_left
from mmssso.report.lines import Lines, labels_text
from mmssso.report.screen import Screen, Span
from mmssso.report.terminal import show_explanation, show_warnings
from mmssso.report.text import MISSING, duration, number, percent
from mmssso.report.verdict import Verdict, on_plan, with_shortages, with_warnings
from mmssso.report.worth import value_name
from mmssso.wording import counted, listed

MOVED_LISTED = 8
COLUMNS = (
    *("solver", "status", "valid", "value", "bound", "gap", "flights_used", "interference"),
    *("seconds", "seconds_to_best", "stop", "differences", "reason"),
)


class Standing(NamedTuple):
    """Where one solver's result stands among the rest."""

    result: Outcome
    is_best: bool
    gap: float | None  # to the best bound from any solver
    moved: tuple[str, ...] | None  # the modules that it places otherwise than the best plan does

    @property
    def is_sound(self) -> bool:
        return self.result.valid and not self.result.shortages

    @property
    def validity(self) -> str:
        return "yes" if self.is_sound else "yes, but short" if self.result.valid else "no"


def standings(comparison: Outcomes[Outcome]) -> list[Standing]:
    best = comparison.best
    return [
        Standing(
            result,
            result is best,
            comparison.gap(result),
            comparison.differences(result, best) if best and result.assignment else None,
        )
        for result in comparison.results
    ]


def records(comparison: Outcomes[Outcome]) -> list[Sequence[Any]]:
    """A header, then a row for each solver, skipped or not: a DataFrame, or a spreadsheet."""
    rows = [
        vars(row.result)
        | {"gap": row.gap, "seconds_to_best": row.result.seconds_to_best}
        | {"differences": None if row.moved is None else len(row.moved)}
        for row in standings(comparison)
    ]
    rows += [
        {"solver": solver, "status": "skipped", "valid": False, "reason": reason}
        for solver, reason in comparison.skipped.items()
    ]
    return [COLUMNS, *([row.get(column) for column in COLUMNS] for row in rows)]


def explained(comparison: Outcomes[Outcome]) -> Outcome | None:
    """A result that says why no valid plan exists, if any does."""
    return next((result for result in comparison.results if result.explanation), None)


def warnings_of(comparison: Outcomes[Outcome]) -> list[str]:
    """Every warning from reading and from any solver, once."""
    solving = (text for result in comparison.results for text in result.warnings)
    return list(dict.fromkeys((*comparison.problem.reading_warnings, *solving)))


def overall(comparison: Outcomes[Outcome]) -> Verdict:
    """The verdict on the whole comparison."""
    return with_warnings(_on_plans(comparison), warnings_of(comparison))


def _on_plans(comparison: Outcomes[Outcome]) -> Verdict:
    best, results = comparison.best, comparison.results
    if best is None or best.value is None:
        if proofs := [result.solver for result in results if result.status == "infeasible"]:
            return Verdict("bad", "No valid plan exists", f"Proved by {listed(proofs)}.")
        detail = "None is ruled out." if results else "No solver gave a result."
        return Verdict("doubtful", "No valid plan was found", detail)
    if wrong := [r.solver for r in results if refuted_claim(r.status, r.bound, best.value)]:
        detail = f"The plan from {best.solver} refutes what {listed(wrong)} claimed to prove."
        return Verdict("bad", "The solvers contradict each other", detail)
    gap = comparison.gap(best)
    proof = "No bound is proved" if gap is None else f"Its gap to the best bound is {percent(gap)}"
    detail = f"{value_name(comparison.problem)} {number(best.value)}, from {best.solver}. "
    detail += "It is proved optimal." if gap == 0 else f"{proof}."
    detail += f" {flown_and_left(best)}" if best.left else ""
    detail += f" {lateness_text(best)}" if best.late else ""
    if not best.valid:
        headline = "The best plan cannot be flown"
        headline = on_plan(cause).headline if (cause := explained(comparison)) else headline
        return Verdict("bad", headline, f"The best plan has date conflicts. {detail}")
    flights = counted(best.flights_used or 0, "flight")
    return with_shortages(Verdict("good", f"The best plan is valid, on {flights}", detail), best)


def table(comparison: Outcomes[Outcome], stream: TextIO) -> str:
    """The text to print on `stream`."""
    screen, rows = Screen(stream), standings(comparison)
    if comparison.problem.name:
        screen.say((comparison.problem.name, "bold"))
    screen.verdict(overall(comparison))
    screen.say(f"Cargo: {cargo_summary(comparison.problem)}.", hang=2)
    show_warnings(screen, warnings_of(comparison))
    if comparison.interrupted:
        screen.say(("The comparison was interrupted.", "yellow"))
    if rows:
        screen.blank()
        _figures(screen, rows)
        screen.say(("Times are in seconds; the gap is to the best bound from any solver.", "dim"))
    if others := [row for row in rows if row.moved is not None and not row.is_best]:
        best = next(row.result.solver for row in rows if row.is_best)
        screen.heading(f"Modules placed otherwise than by {best}")
        for row in others:
            screen.bullet(f"{row.result.solver}: {moved_text(row)}")
    if comparison.skipped:
        screen.heading("Skipped")
        for solver, reason in comparison.skipped.items():
            screen.bullet(f"{solver}: {reason}")
    if cause := explained(comparison):
        show_explanation(screen, cause)
    return screen.text()


def moved_text(row: Standing, most: int = MOVED_LISTED) -> str:
    if row.moved is None:
        return MISSING
    problem, moved = row.result.problem, set(row.moved)
    lines = Lines(problem).of(module for module in problem.modules if module.id in moved)
    return f"{len(moved):,} ({labels_text(lines, most, ids_only=True)})" if moved else "none"


def _figures(screen: Screen, rows: list[Standing]) -> None:
    titles = ("solver", "status", "valid", "value", "bound", "gap", "time", "to best")
    head: list[Span] = [(title, "bold") for title in titles]
    # Digits give way until the table fits, since it cannot be read once it wraps.
    for digits in range(10, 5, -1):
        cells = [head, *(_cells(row, digits) for row in rows)]
        if screen.fits(cells):
            screen.table(cells, "<<<>>>>>")
            return
    cells = [head, *(_cells(row, 10) for row in rows)]
    screen.table([row[:3] + row[6:] for row in cells], "<<<>>")
    screen.blank()
    screen.table([row[:1] + row[3:6] for row in cells], "<>>>")


def _cells(row: Standing, digits: int) -> list[Span]:
    result = row.result
    return [
        (result.solver, "bold cyan" if row.is_best else ""),
        (result.status, "green" if result.status == "optimal" and row.is_sound else ""),
        (row.validity, "" if row.is_sound else "red"),
        number(result.value, digits),
        number(result.bound, digits),
        percent(row.gap),
        duration(result.seconds).removesuffix(" s"),
        duration(result.seconds_to_best).removesuffix(" s"),
    ]
