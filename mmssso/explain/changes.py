"""A change to a problem, held as data beside its words, so that advice can be tried out."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from mmssso.model.entities import Order
from mmssso.model.fields import days_after
from mmssso.model.operations import is_made
from mmssso.model.problem import Problem


class Change(NamedTuple):
    """Loosens `key` in some rows of a table or, without a table, in the problem itself.

    `value` is the key's new value, in one `size` if that is given; but it is added to a module's
    `flights`, and it is what to take out of a list of rules. A `lag` is set on the `rules` given.
    """

    words: str
    key: str
    value: Any
    table: Literal["modules", "flights", "supplies"] | None = None
    rows: tuple[int, ...] = ()
    size: str | None = None
    rules: frozenset[Order] = frozenset()

    @property
    def place(self) -> Hashable:
        """Shared by changes of which only the boldest need be made."""
        is_ordered = self.key in ("earliest", "latest", "count", "hold", "reserve", "max_piece")
        return self.key, self.table, self.rows, self.size, None if is_ordered else self.value

    def exceeds(self, other: "Change") -> bool:
        """Whether it goes further than another change in the same place."""
        if self.value == other.value:
            return False
        return bool((self.value < other.value) == (self.key in ("earliest", "reserve")))


def applied(problem: Problem, changes: Iterable[Change]) -> Problem:
    keys: dict[str, Any] = {}
    for change in changes:
        if change.table is None:
            key = "before" if change.key == "lag" else change.key
            keys[key] = _loosened(keys.get(key, getattr(problem, key)), change)
            continue
        rows = keys.setdefault(change.table, list(getattr(problem, change.table)))
        for row in change.rows:
            new = _loosened(getattr(rows[row], change.key), change)
            rows[row] = replace(rows[row], **{change.key: new})
    changed = replace(problem, **keys) if keys else problem
    return _with_slack(changed, problem) if problem.slack and "supplies" in keys else changed


def _with_slack(changed: Problem, given: Problem) -> Problem:
    """A changed supply makes its modules afresh, and they must keep the slack."""
    supplies = zip(given.supplies, changed.supplies, strict=True)
    later = {old.id: old.reserve - new.reserve for old, new in supplies}
    due = {
        module.id: days_after(module.latest, later[module.type])
        for module in given.modules
        if is_made(module) and module.type in later and module.latest is not None
    }
    modules = (replace(m, latest=due[m.id]) if m.id in due else m for m in changed.modules)
    return replace(changed, modules=tuple(modules))


def _loosened(old: Any, change: Change) -> Any:
    match change.key:
        case "flights":
            return (*old, change.value)
        case "together":
            return [[name for name in names if name not in change.value] for names in old]
        case "before" | "interference":
            return [rule for rule in old if rule not in change.value]
        case "lag":
            return [(*rule[:2], change.value) if rule in change.rules else rule for rule in old]
    return change.value if change.size is None else {**old, change.size: change.value}
