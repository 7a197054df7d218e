"""What `sensitivity` shows, and the short form of it that `solve` does."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from dcrel.analysis.heading import Heading
from dcrel.analysis.levers import rounded_for_ranking
from dcrel.analysis.sensitivity import Sensitivity
from dcrel.display import numbers
from dcrel.display.charts.bars import MOST_BARS
from dcrel.display.charts.canvas import COLOURS, DOWNTIME, panels
from dcrel.display.formats.table import Block, Table, time_cell
from dcrel.display.measures import by_model, shortened
from dcrel.errors import listing, only_if
from dcrel.expressions.units import HOURS_PER_YEAR, MINUTES_PER_YEAR

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The summary takes this many parameters of each model, and sets the models side by side...
_LEADERS = 6
# ...unless they are more than this, which is about what fits across a screen...
_MOST_MODELS = 6
# ...or their leaders together are more than this, which is no longer a summary.
_MOST_PARAMETERS = 10
# It then lists this many for each model instead.
_LISTED_LEADERS = 3
# With more models than this side by side, effects have two decimals, to keep the columns narrow.
_FEW_MODELS = 3
# An effect below this would read as 0.00%.
_LEAST_EFFECT = 0.005
_BY_DOWNTIME = "* An availability. The change is for 1% more of its downtime."


def _effect(row: Sensitivity | None) -> str:
    if row is None or row.effect is None:
        return numbers.ABSENT
    return numbers.percent(row.effect / 100, signed=True)


def _name(row: Sensitivity) -> str:
    return row.param + only_if(row.varied == "downtime", " *")


def shown_value(row: Sensitivity, value: float | None) -> str:
    """Return a value of the row's parameter as a person would type it."""
    if row.is_of_a_model and value is not None:
        return numbers.availability(1 - value)
    if row.varied == "downtime" and value is not None:
        return numbers.typed_availability(1 - value)
    return numbers.parameter(value, row.power)


def _footnote(rows: Iterable[Sensitivity]) -> list[Block]:
    return [_BY_DOWNTIME] if any(row.varied == "downtime" for row in rows) else []


def leading(ranked: Sequence[Sensitivity], most: int) -> dict[str, list[Sensitivity]]:
    """Return each model's first rows, without those that round to nothing beside a larger one."""
    leaders = {}
    for model, rows in by_model([row for row in ranked if row.effect], most).items():
        leaders[model] = [row for row in rows if abs(row.effect or 0) >= _LEAST_EFFECT] or rows
    return leaders


def what_matters(ranked: Sequence[Sensitivity]) -> list[Block]:
    """Return a table of the leading parameters, with the models side by side if they are few."""
    title = "What matters most: change in downtime when a parameter grows by 1%"
    groups = by_model(ranked)
    # The table is in the order of each parameter's strongest effect, on whichever model that is.
    strongest = sorted(
        (row for rows in leading(ranked, _LEADERS).values() for row in rows),
        key=lambda row: -rounded_for_ranking(abs(row.effect or 0)),
    )
    leaders = {row.param: row for row in strongest}
    if len(groups) > _MOST_MODELS or len(leaders) > _MOST_PARAMETERS:
        shown = [row for group in leading(ranked, _LISTED_LEADERS).values() for row in group]
        rows = [[row.model, _name(row), shown_value(row, row.value), _effect(row)] for row in shown]
        table = Table(title, ["Model", "Parameter", "Value", "Downtime"], rows, keys=2)
        return [*shortened(table), *_footnote(shown)]
    cells = {(row.model, row.param): row for row in ranked if row.param in leaders}

    def short(row: Sensitivity | None) -> str:
        if row and row.effect is not None and len(groups) > _FEW_MODELS:
            return f"{row.effect:+.2f}%"
        return _effect(row)

    rows = [
        [
            _name(row),
            shown_value(row, row.value),
            *(short(cells.get((model, name))) for model in groups),
        ]
        for name, row in leaders.items()
    ]
    return [Table(title, ["Parameter", "Value", *groups], rows), *_footnote(leaders.values())]


def _range_table(model: str, rows: list[Sensitivity]) -> Table:
    cells = [
        [
            row.param,
            *(shown_value(row, end) for end in (row.param_low, row.param_high)),
            numbers.scientific(row.index),
            time_cell(HOURS_PER_YEAR * (row.unavailability_min or 0)),
            time_cell(HOURS_PER_YEAR * (row.unavailability_max or 0)),
        ]
        for row in rows
    ]
    headers = ["Parameter", "From", "To", "Index", "Least downtime", "Most downtime"]
    return Table(f"Sensitivity of {model}", headers, cells)


def _derivative_table(model: str, rows: list[Sensitivity]) -> Table:
    cells = [
        [
            _name(row),
            shown_value(row, row.value),
            _effect(row),
            *map(numbers.scientific, (row.derivative, row.scaled)),
        ]
        for row in rows
    ]
    headers = ["Parameter", "Value", "Downtime for +1%", "Derivative", "Scaled"]
    return Table(f"Sensitivity of {model}", headers, cells)


def blocks(rows: Sequence[Sensitivity]) -> list[Block]:
    """Return each model's table of derivatives, or of range indices if those were asked for."""
    if rows[0].param_low is not None:
        return [
            *(_range_table(*each) for each in by_model(rows).items()),
            "Index: (highest - lowest) / highest availability as the parameter alone goes "
            "over its range, by default -50% to +50% of its value, or of its downtime if it is an "
            "availability. Downtime is per year.",
        ]
    return [
        *(_derivative_table(*each) for each in by_model(rows).items()),
        *_footnote(rows),
        "Derivative: of the availability, by the parameter in hours or per hour. Scaled: "
        "that, times the parameter over the availability. Method: "
        f"{listing(dict.fromkeys(row.method for row in rows))}.",
    ]


def tornado(axes: Axes, rows: list[Sensitivity], limit: float | None = None) -> None:
    """Draw what each parameter of one model does to its downtime, either way."""
    places = range(len(rows))
    if rows[0].param_low is None:
        effects = np.array([row.effect or 0 for row in rows])
        axes.barh(places, effects, color=COLOURS[1], label="parameter +1%")
        axes.barh(places, -effects, color=COLOURS[0], label="parameter -1%")
        axes.set_xlabel("Change in downtime (%)")
    else:
        base = rows[0].unavailability * MINUTES_PER_YEAR
        for ends, colour, label in (
            ([row.unavailability_max for row in rows], COLOURS[1], "worst in its range"),
            ([row.unavailability_min for row in rows], COLOURS[0], "best in its range"),
        ):
            widths = np.array(ends) * MINUTES_PER_YEAR - base
            axes.barh(places, widths, left=base, color=colour, label=label)
        if limit:
            axes.vlines(limit, -0.5, len(rows) - 0.5, "black", "--", label="SLA", linewidth=1)
        axes.set_xlabel(DOWNTIME)
    names = [
        row.param + only_if(row.varied == "downtime" and row.param_low is None, "\n(its downtime)")
        for row in rows
    ]
    axes.set_yticks(places, names)
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 1.0), ncols=3, columnspacing=1)
    axes.set(ylim=(len(rows) - 0.4, -1.6), title=f"What moves {rows[0].model}")


def chart(rows: Sequence[Sensitivity], heading: Heading) -> Figure:
    """Return a tornado chart for each model."""
    groups = by_model(rows, MOST_BARS)
    figure, axes = panels(len(groups), 1.8 + 0.25 * max(map(len, groups.values())))
    for panel, group in zip(axes, groups.values()):
        tornado(panel, group, heading.minutes(group[0].model))
    return figure
