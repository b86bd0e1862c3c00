"""The report's tables and remarks, as text that a terminal or a page can show."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from mmssso.bench import measures
from mmssso.bench.experiment import Experiment
from mmssso.bench.measures import BEST_FOUND, PROVED_HERE, Judged, Summary, summarise
from mmssso.report.text import MISSING, number
from mmssso.wording import counted, listed


class TextTable(NamedTuple):
    header: list[str]
    rows: list[list[str]]


class Group(NamedTuple):
    """One line of a set's summary. `modules` is `None` unless the experiment goes by size."""

    solver: str
    modules: int | None
    summary: Summary


def share(value: float) -> str:
    """Rounded to a whole percentage, but never to none or all."""
    return f"{min(max(value, 0.01), 0.99) if 0 < value < 1 else value:.0%}"


def gap(value: float) -> str:
    return f"{number(100 * value, 3)}%"


def seconds(value: float) -> str:
    return f"{value:.3f}" if value < 1 else f"{value:,.2f}"


# By the name that `show` uses: the heading, the field of a summary, and how to write it.
COLUMNS: dict[str, tuple[str, str, Callable[[Any], str]]] = {
    "runs": ("Runs", "runs", str),
    "planned": ("Plan", "share_planned", share),
    "solved": ("Solved", "share_solved", share),
    "proved": ("Proved", "share_proved", share),
    "gap": ("Mean gap", "mean_gap", gap),
    "worst": ("Worst gap", "worst_gap", gap),
    "spread": ("Spread", "seed_spread", gap),
    "time": ("Time s", "seconds", seconds),
    "to_solve": ("Solve s", "seconds_to_solve", seconds),
    "at_limit": ("At limit", "share_at_limit", share),
    "first_plan": ("First plan s", "seconds_to_first", seconds),
    "work": ("Iterations/s", "iterations_a_second", lambda rate: number(rate, 3)),
    "memory": ("Peak MiB", "peak_bytes", lambda size: f"{size / 2**20:,.0f}"),
    "imbalance": ("Imbalance", "imbalance", gap),
}
ON_REQUEST = ("at_limit", "first_plan", "work", "memory", "imbalance")


def groups(experiment: Experiment, outcomes: Sequence[Judged]) -> list[Group]:
    """A set's summaries: one for each solver, or for each solver and size."""
    return [
        Group(solver, modules, summarise(runs))
        for solver, its in measures.by_solver(outcomes).items()
        for modules, runs in (
            measures.by_size(its).items() if experiment.by_size else [(None, its)]
        )
    ]


def summary_table(lines: Sequence[Group], show: Sequence[str] = ON_REQUEST) -> TextTable:
    """A column is left out if it has nothing to say."""
    columns = {"Solver": [line.solver for line in lines]}
    if lines[0].modules is not None:
        columns["Modules"] = [number(line.modules) for line in lines]
    for name, (heading, field, write) in COLUMNS.items():
        values = [getattr(line.summary, field) for line in lines]
        if (name in show or name not in ON_REQUEST) and any(v is not None for v in values):
            columns[heading] = [MISSING if value is None else write(value) for value in values]
    return TextTable(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])


def without_constants(table: TextTable, labels: int) -> tuple[TextTable, str]:
    """The table less each column that is the same on every row, and those columns in words."""
    columns = list(enumerate(zip(*table.rows, strict=True)))[labels:]
    alike = [k for k, cells in columns if len(cells) > 1 and len(set(cells)) == 1]
    header, *rows = (
        [cell for k, cell in enumerate(row) if k not in alike]
        for row in (table.header, *table.rows)
    )
    words = ", ".join(f"{table.header[k]} {table.rows[0][k]}" for k in alike)
    return TextTable(header, rows), words and f"On every line: {words}."


def in_blocks(table: TextTable, labels: int, most: int) -> list[TextTable]:
    """Tables that each have the first `labels` columns, and at most `most` of the others."""
    others = len(table.header) - labels
    width = math.ceil(others / math.ceil(others / most))
    blocks = (
        [[*row[:labels], *row[first : first + width]] for row in (table.header, *table.rows)]
        for first in range(labels, len(table.header), width)
    )
    return [TextTable(header, rows) for header, *rows in blocks]


