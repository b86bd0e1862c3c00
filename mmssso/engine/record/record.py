"""Parts a plan into what has happened and what is to come, and joins a result for the one to the
other."""

import logging
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from mmssso.core.budget import Limits
from mmssso.core.outcome import Explanation, Outcome
from mmssso.core.run import Progress, Run
from mmssso.engine.earlier import launch_times, positions_of
from mmssso.engine.record.cargo_left import CargoLeft
from mmssso.engine.record.fleet_left import FleetLeft
from mmssso.engine.record.news import taken_back
from mmssso.engine.record.past import Past
from mmssso.engine.results import outcome_of
from mmssso.model.arrays import UNPLACED, Arrays, Floats, Ints
from mmssso.model.assignment import Assignment
from mmssso.model.costs import lost_cost
from mmssso.model.encoding import encode, encode_plan
from mmssso.model.entities import Flight
from mmssso.model.evaluator import evaluate
from mmssso.model.events import Events
from mmssso.model.manifest import Load, cargo_of
from mmssso.model.matching import matched
from mmssso.model.origin import Undoing
from mmssso.model.problem import Problem
from mmssso.model.validation import likely_slips
from mmssso.model.violation import Violation
from mmssso.wording import listed, named

Kind = TypeVar("Kind", bound=Outcome)


