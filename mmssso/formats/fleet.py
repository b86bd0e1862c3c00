"""What `--objective`, `--flights` and `--capacity` do to a problem, whatever its format."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mmssso.errors import InputError
from mmssso.fields import converted
from mmssso.formats.draft import Draft, Flags
from mmssso.formats.names import size_meant
from mmssso.parts import Flight, Module
from mmssso.problem import Problem
from mmssso.wording import figure, suggest

log = logging.getLogger("mmssso")

# The id of the flights that a file does not name itself: flight-1, flight-2, …
FLIGHT = "flight"


def apply_flags(draft: Draft, flags: Flags) -> None:
    """Give the draft the fleet and the objective that the flags ask for."""
    keys = draft.keys
    if "flights" not in keys and isinstance(keys.get("modules"), list) and keys["modules"]:
        _make_fleet(draft, flags)
    elif "flights" in keys and (flags.flights or flags.capacity):
        _change_fleet(draft, flags)
    if flags.objective is not None:
        keys["objective"] = flags.objective


def _make_fleet(draft: Draft, flags: Flags) -> None:
    if not (flags.flights or flags.capacity):
        size = next(iter(_size_names(draft.keys["modules"])), "weight")
        raise InputError(
            f"lists cargo but no flights; add --capacity {size}=LIMIT for the fewest flights "
            "that carry it, or --flights N to level it over N, or list the flights themselves",
            draft.file,
        )
    if flags.flights is None:
        draft.keys.setdefault("objective", "flights")
    count = flags.flights or len(draft.keys["modules"])
    draft.keys["flights"] = [Flight(FLIGHT, _capacity(draft, flags), count)]


def _change_fleet(draft: Draft, flags: Flags) -> None:
    try:
        flights = converted(Problem, {"flights": draft.keys["flights"]})["flights"]
    except InputError as error:
        raise draft.error(*error.faults) from None
    if flags.flights and flags.flights != sum(1 if f.count is None else f.count for f in flights):
        flights = _recounted(draft, flights, flags.flights)
        log.info("--flights makes the fleet %s flights.", figure(flags.flights))
    if capacity := _capacity(draft, flags):
        flights = [replace(f, capacity={**f.capacity, **capacity}) for f in flights]
        log.info("--capacity sets every flight's capacity in %s.", ", ".join(capacity))
    draft.keys["flights"] = flights


def _recounted(draft: Draft, flights: list[Flight], count: int) -> list[Flight]:
    if draft.keys.get("sites") is not None:
        raise InputError("its sites fix the number of flights; leave out --flights", draft.file)
    if len(flights) == 1 and flights[0].id != "1":
        return [replace(flights[0], count=count)]
    if flights and flights[0].count is None:
        numbered = [replace(flights[0], id=str(k + 1)) for k in range(max(count, len(flights)))]
        if numbered[: len(flights)] == list(flights):
            return numbered[:count]
    text = "lists its own flights, and --flights cannot tell which to add or drop"
    raise InputError(f"{text}; leave it out, and change the flights in the file", draft.file)


def _capacity(draft: Draft, flags: Flags) -> dict[str, float]:
    sizes = _size_names(draft.keys.get("modules"))
    capacity: dict[str, float] = {}
    for word, limit in (flags.capacity or {}).items():
        size = size_meant(word, sizes)
        if size not in sizes:
            text = f"--capacity {word}: no module has such a size; {suggest(word, sizes)}"
            raise InputError(text, draft.file)
        if size in capacity:
            raise InputError(f"--capacity limits {size} twice; keep one limit", draft.file)
        capacity[size] = limit
    return capacity


def _size_names(modules: Any) -> list[str]:
    """The modules are not checked yet, so anything odd is passed over here."""
    sizes = (
        module.size if isinstance(module, Module) else module.get("size")
        for module in (modules if isinstance(modules, list | tuple) else ())
        if isinstance(module, Module | dict)
    )
    return list({name: None for size in sizes if isinstance(size, Mapping) for name in size})
