"""The kernels of the dynamic programme: one more flight, and dominance between labels."""

from typing import NamedTuple

import numpy as np

from mmssso.jit.kernel import inline, kernel
from mmssso.model.arrays import Bools, Floats, Ints

NOTHING_DUE = 2**62
# The steps that are no flight: that of a label whose day is over, and that which ends its day.
WAIT, END_DAY = -1, -2


class Labels(NamedTuple):
    """A label is the cargo that is still on the ground after some choice of flights."""

    waste: Floats  # [label]
    spent: Floats  # [label] on flights, and on cargo that was left
    # [label] The low bits are the bulky modules that wait, and the rest the flights that are gone.
    bits: Ints
    is_relaxed: Bools  # [label] it descends from one that stood in for dropped labels
    due: Ints  # [label, group] the first deadline among the group's small modules
    backlog: Ints  # [label] scratch: a sum of `owed`, which rules most dominance out at a glance
    owed: Ints  # [label, measure, dates from now] small cargo due by then; the last is all of it


class Day(NamedTuple):
    """What can fly on one date. An offer is a kind of flight in one configuration."""

    date: int
    cost: Floats  # [offer]
    premium: Floats  # [offer] wasted whether a flight flies or not
    room: Ints  # [offer, measure]
    configuration: Ints  # [offer]
    copies: Ints  # [offer] a bit for each of its flights; none if they are not counted
    is_last_call: Bools  # [offer]
    closing: int  # the bits that are set once the day is over
    forfeit: Floats  # [bit] the waste of ending the day with its module waiting or flight unused
    price: Floats  # [measure]
    penalty: Floats  # [measure] the waste of a unit that is overdue; infinite if it must fly
    lasting: Ints  # [measure] no more can wait past today; the rest had no deadline, and is left
    group_admitted: Ints  # [group] a bit for each configuration
    bulky_due: int  # a bit for each bulky module
    bulky_need: Ints  # [set of bulky modules, measure]
    bulky_admitted: Ints  # [set of bulky modules] a bit for each configuration that admits it


class Transitions(NamedTuple):
    """Labels that are not yet made: each is a label and an offer, `WAIT` or `END_DAY`."""

    waste: Floats
    label: Ints
    offer: Ints
    bulky: Ints  # the modules that the flight takes


@kernel
def move_on(owed: Ints, arriving: Ints) -> None:
    """Bring every deadline one date nearer, and add the new cargo."""
    for label in range(len(owed)):
        for k in range(len(arriving)):
            for h in range(arriving.shape[1] - 2):
                owed[label, k, h] = owed[label, k, h + 1] + arriving[k, h]
            owed[label, k, -2] += arriving[k, -2]
            owed[label, k, -1] += arriving[k, -1]


@kernel
def list_steps(
    labels: Labels, first: int, end: int, day: Day, limit: float, steps: Transitions, count: int
) -> int:
    """Add the steps of these labels that waste less than `limit`, and return the new `count`.

    A flight is tried only if it takes something due, as it could otherwise wait; or, at its last
    call, if it takes anything at all.
    """
    for label in range(first, end):
        bits, owed = labels.bits[label], labels.owed[label]
        waiting = bits & (len(day.bulky_admitted) - 1)
        serving = helping = 0  # the configurations that admit small cargo that is due, or waits
        for group in range(len(day.group_admitted)):
            serving |= day.group_admitted[group] * (labels.due[label, group] <= day.date)
            helping |= day.group_admitted[group] * (labels.due[label, group] < NOTHING_DUE)
        unsettled = (bits & day.bulky_due) | (~bits & day.closing)
        is_open, waste = (serving | unsettled) != 0, np.inf if serving else labels.waste[label]
        for bit in range(len(day.forfeit) if unsettled else 0):
            waste += day.forfeit[bit] if unsettled >> bit & 1 else 0
        for k in range(len(day.price)):
            is_open |= (owed[k, 0] > 0) | (owed[k, -1] > day.lasting[k])
            waste += day.penalty[k] * owed[k, 0] if owed[k, 0] else 0
        if waste < limit:
            count = _add(steps, count, waste, label, END_DAY if is_open else WAIT, 0)
        for j in range(len(day.cost) if is_open else 0):
            if day.copies[j] and not day.copies[j] & ~bits:
                continue
            is_last, configuration, taken = day.is_last_call[j], day.configuration[j], waiting
            urgent, horizon = (waiting, owed.shape[1] - 1) if is_last else (day.bulky_due, 0)
            serves_group = (helping if is_last else serving) >> configuration & 1
            while taken >= 0:
                if day.bulky_admitted[taken] >> configuration & 1:
                    waste = labels.waste[label] + day.cost[j] + day.premium[j]
                    serves, holds = (taken & urgent) | serves_group, True
                    for k in range(len(day.price)):
                        need, room = day.bulky_need[taken, k], day.room[j, k]
                        waste -= day.price[k] * min(room, need + owed[k, -1])
                        is_due = (owed[k, horizon] > 0) | (owed[k, -1] > day.lasting[k])
                        serves |= is_due & (room > need)
                        holds &= need <= room
                    if waste < limit and serves and holds:
                        count = _add(steps, count, waste, label, j, taken)
                taken = (taken - 1) & waiting if taken else -1
    return count


