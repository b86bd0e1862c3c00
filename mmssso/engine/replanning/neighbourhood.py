"""The plans that differ from the old one only in some modules, as a small problem of their own."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mmssso.analysis.presolve import Presolved
from mmssso.analysis.presolve.copies import usable_flights
from mmssso.analysis.presolve.merging import merged
from mmssso.engine.replanning.baseline import Baseline, Damage
from mmssso.engine.replanning.reach import best_first, with_order_implied, within_reach
from mmssso.errors import InputError
from mmssso.model.arrays import NO_GROUP, UNPLACED, Arrays, Bools, Floats, Ints
from mmssso.model.grouping import row_numbers

# Up to this many modules, the whole problem is as quick to solve as a part of it.
WHOLE_AT_ONCE = 30
GROWTH = 3
MODULES_SAMPLED = 200
# Of a table of modules and flights, in which the modules that stay on a flight count as one.
MOST_CELLS = 4_000_000
# Once a neighbourhood is cut down it proves nothing, so it may as well be quick to solve.
CUT_SHARE = 1 / 2500


class Neighbourhood(NamedTuple):
    """Here the modules that stay on a flight are one module, which is allowed on no other.

    Every module has a row of prices to itself, and so has every flight of the old plan a column.
    """

    reduced: Presolved
    modules: Ints  # those of the whole problem that have a part in it
    old: Ints  # the plan that the others keep to
    moves: Floats  # [module, column] laid out as the prices are
    moves_elsewhere: int  # those of the others
    is_complete: bool  # it has every plan that changes only the modules asked for, or one as good

    @property
    def arrays(self) -> Arrays:
        return self.reduced.arrays

    def postsolve(self, plan: Ints) -> Ints:
        """The whole problem's plan that this one stands for."""
        whole = self.old.copy()
        whole[self.modules] = self.reduced.postsolve(plan)
        return whole

    def carried_over(self, plan: Ints) -> Ints:
        return self.reduced.carried_over(plan[self.modules])

    def priced(self, prices: Floats) -> "Neighbourhood":
        return self._replace(
            reduced=self.reduced._replace(arrays=self.arrays._replace(prices=prices))
        )

    def charging(self, move_cost: float) -> "Neighbourhood":
        """With moves as assignment costs."""
        return self.priced(self.arrays.prices + move_cost * self.moves)

    def moving_no_more_than(self, plan: Ints) -> "Neighbourhood":
        """Without the choices that move more of a module's parts than this plan does."""
        a = self.arrays
        made = self.moves[a.row, a.column[self.carried_over(plan)]]
        return self.priced(np.where(self.moves > made[:, None], np.inf, a.prices))


def neighbourhood(a: Arrays, old: Baseline, free: Bools, start: Ints) -> Neighbourhood | None:
    """Only the `free` modules may leave the flights that `start` gives them.

    Where that is too much, it offers only the flights that suit them best, and if need be frees
    only some. `None` if the modules that `start` leaves unplaced are by themselves too many.
    """
    free = _with_their_groups(a, start, free)
    is_needed = _needed(a, old, free, start)
    flights = within_reach(a, free, start, is_needed)
    if a.has_sites or len(flights) <= _most_flights(int(free.sum()), MOST_CELLS):
        with suppress(InputError):  # the rules between its groups would take too much room
            return _on_flights(a, old, free, start, flights)
    cells = MOST_CELLS
    while cells:
        if near := _cut_down(a, old, free, start, cells):
            return near._replace(is_complete=False)
        cells //= 10
    return None


def can_free(a: Arrays, old: Baseline, free: Bools, start: Ints) -> bool:
    """Whether one neighbourhood has room for all these modules, and a choice of flights."""
    return a.has_sites or _has_room(a, old, _with_their_groups(a, start, free), start, MOST_CELLS)


def _most_flights(free: int, cells: float) -> int:
    """The most for which (free + flights) · flights is within so many cells."""
    return int(math.sqrt(free**2 / 4 + cells) - free / 2)


def _needed(a: Arrays, old: Baseline, free: Bools, start: Ints) -> Bools:
    """[flight] A free module is on it or was, or it has what `before` needs to know is left."""
    is_home = np.isin(np.arange(a.flights), np.append(old.plan[free], start[free]))
    return np.asarray(is_home | (a.dummy & bool(len(a.precedence))))


def _has_room(a: Arrays, old: Baseline, free: Bools, start: Ints, cells: int) -> bool:
    """Each free module may need a flight more, unless they are small beside the flights."""
    needed, count = int(_needed(a, old, free, start).sum()), int(free.sum())
    flights = needed + math.ceil(count * min(1, a.flights / a.modules))
    return min(flights, a.flights) <= _most_flights(count, cells)


