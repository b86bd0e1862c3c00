"""Bounds and plans for cutting stock: the linear programme, fleets, dives and enumeration."""

import math

import numpy as np

from mmssso.analysis.structure import has_small_loads
from mmssso.core.run import Run
from mmssso.core.workers import on_workers
from mmssso.formulations.cutting_stock.diving import NOISE, SLACK_A_STEP, Dive, DiveStyle
from mmssso.formulations.cutting_stock.integer import cheapest_fleet, close_gap, nearest_fleet
from mmssso.formulations.cutting_stock.master import PatternMaster
from mmssso.formulations.cutting_stock.partial_plan import PartialPlan
from mmssso.formulations.cutting_stock.pricing import Cut
from mmssso.formulations.cutting_stock.stock import CuttingProblem, stock_of
from mmssso.model.arrays import Arrays, Ints

# Shares of the budget that is left.
RELAXING_SHARE, FLEET_SHARE, CLOSING_SHARE = 0.6, 0.3, 0.1
FIRST_FAILURES, MOST_FAILURES = 8, 24
FLEETS_A_ROUND = 30
WIDEST_SCATTER = 3
FIRST_PATTERNS, MOST_PATTERN_CELLS = 1000, 4_000_000
# Branch and cut has a row for each module. It wants them few, mostly unlike, and in small loads.
FEW_MODULES, CUT_MODULES, CUT_DEMAND = 60, 1000, 3
# The general search's share: where many modules are equal, where most differ, and where the rows
# are also too many for a quick dive.
BRIEF_SHARE, SEARCH_SHARE, LONG_SHARE = 0.1, 0.15, 0.9
MANY_ROWS = 500


def why_not(a: Arrays) -> str | None:
    if stock_of(a) is None:
        return "more than the flights' costs and one size tells plans apart, or sizes are too many"
    return None


def partner(a: Arrays) -> tuple[str, float]:
    stock = _stock(a)
    if not _are_mostly_unlike(stock):
        return "general", BRIEF_SHARE
    return "general", LONG_SHARE if len(stock.size) > MANY_ROWS else SEARCH_SHARE


def search(run: Run) -> None:
    on_workers(_improve, run)


def prove(run: Run) -> None:
    """One round is enough where branch and cut can take over."""
    a = run.arrays
    has_few_rows = a.modules <= CUT_MODULES and _are_mostly_unlike(_stock(a))
    may_cut = a.modules <= FEW_MODULES or (has_few_rows and has_small_loads(a))
    _improve(run, np.random.default_rng(run.seed), 1 if may_cut else math.inf)


def _improve(run: Run, rng: np.random.Generator, rounds: float = math.inf) -> None:
    worker = CuttingStock(run, _stock(run.arrays), rng)
    while worker.rounds < rounds and not (run.solved or run.should_stop()):
        worker.improve(run)


def _stock(a: Arrays) -> CuttingProblem:
    stock = stock_of(a)
    assert stock, "the problem must suit"
    return stock


def _are_mostly_unlike(stock: CuttingProblem) -> bool:
    return len(stock.modules) <= CUT_DEMAND * len(stock.size)


