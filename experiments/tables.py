"""Rewrite the tables of docs/benchmarks.md from the results that all.sh stored.

In the page, a table lies between `<!--table:NAME-->` and `<!--end-->`. One that has no results
is left as it is.
"""

import argparse
import csv
import json
import re
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import fmean

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
MARKED = re.compile(r"(<!--table:(\S+)-->\n).*?(<!--end-->)", re.DOTALL)
LIBRARIES = ("mmssso", "python", "numpy", "numba", "highspy", "ortools", "scipy", "packingsolver")

Run = dict[str, str]  # a line of runs.csv
Runs = list[Run]
Table = list[list[str]]
Key = Callable[[Run], str]
Cell = Callable[[Runs], str]


def markdown(table: Table) -> str:
    head, *body = (f"| {' | '.join(row)} |" for row in table)
    return "\n".join([head, "|---|" + "--:|" * (len(table[0]) - 1), *body])


def grouped(runs: Runs, key: Key) -> dict[str, Runs]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return groups


def listing(runs: Runs, title: str, row: Key, cells: dict[str, Cell]) -> Table:
    """A row for each group of runs, and a column for each measure."""
    groups = grouped(runs, row).items()
    return [[title, *cells], *([name, *(f(some) for f in cells.values())] for name, some in groups)]


def crossed(runs: Runs, title: str, row: Key, column: Key, cell: Cell) -> Table:
    """One measure, by two keys."""

    def under(name: str) -> Cell:
        return lambda some: cell(found) if (found := grouped(some, column).get(name)) else ""

    return listing(runs, title, row, {name: under(name) for name in grouped(runs, column)})


def within(runs: Runs, *sets: str) -> Runs:
    return [run for run in runs if run["set"] in sets]


# Keys


def solver(run: Run) -> str:
    return f"`{run['label']}`"


def size(run: Run) -> str:
    return f"{int(run['modules']):,}"


def case(run: Run) -> str:
    return f"{run['set'].removeprefix('peers-')}-{run['modules']}"


def mix(run: Run) -> str:
    return found[1] if (found := re.search(r"mix=(\w+)", run["problem"])) else "none"


def option(name: str) -> Key:
    return lambda run: str(json.loads(run["options"])[name])


# Cells


def percent(share: float) -> str:
    return f"{100 * share:.2g}%" if abs(share) < 0.1 else f"{share:.0%}"


def number(text: str) -> str:
    return f"{float(text):,.0f}" if text else "none"


def has_plan(run: Run) -> bool:
    return run["status"] in ("optimal", "feasible")


def is_proved(run: Run) -> bool:
    return run["proved"] == "True"


def each(cell: Key) -> Cell:
    """The cell for each run that has a plan, and else why it has none."""

    def told(run: Run) -> str:
        return cell(run) if has_plan(run) else run["status"] if run["reason"] else "none"

    return lambda runs: ", ".join(map(told, runs))


def proved_gap(run: Run) -> float:
    return 1 - float(run["bound"] or 0) / float(run["value"])


def gaps(statistic: Callable[[list[float]], float]) -> Cell:
    def cell(runs: Runs) -> str:
        found = [float(run["gap"]) for run in runs if run["gap"]]
        return percent(statistic(found)) if found else "none"

    return cell


def count(test: Callable[[Run], bool]) -> Cell:
    return lambda runs: f"{sum(map(test, runs))}/{len(runs)}"


def mean(column: str, form: str, unit: float = 1) -> Cell:
    def cell(runs: Runs) -> str:
        found = [float(run[column]) for run in runs if run[column]]
        return format(fmean(found) / unit, form) if found else "none"

    return cell


plan = each(lambda run: number(run["value"]))
plan_and_bound = each(lambda run: f"{number(run['value'])}/{number(run['bound'])}")
proved_gaps = each(lambda run: "proved" if is_proved(run) else percent(proved_gap(run)))
gap_or_proof = each(lambda run: "proved" if is_proved(run) else percent(float(run["gap"])))
reached = count(lambda run: run["solved"] == "True")


# Tables


def campaigns(runs: Runs) -> Table:
    return crossed(within(runs, "plain", "mixed"), "Mix", mix, size, proved_gaps)


def campaign_means(runs: Runs) -> Table:
    def mean_gap(some: Runs) -> str:
        found = [proved_gap(run) for run in some if has_plan(run)]
        return percent(fmean(found)) if found else "none"

    cells = {"Planned": count(has_plan), "Mean proved gap": mean_gap}
    return listing(within(runs, "plain", "mixed", "largest"), "Set", lambda run: run["set"], cells)


def peers(runs: Runs) -> Table:
    return crossed(within(runs, "peers-plain", "peers-booked"), "Case", case, solver, plan)


def planted(runs: Runs) -> Table:
    cells = {"Optimum": mean("reference", ",.0f"), "Plan/bound": plan_and_bound}
    return listing(runs, "Case", case, cells)


