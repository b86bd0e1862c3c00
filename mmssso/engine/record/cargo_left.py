"""The cargo that has not flown, as a problem of its own. The past becomes ordinary windows."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mmssso.engine.record.fleet_left import FleetLeft
from mmssso.errors import Fault, InputError
from mmssso.model import limits
from mmssso.model.encoding import encode, time_number
from mmssso.model.entities import AssignmentCost, Module, Sites, lag_of
from mmssso.model.fields import FrozenDict
from mmssso.model.manifest import days_text, label, moment_of, order_text
from mmssso.model.operations import is_made
from mmssso.model.origin import Origin, Undoing, Wait
from mmssso.model.problem import Problem
from mmssso.model.rule_encoding import modules_named
from mmssso.wording import named


class CargoLeft:
    def __init__(
        self, fleet: FleetLeft, kept: Collection[str], warn: Callable[[str], None]
    ) -> None:
        self.fleet, self.whole, self.plan, self.warn = fleet, fleet.problem, fleet.plan, warn
        self.kept = kept
        # The launch of each module that has flown.
        self.flown = {m: fleet.flown[t] for m, t in self.plan.items() if t in fleet.flown}
        self.waits: dict[str, Wait] = {}
        self._refuse_past_limits()

    def problem(self, newly_lost: Collection[str], undoings: tuple[Undoing, ...]) -> Problem | None:
        """`None` if all has flown."""
        whole, fleet = self.whole, self.fleet
        before, together = tuple(self._before()), tuple(self._together())
        self._after_losses(newly_lost)
        written = [m for m in whole.modules if m.id not in self.flown]
        unmarked = list(map(self._left_of, written))
        modules = list(map(self._as_kept, unmarked))
        if not modules:
            return None
        origin = self._origin(written, unmarked, undoings)
        # Every size stays known, and in its place.
        sizes = FrozenDict(dict.fromkeys(whole.size_names, 0.0) | dict(modules[0].size))
        modules[0] = replace(modules[0], size=sizes)
        origin = origin._replace(written={written[0].id: written[0], **origin.written})
        group_first = sorted(whole.assignment_costs, key=lambda c: c.flight not in fleet.copies)
        costs = {
            (cost.module, flight): cost.cost
            for cost in group_first
            for flight in (fleet.named(cost.flight) if cost.module not in self.flown else ())
        }
        keys: dict[str, Any] = self._at_sites(costs) if whole.sites and self.flown else {}
        if not any(map(is_made, modules)):
            keys |= {"activities": (), "supplies": (), "made_from": ()}
        return replace(
            whole,
            modules=tuple(modules),
            flights=fleet.flights,
            emphasis=whole.effective_emphasis,
            before=before,
            together=together,
            assignment_costs=tuple(AssignmentCost(*pair, cost) for pair, cost in costs.items()),
            fares=FrozenDict(fleet.fares),
            is_derived=True,
            origin=origin,
            **keys,
        )

    def _origin(
        self, written: list[Module], unmarked: list[Module], undoings: tuple[Undoing, ...]
    ) -> Origin:
        fleet, plan, pairs = self.fleet, self.plan, list(zip(written, unmarked, strict=True))
        return Origin(
            soonest=fleet.soonest,
            gone=fleet.gone,
            bounds=fleet.bounds,
            delayed=plan.events.delayed,
            entries={own: f for f in self.whole.flights for own in fleet.named(f.id)},
            written={old.id: old for old, new in pairs if old is not new or old.id in self.kept},
            lost_with={m: t for m, t in plan.items() if t is not None and t in plan.events.lost},
            waits=self.waits,
            kept={name: plan[name] for name in self.kept},
            unmarked={module.id: module for module in unmarked if module.id in self.kept},
            undoings=undoings,
        )

    def _left_of(self, module: Module) -> Module:
        fleet, changes = self.fleet, dict[str, Any]()
        if (wait := self.waits.get(module.id)) and wait.until > time_number(
            module.earliest, -math.inf
        ):
            changes["earliest"] = moment_of(self.whole, wait.until)
        allowed = module.flights
        if allowed and not (
            fleet.ids.issuperset(allowed) and fleet.copies.keys().isdisjoint(allowed)
        ):
            allowed = tuple(dict.fromkeys(x for name in allowed for x in fleet.named(name)))
        if module.start is not None and module.start not in fleet.ids:
            changes |= {"start": None, "priority": module.priority or 1}
            if not module.priority:
                allowed, changes["leave_cost"] = (), None
        return (
            replace(module, flights=allowed, **changes)
            if changes or allowed != module.flights
            else module
        )

    def _as_kept(self, module: Module) -> Module:
        if module.id not in self.kept:
            return module
        if (flight := self.plan[module.id]) is None:
            return replace(module, flights=()) if module.may_be_left else module
        names = {flight, flight.rpartition("-")[0]}
        is_allowed = module.flights is None or not names.isdisjoint(module.flights)
        return replace(module, flights=(flight,) * is_allowed, leave_cost=None)

    def _before(self) -> Iterator[tuple[Any, ...]]:
        """The rules that are still between modules to come. The others set dates, or are broken."""
        whole = self.whole
        members = modules_named(whole, {name for order in whole.before for name in order[:2]})
        for order in whole.before:
            first, second = ([whole.modules[i] for i in members[name]] for name in order[:2])
            waiting = [module for module in first if module.id not in self.flown]
            to_come = [module for module in second if module.id not in self.flown]
            if waiting and len(to_come) < len(second):
                rule, ahead = order_text(whole, order), named("module", list(map(label, waiting)))
                self.warn(f"The rule is {rule}, but some of {order[1]} has flown ahead of {ahead}.")
            if lag_of(order) and len(waiting) < len(first):
                date = max(self.flown.get(module.id, -math.inf) for module in first) + lag_of(order)
                reason = f"the launch of {order[0]} and a lag of {days_text(whole, lag_of(order))}"
                self._hold_back([module.id for module in to_come], Wait(date, reason))
            if waiting and to_come:
                yield order

    def _together(self) -> Iterator[tuple[str, ...]]:
        for group in self.whole.together:
            to_come = tuple(name for name in group if name not in self.flown)
            if 0 < len(to_come) < len(group):
                gone = named("module", [name for name in group if name in self.flown])
                self.warn(f"It is too late for {named('module', to_come)} to fly with {gone}.")
            if to_come:
                yield to_come

    def _after_losses(self, newly_lost: Collection[str]) -> None:
        """A lost load flies again later. Which load that was is soon forgotten, so from then on
        nothing that is planned after the loss may move to before it."""
        for name, launch in self.fleet.lost.items():
            ids = [module for module, flight in self.plan.items() if flight == name]
            if name not in newly_lost:
                launches = self.plan.launches.items()
                is_earlier = {t for t, x in launches if time_number(x, 0) <= launch} - {name}
                ids = [m.id for m in self.whole.modules if self.plan.get(m.id) not in is_earlier]
            if launch > time_number(self.plan.events.flown_until, -math.inf):
                self._hold_back(ids, Wait(self.fleet.after(launch), f"the loss of flight {name}"))

    def _hold_back(self, ids: list[str], wait: Wait) -> None:
        for name in ids:
            self.waits[name] = max(self.waits.get(name, wait), wait)

    def _at_sites(self, costs: dict[tuple[str, str], float]) -> dict[str, Any]:
        """What a module would pay beside those that have flown becomes an assignment cost."""
        whole, a = self.whole, encode(self.whole)
        assert whole.sites
        is_flown = np.array([module.id in self.flown for module in whole.modules])
        past, rest = np.flatnonzero(is_flown), np.flatnonzero(~is_flown)
        at = [whole.flight_ids.index(self.plan[whole.modules[i].id] or "") for i in past]
        beside = a.flows[np.ix_(rest, past)] @ a.multipliers[:, at].T
        beside += a.flows[np.ix_(past, rest)].T @ a.multipliers[at]
        for k, t in np.argwhere(beside * (not a.fewest_flights)).tolist():
            flight, module = whole.flight_ids[t], whole.modules[rest[k]].id
            own = costs.get((module, flight), costs.get((module, flight.rpartition("-")[0]), 0))
            costs[module, flight] = own + float(beside[k, t])
        flows = whole.sites.flows and np.array(whole.sites.flows)[np.ix_(rest, rest)].tolist()
        return {"sites": Sites(whole.sites.multipliers, flows and tuple(map(tuple, flows)))}

    def _refuse_past_limits(self) -> None:
        allowed = (name for module in self.whole.modules for name in module.flights or ())
        priced = (cost.flight for cost in self.whole.assignment_costs)
        for key, names, most in (
            ("modules", allowed, limits.TABLE_CELLS),
            ("assignment_costs", priced, limits.RULES),
        ):
            if (count := sum(len(self.fleet.copies.get(name, ())) for name in names)) > most:
                text = f"name {count:,} flights once copies are spelled out, past the limit of"
                text += f" {most:,}"
                raise InputError([Fault(key, f"{text}; name large groups of flights less often")])
