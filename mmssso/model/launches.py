"""Launch dates that keep every window, `before` rule and the `spacing`, found exactly."""

import math
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from mmssso.model.arrays import FIRST, SECOND, TOLERANCE, Floats, Ints
from mmssso.model.grouping import row_numbers
from mmssso.model.sequencing import dates_in_order, feasible_order

# The nodes that must wait for each node. Flights come first, then a node for each rule.
Graph = dict[int, list[int]]


class Timetable(NamedTuple):
    """What constrains the launches of the flights that fly, which are numbered from 0 here."""

    opens: Floats
    closes: Floats
    precedence: Ints  # [entry, 3] a flight, a `before` rule, and its side of that rule
    spacing: float

    def subset(self, flights: Ints) -> "Timetable":
        """The constraints among these flights, given in order."""
        number = np.full(len(self.opens), -1)
        number[flights] = np.arange(len(flights))
        entries = self.precedence[number[self.precedence[:, 0]] >= 0]
        entries[:, 0] = number[entries[:, 0]]
        return Timetable(self.opens[flights], self.closes[flights], entries, self.spacing)

    def fixed_at(self, dates: Floats) -> "Timetable":
        """With each launch held on its date, unless that is NaN."""
        is_free = np.isnan(dates)
        return self._replace(
            opens=np.where(is_free, self.opens, dates),
            closes=np.where(is_free, self.closes, dates + TOLERANCE),
        )


def can_launch(timetable: Timetable) -> bool:
    """Whether launches exist. Where dates are fixed, one look at the earliest settles it."""
    return are_in_order(timetable, timetable.opens) or launch_dates(timetable) is not None


def are_in_order(timetable: Timetable, dates: Floats) -> bool:
    """Whether these launches keep the precedence and the spacing, with no tolerance."""
    flight, rule, side = timetable.precedence.T
    turns = np.full(rule.max(initial=0) + 1, -np.inf)
    np.maximum.at(turns, rule[side == FIRST], dates[flight[side == FIRST]])
    is_kept = (dates[flight] >= turns[rule]).all(where=side == SECOND)
    if timetable.spacing:
        is_kept &= np.isfinite(dates).all() and (np.diff(np.sort(dates)) >= timetable.spacing).all()
    return bool(is_kept)


def spread(launches: Floats | None, flights: Ints, count: int) -> Floats | None:
    """[flight] The launches of these flights, in a fleet of `count`."""
    if launches is None:
        return None
    whole = np.full(count, np.nan)
    whole[flights] = launches
    return whole


def launch_dates(timetable: Timetable, preferred: Floats | None = None) -> Floats | None:
    """[flight] A launch for each, or `None` if the constraints cannot all be kept.

    Each is as near its `preferred` date as the others allow. Without one, or where it is NaN, that
    is as early as can be, or as late where nothing sets an earliest. A launch that nothing bounds
    is NaN.
    """
    if not len(timetable.opens):
        return np.zeros(0)
    graph = _graph(timetable)
    windows = None if graph is None else _narrowed(timetable, graph)
    if graph is None or windows is None or (windows[0] > windows[1]).any():
        return None
    opens, closes = windows
    wanted = np.where(np.isfinite(opens), opens, closes - TOLERANCE)
    if preferred is not None:
        wanted = np.where(np.isnan(preferred), wanted, preferred)
    is_bounded = np.isfinite(wanted)
    # A flight that only other launches bound goes at the start of the campaign.
    start = wanted[is_bounded].min() if is_bounded.any() else 0 if timetable.spacing else -math.inf
    wanted = np.maximum(opens, np.minimum(np.where(is_bounded, wanted, start), closes - TOLERANCE))
    if timetable.spacing:
        return _spaced(timetable, graph, wanted)
    is_bounded[timetable.precedence[:, 0]] = is_bounded.any()
    return np.where(is_bounded, _spread_forward(wanted, graph), np.nan)


def conflicting_flights(timetable: Timetable) -> Ints:
    """Where no launches exist: flights that cannot all launch, none of which can be spared."""
    flights = np.argsort(timetable.closes, kind="stable")
    block = len(flights)
    while block > 1:
        block, at = (block + 1) // 2, 0
        while at < len(flights):
            rest = np.delete(flights, slice(at, at + block))
            if launch_dates(timetable.subset(np.sort(rest))) is None:
                flights = rest
            else:
                at += block
    return np.sort(flights)


def narrowed_windows(timetable: Timetable) -> tuple[Floats, Floats]:
    """The windows that precedence leaves, the spacing apart."""
    if len(np.unique(timetable.opens)) == len(np.unique(timetable.closes)) == 1:
        return timetable.opens, timetable.closes
    timetable = timetable._replace(spacing=0)
    windows = _narrowed(timetable, _graph(timetable) or {})
    assert windows
    return windows


