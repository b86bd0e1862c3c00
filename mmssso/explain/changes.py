"""A change to a problem, held as data beside its words, so that advice can be tried out."""

from collections.abc import Collection, Hashable, Iterable
from dataclasses import replace
from datetime import date
from typing import Any, Literal, NamedTuple

from mmssso.model.encoding import time_number
from mmssso.model.entities import Flight, Module, Order
from mmssso.model.fields import days_after
from mmssso.model.manifest import moment_of
from mmssso.model.operations import is_made
from mmssso.model.problem import Problem


class Change(NamedTuple):
    """Loosens `key` in some rows of a table or, without a table, in the problem itself.

    `value` is the key's new value, in one `size` if that is given; but it is added to a module's
    `flights`, and it is what to take out of a list of rules. A `lag` is set on the `rules` given.
    The key `keep` takes a module's mark away.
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
    """No change undoes what a plan's events have set."""
    changes, keys = list(changes), dict[str, Any]()
    problem = _unmarked(problem, {row for c in changes if c.key == "keep" for row in c.rows})
    for change in (change for change in changes if change.key != "keep"):
        if change.table is None:
            key = "before" if change.key == "lag" else change.key
            keys[key] = _loosened(keys.get(key, getattr(problem, key)), change)
            continue
        rows = keys.setdefault(change.table, list(getattr(problem, change.table)))
        for row in change.rows:
            new = _loosened(getattr(rows[row], change.key), change)
            if change.key in ("earliest", "latest"):
                new = _within_bounds(problem, rows[row], new)
            rows[row] = replace(rows[row], **{change.key: new})
    keys = {key: tuple(x) if isinstance(x, list) else x for key, x in keys.items()}
    changed = replace(problem, **keys) if keys else problem
    is_stale = "supplies" in keys and (problem.slack or problem.is_derived)
    return _following_supplies(changed, problem) if is_stale else changed


def _unmarked(problem: Problem, rows: Collection[int]) -> Problem:
    if not rows:
        return problem
    origin, modules = problem.origin, list(problem.modules)
    for row in rows:
        free = origin.unmarked[modules[row].id]
        modules[row] = replace(modules[row], flights=free.flights, leave_cost=free.leave_cost)
    freed = {modules[row].id for row in rows}
    kept = {name: flight for name, flight in origin.kept.items() if name not in freed}
    return replace(problem, modules=tuple(modules), origin=origin._replace(kept=kept))


def _within_bounds(problem: Problem, part: Module | Flight, moment: float | date) -> Any:
    low, high = problem.origin.bounds_of(part)
    time = time_number(moment, 0)
    return moment if low <= time <= high else moment_of(problem, min(max(time, low), high))


def _following_supplies(changed: Problem, given: Problem) -> Problem:
    """Modules that are made afresh lose the slack, and a derived problem makes none afresh. So
    their windows are moved by as much as the supplies' days have."""
    supplies = {
        old.id: (old, new) for old, new in zip(given.supplies, changed.supplies, strict=True)
    }
    windows = {}
    for module in (m for m in given.modules if is_made(m) and m.type in supplies):
        (old, new), ends = supplies[module.type or ""], dict[str, Any]()
        if module.latest is not None:
            ends["latest"] = days_after(module.latest, old.reserve - new.reserve)
        opens = given.origin.written.get(module.id, module).earliest
        if opens is not None and old.hold is not None and new.hold is not None:
            ends["earliest"] = _within_bounds(given, module, days_after(opens, old.hold - new.hold))
        windows[module.id] = ends
    modules = (replace(m, **windows[m.id]) if m.id in windows else m for m in changed.modules)
    return replace(changed, modules=tuple(modules))


def _loosened(old: Any, change: Change) -> Any:
    match change.key:
        case "flights":
            return None if old is None else (*old, change.value)
        case "together":
            return [[name for name in names if name not in change.value] for names in old]
        case "before" | "interference":
            return [rule for rule in old if rule not in change.value]
        case "lag":
            return [(*rule[:2], change.value) if rule in change.rules else rule for rule in old]
    return change.value if change.size is None else {**old, change.size: change.value}
