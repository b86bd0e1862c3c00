"""Seeded campaigns with leave costs, tariffs, timetables and other rules, alone and together."""

import random

from mmssso import Problem
from mmssso.analysis.presolve import presolve
from mmssso.core.budget import Limits
from mmssso.core.run import Run
from mmssso.model.encoding import encode

SHARES = {
    "wishes": 0.6,
    "tariffs": 0.5,
    "timetable": 0.6,
    "windows": 0.3,  # in place of a timetable's fixed dates
    "never": 0.5,
    "before": 0.3,
    "negative": 0.15,
}
VEHICLES = {"heavy": (24, 20, 45), "medium": (13, 15, 29), "light": (8, 6, 17)}


def mixed(seed, modules, flights, **features):
    rng = random.Random(seed)
    has = {name: rng.random() < share for name, share in SHARES.items()} | features
    days = 2 * modules
    cargo = [_module(rng, has, f"m{i}", days) for i in range(modules)]
    fleet, costs = [], []
    for t in range(flights if has["timetable"] else min(3, flights // 2)):
        weight, volume, cost = [*VEHICLES.values()][t % 3]
        flight = {"id": f"f{t}", "capacity": {"weight": weight, "volume": volume}, "cost": cost}
        if has["timetable"]:
            day = (t * days + rng.randrange(days)) // flights
            flight |= {"earliest": day, "latest": day + has["windows"] * rng.randint(0, 5)}
            flight["cost"] = rng.choice((0, 1, 1, 1, 1, 1)) * (cost + rng.randint(-9, 9))
        else:
            flight["count"] = max(2, rng.randint(flights // 4, flights // 2))
        fleet.append(flight)
        rate, noise = rng.uniform(-0.3, 2), rng.choice((0, 0, 4))
        for module in cargo if has["tariffs"] else ():
            price = round(rate * module["size"]["weight"] + rng.uniform(0, noise), 1)
            costs.append({"module": module["id"], "flight": flight["id"], "cost": price})
    ids = [module["id"] for module in cargo]
    hazards = [{"between": ["fuel", rng.choice(("air", "air", "fuel"))], "value": "never"}]
    return Problem(
        objective="flights",
        modules=cargo,
        flights=fleet,
        assignment_costs=costs,
        interference=hazards * has["never"],
        before=[rng.sample(ids, 2) for _ in range(has["before"] * (1 + modules // 8))],
        negative_sizes=has["negative"],
    )


def presolved_run(problem, iterations=10**6):
    return Run(presolve(encode(problem)).arrays, Limits(None, iterations, workers=1))


def _module(rng, has, name, days):
    day, number = rng.randint(-4, days - 3), int(name[1:])
    size = {"weight": rng.randint(-2 * has["negative"], 11), "volume": rng.randint(0, 9)}
    module = {"id": name, "size": size, "earliest": day, "latest": day + rng.randint(4, 11)}
    module["type"] = ("fuel", "air", "food", "fuel", "tools")[number % 5]
    if has["wishes"] and rng.random() < 0.5:
        module["leave_cost"] = rng.choice((rng.randint(0, 12), rng.randint(0, 40), 10**6))
    return module
