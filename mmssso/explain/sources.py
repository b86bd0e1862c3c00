"""Tells apart the keys that the arrays hold as one: why a price is infinite, or a pair barred."""

import math
from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

import numpy as np

from mmssso.model.arrays import TOLERANCE, Arrays, Bools, Ints
from mmssso.model.encoding import entry_of
from mmssso.model.entities import Module
from mmssso.model.price_encoding import by_size
from mmssso.model.problem import Problem
from mmssso.model.rule_encoding import numbered

Source = Literal["allowed", "max_piece", "destination", "never-pair"]


def bars(problem: Problem, modules: Ints, flights: Ints) -> dict[Source, Bools]:
    """[module, real flight] Where each key keeps the module off the flight."""
    cargo = [problem.modules[i] for i in modules.tolist()]
    fleet = [problem.flights[row] for row in entry_of(problem)[flights].tolist()]
    ids, sizes = [problem.flight_ids[t] for t in flights.tolist()], problem.size_names
    row, rules = numbered(
        ((m.flights, None if m.priority else m.start) for m in cargo), (None, None)
    )
    unnamed = [
        [
            lock not in (None, name) or (only is not None and {name, f.id}.isdisjoint(only))
            for name, f in zip(ids, fleet, strict=True)
        ]
        for only, lock in rules
    ]
    size = by_size([module.size for module in cargo], sizes, 0)
    most = by_size([flight.max_piece for flight in fleet], sizes, math.inf) * (1 + TOLERANCE)
    places = numbered([*(m.destination for m in cargo), *(f.destination for f in fleet)], None)[0]
    wanted, served = places[: len(cargo), None], places[len(cargo) :]
    return {
        "allowed": np.array(unnamed, dtype=bool)[row],
        "max_piece": np.asarray((size[:, None] > most).any(axis=2)),
        "destination": (wanted != served) & (wanted > 0) & (served > 0),
    }


def destinations(cargo: Sequence[Module]) -> list[str]:
    return list({module.destination: None for module in cargo if module.destination})


class Sources(NamedTuple):
    """The cells of `prices` and entries of `rule_never` that each key sets, for some modules."""

    cells: dict[Source, Bools]
    pairs: dict[Source, Bools]

    @classmethod
    def of(cls, problem: Problem, a: Arrays, modules: Ints) -> "Sources":
        real = np.flatnonzero(~a.dummy)
        rows, some_modules = np.unique(a.row[modules], return_index=True)
        columns, some_flights = np.unique(a.column[real], return_index=True)
        block, cells = np.ix_(rows, columns), {}
        found: dict[Source, Bools] = {"allowed": np.isinf(a.prices[block])}
        if problem.optional_rules & {"max_piece", "destination"}:
            found = bars(problem, modules[some_modules], real[some_flights])
        for key, is_barred in found.items():
            cells[key] = np.zeros(a.prices.shape, dtype=bool)
            cells[key][block] = is_barred
        return cls(cells, _pairs(problem, a, modules))

    def has(self, key: Source) -> bool:
        return any(table[key].any() for table in self if key in table)

    def keeping(self, a: Arrays, keys: Collection[str]) -> Arrays:
        """With the bars of these keys alone. Their prices are of no account."""
        prices, never = a.prices.copy(), np.zeros_like(a.rule_never)
        prices[:, np.unique(a.column[~a.dummy])] = 0
        for key in self.cells.keys() & keys:
            prices[self.cells[key]] = np.inf
        for key in self.pairs.keys() & keys:
            never |= self.pairs[key]
        return a._replace(prices=prices, rule_never=never)


def _pairs(problem: Problem, a: Arrays, modules: Ints) -> dict[Source, Bools]:
    tags, owner = a.tag[modules], a.rule_owners()
    never = a.rule_never & np.isin(a.rule_tag, tags) & np.isin(owner, tags)
    if "destination" not in problem.optional_rules:
        return {"never-pair": never}
    sample = {int(a.tag[i]): problem.modules[i] for i in modules.tolist()}
    written = {
        frozenset(r.between)
        for r in problem.interference
        if r.value == "never" and len(r.between) == 2
    }
    ruled, astray = np.zeros_like(never), np.zeros_like(never)
    for k in np.flatnonzero(never).tolist():
        one, other = sample[owner[k]], sample[a.rule_tag[k]]
        names = (frozenset((x, y)) for x in (one.id, one.type) for y in (other.id, other.type))
        ruled[k], astray[k] = not written.isdisjoint(names), len(destinations([one, other])) > 1
    return {"never-pair": never & (ruled | ~astray), "destination": astray}
