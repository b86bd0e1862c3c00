"""Seeded problems with assignment costs, and their optima by a plain integer programme."""

import math

import numpy as np
import pytest

from mmssso import Problem
from mmssso.model.encoding import encode


def priced(seed, modules, flights, *, sizes=1, cost=0, room=1.2, count=None, decimals=0, **flight):
    """Flights hold `room` times the cargo in each size. A tenth of the choices are barred."""
    rng = np.random.default_rng(seed)
    size = rng.uniform(5, 35, (modules, sizes)).round(decimals)
    share = rng.uniform(0.6, 1.4, (flights, sizes))
    capacity = (room * size.sum(axis=0) * share / share.sum(axis=0) / (count or 1)).round(decimals)
    names, ids = [f"size{k}" for k in range(sizes)], [f"f{t}" for t in range(flights)]
    allowed = [[t for t in ids if t == ids[0] or rng.random() > 0.1] for _ in range(modules)]
    return Problem(
        objective="flights",
        modules=[
            {"id": str(i), "size": dict(zip(names, row, strict=True)), "flights": allowed[i]}
            for i, row in enumerate(size.tolist())
        ],
        flights=[
            {"id": t, "capacity": dict(zip(names, row, strict=True)), "count": count, **flight}
            | {"cost": round(cost * rng.uniform(0.5, 1.5), decimals)}
            for t, row in zip(ids, capacity.tolist(), strict=True)
        ],
        assignment_costs=[
            {"module": str(i), "flight": t, "cost": round(rng.uniform(-5, 50), decimals)}
            for i in range(modules)
            for t in allowed[i]
        ],
    )


def optimum(problem, *, whole=True):
    """By SciPy, on the model with a variable for each module on each flight."""
    optimize = pytest.importorskip("scipy.optimize")
    a = encode(problem)
    n, m = a.modules, a.flights
    prices = a.price_table(np.arange(n), np.arange(m)).ravel()
    once = np.hstack([np.kron(np.eye(n), np.ones(m)), np.zeros((n, m))])
    limits = zip([*a.size.T, np.ones(n)], [*a.capacity.T, a.slots], strict=True)
    within = np.vstack([np.hstack([np.kron(w, np.eye(m)), -np.diag(c)]) for w, c in limits])
    result = optimize.milp(
        np.concatenate([np.nan_to_num(prices, posinf=0), a.cost]),
        constraints=[(once, 1, 1), (within, -np.inf, 0)],
        bounds=(0, np.concatenate([np.isfinite(prices), np.ones(m)])),
        integrality=int(whole),
        options={"mip_rel_gap": 0},
    )
    return result.fun if result.success else math.inf
