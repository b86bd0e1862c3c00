"""A first plan, made a batch of deadlines at a time and in topological order."""

import math

import numpy as np

from mmssso.core.run import Run
from mmssso.model import limits
from mmssso.model.arrays import UNPLACED
from mmssso.search.stretches.annealer import place_in_order
from mmssso.search.stretches.beam_planner import BeamSettings, plan_by_beam
from mmssso.search.stretches.campaign import LARGEST_LOAD, Campaign
from mmssso.search.stretches.closure import worth_flying
from mmssso.search.stretches.stretch import (
    LEFT,
    MOST_MODULES,
    Draft,
    Loads,
    Stretch,
    cut_out,
    put_back,
)

MOST_CELLS = 1_000_000  # modules × flights, in a batch that is placed greedily
MOST_LEFT = 0.5  # the share of a batch that the beam may leave before greedy placing is tried too
# Weighing this many places takes about as long as one trial move of the general search.
EFFORT_AN_ITERATION = 100
QUICKEST = BeamSettings(tries=1, stride=1)
# A tight fleet or a tight calendar may need early launches, or some choice.
CAREFUL = (BeamSettings(width=8), BeamSettings(width=4, lateness=-1), BeamSettings(width=32))


def first_draft(run: Run, campaign: Campaign, rng: np.random.Generator) -> Draft:
    """It leaves unplaced what finds no room."""
    a, must_fly = campaign.a, campaign.leave_cost == np.inf
    draft = Draft(np.where(must_fly, UNPLACED, LEFT), np.zeros(a.flights))
    # Where cargo that may be left holds up other cargo, the beam cannot tell what to fly.
    has_closures = not must_fly[campaign.pairs.first].all()
    is_greedy = has_closures or campaign.load >= LARGEST_LOAD
    modules = np.argsort(campaign.rank) if len(campaign.pairs.first) else rng.permutation(a.modules)
    if has_closures:
        modules = np.append(modules[must_fly[modules]], worth_flying(run, campaign))
    closes = campaign.pairs.latest(np.minimum(a.closes, campaign.lateness.due))
    modules = modules[np.lexsort((closes[modules], campaign.component_of[modules]))]
    may_be_late = np.isfinite(campaign.lateness.due).any()
    place = np.zeros(a.modules, dtype=np.int64)
    place[modules] = np.arange(len(modules))
    most = max(MOST_MODULES, MOST_CELLS // a.flights * is_greedy)
    for batch in np.array_split(modules, math.ceil(len(modules) / most)) if len(modules) else ():
        if run.is_interrupted:
            break
        # The last load of a batch is seldom full, so it is planned again with the next.
        flown = draft.flown()
        last = flown[np.lexsort((draft.launch[flown], campaign.component[flown]))[-1:]]
        loads = None
        # Lateness is a last resort.
        for allowance in (0, campaign.flight_worth, math.inf) if may_be_late else (math.inf,):
            cut = cut_out(campaign, draft, last, batch, math.inf, allowance, rng)
            if not (is_greedy or (may_be_late and allowance == math.inf)) and len(cut.modules):
                loads = _by_beam(run, campaign, cut, rng)
            if loads is not None:
                break
        if not len(cut.modules):
            continue
        # Cargo that is worth just its room gives the beam no reason to fly it.
        if loads is None or (loads.flight == LEFT).mean() > MOST_LEFT:
            order = np.lexsort((place[cut.modules], cut.leave_cost < np.inf))
            placed, effort = place_in_order(campaign, cut, order, rng)
            run.spend(effort // EFFORT_AN_ITERATION)
            if loads is None or cut.rank(campaign, placed) < cut.rank(campaign, loads):
                loads = placed
        draft = put_back(campaign, cut.draft, cut, loads) or draft
    return draft


def _by_beam(run: Run, campaign: Campaign, cut: Stretch, rng: np.random.Generator) -> Loads | None:
    # However small the budget, the quickest attempt is seen through.
    unhurried = run.aside(None, int(limits.NUMBER))
    for settings in (QUICKEST, *CAREFUL):
        part = unhurried if settings is QUICKEST else run
        found, effort = plan_by_beam(part, campaign, cut, settings, rng)
        run.spend(effort // EFFORT_AN_ITERATION)
        if found is not None:
            return found
    return None
