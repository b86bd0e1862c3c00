"""Matches the pieces of an earlier plan to the rows of the cargo list as it is now."""

from collections.abc import Collection

from mmssso.model.assignment import Assignment
from mmssso.model.problem import Problem


def matched(
    problem: Problem, plan: Assignment, flown: Collection[str]
) -> tuple[Problem, Assignment]:
    """The two in the same ids, given the flights that have flown."""
    return problem, plan
