"""SLA targets as numbers, and how a result stands against them."""

import math
from dataclasses import dataclass

from dcrel.analysis.common import cost_per_minute, nines_of, per_time
from dcrel.analysis.parameters import quantity
from dcrel.errors import InputError, Position, located
from dcrel.expressions.dimensions import PLAIN, Dimension
from dcrel.expressions.tree import Expression
from dcrel.expressions.units import HOURS_PER_YEAR, MINUTES_PER_YEAR
from dcrel.hierarchy import over_time
from dcrel.hierarchy.context import Context, Results
from dcrel.spec.model import Item, Spec, items_in_slots
from dcrel.spec.references import dimension_of
from dcrel.tape import Value, one_minus, spread

ON_THE_LINE = 1e-9
MINIMUMS = ("mttf_eq", "mttf")


@dataclass(frozen=True)
class Target:
    """`limit` is as reported. `bound` is what is compared: an unavailability, hours or a chance."""

    name: str
    limit: float
    bound: float
    position: Position | None
    window_hours: float = 0.0
    downtime_hours: float = 0.0


@dataclass(frozen=True)
class Standing:
    """A result on the scale of a target's `bound`. `source` is what to differentiate."""

    value: float
    low: float
    high: float
    source: Value | None = None


def downtime_share(value: Value, dimension: Dimension, period: float, text: str) -> float:
    """`4 h` is for the period, and `43 min/month` says its own."""
    if not dimension.marked or dimension.power not in (0, 1):
        raise InputError(
            f"the downtime '{text}' needs a unit of time", hint="write it as 4 h, or 43 min/month"
        )
    if not 0 <= value.number < math.inf:
        raise InputError(f"the downtime '{text}' must be 0 or more")
    return value.number / period if dimension.power else value.number


def _on_unavailability(name: str, value: Value, position: Position | None) -> Target:
    if name == "nines":
        if not 0 <= value.number < 300:
            raise InputError(
                f"the number of nines must be 0 or more, not {value.number:g}", position
            )
        return Target(name, value.number, 10**-value.number, position)
    if not 0 <= value.number <= 1:
        hint = f"did you mean {value.number:.15g}%?" if 1 < value.number <= 100 else ""
        raise InputError(
            f"an availability lies between 0 and 1, but this is {value.number:g}", position, hint
        )
    return Target(name, value.number, one_minus(value).number, position)


def from_flags(
    availability: str | float | None, nines: str | float | None, downtime: str | None
) -> list[Target]:
    targets = [
        _on_unavailability(
            name, quantity(text, f"--min-{name}", PLAIN)[0], Position(f"--min-{name}")
        )
        for name, text in (("availability", availability), ("nines", nines))
        if text is not None
    ]
    if downtime is not None:
        with located(position := Position("--max-downtime")):
            share = downtime_share(*quantity(downtime, "--max-downtime"), HOURS_PER_YEAR, downtime)
        targets.append(Target("downtime", share * MINUTES_PER_YEAR, share, position))
    return targets


def needed_by_targets(spec: Spec) -> list[Item]:
    return items_in_slots(spec.slots)


def targets_of(results: Results, model: str) -> list[Target]:
    spec, given = results.spec, results.spec.sla[model]
    context = Context(results, spec.slots)

    def share(expression: Expression, period: float) -> float:
        with located(expression.position):
            return downtime_share(
                context.value(expression),
                dimension_of(spec, spec.slots[expression].node),
                period,
                expression.text,
            )

    targets = []
    for name in ("availability", "nines"):
        if expression := getattr(given, name):
            targets.append(_on_unavailability(name, context.value(expression), expression.position))
    if given.downtime:
        bound = share(given.downtime, HOURS_PER_YEAR)
        targets.append(Target("downtime", bound * MINUTES_PER_YEAR, bound, given.downtime.position))
    if given.downtime_cost:
        limit, cost = (
            per_time(results, given.downtime_cost, HOURS_PER_YEAR),
            cost_per_minute(results),
        )
        targets.append(
            Target(
                "downtime_cost",
                limit,
                limit / cost / MINUTES_PER_YEAR if cost else math.inf,
                given.downtime_cost.position,
            )
        )
    for name in (*MINIMUMS, "mttr_eq"):
        if expression := getattr(given, name):
            hours = context.amount(expression).number
            targets.append(Target(name, hours, hours, expression.position))
    if breach := given.breach:
        chance, window = (
            context.probability(breach.probability).number,
            context.amount(breach.window, positive=True).number,
        )
        targets.append(
            Target(
                "breach",
                chance,
                chance,
                breach.probability.position,
                window,
                share(breach.downtime, window) * window,
            )
        )
    return targets


def standing(results: Results, model: str, target: Target) -> Standing:
    """For any target but `breach`, which takes sampling."""
    outcome = results.outcomes[model]
    if outcome.down is None:
        raise InputError(
            f"'{model}' has no 'up', so it has no availability to test",
            results.spec.models[model].position,
        )
    if target.name not in (*MINIMUMS, "mttr_eq"):
        down, bounds = outcome.down.number, outcome.bounds
        return Standing(
            down, bounds.low if bounds else down, bounds.high if bounds else down, outcome.down
        )
    with located(target.position):
        value = (
            over_time.mean_time_to_failure(outcome)
            if target.name == "mttf"
            else outcome.mean_times[target.name == "mttr_eq"]
        )
        if value is None:
            raise InputError(
                f"'{model}' has no {target.name} to test",
                hint="give each of its parts an mttf and an mttr",
            )
    margin = spread(value)
    return Standing(value.number, value.number - margin, value.number + margin, value)


def excess(target: Target, value: float) -> float:
    """By what share the value is on the wrong side of the target; below 0 if it has room."""
    over, under = (target.bound, value) if target.name in MINIMUMS else (value, target.bound)
    return 0.0 if over == under else over / under - 1 if under > 0 else math.inf


def verdict(target: Target, found: Standing) -> bool | None:
    """None if the bounds lie on both sides of the target."""
    met = {excess(target, end) <= ON_THE_LINE for end in (found.low, found.high)}
    return met.pop() if len(met) == 1 else None


def as_reported(target: Target, value: float, cost: float | None) -> float:
    """From the scale of `bound` to that of `limit`."""
    scales = {"downtime": MINUTES_PER_YEAR, "downtime_cost": MINUTES_PER_YEAR * (cost or 0)}
    if target.name in ("availability", "nines"):
        return nines_of(value) if target.name == "nines" else 1 - value
    return value * scales.get(target.name, 1)
