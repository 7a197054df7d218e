"""Charts. They are drawn without pyplot, so no display is needed."""

import io
import math
import warnings
from collections.abc import Callable, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from dcrel.analysis.compare import Comparison
from dcrel.analysis.parts import CutSet, Importance
from dcrel.analysis.reliability import TimePoint
from dcrel.analysis.risk import Risk
from dcrel.analysis.sensitivity import Sensitivity
from dcrel.analysis.solve import Solution
from dcrel.analysis.survive import Survival
from dcrel.analysis.sweep import SweepPoint
from dcrel.errors import InputError
from dcrel.expressions.units import MINUTES_PER_YEAR
from dcrel.report import numbers
from dcrel.report.files import write_whole
from dcrel.report.long_run import design_name

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#444444"]
_DASHES = ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), "-"]
_STYLE: Any = {
    "text.parse_math": False,
    "axes.prop_cycle": matplotlib.cycler(color=_COLOURS) + matplotlib.cycler(linestyle=_DASHES),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 11,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "dcrel",
}
_DOWNTIME = "Downtime (minutes per year)"
_MOST_BARS = 12
_MOST_PANELS = 12


def save(path: Path, draw: Callable[[], Figure]) -> None:
    content = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw().savefig(content, format=path.suffix[1:].lower(), dpi=130)
    write_whole(path, content.getvalue())


def panels(count: int, height: float = 4.0, across: int = 2) -> tuple[Figure, list[Axes]]:
    if not 1 <= count <= _MOST_PANELS:
        raise InputError(
            "there is nothing to plot"
            if not count
            else f"{count} panels are too many for one picture",
            hint="choose models with --model",
        )
    columns = min(count, across)
    rows = math.ceil(count / columns)
    figure = Figure((7.5 if columns == 1 else 5.6 * columns, height * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, at + 1) for at in range(count)]


def scale(axes: Axes, which: str, values: Sequence[float], span: float = 30) -> bool:
    """Logarithmic if the values span enough for that to help."""
    positive = [value for value in values if value > 0]
    if not positive or max(positive) < span * min(positive):
        return False
    axes.set(**{f"{which}scale": "log"})
    _log_ticks(getattr(axes, f"{which}axis"), max(positive) / min(positive))
    return True


def _log_ticks(axis: Any, ratio: float) -> None:
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if ratio < 300 else (1,)))
    axis.set_major_formatter(
        FuncFormatter(
            lambda value, _: (
                numbers.plain(value, 3)
                if value < 1e3
                else f"{value:,.0f}"
                if value < 1e7
                else numbers.scientific(value, 1)
            )
        )
    )
    axis.set_minor_formatter(NullFormatter())


def _legend(axes: Axes) -> None:
    # Given outright, as matplotlib would hide a name that starts with an underscore.
    lines = [line for line in axes.lines if line.get_gid()]
    axes.legend(lines, [str(line.get_gid()) for line in lines])
    for line in lines:
        line.set_gid("")


def bars(
    axes: Axes,
    labels: Sequence[str],
    values: Sequence[float],
    texts: Sequence[str],
    colours: Any = _COLOURS[0],
) -> None:
    drawn = axes.barh(range(len(labels)), values, color=colours, height=0.7)
    axes.set_yticks(
        range(len(labels)), [label if len(label) < 45 else label[:42] + "..." for label in labels]
    )
    axes.bar_label(drawn, texts, padding=3, fontsize=9)
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    axes.margins(x=0.25)


def _by_model(rows: Sequence[Any], most: int | None = None) -> dict[str, list[Any]]:
    return {model: list(own)[:most] for model, own in groupby(rows, lambda row: row.model)}


