"""`risk`: how far each flight can slip, what losing it would do, and the chances of no harm."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from mmssso.core.budget import Limits, core_count_warnings
from mmssso.core.risks import FlightRisk, Risks
from mmssso.engine.earlier import Plan
from mmssso.engine.questions.hazards import REFLIGHT, RUNS, ByFlight, hazards_of
from mmssso.engine.questions.losses import Losses
from mmssso.engine.questions.simulation import Simulation
from mmssso.engine.questions.valid_plan import valid_plan
from mmssso.engine.record.record import tell
from mmssso.engine.result import Result
from mmssso.jit.clock import Clock
from mmssso.model.problem import Problem, require_problem
from mmssso.report.stock import SUPPLIES_SHOWN


@dataclass(frozen=True, kw_only=True)
class Risk(Risks):
    """What `risk` returns.

    Parameters
    ----------
    flights
        Those that are still to come, from the one that matters most. Each has its `flight`,
        `launch`, `slack`, the module that it is `limited_by`, and `if_lost`.
    chances
        `on_time` and `supplied`, each with its `value` and the `low` and `high` ends of its 95%
        confidence interval. The two values are attributes of the `Risk` too.
    supplies
        For each supply, the chance that it lasts.
    hazards
        The slips and losses that were assumed.
    interrupted
        Whether Ctrl-C cut it short, so that some `if_lost` may be missing.
    result, bands
        The plan as `check` scores it, and where each supply's stock lay in most runs.
    """

    def to_html(self) -> str:
        """The timeline, the table and the stocks as one self-contained page."""
        from mmssso.report.risk_page import risk_page

        return risk_page(self)

    def _repr_html_(self) -> str:
        from mmssso.report.risk_page import risk_html

        return risk_html(self)


def risk(
    problem: Problem,
    plan: Plan,
    *,
    slip: ByFlight = None,
    loss: ByFlight = None,
    reflight: float = REFLIGHT,
    runs: int = RUNS,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[str], None] | None = None,
    raise_on_interrupt: bool = False,
) -> Risk:
    """Say what happens if a flight that is still to come slips or is lost.

    Parameters
    ----------
    problem
        The problem.
    plan
        A valid plan, as for `check`.
    slip
        The mean of the exponential time by which each launch slips. A dict gives it by kind or by
        flight, with the key `None` for every other.
    loss
        The chance that a flight is lost, or a dict as for `slip`.
    reflight
        In the simulation, how much later a lost load comes.
    runs
        How many times the plan is simulated.
    time_limit
        Seconds, 10 by default, within which the loss of every flight is replanned. 0 skips that.
    iterations, seed, workers
        As for `solve`. Each loss has the whole work budget, and the seed is the simulation's too.
    progress
        Called often with a line that says how far it has got.
    raise_on_interrupt
        Let Ctrl-C raise `KeyboardInterrupt`. Otherwise it returns what is known so far.

    Returns
    -------
    Risk

    Raises
    ------
    InputError
        If the plan is not valid, a flight is unknown, or a number will not do.
    """
    require_problem(problem)
    limits, clock = Limits(time_limit, iterations, seed, workers), Clock()
    hazards = hazards_of(problem.listed or problem, slip, loss, reflight, runs, limits.seed)
    _, result = valid_plan(problem, plan)
    tell(told := core_count_warnings(limits, workers))
    result, say = replace(result, warnings=(*result.warnings, *told)), progress or (lambda _: None)
    simulation, found, interrupted = Simulation(result, hazards), {}, False
    flights = sorted(_slacks(result, simulation), key=FlightRisk.importance, reverse=True)
    try:
        simulation.run(lambda done: say(f"Simulated {done:,} of {hazards.runs:,} runs"))
        numbers = {x.flight: f"{k:,} of {len(flights):,}" for k, x in enumerate(flights, 1)}
        losses = Losses(result, limits, clock, lambda x: say(f"Losing flight {numbers[x]}, {x}"))
        found = losses.found
        losses.weigh(list(numbers))
    except KeyboardInterrupt:
        if raise_on_interrupt or not simulation.runs:
            raise
        interrupted = True
    flights = [replace(x, if_lost=found.get(x.flight)) for x in flights]
    supplies = zip(result.problem.supplies, simulation.lasts.tolist(), strict=True)
    return Risk(
        flights=tuple(sorted(flights, key=FlightRisk.importance, reverse=True)),
        chances=simulation.chances(),
        supplies={supply.id: simulation.chance(lasts) for supply, lasts in supplies},
        hazards=replace(hazards, runs=simulation.runs) if simulation.is_random else hazards,
        interrupted=interrupted,
        result=result,
        bands=tuple(simulation.bands(SUPPLIES_SHOWN)),
    )


def _slacks(result: Result, simulation: Simulation) -> Iterator[FlightRisk]:
    """Each flight that is still to come, with what is known before any run."""
    loads, reflight = simulation.network.loads, simulation.hazards.reflight
    for k, (load, slack) in enumerate(zip(loads, simulation.network.slacks(), strict=True)):
        if slack is None:
            yield FlightRisk(load.flight, load.launch)
            continue
        slip, loss = float(simulation.slip[k]), float(simulation.loss[k])
        # The wait for a reflight is set against its own cargo's dates alone.
        if_lost = min(slack.days, max(float(simulation.network.margins[k]), 0) - reflight)
        chance = (1 - loss) * _exceeds(slip, slack.days) + loss * _exceeds(slip, if_lost)
        limit = slack.module, loads[slack.carrier].flight
        yield FlightRisk(load.flight, load.launch, slack.days + 0.0, *limit, round(chance, 12))
    for load in result.loads or ():
        if load.launch is None:
            yield FlightRisk(load.flight, None)


def _exceeds(mean: float, days: float) -> float:
    """The chance that an exponential time is above so many days."""
    return 1.0 if days < 0 else math.exp(-days / mean) if mean else 0.0
