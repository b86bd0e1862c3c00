import math
from itertools import permutations

import numpy as np
import pytest

import mmssso
from mmssso import Limits, Problem, Run
from mmssso.bench.generators import generate
from mmssso.jit.struct_ref import struct_ref
from mmssso.model.encoding import encode
from mmssso.model.evaluator import evaluate
from mmssso.search import general
from mmssso.search.annealing import state
from mmssso.search.annealing.annealer import GeneralAnnealer
from mmssso.search.max_cut import flips
from mmssso.search.max_cut import reheating as max_cut
from mmssso.search.qap import memetic, tabu
from mmssso.testing import brute_force, random_problem
from tests.cases import DATA, KNOWN, STATION
from tests.effort import sized


def started(problem, seed=0):
    """A worker with a first plan in hand."""
    run = Run(encode(problem), Limits(iterations=10**9))
    worker = general.General(run, np.random.default_rng(seed))
    worker.lower_value(run.part(1e-9))
    return run, worker


def test_the_annealers_running_scores_equal_the_evaluators():
    for seed in range(sized(60, 120)):
        run, worker = started(random_problem(seed, modules=14, flights=4), seed)
        annealer = GeneralAnnealer(run, worker.a, worker.loads, worker.rng, "value")
        annealer.begin(1)
        if (run.score.barred | run.score.mistimed).any():
            continue  # some module has no flight at all
        for temperature in (100 * annealer.hot, annealer.hot, annealer.cold):
            annealer.step(temperature, 1500)
            score, scalars = evaluate(run.arrays, worker.loads.flight), annealer.chain.scalars
            noise = 1e-9 * (annealer.hot + run.arrays.conflict_penalty + abs(score.interference))
            assert scalars[state.INTERFERENCE] == pytest.approx(score.interference, abs=noise), seed
            value = scalars[state.COSTS] + score.interference * (not run.arrays.fewest_flights)
            assert value == pytest.approx(score.value, abs=noise + 1e-9), seed
            assert (scalars[state.VIOLATED] == 0) == score.allowed, seed


def test_a_plan_that_repacking_calls_mended_breaks_no_rule():
    repaired = 0
    for seed in range(150):
        run, worker = started(random_problem(seed, modules=10, flights=5, capacity=True), seed)
        everything = np.ones(run.arrays.flights, dtype=bool)
        worker._load(worker.rng.integers(run.arrays.flights, size=run.arrays.modules))
        fresh = Run(run.arrays, Limits(iterations=10**9))
        if worker.packer.repair(fresh, everything, effort=20_000):
            score = evaluate(run.arrays, worker.loads.flight)
            assert score.violation == (score.barred | score.mistimed).sum(), seed
            repaired += 1
    assert repaired > 50


@pytest.mark.usefixtures("unexplained")
def test_it_finds_the_optimum_and_the_best_among_equals():
    for seed in range(sized(30, 60)):
        problem = random_problem(seed)
        result = mmssso.solve(problem, "search", iterations=100_000, workers=1)
        if optimum := brute_force(problem):
            assert result.value == pytest.approx(optimum.value, rel=1e-7, abs=1e-18), seed
            assert result.interference == pytest.approx(optimum.interference, rel=1e-6), seed
        else:
            assert result.status in ("infeasible", "unknown"), seed


@pytest.mark.parametrize("file", sized(list(KNOWN)[::2], KNOWN))
@pytest.mark.usefixtures("unexplained")
def test_the_known_optima(file):
    work = 100_000 if file.startswith(("tiny", "terms", "rules")) else 4_000_000
    result = mmssso.solve(mmssso.read(DATA / file), "search", iterations=work, workers=2)
    assert result.valid == (KNOWN[file] is not None)
    assert result.valid or result.status in ("infeasible", "unknown")
    assert not result.valid or result.value == pytest.approx(KNOWN[file], rel=1e-7)


def test_the_manuals_example():
    result = mmssso.solve(STATION, "search", iterations=3_000_000, workers=2)
    assert result.value == pytest.approx(1102.09625)
    assert [violation.flight in "123" for violation in result.violations] == [True]


def test_it_stops_by_itself_when_it_stalls():
    result = mmssso.solve(mmssso.read(DATA / "tiny-02.json"), "search", iterations=10**10)
    assert (result.status, result.stop) == ("feasible", "finished")


@pytest.mark.parametrize("per_flight", [4, 25])
def test_planted_full_loads_are_found_and_proved(per_flight):
    problem, flights = generate("full", modules=20 * per_flight, per_flight=per_flight)
    result = mmssso.solve(problem, "search", iterations=2_000_000, workers=1)
    assert (result.status, result.flights_used) == ("optimal", flights)


def test_planted_equal_loads_are_nearly_reached():
    problem, optimum = generate("level", modules=600, per_flight=30)
    result = mmssso.solve(problem, "search", iterations=1_000_000, workers=1)
    assert result.valid
    assert optimum * (1 - 1e-12) <= result.value <= optimum * (1 + 1e-5)


def site_problem(seed, modules, places, symmetric):
    rng = np.random.default_rng(seed)
    multipliers = rng.integers(-3, 10, (places, places))
    return Problem(
        modules=[{"id": str(i)} for i in range(modules)],
        flights=[{"id": "site", "count": places, "max_modules": 1}],
        sites={
            "multipliers": (multipliers + multipliers.T * symmetric).tolist(),
            "flows": rng.integers(10, size=(modules, modules)).tolist(),
        },
        assignment_costs=[{"module": "0", "flight": "site-1", "cost": -20}],
    )


@pytest.mark.parametrize(("places", "symmetric"), [(6, False), (6, True), (7, False)])
def test_tabu_search_keeps_true_values_and_finds_the_best_permutation(places, symmetric):
    a = encode(site_problem(places, 6, places, symmetric))
    assert not memetic.why_not(a)
    rng = np.random.default_rng(0)
    improver = memetic.Improver(Run(a, Limits(iterations=10**9)), rng)
    value, best = improver.improve(rng.permutation(places), steps=500)
    assert evaluate(a, best[:6]).value == value
    assert evaluate(a, improver.state.site[:6]).value == improver.state.scalars[tabu.VALUE]
    assert value == min(
        evaluate(a, np.array(plan)).value for plan in permutations(range(places), 6)
    )


@pytest.mark.parametrize("flights", [2, 3])
def test_a_cut_is_optimal_on_a_small_graph(flights):
    problem = generate("graph", modules=9, flights=flights, signed=True).problem
    assert not max_cut.why_not(encode(problem))
    result = mmssso.solve(problem, "search", iterations=200_000)
    assert result.value == brute_force(problem).value


def test_transcription_is_no_worse_than_either_plan():
    a = encode(generate("graph", modules=300, degree=3, flights=3, signed=True).problem)
    annealer = max_cut.CutAnnealer(a, np.random.default_rng(0))
    annealer.begin(0)
    annealer.step(0.2, 30_000)
    kept = annealer.cut.flight.copy()
    annealer.step(0.4, 600)
    before = [evaluate(a, plan.astype(int)).value for plan in (kept, annealer.cut.flight)]
    change = flips.transcribe(annealer.cut, kept)
    assert (kept == annealer.cut.flight).all()
    assert evaluate(a, kept.astype(int)).value == before[0] + change < min(before)


def test_a_pinned_record_reads_like_the_record():
    a = encode(STATION)
    assert struct_ref(a).modules == 67
    assert math.isclose(struct_ref(a).conflict_penalty, 1000)
