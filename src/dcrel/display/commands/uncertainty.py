"""What `uncertainty` shows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from dcrel.analysis.uncertainty import Driver, Spread, Uncertainty
from dcrel.certainty import Certainty, weakest
from dcrel.display import numbers
from dcrel.display.charts.canvas import COLOURS, DOWNTIME, panels, scale
from dcrel.display.formats.table import Block, Table, time_cell
from dcrel.display.measures import STAND_IN, by_model, probability, span
from dcrel.expressions.units import HOURS_PER_YEAR, MINUTES_PER_YEAR

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_DRIVERS = 6
_TELLING = 0.005


def _downtime(down: float) -> str:
    return time_cell(down * HOURS_PER_YEAR)


def _met(row: Spread) -> str:
    """None missed among the draws is no certainty."""
    if row.chance_met is None:
        return numbers.ABSENT
    low, high = row.ranges["chance_met"]
    if row.chance_met in (0, 1):
        return f"> {probability(low)}" if row.chance_met else f"< {probability(high)}"
    return f"~{probability(row.chance_met)}"


def _between(driver: Driver) -> str:
    def shown(value: float | None) -> str:
        if driver.power < 0 and value:
            return f"{numbers.number(value * MINUTES_PER_YEAR / 60)}/year"
        near_one = value is not None and 0.9 < value < 1
        return (
            numbers.duration(value) if driver.power else numbers.plain(value, 9 if near_one else 3)
        )

    return span(driver.low, driver.high, shown)


def advice(model: str, drivers: Sequence[Driver]) -> str:
    first = drivers[0]
    if first.share < 0.05:
        return f"No one input of {model} stands out, so measuring just one would change little."
    narrower = 1 - (1 - first.share) ** 0.5
    return (
        f"For {model}, measure {first.param} next: it explains {first.share:.0%} of the doubt, and "
        f"knowing it would narrow the spread by about {narrower:.0%}."
    )


def blocks(answer: Uncertainty, details: str = "the JSON and CSV") -> list[Block]:
    rows, drivers = answer.rows, by_model(answer.drivers, _MOST_DRIVERS)
    headers = ["Model", "At the values", "Mean", "5%", "50%", "95%", "Chance that the SLA is met"]
    cells = [
        [
            row.model,
            *map(_downtime, (row.unavailability, row.mean, row.p05, row.p50, row.p95)),
            _met(row),
        ]
        for row in rows
    ]
    shares = [
        [model, each.param, _between(each), f"{each.share:.0%}"]
        for model, own in drivers.items()
        for each in own
        if each.share >= _TELLING
    ]
    certainty = weakest(*(row.certainty for row in rows))
    doubt = (
        f"{STAND_IN}."
        if certainty == Certainty.STAND_IN
        else f"The sampling's own error ({certainty}) is in {details}."
    )
    return [
        Table(
            f"Downtime per year, over {rows[0].samples:,} draws of the uncertain inputs",
            headers,
            cells,
        ),
        Table(
            "Where the doubt comes from",
            ["Model", "Parameter", "Nine in ten draws", "Share"],
            shares,
            keys=2,
        ),
        *(advice(model, own) for model, own in drivers.items()),
        doubt,
        *answer.notes,
    ]


def histogram(axes: Axes, row: Spread) -> None:
    minutes = np.array(row.draws) * MINUTES_PER_YEAR
    limit = None if not row.limit or row.limit > 1 else row.limit * MINUTES_PER_YEAR
    low, high = np.quantile(minutes, [0.001, 0.999]) * [0.95, 1.05]
    wide = low > 0 and high > 10 * low
    edges = np.geomspace(low, high, 41) if wide else np.linspace(low, high or 1, 41)
    counts = np.histogram(np.clip(minutes, low, edges[-1]), edges)[0]
    colours = [
        COLOURS[int(limit is not None and edge >= limit)] for edge in (edges[:-1] + edges[1:]) / 2
    ]
    axes.bar(edges[:-1], 100 * counts / len(minutes), np.diff(edges), align="edge", color=colours)
    axes.axvline(
        row.unavailability * MINUTES_PER_YEAR, color="black", linestyle=":", label="At the values"
    )
    if limit:
        axes.axvline(
            limit,
            color="black",
            linestyle="-",
            label=f"SLA; all its targets are met in {_met(row)}",
        )
    if wide:
        scale(axes, "x", [low, high, limit or low], 10)
    axes.set(title=row.model, xlabel=DOWNTIME, ylabel="Share of the draws (%)")
    axes.margins(y=0.25)
    axes.legend(loc="upper right", frameon=True, framealpha=1, edgecolor="white")


def chart(rows: Sequence[Spread]) -> Figure:
    figure, axes = panels(len(rows))
    for panel, row in zip(axes, rows):
        histogram(panel, row)
    return figure