def problem_table(outcomes: Sequence[Judged]) -> TextTable:
    """One row for each problem, with each solver's mean value."""
    solvers, rows = list(measures.by_solver(outcomes)), []
    for case, runs in measures.grouped(outcomes, lambda outcome: outcome.job.case).items():
        reference, by_solver = runs[0].reference, measures.by_solver(runs)
        best = [MISSING, MISSING]
        if reference:
            value = "no plan" if reference.value is None else number(reference.value)
            best = [value, reference.status]
        rows.append([case.name, *best, *(_standing(by_solver.get(s, [])) for s in solvers)])
    return TextTable(["Problem", "Reference", "Source", *solvers], rows)


def reference_note(outcomes: Sequence[Judged]) -> str:
    """What a set's gaps are measured from."""
    references = {outcome.job.case: outcome.reference for outcome in outcomes}
    words = {PROVED_HERE: "what these runs proved", BEST_FOUND: "the best that these runs found"}
    sources = Counter(words.get(r.status, "known values") for r in references.values() if r)
    opening = counted(len(references), "problem")
    if not sources:
        return f"{opening}, with no known value and no plan."
    parts = [f"{source} ({count})" for source, count in sources.items()]
    known = [r for r in references.values() if r and (r.cut or r.published)]
    bases = sorted({"the cut" if r.cut else "the published figure" for r in known})
    share = f", as a share of {' or '.join(bases)}" if bases else ""
    return f"{opening}. Gaps are from {listed(parts)}{share}."


def limits(outcomes: Sequence[Judged]) -> str:
    """`10 s and 2 workers`, with the solvers' labels where they differ in that."""

    def words(outcome: Judged) -> str:
        given = outcome.job.limits
        parts = [] if given.time_limit is None else [f"{given.time_limit:g} s"]
        parts += [] if given.iterations is None else [counted(given.iterations, "iteration")]
        return f"{listed(parts)} and {counted(given.workers or 1, 'worker')}"

    alike = measures.grouped(outcomes, words)
    return "; ".join(
        text + (f" ({listed(list(measures.by_solver(runs)))})" if len(alike) > 1 else "")
        for text, runs in alike.items()
    )


def remarks(outcomes: Sequence[Judged]) -> Iterator[str]:
    """Why runs have no result, and any plan better than the best known."""
    unmade = (outcome for outcome in outcomes if outcome.row.reason)
    alike = measures.grouped(unmade, lambda o: (o.job.entrant.label, o.row.status))
    for (solver, status), runs in alike.items():
        what, first = "declined" if status == "declined" else "failed", runs[0]
        example = f"On {first.job.case.name}: {first.row.reason}"
        where = " (see traceback in runs.csv)" if first.row.traceback else ""
        yield f"{solver} {what} {counted(len(runs), 'run')}. {example}{where}"
    for outcome in outcomes:
        if (outcome.gap or 0) < 0:
            yield f"{outcome.job} beats the known value, with {number(outcome.row.value)}."


def machines(outcomes: Sequence[Judged]) -> list[str]:
    found = set()
    for outcome in outcomes:
        if about := outcome.row.hardware:
            memory = int(about.get("memory_bytes", 0)) / 2**30
            parts = [about["processor"], counted(int(about["cores"]), "core")]
            parts += [f"{memory:.0f} GiB"] * bool(memory) + [about["system"]]
            found.add(f"{about['host']}: {', '.join(map(str, parts))}")
    return sorted(found)


def versions(outcomes: Sequence[Judged]) -> str:
    pairs = {pair: None for outcome in outcomes for pair in outcome.row.versions.items()}
    return ", ".join(f"{name} {version}" for name, version in pairs)


def _standing(seeds: Sequence[Judged]) -> str:
    values = [o.row.value for o in seeds if o.row.has_plan and o.row.value is not None]
    if not values:
        return seeds[0].row.status if seeds else MISSING
    text = number(fmean(values)) + "*" * all(outcome.proved for outcome in seeds)
    if away := seeds[0].gap_of(fmean(values)):
        text += f" ({'+' * (away > 0)}{gap(away)})"
    return text + (f" in {len(values)} of {len(seeds)}" if len(values) < len(seeds) else "")
