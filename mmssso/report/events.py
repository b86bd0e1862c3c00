"""What has happened to a plan, and where its supplies run out, in words."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from mmssso.core.outcome import Outcome
from mmssso.report.lines import Lines, labels_text
from mmssso.report.text import number
from mmssso.wording import counted, named

KEPT_NAMED = 12


def record_lists(result: Outcome) -> dict[str, list[str]]:
    """The lines under each heading."""
    lists = {"What has happened": _happened(result), "Keep marks": _kept(result)}
    return {title: lines for title, lines in lists.items() if lines}


def shortage_texts(result: Outcome) -> list[str]:
    """In order of time."""
    return list(map(shortage_text, result.shortages))


def shortage_text(shortage: Mapping[str, Any]) -> str:
    """`water runs out from 2032-04-10 to 2032-04-20`."""
    return f"{shortage['supply']} runs out from {shortage['from']} to {shortage['to']}"


def _happened(result: Outcome) -> list[str]:
    events, lines = result.events, []
    flown = {load.flight for load in result.loads or () if load.flown}
    if events.flown_until is not None:
        pieces = sum(len(load.modules) for load in result.loads or () if load.flown)
        gone = f"{counted(len(flown), 'flight')}, with {counted(pieces, 'module')}"
        lines.append(f"Flown until {events.flown_until}: {gone if flown else 'nothing arrived'}.")
    if events.cancelled:
        lines.append(f"Cancelled: {named('flight', events.cancelled)}.")
    for name, launch in events.delayed.items():
        lines.append(f"Delayed: flight {name}, to {launch}{'; it has flown' * (name in flown)}.")
    prices = {name: flight.cost for flight in result.problem.flights for name in flight.ids}
    for name, when in events.lost.items():
        launched = "" if when is None else f", launched on {when}"
        is_priced = result.problem.objective == "flights" and prices.get(name)
        price = f" ({number(prices[name])})" if is_priced else ""
        lines.append(f"Lost: flight {name}{launched}. It is paid for{price}, but never arrived.")
    return lines


def _kept(result: Outcome) -> list[str]:
    """A mark on a piece that has flown holds nothing."""
    if not (result.marks.kept and result.assignment):
        return []
    flown = {load.flight for load in result.loads or () if load.flown}
    held, lines = defaultdict(list), Lines(result.problem)
    for module in result.problem.modules:
        if module.id in result.marks.kept and module.id in result.assignment:
            held[result.assignment[module.id]].append(module)
    return [
        f"{f'On {at}' if at else 'Left behind'}: {labels_text(lines.of(cargo), KEPT_NAMED)}."
        for at, cargo in held.items()
        if at not in flown
    ]
