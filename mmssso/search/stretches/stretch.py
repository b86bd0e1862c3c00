"""Cuts a stretch out of a plan, as a problem of its own, and puts its new loads back.

The rest of the plan keeps its loads, and its launches make way. So the rules between a
stretch's launches and the rest are only windows.
"""

from typing import NamedTuple

import numpy as np

from mmssso.model.arrays import UNPLACED, Bools, Floats, Ints
from mmssso.model.evaluator import load_windows
from mmssso.search.stretches.campaign import Campaign
from mmssso.search.stretches.precedence import Precedence

# In a draft, as `UNPLACED` is a module that must fly and has no flight yet.
LEFT = -2
MOST_MODULES = 2048  # in a stretch, about


class Draft(NamedTuple):
    """A plan in the making. It breaks no rule, but may leave modules unplaced or loads light."""

    flight: Ints  # [module]
    launch: Floats  # [flight]; of no meaning for one that is idle

    def flown(self) -> Ints:
        return np.flatnonzero(np.bincount(self.flight[self.flight >= 0]))


class Loads(NamedTuple):
    """Flights for a stretch's modules, by kind. Which copies they are is left open."""

    flight: Ints  # [module of the stretch] numbered from 0 here, or LEFT or UNPLACED
    kind: Ints  # [flight]
    launch: Floats  # [flight]


class Stretch(NamedTuple):
    draft: Draft  # that it was cut from, with the launches that made way
    flights: Ints
    modules: Ints  # all that those flights carry, and some that are on the ground
    loads: Loads  # as they are
    opens: Floats  # [module]
    closes: Floats  # [module]
    leave_cost: Floats  # [module] above its cheapest flight's price; infinite if it must fly
    pairs: Precedence
    kinds: Ints  # those on offer
    available: Ints  # [kind on offer]
    kind_opens: Floats  # [kind on offer]
    kind_closes: Floats  # [kind on offer]
    price: Floats  # [module, kind on offer] above its cheapest; infinite where it cannot go

    def rank(self, campaign: Campaign, loads: Loads) -> tuple[float, float]:
        """The shortage, and the value above each module's cheapest price."""
        flies = np.flatnonzero(loads.flight >= 0)
        prices = self.price[flies, loads.kind[loads.flight[flies]]].sum()
        costs = campaign.a.cost[campaign.kinds.sample[self.kinds[loads.kind]]].sum()
        value = prices + costs + self.leave_cost[loads.flight == LEFT].sum()
        if len(campaign.a.due):
            hinges = campaign.a.hinges_of(self.modules[flies])
            value += hinges.costs(loads.launch[loads.flight[flies]]).sum()
        return campaign.shortage(self.modules, loads.flight, self.kinds[loads.kind]), value


def finite_windows(campaign: Campaign, draft: Draft) -> tuple[Floats, Floats]:
    """[flight] The dates that the flight and all its modules share."""
    a, flies = campaign.a, draft.flight >= 0
    return load_windows(
        a._replace(opens=a.opens[flies], closes=a.closes[flies]), draft.flight[flies]
    )


