"""Whether a size is for one piece or for its whole row, going by the sheet's own arithmetic."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from mmssso.errors import Fault
from mmssso.formats.names import conversion, folded, measure_of, sizes_in, split_basis
from mmssso.formats.tables.keywords import is_shipping_weight
from mmssso.formats.tables.numerals import is_number
from mmssso.formats.tables.roles import could_be_quantity
from mmssso.formats.tables.sizes import DIMENSIONS, Sizes, basis_of, pairs_of
from mmssso.formats.tables.sums import numbers_in
from mmssso.formats.tables.table import Column, Table
from mmssso.model import limits
from mmssso.model.arrays import Floats
from mmssso.wording import figure, listed

_PACK = re.compile(
    r"\b(?:per|par|pro|je|por) (carton|karton|ctn|box|case|pallet|palette|pack|colis|caja|bulto)"
)
_SETTLE = "add --sizes per-row if that is right, or else --sizes per-piece"
# A row of so many pieces that weighs so many kilograms is more often a line's weight misread.
_MANY, _HEAVY = 20, 10_000


def find_quantity(table: Table, wanted: Sequence[str]) -> None:
    """A column that turns each `Unit mass` into its `Total mass` is the quantity, by any name."""
    spare = [column for column in table.spare() if not column.header.mark]
    asked = {word.lower() for word in wanted}
    pairs = pairs_of([column for column in spare if column.header.is_size])
    pairs = [
        (a, b) for a, b in pairs if a.sample and b.sample and b.header.word.lower() not in asked
    ]
    if not pairs or "quantity" in table.roles:
        return
    free = [c for c in spare if not (c.header.word.lower() in asked or c.header.is_size)]
    if not (candidates := list(filter(could_be_quantity, free))):
        return
    pieces = numbers_in(candidates)[0].T
    # No list may have more sizes than this.
    for each, total in pairs[: limits.SIZE_NAMES]:
        if (fits := _products(each, pieces, total).mean(axis=1) > 0.5).any():
            table.roles["quantity"] = candidates[fits.argmax()]
            return


def per_row_sizes(
    table: Table, sizes: Sizes, shown: Mapping[Column, tuple[str, int]], copies: Sequence[int]
) -> list[Column]:
    """The sizes that are to be shared among a row's pieces. `shown` is what totals rows show."""
    pieces = np.array(copies, dtype=float)
    pairs = sizes.row_totals.items() if "quantity" in table.roles else pairs_of(sizes.amounts)
    for each, total in pairs:
        _warn_of_wrong_products(table, each, pieces, total)
    if "quantity" not in table.roles or pieces.max(initial=0) <= 1:
        return []
    flag = table.flags.sizes
    _warn_of_packs(table, [c for c in sizes.amounts if c not in sizes.row_totals and not flag])
    columns = [c for c in sizes.columns.values() if not _is_dimension(c)]
    headed = [c for c in columns if basis_of(c) == "per-row" and flag != "per-piece"]
    open_ = [c for c in columns if basis_of(c) is None and c not in sizes.row_totals]
    if flag:
        found = headed + open_ * (flag == "per-row")
    else:
        found = headed + _by_arithmetic(table, open_, sizes, shown, pieces)
    if found:
        table.note(f"shared {listed(list(map(str, found)))} among each row's pieces")
    return found


