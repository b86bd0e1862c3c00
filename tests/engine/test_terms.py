"""The solvers under the terms of a contract."""

import math
import random
from dataclasses import replace

import pytest

import mmssso
from mmssso import Declined
from mmssso.bench import generate
from mmssso.formulations.fleet_bound import programme
from mmssso.model.rules import CONTRACT_TERMS
from mmssso.testing import brute_force, random_problem
from tests.campaigns import run_of
from tests.effort import sized

PLAIN = {"locks": False, "allowed": False, "negative_sizes": False, "objective": "flights"}


def test_other_solvers_take_what_presolve_leaves_and_decline_the_rest_by_name():
    modules = [
        {"id": f"m{k}", "size": {"weight": k}, "latest": 3 + k, "late_cost": 2, "early_cost": 0.5}
        for k in range(1, 5)
    ]
    modules[0]["destination"], modules[1]["destination"] = "north", "south"
    terms = {"rate": {"weight": 0.1}, "max_piece": {"weight": 4}}
    flights = [{"id": f"f{day}", "earliest": day, "latest": day, **terms} for day in (2, 5, 8)]
    fixed = mmssso.Problem(modules=modules, flights=flights, objective="flights")
    for solver in ("column-generation", "benders", "configuration-ip"):
        assert mmssso.solve(fixed, solver).value == pytest.approx(brute_force(fixed).value)
    for key, value, named in (("latest", 9, "late_cost"), ("min_load", {"weight": 2}, "min_load")):
        loose = replace(fixed, flights=[flight | {key: value} for flight in flights])
        with pytest.raises(Declined, match=named):
            mmssso.solve(loose, "benders")


@pytest.mark.parametrize("term", CONTRACT_TERMS)
def test_stretches_keep_each_term_and_fleet_bound_is_true(term):
    hits = plans = 0
    for seed in range(sized(6, 12)):
        others = dict.fromkeys(random.Random(seed).sample(CONTRACT_TERMS, 2), True)
        problem = random_problem(seed, modules=6, **PLAIN, **others | {term: True})
        optimum, run = brute_force(problem), run_of(problem)
        programme.raise_bound(run)
        assert run.bound <= (optimum.value + 1e-9 if optimum else math.inf), seed
        if optimum:
            solver = "search method=stretches level_ties=false"
            result = mmssso.solve(problem, solver, iterations=100_000, workers=1)
            plans, hits = plans + 1, hits + math.isclose(result.value, optimum.value)
            assert result.valid, seed
    assert hits >= 0.7 * plans > 0


def test_a_campaign_under_every_rule_is_valid_by_its_own_launches():
    problem, _ = generate("campaign", modules=120, mix="terms", seed=3)
    due = sorted(problem.modules, key=lambda module: module.latest)
    bulk = {"id": "water", "size": {"weight": 9000}, "split": {"weight": 30}, "destination": "pole"}
    problem = replace(
        problem,
        modules=[*problem.modules, bulk],
        before=[(due[k].id, due[k + 25].id, 20) for k in range(0, 90, 15)],
        spacing=3,
    )
    result = mmssso.solve(problem, "search without=general", iterations=2_000_000, workers=2)
    assert result.valid and result.found_by == "stretches"
    assert all(load.launch == int(load.launch) for load in result.loads)
    assert mmssso.check(problem, result).value == result.value
    assert mmssso.check(problem, result.assignment).value <= result.value + 1e-9


def test_lateness_that_is_too_dear_to_take_leaves_the_bound_as_it_was():
    problem, _ = generate("campaign", modules=60, seed=1)
    dear = replace(problem, modules=[replace(m, late_cost=1e5) for m in problem.modules])
    runs = [run_of(case, iterations=300_000) for case in (problem, dear)]
    for run in runs:
        programme.raise_bound(run)
    assert runs[1].bound == pytest.approx(runs[0].bound)


def test_a_start_plan_is_bettered_in_its_launches_alone():
    modules = [{"id": "a", "latest": 9, "early_cost": 1}]
    problem = mmssso.Problem(modules=modules, flights=[{"id": "f", "earliest": 0}])
    start = mmssso.solve(replace(problem, modules=[{"id": "a", "latest": 9}]))
    assert start.loads[0].launch == 0 and mmssso.check(problem, start).value == 9
    for result in (mmssso.solve(problem, start=start), mmssso.replan(problem, start)):
        assert (result.value, result.loads[0].launch) == (0, 9)
