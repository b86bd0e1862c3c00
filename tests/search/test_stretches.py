"""The search for the fewest flights under any mix of rules."""

import math
import random
import threading
from dataclasses import replace
from itertools import chain, combinations

import numpy as np
import pytest

from mmssso import Limits, Problem, Run, solve
from mmssso.analysis.presolve import presolve
from mmssso.formulations.fleet_bound.relaxation import FleetRelaxation
from mmssso.methods.table import METHODS
from mmssso.model.encoding import encode
from mmssso.model.evaluator import evaluate
from mmssso.model.rules import RULES
from mmssso.search.stretches import choice, first_plan, search, ways
from mmssso.search.stretches.campaign import Campaign
from mmssso.search.stretches.closure import worth_flying
from mmssso.search.stretches.drafts import plan_of
from mmssso.search.stretches.precedence import cycles_as_groups, precedence_of
from mmssso.search.stretches.stretch import cut_out, put_back
from mmssso.testing import brute_force, random_problem
from tests.campaigns import campaign, run_of, solved_campaign
from tests.effort import sized
from tests.methods.cases import suits

ALONE = "search method=stretches without=general level_ties=false"
MIXES = ("spacing", "before", "wishes", "tariffs", "timetable", "all", "booked", "terms")


def mixed(seed, **more):
    rng = random.Random(seed)
    rules = {rule: rng.random() < (0.2 if RULES[rule].is_term else 0.45) for rule in RULES}
    rules["load_costs"] = False
    plain = {"sites": False, "conflict_penalty": False, "negative_sizes": False}
    return random_problem(seed, objective="flights", **plain, **rules, **more)


def is_taken(problem):
    return not METHODS["stretches"].why_not(presolve(encode(problem)).arrays, is_asked_for=True)


