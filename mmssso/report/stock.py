"""A plan's stock of each supply over time, and the storage that they take together."""

from collections.abc import Mapping

import numpy as np

from mmssso.core.outcome import Outcome
from mmssso.core.risks import Band
from mmssso.model.manifest import amount_text, moment_of
from mmssso.model.problem import Problem
from mmssso.model.stock import Stock, stocks_of, storage_sizes
from mmssso.report.plots import Dot, Plot, Scale, path
from mmssso.report.text import number
from mmssso.report.timeline import Timeline

SUPPLIES_SHOWN = 60
# A chart with more deliveries shows them only as steps in its line.
DELIVERIES_MARKED = 200


def rounded_amount(problem: Problem, size: str, amount: float) -> str:
    """`12.35 m³`, or `volume 12.35` where the size has no unit."""
    text = amount_text(problem, size, float(f"{amount:.4g}") if amount < 1000 else round(amount))
    return text if problem.units.get(size) else f"{size} {text}"


def storage_text(result: Outcome) -> str:
    """`The supplies on hand peak at 12.35 m³ and 4,100 kg.`"""
    problem, peaks = result.problem, result.storage
    if not (problem.supplies and peaks):
        return ""
    amounts = [rounded_amount(problem, size, peaks[size]) for size in storage_sizes(problem)]
    return f"The supplies on hand peak at {' and '.join(amounts)}."


def stock_plots(result: Outcome, bands: Mapping[str, Band] | None = None) -> list[Plot]:
    """A chart for each supply, all on one time axis; none without a valid plan or a shortage."""
    problem = result.problem
    if not (problem.supplies and (result.valid or result.shortages)):
        return []
    short = {shortage["supply"] for shortage in result.shortages} | set(bands or ())
    stocks = sorted(stocks_of(problem, result.loads or ()), key=lambda x: x.supply.id not in short)
    stocks = stocks[:SUPPLIES_SHOWN]
    times = np.concatenate([part for stock in stocks for part in (stock.days, stock.deliveries)])
    if not len(times):
        return []
    timeline = Timeline(float(times.min()), float(times.max()), problem.has_calendar)
    return [_plot(problem, x, timeline, (bands or {}).get(x.supply.id)) for x in stocks]


def _plot(problem: Problem, stock: Stock, timeline: Timeline, band: Band | None) -> Plot:
    first, last, supply = timeline.first, timeline.last, stock.supply
    corners = stock.corners() or [(first, supply.stock)]
    corners = [(first, supply.stock), *corners, (last, corners[-1][1])]
    # The reserve as an amount: what the days ahead will use.
    days = np.union1d([first, last, *stock.days], np.maximum(stock.days - supply.reserve, first))
    reserve = np.maximum(stock.used_by(days + supply.reserve) - stock.used_by(days), 0).tolist()
    outline = []
    if band:
        times, ends = np.append(band.times, band.times[::-1]), np.append(band.high, band.low[::-1])
        outline = list(zip(times.tolist(), ends.tolist(), strict=True))
    across, up = Scale(first, last), Scale.from_zero([*(y for _, y in corners + outline), *reserve])
    amounts, levels = np.diff(stock.delivered).tolist(), stock.on_hand(stock.deliveries).tolist()
    dots = [
        Dot(across.x(time), up.y(level), f"{number(amount)} delivered: {moment_of(problem, time)}")
        for time, amount, level in zip(stock.deliveries.tolist(), amounts, levels, strict=True)
    ]
    floor = zip(map(across.x, days.tolist()), map(up.y, reserve), strict=True)
    return Plot(
        title=supply.id,
        across="",
        xs=timeline.ticks,
        ys=up.ticks(upright=True),
        line=path((across.x(time), up.y(amount)) for time, amount in corners),
        dashed=path(floor) if supply.reserve else "",
        band=path((across.x(time), up.y(amount)) for time, amount in outline),
        dots=dots if len(dots) <= DELIVERIES_MARKED else (),
        alarms=[
            (
                timeline.between(start, end),
                f"runs out from {moment_of(problem, start)} to {moment_of(problem, end)}",
            )
            for start, end, _ in stock.shortages()
        ],
    )
