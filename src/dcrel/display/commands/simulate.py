"""What `simulate` shows."""

from collections.abc import Iterator, Sequence

from dcrel.analysis.simulate import Interval
from dcrel.certainty import Certainty, is_wide
from dcrel.display import numbers
from dcrel.display.formats.table import Block, Table
from dcrel.display.measures import stand_in_notes
from dcrel.display.numbers import Format


def _interval_cells(row: Interval) -> Iterator[list[str]]:
    """Yield the table's rows for a measure, without the estimate if its interval is wide."""

    def cells(measure: str, shown: Format, low: float, high: float) -> list[str]:
        if row.certainty == Certainty.STAND_IN:
            return [row.model, measure, f"?{shown(row.estimate)}", numbers.ABSENT, numbers.ABSENT]
        estimate = numbers.ABSENT if is_wide(row.low, row.high) else shown(row.estimate)
        return [row.model, measure, estimate, shown(low), shown(high)]

    if row.measure == "unavailability":
        yield cells("availability", numbers.availability, row.high, row.low)
    if row.measure not in ("availability", "failure_frequency"):
        yield cells(row.measure, lambda each: numbers.number(each, 5), row.low, row.high)


def blocks(rows: Sequence[Interval]) -> list[Block]:
    """Return the table of the steady-state estimates and their intervals."""
    cells = [line for row in rows for line in _interval_cells(row)]
    methods = dict.fromkeys(f"{row.model}: {row.method}." for row in rows)
    return [
        Table("Long run, by simulation", ["Model", "Measure", "Estimate", "Low", "High"], cells, 2),
        *stand_in_notes(row.certainty for row in rows),
        "\n".join(methods),
    ]
