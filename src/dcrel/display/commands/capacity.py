"""What `capacity` shows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from dcrel.analysis.capacity import Level
from dcrel.analysis.heading import Heading
from dcrel.display.charts.canvas import legend, limit_lines, log_ticks, panels
from dcrel.display.formats.table import Block, Table, timed
from dcrel.display.measures import by_model, certainty_notes, probability, qualified
from dcrel.display.numbers import Format
from dcrel.errors import listing, only_if
from dcrel.expressions.units import HOURS_PER_YEAR, MINUTES_PER_YEAR

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Less downtime a year than this is left off the chart, or the tail would take up most of its axis.
_LEAST_MINUTES = 1e-10


def _amount(value: float) -> str:
    return f"{value:,.10g}"


def _cells(row: Level) -> list[str]:
    ends = None if row.probability_high is None else (row.probability_low, row.probability_high)

    def per_year(shown: Format) -> str:
        return qualified(
            row.probability, ends, row.certainty, lambda share: shown((share or 0) * HOURS_PER_YEAR)
        )

    return [
        f"{100 * row.level:.4g}%",
        _amount(row.amount),
        qualified(row.probability, ends, row.certainty, probability),
        timed(per_year),
        only_if(row.is_needed, "its need"),
    ]


def blocks(rows: Sequence[Level]) -> list[Block]:
    """Return for each model a table of the probability that it has less than each level."""
    tables: list[Block] = []
    for model, levels in by_model(rows).items():
        first = levels[0]
        total = _amount(first.total)
        lost = qualified(
            first.mean_lost, first.ranges.get("mean_lost"), first.certainty, probability
        )
        whole = f"a flow of {total}" if first.is_flow else f"{total} targets"
        headers = [
            "Less than",
            "Flow" if first.is_flow else "Targets",
            "Chance",
            "Time per year",
            "",
        ]
        title = f"{model}: of {whole}, {lost} is missing on average"
        tables.append(Table(title, headers, [_cells(row) for row in levels], keys=1))
    notes = certainty_notes(row.certainty for row in rows)
    methods = dict.fromkeys(row.method.partition(",")[0] for row in rows)
    return [*tables, *notes, f"Solved by {listing(methods)}."]


def curves(axes: Axes, rows: Sequence[Level]) -> None:
    """Draw a line for each model, on which its levels are marked."""
    heights = []
    for model, levels in by_model(rows).items():
        marked = sorted((row.level, row.probability) for row in levels)
        points = [
            (100 * level, MINUTES_PER_YEAR * share)
            for level, share in sorted(levels[0].curve) or marked
        ]
        points = [each for each in points if each[1] > _LEAST_MINUTES] or points[-1:]
        style = "steps-post" if levels[0].curve else "default"
        (line,) = axes.plot(*zip(*points), gid=model, drawstyle=style)
        for row in (each for each in levels if each.minutes_per_year > _LEAST_MINUTES):
            marker, size = ("D", 7) if row.is_needed else ("o", 3)
            axes.plot(
                100 * row.level,
                row.minutes_per_year,
                marker,
                color=line.get_color(),
                markersize=size,
            )
        heights += [height for _, height in points if height > 0]
    if heights:
        axes.set_yscale("log")
        log_ticks(axes.yaxis, max(heights) / min(heights))
    axes.set(
        xlabel="Share that is left (%); a diamond marks the need",
        ylabel="Minutes per year with less",
    )
    legend(axes)


def chart(rows: Sequence[Level], heading: Heading) -> Figure:
    """Return a chart of the time per year that each model spends below each level."""
    figure, (axes,) = panels(1, 4.6)
    curves(axes, rows)
    limit_lines(axes, {model: heading.minutes(model) for model in by_model(rows)}, left=True)
    return figure
