"""An experiment file: sets of problems × solvers × seeds, and their limits."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import product
from math import prod
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter

from mmssso.core.solver import Solver
from mmssso.engine.registry import name_of
from mmssso.engine.strategy import parse
from mmssso.errors import Fault, InputError
from mmssso.formats.documents import parse_toml, refuse_newer
from mmssso.formats.files import read_text
from mmssso.model import limits
from mmssso.model.fields import Amount, Count, Name, Number, converted
from mmssso.model.problem import Problem
from mmssso.wording import suggest

FORMAT = 1
MOST_RUNS = 1_000_000

T = TypeVar("T")
Table = Mapping[str, Any]
OneOrMore = Annotated[
    tuple[T, ...], BeforeValidator(lambda given: given if isinstance(given, list) else [given])
]
_VALUES = TypeAdapter(dict[str, Number])


def _seed_list(given: Any) -> Any:
    if not isinstance(given, list) or not given:
        raise ValueError(f"{given!r} is not a list of seeds; write one such as [0, 1, 2]")
    return given


def _file_or_values(given: Any) -> Any:
    if not isinstance(given, str | dict):
        raise ValueError('name a CSV file, or give values by file: { "a.json" = 12 }')
    return given if isinstance(given, str) else _VALUES.validate_python(given)


@dataclass(frozen=True, kw_only=True)
class Terms:
    """The limits and seeds of runs. Any table may set them, and `None` is silence."""

    time_limit: Amount | None = None
    iterations: Count | None = None
    workers: Annotated[int, Field(ge=1, le=limits.WORKERS)] | None = None
    deadline: Amount | None = None
    seeds: Annotated[tuple[Count, ...], BeforeValidator(_seed_list)] | None = None

    def said(self) -> dict[str, Any]:
        """What is set here. Either kind of budget replaces both kinds."""
        said = {key: getattr(self, key) for key in Terms.__annotations__}
        has_budget = self.time_limit is not None or self.iterations is not None
        kept = ("time_limit", "iterations") if has_budget else ()
        return {key: value for key, value in said.items() if value is not None or key in kept}


@dataclass(frozen=True, kw_only=True)
class ProblemSet(Terms):
    """A `[problems.NAME]` table."""

    files: OneOrMore[Name] = ()
    source: Name | None = None  # where to fetch the files, for whoever lacks them
    read: Table = field(default_factory=dict)
    known: Annotated[str | Mapping[str, float] | None, PlainValidator(_file_or_values)] = None
    generator: Name | None = None
    parameters: Table = field(default_factory=dict)
    solvers: OneOrMore[Name] | None = None


@dataclass(frozen=True, kw_only=True)
class GivenSet(ProblemSet):
    """A set whose problems come from Python."""

    problems: tuple[Problem, ...]


@dataclass(frozen=True, kw_only=True)
class SolverGrid(Terms):
    """A `[solvers.LABEL]` table. The label is the strategy too, unless `name` is given."""

    name: Name | None = None
    options: Table = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class GivenSolver(SolverGrid):
    """A solver that comes from Python as an object."""

    solver: Solver


@dataclass(frozen=True, kw_only=True)
class _Quick(Terms):
    problems: Any = field(default_factory=dict)
    solvers: Any = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class _Top(_Quick):
    format: Annotated[int, Field(ge=1)] = FORMAT
    title: Name | None = None
    description: str = ""
    by_size: bool = False
    show: OneOrMore[Literal["at_limit", "first_plan", "work", "memory", "imbalance"]] = ()
    quick: Table | None = None


@dataclass(frozen=True, kw_only=True)
class Experiment:
    path: Path
    results_folder: Path
    title: str
    description: str
    by_size: bool
    show: tuple[str, ...]
    terms: Terms
    sets: Mapping[str, ProblemSet]
    solvers: Mapping[str, SolverGrid]

    def only(self, sets: Sequence[str] | None, solvers: Sequence[str] | None) -> "Experiment":
        """The part with these sets and solver labels. `None` is all of them."""
        chosen = _chosen(self.solvers, solvers, "--solvers")
        kept = {
            name: entry
            for name, entry in _chosen(self.sets, sets, "--sets").items()
            if entry.solvers is None or chosen.keys() & set(entry.solvers)
        }
        if not kept:
            raise InputError("none of those solvers runs on those sets; name others", self.path)
        return replace(self, sets=kept, solvers=chosen)


def read_experiment(path: Path, *, quick: bool = False) -> Experiment:
    """Read and check the file. With `quick`, its `[quick]` table is laid over the rest."""
    return experiment_of(parse_toml(read_text(path), path), path, quick=quick)


def experiment_of(keys: Table, path: Path, *, quick: bool = False) -> Experiment:
    """Check the keys of an experiment. Its files and results lie beside `path`."""
    refuse_newer(keys.get("format"), FORMAT, path)
    with placed("", path):
        top = _Top(**converted(_Top, keys))
        sets = _sets(top.problems)
        solvers = _solvers(top.solvers)
        _check(sets, solvers)
        with placed("quick", path):
            small = _Quick(**converted(_Quick, top.quick or {}))
            small_sets = _sets(small.problems)
            small_solvers = _solvers(small.solvers)
            _check(small_sets or sets, small_solvers or solvers)
    if quick:
        if top.quick is None:
            raise InputError("has no [quick] table; add one, or leave out --quick", path)
        sets = small_sets or {name: replace(s, **small.said()) for name, s in sets.items()}
        solvers = small_solvers or {name: replace(s, **small.said()) for name, s in solvers.items()}
    return Experiment(
        path=path,
        results_folder=path.with_suffix(".quick.results" if quick else ".results"),
        title=(top.title or path.stem) + (" (quick)" if quick else ""),
        description=top.description,
        by_size=top.by_size,
        show=top.show,
        terms=Terms(**(top.said() | (small.said() if quick else {}))),
        sets=sets,
        solvers=solvers,
    )


def combinations(table: Table) -> Iterator[tuple[str, dict[str, Any]]]:
    """Every way to take one value from each list in a table, with words for the choice made."""
    axes = {key: value if isinstance(value, list) else [value] for key, value in table.items()}
    if empty := [key for key, values in axes.items() if not values]:
        raise InputError([Fault(key, "is an empty list; give a value") for key in empty])
    if (count := prod(map(len, axes.values()))) > MOST_RUNS:
        raise InputError(f"{count:,} combinations are past the limit of {MOST_RUNS:,}; give fewer")
    for values in product(*axes.values()):
        choice = dict(zip(axes, values, strict=True))
        yield "".join(f" {key}={choice[key]}" for key in axes if len(axes[key]) > 1), choice


@contextmanager
def placed(table: str, path: Path | None = None) -> Iterator[None]:
    """Say which table of the file any bad input came from, unless it names another file."""
    try:
        yield
    except InputError as error:
        if error.file not in (None, path):
            raise
        faults = [f._replace(place=".".join(filter(None, (table, f.place)))) for f in error.faults]
        raise InputError(faults, path) from None


def _sets(given: Any) -> dict[str, ProblemSet]:
    sets = {}
    for name, entry in given.items() if isinstance(given, dict) else ():
        problems = tuple(entry) if isinstance(entry, list | tuple) else (entry,)
        if problems and all(isinstance(problem, Problem) for problem in problems):
            sets[name] = GivenSet(problems=problems)
    rest = {name: given[name] for name in given if name not in sets} if sets else given
    tables = _tables(ProblemSet, rest, "problems") | sets
    return {name: tables[name] for name in given}


def _solvers(given: Any) -> dict[str, SolverGrid]:
    """By label. A list stands for an empty table for each of its strategies, and an object for a
    table that has it as its `name`."""
    if isinstance(given, list | tuple) and all(isinstance(each, str | Solver) for each in given):
        given = _labelled(given)
    objects = {}
    for key, entry in given.items() if isinstance(given, dict) else ():
        table = entry if isinstance(entry, dict) else {"name": entry}
        if isinstance(table.get("name"), Solver):
            with placed(f"solvers.{key}"):
                objects[key] = _given_solver(**table)
    rest = {key: given[key] for key in given if key not in objects} if objects else given
    tables = _tables(SolverGrid, rest, "solvers") | objects
    grids: dict[str, SolverGrid] = {}
    for key in given:
        grid = tables[key]
        with placed(f"solvers.{key}"):
            label = key if key in objects else parse(grid.name or key).label or key
            if label in grids:
                raise InputError(f"another solver has the label {label!r}; change one")
        grids[label] = replace(grid, name=grid.name or key)
    return grids


def _labelled(solvers: Sequence[str | Solver]) -> dict[str, Any]:
    """As in `compare`, a second object of one class is `label #2`."""
    tables: dict[str, Any] = {text: {} for text in solvers if isinstance(text, str)}
    order = []
    for solver in solvers:
        if isinstance(solver, str):
            order.append(solver)
            continue
        name = name_of(solver)
        twins = sum(taken.partition(" #")[0] == name for taken in tables)
        order.append(f"{name} #{twins + 1}" if twins else name)
        tables[order[-1]] = solver
    return {label: tables[label] for label in order}


def _given_solver(name: Solver, options: Any = None, **terms: Any) -> GivenSolver:
    if isinstance(name, type):
        raise InputError(f"{name.__name__} is a class; give an object, as in {name.__name__}()")
    if options:
        raise InputError("options go with a solver's name; a solver object holds its own")
    return GivenSolver(solver=name, **converted(Terms, terms))


def _tables(kind: type[T], given: Any, key: str) -> dict[str, T]:
    if not (isinstance(given, dict) and all(isinstance(table, dict) for table in given.values())):
        raise InputError([Fault(key, f"each must be a table of its own; write [{key}.NAME]")])
    tables = {}
    for name, table in given.items():
        with placed(f"{key}.{name}"):
            tables[name] = kind(**converted(kind, table))
    return tables


def _check(sets: Mapping[str, ProblemSet], solvers: Mapping[str, SolverGrid]) -> None:
    faults = []
    if not sets:
        faults.append(Fault("problems", "is missing; add a table such as [problems.mine]"))
    if not solvers:
        faults.append(Fault("solvers", "is missing; add a table such as [solvers.search]"))
    for name, entry in sets.items():
        place = f"problems.{name}"
        if isinstance(entry, GivenSet):
            continue
        if bool(entry.files) == bool(entry.generator):
            faults.append(Fault(place, "needs either files or a generator; give one of them"))
        elif entry.files and entry.parameters:
            faults.append(Fault(f"{place}.parameters", "go with a generator; for files, use read"))
        elif entry.generator and (entry.read or entry.known):
            faults.append(Fault(place, "read and known go with files; remove them"))
        if entry.solvers == ():
            faults.append(Fault(f"{place}.solvers", "is empty; leave it out to run them all"))
        faults += [
            Fault(f"{place}.solvers", f"there is no [solvers.{label}]; {suggest(label, solvers)}")
            for label in entry.solvers or ()
            if label not in solvers
        ]
    if faults:
        raise InputError(faults)


def _chosen(tables: Mapping[str, T], names: Sequence[str] | None, flag: str) -> dict[str, T]:
    for name in names or ():
        if name not in tables:
            raise InputError(f"{flag}: the experiment has no {name!r}; {suggest(name, tables)}")
    return {name: table for name, table in tables.items() if names is None or name in names}
