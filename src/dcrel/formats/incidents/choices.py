"""What a user says about a log."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo

# In place of the unit's column, this says that the whole log is of one thing.
NO_COLUMN = "none"


@dataclass(frozen=True, kw_only=True)
class LogChoices:
    """The options for reading a log. A column that is None is sought by its title and its cells.

    `where` and `planned` map a column to some of its values. `duration_unit` is in seconds.
    `has_many_units` says that more than one unit was watched, so some column must tell them apart.
    `has_least_duration` says that short outages will be left out, so those of no length do no harm.
    """

    start: str | None = None
    end: str | None = None
    duration: str | None = None
    unit: str | None = None
    by: str | None = None
    state: str | None = None
    failures: str | None = None
    in_service: str | None = None
    down: Sequence[str] = ()
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    planned: Mapping[str, Sequence[str]] = field(default_factory=dict)
    day_first: bool | None = None
    decimal_comma: bool | None = None
    zone: tzinfo | None = None
    duration_unit: float | None = None
    has_many_units: bool = False
    has_least_duration: bool = False