def followers(timetable: Timetable) -> Ints:
    """[pair, 2] A flight, and one that a `before` rule makes wait for it."""
    graph, count = _graph(timetable) or {}, len(timetable.opens)
    pairs = [
        (flight, later)
        for flight in range(count)
        for node in graph.get(flight, ())
        for later in ([node] if node < count else graph[node])
    ]
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)


def _spaced(timetable: Timetable, graph: Graph, wanted: Floats) -> Floats | None:
    spacing = timetable.spacing
    # Open ends become distant dates, so that narrowed windows carry the precedence by themselves.
    reach = (len(wanted) + 1) * spacing
    opens = np.where(np.isfinite(timetable.opens), timetable.opens, wanted.min() - reach)
    closes = np.where(np.isfinite(timetable.closes), timetable.closes, wanted.max() + reach)
    windows = _narrowed(timetable._replace(opens=opens, closes=closes), graph)
    in_turn = _narrowed(timetable._replace(opens=wanted), graph)
    assert windows and in_turn
    dates = dates_in_order(*windows, spacing, np.argsort(in_turn[0], kind="stable"), wanted)
    if dates is None and (order := feasible_order(*windows, spacing)) is not None:
        return dates_in_order(*windows, spacing, order, wanted)
    return dates


def _graph(timetable: Timetable) -> Graph | None:
    """`None` if two flights would have to launch at once in spite of a spacing."""
    entries, count = timetable.precedence, len(timetable.opens)
    entries = entries[np.unique(row_numbers(entries), return_index=True)[1]]
    flights, rules, on_side = entries[np.lexsort((entries[:, 2], entries[:, 1]))].T
    # Most rules are between two flights. They need no node, and many are the same.
    is_pair = ((np.bincount(rules) == 2) & (np.bincount(rules, on_side) == 1))[rules]
    first, second = np.divmod(
        np.unique(flights[is_pair].reshape(-1, 2) @ [count, 1]), max(count, 1)
    )
    graph: Graph = defaultdict(list)
    for flight, later in zip(
        first[first != second].tolist(), second[first != second].tolist(), strict=True
    ):
        graph[flight].append(later)
    sides: dict[int, tuple[set[int], set[int]]] = defaultdict(lambda: (set(), set()))
    for flight, rule, side in np.column_stack([flights, rules, on_side])[~is_pair].tolist():
        sides[rule][side].add(flight)
    for rule, side in sides.items():
        both = side[FIRST] & side[SECOND] if timetable.spacing else set()
        if len(both) > 1:
            return None
        # A flight on both sides of a rule is the point at which the rule turns.
        pivot = min(both, default=count + rule)
        for flight in side[FIRST] - both:
            graph[flight].append(pivot)
        graph[pivot] += side[SECOND] - both
    return dict(graph)


def _narrowed(timetable: Timetable, graph: Graph) -> tuple[Floats, Floats] | None:
    """The windows that precedence leaves. `None` if it runs in a circle in spite of a spacing."""
    earlier: Graph = defaultdict(list)
    for node, later in graph.items():
        for other in later:
            earlier[other].append(node)
    if not timetable.spacing:
        return _spread_forward(timetable.opens, graph), -_spread_forward(-timetable.closes, earlier)
    try:
        order = list(TopologicalSorter(earlier).static_order())
    except CycleError:
        return None
    return (
        _pushed(timetable.opens, earlier, order, timetable.spacing),
        -_pushed(-timetable.closes, graph, order[::-1], timetable.spacing),
    )


def _spread_forward(dates: Floats, graph: Graph) -> Floats:
    """Raise each flight's date to the latest among those that it must wait for."""
    dates, seen = dates.copy(), set()
    sources = np.argsort(-dates, kind="stable")[
        : np.count_nonzero(dates > dates.min(initial=np.inf))
    ]
    for source in sources.tolist() if graph else ():
        waiting = [source]
        while waiting:
            if (node := waiting.pop()) not in seen:
                seen.add(node)
                waiting += graph.get(node, ())
                dates[node : node + 1] = dates[source]
    return dates


def _pushed(dates: Floats, earlier: Graph, order: list[int], spacing: float) -> Floats:
    """Raise each flight's date to a spacing after those that it must wait for."""
    dates, free_from = dates.copy(), dict[int, float]()
    for node in order:
        free_from[node] = max((free_from[k] for k in earlier.get(node, ())), default=-math.inf)
        if node < len(dates):
            dates[node] = max(dates[node], free_from[node])
            free_from[node] = dates[node] + spacing
    return dates
