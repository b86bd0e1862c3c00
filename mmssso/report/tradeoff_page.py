"""A tradeoff as one self-contained page."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

from mmssso.core.curve import Curve, Point
from mmssso.core.outcome import Outcome
from mmssso.model.stock import storage_sizes
from mmssso.report import tradeoff
from mmssso.report.cargo import cargo_summary
from mmssso.report.html import GAUGES_SHOWN, TROUBLES_SHOWN
from mmssso.report.pages import render
from mmssso.report.plots import Dot, Plot, Scale, path
from mmssso.report.text import number
from mmssso.report.timeline import Tick
from mmssso.report.tradeoff import frontier, in_order, peak, priced_size, size_heading, value_text
from mmssso.report.worth import value_name

# More labels than this would run into each other.
DOTS_LABELLED = 12


def tradeoff_page(curve: Curve[Outcome]) -> str:
    return render(
        "tradeoff.html.j2",
        curve=curve,
        cargo=cargo_summary(curve.problem),
        verdict=tradeoff.overall(curve),
        warnings=tradeoff.warnings_of(curve),
        troubles_shown=TROUBLES_SHOWN,
        steps=tradeoff.steps(curve),
        price=_price_of_storage(curve),
        rows=tradeoff.rows(curve),
        chances_note=tradeoff.chances_note(curve),
        causes=tradeoff.causes(curve),
        charts=list(_against_setting(curve)),
    )


def _price_of_storage(curve: Curve[Outcome]) -> Plot | None:
    """Flights against storage. The line steps down where a plan with fewer first fits."""
    size, valid = priced_size(curve), [point for point in curve.points if point.result.valid]
    if not (size and valid):
        return None
    across = Scale(0, 1.05 * max(peak(point, size) for point in valid) or 1)
    up, best = Scale.from_zero(map(_flights, valid)), frontier(curve)
    dots = [
        _dot(curve, p, across.x(peak(p, size)), up.y(_flights(p)), _flights(p), p in best)
        for p in valid
    ]
    corners = [(across.x(peak(point, size)), up.y(_flights(point))) for point in best]
    stairs = (
        corner
        for (x, y), (end, _) in pairwise([*corners, (100.0, 0.0)])
        for corner in ((x, y), (end, y))
    )
    xs, ys = across.ticks(upright=False), up.ticks(upright=True, whole=True)
    return Plot("Flights", size_heading(curve.problem, size), xs, ys, path(stairs), "", dots)


def _against_setting(curve: Curve[Outcome]) -> Iterator[Plot]:
    if not any(point.result.valid for point in curve.points):
        return
    yield _plot(curve, "Flights", _flights)
    yield _plot(curve, value_name(curve.problem), lambda point: point.result.value)
    for key, title in tradeoff.chance_titles(curve).items():
        yield _plot(curve, f"{title} (%)", _chance_of(key))
    yield _plot(curve, "Gap to the proved bound (%)", _gap)
    for size in storage_sizes(curve.problem)[:GAUGES_SHOWN]:
        yield _plot(curve, size_heading(curve.problem, size), _peak_in(size))


def _plot(
    curve: Curve[Outcome], title: str, figure: Callable[[Point[Outcome]], float | None]
) -> Plot:
    points = in_order(curve)
    finite = [point.at for point in points if point.at is not None] or [0]
    across = Scale(finite[0], finite[-1])
    xs = across.ticks(
        upright=False, whole=curve.vary == "flights", spelt=partial(value_text, curve.vary)
    )
    if points[-1].at is None:  # unlimited, which stands apart on the right
        across = Scale(finite[0], finite[-1] + (0.3 * (finite[-1] - finite[0]) or 1))
        ends = sorted({point.at for point in (points[0], *points[-2:-1]) if point.at is not None})
        xs = [*(Tick(across.x(x), number(x)) for x in ends), Tick(across.x(across.high), "∞")]
    known = [(p, y) for p in points if p.result.valid and (y := figure(p)) is not None]
    up = Scale.from_zero(y for _, y in known)
    is_labelled = len(known) <= DOTS_LABELLED and figure is _flights
    dots = [
        _dot(curve, p, across.x(across.high if p.at is None else p.at), up.y(y), y, is_labelled)
        for p, y in known
    ]
    ys = up.ticks(upright=True, whole=figure is _flights)
    return Plot(title, curve.vary, xs, ys, path((dot.x, dot.y) for dot in dots), "", dots)


def _dot(
    curve: Curve[Outcome], point: Point[Outcome], x: float, y: float, figure: float, labelled: bool
) -> Dot:
    shown, status = number(figure, 6), point.result.status
    tip = f"{shown} at {curve.vary} {value_text(curve.vary, point.at)}, {status}"
    return Dot(x, y, tip, shown if labelled else "", status != "optimal")


def _flights(point: Point[Outcome]) -> float:
    return point.result.flights_used or 0


def _gap(point: Point[Outcome]) -> float | None:
    return None if point.result.gap is None else 100 * point.result.gap


def _peak_in(size: str) -> Callable[[Point[Outcome]], float]:
    return lambda point: peak(point, size)


def _chance_of(key: str) -> Callable[[Point[Outcome]], float]:
    return lambda point: round(100 * float(getattr(point, key)), 1)
