"""A result in the terminal: the verdict, what is wrong, then each flight with its cargo."""

from collections.abc import Sequence
from typing import TextIO

from mmssso.core.outcome import Outcome
from mmssso.model.manifest import in_size, own_name
from mmssso.report.cargo import cargo_summary
from mmssso.report.changes import change_lists
from mmssso.report.costs import costs_text, late_lines
from mmssso.report.events import record_lists
from mmssso.report.left import left_by_reason, left_lines, left_totals, measure
from mmssso.report.lines import Line, labels_text
from mmssso.report.loads import FlightView, Gauge, flight_views, has_dates
from mmssso.report.screen import Screen, Span
from mmssso.report.stock import storage_text
from mmssso.report.text import number
from mmssso.report.verdict import ending, figures, is_check, verdict
from mmssso.wording import counted

# Past the first limit each cargo is a sample, and past both so are the flights.
WHOLE_MODULES, WHOLE_FLIGHTS = 500, 50
SAMPLE_MODULES, SAMPLE_FLIGHTS = 12, 10
TROUBLES_SHOWN = 20
SCREENFUL = 24
BAR_CELLS = 20


def manifest(result: Outcome, stream: TextIO, saved_in: Sequence[str] = ()) -> str:
    """The text to print on `stream`. `saved_in` names files that hold the whole plan."""
    screen = Screen(stream)
    if result.problem.name:
        screen.say((result.problem.name, "bold"))
    _summary(screen, result)
    screen.say(f"Cargo: {cargo_summary(result.problem)}.", hang=2)
    for text in filter(None, (costs_text(result), storage_text(result))):
        screen.say(text, hang=2)
    show_warnings(screen, result.warnings)
    show_explanation(screen, result)
    _troubles(screen, "Violations", [violation.text for violation in result.violations])
    for title, lines in (record_lists(result) | change_lists(result)).items():
        _troubles(screen, title, lines)
    if result.loads:
        _flights(screen, result, saved_in)
    if result.late:
        _late(screen, result)
    if result.left:
        _left(screen, result, saved_in)
    if len(screen.lines) > SCREENFUL:
        screen.blank()
        _summary(screen, result)
    return screen.text()


def methods_used(result: Outcome, stream: TextIO) -> str:
    """Which methods ran and for how long, and why the others did not."""
    screen = Screen(stream)
    screen.say(("Methods", "bold"))
    credits = {"plan": result.found_by, "bound": result.proved_by}
    if given := [f"the {what} came from {name}" for what, name in credits.items() if name]:
        screen.say(f"{' and '.join(given).replace('the', 'The', 1)}.", indent=2)
    width = max((len(use.name) for use in result.methods), default=0) + 2
    for use in result.methods:
        outcome = (
            (use.why_not or "", "dim") if use.seconds is None else f"ran for {use.seconds:.2f} s"
        )
        screen.say(use.name.ljust(width), outcome, indent=2, hang=width)
    return screen.text()


def show_explanation(screen: Screen, result: Outcome) -> None:
    _troubles(screen, "Why no valid plan exists", [cause.text for cause in result.explanation])


def show_warnings(screen: Screen, warnings: Sequence[str]) -> None:
    _troubles(screen, "Warnings", warnings, "yellow")


def _summary(screen: Screen, result: Outcome) -> None:
    screen.verdict(verdict(result))
    if known := figures(result):
        screen.say(screen.dot.join(f"{name} {value}" for name, value in known))
    if not is_check(result):
        screen.say((f"{ending(result)}.", "dim"))


def _troubles(screen: Screen, title: str, texts: Sequence[str], style: str = "") -> None:
    if texts:
        screen.heading(title)
    for text in texts[:TROUBLES_SHOWN]:
        screen.bullet(text, style)
    if len(texts) > TROUBLES_SHOWN:
        screen.bullet(f"and {len(texts) - TROUBLES_SHOWN:,} more; --json lists them all.", "dim")


def _flights(screen: Screen, result: Outcome, saved_in: Sequence[str]) -> None:
    problem, flown = result.problem, result.flights_used or 0
    is_whole = len(problem.modules) <= WHOLE_MODULES
    shown = flight_views(result, flown if is_whole or flown <= WHOLE_FLIGHTS else SAMPLE_FLIGHTS)
    is_short = len(shown) == flown and sum(len(view.cargo) for view in shown) <= WHOLE_MODULES
    most = WHOLE_MODULES if is_short else SAMPLE_MODULES
    dated = has_dates(problem)
    for view in shown:
        screen.blank()
        _flight_heading(screen, view, dated)
        if view.load.flown:
            totals = [f"{gauge.size} {gauge.amount}" for gauge in view.gauges.values()]
            screen.say((screen.dot.join(totals), "dim"), indent=2)
            screen.say((labels_text(view.cargo, most), "dim"), indent=4)
            continue
        _gauges(screen, list(view.gauges.values()))
        if view.cost:
            detail = f": {view.cost_detail}" * bool(view.cost_detail)
            screen.say(f"cost {view.cost}", (detail, "dim"), indent=2, hang=2)
        _cargo(screen, view, most)
    if len(shown) < flown:
        _spread(screen, result)
    if len(shown) < flown or any(len(view.cargo) > most for view in shown):
        listed = sum(len(line.ids) for view in shown for line in view.cargo[:most])
        screen.blank()
        screen.say(
            f"Shown: {len(shown)} of {counted(flown, 'flight')} and {listed:,} of "
            f"{counted(len(problem.modules), 'module')}. For the whole plan, {_where(saved_in)}."
        )


