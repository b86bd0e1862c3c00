"""Runs several solvers on one problem, and sets their results side by side."""

import json
import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cache, cached_property
from importlib import import_module
from typing import Any

import numpy as np

from mmssso import engine, registry
from mmssso.arrays import Bools, Ints
from mmssso.encoding import encode, encode_plan
from mmssso.errors import Contradiction, Declined, InputError, SolverError
from mmssso.isolation import Request, failure, solve_isolated
from mmssso.problem import Problem
from mmssso.result import Result, relative_gap
from mmssso.solver import Limits, Solver, meets, refutes
from mmssso.wording import figure, suggest

FORMAT = 1

log = logging.getLogger("mmssso")


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Each solver's result, in the order run. `skipped` says why the others have none."""

    problem: Problem
    results: tuple[Result, ...]
    skipped: Mapping[str, str] = field(default_factory=dict)
    interrupted: bool = False

    def __getitem__(self, solver: str) -> Result:
        name = registry.ALIASES.get(solver, solver)
        by_name = {result.solver: result for result in self.results}
        if name in self.skipped:
            raise KeyError(f"{name} was skipped: {self.skipped[name]}")
        if name not in by_name:
            raise KeyError(f"{name!r} was not compared; {suggest(name, by_name)}")
        return by_name[name]

    @property
    def best(self) -> Result | None:
        """The best plan that breaks no hard rule. Among equals, a proved one, then the first."""

        def rank(result: Result) -> tuple[float, float, bool]:
            value, interference = (float(f"{x:.12e}") for x in (result.value, result.interference))
            return value, interference, result.status != "optimal"

        return min(filter(_has_plan, self.results), key=rank, default=None)

    @property
    def best_bound(self) -> float | None:
        """The highest lower bound that any solver proved."""
        return max((r.bound for r in self.results if r.bound is not None), default=None)

    def gap(self, result: Result | str) -> float | None:
        """How far a result may be above the optimum, as a share, given every solver's proofs."""
        result, bound = self._result(result), self.best_bound
        if not _has_plan(result) or result.value is None or bound is None:
            return None
        return 0.0 if meets(result.value, bound) else relative_gap(result.value, bound)

    def differences(self, a: Result | str, b: Result | str) -> tuple[str, ...]:
        """The fewest modules that must move to turn one plan into the other.

        Swapping the loads of identical flights is no difference.
        """
        plans = []
        for result in map(self._result, (a, b)):
            if result.assignment is None:
                raise InputError(f"{result.solver} has no plan to compare")
            plans.append(encode_plan(self.problem, result.assignment))
        moved = ~_placed_alike(plans[0], plans[1], self._flight_kinds)
        return tuple(self.problem.modules[i].id for i in np.flatnonzero(moved))

    def to_dict(self) -> dict[str, Any]:
        """The comparison as plain JSON values. Each result gains its standing among the rest."""
        best = self.best
        return {
            "format": FORMAT,
            "results": [
                result.to_dict()
                | {
                    "gap": self.gap(result),
                    "seconds_to_best": result.seconds_to_best,
                    "differences": (
                        list(self.differences(result, best)) if best and result.assignment else None
                    ),
                }
                for result in self.results
            ],
            "skipped": dict(self.skipped),
            "best": best.solver if best else None,
            "best_bound": self.best_bound,
            "interrupted": self.interrupted,
        }

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False)

    # Reports sit above comparisons, so these reach them only when called.

    def to_html(self) -> str:
        """The report as one self-contained page."""
        return str(import_module("mmssso.report.html").comparison_page(self))

    def to_dataframe(self) -> Any:
        """A pandas DataFrame, one row a solver."""
        return import_module("mmssso.report.notebook").comparison_frame(self)

    def _repr_html_(self) -> str:
        return str(import_module("mmssso.report.notebook").comparison_html(self))

    @cached_property
    def _flight_kinds(self) -> Ints:
        return encode(self.problem).flight_kinds()

    def _result(self, result: Result | str) -> Result:
        return self[result] if isinstance(result, str) else result


