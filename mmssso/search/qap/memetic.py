"""Model III with one module a site: a memetic algorithm, whose children tabu search improves."""

import numpy as np

from mmssso.core.run import Run
from mmssso.core.workers import on_workers
from mmssso.jit.struct_ref import struct_ref
from mmssso.model.arrays import Arrays, Floats, Ints
from mmssso.model.grouping import row_numbers
from mmssso.search.moves.rng import new_rng_state
from mmssso.search.qap.tabu import BEST_VALUE, VALUE, Tabu, refresh_all, tabu_search

MOST_SITES = 2000
POPULATION = 12
STEPS_A_SITE = 30
TENURE_A_SITE = 2.0
SWAPS_AT_ONCE = 5_000_000
# Generations without a newcomer after which all but the best start again.
STALE = 30


def why_not(a: Arrays) -> str | None:
    if not (a.has_sites and 1 < a.modules <= a.flights <= MOST_SITES and (a.slots == 1).all()):
        return f"it needs up to {MOST_SITES:,} sites that take one module each"
    if a.overhang().any() or not a.fits(np.arange(a.modules), np.arange(a.flights)).all():
        return "some module cannot take every site"
    return None


def search(run: Run) -> None:
    on_workers(_evolve, run)


def _evolve(run: Run, rng: np.random.Generator) -> None:
    improver = Improver(run, rng)
    n = run.arrays.flights
    population: list[tuple[float, Ints]] = []
    stale, steps = 0, STEPS_A_SITE * n
    while not (run.should_stop() or run.solved or improver.idle > 2000 + n**5 / 3):
        if len(population) < POPULATION:
            population.append(improver.improve(rng.permutation(n), steps))
            continue
        mother, father = (population[k][1] for k in rng.choice(POPULATION, 2, replace=False))
        value, child = improver.improve(_cross(mother, father, rng), steps)
        # A child competes with a close relative if it has one, which keeps the population varied.
        distance = [np.count_nonzero(child != other) for _, other in population]
        rival = int(np.argmin(distance))
        if distance[rival] > 0.3 * n * (1 - run.used):
            rival = max(range(POPULATION), key=lambda k: population[k][0])
        stale += 1
        if value < population[rival][0] - 1e-12 * abs(value):
            population[rival], stale = (value, child), 0
        if stale > STALE:
            population, stale = [min(population, key=lambda member: member[0])], 0


def _cross(mother: Ints, father: Ints, rng: np.random.Generator) -> Ints:
    """Half the modules keep the mother's site; the rest take the father's, or one left over."""
    inherited = (rng.random(len(mother)) < 0.5) | (mother == father)
    taken = np.zeros(len(mother), dtype=bool)
    taken[mother[inherited]] = True
    child = np.where(inherited, mother, np.where(taken[father], -1, father))
    taken[child[child >= 0]] = True
    child[child < 0] = rng.permutation(np.flatnonzero(~taken))
    return child


class Improver:
    """Runs tabu searches. Spare sites hold dummy modules, so that a plan is a permutation."""

    def __init__(self, run: Run, rng: np.random.Generator) -> None:
        a, n = run.arrays, run.arrays.flights
        self.run, self.record, self.idle = run, np.inf, 0
        flows, self.linear = np.zeros((n, n)), np.zeros((n, n))
        flows[: a.modules, : a.modules] = a.flows
        prices = a.price_table(np.arange(a.modules), np.arange(n)) + a.size @ a.ballast.T
        self.linear[: a.modules] = prices
        self.linear += np.outer(flows.diagonal(), a.multipliers.diagonal())
        flows, distances = _hollow(flows), _hollow(a.multipliers)
        if (distances == distances.T).all() or (flows == flows.T).all():
            layers, self.distances = [flows + flows.T], np.array([(distances + distances.T) / 2])
        else:
            layers, self.distances = [flows, flows.T], np.array([distances, distances.T])
        bond = -(flows + flows.T)
        # Swapping twins changes nothing, and would keep the search from going anywhere.
        twin = row_numbers(np.hstack([*layers, self.linear]))
        bond[np.equal.outer(twin, twin)] = np.inf
        self.state = struct_ref(
            Tabu(
                rng=new_rng_state(rng),
                flows=np.array(layers),
                distances=np.zeros(self.distances.shape),
                flow_bond=bond,
                phi=np.zeros((n, n)),
                change=np.zeros((n, n)),
                free_at=np.zeros((n, n)),
                swap_free_at=np.zeros((n, n)),
                scratch=np.zeros((2, n)),
                site=np.zeros(n, dtype=np.int64),
                best=np.zeros(n, dtype=np.int64),
                scalars=np.zeros(16),
            )
        )

    def improve(self, site: Ints, steps: int) -> tuple[float, Ints]:
        """The best plan, with its value, that a search from `site` meets."""
        run, state, n = self.run, self.state, len(site)
        state.site[:] = state.best[:] = site
        state.distances[:] = self.distances[:, site][:, :, site]
        linear, pairs = self.linear[:, site], np.einsum("lki,lkj->ij", state.flows, state.distances)
        state.phi[:], state.free_at[:] = linear + pairs, 0
        state.scalars[VALUE] = state.scalars[BEST_VALUE] = linear.trace() + pairs.trace() / 2
        refresh_all(state)
        while True:
            batch = int(min(steps, 1 + SWAPS_AT_ONCE // n**2, run.iterations_left))
            tabu_search(state, batch, TENURE_A_SITE * n)
            run.spend(batch)
            steps, self.idle, value = steps - batch, self.idle + batch, state.scalars[BEST_VALUE]
            if value < self.record - 1e-12 * abs(value):
                self.record, self.idle = value, 0
                run.offer(state.best[: run.arrays.modules])
            if not steps or run.should_stop():
                return value, state.best.copy()


def _hollow(table: Floats) -> Floats:
    return np.asarray(table - np.diag(table.diagonal()))