def _where(saved_in: Sequence[str]) -> str:
    return f"see {saved_in[0]}" if saved_in else "add -o plan.xlsx or -o plan.csv"


def _late(screen: Screen, result: Outcome) -> None:
    late = late_lines(result)
    most = len(late) if len(late) <= WHOLE_FLIGHTS else TROUBLES_SHOWN
    screen.blank()
    screen.say(("Late", "bold yellow"))
    rows = [
        (_label(x.line), x.by, f"due {x.line.module.latest}", f"on {x.flight}") for x in late[:most]
    ]
    screen.table(rows, "<><<", indent=4)
    if len(late) > most:
        screen.say((f"and {len(late) - most:,} more; --json lists them all.", "dim"), indent=4)


def _left(screen: Screen, result: Outcome, saved_in: Sequence[str]) -> None:
    problem, lines = result.problem, left_lines(result)
    most = (
        len(lines)
        if len(lines) <= WHOLE_MODULES // 5 or len(problem.modules) <= WHOLE_MODULES
        else TROUBLES_SHOWN
    )
    screen.blank()
    count = counted(len(result.left), "module") + left_totals(result)
    screen.say(("Left behind", "bold yellow"), screen.dot + count, hang=4)
    size = measure(problem)
    for reason, own in left_by_reason(result, lines[:most]).items():
        screen.say(reason, indent=2)
        costs = [line.module.leave_cost or 0 for line in own]
        amounts = [in_size(problem, size, x) if size else f"leave cost {number(x)}" for x in costs]
        screen.table(list(zip(map(_label, own), amounts, strict=True)), "<>", indent=4)
    if len(lines) > most:
        screen.say(
            (f"and {sum(len(x.ids) for x in lines[most:]):,} more; {_where(saved_in)}", "dim"),
            indent=4,
        )


def _flight_heading(screen: Screen, view: FlightView, dated: bool) -> None:
    facts = [f"to {view.destination}"] * bool(view.destination) + (view.timing if dated else [])
    facts.append(counted(len(view.load.modules), "module"))
    if view.flight.max_modules is not None:
        facts[-1] += f" of at most {view.flight.max_modules:,}"
    facts += ["not valid"] if view.violations else []
    title = (
        view.title,
        "bold red" if view.violations else "bold" if view.load.flown else "bold cyan",
    )
    tight = (f"{screen.dot}one-day window" * view.is_tight, "yellow")
    screen.say(title, *(screen.dot + fact for fact in facts), tight, hang=4)


def _gauges(screen: Screen, gauges: Sequence[Gauge]) -> None:
    full, empty = "#." if screen.is_ascii else "█░"
    cells = min(BAR_CELLS, screen.width // 4)
    rows: list[list[Span]] = []
    for gauge in gauges:
        if gauge.capacity is not None:
            filled, colour = round(cells * gauge.fill), "red" if gauge.is_over else "cyan"
            bar = full * filled + empty * (cells - filled)
            rows.append([gauge.size, (bar, colour), gauge.share.rjust(4), gauge.amount])
    screen.table(rows, "<<><", indent=2)
    if free := [f"{gauge.size} {gauge.amount}" for gauge in gauges if gauge.capacity is None]:
        screen.say(screen.dot.join(free), indent=2)


def _cargo(screen: Screen, view: FlightView, most: int) -> None:
    cargo, culprits = view.cargo[:most], view.culprits
    labels = [
        (_label(x) + " [keep]" * (x.ids[0] in view.kept), "red" * (x.module.id in culprits))
        for x in cargo
    ]
    if any(line.module.notes for line in cargo):
        for line, shown in zip(cargo, labels, strict=True):
            notes = "; ".join(f"{column}: {text}" for column, text in line.module.notes.items())
            screen.say(shown, (f"  {notes}", "dim"), indent=4, hang=2)
    else:
        screen.columns(labels, indent=4)
    if len(view.cargo) > most:
        screen.say((f"and {sum(len(x.ids) for x in view.cargo[most:]):,} more", "dim"), indent=4)


def _label(line: Line) -> str:
    """The id, which violations and plans go by, and what says most about the module."""
    if line.text:
        kind = line.module.type
        is_told = line.is_bulk or not kind or line.text.endswith(f" {kind}")
        return line.label if is_told else f"{line.text} ({line.module.id}; {kind})"
    if name := own_name(module := line.module):
        return f"{module.id} {name}"
    return f"{module.id} ({module.type})" if module.type else module.id


def _spread(screen: Screen, result: Outcome) -> None:
    loads = result.loads or ()
    screen.heading(f"Over all {len(loads):,} flights")
    counts = [len(load.modules) for load in loads]
    rows = [["modules", f"{min(counts):,} to {max(counts):,}"]]
    for size in result.problem.size_names:
        totals, unit = [load.size[size] for load in loads], result.problem.units.get(size, "")
        rows.append([size, f"{number(min(totals), 7)} to {number(max(totals), 7)} {unit}"])
    screen.table(rows, "<<", indent=2)
