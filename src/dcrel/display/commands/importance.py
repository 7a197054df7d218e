"""What `importance` shows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from dcrel.analysis.importance import Importance
from dcrel.display import numbers
from dcrel.display.charts.bars import ranking
from dcrel.display.formats.table import Block, Table
from dcrel.display.measures import by_model, shortened
from dcrel.errors import only_if

if TYPE_CHECKING:
    from matplotlib.figure import Figure


# Figures are compared and ranked in these formats, so that rounding error neither parts equivalent
# parts nor reorders equal shares.
_COMPARED_AS = ".7e"
_RANKED_AS = ".9g"
_GROUPED = (
    "Like parts share a row, with the figures of each one. The criticality of all is their sum, "
    "which can pass 100% where they are down together."
)


def _class_of(row: Importance) -> tuple[str, ...]:
    """Return the key of a part's equivalence class. A row that is already lumped stays alone."""
    figures = (format(each or 0, _COMPARED_AS) for each in (row.unavailability, row.birnbaum))
    pattern = re.sub(r"\d+", "0", row.component)
    return row.model, pattern, *figures, only_if(row.count > 1, row.component)


def share(row: Importance) -> float:
    """Return the criticality of all the parts that the row stands for."""
    return row.count * (row.criticality or 0)


def grouped(rows: Sequence[Importance]) -> list[Importance]:
    """Lump the parts that have the same figures, and whose names differ only in their numbers."""
    groups: dict[tuple[str, ...], list[Importance]] = {}
    for row in rows:
        groups.setdefault(_class_of(row), []).append(row)
    merged = [
        replace(
            first, component=f"{first.component} and {len(rest):,} like it", count=1 + len(rest)
        )
        if rest
        else first
        for first, *rest in groups.values()
    ]
    return [
        row
        for of_model in by_model(merged).values()
        for row in sorted(of_model, key=lambda row: -float(format(share(row), _RANKED_AS)))
    ]


def _table(model: str, rows: list[Importance]) -> Table:
    several = any(row.count > 1 for row in rows)
    cells = [
        [
            row.component,
            numbers.scientific(row.unavailability),
            numbers.scientific(row.birnbaum),
            numbers.probability(share(row)) if several else numbers.percent(row.criticality),
            numbers.number(row.raw, 4),
            "infinite" if row.rrw is None and row.raw else numbers.number(row.rrw, 4),
        ]
        for row in rows
    ]
    critical = "Criticality of all" if several else "Criticality"
    headers = ["Part", "Unavailability", "Birnbaum", critical, "RAW", "RRW"]
    return Table(f"Parts of {model}, the most critical first", headers, cells)


def blocks(rows: Sequence[Importance]) -> list[Block]:
    """Return a table of each model's parts, the most critical first."""
    rows = grouped(rows)
    tables = [block for each in by_model(rows).items() for block in shortened(_table(*each))]
    return [*tables, _GROUPED] if any(row.count > 1 for row in rows) else tables


def chart(rows: Sequence[Importance]) -> Figure:
    """Return a ranking of each model's parts by their criticality."""
    return ranking(
        [row for row in grouped(rows) if share(row)] or grouped(rows),
        lambda row: row.component,
        lambda row: 100 * share(row),
        "Criticality (% of downtime)",
    )
