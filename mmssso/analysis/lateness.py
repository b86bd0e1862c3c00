"""Deadlines for modules that may be late: the dates by which lateness would cost a given sum."""

import numpy as np

from mmssso.analysis.rounding import time_step
from mmssso.model.arrays import Arrays, Floats, Ints


class Lateness:
    def __init__(self, a: Arrays) -> None:
        """A merged module counts as due with its first part, at that part's cost."""
        self.step = time_step(a) if a.curve.any() else 0.0
        self.due, self.cost = np.full(a.modules, np.inf), np.ones(a.modules)
        owner, due, _, late = a.hinges_of(np.arange(a.modules))
        last_first = np.argsort(-due, kind="stable")
        hinge = last_first[late[last_first] > 0]
        self.due[owner[hinge]], self.cost[owner[hinge]] = due[hinge], late[hinge]

    def deadlines(self, modules: Ints, allowance: float) -> Floats:
        """[module of these] A plan that has it later, at its best launches, pays more than that."""
        days = allowance / self.cost[modules]
        if self.step:
            days = np.floor(days / self.step * (1 + 1e-9)) * self.step
        return np.asarray(self.due[modules] + days)