@inline
def _add(steps: Transitions, count: int, waste: float, label: int, offer: int, bulky: int) -> int:
    steps.waste[count], steps.label[count] = waste, label
    steps.offer[count], steps.bulky[count] = offer, bulky
    return count + 1


@kernel
def take_steps(
    labels: Labels, day: Day, steps: Transitions, order: Ints, new: Labels, made: int
) -> tuple[int, int, int]:
    """Add the steps' labels to the first `made` of `new`, but for the dominated, until it is full.

    A flight's spare room goes to the small cargo that is due soonest, in each measure apart.
    Returns how many steps were taken, how many labels there are, and the comparisons made.
    """
    effort = 0
    for taken in range(len(order)):
        if made == len(new.waste):
            return taken, made, effort
        step = order[taken]
        label, j, bulky = steps.label[step], steps.offer[step], steps.bulky[step]
        bits, spent, served = labels.bits[label] & ~bulky, labels.spent[label], 0
        owed, left, backlog = labels.owed[label], new.owed[made], 0
        if j >= 0:
            unused = day.copies[j] & ~bits
            bits |= unused & -unused
            spent, served = spent + day.cost[j], 1 << day.configuration[j]
        elif j == END_DAY:
            bulky = bits & day.bulky_due
            for bit in range(len(day.forfeit) if bulky else 0):
                spent += day.forfeit[bit] if bulky >> bit & 1 else 0
            bits = bits & ~bulky | day.closing
        for k in range(len(day.price)):
            gone = day.room[j, k] - day.bulky_need[bulky, k] if j >= 0 else owed[k, 0]
            total = 0
            for h in range(owed.shape[1]):
                left[k, h] = max(0, owed[k, h] - gone)
                total += left[k, h] >> 8
            backlog += total - (left[k, -1] >> 8) if day.penalty[k] == np.inf else 0
            if j == END_DAY:
                left[k, -1] = min(left[k, -1], day.lasting[k])
                spent += day.price[k] * (owed[k, -1] - left[k, -1] + day.bulky_need[bulky, k])
                spent += day.penalty[k] * gone if gone else 0
        for group in range(len(day.group_admitted)):
            is_served = day.group_admitted[group] & served
            new.due[made, group] = NOTHING_DUE if is_served else labels.due[label, group]
        new.waste[made], new.spent[made] = steps.waste[step], spent
        new.bits[made], new.backlog[made] = bits, backlog
        new.is_relaxed[made] = labels.is_relaxed[label]
        other = _first_dominant(new, made, day)
        effort += other // 4 + left.size
        made += other == made
    return len(order), made, effort


@inline
def _first_dominant(labels: Labels, label: int, day: Day) -> int:
    """The first label that has spent no more and leaves no more. At the latest, it is itself."""
    spent, backlog, bits = labels.spent, labels.backlog, labels.bits
    most_spent, most_backlog, clear = spent[label], backlog[label], ~bits[label]
    for first in range(0, label, 64):
        # A bit for each label of this block that could; with no branch, the loop is vectorised.
        could = 0
        for bit in range(min(64, label - first)):
            k = np.uint64(first + bit)
            is_less = (spent[k] <= most_spent) & (backlog[k] <= most_backlog)
            could |= int(is_less & (bits[k] & clear == 0)) << bit
        for bit in range(64 if could else 0):
            if could >> bit & 1 and _leaves_no_more(labels, first + bit, label, day):
                return first + bit
    return label


@inline
def _leaves_no_more(labels: Labels, one: int, other: int, day: Day) -> bool:
    """Or no more than it could pay to leave, out of what it has saved."""
    for group in range(labels.due.shape[1]):
        if labels.due[one, group] < labels.due[other, group]:
            return False
    spent, owed, most = labels.spent[one], labels.owed, labels.spent[other]
    for k in range(len(day.price)):
        excess = max(0, owed[one, k, -2] - owed[other, k, -2])
        if excess and spent + (day.price[k] + day.penalty[k]) * excess > most:
            return False
        for h in range(owed.shape[2] - 2):
            excess = max(excess, owed[one, k, h] - owed[other, k, h])
        spent += day.penalty[k] * excess if excess else 0
        spent += day.price[k] * max(excess, owed[one, k, -1] - owed[other, k, -1])
        if spent > most:
            return False
    return True
