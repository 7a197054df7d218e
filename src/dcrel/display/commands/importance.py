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

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_GROUPED = (
    "Like parts share a row, with the figures of each one. The criticality of all is their sum, "
    "which can pass 100% where they are down together."
)


def _likeness(row: Importance) -> tuple[str, ...]:
    figures = (f"{each:.7e}" for each in (row.unavailability, row.birnbaum))
    return row.model, re.sub(r"\d+", "0", row.component), *figures, row.component * (row.count > 1)


def share(row: Importance) -> float:
    """The criticality of all the parts that the row stands for."""
    return row.count * (row.criticality or 0)


def grouped(rows: Sequence[Importance]) -> list[Importance]:
    """Parts with the same figures, whose names differ only in their numbers, as one row."""
    groups: dict[tuple[str, ...], list[Importance]] = {}
    for row in rows:
        groups.setdefault(_likeness(row), []).append(row)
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
        for own in by_model(merged).values()
        for row in sorted(own, key=lambda row: -float(f"{share(row):.9g}"))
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
    rows = grouped(rows)
    return [
        *(block for each in by_model(rows).items() for block in shortened(_table(*each))),
        *[_GROUPED] * any(row.count > 1 for row in rows),
    ]


def chart(rows: Sequence[Importance]) -> Figure:
    return ranking(
        [row for row in grouped(rows) if share(row)] or grouped(rows),
        lambda row: row.component,
        lambda row: 100 * share(row),
        "Criticality (% of downtime)",
    )
