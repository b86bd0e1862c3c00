"""Rows judged against each problem's reference value, and the statistics of a group of them."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import TypeVar

from mmssso.bench.grid import Job
from mmssso.bench.known import Known
from mmssso.bench.store import Row
from mmssso.core.proofs import refuted_claim
from mmssso.wording import figure

SHIFT_SECONDS = 1.0
# Shorter times are mostly noise, and a ratio of two of them says nothing.
SHORTEST_SECONDS = 0.01
# Published values are rounded, so a run this near to one has reached it.
AGREEMENT = 1e-7
PROVED_HERE, BEST_FOUND = "proved here", "best found"

K = TypeVar("K", bound=Hashable)


@dataclass(frozen=True)
class Judged:
    """A run, beside the best that is known of its problem."""

    job: Job
    row: Row
    reference: Known | None
    # What a run is charged if it never gets there: its time limit, else the problem's longest run.
    allowance: float

    def gap_of(self, value: float | None) -> float | None:
        """(value − reference) / |reference|, or over its cut or published figure if it has one."""
        if value is None or self.reference is None or self.reference.value is None:
            return None
        best = self.reference.value
        if math.isclose(value, best, rel_tol=AGREEMENT):
            return 0.0
        return (value - best) / abs(self.reference.cut or self.reference.published or best or value)

    @property
    def gap(self) -> float | None:
        return self.gap_of(self.row.value) if self.row.has_plan else None

    @property
    def proved(self) -> bool:
        return self.row.status in ("optimal", "infeasible")

    @property
    def seconds_to_solve(self) -> float | None:
        """When it first met the reference, or showed that there is no plan; else `None`."""
        if self.reference and self.reference.value is None:
            return self.row.seconds if self.row.status == "infeasible" else None
        gaps = ((point.seconds, self.gap_of(point.value)) for point in self.row.history)
        return next((seconds for seconds, gap in gaps if gap is not None and gap <= 0), None)

    @property
    def solved(self) -> bool:
        return self.seconds_to_solve is not None


@dataclass(frozen=True)
class Summary:
    """A group of runs. Shares count every run, and gaps those that have a plan."""

    runs: int
    declined: int
    failed: int
    share_planned: float
    share_solved: float
    share_proved: float
    share_at_limit: float
    mean_gap: float | None
    worst_gap: float | None
    seed_spread: float | None
    seconds: float | None
    seconds_to_solve: float | None
    seconds_to_first: float | None
    iterations_a_second: float | None
    peak_bytes: int | None
    imbalance: float | None


def judge(rows: Mapping[Job, Row]) -> list[Judged]:
    """Where no value is known, the reference is the best that these runs proved or found."""
    by_problem = defaultdict(list)
    for job, row in rows.items():
        by_problem[job.case.digest].append(row)
    found = {problem: _best_of(runs) for problem, runs in by_problem.items()}
    longest = {problem: max(r.seconds or 0 for r in runs) for problem, runs in by_problem.items()}
    return [
        Judged(
            job,
            row,
            job.case.known or found[job.case.digest],
            max(job.limits.time_limit or longest[job.case.digest], row.seconds or 0),
        )
        for job, row in rows.items()
    ]


def summarise(outcomes: Sequence[Judged]) -> Summary:
    rows = [outcome.row for outcome in outcomes]
    ran = [outcome for outcome in outcomes if outcome.row.status != "declined"]
    gaps = _present(outcome.gap for outcome in outcomes)
    ranges = [gap_range(runs) for runs in grouped(outcomes, lambda o: o.job.case).values()]
    return Summary(
        runs=len(rows),
        declined=len(rows) - len(ran),
        failed=sum(row.failed for row in rows),
        share_planned=fmean(row.has_plan for row in rows),
        share_solved=fmean(outcome.solved for outcome in outcomes),
        share_proved=fmean(outcome.proved for outcome in outcomes),
        share_at_limit=fmean(row.stop in ("time", "iterations") for row in rows),
        mean_gap=_mean(gaps),
        worst_gap=max(gaps, default=None),
        seed_spread=_mean(found[1] - found[0] for found in ranges if found),
        seconds=shifted_mean(_charged(o, o.row.seconds) for o in ran),
        seconds_to_solve=shifted_mean(_charged(o, o.seconds_to_solve) for o in ran),
        seconds_to_first=shifted_mean(_charged(o, o.row.seconds_to_first) for o in ran),
        iterations_a_second=_mean(
            r.iterations / r.seconds for r in rows if r.iterations and r.seconds
        ),
        peak_bytes=max((row.peak_bytes for row in rows if row.peak_bytes), default=None),
        imbalance=_mean(row.imbalance for row in rows if row.has_plan),
    )


def shifted_mean(times: Iterable[float]) -> float | None:
    """The shifted geometric mean, which neither the shortest runs nor the longest dominate."""
    mean = _mean(math.log1p(seconds / SHIFT_SECONDS) for seconds in times)
    return None if mean is None else SHIFT_SECONDS * math.expm1(mean)


def gap_range(seeds: Sequence[Judged]) -> tuple[float, float] | None:
    """The least and the greatest gap, if two or more runs have one."""
    gaps = _present(outcome.gap for outcome in seeds)
    return (min(gaps), max(gaps)) if len(gaps) > 1 else None


def contradictions(outcomes: Sequence[Judged]) -> list[str]:
    """Every proof, made here or published, that a plan shows to be false."""
    found = []
    for runs in grouped(outcomes, lambda outcome: outcome.job.case).values():
        known = runs[0].job.case.known
        plans = [(o.row.value, str(o.job)) for o in runs if o.row.has_plan]
        claims: list[tuple[str, str, float | None]] = [
            (str(o.job), o.row.status, o.row.bound) for o in runs
        ]
        if known:
            source = f"the known value of {runs[0].job.case.name}"
            plans.append((known.value, source))
            if known.status == "optimal" or known.value is None:
                claims.append((source, "infeasible" if known.value is None else "", known.value))
        if best := min(((v, who) for v, who in plans if v is not None), default=None):
            found += [
                f"{who} says {claim}, yet {best[1]} has one of value {figure(best[0])}"
                for who, status, bound in claims
                if (claim := refuted_claim(status, bound, best[0]))
            ]
    return found


def grouped(outcomes: Iterable[Judged], key: Callable[[Judged], K]) -> dict[K, list[Judged]]:
    groups = defaultdict(list)
    for outcome in outcomes:
        groups[key(outcome)].append(outcome)
    return dict(groups)


def by_solver(outcomes: Iterable[Judged]) -> dict[str, list[Judged]]:
    return grouped(outcomes, lambda outcome: outcome.job.entrant.label)


def by_size(outcomes: Iterable[Judged]) -> dict[int, list[Judged]]:
    return dict(sorted(grouped(outcomes, lambda o: len(o.job.case.problem.modules)).items()))


def _best_of(rows: Sequence[Row]) -> Known | None:
    value = min(_present(row.value for row in rows if row.has_plan), default=None)
    if value is None:
        return Known(None, PROVED_HERE) if any(r.status == "infeasible" for r in rows) else None
    bound = max(_present(row.bound for row in rows), default=-math.inf)
    is_proved = value <= bound or any(row.status == "optimal" for row in rows)
    return Known(value, PROVED_HERE if is_proved else BEST_FOUND)


def _charged(outcome: Judged, seconds: float | None) -> float:
    return outcome.allowance if seconds is None else seconds


def _present(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]


def _mean(values: Iterable[float | None]) -> float | None:
    present = _present(values)
    return fmean(present) if present else None
