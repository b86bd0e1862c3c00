"""What is particular to Models I to IV. They meet brute force in test_conformance.py too."""

import itertools
import math
import signal
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import mmssso
from mmssso.engine.registry import make_solver
from mmssso.formulations.building import date_spans
from mmssso.formulations.scaling import scaled
from mmssso.model.encoding import encode
from mmssso.testing import brute_force, random_problem
from tests.cases import DATA
from tests.effort import sized

COLD = {"warm_start": False}
IN_CP_SAT = [("cpsat", COLD), ("cpsat", {"formulation": "pairs"}), ("qap", COLD)]
EXACT = [*IN_CP_SAT, ("configuration-ip", COLD)]


def alone(problem, name, options=None):
    """Solve with no help from the engine's bounds."""
    run = mmssso.Run(encode(problem), mmssso.Limits(time_limit=120))
    make_solver(name, options).solve(problem, run)
    return run


def cargo(*weights):
    return [{"id": f"m{i}", "size": {"weight": w}} for i, w in enumerate(weights)]


def test_scaling_is_exact_where_decimals_allow():
    whole, unit, is_exact = scaled(np.array([0.1 + 0.2, -1.5, 0.0, 4.2]), 100)
    assert (whole.tolist(), unit, is_exact) == ([1, -5, 0, 14], pytest.approx(0.3), True)


def test_scaling_otherwise_rounds_down():
    values = np.random.default_rng(0).normal(size=200) * 10.0 ** np.arange(-4, 6).repeat(20)
    whole, unit, is_exact = scaled(values, 1000)
    assert not is_exact and np.abs(whole).max() <= 1001
    assert (whole * unit <= values + 1e-9).all() and (values < (whole + 1) * unit).all()


def test_windows_share_a_kept_date_exactly_when_they_overlap():
    rng = np.random.default_rng(0)
    for _ in range(50):
        opens = rng.integers(0, 12, 8).astype(float)
        closes = opens + rng.choice([0, 1, 3, 6, math.inf], 8)
        first, last = date_spans(opens, closes)
        overlap = np.maximum.outer(opens, opens) <= np.minimum.outer(closes, closes)
        assert (overlap == (np.maximum.outer(first, first) <= np.minimum.outer(last, last))).all()


@pytest.mark.parametrize(("name", "options"), EXACT)
@pytest.mark.parametrize(("last", "flights"), [(0.333333334, 1), (0.333333336, 2)])
def test_the_ninth_decimal_decides_a_fit(name, options, last, flights):
    problem = mmssso.Problem(
        objective="flights",
        modules=cargo(0.333333332, 0.333333334, last),
        flights=[{"id": "f", "count": 3, "capacity": {"weight": 1}}],
    )
    run = alone(problem, name, options)
    assert run.solved and run.value == flights


@pytest.mark.parametrize(("name", "options"), EXACT)
def test_a_cut_load_may_still_fly_with_a_negative_size(name, options):
    problem = mmssso.Problem(
        objective="flights",
        negative_sizes=True,
        modules=cargo(0.500000001, 0.500000003, -0.1),
        flights=[{"id": "a", "capacity": {"weight": 1}}, {"id": "b", "cost": 0, "max_modules": 1}],
        assignment_costs=[
            {"module": f"m{i}", "flight": "b", "cost": cost} for i, cost in enumerate((5, 5, -1))
        ],
    )
    run = alone(problem, name, options)
    assert run.solved and run.value == 1


@pytest.mark.parametrize(("name", "options"), EXACT)
def test_awkward_numbers_are_proved(name, options):
    objective = "flights" if name == "configuration-ip" else "interference"
    for seed in range(sized(6, 15)):
        awkward = {"scales": True, "nine_decimals": seed % 2 == 0, "conflict_penalty": True}
        problem = random_problem(seed, objective=objective, **awkward)
        optimum, run = brute_force(problem), alone(problem, name, options)
        assert run.solved, seed
        assert run.value == pytest.approx(optimum.value if optimum else math.inf, rel=1e-7, abs=0)


@pytest.mark.parametrize(("name", "options"), IN_CP_SAT)
def test_costs_that_nearly_cancel_are_proved(name, options):
    problem = mmssso.Problem(
        modules=cargo(1e5, 1e5, 0, 0),
        flights=[{"id": "a", "max_modules": 3}, {"id": "b", "max_modules": 1}],
        interference=[
            {"between": ["m0", "m1"], "value": -1e10 - 0.25},
            {"between": ["m0", "m2"], "value": 0.123456789},
        ],
    )
    run = alone(problem, name, options)
    assert run.solved and run.value == pytest.approx(-0.25)


def test_qap_solves_an_asymmetric_assignment_with_diagonals():
    flows, distances = np.random.default_rng(1).integers(0, 9, (2, 5, 5))
    problem = mmssso.Problem(
        modules=[{"id": str(i)} for i in range(5)],
        flights=[{"id": "site", "count": 5, "max_modules": 1}],
        sites={"flows": flows.tolist(), "multipliers": distances.tolist()},
    )
    least = min((flows * distances[np.ix_(p, p)]).sum() for p in itertools.permutations(range(5)))
    run = alone(problem, "qap", COLD)
    assert run.solved and run.value == least


def test_totals_prove_thirty_modules():
    run = alone(mmssso.read(DATA / "medium-30x6-1.json"), "cpsat", COLD)
    assert run.solved and run.value == pytest.approx(204.63348)


