"""Branch and bound on the Lagrangian relaxation: first on which flights fly, then on arcs."""

import heapq
import math
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmssso.core.run import Run
from mmssso.exact.assignment.annealing import anneal
from mmssso.exact.assignment.multipliers import Multipliers
from mmssso.exact.assignment.network import Network, restricted
from mmssso.exact.assignment.relaxation import Relaxation
from mmssso.model.arrays import TINY, Bools, Floats, Ints

ROUNDS, MEMORY = 50, 6
SWEEPS, MORE_SWEEPS, VISITS = 200, 1000, 32
# The `plunge` of a tree that should look at many parts of the network.
SHALLOW = 0.3
# A mean within this of 0 or 1 counts as whole.
WHOLE = 0.1
MOST_BYTES = 256 * 2**20
ITERATIONS_A_NODE = 3000


@dataclass(order=True)
class _TreeNode:
    bound: float
    keep: NDArray[np.uint8] = field(compare=False)  # a bit for each arc of the root
    opened: Bools = field(compare=False)
    kinds: Ints = field(compare=False)
    multipliers: Multipliers = field(compare=False)


class _Subtree(NamedTuple):
    bound: float
    usable: Bools  # [arc]
    opened: Bools
    kinds: Ints


class Tree:
    """It plunges from the node of least bound, again and again. The network must have no groups.

    Flights with the same number in `kinds` are copies, so what one is refused, all are (orbital
    branching, by Ostrowski and others, 2011). A plunge ends where its bound has risen by a share
    `plunge` of the gap. With `fleets_only` each fleet is only annealed, so nothing is proved.
    """

    def __init__(
        self,
        root: Relaxation,
        rng: np.random.Generator,
        kinds: Ints | None = None,
        *,
        plunge: float = 1,
        fleets_only: bool = False,
    ) -> None:
        self.root, self.rng, self.plunge, self.fleets_only = root, rng, plunge, fleets_only
        net = root.net
        self._dearest, self._cutoff = net.dearest_plan(), math.inf
        self._fleets: Counter[bytes] = Counter()
        self._waiting: list[_TreeNode] = []
        everything = np.packbits(np.ones(net.arcs, dtype=bool))
        self._next: _TreeNode | None = _TreeNode(
            root.bound,
            everything,
            np.zeros(net.flights, dtype=bool),
            np.arange(net.flights) if kinds is None else kinds,
            root.multipliers,
        )

    @property
    def is_exhausted(self) -> bool:
        return not (self._next or self._waiting)

    @property
    def is_full(self) -> bool:
        """Whether the waiting nodes take all the memory that they may."""
        net = self.root.net
        each = 1000 + net.arcs // 8 + 8 * (net.modules + net.flights + net.capacity.size)
        return len(self._waiting) * each > MOST_BYTES

    @property
    def bound(self) -> float:
        """No plan of the network is below this."""
        nodes = [*self._waiting[:1], *filter(None, [self._next])]
        return min([self._cutoff, *(node.bound for node in nodes)])

    def search(self, run: Run, nodes: int) -> None:
        """Settle up to this many nodes."""
        waiting = self._waiting
        for _ in range(nodes):
            if self.is_exhausted or run.solved or run.should_stop():
                return
            children = self._settle(run, self._next or heapq.heappop(waiting))
            self._cutoff = run.cutoff
            self._next = children.pop(0) if children and self._is_near(children[0]) else None
            for child in children:
                heapq.heappush(waiting, child)
            if waiting and waiting[0].bound >= self._cutoff:
                waiting.clear()

    def _is_near(self, node: _TreeNode) -> bool:
        least = self._waiting[0].bound if self._waiting else node.bound
        return node.bound - least <= self.plunge * (self._cutoff - least)

    def _settle(self, run: Run, node: _TreeNode) -> list[_TreeNode]:
        """The node's children, the more promising first."""
        whole, cutoff = self.root.net, min(run.cutoff, self._dearest)
        if node.bound >= cutoff:
            return []
        run.spend(ITERATIONS_A_NODE)
        keep = np.unpackbits(node.keep, count=whole.arcs).view(bool)
        if not (found := restricted(whole, keep, node.opened)):
            return []
        net, arcs = found
        if not net.modules:
            run.offer(net.plan)
            return []
        relaxed = self.root.of_part(net, node.multipliers)
        relaxed.ascend(run, ROUNDS, cutoff, MEMORY)
        if relaxed.bound >= cutoff:
            return []
        if run.should_stop():
            return [node]

        of_module = node.multipliers.of_module.copy()
        of_module[np.searchsorted(whole.ids, net.ids)], of_limit = relaxed.multipliers
        multipliers, children = Multipliers(of_module, of_limit.copy()), []
        for bound, usable, opened, kinds in self._branches(run, node, relaxed, cutoff):
            keep[arcs] = usable
            least = max(node.bound, relaxed.bound, bound)
            children.append(_TreeNode(least, np.packbits(keep), opened, kinds, multipliers))
        return children

    def _branches(
        self, run: Run, node: _TreeNode, relaxed: Relaxation, cutoff: float
    ) -> list[_Subtree]:
        net, flown = relaxed.net, relaxed.state.mean_flown
        if_used, if_not_flown = relaxed.bounds_if()
        usable, opened = if_used < cutoff, node.opened | (if_not_flown >= cutoff)
        is_choice = (net.cost > 0) & ~opened
        is_choice &= np.bincount(net.flight[usable], minlength=net.flights) > 0
        doubt = (np.minimum(flown, 1 - flown) - WHOLE) * is_choice
        if doubt.max() > 0:
            t = int(np.argmax(doubt * np.sqrt(flown * net.cost)))
            is_copy, kinds = _set_apart(node.kinds, t)
            return [
                _Subtree(-math.inf, usable, opened | (np.arange(net.flights) == t), kinds),
                _Subtree(if_not_flown[t], usable & ~is_copy[net.flight], opened, node.kinds),
            ]
        fleet = np.packbits((flown > 0.5) | (net.cost == 0)).tobytes()
        visits = self._fleets[fleet]
        self._fleets[fleet] += 1
        # A fleet that the tree keeps coming back to is promising, and likely hard to pack.
        if visits % VISITS == 0:
            anneal(run, relaxed, self.rng, MORE_SWEEPS if visits else SWEEPS)
        if self.fleets_only:
            return []
        arc = _branching_arc(net, np.where(usable, relaxed.state.mean_load, -1))
        t, is_its = net.flight[arc], net.module == net.module[arc]
        is_copy, kinds = _set_apart(node.kinds, t)
        return [
            _Subtree(if_used[arc], usable & ~(is_its & (net.flight != t)), opened, kinds),
            _Subtree(-math.inf, usable & ~(is_its & is_copy[net.flight]), opened, node.kinds),
        ]


def _set_apart(kinds: Ints, t: int) -> tuple[Bools, Ints]:
    """[flight] Whether it is a copy of flight t; and the kinds once t is a kind of its own."""
    apart = kinds.copy()
    apart[t] = -1 - t
    return kinds == kinds[t], apart


def _branching_arc(net: Network, load: Floats) -> int:
    """One that takes much of its flight, and is likely but not certain."""
    share = net.weight[:, 0] / np.maximum(net.capacity[net.flight, 0], TINY)
    return int(np.argmax(np.where(load < 1 - WHOLE, load, 0.01) * (share + 1e-3)))
