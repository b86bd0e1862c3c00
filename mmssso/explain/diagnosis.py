"""Finds causes and repairs them in turn, until the changed problem is seen to have a valid plan."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field

import numpy as np

from mmssso.core.run import Run
from mmssso.errors import InputError
from mmssso.explain.changes import Change, applied
from mmssso.explain.feasibility import by_enumeration, by_search
from mmssso.explain.iis import InfeasibleSubset, infeasible_subset, whole_problem
from mmssso.explain.limits import Limit, changes_for, eased, least_loads, tightened
from mmssso.explain.marks import marks_to_remove
from mmssso.explain.propagation import linked
from mmssso.explain.repairs import Repair, repair
from mmssso.explain.shortages import Shortage, shortages
from mmssso.model.arrays import Arrays, Ints
from mmssso.model.bulk import bulk_of
from mmssso.model.encoding import encode
from mmssso.model.evaluator import evaluate
from mmssso.model.problem import Problem

MOST_CAUSES = 30
# With more modules and flights than this, a changed problem takes too long to make.
MOST_ROWS = 50_000


@dataclass
class Cause:
    """An infeasible subset of the problem as it was given, and what is to be changed for it."""

    subset: InfeasibleSubset
    confined: Ints
    module: int | None  # the one that its repair makes room for
    places: list[Hashable] = field(default_factory=list)
    limits: list[Limit] = field(default_factory=list)


class Diagnosis:
    """`plan` is a witness: it is valid once all the changes are made. It may stay `None`.

    Causes are sought in `arrays`, which has no `min_load`, since no subset of the modules can be
    judged by that. With no shortage `found`, the `given` problem as a whole is the cause.
    """

    def __init__(self, problem: Problem, a: Arrays, found: list[Shortage], budget: Run) -> None:
        self.problem, self.given, self.budget = problem, a, budget
        self.arrays = a.without(["min_load"])
        self.causes: list[Cause] = []
        self.plan: Ints | None = None
        self._changes: dict[Hashable, Change] = {}
        self._limits: dict[Limit, list[Change]] = {limit: [] for limit in least_loads(problem)}
        if not found:
            whole = whole_problem(problem, a, budget)
            self.causes.append(Cause(whole, whole.modules, None, limits=list(self._limits)))
        try:
            self._work_through(found)
        except InputError:  # more copies of a flight can take another's name, or pass a limit
            self.plan = None

    def changes(self, cause: Cause) -> list[Change]:
        """A limit has changes only once there is a plan."""
        own = [self._changes[place] for place in cause.places if place in self._changes]
        return own + [change for limit in cause.limits for change in self._limits[limit]]

    def _work_through(self, found: list[Shortage]) -> None:
        problem, a, budget = self.problem, self.given, self.budget
        everything = np.arange(a.modules)
        is_new = not found or self._repair_each(problem, self.arrays, found)
        while is_new:
            if a.modules + a.flights > MOST_ROWS or budget.should_stop():
                return
            if self._changes:
                problem, a = self._changed(self._changes)
            lifted = self._lifted(problem, a)
            if not (found := shortages(lifted)):
                plan, is_impossible = by_search(lifted, budget.part(0.7 if self._limits else 1))
                if plan is not None:
                    self._settle(*self._without_needless_changes(problem, a, plan))
                found = [Shortage(everything, everything[:0])] * is_impossible
            is_new = self._repair_each(problem, lifted, found)

    def _changed(self, places: Iterable[Hashable]) -> tuple[Problem, Arrays]:
        problem = applied(self.problem, (self._changes[place] for place in places))
        return problem, encode(problem)._replace(soft_dates=False)

    def _lifted(self, problem: Problem, a: Arrays) -> Arrays:
        return eased(problem, a, dict.fromkeys(self._limits, math.inf))

    def _repair_each(self, problem: Problem, a: Arrays, found: list[Shortage]) -> bool:
        """Whether anything new is changed. `a` has the changes so far, and the limits lifted."""
        before, seen = (dict(self._changes), len(self._limits)), set[Hashable]()
        for suspects, confined in found:
            is_late = self.causes and self.budget.should_stop() and len(suspects) > 1
            if is_late or len(self.causes) >= MOST_CAUSES:
                break
            # What is said of one part of a bulk goes for them all.
            tied = (problem.modules[i] for i in linked(a, suspects).tolist())
            if (key := frozenset(bulk_of(module) or module.id for module in tied)) in seen:
                continue
            seen.add(key)
            subset = infeasible_subset(problem, a, suspects, self.budget)
            rivals = np.union1d(subset.modules, confined) if subset.lacks_room else subset.modules
            remedy = Repair([*marks_to_remove(problem, a, rivals, self.budget)])
            if not remedy.steps:
                remedy = repair(problem, a, subset, self.budget) or remedy
            self._record(subset, confined, remedy, is_given=a is self.arrays)
        return before != (self._changes, len(self._limits))

    def _record(
        self, subset: InfeasibleSubset, confined: Ints, remedy: Repair, is_given: bool
    ) -> None:
        limits = [step for step in remedy.steps if isinstance(step, Limit)]
        places = []
        for change in (step for step in remedy.steps if isinstance(step, Change)):
            known = self._changes.get(change.place)
            places += [change.place] * (known is None)
            if known is None or change.exceeds(known):
                self._changes[change.place] = change
        is_too_large = (
            len(subset.modules) == 1 and {"capacity", "max_piece"} & subset.constraints.keys()
        )
        if remedy.steps and not (places or is_too_large or set(limits) - self._limits.keys()):
            return  # an earlier cause has the same repair
        cause = Cause(subset, confined, remedy.module)
        if is_given:
            self.causes.append(cause)
        else:
            cause = self._as_given(cause)
        cause.places += places
        cause.limits += [limit for limit in limits if limit not in cause.limits]
        self._limits |= {limit: [] for limit in limits}

    def _as_given(self, cause: Cause) -> Cause:
        """Changes only loosen, so a cause that outlasts them is one of the given problem too. If
        fewer of its modules suffice there, it is more of an earlier cause."""
        modules = cause.subset.modules
        cause.subset = infeasible_subset(self.problem, self.arrays, modules, self.budget)
        shared = [len(np.intersect1d(c.subset.modules, modules)) for c in self.causes]
        nearest = self.causes[int(np.argmax(shared))]
        is_same = np.array_equal(nearest.subset.modules, cause.subset.modules)
        if is_same or (max(shared) and len(cause.subset.modules) < len(modules)):
            return nearest
        self.causes.append(cause)
        return cause

    def _without_needless_changes(
        self, problem: Problem, a: Arrays, plan: Ints
    ) -> tuple[Problem, Arrays, Ints]:
        """A later change can do the work of an earlier one."""
        share = self.budget.part(0.3)
        for place in list(self._changes) if len(self._changes) + len(self._limits) > 1 else ():
            if share.should_stop():
                break
            fewer = self._changed(other for other in self._changes if other != place)
            if (found := by_enumeration(self._lifted(*fewer), share).plan) is not None:
                del self._changes[place]
                (problem, a), plan = fewer, found
        return problem, a, plan

    def _settle(self, problem: Problem, a: Arrays, plan: Ints) -> None:
        """Set the lifted limits, and have the evaluator confirm the changes as they are told."""
        levels, plan = tightened(problem, a, list(self._limits), plan, self.budget)
        needs = {limit: list(changes_for(problem, a, limit, levels, plan)) for limit in levels}
        if levels:
            a = encode(applied(problem, (change for some in needs.values() for change in some)))
        if evaluate(a.for_feasibility(), plan).valid:
            self.plan, self._limits = plan, needs
            told = {limit for cause in self.causes for limit in cause.limits}
            self.causes[-1].limits += [limit for limit in needs if limit not in told]
