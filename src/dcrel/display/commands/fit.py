"""What `fit` shows, and the spec that it writes."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from dcrel.analysis.fit import Fitted
from dcrel.display import numbers
from dcrel.display.charts.canvas import log_ticks, panels
from dcrel.display.formats.table import Block, Table, printable, time_cell, timed
from dcrel.display.measures import span
from dcrel.errors import InputError, Position, counted
from dcrel.evidence.lifetimes import Times, WeibullFit, survival_of
from dcrel.formats.open_psa.definitions import fresh, identifier

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Each group takes two panels, and a figure holds twelve.
_MOST_GROUPS = 6
# A comment wraps here, so that with its '# ' a line has at most 100 columns.
_COMMENT_WIDTH = 98
# A fitted curve has this many points, which is enough to look smooth.
_CURVE_POINTS = 200
# The logarithm of a cumulative hazard is capped at this, so that exp() cannot overflow. The share
# that survives is 0 long before.
_LARGEST_LOG_HAZARD = 50


def _interval(low: float | None, high: float | None) -> str:
    return numbers.ABSENT if low is None else timed(partial(span, low, high))


def blocks(rows: Sequence[Fitted]) -> list[Block]:
    """Return the tables of each group's failures and repairs."""
    failing = [
        [
            row.group,
            numbers.ABSENT if row.units is None else f"{row.units:,}",
            f"{row.outages:,}",
            time_cell(row.mttf_hours),
            _interval(row.mttf_hours_low, row.mttf_hours_high),
            numbers.number(row.weibull_shape, 2),
        ]
        for row in rows
    ]
    repairs = [
        [
            row.group,
            time_cell(row.mttr_hours),
            _interval(row.mttr_hours_low, row.mttr_hours_high),
            time_cell(row.median_repair_hours),
            numbers.availability(row.unavailability),
        ]
        for row in rows
    ]
    headers = ["Group", "Units", "Outages", "MTTF", "95% interval", "Weibull shape"]
    tables: list[Block] = [Table("Failures", headers, failing)]
    if any(row.has_repairs for row in rows):
        headers = ["Group", "MTTR", "95% interval", "Median", "Availability seen"]
        tables.append(Table("Repairs", headers, repairs))
    return tables


def _figure(hours: float, events: float) -> str:
    return f"{{value: {hours:.10g} h, events: {events}}}"


def _component(row: Fitted) -> list[str]:
    """Return the lines of YAML for one group's component."""
    lines = []
    finished = len(row.history.down.seen)
    if row.mttf_hours is None:
        lines.append("# No outage was seen. Half an event is the usual stand-in (Jeffreys' prior).")
    mttf = 2 * row.up_hours if row.mttf_hours is None else row.mttf_hours
    if not mttf:
        return ["# It was never up.", "availability: 0"]
    lines.append(f"mttf: {_figure(mttf, row.outages or 0.5)}")
    if row.mttr_hours is None:
        cause = "No repair was finished" if row.has_repairs else "The log has no repairs"
        lines.append(f"# {cause}. Put in a value of your own.")
        return [*lines, "params: {mttr: {required: true}}", "mttr: mttr"]
    return [*lines, f"mttr: {_figure(row.mttr_hours, finished)}"]


def as_spec(rows: Sequence[Fitted], notes: Sequence[str], prefix: str) -> str:
    """Return a spec with a component for each group, and comments on where it came from."""
    comments = ["Written by 'dcrel fit'. Add this file to a spec's 'include'.", *notes]
    lines = [
        f"# {line}" for each in comments for line in textwrap.wrap(printable(each), _COMMENT_WIDTH)
    ]
    lines.append("models:")
    taken: set[str] = set()
    for row in rows:
        name = fresh(identifier("_".join(filter(None, [prefix, row.group])) or "unnamed"), taken)
        taken.add(name)
        hours = numbers.duration(row.watched_hours)
        watched = f"{hours} in service"
        if row.has_repairs and row.units:
            watched = f"{counted(row.units, 'unit')}, watched for {hours}"
        key = f'"{name}"' if name.lower() == "null" else name  # Bare, YAML reads it as no value.
        lines += [f"  {key}:  # {watched}", *(f"    {line}" for line in _component(row))]
    return "\n".join(lines) + "\n"


def _against_its_distributions(
    axes: Axes, times: Times, mean: float | None, distribution: WeibullFit | None
) -> None:
    """Draw the survival curve that was seen, with the fitted exponential and Weibull ones."""
    moments, shares = survival_of(times)
    axes.set(xlabel="Hours", ylabel="Share that lasts longer (%)", ylim=(0, 102))
    if not (mean and (moments > 0).any()):
        axes.text(0.5, 0.5, "None was seen", ha="center", transform=axes.transAxes)
        return
    least = moments[moments > 0].min() / 2
    most = max(moments.max(), mean) * 2
    hours = np.geomspace(least, most, _CURVE_POINTS)
    before = shares[0] if not moments[0] else 1
    seen = np.append(least, moments[moments > 0]), 100 * np.append(before, shares[moments > 0])
    axes.step(*seen, where="post", label="Seen", linewidth=2)
    axes.plot(hours, 100 * np.exp(-hours / mean), label="Exponential")
    if distribution:
        log_hazard = distribution.shape * np.log(hours / distribution.scale)
        hazard = np.exp(np.minimum(log_hazard, _LARGEST_LOG_HAZARD))
        axes.plot(hours, 100 * np.exp(-hazard), label=f"Weibull, shape {distribution.shape:.2g}")
    axes.set_xscale("log")
    log_ticks(axes.xaxis, 10 * most / least)
    axes.legend()


def chart(rows: Sequence[Fitted]) -> Figure:
    """Return the survival curves of up times and repairs, for the groups with most outages."""
    shown = sorted(rows, key=lambda row: -row.outages)[:_MOST_GROUPS]
    if not shown[0].has_repairs:
        return _chart_of_lives(shown)
    figure, axes = panels(2 * len(shown), 3.8)
    for row, left, right in zip(shown, axes[::2], axes[1::2]):
        _against_its_distributions(left, row.history.up, row.mttf_hours, row.weibull_fits[0])
        _against_its_distributions(right, row.history.down, row.mttr_hours, row.weibull_fits[1])
        left.set_title(f"{row.group}: up times")
        right.set_title(f"{row.group}: repairs")
    return figure


def _chart_of_lives(rows: Sequence[Fitted]) -> Figure:
    if rows[0].units is None:
        raise InputError("totals have no single times to draw", Position("--plot"))
    figure, axes = panels(len(rows), 3.8)
    for row, own in zip(rows, axes):
        _against_its_distributions(own, row.history.up, row.mttf_hours, row.weibull_fits[0])
        own.set_title(f"{row.group}: lifetimes")
    return figure
