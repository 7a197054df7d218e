"""What `sweep` shows."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from dcrel.analysis.heading import Heading
from dcrel.analysis.sweep import SweepPoint
from dcrel.analysis.targets import TargetKind
from dcrel.display import numbers
from dcrel.display.charts.canvas import (
    DOWNTIME,
    LOG_SPAN_OF_CURVES,
    MARKED_POINTS,
    legend,
    limit_lines,
    log_ticks,
    panels,
    scale,
    time_unit,
    wrapped,
)
from dcrel.display.formats.table import Block, Table
from dcrel.display.measures import (
    HEADLINE,
    TIMES,
    by_model,
    downtime,
    headline,
    outage_cell,
    outage_header,
    outage_notes,
    provenance,
    reward_cells,
    times,
)
from dcrel.errors import InputError, only_if
from dcrel.expressions.units import HOURS_PER_YEAR, MINUTES_PER_YEAR

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Up to this many models get a table each. More are easier to compare in one table of downtimes.
_FEW_MODELS = 2
# A sweep whose last step is over this many times its first is taken to be geometric...
_GROWING_STEPS = 3
# ...and gets a logarithmic axis if its ends are this ratio apart, as its first points would crowd.
_GEOMETRIC_SPAN = 5
# An axis of a heat map labels this many values, so that the labels do not overlap.
_MOST_TICKS = 7


def _tables(spec: str, points: list[SweepPoint]) -> Iterator[Table]:
    """Yield one spec's tables. Many models share one of downtimes, and a few get one each."""
    names = list(points[0].parameters)
    models = by_model(points)
    shown = {
        name: numbers.parameters([point.parameters[name] for point in points], power)
        for name, power in points[0].powers.items()
    }

    def values(point: SweepPoint) -> list[str]:
        return [shown[name](value) for name, value in point.parameters.items()]

    if outage := next((point.outage for point in points if point.outage), None):
        cells = [
            [*values(same[0]), *(outage_cell(point.outage) for point in same)]
            for same in zip(*models.values())
        ]
        yield Table(
            f"{spec}: {outage_header(outage).lower()}", [*names, *models], cells, len(names)
        )
    if len(models) > _FEW_MODELS and not any(point.measures.rewards for point in points):
        cells = [
            [*values(same[0]), *(downtime(point.measures) for point in same)]
            for same in zip(*models.values())
        ]
        yield Table(f"{spec}: downtime per year", [*names, *models], cells, len(names))
        return
    for model, group in models.items():
        cells = [
            [
                *values(each),
                *headline(each.measures),
                *times(each.measures),
                *reward_cells(each.measures),
            ]
            for each in group
        ]
        headers = [*names, *HEADLINE, *TIMES, *group[0].measures.rewards]
        yield Table(f"{spec}: {model}", headers, cells, len(names))


def blocks(points: Sequence[SweepPoint]) -> list[Block]:
    """Return the tables of each spec's measures at each point of the sweep."""
    specs = groupby(points, lambda point: point.spec)
    return [
        *(table for spec, group in specs for table in _tables(spec, list(group))),
        *outage_notes(point.outage for point in points),
        *provenance((point.model, point.measures) for point in points),
    ]


def _axis(points: Sequence[SweepPoint], name: str) -> tuple[float, str]:
    """Return the size of the unit of a parameter's axis, and its label."""
    values = [point.parameters[name] for point in points]
    power = points[0].powers[name]
    if power > 0:
        size, unit = time_unit(values)
        return size, f"{name} ({unit})"
    if power < 0:
        yearly = max(values) < numbers.SMALL_RATE
        return (1 / HOURS_PER_YEAR, f"{name} (per year)") if yearly else (1, f"{name} (per hour)")
    return 1, name


def _limit(point: SweepPoint, heading: Heading) -> float | None:
    if point.outage:
        target = heading.target(point.model, TargetKind.OUTAGE)
        return target.limit if target and target.window_hours == point.outage.time_hours else None
    return heading.minutes(point.model)


def _height(point: SweepPoint) -> tuple[str, float]:
    """Return the label and the value of what is plotted.

    That is the probability of an outage if it was asked for, else the downtime, or else a reward.
    """
    if point.outage:
        return outage_header(point.outage), point.outage.outage_probability
    downtime = point.measures.downtime_minutes_per_year
    return next(iter(point.measures.rewards.items())) if downtime is None else (DOWNTIME, downtime)


def _ends(point: SweepPoint) -> list[float]:
    """Return the range of what is plotted. Both ends are its value if it has none."""
    down, outage = point.measures.down, point.outage
    if outage and outage.outage_probability_high is not None:
        return [outage.outage_probability_low or 0.0, outage.outage_probability_high]
    if down and down.has_range and not outage:
        return [down.low * MINUTES_PER_YEAR, down.high * MINUTES_PER_YEAR]
    return [_height(point)[1]] * 2