@pytest.mark.parametrize("name", ["cpsat", "qap", "configuration-ip"])
def test_a_warm_start_leads_to_the_same_proof(name):
    # Every 6 needs its own flight and no 5 can join it, which the total weight does not show.
    problem = mmssso.Problem(
        objective="flights",
        modules=cargo(*[6] * 6, *[5] * 6),
        flights=[{"id": "f", "count": 12, "capacity": {"weight": 10}}],
    )
    run = mmssso.Run(encode(problem), mmssso.Limits(iterations=200_000))
    make_solver(name).solve(problem, run)
    assert run.solved and run.value == 9


@pytest.mark.parametrize("name", ["cpsat", "qap", "configuration-ip"])
@pytest.mark.parametrize("count", [8, 12])
def test_among_equal_fleets_a_warm_started_model_levels_the_loads(name, count):
    problem = mmssso.Problem(
        objective="flights",
        modules=cargo(*[1] * count),
        flights=[{"id": "f", "count": 3, "capacity": {"weight": count - 1}}],
    )
    result = mmssso.solve(problem, name, iterations=200_000, workers=1)
    assert result.status == "optimal"
    assert [len(load.modules) for load in result.loads] == [count // 2] * 2


def test_model_one_solves_the_classical_assignment_and_claims_nothing():
    costs = np.random.default_rng(2).integers(1, 99, (12, 4))
    problem = mmssso.Problem(
        modules=[{"id": f"m{i}"} for i in range(12)],
        flights=[{"id": f"f{t}", "max_modules": 3} for t in range(4)],
        assignment_costs=[
            {"module": f"m{i}", "flight": f"f{t}", "cost": int(cost)}
            for (i, t), cost in np.ndenumerate(costs)
        ],
    )
    seats = costs.repeat(3, axis=1)
    run = alone(problem, "assignment-lp")
    assert run.value == seats[linear_sum_assignment(seats)].sum()
    assert run.is_surrogate and run.bound == -math.inf


def test_model_one_is_blind_to_pairs_and_says_so():
    problem = mmssso.Problem(
        modules=cargo(1, 1),
        flights=[{"id": "near"}, {"id": "far"}],
        assignment_costs=[{"module": m, "flight": "far", "cost": 1} for m in ("m0", "m1")],
        interference=[{"between": ["m0", "m1"], "value": "never"}],
    )
    result = mmssso.solve(problem, "model1")
    assert (result.status, result.valid) == ("unknown", False) and result.violations


def test_model_one_deals_modules_out_by_date():
    modules = [{"id": f"m{i}", "earliest": i % 3 * 10, "latest": i % 3 * 10 + 5} for i in range(9)]
    problem = mmssso.Problem(modules=modules, flights=[{"id": "f", "count": 3}])
    assert alone(problem, "assignment-lp").score.valid


def test_model_one_proves_a_shortage_of_places():
    flights = [{"id": "f", "count": 2, "capacity": {"weight": 5}}]
    problem = mmssso.Problem(modules=cargo(3, 3, 3), flights=flights)
    assert alone(problem, "assignment-lp").bound == math.inf


def test_model_twos_stand_in_levels_loads():
    problem = mmssso.Problem(modules=cargo(1, 2, 3, 4, 5, 6), flights=[{"id": "f", "count": 3}])
    run = alone(problem, "configuration-ip")
    assert run.score.totals.ravel().tolist() == [7, 7, 7]
    assert run.is_surrogate and run.bound == -math.inf


def test_model_twos_stand_in_keeps_exactly_the_hard_rules():
    for seed in range(15):
        problem = random_problem(seed, objective="interference")
        run = alone(problem, "configuration-ip")
        has_plan = brute_force(problem) is not None
        assert (run.value < math.inf, run.bound < math.inf) == (has_plan, has_plan), seed


@pytest.mark.parametrize("name", ["assignment-lp", "configuration-ip", "qap", "cpsat"])
def test_a_model_too_large_for_memory_is_declined(name):
    problem = mmssso.Problem(modules=cargo(*[1] * 3000), flights=[{"id": "f", "count": 1000}])
    with pytest.raises(mmssso.Declined, match="4 GB"):
        mmssso.solve(problem, name)


def test_ctrl_c_reaches_python_while_cp_sat_runs():
    def press_ctrl_c(progress):
        if progress.value is not None:
            signal.raise_signal(signal.SIGINT)

    problem = mmssso.read(DATA / "medium-40x10-1.json")
    options = {"formulation": "pairs"}
    result = mmssso.solve(problem, "cpsat", options=options, time_limit=120, progress=press_ctrl_c)
    assert result.stop == "interrupted" and result.valid


@pytest.mark.parametrize("order", [("configuration-ip", "cpsat"), ("cpsat", "configuration-ip")])
def test_highs_and_cp_sat_share_a_process(order):
    script = f"""
import mmssso
from mmssso.model.encoding import encode
from mmssso.engine.registry import make_solver
problem = mmssso.read({str(DATA / "tiny-01.json")!r})
for name in {order} * 2:
    run = mmssso.Run(encode(problem), mmssso.Limits(time_limit=120))
    make_solver(name, {COLD}).solve(problem, run)
    print(round(run.bound, 6))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["6.25"] * 4, done.stderr
