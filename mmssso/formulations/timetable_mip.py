"""The assignment model of a timetable, in HiGHS. Fixed dates leave it no symmetry, so it is strong.

    min Σ cost_t y_t + Σ price_it x_it    Σ_t x_it = 1    Σ_i size_ik x_it ≤ capacity_tk y_t

Of the other rules it keeps only the main "never" rules and a few `before`, so it is a relaxation.
"""

import math

import highspy
import numpy as np
from highspy import HighsModelStatus as Status
from highspy.highs import HighsCallbackEvent

from mmssso.analysis.fleet_lp import binding_measures, kinds_of
from mmssso.analysis.structure import FEW_KINDS, why_no_priced_fleet
from mmssso.core.run import Run
from mmssso.formulations.backends.highs import new_highs, run_highs
from mmssso.formulations.fleet_bound.relaxation import main_clashes
from mmssso.model.arrays import TINY, TOLERANCE, Arrays, Floats, Ints
from mmssso.model.grouping import members
from mmssso.search.stretches.precedence import pair_count, precedence_of

# With many places for modules on flights only the root gets solved, and that beats `fleet-bound`
# only where cargo may be left.
MOST_CELLS, MANY_PLACES, MOST_PLACES = 2_000_000, 30_000, 100_000
# A module that takes this share of the largest room has a row x_it ≤ y_t; with many places, that.
BULKY, VERY_BULKY = 0.05, 0.2
LARGEST_COST = 2**20
# In units of cost: more than HiGHS's tolerances can lift a bound.
MARGIN = 5e-2


def why_not(a: Arrays) -> str | None:
    if not a.has_fixed_dates or len(kinds_of(a).sample) <= FEW_KINDS:
        return f"it is for more than {FEW_KINDS} kinds of flight, each on a fixed date"
    most = MOST_PLACES if a.dummy.any() else MANY_PLACES
    is_huge = a.modules * a.flights > MOST_CELLS or len(_places(a)[0]) > most
    return "it has too many modules and flights" if is_huge else why_no_priced_fleet(a)


def prove(run: Run) -> None:
    """Raise the bound, and offer the plans that HiGHS meets."""
    a, part, highs = run.arrays, run.part(), new_highs(run)
    module, flight = _places(a)
    prices = a.prices[a.row[module], a.column[flight]]
    cheapest = np.full(a.modules, np.inf)
    np.minimum.at(cheapest, module, prices)
    if (constant := math.fsum(cheapest)) == math.inf:
        run.prove_infeasible()
        return
    costs = np.append(prices - cheapest[module], a.cost)
    unit = (costs.max() or 1) / LARGEST_COST
    highs.changeColsCost(len(costs), _binaries(highs, len(costs)), costs / unit)
    _add_rules(highs, a, module, flight)
    if 0 < pair_count(a) <= a.modules:
        _add_order(highs, a, module, flight)

    def report(in_units: float) -> None:
        # HiGHS drops only plans that cannot beat one that is known by now.
        run.prove(min(run.value, constant + unit * (in_units - MARGIN)))
        if run.solved:
            part.interrupt()

    def offer(event: HighsCallbackEvent) -> None:
        run.offer(flight[np.array(event.data_out.mip_solution)[: len(flight)] > 0.5])

    highs.cbMipImprovingSolution.subscribe(offer)
    highs.cbMipInterrupt.subscribe(lambda event: report(event.data_out.mip_dual_bound))
    highs.setOptionValue("objective_bound", (run.cutoff - constant) / unit + 2 * MARGIN)
    highs.setOptionValue("mip_pscost_minreliable", 0)  # strong branching costs more than it gains
    highs.setOptionValue("mip_heuristic_effort", 0.0)  # the search finds better plans
    for heuristic in ("rins", "rens", "root_reduced_cost", "feasibility_jump"):
        highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
    highs.setOptionValue("mip_lp_solver", "ipm" if len(module) > MANY_PLACES else "choose")
    status = run_highs(highs, part)
    if status == Status.kInfeasible:
        report(math.inf)
    elif status in (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt):
        report(highs.getInfo().mip_dual_bound)
    if part.has_run_out:
        run.give_up()


