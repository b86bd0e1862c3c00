"""A cargo list: one kind of module a row."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from mmssso.errors import Fault
from mmssso.formats.carrying import PRIORITY_TITLES
from mmssso.formats.names import folded, size_finder, size_meant, squeezed
from mmssso.formats.tables.bad_rows import BadRows
from mmssso.formats.tables.basis import find_quantity, per_row_sizes
from mmssso.formats.tables.destinations import read_destinations
from mmssso.formats.tables.ids import Identities, identify, rows_of
from mmssso.formats.tables.keywords import names_type
from mmssso.formats.tables.numerals import in_unit, read_numbers, whole
from mmssso.formats.tables.roles import assign_cargo, name_rows
from mmssso.formats.tables.rows import keep_cargo
from mmssso.formats.tables.rule_columns import RuleColumns
from mmssso.formats.tables.sheet import Tally, letters, text_of
from mmssso.formats.tables.sizes import (
    Sizes,
    find_sizes,
    refuse_many_sizes,
    size_name,
    tell_conversions,
)
from mmssso.formats.tables.table import Column, Table
from mmssso.formats.tables.terms import amount_columns, amount_fields, claim_by_size, find_terms
from mmssso.formats.tables.times import read_times
from mmssso.formats.tables.unused import (
    warn_of_unused_dates,
    warn_of_unused_numbers,
    warn_of_unused_rules,
)
from mmssso.model import limits
from mmssso.wording import counted, figure

_COUNTS = {"quantity": limits.MODULES, "priority": limits.NUMBER}
_TERMS = ("late_cost", "early_cost", "split")
_TOLD = ("earliest", "latest", "leave_cost", "late_cost", "early_cost", "destination")


def read_cargo(table: Table, wanted: Sequence[str], fleet: Table | None) -> Identities:
    """Fill the draft's modules, and tell which row each came from.

    `wanted` holds the sizes that flags or flights name.
    """
    if not table.rows:
        raise table.draft.error(Fault(table.where, "has a header but no cargo; list some under it"))
    _refuse_past_limit(table, len(table.rows) - 1, 1)
    find_terms(table, _TERMS, [size_name(column.header) for column in table.spare()], wanted)
    assign_cargo(table, wanted)
    find_quantity(table, wanted)
    sizes = find_sizes(table, wanted)
    structure = keep_cargo(table, sizes.amounts, table.roles.get("quantity"))
    refuse_many_sizes(table, sizes.columns.values())
    for size, column in sizes.columns.items():
        if column.header.unit and not table.draft.unit_of(size):
            table.draft.set_unit(size, column.header.unit)
    claim_by_size(table, list(sizes.columns))
    name_rows(table)
    for column in table.spare():
        if names_type(column.header.title) and not column.header.mark:
            table.roles.setdefault("type", column)
    table.tell_roles("carried along")
    warn_of_unused_dates(table, ("latest", "earliest"))
    warn_of_unused_numbers(table, sizes.guessed)

    copies, fields = _numbers(table, sizes, structure.totals.bases)
    fields |= {"notes": _notes(table, structure.sections), "type": _types(table)}
    fields |= {"name": table.texts("name"), **read_times(table, ("earliest", "latest"))}
    fields["destination"] = read_destinations(table)
    _count_copies(table, copies)
    identities = identify(table, copies)
    records = table.records(fields)
    modules = _modules(table, records, copies, identities)
    draft, bad_rows = table.draft, BadRows(table, modules, identities.origins)
    table.fill("modules", modules, identities.origins)
    table.meanings = lambda: {
        row: _meaning(table, identities.stems[k], copies[k], records[k])
        for k, row in enumerate(table.rows)
    }
    rule_columns = RuleColumns(table, identities, fleet)
    draft.links += [rule_columns.read, lambda: warn_of_unused_rules(rule_columns, sizes.guessed)]
    draft.rows = lambda problem: rows_of(table, identities, modules, problem)
    draft.advisers.insert(0, bad_rows.advice)
    draft.skip_rows = bad_rows.skip if table.flags.skip_bad_rows else None
    _choose_emphasis(table, sizes.columns, wanted, modules)
    return identities


def _numbers(
    table: Table, sizes: Sizes, bases: Mapping[Column, tuple[str, int]]
) -> tuple[list[int], dict[str, Any]]:
    """Each row's number of pieces, and the numbers that each of those pieces has."""
    counts = {role: table.roles[role] for role in _COUNTS if role in table.roles}
    others = amount_columns(table)
    numbers = read_numbers(table, [*sizes.columns.values(), *counts.values(), *others.values()])
    fields = amount_fields(table, others, numbers)
    fields |= {role: whole(table, role, numbers[c], _COUNTS[role]) for role, c in counts.items()}
    copies = [1 if n is None else n for n in fields.pop("quantity", [None] * len(table.rows))]
    _refuse_past_limit(table, sum(copies), len(sizes.columns))
    if unwanted := [k for k, number in enumerate(copies) if not number]:
        table.warn(f"left out {table.rows_named(unwanted)}, where the quantity is 0")
    classes = fields.get("priority", [])
    if folded(table.flags.carry_most or "") in PRIORITY_TITLES and None in classes:
        table.warn(
            f"a blank priority is class 1, in {table.rows_named(counts['priority'].blanks())}"
        )
    if 0 in classes and "start" not in table.roles:
        table.note("with no start to lock a module to, priority 0 is read as 1, 1 as 2, and so on")
        fields["priority"] = [None if n is None else n + 1 for n in fields["priority"]]
    for column in per_row_sizes(table, sizes, bases, copies):
        shares = zip(numbers[column], copies, strict=True)
        numbers[column] = [amount and amount / max(pieces, 1) for amount, pieces in shares]
    amounts = {name: _amounts(table, name, numbers[c]) for name, c in sizes.columns.items()}
    return copies, {"size": table.records(amounts), **fields}


