"""Large neighbourhoods of the best plan: free some modules, and place them again by a tree."""

from collections.abc import Callable

import numpy as np

from mmssso.core.run import Run
from mmssso.exact.assignment.annealing import anneal
from mmssso.exact.assignment.diving import narrowed
from mmssso.exact.assignment.relaxation import Relaxation
from mmssso.exact.assignment.tree import SHALLOW, Tree
from mmssso.model.arrays import Bools, Floats, Ints

ROUNDS = 80
NODES = 30
# After this many tries without a gain, a tree gets twice as many nodes.
IDLE = 300
FIRST_SIZE, LEAST_SIZE = 30.0, 8.0
SWEEPS, ARCS_IN_ALL = 1000, 1_000_000
MOST_CHANGES, FLEET_NODES = 6, 20
# The unused copies of each flight that a neighbourhood may open.
SPARE_COPIES = 2


class Neighbourhoods:
    """Each way to choose modules frees more while its trees finish, and fewer when they do not.

    The run must have a valid plan.
    """

    def __init__(
        self, root: Relaxation, core: Relaxation, kinds: Ints, rng: np.random.Generator
    ) -> None:
        self.root, self.net, self.kinds, self.rng = root, root.net, kinds, rng
        self.if_used, self.regrets = root.bounds_if()[0], root.regrets()
        self.sizes: dict[str, float] = {}
        self.core, self.idle = core, 0

    def of_flights(self, run: Run) -> None:
        """The modules of a few flights that could trade them. The fleet may change."""
        self._solve_again(run, self._on_related_flights)

    def of_modules(self, run: Run) -> None:
        """The modules on which the plan and the relaxation disagree, as in RINS."""
        self._solve_again(run, self._disputed)

    def of_fleet(self, run: Run) -> None:
        """Every module, on the flights that fly already. This one is annealed."""
        net, plan = self.net, _best_plan(run)
        flies = np.bincount(plan, minlength=net.flights) > 0
        keep = (flies | (net.cost == 0))[net.flight]
        # The annealer needs no more than rough prices of capacity.
        rounds = min(ROUNDS, 1 + ARCS_IN_ALL // int(keep.sum()))
        if relaxed := narrowed(run, self.root, keep, flies, rounds):
            anneal(run, relaxed, self.rng, SWEEPS, plan)

    def of_other_fleets(self, run: Run) -> None:
        """Every module, on fleets that differ in a few flights."""
        core, plan, rng = self.core, _best_plan(run), self.rng
        flies = np.bincount(plan, minlength=self.net.flights) > 0
        paid = np.flatnonzero(flies & (core.net.cost > 0))
        if rng.random() < 0.5:
            held = self.net.flight == plan[self.net.module]
            size = rng.uniform(2, MOST_CHANGES) * len(plan) / flies.sum()
            flies[plan[self._on_related_flights(plan, held, int(size) + 1)]] = False
        else:
            agreement = core.state.mean_flown[paid] + rng.random(len(paid))
            flies[paid[np.argsort(agreement)[: rng.integers(2, MOST_CHANGES + 1)]]] = False
        keep = core.fixings(run.cutoff)[0] & self._on_offer(plan)[core.net.flight]
        if relaxed := narrowed(run, core, keep, flies):
            tree = Tree(relaxed, rng, self._unused_kinds(plan), plunge=SHALLOW, fleets_only=True)
            tree.search(run, FLEET_NODES)

    def _solve_again(self, run: Run, choose: Callable[[Ints, Bools, int], Bools]) -> None:
        net, (plan, score, _) = self.net, run.snapshot()
        assert plan is not None and score is not None
        size, held = self.sizes.get(choose.__name__, FIRST_SIZE), net.flight == plan[net.module]
        free = choose(plan, held, int(size))[net.module] & self._on_offer(plan)[net.flight]
        keep, is_solved = held | (free & (self.if_used < run.cutoff)), True
        if relaxed := narrowed(run, self.root, keep, np.zeros(net.flights, dtype=bool), ROUNDS):
            tree = Tree(relaxed, self.rng, self._unused_kinds(plan))
            tree.search(run, NODES + NODES * self.idle // IDLE)
            is_solved = tree.is_exhausted
        size *= 1.07 if is_solved else 0.9
        self.sizes[choose.__name__] = min(max(size, LEAST_SIZE), net.modules)
        self.idle = 0 if run.value < score.value else self.idle + 1

    def _unused_kinds(self, plan: Ints) -> Ints:
        """[flight] Its kind, where each flight that flies is a kind of its own."""
        kinds = self.kinds.copy()
        kinds[plan] = -1 - plan
        return kinds

    def _on_offer(self, plan: Ints) -> Bools:
        """[flight] Those that fly, and a few more of each kind."""
        offered = np.bincount(plan, minlength=self.net.flights) > 0
        for _ in range(SPARE_COPIES):
            unused = np.flatnonzero(~offered)
            offered[unused[np.unique(self.kinds[unused], return_index=True)[1]]] = True
        return offered

    def _disputed(self, plan: Ints, held: Bools, size: int) -> Bools:
        return _lowest(self._agreement(held), size)

    def _on_related_flights(self, plan: Ints, held: Bools, size: int) -> Bools:
        net, rng = self.net, self.rng
        count = np.bincount(plan, minlength=net.flights)
        chosen = np.arange(net.flights) == rng.choice(np.flatnonzero(count))
        arcs = np.flatnonzero(~held & (count > 0)[net.flight])
        source, target = plan[net.module[arcs]], net.flight[arcs]
        # A flight that carries very many gives only a part of its load.
        while np.minimum(count, size // 2) @ chosen < size:
            ways = arcs[chosen[source] & ~chosen[target]]
            if not len(ways):
                break
            regrets = self.regrets[ways]
            nth = min(count @ chosen // 2, len(ways) - 1)
            near = ways[regrets <= np.partition(regrets, nth)[nth]]
            chosen[net.flight[rng.choice(near)]] = True
        agreement, free = self._agreement(held), np.zeros(net.modules, dtype=bool)
        for t in np.flatnonzero(chosen):
            aboard = np.flatnonzero(plan == t)
            free[aboard] = _lowest(agreement[aboard], size if count[t] <= size else size // 2)
        return free

    def _agreement(self, held: Bools) -> Floats:
        """[module] How much of it the relaxation puts where the plan does, plus noise."""
        net = self.net
        noise = self.rng.uniform(0.3, 1.5) * self.rng.random(net.modules)
        return np.bincount(net.module[held], self.root.state.mean_load[held], net.modules) + noise


def _best_plan(run: Run) -> Ints:
    assert run.plan is not None
    return run.plan


def _lowest(values: Floats, count: int) -> Bools:
    count = min(count, len(values))
    return np.asarray(values <= np.partition(values, count - 1)[count - 1])
