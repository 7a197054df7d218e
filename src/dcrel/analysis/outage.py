"""The probability of an outage by a time, as `--at` adds it to other questions."""

from dataclasses import dataclass, field

from dcrel.analysis.answer import ADDED, NOT_IN_ROWS, InRows, ends_of, in_rows
from dcrel.analysis.quantities import quantity, split_list
from dcrel.certainty import Certainty
from dcrel.errors import InputError, Position, located
from dcrel.expressions.dimensions import DURATION
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.transient.first_outage import probability_of_outage

# The hours that a time must stay below, which leaves its products with rates far from overflow.
LATEST = 1e100


@dataclass(frozen=True, kw_only=True)
class Outage:
    """The probability of an outage by a time, with every repair running.

    The two ends are None unless it has a range.
    """

    outage_probability: float = field(metadata=ADDED)
    outage_probability_low: float | None = field(metadata=ADDED)
    outage_probability_high: float | None = field(metadata=ADDED)
    outage_certainty: Certainty = field(metadata=ADDED)
    time_hours: float = field(metadata=NOT_IN_ROWS)


@dataclass(frozen=True, kw_only=True)
class WithOutage:
    """A row that has these keys only where a time was given."""

    outage: Outage | None = field(default=None, metadata=in_rows(InRows.LAST))

    @property
    def outage_probability(self) -> float | None:
        """The probability of an outage by that time, or None if no time was given."""
        return self.outage.outage_probability if self.outage else None


def read_time(at: str | float | None) -> float | None:
    """Return the hours of a single `--at`, or None if there is none."""
    if at is None:
        return None
    if len(split_list(str(at))) > 1 or ".." in str(at):
        raise InputError(
            "give one time here", Position("--at"), "'dcrel reliability' takes several"
        )
    hours = quantity(at, "--at", DURATION)[0].number
    if not 0 <= hours < LATEST:
        raise InputError(
            f"the time must be 0 or more, and below {LATEST:g} hours", Position("--at")
        )
    return hours


def outage_of(results: Results, model: str, hours: float | None) -> Outage | None:
    """Return the probability of an outage by a time.

    It is None without a time, and for a model that has only rewards.
    """
    outcome = results.outcomes[model]
    if hours is None or outcome.down is None:
        return None
    with located(results.spec.models[model].position, f"model '{model}'"):
        known = probability_of_outage(outcome, hours, results.budget, results.sampling.seed).known()
    low, high = ends_of(known)
    return Outage(
        outage_probability=known.single(),
        outage_probability_low=low,
        outage_probability_high=high,
        outage_certainty=known.certainty,
        time_hours=hours,
    )
