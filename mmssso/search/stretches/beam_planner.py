"""Plans a stretch afresh, by one beam search."""

from typing import NamedTuple

import numpy as np

from mmssso.core.run import Run
from mmssso.jit.struct_ref import struct_ref
from mmssso.model.arrays import Ints
from mmssso.search.moves.curves import curves_of
from mmssso.search.moves.rng import new_rng_state
from mmssso.search.stretches.beam import NO_FLIGHT, Beam, advance
from mmssso.search.stretches.campaign import LARGEST_LOAD, Campaign
from mmssso.search.stretches.filling import BeamCargo, Candidates
from mmssso.search.stretches.stretch import LEFT, MOST_MODULES, Loads, Stretch

# Places weighed between two looks at the clock: a few milliseconds' worth.
EFFORT_AT_ONCE = 5_000_000
# In flights' worth, on a light load. The beam takes one only where it finds no plan without.
FINE = 20.0
WIDEST, MOST_NODES, MOST_CELLS = 1024, 2**19, 2**25


class BeamSettings(NamedTuple):
    width: int = 1
    tries: int = 2
    most_kinds: int = 6
    stride: float = 0.5  # of a stage, in loads
    urgent: float = 1.2  # in loads, the most modules that board by deadline alone
    marks_hazards: bool = True  # nodes that differ in the hazards flown are kept apart
    backwards: bool = False  # from the last date to the first
    urgency: float = 0.15  # the bonus for flying a module that is due, as a share of its worth
    offset: float = 0.12  # taken off every bonus, so that what can wait is kept for filling gaps
    hazard: float = 0.04  # more urgency for one with a "never" rule, as a share of a flight's worth
    horizon: float = 2.0  # flights, over which urgency halves
    bulky: float = 0.25  # the share of a flight from which a module counts as bulky
    # In flights' worth: what a flight gains by going one usual interval later; the noise in the
    # choice among kinds; and the most waste to take on by leaving modules in a row.
    lateness: float = 0.1
    noise: float = 0.1
    patience: float = 0.5
    tilt: float = 0.0  # how far the prices of room lean towards one measure
    sacrifice: float = 0.0  # the waste to take on by leaving some modules from the outset
    bias: float = 0.0  # the most that a kind is made to seem dearer, for variety
    disorder: float = 0.0  # noise in the order of modules that are due alike


