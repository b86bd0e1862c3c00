"""The ways to plan a stretch again, and how the effort is shared between them."""

import math

import numpy as np

from mmssso.core.run import Run
from mmssso.model.arrays import Floats
from mmssso.search.stretches.annealer import AnnealingSettings, improve_by_annealing
from mmssso.search.stretches.beam_planner import drawn_settings, plan_by_beam
from mmssso.search.stretches.campaign import Campaign
from mmssso.search.stretches.stretch import MOST_MODULES, Loads, Stretch

# A long or a short stretch is planned afresh by the beam; or any is annealed from some heat.
LONG, SHORT, COOL, WARM, HOT = range(5)
BEAMS = LONG, SHORT
HEATS = {COOL: 0.01, WARM: 0.08, HOT: 0.6}
# What each way is taken to have gained at the least, in flights' worth, times its rate of success.
PRIORS = np.array([0.25, 0.25, 0.08, 0.1, 0.08])
LEAST_SHARE = 0.03
# Gains count half once the effort spent has grown by this share.
HALF_LIFE = 0.25
# A stretch gets about this share of the effort that has been spent so far.
EFFORT_SHARE = 0.15
LEAST_EFFORT_A_ROW = 50_000
# Loads from the beam are annealed too, if they are within this much of a flight's worth, times
# the root of the number of flights.
NEAR_MISS = 0.15


class Ways:
    """Each way gets a share of the effort, which grows with what it has lately gained."""

    def __init__(self, flight_worth: float) -> None:
        self.priors = PRIORS * flight_worth
        self.gains: Floats = np.zeros(len(PRIORS))
        self.efforts: Floats = np.zeros(len(PRIORS))
        self.wins, self.tries = np.full(len(PRIORS), 0.5), np.ones(len(PRIORS))

    def next(self) -> int:
        usual = self.efforts.mean() + 1
        rates = (
            self.gains / (self.efforts + usual / 10) + self.priors * self.wins / self.tries / usual
        )
        return int(np.argmin(self.efforts / (rates / rates.sum() + LEAST_SHARE)))

    def note(self, way: int, gain: float, effort: float, whole_effort: float) -> None:
        fading = 0.5 ** (effort / (HALF_LIFE * whole_effort))
        self.gains, self.efforts = self.gains * fading, self.efforts * fading
        self.gains[way] += gain
        self.wins[way] += gain > 0
        self.tries[way] += 1
        self.efforts[way] += effort


def plan_again(
    run: Run,
    campaign: Campaign,
    cut: Stretch,
    way: int,
    effort_so_far: float,
    most_effort: float,
    rng: np.random.Generator,
) -> tuple[Loads | None, int]:
    """New loads, which may be worse than the old, and the effort spent."""
    effort, spent = EFFORT_SHARE * effort_so_far * 2 ** rng.uniform(-2, 1), 0
    share = len(cut.modules) / campaign.a.modules
    if way in BEAMS:
        shortage, value = cut.rank(campaign, cut.loads)
        # The beam is a poor judge of small prices, and of what exactly to leave.
        has_prices = (cut.leave_cost < np.inf).any() or cut.price[cut.price < np.inf].any()
        has_prices |= campaign.a.curve[cut.modules].any()
        margin = NEAR_MISS * campaign.flight_worth * math.sqrt(len(cut.flights))
        most_value = math.inf if shortage else value + has_prices * margin
        effort *= share / 4 if way == SHORT else min(1, MOST_MODULES / campaign.a.modules)
        settings = drawn_settings(campaign, cut, effort, rng)
        loads, spent = plan_by_beam(run, campaign, cut, settings, rng, most_value, most_effort)
        if loads is None or not has_prices or cut.rank(campaign, loads)[1] > most_value:
            return loads, spent
        cut, way, effort, share = cut._replace(loads=loads), rng.choice([COOL, WARM]), spent, 2
    rows = len(np.unique(campaign.row[cut.modules]))
    annealing = AnnealingSettings(
        effort=min(max(effort * share / 4, LEAST_EFFORT_A_ROW * rows), max(most_effort - spent, 1)),
        heat=HEATS[way] * 2 ** rng.uniform(-1.5, 1.5),
        penalty=2 ** rng.uniform(0 if way == HOT else 2.5, 5),
    )
    loads, more = improve_by_annealing(run, campaign, cut, annealing, rng)
    return loads, spent + more
