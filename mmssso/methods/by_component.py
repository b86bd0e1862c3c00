"""The method `components`: each component gets the proofs that suit it, and the bounds add up."""

from mmssso.analysis.decomposition import components
from mmssso.core.components import prove_components
from mmssso.core.run import Run
from mmssso.methods.scheduler import Scheduler
from mmssso.model.arrays import Arrays


def why_not(a: Arrays) -> str | None:
    return "the problem does not fall apart" if len(components(a)) == 1 else None


def prove(run: Run) -> None:
    prove_components(run, lambda part: Scheduler(part, after="components").prove(part))
