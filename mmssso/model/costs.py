"""What a plan's value is made of, and which of its modules are late."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mmssso.model.arrays import TOLERANCE, Arrays, Floats, Ints
from mmssso.model.encoding import encode, encode_plan, entry_of, time_number
from mmssso.model.evaluator import load_costs
from mmssso.model.events import Events
from mmssso.model.manifest import Load
from mmssso.model.price_encoding import by_size
from mmssso.model.problem import Problem


@dataclass(frozen=True)
class Costs:
    """`parts` add up to the value. Each flight has its share of all but two of them: the cargo
    left, and interference."""

    parts: Mapping[str, float]
    by_flight: Mapping[str, Mapping[str, float]]


@dataclass(frozen=True)
class Late:
    """A module that arrives so many days after its real `latest`."""

    module: str
    flight: str
    days: float


def cost_parts(problem: Problem) -> list[str]:
    """The parts that a plan's value can have in this problem."""
    modules, flights, counts_flights = (
        problem.modules,
        problem.flights,
        problem.objective == "flights",
    )
    rules = problem.optional_rules
    has = {
        "flights": counts_flights and any(flight.cost for flight in flights),
        "interference": not counts_flights,
        "tariffs": "rate" in rules,
        "assignments": problem.assignment_costs,
        "lateness": "late_cost" in rules and any(module.late_cost for module in modules),
        "storage": "early_cost" in rules and any(module.early_cost for module in modules),
        "load_costs": problem.load_costs,
        "left": "leave_cost" in rules,
    }
    return [part for part in has if has[part]]


def lost_cost(problem: Problem, events: Events) -> float:
    """A flight that was lost is paid for all the same."""
    is_paid = problem.objective == "flights" and events.lost
    return math.fsum(f.cost for f in problem.fleet if f.id in events.lost) if is_paid else 0.0


def costs_of(
    problem: Problem, loads: Sequence[Load], events: Events, interference: float, valid: bool
) -> Costs:
    """For a plan that has a value. Like the evaluator, it charges only a valid one for dates."""
    a, flight_of = encode(problem), {name: x.flight for x in loads for name in x.modules}
    plan = encode_plan(problem, {module.id: flight_of.get(module.id) for module in problem.modules})
    number = {name: t for t, name in enumerate(problem.flight_ids)}
    flown, launches = [number[load.flight] for load in loads], np.full(a.flights, np.nan)
    if valid:
        launches[flown] = [time_number(load.launch, np.nan) for load in loads]
    paid = _prices(problem, a, plan) | _date_costs(a, plan, launches)
    shares = {
        part: np.bincount(plan, costs, a.flights).astype(float) for part, costs in paid.items()
    }
    shares["flights"] = a.cost
    totals = {part: math.fsum(costs.tolist()) for part, costs in paid.items()}
    shares["load_costs"] = np.nan_to_num(load_costs(a, plan), posinf=0)
    totals["load_costs"] = math.fsum(shares["load_costs"].tolist())
    totals["flights"] = math.fsum([*a.cost[flown].tolist(), lost_cost(problem, events)])
    totals["interference"] = interference
    parts = cost_parts(problem)
    own = [part for part in parts if part not in ("left", "interference")]
    return Costs(
        {part: _tidy(totals[part]) for part in parts},
        {problem.flight_ids[t]: {part: _tidy(shares[part][t]) for part in own} for t in flown},
    )


def late_modules(problem: Problem, loads: Sequence[Load]) -> list[Late]:
    """The latest first. One that only eats into the slack pays for that, but is not late."""
    due = {
        module.id: time_number(problem.real_latest(module), math.inf) - problem.gap
        for module in problem.modules
        if module.late_cost is not None
    }
    late = [
        Late(name, load.flight, round(days, 9))
        for load in (loads if due else ())
        for name in load.modules
        if (days := time_number(load.launch, -math.inf) - due.get(name, math.inf)) > 2 * TOLERANCE
    ]
    return sorted(late, key=lambda one: -one.days)


def _prices(problem: Problem, a: Arrays, plan: Ints) -> dict[str, Floats]:
    """[module] Its cell in the table of prices, taken apart again."""
    cell, is_left = (a.row, a.column[plan]), a.dummy[plan]
    barred = a.barred_prices[cell] if a.barred_prices.size else 0.0
    prices = np.where(np.isinf(a.prices[cell]), barred, a.prices[cell])
    rates = by_size([*(flight.rate for flight in problem.flights), {}], problem.size_names, 0)
    tariffs = (a.size * rates[np.append(entry_of(problem), -1)[plan]]).sum(axis=1)
    is_tariff = np.isclose(prices, tariffs, rtol=1e-14, atol=0)
    return {
        "tariffs": tariffs,
        "assignments": np.where(is_left | is_tariff, 0, prices - tariffs),
        "left": np.where(is_left, prices, 0),
    }


def _date_costs(a: Arrays, plan: Ints, launches: Floats) -> dict[str, Floats]:
    """[module] Nothing where its flight has no launch."""
    hinges, dates = a.hinges_of(np.arange(a.modules)), launches[plan]
    costs, days = hinges.costs(dates), hinges.days_late(dates)
    return {
        part: np.bincount(hinges.owner, np.where(is_paid, costs, 0), a.modules).astype(float)
        for part, is_paid in (("lateness", days > 0), ("storage", days < 0))
    }


def _tidy(cost: float) -> float:
    """Without the noise that adding decimals leaves."""
    return float(f"{cost:.14g}") + 0.0
