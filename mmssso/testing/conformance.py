"""The tests that every solver must pass. Subclass `Conformance` in a pytest file:

class TestMine(Conformance):
    solver = "mine"
    exact = True
"""

import json
import math
import random
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, ClassVar

try:
    import pytest
except ModuleNotFoundError as error:
    error.msg += '; it is in the extra "test": in the mmssso folder, run: pip install ".[test]"'
    raise

from mmssso.core.budget import Limits
from mmssso.core.run import Progress, Run
from mmssso.core.solver import Solver, reason_to_decline
from mmssso.engine import solving
from mmssso.engine.result import Result
from mmssso.engine.strategy import strategy_of
from mmssso.errors import Contradiction
from mmssso.model.encoding import encode, encode_plan
from mmssso.model.evaluator import evaluate
from mmssso.model.problem import Problem
from mmssso.model.rules import RULES
from mmssso.testing.oracle import Optimum, brute_force
from mmssso.testing.overruns import overrun, slowdown
from mmssso.testing.problems import FEATURES, random_problem

# A whole solve may take this many times the patience: far more than a working solver needs.
PATIENCES_A_SOLVE = 60
# A solver is late only if it is late every time, since a first run may import and compile.
ATTEMPTS = 3
HEAD_START_SECONDS = 0.1
STARTS_TRIED = 20
_ENDLESS = "it does not end; count work with run.spend(), and ask run.should_stop()"