class Record:
    """`remaining` is the problem that is left, or `None` if all has flown, and `to_come` is the
    plan for it. With no events and no marks, they are the whole."""

    def __init__(
        self, problem: Problem, plan: Assignment, *, keeps: bool, known: Events | None = None
    ) -> None:
        """`keeps` says whether the planner's marks bind. `known` holds the events that the plan
        came with, where more have since been added."""
        problem = (problem.listed or problem) if plan.events else problem
        given, known = (problem, plan), plan.events if known is None else known
        flown = plan.events.flown(plan.launches).keys() & set(plan.values())
        self._read_with = plan.warnings  # its reader has told of these
        problem, plan = matched(problem, plan, flown)
        self.warnings = [text for text in plan.warnings if text not in self._read_with]
        self.problem = self._with_flights_that_flew(problem, flown)
        self.warnings += likely_slips(self.problem)
        self.plan = plan
        self.remaining: Problem | None = self.problem
        self.to_come, self.fleet = plan, None
        if plan.events or (keeps and plan.marks.kept):
            self.fleet = fleet = FleetLeft(self.problem, plan, self.warnings.append)
            kept = self._kept(fleet) if keeps else ()
            self.remaining = CargoLeft(fleet, kept, self.warnings.append).problem(
                plan.events.lost.keys() - known.lost.keys(), tuple(_undoings(*given, known))
            )
            self.to_come = plan.changed(
                {module: t for module, t in plan.items() if t not in fleet.flown},
                launches={t: x for t, x in plan.launches.items() if t not in fleet.gone},
            )

    @property
    def gone(self) -> dict[str, str]:
        """Each flight that can take nothing more, with the reason: `is cancelled`."""
        return self.fleet.gone if self.fleet else {}

    @property
    def placeable(self) -> Assignment:
        """`to_come`, without the modules whose flights are gone."""
        return self.to_come.changed({m: t for m, t in self.to_come.items() if t not in self.gone})

    def scored(self, kind: type[Kind], limits: Limits, **told: Any) -> Kind:
        """The plan as it stands, with no bound."""
        if (problem := self.remaining) is None:
            return replace(self.settled(kind, limits, **told), status="feasible", bound=None)
        run, plan = Run(encode(problem), limits), self.placeable
        flights = positions_of(problem, plan)
        launches = launch_times(problem, plan.launches | dict(plan.events.delayed))
        # Cargo on a flight that is gone has not been left behind on purpose.
        flights[[self.plan.get(module.id) in self.gone for module in problem.modules]] = UNPLACED
        own = launches if self.problem.has_terms else None
        told |= {"plan": flights, "launches": own, "preferred_launches": launches}
        return self.joined(outcome_of(kind, problem, run, limits, stop="finished", **told))

    def settled(self, kind: type[Kind], limits: Limits, **told: Any) -> Kind:
        """The result where all has flown, so that there is no other plan."""
        run = Run(encode(self.problem), limits)
        nothing = outcome_of(kind, self.problem, run, limits, plan=None, stop="finished", **told)
        return self.joined(
            replace(
                nothing, status="optimal", valid=True, value=0, bound=0, assignment={}, loads=()
            )
        )

    def joined(self, result: Kind) -> Kind:
        """A result for `remaining`, as one for the whole problem."""
        own = (text for text in result.warnings if text not in self.problem.reading_warnings)
        result = replace(
            result,
            problem=self.problem,
            events=self.plan.events,
            marks=self.plan.marks,
            left_because={
                name: "Held back by a keep mark." if name in self.plan.marks.kept else text
                for name, text in result.left_because.items()
            },
            warnings=(*self.problem.reading_warnings, *self._read_with, *self.warnings, *own),
        )
        if self.fleet is None:
            return result
        result = replace(result, explanation=tuple(self._explained(result.explanation)))
        if result.assignment is not None:
            result = self._with_the_stranded(result)
        if self.fleet.flown or self.plan.events.lost:
            result = self._with_the_past(result, self.fleet)
        return result

    def _with_flights_that_flew(self, problem: Problem, flown: Collection[str]) -> Problem:
        if not (unlisted := sorted(set(flown) - set(problem.flight_ids))):
            return problem
        flights = named("flight", unlisted)
        self.warnings.append(f"The plan flew {flights}, not in the problem; that counts as free.")
        return replace(problem, flights=(*problem.flights, *(Flight(t, cost=0) for t in unlisted)))

    def _kept(self, fleet: FleetLeft) -> set[str]:
        plan, marks = self.plan, self.plan.marks
        kept = {name for name in marks.kept if name in plan and plan[name] not in fleet.flown}
        is_open = {None, *fleet.ids} - fleet.gone.keys()
        if void := sorted(name for name in kept if plan[name] not in is_open):
            flights = listed(sorted({plan[name] or "" for name in void}))
            self.warnings.append(f"The keep mark of {named('module', void)} went with {flights}.")
            self.plan = plan.changed(marks=replace(marks, kept=marks.kept.difference(void)))
        return kept.difference(void)

    def _explained(self, causes: tuple[Explanation, ...]) -> Iterator[Explanation]:
        """An explanation sees only what is left, so it is told what has happened."""
        assert self.fleet
        events, flown = self.plan.events, self.fleet.flown
        facts = [f"flight {name} {self.gone[name]}" for name in (*events.cancelled, *events.lost)]
        delayed = (name for name in events.delayed if name not in flown)
        facts += [f"flight {name} is delayed to {events.delayed[name]}" for name in delayed]
        told = f"{listed(facts[:-1])} and {facts[-1]}" if facts[1:] else "".join(facts)
        opening = [f"{told[0].upper()}{told[1:]}."] if told else []
        if events.flown_until is not None:
            opening.insert(0, f"The plan has been flown up to {events.flown_until}.")
        for cause in causes[:1]:
            yield replace(cause, text=" ".join([*opening, cause.text]))
        yield from causes[1:]

    def _with_the_stranded(self, result: Kind) -> Kind:
        """A plan that is shown as it was given may still have modules on flights that are gone."""
        stranded, assignment = defaultdict(list), dict(result.assignment or {})
        for module in self.remaining.modules if self.remaining and not result.valid else ():
            flight = self.plan.get(module.id)
            if flight in self.gone and assignment.setdefault(module.id, flight) == flight:
                stranded[flight or ""].append(module.id)
        told = {name for ids in stranded.values() for name in ids}
        violations = [
            Violation(
                "unplaced",
                t,
                tuple(ids),
                f"Flight {t} {self.gone[t]}, but is given {named('module', ids)}.",
            )
            for t, ids in stranded.items()
        ]
        for violation in result.violations:
            if violation.flight in self.gone:
                continue
            if violation.kind == "unplaced" and told.intersection(violation.modules):
                ids = [name for name in violation.modules if name not in told]
                text = f"No flight is given for {named('module', ids)}."
                violations += [Violation("unplaced", None, tuple(ids), text)] * bool(ids)
            else:
                violations.append(violation)
        return replace(result, assignment=assignment, violations=tuple(violations))

    def _with_the_past(self, result: Kind, fleet: FleetLeft) -> Kind:
        problem, flown = self.problem, list[Load]()
        if fleet.flown:
            past = Past(problem, self.plan, fleet.flown)
            flown = list(past.loads.values())
            tell(broken := list(past.warnings()))
            result = replace(result, warnings=(*result.warnings, *broken))
        order = {name: t for t, name in enumerate(problem.flight_ids)}
        loads = tuple(sorted([*flown, *(result.loads or ())], key=lambda load: order[load.flight]))
        placed = {**(result.assignment or {}), **{m: x.flight for x in flown for m in x.modules}}
        whole = replace(
            result,
            assignment={m.id: placed[m.id] for m in problem.modules if m.id in placed},
            loads=loads,
            flights_used=len(loads),
        )
        return self._scored(whole)

    def _scored(self, result: Kind) -> Kind:
        """With the value of the whole plan. What has happened adds the same to every plan's."""
        problem, a = self.problem, encode(self.problem)
        result = replace(result, cargo=cargo_of(problem, a))
        if result.value is None:
            return replace(result, bound=None, history=())
        plan = encode_plan(problem, result.assignment or {})
        launches = launch_times(problem, _launches_of(result))
        value, interference = as_flown(a, plan, launches if result.valid else launches * np.nan)
        value = math.fsum([value, lost_cost(problem, result.events)])
        past = value - result.value

        def moved(figure: float | None) -> float | None:
            return None if figure is None else value if figure == result.value else figure + past

        history = tuple(Progress(x.seconds, moved(x.value), moved(x.bound)) for x in result.history)
        revision = result.revision
        if revision and revision.fresh:
            revision = replace(
                revision, fresh=revision.fresh._replace(value=revision.fresh.value + past)
            )
        return replace(
            result,
            value=value,
            bound=moved(result.bound),
            interference=interference,
            history=history,
            revision=revision,
        )


