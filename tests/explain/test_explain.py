import random
import re
from dataclasses import replace

import pytest

import mmssso
from mmssso import Problem
from mmssso.testing import brute_force, random_problem
from tests.cases import DATA, STATION
from tests.effort import sized
from tests.explain.reading import is_promised, repaired, with_new_flight


def explained(modules, flights, **keys):
    modules = [{"id": name, **module} for name, module in zip("abcdef", modules, strict=False)]
    result = mmssso.solve(Problem(modules=modules, flights=flights, **keys), iterations=10**6)
    assert (result.status, result.valid) == ("infeasible", False)
    return result.explanation[0]


def weights(*amounts):
    return [{"size": {"weight": amount}} for amount in amounts]


def with_only(problem, ids):
    modules = [module for module in problem.modules if module.id in ids]
    # Every size stays known, or a capacity would name one that no module has.
    zeros = dict.fromkeys(problem.size_names, 0)
    modules = [replace(module, size={**zeros, **module.size}) for module in modules]
    return replace(problem, modules=modules, assignment_costs=(), sites=None, conflict_penalty=None)


def test_the_named_modules_cannot_fly_and_none_can_be_spared():
    seen = 0
    for seed in range(sized(80, 250)):
        problem = random_problem(seed, negative_sizes=False)
        if brute_force(with_only(problem, {module.id for module in problem.modules})):
            continue
        result = mmssso.solve(problem, "enumerate", iterations=10**6)
        assert result.explanation, seed
        for explanation in result.explanation:
            ids, seen = set(explanation.modules), seen + 1
            assert brute_force(with_only(problem, ids)) is None, seed
            assert len(ids) == 1 or all(brute_force(with_only(problem, ids - {i})) for i in ids), (
                seed
            )
    assert seen > sized(12, 40)


def test_a_new_flight_repairs_the_problem_where_it_is_offered():
    offered = 0
    for seed in range(sized(60, 120)):
        problem = random_problem(seed, capacity=False, windows=True, conflict_penalty=False)
        for explanation in mmssso.solve(problem, "enumerate", iterations=10**4).explanation:
            if offer := re.search(r"Or give module (\w+) a new flight", explanation.text):
                assert brute_force(with_new_flight(problem, offer[1])), seed
                offered += 1
    assert offered > sized(0, 2)


def test_a_suggested_date_mends_the_cause():
    mended = 0
    for seed in range(sized(80, 250)):
        problem = random_problem(seed, capacity=False, never=False, max_modules=False)
        for explanation in mmssso.solve(problem, "enumerate", iterations=10**6).explanation:
            mend = re.search(
                r"this, move the (\w+) date of module (\w+) to ([\d.]+)\.( |$)", explanation.text
            )
            if mend:
                end, name, time, _ = mend.groups()
                core = with_only(problem, set(explanation.modules))
                modules = [
                    replace(m, **{end: float(time)}) if m.id == name else m for m in core.modules
                ]
                assert brute_force(replace(core, modules=modules)), seed
                mended += 1
    assert mended > sized(3, 10)


def test_the_manuals_conflict_is_proved_and_explained():
    result = mmssso.solve(STATION, time_limit=120)
    assert (result.status, result.valid) == ("optimal", False)
    assert result.value == pytest.approx(1102.09625)
    (explanation,) = result.explanation
    assert (explanation.modules, explanation.flights) == (("60", "61", "62", "63"), ("1", "2", "3"))
    assert explanation.text.startswith(
        "Modules 60, 61, 62, 63 need four dates and have flights 1–3"
    )
    assert explanation.text.endswith("module 60 to 4. Or give module 60 a new flight.")


def test_a_module_that_fits_nowhere():
    text = explained(
        weights(1, 9), [{"id": "f", "capacity": {"weight": 6}}], units={"weight": "t"}
    ).text
    assert text.startswith("Module b fits nowhere: its weight is 9 t")
    assert "raise the weight capacity of flight f to 10 t." in text
    assert 'give it "split": {"weight": 4.5}' in text
    assert "a quantity of 2 with a weight of 4.5 t a piece" in text


