"""A problem as numbers: what the evaluator, the solvers and the compiled kernels all read.

Modules are numbered `i`, `j` and flights `s`, `t`, in the problem's order. A plan is an integer
array that gives each module's flight, or `UNPLACED`.
"""

from collections.abc import Iterable
from enum import Enum, auto
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmssso.model.grouping import row_numbers, spans
from mmssso.model.load_costs import LoadCosts
from mmssso.model.rules import RULES

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

UNPLACED = -1
TOLERANCE = 1e-9
# Stands for 0 in a divisor. Any number of a problem can be divided by it without overflow.
TINY = 1e-100
# The two sides of a `before` rule.
FIRST, SECOND = 0, 1
NO_GROUP = NO_COUNTER = -1


class Axis(Enum):
    """What a field of `Arrays` is indexed by. Cutting a problem down, adding sizes to it and
    finding its identical flights all go by these, so none of them can miss a field."""

    MODULE = auto()
    FLIGHT = auto()
    SIZE = auto()
    RULE = auto()  # of `before`
    ENTRY = auto()  # rows that each begin with a module
    OTHER = auto()  # none of those


MODULE, FLIGHT, SIZE, RULE, ENTRY, OTHER = Axis


class Hinges(NamedTuple):
    """Each charges its owner for the days by which a launch misses a due date."""

    owner: Ints
    due: Floats
    early_cost: Floats
    late_cost: Floats

    def days_late(self, launches: Floats) -> Floats:
        """[hinge] Below 0 if it is early. `launches` is by owner."""
        days = launches[self.owner] - self.due
        return np.where(np.abs(days) > 2 * TOLERANCE, days, 0)

    def costs(self, launches: Floats) -> Floats:
        """[hinge]"""
        days = self.days_late(launches)
        return np.where(days > 0, days * self.late_cost, -days * self.early_cost)

    def renumbered(self, number: Ints) -> "Hinges":
        """With new owners, and without those whose number is below 0."""
        owner = number[self.owner]
        return Hinges._make(field[owner >= 0] for field in self._replace(owner=owner))