def cut_out(
    campaign: Campaign,
    draft: Draft,
    flights: Ints,
    waiting: Ints,
    most_kinds: float,
    allowance: float,
    rng: np.random.Generator,
) -> Stretch:
    """The stretch of these flights, with those of the `waiting` modules that could join it.

    Under rules between launches the flights must follow one another. With none, it comes after all
    that fly. No module need be so late as to pay more than the `allowance`, or than it now does.
    """
    a, kinds = campaign.a, campaign.kinds
    draft = _making_way(campaign, draft, flights)
    modules = np.append(np.flatnonzero(np.isin(draft.flight, flights)), waiting)
    opens, closes, must_fly = _bound_by_the_rest(campaign, draft, modules)
    is_idle = np.ones(a.flights, dtype=bool)
    is_idle[np.setdiff1d(draft.flown(), flights)] = False
    available = np.bincount(kinds.of_flight[is_idle], minlength=len(kinds.sample))
    kind_opens, kind_closes = _seasons(campaign, draft, flights)
    if len(a.due):
        is_allowed = (a.price_table(modules, kinds.sample) < np.inf) & (available > 0)
        soonest = np.maximum(opens, np.where(is_allowed, kind_opens, np.inf).min(axis=1))
        now = np.append(draft.launch, [-np.inf, -np.inf])[draft.flight[modules]]
        deadlines = campaign.lateness.deadlines(modules, allowance)
        closes = np.minimum(closes, np.maximum.reduce([deadlines, soonest, now]))

    is_near = (kind_opens <= closes.max()) & (opens.min() <= kind_closes)
    is_near &= np.isin(campaign.component[kinds.sample], campaign.component_of[modules])
    is_own = np.isin(np.arange(len(available)), kinds.of_flight[flights])
    offered = np.flatnonzero(is_own | (is_near & (available > 0)))
    price = a.price_table(modules, kinds.sample[offered]) - campaign.cheapest[modules, None]
    fits = np.maximum.outer(opens, kind_opens[offered]) <= np.minimum.outer(
        closes, kind_closes[offered]
    )
    for need, room in zip(campaign.need[modules].T, campaign.room[offered].T, strict=True):
        fits &= np.less_equal.outer(need, room)
    fits &= price < np.inf
    is_aboard = draft.flight[modules] >= 0
    # Rounding must not part a module from the flight that it is on.
    fits[is_aboard, np.searchsorted(offered, kinds.of_flight[draft.flight[modules[is_aboard]]])] = (
        True
    )

    # Idle flights that suit many of the modules are the likeliest to be wanted.
    riders = np.where(draft.flight[modules] == LEFT, 0.2, 1) @ fits
    appeal = np.where(is_own[offered], np.inf, riders * rng.uniform(0.3, 1, len(offered)))
    most = min(np.count_nonzero(appeal), is_own.sum() + most_kinds)
    kept = np.sort(np.argsort(-appeal, kind="stable")[: int(most)])
    offered, price = offered[kept], np.where(fits[:, kept], price[:, kept], np.inf)

    # A module that can go nowhere stays as it is, and so does all that waits for it.
    pairs = campaign.pairs.among(modules, a.modules)
    inside = np.flatnonzero(pairs.handed_on(~fits[:, kept].any(axis=1)) == 0)
    number = np.append(np.zeros(a.flights, dtype=np.int64), [LEFT, UNPLACED])
    number[flights] = np.arange(len(flights))
    kind = np.searchsorted(offered, kinds.of_flight[flights])
    leave_cost = np.where(must_fly, np.inf, (campaign.leave_cost - campaign.cheapest)[modules])
    return Stretch(
        draft=draft,
        flights=flights,
        modules=modules[inside],
        loads=Loads(number[draft.flight[modules[inside]]], kind, draft.launch[flights]),
        opens=opens[inside],
        closes=closes[inside],
        leave_cost=leave_cost[inside],
        pairs=pairs.among(inside, len(modules)),
        kinds=offered,
        available=available[offered],
        kind_opens=kind_opens[offered],
        kind_closes=kind_closes[offered],
        price=price[inside],
    )


def put_back(campaign: Campaign, draft: Draft, cut: Stretch, loads: Loads) -> Draft | None:
    """The draft with these loads on idle flights of their kinds, if there are enough, and no
    module then flies without one that it waits for."""
    flight, launch = draft.flight.copy(), draft.launch.copy()
    flight[cut.modules] = UNPLACED
    idle = np.flatnonzero(np.bincount(flight[flight >= 0], minlength=len(launch)) == 0)
    kind, chosen = cut.kinds[loads.kind], np.empty_like(loads.kind)
    for each, number in zip(*np.unique(kind, return_counts=True), strict=True):
        alike = idle[campaign.kinds.of_flight[idle] == each]
        if len(alike) < number:
            return None
        chosen[kind == each] = alike[:number]
    flight[cut.modules] = np.append(chosen, [LEFT, UNPLACED])[loads.flight]
    launch[chosen] = loads.launch
    is_stranded = (flight[campaign.pairs.first] < 0) & (flight[campaign.pairs.second] >= 0)
    return None if is_stranded.any() else Draft(flight, launch)


