"""The depth-first search over all plans, less those that a bound or a symmetry rules out.

At each node every waiting module is tried on every flight. The bound is the value so far, plus
each waiting module's cheapest place, plus the least that they must cost among themselves.
"""

from typing import NamedTuple

import numpy as np

from mmssso.exact.enumeration.launch_bound import least_date_cost
from mmssso.jit.kernel import helper, inline, kernel
from mmssso.model.arrays import UNPLACED, Arrays, Floats, Ints
from mmssso.search.moves.callback import Line, load_cost
from mmssso.search.moves.deltas import exchange, site_terms
from mmssso.search.moves.loads import NO_MODULE, Loads, board, leave, may_board
from mmssso.search.moves.side_constraints import SideConstraints, count_in

PAUSED, FOUND, EXHAUSTED = range(3)


class SearchTree(NamedTuple):
    depth: Ints  # [1]
    # [depth] The module being placed, its flights in order of promise, and how far along they are.
    module: Ints
    choices: Ints  # [depth, flight]
    changes: Floats  # [depth, flight] what each choice adds to the value
    width: Ints
    taken: Ints
    value: Floats

    min_load: Floats  # [flight, size], or with no sizes if there is none
    order: Ints  # the modules, largest first
    earlier_twin: Ints  # [flight] the last identical flight before it, or UNPLACED
    family: Ints  # [module] shared by identical modules
    # [family, flight] Once a module has been tried on a flight, its twins need not be.
    banned: Ints
    floor: Floats  # [module] its half of the least that it can cost with other waiting modules
    added: Floats  # [flight, size] scratch: the waiting cargo, split into equal loads
    levels: bool  # the equal-loading bound holds
    scratch: Floats  # [flight]
    # Sums are put back from here on the way up. Subtracting again would lose their small terms.
    saved: Floats
    saved_end: Ints  # [depth]
    # A bound b may be too high by  rounding · (|b| + cancelling).
    rounding: float
    cancelling: float


@kernel
def descend(
    a: Arrays,
    loads: Loads,
    side: SideConstraints | None,
    tree: SearchTree,
    line: Line,
    cutoff: float,
    nodes: int,
) -> tuple[int, int]:
    """Go on until a plan below `cutoff`, or for that many nodes. Returns why, and the nodes."""
    for node in range(nodes):
        d = tree.depth[0]
        if tree.taken[d] < 0:
            tree.taken[d] = tree.width[d] = 0
            limit = cutoff - _date_bound(a, loads, side)
            is_possible = limit > -np.inf and not _lacks_cargo(a, loads, tree)
            if is_possible and d < len(tree.order):
                _expand(a, loads, side, tree, d, limit)
            elif is_possible and _is_better(loads, tree, line, tree.value[d], limit):
                return FOUND, node
        i = tree.module[d]
        if tree.taken[d] < tree.width[d]:
            _copy_sums(a, loads, tree, i, tree.choices[d, tree.taken[d]], d, False)
            board(a, loads, i, tree.choices[d, tree.taken[d]])
            if side is not None:
                count_in(a, side, i, loads.flight[i], 1)
            tree.value[d + 1] = tree.value[d] + tree.changes[d, tree.taken[d]]
            tree.taken[d] += 1
            tree.depth[0], tree.taken[d + 1] = d + 1, -1
            continue
        for k in range(tree.width[d]):
            tree.banned[tree.family[i], tree.choices[d, k]] = 0
        if d == 0:
            return EXHAUSTED, node
        i, tree.depth[0] = tree.module[d - 1], d - 1
        t = loads.flight[i]
        tree.banned[tree.family[i], t] = 1
        leave(a, loads, i)
        if side is not None:
            count_in(a, side, i, t, -1)
        _copy_sums(a, loads, tree, i, t, d - 1, True)
    return PAUSED, nodes


@inline
def _date_bound(a: Arrays, loads: Loads, side: SideConstraints | None) -> float:
    if side is None:
        return 0.0
    return least_date_cost(a, loads, side) * (1 - 1e-13)


@inline
def _lacks_cargo(a: Arrays, loads: Loads, tree: SearchTree) -> bool:
    """Whether the waiting modules are too few to bring every flight up to its least load."""
    for k in range(tree.min_load.shape[1]):
        spare = 0.0
        for i in tree.order:
            spare += max(a.size[i, k], 0.0) if loads.flight[i] == UNPLACED else 0.0
        for t in range(len(loads.carried)):
            if loads.carried[t] and tree.min_load[t, k]:
                spare -= max(tree.min_load[t, k] * (1 - 1e-12) - loads.totals[t, k], 0.0)
        if spare < 0:
            return True
    return False


@inline
def _is_better(loads: Loads, tree: SearchTree, line: Line, value: float, cutoff: float) -> bool:
    """For a whole plan. Only now are its load costs known, as more cargo may lower them."""
    if line.address:
        for t in range(len(loads.carried)):
            if _may_beat(tree, value, cutoff):
                value += load_cost(loads, line, t, NO_MODULE, NO_MODULE)
    return _may_beat(tree, value, cutoff)


@inline
def _may_beat(tree: SearchTree, bound: float, cutoff: float) -> bool:
    return bound - tree.rounding * (abs(bound) + tree.cancelling) < cutoff