def check_every_way(problem, seed, rounds):
    """Each stretch's new loads keep every rule, launches included, and are valued truly."""
    a, rng = presolve(encode(problem)).arrays, np.random.default_rng(seed)
    if precedence_of(a)[1].min() < 0:
        return 0
    run, c, checked = Run(a, Limits(iterations=10**9)), Campaign(a), 0
    draft = first_plan.first_draft(run, c, rng)
    for number in range(rounds):
        flown = draft.flown()
        flown = flown[np.argsort(draft.launch[flown], kind="stable")]
        flights = flown[rng.integers(len(flown) + 1) // 2 :][: rng.integers(1, 6)]
        waiting = np.flatnonzero(draft.flight < 0)
        cut = (
            cut_out(c, draft, flights, waiting, 8, 9.0, rng)
            if len(flights) or len(waiting)
            else None
        )
        if not cut or not len(cut.modules):
            continue
        loads, _ = ways.plan_again(run, c, cut, number % len(ways.PRIORS), 1e6, 1e6, rng)
        if loads is None:
            continue
        old, draft = draft, put_back(c, cut.draft, cut, loads) or draft
        everyone = np.arange(a.modules)
        if not any(c.shortage(everyone, x.flight, c.kinds.of_flight) for x in (old, draft)):
            was, score = (
                evaluate(
                    a, plan_of(c, x), np.append(x.launch, [np.nan] * (a.flights - c.a.flights))
                )
                for x in (cut.draft, draft)
            )
            change = cut.rank(c, loads)[1] - cut.rank(c, cut.loads)[1]
            assert score.valid and was.valid, seed
            assert score.value == pytest.approx(was.value + change), seed
            checked += 1
    return checked


def test_every_way_keeps_every_rule_on_small_problems():
    problems = ((seed, mixed(seed, modules=9, flights=6)) for seed in range(sized(40, 80)))
    assert sum(check_every_way(p, seed, 10) for seed, p in problems if is_taken(p)) > sized(
        100, 200
    )


@pytest.mark.parametrize("mix", MIXES)
def test_every_way_keeps_every_rule_on_campaigns(mix):
    assert check_every_way(campaign(120, 3, mix=mix), 0, 25) > 12


def test_it_finds_the_optimum_of_tiny_problems():
    tried = found = 0
    for seed in range(sized(45, 90)):
        if is_taken(problem := mixed(seed)) and (best := brute_force(problem)):
            result = solve(problem, ALONE, iterations=100_000, workers=1)
            tried, found = (
                tried + 1,
                found + (result.valid and math.isclose(result.value, best.value)),
            )
    assert tried > sized(20, 40) and found >= tried - 1


def test_it_finds_the_optimum_of_small_campaigns():
    for problem, optimum in map(solved_campaign, range(4)):
        assert solve(problem, ALONE, iterations=10**6, workers=1).value == optimum


@pytest.mark.parametrize("mix", [mix for mix in MIXES if mix != "terms"])
def test_a_first_plan_is_valid_with_no_budget(mix):
    assert solve(campaign(300, 1, mix=mix), ALONE, iterations=0, workers=1).valid


def test_a_first_plan_may_have_a_light_load_which_the_search_then_mends():
    problem = campaign(300, 1, mix="terms")
    first = solve(problem, ALONE, iterations=0, workers=1)
    assert {violation.kind for violation in first.violations} <= {"min_load"}
    assert solve(problem, ALONE, iterations=50_000, workers=1).valid


@pytest.mark.parametrize("seed", range(3))
def test_a_first_plan_fills_the_fleet_with_cargo_that_is_worth_just_its_room(seed):
    rng, days = random.Random(seed), 40
    cargo = [(rng.randint(1, 100), rng.randrange(days)) for _ in range(3000)]
    problem = Problem(
        objective="flights",
        modules=[
            {"id": str(i), "size": {"kg": kg}, "leave_cost": kg, "earliest": day, "latest": day + 9}
            for i, (kg, day) in enumerate(cargo)
        ],
        flights=[
            {"id": f"f{day}", "capacity": {"kg": 2500}, "earliest": day, "latest": day, "cost": 0}
            for day in range(days)
        ],
    )
    left = solve(problem, ALONE, iterations=0, workers=1, seed=seed).value
    assert sum(kg for kg, _ in cargo) - left > 0.95 * days * 2500


def line(seed, count=120, **flight):
    """Line balancing: each module waits for up to three of the twenty before it."""
    rng = random.Random(seed)
    return Problem(
        objective="flights",
        modules=[{"id": str(i), "size": {"weight": rng.randint(5, 60)}} for i in range(count)],
        flights=[{"id": "f", "count": count, "capacity": {"weight": 100}, **flight}],
        before=[
            [str(rng.randrange(max(0, i - 20), i)), str(i)]
            for i in range(1, count)
            for _ in range(3)
        ],
        spacing=1,
    )


@pytest.mark.parametrize("is_dated", [False, True])
def test_many_before_rules_get_a_plan_at_once_and_then_a_good_one(is_dated):
    problem = line(0)
    if is_dated:
        fleet = [
            replace(problem.flights[0], id=f"f{k}", count=None, earliest=k, latest=k)
            for k in range(70)
        ]
        problem = replace(problem, flights=fleet, spacing=0)
    assert solve(problem, iterations=0, workers=1).valid
    result = solve(problem, "search", iterations=10**6, workers=1)
    assert result.value <= 1.08 * result.bound


def test_modules_that_wait_for_one_another_fly_at_once():
    problem = line(1, 40)
    cycle = [["3", "2"], ["2", "3"]]
    light = [replace(m, size={"weight": 9}) if m.id in "0123" else m for m in problem.modules]
    result = solve(
        replace(problem, modules=light, before=[*problem.before, *cycle]),
        ALONE,
        iterations=10**5,
        workers=1,
    )
    assert result.valid and result.assignment["2"] == result.assignment["3"]


@pytest.mark.parametrize("seed", range(12))
def test_what_is_worth_flying_is_the_best_closure(seed):
    rng = random.Random(seed)
    gains = [rng.randint(-9, 9) + 0.01 * 2**-i for i in range(9)]
    pairs = sorted({tuple(sorted(rng.sample(range(9), 2))) for _ in range(10)})
    problem = Problem(
        objective="flights",
        modules=[
            {"id": str(i), "size": {"weight": 1}, "leave_cost": 10 + x} for i, x in enumerate(gains)
        ],
        flights=[{"id": "f", "cost": 0, "capacity": {"weight": 2}}],
        assignment_costs=[{"module": str(i), "flight": "f", "cost": 10} for i in range(9)],
        before=[[str(i), str(j)] for i, j in pairs],
    )
    order = worth_flying(run_of(problem), Campaign(encode(problem))).tolist()
    sets = chain.from_iterable(combinations(range(9), k) for k in range(10))
    closures = (s for s in sets if all(i in s for i, j in pairs if j in s))
    assert set(order) == set(max(closures, key=lambda s: sum(gains[i] for i in s)))
    assert all(order.index(i) < order.index(j) for i, j in pairs if j in order)


def test_equal_modules_are_one_row_and_components_are_kept_apart():
    sites = range(3)
    problem = Problem(
        objective="flights",
        modules=[
            {"id": f"{s}.{k}", "size": {"weight": 7}, "flights": [f"a{s}", f"b{s}"]}
            for s in sites
            for k in range(400)
        ],
        flights=[
            {"id": f"{kind}{s}", "count": 9, "capacity": {"weight": room}, "cost": cost}
            for s in sites
            for kind, room, cost in (("a", 700, 10), ("b", 350, 6))
        ],
    )
    c = Campaign(encode(problem))
    assert len(set(c.row)) == len(set(c.component)) == 3
    assert solve(problem, ALONE, iterations=10**5, workers=2).value == 3 * 40


def test_workers_divide_a_large_campaign_and_repeat_themselves(monkeypatch):
    for owner in (choice, first_plan, ways):
        monkeypatch.setattr(owner, "MOST_MODULES", 300)
    problem = campaign(1500, mix="all")
    greedy = solve(problem, ALONE, iterations=0, workers=3)
    first, second = (solve(problem, ALONE, iterations=3 * 10**6, workers=3) for _ in range(2))
    assert first.assignment == second.assignment
    assert first.value < min(greedy.value, 1.08 * FleetRelaxation(encode(problem)).bound)


def test_an_interrupt_ends_the_search():
    run = run_of(campaign(500, mix="wishes"), 10**15, workers=2)
    search._Search(run).begin()
    threading.Timer(0.1, run.interrupt).start()
    search.search(run)
    assert run.stop == "interrupted" and run.score.valid


def test_it_is_for_the_fewest_flights():
    problem = campaign(50)
    others = replace(problem, objective="interference"), replace(problem, conflict_penalty=10)
    assert [suits("stretches", p) for p in (problem, *others)] == [True, False, False]


@pytest.mark.parametrize("seed", range(20))
def test_the_groups_are_the_modules_that_reach_one_another(seed):
    rng = random.Random(seed)
    pairs = [rng.sample(range(12), 2) for _ in range(16)]
    reaches = np.eye(12, dtype=bool)
    reaches[tuple(np.transpose(pairs))] = True
    reaches = np.linalg.matrix_power(reaches, 12)
    a = encode(replace(line(0, 12), before=[list(map(str, pair)) for pair in pairs]))
    group = cycles_as_groups(*precedence_of(a))
    is_grouped = (group[:, None] == group) & (group >= 0) | np.eye(12, dtype=bool)
    assert (is_grouped == reaches & reaches.T).all()


@pytest.mark.parametrize("seed", range(6))
def test_a_fleet_too_tight_for_the_first_plan_is_mended_or_given_up(seed):
    problem = line(seed, 80)
    needed = math.ceil(sum(module.size["weight"] for module in problem.modules) / 100)
    fleet = [replace(problem.flights[0], count=needed + seed % 3)]
    result = solve(replace(problem, flights=fleet), ALONE, iterations=10**6, workers=2)
    assert result.assignment and (result.valid or seed % 3 < 2)


def test_loads_too_large_for_the_beam_are_placed_greedily():
    modules = [
        {"id": str(i), "size": {"weight": 1}, "earliest": i % 7, "latest": 9} for i in range(9000)
    ]
    fleet = [{"id": "f", "count": 2, "capacity": {"weight": 5000}}]
    problem = Problem(objective="flights", modules=modules, flights=fleet, spacing=1)
    assert solve(problem, ALONE, iterations=10**5, workers=1).valid


def test_level_loads_under_many_before_rules_start_from_a_valid_plan():
    problem = replace(line(2, 200), objective="interference")
    first, later = (solve(problem, "search", iterations=work, workers=1) for work in (0, 10**5))
    assert first.valid and later.valid and later.value < first.value
