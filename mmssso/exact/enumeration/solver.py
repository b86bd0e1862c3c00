"""Sets up the enumeration, and turns its leaves into plans and its end into a proof."""

from dataclasses import dataclass

import numpy as np

from mmssso.analysis.bounds import lowest_higher_order, products_hold
from mmssso.analysis.precision import Precision
from mmssso.analysis.presolve import presolve
from mmssso.analysis.rounding import EPSILON
from mmssso.analysis.structure import ENUMERATE_FIRST
from mmssso.core.components import prove_components
from mmssso.core.launching import offer_at_best
from mmssso.core.run import Run
from mmssso.core.solver import ArraySolver
from mmssso.exact.enumeration.tree import EXHAUSTED, FOUND, SearchTree, descend
from mmssso.jit.struct_ref import struct_ref
from mmssso.methods.ties import levelling_after
from mmssso.model.arrays import UNPLACED, Arrays, Floats, Ints
from mmssso.model.problem import Problem
from mmssso.model.rules import CONTRACT_TERMS, MANIFEST_RULES
from mmssso.search.moves.callback import Callback
from mmssso.search.moves.loads import empty_loads
from mmssso.search.moves.side_constraints import side_constraints

# Every node weighs each module on each flight, so larger cases never get down the tree.
MOST_CELLS = 1_000_000
MOST_MODULES, MOST_FLIGHTS = 2000, 5000
FEWEST_MODELLED_SITES = 10
CELLS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Enumerate(ArraySolver):
    """The manual's complete implicit enumeration; exact, for a few dozen modules."""

    handles = (*MANIFEST_RULES, *CONTRACT_TERMS, "load_costs")

    def declines(self, problem: Problem) -> str | None:
        modules, flights = len(problem.modules), problem.usable_flights
        if modules > MOST_MODULES or modules * flights > MOST_CELLS:
            return f"{modules:,} modules on {flights:,} flights are far too many; use auto"
        return None

    def solve(self, problem: Problem, run: Run) -> None:
        with levelling_after(run) as for_value:
            prove_components(for_value, prove)


def why_not(a: Arrays) -> str | None:
    return f"it is for at most {MOST_FLIGHTS:,} flights" if a.flights > MOST_FLIGHTS else None


def proof_share(a: Arrays) -> float:
    """A brief try, where CP-SAT comes next."""
    has_rules = a.optional_rules and a.modules > ENUMERATE_FIRST
    return 0.1 if has_rules or (a.has_sites and a.modules >= FEWEST_MODELLED_SITES) else 1


def prove(run: Run) -> None:
    """Find the best plan and prove it so, or prove that there is none."""
    if run.solved:
        return
    original = run.arrays
    # More cargo may repair a load further down. The evaluator judges the leaves by the rest.
    a = struct_ref(original.for_partial_loads())
    callback = Callback(original, run.should_stop)
    loads, tree = struct_ref(empty_loads(a)), struct_ref(_root(original, run.precision))
    side = side_constraints(a, loads.per_day)
    side = side and struct_ref(side)
    batch = 1 + CELLS_AT_ONCE // (a.modules * a.flights * (1 + len(a.flows) // 8))
    is_settled = True
    while not (run.solved or run.should_stop()):
        cutoff = run.cutoff
        most = int(min(batch, run.iterations_left))
        outcome, nodes = descend(a, loads, side, tree, callback.line, cutoff, most)
        run.spend(nodes)
        callback.check()
        if callback.was_cut_short:
            return
        if outcome == FOUND:
            is_settled &= offer_at_best(run, loads.flight)
        elif outcome == EXHAUSTED:
            run.prove(cutoff if is_settled else run.bound)
            return


def any_plan(a: Arrays, budget: Run) -> tuple[Ints | None, bool]:
    """A plan within the hard rules, and whether the question was settled within the budget."""
    reduced = presolve(a.for_feasibility())
    run = budget.part(arrays=reduced.arrays)
    run.prove(0)
    if a.modules <= MOST_MODULES and a.modules * run.arrays.flights <= MOST_CELLS:
        prove(run)
    plan = run.plan if run.value == 0 else None
    return (None if plan is None else reduced.postsolve(plan)), run.solved


def _root(a: Arrays, precision: Precision) -> SearchTree:
    n, m = a.modules, a.flights
    earlier_twin, last = np.full(m, UNPLACED), dict[int, int]()
    for t, kind in enumerate(a.flight_kinds().tolist()):
        earlier_twin[t], last[kind] = last.get(kind, UNPLACED), t
    bulk = (a.size**2) @ a.emphasis if a.emphasis.any() else a.size @ empty_loads(a).per_size
    return SearchTree(
        depth=np.zeros(1, dtype=np.int64),
        module=np.zeros(n + 1, dtype=np.int64),
        choices=np.zeros((n + 1, m), dtype=np.int64),
        changes=np.zeros((n + 1, m)),
        width=np.zeros(n + 1, dtype=np.int64),
        taken=np.full(n + 1, -1),
        value=np.zeros(n + 1),
        min_load=a.min_load if a.min_load.any() else np.zeros((m, 0)),
        order=np.argsort(
            -bulk - np.abs(a.flows).sum(axis=1) if a.has_sites else -bulk, kind="stable"
        ),
        earlier_twin=earlier_twin,
        family=a.module_kinds(),
        banned=np.zeros((n, m), dtype=np.int64),
        floor=np.zeros(n) if a.fewest_flights else _floors(a),
        added=np.zeros_like(a.capacity),
        levels=bool(
            not a.fewest_flights and a.emphasis.any() and products_hold(a) and not a.dummy.any()
        ),
        scratch=np.zeros(m),
        saved=np.zeros(a.size.size + np.diff(a.rule_start)[a.tag].sum()),
        saved_end=np.zeros(n + 1, dtype=np.int64),
        rounding=(2 * n + a.size.shape[1] + 4) * EPSILON,
        cancelling=2 * precision.negative_mass,
    )


def _floors(a: Arrays) -> Floats:
    """[module] Half of its terms with other modules that can be below zero."""
    everyone = np.arange(a.modules)
    rules = np.minimum(a.rule_table(everyone, everyone)[0], 0)
    least = rules + np.minimum((a.size * a.emphasis) @ a.size.T, 0)
    if a.has_sites:
        terms = np.minimum(a.flows * a.multipliers.min(), a.flows * a.multipliers.max())
        least += np.minimum(terms + terms.T, 0)
    np.fill_diagonal(least, 0)
    # Any one of them may complete every set that a higher-order rule rewards.
    rewards = lowest_higher_order(a) * np.isin(everyone, a.counted[:, 0])
    return np.asarray(least.sum(axis=1) / 2 + rewards)
