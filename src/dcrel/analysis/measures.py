"""The steady-state results of one model, as every question reports them."""

import math
from dataclasses import dataclass, field

from dcrel.analysis.answer import ADDED, NOT_IN_ROWS, InRows, Range, ends_of, finite, in_rows
from dcrel.analysis.costs import cost_per_minute
from dcrel.certainty import Certainty, Known
from dcrel.expressions.units import HOURS_PER_YEAR, MINUTES_PER_YEAR
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.outcome import Method, Outcome


@dataclass(frozen=True, kw_only=True)
class Measures:
    """The steady-state results of one model. What is absent or infinite is None.

    `certainty` is that of the least certain of them. `ranges` has the two ends of each frequency,
    time and reward that has a range, under its key in rows. Where those are more than a factor of
    two apart, the measure itself is the pessimistic one.
    """

    type: str
    method: str
    states: int | None
    availability: float | None
    unavailability: float | None
    unavailability_bounds: tuple[float, float] | None = field(metadata=in_rows(InRows.BOUNDS))
    bounds_kind: str | None
    nines: float | None
    downtime_minutes_per_year: float | None
    downtime_cost_per_year: float | None
    failures_per_year: float | None
    mttf_eq_hours: float | None
    mttr_eq_hours: float | None
    rewards: dict[str, float] = field(metadata=in_rows(InRows.REWARDS))
    certainty: Certainty = field(metadata=ADDED)
    ranges: dict[str, Range] = field(metadata=in_rows(InRows.RANGES))
    down: Known | None = field(metadata=NOT_IN_ROWS, repr=False)
    how: Method = field(metadata=NOT_IN_ROWS, repr=False)


def nines_of(down: float) -> float:
    """Return -log10 of an unavailability, which is infinite for 0."""
    return -math.log10(down) + 0.0 if down > 0 else math.inf


def _others(outcome: Outcome) -> dict[str, Known | None]:
    """Return the measures besides the unavailability, by their keys in rows."""
    frequency = outcome.frequency
    mean_up, mean_down = outcome.mean_times
    return {
        "failures_per_year": frequency.known(HOURS_PER_YEAR) if frequency else None,
        "mttf_eq_hours": mean_up.known() if mean_up else None,
        "mttr_eq_hours": mean_down.known() if mean_down else None,
    } | {f"reward.{name}": value.known() for name, value in outcome.rewards.items()}


def measures_in(results: Results, model: str) -> Measures:
    """Return a model's measures. All are absent if only its structure was needed."""
    unsolved = Outcome(name=model, method=Method("its structure alone, for want of figures"))
    return measures_of(results.outcomes.get(model, unsolved), results)


def measures_of(outcome: Outcome, results: Results) -> Measures:
    """Return the measures in the units of the JSON, with the pessimistic end of a wide range."""
    cost, others = cost_per_minute(results), _others(outcome)

    def single(key: str) -> float | None:
        known = others[key]
        return finite(known.single(more_is_better=key == "mttf_eq_hours")) if known else None

    down = availability = unavailability = kind = None
    if outcome.down and outcome.up:
        down, up = outcome.down.known(), outcome.up.known()
        unavailability = down.single()
        availability = up.low if down.is_wide else up.value
        # A stand-in keeps bounds, from 0 to 1, as their absence has always meant an exact result.
        kind = Certainty.ESTIMATED if down.certainty == Certainty.STAND_IN else down.certainty
    inexact = down is not None and kind != Certainty.EXACT
    return Measures(
        type=str(results.spec.models[outcome.name].type),
        method=str(outcome.method),
        states=outcome.states,
        availability=finite(availability),
        unavailability=finite(unavailability),
        unavailability_bounds=(down.low, down.high) if down and inexact else None,
        bounds_kind=str(kind) if inexact else None,
        nines=None if unavailability is None else finite(nines_of(unavailability)),
        downtime_minutes_per_year=finite(unavailability, MINUTES_PER_YEAR),
        downtime_cost_per_year=finite(
            unavailability, None if cost is None else MINUTES_PER_YEAR * cost.number
        ),
        failures_per_year=single("failures_per_year"),
        mttf_eq_hours=single("mttf_eq_hours"),
        mttr_eq_hours=single("mttr_eq_hours"),
        rewards={name: value.number for name, value in outcome.rewards.items()},
        certainty=outcome.certainty,
        ranges={key: ends_of(each) for key, each in others.items() if each and each.has_range},
        down=down,
        how=outcome.method,
    )
