"""What `risk` shows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from dcrel.analysis.heading import Heading
from dcrel.analysis.risk import Risk
from dcrel.analysis.targets import TargetKind
from dcrel.certainty import Certainty, is_wide
from dcrel.display import numbers
from dcrel.display.charts.canvas import LOG_SPAN_OF_CURVES, legend, limit_lines, panels, scale
from dcrel.display.formats.table import Block, Table, time_cell
from dcrel.display.measures import stand_in_notes
from dcrel.errors import only_if

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Two times within this share are the same, as conversions of units leave a little rounding error.
_SAME_TIME = 1e-9
# A curve ends where it is this many times less likely than at the budget. Further on, it would
# crowd out the part that was asked about.
_TAIL_DEPTH = 300


def _probability_cells(row: Risk) -> list[str]:
    """Return the probability, its interval, and one over it. A wide interval stands alone."""
    mark = only_if(row.certainty == Certainty.STAND_IN, "?")
    ends = [mark + numbers.probability(end) for end in (row.low, row.high)]
    if is_wide(row.low, row.high):
        return [numbers.ABSENT, *ends, numbers.ABSENT]
    rarity = mark + numbers.number(1 / row.probability) if row.low else numbers.ABSENT
    return [mark + numbers.probability(row.probability), *ends, rarity]


def _spread_cells(row: Risk) -> list[str]:
    minutes = (row.mean_minutes, row.p50_minutes, row.p90_minutes, row.p95_minutes)
    tail = row.p99_minutes, row.p999_minutes
    return [time_cell(None if each is None else each / 60) for each in (*minutes, *tail)]


def blocks(rows: Sequence[Risk]) -> list[Block]:
    """Return the tables of the probability of a breach, and of the downtime's percentiles."""
    window = numbers.parameter(rows[0].window_hours, 1)
    budget = numbers.minutes(rows[0].max_downtime_minutes)
    probabilities = [[row.model, *_probability_cells(row), f"{row.samples:,}"] for row in rows]
    spread = [[row.model, *_spread_cells(row)] for row in rows]
    return [
        Table(
            f"Chance of more than {budget} of downtime in {window}",
            ["Model", "Chance", "Low", "High", "One window in", "Samples"],
            probabilities,
        ),
        Table(
            "Downtime in a window: the mean, and percentiles",
            ["Model", "Mean", "50%", "90%", "95%", "99%", "99.9%"],
            spread,
        ),
        *stand_in_notes(row.certainty for row in rows),
    ]


def _allowed(row: Risk, heading: Heading) -> float | None:
    """Return the SLA's limit in percent, if it is for this very window and budget."""
    target = heading.target(row.model, TargetKind.BREACH)
    asked = row.window_hours, row.max_downtime_minutes / 60
    same = target and np.allclose(
        asked, (target.window_hours, target.downtime_hours), _SAME_TIME, 0
    )
    return 100 * target.limit if target and same else None


def chart(rows: Sequence[Risk], heading: Heading) -> Figure:
    """Return a chart of the probability that a window has more than each downtime."""
    figure, (axes,) = panels(1, 4.4)
    for row in rows:
        shown = [pair for pair in row.tail if pair[1] >= row.probability / _TAIL_DEPTH]
        tail = np.array(shown).reshape(-1, 2)
        axes.plot(tail[:, 0], 100 * tail[:, 1], gid=row.model)
    axes.axvline(rows[0].max_downtime_minutes, color="black", linestyle=":", gid="the budget")
    limit_lines(axes, {row.model: _allowed(row, heading) for row in rows})
    heights = [100 * probability for row in rows for _, probability in row.tail]
    scale(axes, "y", heights, LOG_SPAN_OF_CURVES)
    axes.set(
        xlim=0,
        xlabel=f"Downtime in {numbers.parameter(rows[0].window_hours, 1)} (minutes)",
        ylabel="Chance of more than that (%)",
        title="Risk of exceeding a downtime budget",
    )
    legend(axes)
    return figure