class Conformance:
    """The checks, as pytest tests. Problems that the solver declines are left out.

    Attributes
    ----------
    solver
        A strategy such as `"mine.py:Tabu tenure=9"`, with any file beside the test's; or an object.
    options
        More options for a strategy.
    exact
        Whether it must prove every answer.
    cases
        How many problems each comparison with brute force has.
    iterations
        The work budget where it need not be exact.
    patience
        The seconds that it may take to stop once it should. A busy machine allows more.
    """

    solver: ClassVar[str | Solver]
    options: ClassVar[Mapping[str, Any]] = {}
    exact: ClassVar[bool] = False
    cases: ClassVar[int] = 40
    iterations: ClassVar[int] = 2000
    patience: ClassVar[float] = 2.0

    def is_exact_for(self, problem: Problem) -> bool:
        """Override this for a solver that is exact on only some problems."""
        return self.exact

    def test_it_offers_or_proves_something(self) -> None:
        runs = (self._bare_run(*case[:2]) for case in self._tiny_cases(0, self.cases))
        has_news = any(run.plan is not None or run.bound > -math.inf for run in runs)
        assert has_news, "it offered no plan and proved no bound, on any problem"

    def test_results_are_true(self) -> None:
        for case, problem, optimum in self._tiny_cases(0, self.cases):
            self._check_result(case, problem, optimum)

    def test_the_optional_rules_are_kept_or_declined(self) -> None:
        """Each alone and in every mix, as far as the solver declares them or presolve serves."""
        for rule in RULES:
            drawn = (_case(seed, rule)[0].optional_rules for seed in range(STARTS_TRIED))
            assert any(rule in rules for rules in drawn), f"random_problem never makes {rule}"
        solver = self._made()
        declared = getattr(solver, "handles", ())
        for seed, mix in enumerate(_mixes(2 * self.cases)):
            if reason_to_decline(solver, _case(seed, *mix)[0]):
                # Or a solver that declares one rule would seldom meet it.
                mix = [rule for rule in mix if rule in declared]
            if mix and not reason_to_decline(solver, _case(seed, *mix)[0]):
                case = f"random_problem({seed}, {', '.join(f'{rule}=True' for rule in mix)})"
                self._check_result(case, *_case(seed, *mix))

    def test_its_own_claims_are_true(self) -> None:
        """On a bare run, where the engine's bounds neither help nor hide anything."""
        for case, problem, optimum in self._tiny_cases(self.cases, self.cases):
            run = self._bare_run(case, problem)
            value = optimum.value if optimum else math.inf
            assert _at_most(run.bound, value), f"{case}: bound {run.bound} is above {value}"
            assert run.solved or not self.is_exact_for(problem), f"{case}: nothing is proved"

    def test_a_start_does_not_mislead_it(self) -> None:
        """The engine keeps a start plan, so what can go wrong is a crash or a false proof."""
        for case, problem, optimum in self._tiny_cases(0, self.cases // 4):
            for start in [optimum.assignment, _poor_plan(problem)] if optimum else ():
                self._check_result(f"{case} from {start}", problem, optimum, start=start)

    def test_the_same_seed_and_work_give_the_same_plan(self) -> None:
        problem, budget = self._hard_case(16, 4), {"iterations": self.iterations}
        first, second = (self._solve("", problem, **budget, seed=7, workers=2) for _ in range(2))
        assert first.assignment == second.assignment, "two runs gave different plans"

    @pytest.mark.parametrize("seconds", [0, HEAD_START_SECONDS])
    def test_a_time_limit_is_heeded(self, seconds: float) -> None:
        self._check_stop(f"its {seconds} s were up", Limits(time_limit=seconds))

    def test_a_work_budget_is_heeded(self) -> None:
        self._check_stop("it was given 0 iterations", Limits(iterations=0))

    def test_an_interrupt_is_heeded(self) -> None:
        limits = Limits(time_limit=100 * self._longest)
        self._check_stop("an interrupt", limits, interrupt_at=HEAD_START_SECONDS)

    def test_results_are_strict_json(self) -> None:
        for case, problem, _ in islice(self._tiny_cases(0, self.cases), 2):
            result = self._solve(case, problem, **self._budget(problem))
            try:
                assert json.loads(result.to_json()) == result.to_dict(), case
            except ValueError as error:
                raise AssertionError(f"{case}: {error}; is an option infinite?") from None

    def test_nothing_is_printed(self, capfd: pytest.CaptureFixture[str]) -> None:
        for case, problem, _ in self._tiny_cases(0, self.cases // 4):
            self._solve(case, problem, **self._budget(problem))
            assert not capfd.readouterr().out, f"{case}: the solver wrote to stdout"

    def _check_result(
        self, case: str, problem: Problem, optimum: Optimum | None, **more: Any
    ) -> None:
        result = self._solve(case, problem, **self._budget(problem), **more)
        assert not (fault := _untruth(result, optimum)), f"{case}: {fault}"
        if self.is_exact_for(problem):
            proof = "optimal" if optimum else "infeasible"
            assert result.status == proof, f"{case}: {result.status}, not {proof}"

    def _check_stop(self, event: str, limits: Limits, interrupt_at: float = math.inf) -> None:
        """On a bare run, as the engine would hide an overrun by leaving the solver behind."""
        problem = self._hard_case(48, 8)
        for _ in range(ATTEMPTS):
            run = Run(encode(problem), limits)
            late = overrun(self._made(), problem, run, self._longest, interrupt_at)
            assert late < math.inf, f"it had not stopped {self._longest:g} s after {event}"
            if late <= self.patience or late <= self.patience * slowdown():
                return
        raise AssertionError(f"it ran on for {late:.1f} s after {event}; ask run.should_stop()")

    def _solve(self, case: str, problem: Problem, **arguments: Any) -> Result:
        def watch(now: Progress) -> None:
            assert now.seconds < 2 * self._longest, f"{case}: {_ENDLESS}"

        try:
            return solving.solve(problem, self._made(), progress=watch, **arguments)
        except Contradiction as error:
            raise AssertionError(f"{case}: {error}") from None

    def _bare_run(self, case: str, problem: Problem) -> Run:
        run = Run(encode(problem), Limits(**self._budget(problem)))
        overrun(self._made(), problem, run, self._longest, interrupt_at=2 * self._longest)
        assert not run.is_interrupted, f"{case}: {_ENDLESS}"
        return run

    @property
    def _longest(self) -> float:
        return PATIENCES_A_SOLVE * self.patience

    def _made(self) -> Solver:
        if not isinstance(self.solver, str):
            return solving.chosen_solver(self.solver, self.options)[1]
        file = getattr(sys.modules.get(type(self).__module__), "__file__", None)
        return strategy_of(self.solver, self.options, Path(file or "").parent).make()

    def _budget(self, problem: Problem) -> dict[str, Any]:
        if self.is_exact_for(problem):
            return {"time_limit": self._longest}
        return {"iterations": self.iterations}

    def _tiny_cases(self, first: int, count: int) -> Iterator[tuple[str, Problem, Optimum | None]]:
        cases = [(f"random_problem({seed})", *_case(seed)) for seed in range(first, first + count)]
        accepted = [case for case in cases if not reason_to_decline(self._made(), case[1])]
        if not accepted:
            pytest.skip(f"{self.solver} declines all {count} problems; raise `cases`")
        return iter(accepted)

    def _hard_case(self, modules: int, flights: int) -> Problem:
        """A plain problem that few solvers finish soon."""
        plain = dict.fromkeys(FEATURES, False) | {"rules": True, "nine_decimals": True}
        for objective in ("interference", "flights"):
            features = plain | {"capacity": objective == "flights"}
            problem = random_problem(
                0, modules=modules, flights=flights, objective=objective, **features
            )
            if not self._made().declines(problem):
                return problem
        pytest.skip(f"{self.solver} declines a plain problem of {modules} modules")


def _mixes(count: int) -> list[list[str]]:
    """At least so many sets of rules: each alone, all together, and then random ones."""
    rng, mixes = random.Random(0), [*([rule] for rule in RULES), list(RULES)] * 2
    while len(mixes) < count:
        mixes.append([rule for rule in RULES if rng.random() < 0.3] or [rng.choice(list(RULES))])
    return mixes


@cache
def _case(seed: int, *rules: str) -> tuple[Problem, Optimum | None]:
    features: dict[str, Any] = dict.fromkeys(rules, True)
    problem = random_problem(seed, **features)
    return problem, brute_force(problem)


def _poor_plan(problem: Problem) -> Mapping[str, str | None]:
    """The worst of some random plans, and an allowed one if any is."""
    rng = random.Random(0)
    plans = (
        {module.id: rng.choice(problem.flight_ids) for module in problem.modules}
        for _ in range(STARTS_TRIED)
    )
    arrays = encode(problem)

    def poorness(plan: Mapping[str, str | None]) -> tuple[bool, float]:
        score = evaluate(arrays, encode_plan(problem, plan))
        return score.allowed, score.value

    return max(plans, key=poorness)


def _at_most(low: float, high: float, tolerance: float = 1e-9) -> bool:
    return low <= high or math.isclose(low, high, rel_tol=tolerance, abs_tol=1e-14)


def _untruth(result: Result, optimum: Optimum | None) -> str | None:
    """What a result says that brute force shows to be false."""
    has_plan = result.status in ("optimal", "feasible")
    if optimum is None:
        return f"{result.status}, though no plan exists" if has_plan or result.valid else None
    if result.status == "infeasible":
        return "infeasible, though a plan exists"
    if result.bound is not None and not _at_most(result.bound, optimum.value):
        return f"the bound {result.bound} is above the optimum {optimum.value}"
    if has_plan and result.value is not None:
        if not _at_most(optimum.value, result.value):
            return f"the value {result.value} is below the optimum {optimum.value}"
        if result.status == "optimal" and not _at_most(result.value, optimum.value, 2e-7):
            return f"{result.value} is called optimal, though the optimum is {optimum.value}"
    return None
