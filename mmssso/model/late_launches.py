"""Of the launches that suit a plan, those that need the least storage.

A later delivery never adds to the stock at any time. So without a spacing every flight goes as
late as it can. With one, that holds for each order of launch, and the orders are searched.
"""

import math
from collections.abc import Sequence

import numpy as np

from mmssso.model.arrays import TOLERANCE, Arrays, Floats, Ints
from mmssso.model.entities import Module
from mmssso.model.evaluator import launch_terms_of, timetable_of
from mmssso.model.launches import Timetable, followers, launch_dates
from mmssso.model.manifest import launches_of
from mmssso.model.operations import is_made
from mmssso.model.problem import Problem
from mmssso.model.stock import stocks_of, storage_sizes, unit_size

# The search for an order keeps the best that it has after so many steps.
MOST_STEPS = 5_000


def shown_launches(
    problem: Problem,
    modules: Sequence[Module],
    a: Arrays,
    plan: Ints,
    earlier: Floats | None,
    known: Floats | None = None,
) -> Floats:
    """[flight] The launches that a result shows. `a` and `plan` are of these `modules` alone."""
    if a.needs_launches:
        return launches_of(a, plan, _supplies_last(modules, a, plan, earlier), known)
    if problem.spacing and problem.has_calendar:
        flights, timetable = timetable_of(a, plan)
        dates = [
            timetable.opens,
            timetable.closes,
            *([] if earlier is None else [earlier[flights]]),
        ]
        # A spacing alone counts from day 0, which a calendar does not have.
        if not np.isfinite(dates).any():
            return launches_of(a._replace(spacing=0.0), plan)
    if problem.supplies:
        return least_storage_launches(problem, modules, a, plan, earlier)
    return launches_of(a, plan, earlier)


def _supplies_last(
    modules: Sequence[Module], a: Arrays, plan: Ints, earlier: Floats | None
) -> Floats | None:
    """The `earlier` launches, and for other flights with supplies the last that is on time."""
    supplied = plan[[is_made(module) for module in modules]]
    if not len(supplied):
        return earlier
    flights, timetable = timetable_of(a, plan)
    last = launch_terms_of(a, plan, flights, timetable).last_free_dates()
    wanted = np.full(a.flights, np.nan)
    wanted[flights] = np.where(np.isin(flights, supplied) & np.isfinite(last), last, np.nan)
    return wanted if earlier is None else np.where(np.isnan(earlier), wanted, earlier)


def least_storage_launches(
    problem: Problem, modules: Sequence[Module], a: Arrays, plan: Ints, earlier: Floats | None
) -> Floats:
    """[flight] As `launches_of`. The `earlier` launches come first, and then the storage.

    Peaks are compared size by size, in the order of `storage_sizes`.
    """
    launches = launches_of(a, plan, earlier)
    flights, timetable = timetable_of(a, plan)
    made = np.flatnonzero([is_made(module) for module in modules])
    is_fixed = np.zeros(len(flights), bool) if earlier is None else ~np.isnan(earlier[flights])
    is_free = np.isin(flights, plan[made]) & ~is_fixed & np.isfinite(timetable.closes)
    if not is_free.any():
        return launches
    timetable = timetable.fixed_at(np.where(is_fixed, launches[flights], np.nan))
    dates = launch_dates(timetable, np.where(is_free, timetable.closes - TOLERANCE, np.nan))
    if dates is None:
        return launches
    if timetable.spacing and (sizes := storage_sizes(problem)):
        brought = np.zeros((a.flights, len(sizes)))
        columns = [problem.size_names.index(name) for name in sizes]
        np.add.at(brought, plan[made], a.size[made][:, columns])
        dates = _in_best_order(timetable, _Storage(problem, sizes), brought[flights], dates)
    wanted = np.full(a.flights, np.nan)
    wanted[flights] = np.where(is_free | is_fixed, dates, np.nan)
    return launches_of(a, plan, wanted)


class _Storage:
    """The storage taken over time if nothing were delivered, which falls below zero."""

    def __init__(self, problem: Problem, sizes: Sequence[str]) -> None:
        stocks = stocks_of(problem)
        self.days = np.unique(np.concatenate([[0.0], *(stock.days for stock in stocks)]))
        self.taken = np.zeros((len(self.days), len(sizes)))
        for stock in stocks:
            self.taken += np.outer(stock.on_hand(self.days), unit_size(stock.supply, sizes))

    def most_from(self, time: float) -> Floats:
        """[size] The most that is taken at this time or later."""
        then = [np.interp(time, self.days, column) for column in self.taken.T]
        later = self.taken[np.searchsorted(self.days, time) :]
        most: Floats = np.maximum(then, later.max(axis=0, initial=-math.inf))
        return most


def _in_best_order(timetable: Timetable, store: _Storage, brought: Floats, dates: Floats) -> Floats:
    """Branch and bound, from the last launch back. `dates` are the launches to beat."""
    opens, spacing, after = timetable.opens, timetable.spacing, followers(timetable)
    is_open_ended = np.isinf(timetable.closes)
    closes = np.where(is_open_ended, dates, timetable.closes - TOLERANCE)
    closes[is_open_ended] = closes.max() + len(dates) * spacing

    def rank(peaks: Floats) -> list[float]:
        return [float(f"{peak:.10g}") for peak in peaks.tolist()]

    at_first, order = store.most_from(-math.inf), np.argsort(dates)
    totals = zip(dates[order].tolist(), np.cumsum(brought[order], axis=0), strict=True)
    best = rank(np.max([at_first, *(store.most_from(x) + total for x, total in totals)], axis=0))
    seen: dict[tuple[bytes, float], Floats] = {}
    # Each node has the launches so far, the time by which the rest must go, and the peaks so far.
    nodes = [(np.full(len(dates), np.nan), math.inf, at_first)]
    for _ in range(MOST_STEPS):
        if not nodes:
            break
        placed, until, peaks = nodes.pop()
        is_waiting = np.isnan(placed)
        if rank(peaks) >= best:
            continue
        if not is_waiting.any():
            best, dates = rank(peaks), placed
            continue
        state = np.packbits(is_waiting).tobytes(), until
        if opens[is_waiting].max() > until + TOLERANCE or (peaks >= seen.get(state, np.inf)).all():
            continue
        seen[state] = peaks
        is_ready = is_waiting.copy()
        is_ready[after[is_waiting[after[:, 1]], 0]] = False
        times = np.where(is_ready, np.minimum(closes, until), -math.inf)
        # No flight need go last that would leave room for another behind it.
        choices = np.flatnonzero(times > times.max() - spacing)
        total = brought[is_waiting].sum(axis=0)
        # The last to be pushed is tried first: the flight that opens last.
        for flight in choices[np.argsort(opens[choices], kind="stable")].tolist():
            time, child = times[flight], placed.copy()
            child[flight] = time
            nodes.append((child, time - spacing, np.maximum(peaks, store.most_from(time) + total)))
    return dates