def public(runs: Runs) -> Table:
    def mean_gap(some: Runs) -> str:
        lacking = sum(not has_plan(run) for run in some)
        return gaps(fmean)(some) + (f" ({lacking})" if lacking else "")

    cells = {"Reached": reached, "Proved": count(is_proved), "Mean": mean_gap, "Worst": gaps(max)}
    return listing(runs, "Set/solver", lambda run: f"{run['set']}/{solver(run)}", cells)


def methods(runs: Runs) -> Table:
    whole = {run["set"]: run for run in runs if run["label"] == "auto"}
    return [["Method", "Case", "With", "Without"]] + [
        [f"`{run['label'].removeprefix('no-')}`", run["set"]]
        + [plan_and_bound([one]) for one in (whole[run["set"]], run)]
        for run in runs
        if run["label"] != "auto"
    ]


def proofs(runs: Runs) -> Table:
    def worst(some: Runs) -> str:
        return percent(max(proved_gap(run) if has_plan(run) else 1 for run in some))

    return listing(runs, "Modules", size, {"Proved": count(is_proved), "Worst proved gap": worst})


def scaling(runs: Runs) -> Table:
    cells = {
        "First plan, s": mean("seconds_to_first", ".2f"),
        "MiB": mean("peak_bytes", ",.0f", 2**20),
        "Million trials": mean("iterations", ",.0f", 1e6),
        "Imbalance": mean("imbalance", ".3%"),
    }
    return listing(runs, "Modules/workers", lambda run: f"{size(run)}/{run['workers']}", cells)


def switch(runs: Runs) -> Table:
    return listing(
        within(runs, "small"),
        "Solver",
        solver,
        {"Mean gap": gaps(fmean), "Reached": reached, "Proved": count(is_proved)},
    )


def models(runs: Runs) -> Table:
    def both(some: Runs) -> str:
        cells = (gap_or_proof(within(some, name)) for name in ("levelling", "fewest-flights"))
        return "/".join(cell or "–" for cell in cells)

    tried = [run for run in within(runs, "levelling", "fewest-flights") if run["label"] != "auto"]
    return crossed(tried, "Modules", solver, size, both)


def benders(runs: Runs) -> Table:
    def bounds(some: Runs) -> str:
        return ", ".join("proved" if is_proved(run) else number(run["bound"]) for run in some)

    forms = [run for run in within(runs, "campaigns") if run["label"] != "auto"]
    return crossed(forms, "Modules", solver, size, bounds)


def classes(runs: Runs) -> Table:
    def seconds(some: Runs) -> str:
        return "/".join(map(mean("seconds", ".2f"), grouped(some, size).values()))

    cells = {"Mean gap": gaps(fmean), "Seconds": seconds}
    return listing([run for run in runs if run["solver"] == "switch"], "Switches", solver, cells)


def steps(runs: Runs) -> Table:
    tried = [run for run in runs if run["solver"] == "switch"]
    return crossed(tried, "Steps", option("start"), option("steps"), gaps(fmean))


# Each table, and the experiments that it is made from.
TABLES: dict[Callable[[Runs], Table], tuple[str, ...]] = {
    **dict.fromkeys((campaigns, campaign_means, peers), ("campaigns",)),
    **dict.fromkeys((switch, models, benders), ("models",)),
    **{table: (table.__name__,) for table in (planted, methods, proofs, scaling, classes, steps)},
    public: ("public", "packing"),
}


def machine(files: Iterable[Path]) -> str:
    """Every processor and version that made a run, so that a mixture shows."""
    seen: dict[str, set[str]] = defaultdict(set)
    for file in files:
        run = json.loads(file.read_bytes())
        seen[""].add("{processor}, {cores} cores, {system}".format(**run["hardware"]))
        for name in LIBRARIES & run["versions"].keys():
            seen[name].add(run["versions"][name])
    parts = (
        f"{name} {' and '.join(sorted(seen[name]))}" for name in ("", *LIBRARIES) if seen[name]
    )
    return "; ".join(parts).strip()


def texts(out: Path) -> dict[str, str]:
    """By name. The scripts have stored theirs as Markdown."""
    found = {file.stem: file.read_text(encoding="utf-8").strip() for file in out.glob("*.md")}
    for table, experiments in TABLES.items():
        files = [file for name in experiments for file in out.glob(f"{name}/runs.csv")]
        lines = (file.read_text(encoding="utf-8-sig").splitlines(True) for file in files)
        if runs := [run for some in lines for run in csv.DictReader(some)]:
            found[table.__name__] = markdown(table(runs))
    if text := machine(out.glob("*/runs/*.json")):
        found["machine"] = f"{text}."
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the folder of results, as given to all.sh")
    parser.add_argument("--print", action="store_true", help="print the page, and leave its file")
    flags = parser.parse_args()
    if not (found := texts(flags.out)):
        sys.exit(f"{flags.out} holds no results; first run experiments/all.sh")

    def filled(marked: re.Match[str]) -> str:
        start, name, end = marked.groups()
        if name not in found:
            print(f"No results for the table {name}.", file=sys.stderr)
        return f"{start}{found[name]}\n\n{end}" if name in found else marked[0]

    page = MARKED.sub(filled, PAGE.read_text(encoding="utf-8"))
    if flags.print:
        print(page, end="")
    else:
        PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
