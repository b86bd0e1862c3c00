"""`enumerate`: the manual's complete implicit enumeration."""

from mmssso.search.enumeration.solver import MOST_CELLS, Enumerate, any_plan, enumerate_plans

__all__ = ["MOST_CELLS", "Enumerate", "any_plan", "enumerate_plans"]