def solution(found: Solution) -> Figure:
    shown = [
        (name, each.downtime_minutes_per_year)
        for name, each in found.models.items()
        if each.downtime_minutes_per_year is not None
    ][:30]
    ranking = next(iter(_by_model(found.sensitivity, _MOST_BARS).values()), [])
    figure, axes = panels(bool(shown) + bool(ranking), 1.6 + 0.28 * max(len(shown), len(ranking)))
    names, values = zip(*shown)
    bars(
        axes[0],
        names,
        values,
        [*map(numbers.minutes, values)],
        [_COLOURS[0 if name in found.top else 5] for name in names],
    )
    scale(axes[0], "x", values, 100)
    axes[0].set(
        xlabel=_DOWNTIME,
        title="Top models (dark), and those under them"
        if len(shown) > len(found.top)
        else "Downtime",
    )
    if ranking:
        _tornado(axes[1], ranking)
    return figure


def _tornado(axes: Axes, rows: list[Sensitivity]) -> None:
    places = range(len(rows))
    if rows[0].param_low is None:
        effects = np.array([row.downtime_elasticity or 0 for row in rows])
        axes.barh(places, effects, color=_COLOURS[1], label="parameter +1%")
        axes.barh(places, -effects, color=_COLOURS[0], label="parameter -1%")
        axes.set_xlabel("Change in downtime (%)")
    else:
        base = rows[0].unavailability * MINUTES_PER_YEAR
        for end, colour, label in (
            ("unavailability_max", 1, "worst in its range"),
            ("unavailability_min", 0, "best in its range"),
        ):
            axes.barh(
                places,
                [getattr(row, end) * MINUTES_PER_YEAR - base for row in rows],
                left=base,
                color=_COLOURS[colour],
                label=label,
            )
        axes.set_xlabel(_DOWNTIME)
    axes.set_yticks(places, [row.param for row in rows])
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 1.0), ncols=2)
    axes.set(ylim=(len(rows) - 0.4, -1.6), title=f"What moves {rows[0].model}")


def sensitivity(rows: Sequence[Sensitivity]) -> Figure:
    groups = _by_model(rows, _MOST_BARS)
    figure, axes = panels(len(groups), 1.8 + 0.25 * max(map(len, groups.values())))
    for panel, own in zip(axes, groups.values()):
        _tornado(panel, own)
    return figure


def _ranking(
    rows: Sequence[Any], label: Callable[[Any], str], value: Callable[[Any], float], axis: str
) -> Figure:
    groups = _by_model(rows, _MOST_BARS)
    figure, axes = panels(len(groups), 1.4 + 0.25 * max(map(len, groups.values()), default=0))
    for panel, (model, own) in zip(axes, groups.items()):
        bars(
            panel,
            [*map(label, own)],
            [*map(value, own)],
            [numbers.number(value(row)) for row in own],
        )
        panel.set(title=model, xlabel=axis)
    return figure


def importance(rows: Sequence[Importance]) -> Figure:
    return _ranking(
        rows,
        lambda row: row.component,
        lambda row: 100 * (row.criticality or 0),
        "Criticality (% of downtime)",
    )


def cut_sets(rows: Sequence[CutSet]) -> Figure:
    return _ranking(
        rows,
        lambda row: ", ".join(row.components),
        lambda row: row.probability * MINUTES_PER_YEAR,
        "All down together (minutes per year)",
    )


def comparison(rows: Sequence[Comparison]) -> Figure:
    rows = [row for row in rows if row.measures.downtime_minutes_per_year is not None]
    models, designs = (
        list(dict.fromkeys(each))
        for each in ([row.model for row in rows], [design_name(row, rows) for row in rows])
    )
    ordered = sorted(rows, key=lambda row: models.index(row.model))
    figure, (axes,) = panels(min(1, len(rows)), 1.4 + 0.3 * len(rows))
    values = [row.measures.downtime_minutes_per_year or 0 for row in ordered]
    texts = [
        numbers.minutes(value)
        + (f" ({numbers.percent(row.downtime_change, True)})" if row.downtime_change else "")
        for row, value in zip(ordered, values)
    ]
    labels = [f"{row.model}, " * (len(models) > 1) + design_name(row, rows) for row in ordered]
    bars(
        axes,
        labels,
        values,
        texts,
        [_COLOURS[designs.index(design_name(row, rows)) % len(_COLOURS)] for row in ordered],
    )
    axes.set(xlabel=_DOWNTIME, title="Designs, against the first")
    return figure


