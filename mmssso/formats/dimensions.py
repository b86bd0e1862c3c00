"""Length, width and height, which are not added up: they give a volume and a largest piece."""

import math
from collections.abc import Iterable
from typing import Any

from mmssso.formats.draft import Draft
from mmssso.formats.names import conversion, scaled, sizes_in

VOLUME = "volume"
_SIDES = {"length", "width", "height", "depth"}


def sides_among(sizes: Iterable[str]) -> list[str]:
    """The three sides of a box, if these sizes have them all."""
    sides = [s for s in sizes if s in ("l", "w", "h") or _SIDES.intersection(sizes_in(s))]
    return sides if len(sides) == 3 else []


def add_volumes(draft: Draft) -> None:
    """Give each module that has three sides, and no volume, the volume of its box."""
    if (sides := sides_among(draft.size_names())) and (factor := _cube(draft, sides)):
        for module in draft.keys["modules"]:
            _fill_volume(module.get("size", {}), sides, factor)


def limit_by_box(draft: Draft, sides: list[str]) -> None:
    """Turn the flights' capacities in these sides into a `max_piece`, and all three a volume."""
    if is_box := len(sides) == 3:
        add_volumes(draft)
    sizes, factor = draft.size_names(), is_box and _cube(draft, sides)
    for flight in draft.keys["flights"]:
        capacity = flight.get("capacity", {})
        if factor and VOLUME in sizes:
            _fill_volume(capacity, sides, factor)
        box = {side: capacity.pop(side) for side in sides if side in capacity}
        flight["max_piece"] = box | flight.get("max_piece", {})
    if "weight" not in sizes and VOLUME in sizes and "emphasis" not in draft.keys:
        draft.keys["emphasis"] = {VOLUME: 1}
    if is_box and not factor:
        draft.warn("the sides give no volume without units; put one in each of their headers.")


def _cube(draft: Draft, sides: list[str]) -> float:
    """What turns the product of the sides into the unit of volume, or 0 if that is not known."""
    units = [draft.unit_of(side) for side in sides]
    if all(units) and VOLUME not in draft.size_names():
        draft.set_unit(VOLUME, "m³")
    units.append(draft.unit_of(VOLUME))
    if not all(units):
        return float(not any(units) and _is_ours(draft, sides))
    factors = [*(conversion(unit, "m") for unit in units[:3]), conversion("m3", units[3])]
    return math.prod(factor or 0 for factor in factors)


def _is_ours(draft: Draft, sides: list[str]) -> bool:
    """Whether every volume so far is the plain product of its sides."""
    sizes = (module.get("size", {}) for module in draft.keys["modules"])
    return all(
        math.isclose(size[VOLUME], math.prod(size.get(side, 0) for side in sides))
        for size in sizes
        if VOLUME in size
    )


def _fill_volume(size: dict[str, Any], sides: list[str], factor: float) -> None:
    if VOLUME not in size and all(side in size for side in sides):
        size[VOLUME] = scaled(math.prod(size[side] for side in sides), factor)
