"""The report's plots, one function each. A solver has the same style in all of a set's."""

import io
import math
import textwrap
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from mmssso.bench import measures
from mmssso.bench.measures import SHORTEST_SECONDS, Judged
from mmssso.model.arrays import Floats
from mmssso.report.text import printable

COLOURS = ("#2458b8", "#e07b00", "#14904f", "#c92a3a", "#8a4fc7", "#0aa0b5", "#8c6140", "#d664b0")
# Dashes and markers tell lines apart in grey too. The three repeat at different lengths.
DASHES = ("solid", "dashed", "dotted")
MARKERS = "os^Dvx+"
# In inches: the figure above its legend, and a line of the legend.
WIDTH, HEIGHT, LEGEND_LINE = 5.6, 3.2, 0.21
LEGEND_CHARACTERS = 66
# Gap axes are linear below this percentage, so that they can show 0, and logarithmic above.
LINEAR_GAP = 0.01

_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "mmssso",
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "text.parse_math": False,
    "lines.markersize": 5,
    "lines.markerfacecolor": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e1e5eb",
    **dict.fromkeys(("axes.edgecolor", "axes.labelcolor", "xtick.color", "ytick.color"), "#5a6676"),
}
_PLAIN = FuncFormatter(lambda value, _: f"{value:,g}")


class BenchPlot(NamedTuple):
    name: str
    title: str
    caption: str
    svg: bytes
    pdf: bytes
    figure: Figure


def plots(outcomes: Sequence[Judged], by_size: bool) -> list[BenchPlot]:
    """The plots that have something to show for a set."""
    wanted = [performance_profile, quality_over_time]
    seeds = measures.grouped(outcomes, lambda o: (o.job.case, o.job.entrant.label))
    if any(map(measures.gap_range, seeds.values())):
        wanted.append(seed_spread)
    if by_size and len(measures.by_size(outcomes)) > 1:
        wanted += [time_by_size, gap_by_size]
    return [_drawn(draw, outcomes) for draw in wanted]


def line_style(position: int) -> dict[str, Any]:
    cycles = {"color": COLOURS, "linestyle": DASHES, "marker": MARKERS}
    return {key: cycle[position % len(cycle)] for key, cycle in cycles.items()}


def performance_profile(axes: Axes, outcomes: Sequence[Judged]) -> tuple[str, str]:
    ratios = time_ratios(outcomes)
    end = 2 * max((r[np.isfinite(r)].max(initial=1) for r in ratios.values()), default=1)
    for position, ratio in enumerate(ratios.values()):
        marks = np.geomspace(1, end, 200)
        steps = np.union1d(marks, ratio[np.isfinite(ratio)])
        within = 100 * np.searchsorted(np.sort(ratio), steps, side="right") / len(ratio)
        marked = np.searchsorted(steps, marks[_staggered(position, len(ratios))]).tolist()
        axes.step(steps, within, where="post", markevery=marked, **line_style(position))
    _log_x(axes, "Times as long as the fastest solver")
    axes.set(xlim=(1, end), ylim=(-3, 103), ylabel="Runs solved, %")
    return "Performance profile", "Runs solved within a factor of the fastest. Higher is better."


def quality_over_time(axes: Axes, outcomes: Sequence[Judged]) -> tuple[str, str]:
    times = [point.seconds for o in outcomes for point in o.row.history if point.value is not None]
    first = max(min(times, default=0) / 2, SHORTEST_SECONDS / 10)
    moments = np.geomspace(first, max(10 * first, *(o.row.seconds or 0 for o in outcomes)), 200)
    styled = list(_styled(outcomes))
    for position, (runs, style) in enumerate(styled):
        style["markevery"] = _staggered(position, len(styled))
        if gaps := [
            gaps_at(o, moments) for o in runs if o.reference and o.reference.value is not None
        ]:
            axes.step(moments, 100 * np.mean(gaps, axis=0), where="post", **style)
    _log_x(axes, "Seconds")
    _gap_y(axes, "Mean gap, %")
    return "Quality over time", "A run without a plan counts as 100%, and none counts as more."


def seed_spread(axes: Axes, outcomes: Sequence[Judged]) -> tuple[str, str]:
    cases = measures.grouped(outcomes, lambda outcome: outcome.job.case)
    number = {case: row for row, case in enumerate(cases, start=1)}
    styled = list(_styled(outcomes))
    for position, (runs, style) in enumerate(styled):
        shift = 0.7 * ((position + 0.5) / len(styled) - 0.5)
        gaps = [(number[o.job.case] + shift, 100 * o.gap) for o in runs if o.gap is not None]
        axes.plot(*np.reshape(gaps, (-1, 2)).T, style["marker"], color=style["color"])
        for case, seeds in measures.grouped(runs, lambda outcome: outcome.job.case).items():
            if ends := measures.gap_range(seeds):
                axes.plot(
                    [number[case] + shift] * 2,
                    np.multiply(ends, 100),
                    linewidth=1,
                    color=style["color"],
                )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlim=(0.5, len(cases) + 0.5), xlabel="Problem, in the order of the set")
    _gap_y(axes, "Gap, %")
    return "Spread across seeds", "A mark is a run, and a line joins one solver's seeds."


