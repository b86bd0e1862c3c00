"""Lower bounds that cost next to nothing, so that every solve can report one."""

import heapq
import math
from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from mmssso.analysis.cliques import never_clique
from mmssso.analysis.decomposition import components
from mmssso.analysis.rounding import EPSILON, decimal_step, round_up, sum_down
from mmssso.model.arrays import TINY, TOLERANCE, Arrays, Floats
from mmssso.model.evaluator import exact_parts, matching_sets
from mmssso.model.grouping import row_numbers
from mmssso.model.launches import Timetable, launch_dates

# Counts of flights give away this share of their terms, which covers their own rounding.
SAFETY = 1e-12
MOST_FLEETS = 200_000
MOST_SEASON_CELLS = 2_000_000


def cheap_bound(a: Arrays) -> float:
    """No plan's value is below this. Infinity says that there is no plan."""
    if a.spacing and lacks_launches(a):
        return math.inf
    return sum_down(term for part in components(a) for term in _bound_terms(a.subset(*part)))


def _bound_terms(a: Arrays) -> list[float]:
    cheapest = a.prices[:, np.unique(a.column)].min(axis=1)[a.row]
    prices = exact_parts(cheapest)
    # Leaving out the modules that need not fly relaxes every limit, unless sizes are negative.
    firm = mandatory_part(a)
    is_relaxed = firm is a or (firm.modules and firm.flights and not a.overhang().any())
    if a.fewest_flights:
        terms = [*prices, _fleet_cost(firm) if is_relaxed else 0]
    else:
        terms = [*prices, *_least_rules(a), *_least_products(firm if is_relaxed else a)]
    if firm is a or not firm.flights or math.inf in terms:
        return terms
    # Either all the cargo flies, or some module pays to be left.
    leaving = a.prices[a.row, a.column[a.dummy][0]]
    optional = leaving < np.inf
    regret = (leaving[optional] - cheapest[optional]).min(initial=np.inf) * (1 - SAFETY)
    bound = max(
        sum_down(terms), min(sum_down(_bound_terms(a.all_flying())), sum_down([*terms, regret]))
    )
    return [max(bound, _priced_room(a)) if a.fewest_flights else bound]


# Interference


def rule_pairs(a: Arrays) -> Floats:
    """[rule entry] Half of the pairs of modules that it could apply to, as each is listed twice."""
    aboard = np.bincount(a.tag, minlength=len(a.rule_start) - 1)
    tag = a.rule_owners()
    return np.asarray(aboard[tag] * (aboard[a.rule_tag] - (tag == a.rule_tag)) / 2)


def lowest_higher_order(a: Arrays) -> float:
    """The rewards of the higher-order rules, were every module on one flight."""
    if not (a.term_value < 0).any():
        return 0.0
    _, term, sets = matching_sets(a, np.zeros(a.modules, dtype=np.int64))
    return sum_down(exact_parts(sets * np.minimum(a.term_value[term], 0)))


def _least_rules(a: Arrays) -> list[float]:
    terms = [*exact_parts(rule_pairs(a) * np.minimum(a.rule_value, 0)), lowest_higher_order(a)]
    if a.has_sites:
        terms += [*exact_parts(_least_site_terms(a)), -float(a.overhang() @ a.ballast.max(axis=0))]
    return terms


def _least_products(a: Arrays) -> Iterator[float]:
    for k in np.flatnonzero(a.emphasis):
        size, ballast = a.size[:, k], a.ballast[:, k] / a.emphasis[k]
        if products_hold(a) and not a.dummy.any():
            yield a.emphasis[k] * _equal_loading(size, ballast)
        else:
            yield a.emphasis[k] * size[size < 0].sum() * (size[size > 0].sum() + ballast.max())


def products_hold(a: Arrays) -> bool:
    """Whether a date conflict never makes a pair cheaper than its product of sizes."""
    return not a.soft_dates or a.conflict_penalty >= ((a.size**2) @ a.emphasis).max()


def _equal_loading(size: Floats, ballast: Floats) -> float:
    """The least Σ (½ load² + ballast · load) − ½ Σ size², if cargo could be split at will."""
    signed = size.min() < 0
    if not signed and not ballast.any():
        # A module above the level flies alone, and costs nothing.
        size = np.sort(size)[::-1]
        after = np.cumsum(size[::-1])[::-1][: len(ballast)]
        alone = np.count_nonzero(
            size[: len(after)] * (len(ballast) - np.arange(len(after))) > after
        )
        return _equal_shares(
            size[min(alone, len(ballast) - 1) :], max(1, len(ballast) - int(alone))
        )
    levels = (size.sum() + np.cumsum(np.sort(ballast))) / np.arange(1, len(ballast) + 1)
    loads = levels[-1] - ballast if signed else np.maximum(levels.min() - ballast, 0)
    terms, squares = loads * (loads / 2 + ballast), size @ size / 2
    least = terms.sum() - squares - SAFETY * (np.abs(terms).sum() + squares)
    return float(least if signed else max(least, 0))