def _axis_label(point: SweepPoint, name: str) -> str:
    return name + {1: " (hours)", -1: " (per hour)", 0: ""}[point.powers[name]]


def _height(point: SweepPoint) -> tuple[str, float]:
    """Downtime; or for a model that has only rewards, the first of them."""
    downtime = point.measures.downtime_minutes_per_year
    return next(iter(point.measures.rewards.items())) if downtime is None else (_DOWNTIME, downtime)


def sweep(points: Sequence[SweepPoint]) -> Figure:
    names = list(points[0].parameters)
    if len(names) > 2:
        raise InputError("a plot can show one or two parameters", hint="fix the others with --set")
    specs = {spec: list(own) for spec, own in groupby(points, lambda point: point.spec)}
    if len(names) == 2:
        grids = [own for rows in specs.values() for own in _by_model(rows).values()]
        figure, axes = panels(len(grids))
        for panel, own in zip(axes, grids):
            _heat_map(figure, panel, own, f"{own[0].spec}: " * (len(specs) > 1) + own[0].model)
        return figure
    figure, axes = panels(len(specs), 4.4)
    for panel, (spec, rows) in zip(axes, specs.items()):
        sweep_curves(panel, rows)
        panel.set_title(spec)
    return figure


def sweep_curves(axes: Axes, points: Sequence[SweepPoint]) -> None:
    (name,) = points[0].parameters
    for model, own in _by_model(points).items():
        own.sort(key=lambda point: point.parameters[name])
        across = [point.parameters[name] for point in own]
        (line,) = axes.plot(
            across,
            [_height(point)[1] for point in own],
            gid=model,
            marker="o" if len(own) <= 25 else "",
            markersize=3,
        )
        if any(point.measures.unavailability_bounds for point in own):
            ends = np.array(
                [
                    point.measures.unavailability_bounds or (point.measures.unavailability,) * 2
                    for point in own
                ]
            )
            axes.fill_between(
                across, *(ends.T * MINUTES_PER_YEAR), color=line.get_color(), alpha=0.2
            )
    steps = np.diff(across)
    if len(steps) > 1 and min(across) > 0 and steps[-1] > 3 * steps[0]:
        scale(axes, "x", across, 5)
    scale(axes, "y", [_height(point)[1] for point in points], 10)
    axes.set(xlabel=_axis_label(points[0], name), ylabel=_height(points[0])[0])
    _legend(axes)


def _heat_map(figure: Figure, axes: Axes, points: list[SweepPoint], title: str) -> None:
    names = list(points[0].parameters)
    across, upward = (sorted({point.parameters[name] for point in points}) for name in names)
    grid = np.zeros((len(upward), len(across)))
    for point in points:
        grid[upward.index(point.parameters[names[1]]), across.index(point.parameters[names[0]])] = (
            _height(point)[1]
        )
    wide = grid.min() > 0 and grid.max() > 10 * grid.min()
    image = axes.imshow(
        grid, origin="lower", aspect="auto", cmap="viridis_r", norm=LogNorm() if wide else None
    )
    for axis, values, name in ((axes.xaxis, across, names[0]), (axes.yaxis, upward, names[1])):
        step = math.ceil(len(values) / 7)
        axis.set_ticks(
            range(0, len(values), step),
            [numbers.plain(float(f"{value:.3g}")) for value in values[::step]],
        )
        axis.set_label_text(_axis_label(points[0], name))
    axes.grid(False)
    axes.set_title(title)
    bar = figure.colorbar(image, ax=axes, label=_height(points[0])[0])
    if wide:
        _log_ticks(bar.ax.yaxis, grid.max() / grid.min())


