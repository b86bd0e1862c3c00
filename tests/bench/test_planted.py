"""The generators that plant an optimum under rules, or among too much cargo."""

import pytest

from mmssso.bench.generators import generate
from mmssso.testing import brute_force


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("name", "per_flight"), [("ruled", 3), ("overfull", 2)])
def test_the_planted_optimum_is_the_true_one(name, per_flight, seed):
    problem, optimum = generate(name, modules=6, per_flight=per_flight, seed=seed)
    assert brute_force(problem).value == pytest.approx(optimum)


@pytest.mark.parametrize("name", ["ruled", "overfull"])
@pytest.mark.parametrize("modules", [2, 3, 4, 7])
def test_the_smallest_sizes_can_be_made(name, modules):
    assert len(generate(name, modules=modules, per_flight=3).problem.modules) == modules


def test_ruled_has_each_rule():
    problem, optimum = generate("ruled")
    assert (optimum, len(problem.together), len(problem.before)) == (10, 4, 9)
    assert problem.spacing and sum(module.type == "battery" for module in problem.modules) == 20


def test_overfull_has_about_half_as_much_cargo_again_as_fits():
    problem, optimum = generate("overfull")
    room = sum(flight.capacity["weight"] for flight in problem.flights)
    cargo = sum(module.size["weight"] for module in problem.modules)
    assert optimum == pytest.approx(cargo - room) and 1.4 < cargo / room < 1.6