def _equal_shares(size: Floats, flights: int) -> float:
    """½ Σ load² − ½ Σ size² for equal loads; with decimal sizes, as equal as their step allows."""
    step = decimal_step(size)
    if not step:
        loads, squares = math.fsum(size.tolist()) ** 2 / flights, math.fsum((size**2).tolist())
        return max(0.0, (loads - squares) / 2 - 2 * EPSILON * (loads + squares))
    whole = [int(steps) for steps in np.rint(size / float(step)).tolist()]
    share, heavier = divmod(sum(whole), flights)
    twice = flights * share**2 + heavier * (2 * share + 1) - sum(steps * steps for steps in whole)
    return max(0.0, float(twice * step**2 / 2))


def _least_site_terms(a: Arrays) -> Floats:
    flows, multipliers = a.flows, a.multipliers
    if a.slots.max() > 1 or a.modules > a.flights:
        return np.asarray(np.minimum(flows * multipliers.min(), flows * multipliers.max()))
    # Each pair of sites serves one pair of modules at most: match large flows to small multipliers.
    flows = np.pad(flows, (0, a.flights - a.modules))
    diagonal = np.eye(a.flights, dtype=bool)
    return np.concatenate(
        [np.sort(flows[at]) * np.sort(multipliers[at])[::-1] for at in (diagonal, ~diagonal)]
    )


# Flights


def fewest_flights(a: Arrays) -> int:
    """How many flights any plan must fly, were each as large as the largest."""
    sizes = [np.ones(a.modules), *a.size.T]
    limits = [a.slots.max(), *a.capacity.max(axis=0)]
    dated = a.dates_bind
    fewest = len(date_witnesses(a)) if dated else 1
    for size, limit in zip(sizes, limits, strict=True):
        if 0 < limit < size.sum():
            share = size / limit * (1 - SAFETY)
            fewest = max(fewest, math.ceil(share.sum()))
            if share.min() >= 0 and share.max() <= 1:
                fewest = max(fewest, _bulky(share), _split_cargo_flights(a, share) if dated else 0)
    return fewest


