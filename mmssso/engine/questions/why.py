"""`why`: each other place that one module could go, with its cost or the rule against it."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mmssso.core.alternatives import Alternatives, Option
from mmssso.engine.earlier import Plan, launch_times
from mmssso.engine.questions.naming import module_meant
from mmssso.engine.questions.valid_plan import valid_plan
from mmssso.engine.record.record import Record, tell
from mmssso.engine.result import Result
from mmssso.explain.naming import joined
from mmssso.explain.trials import Trial, Trials
from mmssso.model.arrays import TOLERANCE
from mmssso.model.encoding import encode, encode_plan, time_number
from mmssso.model.entities import Module
from mmssso.model.evaluator import evaluate, launches_near
from mmssso.model.manifest import days_text, label, labels_of, moment_of, window_text
from mmssso.model.problem import Problem
from mmssso.model.scheduling import USUAL
from mmssso.report.worth import change_text
from mmssso.wording import figure, listed


@dataclass(frozen=True, kw_only=True)
class Why(Alternatives):
    """What `why` returns.

    Parameters
    ----------
    module, flight
        The module's id, and its flight in the plan, or `None` if it is left behind.
    text
        Where it is, and whether it would be better elsewhere.
    options
        Each has a `flight`, the `change` in the value or `None` if a rule forbids it, and a `text`.
        Those that are allowed come first, from the cheapest.
    warnings, problem
        What reading the plan warned of, and the problem.
    """

    def _repr_html_(self) -> str:
        from mmssso.report.why import why_html

        return why_html(self)


def why(problem: Problem, plan: Plan, module: str | Module) -> Why:
    """Say why a module is where it is, by trying it everywhere else.

    With those that must fly with it, it is tried on each other flight that flies, on one idle copy
    of each kind, and left behind. Nothing else moves, but the launches are chosen anew.

    Parameters
    ----------
    problem
        The problem.
    plan
        A valid plan, as for `check`.
    module
        Its id or its name.

    Returns
    -------
    Why

    Raises
    ------
    InputError
        If the plan is not valid, or the module is unknown or could be one of several.
    """
    return why_in(*valid_plan(problem, plan), module)


def why_in(record: Record, result: Result, module: str | Module) -> Why:
    """As `why`, for a plan that has been checked."""
    assignment, told = result.assignment or {}, list[str]()
    meant = module_meant(result.problem, assignment, module, told.append)
    tell(told)
    flight = assignment[meant.id]
    launch = next((load.launch for load in result.loads or () if load.flight == flight), None)
    if flight in record.gone:
        places = [*(x.flight for x in result.loads or () if x.flight != flight), None]
        options = [_forbidden(place, Trial(None, "dates", "it has flown")) for place in places]
        sentences = [f"{label(meant)} flew on flight {flight} on {launch}, and that is a fact."]
    else:
        moves = _Moves(record, result, meant)
        options = sorted(moves.options(), key=lambda x: math.inf if x.change is None else x.change)
        where = "left behind" if flight is None else f"on flight {flight}"
        when = "" if launch is None else f", which launches on {launch}"
        window = window_text(replace(meant, latest=result.problem.real_latest(meant)))
        own = label(meant, window * (window != "any time"))
        sentences = [f"{own} is {where}{when}.", *moves.remarks(options)]
    return Why(
        module=meant.id,
        flight=flight,
        text=" ".join(sentences),
        options=tuple(options),
        warnings=(*result.warnings, *told),
        problem=result.problem,
    )


def _forbidden(flight: str | None, trial: Trial) -> Option:
    opening = "It cannot stay behind" if flight is None else f"Not on {flight}"
    return Option(flight, None, f"{opening}: {trial.reason}.", trial.kind, trial.is_proved)


class _Moves:
    """Those of a module that is still to come, in the problem that is left."""

    def __init__(self, record: Record, result: Result, module: Module) -> None:
        assert record.remaining and result.assignment
        self.record, self.result, self.problem = record, result, record.remaining
        problem, loads = self.problem, result.loads or ()
        a, plan = encode(problem), encode_plan(problem, result.assignment)
        self.launches = launch_times(
            problem, {x.flight: x.launch for x in loads if x.launch is not None}
        )
        best = launches_near(a, plan, self.launches, USUAL)
        self.trials = Trials(problem, a, plan, self.launches, USUAL, hint=best, names_target=False)
        self.saving = 0 if best is None else self.trials.value - evaluate(a, plan, best).value
        i = next(i for i, m in enumerate(problem.modules) if m.id == module.id)
        self.module, self.modules, self.source = module, self.trials.with_mates(i), int(plan[i])

    def options(self) -> Iterator[Option]:
        a, problem = self.trials.a, self.problem
        flown = [t for t in range(len(problem.flight_ids)) if len(self.trials.loads[t])]
        # Those that launch nearest to the module's own dates are the ones that a planner thinks of.
        ends = a.opens[self.modules].max(), a.closes[self.modules].min()
        distance = np.nan_to_num(np.maximum(ends[0] - self.launches, self.launches - ends[1]))
        for t in sorted(flown, key=lambda t: max(distance[t], 0)):
            if t != self.source:
                yield self._option(t)
        for copies in self._idle_copies():
            tried = map(self._option, copies)
            yield min(tried, key=lambda x: math.inf if x.change is None else x.change)
        for load in self.result.loads or ():
            if load.flown:
                yield _forbidden(load.flight, Trial(None, "dates", "that flight has flown"))
        if not a.dummy.any():
            yield _forbidden(None, Trial(None, "unplaced", "it must fly, as it has no leave_cost"))
        elif not a.dummy[self.source]:
            yield self._option(a.flights - 1)

    def remarks(self, options: list[Option]) -> Iterator[str]:
        """`options` are in order."""
        if mates := labels_of(self.problem.modules[i] for i in self.modules[1:].tolist()):
            yield f"It must fly with {listed(mates)}, so they are moved as one."
        best = options[0] if options else None
        if reason := self.result.left_because.get(self.module.id):
            yield reason
        elif best is None or best.change is None:
            yield "No single move can put it elsewhere."
        elif best.change < 0:
            yield f"It would be better {'on ' + best.flight if best.flight else 'left behind'}."
        else:
            yield "No other place is better, unless other cargo moves too."
        if self.saving > TOLERANCE * abs(self.trials.value):
            yield f"Each move counts the {figure(self.saving)} that other launches would save."
        if self.module.id in self.result.marks.kept and not reason:
            yield "Its keep mark holds it there."

    def _idle_copies(self) -> Iterator[list[int]]:
        """For each entry of the fleet, one of each sort among its idle copies."""
        problem, kinds = self.problem, self.trials.a.flight_kinds().tolist()
        entries = [problem.origin.entries.get(f.id, f).id for f in problem.flights for _ in f.ids]
        idle: dict[str, dict[int, int]] = defaultdict(dict)
        for t, name in enumerate(problem.flight_ids):
            if not len(self.trials.loads[t]) and name not in self.record.gone:
                idle[entries[t]].setdefault(kinds[t], t)
        return (list(copies.values()) for copies in idle.values())

    def _option(self, t: int) -> Option:
        trial = self.trials.move(self.modules, t)
        flight = None if self.trials.a.dummy[t] else self.problem.flight_ids[t]
        if trial.change is None:
            return _forbidden(flight, trial)
        opening = "Leaving it behind" if flight is None else f"Moving it to {flight}"
        if self.trials.a.dummy[self.source]:
            opening = f"Flying it on {flight}"
        text = f"{opening} would {change_text(self.result.problem, trial.change)}"
        if effects := list(self._effects(t, trial)):
            text += f": {joined(effects)}"
        doubt = "" if trial.is_proved else " Better launches may exist."
        return Option(flight, trial.change, f"{text}.{doubt}", None, trial.is_proved)

    def _effects(self, t: int, trial: Trial) -> Iterator[str]:
        a, problem, loads = self.trials.a, self.problem, self.trials.loads
        if not a.dummy[t] and not len(loads[t]):
            yield "that flight would fly for it alone"
        if trial.has_conflict:
            yield "the plan would pay the conflict_penalty for a date conflict, and not be valid"
        elif not a.dummy[t]:
            yield from self._dates(t, trial)
        if not a.dummy[self.source] and len(loads[self.source]) == len(self.modules):
            yield f"{problem.flight_ids[self.source]} would no longer fly"

    def _dates(self, t: int, trial: Trial) -> Iterator[str]:
        a, problem = self.trials.a, self.problem
        opens, closes = a.opens[self.modules].max(), a.closes[self.modules].min() - TOLERANCE
        if self.launches[t] < opens - TOLERANCE:
            yield f"that flight would have to wait until {moment_of(problem, opens)}"
        elif self.launches[t] > closes + TOLERANCE:
            yield f"that flight would have to launch by {moment_of(problem, np.round(closes, 9))}"
        if trial.launches is not None:
            due = time_number(problem.real_latest(self.module), math.inf) - problem.gap
            if (days := round(trial.launches[t] - due, 4)) > 0:
                yield f"the module would be late by {days_text(problem, days)}"
