"""`auto` and `search`: the scheduler, with the proofs and without them."""

from contextlib import nullcontext
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator

from mmssso.analysis.presolve import presolve
from mmssso.core.run import Run
from mmssso.core.solver import ArraySolver
from mmssso.errors import InputError
from mmssso.methods.scheduler import Scheduler
from mmssso.methods.table import METHODS
from mmssso.methods.ties import levelling_after
from mmssso.model import limits
from mmssso.model.encoding import encode
from mmssso.model.fields import added, check_fields
from mmssso.model.problem import Problem
from mmssso.model.rules import CONTRACT_TERMS, MANIFEST_RULES
from mmssso.search import general  # noqa: F401  # numba is imported before the clock starts
from mmssso.wording import suggest

# The proofs that go with a search, where `auto` is asked for that search by name.
PROOFS_WITH = {
    "general": ("components", "column-generation", "enumerate", "cpsat", "cpsat-sites"),
    "stretches": ("fleet-bound", "timetable", "benders"),
}
# The option `method` knows this one by another name.
ALIASES = {"campaign": "stretches"}


def _as_list(given: Any) -> Any:
    return given.replace(",", " ").split() if isinstance(given, str) else given


def _known(name: str) -> str:
    if name not in METHODS:
        raise ValueError(f"there is no method {name!r}; {suggest(name, METHODS)}")
    return name


MethodNames = Annotated[
    tuple[Annotated[str, AfterValidator(_known)], ...], BeforeValidator(_as_list)
]


@dataclass(frozen=True)
class _Scheduled(ArraySolver):
    """What `search` and `auto` share.

    Parameters
    ----------
    level_ties
        Under the objective "flights", spend the last tenth of the budget on levelling the loads.
    presolve
        Rewrite the problem first. Without that, `together` is declined.
    without
        The names of methods to leave out. `mmssso solve --show-methods` lists them all.
    """

    level_ties: bool = added(True)
    presolve: bool = added(True)
    without: MethodNames = added(())
    method: str | None = added(None)

    handles = (*MANIFEST_RULES, *CONTRACT_TERMS, "load_costs")

    def __post_init__(self) -> None:
        check_fields(self)
        if self._asked_for in self.without:
            raise InputError(f"the method {self.method} is both asked for and left out; keep one")

    @property
    def takes_presolve(self) -> bool:
        return self.presolve

    @property
    def _asked_for(self) -> str | None:
        return self.method and ALIASES.get(self.method, self.method)

    @property
    def may_prove(self) -> bool:
        return False

    def declines(self, problem: Problem) -> str | None:
        if not self.presolve and "together" in problem.optional_rules:
            return "it handles together by presolve; leave that option on"
        if (reason := _too_many_rules(problem)) or not (self.method or "general" in self.without):
            return reason
        a = presolve(encode(problem)).arrays if self.presolve else encode(problem)
        if self._asked_for:
            reason = METHODS[self._asked_for].why_not(a, is_asked_for=True)
            return reason and f"the method {self.method} does not suit it: {reason}"
        if all(METHODS[name].why_not(a) for name in self._allowed()):
            return "none of the methods that are left suits it; leave out fewer"
        return None

    def solve(self, problem: Problem, run: Run) -> None:
        run.ledger.left_out = METHODS.keys() - self._allowed()
        run.ledger.asked_for = self._asked_for
        scheduler = Scheduler(run)
        with levelling_after(run) if self.level_ties else nullcontext(run) as for_value:
            (scheduler.search_and_prove if self.may_prove else scheduler.search)(for_value)
            scheduler.explain_the_rest(for_value)

    def _allowed(self) -> list[str]:
        asked_for = self._asked_for
        names = (asked_for, "general", *PROOFS_WITH.get(asked_for, ())) if asked_for else METHODS
        usable = (name for name in names if self.may_prove or METHODS[name].searches)
        return [name for name in usable if name not in self.without]


@dataclass(frozen=True)
class Search(_Scheduled):
    """Our tuned heuristic, for every kind of problem.

    Parameters
    ----------
    method
        Use this method alone, and decline what it does not suit. `general` suits everything.
        Unset, the problem's structure decides.
    """

    method: (
        Literal["general", "qap", "max-cut", "colouring", "assignment", "stretches", "campaign"]
        | None
    ) = added(None)


@dataclass(frozen=True)
class Auto(_Scheduled):
    """The default: the search that suits the problem, and the best proof that fits the time.

    Parameters
    ----------
    method
        Use this search alone, with its own proofs, and decline what it does not suit. Those of
        `general` are enumeration, column generation and CP-SAT. Unset, the structure decides.
    prove
        Run the exact methods and the relaxations. Without them, what is left is `search`.
    """

    method: Literal["general", "cutting-stock", "assignment", "stretches", "campaign"] | None = (
        added(None)
    )
    prove: bool = added(True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.method and not self.prove:
            raise InputError("each method of auto proves; with prove off, give search a method")

    @property
    def may_prove(self) -> bool:
        return self.prove


def _too_many_rules(problem: Problem) -> str | None:
    """Searches keep a running sum for each flight and each name in a rule."""
    names = len({name for rule in problem.interference for name in rule.between})
    if 32 * names * problem.usable_flights > limits.SOLVER_BYTES:
        return (
            f"rules on {names:,} names over {problem.usable_flights:,} flights need over 4 GB;"
            " offer fewer flights, or write the rules between types"
        )
    return None
