"""Which columns of a cargo list are sizes, and in what units. The rest are carried as notes."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

from mmssso.errors import Fault
from mmssso.formats.names import (
    conversion,
    folded,
    measure_of,
    size_finder,
    sizes_in,
    split_basis,
    split_unit,
    usual_size,
)
from mmssso.formats.tables.headers import Header
from mmssso.formats.tables.numerals import PIECES, is_number, readings, unit_in_cells, unit_of
from mmssso.formats.tables.roles import CODE, could_be_quantity
from mmssso.formats.tables.sheet import Cell, Measure, quoted, text_of
from mmssso.formats.tables.table import BLANKS, Column, Table
from mmssso.model import limits
from mmssso.wording import listed

DIMENSIONS = {"length", "width", "height", "depth", "diameter"}
_UNIT_WORDS = {"unit", "units", "uom", "um", "unite", "einheit", "unidad"}


@dataclass
class Sizes:
    """A cargo list's sizes, by name."""

    columns: dict[str, Column] = field(default_factory=dict)
    # The `Total mass` that stands beside a `Unit mass`.
    row_totals: dict[Column, Column] = field(default_factory=dict)
    # Those that are sizes only because they hold numbers.
    guessed: list[Column] = field(default_factory=list)

    @property
    def amounts(self) -> list[Column]:
        """Every column that a totals row might add up."""
        return [*self.columns.values(), *self.row_totals.values()]


def size_name(header: Header) -> str:
    """`weight` for `Unit Mass (kg)`, and `crew hours` for `Crew  Hours`."""
    if header.mark:
        return header.word
    bare, basis = split_basis(header.word)
    usual = usual_size(bare if basis == "per-piece" else header.word)
    return usual or " ".join(header.word.lower().split())


def basis_of(column: Column) -> str | None:
    """Whether the header says that its amounts are "per-piece" or "per-row"."""
    if column.header.title.lower().startswith("size:"):
        return None
    _, word, unit, _ = Header.of(column.header.title)
    if folded(word) in ("total", "gesamt"):
        return "per-row"
    return split_basis(word)[1] or split_basis(f"{word} {unit}")[1]


def find_sizes(table: Table, wanted: Collection[str]) -> Sizes:
    """Give each size's column its role. `wanted` holds the sizes that something else names."""
    spare = [column for column in table.spare() if column.header.title or column.header.mark]
    names = {column: size_name(column.header) for column in spare}
    find = size_finder(names.values())
    asked = {find(w) for word in wanted for w in (word, split_unit(word)[0])}
    marked = {name for column, name in names.items() if column.header.mark == "size"}
    _take_units_from_columns(table)
    found, sizes = [], Sizes()
    first = None if table.roles.keys() & {"id", "name"} else table.columns[0]
    for column in spare:
        header, name = column.header, names[column]
        if header.mark not in ("", "size") or (header.is_label and name not in asked):
            continue
        if _is_units(column) or (name in marked and not header.mark):
            continue
        if not header.unit and _may_take_unit(column):
            _take_unit_from_cells(table, column)
        if name in asked or _holds_amounts(column, may_be_names=column is first):
            found.append(column)
    stated = {names[column] for column in found if column.header.is_size}
    for_one_piece = {total: each for each, total in pairs_of(found)}
    for column in found:
        name = names[column]
        if basis_of(column) == "per-row" and not column.header.mark:
            if (each := for_one_piece.get(column)) and "quantity" in table.roles:
                sizes.row_totals[each] = column
                continue
            if "quantity" in table.roles:
                bare = split_basis(column.header.word)[0]
                name = usual_size(bare) or bare
        is_guess = not (names[column] in asked or column.header.is_size)
        if is_guess and name in stated:
            continue
        table.claim(f"size:{name}", column)
        if is_guess:
            sizes.guessed.append(column)
            if "quantity" in table.roles or not could_be_quantity(column):
                advice = f"if not, add {table.flag(column, 'note')}"
                table.note(f"{column} is taken for a size as it holds numbers; {advice}")
    sizes.columns = {r[5:]: column for r, column in table.roles.items() if r.startswith("size:")}
    return sizes


def pairs_of(columns: Collection[Column]) -> list[tuple[Column, Column]]:
    """Each column for one piece that has a column for the whole row, with that column."""
    totals, others = [], {}
    for column in columns:
        bare = split_basis(column.header.word)[0]
        if basis_of(column) == "per-row":
            totals.append((bare, column))
        else:
            others[bare] = column
    find, kinds = size_finder(others), defaultdict(list)
    for word, column in others.items():
        kinds[tuple(sizes_in(word))].append(column)
    only = {kind: alike[0] for kind, alike in kinds.items() if kind and len(alike) == 1}
    return [
        (each, total)
        for bare, total in totals
        if (each := others.get(find(bare)) or only.get(tuple(sizes_in(bare))))
    ]


