"""A result's loads joined with the problem's flights and modules, ready to be shown."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple

from mmssso.core.outcome import Outcome
from mmssso.model.arrays import TOLERANCE
from mmssso.model.encoding import time_number
from mmssso.model.entities import Flight, Module
from mmssso.model.load_sheet import LoadSheet, load_sheets
from mmssso.model.manifest import Load, window_text
from mmssso.model.problem import Problem
from mmssso.model.violation import Violation
from mmssso.report.costs import flight_costs
from mmssso.report.lines import Line, Lines
from mmssso.report.text import number
from mmssso.wording import listed


class Gauge(NamedTuple):
    """One size of one load."""

    size: str
    unit: str
    total: float
    capacity: float | None
    heaviest: float  # the largest total of this size on any flight

    @property
    def is_over(self) -> bool:
        return self.capacity is not None and self.total > self.capacity * (1 + TOLERANCE)

    @property
    def fill(self) -> float:
        """From 0 to 1: the share of the capacity or, without one, of the heaviest load."""
        whole = self.heaviest if self.capacity is None else self.capacity
        return min(1.0, max(0.0, self.total / whole)) if whole > 0 else float(self.total > 0)

    @property
    def share(self) -> str:
        """`92%`. Only a full load reads 100%."""
        if not self.capacity:
            return ""
        rounded = math.ceil if self.is_over else math.floor
        return f"{rounded(min(round(100 * self.total / self.capacity, 8), 1e9)):,}%"

    @property
    def amount(self) -> str:
        """`5,520 of 6,000 kg`."""
        limit = "" if self.capacity is None else f" of {number(self.capacity)}"
        return f"{number(self.total, 10 if self.is_over else 7)}{limit} {self.unit}".rstrip()


@dataclass(frozen=True)
class FlightView:
    """Everything about one flight that carries cargo."""

    load: Load
    flight: Flight
    cargo: Sequence[Line]
    gauges: Mapping[str, Gauge]
    violations: Sequence[Violation]
    gap: float
    cost: str  # empty where the report has no costs to tell
    cost_detail: str
    concerned: Sequence[str]  # the types aboard that a rule concerns
    is_delayed: bool
    kept: Collection[str]  # the modules aboard that a keep mark holds

    @property
    def state(self) -> str:
        """What has happened to it, if anything. Its launch is then settled."""
        if self.load.flown:
            return "flown, after a delay" if self.is_delayed else "flown"
        return "delayed" if self.is_delayed else ""

    @property
    def destination(self) -> str:
        """A load that breaks the rule has several."""
        parts: list[Flight | Module] = [self.flight, *(line.module for line in self.cargo)]
        return listed(list({part.destination: None for part in parts if part.destination}), 3)

    @property
    def title(self) -> str:
        name = self.load.flight
        return name if name.lower().startswith("flight") else f"Flight {name}"

    @property
    def is_dateless(self) -> bool:
        return any(violation.kind == "dates" for violation in self.violations)

    @property
    def window(self) -> Load | Flight:
        """When it may leave. A flight with dates of its own keeps them, whatever is aboard."""
        is_dated = self.flight.earliest is not None and self.flight.latest is not None
        return self.flight if self.is_dateless and is_dated and not self.state else self.load

    @property
    def dates(self) -> str:
        if self.state:
            return self.state + ", and misses its cargo's dates" * self.is_dateless
        window = self.window
        is_point = window.earliest is not None and window.earliest == window.latest
        text = f"on {window.earliest}" if is_point else window_text(window)
        if self.is_dateless:
            return "no common date" if window is self.load else f"{text}, but no common date"
        return text

    @property
    def launch(self) -> float | date | None:
        is_fixed = self.state or self._is_one_day(self.flight)
        return self.load.launch if is_fixed or not self.is_dateless else None

    @property
    def is_tight(self) -> bool:
        """Whether its cargo leaves it one day to launch on, though the flight itself has more."""
        return (
            not (self.is_dateless or self.state)
            and self._is_one_day(self.load)
            and not self._is_one_day(self.flight)
        )

    @property
    def timing(self) -> list[str]:
        """`launch 2031-07-01`, then the window if that says more."""
        if self.load.flown:
            return [f"flown on {self.launch}" + ", after a delay" * self.is_delayed]
        if self.is_delayed:
            return [f"delayed to {self.launch}"]
        if self.launch is None or self.is_dateless:
            return [self.dates]
        load = self.load
        rest = replace(load, earliest=None) if load.earliest == self.launch else load
        is_said = rest.earliest is None and rest.latest in (None, self.launch)
        return [f"launch {self.launch}"] + [f"window {window_text(rest)}"] * (not is_said)

    def _is_one_day(self, part: Load | Flight) -> bool:
        length = time_number(part.latest, math.inf) - time_number(part.earliest, -math.inf)
        return length - self.gap < (1 if isinstance(part.latest, date) else TOLERANCE)

    @property
    def culprits(self) -> set[str]:
        """The lines that a violation singles out."""
        named = _singled_out(self.violations)
        return {line.module.id for line in self.cargo if line.ids[0] in named}


def _singled_out(violations: Sequence[Violation]) -> set[str]:
    """A load's total is no one module's doing."""
    particular = (v for v in violations if v.kind not in ("capacity", "count", "min_load"))
    return {module for violation in particular for module in violation.modules}


def flight_views(result: Outcome, most: int) -> list[FlightView]:
    """The flights in use. Past `most`, those in trouble are kept first, then those to come."""
    problem, loads = result.problem, _in_reading_order(result)
    modules = {module.id: module for module in problem.modules}
    flights = {name: flight for flight in problem.flights for name in flight.ids}
    heaviest = {s: max((x.size[s] for x in loads), default=0.0) for s in problem.size_names}
    trouble = defaultdict(list)
    for violation in result.violations:
        # A violation between flights is charged to each that carries one of its modules.
        between = {(result.assignment or {}).get(module) for module in violation.modules}
        for flight in [violation.flight] if violation.flight else between:
            trouble[flight].append(violation)
    shown = sorted(loads, key=lambda x: (x.flight not in trouble, x.flown))[:most]
    sheets = {sheet.load.flight: sheet for sheet in load_sheets(problem, shown)}
    costs, lines, delayed = flight_costs(result), Lines(problem), result.events.delayed
    late = {one.module: one.days for one in result.late or ()}

    def view(sheet: LoadSheet) -> FlightView:
        load, name = sheet.load, sheet.load.flight
        gauges = {
            s: Gauge(s, problem.units.get(s, ""), total, sheet.capacity.get(s), heaviest[s])
            for s, total in load.size.items()
        }
        named = _singled_out(trouble[name])
        kept = result.marks.kept.intersection(() if load.flown else load.modules)
        cargo = lines.of(
            (modules[piece] for piece in load.modules),
            lambda m: (m.id in named, m.id in kept, late.get(m.id)),
        )
        if name in delayed:
            load = replace(load, earliest=delayed[name], latest=delayed[name], launch=delayed[name])
        elif problem.slack and not load.flown:
            ends: list[Any] = [flights[name].latest, *(line.module.deadline for line in cargo)]
            load = replace(load, latest=min((x for x in ends if x is not None), default=None))
        return FlightView(
            *(load, flights[name], cargo, gauges, trouble[name], problem.gap),
            *costs.get(name, ("", "")),
            concerned=sheet.concerned,
            is_delayed=name in delayed,
            kept=kept,
        )

    return [view(sheets[load.flight]) for load in loads if load.flight in sheets]


def has_dates(problem: Problem) -> bool:
    parts: tuple[Module | Flight, ...] = (*problem.modules, *problem.flights)
    return bool(problem.optional_rules & {"spacing", "turnaround", "lag"}) or any(
        part.earliest is not None or part.latest is not None for part in parts
    )


def _in_reading_order(result: Outcome) -> Sequence[Load]:
    """The fleet's own order; but where it has copies or a spacing, that of the launches."""
    loads = result.loads or ()
    if not (result.problem.spacing or any(flight.count for flight in result.problem.flights)):
        return loads
    return sorted(loads, key=lambda load: time_number(load.launch, -math.inf))
