"""Improves a stretch by annealing over ruin and recreate, or places its modules greedily."""

import math
from typing import NamedTuple

import numpy as np

from mmssso.core.run import Run
from mmssso.jit.struct_ref import struct_ref
from mmssso.model.arrays import TINY, UNPLACED, Ints
from mmssso.model.grouping import lists_by
from mmssso.search.moves.curves import curves_of
from mmssso.search.moves.rng import new_rng_state
from mmssso.search.stretches.campaign import LACKING, LIGHT, Campaign
from mmssso.search.stretches.rows import (
    EFFORT,
    LEAST_SHORTAGE,
    LEAST_VALUE,
    NO_ARC,
    SHORTAGE,
    UNDERLOAD,
    VALUE,
    Rows,
)
from mmssso.search.stretches.ruin import anneal, settle
from mmssso.search.stretches.stretch import LEFT, Loads, Stretch

STEPS, EFFORT_AT_ONCE = 20, 5_000_000
# One unit of effort here takes as long as this many of the beam's.
SLOWNESS = 3
COOLING, LAST_PENALTY = 30, 30


class AnnealingSettings(NamedTuple):
    effort: float
    heat: float  # the first temperature, as a share of what a usual module costs
    penalty: float  # at first, on a module that is short, as a multiple of what it costs


def improve_by_annealing(
    run: Run,
    campaign: Campaign,
    cut: Stretch,
    settings: AnnealingSettings,
    rng: np.random.Generator,
) -> tuple[Loads, int]:
    """The best loads met, which may be those of the start, and the effort spent."""
    network = _Network(campaign, cut, rng, spare=2)
    s, effort = network.rows, settings.effort / SLOWNESS
    network.settle(np.flatnonzero(cut.loads.flight != UNPLACED), np.argsort(s.rank), 0.0)
    hot = settings.heat * float(np.mean(network.stake[network.row_of]))
    last_penalty = max(settings.penalty, LAST_PENALTY)
    while (done := s.lengths[EFFORT] / effort) < 1 and not (run.should_stop() or run.solved):
        penalty = settings.penalty * (last_penalty / settings.penalty) ** done**2
        until = s.lengths[EFFORT] + math.ceil(min(effort / STEPS, EFFORT_AT_ONCE))
        anneal(s, hot / COOLING**done, penalty, campaign.flight_worth, until)
    return network.best(), int(s.lengths[EFFORT]) * SLOWNESS


def place_in_order(
    campaign: Campaign, cut: Stretch, order: Ints, rng: np.random.Generator
) -> tuple[Loads, int]:
    """Put the modules, in this topological order, on the earliest flights that have room."""
    cut = cut._replace(loads=Loads(np.full(len(cut.modules), LEFT), order[:0], np.zeros(0)))
    network = _Network(campaign, cut, rng, spare=2 * campaign.share[cut.modules].sum() + 2)
    dates = np.unique(np.append(cut.kind_opens, cut.kind_opens.min() + campaign.apart))
    per_day = 4 * (network.stake.max() + campaign.flight_worth) / np.diff(dates).min(initial=1)
    network.settle(order[:0], network.row_of[order], per_day)
    return network.best(), int(network.rows.lengths[EFFORT]) * SLOWNESS