def as_flown(a: Arrays, plan: Ints, launches: Floats) -> tuple[float, float]:
    """A plan's value and interference with these launches, whatever rules they break."""
    score = evaluate(a.without(("late_cost", "turnaround", "lag", "spacing", "before")), plan)
    paid = np.nan_to_num(a.hinges_of(np.arange(a.modules)).costs(launches[plan]))
    return math.fsum([score.value, *paid.tolist()]), score.interference


def _undoings(problem: Problem, plan: Assignment, known: Events) -> Iterator[Undoing]:
    """Those that one flag, added or left out, would undo without changing what has flown."""
    events = plan.events
    for name in (*events.cancelled, *events.delayed):
        is_new, is_delay = name not in (*known.cancelled, *known.delayed), name in events.delayed
        undone = taken_back(events, [name])
        is_flown = name in events.flown(plan.launches) or name in undone.flown(plan.launches)
        is_same = events.delayed.get(name) == known.delayed.get(name)
        if (is_new or is_same) and not is_flown and name not in events.lost:
            left = partial(_remaining, problem, plan, undone, known)
            yield Undoing(name, is_delay, is_new, left)


def _remaining(problem: Problem, plan: Assignment, events: Events, known: Events) -> Problem | None:
    return Record(problem, plan.changed(events=events), keeps=True, known=known).remaining


def tell(warnings: Iterable[str]) -> None:
    for text in warnings:
        logging.getLogger("mmssso").warning("%s", text)


def _launches_of(result: Outcome) -> dict[str, Any]:
    return {load.flight: load.launch for load in result.loads or () if load.launch is not None}
