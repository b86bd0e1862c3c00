"""A beam search that plans flights in the order of their dates.

The next flight takes the most urgent module that is still to fly, its anchor, and what else is
ready by that one's deadline. So a node branches on the kind of flight and on its load, and on
leaving the most urgent behind where that is allowed. Nodes that have got about as far down the
deadlines form a stage, and compete on

    score = waste − Σ bonus of the modules flown ahead of the stage

A flight's waste is its cost less its load's worth at the fleet's prices: its reduced cost.
"""

from typing import NamedTuple

import numpy as np

from mmssso.jit.kernel import helper, inline, kernel
from mmssso.model.arrays import Floats, Ints
from mmssso.search.moves.curves import date_cost, due_date
from mmssso.search.moves.rng import below, uniform
from mmssso.search.stretches.filling import BeamCargo, Candidates, fill, has_earlier

NO_FLIGHT = -1


class Beam(NamedTuple):
    """Stage s holds the nodes s · width and on. The last stage holds finished plans."""

    width: int
    stride: int  # modules to a stage
    tries: int  # loads to try for each node and kind
    most_kinds: int  # to try for each node
    most_waste: float
    patience: float  # the most waste to take on by leaving modules in a row
    # What it is worth that a flight's date is a day later. Below 0, early launches are preferred.
    per_day: float
    noise: float  # in the choice among kinds
    # A module's bonus is urgency / (1 + how long after the stage it is due) − offset.
    offset: Floats  # [module]
    urgency: Floats  # [module]
    due: Floats  # [module] in horizons from the start
    reach: Ints  # [module] no module from here on is looked at for a flight at its deadline
    mark: Ints  # [module] a random number if it is hard to place, else 0
    nodes: Ints  # [stage] how many it holds
    worst: Ints  # [stage] the node that is next to go, once it is full
    score: Floats  # [node]
    waste: Floats  # [node]
    spent: Floats  # [node]
    key: Ints  # [node] a stage keeps one node for each cost, front and set of marks flown
    parent: Ints  # [node]
    kind: Ints  # [node] of its last flight
    launch: Floats  # [node] of that flight, as early as can be unless that costs more
    ready: Floats  # [node] the first date for a flight that has to wait for those before
    turned: Floats  # [node, kind] when its vehicle can fly again; no columns if none need wait
    anchor: Ints  # [node] of that flight; any module before it that had not flown is left
    front: Ints  # [node] the most urgent module that is not done
    used: Ints  # [node, kind]
    done: Ints  # [node, word] a bit for each module that has flown or is left
    ahead: Ints  # scratch: the modules beyond its anchor that a node has flown
    child: Ints  # scratch: `done` for a new node
    pooled: Ints  # [module] scratch: 1 while it is in the pool
    appeal: Floats  # [kind] scratch


@kernel
def advance(
    cargo: BeamCargo, pool: Candidates, beam: Beam, stage: int, node: int, effort: int
) -> tuple[int, int, int]:
    """Expand nodes until about `effort` places are weighed. Returns where to go on, and that."""
    spent = 0
    while stage < len(beam.nodes) - 1 and spent < effort:
        if node < beam.nodes[stage]:
            spent += _expand(cargo, pool, beam, stage * beam.width + node)
            node += 1
        else:
            stage, node = stage + 1, 0
    return stage, node, spent


@inline
def _has(bits: Ints, i: int) -> int:
    return int((bits[i >> 6] >> (i & 63)) & 1)


@inline
def _bonus(beam: Beam, i: int, first: int) -> float:
    return float(beam.urgency[i] / (1 + beam.due[i] - beam.due[first]) - beam.offset[i])


@helper
def _expand(cargo: BeamCargo, pool: Candidates, beam: Beam, node: int) -> int:
    """Branch with the front as anchor; and if it may be left, with a later module too."""
    front, spent, paid, regret = beam.front[node], 1, 0.0, 0.0
    patience = beam.patience * uniform(pool.rng) ** 3
    for anchor in range(front, len(cargo.worth)):
        if _has(beam.done[node], anchor):
            continue
        loss = cargo.leave_cost[anchor] - cargo.worth[anchor]
        if regret + loss > patience or (anchor == front and (loss > 0 or below(pool.rng, 2))):
            effort = _branch(cargo, pool, beam, node, anchor, paid, regret)
            spent += effort
            if loss == np.inf or (effort and anchor > front):
                return spent
        paid, regret = paid + cargo.leave_cost[anchor], regret + loss
    _add_child(cargo, pool, beam, node, len(cargo.worth), paid, regret, NO_FLIGHT, 0.0, 0, 0)
    return spent


