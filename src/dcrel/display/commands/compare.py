"""What `compare` shows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from dcrel.analysis.compare import Comparison
from dcrel.analysis.heading import Heading
from dcrel.display import numbers
from dcrel.display.charts.bars import bars, height_for, limit_marks
from dcrel.display.charts.canvas import COLOURS, DOWNTIME, LOG_SPAN_OF_BARS, panels, scale
from dcrel.display.commands.check import by_design
from dcrel.display.formats.table import Block, Table
from dcrel.display.measures import (
    VERDICTS,
    downtime,
    headline,
    is_vague,
    outage_cell,
    outage_header,
    outage_notes,
    provenance,
)
from dcrel.errors import only_if

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A relative change below this is rounding error between equal designs, and is shown as none.
_ROUNDING = 1e-12


def _design_name(row: Comparison, rows: Sequence[Comparison]) -> str:
    if any(other.spec != row.spec for other in rows):
        return row.spec
    return row.scenario or "(as written)"


def _cells(row: Comparison, rows: Sequence[Comparison], gated: bool) -> list[str]:
    """Return a design's row. The first has its cost, and the others their changes against it."""
    availability, _, minutes, money = headline(row.measures)
    cells = [row.model, _design_name(row, rows), availability, minutes]
    if (row.spec, row.scenario) == (rows[0].spec, rows[0].scenario):
        return [*cells, "", money, ""]
    growth = None if is_vague(row.measures) else row.downtime_change
    if growth is not None and abs(growth) < _ROUNDING:
        growth = 0.0
    if growth is not None and row.cost_change is not None:
        cost = row.measures.downtime_cost_per_year or 0
        more = 0.0 if abs(row.cost_change) < _ROUNDING * cost else row.cost_change
        money = only_if(more > 0, "+") + numbers.money(more + 0.0)  # The sum is never -0.0.
    change = numbers.percent(growth, True)
    return [*cells, change, money, VERDICTS[row.passed] if gated else ""]


def blocks(rows: Sequence[Comparison], gated: bool) -> list[Block]:
    """Return the table of the designs, with a verdict for each if they are `gated`."""
    order = list(dict.fromkeys(row.model for row in rows))
    designs = {(row.spec, row.scenario) for row in rows}
    same_names = len(order) < len(rows) and len(designs) < len(rows)
    shown = sorted(rows, key=lambda row: order.index(row.model)) if same_names else rows
    cells = [_cells(row, rows, gated) for row in shown]
    headers = [
        "Model",
        "Design",
        "Availability",
        "Downtime per year",
        "Change",
        "Cost a year, or its change",
        "Result",
    ]
    if outage := next((row.outage for row in rows if row.outage), None):
        headers.insert(2, outage_header(outage))
        for line, row in zip(cells, shown):
            line.insert(2, outage_cell(row.outage))
    table = Table("Designs, against the first", headers, cells, keys=2, words=("Result",))
    judged = [(_design_name(row, rows), row.redundancy.verdicts) for row in shown if row.redundancy]
    return [
        *([table] if not judged or any(row.measures.down for row in rows) else []),
        *by_design(judged),
        *outage_notes(row.outage for row in rows),
        *provenance((row.model, row.measures) for row in rows),
    ]


def chart(rows: Sequence[Comparison], heading: Callable[[Comparison], Heading]) -> Figure:
    """Return a bar for the downtime of each model in each design, coloured by the design."""
    rows = [row for row in rows if row.measures.downtime_minutes_per_year is not None]
    models = list(dict.fromkeys(row.model for row in rows))
    designs = list(dict.fromkeys(_design_name(row, rows) for row in rows))
    ordered = sorted(rows, key=lambda row: models.index(row.model))
    values = [row.measures.downtime_minutes_per_year or 0 for row in ordered]
    texts = [
        downtime(row.measures)
        + (f" ({numbers.percent(row.downtime_change, True)})" if row.downtime_change else "")
        for row in ordered
    ]
    labels = [
        only_if(len(models) > 1, f"{row.model}, ") + _design_name(row, rows) for row in ordered
    ]
    figure, (axes,) = panels(min(1, len(rows)), height_for(labels) + 0.2)
    limit_marks(axes, [heading(row).minutes(row.model) for row in ordered])
    bars(
        axes,
        labels,
        values,
        texts,
        [COLOURS[designs.index(_design_name(row, rows)) % len(COLOURS)] for row in ordered],
    )
    scale(axes, "x", values, LOG_SPAN_OF_BARS)
    axes.set(xlabel=DOWNTIME, title="Designs, against the first")
    return figure
