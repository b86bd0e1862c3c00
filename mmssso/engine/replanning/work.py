"""How a replan's budget is shared between the stages and a fresh plan."""

import math

import numpy as np

from mmssso import explain
from mmssso.analysis.bounds import cheap_bound
from mmssso.core.launching import offer_near
from mmssso.core.ledger import CHEAP_BOUND, credited
from mmssso.core.outcome import Explanation
from mmssso.core.run import Run, Stop
from mmssso.core.solver import Solver, run_solver
from mmssso.engine.earlier import launch_times
from mmssso.engine.record.record import Record
from mmssso.engine.replanning.baseline import Baseline
from mmssso.engine.replanning.revising import like_the_old
from mmssso.engine.replanning.spares import with_spares
from mmssso.engine.replanning.stages import Replanner
from mmssso.model.arrays import UNPLACED
from mmssso.model.assignment import Assignment
from mmssso.model.encoding import encode_plan
from mmssso.model.launches import spread
from mmssso.model.problem import Problem

# A planner is waiting, so the fresh plan that is only there to compare with gets little time.
BRIEF_SHARE, BRIEF_SECONDS = 0.03, 0.3


class Work:
    """What runs under supervision. `run` holds the best plan by value alone, and its bound."""

    def __init__(
        self, problem: Problem, run: Run, solver: Solver, record: Record, move_cost: float | None
    ) -> None:
        """`problem` is what the record has left, perhaps with other dates."""
        self.problem, self.run, self.solver = problem, run, solver
        self.explanation: list[Explanation] = []
        flew = np.array([record.to_come.get(module.id) is not None for module in problem.modules])
        launches = launch_times(problem, record.to_come.launches)
        old = Baseline(encode_plan(problem, record.placeable), flew, launches)
        run.start = old.plan
        # A date conflict that may be paid for still makes a plan invalid, so it is a last resort.
        self.replanner = Replanner(
            problem, run, run.arrays._replace(soft_dates=False), old, move_cost
        )
        self.is_like_for_like = self._took_spares(with_spares(record))

    def _took_spares(self, spared: Assignment | None) -> bool:
        """Whether they give the fewest moves."""
        if not spared or UNPLACED in (plan := encode_plan(self.problem, spared)):
            return False
        self.replanner.offer(plan, launch_times(self.problem, spared.launches))
        return self.replanner.moves == self.replanner.least_moves

    def __call__(self) -> Stop:
        run = self.run
        with credited(CHEAP_BOUND):
            run.prove(cheap_bound(run.arrays))
        self._fewest_moves(run.part(0.5 if run.arrays.soft_dates else 1))
        if self.replanner.plan is None and run.arrays.soft_dates:
            old, move_cost = self.replanner.old, self.replanner.move_cost
            self.replanner = Replanner(self.problem, run, run.arrays, old, move_cost)
            self._fewest_moves(run)
        if self.replanner.plan is None:
            if self.replanner.least_moves == math.inf:
                run.prove_infeasible()
            stop = run.stop
            self._explain()
            return stop
        self._lowest_value()
        if self.replanner.ran_out:
            run.give_up()
        return run.stop if self.replanner.ran_out else "finished"

    def _explain(self) -> None:
        self.explanation = self.explanation or explain.after_proof(self.problem, self.run)

    def _fewest_moves(self, run: Run) -> None:
        replanner = self.replanner
        if run.bound < math.inf:
            replanner.fewest_moves_nearby(run.part(0.3))
        if replanner.plan is None:
            self.explanation = explain.obvious(self.problem, self.run)
        if self.run.bound < math.inf and replanner.least_moves < math.inf:
            replanner.fewest_moves(run.part(0.6 if replanner.move_cost is None else 0.2))
            if replanner.plan is None and replanner.least_moves < math.inf:
                self._plan_afresh(run.part(0.6))
                replanner.fewest_moves(run.part(0.5))

    def _lowest_value(self) -> None:
        run, replanner = self.run, self.replanner
        if replanner.move_cost is None and self.is_like_for_like:
            # Whatever could be saved now could have been saved before, so none should wait for it.
            brief = _briefly(run)
            replanner.lowest_value(brief.part(0.5))
            replanner.keep_launches(_briefly(run))
            replanner.ran_out = False
            self._plan_afresh(brief)
        elif replanner.move_cost is None:
            replanner.lowest_value(run.part(0.85))
            replanner.keep_launches(run.part(min(0.5, 0.1 / max(1 - run.used, 1e-9))))
            self._plan_afresh(_briefly(run))
        else:
            replanner.lowest_value(run.part(0.1))
            self._plan_afresh(run.part(0.3))
            replanner.lowest_total(run.part(0.9), replanner.move_cost)
            replanner.keep_launches(run)

    def _plan_afresh(self, run: Run) -> None:
        if (run.start != UNPLACED).all():
            offer_near(run, run.start, self.replanner.old.launches)
        if not (run.solved or run.should_stop()):
            run_solver(self.solver, self.problem, run)
        found, score, _ = run.snapshot()
        if found is not None and score is not None and score.allowed:
            plan, own = like_the_old(run.arrays, self.replanner.old, found), score.launches
            self.replanner.offer(plan, None if own is None else spread(own[found], plan, len(own)))


class Pricing(Work):
    """For a caller who wants only the new plan and whether it is proved. So it seeks no fresh plan
    to compare with, no explanation, and no better plan of equal value."""

    @property
    def is_proved(self) -> bool:
        replanner = self.replanner
        if replanner.plan is None:
            return self.run.bound == math.inf
        has_fewest = replanner.move_cost is not None or replanner.moves <= replanner.least_moves
        return has_fewest and replanner.is_lowest

    def _explain(self) -> None:
        pass

    def _lowest_value(self) -> None:
        replanner = self.replanner
        replanner.lowest_value(self.run.part(1 if replanner.move_cost is None else 0.6))
        if replanner.move_cost is not None:
            replanner.lowest_total(self.run, replanner.move_cost)


def _briefly(run: Run) -> Run:
    seconds = 0 if run.is_repeatable else BRIEF_SECONDS / max(run.seconds_left, 1e-9)
    return run.part(min(1, max(BRIEF_SHARE, seconds)))