class CuttingStock:
    """One worker. Each call of `improve` goes on from where the last one ended."""

    def __init__(self, run: Run, stock: CuttingProblem, rng: np.random.Generator) -> None:
        self.stock, self.rng, self.master = stock, rng, PatternMaster(run, stock)
        self.is_mixed = len(stock.fleet) > 1
        self.rounds, self.is_relaxed = 0, False
        self.estimate = math.inf  # the value of the linear programme
        self.centre = np.zeros(len(stock.fleet))  # and its flights of each kind
        first = PartialPlan.empty(stock, stock.fleet)
        first.finish(run)
        # Where little room is wasted, prices in proportion to size are nearly right.
        by_size = stock.size / max(stock.room.max(), 1)
        fullest = self.master.pricer.best(run, stock.demand, by_size, np.zeros(len(stock.fleet)))
        self.master.add([pattern for pattern, _ in first.flown] + fullest.patterns)
        self.cuts: list[Cut] = [fullest.cut]  # the first gives the best bound

    def improve(self, run: Run) -> None:
        """One round of each method, with a little more effort than the last."""
        if not self.is_relaxed:
            self._relax(run.part(RELAXING_SHARE))
        if self.is_mixed:
            self._dive(run, self.stock.fleet, math.inf)
            self._try_fleet(run, 0)
            if self.rounds:
                # A fleet with room to spare is easier to load than the cheapest one.
                gap = min((run.value - run.bound) / self.master.unit, 1)
                self._try_fleet(run, gap * self.rng.random() ** 2)
        else:
            # Plans nearly always meet the rounded bound, and a tight target fails sooner.
            target = max(run.bound, self._rounded_up(self.estimate - NOISE * self.master.unit))
            self._dive(run, self.stock.fleet, target)
            if run.cutoff > target + self.master.unit:
                self._dive(run, self.stock.fleet, math.inf)
        self.rounds += 1
        # The effort on enumeration doubles as the rounds do.
        if self.rounds.bit_count() == 1 and not (run.solved or run.should_stop()):
            most = min(FIRST_PATTERNS * self.rounds, MOST_PATTERN_CELLS // len(self.stock.size))
            close_gap(run.part(CLOSING_SHARE), self.master.pricer, self.cuts[0], most, self.rng)

    def _relax(self, run: Run) -> None:
        """Price until the rest of the way could not raise the bound by a flight."""
        master, stock = self.master, self.stock
        master.restrict(stock.demand, stock.fleet)
        master.note(self.cuts[0])
        run.prove(self._rounded_up(master.bound))
        while master.solve(run):
            self.estimate, slack = master.value, self._rounded_up(master.bound) - master.bound
            if master.value - master.bound <= SLACK_A_STEP * slack or not master.price(run):
                break
            run.prove(self._rounded_up(master.bound))
        run.prove(self._rounded_up(master.bound))
        self.is_relaxed = not run.should_stop()
        if master.cut.worth:
            self.cuts.insert(0, master.cut)
        rounded = PartialPlan.empty(stock, stock.fleet)
        self.centre = np.zeros(len(stock.fleet))
        for pattern, times in master.flown():
            self.centre[pattern.kind] += times
            rounded.fly(pattern, math.floor(times + NOISE))
        rounded.finish(run)

    def _rounded_up(self, cost: float) -> float:
        """To whole flights, if they are all alike."""
        unit = self.master.unit
        return cost if self.is_mixed else float(np.ceil(cost / unit) * unit)

    def _dive(self, run: Run, fleet: Ints, target: float) -> None:
        if self.estimate < math.inf and not (run.solved or run.should_stop()):
            style = DiveStyle.drawn(self.rng) if self.rounds else DiveStyle()
            failures = min(FIRST_FAILURES * (1 + self.rounds), MOST_FAILURES)
            Dive(self.master, self.rng, style, target).search(run, fleet, self.estimate, failures)

    def _try_fleet(self, run: Run, spare: float) -> None:
        """Dive in the cheapest fleet that the linear programme fits. Each misfit yields a cut."""
        master, choosing, fleet = self.master, run.part(FLEET_SHARE), None
        # Fleets of one cost differ in how easy they are to load, so each round tries another.
        centre = self.centre + self.rng.normal(
            0, min(self.rounds, WIDEST_SCATTER), len(self.centre)
        )
        for _ in range(FLEETS_A_ROUND):
            if run.solved or choosing.should_stop():
                return
            # Cuts alone would wander among the many fleets of one cost, far from any that fits.
            if fleet is not None:
                fleet = nearest_fleet(choosing, self.stock, self.cuts, spare, fleet, centre)
            if fleet is None:
                fleet = cheapest_fleet(choosing, self.stock, self.cuts, spare)
            if fleet is None or (cost := float(fleet @ self.stock.cost)) >= run.cutoff:
                return
            master.restrict(self.stock.demand, fleet)
            enough = cost + NOISE * master.unit
            if master.settle(choosing, enough, enough):
                self._dive(run, fleet, cost)
                return
            if master.bound <= enough:
                return
            self.cuts.append(master.cut)
