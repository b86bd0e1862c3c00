"""Adds what `replan` is told to a plan's events. Each fault's place is its flag."""

from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import date
from typing import Any, NamedTuple

from mmssso.errors import Fault, InputError
from mmssso.model.assignment import Assignment
from mmssso.model.encoding import time_number
from mmssso.model.events import Events
from mmssso.model.fields import as_moment, days_after
from mmssso.model.problem import Problem
from mmssso.wording import suggest


class News(NamedTuple):
    cancel: Collection[str]
    delay: Mapping[str, Any]
    lost: Collection[str]
    flown_until: Any


def taken_back(events: Events, restore: Collection[str]) -> Events:
    """The events, but for those of these flights."""
    known = dict.fromkeys([*events.cancelled, *events.lost, *events.delayed])
    for name in (name for name in restore if name not in known):
        advice = suggest(name, known) if known else "leave the flag out"
        text = f"the plan has no cancellation, loss or delay of such a flight; {advice}"
        raise InputError([Fault(f"--restore {name}", text)])
    return Events(
        events.flown_until,
        tuple(name for name in events.cancelled if name not in restore),
        {name: launch for name, launch in events.lost.items() if name not in restore},
        {name: launch for name, launch in events.delayed.items() if name not in restore},
    )


def with_news(
    problem: Problem, plan: Assignment, news: News, warn: Callable[[str], None]
) -> Events:
    """The plan's events and the new ones, or else raise `InputError`."""
    if faults := list(_faults(problem, plan, news)):
        raise InputError(faults)
    old, launches = plan.events, plan.launches | dict(plan.events.delayed)
    until = old.flown_until
    if news.flown_until is not None:
        until = _until(problem, plan, news.flown_until)
        if old.flown_until is not None and time_number(until, 0) < time_number(old.flown_until, 0):
            warn(f"The plan has flown until {old.flown_until}, and that stays; see --forget.")
            until = old.flown_until
    launches |= {name: days_after(launches[name], days) for name, days in news.delay.items()}
    cancelled = tuple(dict.fromkeys([*old.cancelled, *news.cancel]))
    lost = {name: launches.get(name) for name in news.lost} | dict(old.lost)
    delayed = (name for name in (*old.delayed, *news.delay) if name not in (*cancelled, *lost))
    return Events(until, cancelled, lost, {name: launches[name] for name in delayed})


def _faults(problem: Problem, plan: Assignment, news: News) -> Iterator[Fault]:
    old = plan.events
    loaded = {name: None for name in plan.values() if name is not None}
    flown = old.flown(plan.launches)
    for flag, names, others in (
        ("--cancel", news.cancel, old.delayed),
        ("--lost", news.lost, old.lost),
        ("--delay", news.delay, old.delayed),
    ):
        for name in names:
            wrong = None
            if flag != "--cancel" and name in (*old.cancelled, *news.cancel):
                is_new = name in news.cancel
                wrong = (
                    "that flight is cancelled too; keep one of the two" if is_new else _undo(name)
                )
            elif flag != "--lost" and name in old.lost:
                wrong = _undo(name)
            elif flag == "--cancel" and name in old.cancelled:
                continue
            elif name not in loaded and name not in others:
                wrong = f"the plan has no such flight; {suggest(name, loaded)}"
            elif flag != "--lost" and name in flown:
                advice = "if it never arrived, use --lost; to ignore the record, --forget"
                wrong = f"that flight has flown, on {flown[name]}; {advice}"
            elif flag == "--delay":
                wrong = _delay_fault(problem, plan, name, news.delay[name])
            if wrong:
                yield Fault(f"{flag} {name}", wrong)


def _undo(name: str) -> str:
    return f"the plan has that flight as cancelled or lost; to take that back, add --restore {name}"


def _delay_fault(problem: Problem, plan: Assignment, name: str, days: Any) -> str | None:
    launch = plan.events.delayed.get(name, plan.launches.get(name))
    if name not in problem.flight_ids:
        return "that flight is no longer in the problem; put it back, or leave out the delay"
    if launch is None:
        return "that flight has no launch to delay, as no date bounds it; give it or its cargo one"
    if isinstance(days, bool) or not isinstance(days, int | float) or not 0 <= days < 1e14:
        return f"{days!r} will not do; give a number of 0 or more"
    if problem.has_calendar and days % 1:
        return f"{days} is not a whole number of days; give one"
    if problem.has_calendar and time_number(launch, 0) + days > date.max.toordinal():
        return "that is past the end of the calendar; give fewer days"
    return None


def _until(problem: Problem, plan: Assignment, given: Any) -> float | date:
    try:
        moment = as_moment(given)
    except ValueError as error:
        raise InputError([Fault("--flown-until", str(error))]) from None
    if any(plan.values()) and not plan.launches:
        text = "the plan has no launches, as no date bounds them; give the flights or cargo dates"
    elif isinstance(moment, date) == problem.has_calendar:
        return moment
    elif problem.has_calendar:
        text = f"{moment} is a number, but times here are dates; give one, such as 2031-03-04"
    else:
        text = f"{moment} is a date, but times here are numbers; give one"
    raise InputError([Fault("--flown-until", text)])