def chart(points: Sequence[SweepPoint], headings: Mapping[str, Heading]) -> Figure:
    """Return curves for a sweep of one parameter, or heat maps for a sweep of two."""
    names = list(points[0].parameters)
    if len(names) > 2:
        raise InputError("a plot can show one or two parameters", hint="fix the others with --set")
    specs = {spec: list(group) for spec, group in groupby(points, lambda point: point.spec)}
    if len(names) == 2:
        grids = [group for rows in specs.values() for group in by_model(rows).values()]
        figure, axes = panels(len(grids))
        for panel, group in zip(axes, grids):
            heading = headings[group[0].spec]
            _heat_map(figure, panel, group, _limit(group[0], heading))
            title = only_if(len(specs) > 1, f"{heading.title}: ") + group[0].model
            panel.set_title(wrapped(title, width=50, lines=2))
        return figure
    figure, axes = panels(len(specs), 4.4)
    for panel, (spec, rows) in zip(axes, specs.items()):
        limit_lines(panel, {row.model: _limit(row, headings[spec]) for row in rows})
        curves(panel, rows)
        panel.set_title(only_if(len(specs) > 1, wrapped(headings[spec].title, width=50, lines=2)))
    return figure


def curves(axes: Axes, points: Sequence[SweepPoint]) -> None:
    """Draw the downtime against the one parameter, a line for each model."""
    (name,) = points[0].parameters
    size, label = _axis(points, name)
    limits = [float(np.max(line.get_ydata())) for line in axes.lines]
    for model, group in by_model(points).items():
        group.sort(key=lambda point: point.parameters[name])
        across = [point.parameters[name] / size for point in group]
        (line,) = axes.plot(
            across,
            [_height(point)[1] for point in group],
            gid=model,
            marker="o" if len(group) <= MARKED_POINTS else "",
            markersize=3,
        )
        ends = np.array([_ends(point) for point in group])
        if np.ptp(ends, axis=1).any():
            axes.fill_between(across, *ends.T, color=line.get_color(), alpha=0.2)
    steps = np.diff(across)
    if len(steps) > 1 and min(across) > 0 and steps[-1] > _GROWING_STEPS * steps[0]:
        scale(axes, "x", across, _GEOMETRIC_SPAN)
    scale(axes, "y", [*limits, *(_height(point)[1] for point in points)], LOG_SPAN_OF_CURVES)
    if all(float(each).is_integer() for each in across) and axes.get_xscale() == "linear":
        axes.locator_params(axis="x", integer=True)
    axes.set(xlabel=label, ylabel=_height(points[0])[0])
    legend(axes)


def _heat_map(figure: Figure, axes: Axes, points: list[SweepPoint], limit: float | None) -> None:
    """Draw one model over two parameters, with a cross on each cell that is over the limit."""
    from matplotlib.colors import LogNorm
    from matplotlib.patheffects import withStroke

    first, second = points[0].parameters
    across = sorted({point.parameters[first] for point in points})
    upward = sorted({point.parameters[second] for point in points})
    grid = np.zeros((len(upward), len(across)))
    for point in points:
        row = upward.index(point.parameters[second])
        grid[row, across.index(point.parameters[first])] = _height(point)[1]
    wide = grid.min() > 0 and grid.max() > LOG_SPAN_OF_CURVES * grid.min()
    image = axes.imshow(
        grid, origin="lower", aspect="auto", cmap="viridis_r", norm=LogNorm() if wide else None
    )
    for axis, values, name in ((axes.xaxis, across, first), (axes.yaxis, upward, second)):
        step = math.ceil(len(values) / _MOST_TICKS)
        size, label = _axis(points, name)
        axis.set_ticks(
            range(0, len(values), step),
            [numbers.parameter(value / size, 0, 3) for value in values[::step]],
        )
        axis.set_label_text(label)
    axes.grid(False)
    if limit and (grid > limit).any():
        rows, columns = np.nonzero(grid > limit)
        axes.plot(
            columns,
            rows,
            "x",
            color="black",
            markersize=min(6, 90 / max(grid.shape)),
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
        )
    if limit:
        verdict = f"{'a cross' if (grid > limit).any() else 'none'} is over the SLA's limit"
        axes.set_xlabel(f"{axes.get_xlabel()}; {verdict}")
    bar = figure.colorbar(image, ax=axes, label=_height(points[0])[0])
    if wide:
        log_ticks(bar.ax.yaxis, grid.max() / grid.min())
