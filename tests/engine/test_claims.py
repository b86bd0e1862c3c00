"""`optimal` and `bound` against exact fractions, on numbers of every magnitude."""

import math
import random
from fractions import Fraction
from itertools import combinations, product

import pytest

import mmssso
from mmssso import Problem
from tests.cases import DATA
from tests.effort import sized

CLAIMS = DATA / "claims"
COLD = {"warm_start": False}
PROVERS = {
    "auto": ("auto", {}),
    "enumerate": ("enumerate", {}),
    "column-generation": ("column-generation", COLD),
    "cpsat": ("cpsat", {}),
    "pairs": ("cpsat", {"formulation": "pairs"}),
    "qap": ("qap", COLD),
    "configuration-ip": ("configuration-ip", COLD),
    "switch": ("switch", {"levels_all": 6, "steps": 0}),
}


def exact(number):
    return Fraction(repr(number))


def exact_value(problem, plan):
    """The value of a plan of flight numbers, or `None` if it overloads a flight."""
    modules, fleet = problem.modules, problem.fleet
    weight = [exact(module.size.get("weight", 0)) for module in modules]
    for t, flight in enumerate(fleet):
        load = sum(w for w, at in zip(weight, plan, strict=True) if at == t)
        if "weight" in flight.capacity and load > flight.capacity["weight"] * (1 + 1e-9):
            return None
    place = {(module.id, fleet[t].id) for module, t in zip(modules, plan, strict=True)}
    value = sum(exact(c.cost) for c in problem.assignment_costs if (c.module, c.flight) in place)
    if problem.objective == "flights":
        return value + sum(exact(fleet[t].cost) for t in set(plan))
    rules = {frozenset(rule.between): exact(rule.value) for rule in problem.interference}
    for i, j in combinations(range(len(plan)), 2):
        if plan[i] == plan[j]:
            value += weight[i] * weight[j] + rules.get(frozenset((modules[i].id, modules[j].id)), 0)
    return value


def extreme_problem(seed):
    """Sizes from 1e-4 to 1e7, and rules and costs to ±1e15, some of which no plan escapes."""
    rng = random.Random(seed)
    digits = rng.choice((1, 3, 3, 15))
    powers = rng.choice(((0,), (2,), (-4,), (6,), (-4, 6), (-2, 0, 3)))

    def number(power):
        return float(f"{rng.uniform(1, 9.4):.{digits}g}e{power}")

    def large():
        return rng.choice((1, -1)) * rng.choice((1e6, 1e9, 1e12, 1e15))

    def term():
        return large() if rng.random() < 0.4 else rng.choice((1, -1)) * number(rng.choice((-2, 0)))

    ids, names = "abcdef"[: rng.randint(3, 6)], "xyz"[: rng.randint(2, 3)]
    weights = [number(rng.choice(powers)) for _ in ids]
    flights = [{"id": name, "cost": abs(term())} for name in names]
    for flight in flights[1:] if rng.random() < 0.4 else ():
        flight["capacity"] = {"weight": sum(rng.sample(weights, 2))}
    costs = {(rng.choice(ids), rng.choice(names)): term() for _ in range(rng.choice((0, 3)))}
    for module in rng.sample(ids, rng.choice((0, 0, 1, 2))):
        costs |= dict.fromkeys(product(module, names), large())
    pairs = rng.sample(list(combinations(ids, 2)), rng.randint(0, 3))
    return Problem(
        objective=rng.choice(("interference", "interference", "flights")),
        modules=[{"id": i, "size": {"weight": w}} for i, w in zip(ids, weights, strict=True)],
        flights=flights,
        interference=[{"between": pair, "value": term()} for pair in pairs],
        assignment_costs=[{"module": i, "flight": t, "cost": c} for (i, t), c in costs.items()],
    ), digits < 15


