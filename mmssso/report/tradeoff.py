"""A tradeoff in words and as a table: what each step of the setting saves, and what is proved."""

import math
from itertools import pairwise
from typing import Any, TextIO

from mmssso.core.chances import Chance
from mmssso.core.curve import Curve, Point
from mmssso.core.outcome import Outcome, has_plan
from mmssso.model.evaluator import tidy_sum
from mmssso.model.problem import Problem
from mmssso.model.stock import storage_sizes
from mmssso.report.chances import chance_text, hazards_text
from mmssso.report.events import shortage_texts
from mmssso.report.screen import Screen
from mmssso.report.stock import rounded_amount
from mmssso.report.terminal import show_warnings
from mmssso.report.text import MISSING, number, percent
from mmssso.report.verdict import Verdict, on_plan, with_shortages, with_warnings
from mmssso.report.worth import change_text, value_name
from mmssso.wording import counted

CAUSES_SHOWN = 3
_CHANCES = {"on_time": "all is on time", "supplied": "nothing runs out"}


def value_text(key: str, value: float | None) -> str:
    if value is None:
        return "unlimited"
    return f"{number(100 * value)}%" if key == "margin" else number(value)


def setting_text(key: str, point: Point[Outcome]) -> str:
    """`hold 30`, or `a fleet of 9`."""
    return f"{'a fleet of' if key == 'flights' else key} {value_text(key, point.at)}"


def point_line(key: str, point: Point[Outcome]) -> str:
    """`hold 30: Valid plan on 12 flights.`"""
    return f"{setting_text(key, point)}: {on_plan(point.result).headline}."


def in_order(curve: Curve[Outcome]) -> list[Point[Outcome]]:
    return sorted(curve.points, key=lambda point: math.inf if point.at is None else point.at)


def size_heading(problem: Problem, size: str) -> str:
    unit = problem.units.get(size)
    return f"Peak {size}" + (f" ({unit})" if unit else "")


def priced_size(curve: Curve[Outcome]) -> str | None:
    """The size of storage that buys fewer flights, where that is what the curve is about."""
    sizes = storage_sizes(curve.problem)
    is_priced = curve.vary == "hold" and curve.problem.objective == "flights"
    return sizes[0] if sizes and is_priced else None


def peak(point: Point[Outcome], size: str) -> float:
    return (point.storage or {}).get(size, 0.0)


def frontier(curve: Curve[Outcome]) -> list[Point[Outcome]]:
    """The valid points from the worst value to the best, each better than all before it.

    Where storage is priced they rise in storage, so none is beaten in both.
    """
    points, size = [point for point in in_order(curve) if point.result.valid], priced_size(curve)
    if size:
        points.sort(key=lambda point: (peak(point, size), _value(point)))
    elif points and _value(points[0]) < _value(points[-1]):
        points.reverse()
    kept = points[:1]
    for point in points[1:]:
        if _value(point) < _value(kept[-1]) and not math.isclose(_value(point), _value(kept[-1])):
            kept.append(point)
    return kept


def steps(curve: Curve[Outcome]) -> list[str]:
    """A sentence for each step along the frontier, if it has several. With chances, each step
    between valid values has one."""
    if curve.hazards:
        pairs = list(pairwise(_valid(curve)))
        return [" ".join(_price_of_safety(curve, *pair)) for pair in pairs if len(pairs) > 1]
    points = frontier(curve)
    pairs = list(pairwise(points))
    is_proved = all(point.result.status == "optimal" for point in points)
    return [
        f"{_saving(curve, old, new)}: from {_move(curve, old, new)}"
        + ("" if is_proved else f" {_proof(old, new)}")
        for old, new in (pairs if len(pairs) > 1 else ())
    ]


def chance_titles(curve: Curve[Outcome]) -> dict[str, str]:
    """The heading of each chance that is shown, by its key."""
    if not curve.hazards:
        return {}
    return {"on_time": "On time"} | ({"supplied": "Supplied"} if curve.problem.supplies else {})


def chances_note(curve: Curve[Outcome]) -> str:
    if not curve.hazards:
        return ""
    meaning = "On time is the chance that no module is late"
    meaning += ", and Supplied that nothing runs out" * bool(curve.problem.supplies)
    return f"{meaning}. {hazards_text(curve.hazards)}"


def warnings_of(curve: Curve[Outcome]) -> list[str]:
    texts = [text for point in curve.points for text in point.result.warnings]
    stopped = ["It was interrupted, so values may be missing."] if curve.interrupted else []
    return list(dict.fromkeys([*stopped, *texts]))


