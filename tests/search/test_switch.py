"""The manual's program, against the manual's figures and against brute force."""

import json
import math
import random
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

import mmssso
from mmssso.core.budget import Limits
from mmssso.core.run import Run
from mmssso.formats.deck import read_problem
from mmssso.jit.struct_ref import struct_ref
from mmssso.model.encoding import encode, encode_plan
from mmssso.model.evaluator import evaluate
from mmssso.search.switch import Switch
from mmssso.search.switch.classes import priority_classes
from mmssso.search.switch.cycle import EVERY_FLIGHT
from mmssso.search.switch.graves_whinston import Completions
from mmssso.search.switch.interference import final_stage
from mmssso.search.switch.linked_loads import loads_of
from mmssso.search.switch.subproblem import room_for
from mmssso.search.switch.sums import total_interference
from mmssso.search.switch.trace import trial_of
from mmssso.search.switch.trials import try_switches
from mmssso.testing import brute_force, random_problem
from tests.cases import DATA, EXAMPLES
from tests.effort import sized

STARTS = ("given", "greedy", "random", "graves-whinston")
PLENTY = 10**9
EXAMPLE_3 = json.loads((DATA / "station-1971-plan.json").read_text())
EXAMPLE_3 = EXAMPLE_3.get("assignment", EXAMPLE_3)
EXAMPLE_2 = EXAMPLE_3 | {"57": "6", "40": "15", "54": "31"}


@pytest.fixture(scope="module")
def station():
    return read_problem(EXAMPLES / "station.deck")


def run_alone(problem, seed=0, **options):
    """Without the engine, so that whatever is proved is proved by `switch`."""
    hints = encode_plan(problem, {module.id: module.start for module in problem.modules})
    run = Run(encode(problem), Limits(iterations=PLENTY, seed=seed), hints)
    Switch(**options).solve(problem, run)
    return run


def trials(arrays, stage, plan, group, pair, level):
    """The loads and the subproblem: fresh, and then after each trial switch."""
    arrays, stage = struct_ref(arrays), struct_ref(stage)
    loads, sub = loads_of(arrays, plan), room_for(len(group), len(group) * arrays.flights, level)
    at, pairs = sub.cursor[0], np.array([pair])
    while not at["pair"]:
        was_listed, depth = at["level"], at["depth"]
        try_switches(arrays, stage, loads, sub, group, pairs, level, 1)
        if at["depth"] > depth or (at["level"] and not was_listed):
            yield loads, sub


def g_of(arrays, stage, plan):
    return total_interference(struct_ref(arrays), struct_ref(stage), loads_of(arrays, plan))


def test_five_deck_gives_the_manuals_loads_from_any_start():
    problem = read_problem(EXAMPLES / "five.deck")
    for start in STARTS:
        result = mmssso.solve(problem, "switch", options={"start": start})
        loads = {x.modules: (x.earliest, x.latest, *x.size.values()) for x in result.loads}
        assert result.valid and result.solver == "switch" and result.assignment["5"] == "1"
        assert loads == {
            ("5",): (0, 12, 35.036, 10, 10),
            ("1", "3"): (0, 12, 32.06, 11, 34),
            ("2", "4"): (13, 24, 32.06, 11, 34),
        }


@pytest.mark.parametrize(("plan", "value"), [(EXAMPLE_2, 1103.8425), (EXAMPLE_3, 1102.26625)])
def test_the_plans_of_1971_have_their_values(station, plan, value):
    arrays = encode(station)
    assert mmssso.check(station, plan).value == pytest.approx(value, abs=1e-9)
    assert g_of(arrays, final_stage(arrays, 0), encode_plan(station, plan)) == pytest.approx(value)


def test_example_4s_trace(station):
    arrays = encode(station)
    stage = final_stage(arrays, 0)
    group = priority_classes(Run(arrays, Limits()), None)[1]
    states = trials(arrays, stage, encode_plan(station, EXAMPLE_3), group, (0, 1), 2)
    fresh, *switched = (trial_of(sub, 1000, 0, group, True, False) for _, sub in states)
    assert list(fresh.modules + 1) == [1, 1, 12, 12, 15, 15]
    assert list(fresh.order + 1) == [1, 3, 6, 2, 4, 5]
    assert fresh.values == pytest.approx([-5.9225, -3.975, -2.9, 3.0, 0.89, 0.92])
    assert [trial.change for trial in switched] == pytest.approx([0.89, 0.92, 3.0])
    assert [(t.switched_out + 1, t.switched_in + 1) for t in switched] == [(2, 5), (3, 6), (1, 4)]
    assert list(switched[0].order + 1) == [1, 4, 6, 2, 3, 5]
    assert switched[1].values[4] == pytest.approx(-0.71)


