"""The cargo that a plan leaves behind, and how much flies."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

from mmssso.core.outcome import Outcome
from mmssso.formats.carrying import PRIORITY, classes_of, measure_of_leaving
from mmssso.model.costs import cost_parts
from mmssso.model.entities import Module
from mmssso.model.manifest import in_size
from mmssso.model.problem import Problem
from mmssso.report.lines import Line, Lines
from mmssso.report.text import number
from mmssso.wording import counted, listed


def left_lines(result: Outcome) -> list[Line]:
    """Those that cost most to leave come first."""
    if not (left := set(result.left)):
        return []
    cargo = (module for module in result.problem.modules if module.id in left)
    lines = Lines(result.problem).of(cargo, lambda m: (m.leave_cost, result.left_because.get(m.id)))
    return sorted(lines, key=lambda line: -(line.module.leave_cost or 0))


def left_by_reason(result: Outcome, lines: Sequence[Line]) -> dict[str, list[Line]]:
    """Each reason, with the lines that it is true of."""
    found = defaultdict(list)
    for line in lines:
        found[result.left_because.get(line.ids[0], "")].append(line)
    return found


def carries_most(problem: Problem) -> bool:
    """Whether a plan's value is only the cost of what it leaves behind."""
    return cost_parts(problem) == ["left"]


def measure(problem: Problem) -> str | None:
    """The size in which the leave costs are counted, if they are."""
    name = measure_of_leaving(problem)
    return name if name in problem.size_names else None


def flown_and_left(result: Outcome) -> str:
    """`It flies 5 modules (2,000 kg) and leaves 2 behind (800 kg).`"""
    problem, left = result.problem, set(result.left)
    if not left:
        return "Nothing is left behind."
    flown = [module for module in problem.modules if module.id not in left]
    flies = f"{counted(len(flown), 'module')}{totals(problem, flown)}" if flown else "nothing"
    return (
        f"It flies {flies} and leaves {len(left):,} behind{left_totals(result)}{_by_class(result)}."
    )


def _by_class(result: Outcome) -> str:
    problem, left = result.problem, set(result.left)
    if measure_of_leaving(problem) != PRIORITY:
        return ""
    classes = zip(problem.modules, classes_of(problem), strict=True)
    counts = Counter(rank for module, rank in classes if module.id in left)
    return ": " + listed([f"{n:,} of class {rank}" for rank, n in sorted(counts.items())])


def left_totals(result: Outcome) -> str:
    return totals(result.problem, [line.module for line in left_lines(result)])


def totals(problem: Problem, modules: list[Module]) -> str:
    """` (800 kg)`: in the size that leaving is measured by, and the one that is levelled."""
    sizes = dict.fromkeys(filter(None, [measure(problem), *list(problem.effective_emphasis)[:1]]))
    amounts = [in_size(problem, s, math.fsum(m.size.get(s, 0) for m in modules)) for s in sizes]
    return f" ({', '.join(amounts)})" if amounts else ""


def left_amount(problem: Problem, value: float) -> str:
    """A value of a problem that `carries_most`, in its own terms."""
    name = measure_of_leaving(problem)
    if name in problem.size_names:
        return in_size(problem, name or "", value)
    if name == "count":
        return counted(math.ceil(value - 1e-9), "module")
    return f"{name if name and name != PRIORITY else 'leave cost'} {number(value)}"