@helper
def _branch(
    cargo: BeamCargo,
    pool: Candidates,
    beam: Beam,
    node: int,
    anchor: int,
    paid: float,
    regret: float,
) -> int:
    """Try flights for this anchor, once the modules before it are left at that cost and waste."""
    deadline, ready, kinds = cargo.closes[anchor], beam.ready[node], 0
    earliest = _first_date(cargo, beam, node, anchor)
    if cargo.spacing or has_earlier(cargo, anchor):
        earliest = max(earliest, ready)
    for kind in range(len(cargo.cost)):
        date, beam.appeal[kind] = min(deadline, cargo.kind_closes[kind]), -np.inf
        is_open = earliest <= date and cargo.price[anchor, kind] < np.inf
        if cargo.turnaround[kind]:
            is_open &= beam.turned[node, kind] <= date
        if is_open and beam.used[node, kind] < cargo.available[kind]:
            luck = beam.noise * uniform(pool.rng) - cargo.price[anchor, kind]
            beam.appeal[kind] = beam.per_day * (date - deadline) - cargo.full_waste[kind] + luck
            kinds += 1
    if not kinds:
        return 0
    waiting, ahead = _gather(cargo, pool, beam, node, anchor)
    spent = 4 * len(cargo.cost)
    for _ in range(min(kinds, beam.most_kinds)):
        kind = 0
        for other in range(len(cargo.cost)):
            kind = other if beam.appeal[other] > beam.appeal[kind] else kind
        beam.appeal[kind] = -np.inf
        for _ in range(beam.tries):
            date = min(deadline, cargo.kind_closes[kind])
            apart = max(cargo.spacing, cargo.turnaround[kind])
            first = max(earliest, cargo.kind_opens[kind])
            first = max(first, beam.turned[node, kind]) if cargo.turnaround[kind] else first
            if apart and not below(pool.rng, 3):  # leave dates for others due as soon
                date = max(first, date - apart * (1 + below(pool.rng, 3)))
            elif cargo.curves.is_priced and below(pool.rng, 2):
                date = max(first, min(date, due_date(cargo.curves, anchor, date, 0.0)))
            aboard = fill(cargo, pool, waiting, kind, date, ready)
            _add_child(cargo, pool, beam, node, anchor, paid, regret, kind, date, aboard, ahead)
            spent += (waiting + 20) * (aboard + 10) + len(cargo.cost)
    return spent


@inline
def _first_date(cargo: BeamCargo, beam: Beam, node: int, i: int) -> float:
    """Module i's, with the lags after those that have flown."""
    first = cargo.opens[i]
    for entry in range(cargo.earlier_start[i], cargo.earlier_start[i + 1]):
        j, carrier = cargo.earlier[entry], node
        if cargo.earlier_lag[entry] and _has(beam.done[node], j):
            while _has(beam.done[beam.parent[carrier]], j):
                carrier = beam.parent[carrier]
            first = max(first, beam.launch[carrier] + cargo.earlier_lag[entry])
    return float(first)


@inline
def _gather(
    cargo: BeamCargo, pool: Candidates, beam: Beam, node: int, anchor: int
) -> tuple[int, int]:
    """Fill the pool and `beam.ahead`, and return their lengths."""
    done, waiting, ahead = beam.done[node], 0, 0
    for i in range(anchor, beam.reach[anchor]):
        beam.pooled[i] = pool.waits_for[i] = 0
        if _has(done, i):
            beam.ahead[ahead] = i
            ahead += 1
        elif cargo.opens[i] <= cargo.closes[anchor] and waiting < len(pool.module):
            beam.pooled[i] = 1
            for entry in range(cargo.earlier_start[i], cargo.earlier_start[i + 1]):
                j = cargo.earlier[entry]
                if j >= anchor and not _has(done, j):
                    beam.pooled[i] &= beam.pooled[j] * (cargo.earlier_lag[entry] == 0)
                    pool.waits_for[i] += 1
            if beam.pooled[i]:
                pool.module[waiting], pool.opens[i] = i, _first_date(cargo, beam, node, i)
                pool.gain[waiting] = cargo.worth[i] + _bonus(beam, i, anchor)
                for k in range(len(pool.left)):
                    pool.need[k, waiting] = cargo.need[i, k]
                waiting += 1
    return waiting, ahead


