"""What `survive` shows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dcrel.analysis.survive.rows import Survival
from dcrel.display import numbers
from dcrel.display.charts.bars import bars
from dcrel.display.charts.canvas import COLOURS, legend, panels
from dcrel.display.formats.table import Block, Table
from dcrel.display.measures import by_model

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# A value below this gets six decimals, as four would show at most two of its digits.
_SMALL = 0.01
# A measure and the two ends of its interval.
_Interval = tuple[float | None, float | None, float | None]


@dataclass(frozen=True)
class _Curve:
    """A measure to plot: its label, and the way to get its interval from a row."""

    label: str
    of: Callable[[Survival], _Interval]


_REACHABLE = _Curve("Hosts reachable (ASR)", lambda row: (row.asr, row.asr_low, row.asr_high))
_CONNECTED = _Curve("Pairs connected (SC)", lambda row: (row.sc, row.sc_low, row.sc_high))
_HOPS = _Curve(
    "Mean path length (hops)",
    lambda row: (row.path_length, row.path_length_low, row.path_length_high),
)
_CAPACITY = _Curve("Capacity left (RCR)", lambda row: (row.rcr, row.rcr_low, row.rcr_high))


def _within(interval: _Interval, decimals: int | None = None) -> str:
    """Return a value with the larger half of its interval, as in 0.9500 ±0.0012."""
    value, low, high = interval
    if value is None or low is None or high is None:
        return numbers.ABSENT
    decimals = decimals or (4 if value >= _SMALL or not value else 6)
    return f"{value:.{decimals}f} ±{max(high - value, value - low):.{decimals}f}"


def _sizes(firsts: list[Survival]) -> Table:
    cells = [
        [
            row.model,
            *(f"{each:,}" for each in (row.hosts, row.switches, row.links, row.gateways)),
            numbers.number(row.gateway_port_density),
        ]
        for row in firsts
    ]
    headers = ["Model", "Hosts", "Switches", "Links", "Gateways", "Gateway ports per host"]
    return Table("Topologies", headers, cells)


def _first_loss(firsts: list[Survival]) -> Table:
    cells = [
        [
            row.model,
            _within((row.critical_ratio, row.critical_ratio_low, row.critical_ratio_high)),
            _within((row.normalized_mttf, row.normalized_mttf_low, row.normalized_mttf_high)),
            numbers.number(row.normalized_mttf_approx),
            numbers.percent(row.approx_error),
            f"{row.min_cuts:,} of {row.min_cut_size}" if row.min_cuts else numbers.ABSENT,
        ]
        for row in firsts
    ]
    headers = ["Model", "Critical ratio", "MTTF", "MTTF from cuts", "Its error", "Smallest cuts"]
    return Table(
        f"Until the first host is cut off, as {firsts[0].fail} elements fail", headers, cells
    )


def _stages(rows: Sequence[Survival]) -> Table:
    cells = [
        [
            row.model,
            numbers.plain(row.ratio),
            numbers.number(row.normalized_time),
            _within(_REACHABLE.of(row)),
            _within(_CONNECTED.of(row)),
            _within(_HOPS.of(row), 2),
            _within(_CAPACITY.of(row)),
        ]
        for row in rows
    ]
    measures = [_REACHABLE.label, _CONNECTED.label, "Hops between hosts", _CAPACITY.label]
    return Table("As more of them fail", ["Model", "Failed ratio", "Time", *measures], cells, 2)


def blocks(rows: Sequence[Survival]) -> list[Block]:
    """Return the tables of the topologies, of the first lost host, and of further failures."""
    firsts = [stages[0] for stages in by_model(rows).values()]
    return [
        _sizes(firsts),
        _first_loss(firsts),
        _stages(rows),
        "Time and MTTF are in mean lifetimes of one element. The critical ratio is the share "
        "failed when the first host is cut off. "
        "'72 of 1' means 72 smallest cuts of one element each.",
    ]


def _plot(axes: Axes, rows: Sequence[Survival], curve: _Curve, by_time: bool) -> None:
    """Draw a measure and its interval for each model, against time or the failed ratio."""
    for model, stages in by_model(rows).items():
        points = [
            (row.normalized_time if by_time else row.ratio, *curve.of(row))
            for row in stages
            if curve.of(row)[0] is not None
        ]
        across, values, lows, highs = np.array(sorted(points)).reshape(-1, 4).T
        (line,) = axes.plot(across, values, gid=model, marker="o", markersize=3)
        axes.fill_between(across, lows, highs, color=line.get_color(), alpha=0.2)
    failed = f"Failed ratio of {rows[0].fail} elements"
    axes.set(
        xlabel="Time (mean lifetimes of an element)" if by_time else failed, ylabel=curve.label
    )


def chart(rows: Sequence[Survival]) -> Figure:
    """Return a panel for each measure, and bars for the time to the first lost host."""
    views = [(_REACHABLE, False), (_REACHABLE, True), (_CONNECTED, False)]
    views += [(curve, False) for curve in (_HOPS, _CAPACITY) if curve.of(rows[0])[0] is not None]
    lives = {row.model: row.normalized_mttf for row in rows if row.normalized_mttf}
    figure, axes = panels(len(views) + bool(lives), 3.8)
    for panel, view in zip(axes, views):
        _plot(panel, rows, *view)
    legend(axes[0])
    if lives:
        values = list(lives.values())
        bars(axes[-1], list(lives), values, [*map(numbers.number, values)], COLOURS)
        axes[-1].set_xlabel("Time to the first lost host (mean lifetimes of an element)")
    return figure
