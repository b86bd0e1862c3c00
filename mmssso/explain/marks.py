"""Repairs a cause that lies in a plan's keep marks, by removing as few as it readily can."""

from bisect import bisect_left

import numpy as np

from mmssso.core.run import Run
from mmssso.explain.changes import Change, applied
from mmssso.explain.feasibility import BRIEF, by_enumeration
from mmssso.model.arrays import TINY, Arrays, Ints
from mmssso.model.encoding import encode
from mmssso.model.manifest import label
from mmssso.model.problem import Problem


def unmarking(problem: Problem, i: int) -> Change:
    module = problem.modules[i]
    return Change(f"remove the keep mark of module {label(module)}", "keep", None, "modules", (i,))


def marks_to_remove(problem: Problem, a: Arrays, modules: Ints, budget: Run) -> list[Change]:
    """Those of the largest pieces go first. None do, if the modules have no plan even without."""
    kept = modules[[problem.modules[i].id in problem.origin.kept for i in modules.tolist()]]
    bulk = (a.size[kept] / np.maximum(a.size[modules].sum(axis=0), TINY)).sum(axis=1)
    changes = [unmarking(problem, i) for i in kept[np.argsort(-bulk, kind="stable")].tolist()]

    def may_do(count: int) -> bool:
        freed = encode(applied(problem, changes[:count]))._replace(soft_dates=False)
        part = freed.without(["min_load"]).subset(modules, np.arange(freed.flights))
        return not by_enumeration(part, budget.aside(None, BRIEF)).is_impossible

    if not (changes and may_do(len(changes))):
        return []
    return changes[: bisect_left(range(len(changes)), True, lo=1, key=may_do)]
