"""The runs that an experiment asks for."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from mmssso.bench.cases import Case, cases_of
from mmssso.bench.entrants import Entrant, make_entrant, object_entrant, versions_of
from mmssso.bench.experiment import (
    MOST_RUNS,
    Experiment,
    GivenSolver,
    Terms,
    combinations,
    placed,
)
from mmssso.bench.keys import Key, digest, installation
from mmssso.bench.store import FORMAT
from mmssso.core.budget import Limits
from mmssso.engine.strategy import strategy_of
from mmssso.errors import InputError

# A run under a work budget alone has no time limit from which to work out a deadline.
WORK_BUDGET_DEADLINE = 3600.0


@dataclass(frozen=True, eq=False)
class Job:
    """One solver on one problem with one seed."""

    case: Case
    entrant: Entrant
    limits: Limits
    deadline: float | None

    @cached_property
    def key(self) -> Key:
        entrant = self.entrant
        choice = entrant.identity or entrant.options
        task = digest(FORMAT, self.case.digest, entrant.name, choice, self.limits)
        return Key(task, digest(installation(), entrant.versions))

    def __str__(self) -> str:
        return f"{self.entrant.label} on {self.case.name}, seed {self.limits.seed}"


def jobs_of(experiment: Experiment, data: Path | None = None) -> list[Job]:
    """Every run, with all input read and checked. Solvers take turns, so that a slow spell of the
    machine falls on all of them alike."""
    folders = [*([data] if data else []), experiment.path.parent]
    entrants = {label: _entrants(experiment, label) for label in experiment.solvers}
    jobs: list[Job] = []
    for set_name, entry in experiment.sets.items():
        with placed(f"problems.{set_name}", experiment.path):
            cases = cases_of(set_name, entry, folders)
        turns = [
            (entrant, Terms(**experiment.terms.said() | entry.said() | grid.said()))
            for label, grid in experiment.solvers.items()
            if entry.solvers is None or label in entry.solvers
            for entrant in entrants[label]
        ]
        count = len(jobs) + len(cases) * sum(len(terms.seeds or [0]) for _, terms in turns)
        if count > MOST_RUNS:
            text = f"{count:,} runs are past the limit of {MOST_RUNS:,}; split the experiment"
            raise InputError(text, experiment.path)
        jobs += [
            _job(case, entrant, terms, seed)
            for case in cases
            for entrant, terms in turns
            for seed in dict.fromkeys(terms.seeds or [0])
        ]
    return jobs


def _entrants(experiment: Experiment, label: str) -> list[Entrant]:
    grid = experiment.solvers[label]
    with placed(f"solvers.{label}", experiment.path):
        if isinstance(grid, GivenSolver):
            return [object_entrant(label, grid.solver)]
        strategy = strategy_of(grid.name or label, folder=experiment.path.parent)
        if twice := strategy.options.keys() & grid.options.keys():
            raise InputError(f"{min(twice)} is both in its name and in options; keep one")
        versions = versions_of(strategy)
        return [
            make_entrant(
                label + words, replace(strategy, options={**strategy.options, **options}), versions
            )
            for words, options in dict(combinations(grid.options)).items()
        ]


def _job(case: Case, entrant: Entrant, terms: Terms, seed: int) -> Job:
    limits = Limits(terms.time_limit, terms.iterations, seed, terms.workers or 1)
    unlimited = terms.deadline is None and limits.time_limit is None
    return Job(case, entrant, limits, WORK_BUDGET_DEADLINE if unlimited else terms.deadline)