def _meaning(table: Table, name: str, pieces: int, record: dict[str, Any]) -> str:
    """`Water: 3 pieces, weight 900 kg each, latest 2031-03-31`."""
    facts = [counted(pieces, "piece")]
    for size, amount in record.get("size", {}).items():
        told = (size, figure(amount), table.draft.unit_of(size), "each" * (pieces > 1))
        facts.append(" ".join(filter(None, told)))
    facts += [f"{key} {text_of(record[key])}" for key in _TOLD if key in record]
    for size, most in record.get("split", {}).items():
        facts.append(f"split by {size} {figure(most)} {table.draft.unit_of(size)}".strip())
    return f"{name}: {', '.join(facts)}"


def _modules(
    table: Table, rows: list[dict[str, Any]], copies: list[int], identities: Identities
) -> list[dict[str, Any]]:
    modules = [rows[k] if copies[k] == 1 else dict(rows[k]) for k in identities.origins]
    named_only = "id" not in table.roles
    for module, own in zip(modules, identities.ids, strict=True):
        module["id"] = own
        if named_only and module.get("name") == own:
            del module["name"]
    return modules


def _refuse_past_limit(table: Table, modules: int, sizes: int) -> None:
    most = min(limits.MODULES, limits.TABLE_CELLS // max(sizes, 1))
    if modules > most:
        text = f"has more modules than the limit of {most:,}; split the problem"
        if quantity := table.roles.get("quantity"):
            text += f", or for one module a row add {table.flag(quantity, 'note')}"
        raise table.draft.error(Fault(table.where, text))


def _count_copies(table: Table, copies: Sequence[int]) -> None:
    """Each piece gets its own copy of its row's notes, and an id made from its label."""
    repeated = [(k, pieces) for k, pieces in enumerate(copies) if pieces > 1]
    labels = [table.roles[role] for role in ("id", "name") if role in table.roles]
    tally = Tally(table.draft.file)
    for column in labels + table.spare() if repeated else ():
        texts = column.texts()
        cells = sum(pieces for k, pieces in repeated if texts[k])
        characters = sum(pieces * len(texts[k]) for k, pieces in repeated)
        tally.add(
            table.place(table.header_row, table.roles["quantity"]),
            cells=cells,
            characters=characters,
        )


def _amounts(table: Table, size: str, numbers: list[float | None]) -> list[float | None]:
    """A size's numbers, in the problem's unit for it."""
    column = table.roles[f"size:{size}"]
    if blank := column.blanks():
        table.warn(f"{column} is blank in {table.rows_named(blank)}, which counts as 0")
    tell_conversions(table, column)
    if numbers.count(None) == len(numbers) > len(blank):
        # Every cell is at fault, and has been reported. The size must not go missing as well.
        return [0.0] * len(numbers)
    return in_unit(table, column, numbers, table.draft.unit_of(size))


def _types(table: Table) -> list[str | None]:
    """A rule matches a type exactly, so one that is spelled in two ways would slip past it."""
    types = table.texts("type")
    spellings: dict[str, str] = {}
    for kind in filter(None, dict.fromkeys(types)):
        if (first := spellings.setdefault(squeezed(kind) or kind, kind)) != kind:
            table.warn(f"{first!r} and {kind!r} count as different types")
            break
    return types


def _notes(table: Table, sections: list[str | None]) -> list[dict[str, str] | None]:
    notes: dict[str, list[str | None]] = {}
    for column in table.spare():
        header, letter = column.header, letters(column.index)
        title = (header.word if header.mark else header.title) or f"column {letter}"
        title += f" ({letter})" if title in notes else ""
        notes[title] = [text or None for text in column.texts()]
    if sections:
        notes["Heading" if "Section" in notes else "Section"] = sections
    return [row or None for row in table.records(notes)]


def _choose_emphasis(
    table: Table, sizes: dict[str, Column], wanted: Collection[str], modules: list[Any]
) -> None:
    """Level by weight, else by the first size, but not by one that is only a guess."""
    if not sizes:
        advice = "name one with --column HEADER=size:weight"
        table.warn(f"no column is a size, so there is nothing to level; {advice}")
    asked = set(map(size_finder(sizes), wanted))
    filled = [name for name, c in sizes.items() if c.cells.count("") < len(c.cells)]
    sure = [name for name in filled if sizes[name].header.is_size or name in asked]
    if "weight" in filled or not filled or "emphasis" in table.draft.keys:
        return
    weight = size_meant("weight", filled)
    lead = weight if weight in filled else (sure or filled)[0]
    table.note(f"loads are levelled by {lead}")
    if lead != next((name for module in modules for name in module.get("size", ())), lead):
        table.draft.keys["emphasis"] = {lead: 1}