@helper
def _add_child(
    cargo: BeamCargo,
    pool: Candidates,
    beam: Beam,
    node: int,
    anchor: int,
    paid: float,
    regret: float,
    kind: int,
    date: float,
    aboard: int,
    ahead: int,
) -> None:
    spent, worth, ready = 0.0, 0.0, beam.ready[node]
    launch, waste, is_awaited = ready if cargo.spacing else -np.inf, regret, False
    if kind != NO_FLIGHT:
        spent, launch = cargo.cost[kind], max(launch, cargo.kind_opens[kind])
        launch = max(launch, beam.turned[node, kind]) if cargo.turnaround[kind] else launch
        waste += cargo.premium[kind]
    for seat in range(aboard):
        i = beam.ahead[ahead + seat] = pool.module[pool.load[seat]]
        spent += cargo.price[i, kind]
        worth += cargo.worth[i]
        launch = max(launch, pool.opens[i], ready if has_earlier(cargo, i) else launch)
        is_awaited |= cargo.later_start[i] < cargo.later_start[i + 1]
    if aboard and (cargo.curves.is_priced or cargo.least.shape[1]):
        launch, terms = _under_terms(cargo, beam.ahead[ahead : ahead + aboard], kind, launch, date)
        spent += terms
    waste += beam.waste[node] + spent - worth
    if waste > beam.most_waste:
        return
    spent += beam.spent[node] + paid
    ready = max(ready, launch + cargo.spacing) if cargo.spacing or is_awaited else ready
    for word in range(len(beam.child)):
        beam.child[word] = beam.done[node, word]
    for i in range(beam.front[node], anchor):
        beam.child[i >> 6] |= 1 << (i & 63)
    for j in beam.ahead[ahead : ahead + aboard]:
        beam.child[j >> 6] |= 1 << (j & 63)
    front, last = anchor, len(beam.nodes) - 1
    while front < len(cargo.worth) and _has(beam.child, front):
        front += 1

    # Of two plans at one cost, the better has the lighter last load: it is nearer to saving it.
    stage, score, key = last, spent + 1e-7 * worth, 0
    if front < len(cargo.worth):
        if cargo.spacing and ready > cargo.closes[front] and cargo.leave_cost[front] == np.inf:
            return
        stage = max(front // beam.stride, node // beam.width + 1)
        first = front // beam.stride * beam.stride
        score, key = waste, int(np.float64(np.float32(spent)).view(np.int64)) + front
        score -= min(beam.per_day, 0.0) * (ready - beam.ready[0])
        for i in range(first, anchor):
            score -= _bonus(beam, i, first)
            key ^= beam.mark[i]
        for j in beam.ahead[: ahead + aboard]:
            if j >= first:
                score -= _bonus(beam, j, first)
                key ^= beam.mark[j]
    new = _make_room(beam, stage, score, key)
    if new >= 0:
        beam.waste[new], beam.spent[new], beam.front[new] = waste, spent, front
        beam.parent[new], beam.kind[new], beam.anchor[new] = node, kind, anchor
        beam.launch[new], beam.ready[new] = launch, ready
        for other in range(len(cargo.cost)):
            beam.used[new, other] = beam.used[node, other] + (other == kind)
        for other in range(beam.turned.shape[1]):
            is_its = kind != NO_FLIGHT and cargo.vehicle[other] == cargo.vehicle[kind]
            turned = launch + cargo.turnaround[other] if is_its else beam.turned[node, other]
            beam.turned[new, other] = turned
        for word in range(len(beam.child)):
            beam.done[new, word] = beam.child[word]


@helper
def _under_terms(
    cargo: BeamCargo, load: Ints, kind: int, first: float, last: float
) -> tuple[float, float]:
    """A launch between these dates; and its cost, with any fine for a light load."""
    fine, timely = 0.0, last
    for k in range(cargo.least.shape[1]):
        lack = cargo.least[kind, k]
        for i in load:
            lack -= cargo.need[i, k]
        fine += cargo.lightness * (1 + lack / cargo.least[kind, k]) if lack > 0 else 0.0
    if not cargo.curves.is_priced:
        return first, fine
    for i in load:
        timely = max(first, min(timely, due_date(cargo.curves, i, timely, 0.0)))
    launch, least = first, np.inf
    for date in (first, timely, max(first, last)):
        cost = 0.0
        for i in load:
            cost += date_cost(cargo.curves, i, date)
        if cost < least:
            launch, least = date, cost
    return launch, fine + least


@helper
def _make_room(beam: Beam, stage: int, score: float, key: int) -> int:
    """The node that a newcomer takes in its stage, or −1 if it is not good enough."""
    first, is_full = stage * beam.width, beam.nodes[stage] == beam.width
    if is_full and score >= beam.score[beam.worst[stage]]:
        return -1
    end = first + beam.nodes[stage]
    new = beam.worst[stage] if is_full else end
    for node in range(first, end):
        if beam.key[node] == key:
            if beam.score[node] <= score:
                return -1
            new = node
    beam.score[new], beam.key[new] = score, key
    beam.nodes[stage] += new == end
    if beam.nodes[stage] == beam.width:
        worst = first
        for node in range(first, first + beam.width):
            worst = node if beam.score[node] > beam.score[worst] else worst
        beam.worst[stage] = worst
    return int(new)
