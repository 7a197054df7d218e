"""What `fmea` shows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from dcrel.analysis.fmea import MOST_MARGIN, FailureMode
from dcrel.display import numbers
from dcrel.display.charts.bars import ranking
from dcrel.display.formats.table import Block, Table, time_cell
from dcrel.display.measures import by_model, probability
from dcrel.errors import counted, listing, only_if
from dcrel.expressions.units import HOURS_PER_YEAR
from dcrel.hierarchy.equipment.nodes import PartKind

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Figures are compared to so many digits, so that rounding does not part like parts.
_COMPARED_AS = ".6e"
# A table names so many of the parts that become single points.
_MOST_NAMED = 4
_LEGEND = {
    "Part": "Like parts share a row, as x4.",
    "Margin": "Margin: how many more parts must fail with it; 0 is a single point.",
    "Share": "Share: of the downtime that would go if it never failed, summed over like parts. "
    "An outage counts for each part that it needs, so the shares can add up to more than 100%.",
    "Without it": "Without it: the downtime per year while it is out.",
    "Lost": "Lost: of its graph's targets or flow, while it alone is down.",
}
# A smaller share of the downtime is shown only as being below this.
_LEAST_SHARE = 1e-4


def folded(rows: Sequence[FailureMode]) -> list[FailureMode]:
    """Give one row to the parts with the same figures whose names differ only in their numbers."""
    groups: dict[object, list[FailureMode]] = {}
    for row in rows:
        figures = (row.failures_per_year, row.unavailability_without, row.downtime_share, row.lost)
        rounded = tuple(format(each or 0, _COMPARED_AS) for each in figures)
        key = (
            row.model,
            re.sub(r"\d+", "0", row.part),
            row.kind,
            row.margin,
            len(row.then_single),
            rounded,
        )
        groups.setdefault(key, []).append(row)
    merged = [replace(own[0], count=sum(row.count for row in own)) for own in groups.values()]
    return [
        row
        for own in by_model(merged).values()
        for row in sorted(
            own, key=lambda row: (not row.single_point, -float(format(share(row), _COMPARED_AS)))
        )
    ]


def share(row: FailureMode) -> float:
    """Return the share of the downtime of all the parts that the row stands for."""
    return row.count * (row.downtime_share or 0)


def name(row: FailureMode) -> str:
    """Return the part's address, with the number of those like it, and marked if it is a net."""
    like = only_if(row.count > 1, f" x{row.count:,}")
    return row.part + only_if(row.kind == PartKind.NET, " (closed net)") + like


def _table(model: str, rows: list[FailureMode]) -> Table:
    columns = {
        "Part": [name(row) for row in rows],
        "Margin": [f">{MOST_MARGIN}" if row.margin is None else str(row.margin) for row in rows],
    }
    if any(row.failures_per_year is not None for row in rows):
        columns["Failures a year"] = [numbers.number(row.failures_per_year, 2) for row in rows]
        columns["MTTR"] = [time_cell(row.mttr_hours) for row in rows]
    if any(row.unavailability_without is not None for row in rows):
        columns["Share"] = [_share(row) for row in rows]
        columns["Without it"] = [_without(row) for row in rows]
    if any(row.lost for row in rows):
        columns["Lost"] = [probability(row.lost) for row in rows]
    return Table(
        f"What each part's failure does to {model}",
        list(columns),
        [*map(list, zip(*columns.values()))],
    )


def _share(row: FailureMode) -> str:
    if row.downtime_share is None:
        return numbers.ABSENT
    if 0 < share(row) < _LEAST_SHARE:
        return f"< {100 * _LEAST_SHARE:g}%"
    return f"{numbers.number(100 * share(row))}%"


def _without(row: FailureMode) -> str:
    if row.unavailability_without is None:
        return numbers.ABSENT
    return (
        "down"
        if row.unavailability_without == 1
        else numbers.duration(row.unavailability_without * HOURS_PER_YEAR)
    )


def _then_single(model: str, rows: list[FailureMode]) -> list[Block]:
    cells = [[name(row), listing(row.then_single, _MOST_NAMED)] for row in rows if row.then_single]
    headers = ["While this is down", "These are single points"]
    return (
        [Table(f"One failure from an outage of {model}", headers, cells, words=(headers[1],))]
        if cells
        else []
    )


def _blast_radius(rows: Sequence[FailureMode]) -> list[Block]:
    """Return which of several top models each single point takes down."""
    taken: dict[str, list[str]] = {}
    for row in rows:
        if row.single_point:
            taken.setdefault(name(row), []).append(row.model)
    ranked = sorted(taken.items(), key=lambda pair: -len(pair[1]))
    cells = [[part, ", ".join(models)] for part, models in ranked]
    return (
        [Table("What each single point takes down", ["Part", "Models"], cells, words=("Models",))]
        if cells
        else []
    )


def summary(model: str, rows: Sequence[FailureMode]) -> str:
    """Say how many single points a model has. Common causes are counted apart."""
    singles = [row for row in rows if row.single_point]
    causes = sum(row.count for row in singles if row.kind == PartKind.COMMON_CAUSE)
    count = sum(row.count for row in singles) - causes
    found = counted(count, "single point") if count else "no single point"
    return (
        f"{model} has {found} of failure"
        + only_if(causes, f", and {counted(causes, 'common cause')} that can take it down")
        + "."
    )


def blocks(rows: Sequence[FailureMode]) -> list[Block]:
    """Return the tables of each model, in which like parts share a row."""
    shown: list[Block] = []
    models = by_model(folded(rows))
    for model, own in models.items():
        shown += [summary(model, own), _table(model, own), *_then_single(model, own)]
    if len(models) > 1:
        shown += _blast_radius([row for own in models.values() for row in own])
    headers = {header for each in shown if isinstance(each, Table) for header in each.headers}
    return [*shown, " ".join(text for header, text in _LEGEND.items() if header in headers)]


def chart(rows: Sequence[FailureMode]) -> Figure:
    """Return a ranking of the parts by their share of the downtime."""
    return ranking(
        sorted((row for row in folded(rows) if row.downtime_share), key=lambda row: -share(row)),
        lambda row: name(row) + only_if(row.single_point, ": a single point"),
        lambda row: 100 * share(row),
        "Share of the downtime (%)",
    )