def test_too_little_capacity():
    explanation = explained(weights(4, 1, 5), [{"id": "f", "capacity": {"weight": 6}}])
    assert explanation.modules == ("a", "c")
    assert "3 short" in explanation.text
    assert "In all, 3 modules come to a weight of 10" in explanation.text


def test_enough_capacity_in_the_wrong_pieces():
    explanation = explained(weights(4, 4, 4), [{"id": "f", "count": 2, "capacity": {"weight": 7}}])
    assert "every way to share them out breaks the weight capacity" in explanation.text
    assert "to 8" in explanation.text


def test_too_few_places():
    explanation = explained([{}] * 4, [{"id": "f", "max_modules": 2}])
    assert len(explanation.modules) == 3
    assert "raise max_modules of flight f to 4." in explanation.text
    assert explanation.text.endswith("add --carry-most count.")


def test_never_rules():
    rules = [{"between": ["fuel", "fuel"], "value": "never"}]
    explanation = explained(
        [{"type": "fuel"}] * 3 + [{}], [{"id": "f", "count": 2}], interference=rules
    )
    assert (explanation.modules, explanation.flights) == (("a", "b", "c"), ("f-1", "f-2"))
    assert '"never" rule' in explanation.text
    assert "raise the count of the f flights to 3." in explanation.text


def test_a_lock_is_named():
    problem = mmssso.read(DATA / "claims" / "locked.json")
    result = mmssso.solve(problem, iterations=10**4)
    assert "priority 0 locks it to flight b" in result.explanation[0].text
    assert brute_force(repaired(problem, result))


def test_the_least_capacity_that_will_do_is_asked_for_at_once():
    problem = mmssso.read(DATA / "claims" / "short-capacity.json")
    (explanation,) = mmssso.solve(problem, iterations=10**4).explanation
    assert "To fix this, raise the weight capacity of the f flights to 114." in explanation.text


def test_a_long_list_is_asked_for_little_more_than_level_loads():
    rng = random.Random(0)
    amounts = [rng.uniform(1, 50) for _ in range(300)]
    problem = Problem(
        modules=[{"id": f"m{i}", **module} for i, module in enumerate(weights(*amounts))],
        flights=[{"id": "f", "count": 10, "capacity": {"weight": 500}}],
        objective="flights",
    )
    better = repaired(problem, mmssso.solve(problem, iterations=1000, workers=1))
    assert better.flights[0].capacity["weight"] < 1.01 * sum(amounts) / 10
    assert mmssso.solve(better, "search", iterations=10**6, workers=1).valid


def test_no_repair_is_promised_without_a_plan_to_show_for_it():
    modules = [{"id": f"m{i}", "earliest": 10} for i in range(50)]
    problem = Problem(modules=modules, flights=[{"id": "f", "latest": 5}])
    result = mmssso.solve(problem, iterations=1000)
    assert not is_promised(result)
    assert (
        "As a first step, move the earliest date of module m0 to 5." in result.explanation[0].text
    )


def test_carry_most_is_not_offered_where_locks_would_defeat_it():
    modules = [module | {"priority": 0, "start": "f"} for module in weights(4, 4)]
    assert "carry-most" not in explained(modules, [{"id": "f", "capacity": {"weight": 6}}]).text


def test_a_gap_that_no_flight_can_hold_is_told_once():
    problem = Problem(
        modules=[{"id": name} for name in "abc"],
        flights=[{"id": "f", "earliest": "2031-03-04", "latest": "2031-03-04"}],
        gap=6.5,
    )
    (explanation,) = mmssso.solve(problem, iterations=1000).explanation
    assert "To fix this, move the latest date of flight f to 2031-03-11." in explanation.text
