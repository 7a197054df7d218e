"""What `seek` shows."""

from collections.abc import Sequence

from dcrel.analysis.seek import Threshold
from dcrel.display import numbers
from dcrel.display.formats.table import Block, Table
from dcrel.display.measures import BRIEF, brief, provenance


def _where_met(row: Threshold) -> list[str]:
    """Return the words and the value for where the targets are met, rounded to that side."""
    if row.value is None:
        return ["at no value" if row.met == "never" else "at every value", numbers.ABSENT]
    if row.other_end is None:
        return [row.met, numbers.parameter_towards(row.value, row.power, row.met == "at or above")]
    if row.other_end == row.value:
        return ["only at", numbers.parameter(row.value, row.power)]
    low, high = sorted((row.value, row.other_end))
    ends = (
        numbers.parameter_towards(low, row.power, upward=True),
        numbers.parameter_towards(high, row.power, upward=False),
    )
    return ["from", " to ".join(ends)]


def _closest(rows: Sequence[Threshold]) -> Table:
    cells = [
        [row.model, numbers.parameter(row.best_value, row.power), *brief(row.best)]
        for row in rows
        if row.best
    ]
    return Table("The best within reach", ["Model", "Value", *BRIEF], cells)


def blocks(rows: Sequence[Threshold]) -> list[Block]:
    """Return the table of the thresholds, and of the best value where no value will do."""
    cells = [
        [
            row.model,
            *_where_met(row),
            numbers.parameter(row.present, row.power),
            *brief(row.measures),
        ]
        for row in rows
    ]
    headers = ["Model", "Targets are met", "Value", "Now", *BRIEF]
    results = [(row.model, solved) for row in rows if (solved := row.measures or row.best)]
    return [
        Table(f"What {rows[0].param} must be", headers, cells, 2),
        _closest(rows),
        *(provenance(results) if results else []),
    ]
