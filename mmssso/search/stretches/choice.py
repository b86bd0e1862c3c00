"""Chooses the next stretch: flights that follow one another, within one component."""

import math
from collections.abc import Sequence

import numpy as np

from mmssso.model.arrays import UNPLACED, Bools, Ints
from mmssso.search.stretches.campaign import Campaign
from mmssso.search.stretches.stretch import MOST_MODULES, Draft, Stretch, cut_out, finite_windows
from mmssso.search.stretches.ways import BEAMS, SHORT

FEWEST_FLIGHTS, SHORT_FLIGHTS = 4, (3, 11)
LEAST_ALLOWANCE = -3  # as a power of ten
MOST_WAITING = 8192  # for annealing, which takes more than the beam does


def next_stretch(
    campaign: Campaign, draft: Draft, way: int, others: Sequence[Stretch], rng: np.random.Generator
) -> Stretch | None:
    """One to plan in this way, clear of the others if there is room for that."""
    flights = _flights(campaign, draft, way, [other.flights for other in others], rng)
    is_waiting = (draft.flight < 0) & _are_near(campaign, draft, flights)
    for other in others:
        if len(flights) and not np.isin(flights, other.flights).any():
            is_waiting[other.modules] = False
    waiting, most = np.flatnonzero(is_waiting), MOST_MODULES if way in BEAMS else MOST_WAITING
    if len(waiting) > most:
        waiting = rng.choice(waiting, most, replace=False)
    if not (len(flights) or len(waiting)):
        return None
    # The beam picks among the idle kinds as it goes, where each one slows the annealing.
    idle_kinds = 12 + 8 * len(flights) if way in BEAMS else 4 + rng.integers(1 + 2 * len(flights))
    allowance = _allowance(campaign, draft, flights, waiting, rng) if len(campaign.a.due) else 0
    cut = cut_out(campaign, draft, flights, waiting, int(idle_kinds), allowance, rng)
    return cut if len(cut.modules) else None


def _allowance(
    campaign: Campaign, draft: Draft, flights: Ints, waiting: Ints, rng: np.random.Generator
) -> float:
    """The most that a module should pay for being late. A little keeps the search focused; but one
    must be able to take the place of another that is late, or has no place."""
    if (draft.flight[waiting] == UNPLACED).any() and rng.random() < 0.5:
        return math.inf
    aboard, lateness = np.flatnonzero(np.isin(draft.flight, flights)), campaign.lateness
    days = np.maximum(draft.launch[draft.flight[aboard]] - lateness.due[aboard], 0)
    leave_costs = campaign.leave_cost[waiting]
    paid = np.append(days * lateness.cost[aboard], leave_costs[leave_costs < np.inf])
    most = max(campaign.flight_worth, 2 * paid.max(initial=0))
    return float(most * 10 ** rng.uniform(LEAST_ALLOWANCE, 0))


def _flights(
    campaign: Campaign, draft: Draft, way: int, taken: list[Ints], rng: np.random.Generator
) -> Ints:
    """Those around a module that has no place yet, or else any."""
    flown = rng.permutation(draft.flown())
    if not len(flown):
        return flown
    # Annealing moves a whole row of equal modules at a time.
    date, load = draft.launch, campaign.load if way in BEAMS else campaign.load_in_rows
    if not (campaign.a.is_timetabled or campaign.needs_launches):
        date = finite_windows(campaign, draft)[rng.integers(2)]
    flown = flown[np.argsort(date[flown], kind="stable")]
    if len(unplaced := np.flatnonzero(draft.flight == UNPLACED)):
        i = rng.choice(unplaced)
        flown = flown[campaign.component[flown] == campaign.component_of[i]]
        last = campaign.a.closes[i]
        if campaign.lateness.due[i] < last:
            last = max(campaign.lateness.due[i], date[flown].max(initial=-np.inf))
        due = rng.uniform(*sorted((campaign.a.opens[i], last)))
        length = _length(way, len(flown), load, rng)
        start = min(
            max(int(np.searchsorted(date[flown], due)) - length // 2, 0), len(flown) - length
        )
        return np.asarray(flown[start : start + length])
    is_taken = np.isin(flown, np.concatenate([flown[:0], *taken]))
    chosen = rng.choice(flown if is_taken.all() else flown[~is_taken])
    is_inside = campaign.component[flown] == campaign.component[chosen]
    flown, before = flown[is_inside], np.append(0, np.cumsum(is_taken[is_inside]))
    length = _length(way, len(flown), load, rng)
    # Stretches that hang over an end are pushed in, so that the ends get their turns too.
    starts = np.arange(-length // 4, len(flown) - length * 3 // 4 + 1).clip(0, len(flown) - length)
    clear = starts[before[starts] == before[starts + length]]
    start = int(rng.choice(clear if len(clear) else starts))
    return np.asarray(flown[start : start + length])


def _length(way: int, flown: int, load: float, rng: np.random.Generator) -> int:
    """How many flights to take, of so many that fly with `load` modules each."""
    most = min(1.5 * flown, max(2, MOST_MODULES / load))
    if way == SHORT or not flown:
        return min(flown, math.ceil(most), int(rng.integers(*SHORT_FLIGHTS)))
    # Long ones are favoured, as they can save a flight where a short one can only trade it.
    shortness = rng.random() ** 2
    return min(flown, math.ceil(most * min(1, FEWEST_FLIGHTS / most) ** shortness))


def _are_near(campaign: Campaign, draft: Draft, flights: Ints) -> Bools:
    """[module] Whether it could launch between the flights on either side of these."""
    if not len(flights):
        return np.ones(campaign.a.modules, dtype=bool)
    launches, own = draft.launch[draft.flown()], draft.launch[flights]
    first = launches[launches < own.min()].max(initial=-np.inf)
    last = launches[launches > own.max()].min(initial=np.inf)
    is_near = (campaign.a.opens <= last) & (campaign.a.closes >= first)
    # Cargo of a component in which nothing flies goes along with any stretch.
    elsewhere = np.setdiff1d(campaign.component[draft.flown()], campaign.component[flights])
    return np.asarray(is_near & ~np.isin(campaign.component_of, elsewhere))