def overall(curve: Curve[Outcome]) -> Verdict:
    """The verdict on the whole curve. A shortage in a plan that it commends leads it."""
    found = _on_points(curve)
    if short := [point for point in frontier(curve) if point.result.shortages]:
        found = with_shortages(
            found, short[-1].result, f" at {setting_text(curve.vary, short[-1])}"
        )
    elif any(point.result.valid and point.result.shortages for point in curve.points):
        found = Verdict("doubtful", found.headline, f"{found.detail} Some plans have a shortage.")
    return with_warnings(found, warnings_of(curve))


def causes(curve: Curve[Outcome]) -> dict[str, list[str]]:
    """For each point without a valid plan, or with a shortage, a heading and the reasons."""
    found = {}
    for point in in_order(curve):
        result, verdict = point.result, on_plan(point.result)
        if result.valid and not result.shortages:
            continue
        texts = [cause.text for cause in result.explanation]
        texts += [f"{text}." for text in shortage_texts(result) if result.valid]
        if (more := len(texts) - CAUSES_SHOWN) > 0:
            texts[CAUSES_SHOWN:] = [f"and {more:,} more, which the JSON lists."]
        title = "Shortage" if result.valid else verdict.headline
        found[f"{title} at {setting_text(curve.vary, point)}"] = texts or [verdict.detail]
    return found


def rows(curve: Curve[Outcome]) -> list[list[str]]:
    """The table as text, with its headings first."""
    problem, sizes = curve.problem, storage_sizes(curve.problem)
    titles = [curve.vary, "Status", "Flights", value_name(problem), "Gap"]
    chances = chance_titles(curve)
    table = [[*titles, *chances.values(), *(size_heading(problem, size) for size in sizes)]]
    for point in curve.points:
        result = point.result
        figures = [number(result.flights_used), number(result.value), percent(result.gap)]
        figures += [_within(getattr(point.chances, key, None)) for key in chances]
        figures += [number((point.storage or {}).get(size), 4) for size in sizes]
        shown = figures if has_plan(result.status) else [MISSING] * len(figures)
        status = _status(result) + ", but short" * bool(result.valid and result.shortages)
        table.append([value_text(curve.vary, point.at), status, *shown])
    return table


def records(curve: Curve[Outcome]) -> list[list[Any]]:
    """The table for a spreadsheet, with its headings first."""
    problem, sizes = curve.problem, storage_sizes(curve.problem)
    peaks = [size_heading(problem, size).replace("Peak", "peak", 1) for size in sizes]
    key = "at" if curve.vary in ("flights", "gap") else curve.vary
    titles = [key, "status", "flights_used", "value", "bound", "gap", *peaks]
    chances = [key + end for key in chance_titles(curve) for end in ("", "_low", "_high")]
    table: list[list[Any]] = [[*titles, "seconds", "explanation", *chances]]
    for point in curve.points:
        r = point.result
        figures = [r.flights_used, r.value, r.bound, r.gap, *map((point.storage or {}).get, sizes)]
        at = "unlimited" if point.at is None else point.at
        why = " ".join(cause.text for cause in r.explanation[:CAUSES_SHOWN])
        shown = figures if has_plan(r.status) else [None] * len(figures)
        found = [x for key in chance_titles(curve) for x in getattr(point.chances, key, [None] * 3)]
        table.append([at, _status(r), *shown, round(r.seconds, 3), why, *found])
    return table


def table(curve: Curve[Outcome], stream: TextIO) -> str:
    """The text to print on `stream`."""
    screen = Screen(stream)
    if curve.problem.name:
        screen.say((curve.problem.name, "bold"))
    screen.verdict(overall(curve))
    for step in steps(curve):
        screen.bullet(step)
    show_warnings(screen, warnings_of(curve))
    if curve.points:
        shown = rows(curve)
        storage_from = len(shown[0]) - len(storage_sizes(curve.problem))
        screen.wide_table(shown, "><".ljust(len(shown[0]), ">"), storage_from)
    if note := chances_note(curve):
        screen.say((note, "dim"))
    for title, texts in causes(curve).items():
        screen.heading(title)
        for text in texts:
            screen.bullet(text)
    return screen.text()