def _making_way(campaign: Campaign, draft: Draft, flights: Ints) -> Draft:
    """The draft with earlier launches as early, and later ones as late, as their order allows at
    no cost."""
    if not campaign.a.is_timetabled:
        return draft
    opens, closes = _free_windows(campaign, draft)
    others, launch = np.setdiff1d(draft.flown(), flights), draft.launch.copy()
    own = draft.launch[flights] if len(flights) else np.array([np.inf])
    for sign, ends in ((1, opens), (-1, closes)):
        moved = others[sign * draft.launch[others] < (sign * own).min()]
        # Flights of one date move together, since either may have to wait for the other.
        dates, turn = np.unique(sign * draft.launch[moved], return_inverse=True)
        shift = np.cumsum(np.minimum(np.diff(dates, prepend=dates[:1]), campaign.apart))
        limit = np.full(len(dates), -np.inf)
        np.maximum.at(limit, turn, sign * ends[moved])
        dates = np.minimum(dates, np.maximum.accumulate(limit - shift) + shift)
        launch[moved] = sign * dates[turn]
    return Draft(draft.flight, launch)


def _free_windows(campaign: Campaign, draft: Draft) -> tuple[Floats, Floats]:
    """[flight] The dates to which its launch can move without costing more."""
    opens, closes = finite_windows(campaign, draft)
    flies = np.flatnonzero((draft.flight >= 0) & (campaign.a.curve > 0))
    owner, due, early, late = campaign.a.hinges_of(flies)
    flight = draft.flight[flies[owner]]
    np.maximum.at(opens, flight[early > 0], np.minimum(due, draft.launch[flight])[early > 0])
    np.minimum.at(closes, flight[late > 0], np.maximum(due, draft.launch[flight])[late > 0])
    return opens, closes


def _seasons(campaign: Campaign, draft: Draft, flights: Ints) -> tuple[Floats, Floats]:
    """[kind] The first and the last date that the other launches leave to these flights."""
    a, sample = campaign.a, campaign.kinds.sample
    opens, closes = a.flight_opens[sample], a.flight_closes[sample]
    if not (a.spacing or a.turnaround.any()):
        return opens, closes
    others = np.setdiff1d(draft.flown(), flights)
    is_earlier = draft.launch[others] <= draft.launch[flights].min(initial=np.inf)
    for sign, ends, side in ((1, opens, others[is_earlier]), (-1, closes, others[~is_earlier])):
        nearest = np.full(a.vehicle.max() + 1, -np.inf)
        np.maximum.at(nearest, a.vehicle[side], sign * draft.launch[side])
        nearest[0], anyone = -np.inf, nearest.max() + a.spacing if a.spacing else -np.inf
        clear = np.maximum(nearest[a.vehicle[sample]] + a.turnaround[sample], anyone)
        ends[:] = sign * np.maximum(sign * ends, clear)
    return opens, closes


def _bound_by_the_rest(
    campaign: Campaign, draft: Draft, modules: Ints
) -> tuple[Floats, Floats, Bools]:
    """[module of these] Its window, and whether it must fly, as the others' launches have it."""
    a = campaign.a
    if not len(campaign.pairs.first):
        return a.opens[modules], a.closes[modules], campaign.leave_cost[modules] == np.inf
    date = np.append(draft.launch, [np.inf, np.inf])[draft.flight]
    is_inside = np.zeros(a.modules, dtype=bool)
    is_inside[modules] = True
    is_fixed, must_fly = ~is_inside & (date < np.inf), campaign.leave_cost == np.inf
    opens = campaign.pairs.soonest(np.where(is_inside, a.opens, date))
    must_fly = campaign.pairs.reversed().handed_on(must_fly | is_fixed) > 0
    closes = np.where(is_fixed, date, np.where(must_fly, a.closes, np.inf))
    closes = np.minimum(campaign.pairs.latest(closes), a.closes)
    return opens[modules], closes[modules], must_fly[modules]