def time_by_size(axes: Axes, outcomes: Sequence[Judged]) -> tuple[str, str]:
    _by_size(axes, outcomes, "seconds", 1)
    axes.set(yscale="log", ylabel="Seconds")
    axes.yaxis.set(major_formatter=_PLAIN, minor_formatter=NullFormatter())
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
    return "Time as problems grow", "The shifted geometric mean of the runs' times."


def gap_by_size(axes: Axes, outcomes: Sequence[Judged]) -> tuple[str, str]:
    _by_size(axes, outcomes, "mean_gap", 100)
    _gap_y(axes, "Mean gap, %")
    return "Gap as problems grow", "Of the runs that found a plan."


def time_ratios(outcomes: Sequence[Judged]) -> dict[str, Floats]:
    """Each run's time to solve over the least for its problem and seed; infinite if unsolved."""

    def time(outcome: Judged) -> float:
        seconds = outcome.seconds_to_solve
        return np.inf if seconds is None else max(seconds, SHORTEST_SECONDS)

    races = measures.grouped(outcomes, lambda o: (o.job.case, o.job.limits.seed))
    least = {outcome.job: min(map(time, race)) for race in races.values() for outcome in race}
    return {
        solver: np.array([time(o) / least[o.job] if o.solved else np.inf for o in runs])
        for solver, runs in measures.by_solver(outcomes).items()
    }


def gaps_at(outcome: Judged, moments: Floats) -> Floats:
    """The gap of a run's best plan at each moment, at most 1."""
    points = [point for point in outcome.row.history if point.value is not None]
    gaps = np.minimum([1, *(outcome.gap_of(point.value) or 0 for point in points)], 1.0)
    return np.asarray(gaps[np.searchsorted([p.seconds for p in points], moments, side="right")])


def _drawn(
    draw: Callable[[Axes, Sequence[Judged]], tuple[str, str]], outcomes: Sequence[Judged]
) -> BenchPlot:
    with matplotlib.rc_context(_STYLE):
        labels = [printable(label) for label in measures.by_solver(outcomes)]
        columns = max(1, min(len(labels), LEGEND_CHARACTERS // (max(map(len, labels)) + 8)))
        labels = [textwrap.fill(label, LEGEND_CHARACTERS - 8) for label in labels]
        lines = math.ceil(sum(label.count("\n") + 1 for label in labels) / columns)
        height = HEIGHT + LEGEND_LINE * (lines + 0.5)
        figure, svg, pdf = Figure(figsize=(WIDTH, height)), io.BytesIO(), io.BytesIO()
        top, bottom = 1 - 0.1 / height, 1 - (HEIGHT - 0.5) / height
        figure.subplots_adjust(left=0.12, right=0.97, bottom=bottom, top=top)
        title, caption = draw(figure.subplots(), outcomes)
        figure.legend(
            [Line2D([], [], **line_style(position)) for position in range(len(labels))],
            [f" {label}" for label in labels],  # older versions drop one that starts with "_"
            loc="lower center",
            ncols=columns,
            frameon=False,
            fontsize=9,
            handlelength=3,
            handletextpad=0.3,
        )
        figure.savefig(svg, format="svg", metadata={"Date": None})
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return BenchPlot(
        draw.__name__.replace("_", "-"), title, caption, svg.getvalue(), pdf.getvalue(), figure
    )


def _staggered(position: int, lines: int) -> slice:
    """Which of a line's 200 points get a marker, so that lines that coincide all show."""
    return slice(40 * position // lines + 3, None, 40)


def _styled(outcomes: Sequence[Judged]) -> Iterator[tuple[list[Judged], dict[str, Any]]]:
    for position, runs in enumerate(measures.by_solver(outcomes).values()):
        yield runs, line_style(position)


def _by_size(axes: Axes, outcomes: Sequence[Judged], measure: str, factor: float) -> None:
    for runs, style in _styled(outcomes):
        sizes = measures.by_size(runs)
        values = [getattr(measures.summarise(group), measure) for group in sizes.values()]
        axes.plot(list(sizes), factor * np.array(values, dtype=float), **style)
    _log_x(axes, "Modules")
    if len(ticks := list(measures.by_size(outcomes))) <= 8:
        axes.set_xticks(ticks)


def _log_x(axes: Axes, label: str) -> None:
    axes.set(xscale="log", xlabel=label)
    axes.xaxis.set(major_formatter=_PLAIN, minor_formatter=NullFormatter())
    low, high = axes.get_xlim()
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))


def _gap_y(axes: Axes, label: str) -> None:
    gaps = [y for y in axes.dataLim.intervaly if np.isfinite(y)]
    axes.set_yscale("symlog", linthresh=LINEAR_GAP, linscale=0.5)
    limits = min([-LINEAR_GAP / 4, *(1.5 * y for y in gaps)]), 1.5 * max([LINEAR_GAP, *gaps])
    axes.set(ylim=limits, ylabel=label)
    axes.yaxis.set_major_formatter(_PLAIN)