def lacks_launches(a: Arrays) -> bool:
    """Whether some season needs more flights than the spacing lets it have."""
    a = mandatory_part(a)
    if not (a.modules and a.flights) or a.overhang().any():
        return False
    opens = np.maximum(a.opens, a.flight_opens.min())
    closes = np.minimum(a.closes, a.flight_closes.max())
    apart = np.array(date_witnesses(a))
    if launch_dates(Timetable(opens[apart], closes[apart], a.precedence[:0], a.spacing)) is None:
        return True
    limits = np.append(a.capacity.max(axis=0), a.slots.max())
    shares = np.column_stack([a.size, np.ones(a.modules)]) / np.maximum(limits, TINY)
    by_closing = np.argsort(closes)
    starts = np.unique(opens[np.isfinite(opens)])
    for start in starts[:: 1 + len(starts) * a.modules // MOST_SEASON_CELLS]:
        inside = by_closing[opens[by_closing] >= start]
        needed = np.ceil(np.cumsum(shares[inside], axis=0).max(axis=1) * (1 - 1e-10))
        if ((needed - 1) * a.spacing > closes[inside] - start + TOLERANCE).any():
            return True
    return False


def mandatory_part(a: Arrays) -> Arrays:
    """The modules that must fly, on the real flights."""
    if not a.dummy.any():
        return a
    return a.all_flying(np.flatnonzero(~a.may_be_left()))


def date_witnesses(a: Arrays) -> list[int]:
    """The largest set of modules no two of which share a date."""
    witnesses: list[int] = []
    order, date = np.argsort(a.closes, kind="stable"), -math.inf
    for i, opens, closes in zip(
        order.tolist(), a.opens[order].tolist(), a.closes[order].tolist(), strict=True
    ):
        if opens > date or not witnesses:
            witnesses.append(i)
            date = closes
    return witnesses


def _split_cargo_flights(a: Arrays, share: Floats) -> int:
    """The flights needed if cargo could be split: fly as late as can be, the most urgent first."""
    order = np.argsort(a.opens, kind="stable")
    opens, closes, shares = a.opens[order].tolist(), a.closes[order].tolist(), share[order].tolist()
    waiting: list[tuple[float, float]] = []
    flights = arrived = 0
    while waiting or arrived < len(opens):
        while arrived < len(opens) and (not waiting or opens[arrived] <= waiting[0][0]):
            heapq.heappush(waiting, (closes[arrived], shares[arrived]))
            arrived += 1
        flights, room = flights + 1, 1.0
        while waiting and waiting[0][1] <= room:
            room -= heapq.heappop(waiting)[1]
        if waiting:
            waiting[0] = waiting[0][0], waiting[0][1] - room
    return flights


def _bulky(share: Floats) -> int:
    """Bounds that see modules too large to share, by the dual feasible functions of Fekete and
    Schepers: sizes are rounded so that no load that fitted comes to more than 1."""
    share = np.sort(share)
    before = np.concatenate([[0], np.cumsum(share)])
    small = share[share <= 0.5]
    first, last = np.searchsorted(share, small), np.searchsorted(share, 1 - small, side="right")
    totals = [(len(share) - last + before[last] - before[first]).max(initial=0)]
    totals += [np.maximum(np.ceil(share * (k + 1)) - 1, 0).sum() / k for k in range(1, 11)]
    return math.ceil(float(max(totals)) * (1 - 1e-10))


def _fleet_cost(a: Arrays) -> float:
    """The cost of the cheapest fleet that has enough flights, and enough room in every size."""
    flights = max(fewest_flights(a), len(never_clique(a)))
    room = np.column_stack(
        [np.ones(a.flights), a.slots, np.minimum(a.capacity, np.abs(a.size).sum(axis=0))]
    )
    wanted = np.array([flights, a.modules, *a.size.sum(axis=0)]) * (1 - SAFETY)
    traits = np.column_stack([a.cost, room])
    _, sample, counts = np.unique(row_numbers(traits), return_index=True, return_counts=True)
    if np.log(counts + 1).sum() <= math.log(MOST_FLEETS):
        fleets = np.indices(tuple(counts + 1)).reshape(len(counts), -1).T @ traits[sample]
        return float(fleets[(fleets[:, 1:] >= wanted).all(axis=1), 0].min(initial=math.inf))
    bound = float(np.sort(a.cost)[: math.ceil(wanted[0])].sum())
    for each, total in zip(room.T, wanted, strict=True):
        order = np.argsort(a.cost / np.maximum(each, TINY), kind="stable")
        held, paid = (np.concatenate([[0], np.cumsum(x[order])]) for x in (each, a.cost))
        last = int(np.searchsorted(held, total))
        if last > a.flights:
            return math.inf
        bound = max(bound, float(np.interp(total, held[: last + 1], paid[: last + 1])))
    return round_up(bound * (1 - SAFETY), float(decimal_step(a.cost) or 0))


def _priced_room(a: Arrays) -> float:
    """A Lagrangian bound where cargo may be left: room in one size is sold at the best price."""
    sizes, rooms = [*a.size.T, np.ones(a.modules)], [*a.capacity.T, a.slots.astype(float)]
    return max(_at_best_price(a, size, room) for size, room in zip(sizes, rooms, strict=True))


def _at_best_price(a: Arrays, size: Floats, room: Floats) -> float:
    cost, room = a.cost[~a.dummy], np.minimum(room[~a.dummy], np.maximum(size, 0).sum())
    flying = a.prices[:, np.unique(a.column[~a.dummy])].min(axis=1, initial=math.inf)[a.row]
    leaving = a.prices[a.row, a.column[a.dummy][0]]

    def terms(price: float) -> Floats:
        fleet = np.minimum(cost - price * room, 0)
        return np.append(np.minimum(leaving, flying + price * size), fleet)

    # The bound is concave in the price, and bends where a module or a flight breaks even.
    with np.errstate(all="ignore"):
        bends = np.append((leaving - flying) / size, cost / room)
    bends = np.unique(np.append(bends[np.isfinite(bends) & (bends > 0)], 0))

    def falls_after(k: int) -> bool:
        return bool(terms(bends[k + 1]).sum() <= terms(bends[k]).sum())

    price = bends[bisect_left(range(len(bends) - 1), True, key=falls_after)]
    mass = np.abs(terms(price)).sum() + price * (np.abs(size).sum() + room.sum())
    return float(terms(price).sum() - SAFETY * mass) if mass < math.inf else math.inf
