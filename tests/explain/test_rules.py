"""Rules that contradict each other, in a long list of modules that are no trouble."""

import random
import subprocess
import sys
from dataclasses import replace

import pytest

import mmssso
from mmssso import Problem, explain
from mmssso.core.budget import Limits
from mmssso.core.run import Run
from mmssso.model.encoding import encode
from mmssso.model.rules import MANIFEST_RULES
from mmssso.testing import brute_force, random_problem
from tests.effort import sized
from tests.explain.reading import is_promised, repaired

PAIR = {"together": [["a", "b"]]}
HEAVY = {"size": {"weight": 600}}
# The modules at fault, the problem's rules, and words that the explanation must hold.
CASES = {
    "never": (
        [{"type": "fuel", "name": "Fuel"}, {"type": "oxygen"}],
        PAIR | {"interference": [{"between": ["fuel", "oxygen"], "value": "never"}]},
        ['"together" rule for a (Fuel), b', '"never" rule between fuel and oxygen'],
    ),
    "windows": ([{"latest": 20}, {"earliest": 30}], PAIR, ['"together" rule', "a: until 20"]),
    "capacity": ([HEAVY, HEAVY], PAIR, ['"together" rule', "weight capacity (they come to 1,200"]),
    "allowed": (
        [{"flights": ["d0"]}, {"priority": 0, "start": "d10-1"}],
        PAIR,
        ['"together" rule', "allowed for module a (d0)", "locks module b to flight d10-1"],
    ),
    "chain": (
        [{"earliest": 50}, {}, {}, {"latest": 40}],
        {"before": [["a", "b"], ["b", "c"], ["c", "d"]]},
        ["a before b", "b before c", "c before d", "a: from 50, d: until 40"],
    ),
    "flight dates": (
        [{"flights": ["d20"]}, {"flights": ["d10", "d40"]}, {"flights": ["d30"]}],
        {"before": [["a", "b"], ["b", "c"]]},
        ["a before b", "b before c", "the flights' own dates"],
    ),
    "required": (
        [{"size": {"weight": 2000}, "leave_cost": 1}, {}],
        {"before": [["a", "b"]]},
        ["a before b", "do not let module a stay behind"],
    ),
    "triple": (
        [{"type": "cell"}, {"type": "cell"}, {}],
        {
            "together": [["a", "b", "c"]],
            "interference": [{"between": ["cell", "c", "cell"], "value": "never"}],
        },
        ['"together" rule for a, b, c', '"never" rule between cell, c and cell'],
    ),
    "pinned triple": (
        [{"flights": ["d0-1"]}] * 3,
        {"interference": [{"between": ["a", "b", "c"], "value": "never"}]},
        ['"never" rule between a, b and c', "only flight d0-1"],
    ),
    "launches": (
        [HEAVY | {"latest": 5}] * 2,
        {"spacing": 1},
        ["the spacing of 1 between launches", "lower the spacing to 0"],
    ),
}


def buried(case, count):
    rng, (guilty, rules, _) = random.Random(count), CASES[case]
    modules = [{"id": f"m{i}", "size": {"weight": rng.randint(5, 40)}} for i in range(count)]
    for name, module in zip("abcd", guilty, strict=False):
        modules.insert(rng.randrange(count), {"id": name, **module})
    each = {"count": 2 + count // 300, "capacity": {"weight": 1000}}
    flights = [
        {"id": f"d{day}", "earliest": day, "latest": day, **each} for day in range(0, 100, 10)
    ]
    others = {
        "together": [[f"m{i}", f"m{i + 1}"] for i in range(0, count, 20)],
        "before": [[f"m{i}", f"m{i + 1}"] for i in range(5, count, 20)],
    }
    rules = rules | {key: [*others[key], *rules.get(key, ())] for key in others}
    return Problem(modules=modules, flights=flights, objective="flights", **rules)


def obvious(problem):
    run = Run(encode(problem), Limits(iterations=1))
    return explain.obvious(problem, run), run.bound


@pytest.mark.parametrize("case", CASES)
def test_a_contradiction_is_proved_and_named_before_any_solver_starts(case):
    (explanation,), bound = obvious(buried(case, 300))
    guilty, _, words = CASES[case]
    assert bound == float("inf")
    assert sorted(explanation.modules) == list("abcd"[: len(guilty)])
    assert [phrase for phrase in [*words, "To fix this"] if phrase not in explanation.text] == []


@pytest.mark.parametrize("solver", ["auto", "search", "enumerate", "cpsat"])
def test_every_solver_names_the_rule(solver):
    result = mmssso.solve(buried("chain", 20), solver, iterations=1000, workers=1)
    assert result.status == "infeasible"
    assert "the rule a before b" in result.explanation[0].text


def test_a_problem_with_a_plan_loads_no_kernel_to_be_explained():
    script = (
        "import sys, mmssso.explain, mmssso.core.run as core, mmssso.model.encoding as encoding\n"
        "p = mmssso.Problem(modules=[{'id': 'a'}, {'id': 'b'}], flights=[{'id': 'f'}], spacing=1,"
        " together=[['a', 'b']], before=[['a', 'b']])\n"
        "assert mmssso.explain.obvious(p, core.Run(encoding.encode(p), core.Limits())) == []\n"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_with_every_rule_the_claims_are_true_and_the_repairs_work_as_written():
    promised = 0
    for seed in range(sized(35, 110)):
        rng = random.Random(seed)
        problem = random_problem(seed, **{rule: rng.random() < 0.5 for rule in MANIFEST_RULES})
        result = mmssso.solve(problem, "enumerate", iterations=10**6, workers=1)
        assert (result.status == "infeasible") == (brute_force(problem) is None), seed
        if result.explanation:
            assert brute_force(replace(problem, conflict_penalty=None)) is None, seed
        if result.status == "infeasible" and not problem.negative_sizes:
            assert is_promised(result), seed
        if is_promised(result):
            assert brute_force(replace(repaired(problem, result), conflict_penalty=None)), seed
            promised += 1
    assert promised > sized(7, 25)