def _cut_down(
    a: Arrays, old: Baseline, free: Bools, start: Ints, cells: int
) -> Neighbourhood | None:
    # Modules on the same flights are freed side by side, so that they can trade places.
    order = np.flatnonzero(free)[np.argsort(start[free], kind="stable")]
    while not _has_room(a, old, free, start, cells):
        if not len(order := order[: len(order) // 2]):
            return None
        free = _with_their_groups(a, start, np.isin(np.arange(a.modules), order))
    is_needed, count = _needed(a, old, free, start), int(free.sum())
    needed, flights = np.flatnonzero(is_needed), within_reach(a, free, start, is_needed)
    wanted = max(len(needed) + GROWTH * count, _most_flights(count, cells * CUT_SHARE))
    a = with_order_implied(a, free, start) if len(a.precedence) else a
    others = best_first(a, free, start, flights[~is_needed[flights]])
    flights = np.append(needed, others)[: min(wanted, _most_flights(count, cells))]
    with suppress(InputError):
        return _on_flights(a, old, free, start, np.sort(flights))
    return None


def _on_flights(a: Arrays, old: Baseline, free: Bools, start: Ints, flights: Ints) -> Neighbourhood:
    has_part = free | np.isin(start, flights)
    modules = np.flatnonzero(has_part)
    number = np.full(a.flights + 1, UNPLACED)  # the last is for UNPLACED itself
    number[flights] = np.arange(len(flights))
    part = Baseline(number[old.plan[modules]], old.flew[modules], old.launches[flights])
    a = a.subset(modules, flights)
    reduced, moves = _condensed(a, part, free[modules], number[start[modules]])
    reduced = reduced._replace(flight_of=flights[reduced.flight_of])
    elsewhere = int(np.count_nonzero(old.moved(start) & ~has_part))
    is_complete = bool((start == old.plan)[~free].all())
    return Neighbourhood(reduced, modules, start, moves, elsewhere, is_complete)


def _condensed(a: Arrays, old: Baseline, free: Bools, start: Ints) -> tuple[Presolved, Floats]:
    """The problem with each flight's fixed modules merged and pinned, and its table of moves."""
    labels = old.labels(a.flights)
    labels[start[~free]] = start[~free] + 1
    if not a.has_sites:
        a = a._replace(group=np.where(free, a.group, a.group.max() + 1 + start))
    a, module_of = merged(a)
    _, sample, column = np.unique(
        row_numbers(np.column_stack([a.column, labels, a.dummy])),
        return_index=True,
        return_inverse=True,
    )
    prices = a.price_table(np.arange(a.modules), sample)
    fixed, home = module_of[~free], column[start[~free]]
    kept = prices[fixed, home]
    prices[fixed] = np.inf
    prices[fixed, home] = kept
    moves = np.outer(np.bincount(module_of, old.flew, a.modules), np.ones(len(sample)))
    can_stay = old.flew & (old.plan != UNPLACED)
    np.subtract.at(moves, (module_of[can_stay], column[old.plan[can_stay]]), 1)
    a = a._replace(
        row=np.arange(a.modules), column=column, prices=prices, barred_prices=np.zeros((0, 0))
    )
    flights = usable_flights(a, np.append(start, old.plan))
    return Presolved(a.subset(a.row, flights), module_of, flights), moves


def widening(a: Arrays, old: Baseline, damage: Damage) -> Iterator[Bools]:
    """[module] Ever larger sets to free, and last all, as far as a neighbourhood has room. The
    flights in trouble come first, then those that would suit the most modules in want of a place,
    the emptiest first."""
    is_free = damage.suspects | damage.troubled[old.plan]
    wanting = np.flatnonzero(is_free)
    flights = np.setdiff1d(old.plan[old.flew], [UNPLACED])
    sampled = min(MODULES_SAMPLED, 1 + MOST_CELLS // a.flights)
    suited = a.fits(wanting[:: 1 + len(wanting) // sampled], flights).sum(axis=0)
    aboard = np.bincount(old.plan[old.plan != UNPLACED], minlength=a.flights)[flights]
    flights = flights[np.lexsort((aboard, -suited, ~damage.troubled[flights]))]
    count = np.count_nonzero(damage.troubled) + GROWTH
    while a.modules > WHOLE_AT_ONCE and count < len(flights):
        free = is_free | np.isin(old.plan, flights[:count])
        if not can_free(a, old, free, old.plan):
            return
        yield free
        count *= GROWTH
    if can_free(a, old, free := np.ones(a.modules, dtype=bool), old.plan):
        yield free


def _with_their_groups(a: Arrays, start: Ints, free: Bools) -> Bools:
    """A group that flies together is free as a whole, and always so if `start` splits it."""
    free = free | (start == UNPLACED)
    places = np.unique((a.group * (a.flights + 1) + start + 1)[a.group != NO_GROUP])
    places //= a.flights + 1
    loose = np.append(a.group[free], places[1:][places[1:] == places[:-1]])
    return np.asarray(free | (np.isin(a.group, loose) & (a.group != NO_GROUP)))
