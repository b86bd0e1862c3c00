"""What `--objective`, `--flights` and `--capacity` do to a problem, whatever its format."""

import math
from contextlib import suppress
from dataclasses import replace

from mmssso.errors import InputError
from mmssso.formats.adjusting import adjusted
from mmssso.formats.carrying import carrying_most
from mmssso.formats.dimensions import sides_among
from mmssso.formats.draft import Draft
from mmssso.formats.flags import Flags, flag_name
from mmssso.formats.names import conversion, scaled, size_meant, split_unit
from mmssso.model import limits
from mmssso.model.entities import Flight
from mmssso.model.operations import is_made, with_made_modules
from mmssso.model.problem import Problem
from mmssso.model.schema import Schema
from mmssso.wording import counted, listed, suggest

# The id of flights that the file does not name: F-1, F-2, …
FLIGHT = "F"


def finish(draft: Draft, flags: Flags) -> Problem:
    """The problem that a draft comes to under the flags. Its notices are logged."""
    try:
        flags = draft.flags or flags
        _apply_flags(draft, flags)
        problem = draft.problem()
        _note_remade(draft, problem)
        told = set(problem.reading_warnings)
        try:
            if flags.carry_most is not None:
                problem = carrying_most(problem, flags.carry_most)
            problem = adjusted(problem, flags.late_cost, flags.margin, flags.slack)
        except InputError as error:
            raise InputError(error.faults, draft.file) from None
        for text in [text for text in problem.reading_warnings if text not in told]:
            draft.warn(text)
        return problem
    finally:
        draft.tell()


def _apply_flags(draft: Draft, flags: Flags) -> None:
    keys = draft.keys
    has_cargo = any(isinstance(keys.get(k), list) and keys[k] for k in ("modules", "supplies"))
    if "flights" not in keys and has_cargo:
        _make_fleet(draft, flags)
    elif "flights" in keys and (flags.flights or flags.capacity):
        _change_fleet(draft, flags)
    if flags.carry_most is not None and flags.objective == "interference":
        raise draft.error("--carry-most sets the objective to flights; leave out --objective")
    if flags.objective is not None:
        keys["objective"] = flags.objective
    for_tables = ("decimal", "dates", "sheet", "columns", "sizes", "skip_bad_rows")
    if not draft.has_tables and (idle := [key for key in for_tables if getattr(flags, key)]):
        names = listed([flag_name(key) for key in idle])
        draft.warn(f"flags that are for spreadsheets change nothing here: {names}.")


def _make_fleet(draft: Draft, flags: Flags) -> None:
    if not (flags.flights or flags.capacity):
        sizes = draft.size_names()
        size = "weight" if "weight" in sizes or not sizes else sizes[0]
        raise draft.error(
            f"lists cargo but no flights; add --capacity {size}=LIMIT for the fewest flights "
            "that carry it, or --flights N to level it over N, or list the flights too"
        )
    if flags.flights is None:
        draft.keys.setdefault("objective", "flights")
        if flags.carry_most is not None:
            draft.warn("--carry-most makes flights free, and nothing limits them; add --flights N.")
    count = flags.flights or _count_modules(draft)
    # Past the limit, the model is about to refuse the bulk.
    if not flags.flights and (with_parts := count + _count_further_parts(draft)) <= limits.FLIGHTS:
        count = with_parts
    draft.keys["flights"] = [Flight(FLIGHT, _capacity(draft, flags), count)]


def _count_modules(draft: Draft) -> int:
    if not draft.keys.get("supplies"):
        return len(draft.keys["modules"])
    cargo = {key: draft.checked(key) for key in ("modules", "activities", "supplies")}
    try:
        return len(with_made_modules(Schema(**cargo, flights=())))
    except InputError as error:
        raise draft.error(*error.faults) from None


def _count_further_parts(draft: Draft) -> int:
    """How many modules bulk may add. The model reports any that is wrong, with the other faults."""
    rows, count = draft.keys.get("modules"), 0
    for row in rows if isinstance(rows, list) else ():
        if isinstance(row, dict) and row.get("split"):
            with suppress(ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
                shares = (float(row["size"][size]) / float(x) for size, x in row["split"].items())
                count += math.ceil(max(1, *shares)) - 1
    return count


def _note_remade(draft: Draft, problem: Problem) -> None:
    """A converted file shows the made modules, and whoever edits those must hear it is in vain."""
    if problem.supplies and draft.keys.get("modules"):
        now = set(problem.modules)
        if stale := [m.id for m in draft.checked("modules") if is_made(m) and m not in now]:
            draft.note(
                f"the activities and supplies overrule what the file says of {listed(stale, 4)}."
            )


def _change_fleet(draft: Draft, flags: Flags) -> None:
    flights = list(draft.checked("flights"))
    if flags.flights and flags.flights != sum(1 if f.count is None else f.count for f in flights):
        flights = _recounted(draft, flights, flags.flights)
        draft.note(f"--flights makes the fleet {counted(flags.flights, 'flight')}.")
    if capacity := _capacity(draft, flags):
        flights = [replace(f, capacity={**f.capacity, **capacity}) for f in flights]
        draft.note(f"--capacity sets every flight's capacity in {listed(list(capacity))}.")
    draft.keys["flights"] = flights


def _recounted(draft: Draft, flights: list[Flight], count: int) -> list[Flight]:
    """More or fewer flights, where all are alike and so there is no doubt which."""
    if draft.keys.get("sites") is not None:
        raise draft.error("its sites fix the number of flights; leave out --flights")
    # Only copies share a turnaround, and numbered flights are none.
    if flights and flights[0].id == "1" and not (len(flights) == 1 and flights[0].turnaround):
        numbered = [replace(flights[0], id=str(k + 1)) for k in range(max(count, len(flights)))]
        if numbered[: len(flights)] == flights and flights[0].count is None:
            return numbered[:count]
    if len(flights) == 1:
        return [replace(flights[0], count=count)]
    raise draft.error(
        "lists its own flights, and --flights cannot tell which to add or drop; "
        "leave it out, and change the flights in the file"
    )


def _capacity(draft: Draft, flags: Flags) -> dict[str, float]:
    sizes = draft.size_names() if flags.capacity else []
    capacity: dict[str, float] = {}
    for given, limit in (flags.capacity or {}).items():
        word, unit = (given, "") if given in sizes else split_unit(given)
        size = size_meant(word, sizes)
        if size not in sizes:
            advice = suggest(word, sizes)
            if draft.has_tables:
                advice += f". To name its column, add --column 'HEADER=size:{word}'"
            raise draft.error(f"--capacity {given}: no module has such a size; {advice}")
        if size in capacity:
            raise draft.error(f"--capacity limits {size} twice; keep one limit")
        factor = conversion(unit, draft.unit_of(size))
        if factor is None:
            raise draft.error(f"--capacity {given}: give it in {draft.unit_of(size)}")
        if unit and not draft.unit_of(size):
            draft.warn(f"the cargo's {size} has no unit, and is taken to be in {unit}.")
            draft.set_unit(size, unit)
        capacity[size] = scaled(limit, factor)
    if sides := sides_among(capacity):
        advice = "for a box, put them in a fleet list, where they give a volume and a largest piece"
        draft.warn(f"--capacity adds up each of {listed(sides)} over a whole load; {advice}.")
    return capacity
