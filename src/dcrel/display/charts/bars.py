"""Charts of horizontal bars."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from dcrel.display import numbers
from dcrel.display.charts.canvas import COLOURS, panels, wrapped
from dcrel.display.measures import Row, by_model

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# A panel shows this many bars: enough for the leaders of a ranking, and few enough to read at once.
MOST_BARS = 12
# A label wraps at this many characters, so that it leaves most of the panel to the bar.
_LABEL_WIDTH = 36
# A label is cut after this many lines, as every bar gets the height of the longest.
_LABEL_LINES = 8


def _label(text: str) -> str:
    return wrapped(text, _LABEL_WIDTH, _LABEL_LINES)


def height_for(labels: Sequence[str]) -> float:
    """Return the height in inches of a panel whose bars have these labels."""
    lines = max((_label(each).count("\n") + 1 for each in labels), default=1)
    return 1.4 + (0.11 + 0.17 * lines) * len(labels)


def limit_marks(axes: Axes, limits: Sequence[float | None]) -> None:
    """Draw a stroke across each bar that has a limit."""
    places = [at for at, limit in enumerate(limits) if limit]
    if places:
        ends = [at - 0.48 for at in places], [at + 0.48 for at in places]
        marks = axes.vlines([limits[at] or 0 for at in places], *ends, "black", zorder=1.5)
        axes.figure.legend([marks], ["SLA"], loc="outside lower left")


def bars(
    axes: Axes,
    labels: Sequence[str],
    values: Sequence[float],
    texts: Sequence[str],
    colours: str | Sequence[str] = COLOURS[0],
) -> None:
    """Draw bars from the top down, each with its text at its end."""
    drawn = axes.barh(range(len(labels)), values, color=colours, height=0.7)
    axes.set_yticks(range(len(labels)), [*map(_label, labels)])
    ground = {"facecolor": "white", "edgecolor": "none", "pad": 0.5, "alpha": 0.8}
    axes.bar_label(drawn, texts, padding=3, fontsize=9, bbox=ground)
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    axes.margins(x=0.25)


def ranking(
    rows: Sequence[Row], label: Callable[[Row], str], value: Callable[[Row], float], axis: str
) -> Figure:
    """Return a figure with a panel for each model, and a bar for each of its first rows."""
    groups = by_model(rows, MOST_BARS)
    heights = [height_for([*map(label, group)]) for group in groups.values()]
    figure, axes = panels(len(groups), max(heights, default=0))
    for panel, (model, group) in zip(axes, groups.items()):
        values = [value(row) for row in group]
        bars(panel, [label(row) for row in group], values, [*map(numbers.number, values)])
        panel.set(title=model, xlabel=axis)
    return figure