def refuse_many_sizes(table: Table, sizes: Collection[Column]) -> None:
    """The model would refuse them too, but only after each had been compared with every other."""
    titles = [quoted(column.header.title) for column in sizes if column.sample]
    if len(titles) > limits.SIZE_NAMES:
        text = f"{len(titles):,} sizes are past the limit of {limits.SIZE_NAMES}: {listed(titles)}"
        advice = "remove the columns that are no sizes, or start their headers with 'note:'"
        raise table.draft.error(Fault(table.where, f"{text}; {advice}"))


def tell_conversions(table: Table, column: Column) -> None:
    """Say so where cells have units of their own. A format is easily left over from before."""
    unit = column.header.unit
    own = {cell: unit_of(cell) for cell in set(column.cells)} if measure_of(unit) else {}
    odd = {cell for cell, u in own.items() if u and conversion(u, unit) not in (1, None)}
    if odd:
        rows = table.rows_named(k for k, cell in enumerate(column.cells) if cell in odd)
        headed = split_unit(column.header.title)[1]
        doubtful = headed and any(isinstance(cell, Measure) for cell in odd)
        (table.warn if doubtful else table.note)(f"converted {column} to {unit} in {rows}")
        if not headed and (bare := {cell for cell, u in own.items() if not u and is_number(cell)}):
            rows = table.rows_named(k for k, cell in enumerate(column.cells) if cell in bare)
            table.warn(f"{column} mixes units and has none in {rows}, which is taken as {unit}")


def _may_take_unit(column: Column) -> bool:
    return column.header.is_size or column.share(unit_of) >= 0.5


def _take_unit_from_cells(table: Table, column: Column) -> None:
    unit = unit_in_cells(column)
    column.header = column.header._replace(unit=unit)
    if unit and column.share(unit_of) < column.share(is_number) and column.share(unit_of) < 0.5:
        advice = "put the unit in its header"
        table.warn(f"{column} is taken to be in {unit}, which only some cells say; {advice}")


def _holds_amounts(column: Column, may_be_names: bool) -> bool:
    """A stray word must not turn a size into a note, so it takes few numbers to make a size."""
    header = column.header
    if header.mark or measure_of(header.unit) or size_name(header) == "weight":
        return True
    cells = set(column.cells) - BLANKS
    if header.is_size:
        return not cells or any(map(is_number, cells))
    # A code is no amount, and nor is anything that can be below 0.
    if any(CODE.fullmatch(text) or re.match(r"[-−]\d", text) for text in map(text_of, cells)):
        return False
    numbers = {cell for cell in cells if readings(cell, header.unit) != (None, None)}
    filled = len(column.cells) - len(column.blanks())
    least = filled if may_be_names else filled / 2
    return bool(numbers) and sum(cell in numbers for cell in column.cells) >= least


def _is_units(column: Column) -> bool:
    if column.header.mark or _UNIT_WORDS.isdisjoint(folded(column.header.title).split()):
        return False
    return column.share(lambda cell: measure_of(text_of(cell))) > 0


def _take_units_from_columns(table: Table) -> None:
    """A column of units belongs to the size that it names or follows. It must not go unheeded."""
    spare = table.spare()
    # The sizes that lack a unit, by their kind and by their place; and each row's unit for them.
    owners: dict[tuple[str, ...] | int, list[Column]] = defaultdict(list)
    units: dict[tuple[str, ...] | int, list[str]] = {}
    for column in spare:
        if column.header.is_size and not column.header.unit and not _is_units(column):
            owners[tuple(sizes_in(column.header.word))].append(column)
            owners[column.index].append(column)
    for column in filter(_is_units, spare):
        kind = tuple(sizes_in(column.header.word))
        key = kind if kind and kind in owners else column.index - 1
        measures = {measure_of(text_of(cell)) for cell in column.sample}
        # `EA` among the units shows that they are the quantity's.
        is_mixed = (
            column.share(lambda cell: PIECES.fullmatch(text_of(cell))) or len(measures - {None}) > 1
        )
        if key in owners and not is_mixed and _suits(owners[key][0], measures):
            texts = column.texts()
            units[key] = [a or b for a, b in zip(units.get(key, texts), texts, strict=True)]
        else:
            _refuse_mixed_units(table, column)
    for key, texts in units.items():
        for owner in owners[key]:
            owner.cells = list(map(_with_unit, owner.cells, texts))


def _suits(size: Column, measures: Collection[str | None]) -> bool:
    kinds = {"length" if kind in DIMENSIONS else kind for kind in sizes_in(size.header.word)}
    return not kinds.isdisjoint(measures)


def _with_unit(cell: Cell, unit: str) -> Cell:
    if not unit or unit_of(cell) or not is_number(cell):
        return cell
    if isinstance(cell, int | float) and measure_of(unit):
        return Measure(cell, unit)
    return f"{text_of(cell)} {unit}"


def _refuse_mixed_units(table: Table, column: Column) -> None:
    units = [text for text in dict.fromkeys(column.texts()) if measure_of(text)]
    alike = [unit for unit in units if measure_of(unit) == measure_of(units[0])]
    advice = f"put the column right after its size, or add {table.flag(column, 'note')}"
    odd = [unit for unit in alike if conversion(unit, alike[0]) != 1]
    table.refuse(column, {u: f"{u!r} differs from {alike[0]!r} above; {advice}" for u in odd})
