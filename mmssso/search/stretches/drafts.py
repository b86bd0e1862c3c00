"""Turns the run's plans into drafts and back."""

import numpy as np

from mmssso.model.arrays import TOLERANCE, Arrays, Floats, Ints
from mmssso.model.evaluator import launch_terms_of, timetable_of
from mmssso.model.launches import Timetable, are_in_order, launch_dates
from mmssso.model.scheduling import cheapest_launches
from mmssso.search.stretches.campaign import Campaign
from mmssso.search.stretches.stretch import LEFT, Draft, finite_windows


def draft_of(campaign: Campaign, a: Arrays, plan: Ints, launches: Floats | None) -> Draft | None:
    """That of a valid plan. `None` if it is valid only by the tolerance on dates."""
    draft = Draft(np.where(a.dummy[plan], LEFT, plan), np.zeros(campaign.a.flights))
    opens, closes = finite_windows(campaign, draft)
    if campaign.needs_launches and launches is not None:
        opens = np.fmax(opens, np.minimum(launches[: len(opens)].round(8), closes))
    return with_launches(campaign, draft._replace(launch=opens))


def plan_of(campaign: Campaign, draft: Draft) -> Ints:
    """Unplaced modules are left behind, or else put on the first flight."""
    return np.where(draft.flight < 0, campaign.ground or 0, draft.flight)


def with_launches(campaign: Campaign, draft: Draft | None) -> Draft | None:
    """With launches that keep the rules between them, and are near its own; `None` if none do."""
    a = campaign.a
    if draft is None or not a.is_timetabled:
        return draft
    if campaign.needs_launches:
        return _under_terms(a, draft)
    entries = np.column_stack([draft.flight[a.precedence[:, 0]], a.precedence[:, 1:]])
    flown, launch = draft.flown(), draft.launch.copy()
    entries = entries[entries[:, 0] >= 0]
    timetable = Timetable(*finite_windows(campaign, draft), entries, a.spacing).subset(flown)
    if are_in_order(timetable, launch[flown]):
        return draft
    dates = launch_dates(timetable._replace(closes=timetable.closes + TOLERANCE), launch[flown])
    if dates is None:
        return None
    launch[flown] = dates.round(8)
    return Draft(draft.flight, launch)


def _under_terms(a: Arrays, draft: Draft) -> Draft | None:
    flies = np.flatnonzero(draft.flight >= 0)
    a, plan = a.subset(flies, np.arange(a.flights)), draft.flight[flies]
    a = a._replace(closes=a.closes + TOLERANCE, flight_closes=a.flight_closes + TOLERANCE)
    flights, timetable = timetable_of(a, plan)
    terms, launch = launch_terms_of(a, plan, flights, timetable), draft.launch.copy()
    if not len(terms.conflicts(launch[flights])):
        return draft
    if (dates := cheapest_launches(terms, launch[flights], effort=0).dates) is None:
        return None
    launch[flights] = dates.round(8)
    return Draft(draft.flight, launch)