class Arrays(NamedTuple):
    """No table here has a cell for every pair of modules, or for every module and flight,
    unless the problem itself lists that many things."""

    # The rules on a module, on a flight, on a date.

    # A flight's date is a point. `closes` is `latest − gap`, so that parts may fly together
    # exactly when max(opens) ≤ min(closes). Open ends are infinite.
    opens: Annotated[Floats, MODULE]
    closes: Annotated[Floats, MODULE]
    flight_opens: Annotated[Floats, FLIGHT]
    flight_closes: Annotated[Floats, FLIGHT]
    # The cost of module i on flight t is prices[row[i], column[t]]: infinite if it is not allowed.
    row: Annotated[Ints, MODULE]
    column: Annotated[Ints, FLIGHT]
    prices: Annotated[Floats, OTHER]
    barred_prices: Annotated[Floats, OTHER]  # what a plan that is not allowed pays; empty if 0
    # Modules that are left behind ride a dummy flight, the last, at their `leave_cost`. It has no
    # limits or dates, and its load is under no rule of interference.
    dummy: Annotated[Bools, FLIGHT]
    priority: Annotated[Ints, MODULE]
    # What a module pays for its launch date is a convex curve, and curve 0 is flat. Curve c is the
    # sum of the hinges curve_start[c]:curve_start[c + 1]; only merged modules have more than one.
    curve: Annotated[Ints, MODULE]
    curve_start: Annotated[Ints, OTHER]
    due: Annotated[Floats, OTHER]  # [hinge] the launch that costs nothing
    early_cost: Annotated[Floats, OTHER]  # [hinge] a day
    late_cost: Annotated[Floats, OTHER]  # [hinge] a day

    # The rules on one load.

    size: Annotated[Floats, MODULE, SIZE]
    capacity: Annotated[Floats, FLIGHT, SIZE]  # the tolerance is included; no limit is infinite
    min_load: Annotated[Floats, FLIGHT, SIZE]  # the tolerance is included; no limit is 0
    slots: Annotated[Ints, FLIGHT]  # max_modules, or the number of modules
    cost: Annotated[Floats, FLIGHT]
    emphasis: Annotated[Floats, SIZE]  # zeros with sites, where `flows` holds every pair term
    ballast: Annotated[Floats, FLIGHT, SIZE]  # already multiplied by the emphasis
    group: Annotated[Ints, MODULE]  # shared by those that fly together, else NO_GROUP
    # Modules that the rules cannot tell apart share a tag; tag 0 has no rules. The rules of tag g
    # are entries rule_start[g]:rule_start[g + 1], sorted by rule_tag and listed from both ends.
    tag: Annotated[Ints, MODULE]
    rule_start: Annotated[Ints, OTHER]
    rule_tag: Annotated[Ints, OTHER]
    rule_value: Annotated[Floats, OTHER]
    rule_never: Annotated[Bools, OTHER]
    # Rules between three or four names. A counter counts the modules aboard that match the same
    # names of a rule. A term is a choice of counters, sorted, that covers all the rule's names.
    counted: Annotated[Ints, ENTRY]  # a module, and a counter that it adds 1 to
    term_counters: Annotated[Ints, OTHER]  # [term, 4]; NO_COUNTER fills the last places
    term_value: Annotated[Floats, OTHER]
    term_never: Annotated[Bools, OTHER]
    # The user's own functions, which may tell any two modules or flights apart. They go by places
    # in the problem as it was given.
    load_costs: Annotated[LoadCosts | None, OTHER]
    members: Annotated[Ints, ENTRY]  # a module, and the place of one that it stands for
    fleet_place: Annotated[Ints, FLIGHT]  # from 1; 0 where they are not asked

    # The rules between launches.

    precedence: Annotated[Ints, ENTRY]  # a module, a `before` rule, and its side of that rule
    # A module that is on both sides of a rule with a lag cannot fly.
    lag: Annotated[Floats, RULE]
    spacing: Annotated[float, OTHER]
    vehicle: Annotated[Ints, FLIGHT]  # shared by those with a turnaround between them, else 0
    turnaround: Annotated[Floats, FLIGHT]

    # The objective. Model III adds Σ flows[i, j] · multipliers[s, t] over ordered pairs; both
    # are empty without it.

    flows: Annotated[Floats, MODULE, MODULE]
    multipliers: Annotated[Floats, FLIGHT, FLIGHT]
    # Among plans of equal value, the better has the lower fares, and then the fewer flights for the
    # modules of each batch. Only then does interference count.
    fare: Annotated[Floats, FLIGHT]
    batch: Annotated[Ints, MODULE]  # shared by the pieces of a row, else NO_GROUP
    fewest_flights: Annotated[bool, OTHER]  # the objective is "flights"
    soft_dates: Annotated[bool, OTHER]  # a date conflict is paid for, and breaks no hard rule
    conflict_penalty: Annotated[float, OTHER]

    @property
    def modules(self) -> int:
        return len(self.size)

    @property
    def flights(self) -> int:
        return len(self.capacity)

    @property
    def has_sites(self) -> bool:
        return bool(self.multipliers.size)

    @property
    def dates_bind(self) -> bool:
        """Whether dates alone forbid some modules to share a flight."""
        return bool(not self.soft_dates and self.opens.max() > self.closes.min())

    @property
    def has_fixed_dates(self) -> bool:
        """Whether every flight has but one date on which it can launch."""
        return bool(((self.flight_closes <= self.flight_opens + 2 * TOLERANCE) | self.dummy).all())

    @property
    def is_timetabled(self) -> bool:
        """Whether one flight's launch can depend on another's."""
        return bool(self.spacing or len(self.precedence) or self.turnaround.any())

    @property
    def needs_launches(self) -> bool:
        """Whether a plan is its loads and its launches, as the loads alone do not settle it."""
        return any(rule.in_arrays(self) for rule in RULES.values() if rule.needs_launches)

    @property
    def optional_rules(self) -> frozenset[str]:
        """The rules here that a solver must know of, by the names in `Problem.optional_rules`."""
        return frozenset(name for name, rule in RULES.items() if rule.in_arrays(self))

    @property
    def is_monotone(self) -> bool:
        """Whether every part of a valid load is valid, so that more cargo never repairs one."""
        return not self.overhang().any() and all(RULES[r].is_monotone for r in self.optional_rules)

    def may_be_left(self) -> Bools:
        """[module]"""
        leave_costs = self.prices[:, self.column[self.dummy]]
        return np.asarray(np.isfinite(leave_costs).any(axis=1))[self.row]

    def curve_has(self, slopes: Floats) -> Bools:
        """[curve] Whether any of its hinges has one of these slopes above 0."""
        return np.diff(np.append(0, np.cumsum(slopes > 0))[self.curve_start]) > 0

    def hinges_of(self, modules: Ints) -> "Hinges":
        """Those of these modules, each owned by its module's place among them."""
        hinge, owner = spans(self.curve_start, self.curve[modules])
        return Hinges(owner, self.due[hinge], self.early_cost[hinge], self.late_cost[hinge])

    def rule_owners(self) -> Ints:
        """[rule] The tag that each entry is listed under."""
        return np.repeat(np.arange(len(self.rule_start) - 1), np.diff(self.rule_start))

    def subset(self, modules: Ints, flights: Ints) -> "Arrays":
        """The problem of putting these modules on these flights."""
        chosen, fields = {MODULE: modules, FLIGHT: flights}, self._asdict()
        for name, axes in AXES.items():
            for k, axis in enumerate(axes):
                if axis is ENTRY:
                    fields[name] = _entries_of(fields[name], modules, self.modules)
                elif axis in chosen and fields[name].shape[k]:
                    fields[name] = fields[name].take(chosen[axis], axis=k)
        return Arrays(**fields)

    def all_flying(self, modules: Ints | None = None) -> "Arrays":
        """These modules, or else all, without the dummy flight, so that none may be left."""
        modules = np.arange(self.modules) if modules is None else modules
        return self.subset(modules, np.flatnonzero(~self.dummy))

    def with_sizes(self, size: Floats, capacity: Floats) -> "Arrays":
        """The same problem with more sizes. They are limited, and 0 in every other respect."""
        fields, more = self._asdict(), size.shape[1]
        for name, axes in AXES.items():
            if SIZE in axes:
                fields[name] = np.pad(fields[name], [(0, more * (axis is SIZE)) for axis in axes])
        fields["size"][:, len(self.emphasis) :] = size
        fields["capacity"][:, len(self.emphasis) :] = capacity * (1 + TOLERANCE)
        return Arrays(**fields)

    def without(self, rules: Iterable[str]) -> "Arrays":
        """The problem with these optional rules dropped."""
        fields = self._asdict()
        for name, nothing in (field for rule in rules for field in RULES[rule].fields.items()):
            if AXES[name][0] in (MODULE, FLIGHT, SIZE, RULE):
                fields[name] = np.full_like(fields[name], nothing)
            else:
                fields[name] = fields[name][:0] if np.ndim(fields[name]) else nothing
        return Arrays(**fields)

    def launching_at(self, launches: Floats) -> "Arrays":
        """With each flight held to its launch, unless that is NaN or outside its own window."""
        is_held = (self.flight_opens <= launches) & (launches <= self.flight_closes)
        return self._replace(
            flight_opens=np.where(is_held, launches, self.flight_opens),
            flight_closes=np.where(is_held, launches + TOLERANCE, self.flight_closes),
        )

    def for_partial_loads(self) -> "Arrays":
        """The rules that every part of a valid load keeps."""
        if self.is_monotone:
            return self
        eased = self.without(r for r in self.optional_rules if not RULES[r].is_monotone)
        return eased._replace(capacity=self.capacity + self.overhang())

    def for_feasibility(self) -> "Arrays":
        """The same hard rules, with every plan's value 0."""
        return self._replace(
            cost=np.zeros_like(self.cost),
            prices=np.where(np.isfinite(self.prices), 0.0, np.inf),
            barred_prices=np.zeros((0, 0)),
            curve=np.zeros_like(self.curve),
            rule_value=np.zeros_like(self.rule_value),
            term_value=np.zeros_like(self.term_value),
            load_costs=self.load_costs and self.load_costs.scaled(0),
            flows=np.zeros((0, 0)),
            multipliers=np.zeros((0, 0)),
            fare=np.zeros_like(self.fare),
            batch=np.full_like(self.batch, NO_GROUP),
            fewest_flights=True,
        )

    def overhang(self) -> Floats:
        """[size] How far a part of a valid load may pass its capacity: 0 but for negative sizes."""
        return np.asarray(np.maximum(-self.size, 0).sum(axis=0))

    def fits(self, modules: Ints, flights: Ints) -> Bools:
        """[module, flight] Whether a plan could put the module there, were nothing else aboard."""
        return self.fit_in_pairs(modules[:, None], flights, self.overhang())

    def fit_in_pairs(self, modules: Ints, flights: Ints, overhang: Floats) -> Bools:
        """As `fits`, for each module with the flight beside it; the two are broadcast. The caller
        keeps `overhang`, which takes a pass over all the modules to work out."""
        fit = np.isfinite(self.prices[self.row[modules], self.column[flights]])
        fit &= self.slots[flights] > 0
        opens = np.maximum(self.opens[modules], self.flight_opens[flights])
        closes = np.minimum(self.closes[modules], self.flight_closes[flights])
        fit &= (opens <= closes) | self.dummy[flights]
        for k in range(self.size.shape[1]):
            fit &= self.size[modules, k] <= self.capacity[flights, k] + overhang[k]
        return np.asarray(fit)

    def price_table(self, modules: Ints, flights: Ints) -> Floats:
        """[module, flight] Assignment costs, infinite where the flight is not allowed."""
        return self.prices[np.ix_(self.row[modules], self.column[flights])]

    def clashes(self, rows: Ints, columns: Ints) -> Bools:
        """[module, module] Whether two modules have no date in common."""
        opens = np.maximum.outer(self.opens[rows], self.opens[columns])
        clash = opens > np.minimum.outer(self.closes[rows], self.closes[columns])
        return np.asarray(clash & np.not_equal.outer(rows, columns))

    def rule_table(self, rows: Ints, columns: Ints) -> tuple[Floats, Bools]:
        """[module, module] The rules' value for each pair, and whether one of them says never."""
        shape = len(rows), len(columns)
        value, never = np.zeros(shape), np.zeros(shape, dtype=bool)
        theirs = self.tag[columns]
        for k in np.flatnonzero(self.tag[rows]):
            first, last = self.rule_start[self.tag[rows[k]] : self.tag[rows[k]] + 2]
            if first < last:
                at = first + np.searchsorted(self.rule_tag[first : last - 1], theirs)
                ruled = (self.rule_tag[at] == theirs) & (columns != rows[k])
                value[k], never[k] = self.rule_value[at] * ruled, self.rule_never[at] & ruled
        return value, never

    def pair_table(self, rows: Ints, columns: Ints) -> tuple[Floats, Bools]:
        """[module, module] `q` for two modules on one flight, and whether a hard rule bars that."""
        value, never = self.rule_table(rows, columns)
        q = (self.size[rows] * self.emphasis) @ self.size[columns].T + value
        q[np.equal.outer(rows, columns)] = 0
        clash = self.clashes(rows, columns)
        if self.soft_dates:
            return np.where(clash, self.conflict_penalty, q), never
        return q, never | clash

    def flight_kinds(self) -> Ints:
        """[flight] A number shared by flights that can trade loads without changing a score."""
        if self.has_sites:
            return np.arange(self.flights)
        alike = row_numbers(self.prices[np.unique(self.row)].T)
        scored = self._replace(column=alike[self.column], cost=self.cost * self.fewest_flights)
        return scored._kinds(FLIGHT)

    def module_kinds(self) -> Ints:
        """[module] A number shared by modules that can trade places without changing a score."""
        if self.has_sites:
            return np.arange(self.modules)
        named = [getattr(self, name)[:, 0] for name, axes in AXES.items() if axes == (ENTRY,)]
        everyone = np.arange(self.modules)
        own = np.where(np.isin(everyone, np.concatenate(named)), everyone, UNPLACED)
        return self._replace(priority=own, batch=own)._kinds(MODULE)

    def _kinds(self, axis: Axis) -> Ints:
        traits = [getattr(self, name) for name, axes in AXES.items() if axes[0] is axis]
        return row_numbers(np.column_stack([trait for trait in traits if len(trait)]))


AXES: dict[str, tuple[Axis, ...]] = {
    name: hint.__metadata__ for name, hint in Arrays.__annotations__.items()
}


def _entries_of(entries: Ints, modules: Ints, count: int) -> Ints:
    """The entries whose first column names one of `modules`, with those numbered afresh."""
    if not len(entries):
        return entries
    number = np.full(count, UNPLACED)
    number[modules] = np.arange(len(modules))
    kept: Ints = entries[number[entries[:, 0]] != UNPLACED]
    kept[:, 0] = number[kept[:, 0]]
    return kept