def _places(a: Arrays) -> tuple[Ints, Ints]:
    """[place] A module, and a flight that it fits."""
    module, flight = np.nonzero(a.fits(np.arange(a.modules), np.arange(a.flights)))
    return module, flight


def _add_rules(highs: highspy.Highs, a: Arrays, module: Ints, flight: Ints) -> None:
    """The columns are x for each place, and then y for each flight."""
    x, y = np.arange(len(module)), len(module) + np.arange(a.flights)
    _add_rows(highs, module, x, np.ones(len(x)), 1, 1)
    real = np.flatnonzero(~a.dummy)
    x = x[~a.dummy[flight]]
    module, flight = module[x], flight[x]
    need, room = binding_measures(a, real)
    need, room = need[:, (need >= 0).all(axis=0)], room[:, (need >= 0).all(axis=0)]
    largest = np.maximum(room.max(axis=0), TINY)
    need, room = need / largest, room / largest
    # The last measure, a count of places, makes even a module of no size pay for its flight.
    amounts = [*need[module].T, np.ones(len(x))]
    for amount, limit in zip(amounts, [*room.T, np.bincount(flight, None, len(real))], strict=True):
        _add_rows(highs, np.append(flight, real), np.append(x, y[real]), np.append(amount, -limit))

    def link(chosen: Ints, *terms: tuple[Ints, int]) -> None:
        """x + Σ sign · column ≤ 0, for each of these places and its flight's columns."""
        columns = np.concatenate([x[chosen], *(column[flight[chosen]] for column, _ in terms)])
        signs = np.repeat([1.0, *(sign for _, sign in terms)], len(chosen))
        _add_rows(highs, np.tile(np.arange(len(chosen)), len(terms) + 1), columns, signs)

    bulky = BULKY if len(module) <= MANY_PLACES else VERY_BULKY
    link(np.flatnonzero(need.max(axis=1, initial=0)[module] > bulky), (y, -1))
    for one, other in main_clashes(a):
        side = _binaries(highs, a.flights)  # it flies, and admits the one tag
        link(np.flatnonzero(a.tag[module] == one), (side, -1))
        link(np.flatnonzero(a.tag[module] == other), (side, 1), (y, -1))
        _add_rows(
            highs,
            np.tile(real, 2),
            np.append(side[real], y[real]),
            np.repeat([1.0, -1.0], len(real)),
        )


def _add_order(highs: highspy.Highs, a: Arrays, module: Ints, flight: Ints) -> None:
    """By each date on which the second of a pair could launch, the first has if the second has."""
    date = np.where(a.dummy, np.inf, a.flight_opens)[flight]
    places = members(module, a.modules)
    for first, second, lag in zip(*precedence_of(a)[0], strict=True):
        columns = np.append(places[second], places[first])
        signs = np.repeat([1.0, -1.0], [len(places[second]), len(places[first])])
        dates = np.unique(date[places[second]])
        dates = dates[dates < date[places[first]].max() + lag]
        # The first is given the benefit of the tolerance on dates.
        row, entry = np.nonzero(
            date[columns] <= dates[:, None] + (2 * TOLERANCE - lag) * (signs < 0)
        )
        _add_rows(highs, row, columns[entry], signs[entry])


def _binaries(highs: highspy.Highs, count: int) -> Ints:
    columns = highs.getNumCol() + np.arange(count)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsIntegrality(count, columns, np.ones(count, dtype=np.uint8))
    return columns


def _add_rows(
    highs: highspy.Highs,
    row: Ints,
    column: Ints,
    value: Floats,
    least: float = -np.inf,
    most: float = 0,
) -> None:
    """From their entries, in any order."""
    order = np.argsort(row, kind="stable")
    starts = np.unique(row[order], return_index=True)[1]
    limits = np.full(len(starts), float(least)), np.full(len(starts), float(most))
    highs.addRows(len(starts), *limits, len(row), starts, column[order], value[order])