def untruth(seed, solver, options):
    problem, is_short = extreme_problem(seed)
    plans = product(range(len(problem.fleet)), repeat=len(problem.modules))
    optimum = min(v for plan in plans if (v := exact_value(problem, plan)) is not None)
    result = mmssso.solve(problem, solver, options=options, iterations=3000, workers=1)
    rounding = 8 * math.ulp(float(optimum)) + 1e-17
    if result.status == "infeasible" or result.bound > optimum + Fraction(rounding):
        return f"the bound {result.bound} is above {float(optimum)}"
    if result.status == "optimal":
        plan = [problem.flight_ids.index(flight) for flight in result.assignment.values()]
        excess = exact_value(problem, plan) - optimum
        if excess > rounding + (0 if is_short else 1e-7 * abs(optimum)):
            return f"{result.value} is called optimal, and is {float(excess)} above it"
    elif solver in ("auto", "enumerate"):
        return "nothing is proved"
    return None


@pytest.mark.parametrize("prover", PROVERS)
def test_no_claim_is_false_at_any_magnitude(prover):
    cases = sized(40, 150) if prover in ("enumerate", "column-generation") else sized(15, 40)
    assert {seed: f for seed in range(cases) if (f := untruth(seed, *PROVERS[prover]))} == {}


@pytest.mark.parametrize("modules", [16, 24, 40, 100])
@pytest.mark.parametrize("heaviest", [100, 5000, 10**5])
def test_two_flights_are_levelled_as_a_subset_sum_table_says(modules, heaviest):
    for seed in range(sized(2, 5)):
        weights = random.Random(seed).choices(range(1, heaviest), k=modules)
        half = sum(weights) // 2
        reachable = 1
        for weight in weights:
            reachable |= reachable << weight
        lighter = next(s for s in range(half, -1, -1) if reachable >> s & 1)
        cargo = [{"id": f"m{k}", "size": {"weight": w}} for k, w in enumerate(weights)]
        problem = Problem(modules=cargo, flights=[{"id": "f", "count": 2}])
        for solver in ("auto", "search"):
            result = mmssso.solve(problem, solver, iterations=20_000, workers=1)
            is_best = min(load.size["weight"] for load in result.loads) == lighter
            assert is_best or result.status == "feasible", seed
            assert result.status == "optimal" or solver == "search", seed


@pytest.mark.parametrize(
    ("file", "solver", "options"),
    [
        ("large-rule", "auto", {}),
        ("huge-rule", "enumerate", {}),
        ("groups-cancel", "column-generation", COLD),
        ("groups-cancel", "enumerate", {}),
        ("wide-sizes", "cpsat", {"formulation": "pairs"}),
        ("wide-sizes", "qap", {}),
        ("pricing-loop", "column-generation", {}),
    ],
)
def test_large_terms_hide_no_better_plan(file, solver, options):
    problem = mmssso.read(CLAIMS / f"{file}.json")
    best = mmssso.check(problem, mmssso.read_plan(CLAIMS / f"{file}.best-plan.json"))
    result = mmssso.solve(problem, solver, options=options, time_limit=120)
    assert (result.status, result.stop) == ("optimal", "finished")
    assert result.value == pytest.approx(best.value, rel=1e-12)


@pytest.mark.parametrize("solver", ["auto", "enumerate"])
@pytest.mark.parametrize(("file", "load"), [("level.csv", 22_816), ("reward.json", 16)])
def test_a_constant_hides_no_better_plan(file, load, solver):
    result = mmssso.solve(mmssso.read(CLAIMS / file, flights=2), solver, time_limit=120)
    assert (result.status, [x.size["weight"] for x in result.loads]) == ("optimal", [load, load])


def test_a_cost_is_paid_even_where_the_flight_is_barred():
    plan = mmssso.read_plan(CLAIMS / "barred-cost.plan.json")
    result = mmssso.check(mmssso.read(CLAIMS / "barred-cost.json"), plan)
    assert (result.valid, result.value) == (False, 0.35)


def test_a_size_that_stands_in_place_of_the_limited_one_is_warned_of():
    (warning,) = mmssso.solve(mmssso.read(CLAIMS / "mix.json"), "enumerate").warnings
    assert "module e" in warning and "limit mass, but not weight" in warning


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("solver", mmssso.solvers())
def test_a_capacity_of_zero_divides_nothing(solver):
    result = mmssso.solve(mmssso.read(CLAIMS / "zero-capacity.json"), solver, iterations=2000)
    assert result.value == 1


def test_a_problem_with_no_plan_still_gets_a_best_attempt():
    result = mmssso.solve(mmssso.read(CLAIMS / "short-capacity.json"), time_limit=60)
    assert result.status == "infeasible" and result.assignment and result.violations
