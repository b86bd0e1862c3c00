"""What a plan's value is made of, and which cargo is late, in words."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from mmssso.core.outcome import Outcome
from mmssso.model.costs import cost_parts
from mmssso.model.problem import Problem
from mmssso.report.lines import Line, Lines
from mmssso.report.text import number
from mmssso.report.worth import value_name
from mmssso.wording import counted, figure

_WORDS = {"left": "cargo left", "assignments": "assignment costs", "load_costs": "load costs"}


class LateLine(NamedTuple):
    line: Line
    flight: str
    days: float

    @property
    def by(self) -> str:
        return _days(self.days)


def is_itemised(problem: Problem) -> bool:
    """Whether the value has parts that the verdict does not already tell."""
    return cost_parts(problem) not in ([], ["flights"], ["interference"], ["left"])


def costs_text(result: Outcome) -> str:
    """`Cost 31.4: flights 22, tariffs 3.4, lateness 6.`"""
    if not (is_itemised(result.problem) and result.costs):
        return ""
    parts, unpaid = dict(result.costs.parts), ""
    if not result.valid and [parts.pop(part) for part in ("lateness", "storage") if part in parts]:
        unpaid = " A plan that breaks a rule is not charged for its dates."
    total = f"{value_name(result.problem)} {number(result.value)}"
    return f"{total}: {_itemised(parts) or 'nothing'}.{unpaid}"


def flight_costs(result: Outcome) -> Mapping[str, tuple[str, str]]:
    """What each flight costs, and what of if it has more than a price: `14`, `flight 11, …`."""
    if not (is_itemised(result.problem) and result.costs):
        return {}
    shown = {}
    for flight, parts in result.costs.by_flight.items():
        paid = {"flight" if part == "flights" else part: x for part, x in parts.items() if x}
        if parts:
            detail = "" if paid.keys() <= {"flight"} else _itemised(paid)
            shown[flight] = number(math.fsum(parts.values())), detail
    return shown


def late_lines(result: Outcome) -> list[LateLine]:
    """The latest first."""
    if not result.late:
        return []
    modules, lines = {module.id: module for module in result.problem.modules}, Lines(result.problem)
    alike = defaultdict(list)
    for late in result.late:
        alike[late.flight, late.days].append(modules[late.module])
    return [
        LateLine(line, flight, days)
        for (flight, days), cargo in alike.items()
        for line in lines.of(cargo)
    ]


def lateness_text(result: Outcome) -> str:
    """`2 modules are late, by up to 6 days.`"""
    if not (late := late_lines(result)):
        is_paid = result.problem.slack and result.costs and result.costs.parts.get("lateness")
        return "Nothing is late, but some cargo pays for using its slack." if is_paid else ""
    count = sum(1 if one.line.is_bulk else len(one.line.ids) for one in late)
    if count == 1:
        who = f"{late[0].line.text}," if late[0].line.is_bulk else f"Module {late[0].line.label}"
        return f"{who} is {late[0].by} late."
    noun = "cargo line" if any(one.line.is_bulk for one in late) else "module"
    up_to = "up to " * (late[0].days > late[-1].days)
    return f"{counted(count, noun)} are late, by {up_to}{late[0].by}."


def _days(days: float) -> str:
    return f"{figure(days)} day{'s' * (days != 1)}"


def _itemised(parts: Mapping[str, float]) -> str:
    return ", ".join(f"{_WORDS.get(part, part)} {number(cost)}" for part, cost in parts.items())
