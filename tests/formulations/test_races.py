"""No prover claims too much if another thread finds the best plan between two of its reads."""

import sys
from contextlib import contextmanager
from functools import partial

import numpy as np
import pytest

import mmssso
from mmssso.core.run import Run
from mmssso.exact.assignment.multipliers import first_multipliers
from mmssso.exact.assignment.network import network_of, no_groups
from mmssso.exact.assignment.relaxation import Relaxation
from mmssso.exact.assignment.tree import Tree
from mmssso.formulations.benders import solver as benders
from mmssso.formulations.benders.master import FleetMaster
from mmssso.formulations.benders.spans import Spans
from mmssso.formulations.column_generation.solver import prove as generate_columns
from mmssso.formulations.cpsat import CpSat
from mmssso.formulations.cutting_stock.integer import cheapest_fleet, close_gap
from mmssso.formulations.cutting_stock.pricing import PatternPricer
from mmssso.formulations.cutting_stock.stock import stock_of
from mmssso.formulations.fleet_bound import programme
from mmssso.formulations.fleet_bound.relaxation import FleetRelaxation
from tests.campaigns import run_of
from tests.cases import DATA
from tests.plans import packing, tight, with_plans

SOLVER_FOLDERS = ("mmssso.formulations.", "mmssso.search.", "mmssso.exact.")


@contextmanager
def overtaken(run, plan, after=None):
    """Offer a plan once the solver has read a value or a cutoff so many times. Yields the place
    in its code of each read."""
    places = []

    def watched(read):
        def reader(self):
            found, caller = read(self), sys._getframe(1)
            if caller.f_globals["__name__"].startswith(SOLVER_FOLDERS):
                places.append((caller.f_code, caller.f_lasti))
                if len(places) == after:
                    run.offer(plan)
            return found

        return property(reader)

    with pytest.MonkeyPatch.context() as patch:
        for name in ("value", "cutoff"):
            patch.setattr(Run, name, watched(getattr(Run, name).fget))
        yield places


def bounds_when_overtaken(prover, new_run, plan):
    """The bounds that a prover ends with, if the plan follows the first or last read at a place."""
    with overtaken(run := new_run(), plan) as places:
        prover(run)
    reads = [(place, count) for count, place in enumerate(places, 1)]
    for after in {*dict(reads).values(), *dict(reversed(reads)).values()}:
        with overtaken(run := new_run(), plan, after):
            prover(run)
        yield run.bound


def fleet_master(run):
    relaxation = FleetRelaxation(run.arrays)
    FleetMaster(run, relaxation, Spans(relaxation)).cheapest_fleet()


def cutting_stock(run):
    stock = stock_of(run.arrays)
    pricer = PatternPricer(stock)
    cut = pricer.best(run, stock.demand, stock.size / stock.room.max(), 0 * stock.cost).cut
    cheapest_fleet(run, stock, [cut], 0)
    close_gap(run, pricer, cut, 1000, np.random.default_rng(0))


def assignment_tree(run):
    net = network_of(run.arrays, no_groups(run.arrays))
    root = Relaxation(net, first_multipliers(run, net))
    root.ascend(run, 2, net.dearest_plan())
    tree = Tree(root, np.random.default_rng(0))
    tree.search(run, 100)
    run.prove(tree.bound)


def test_benders_proves_no_more_than_a_plan_found_while_it_builds_its_master():
    problem = mmssso.read(DATA / "claims" / "race.json")
    benders.prove(solved := run_of(problem, workers=1))
    assert solved.value == solved.bound == 20_800_000
    new_run = partial(run_of, problem, workers=1)
    assert max(bounds_when_overtaken(fleet_master, new_run, solved.plan)) <= 20_800_000


@pytest.mark.parametrize(
    ("prover", "make", "seeds"),
    [
        (benders.prove, tight, [0]),
        (programme.raise_bound, tight, range(3)),
        (CpSat().prove, tight, range(3)),
        (generate_columns, tight, range(3)),
        (cutting_stock, packing, range(3)),
        (assignment_tree, partial(tight, dates=False, prices=True), [2, 8, 14]),
    ],
    ids=["benders", "fleet bound", "cpsat", "columns", "cutting stock", "assignment"],
)
def test_no_bound_passes_a_plan_that_arrives_between_two_reads(prover, make, seeds):
    bounds = 0
    for number, case in enumerate(with_plans(map(make, seeds))):
        for share in (None, 1):
            for bound in bounds_when_overtaken(prover, partial(case.run, share), case.plans[0]):
                assert bound <= case.least(), (number, share)
                bounds += 1
    assert bounds > 3