def _on_points(curve: Curve[Outcome]) -> Verdict:
    points = frontier(curve)
    if not points:
        results = [point.result for point in curve.points]
        if results and all(r.status == "infeasible" or r.explanation for r in results):
            return Verdict("bad", "No valid plan exists at any of these values", "That is proved.")
        detail = "Try looser values, or a longer run." if curve.points else "No value was finished."
        return Verdict("doubtful", "No valid plan was found", detail)
    if curve.hazards and len(valid_points := _valid(curve)) > 1:
        cost, bought = _price_of_safety(curve, valid_points[0], valid_points[-1])
        is_proved = all(point.result.status == "optimal" for point in valid_points)
        proof = "Each plan is" if is_proved else "Not every plan is"
        return Verdict("good", cost[:-1], f"{bought} {proof} proved optimal for its setting.")
    first, last = points[0], points[-1]
    if first is not last:
        proof = _proof(first, last)
        if all(point.result.status == "optimal" for point in points):
            setting = "hold" if priced_size(curve) else "setting"
            proof = f"Each of the plans is proved optimal for its {setting}."
        detail = f"From {_move(curve, first, last)} {proof}"
        return Verdict("good", _saving(curve, first, last), detail)
    valid = [point.result for point in curve.points if point.result.valid]
    headline = f"The best plan is at {setting_text(curve.vary, first)}, on {_flights(first)}"
    detail = "No other value gave a better one."
    if all(result.status == "optimal" for result in valid):
        return Verdict("good", headline, f"{detail} Each valid plan is proved optimal.")
    return Verdict("good", headline, f"{detail} Not all are proved optimal, so one may exist.")


def _valid(curve: Curve[Outcome]) -> list[Point[Outcome]]:
    return [point for point in in_order(curve) if point.result.valid]


def _price_of_safety(curve: Curve[Outcome], old: Point[Outcome], new: Point[Outcome]) -> list[str]:
    """Two sentences: what the step costs, and what it buys."""
    going = f"Going from {setting_text(curve.vary, old)} to {value_text(curve.vary, new.at)}"
    cost = change_text(curve.problem, tidy_sum([_value(new), -_value(old)]))
    bought = []
    for key in chance_titles(curve):
        was, now = (chance_text(getattr(point, key)) for point in (old, new))
        change = f"stays at {was}" if was == now else f"goes from {was} to {now}"
        bought.append(f"that {_CHANCES[key]} {change}")
    return [f"{going} would {cost}.", f"The chance {', and the chance '.join(bought)}."]


def _within(chance: Chance | None) -> str:
    """`41.2% ±1`: the wider side of its interval, so as to keep the table narrow."""
    if chance is None:
        return MISSING
    half = max(chance.high - chance.value, chance.value - chance.low)
    return chance_text(chance.value) + f" ±{math.ceil(1000 * half) / 10:.1f}" * bool(half)


def _saving(curve: Curve[Outcome], old: Point[Outcome], new: Point[Outcome]) -> str:
    problem, fewer = curve.problem, (old.result.flights_used or 0) - (new.result.flights_used or 0)
    cause = f"Going to {setting_text(curve.vary, new)}"
    if size := priced_size(curve):
        more = rounded_amount(problem, size, peak(new, size) - peak(old, size))
        cause = (
            f"Another {more} of storage" if problem.units.get(size) else f"More storage ({more})"
        )
    if problem.objective == "flights" and fewer > 0:
        return f"{cause} saves {counted(fewer, 'flight')}"
    name = value_name(problem).lower().replace("left behind", "cargo left behind")
    return f"{cause} lowers the {name} by {number(_value(old) - _value(new), 6)}"


def _move(curve: Curve[Outcome], old: Point[Outcome], new: Point[Outcome]) -> str:
    def told(point: Point[Outcome]) -> str:
        size = priced_size(curve)
        storage = f" and {rounded_amount(curve.problem, size, peak(point, size))}" if size else ""
        return f"{_flights(point)}{storage} at {setting_text(curve.vary, point)}"

    return f"{told(old)}, to {told(new)}."


def _proof(old: Point[Outcome], new: Point[Outcome]) -> str:
    match old.result.status == "optimal", new.result.status == "optimal":
        case True, True:
            return "Both plans are proved optimal."
        case True, False:
            return "Only the first plan is proved optimal, so the saving may be larger."
        case False, True:
            return "Only the second plan is proved optimal, so the saving may be smaller."
    return "Neither plan is proved optimal, so the saving may differ."


def _status(result: Outcome) -> str:
    """A plan that pays for its date conflicts can be optimal, and yet cannot be flown."""
    return "not valid" if has_plan(result.status) and not result.valid else result.status


def _flights(point: Point[Outcome]) -> str:
    return counted(point.result.flights_used or 0, "flight")


def _value(point: Point[Outcome]) -> float:
    return point.result.value or 0.0
