"""What one move would do to a valid plan: the change in its value, or the rule that forbids it.

The evaluator scores the two loads that change, and the whole plan only where launches or sites
tie flights to one another.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mmssso.explain.naming import hard_window, joined
from mmssso.explain.sources import bars, destinations
from mmssso.model.arrays import FIRST, NO_GROUP, SECOND, Arrays, Floats, Ints
from mmssso.model.entities import Module
from mmssso.model.evaluator import Score, evaluate, schedule_of, tidy_sum
from mmssso.model.grouping import members
from mmssso.model.manifest import amount_text, days_text, label, order_text
from mmssso.model.problem import Problem
from mmssso.model.rules import RULES
from mmssso.model.scheduling import BRIEF
from mmssso.model.violation import Kind
from mmssso.wording import counted

# Work counts the modules scored, with a fixed part for each score and each search for launches.
MOST_WORK, SCORE_WORK, LAUNCH_WORK = 2_000_000, 2_000, 50_000
_ACROSS_FLIGHTS = [
    name for name, rule in RULES.items() if rule.kind == "launches" or rule.needs_launches
]


class Trial(NamedTuple):
    change: float | None  # `None` if a rule forbids the move
    kind: Kind | None = None  # of that rule
    reason: str = ""  # as a clause: `heavy would carry too many modules`
    launches: Floats | None = None  # [flight] where the value needs them
    is_proved: bool = True  # no other launches would do better
    has_conflict: bool = False  # it pays the `conflict_penalty`


def _forbidden(kind: Kind, reason: str) -> Trial:
    return Trial(None, kind, reason)


class Trials:
    """Each move starts from the same plan. Where dates have a price or a rule, the launches are
    chosen anew, with this `effort`, from the `hint` or else the plan's own."""

    def __init__(
        self,
        problem: Problem,
        a: Arrays,
        plan: Ints,
        launches: Floats | None,
        effort: float = BRIEF,
        *,
        hint: Floats | None = None,
        names_target: bool = True,
    ) -> None:
        self.problem, self.a, self.plan = problem, a, plan
        self.launches, self.effort = launches, effort
        self.hint = launches if hint is None else hint
        self.names_target = names_target  # or else a reason calls it "that flight"
        self.loads = members(plan, a.flights)
        self._is_linked = a.is_timetabled or a.needs_launches or a.has_sites
        self._work = 0
        self._apart, self._overhang = a.without(_ACROSS_FLIGHTS), a.overhang()
        self._groups = members(a.group, int(a.group.max()) + 1)
        self._scores: dict[tuple[int, bytes], Score] = {}

    @property
    def are_spent(self) -> bool:
        """Whether more would keep a result waiting. It goes by work, so that results repeat."""
        return self._work > MOST_WORK

    def with_mates(self, i: int) -> Ints:
        """Module i, and then those that must fly with it."""
        group = self.a.group[i]
        mates = np.array([i]) if group == NO_GROUP else self._groups[group]
        return np.append(i, mates[mates != i])

    def move(self, modules: Ints, t: int) -> Trial:
        """Take these modules from the flight that they share, and put them on flight t."""
        if unfit := self.unfit(modules, t):
            return unfit
        s = int(self.plan[modules[0]])
        # Cargo that is left behind is under no rule of a load, so the rest of it is of no account.
        source = modules if self.a.dummy[s] else self.loads[s]
        target = modules[:0] if self.a.dummy[t] else self.loads[t]
        changes = ((t, target, np.append(modules, target)), (s, source, _less(source, modules)))
        values = []
        for flight, old, new in changes:
            if len(new) and not (score := self._score(flight, new)).allowed:
                return self._broken_load(flight, new, score, modules)
            values += [self._value(flight, new), -self._value(flight, old)]
        if self._is_linked:
            return self._in_whole_plan(modules, t)
        return Trial(tidy_sum(values), has_conflict=not self._score(t, changes[0][2]).valid)

    def unfit(self, modules: Ints, t: int) -> Trial | None:
        """Why one of them could not be there, were nothing else aboard."""
        fits = self.a.fit_in_pairs(modules, np.array([t]), self._overhang)
        if fits.all():
            return None
        i = int(modules[fits.argmin()])
        if i == modules[0]:
            return self._misfit(i, t, "it", "its")
        mate = label(self.problem.modules[i])
        found = self._misfit(i, t, mate, f"{mate}'s")
        return found._replace(reason=f"it flies together with {mate}, and {found.reason}")

    @cached_property
    def value(self) -> float:
        return evaluate(self.a, self.plan, self.launches if self.a.needs_launches else None).value

    def _name(self, t: int, is_target: bool = True) -> str:
        return "that flight" if is_target and not self.names_target else self.problem.flight_ids[t]

    def _score(self, t: int, load: Ints) -> Score:
        if (key := (t, load.tobytes())) not in self._scores:
            self._work += SCORE_WORK + len(load)
            alone = self._apart.subset(load, np.array([t]))
            self._scores[key] = evaluate(alone, np.zeros(len(load), dtype=np.int64))
        return self._scores[key]

    def _value(self, t: int, load: Ints) -> float:
        return self._score(t, load).value if len(load) else 0.0

    def _misfit(self, i: int, t: int, it: str, its: str) -> Trial:
        a, problem, module = self.a, self.problem, self.problem.modules[i]
        if a.dummy[t]:
            why = "is locked" if module.leave_cost is not None else "has no leave_cost"
            return _forbidden("unplaced", f"{it} must fly, as it {why}")
        name, own, origin = self._name(t), problem.flight_ids[t], problem.origin
        if not a.slots[t]:
            return _forbidden("count", f"{name} {origin.gone.get(own, 'takes no cargo')}")
        if np.isinf(a.prices[a.row[i], a.column[t]]):
            barred = bars(problem, np.array([i]), np.array([t]))
            if barred["max_piece"].any():
                return _forbidden("max_piece", f"{it} is larger than the max_piece of {name}")
            if barred["destination"].any():
                there = problem.fleet[t].destination
                return _forbidden("destination", f"the destination of {name} is {there}")
            if not module.priority:
                return _forbidden("not-allowed", f"priority 0 locks {it} to {module.start}")
            return _forbidden("not-allowed", f"{it} is not allowed on {name}")
        if len(over := np.flatnonzero(a.size[i] > a.capacity[t] + self._overhang)):
            size = problem.size_names[over[0]]
            return _forbidden("capacity", f"{its} {size} is more than {name} can carry")
        dates = window_left(problem, module)
        if own in origin.delayed:
            delay = f"{name} is delayed to {origin.delayed[own]}"
            its = "the module's" if its == "its" and not self.names_target else its
            return self._no_date(f"{delay}, which {its} window ({dates}) does not allow")
        return self._no_date(f"{its} window ({dates}) does not suit {name}")

    def _no_date(self, reason: str) -> Trial:
        gap = f", given the gap of {days_text(self.problem, self.problem.gap)}"
        return _forbidden("dates", reason + gap * bool(self.problem.gap))

    def _broken_load(self, t: int, load: Ints, score: Score, moved: Ints) -> Trial:
        """More room would not mend a date or a "never" rule, so those are told first."""
        a, problem, name = self.a, self.problem, self._name(t, t != self.plan[moved[0]])
        if score.dateless[0] and not a.soft_dates:
            return self._no_date(self._clash(name, moved, _less(load, moved)))
        if score.never_pairs[0] or score.never_sets[0]:
            cargo = [problem.modules[i] for i in load.tolist()]
            if len(places := destinations(cargo)) > 1:
                return _forbidden("destination", f"{name} would have cargo for {joined(places)}")
            return _forbidden("never", self._never(name, cargo, load, moved))
        if score.overloaded.any():
            k = int(score.overloaded[0].argmax())
            over = self._amount(k, score.totals[0, k] - problem.fleet[t].capacity[self._size(k)])
            margin = ", which the margin has lowered" * bool(problem.margin)
            text = f"{name} would be over its {self._size(k)} capacity by {over}{margin}"
            return _forbidden("capacity", text)
        if score.crowded[0]:
            return _forbidden("count", f"{name} takes at most {counted(a.slots[t], 'module')}")
        if not score.underloaded.any():
            return _forbidden("load_costs", f"{name} would have a load that load_costs forbids")
        k = int(score.underloaded[0].argmax())
        short = self._amount(k, problem.fleet[t].min_load[self._size(k)] - score.totals[0, k])
        text = f"{name} would be short of its min_load in {self._size(k)} by {short}"
        return _forbidden("min_load", text)

    def _size(self, k: int) -> str:
        return self.problem.size_names[k]

    def _amount(self, k: int, amount: float) -> str:
        return amount_text(self.problem, self._size(k), float(f"{amount:.7g}"))

    def _clash(self, name: str, moved: Ints, aboard: Ints) -> str:
        a, problem = self.a, self.problem
        if a.opens[moved].max() > a.closes[moved].min():
            return "it shares no date with the modules that must fly with it"
        is_early = a.closes[moved].min() < a.opens[aboard].max()
        i = aboard[a.opens[aboard].argmax() if is_early else a.closes[aboard].argmin()]
        other = label(problem.modules[i], window_left(problem, problem.modules[i]))
        return f"it shares no date with {other}, which is on {name}"

    def _never(self, name: str, cargo: Sequence[Module], load: Ints, moved: Ints) -> str:
        names = {own for module in cargo for own in (module.id, module.type)}
        between = next(
            between
            for i in moved.tolist()
            for own in (self.problem.modules[i].id, self.problem.modules[i].type)
            for between in self._never_rules.get(own, ())
            if names.issuperset(between) and _can_match(between, cargo)
        )
        text = f'it would break the "never" rule between {joined(between)} on {name}'
        is_rival = self.a.rule_table(moved, load)[1].any(axis=0) & ~np.isin(load, moved)
        rivals = [m for m, is_one in zip(cargo, is_rival, strict=True) if is_one]
        typed = [label(m) for m in rivals if m.type in between and len(between) == 2]
        return f"{text}, which carries {typed[0]}" if typed else text

    @cached_property
    def _never_rules(self) -> dict[str | None, list[tuple[str, ...]]]:
        """Under each of their names."""
        rules: dict[str | None, list[tuple[str, ...]]] = {}
        for rule in self.problem.interference:
            for name in set(rule.between) if rule.value == "never" else ():
                rules.setdefault(name, []).append(rule.between)
        return rules

    def _in_whole_plan(self, modules: Ints, t: int) -> Trial:
        a, plan = self.a, self.plan.copy()
        self._work += SCORE_WORK + a.modules + a.flights + LAUNCH_WORK * a.needs_launches
        plan[modules] = t
        launches, is_proved = None, True
        if a.needs_launches:
            launches, is_proved, _ = schedule_of(a, plan, self.hint, self.effort)
        is_dateless = a.needs_launches and launches is None
        score = evaluate(self._untimed if is_dateless else a, plan, launches)
        if len(score.stranded):
            return self._stranded(plan, int(score.stranded[0]), modules)
        if is_dateless or not score.can_launch:
            return self._no_launches(plan, t, is_proved)
        return Trial(tidy_sum([score.value, -self.value]), launches=launches, is_proved=is_proved)

    @cached_property
    def _untimed(self) -> Arrays:
        return self.a.without(name for name in _ACROSS_FLIGHTS if name != "before")

    def _stranded(self, plan: Ints, rule: int, moved: Ints) -> Trial:
        module, _, side = self.a.precedence[self.a.precedence[:, 1] == rule].T
        is_left, is_leaving = self.a.dummy[plan[module]], self.a.dummy[plan[moved[0]]]
        others = module[(side == SECOND) & ~is_left if is_leaving else (side == FIRST) & is_left]
        other = f"{label(self.problem.modules[others[0]])} {'flies' if is_leaving else 'is left'}"
        order = order_text(self.problem, self.problem.before[rule])
        return _forbidden("before", f"the rule is {order}, and {other}")

    def _no_launches(self, plan: Ints, t: int, is_proved: bool) -> Trial:
        """Names only as many of the rules between launches as it takes to rule the plan out."""
        problem, a = self.problem, self.a.for_feasibility()
        words: dict[Kind, str] = {
            "turnaround": "the turnaround",
            "spacing": f"the spacing of {days_text(problem, problem.spacing)}",
            "before": self._orders_of(plan),
        }
        needed = [kind for kind in words if kind in a.optional_rules]
        for kind in needed.copy() if is_proved else ():
            rest = a.without([kind])
            if needed[1:] and (found := evaluate(rest, plan)).is_settled and not found.can_launch:
                a = rest
                needed.remove(kind)
        verb = "keep" if is_proved else "were found that keep"
        text = f"no launches {verb} {joined([words[kind] for kind in needed])}"
        reason = f"with it on {self._name(t)}, {text}"
        return Trial(None, needed[0], reason, is_proved=is_proved)

    def _orders_of(self, plan: Ints) -> str:
        """The rule, if the moved modules are under just one."""
        module, rule, _ = self.a.precedence.T
        own = np.unique(rule[(plan != self.plan)[module]])
        if len(own) == 1 and self._hinges_on(plan, int(own[0])):
            return f"the rule {order_text(self.problem, self.problem.before[own[0]])}"
        return 'the "before" rules'

    def _hinges_on(self, plan: Ints, rule: int) -> bool:
        a = self.a.for_feasibility()
        eased = a._replace(precedence=a.precedence[a.precedence[:, 1] != rule])
        return evaluate(eased, plan).can_launch


def window_left(problem: Problem, module: Module) -> str:
    """Its window as it was written, and whatever has narrowed that."""
    written = problem.origin.written.get(module.id, module)
    parts = [hard_window(replace(written, latest=problem.real_latest(written)))]
    if problem.slack and module.deadline is not None:
        parts.append(f"less the slack of {days_text(problem, problem.slack)}")
    if written.earliest != module.earliest:
        parts.append(f"but only after {problem.origin.waits[module.id].reason}")
    return ", ".join(parts)


def _less(load: Ints, modules: Ints) -> Ints:
    return load[~np.isin(load, modules)]


def _can_match(names: Sequence[str], cargo: Sequence[Module]) -> bool:
    """Whether each name can have a module to itself, by Hall's theorem."""
    return all(
        sum(module.id in some or module.type in some for module in cargo) >= count
        for count in range(1, len(names) + 1)
        for some in combinations(names, count)
    )
