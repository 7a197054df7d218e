"""The options that every question takes, and the shapes that answers share."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any, Generic, TypedDict, TypeVar

from dcrel.errors import InputError, Problem, located
from dcrel.expressions.tree import Expression
from dcrel.expressions.units import HOURS_PER_YEAR, MINUTES_PER_YEAR
from dcrel.hierarchy.context import Context, Results
from dcrel.hierarchy.outcome import Outcome
from dcrel.limits import Budget
from dcrel.spec.model import Spec
from dcrel.spec.overrides import Overrides, configured
from dcrel.spec.references import dimension_of
from dcrel.tape import Value


class Options(TypedDict, total=False):
    """The keywords of every analysis. `max_time` is in seconds."""

    overrides: Overrides | None
    scenario: str | None
    models: Iterable[str] | None
    max_states: int | None
    max_time: float | None


def prepare(spec: Spec, options: Options) -> tuple[Spec, Budget]:
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{min(unknown)}'")
    budget = Budget(options.get("max_states"), options.get("max_time"))
    return configured(
        spec, options.get("scenario"), options.get("overrides"), options.get("models")
    ), budget


Row = TypeVar("Row")


@dataclass(frozen=True)
class Answer(Generic[Row]):
    """The rows of an analysis. `notes` say how to read them.

    `complete` is False if sampling ran out of time before it reached its precision.
    """

    rows: tuple[Row, ...]
    notes: tuple[str, ...] = ()
    warnings: tuple[Problem, ...] = ()
    complete: bool = True


@dataclass(frozen=True)
class Measures:
    """The long-run results of one model. What is absent or infinite is None."""

    type: str
    method: str
    states: int | None
    availability: float | None
    unavailability: float | None
    unavailability_bounds: tuple[float, float] | None
    bounds_kind: str | None
    nines: float | None
    downtime_minutes_per_year: float | None
    downtime_cost_per_year: float | None
    failures_per_year: float | None
    mttf_eq_hours: float | None
    mttr_eq_hours: float | None
    rewards: dict[str, float]


def finite(value: Value | float | None, factor: float | None = 1.0) -> float | None:
    if value is None or factor is None:
        return None
    number = (value.number if isinstance(value, Value) else float(value)) * factor
    return number + 0.0 if math.isfinite(number) else None


def nines_of(down: float) -> float:
    return -math.log10(down) + 0.0 if down > 0 else math.inf


def cost_per_minute(results: Results) -> float | None:
    spec = results.spec
    if spec.cost_per_minute is None:
        return None
    return per_time(results, spec.cost_per_minute, 1 / 60)


def per_time(results: Results, expression: Expression, hours: float) -> float:
    """An amount for so many hours: as it is if bare, and converted if it says per what."""
    spec = results.spec
    with located(expression.position):
        power = dimension_of(spec, spec.slots[expression].node).power
        if power not in (0, -1):
            raise InputError(
                f"'{expression.text}' is not an amount, or an amount per time",
                hint="write it as 7900 or 7900/min",
            )
    return Context(results, spec.slots).amount(expression).number * (hours if power else 1)


def measures_of(outcome: Outcome, results: Results) -> Measures:
    down, bounds, cost = outcome.down, outcome.bounds, cost_per_minute(results)
    mean_up, mean_down = outcome.mean_times
    return Measures(
        str(results.spec.models[outcome.name].type),
        outcome.method,
        outcome.states,
        finite(outcome.up),
        finite(down),
        (bounds.low, bounds.high) if bounds else None,
        bounds.kind if bounds else None,
        finite(nines_of(down.number)) if down else None,
        finite(down, MINUTES_PER_YEAR),
        finite(down, None if cost is None else MINUTES_PER_YEAR * cost),
        finite(outcome.frequency, HOURS_PER_YEAR),
        finite(mean_up),
        finite(mean_down),
        {name: value.number for name, value in outcome.rewards.items()},
    )


def flat(row: Any) -> dict[str, Any]:
    """A result as the one-level mapping that JSON rows and CSV share."""
    cells: dict[str, Any] = {}
    for field in fields(row):
        name, value = field.name, getattr(row, field.name)
        if name == "measures":
            cells |= flat(value) if value else {}
        elif name == "unavailability_bounds":
            cells["unavailability_low"], cells["unavailability_high"] = value or (None, None)
        elif name == "rewards":
            cells |= {f"reward.{key}": each for key, each in value.items()}
        elif name == "parameters" and isinstance(value, dict):
            taken = flat(row.measures).keys() | cells.keys()
            cells |= {f"param.{key}" if key in taken else key: each for key, each in value.items()}
        elif field.metadata.get("row", True):
            cells[name] = value
    return cells


# Field metadata for what tables and plots need, but rows do not hold.
NOT_IN_ROWS = {"row": False}