def _by_arithmetic(
    table: Table,
    columns: list[Column],
    sizes: Sizes,
    shown: Mapping[Column, tuple[str, int]],
    pieces: Floats,
) -> list[Column]:
    numeric = [c for c in table.spare() if c.header.is_size or not c.header.is_label]
    numeric = [c for c in (*numeric, *sizes.amounts) if c.share(is_number) > 0.5]
    columns = [
        c
        for c in columns
        if not (c.sample and any(_products(c, pieces, o).all() for o in numeric if o is not c))
    ]
    bases = {shown[c][0] for c in columns if c in shown and c not in sizes.guessed}
    quantity = table.roles["quantity"]
    if worked := [c for c in columns if (c.index, quantity.index) in table.sheet.products]:
        cause = f"since its formulas multiply by {quantity}"
        names = listed(list(map(str, worked)))
        table.warn(f"took {names} to be for a whole row, {cause}; {_SETTLE}")
        return worked
    sign = next(filter(None, (_sign_of_row_weight(table, c, pieces) for c in columns)), "")
    if "per-row" not in bases:
        if sign and not bases:
            advice = "add --sizes per-piece if that is right, or else --sizes per-row"
            table.warn(f"took the sizes to be for one piece, though {sign}; {advice}")
        return []
    found = [
        c for c in columns if shown.get(c, ("per-row" if len(bases) == 1 else "",))[0] == "per-row"
    ]
    names, row = listed(list(map(str, found))), next(shown[c][1] for c in found if c in shown)
    cause = f"the total in row {row} leaves the quantities out"
    # A plain sum is what AutoSum gives, whatever the column means, so it takes a second sign.
    if not sign:
        text = f"{names} may be for one piece or for a whole row, as {cause}; add --sizes per-piece"
        text += " if each piece is that large, or --sizes per-row if the row's pieces come to that"
        raise table.draft.error(Fault(table.where, text))
    table.warn(f"took {names} to be for a whole row, since {cause} and {sign}; {_SETTLE}")
    return found


def _sign_of_row_weight(table: Table, column: Column, pieces: Floats) -> str:
    """What suggests that a column weighs whole rows, as a packing list's does."""
    header, quantity = column.header, table.roles["quantity"]
    if "weight" not in (*sizes_in(header.word), measure_of(header.unit)):
        return ""
    many = np.flatnonzero(pieces >= _MANY)
    cells = Column(column.index, header, [column.cells[k] for k in many.tolist()])
    totals = np.nan_to_num(numbers_in([cells])[0, :, 0]) * pieces[many]
    if totals.max(initial=0) * (conversion(header.unit, "kg") or 1) >= _HEAVY:
        amount = f"{figure(totals.max())} {header.unit}".strip()
        return f"by the piece row {table.rows[many[totals.argmax()]]} comes to {amount}"
    is_line = "line" in quantity.header.word.lower().split() or is_shipping_weight(header.word)
    return f"{column} and {quantity} are headed as on a packing list" if is_line else ""


def _warn_of_packs(table: Table, columns: list[Column]) -> None:
    """A `Weight per carton` is for one piece only if the quantity counts cartons."""
    quantity = table.roles["quantity"]
    for column in columns:
        pack = _PACK.search(folded(column.header.word))
        if pack and pack[1] not in folded(quantity.header.title) and not column.header.mark:
            advice = "add --sizes per-piece if so, or else --column HEADER=quantity for their count"
            table.warn(f"{column} is right only if {quantity} counts those; {advice}")


def _warn_of_wrong_products(table: Table, each: Column, pieces: Floats, total: Column) -> None:
    filled = np.array([is_number(cell) for cell in total.cells], dtype=bool)
    if wrong := np.flatnonzero(filled & ~_products(each, pieces, total)).tolist():
        use = table.flag(
            total, f"size:{(sizes_in(total.header.word) or [split_basis(total.header.word)[0]])[0]}"
        )
        table.warn(
            f"{total} is not {each} times the quantity in {table.rows_named(wrong)}; "
            f"to go by it alone, add {use}"
        )


def _products(each: Column, pieces: Floats, total: Column) -> NDArray[np.bool_]:
    """For each row, whether `total` is `each` times its pieces, as near as they are shown.

    `pieces` may be a stack of columns, and the answer then is too.
    """
    values = numbers_in([each, total])
    factor = conversion(each.header.unit, total.header.unit) or 1
    products = values[:, None, :, 0] * pieces[..., None, None, :] * factor
    close = np.isclose(products, values[None, :, :, 1], rtol=1e-2, atol=0.05)
    return np.asarray(close.any(axis=(-3, -2)))


def _is_dimension(column: Column) -> bool:
    header = column.header
    return measure_of(header.unit) == "length" or not DIMENSIONS.isdisjoint(sizes_in(header.word))