@pytest.mark.parametrize("start", STARTS)
def test_station_ends_below_1103_with_its_one_conflict(station, start):
    result = mmssso.solve(station, "switch", options={"start": start})
    assert 1102.09625 - 1e-9 <= result.value <= 1103.0
    assert [(v.kind, v.flight in "123") for v in result.violations] == [("dates", True)]


def switched_plans(arrays, plan, group, flights, level):
    """Every plan within `level` switches of the group's modules among these flights."""
    allowed = np.isfinite(arrays.price_table(np.arange(arrays.modules), np.arange(arrays.flights)))
    movers = [i for i in group if plan[i] in flights]
    for count in range(1, level + 1):
        for moved in combinations(movers, count):
            others = ([t for t in flights if t != plan[i] and allowed[i, t]] for i in moved)
            for targets in product(*others):
                other = plan.copy()
                other[list(moved)] = targets
                yield other


def gains(new, old):
    for name, tolerance in (("violation", 1e-6), ("value", 1e-11), ("interference", 1e-9)):
        ours, theirs = getattr(new, name), getattr(old, name)
        if not math.isclose(ours, theirs, rel_tol=tolerance, abs_tol=1e-18):
            return ours < theirs
    return False


@pytest.mark.parametrize("seed", range(sized(60, 150)))
def test_no_set_of_switches_within_the_levels_and_classes_gains(seed):
    rng = random.Random(seed)
    problem = random_problem(seed, modules=rng.randint(4, 10), sites=False)
    levels_all, levels_pair = rng.choice([(1, 2), (1, 2), (2, 3), (1, 0), (0, 2), (1, 4)])
    options = {"steps": rng.choice((0, 3)), "class_size": rng.choice((None, None, 4))}
    options |= {"levels_all": levels_all, "levels_pair": levels_pair, "start": STARTS[seed % 4]}
    run = run_alone(problem, seed, **options)
    arrays, flights = run.arrays, range(run.arrays.flights)
    scopes = [(flights, levels_all), *((pair, levels_pair) for pair in combinations(flights, 2))]
    for group in priority_classes(Run(arrays, Limits()), options["class_size"]).values():
        for scope in scopes:
            for plan in switched_plans(arrays, run.plan, group, *scope):
                assert not gains(evaluate(arrays, plan), run.score)


@pytest.mark.parametrize("seed", range(sized(80, 200)))
def test_one_class_at_level_n_is_exact(seed):
    problem = random_problem(seed, sites=False, priorities=False)
    run = run_alone(problem, seed, levels_all=len(problem.modules), start=STARTS[seed % 4])
    optimum = brute_force(problem)
    if optimum is None:
        assert run.bound == math.inf
    else:
        assert run.value == pytest.approx(optimum.value, rel=1e-9, abs=1e-15)
        assert run.score.interference == pytest.approx(optimum.interference, rel=1e-9, abs=1e-15)
        # The bound allows for rounding in the largest sums that were compared.
        rounding = 1e-11 * (10 + np.abs(run.arrays.size).sum()) ** 2
        assert run.value - rounding <= run.bound <= run.value


def test_nothing_is_proved_short_of_level_n_or_across_classes():
    problem = random_problem(1, modules=6, flights=3, sites=False, allowed=False, locks=False)
    one, two = (
        replace(
            problem,
            modules=[replace(m, priority=p) for m, p in zip(problem.modules, classes, strict=True)],
        )
        for classes in ([1] * 6, [1, 2] * 3)
    )
    assert run_alone(one, levels_all=6).bound > -math.inf
    assert run_alone(one, levels_all=5, levels_pair=6).bound == -math.inf
    assert run_alone(two, levels_all=6).bound == -math.inf


@pytest.mark.parametrize("seed", range(sized(30, 80)))
def test_incremental_scores_equal_the_evaluators(seed):
    problem = random_problem(seed, modules=5, flights=3, sites=False)
    arrays = encode(problem)
    stage = final_stage(arrays, problem.gap)._replace(as_scored=True)
    plan = np.random.default_rng(seed).integers(3, size=5)
    for loads, sub in trials(arrays, stage, plan, np.arange(5), EVERY_FLIGHT[0], 3):
        before, after = evaluate(arrays, loads.plan), evaluate(arrays, loads.flight)
        change = sub.change[sub.cursor["depth"][0]]
        interference = change["phi"] + arrays.conflict_penalty * change["conflicts"]
        value = change["cost"] + (0 if arrays.fewest_flights else interference)
        close = {"rel": 1e-9, "abs": 1e-12 * (1 + change["mass"])}
        assert before.violation + change["violations"] == pytest.approx(after.violation, abs=1e-6)
        assert before.value + value == pytest.approx(after.value, **close)
        assert before.interference + interference == pytest.approx(after.interference, **close)


