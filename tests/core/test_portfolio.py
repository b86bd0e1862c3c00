from mmssso import Limits, Problem, Run
from mmssso.core.portfolio import Turn, take_turns
from mmssso.model.encoding import encode

PROBLEM = Problem(
    modules=[{"id": f"m{weight}", "size": {"weight": weight}} for weight in (1, 2, 3, 4)],
    flights=[{"id": "f", "count": 2}],
)


def turns_of(**methods):
    """Each method offers its plan and spends a share of its turn. Gives the turns and budgets."""
    turns = []

    def method(name, plan, share):
        def take_turn(run):
            turns.append((name, run.iterations_left))
            run.offer(plan)
            run.spend(share * run.iterations_left)

        return take_turn

    run = Run(encode(PROBLEM), Limits(iterations=1000))
    take_turns(run, [Turn(method(name, *given), 0.5) for name, given in methods.items()])
    return turns


def test_the_rest_goes_to_the_last_method_that_gained():
    poor, good = [0, 0, 0, 1], [0, 1, 1, 0]
    assert turns_of(a=(poor, 1), b=(good, 1)) == [("a", 500), ("b", 250), ("b", 250)]
    assert turns_of(a=(good, 1), b=(poor, 1)) == [("a", 500), ("b", 250), ("a", 250)]


def test_a_method_that_stalls_gets_no_second_turn():
    turns = turns_of(a=([0, 1, 1, 0], 0.1), b=([0, 0, 0, 1], 1))
    assert [name for name, _ in turns] == ["a", "b", "b"]
