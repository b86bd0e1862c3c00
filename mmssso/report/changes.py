"""What `replan` changed, in words."""

from collections import defaultdict
from datetime import date

from mmssso.core.outcome import Outcome
from mmssso.core.revision import Revision, Shift
from mmssso.model.entities import Module
from mmssso.report.lines import Lines, labels_text
from mmssso.report.text import number
from mmssso.wording import counted, listed

NAMED_TOGETHER = 40


def moves_made(revision: Revision) -> str:
    """`nothing moves`, `1 module moves` or `3 modules move`."""
    count = len(revision.moves)
    return f"{counted(count, 'module')} move{'s' * (count == 1)}" if count else "nothing moves"


def moves_proof(revision: Revision) -> str:
    """Whether the moves are proved the fewest. Nothing need be said of none."""
    count, least = len(revision.moves), revision.moves_bound or 0
    if revision.move_cost is not None:
        must = f", and at least {least:,} had to" if least else ""
        return f"A move is priced at {number(revision.move_cost)}{must}."
    if count == least:
        return "No valid plan moves fewer." if count else ""
    return f"That is not proved the fewest; at least {least:,} must."


def change_lists(result: Outcome) -> dict[str, list[str]]:
    """The lines under each heading. Modules that go the same way for one reason share a line."""
    if (revision := result.revision) is None:
        return {}
    modules, lines = {module.id: module for module in result.problem.modules}, Lines(result.problem)

    def told(cargo: list[Module]) -> str:
        return labels_text(lines.of(cargo), NAMED_TOGETHER)

    moved, added = defaultdict(list), defaultdict(list)
    for move in revision.moves:
        way = f"from {move.old} to {move.new}" if move.new else f"off {move.old} and left behind"
        moved[f"{way}, since {move.reason}"].append(modules[move.module])
    for module, flight in revision.added.items():
        added[f"On {flight}" if flight else "Left behind"].append(modules[module])
    lists = {
        "Moved": [f"{told(cargo)}: {how}." for how, cargo in moved.items()],
        "Newly placed": [f"{at}: {told(cargo)}." for at, cargo in added.items()],
        "No longer in the problem": [f"{listed(revision.removed, NAMED_TOGETHER)}."]
        * bool(revision.removed),
        "Launches that shift": list(map(_shifted, revision.shifts)),
    }
    return {title: texts for title, texts in lists.items() if texts}


def _shifted(shift: Shift) -> str:
    flight, old, new = shift
    if isinstance(old, date) and isinstance(new, date):
        by, is_later = counted(abs((new - old).days), "day"), new > old
    else:
        assert not isinstance(old, date) and not isinstance(new, date)
        by, is_later = number(abs(new - old)), new > old
    return f"{flight}: from {old} to {new}, {by} {'later' if is_later else 'earlier'}."