@helper
def _copy_sums(
    a: Arrays, loads: Loads, tree: SearchTree, i: int, t: int, d: int, back: bool
) -> None:
    """Save the sums of flight t that module i changes, or put them back."""
    at = tree.saved_end[d]
    for k in range(a.size.shape[1]):
        tree.saved[at] = loads.totals[t, k] = tree.saved[at] if back else loads.totals[t, k]
        at += 1
    for g in a.rule_tag[a.rule_start[a.tag[i]] : a.rule_start[a.tag[i] + 1]]:
        tree.saved[at] = loads.ruled[t, g] = tree.saved[at] if back else loads.ruled[t, g]
        at += 1
    tree.saved_end[d + 1] = at


@helper
def _expand(
    a: Arrays, loads: Loads, side: SideConstraints | None, tree: SearchTree, d: int, cutoff: float
) -> None:
    """Bound the node. If it survives, list the choices of the module that has fewest."""
    plain = level = tree.value[d]
    level += _equal_loading(a, loads, tree) if tree.levels else -np.inf
    fewest, needs_new_flight = len(loads.carried) + 1, False
    for i in tree.order:
        if loads.flight[i] != UNPLACED:
            continue
        options, cheapest, cheapest_level, flies_anyway = 0, np.inf, np.inf, False
        for t in range(len(loads.carried)):
            change = tree.scratch[t] = _change(a, loads, side, tree, i, t)
            if change < np.inf:
                options, flies_anyway = options + 1, flies_anyway or loads.carried[t] > 0
                change -= a.cost[t] if a.fewest_flights and not loads.carried[t] else 0.0
                cheapest = min(cheapest, change)
                for k in range(a.size.shape[1] if tree.levels else 0):
                    change += a.emphasis[k] * tree.added[t, k] * a.size[i, k]
                cheapest_level = min(cheapest_level, change)
        if not options:
            tree.width[d] = 0
            return
        plain, level = plain + cheapest + tree.floor[i], level + cheapest_level + tree.floor[i]
        needs_new_flight |= not flies_anyway
        if options < fewest:
            fewest, tree.module[d] = options, i
            _list_choices(tree, d)
    more_flights = _more_flights(a, loads, needs_new_flight)
    if not _may_beat(tree, max(plain, level) + more_flights, cutoff):
        tree.width[d] = 0


@inline
def _change(
    a: Arrays, loads: Loads, side: SideConstraints | None, tree: SearchTree, i: int, t: int
) -> float:
    """What putting i on t adds to the value; infinite if it breaks a rule or repeats a branch."""
    twin = tree.earlier_twin[t]
    repeats = twin != UNPLACED and not loads.carried[t] and not loads.carried[twin]
    if repeats or tree.banned[tree.family[i], t] or not may_board(a, i, t):
        return np.inf
    interference, costs, violation = exchange(a, loads, t, NO_MODULE, i)
    if len(a.flows):
        interference += site_terms(a, loads, i, t, NO_MODULE, NO_MODULE)
    if side is not None:
        value, never = count_in(a, side, i, t, 1)
        count_in(a, side, i, t, -1)
        interference, violation = interference + value, violation + never
    return np.inf if violation else costs + (0.0 if a.fewest_flights else interference)


@inline
def _list_choices(tree: SearchTree, d: int) -> None:
    tree.width[d] = 0
    for t in range(len(tree.scratch)):
        change, k = tree.scratch[t], tree.width[d]
        if change < np.inf:
            while k and tree.changes[d, k - 1] > change:
                tree.choices[d, k], tree.changes[d, k] = (
                    tree.choices[d, k - 1],
                    tree.changes[d, k - 1],
                )
                k -= 1
            tree.choices[d, k], tree.changes[d, k] = t, change
            tree.width[d] += 1


@helper
def _equal_loading(a: Arrays, loads: Loads, tree: SearchTree) -> float:
    """Set `added` to y, and return the constant of the equal-loading bound.

    If the waiting modules add X to a flight, they cost ½X² − ½Σ size² among themselves, and
    ½X² ≥ yX − ½y² for any y. The y that levels the loads makes that tightest.
    """
    constant, flights = 0.0, len(loads.carried)
    for k in range(a.size.shape[1]):
        waiting = squares = 0.0
        for i in tree.order:
            if loads.flight[i] == UNPLACED:
                waiting, squares = waiting + a.size[i, k], squares + a.size[i, k] ** 2
        level = np.inf
        for t in range(flights):
            ballast = a.ballast[t, k] / a.emphasis[k] if a.emphasis[k] else 0.0
            tree.scratch[t] = loads.totals[t, k] + ballast
        for _ in range(4):
            under, total = 0, waiting
            for t in range(flights):
                if tree.scratch[t] <= level:
                    under, total = under + 1, total + tree.scratch[t]
            level = total / max(under, 1)
        for t in range(flights):
            tree.added[t, k] = max(0.0, level - tree.scratch[t])
            squares += tree.added[t, k] ** 2
        constant -= a.emphasis[k] * squares * (0.5 + 1e-13)
    return constant


@helper
def _more_flights(a: Arrays, loads: Loads, at_least_one: bool) -> float:
    """The least cost of the flights yet to be opened; infinite if the fleet is too small."""
    needed, cheapest, idle = 1.0 * at_least_one, np.inf, 0
    for t in range(len(loads.carried)):
        if not loads.carried[t]:
            cheapest, idle = min(cheapest, a.cost[t]), idle + 1
    for k in range(a.size.shape[1]):
        short = largest = 0.0
        for i in range(len(a.size)):
            short += a.size[i, k]
        for t in range(len(loads.carried)):
            if loads.carried[t]:
                short -= a.capacity[t, k]
            else:
                largest = max(largest, a.capacity[t, k])
        if short > 0:
            needed = max(needed, np.ceil(short / largest - 1e-12))
    if needed > idle:
        return np.inf
    return needed * cheapest if needed and a.fewest_flights else 0.0
