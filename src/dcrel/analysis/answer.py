"""The shape that all answers share, and how their fields become the keys of rows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Generic, TypeVar

from dcrel.certainty import Known
from dcrel.errors import Problem
from dcrel.tape import Value

Row = TypeVar("Row")


@dataclass(frozen=True)
class Answer(Generic[Row]):
    """The rows of an analysis. `notes` say how to read them.

    `complete` is False if sampling was cut short before it reached its precision.
    """

    rows: tuple[Row, ...]
    notes: tuple[str, ...] = ()
    warnings: tuple[Problem, ...] = ()
    complete: bool = True


class InRows(Enum):
    """How a field of a result becomes the keys of a row, where it is not simply one key."""

    HIDDEN = auto()  # For tables and charts alone.
    ADDED = auto()  # Newer than format 1. These go last, so that a CSV's columns do not move.
    MEASURES = auto()
    LAST = auto()  # The keys of another result, if it is there, after all others.
    BOUNDS = auto()
    REWARDS = auto()
    PREFIXED = auto()  # A key for each entry, after the name of the field.
    RANGES = auto()
    PARAMETERS = auto()


def in_rows(how: InRows) -> dict[type[InRows], InRows]:
    """Return the metadata for such a field."""
    return {InRows: how}


NOT_IN_ROWS, ADDED = in_rows(InRows.HIDDEN), in_rows(InRows.ADDED)

# The two ends of a range. None is an end that is infinite.
Range = tuple[float | None, float | None]


def finite(value: Value | float | None, factor: float | None = 1.0) -> float | None:
    """Return the product, or None for what JSON cannot hold."""
    if value is None or factor is None:
        return None
    number = (value.number if isinstance(value, Value) else float(value)) * factor
    return number + 0.0 if math.isfinite(number) else None


def ends_of(known: Known) -> Range:
    """Return the ends of a result's range, or two Nones if it is exact or has no bound."""
    return (finite(known.low), finite(known.high)) if known.has_range else (None, None)


def joined(answers: Sequence[Answer[Row]]) -> Answer[Row]:
    """Return the answers for several specs as one."""
    return Answer(
        rows=tuple(row for answer in answers for row in answer.rows),
        notes=tuple(dict.fromkeys(note for answer in answers for note in answer.notes)),
        warnings=tuple(warning for answer in answers for warning in answer.warnings),
        complete=all(answer.complete for answer in answers),
    )
