"""What all charts share. They are drawn without pyplot, so no display is needed."""

from __future__ import annotations

import io
import math
import re
import textwrap
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from dcrel.display import numbers
from dcrel.display.files import write_whole
from dcrel.errors import InputError, listing
from dcrel.expressions.units import HOURS_PER_YEAR

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#444444"]
_DASHES = ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), "-"]
_STYLE = {
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 11,
    "axes.formatter.useoffset": False,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "dcrel",
}
DOWNTIME = "Downtime (minutes per year)"
# A curve marks its points if it has at most this many. More markers would hide the line.
MARKED_POINTS = 25
# More panels than this are too small to read on one screen.
_MOST_PANELS = 12
# The resolution of a picture trades sharp text against the size of the file.
_DOTS_PER_INCH = 130
# A large picture gets a lower resolution, so that no side has more pixels than this. Some viewers
# and some versions of matplotlib fail on sides beyond 2^15 or 2^16.
_LONGEST_SIDE = 30_000
# The same for its area, which at four bytes a pixel takes 200 MB to draw.
_MOST_PIXELS = 50_000_000
# About this many characters of a bold title fit in an inch.
_TITLE_CHARACTERS = 9
# An axis is logarithmic once its values are this ratio apart. Curves need less, as their shape is
# what counts. Bars need more, as on such an axis their lengths no longer compare.
LOG_SPAN_OF_CURVES = 10
_LOG_SPAN = 30
LOG_SPAN_OF_BARS = 100
# Below this ratio, powers of ten alone would give an axis only two or three ticks.
_FEW_DECADES = 300
# A tick's label groups its thousands between these, and beyond them is shorter with an exponent.
_GROUPED_TICKS = (1e3, 1e7)
# A line of the SLA names this many models, so that its label fits in the panel.
_MOST_NAMES = 3
# For each unit of an axis: the hours from which it is used, its size in hours, and its name.
# A unit is used once the axis holds a few of it.
_TIME_UNITS = (
    (2 * HOURS_PER_YEAR, HOURS_PER_YEAR, "years"),
    (5 * 24, 24.0, "days"),
    (2, 1.0, "hours"),
)


def rendered(draw: Callable[[], Figure], kind: str, title: str = "") -> bytes:
    """Draw in the common style, and return the picture in that kind: png, svg or pdf."""
    from matplotlib import style
    from matplotlib.rcsetup import cycler

    content = io.BytesIO()
    lines = cycler(color=COLOURS) + cycler(linestyle=_DASHES)
    with style.context(_STYLE | {"axes.prop_cycle": lines}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = draw()
        if title:
            lines_of_title = wrapped(title, int(_TITLE_CHARACTERS * figure.get_figwidth()), 2)
            figure.suptitle(lines_of_title, fontweight="bold")
            figure.set_figheight(figure.get_figheight() + 0.3)
        width, height = figure.get_size_inches()
        dots = min(
            _DOTS_PER_INCH,
            _LONGEST_SIDE / max(width, height),
            math.sqrt(_MOST_PIXELS / width / height),
        )
        undated = {"Date": None} if kind == "svg" else None
        figure.savefig(content, format=kind, dpi=dots, metadata=undated)
    picture = content.getvalue()
    # XML cannot hold control characters, and a name may.
    return re.sub(rb"[\x00-\x08\x0b-\x1f]", b"?", picture) if kind == "svg" else picture


def save(path: Path, draw: Callable[[], Figure], title: str = "") -> None:
    """Draw a picture, and write it in the format that the file's name ends in."""
    write_whole(path, rendered(draw, path.suffix[1:].lower(), title))


def wrapped(text: str, width: int, lines: int) -> str:
    """Return the text wrapped to a width, and cut after that many lines."""
    return textwrap.fill(text, width, max_lines=lines, placeholder=" ...", break_on_hyphens=False)


def panels(count: int, height: float = 4.0, across: int = 2) -> tuple[Figure, list[Axes]]:
    """Return a figure of `count` panels, each `height` inches, in rows of at most `across`."""
    from matplotlib.figure import Figure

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


def scale(
    axes: Axes, which: Literal["x", "y"], values: Sequence[float], span: float = _LOG_SPAN
) -> None:
    """Make an axis logarithmic if the values span enough for that to help."""
    positive = [value for value in values if value > 0]
    if positive and max(positive) >= span * min(positive):
        set_scale = axes.set_xscale if which == "x" else axes.set_yscale
        set_scale("log")
        log_ticks(axes.xaxis if which == "x" else axes.yaxis, max(positive) / min(positive))


def log_ticks(axis: Axis, ratio: float) -> None:
    """Label a logarithmic axis, whose ends are `ratio` apart, with plain numbers."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    def label(value: float, _: object) -> str:
        if value < _GROUPED_TICKS[0]:
            return numbers.plain(value, 3)
        return f"{value:,.0f}" if value < _GROUPED_TICKS[1] else numbers.scientific(value, 1)

    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if ratio < _FEW_DECADES else (1,)))
    axis.set_major_formatter(FuncFormatter(label))
    axis.set_minor_formatter(NullFormatter())


def legend(axes: Axes) -> None:
    """Name each line by its `gid`, as matplotlib hides a label that starts with an underscore."""
    lines = [line for line in axes.lines if line.get_gid()]
    axes.legend(lines, [str(line.get_gid()) for line in lines])
    for line in lines:
        line.set_gid("")


def limit_lines(axes: Axes, limits: Mapping[str, float | None], left: bool = False) -> list[float]:
    """Draw a named, level line for each limit of some models, and return their heights."""
    heights = {limit: None for limit in limits.values() if limit}
    for height in heights:
        models = [model for model, limit in limits.items() if limit == height]
        name = "SLA" if len(models) == len(limits) else f"SLA of {listing(models, _MOST_NAMES)}"
        axes.axhline(height, color="black", linestyle="--", linewidth=1)
        place = axes.get_yaxis_transform()
        across, side = (0.3, "left") if left else (0.995, "right")
        axes.text(across, height, name, transform=place, ha=side, va="bottom", fontsize=9)
    return list(heights)


def time_unit(hours: Sequence[float]) -> tuple[float, str]:
    """Return the size in hours and the name of the unit for an axis of time."""
    most = max(hours, default=1.0)
    for least, size, name in _TIME_UNITS:
        if most >= least:
            return size, name
    return 1 / 60, "minutes"
