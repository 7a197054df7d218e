"""What `uncertainty` shows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from dcrel.analysis.uncertainty import Driver, Spread, Uncertainty
from dcrel.certainty import Certainty, weakest
from dcrel.display import numbers
from dcrel.display.charts.canvas import COLOURS, DOWNTIME, LOG_SPAN_OF_CURVES, panels, scale
from dcrel.display.formats.table import Block, Table, time_cell
from dcrel.display.measures import STAND_IN, by_model, probability, span
from dcrel.expressions.units import HOURS_PER_YEAR, MINUTES_PER_YEAR

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The table has this many inputs for each model, as only the first few are worth measuring.
_MOST_DRIVERS = 6
# An input with a smaller share of the variance would show as 0%, and is left out.
_TELLING = 0.005
# Knowing an input with a smaller share would narrow the spread by under 3%, so none is advised.
_STANDS_OUT = 0.05
# A histogram spans these quantiles, so that one far draw does not squeeze the rest into one bin.
_SHOWN_QUANTILES = (0.001, 0.999)
# It has this many bins, which trades detail against the noise in each.
_BINS = 40


def _downtime(down: float) -> str:
    return time_cell(down * HOURS_PER_YEAR)


def _met(row: Spread) -> str:
    """Return the probability that the SLA is met. All draws agreeing gives only a bound on it."""
    if row.chance_met is None:
        return numbers.ABSENT
    low, high = row.ranges["chance_met"]
    if row.chance_met in (0, 1):
        return f"> {probability(low)}" if row.chance_met else f"< {probability(high)}"
    return f"~{probability(row.chance_met)}"


def _between(driver: Driver) -> str:
    """Return the range in which nine in ten draws of an input lie."""

    def shown(value: float | None) -> str:
        if driver.power < 0 and value:
            return f"{numbers.number(value * MINUTES_PER_YEAR / 60)}/year"
        if driver.power:
            return numbers.duration(value)
        near_one = value is not None and numbers.NEAR_ONE < value < 1
        return numbers.plain(value, 9 if near_one else 3)

    return span(driver.low, driver.high, shown)


def advice(model: str, drivers: Sequence[Driver]) -> str:
    """Return a sentence on which input is most worth measuring."""
    first = drivers[0]
    if first.share < _STANDS_OUT:
        return f"No one input of {model} stands out, so measuring just one would change little."
    narrower = 1 - (1 - first.share) ** 0.5
    return (
        f"For {model}, measure {first.param} next: it explains {first.share:.0%} of the doubt, and "
        f"knowing it would narrow the spread by about {narrower:.0%}."
    )


def blocks(answer: Uncertainty, details: str = "the JSON and CSV") -> list[Block]:
    """Return the tables of the spread and of its drivers. `details` says where its error is."""
    rows = answer.rows
    drivers = by_model(answer.drivers, _MOST_DRIVERS)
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
        for model, group in drivers.items()
        for each in group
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
        *(advice(model, group) for model, group in drivers.items()),
        doubt,
        *answer.notes,
    ]


def histogram(axes: Axes, row: Spread) -> None:
    """Draw the distribution of one model's downtime, in another colour beyond the SLA."""
    minutes = np.array(row.draws) * MINUTES_PER_YEAR
    limit = None if not row.limit or row.limit > 1 else row.limit * MINUTES_PER_YEAR
    low, high = np.quantile(minutes, _SHOWN_QUANTILES) * [0.95, 1.05]
    wide = low > 0 and high > LOG_SPAN_OF_CURVES * low
    edges = np.geomspace(low, high, _BINS + 1) if wide else np.linspace(low, high or 1, _BINS + 1)
    counts = np.histogram(np.clip(minutes, low, edges[-1]), edges)[0]
    middles = (edges[:-1] + edges[1:]) / 2
    colours = [COLOURS[1] if limit and middle >= limit else COLOURS[0] for middle in middles]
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
        scale(axes, "x", [low, high, limit or low], LOG_SPAN_OF_CURVES)
    axes.set(title=row.model, xlabel=DOWNTIME, ylabel="Share of the draws (%)")
    axes.margins(y=0.25)
    axes.legend(loc="upper right", frameon=True, framealpha=1, edgecolor="white")


def chart(rows: Sequence[Spread]) -> Figure:
    """Return a histogram of the draws for each model."""
    figure, axes = panels(len(rows))
    for panel, row in zip(axes, rows):
        histogram(panel, row)
    return figure