def compare(
    problem: Problem,
    solvers: Iterable[str | Solver] | None = None,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    on_start: Callable[[str], None] | None = None,
) -> Comparison:
    """Run solvers one after another, each with the whole of the limits; by default, all of them.

    One given by name has a process of its own, so its crash or overrun loses nothing else. One
    given as an object runs in this process. Ctrl-C keeps what has been found so far. If a plan
    beats what another solver proved, `Contradiction` is raised, and holds the comparison.
    """
    limits = Limits(time_limit, iterations, seed, workers)
    entrants = _entrants(registry.solvers() if solvers is None else solvers)
    encode(problem)  # a problem past a limit is bad input, and no solver's failure
    notice_once = cache(log.log)
    results, skipped, contradictions = [], {}, []
    interrupted = False
    for name, solver in entrants.items():
        try:
            if interrupted:
                raise KeyboardInterrupt
            if on_start:
                on_start(name)
            results.append(replace(_solve(problem, solver, limits, notice_once), solver=name))
            interrupted = results[-1].stop == "interrupted"
        except KeyboardInterrupt:
            interrupted, skipped[name] = True, "interrupted before it had a result"
        except Declined as declined:
            skipped[name] = declined.reason
        except SolverError as error:
            skipped[name] = str(error)
            contradictions += [str(error)] * isinstance(error, Contradiction)
    comparison = Comparison(
        problem=problem, results=tuple(results), skipped=skipped, interrupted=interrupted
    )
    if contradictions := contradictions + _contradictions(comparison):
        raise Contradiction("; ".join(contradictions), comparison)
    return comparison


def refuted_claim(status: str, bound: float | None, value: float) -> str | None:
    """What a result claims, in words, if a plan of this value shows it to be false."""
    if status == "infeasible":
        return "no plan exists"
    if bound is None or not refutes(value, bound):
        return None
    return f"no plan is below {figure(bound)}"


def _entrants(solvers: Iterable[str | Solver]) -> dict[str, str | Solver]:
    """Each solver under a name of its own. A second object of one class is `name #2`."""
    entrants: dict[str, str | Solver] = {}
    for given in [solvers] if isinstance(solvers, str) else solvers:
        if isinstance(given, type) or not isinstance(given, str | Solver):
            raise InputError(f"{given!r} is not a solver; give a name, or a solver object")
        solver = registry.canonical(given) if isinstance(given, str) else given
        if isinstance(solver, str) and solver in entrants.values():
            continue
        name = solver if isinstance(solver, str) else registry.name_of(solver)
        twins = sum(taken.partition(" #")[0] == name for taken in entrants)
        entrants[f"{name} #{twins + 1}" if twins else name] = solver
    if not entrants:
        raise InputError("there is no solver to compare; name one or more")
    return entrants


def _solve(
    problem: Problem, solver: str | Solver, limits: Limits, on_notice: Callable[[int, str], object]
) -> Result:
    if isinstance(solver, str):
        return solve_isolated(Request(problem, solver, {}, limits), on_notice=on_notice).result
    try:
        return engine.solve(problem, solver, **asdict(limits))
    except (Exception, SystemExit) as error:
        raise failure(error) from None


def _has_plan(result: Result) -> bool:
    return result.status in ("optimal", "feasible")


def _contradictions(comparison: Comparison) -> list[str]:
    best = comparison.best
    if best is None or best.value is None:
        return []
    return [
        f"{result.solver} says {claim}, yet {best.solver} has one of value {figure(best.value)}"
        for result in comparison.results
        if (claim := refuted_claim(result.status, result.bound, best.value))
    ]


def _placed_alike(a: Ints, b: Ints, kinds: Ints) -> Bools:
    """[module] Whether it stays put, under the best pairing of `a`'s flights with `b`'s.

    A matching of greatest weight between flights of one kind, weighed by the modules they share.
    As a flow: each of `a`'s flights sends one unit to the sink, directly or through one of `b`'s.
    """
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    flights = len(kinds)
    pair = a * flights + b
    pairs, shared = np.unique(pair[kinds[a] == kinds[b]], return_counts=True)
    ours, theirs = np.divmod(pairs, flights)
    sink = 2 * flights
    tails = np.concatenate([ours, np.arange(sink)])
    heads = np.concatenate([flights + theirs, np.full(sink, sink)])
    costs = np.concatenate([-shared, np.zeros(sink, dtype=np.int64)])
    flow: Any = SimpleMinCostFlow()
    arcs = flow.add_arcs_with_capacity_and_unit_cost(tails, heads, np.ones_like(tails), costs)
    flow.set_nodes_supplies(np.append(np.arange(flights), sink), [1] * flights + [-flights])
    if flow.solve() != flow.OPTIMAL:
        raise SolverError("OR-Tools failed to match the flights of two plans")
    return np.isin(pair, pairs[flow.flows(arcs[: len(pairs)]) > 0])
