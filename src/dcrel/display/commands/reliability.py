"""What `reliability` shows."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from dcrel.analysis.heading import Heading
from dcrel.analysis.reliability import TimePoint
from dcrel.analysis.targets import TargetKind
from dcrel.certainty import is_wide
from dcrel.display import numbers
from dcrel.display.charts.canvas import (
    DOWNTIME,
    MARKED_POINTS,
    legend,
    limit_lines,
    panels,
    scale,
    time_unit,
)
from dcrel.display.formats.table import Block, Table
from dcrel.display.measures import (
    by_model,
    certainty_notes,
    probability,
    qualified,
    span,
    spelt_out,
)
from dcrel.errors import only_if
from dcrel.expressions.units import HOURS_PER_YEAR, MINUTES_PER_YEAR

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Within this of 1, only a probability's distance from 1 can be read, so that is what is shown.
_NEAR_ONE = 0.01


def _time_cells(row: TimePoint, time: str) -> list[str]:
    """Return the row of a table for one time."""

    def upside(key: str, down: float, up: float) -> str:
        ends = row.ranges.get(key)
        if ends and ends[0] is not None and ends[1] is not None and is_wide(ends[0], ends[1]):
            return span(ends[1], ends[0], numbers.availability)
        return qualified(down, ends, row.certainty, lambda _: numbers.availability(down, up))

    def failed(share: float | None) -> str:
        nearly_sure = share == row.unreliability and 0 < row.reliability < _NEAR_ONE
        return numbers.availability(row.reliability) if nearly_sure else probability(share or 0)

    low, high = row.outage_probability_low, row.outage_probability_high
    lost = qualified(row.unreliability, row.ranges.get("unreliability"), row.certainty, failed)
    outage = spelt_out(
        row.outage_probability, None if high is None else (low, high), row.certainty, _probability
    )
    return [
        time,
        outage if row.ignores_repairs else lost,
        upside("unavailability", row.unavailability, row.availability),
        upside("interval_unavailability", row.interval_unavailability, row.interval_availability),
        upside("unreliability", row.unreliability, row.reliability),
        lost if row.ignores_repairs else "",
    ]


def _probability(share: float | None) -> str:
    if share and 1 - _NEAR_ONE < share < 1:
        return numbers.availability(1 - share)
    return probability(share)


def _title(row: TimePoint, is_hidden: bool) -> str:
    """Return the title of a model's table, which has its MTTF and its method."""

    def hours(value: float | None) -> str:
        if value is None:
            return "infinite"
        if value >= 2 * HOURS_PER_YEAR:
            return f"{numbers.number(value / HOURS_PER_YEAR, 4)} years"
        return f"{numbers.number(value, 5)} h"

    mttf = qualified(row.mttf_hours, row.ranges.get("mttf_hours"), row.certainty, hours)
    if not row.ignores_repairs:
        return f"{row.model}: MTTF {mttf} (method: {row.method})"
    ends = row.ranges.get("first_outage_hours")
    first = spelt_out(row.first_outage_hours, ends, row.certainty, hours)
    times = [
        only_if(row.outage_probability is not None, f"mean time to the first outage {first}"),
        only_if(not is_hidden, f"MTTF without repairs {mttf}"),
    ]
    said = "; ".join(filter(None, times))
    return f"{row.model}{only_if(said, f': {said}')} (method: {row.method})"


def blocks(points: Sequence[TimePoint], unrepaired: bool = False) -> list[Block]:
    """Return a table of each model's measures over time.

    Figures that ignore repairs which do take place are easily misquoted, so they need `unrepaired`.
    """

    def is_hidden(row: TimePoint) -> bool:
        return row.ignores_repairs and row.has_repairs and not unrepaired

    blocks: list[Block] = []
    for rows in by_model(points).values():
        headers = [
            "Time",
            "Chance of an outage",
            "Availability at that time",
            "Availability up to then",
            "Reliability" + only_if(rows[0].ignores_repairs, ", without repairs"),
            "Failed, without repairs",
        ]
        shown = numbers.parameters([row.time_hours for row in rows], 1)
        cells = [_time_cells(row, shown(row.time_hours)) for row in rows]
        table = Table(_title(rows[0], is_hidden(rows[0])), headers, cells)
        with_repairs = [at for at, each in enumerate(headers) if "without repairs" not in each]
        blocks.append(table.select(with_repairs) if is_hidden(rows[0]) else table)
        blocks += certainty_notes(row.certainty for row in rows)
    if any(map(is_hidden, points)):
        blocks.append("--unrepaired adds R(t) and the MTTF as they would be with no repairs.")
    return blocks


def curves(
    axes: Axes,
    points: Sequence[TimePoint],
    measure: Callable[[TimePoint], float],
    label: str,
    fitted: bool = True,
) -> None:
    """Draw a measure against time, a line for each model. The unit is hours unless `fitted`."""
    size, unit = time_unit([point.time_hours for point in points]) if fitted else (1, "hours")
    for model, series in by_model(points).items():
        series.sort(key=lambda point: point.time_hours)
        times = [point.time_hours / size for point in series]
        marker = "o" if len(series) <= MARKED_POINTS else ""
        axes.plot(times, [*map(measure, series)], gid=model, marker=marker, markersize=3)
    axes.set(xlabel=f"Time ({unit})", ylabel=label)
    legend(axes)


def _small_probabilities(
    axes: Axes, points: Sequence[TimePoint], measure: Callable[[TimePoint], float], label: str
) -> None:
    """Draw curves on an axis that may be logarithmic, and so leave out zeros."""
    curves(axes, points, lambda point: measure(point) or math.nan, label)
    scale(axes, "y", [*map(measure, points)])


def _outage_limits(axes: Axes, points: Sequence[TimePoint], heading: Heading) -> None:
    """Mark each SLA's limit on the probability of an outage, at its time."""
    times = [point.time_hours for point in points]
    for model in by_model(points):
        if (target := heading.target(model, TargetKind.OUTAGE)) and target.window_hours <= max(
            times
        ):
            place = target.window_hours / time_unit(times)[0], target.limit
            axes.plot(*place, "v", color="black")
            early = target.window_hours < max(times) / 2
            axes.annotate(
                f"SLA of {model}",
                place,
                (6 if early else -6, 0),
                textcoords="offset points",
                ha="left" if early else "right",
                fontsize=9,
            )


def chart(points: Sequence[TimePoint], heading: Heading) -> Figure:
    """Return three panels over time: the probability of an outage, downtime, and reliability."""
    figure, axes = panels(3, 4.2, 3)
    _small_probabilities(axes[0], points, lambda at: at.outage_probability or 0, "Chance")
    _outage_limits(axes[0], points, heading)
    axes[0].set_title("An outage by then, with repairs")
    _small_probabilities(axes[1], points, lambda at: MINUTES_PER_YEAR * at.unavailability, DOWNTIME)
    limit_lines(axes[1], {model: heading.minutes(model) for model in by_model(points)})
    axes[1].set_title("Unavailability at that time")
    without = only_if(any(at.ignores_repairs for at in points), ", without repairs")
    if min(at.reliability for at in points) > 1 - _NEAR_ONE:
        _small_probabilities(axes[2], points, lambda at: at.unreliability, "1 - R(t)")
        axes[2].set_title(f"Failed by then{without}")
    else:
        curves(axes[2], points, lambda at: at.reliability, "R(t)")
        axes[2].set_title(f"Reliability{without}")
    return figure