class _Network:
    """A stretch as `Rows`, with up to `spare` idle flights of each kind."""

    def __init__(
        self, campaign: Campaign, cut: Stretch, rng: np.random.Generator, spare: float
    ) -> None:
        self.campaign, self.cut = campaign, cut
        _, first, self.row_of, demand = np.unique(
            campaign.row[cut.modules], return_index=True, return_inverse=True, return_counts=True
        )
        idle = cut.available - np.bincount(cut.loads.kind, minlength=len(cut.kinds))
        idle = np.repeat(np.arange(len(idle)), np.minimum(idle, math.ceil(spare)))
        self.kind = kind = np.append(cut.loads.kind, idle)
        modules, kinds, leave_cost = cut.modules[first], cut.kinds[kind], cut.leave_cost[first]
        must_fly, share = leave_cost == np.inf, campaign.share[modules]
        price = np.column_stack([cut.price[first][:, kind], np.where(must_fly, 0, leave_cost)])
        row, flight = np.nonzero(price < np.inf)
        # What a module's place can change the value by.
        self.stake = share * campaign.flight_worth + campaign.price_range[modules]
        self.stake = np.where(must_fly, self.stake, np.abs(leave_cost) + TINY)
        seats_start, seats = lists_by(flight, np.arange(len(row)), len(kind) + 1)
        never = campaign.never.of(modules, len(kind))
        room = np.vstack([campaign.room[kinds], np.zeros(campaign.room.shape[1])])
        launch = np.concatenate([cut.loads.launch, np.zeros(len(idle)), [np.inf]])
        sample, least = campaign.kinds.sample[kinds], campaign.least[kinds]
        least = least if least.any() else np.zeros((len(kinds), 0))
        changes = 3 * len(row) + 8192
        self.rows = struct_ref(
            Rows(
                new_rng_state(rng),
                campaign.need[modules],
                share,
                cut.opens[first],
                cut.closes[first],
                np.where(must_fly, self.stake, 0),
                np.where(must_fly, 0, leave_cost) / share,
                campaign.rank[modules].astype(float),
                campaign.rules[modules],
                campaign.family[modules],
                campaign.is_single[modules],
                never,
                *cut.pairs._replace(
                    first=self.row_of[cut.pairs.first], second=self.row_of[cut.pairs.second]
                ).lists(len(first)),
                curves=curves_of(campaign.a, modules),
                spacing=campaign.a.spacing,
                vehicle=np.append(campaign.a.vehicle[sample], 0),
                turnaround=np.append(campaign.a.turnaround[sample], 0),
                most_room=np.where(least > 0, room[:-1, : least.shape[1]] - least, np.inf),
                per_lack=LACKING * campaign.load_worth / np.maximum(least, TINY),
                lightness=LIGHT * campaign.load_worth,
                last_opening=float(cut.opens.max()),
                cost=np.append(campaign.a.cost[sample], 0),
                flight_opens=np.append(cut.kind_opens[kind], np.inf),
                flight_closes=np.append(cut.kind_closes[kind], np.inf),
                per_room=1 / np.maximum(room, TINY),
                arcs_start=np.searchsorted(row, np.arange(len(first) + 1)),
                row=row.copy(),
                flight=flight.copy(),
                price=price[row, flight] - np.where(must_fly, 0, price.min(axis=1))[row],
                carried=np.zeros(len(row), dtype=np.int64),
                waiting=demand,
                last_arc=np.full(len(first), NO_ARC),
                room=room,
                underload=np.zeros(len(room)),
                launch=launch,
                seats_start=seats_start,
                seats=seats,
                seat=np.argsort(seats),
                in_use=np.zeros(len(room), dtype=np.int64),
                sums=np.zeros(8),
                lengths=np.zeros(8, dtype=np.int64),
                queue=np.empty(changes, dtype=np.int64),
                keys=np.empty(changes),
                journal=np.empty((changes, 2), dtype=np.int64),
                relaunched=np.empty(changes, dtype=np.int64),
                old_launch=np.empty(changes),
                best_carried=np.zeros(len(row), dtype=np.int64),
                best_launch=launch.copy(),
                unsaved=np.empty(len(row), dtype=np.int64),
                is_unsaved=np.zeros(len(row), dtype=bool),
            )
        )

    def settle(self, staying: Ints, order: Ints, per_day: float) -> None:
        """Keep some modules where the stretch has them, and place the other rows in this order."""
        s, width = self.rows, len(self.kind) + 1
        flight = self.cut.loads.flight[staying]
        cells = self.row_of[staying] * width + np.where(flight < 0, width - 1, flight)
        counts = np.bincount(np.searchsorted(s.row * width + s.flight, cells), minlength=len(s.row))
        settle(s, counts, order, 0.01 * self.campaign.flight_worth, per_day)
        s.best_carried[:], s.best_launch[:] = s.carried, s.launch
        s.sums[[LEAST_VALUE, LEAST_SHORTAGE]] = s.sums[VALUE], s.sums[[SHORTAGE, UNDERLOAD]].sum()

    def best(self) -> Loads:
        s, flight = self.rows, np.empty_like(self.row_of)
        flight[np.argsort(self.row_of, kind="stable")] = np.repeat(s.flight, s.best_carried)
        flies = flight < len(self.kind)
        flown, flight[flies] = np.unique(flight[flies], return_inverse=True)
        flight[~flies] = np.where(self.cut.leave_cost[~flies] < np.inf, LEFT, UNPLACED)
        return Loads(flight, self.kind[flown], s.best_launch[flown])
