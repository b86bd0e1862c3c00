"""How unequal the loads stored by equal-loads.toml are, against the bounds that are proved.

Once no single switch gains, the heaviest load exceeds the lightest by at most the lightest module
on the heaviest flight. Once no double switch gains, by at most the least that an exchange between
those two flights would move, as well.
"""

import argparse
import sys
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from tables import markdown

from mmssso import Problem
from mmssso.bench.experiment import read_experiment
from mmssso.bench.grid import jobs_of
from mmssso.bench.store import Store

EXPERIMENT = Path(__file__).with_name("equal-loads.toml")
NOISE = 1e-9


class Spread(NamedTuple):
    """Each is a share of the mean load."""

    found: float
    single_bound: float
    double_bound: float


def spread(problem: Problem, assignment: Mapping[str, str]) -> Spread:
    loads: dict[str, list[float]] = {flight: [] for flight in problem.flight_ids}
    for module in problem.modules:
        loads[assignment[module.id]].append(module.size["weight"])
    light, *_, heavy = sorted(loads.values(), key=sum)
    exchanges = [a - b for a in heavy for b in light if a - b > NOISE]
    mean = fmean(map(sum, loads.values()))
    amounts = sum(heavy) - sum(light), min(heavy), min(heavy + exchanges)
    return Spread(*(amount / mean for amount in amounts))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--out", type=Path, help="the folder of results, as given to bench")
    flags = parser.parse_args()
    experiment = read_experiment(EXPERIMENT, quick=flags.quick)
    store = Store(flags.out or experiment.results_folder)
    spreads = defaultdict(list)
    for job in jobs_of(experiment):
        row = store.get(store.latest(job.key), with_plan=True)
        if row and row.assignment:
            spreads[job.entrant.label].append(spread(job.case.problem, row.assignment))
    if not spreads:
        sys.exit(f"{store.folder} holds no plan; first run: mmssso bench {EXPERIMENT}")

    rows = [["Plan", "Mean spread", "Worst", "Mean bound", "Within it"]]
    for label, plans in spreads.items():
        found = [plan.found for plan in plans]
        bounds = [plan.single_bound if label == "single" else plan.double_bound for plan in plans]
        within = sum(x <= most + NOISE for x, most in zip(found, bounds, strict=True))
        shares = (f"{share:.1%}" for share in (fmean(found), max(found), fmean(bounds)))
        rows.append([label, *shares, f"{within}/{len(plans)}"])
    print(markdown(rows))


if __name__ == "__main__":
    main()