def drawn_settings(
    campaign: Campaign, cut: Stretch, effort: float, rng: np.random.Generator
) -> BeamSettings:
    """Random settings, for a beam that takes about this effort."""
    tries, most_kinds = int(rng.choice([2, 4, 8])), int(rng.integers(3, 10))
    tries = max(1, tries // 2) if len(cut.kinds) > most_kinds else tries
    urgency, count = rng.uniform(0.05, 0.4), len(cut.modules)
    width = (
        effort
        / _slowness(campaign, cut)
        / (count * tries * 200 * min(most_kinds, max(3, len(cut.kinds))))
    )
    widest = min(WIDEST, MOST_NODES // count, MOST_CELLS // (count * len(cut.kinds)))
    is_hasty = len(cut.pairs.first) > count / 2 and rng.random() < 0.7
    return BeamSettings(
        width=int(max(4, min(width, widest))),
        tries=tries,
        most_kinds=most_kinds,
        stride=rng.uniform(0.15, 1),
        backwards=bool(rng.random() < 0.5),
        urgent=rng.uniform(0.6, 1.8),
        marks_hazards=bool(rng.random() < 0.5),
        urgency=urgency,
        hazard=rng.uniform(0, 0.07),
        offset=urgency * rng.uniform(0.6, 1.4),
        horizon=rng.uniform(1.5, 4),
        bulky=rng.uniform(0.12, 0.35),
        lateness=-1 if is_hasty else rng.uniform(0.02, 0.2),
        noise=rng.uniform(0.05, 0.3),
        patience=rng.uniform(0.1, 1),
        bias=rng.uniform(0, 0.1) * (len(cut.kinds) > most_kinds and rng.random() < 0.5),
        tilt=rng.uniform(0, 1) * (rng.random() < 0.7),
        sacrifice=rng.uniform(0, 0.4) * (rng.random() < 0.35),
        disorder=rng.uniform(0, 1),
    )


def plan_by_beam(
    run: Run,
    campaign: Campaign,
    cut: Stretch,
    settings: BeamSettings,
    rng: np.random.Generator,
    most_value: float = np.inf,
    most_effort: float = np.inf,
) -> tuple[Loads | None, int]:
    """The cheapest loads found, and the effort spent."""
    if len(cut.modules) > 3 * MOST_MODULES:  # its memory grows as their square
        return None, 0
    order, cargo = _cargo(campaign, cut, settings, rng)
    flight = np.full(len(cut.modules), LEFT)
    if not len(order):
        return Loads(flight, order, np.zeros(0)), 0
    is_undecided = np.isin(np.arange(len(flight)), order)
    most_value -= cut.leave_cost[~is_undecided].sum()
    beam = _beam(campaign, cut, order, cargo, settings, rng, most_value)
    records = struct_ref(cargo), struct_ref(_pool(campaign, cargo, settings, rng)), struct_ref(beam)
    stage = node = spent = 0
    slowness = _slowness(campaign, cut)
    while stage < len(order):
        if run.should_stop() or run.solved or spent >= most_effort:
            return None, spent
        stage, node, effort = advance(
            *records, stage, node, 1 + int(min(EFFORT_AT_ONCE, most_effort) / slowness)
        )
        spent += int(effort * slowness)
    if not beam.nodes[-1]:
        return None, spent
    flight[order], path = _best_path(beam)
    return Loads(
        flight, beam.kind[path], beam.launch[path] * (-1 if settings.backwards else 1)
    ), spent


def _slowness(campaign: Campaign, cut: Stretch) -> float:
    """How much longer weighing a place takes for the "never" rules."""
    return 1 + float(campaign.rules[cut.modules].mean()) / 50


def _cargo(
    campaign: Campaign, cut: Stretch, s: BeamSettings, rng: np.random.Generator
) -> tuple[Ints, BeamCargo]:
    """The modules that the beam decides on, in its order, and their data."""
    pairs, leave_cost = cut.pairs, cut.leave_cost.copy()
    # Whether a module flies that others wait for stays as it is.
    leave_cost[pairs.first[cut.loads.flight[pairs.first] != LEFT]] = np.inf
    is_held = np.zeros(len(leave_cost), dtype=bool)
    is_held[pairs.first] = leave_cost[pairs.first] < np.inf
    # The beam flies what it has room for, though a smaller fleet may need some of it left.
    price = (1 - s.tilt) * campaign.prices[0] + s.tilt * rng.choice(campaign.prices)
    if s.sacrifice:
        loss = np.maximum(leave_cost - campaign.need[cut.modules] @ price, 0)
        chosen = rng.permutation(np.flatnonzero(loss < s.sacrifice * campaign.flight_worth))
        is_held[chosen[np.cumsum(loss[chosen]) < s.sacrifice * campaign.flight_worth]] = True
    kept = np.flatnonzero(pairs.handed_on(is_held) == 0)
    fits = cut.price[kept] < np.inf
    opens = np.maximum(cut.opens[kept], np.where(fits, cut.kind_opens, np.inf).min(axis=1))
    closes = np.minimum(cut.closes[kept], np.where(fits, cut.kind_closes, -np.inf).max(axis=1))
    kind_opens, kind_closes = cut.kind_opens, cut.kind_closes
    pairs = pairs.among(kept, len(leave_cost))
    opens, closes = pairs.soonest(opens), pairs.latest(closes)
    if s.backwards:
        opens, closes, kind_opens, kind_closes = -closes, -opens, -kind_closes, -kind_opens
        pairs = pairs.reversed()

    # Of modules that are due alike, those with the longest chain of cargo behind them go first.
    luck = rng.uniform(1e-3, 1, len(kept))
    if s.disorder < 0.7:  # those that count towards the same rules go side by side
        luck = luck / 100 + rng.random(len(campaign.a.size))[campaign.family[cut.modules[kept]]]
    if len(pairs.first):
        luck = campaign.share[cut.modules[kept]] * (1 + s.disorder * luck) + 1e-9
    by_deadline = np.lexsort((-pairs.reversed().handed_on(luck, luck), closes))
    order, kinds = kept[by_deadline], cut.kinds
    modules, lists = cut.modules[order], pairs.among(by_deadline, len(kept)).lists(len(kept))
    sample, least = campaign.kinds.sample[kinds], campaign.least[kinds]
    room_worth = campaign.room[kinds] @ price
    full_waste = campaign.flight_cost[kinds] - room_worth
    # A flight that is not taken on its own date is lost, so only the others are worth saving.
    premium = np.maximum(-full_waste, 0) * (kind_closes >= closes.max(initial=-np.inf))
    premium += s.bias * room_worth * rng.random(len(kinds))
    return order, BeamCargo(
        campaign.need[modules],
        opens[by_deadline],
        closes[by_deadline],
        np.minimum(campaign.need[modules] @ price, np.maximum(leave_cost[order], 0)),
        leave_cost[order],
        campaign.share[modules] > s.bulky,
        cut.price[order],
        campaign.never.of(modules, loads=1),
        *lists,
        curves=curves_of(campaign.a, modules, s.backwards),
        spacing=campaign.a.spacing,
        vehicle=campaign.a.vehicle[sample],
        turnaround=campaign.a.turnaround[sample],
        least=least if least.any() else np.zeros((len(kinds), 0)),
        lightness=FINE * campaign.load_worth,
        room=campaign.room[kinds],
        cost=campaign.a.cost[sample],
        premium=premium,
        full_waste=full_waste + premium,
        available=cut.available,
        kind_opens=kind_opens,
        kind_closes=kind_closes,
    )


def _beam(
    campaign: Campaign,
    cut: Stretch,
    order: Ints,
    cargo: BeamCargo,
    s: BeamSettings,
    rng: np.random.Generator,
    most_value: float,
) -> Beam:
    count, words, worth = len(order), len(order) // 64 + 1, campaign.flight_worth
    nodes, before = (count + 1) * s.width, np.append(0, np.cumsum(cargo.worth))
    is_ordered = len(cargo.later) > count / 2
    before = before[:-1] if is_ordered else before[np.searchsorted(cargo.closes, cargo.closes)]
    opening = np.minimum.accumulate(cargo.opens[::-1])[::-1]
    reach = np.maximum(np.searchsorted(opening, cargo.closes, side="right"), np.arange(count) + 1)
    is_hazard = campaign.rules[cut.modules[order]] > 0
    crowding = max(1.0, is_hazard.mean() * campaign.load / 2)  # two hazards a flight count fully
    # Later flights can win back no more than this.
    slack = cut.available @ (cargo.premium + np.maximum(-cargo.full_waste, 0))
    slack += (0.05 if cut.price[cut.price < np.inf].any() else 1e-9) * abs(most_value)
    dates = np.unique(cargo.kind_closes) if s.lateness < 0 else cargo.closes[[0, -1]]
    interval = np.ptp(dates) / max(len(dates) if s.lateness < 0 else count / campaign.load, 1)
    regret = np.maximum(cargo.leave_cost - cargo.worth, 0)
    beam = Beam(
        width=s.width,
        stride=max(1, round(s.stride * campaign.load)),
        tries=s.tries,
        most_kinds=s.most_kinds,
        most_waste=float(most_value + slack - cargo.worth.sum()),
        patience=s.patience * worth,
        per_day=s.lateness * worth / interval if interval else 0.0,
        noise=s.noise * worth,
        offset=cargo.worth * s.offset,
        urgency=np.minimum(cargo.worth * s.urgency, regret + cargo.worth * s.offset)
        + is_hazard * s.hazard * worth / crowding,
        due=before / (worth * s.horizon),
        reach=np.minimum(reach, np.arange(count) + LARGEST_LOAD),
        mark=rng.integers(2**63, size=count)
        * (cargo.is_bulky | (is_hazard & (crowding < 2) & s.marks_hazards)),
        nodes=np.zeros(count + 1, dtype=np.int64),
        worst=np.zeros(count + 1, dtype=np.int64),
        score=np.empty(nodes),
        waste=np.empty(nodes),
        spent=np.empty(nodes),
        key=np.empty(nodes, dtype=np.int64),
        parent=np.empty(nodes, dtype=np.int64),
        kind=np.empty(nodes, dtype=np.int64),
        launch=np.empty(nodes),
        ready=np.empty(nodes),
        turned=np.empty((nodes, len(cargo.cost) * cargo.turnaround.any())),
        anchor=np.empty(nodes, dtype=np.int64),
        front=np.empty(nodes, dtype=np.int64),
        used=np.empty((nodes, len(cargo.cost)), dtype=np.int64),
        done=np.empty((nodes, words), dtype=np.int64),
        ahead=np.empty(count, dtype=np.int64),
        child=np.empty(words, dtype=np.int64),
        pooled=np.zeros(count, dtype=np.int64),
        appeal=np.zeros(len(cargo.cost)),
    )
    beam.nodes[0], beam.ready[0] = 1, cargo.kind_opens.min()
    beam.turned[0] = -np.inf
    for field in (beam.waste, beam.spent, beam.front, beam.used, beam.done):
        field[0] = 0
    return beam


def _pool(
    campaign: Campaign, cargo: BeamCargo, s: BeamSettings, rng: np.random.Generator
) -> Candidates:
    (modules, measures), places = (
        cargo.need.shape,
        int(np.clip(16 * campaign.load, 128, LARGEST_LOAD)),
    )
    return Candidates(
        rng=new_rng_state(rng),
        most_urgent=max(4, round(s.urgent * campaign.load)),
        module=np.zeros(places, dtype=np.int64),
        gain=np.zeros(places),
        need=np.zeros((measures, places)),
        own=np.zeros(places),
        offer=np.zeros(places),
        fitting=np.zeros(places),
        load=np.zeros(places, dtype=np.int64),
        left=np.zeros(measures),
        opens=np.zeros(modules),
        waits_for=np.zeros(modules, dtype=np.int64),
        holds=np.zeros(modules, dtype=np.int64),
    )


def _best_path(beam: Beam) -> tuple[Ints, Ints]:
    """[module] Its flight or LEFT, and [flight] its node, from the root to the finished plan."""
    count = len(beam.due)
    nodes = [count * beam.width]
    while beam.parent[nodes[-1]]:
        nodes.append(int(beam.parent[nodes[-1]]))
    path = np.array(nodes[::-1])
    octets = beam.done[path].astype("<i8").view(np.uint8)
    done = np.unpackbits(octets, axis=1, count=count, bitorder="little")
    step = len(path) - done.sum(axis=0, dtype=np.int64)
    flight = np.where(np.arange(count) < beam.anchor[path[step]], LEFT, step)
    return flight, path[beam.kind[path] != NO_FLIGHT]
