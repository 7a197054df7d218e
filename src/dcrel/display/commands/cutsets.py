"""What `cutsets` shows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from dcrel.analysis.cutsets import CutSet
from dcrel.display import numbers
from dcrel.display.charts.bars import ranking
from dcrel.display.formats.table import Block, Table
from dcrel.display.measures import by_model
from dcrel.expressions.units import MINUTES_PER_YEAR

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _table(model: str, rows: list[CutSet]) -> Table:
    cells = [
        [numbers.scientific(row.probability), str(row.order), ", ".join(row.components) or "(none)"]
        for row in rows
    ]
    first = "smallest" if rows[0].probability is None else "likeliest"
    headers = ["Probability", "Order", "Parts down together"]
    title = f"Minimal cut sets of {model}, the {first} first"
    return Table(title, headers, cells, keys=0, words=("Parts down together",))


def blocks(rows: Sequence[CutSet]) -> list[Block]:
    """Return a table of each model's minimal cut sets."""
    return [_table(*each) for each in by_model(rows).items()]


def chart(rows: Sequence[CutSet]) -> Figure:
    """Return a ranking of the cut sets by the time per year for which all their parts are down."""
    return ranking(
        [row for row in rows if row.probability is not None],
        lambda row: ", ".join(row.components),
        lambda row: (row.probability or 0) * MINUTES_PER_YEAR,
        "All down together (minutes per year)",
    )
