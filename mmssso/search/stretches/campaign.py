"""What the search works out once about a problem: its dates, its rules and what room is worth."""

import numpy as np

from mmssso.analysis.decomposition import components
from mmssso.analysis.fleet_lp import binding_measures, fleet_duals, kinds_of, least_loads
from mmssso.analysis.lateness import Lateness
from mmssso.model.arrays import TINY, TOLERANCE, UNPLACED, Arrays, Floats, Ints
from mmssso.search.stretches.never import never_tables
from mmssso.search.stretches.precedence import lags_behind_itself, precedence_of

LARGEST_LOAD = 1024
LONGEST_ROW = 16  # in modules, beyond which it is not thought to make a stretch any smaller
# For pricing room, cargo that may be left is pooled into this many lots, and the kinds of flight
# are cut down to about this many.
LOTS, MOST_KINDS = 24, 64
TILT, MOST_TILTS = 0.3, 4
# A load below its least counts as this much unplaced cargo, and the more for all that it lacks.
LIGHT, LACKING = 0.05, 0.3
MOST_SAMPLED_CELLS = 1_000_000


class Campaign:
    """Every date here is finite, and has no tolerance. Flights are the real ones."""

    def __init__(self, a: Arrays) -> None:
        self.ground = a.flights - 1 if a.dummy.any() else None  # the dummy flight
        self.leave_cost = np.full(a.modules, np.inf)
        if self.ground is not None:
            self.leave_cost = a.prices[a.row, a.column[self.ground]]
            a = a.all_flying()
        self.pairs, self.rank = precedence_of(a)
        self.lateness, self.needs_launches = Lateness(a), a.needs_launches
        # Launches that are this far apart keep every rule between them, if they are in order.
        self.apart = max(a.spacing, a.turnaround.max(), a.lag.max(initial=0))
        self.a = a = self._dated(a)
        self.kinds, self.never = kinds_of(a), never_tables(a)
        self.rules = self.never.effort()
        self.row = a.module_kinds()
        is_loner = np.isin(a.tag, a.rule_tag[a.rule_never & (a.rule_tag == a.rule_owners())])
        self.is_single = is_loner | (np.diff(self.never.counters_start) > 0)  # of a row, a flight
        # Modules that add to one counter are a family. Once one is aboard, the rest come cheaply.
        self.family, (module, counter) = np.arange(a.modules), a.counted.T
        _, first, which = np.unique(counter, return_index=True, return_inverse=True)
        self.family[module] = module[first][which]
        self.need, self.room = binding_measures(a, self.kinds.sample)
        self.least = least_loads(a, self.kinds.sample)
        usual_room = np.maximum(self.room.mean(axis=0), TINY)
        self.share = (self.need / usual_room).max(axis=1, initial=1 / LARGEST_LOAD**2)
        self.load = 1 / max(float(self.share.mean()), 1 / LARGEST_LOAD)  # modules a flight
        self.load_in_rows = self.load * max((self.row.max() + 1) / a.modules, 1 / LONGEST_ROW)
        prices = a.prices[:, np.unique(a.column)]
        self.cheapest = np.nan_to_num(prices.min(axis=1), posinf=0)[a.row]
        dearest = np.where(prices < np.inf, prices, -np.inf).max(axis=1)[a.row]
        self.price_range = np.maximum(dearest - self.cheapest, 0)
        # What must fly ahead of a module that must fly, must fly too.
        must_fly = self.pairs.reversed().handed_on(self.leave_cost == np.inf) > 0
        self.leave_cost = np.where(must_fly, np.inf, self.leave_cost)
        self._price_room()
        # A light load must cost more than leaving it behind would.
        appeal = (self.leave_cost / self.share)[self.leave_cost < np.inf]
        self.load_worth = max(self.flight_worth, float(appeal.max(initial=0)))
        self.component = np.zeros(a.flights, dtype=np.int64)
        self.component_of = np.zeros(a.modules, dtype=np.int64)
        for number, found in enumerate(
            [] if a.is_timetabled else components(a.without(a.optional_rules))
        ):
            self.component[found.flights], self.component_of[found.modules] = number, number

    def shortage(self, modules: Ints, flight: Ints, kind: Ints) -> float:
        """In flights' worth: these modules that have no place, and what light loads lack. `flight`
        is by module, and `kind` by flight."""
        shortage = float(self.share[modules[flight == UNPLACED]].sum())
        for need, least in zip(self.need.T, self.least[kind].T, strict=True):
            if least.any():
                flown = flight[flight >= 0]
                lack = 1 - np.bincount(flown, need[modules[flight >= 0]], len(kind)) / (
                    least + TINY
                )
                lack = lack[(lack > 0) & (least > 0) & (np.bincount(flown, None, len(kind)) > 0)]
                shortage += float((LIGHT + LACKING * lack).sum())
        return shortage

    def _dated(self, a: Arrays) -> Arrays:
        """Open ends become distant dates, and windows shrink to those of the flights allowed."""
        times = [a.opens, a.flight_opens, a.closes - TOLERANCE, a.flight_closes - TOLERANCE]
        known = np.concatenate([ends[np.isfinite(ends)] for ends in (*times, a.due)])
        reach = 1 + self.apart * (min(a.flights, a.modules) + 1)
        first, last = (known.min(), known.max()) if len(known) else (0, 0)
        opens, flight_opens, closes, flight_closes = (
            np.clip(ends, first - reach, last + reach).round(8) for ends in times
        )
        earliest, latest = np.full((2, a.prices.shape[1]), [[np.inf], [-np.inf]])
        np.minimum.at(earliest, a.column, flight_opens)
        np.maximum.at(latest, a.column, flight_closes)
        is_allowed = a.prices < np.inf
        earliest = np.where(is_allowed, earliest, last + reach).min(axis=1, initial=last + reach)
        latest = np.where(is_allowed, latest, first - reach).max(axis=1, initial=first - reach)
        opens = self.pairs.soonest(np.maximum(opens, earliest[a.row]))
        stuck = lags_behind_itself(a)
        closes[stuck] = opens[stuck] - 1
        return a._replace(
            opens=opens,
            closes=np.minimum(closes, latest[a.row]),
            flight_opens=flight_opens,
            flight_closes=flight_closes,
        )

    def _price_room(self) -> None:
        """The duals of the fleet's linear programme, in which leaving cargo is a kind of flight."""
        a, kinds = self.a, self.kinds
        self.flight_cost = a.cost[kinds.sample] + self._usual_tariffs()
        pooled = np.argsort(self.flight_cost / self._room_shares(), kind="stable")
        pools = np.array_split(pooled, min(len(pooled), MOST_KINDS))
        room = [kinds.available[k] @ self.room[k] / kinds.available[k].sum() for k in pools]
        cost = [np.average(self.flight_cost[k], weights=kinds.available[k]) for k in pools]
        count = [kinds.available[k].sum() for k in pools]
        gain = np.maximum(self.leave_cost - self.cheapest, 0)  # from flying
        optional = np.flatnonzero(gain < np.inf)
        optional = optional[np.argsort((gain / self.share)[optional], kind="stable")]
        for lot in np.array_split(optional, min(len(optional), LOTS)) if len(optional) else ():
            room.append(self.need[lot].sum(axis=0))
            cost.append(gain[lot].sum())
            count.append(1)
        demand = self.need.sum(axis=0)
        fleet = np.array(room), np.array(cost), np.array(count)
        # [choice, measure] The first is the programme's own. Each other holds where a stretch has
        # more of one measure than is usual.
        tilts = 1 + TILT * np.eye(len(demand))[:MOST_TILTS]
        demands = [demand, *(demand * tilt / (1 + TILT / 2) for tilt in tilts)]
        self.prices = np.array([fleet_duals(each, *fleet).price for each in demands])
        self.flight_worth = (
            float((self.room @ self.prices[0]).mean() or self.flight_cost.mean()) or 1.0
        )

    def _room_shares(self) -> Floats:
        """[kind] The part of all the cargo that one such flight could take."""
        shares = self.room / np.maximum(self.need.sum(axis=0), TINY)
        return np.asarray(np.maximum(shares.min(axis=1, initial=1), TINY))

    def _usual_tariffs(self) -> Floats:
        """[kind] What a full load pays there above its cheapest, if kinds differ but in that."""
        a, sample = self.a, self.kinds.sample
        modules = np.arange(0, a.modules, 1 + a.modules * len(sample) // MOST_SAMPLED_CELLS)
        extra = a.price_table(modules, sample) - self.cheapest[modules, None]
        fits = extra < np.inf
        usual = np.where(fits, extra, 0).sum(axis=0) / np.maximum(fits.sum(axis=0), 1)
        # A full load of a kind that suits few modules is of those that it suits best.
        return np.asarray(usual * a.modules * self._room_shares() * fits.mean(axis=0))
