"""What a `load_costs` function costs the default solver, on generated campaigns."""

import argparse
import math
from dataclasses import replace

from tables import markdown

import mmssso
from mmssso import Flight, Module, bench

COST_A_TONNE = 10


def zero(flight: Flight, modules: tuple[Module, ...]) -> float:
    return 0


def balance(flight: Flight, modules: tuple[Module, ...]) -> float:
    """Each piece, heaviest first, goes to the lighter of two holds. Their difference is charged."""
    difference = 0.0
    for weight in sorted((module.size["weight"] for module in modules), reverse=True):
        difference = abs(difference - weight)
    return COST_A_TONNE * difference / 1000


def four_types(flight: Flight, modules: tuple[Module, ...]) -> float:
    """Each type of cargo needs one of four compartments."""
    return 0 if len({module.type for module in modules}) <= 4 else math.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    quick = parser.parse_args().quick
    modules, seconds, seeds = (12, 2, [101]) if quick else (500, 10, [101, 102])

    rows = [["Seed", "No function", "Always 0", "Balance", "Balance, ignored", "Compartments"]]
    for seed in seeds:
        plain = bench.generate("campaign", modules=modules, seed=seed).problem
        free, balanced = (replace(plain, load_costs=[function]) for function in (zero, balance))
        results = [mmssso.solve(p, time_limit=seconds, workers=2) for p in (plain, free, balanced)]
        results.append(mmssso.check(balanced, results[0]))
        parted = replace(plain, load_costs=[four_types])
        results.append(mmssso.solve(parted, time_limit=seconds, workers=2))
        values = (f"{result.value:,.0f}" if result.valid else "none" for result in results)
        rows.append([str(seed), *values])
    print(markdown(rows))


if __name__ == "__main__":
    main()