def test_the_overlap_term_follows_the_manuals_formula():
    windows = [(0, 12), (4, None), (None, 6), (11, 20)]  # the horizon is 0 to 20
    modules = [
        {"id": i, "size": {"weight": i + 1}, "earliest": first, "latest": last}
        for i, (first, last) in enumerate(windows)
    ]
    problem = mmssso.Problem(modules=modules, flights=[{"id": 1}], gap=2, conflict_penalty=1000)
    arrays = encode(problem)
    stage = final_stage(arrays, 2)._replace(overlap_weight=0.25)
    products, overlaps, conflicts = 1 * 2 + 1 * 3 + 2 * 3 + 2 * 4, 8 + 6 + 2 + 9, 2
    total = g_of(arrays, stage, np.zeros(4, dtype=np.int64))
    assert total == pytest.approx(0.75 * products - 0.25 * overlaps + 1000 * conflicts)


def test_each_combination_is_tried_once_and_in_order_of_change():
    modules = [{"id": i, "size": {"weight": w}} for i, w in enumerate((7, 5, 3, 2.5, 1.25))]
    problem = mmssso.Problem(modules=modules, flights=[{"id": "f", "count": 3}])
    run = run_alone(problem, levels_all=5)
    arrays, stage = run.arrays, final_stage(run.arrays, 0)
    tried, singles = [], []
    for loads, sub in trials(arrays, stage, run.plan, np.arange(5), EVERY_FLIGHT[0], 4):
        if sub.cursor["level"][0] == 4:
            tried.append(tuple(loads.flight))
            singles += [sub.change["phi"][1]] * int(sub.cursor["depth"][0] == 1)
    # The fourth switch of a set is weighed without being made.
    assert sorted(tried) == sorted(
        map(tuple, switched_plans(arrays, run.plan, range(5), range(3), 3))
    )
    assert len(singles) == 10 and singles == sorted(singles)


@pytest.mark.parametrize("seed", range(sized(15, 40)))
def test_graves_whinstons_means_equal_brute_force_means(seed):
    problem = random_problem(seed, modules=5, flights=3, sites=False, scales=False)
    arrays = encode(problem)
    completions = Completions(arrays)
    flights = [np.flatnonzero(shares) for shares in completions.shares]
    if not all(map(len, flights)):
        assert brute_force(problem) is None
        return
    barred = np.triu(arrays.pair_table(np.arange(5), np.arange(5))[1])

    def costs(plan):
        score = evaluate(arrays, np.array(plan))
        return (barred & np.equal.outer(plan, plan)).sum(), score.value, score.interference

    for i in range(5):
        fixings = ([*flights[:i], [t], *flights[i + 1 :]] for t in flights[i])
        true = np.array([np.mean([costs(p) for p in product(*f)], axis=0) for f in fixings])
        ours = np.column_stack(completions.means(i))[flights[i]]
        assert ours - ours[0] == pytest.approx(true - true[0], abs=1e-9)
        flights[i] = [completions.best_flight(i)]
        completions.fix(i, flights[i][0])


def test_class_size_groups_modules_of_like_size():
    weights = random.Random(0).sample(range(1, 11), 10)
    modules = [{"id": w, "size": {"weight": w}} for w in weights]
    modules.append({"id": "locked", "priority": 0, "start": "f"})
    problem = mmssso.Problem(modules=modules, flights=[{"id": "f"}])
    arrays = encode(problem)
    classes = priority_classes(Run(arrays, Limits()), 4)
    grouped = [{weights[i] for i in group} for group in classes.values()]
    assert grouped == [{1, 2, 3, 4}, {5, 6, 7}, {8, 9, 10}]


def test_a_given_start_is_kept_and_completed():
    modules = [{"id": i, "size": {"weight": 1}, "start": "b"} for i in (1, 2)]
    modules.append({"id": 3, "size": {"weight": 1}})
    problem = mmssso.Problem(modules=modules, flights=[{"id": "b"}, {"id": "a"}])
    assert list(run_alone(problem, levels_all=0, levels_pair=0).plan) == [0, 0, 1]


@pytest.mark.parametrize("iterations", [0, 500, 20_000])
def test_a_work_budget_stops_it_and_repeats(station, iterations):
    first, second = (mmssso.solve(station, "switch", iterations=iterations) for _ in range(2))
    assert first.stop == "iterations" and first.iterations <= iterations + 1000
    assert first.assignment and first.assignment == second.assignment


def test_it_declines_sites_and_a_class_too_large():
    assert "site" in Switch().declines(random_problem(0, sites=True))
    modules = [{"id": i} for i in range(1000)]
    large = mmssso.Problem(modules=modules, flights=[{"id": "f", "count": 200_000}])
    assert "class_size" in Switch().declines(large)
    assert "start=greedy" in Switch(class_size=30, start="graves-whinston").declines(large)
    assert Switch(class_size=30).declines(large) is None


def test_bad_options_are_refused():
    with pytest.raises(mmssso.InputError, match="class_size"):
        Switch(class_size=0)
    with pytest.raises(mmssso.InputError, match="graves-whinston"):
        Switch(start="best")