def reliability_curves(
    axes: Axes, points: Sequence[TimePoint], measure: str, label: str, factor: float = 1.0
) -> None:
    for model, own in _by_model(points).items():
        own.sort(key=lambda point: point.time_hours)
        values = [
            factor * getattr(point, measure) or (np.nan if measure != "reliability" else 0)
            for point in own
        ]
        axes.plot(
            [point.time_hours for point in own],
            values,
            gid=model,
            marker="o" if len(own) <= 25 else "",
            markersize=3,
        )
    if measure != "reliability":
        scale(axes, "y", [factor * getattr(point, measure) for point in points])
    axes.set(xlabel="Time (hours)", ylabel=label)
    _legend(axes)


def reliability(points: Sequence[TimePoint]) -> Figure:
    figure, axes = panels(3, 4.2, 3)
    reliability_curves(axes[0], points, "reliability", "Reliability R(t)")
    reliability_curves(axes[1], points, "unreliability", "Chance of having failed, 1 - R(t)")
    reliability_curves(
        axes[2],
        points,
        "unavailability",
        "Unavailability at that time (minutes per year)",
        MINUTES_PER_YEAR,
    )
    return figure


def risk(rows: Sequence[Risk]) -> Figure:
    figure, (axes,) = panels(1, 4.4)
    for row in rows:
        tail = np.array([pair for pair in row.tail if pair[1] >= row.probability / 300]).reshape(
            -1, 2
        )
        axes.plot(tail[:, 0], 100 * tail[:, 1], gid=row.model)
    axes.axvline(rows[0].max_downtime_minutes, color="black", linestyle=":", gid="the budget")
    scale(axes, "y", [100 * chance for row in rows for _, chance in row.tail], 10)
    axes.set(
        xlim=0,
        xlabel=f"Downtime in {numbers.parameter(rows[0].window_hours, 1)} (minutes)",
        ylabel="Chance of more than that (%)",
        title="Risk of exceeding a downtime budget",
    )
    _legend(axes)
    return figure


def survival(rows: Sequence[Survival]) -> Figure:
    failed, hosts = f"Failed ratio of {rows[0].fail} elements", "Hosts reachable (ASR)"
    views = [
        ("ratio", failed, "asr", hosts),
        ("normalized_time", "Time (mean lifetimes of an element)", "asr", hosts),
        ("ratio", failed, "sc", "Pairs connected (SC)"),
    ]
    views += [
        ("ratio", failed, name, label)
        for name, label in (
            ("path_length", "Mean path length (hops)"),
            ("rcr", "Capacity left (RCR)"),
        )
        if getattr(rows[0], name) is not None
    ]
    firsts = [own[0] for own in _by_model(rows).values() if own[0].normalized_mttf]
    figure, axes = panels(len(views) + bool(firsts), 3.8)
    for panel, (across, across_label, name, label) in zip(axes, views):
        for model, own in _by_model(rows).items():
            table = np.array(
                sorted(
                    [
                        getattr(row, key) or 0
                        for key in (across, name, f"{name}_low", f"{name}_high")
                    ]
                    for row in own
                    if getattr(row, name) is not None
                )
            ).reshape(-1, 4)
            (line,) = panel.plot(table[:, 0], table[:, 1], gid=model, marker="o", markersize=3)
            panel.fill_between(
                table[:, 0], table[:, 2], table[:, 3], color=line.get_color(), alpha=0.2
            )
        panel.set(xlabel=across_label, ylabel=label)
    _legend(axes[0])
    if firsts:
        bars(
            axes[-1],
            [row.model for row in firsts],
            [row.normalized_mttf for row in firsts],
            [numbers.number(row.normalized_mttf) for row in firsts],
            _COLOURS,
        )
        axes[-1].set_xlabel("Time to the first lost host (mean lifetimes of an element)")
    return figure
