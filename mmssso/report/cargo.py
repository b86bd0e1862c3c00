"""What was read, in one line that a planner can check at a glance."""

import math
from collections import Counter
from datetime import date

from mmssso.formats.dimensions import sides_among
from mmssso.model.bulk import bulk_of
from mmssso.model.manifest import days_text
from mmssso.model.problem import Problem
from mmssso.model.rules import RULES
from mmssso.report.text import number
from mmssso.wording import counted, listed

SIZES_SHOWN = 3
_MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July", "August", "September"),
    *("October", "November", "December"),
)


def cargo_summary(problem: Problem) -> str:
    """`11 pieces, 9,749.5 kg, due 31 March to 30 June 2031`, then any terms and reserves."""
    modules, units = problem.modules, problem.units
    facts = [counted(len(modules), "piece")]
    emphasis = problem.effective_emphasis
    # A size that only bounds a piece has no total.
    unsummed = {s for f in problem.flights for s in f.max_piece if s not in f.capacity}
    unsummed = set(sides_among(unsummed))
    sizes = [size for size in problem.size_names if size not in unsummed]
    sizes.sort(key=lambda size: (size not in emphasis, size not in units))
    for size in sizes[:SIZES_SHOWN]:
        total = number(math.fsum(module.size.get(size, 0) for module in modules), 7)
        amount = f"{total} {units.get(size, '')}".strip()
        is_plain = size in ("weight", "mass", "volume") and size in units
        facts.append(amount if is_plain else f"{size} {amount}")
    ends = {"ready": {m.earliest for m in modules}, "due": set(map(problem.real_latest, modules))}
    for word, moments in ends.items():
        if times := [time for time in moments if time is not None]:
            facts.append(f"{word} {_span(min(times), max(times))}")
    return ". ".join(filter(None, [", ".join(facts), _terms(problem), _held_back(problem)]))


def _terms(problem: Problem) -> str:
    terms = [name for name in RULES if name in problem.optional_rules and RULES[name].is_term]
    if parts := Counter(filter(None, map(bulk_of, problem.modules))):
        terms.append(f"split ({listed(list(parts), 3)} in {counted(parts.total(), 'part')})")
    return f"Terms: {', '.join(terms)}" if terms else ""


def _held_back(problem: Problem) -> str:
    kept = {}
    if problem.margin:
        kept["capacities"] = f"a margin of {number(100 * problem.margin)}%"
    if problem.slack:
        kept["dates"] = f"a slack of {days_text(problem, problem.slack)}"
    shown = f"the cargo and flights are shown with their real {' and '.join(kept)}"
    return f"In force: {' and '.join(kept.values())}; {shown}" if kept else ""


def _span(first: float | date, last: float | date) -> str:
    if first == last:
        return _moment(last)
    if isinstance(first, date) and isinstance(last, date) and first.year == last.year:
        return f"{_moment(first).rpartition(' ')[0]} to {_moment(last)}"
    return f"{_moment(first)} to {_moment(last)}"


def _moment(time: float | date) -> str:
    if isinstance(time, date):
        return f"{time.day} {_MONTHS[time.month - 1]} {time.year}"
    return number(time)
