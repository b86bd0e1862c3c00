"""What any fleet must offer the cargo, whichever module goes where."""

from collections.abc import Iterator
from functools import cached_property
from itertools import product

import numpy as np

from mmssso.analysis.fleet_lp import Measures, binding_measures, kinds_of
from mmssso.analysis.structure import FEW_KINDS
from mmssso.formulations.building import never_tags
from mmssso.formulations.fleet_bound.prices import SAFETY, Market, Prices, best_prices
from mmssso.model.arrays import Arrays, Bools, Floats, Ints
from mmssso.model.grouping import row_numbers

# Each sort of derived measure is taken for this many kinds, groups of modules or rules at most.
MOST_DERIVED = 4
# Each rule that is seen doubles the configurations.
MOST_RULES, MOST_CONFIGURATIONS = 2, 32
MOST_VEHICLES = MOST_CONFIGURATIONS >> MOST_RULES


class FleetRelaxation:
    """Measures that no load can exceed, and the configurations that admit each module.

    A configuration is a kind of flight, with a side taken in each of the main "never" rules.
    A timetable has too many kinds to tell apart, so those of like room share a `vehicle`.
    """

    def __init__(self, a: Arrays) -> None:
        modules = np.arange(a.modules)
        leave = a.price_table(modules, np.flatnonzero(a.dummy)).min(axis=1, initial=np.inf)
        self.arrays = a = a.all_flying() if a.dummy.any() else a
        self.kinds = kinds = kinds_of(a)
        self.cost = a.cost[kinds.sample]
        self.fits = fits = a.fits(modules, kinds.sample)
        self.prices = np.where(fits, a.price_table(modules, kinds.sample), np.inf)
        self.cheapest = np.minimum(self.prices.min(axis=1), leave)
        self._clashes = main_clashes(a)
        self.kind, self.admits = self.configurations(fits)

        need, room = binding_measures(a, kinds.sample)
        is_plain = (need >= 0).all(axis=0)
        plain = Measures(need[:, is_plain], room[:, is_plain])
        self.vehicle = _vehicles(plain.room)
        self.fits_vehicle = np.column_stack(
            [fits[:, self.vehicle == v].any(axis=1) for v in range(self.vehicle.max() + 1)]
        )
        loners = [(a.tag == g, np.ones(len(room))) for g in _main_loners(a)]
        derived = [*loners, *_derived(plain, self.fits_vehicle, self.vehicle)]
        self.plain_measures = plain.need.shape[1]  # they come first
        self.need = np.column_stack([plain.need, *(need for need, _ in derived)])
        self.room = np.column_stack([plain.room, *(room for _, room in derived)])
        self.market = Market(
            Measures(self.need, self.room), plain, self.cost, self.prices, leave, self.vehicle
        )

    @cached_property
    def priced(self) -> Prices:
        return best_prices(self.market, self.kinds.available)

    @property
    def bound(self) -> float:
        """That of the linear programme. It is infinite where it shows that there is no plan."""
        return self.priced.bound

    def configurations(self, fits: Bools) -> tuple[Ints, Bools]:
        """[configuration] Its column of `fits`, and [module, configuration] whom it admits."""
        columns = fits.shape[1]
        seen = max(0, (MOST_CONFIGURATIONS // columns).bit_length() - 1)
        barred = product(*self._clashes[:seen])
        sides = [fits & ~np.isin(self.arrays.tag, tags)[:, None] for tags in barred]
        return np.tile(np.arange(columns), len(sides)), np.hstack(sides)


def commonest_rows(table: Bools, most: int) -> Bools:
    """The distinct rows of a table, the most frequent first."""
    packed = np.ascontiguousarray(np.packbits(table, axis=1))
    _, sample, counts = np.unique(
        packed.view(f"V{packed.shape[1]}"), return_index=True, return_counts=True
    )
    return table[sample[np.argsort(-counts, kind="stable")[:most]]]


def main_clashes(a: Arrays) -> list[tuple[int, int]]:
    """The pairs of tags that "never" rules keep apart, of those with the most modules."""
    tagged = np.bincount(a.tag, minlength=len(a.rule_start)).tolist()
    pairs = [(g, h) for g, h in never_tags(a) if g != h]
    return sorted(pairs, key=lambda pair: -tagged[pair[0]] * tagged[pair[1]])[:MOST_RULES]


def _main_loners(a: Arrays) -> list[int]:
    """The commonest tags of which a flight takes only one module."""
    tagged = np.bincount(a.tag, minlength=len(a.rule_start)).tolist()
    return sorted((g for g, h in never_tags(a) if g == h), key=lambda g: -tagged[g])[:MOST_DERIVED]


def _vehicles(room: Floats) -> Ints:
    """[kind] A number from 0. If even the rooms are too many, neighbours in size share one."""
    if len(room) <= FEW_KINDS:
        return np.arange(len(room))
    rank = row_numbers(np.column_stack([room, np.zeros(len(room))]))
    return np.asarray(rank * min(MOST_VEHICLES, rank.max() + 1) // (rank.max() + 1))


def _derived(
    plain: Measures, fits: Bools, vehicle: Ints
) -> Iterator[tuple[Floats | Bools, Floats]]:
    """Further measures: of the cargo that only some kinds take, and counts of bulky modules."""
    groups = commonest_rows(fits[~fits.all(axis=1)], MOST_DERIVED)
    confined = [~fits[:, ~kinds].any(axis=1) for kinds in groups]
    for need, room in list(zip(plain.need.T, plain.room.T, strict=True))[:MOST_DERIVED]:
        for modules, kinds in zip(confined, groups, strict=True):
            yield need * modules, room * kinds[vehicle]
        for limit, parts in product(np.unique(room)[-MOST_DERIVED:], (2, 3)):
            if (is_bulky := need > limit / parts).any():
                yield is_bulky, np.floor(room / need[is_bulky].min() * (1 + SAFETY))
