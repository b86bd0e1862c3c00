"""Every valid plan of a tiny problem, against which a bound or a cut is tested by itself."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from mmssso import Problem
from mmssso.core.budget import Limits
from mmssso.core.run import Run
from mmssso.model.arrays import Arrays
from mmssso.model.encoding import encode
from mmssso.testing import random_problem
from mmssso.testing.oracle import _Judge

NOISE = 1e-9


class Listed(NamedTuple):
    """The oracle's plans, the best first."""

    arrays: Arrays
    plans: np.ndarray  # [plan, module]
    values: np.ndarray  # [plan]

    def least(self, among=slice(None)):
        """What a true bound on these plans cannot pass."""
        value = self.values[among].min(initial=math.inf)
        return value + NOISE * (1 + abs(value))

    def run(self, share=None):
        """A run with no plan, or with the one that is this share of the way down the list."""
        run = Run(self.arrays, Limits(600, None, workers=1))
        if share is not None and len(self.plans):
            run.offer(self.plans[int(share * (len(self.plans) - 1))])
        return run


def listed(problem):
    found = sorted(_Judge(problem).plans())
    plans = np.full((len(found), len(problem.modules)), len(problem.fleet))
    for plan, (_, _, loads) in zip(plans, found, strict=True):
        for t, load in enumerate(loads):
            plan[list(load)] = t
    return Listed(encode(problem), plans, np.array([value for value, _, _ in found]))


def loads_of(plan):
    """Each flight that flies, with its modules."""
    loads = {}
    for i, t in enumerate(plan.tolist()):
        loads[t] = (*loads.get(t, ()), i)
    return loads.items()


@cache
def tight(seed, *, dates=True, prices=False):
    """Six modules that fill most of four flights. With odd seeds, two of them weigh less than 0,
    and can fly on any date."""
    rng = np.random.default_rng(seed)
    modules = [
        {"id": f"m{i}", "size": {"weight": int(weight), "volume": int(volume)}}
        for i, (weight, volume) in enumerate(rng.integers([2, 0], [10, 7], (6, 2)))
    ]
    for i, module in enumerate(modules):
        if seed % 2 and i < 2:
            module["size"]["weight"] = -int(rng.integers(1, 6))
        elif dates:
            day = int(rng.choice((0, 1, 3, 4, 6)))
            module |= {"earliest": day, "latest": day + int(rng.integers(1, 4))}
    flights = [
        {
            "id": name,
            "count": 2,
            "capacity": {"weight": int(rng.integers(7, 13)), "volume": int(rng.integers(7, 15))},
            "cost": int(rng.integers(10, 90)),
        }
        for name in "fg"
    ]
    costs = [
        {"module": module["id"], "flight": name, "cost": int(rng.integers(-5, 50))}
        for module in modules
        for name in "fg"
    ]
    return listed(
        Problem(
            objective="flights",
            negative_sizes=True,
            modules=modules,
            flights=flights,
            interference=[{"between": ["m2", "m3"], "value": "never"}] if seed % 3 == 0 else [],
            assignment_costs=costs if prices else [],
        )
    )


@cache
def varied(seed, objective="flights", **features):
    """Five modules on three flights, under any of the rules. Odd seeds have negative sizes."""
    features |= {"sites": False, "capacity": True, "negative_sizes": bool(seed % 2)}
    return listed(random_problem(seed, modules=5, flights=3, objective=objective, **features))


@cache
def packing(seed):
    """Six modules of one size, some of them equal, on two kinds of flight."""
    rng = np.random.default_rng(seed)
    weights = rng.choice(rng.uniform(2, 8, 5).round(seed % 3), 6).tolist()
    rooms, costs = rng.integers(7, 16, 2).tolist(), rng.uniform(1, 9, 2).round(seed % 2).tolist()
    return listed(
        Problem(
            objective="flights",
            modules=[{"id": f"m{i}", "size": {"weight": w}} for i, w in enumerate(weights)],
            flights=[
                {"id": name, "count": 2, "capacity": {"weight": room}, "cost": cost}
                for name, room, cost in zip("fg", rooms, costs, strict=True)
            ],
        )
    )


def with_plans(*groups):
    """The cases of these groups that have a valid plan."""
    return [case for group in groups for case in group if len(case.plans)]
