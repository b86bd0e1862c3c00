"""`--skip-bad-rows`: leaving out the cargo that cannot be read, and listing it."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from mmssso.errors import Fault
from mmssso.formats.faults import WHOLE, alike, located, runs
from mmssso.formats.tables.ambiguity import TWO_WAYS
from mmssso.formats.tables.table import Table


class BadRows:
    """The faults that belong to single rows of a cargo list."""

    def __init__(self, table: Table, modules: list[dict[str, Any]], origins: list[int]) -> None:
        self.table, self.modules, self.origins = table, modules, origins

    def advice(self, faults: Sequence[Fault]) -> str:
        """The flags that would get past these faults. Rows are given up only as a last resort."""
        table, own = self.table, self._own(faults)
        counts = Counter(located(fault)[2] for fault in own)
        spared = {
            str(column): column
            for role, column in table.roles.items()
            if counts[str(column)] and role not in ("id", "name")
            if not (column.header.is_size or role == "quantity")
            or counts[str(column)] >= len(column.cells) - len(column.blanks()) > 0
        }
        ways = [f"To do without {c}, add {table.flag(c, 'note')}" for c in spared.values()]
        lost = [f for f in own if located(f)[2] not in spared and "--column" not in f.text]
        if lost and not table.flags.skip_bad_rows:
            ways.append("To leave out the rows that are at fault, add --skip-bad-rows")
        return ". ".join(ways)

    def skip(self, faults: Sequence[Fault]) -> bool:
        """Take their modules out of the draft, unless none would be left."""
        table, draft, own = self.table, self.table.draft, self._own(faults)
        rows = {located(fault)[1]: fault.text.partition("; ")[0] for fault in reversed(own)}
        kept = [n for n, k in enumerate(self.origins) if table.rows[k] not in rows]
        if not own or not kept:
            return False
        for group in alike(own):
            for part in [group] if len(group) > WHOLE else [[fault] for fault in group]:
                _, row, column = located(part[0])
                named = ", ".join(runs(located(fault)[1] for fault in part))
                which = f"rows {named}, the first as" if len(part) > 1 else f"row {row}, as"
                table.warn(
                    f"left out {which} in {column or 'it'} {part[0].text.partition('; ')[0]}"
                )
        table.skipped |= rows
        gone = {module["id"] for module in self.modules} - {self.modules[n]["id"] for n in kept}
        self.modules[:] = [self.modules[n] for n in kept]
        self.origins[:] = [self.origins[n] for n in kept]
        draft.faults = [
            f for f in draft.faults if (located(f)[0], located(f)[1] in rows) != (table.where, True)
        ]
        if groups := draft.checked("together"):
            groups = [[name for name in group if name not in gone] for group in groups]
            draft.keys["together"] = [group for group in groups if len(group) > 1]
        if pairs := draft.checked("before"):
            draft.keys["before"] = [pair for pair in pairs if gone.isdisjoint(pair)]
        if rules := draft.checked("interference"):
            draft.keys["interference"] = [rule for rule in rules if gone.isdisjoint(rule.between)]
        for key in ("together", "before", "interference"):
            draft.places.pop(key, None)
        return True

    def _own(self, faults: Sequence[Fault]) -> list[Fault]:
        """A cell that a flag would settle is in doubt, not bad."""
        rows = set(self.table.rows)
        return [
            fault
            for fault in faults
            if (at := located(fault))[0] == self.table.where and at[1] in rows
            if TWO_WAYS not in fault.text
        ]
