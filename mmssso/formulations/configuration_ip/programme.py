"""Model II's variables and rows, in PuLP."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mmssso.core.run import INTEGRALITY, Run
from mmssso.formulations.backends.pulp_model import LinearModel, Variable
from mmssso.formulations.building import linear_costs, never_tags
from mmssso.formulations.configuration_ip.configurations import Configuration, configurations
from mmssso.formulations.scaling import whole_room
from mmssso.model.arrays import Floats, Ints
from mmssso.model.grouping import members

# The surrogate touches a load's square where the load is these multiples of the mean.
TANGENTS = (0.25, 0.5, 0.75, 0.9, 1.0, 1.1, 1.25, 1.5, 2.0, 3.0)


class Copy(NamedTuple):
    """One copy of a configuration: o_j, and I_ij by module."""

    flights: Ints
    is_open: Variable
    aboard: dict[int, Variable]


class Programme:
    """The model but for its objective, which waits in `costs` to be scaled."""

    def __init__(self, run: Run) -> None:
        self.arrays = a = run.arrays
        self.model = LinearModel(run)
        self.copies: list[Copy] = []
        self.costs: list[tuple[Variable, float]] = []
        self._limits, self._never = whole_room(a), never_tags(a)
        self._mean = np.abs(a.size).sum(axis=0) / a.flights
        for configuration in configurations(a):
            self._add_copies(configuration)
        self.places_every_module = self._place_modules()
        self._limit_fleet()

    def plan(self, values: Floats) -> Ints:
        """The plan that a solver's values stand for. A module goes where its value is largest."""
        places = [(i, j, x) for j, one in enumerate(self.copies) for i, x in one.aboard.items()]
        modules, copies, variables = zip(*places, strict=True)
        order = np.lexsort((-values[self.model.columns(variables)], modules))
        first = np.unique(np.array(modules)[order], return_index=True)[1]
        used, choice = np.unique(np.array(copies)[order[first]], return_inverse=True)
        taken: dict[int, int] = defaultdict(int)
        flight_of = []
        for j in used:
            flights = self.copies[j].flights
            flight_of.append(flights[taken[flights[0]]])
            taken[flights[0]] += 1
        return np.array(flight_of, dtype=np.int64)[choice]

    def is_whole(self, values: Floats) -> bool:
        """Whether every I_ij and o_j is 0 or 1, as in a relaxation they need not be."""
        binaries = [x for copy in self.copies for x in (copy.is_open, *copy.aboard.values())]
        found = values[self.model.columns(binaries)]
        return bool(np.abs(found - np.rint(found)).max() <= INTEGRALITY)

    def start(self, plan: Ints) -> tuple[Ints, Floats]:
        """A plan as HiGHS's columns and their values; none if a load has no copy left."""
        loads = enumerate(members(plan, self.arrays.flights))
        waiting = {t: set(load.tolist()) for t, load in loads if len(load)}
        variables, values = [], []
        for flights, is_open, aboard in self.copies:
            held = (t for t in waiting if waiting[t] <= aboard.keys() and t in flights)
            load = waiting.pop(next(held, -1), set())
            variables += [is_open, *aboard.values()]
            values += [bool(load), *(i in load for i in aboard)]
        if waiting:
            variables, values = [], []
        return self.model.columns(variables), np.array(values, dtype=float)

    def names(self) -> tuple[dict[int, str], list[Ints]]:
        """`x_I_T_J` and `o_T_J` by HiGHS's column, and for each T its alike flights."""
        kinds = {int(copy.flights[0]): copy.flights for copy in self.copies}
        number = {first: t for t, first in enumerate(kinds)}
        variables, names = [], []
        for j, (flights, is_open, aboard) in enumerate(self.copies):
            t = number[flights[0]]
            variables += [is_open, *aboard.values()]
            names += [f"o_{t}_{j}", *(f"x_{i}_{t}_{j}" for i in aboard)]
        columns = self.model.columns(variables).tolist()
        return dict(zip(columns, names, strict=True)), list(kinds.values())

    def forbid_load(self, flight: int, load: Ints, unless: Ints) -> None:
        """Keep a load off a flight and its like, unless one of some other modules joins it."""
        for flights, _, aboard in self.copies:
            if flight in flights and all(i in aboard for i in load):
                relief = [(aboard[i], -1) for i in unless if i in aboard]
                self.model.at_most([*((aboard[i], 1) for i in load), *relief], len(load) - 1)

    def _place_modules(self) -> bool:
        """Whether every module has some configuration to go in."""
        choices: list[list[Copy]] = [[] for _ in range(self.arrays.modules)]
        for copy in self.copies:
            for i in copy.aboard:
                choices[i].append(copy)
        for i, choice in enumerate(choices):
            if choice:
                self.model.exactly_one(copy.aboard[i] for copy in choice)
                # Implied, but it shows the LP how many dates the windows need.
                self.model.at_most([(copy.is_open, -1) for copy in choice], -1)
        return all(choices)

    def _limit_fleet(self) -> None:
        opened = defaultdict(list)
        for flights, is_open, _ in self.copies:
            opened[flights[0], len(flights)].append((is_open, 1))
        for (_, count), terms in opened.items():
            self.model.at_most(terms, count)

    def _add_copies(self, configuration: Configuration) -> None:
        a, model = self.arrays, self.model
        flights, modules, off_date, copies = configuration
        prices = linear_costs(a, modules, flights[:1])[:, 0] + a.conflict_penalty * off_date
        for _ in range(copies):
            aboard = {i: model.variable(binary=True) for i in modules.tolist()}
            copy = Copy(flights, model.variable(binary=True), aboard)
            self.copies.append(copy)
            self.costs += zip(aboard.values(), prices.tolist(), strict=True)
            self._limit_load(copy, modules)
            self._part_never_pairs(copy)
            if a.fewest_flights:
                self.costs.append((copy.is_open, a.cost[flights[0]]))
            else:
                self._level_load(copy, modules)
        for earlier, later in pairwise(self.copies[-copies:]):
            model.at_most([(later.is_open, 1), (earlier.is_open, -1)], 0)

    def _limit_load(self, copy: Copy, modules: Ints) -> None:
        """Σ_i need_i I_ij ≤ room · o_j. The last limit, the count, keeps a closed one empty."""
        need, room = self._limits.need[modules], self._limits.room[copy.flights[0]]
        room = np.append(room[:-1], min(room[-1], len(modules)))
        binding = np.flatnonzero(np.maximum(need[:, :-1], 0).sum(axis=0) > room[:-1])
        for k in [*binding, -1]:
            load = zip(copy.aboard.values(), need[:, k].tolist(), strict=True)
            self.model.at_most([*load, (copy.is_open, -room[k])], 0)

    def _part_never_pairs(self, copy: Copy) -> None:
        if not self._never:
            return
        tagged = defaultdict(list)
        for i, x in copy.aboard.items():
            tagged[self.arrays.tag[i]].append(x)
        present = [(g, h) for g, h in self._never if g in tagged and h in tagged]
        carries = {g: self._any(tagged[g]) for g in {g for pair in present for g in pair}}
        for g, h in present:
            rivals = tagged[g] if g == h else [carries[g], carries[h]]
            self.model.at_most([*((x, 1) for x in rivals), (copy.is_open, -1)], 0)

    def _any(self, variables: list[Variable]) -> Variable:
        if len(variables) == 1:
            return variables[0]
        some = self.model.variable()
        for x in variables:
            self.model.at_most([(x, 1), (some, -1)], 0)
        return some

    def _level_load(self, copy: Copy, modules: Ints) -> None:
        """The surrogate for ½ p A²: the highest of its tangents, with A in mean loads."""
        a, model = self.arrays, self.model
        for k in np.flatnonzero(a.emphasis * self._mean):
            total, half_square = model.variable(), model.variable()
            shares = (a.size[modules, k] / self._mean[k]).tolist()
            model.at_most([*zip(copy.aboard.values(), shares, strict=True), (total, -1)], 0)
            for at in TANGENTS:
                model.at_most([(total, at), (copy.is_open, -at * at / 2), (half_square, -1)], 0)
            self.costs.append((half_square, a.emphasis[k] * self._mean[k] ** 2))
