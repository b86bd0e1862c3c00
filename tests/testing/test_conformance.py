"""Every registered solver runs the conformance suite, and meets the tiny cases' known answers."""

import pytest

import mmssso
from mmssso.testing.conformance import Conformance
from tests.cases import DATA, KNOWN
from tests.effort import sized

TINY = [file for file in KNOWN if "tiny" in file]
BOTH = ("interference", "flights")
EXACT_FOR = dict.fromkeys(("auto", "enumerate", "column-generation", "qap", "cpsat"), BOTH)
EXACT_FOR |= dict.fromkeys(("configuration-ip", "benders"), ("flights",))


@pytest.mark.usefixtures("unexplained")
class Registered(Conformance):
    cases = sized(12, 25)

    def is_exact_for(self, problem):
        return problem.objective in EXACT_FOR.get(self.solver, ())

    def test_the_known_answers(self):
        for file in sized(TINY[1::2], TINY):
            problem, known = mmssso.read(DATA / file), KNOWN[file]
            if self.solver == "benders" and (problem.objective != "flights" or problem.sites):
                assert self._made().declines(problem), file
                continue
            result = mmssso.solve(problem, self._made(), **self._budget(problem))
            if self.is_exact_for(problem):
                assert result.status == ("optimal" if known else "infeasible"), file
            if not known:
                assert result.status in ("infeasible", "unknown"), file
                continue
            assert result.status != "infeasible", file
            assert result.bound is None or result.bound <= known * (1 + 1e-9), file
            if result.status == "optimal":
                assert result.value == pytest.approx(known, rel=1e-7), file


def suite(name, variant="", **options):
    title = "Test" + name.title().replace("-", "") + variant
    globals()[title] = type(title, (Registered,), {"solver": name, "options": options})


for name in mmssso.solvers():
    suite(name)
suite("cpsat", "Pairs", formulation="pairs")
